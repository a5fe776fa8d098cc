"""Broadcasts a call's arguments into a seam_problem, and makes room for its results."""

from __future__ import annotations

import operator
import warnings
from typing import Any

import numpy as np

from . import _abi
from ._arrays import (
    Array,
    address,
    as_lines,
    needs_f64_geometry,
    numeric,
    overlap,
    precision_code,
    precision_of,
    readable,
    spread,
    unmasked,
    writable,
)
from ._inputs import Dirichlet, Layers, Neumann, Robin
from ._plot import Picture
from ._solution import Solution, SolveError, check

# What an input has for each line. The names are the fields of seam_problem.
ON_NODES = ("gamma", "f", "sigma", "b", "previous", "s", "d", "k", "dl", "du", "x", "guess")
ON_INTERFACES = ("interfaces", "jump", "flux_jump", "resistance")
DECIDE_PRECISION = ON_NODES[:-2]
POSITIONS = ("x", "interfaces")
OFF_DIAGONALS = ("dl", "du")
MAY_BE_OVERWRITTEN = ("f", "b", "previous", "guess")
STEP_NAMES = {"s": "mass", "b": "source", "previous": "u"}


def end_inputs(side: str, end: Any) -> tuple[int, dict[str, Any]]:
    """An end's kind and inputs."""
    if end is None:
        return _abi.END_DEFAULT, {}
    if isinstance(end, Dirichlet):
        return _abi.END_DIRICHLET, {f"{side}.value": end.value}
    if isinstance(end, Neumann):
        return _abi.END_NEUMANN, {f"{side}.value": end.q}
    if isinstance(end, Robin):
        return _abi.END_ROBIN, {f"{side}.value": end.ambient, f"{side}.h": end.h}
    raise TypeError(f"{side} must be Dirichlet(value), Neumann(q) or Robin(h, ambient)")


def _range_inputs(active: Any) -> dict[str, Any]:
    if active is None:
        return {}
    if len(active) != 2:
        raise ValueError("active must be a pair: (start, stop)")
    return {"start": active[0], "stop": active[1]}


def _values(value: Any) -> Any:
    return value.values if isinstance(value, Layers) else value


def read_once(value: Any) -> Any:
    """An input that costs nothing to look at again."""
    if isinstance(value, Layers):
        return Layers(read_once(value.values))
    return value if isinstance(value, (int, float)) else unmasked(value)


class Batch:
    """A problem's shape, and the arrays that its struct points into."""

    def __init__(
        self,
        form: int,
        inputs: dict[str, Any],
        *,
        axis: int,
        left: Any,
        right: Any,
        periodic: bool,
        active: Any,
        on_error: str,
        out: Any = None,
        nodes: int | None = None,
        derivatives: bool = False,
    ) -> None:
        if on_error not in ("raise", "mask"):
            raise ValueError(f"on_error is {on_error!r}: it must be 'raise' or 'mask'")
        self.raises = on_error == "raise"
        self.derivatives = derivatives
        self.problem = _abi.sized(_abi.Problem, form=form, periodic=bool(periodic))
        for side, end in (("left", left), ("right", right)):
            unset = periodic and isinstance(end, Dirichlet) and not np.any(end.value)
            getattr(self.problem, side).kind, more = end_inputs(side, None if unset else end)
            inputs = inputs | more
        given = {n: v for n, v in (inputs | _range_inputs(active)).items() if v is not None}
        self.inputs = {name: read_once(value) for name, value in given.items()}
        deciding = [_values(self.inputs.get(name)) for name in DECIDE_PRECISION]
        only_numbers = all(v is None or isinstance(v, (int, float)) for v in deciding)
        self.dtype = precision_of(out) if only_numbers else precision_of(*deciding)
        self.problem.precision = precision_code(self.dtype)
        self.problem.f64_geometry = self.dtype == np.float32 and needs_f64_geometry(
            *map(self.inputs.get, POSITIONS)
        )
        self.views: dict[str, Array] = {}
        self.shape_known = False
        self._measure(operator.index(axis), nodes, out)
        self.bind(self.inputs)
        self.inputs = given

    def __getstate__(self) -> dict[str, Any]:
        """All but the addresses, which binding the inputs again restores."""
        return {
            **vars(self),
            "problem": bytes(self.problem),
            "views": {},
            "inputs": dict(self.inputs),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, problem=_abi.Problem.from_buffer_copy(state["problem"]))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # the first batch has given them
            self.bind(self.inputs)

    def _name(self, name: str) -> str:
        return STEP_NAMES.get(name, name) if self.problem.form == _abi.FORM_STEP else name

    def _missing(self, name: str) -> int:
        """How many fewer entries than nodes an input has."""
        return int(name == "k" and not self.problem.periodic)

    def _runs_along(self, name: str, array: Array) -> bool:
        """Whether a 1-D array is one profile for all lines, and not one value for each."""
        if not self.shape_known or len(array) == 1 or not self._fits(name, len(array)):
            return False
        if self.lines[-1] not in (1, len(array)):
            return True
        column = ", ".join([":", *["None"] * self.from_end])
        warnings.warn(
            f"{self._name(name)} fits both the nodes and the last axis, and runs along the last, as "
            f"in NumPy. Pass {self._name(name)}[{column}] for the nodes, or "
            f"{self._name(name)}[None, :] to say that you mean this",
            stacklevel=6,
        )
        return False

    def _fits(self, name: str, entries: int) -> bool:
        short = name in OFF_DIAGONALS and not self.problem.periodic and entries == self.nodes - 1
        return short or entries == self.nodes - self._missing(name)

    def _along_last(self, name: str, value: Any) -> Array:
        """The input with the line's axis last, and no copy."""
        array = numeric(self._name(name), _values(value))
        if isinstance(value, Layers) and name not in ("gamma", "sigma", "f"):
            raise TypeError(f"{self._name(name)} cannot be given per layer")
        if array.ndim == 0 or (name not in ON_NODES and name not in ON_INTERFACES):
            return array[..., None]
        if isinstance(value, Layers) or name in ON_INTERFACES or self.from_end == 0:
            return array
        if array.ndim == 1 and (name == "x" or self.profiles_only or self._runs_along(name, array)):
            return array
        if array.ndim <= self.from_end:
            return array[..., None]
        return np.moveaxis(array, -1 - self.from_end, -1)

    def _add_lines(self, name: str, lines: tuple[int, ...]) -> None:
        try:
            self.lines = np.broadcast_shapes(self.lines, lines)
        except ValueError:
            raise ValueError(
                f"{self._name(name)} has lines of shape {lines}, "
                f"but the other inputs have {self.lines}"
            ) from None

    def _measure(self, axis: int, nodes: int | None, out: Any) -> None:
        """Finds the batch's shape and the counts of nodes and interfaces."""
        ranks = {n: np.ndim(_values(v)) for n, v in self.inputs.items()}
        nodal = [n for n in ON_NODES if n in ranks and not isinstance(self.inputs[n], Layers)]
        rank = max(
            1, np.ndim(out), *(r + (n not in ON_NODES + ON_INTERFACES) for n, r in ranks.items())
        )
        if not -rank <= axis < rank:
            raise ValueError(f"axis is {axis}, but the arrays have {rank} axes")
        self.from_end = rank - 1 - axis % rank
        self.profiles_only = all(ranks[name] <= 1 for name in nodal)
        # A 1-D array beside larger ones is placed once those have given the shape.
        undecided = [n for n in nodal if ranks[n] == 1 and n != "x" and self.from_end > 0]
        undecided = [] if self.profiles_only else undecided
        shapes = {
            n: self._along_last(n, v).shape for n, v in self.inputs.items() if n not in undecided
        }
        if np.ndim(out) > 0:
            shapes["out"] = np.moveaxis(out, -1 - min(self.from_end, np.ndim(out) - 1), -1).shape
        self.lines: tuple[int, ...] = (1,) * (rank - 1)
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
            if not self._fits(name, len(self.inputs[name])) or self.lines[-1] == 1:
                self._add_lines(name, self.inputs[name].shape)
        self.shape_known = True
        self.interfaces = shapes.get("interfaces", (0,))[-1]
        if len(self.lines) > _abi.LINE_AXES:
            raise ValueError(
                f"the batch has {len(self.lines)} axes of lines: the limit is {_abi.LINE_AXES}"
            )
        self.problem.nodes = min(self.nodes, 2**62)
        self.problem.max_interfaces = self.interfaces
        self.problem.line_axes = len(self.lines)
        self.problem.lines = self.lines or (1,)

    def _entries(self, name: str, value: Any) -> tuple[int, str]:
        if isinstance(value, Layers):
            return self.interfaces + 1, "layers"
        if name in ON_NODES:
            return max(self.nodes - self._missing(name), 0), "faces" if name == "k" else "nodes"
        return (self.interfaces, "interfaces") if name in ON_INTERFACES else (1, "values")

    def _point(self, name: str, array: Any) -> None:
        owner, _, field = name.rpartition(".")
        setattr(getattr(self.problem, owner) if owner else self.problem, field, array)

    def bind(self, inputs: dict[str, Any]) -> None:
        """Points the struct at these inputs, which must fit the batch."""
        for name, value in inputs.items():
            entries, what = self._entries(name, value)
            counts = name in ("start", "stop")
            if (
                isinstance(value, (int, float))
                and not counts
                and name not in POSITIONS
                and entries > 0
            ):
                self._point(name, _abi.Array(value=value))
                self.views.pop(name, None)
                continue
            array = self._along_last(name, value)
            if counts and array.dtype.kind not in "iu":
                raise TypeError(f"active must hold integers, but it holds {array.dtype}")
            if (
                what == "interfaces"
                and name != "interfaces"
                and "interfaces" not in self.inputs
                and array.any()
            ):
                raise ValueError(f"{name} is given, but there are no interfaces")
            if name in OFF_DIAGONALS and array.shape[-1] > 1 and self._fits(name, array.shape[-1]):
                entries = array.shape[-1]
            if array.shape[-1] != entries and (
                array.shape[-1] != 1 or name == "x" or (what == "layers" and np.ndim(value.values))
            ):
                raise ValueError(
                    f"{self._name(name)} has {array.shape[-1]} entries along the line, "
                    f"but there are {entries} {what}"
                )
            wide = name in POSITIONS and self.problem.f64_geometry
            array = readable(array, np.dtype(np.int64 if counts else float if wide else self.dtype))
            self._show(
                name,
                spread(self._name(name), array, (*self.lines, entries)),
                isinstance(value, Layers),
            )

    def _show(self, name: str, view: Array, per_layer: bool) -> None:
        self.views[name] = view
        array = as_lines(view)
        array.per_layer = per_layer
        if name == "dl" and view.shape[-1] < self.nodes:
            array.offset = -array.stride
        self._point(name, array)

    def _new_nodes(self) -> Array:
        """An array for a result on the nodes, laid out like the inputs, with the nodes last."""
        shape = (*self.lines, self.nodes)
        full = [
            v
            for n, v in self.views.items()
            if n in ON_NODES and v.shape == shape and all(v.strides)
        ]
        if full:
            array = np.empty_like(full[0], self.dtype, subok=False)
        else:
            place = len(self.lines) - self.from_end
            array = np.moveaxis(
                np.empty((*shape[:place], self.nodes, *shape[place:-1]), self.dtype), place, -1
            )
        if "stop" in self.inputs or "start" in self.inputs:
            array.fill(np.nan)
        return array

    def _as_given(self, array: Array) -> Array:
        return np.moveaxis(array, -1, -1 - self.from_end) if self.from_end else array

    def _adopt(self, out: Any) -> Array:
        """`out` with the nodes last. An input that it would spoil is copied."""
        place = len(self.lines) - self.from_end
        shape = (*self.lines[:place], self.nodes, *self.lines[place:])
        u = np.moveaxis(writable("out", out, shape, self.dtype), place, -1)
        for name, view in self.views.items():
            same = name in MAY_BE_OVERWRITTEN and (address(view), view.strides, view.shape) == (
                address(u),
                u.strides,
                u.shape,
            )
            if not same and overlap(view, u):
                self._show(name, view.copy(), isinstance(self.inputs.get(name), Layers))
        return u

    def prepare(self, out: Any, options: Any) -> tuple[Any, Solution]:
        """A seam_result, and the solution that it writes to."""
        u = self._new_nodes() if out is None else self._adopt(out)
        counts = (np.zeros(self.lines, np.int32) for _ in range(3))
        solution = Solution(
            self._as_given(u) if out is None else out,
            next(counts),
            next(counts),
            next(counts),
            np.zeros(self.lines, self.dtype),
        )
        result = _abi.sized(_abi.Result, u=as_lines(u), status=as_lines(solution.status[..., None]))
        solution.imbalance = np.zeros(self.lines, self.dtype)
        result.imbalance = as_lines(solution.imbalance[..., None])
        if options.method > _abi.choose("method", "direct"):
            for name in ("cycles", "levels", "factor"):
                setattr(result, name, as_lines(getattr(solution, name)[..., None]))
        else:
            solution.levels = np.broadcast_to(np.int32(1), self.lines)
        for name in ("du", "flux") if self.derivatives else ():
            array = self._new_nodes()
            setattr(result, name, as_lines(array))
            setattr(solution, name, self._as_given(array))
        for name in ("interface_u", "interface_flux") if self.derivatives else ():
            sides = np.full((*self.lines, self.interfaces, 2), np.nan, self.dtype)
            setattr(result, name, (as_lines(sides[..., 0]), as_lines(sides[..., 1])))
            setattr(solution, name, sides)
        length = 1 if self.problem.form == _abi.FORM_INTERFACE else self.nodes - 1
        solution._picture = Picture(u, self.views.get("x"), length, self.views.get("interfaces"))
        return result, solution

    def conclude(self, report: Any, solution: Solution) -> Solution:
        """Raises, or returns the solution, as the report and `on_error` say."""
        check(report, lines_may_fail=True)
        solution.message = report.message.decode(errors="replace")
        solution.method = _abi.CHOICES["method"][report.method]
        solution.backend = _abi.CHOICES["backend"][report.backend]
        solution.scheme = _abi.CHOICES["scheme"][report.scheme] if report.scheme else ""
        if report.status != _abi.OK and self.raises:
            raise SolveError(solution.message, solution)
        return solution
