"""From a level set to interfaces, or to an operator."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import (
    Array,
    DType,
    numeric,
    precision_of,
    readable,
    spread,
)
from ._options import Tuning
from ._stencil import Stencil, check_axis, face_shape

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _describe(
    dtype: DType, spacing: ArrayLike, origin: ArrayLike, **fields: Any
) -> tuple[Any, ...]:
    """The fields of a seam_level_set, in order."""
    shape = np.shape(fields["phi"])
    if len(shape) not in (2, 3):
        raise ValueError(f"phi has shape {shape}: it must have 2 or 3 dimensions")
    lengths = (
        tuple(spread(name, numeric(name, value), (len(shape),)).tolist())
        for name, value in (("spacing", spacing), ("origin", origin))
    )
    return *lengths, *(spread(n, readable(numeric(n, v), dtype), shape) for n, v in fields.items())


def find_interfaces(
    phi: ArrayLike, axis: int = -1, spacing: ArrayLike | None = None, origin: ArrayLike = 0.0
) -> Array:
    """Where each line along `axis` crosses phi = 0, as `solve` takes `interfaces`.

    `spacing` and `origin` are numbers, or one for each axis. By default the nodes span [0, 1].
    The result has the other axes of phi, and then the crossings, padded with NaN.

    >>> seamline.find_interfaces([[-1.0, 1.0, 1.0], [1.0, -3.0, 1.0]])
    array([[0.25 ,   nan],
           [0.125, 0.875]])
    """
    if spacing is None:
        spacing = [1 / max(size - 1, 1) for size in np.shape(phi)]
    grid, shape = _describe(precision_of(phi), spacing, origin, phi=phi), np.shape(phi)
    axis = check_axis(axis, len(shape))
    most = _core.find_interfaces(grid, axis)
    found = np.empty((*shape[:axis], *shape[axis + 1 :], most), precision_of(phi))
    _core.find_interfaces(grid, axis, found, most)
    return found


def discretize(
    phi: ArrayLike,
    gamma: tuple[ArrayLike, ArrayLike],
    f: ArrayLike = 0.0,
    spacing: ArrayLike = 1.0,
    jump: ArrayLike = 0.0,
    flux_jump: ArrayLike = 0.0,
    boundary: ArrayLike = 0.0,
    *,
    backend: str = "auto",
    **tuning: Unpack[Tuning],
) -> tuple[Stencil, Array]:
    """Builds -div(gamma grad u) = f on the inner nodes, as an operator and its right-hand side.

    It is second order at an interface normal to an axis, and first order at a curved one.
    `solve_level_set` is second order there too, but its operator is not symmetric.

    Args:
        phi: the level set, 2D or 3D. Inside is phi < 0.
        gamma: (inside, outside).
        spacing: a number, or one for each axis.
        jump, flux_jump: outside minus inside, with the flux taken along the gradient of phi.
        boundary: the values of u on the grid's faces.

    All but `spacing` are numbers or arrays on the nodes of phi.

    >>> op, b = seamline.discretize(np.indices((3, 3))[0] - 5.0, gamma=(1.0, 2.0), f=4.0)
    >>> op.solve(b).u
    array([[1.]])
    """
    if np.isscalar(gamma) or len(gamma) != 2:
        raise ValueError("gamma must be a pair: (inside, outside)")
    dtype = precision_of(phi, *gamma, f)
    grid = _describe(
        dtype,
        spacing,
        0.0,
        phi=phi,
        gamma_inside=gamma[0],
        gamma_outside=gamma[1],
        f=f,
        jump=jump,
        flux_jump=flux_jump,
        boundary=boundary,
    )
    if min(np.shape(phi)) < 3:
        raise ValueError(f"phi has shape {np.shape(phi)}: it needs 3 or more nodes along each axis")
    inner = tuple(size - 2 for size in np.shape(phi))
    k = [np.empty(face_shape(inner, axis), dtype) for axis in range(len(inner))]
    s, b = np.empty(inner, dtype), np.empty(inner, dtype)
    _core.discretize(grid, (s, (), tuple(k)), b)
    return Stencil(k, s, backend=backend, **tuning), b
