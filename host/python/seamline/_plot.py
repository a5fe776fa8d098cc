"""Draws profiles with matplotlib."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _core
from ._arrays import Array, spread
from ._shape import Shape

MOST_LINES = 6


@dataclass
class Picture:
    """A batch with its nodes on the last axis. Without `x` the grid runs from 0 to `length`."""

    u: Array
    x: Array | None
    length: float
    interfaces: Array | None


# What a Picture is made from when it is needed: the batch's shape, u, x and the interfaces.
Sketch = tuple[Shape, Array, Any, Any]


def picture_of(sketch: Picture | Sketch) -> Picture:
    """A complex solution shows its real part."""
    if isinstance(sketch, Picture):
        return sketch
    shape, u, x, interfaces = sketch
    if x is not None:
        x = spread("x", shape.along_last("x", x), (*shape.lines, shape.nodes))
    if interfaces is not None:
        interfaces = np.broadcast_to(interfaces, (*shape.lines, shape.interfaces))
    length = 1 if shape.form == _core.FORM_INTERFACE else shape.nodes - 1
    return Picture(np.moveaxis(u, shape.axis, -1).real, x, length, interfaces)


def _limit(x: Array, u: Array, at: float) -> float:
    """Extends the line through the first two of a layer's nodes, nearest first, to `at`."""
    if len(x) < 2:
        return float(u[0]) if len(x) else np.nan
    return float(u[0] + (u[1] - u[0]) * (at - x[0]) / (x[1] - x[0]))


def _profile(x: Array, u: Array, alpha: Array, sides: Array | None) -> tuple[Array, Array, Array]:
    """The curve, broken at each interface, and the values on both sides of each."""
    cuts = np.searchsorted(x, alpha + 4 * np.spacing(alpha), side="right")
    xs, us = np.split(x, cuts), np.split(u, cuts)
    if sides is None:
        sides = np.array(
            [
                [_limit(xs[i][::-1], us[i][::-1], a), _limit(xs[i + 1], us[i + 1], a)]
                for i, a in enumerate(alpha)
            ]
        ).reshape(-1, 2)
    places = np.repeat(cuts, 3)
    breaks = np.insert(sides, 1, np.nan, axis=1).ravel()
    return np.insert(x, places, np.repeat(alpha, 3)), np.insert(u, places, breaks), sides


def draw(picture: Picture, sides: Array | None, line: int | tuple[int, ...] | None, ax: Any) -> Any:
    """See Solution.plot()."""
    if ax is None:
        try:
            from matplotlib import pyplot
        except ImportError as error:
            raise ImportError("plot() needs matplotlib: pip install matplotlib") from error
        ax = pyplot.subplots()[1]
    batch = picture.u.shape[:-1]
    if line is None:
        chosen = list(itertools.islice(np.ndindex(batch), MOST_LINES))
    else:
        chosen = [
            line
            if isinstance(line, tuple)
            else tuple(map(int, np.unravel_index(line, batch or 1)))[: len(batch)]
        ]
    for index in chosen:
        u = picture.u[index]
        x = np.linspace(0, picture.length, len(u)) if picture.x is None else picture.x[index]
        alpha = np.empty(0) if picture.interfaces is None else picture.interfaces[index]
        alpha = alpha[~np.isnan(alpha)]
        *curve, limits = _profile(
            x, u, alpha, None if sides is None else np.real(sides)[index][: len(alpha)]
        )
        colour = ax.plot(*curve, label=f"line {', '.join(map(str, index))}")[0].get_color()
        ax.vlines(alpha, limits[:, 0], limits[:, 1], colors=colour, linestyles="dashed")
        edges = [np.nanmin(x), *alpha, np.nanmax(x)]
        for left, right in zip(edges[1::2], edges[2::2]):
            ax.axvspan(
                left,
                right,
                color="grey" if len(chosen) == 1 else colour,
                alpha=0.15 / len(chosen),
                linewidth=0,
            )
    if len(chosen) > 1:
        ax.legend()
    ax.set(xlabel="x", ylabel="u")
    return ax
