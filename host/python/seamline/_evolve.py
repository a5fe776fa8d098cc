"""Runs in time."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array
from ._batch import Binding, Settings, bind_output
from ._inputs import End, Freezing, Material, Neumann
from ._options import Tuning, counted, positive
from ._request import Active, OnError, Request, add_ends, solver
from ._shape import MOST_VALUES, Shape
from ._solution import Solution

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Run(Request):
    """A call to `evolve`."""

    __slots__ = ("dt", "every", "time_order")
    dt: float
    every: int
    time_order: int

    def replace(self, inputs: dict[str, Any], out: Any = None, **settings: Any) -> Run:
        """See Request."""
        run = super().replace(inputs, out, **settings)
        run.dt, run.every, run.time_order = self.dt, self.every, self.time_order
        return run

    @property
    def freezes(self) -> bool:
        """Whether it has a `Freezing`."""
        return self.inputs.get("latent") is not None

    @property
    def frames(self) -> int:
        """Of the history."""
        return (Settings(*self.settings).steps or 0) // self.every if self.every else 0

    def results(self) -> tuple[str, ...]:
        """See Request."""
        return ("inflow", "content", *["frozen"] * self.freezes, *["history"] * (self.frames > 0))

    def more_bindings(self, shape: Shape) -> tuple[Binding, ...]:
        """See Request."""
        return tuple(
            bind_output(shape, "evolution", name, on_nodes=name in ("frozen", "history"))
            for name in self.results()
        )

    def solve(self) -> Solution:
        """See Request."""
        batch, inputs = self.prepare(self.results())
        arrays, extras = batch.add_extras(inputs)
        shape = batch.shape
        extras |= {name: np.zeros((*shape.lines, 2), shape.dtype) for name in ("inflow", "content")}
        if self.freezes:
            extras["frozen"] = _core.new_nodes(batch.layout, inputs)
        if self.every:
            extras["history"] = np.empty((self.frames, *shape.of_u), shape.dtype)
            if inputs["start"] is not None or inputs["stop"] is not None:
                extras["history"].fill(np.nan)
        for name in self.results():
            arrays[f"evolution.{name}"] = extras[name][0] if name == "history" else extras[name]
        frame_size = extras["history"][0].size if self.frames else 0
        found = _core.evolve(
            batch.layout,
            arrays,
            self.out,
            self.dt,
            shape.steps or 0,
            self.time_order,
            self.freezes,
            self.every,
            frame_size,
        )
        return batch.conclude(found, inputs, extras)


@solver
def evolve(
    gamma: Material,
    capacity: Material,
    u: ArrayLike,
    *,
    dt: float,
    steps: int = 1,
    f: Material = 0.0,
    sigma: Material = 0.0,
    x: ArrayLike | None = None,
    nodes: int | None = None,
    axis: int = -1,
    interfaces: ArrayLike | None = None,
    resistance: ArrayLike = 0.0,
    ratio: ArrayLike = 1.0,
    velocity: ArrayLike = 0.0,
    geometry: str = "planar",
    active: Active | None = None,
    left: End = Neumann(0.0),
    right: End = Neumann(0.0),
    time_order: int | None = None,
    freezing: Freezing | None = None,
    every: int | None = None,
    max_cycles: int | None = None,
    derivatives: bool = False,
    backend: str = "auto",
    out: Array | None = None,
    on_error: OnError = "raise",
    dim: Hashable | None = None,
    **tuning: Unpack[Tuning],
) -> Run:
    """Takes `steps` steps of `dt` of capacity du/dt - (gamma u')' + sigma u = f, from `u`.

    The result has `inflow` and `content`, both of shape (..., 2). Ctrl-C ends a long run. What is
    not listed here is as in `solve`, and the scheme is the conservative one.

    Args:
        capacity: like gamma. It may be 0.
        u: the start, on the nodes. `out` may be the same array.
        left, right: an end's value may be a `Series`, of shape (..., steps + 1).
        time_order: 2; or 1, backward Euler, which keeps signs and is the default with freezing.
        freezing: a `Freezing`. The result then has `frozen`, shaped as u is.
        every: keeps u after every so many steps, in `history`: (steps // every, *u.shape).
        max_cycles: the most iterations in a step with freezing.

    >>> run = seamline.evolve(1.0, 2.0, np.zeros(11), dt=0.5, steps=4, left=Neumann(3.0), every=2)
    >>> run.inflow, run.content, run.history.shape
    (array([6., 0.]), array([0., 6.]), (2, 11))
    """
    inputs = {
        "gamma": gamma,
        "f": f,
        "sigma": sigma,
        "capacity": capacity,
        "initial": u,
        "x": x,
        "interfaces": interfaces,
        "resistance": resistance,
        "ratio": ratio,
        "velocity": velocity,
    }
    ends = add_ends(inputs, left, right, active, False)
    if freezing is not None:
        if not isinstance(freezing, Freezing):
            raise TypeError("freezing must be Freezing(latent, gamma, capacity)")
        inputs |= {
            "latent": freezing.latent,
            "frozen_gamma": freezing.gamma,
            "frozen_capacity": freezing.capacity,
            "melting": freezing.melting,
            "initial_frozen": freezing.frozen,
        }
    steps = counted("steps", steps, 1, MOST_VALUES)
    settings = (
        _core.FORM_INTERFACE,
        axis,
        False,
        on_error,
        *ends,
        nodes,
        derivatives,
        geometry,
        steps,
    )
    run = Run(inputs, settings, {"backend": backend, "max_cycles": max_cycles, **tuning}, out, dim)
    run.dt = positive("dt", dt)
    run.every = 0 if every is None else counted("every", every, 1, MOST_VALUES)
    run.time_order = 0 if time_order is None else counted("time_order", time_order, 1, 2)
    return run
