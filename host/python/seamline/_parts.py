"""A complex source on a real matrix, as two real sources that share the matrix and its factors."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.lib.stride_tricks import as_strided

from . import _core
from ._arrays import Array, is_number, overlap, readable
from ._batch import Batch
from ._inputs import held, holding
from ._names import ON_INTERFACES, ON_NODES, SOURCES
from ._shape import Shape
from ._solution import Solution

if TYPE_CHECKING:
    from ._request import Request

_ON_NODES = ("u", "du", "flux")
_ON_INTERFACES = ("interface_u", "interface_flux")


def _parts(array: Array) -> Array:
    """A view of the real and the imaginary parts, along a new first axis."""
    return as_strided(array.real, (2, *array.shape), (array.real.itemsize, *array.strides))


def _joined(parts: Array, dtype: np.dtype[Any]) -> Array:
    whole = np.empty(parts.shape[1:], dtype)
    whole.real, whole.imag = parts
    return whole


def _real_input(shape: Shape, name: str, value: Any) -> Any:
    """With the line's axis last, and a source with its parts first."""
    if value is None or (is_number(value) and (name not in SOURCES or value == 0)):
        return value.real if isinstance(value, complex) else value
    array = shape.along_last(name, value)
    if name in SOURCES:
        array = readable(array, shape.dtype)
        array = _parts(array[(None,) * (len(shape.of_u) - array.ndim)])
    elif name in ON_NODES and name != "x":
        array = readable(array, shape.real)
    return holding(value, array if name in ON_NODES + ON_INTERFACES else array[..., 0])


def _is_wave_problem(shape: Shape, inputs: dict[str, Any]) -> bool:
    """Whether every line starts with a negative sigma or s, which only complex lines may have."""
    name = "sigma" if shape.form == _core.FORM_INTERFACE else "s"
    return name in inputs and bool(np.all(shape.along_last(name, inputs[name])[..., :1] < 0))


def solve_in_parts(request: Request, batch: Batch, inputs: dict[str, Any]) -> Solution:
    """A line that fails as a real one is solved as a complex one, which also names any fault."""
    shape, out = batch.shape, request.out
    if _is_wave_problem(shape, inputs):
        return batch.solve(inputs, out)
    u = _core.new_nodes(batch.layout, inputs) if out is None else out
    inputs = {
        name: holding(value, held(value).copy())
        if isinstance(held(value), np.ndarray) and overlap(held(value), u)
        else value
        for name, value in inputs.items()
    }
    real = {name: _real_input(shape, name, value) for name, value in inputs.items()}
    nodes_last = np.moveaxis(u, shape.axis, -1)
    found = request.replace(
        real, _parts(nodes_last), axis=-1, on_error="mask", finds_active=False, nodes=shape.nodes
    ).solve()
    real_status, imaginary_status = found.status
    found.u, found.status = u, np.where(real_status, real_status, imaginary_status)
    failed = np.asarray(found.status != 0)
    first, second = (np.asarray(part) for part in np.asarray(found.imbalance))
    found.imbalance = np.where(abs(second) > abs(first), second, first)
    found._picture = (shape, u, inputs.get("x"), inputs.get("interfaces"))
    names = (*_ON_NODES, *_ON_INTERFACES) if batch.has_extras else ("u",)
    for name in names[1:]:
        whole = _joined(getattr(found, name), shape.dtype)
        setattr(found, name, np.moveaxis(whole, -1, shape.axis) if name in _ON_NODES else whole)
    if failed.any() and _has_drift(inputs):
        _void_lines(found, failed, names, shape.axis)
    elif failed.any():
        _take_failed_lines(
            found, batch.solve(inputs, u.copy(), checks=False), failed, names, shape.axis
        )
    return batch.checked(found)


def _has_drift(inputs: dict[str, Any]) -> bool:
    """Complex lines can have none."""
    return any(np.any(inputs.get(name, 0)) for name in ("velocity", "flow"))


def _on_lines(lines: Array, name: str, axis: int) -> Array:
    return np.expand_dims(lines, axis) if name in _ON_NODES else lines[..., None, None]


def _void_lines(found: Solution, failed: Array, names: tuple[str, ...], axis: int) -> None:
    for name in names:
        values = getattr(found, name)
        lost = _on_lines(failed, name, axis) & np.isnan(values)
        np.copyto(values, complex(np.nan, np.nan), where=lost)
    found.message += " (the first index of a line is 0 for its real part, and 1 for the other)"


def _take_failed_lines(
    found: Solution, again: Solution, failed: Array, names: tuple[str, ...], axis: int
) -> None:
    lines = failed | (again.status != 0)
    for name in names:
        np.copyto(getattr(found, name), getattr(again, name), where=_on_lines(lines, name, axis))
    found.status, found.message = again.status, again.message
    found.imbalance = np.where(lines, np.asarray(again.imbalance), np.asarray(found.imbalance))
