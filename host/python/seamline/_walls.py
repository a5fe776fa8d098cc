"""The walls of a box, as the library takes them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Union

import numpy as np

from . import _core
from ._arrays import Array, DType, numeric, readable, spread
from ._inputs import Dirichlet, End, Neumann, Robin

# A list that mixes conditions, pairs and "periodic" has no narrower type to a checker.
Walls = Union[Sequence[object], End, str, None]

UNSET = (_core.END_DEFAULT, None, None)


def _describe(name: str, wall: Any, axis: int, shape: tuple[int, ...], dtype: DType) -> Any:
    """The kind, value and h of one wall, whose arrays have the grid's other axes."""

    def on_wall(field: str, value: Any) -> Array:
        values = readable(numeric(f"{name}.{field}", value), dtype).copy()
        across = spread(f"{name}.{field}", values, shape[:axis] + shape[axis + 1 :])
        return np.expand_dims(across, axis)

    if isinstance(wall, Dirichlet):
        return _core.END_DIRICHLET, on_wall("value", wall.value), None
    if isinstance(wall, Neumann):
        return _core.END_NEUMANN, on_wall("q", wall.q), None
    if isinstance(wall, Robin):
        return _core.END_ROBIN, on_wall("ambient", wall.ambient), on_wall("h", wall.h)
    raise TypeError(
        f"{name} is {wall!r}: it must be Dirichlet(value), Neumann(q) or Robin(h, ambient), "
        'or "periodic" for the whole axis'
    )


def read_walls(
    walls: Walls, shape: tuple[int, ...], dtype: DType, boundary: Array | None = None
) -> tuple[tuple[bool, ...], tuple[Any, ...]]:
    """Whether each axis is periodic, and the wall on each side of each.

    A wall that is not given has the values of `boundary` there, if there is one.
    """
    listed: Any = walls if isinstance(walls, (list, tuple)) else [walls] * len(shape)
    if len(listed) != len(shape):
        raise ValueError(f"walls has {len(listed)} entries, but the grid has {len(shape)} axes")
    periodic, sides = [], []
    for axis, entry in enumerate(listed):
        periodic.append(isinstance(entry, str) and entry == "periodic")
        pair = entry if isinstance(entry, (list, tuple)) else (entry, entry)
        if len(pair) != 2:
            raise ValueError(f"walls[{axis}] has {len(pair)} entries, but an axis has two walls")
        for side, given in enumerate(pair):
            wall = given
            if given is None and boundary is not None:
                wall = Dirichlet(np.moveaxis(boundary, axis, 0)[-side])
            unset = periodic[-1] or wall is None
            name = f"walls[{axis}][{side}]"
            sides.append(UNSET if unset else _describe(name, wall, axis, shape, dtype))
    return tuple(periodic), tuple(sides)
