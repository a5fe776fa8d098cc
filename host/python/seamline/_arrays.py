"""Turns what the caller passed into arrays that the library can read where they are."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _abi

Array = NDArray[Any]
DType = np.dtype[Any]


def numeric(name: str, value: Any) -> Array:
    """`value` as an array of real numbers. Masked entries become NaN."""
    array = np.asarray(value)
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{name} must hold real numbers, but it holds {array.dtype}")
    if type(value) is not np.ndarray and hasattr(value, "mask") and np.ma.is_masked(value):
        return np.where(np.ma.getmaskarray(value), np.nan, array)
    return array


def precision_of(*values: Any) -> DType:
    """float32 if every array among the values is; plain numbers do not count."""
    kinds = [
        np.asarray(v).dtype for v in values if v is not None and not isinstance(v, (int, float))
    ]
    single = kinds and all(kind.kind == "f" and kind.itemsize <= 4 for kind in kinds)
    return np.dtype(np.float32 if single else np.float64)


def precision_code(dtype: DType) -> int:
    """The seam_precision of a dtype."""
    return _abi.F32 if dtype == np.float32 else _abi.F64


def _is_regular(array: Array) -> bool:
    return array.flags.aligned and all(s % array.itemsize == 0 for s in array.strides)


def readable(array: Array, dtype: DType) -> Array:
    """The array itself, unless its dtype or alignment forces a copy."""
    return array if array.dtype == dtype and _is_regular(array) else np.array(array, dtype)


def writable(name: str, array: Any, shape: tuple[int, ...], dtype: DType) -> Array:
    """Checks an array that the library is to write in."""
    if not isinstance(array, np.ndarray):
        raise TypeError(f"{name} must be a NumPy array, since it is written in place")
    if array.shape != shape or array.dtype != dtype:
        raise ValueError(
            f"{name} must be {dtype} of shape {shape}, not {array.dtype} of shape {array.shape}"
        )
    if not array.flags.writeable or not _is_regular(array):
        raise ValueError(f"{name} must be writeable and aligned")
    return array


def spread(name: str, array: Array, shape: tuple[int, ...]) -> Array:
    """A view of the array, broadcast to `shape`."""
    try:
        return array if array.shape == shape else np.broadcast_to(array, shape)
    except ValueError:
        raise ValueError(
            f"{name} has shape {array.shape}, which does not broadcast to {shape}"
        ) from None


def address(array: Array) -> int:
    """Of the first entry."""
    return int(array.__array_interface__["data"][0])


def steps(array: Array) -> tuple[int, ...]:
    """The strides in elements."""
    return tuple(stride // array.itemsize for stride in array.strides)


def overlap(a: Array, b: Array) -> bool:
    """Whether two arrays share memory, or may where that is hard to tell."""
    try:
        return bool(np.may_share_memory(a, b) and np.shares_memory(a, b, 10_000))  # type: ignore[arg-type,unused-ignore]
    except RuntimeError:
        return True


def as_field(array: Array) -> Any:
    """The seam_field of an array, which the caller keeps alive."""
    return _abi.Field(data=address(array), stride=steps(array))


def as_lines(array: Array) -> Any:
    """The seam_array of an array whose last axis runs along the line."""
    strides = steps(array)
    return _abi.Array(data=address(array), stride=strides[-1], line_stride=strides[:-1])
