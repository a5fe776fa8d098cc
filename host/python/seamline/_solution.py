"""What a solve returns or raises."""

from __future__ import annotations

import enum
from dataclasses import dataclass, field
from typing import Any, NoReturn

import numpy as np

from . import _core
from ._arrays import Array
from ._plot import Picture, Sketch, draw, picture_of


class Status(enum.IntEnum):
    """The outcome of one line."""

    OK = 0
    NOT_FINITE = 1
    BAD_SIGN = 2
    BAD_GRID = 3
    UNSORTED = 4
    OUTSIDE = 5
    EMPTY_LAYER = 6
    BAD_RANGE = 7
    UNBALANCED = 8
    SINGULAR = 9
    OVERFLOW = 10
    STALLED = 11
    DIVERGED = 12
    NOT_CONVERGED = 13
    NEEDS_PIVOTING = 14
    ONE_INTERFACE = 15
    BAD_CENTRE = 16


@dataclass(eq=False)
class Solution:
    """The results for a batch. A failed line has NaN in them."""

    u: Array
    status: Array
    """For each line: 0 if it is solved, or else a `Status`."""
    cycles: Array
    """For each line: the cycles run, which is 0 for the direct method."""
    levels: Array
    """For each line: the grids used."""
    factor: Array
    """For each line: the mean ratio of a cycle's update to the one before."""
    du: Array | None = None
    flux: Array | None = None
    """gamma u' at the nodes."""
    interface_u: Array | None = None
    """Of shape (..., K, 2): the values left and right of each interface."""
    interface_flux: Array | None = None
    message: str = ""
    """Why the first failed line failed."""
    method: str = ""
    backend: str = ""
    """What ran, which is never "auto"."""
    _picture: Picture | Sketch | None = field(default=None, repr=False)
    scheme: str = ""
    """The scheme that `solve` took; empty for the solvers without a grid."""
    imbalance: Array | None = None
    """For each line that nothing anchors: the sum of its sources, which was taken off evenly."""
    history: Array | None = None
    """From `evolve`, of shape (steps // every, *u.shape): u after every so many steps."""
    inflow: Array | None = None
    """From `evolve`, of shape (..., 2): all that came in through the left end and the right."""
    content: Array | None = None
    """From `evolve`, of shape (..., 2): all that is stored, latent heat too, before and after."""
    frozen: Array | None = None
    """From `evolve` with freezing, shaped as u is: the frozen share."""

    def plot(self, line: int | tuple[int, ...] | None = None, ax: Any = None) -> Any:
        """Draws a line's profile with its layers and jumps, and returns the matplotlib axes.

        `line` is an index into the batch. By default the first few lines are drawn together.
        """
        if self._picture is None:
            raise ValueError("a lazy solution has nothing to draw yet: use sol.u.plot()")
        return draw(picture_of(self._picture), self.interface_u, line, ax)


class _OfDirectMethod:
    """A result that the direct method has alike in every line. It is made when first read."""

    def __init__(self, name: str, value: int) -> None:
        self.name, self.value = name, value

    def __get__(self, solution: Solution | None, owner: type) -> Any:
        if solution is None:
            return self
        dtype = np.asarray(solution.imbalance).dtype if self.name == "factor" else np.int32
        made = vars(solution)[self.name] = np.full(solution.status.shape, self.value, dtype)
        return made


for _name, _value in (("cycles", 0), ("levels", 1), ("factor", 0)):
    setattr(Solution, _name, _OfDirectMethod(_name, _value))


@dataclass(eq=False)
class GridSolution:
    """The result of `Stencil.solve`."""

    u: Array
    steps: int
    residual: float
    """|b - A u| / |b| in the 2-norm, worked out afresh from u."""


@dataclass(eq=False)
class LevelSetSolution(GridSolution):
    """The result of `solve_level_set`. `u` has every node, the walls' too."""

    gradient: Array
    """(dimensions, *u.shape), from each node's own side."""
    points: Array
    """(m, dimensions): where the interface crosses an edge of the grid, from the first node."""
    interface_u: Array
    """(m, 2): u at those points, inside and outside."""
    interface_flux: Array
    """(m, 2): gamma du/dn there, inside and outside, with n pointing outside."""
    first_order_edges: int
    """How many of those edges had too few nodes on a side for second order."""


class SolveError(RuntimeError):
    """Lines failed, a stencil's solve did not converge, or the back end could not run.

    `solution` has the other lines, or the best iterate, if there is any.
    """

    def __init__(self, message: str, solution: Solution | GridSolution | None = None) -> None:
        super().__init__(message)
        self.solution: Any = solution


def raise_status(status: int, message: str) -> NoReturn:
    """For a call that the library did not carry out."""
    kinds = {_core.BAD_ARGUMENT: ValueError, _core.NO_MEMORY: MemoryError}
    raise kinds.get(status, SolveError)(message)
