"""Factor once, solve many."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING, Any, Callable

from . import _core
from ._arrays import Array
from ._batch import Batch, Settings
from ._forks import new_lock
from ._inputs import read_once
from ._names import LIMITS, SOURCES, argument_name
from ._request import request_of, warn_of_doubts
from ._solution import Solution, SolveError

if TYPE_CHECKING:
    from typing_extensions import ParamSpec

    Arguments = ParamSpec("Arguments")


class Plan:
    """A call to one of the solvers, kept with its working memory and its factored matrices.

    It takes the solver and that solver's arguments, and solves nothing yet. The coefficients are
    copied. Each solve reads the sources anew, from the arrays last given. Threads may share a plan,
    and take turns. A copy of it, or a pickle, has factors of its own.

    >>> u = np.zeros(3)
    >>> plan = seamline.Plan(seamline.step, 1.0, 1.0, u, left=Dirichlet(0.0), out=u)
    >>> for surface in (5.0, 10.0):
    ...     print(plan.solve(left=surface).u)
    [5. 2. 1.]
    [10.  5.  3.]
    """

    def __init__(
        self,
        solver: Callable[Arguments, Solution],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> None:
        request = request_of("a Plan", solver, args, kwargs)
        self._settings, self._options, self._out = (
            Settings(*request.settings),
            request.options,
            request.out,
        )
        inputs = request.read_inputs(self._out)
        self._shape = self._settings.shape(inputs, self._out)
        self._given = request.inputs | {name: inputs[name] for name in LIMITS}
        self._open(inputs)
        warn_of_doubts(self._shape)

    def _open(self, inputs: dict[str, Any]) -> None:
        self._lock = new_lock(self)
        self._names = {
            argument_name(self._shape.form, name): name
            for name, value in self._given.items()
            if value is not None or name == "guess"
        }
        self._names |= {name: name for name in self._names.values()}
        self._batches: dict[bytes | None, Batch] = {}
        batch = self._batch_for(inputs, self._out)
        self._handle = _core.plan(batch.layout, batch.add_extras(inputs)[0], self._out)
        self._factors = not batch.iterates
        self._take_coefficients(inputs)

    def _batch_for(self, inputs: dict[str, Any], out: Any) -> Batch:
        ragged = any(self._given[name] is not None for name in LIMITS)
        return Batch(self._shape, self._settings, self._options, inputs, out, ragged=ragged)

    def _take_coefficients(self, inputs: dict[str, Any]) -> None:
        self._is_stale = True
        if self._factors:
            batch = self._batch_for(inputs, None)
            message = _core.factor(batch.layout, batch.add_extras(inputs)[0], self._handle)[5]
            if message and batch.raises:
                raise SolveError(message)
        kept = {name: value for name, value in inputs.items() if name not in SOURCES}
        self._coefficients = copy.deepcopy(kept) if self._factors else kept
        # What each solve hands to the library.
        self._current = {n: v for n, v in self._given.items() if n in SOURCES or not self._factors}
        self._is_stale = False

    def __getstate__(self) -> tuple[Any, ...]:
        with self._lock:
            if self._handle is None:
                raise ValueError("the plan is closed")
            coefficients = {} if self._is_stale else self._coefficients
            return (
                self._shape,
                self._settings,
                self._options,
                self._out,
                dict(self._given),
                coefficients,
            )

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        """The new plan factors what the old one did, whatever those arrays hold now."""
        self._shape, self._settings, self._options, self._out, self._given, coefficients = state
        self._open(read_once(self._given) | coefficients)

    def _change(self, called: str, value: Any) -> None:
        name = self._names.get(called)
        if name is None:
            raise TypeError(f"the plan has no input {called!r}")
        if name not in SOURCES:
            self._batch_for(read_once({name: value}), None)
            self._is_stale = True
        self._given[name] = self._current[name] = value

    def _prepare(self, out: Any) -> tuple[Batch, dict[str, Any]]:
        inputs = read_once(self._current)
        signature = _core.signature(inputs, out)
        batch = self._batches.get(signature) or self._batch_for(inputs, out)
        if signature:
            self._batches[signature] = batch
        return batch, inputs

    def solve(self, *, out: Array | None = None, **changes: Any) -> Solution:
        """Solves, after replacing the inputs that are named, such as `f=...` or `source=...`.

        `left` and `right` take an end's new value, and `left_h` and `right_h` a Robin end's h.
        Naming a coefficient, even with the same array as before, has the matrices factored afresh.
        """
        with self._lock:
            if self._handle is None:
                raise ValueError("the plan is closed")
            before = self._given.copy() if changes else self._given
            out = self._out if out is None else out
            try:
                for called in changes:
                    self._change(called, changes[called])
                if self._is_stale:
                    self._take_coefficients(read_once(self._given))
                inputs = self._current
                batch = self._batches.get(_core.signature(inputs, out))
                if batch is None:
                    batch, inputs = self._prepare(out)
            except (TypeError, ValueError):
                self._given = before
                self._current |= {name: before[name] for name in SOURCES if name in before}
                raise
            arrays, extras = batch.add_extras(inputs) if batch.has_extras else (inputs, None)
            found = _core.solve(batch.layout, arrays, out, self._handle, self._factors)
            return batch.conclude(found, self._coefficients, extras)

    def close(self) -> None:
        """Frees the plan now, and not when it is collected."""
        with self._lock:
            self._handle = None

    def __enter__(self) -> Plan:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
