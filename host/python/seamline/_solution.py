"""What a solve returns or raises."""

from __future__ import annotations

import enum
from dataclasses import dataclass, field
from typing import Any

from . import _abi
from ._arrays import Array
from ._plot import Picture, draw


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
    _picture: Picture | None = field(default=None, repr=False)
    scheme: str = ""
    """The scheme that `solve` took; empty for the solvers without a grid."""
    imbalance: Array | None = None
    """For each line: where nothing anchors u, the sum of the sources, which was taken off evenly."""

    def plot(self, line: int | tuple[int, ...] | None = None, ax: Any = None) -> Any:
        """Draws a line's profile with its layers and jumps, and returns the matplotlib axes.

        `line` is an index into the batch. By default the first few lines are drawn together.
        """
        assert self._picture is not None
        return draw(self._picture, self.interface_u, line, ax)


class SolveError(RuntimeError):
    """Lines failed, or the back end could not run. `solution` has the other lines, if any."""

    def __init__(self, message: str, solution: Solution | None = None) -> None:
        super().__init__(message)
        self.solution = solution


def check(report: Any, *, lines_may_fail: bool = False) -> None:
    """Raises the exception for a call's status."""
    if report.status == _abi.OK or (lines_may_fail and report.status == _abi.LINES_FAILED):
        return
    kinds = {_abi.BAD_ARGUMENT: ValueError, _abi.NO_MEMORY: MemoryError}
    raise kinds.get(report.status, SolveError)(report.message.decode(errors="replace"))
