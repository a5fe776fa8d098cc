"""The keywords that choose and tune the solver."""

from __future__ import annotations

import operator
from typing import Any, TypedDict

from . import _core


class Tuning(TypedDict, total=False):
    """Further keywords of every solver. Each is the field of that name in seam_options."""

    threads: int
    isa: str
    device: int
    device_lanes: int
    chunk_lines: int
    pre_sweeps: int
    post_sweeps: int
    coarsest_cells: int
    fixed_cycles: bool
    mu_d: float
    mu_n: float


# The names of each enum's values, in the order of seamline.h.
CHOICES = {
    "method": ("auto", "direct", "multigrid", "jacobi"),
    "smoother": ("red-black", "gauss-seidel"),
    "cycle": ("V", "W", "F", "two-grid", "full"),
    "backend": ("auto", "cpu", "opencl"),
    "isa": ("auto", "baseline", "avx2", "avx512"),
    "scheme": ("auto", "ghost", "conservative", "exact"),
    "geometry": ("planar", "cylindrical", "spherical"),
    "sweep": ("forward", "backward", "symmetric"),
}
_NAMED = ("method", "smoother", "cycle", "scheme", "backend", "tol", "max_cycles")
_KNOWN = {*Tuning.__annotations__, *_NAMED}


def choose(option: str, value: str) -> int:
    """The number of an enum's value."""
    names = CHOICES[option]
    lowered = [name.lower() for name in names]
    if not isinstance(value, str) or value.lower() not in lowered:
        raise ValueError(f"{option} is {value!r}: it must be one of {', '.join(names)}")
    return lowered.index(value.lower())


def counted(name: str, value: int, lowest: int = 1, highest: int = 2**31 - 2) -> int:
    """A whole number in its range."""
    if not lowest <= operator.index(value) <= highest:
        raise ValueError(f"{name} is {value}: it must be from {lowest} to {highest}")
    return operator.index(value)


def positive(name: str, value: float) -> float:
    """A number above 0."""
    if not value > 0:
        raise ValueError(f"{name} is {value}: it must be positive")
    return float(value)


def make_options(given: dict[str, Any]) -> dict[str, float]:
    """The fields of a seam_options. There 0 means the default, as None does here."""
    options: dict[str, float] = {}
    for name, value in given.items():
        if name not in _KNOWN:
            raise TypeError(f"unexpected keyword argument {name!r}")
        if value is None:
            continue
        if name in CHOICES:
            options[name] = choose(name, value)
        elif name in ("tol", "mu_d", "mu_n"):
            options[name] = positive(name, value)
        elif name.endswith("sweeps"):
            options[name] = counted(name, value, 0) or _core.NO_SWEEPS
        elif name == "device":
            options[name] = counted(name, value, 0) + 1
        else:
            options[name] = counted(name, value, int(name != "fixed_cycles"))
    return options
