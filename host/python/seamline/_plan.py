"""Factor once, solve many."""

from __future__ import annotations

import copy
import ctypes
import threading
import weakref
from typing import TYPE_CHECKING, Any, Callable

from . import _abi
from ._arrays import Array
from ._batch import STEP_NAMES, Batch, read_once
from ._solution import Solution, check
from ._solve import runner

if TYPE_CHECKING:
    from typing_extensions import ParamSpec

    Arguments = ParamSpec("Arguments")

SOURCES = ("f", "b", "previous", "jump", "flux_jump", "guess", "left.value", "right.value")


class Plan:
    """A call to one of the solvers, kept with its working memory and its factored matrices.

    It takes the solver and that solver's arguments, and solves nothing yet:

        plan = seamline.Plan(seamline.step, k, mass, u, left=seamline.Dirichlet(0.0))
        for surface in forcing:
            plan.solve(left=surface, out=u)

    The coefficients are copied. Each solve reads the sources anew, from the arrays last given.
    Threads may share a plan, and take turns. A copy of it, or a pickle, has factors of its own.
    """

    def __init__(
        self,
        solver: Callable[Arguments, Solution],
        /,
        *args: Arguments.args,
        **kwargs: Arguments.kwargs,
    ) -> None:
        if getattr(solver, "__module__", None) != "seamline._solve":
            raise TypeError(
                "a Plan's first argument is solve, solve_conductance, solve_tridiagonal or step"
            )
        token = runner.set(self._open)
        try:
            solver(*args, **kwargs)
        finally:
            runner.reset(token)

    def _open(self, batch: Batch, options: Any, out: Any) -> None:
        self._lock = threading.Lock()
        self._handle = ctypes.c_void_p()
        self._batch, self._options, self._out = batch, options, out
        self._direct = options.method <= _abi.choose("method", "direct")
        result, _ = batch.prepare(out, options)
        check(
            _abi.call(
                "seam_plan_create", ctypes.byref(self._handle), batch.problem, result, options
            )
        )
        self._free = weakref.finalize(self, _abi.library.seam_plan_destroy, self._handle)
        self._factor()

    def _factor(self) -> None:
        self._stale = self._direct
        if self._direct:
            check(
                _abi.call("seam_plan_factor", self._handle, self._batch.problem),
                lines_may_fail=not self._batch.raises,
            )
            self._factored = {
                name: copy.deepcopy(read_once(value))
                for name, value in self._batch.inputs.items()
                if name not in SOURCES
            }
        self._stale = False

    def __getstate__(self) -> tuple[Batch, bytes, Any, dict[str, Any]]:
        with self._lock:
            if not self._free.alive:
                raise ValueError("the plan is closed")
            factored = self._factored if self._direct and not self._stale else {}
            return copy.copy(self._batch), bytes(self._options), self._out, factored

    def __setstate__(self, state: tuple[Batch, bytes, Any, dict[str, Any]]) -> None:
        """The new plan factors what the old one did, whatever those arrays hold now."""
        batch, options, out, factored = state
        given = dict(batch.inputs)
        batch.inputs |= factored
        batch.bind(factored)
        self._open(batch, _abi.Options.from_buffer_copy(options), out)
        batch.inputs = given
        batch.bind({name: given[name] for name in factored})

    def _rebind(self, changes: dict[str, Any]) -> None:
        batch = self._batch
        fields = {
            "left": "left.value",
            "right": "right.value",
            "left_h": "left.h",
            "right_h": "right.h",
        }
        if batch.problem.form == _abi.FORM_STEP:
            fields |= {public: field for field, public in STEP_NAMES.items()}
        for name, value in changes.items():
            field = fields.get(name, name)
            if field not in batch.inputs and field != "guess":
                raise TypeError(f"the plan has no input {name!r}")
            batch.bind({field: value})
            batch.inputs[field] = value
            self._stale |= field not in SOURCES

    def solve(self, *, out: Array | None = None, **changes: Any) -> Solution:
        """Solves, after replacing the inputs that are named, such as `f=...` or `source=...`.

        `left` and `right` take an end's new value, and `left_h` and `right_h` a Robin end's h.
        Naming a coefficient, even with the same array as before, has the matrices factored afresh.
        """
        with self._lock:
            if not self._free.alive:
                raise ValueError("the plan is closed")
            self._rebind(changes)
            if self._stale:
                self._factor()
            batch = self._batch
            # Binding again renews any copy that a dtype or an overlap with `out` has forced.
            batch.bind({name: batch.inputs[name] for name in SOURCES if name in batch.views})
            result, solution = batch.prepare(self._out if out is None else out, self._options)
            report = _abi.call(
                "seam_plan_solve_factored" if self._direct else "seam_plan_solve",
                self._handle,
                batch.problem,
                result,
            )
            return batch.conclude(report, solution)

    def close(self) -> None:
        """Frees the plan now, and not when it is collected."""
        with self._lock:
            self._free()

    def __enter__(self) -> Plan:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
