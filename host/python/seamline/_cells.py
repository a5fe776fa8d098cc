"""From a material for each cell of a box to an operator."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, numeric, precision_of, readable, spread
from ._options import Tuning
from ._stencil import Stencil, face_shape
from ._walls import Walls, read_walls

if TYPE_CHECKING:
    from typing_extensions import Unpack


def from_cells(
    gamma: ArrayLike,
    f: ArrayLike = 0.0,
    sigma: ArrayLike = 0.0,
    spacing: ArrayLike = 1.0,
    walls: Walls = None,
    *,
    backend: str = "auto",
    **tuning: Unpack[Tuning],
) -> tuple[Stencil, Array]:
    """Builds -div(gamma grad u) + sigma u = f on a box of cells: an operator and its right side.

    Faces are harmonic means, and a wall lies half a cell from the outermost centres.

    Args:
        gamma: for each cell, in 2D or 3D. A cell where it is 0 is dead.
        f, sigma: numbers, or for each cell.
        spacing: a number, or one for each axis.
        walls: for each axis, one condition for both its walls, a pair, or "periodic". A condition's
            values are numbers, or have the grid's other axes. By default the walls are closed.

    >>> walls = [(seamline.Dirichlet(1), seamline.Dirichlet(0)), "periodic"]
    >>> op, b = seamline.from_cells([[1.0], [3.0]], walls=walls)
    >>> op.fluxes(op.solve(b).u)[0].ravel()
    array([-0.75, -0.75, -0.75])
    """
    dtype = precision_of(gamma, f, sigma)
    material = np.array(numeric("gamma", gamma), dtype)  # a copy, for the fluxes at the walls
    shape = material.shape
    if len(shape) not in (2, 3):
        raise ValueError(f"gamma has shape {shape}: it must have 2 or 3 dimensions")
    lengths = tuple(spread("spacing", numeric("spacing", spacing), (len(shape),)).tolist())
    periodic, sides = read_walls(walls, shape, dtype)
    terms = (
        spread(n, readable(numeric(n, v), dtype), shape) for n, v in (("sigma", sigma), ("f", f))
    )
    cells = (material, lengths, periodic, sides)
    if min(shape) == 0:
        raise ValueError(f"gamma has shape {shape}: it needs a cell along each axis")
    k = [np.empty_like(material, shape=face_shape(shape, a, p)) for a, p in enumerate(periodic)]
    s, b = np.empty_like(material), np.empty_like(material)
    _core.from_cells((*cells, *terms), (s, (), tuple(k)), b)
    stencil = Stencil(k, s, periodic=periodic, backend=backend, **tuning)
    stencil._cells = cells
    return stencil, b
