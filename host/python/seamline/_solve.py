"""The one-call solvers."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from ._arrays import Array
from ._core import FORM_CONDUCTANCE, FORM_INTERFACE, FORM_STEP, FORM_TRIDIAGONAL
from ._inputs import DEFAULT_END, End, Material
from ._options import Tuning
from ._request import Active, OnError, Request, add_ends, solver

if TYPE_CHECKING:
    from typing_extensions import Unpack


@solver
def solve(
    gamma: Material,
    f: Material = 0.0,
    x: ArrayLike | None = None,
    sigma: Material = 0.0,
    axis: int = -1,
    interfaces: ArrayLike | None = None,
    jump: ArrayLike = 0.0,
    flux_jump: ArrayLike = 0.0,
    resistance: ArrayLike = 0.0,
    left: End = DEFAULT_END,
    right: End = DEFAULT_END,
    periodic: bool = False,
    active: Active | None = None,
    method: str = "auto",
    smoother: str = "red-black",
    cycle: str = "V",
    tol: float | None = None,
    max_cycles: int | None = None,
    guess: ArrayLike | None = None,
    backend: str = "auto",
    derivatives: bool = False,
    out: Array | None = None,
    on_error: OnError = "raise",
    *,
    nodes: int | None = None,
    scheme: str = "auto",
    geometry: str = "planar",
    ratio: ArrayLike = 1.0,
    velocity: ArrayLike = 0.0,
    dim: Hashable | None = None,
    **tuning: Unpack[Tuning],
) -> Request:
    """Solves -(gamma u')' + sigma u = f along `axis`, for every line of the arrays.

    Arrays broadcast as in NumPy, and are read where they are. The result is float32 if all of
    gamma, sigma and f that are arrays are float32; x and interfaces in float64 then keep their
    digits. It is complex if any input is. u has the shape that the arrays broadcast to.

    Args:
        gamma, f, sigma: a number, an array on the nodes, or `Layers`.
        x: the nodes, 1-D or for each line. By default they are uniform on [0, 1]. If they
            descend, `left` is still the first node, and `du` and `flux` are still along +x.
        interfaces: positions in the order of the nodes, of shape (..., K) whatever the axis. NaN
            pads a short row.
        jump, flux_jump, resistance, ratio: broadcast against `interfaces`. u on the right is
            ratio * (u on the left) + jump + resistance * (the mean flux), and the flux gamma u'
            jumps by flux_jump. An infinite resistance parts the line.
        left, right: `Dirichlet`, `Neumann` or `Robin`, with numbers or a value for each line.
        periodic: the last node is the first one again, and there are no ends.
        active: (start, stop), the nodes of each line to solve. The others are never read; they are
            NaN in the result, or untouched in `out`. "auto" leaves out the masked or NaN nodes at
            both ends of each line.
        method: "auto" or "direct", "multigrid", or "jacobi".
        smoother, cycle, tol, max_cycles, guess: for the iterative methods.
        backend: "auto" or "cpu", or "opencl".
        derivatives: also return du, flux, interface_u and interface_flux.
        out: the array for u. It may be `f`.
        on_error: "mask" gives a failed line NaN and a status, and raises nothing for it.
        nodes: their number, where no array gives it.
        scheme: "exact" needs constants or `Layers`, and gives the solution itself at the nodes.
            "conservative" is second order, and its flux balances to rounding. "ghost" is the
            paper's. "auto" takes the first, or the last on the paper's own problems, or the second.
        geometry: "planar", "cylindrical" or "spherical". In a shell x is the radius. An end at the
            radius 0 is closed, and must be left at its default.
        velocity: a number, or one for each line. It adds velocity * u' to the left side.
        dim: the dimension along the lines, where the arrays are xarray's.

    Raises:
        SolveError: a line failed, or the back end cannot run.
        ValueError: a shape or an option is wrong.

    >>> seamline.solve(Layers([1.0, 3.0]), nodes=5, interfaces=[0.5], right=Dirichlet(4.0)).u
    array([0. , 1.5, 3. , 3.5, 4. ])
    """
    inputs = {
        "gamma": gamma,
        "f": f,
        "sigma": sigma,
        "x": x,
        "guess": guess,
        "interfaces": interfaces,
        "jump": jump,
        "flux_jump": flux_jump,
        "resistance": resistance,
        "ratio": ratio,
        "velocity": velocity,
    }
    ends = add_ends(inputs, left, right, active, periodic)
    settings = (FORM_INTERFACE, axis, periodic, on_error, *ends, nodes, derivatives, geometry)
    options = {
        "backend": backend,
        "method": method,
        "smoother": smoother,
        "cycle": cycle,
        "scheme": scheme,
        "tol": tol,
        "max_cycles": max_cycles,
        **tuning,
    }
    return Request(inputs, settings, options, out, dim)


@solver
def solve_conductance(
    k: ArrayLike,
    b: ArrayLike,
    s: ArrayLike = 0.0,
    axis: int = -1,
    *,
    left: End | None = None,
    right: End | None = None,
    periodic: bool = False,
    active: Active | None = None,
    backend: str = "auto",
    out: Array | None = None,
    on_error: OnError = "raise",
    dim: Hashable | None = None,
    face_dim: Hashable | None = None,
    **tuning: Unpack[Tuning],
) -> Request:
    """Solves s[j] u[j] + k[j-1] (u[j] - u[j-1]) + k[j] (u[j] - u[j+1]) = b[j] along `axis`.

    k has n - 1 faces, or n if periodic, the last one closing the ring. The ends are closed unless
    `left` or `right` is given. The other arguments are as in `solve`; `out` may be `b`. With
    `dim`, `face_dim` is the dimension that counts the faces, where its name does not say so.

    >>> seamline.solve_conductance([1.0, 2.0], [0.0, 0.0, 2.0], left=Dirichlet(0.0)).u
    array([0., 2., 3.])
    """
    inputs = {"k": k, "b": b, "s": s}
    settings = (
        FORM_CONDUCTANCE,
        axis,
        periodic,
        on_error,
        *add_ends(inputs, left, right, active, periodic),
    )
    return Request(inputs, settings, {"backend": backend, **tuning}, out, dim, face_dim)


@solver
def solve_tridiagonal(
    dl: ArrayLike,
    d: ArrayLike,
    du: ArrayLike,
    b: ArrayLike,
    axis: int = -1,
    *,
    left: End | None = None,
    right: End | None = None,
    periodic: bool = False,
    active: Active | None = None,
    backend: str = "auto",
    out: Array | None = None,
    on_error: OnError = "raise",
    dim: Hashable | None = None,
    face_dim: Hashable | None = None,
    **tuning: Unpack[Tuning],
) -> Request:
    """Solves dl[j] u[j-1] + d[j] u[j] + du[j] u[j+1] = b[j] along `axis`, pivoting where needed.

    All four have n entries; dl[0] and du[n-1] are read only if periodic. Otherwise dl and du may
    leave those out, as LAPACK's do. The other arguments are as in `solve_conductance`.

    >>> seamline.solve_tridiagonal(-1.0, 2.0, -1.0, [1.0, 0.0, 1.0]).u
    array([1., 1., 1.])
    """
    inputs = {"dl": dl, "d": d, "du": du, "b": b}
    settings = (
        FORM_TRIDIAGONAL,
        axis,
        periodic,
        on_error,
        *add_ends(inputs, left, right, active, periodic),
    )
    return Request(inputs, settings, {"backend": backend, **tuning}, out, dim, face_dim)


@solver
def step(
    k: ArrayLike,
    mass: ArrayLike,
    u: ArrayLike,
    source: ArrayLike = 0.0,
    axis: int = -1,
    *,
    flow: ArrayLike = 0.0,
    left: End | None = None,
    right: End | None = None,
    periodic: bool = False,
    active: Active | None = None,
    backend: str = "auto",
    out: Array | None = None,
    on_error: OnError = "raise",
    dim: Hashable | None = None,
    face_dim: Hashable | None = None,
    **tuning: Unpack[Tuning],
) -> Request:
    """Takes an implicit step: `solve_conductance` with s = mass and b = mass * u + source.

    It solves for the change in u, so rounding cannot make a field drift. `mass` is the capacity of
    each node over the time step. `out` may be `u`. `flow` is like k: what each face carries toward
    the next node, for a unit of u.

    >>> seamline.step([1.0], 1.0, [3.0, 0.0]).u
    array([2., 1.])
    """
    inputs = {"k": k, "s": mass, "previous": u, "b": source, "flow": flow}
    settings = (
        FORM_STEP,
        axis,
        periodic,
        on_error,
        *add_ends(inputs, left, right, active, periodic),
    )
    return Request(inputs, settings, {"backend": backend, **tuning}, out, dim, face_dim)
