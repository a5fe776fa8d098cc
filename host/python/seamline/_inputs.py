"""The kinds of argument that describe a problem."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Union

from numpy.typing import ArrayLike

from . import _core
from ._arrays import is_number, unmasked


@dataclass(frozen=True)
class Layers:
    """Values for each of the K + 1 layers of a line, on the last axis."""

    values: ArrayLike


@dataclass(frozen=True)
class Series:
    """An end's value in time: steps + 1 entries on the last axis, with straight lines between."""

    values: ArrayLike


@dataclass(frozen=True)
class Dirichlet:
    """An end at which u is `value`: a number, or one for each line."""

    value: ArrayLike | Series = 0.0


@dataclass(frozen=True)
class Neumann:
    """An end through which `q` flows in: gamma du/dn = q, with n pointing out."""

    q: ArrayLike | Series = 0.0


@dataclass(frozen=True)
class Robin:
    """An end at which gamma du/dn = h (ambient - u), with n pointing out."""

    h: ArrayLike
    ambient: ArrayLike | Series = 0.0


End = Union[Dirichlet, Neumann, Robin]
Material = Union[ArrayLike, Layers]

# What `solve` has where it is given no end. Unlike any other Dirichlet end, it may lie at a centre.
DEFAULT_END = Dirichlet(0.0)


@dataclass(frozen=True)
class Freezing:
    """Below `melting`, a material has this gamma and capacity, and has given up `latent` heat.

    Those four are given like gamma, and `latent` is for a unit of volume. `frozen` is like u: the
    share that is frozen at the start, in the nodes that are just at their melting point.
    """

    latent: Material
    gamma: Material
    capacity: Material
    melting: Material = 0.0
    frozen: ArrayLike | None = None


_core.set_wrappers(Layers, Series)


def held(value: Any) -> Any:
    """What a `Layers` or a `Series` holds, or any other value itself."""
    return value.values if isinstance(value, (Layers, Series)) else value


def holding(like: Any, values: Any) -> Any:
    """`values`, wrapped as `like` is."""
    if isinstance(like, Layers):
        return Layers(values)
    return Series(values) if isinstance(like, Series) else values


def read_once(inputs: dict[str, Any]) -> dict[str, Any]:
    """The inputs as numbers and plain arrays, which cost nothing to look at again."""
    return {
        name: holding(value, held(value) if is_number(held(value)) else unmasked(held(value)))
        if value is not None
        else None
        for name, value in inputs.items()
    }
