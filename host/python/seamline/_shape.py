"""Broadcasts a call's inputs into one batch of lines."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np

from . import _core
from ._arrays import Array, is_number, needs_f64_geometry, numeric, precision_of
from ._inputs import Layers, Series, held
from ._names import (
    DECIDE_PRECISION,
    END_VALUES,
    LIMITS,
    MATERIALS,
    OFF_DIAGONALS,
    ON_FACES,
    ON_INTERFACES,
    ON_NODES,
    POSITIONS,
    argument_name,
)

NO_AXIS = -1
MOST_VALUES = 2**56


class Shape:
    """A batch's lines, nodes and dtype, and the place of each input's axes among those.

    Attributes:
        doubts: a warning for each input that could be meant in two ways.
        rests_on_values: other inputs of the same shapes and dtypes might be taken otherwise.
    """

    def __init__(
        self,
        form: int,
        inputs: dict[str, Any],
        like: Any,
        *,
        axis: int,
        periodic: bool,
        nodes: int | None,
        steps: int | None,
    ) -> None:
        """`inputs` are numbers and plain arrays. `like` is None, or an array shaped as u is."""
        self.form, self.periodic, self.steps = form, bool(periodic), steps
        self.doubts: dict[str, str] = {}
        self._is_measured = False
        given = {name: value for name, value in inputs.items() if value is not None}
        self._choose_dtype(given, like)
        self._measure(given, like, operator.index(axis), nodes)

    def name_of(self, name: str) -> str:
        """For a message."""
        return argument_name(self.form, name)

    def _choose_dtype(self, inputs: dict[str, Any], like: Any) -> None:
        deciding = [held(inputs[name]) for name in DECIDE_PRECISION if name in inputs]
        self.real = precision_of(like) if all(map(is_number, deciding)) else precision_of(*deciding)
        has_waves = any(np.iscomplexobj(held(value)) for value in inputs.values())
        self.dtype = np.result_type(self.real, np.complex64) if has_waves else self.real
        positions = [inputs.get(name) for name in POSITIONS]
        self.wide = self.real == np.float32 and needs_f64_geometry(*positions)
        kinds = {precision_of(each) for each in positions if each is not None}
        self.rests_on_values = self.real == np.float32 and len(kinds) > 1

    def _missing(self, name: str) -> int:
        """How many fewer entries than nodes an input has."""
        return int(name in ON_FACES and not self.periodic)

    def _fits(self, name: str, entries: int) -> bool:
        short = name in OFF_DIAGONALS and not self.periodic and entries == self.nodes - 1
        return short or entries == self.nodes - self._missing(name)

    def _runs_along(self, name: str, size: int) -> bool:
        """Whether a 1-D array is one profile for all lines, and not one value for each."""
        if not self._is_measured or size == 1 or not self._fits(name, size):
            return False
        if self.lines[-1] not in (1, size):
            return True
        called, column = self.name_of(name), ", ".join([":", *["None"] * self.from_end])
        self.doubts[name] = (
            f"{called} fits both the nodes and the last axis, and runs along the last, "
            "as in NumPy. "
            f"Pass {called}[{column}] for the nodes, or {called}[None, :] to say that you mean this"
        )
        return False

    def _order(self, name: str, value: Any) -> list[int]:
        """An input's axes, with the one along the line last. That may be NO_AXIS."""
        shape = np.shape(held(value))
        axes = list(range(len(shape)))
        if isinstance(value, Layers) and name not in MATERIALS:
            raise TypeError(f"{self.name_of(name)} cannot be given per layer")
        if isinstance(value, Series) and (name not in END_VALUES or self.steps is None):
            raise TypeError(
                f"{self.name_of(name)} cannot be a Series: only an end's value in evolve can"
            )
        if shape and (isinstance(value, (Layers, Series)) or name in ON_INTERFACES):
            return axes
        if name not in ON_NODES:
            return [*axes, NO_AXIS]
        if len(shape) > self.from_end:
            return [
                *axes[: -1 - self.from_end],
                *axes[len(axes) - self.from_end :],
                axes[-1 - self.from_end],
            ]
        if len(shape) == 1 and (
            name == "x" or self._only_profiles or self._runs_along(name, shape[0])
        ):
            return axes
        return [*axes, NO_AXIS]

    def along_last(self, name: str, value: Any) -> Array:
        """An input with the line's axis last, and no copy."""
        array = numeric(self.name_of(name), held(value), may_be_complex=name not in POSITIONS)
        order = self._order(name, value)
        return array[..., None] if order[-1] == NO_AXIS else array.transpose(order)

    def _add_lines(self, name: str, lines: tuple[int, ...]) -> None:
        padded = (1,) * (len(self.lines) - len(lines)) + lines
        if any(1 not in pair and pair[0] != pair[1] for pair in zip(self.lines, padded)):
            raise ValueError(
                f"{self.name_of(name)} has lines of shape {lines}, "
                f"but the other inputs have {self.lines}"
            )
        self.lines: tuple[int, ...] = tuple(a if b == 1 else b for a, b in zip(self.lines, padded))

    def _measure(self, inputs: dict[str, Any], like: Any, axis: int, nodes: int | None) -> None:
        ranks = {name: np.ndim(held(value)) for name, value in inputs.items()}
        nodal = [n for n in ON_NODES if n in ranks and not isinstance(inputs[n], Layers)]
        per_line = [
            n
            for n in ranks
            if n not in ON_NODES + ON_INTERFACES and not isinstance(inputs[n], Series)
        ]
        rank = max(1, np.ndim(like), *(r + (n in per_line) for n, r in ranks.items()))
        if not -rank <= axis < rank:
            raise ValueError(f"axis is {axis}, but the arrays have {rank} axes")
        if rank - 1 > _core.LINE_AXES:
            raise ValueError(
                f"the batch has {rank - 1} axes of lines: the limit is {_core.LINE_AXES}"
            )
        self.axis = axis % rank
        self.from_end = rank - 1 - self.axis
        self._only_profiles = all(ranks[name] <= 1 for name in nodal)
        # A 1-D array beside larger ones is placed once those have given the shape.
        undecided = [n for n in nodal if ranks[n] == 1 and n != "x" and self.from_end > 0]
        undecided = [] if self._only_profiles else undecided
        shapes = {n: self.along_last(n, v).shape for n, v in inputs.items() if n not in undecided}
        if np.ndim(like) > 0:
            shapes["out"] = np.moveaxis(like, -1 - min(self.from_end, np.ndim(like) - 1), -1).shape
        self.lines = (1,) * (rank - 1)
        for name, shape in shapes.items():
            self._add_lines(name, shape[:-1])
        # An axis of one entry broadcasts, so it gives the count only if nothing else does.
        known = [n for n in (*nodal, "out") if n in shapes and ranks.get(n, 1) > 0]
        known.sort(key=lambda n: (shapes[n][-1] == 1, n in OFF_DIAGONALS))
        if nodes is None and not known:
            raise ValueError("no array gives the number of nodes: pass x, or an array on the nodes")
        self.nodes = (
            shapes[known[0]][-1] + self._missing(known[0])
            if nodes is None
            else operator.index(nodes)
        )
        for name in undecided:
            if not self._fits(name, len(inputs[name])) or self.lines[-1] == 1:
                self._add_lines(name, inputs[name].shape)
        self._is_measured = True
        self._doubt_velocity(shapes)
        self.interfaces = shapes.get("interfaces", (0,))[-1]
        self.has_interfaces = "interfaces" in shapes
        self.of_u = (*self.lines[: self.axis], self.nodes, *self.lines[self.axis :])
        if self.nodes < 0:
            raise ValueError(f"nodes is {self.nodes}: it must be positive")
        if np.prod(self.of_u, dtype=float) > MOST_VALUES:
            raise ValueError(f"the inputs broadcast to {self.of_u}: the limit is 2^56 values")

    def _doubt_velocity(self, shapes: dict[str, tuple[int, ...]]) -> None:
        """One that alone makes an axis of lines, as long as a line, may be meant along the line."""
        sizes = {name: (1, *shape)[-2] for name, shape in shapes.items()}
        size = sizes.pop("velocity", 1)
        if size > 1 and size in (self.nodes - 1, self.nodes) and size not in sizes.values():
            self.doubts["velocity"] = (
                f"velocity has one value for each line, so its {size} entries make {size} lines. "
                "It cannot vary along a line, as the flow of step() can. "
                "Pass velocity[..., None] to say that you mean this"
            )

    def _entries(self, name: str, value: Any) -> tuple[int, str]:
        if isinstance(value, Layers):
            return self.interfaces + 1, "layers"
        if isinstance(value, Series):
            return (self.steps or 0) + 1, "times: the start, and the end of each step"
        if name in ON_NODES:
            return max(
                self.nodes - self._missing(name), 0
            ), "faces" if name in ON_FACES else "nodes"
        return (self.interfaces, "interfaces") if name in ON_INTERFACES else (1, "values")

    def axes_of(self, name: str, value: Any) -> tuple[int, ...]:
        """Checks an input, and gives its own axis for each line axis and for the entries."""
        array, (entries, what) = self.along_last(name, value), self._entries(name, value)
        called, size = self.name_of(name), array.shape[-1]
        if name in LIMITS and array.dtype.kind not in "iu":
            raise TypeError(f"active must hold integers, but it holds {array.dtype}")
        if array.dtype.kind == "c" and self.dtype.kind != "c":
            raise TypeError(f"{called} is complex, but the plan was made for real numbers")
        if what == "interfaces" and not self.has_interfaces:
            self.rests_on_values |= not is_number(value)
            if np.any(array != (name == "ratio")):
                raise ValueError(f"{called} is given, but there are no interfaces")
        if name in OFF_DIAGONALS and size > 1 and self._fits(name, size):
            entries = size
        is_listed = name == "x" or (
            isinstance(value, (Layers, Series)) and np.ndim(value.values) > 0
        )
        if size != entries and (size != 1 or is_listed):
            raise ValueError(
                f"{called} has {size} entries along the line, but there are {entries} {what}"
            )
        wanted, absent = (*self.lines, entries), len(self.lines) + 1 - array.ndim
        if absent < 0 or any(
            have not in (1, want) for have, want in zip(array.shape, wanted[absent:])
        ):
            raise ValueError(
                f"{called} has shape {array.shape}, which does not broadcast to {wanted}"
            )
        own = zip(self._order(name, value), array.shape, wanted[absent:])
        return (*[NO_AXIS] * absent, *(a if have == want else NO_AXIS for a, have, want in own))

    def active_range(self, inputs: dict[str, Any]) -> dict[str, Array]:
        """From the first node of each line at which no input is NaN, to the last."""
        known = np.ones((*self.lines, self.nodes), bool)
        for name in set(ON_NODES) - {*ON_FACES, *OFF_DIAGONALS}:
            if isinstance(inputs.get(name), np.ndarray):
                self.axes_of(name, inputs[name])
                known &= ~np.isnan(self.along_last(name, inputs[name]))
        stop = np.where(known.any(-1), self.nodes - known[..., ::-1].argmax(-1), 0)
        return {"start": np.asarray(known.argmax(-1)), "stop": stop}
