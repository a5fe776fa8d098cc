"""A call to one of the solvers, as plain data. Plans, gradients and labels all start from it."""

from __future__ import annotations

import functools
import inspect
import os
import sys
import warnings
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, Callable, Literal, TypeVar, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._batch import Batch, Binding, Settings
from ._inputs import DEFAULT_END, Dirichlet, Neumann, Robin, read_once
from ._parts import solve_in_parts
from ._shape import Shape
from ._solution import Solution

if TYPE_CHECKING:
    from typing_extensions import ParamSpec

    Arguments = ParamSpec("Arguments")

OnError = Literal["raise", "mask"]
Active = Union[tuple[ArrayLike, ArrayLike], Literal["auto"]]
Self = TypeVar("Self", bound="Request")

_MOST_REMEMBERED = 256
_batches: dict[Hashable, Batch] = {}


def _end(side: str, end: Any, periodic: bool) -> tuple[int, Any, Any]:
    """Its kind, its value and its h."""
    if end is None or (periodic and isinstance(end, Dirichlet) and not np.any(end.value)):  # type: ignore[arg-type,unused-ignore]
        return _core.END_DEFAULT, None, None
    if isinstance(end, Dirichlet):
        return _core.END_DEFAULT if end is DEFAULT_END else _core.END_DIRICHLET, end.value, None
    if isinstance(end, Neumann):
        return _core.END_NEUMANN, end.q, None
    if isinstance(end, Robin):
        return _core.END_ROBIN, end.ambient, end.h
    raise TypeError(f"{side} must be Dirichlet(value), Neumann(q) or Robin(h, ambient)")


def add_ends(
    inputs: dict[str, Any], left: Any, right: Any, active: Any, periodic: bool
) -> tuple[int, int, bool]:
    """Adds their arrays. Returns the kind of each end, and whether NaNs tell where it is."""
    first, inputs["left.value"], inputs["left.h"] = _end("left", left, periodic)
    last, inputs["right.value"], inputs["right.h"] = _end("right", right, periodic)
    finds = isinstance(active, str) and active == "auto"
    if active is not None and not finds and (isinstance(active, str) or len(active) != 2):
        raise ValueError("active must be a pair, (start, stop), or 'auto'")
    inputs["start"], inputs["stop"] = (None, None) if active is None or finds else active
    return first, last, finds


def warn_of_doubts(shape: Shape) -> None:
    """At the caller's own line."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(os.path.dirname(__file__)):
        level, frame = level + 1, frame.f_back
    for doubt in shape.doubts.values():
        warnings.warn(doubt, stacklevel=level)


class Request:
    """`inputs` has every array of the form, or None, under its name in seamline.h."""

    __slots__ = ("dim", "face_dim", "inputs", "options", "out", "settings")

    def __init__(
        self,
        inputs: dict[str, Any],
        settings: tuple[Any, ...],
        options: dict[str, Any],
        out: Any,
        dim: Hashable | None,
        face_dim: Hashable | None = None,
    ) -> None:
        """`settings` has the fields of a Settings, which takes too long to make for each call."""
        self.inputs, self.settings, self.options, self.out, self.dim = (
            inputs,
            settings,
            options,
            out,
            dim,
        )
        self.face_dim = face_dim

    def replace(self: Self, inputs: dict[str, Any], out: Any = None, **settings: Any) -> Self:
        """The same call on plain arrays, with some of its inputs and settings changed."""
        changed = Settings(*self.settings)._replace(**settings)
        return type(self)(self.inputs | inputs, changed, self.options, out, None)

    def read_inputs(self, like: Any) -> dict[str, Any]:
        """As numbers and plain arrays, with the active ranges."""
        inputs, settings = read_once(self.inputs), Settings(*self.settings)
        return (
            inputs | settings.shape(inputs, like).active_range(inputs)
            if settings.finds_active
            else inputs
        )

    def results(self) -> tuple[str, ...]:
        """The names of those that a steady solve does not have."""
        return ()

    def more_bindings(self, shape: Shape) -> tuple[Binding, ...]:
        """Of those results."""
        return ()

    def prepare(self, results: tuple[str, ...] = ()) -> tuple[Batch, dict[str, Any]]:
        """The batch, and the inputs as it takes them."""
        inputs, out = self.inputs, self.out
        signature = _core.signature(inputs, out)
        if signature is None or self.settings[_FINDS_ACTIVE]:
            inputs = self.read_inputs(out)
            signature = _core.signature(inputs, out)
        key: Hashable = (signature, self.settings, results, *self.options, *self.options.values())
        try:
            batch = _batches.get(key)
        except TypeError:  # an option that is an array, say
            batch = signature = None
        if batch is None:
            settings = Settings(*self.settings)
            shape = settings.shape(inputs, out)
            batch = Batch(shape, settings, self.options, inputs, out, self.more_bindings(shape))
            if len(_batches) >= _MOST_REMEMBERED:
                _batches.clear()
            if signature and not shape.rests_on_values:
                _batches[key] = batch
        if batch.shape.doubts:
            warn_of_doubts(batch.shape)
        return batch, inputs

    def solve(self) -> Solution:
        """Of plain arrays."""
        batch, inputs = self.prepare()
        if batch.goes_in_parts:
            return solve_in_parts(self, batch, inputs)
        return batch.solve(inputs, self.out)


_FINDS_ACTIVE = Settings._fields.index("finds_active")


def solver(describe: Callable[Arguments, Request]) -> Callable[Arguments, Solution]:
    """Turns a function that describes a call into one that makes it."""

    @functools.wraps(describe)
    def solve(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Solution:
        request = describe(*args, **kwargs)
        if request.dim is None:
            return request.solve()
        from ._labels import solve_labelled

        return solve_labelled(request)

    shown = inspect.signature(describe).replace(return_annotation="Solution")
    vars(solve).update(__signature__=shown, describe=describe)
    return solve


def request_of(taker: str, function: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Request:
    """What one of the four steady solvers would do with these arguments."""
    if getattr(function, "__module__", None) != "seamline._solve":
        raise TypeError(
            f"{taker}'s first argument is solve, solve_conductance, solve_tridiagonal or step"
        )
    request: Request = function.describe(*args, **kwargs)
    if request.dim is not None:
        raise TypeError(f"{taker} takes no dim: pass plain arrays, and an axis")
    return request
