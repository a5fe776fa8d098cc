"""The one-call solvers."""

from __future__ import annotations

from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, Callable, Literal

from numpy.typing import ArrayLike

from . import _abi
from ._arrays import Array
from ._batch import Batch
from ._inputs import Dirichlet, End, Material
from ._options import Tuning, make_options
from ._solution import Solution

if TYPE_CHECKING:
    from typing_extensions import Unpack

OnError = Literal["raise", "mask"]
Active = tuple[ArrayLike, ArrayLike]


def _solve_once(batch: Batch, options: Any, out: Any) -> Solution:
    result, solution = batch.prepare(out, options)
    return batch.conclude(_abi.call("seam_solve", batch.problem, result, options), solution)


def _run(form: int, inputs: dict[str, Any], given: dict[str, Any], **choices: Any) -> Solution:
    """`given` is the caller's own arguments, by name."""
    names = (
        "axis",
        "left",
        "right",
        "periodic",
        "active",
        "on_error",
        "out",
        "nodes",
        "derivatives",
    )
    batch = Batch(form, inputs, **{name: given[name] for name in names if name in given})
    options = make_options({"backend": given["backend"], **choices, **given["tuning"]})
    solution: Solution = runner.get()(batch, options, given["out"])
    return solution


# A Plan takes this over for one call, and so accepts exactly what these functions do.
runner: ContextVar[Callable[[Batch, Any, Any], Any]] = ContextVar("runner", default=_solve_once)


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
    left: End = Dirichlet(0.0),
    right: End = Dirichlet(0.0),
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
    **tuning: Unpack[Tuning],
) -> Solution:
    """Solves -(gamma u')' + sigma u = f along `axis`, for every line of the arrays.

    Arrays broadcast as in NumPy, and are read where they are. The result is float32 if all of
    gamma, sigma and f that are arrays are float32; x and interfaces in float64 then keep their digits.

    Args:
        gamma, f, sigma: a number, an array on the nodes, or `Layers`.
        x: the nodes, 1-D or for each line. By default they are uniform on [0, 1]. If they
            descend, `left` is still the first node, and `du` and `flux` are still along +x.
        interfaces: positions in the order of the nodes, of shape (..., K) whatever the axis. NaN
            pads a short row.
        jump, flux_jump, resistance: broadcast against `interfaces`. Right minus left, u jumps by
            jump + resistance * (the mean flux), and the flux gamma u' by flux_jump. An
            infinite resistance parts the line.
        left, right: `Dirichlet`, `Neumann` or `Robin`, with numbers or a value for each line.
        periodic: the last node is the first one again, and there are no ends.
        active: (start, stop), the nodes of each line to solve. The others are never read; they are
            NaN in the result, or untouched in `out`.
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

    Raises:
        SolveError: a line failed, or the back end cannot run.
        ValueError: a shape or an option is wrong.
    """
    given = locals()
    names = ("gamma", "f", "sigma", "x", "guess", "interfaces", "jump", "flux_jump", "resistance")
    return _run(
        _abi.FORM_INTERFACE,
        {name: given[name] for name in names},
        given,
        method=method,
        smoother=smoother,
        cycle=cycle,
        scheme=scheme,
        tol=tol,
        max_cycles=max_cycles,
    )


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
    **tuning: Unpack[Tuning],
) -> Solution:
    """Solves s[j] u[j] + k[j-1] (u[j] - u[j-1]) + k[j] (u[j] - u[j+1]) = b[j] along `axis`.

    k has n - 1 faces, or n if periodic, the last one closing the ring. The ends are closed unless
    `left` or `right` is given. The other arguments are as in `solve`; `out` may be `b`.
    """
    return _run(_abi.FORM_CONDUCTANCE, {"k": k, "b": b, "s": s}, locals())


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
    **tuning: Unpack[Tuning],
) -> Solution:
    """Solves dl[j] u[j-1] + d[j] u[j] + du[j] u[j+1] = b[j] along `axis`, pivoting where needed.

    All four have n entries; dl[0] and du[n-1] are read only if periodic. Otherwise dl and du may
    leave those out, as LAPACK's do. The other arguments are as in `solve_conductance`.
    """
    return _run(_abi.FORM_TRIDIAGONAL, {"dl": dl, "d": d, "du": du, "b": b}, locals())


def step(
    k: ArrayLike,
    mass: ArrayLike,
    u: ArrayLike,
    source: ArrayLike = 0.0,
    axis: int = -1,
    *,
    left: End | None = None,
    right: End | None = None,
    periodic: bool = False,
    active: Active | None = None,
    backend: str = "auto",
    out: Array | None = None,
    on_error: OnError = "raise",
    **tuning: Unpack[Tuning],
) -> Solution:
    """Takes an implicit step: `solve_conductance` with s = mass and b = mass * u + source.

    It solves for the change in u, so rounding cannot make a field drift. `mass` is the capacity of
    each node over the time step. `out` may be `u`.
    """
    return _run(_abi.FORM_STEP, {"k": k, "s": mass, "previous": u, "b": source}, locals())
