"""Hands a batch to the library, and gathers its results."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from . import _core
from ._arrays import Array, is_number, writable
from ._inputs import Layers, Series, held
from ._names import LIMITS, OF_EVOLUTION, POSITIONS, SOURCES
from ._options import CHOICES, choose, make_options
from ._shape import NO_AXIS, Shape
from ._solution import Solution, SolveError

_CONSTANT = -1
_METHODS, _BACKENDS = CHOICES["method"], CHOICES["backend"]
_SCHEMES = ("", *CHOICES["scheme"][1:])


class Binding(NamedTuple):
    """Where the array under `key` goes: see core/layout.h."""

    key: str
    owner: str
    field: str
    element_type: int
    rank: int
    axes: tuple[int, ...]
    per_layer: bool = False
    lacks_first: bool = False


class Settings(NamedTuple):
    """All of a call but its arrays and its options."""

    form: int
    axis: int
    periodic: bool
    on_error: str
    left: int
    right: int
    finds_active: bool
    nodes: int | None = None
    derivatives: bool = False
    geometry: str = "planar"
    steps: int | None = None

    def shape(self, inputs: dict[str, Any], like: Any) -> Shape:
        """Of a call with these inputs."""
        return Shape(
            self.form,
            inputs,
            like,
            axis=self.axis,
            periodic=self.periodic,
            nodes=self.nodes,
            steps=self.steps,
        )


def bind_input(shape: Shape, name: str, value: Any) -> Binding:
    """Checks an input, which is a number or a plain array."""
    axes, values = shape.axes_of(name, value), held(value)
    # To the library a constant is real, and a constant ratio of 0 stands for 1.
    is_constant = (
        is_number(values) and not isinstance(values, complex) and name not in POSITIONS + LIMITS
    )
    if is_constant and not (name == "ratio" and values == 0):
        element_type = _CONSTANT
    elif name in POSITIONS:
        element_type = (np.dtype(float) if shape.wide else shape.real).num
    else:
        element_type = (np.dtype(np.int64) if name in LIMITS else shape.dtype).num
    field = name.replace(".value", "_series") if isinstance(value, Series) else name
    owner = "evolution" if field != name or name in OF_EVOLUTION else "problem"
    lacks_first = name == "dl" and axes[-1] != NO_AXIS and np.shape(values)[axes[-1]] < shape.nodes
    return Binding(
        name,
        owner,
        field,
        element_type,
        np.ndim(values),
        axes,
        isinstance(value, Layers),
        lacks_first,
    )


def bind_output(shape: Shape, owner: str, field: str, *, on_nodes: bool) -> Binding:
    """Of an array under the key "owner.field": one shaped as u is, or else with its lines first."""
    axes = list(range(len(shape.of_u)))
    axes.append(axes.pop(shape.axis if on_nodes else -1))
    element_type = np.dtype(np.int32).num if field == "levels" else shape.dtype.num
    return Binding(f"{owner}.{field}", owner, field, element_type, len(axes), tuple(axes))


def _has_real_matrix(shape: Shape, inputs: Mapping[str, Any]) -> bool:
    """Whether only the sources of a complex batch are complex, and it has an axis to spare."""
    matrix = (held(value) for name, value in inputs.items() if name not in SOURCES)
    return (
        shape.dtype.kind == "c"
        and len(shape.lines) < _core.LINE_AXES
        and not any(map(np.iscomplexobj, matrix))
    )


class Batch:
    """What serves every call whose inputs have one set of shapes and dtypes."""

    def __init__(
        self,
        shape: Shape,
        settings: Settings,
        options: dict[str, Any],
        inputs: Mapping[str, Any],
        out: Any,
        more: tuple[Binding, ...] = (),
        *,
        ragged: bool = False,
    ) -> None:
        if settings.on_error not in ("raise", "mask"):
            raise ValueError(f"on_error is {settings.on_error!r}: it must be 'raise' or 'mask'")
        self.shape, self.raises = shape, settings.on_error == "raise"
        self._derivatives = settings.derivatives
        bindings = [bind_input(shape, n, v) for n, v in inputs.items() if v is not None]
        if out is not None:
            writable("out", out, shape.of_u, shape.dtype)
        fields = make_options(options)
        self.iterates = fields.get("method", 0) > _core.METHOD_DIRECT
        self.has_extras = self.iterates or settings.derivatives
        self.goes_in_parts = not self.iterates and _has_real_matrix(shape, inputs)
        if self.iterates:
            bindings.append(bind_output(shape, "result", "levels", on_nodes=False))
        if settings.derivatives:
            bindings += [bind_output(shape, "result", f, on_nodes=True) for f in ("du", "flux")]
            sides = (f"interface_{what}[{side}]" for what in ("u", "flux") for side in (0, 1))
            bindings += [bind_output(shape, "result", f, on_nodes=False) for f in sides]
        ragged |= any(inputs.get(name) is not None for name in LIMITS)
        geometry = choose("geometry", settings.geometry)
        self.layout = _core.layout(
            (shape.form, shape.dtype.num, shape.of_u, shape.axis, shape.interfaces),
            (shape.periodic, ragged, settings.left, settings.right, geometry, shape.wide),
            fields,
            [*bindings, *more],
        )

    def add_extras(self, inputs: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Array]]:
        """The inputs with arrays for the rarer results, and those by their names in a Solution."""
        arrays, extras, shape = dict(inputs), {}, self.shape
        if self.iterates:
            extras["levels"] = np.zeros(shape.lines, np.int32)
            arrays["result.levels"] = extras["levels"][..., None]
        for name in ("du", "flux") if self._derivatives else ():
            arrays[f"result.{name}"] = extras[name] = _core.new_nodes(self.layout, inputs)
        for name in ("interface_u", "interface_flux") if self._derivatives else ():
            extras[name] = np.full((*shape.lines, shape.interfaces, 2), np.nan, shape.dtype)
            arrays |= {f"result.{name}[{side}]": extras[name][..., side] for side in (0, 1)}
        return arrays, extras

    def solve(self, inputs: dict[str, Any], out: Any, *, checks: bool = True) -> Solution:
        """Once, without a plan."""
        arrays, extras = self.add_extras(inputs) if self.has_extras else (inputs, None)
        return self.conclude(_core.solve(self.layout, arrays, out), inputs, extras, checks=checks)

    def checked(self, solution: Solution) -> Solution:
        """Raises, or returns the solution, as `on_error` says."""
        if solution.message and self.raises:
            raise SolveError(solution.message, solution)
        return solution

    def conclude(
        self,
        found: tuple[Any, ...],
        inputs: dict[str, Any],
        extras: dict[str, Array] | None,
        *,
        checks: bool = True,
    ) -> Solution:
        """The solution from what the library has returned."""
        u, status, cycles, factor, imbalance, message, method, backend, scheme = found
        # Only what a call has is set. The rest is left to the class, since a small call is short.
        solution = Solution.__new__(Solution)
        solution.u, solution.status, solution.imbalance = u, status, imbalance
        solution.method, solution.backend = _METHODS[method], _BACKENDS[backend]
        solution.scheme, solution.message = _SCHEMES[scheme], message
        solution._picture = (self.shape, u, inputs.get("x"), inputs.get("interfaces"))
        if cycles is not None:
            solution.cycles, solution.factor = cycles, factor
        if extras:
            vars(solution).update(extras)
        return self.checked(solution) if message and checks else solution
