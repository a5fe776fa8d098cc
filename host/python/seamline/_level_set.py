"""From a level set to interfaces, or to an operator."""

from __future__ import annotations

import ctypes
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._arrays import (
    Array,
    DType,
    as_field,
    as_lines,
    numeric,
    precision_code,
    precision_of,
    readable,
    spread,
)
from ._options import Tuning
from ._solution import check
from ._stencil import Stencil, check_axis, face_shape

if TYPE_CHECKING:
    from typing_extensions import Unpack


def _describe(
    dtype: DType, fields: dict[str, Any], **lengths: ArrayLike
) -> tuple[Any, list[Array]]:
    """A seam_level_set, and the arrays that it points into, phi first."""
    shape = np.shape(fields["phi"])
    if len(shape) not in (2, 3):
        raise ValueError(f"phi has shape {shape}: it must have 2 or 3 dimensions")
    arrays = [spread(n, readable(numeric(n, v), dtype), shape) for n, v in fields.items()]
    grid = _abi.sized(
        _abi.LevelSet, precision=precision_code(dtype), dimensions=len(shape), shape=shape
    )
    for name, array in zip(fields, arrays):
        setattr(grid, name, as_field(array))
    for name, value in lengths.items():
        setattr(grid, name, tuple(spread(name, numeric(name, value), (len(shape),)).tolist()))
    return grid, arrays


def find_interfaces(
    phi: ArrayLike, axis: int = -1, spacing: ArrayLike | None = None, origin: ArrayLike = 0.0
) -> Array:
    """Where each line along `axis` crosses phi = 0, as `solve` takes `interfaces`.

    `spacing` and `origin` are numbers, or one for each axis. By default the nodes span [0, 1].
    """
    if spacing is None:
        spacing = [1 / max(size - 1, 1) for size in np.shape(phi)]
    grid, (values,) = _describe(precision_of(phi), {"phi": phi}, spacing=spacing, origin=origin)
    axis = check_axis(axis, values.ndim)
    most = ctypes.c_int64()
    check(_abi.call("seam_find_interfaces", grid, axis, None, most, ctypes.byref(most)))
    found = np.empty((*values.shape[:axis], *values.shape[axis + 1 :], most.value), values.dtype)
    check(_abi.call("seam_find_interfaces", grid, axis, as_lines(found), most, None))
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

    Args:
        phi: the level set, 2D or 3D. Inside is phi < 0.
        gamma: (inside, outside).
        spacing: a number, or one for each axis.
        jump, flux_jump: outside minus inside, with the flux taken along the gradient of phi.
        boundary: the values of u on the grid's faces.

    All but `spacing` are numbers or arrays on the nodes of phi.
    """
    if np.isscalar(gamma) or len(gamma) != 2:
        raise ValueError("gamma must be a pair: (inside, outside)")
    dtype = precision_of(phi, *gamma, f)
    fields = {
        "phi": phi,
        "gamma_inside": gamma[0],
        "gamma_outside": gamma[1],
        "f": f,
        "jump": jump,
        "flux_jump": flux_jump,
        "boundary": boundary,
    }
    grid, arrays = _describe(dtype, fields, spacing=spacing)
    if min(arrays[0].shape) < 3:
        raise ValueError(
            f"phi has shape {arrays[0].shape}: it needs 3 or more nodes along each axis"
        )
    inner = tuple(size - 2 for size in arrays[0].shape)
    k = [np.empty(face_shape(inner, axis), dtype) for axis in range(len(inner))]
    s, b = np.empty(inner, dtype), np.empty(inner, dtype)
    stencil = _abi.sized(_abi.Stencil, center=as_field(s), upper=tuple(map(as_field, k)))
    check(_abi.call("seam_discretize", grid, stencil, as_field(b)))
    return Stencil(k, s, backend=backend, **tuning), b
