"""The kinds of argument that describe a problem."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Union

from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Layers:
    """Values for each of the K + 1 layers of a line, on the last axis."""

    values: ArrayLike


@dataclass(frozen=True)
class Dirichlet:
    """An end at which u is `value`: a number, or one for each line."""

    value: ArrayLike = 0.0


@dataclass(frozen=True)
class Neumann:
    """An end through which `q` flows in: gamma du/dn = q, with n pointing out."""

    q: ArrayLike = 0.0


@dataclass(frozen=True)
class Robin:
    """An end at which gamma du/dn = h (ambient - u), with n pointing out."""

    h: ArrayLike
    ambient: ArrayLike = 0.0


End = Union[Dirichlet, Neumann, Robin]
Material = Union[ArrayLike, Layers]
