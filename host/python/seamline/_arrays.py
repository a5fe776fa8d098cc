"""Turns what the caller passed into arrays that the library can read where they are."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
DType = np.dtype[Any]


def unmasked(value: Any) -> Array:
    """`value` as an array in memory, with NaN for whatever is masked in it or in its parts."""
    if type(value) is np.ndarray:
        return value
    if isinstance(value, (list, tuple)) and not set(map(type, value)) <= {int, float}:
        return np.array([unmasked(part) for part in value])
    # A lazy array or a file's variable shows its mask only once it is read.
    array = np.asanyarray(value.compute() if hasattr(value, "__dask_graph__") else value)
    if hasattr(array, "mask") and np.ma.is_masked(array):
        return np.where(np.ma.getmaskarray(array), np.nan, np.asarray(array))
    return np.asarray(array)


def numeric(name: str, value: Any, *, may_be_complex: bool = False) -> Array:
    """`value` as an array of numbers."""
    array = unmasked(value)
    if array.dtype.kind not in ("fiubc" if may_be_complex else "fiub"):
        wanted = "numbers" if may_be_complex else "real numbers"
        raise TypeError(f"{name} must hold {wanted}, but it holds {array.dtype}")
    return array


def is_number(value: Any) -> bool:
    """Whether a value is one of Python's own numbers."""
    return isinstance(value, (int, float)) or type(value) is complex


def is_single(value: Any) -> bool:
    """Whether a value is an array of float32 or complex64, or of less."""
    kind = getattr(value, "dtype", None)
    kind = kind if isinstance(kind, np.dtype) else unmasked(value).dtype
    return (kind.kind == "f" and kind.itemsize <= 4) or kind == np.complex64


def precision_of(*values: Any) -> DType:
    """float32 if every array among the values is; plain numbers do not count."""
    arrays = [v for v in values if v is not None and not is_number(v)]
    return np.dtype(np.float32 if arrays and all(map(is_single, arrays)) else np.float64)


def needs_f64_geometry(x: Any, interfaces: Any) -> bool:
    """Whether a float32 problem should keep its positions in float64.

    Where only one of the two is float32, an interface that was meant to lie on a node does so only
    after rounding. So then the other is rounded too, unless that would spoil a cell or a layer.
    """
    given = [positions for positions in (x, interfaces) if positions is not None]
    precise = [np.atleast_1d(positions) for positions in given if not is_single(positions)]
    if len(precise) != 1 or len(given) == 1:
        return bool(precise)
    gaps, rounded = np.diff(precise[0]), np.diff(precise[0].astype(np.float32))
    return bool(np.any(abs(rounded - gaps) > 1e-3 * abs(gaps)))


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


def overlap(a: Array, b: Array) -> bool:
    """Whether two arrays share memory, or may where that is hard to tell."""
    try:
        return bool(np.may_share_memory(a, b) and np.shares_memory(a, b, 10_000))  # type: ignore[arg-type,unused-ignore]
    except RuntimeError:
        return True
