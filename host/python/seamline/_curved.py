"""Two materials with a curved interface, to second order."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, numeric, precision_of, readable, spread
from ._options import Tuning, make_options
from ._solution import LevelSetSolution, SolveError
from ._stencil import read_limits
from ._walls import Walls, read_walls

if TYPE_CHECKING:
    from typing_extensions import Unpack

BySide = Union[ArrayLike, tuple[ArrayLike, ArrayLike]]


def _by_side(value: Any, dimensions: int) -> tuple[Any, Any]:
    """Inside and outside. A grid has over two nodes along each axis, so two entries are a pair."""
    is_sequence = isinstance(value, (tuple, list)) or np.ndim(value) in (1, dimensions + 1)
    return (value[0], value[1]) if is_sequence and len(value) == 2 else (value, value)


def solve_level_set(
    phi: ArrayLike,
    gamma: tuple[ArrayLike, ArrayLike],
    f: BySide = 0.0,
    spacing: ArrayLike = 1.0,
    jump: ArrayLike = 0.0,
    flux_jump: ArrayLike = 0.0,
    boundary: ArrayLike = 0.0,
    sigma: BySide = 0.0,
    walls: Walls = None,
    tol: float | None = None,
    guess: ArrayLike | None = None,
    *,
    max_steps: int | None = None,
    backend: str = "auto",
    **tuning: Unpack[Tuning],
) -> LevelSetSolution:
    """Solves -div(gamma grad u) + sigma u = f, to second order in u and its gradient.

    Args:
        phi: the level set on the nodes, 2D or 3D. Inside is phi < 0. It need not be a distance.
        gamma: (inside, outside). Each is read only at the nodes of its own side.
        f, sigma: one for both sides, or a pair like gamma.
        spacing: a number, or one for each axis.
        jump, flux_jump: outside minus inside, with the flux taken along the gradient of phi. They
            are read within two nodes of the interface, and must be smooth across it.
        boundary: the values of u on the walls that `walls` does not give.
        walls: as for `from_cells`, but the outermost nodes lie on them. Along a periodic axis the
            last node is the first again.
        tol, guess, max_steps: as for `Stencil.solve`. `tol` is 1e-8, or 1e-6 in float32.

    The fields are numbers or arrays on the nodes of phi. If nothing anchors u, its mean is zero.

    Raises:
        SolveError: it has not converged. The error's `solution` has the last iterate.

    >>> x, y = np.indices((9, 9)) - 4.0
    >>> drop = seamline.solve_level_set(np.hypot(x, y) - 2.5, gamma=(1.0, 5.0), jump=-0.4)
    >>> drop.u[4, 4].round(6), drop.interface_u.shape
    (np.float64(0.4), (20, 2))
    """
    shape = np.shape(phi)
    if len(shape) not in (2, 3) or min(shape) < 3:
        raise ValueError(f"phi has shape {shape}: it needs 2 or 3 axes of 3 or more nodes")
    if np.isscalar(gamma) or len(gamma) != 2:
        raise ValueError("gamma must be a pair: (inside, outside)")
    pairs = {"gamma": gamma, "sigma": _by_side(sigma, len(shape)), "f": _by_side(f, len(shape))}
    dtype = precision_of(phi, *gamma, *pairs["f"])

    def on_nodes(name: str, value: ArrayLike) -> Array:
        return spread(name, readable(numeric(name, value), dtype), shape)

    problem = (
        on_nodes("phi", phi),
        tuple(spread("spacing", numeric("spacing", spacing), (len(shape),)).tolist()),
        *read_walls(walls, shape, dtype, on_nodes("boundary", boundary)),
        *(tuple(on_nodes(name, value) for value in pair) for name, pair in pairs.items()),
        on_nodes("jump", jump),
        on_nodes("flux_jump", flux_jump),
    )
    options = make_options({"backend": backend, **tuning})
    limits, cuts = (*read_limits(tol, max_steps), guess is not None), _core.count_cut_edges(problem)
    u, gradient = np.empty(shape, dtype), np.empty((len(shape), *shape), dtype)
    if guess is not None:
        u[...] = on_nodes("guess", guess)
    points, values, fluxes = (np.empty((cuts, each), dtype) for each in (len(shape), 2, 2))
    steps, residual, first_order, message = _core.solve_level_set(
        problem, options, limits, u, tuple(gradient), (points, values, fluxes), cuts
    )
    solution = LevelSetSolution(u, steps, residual, gradient, points, values, fluxes, first_order)
    if message:
        raise SolveError(message, solution)
    return solution
