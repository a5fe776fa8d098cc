"""The keywords that choose and tune the solver."""

from __future__ import annotations

import operator
from typing import Any, TypedDict

from . import _abi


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


_NAMED = ("method", "smoother", "cycle", "scheme", "backend", "tol", "max_cycles")
_KNOWN = {*Tuning.__annotations__, *_NAMED}


def make_options(given: dict[str, Any]) -> Any:
    """A seam_options. There 0 means the default, as None does here."""
    options = _abi.sized(_abi.Options)
    for name, value in given.items():
        if name not in _KNOWN:
            raise TypeError(f"unexpected keyword argument {name!r}")
        if value is None:
            continue
        if name in _abi.CHOICES:
            setattr(options, name, _abi.choose(name, value))
        elif name in ("tol", "mu_d", "mu_n"):
            if not value > 0:
                raise ValueError(f"{name} is {value}: it must be positive")
            setattr(options, "tolerance" if name == "tol" else name, value)
        else:
            count = operator.index(value)
            lowest = 0 if name in ("device", "pre_sweeps", "post_sweeps", "fixed_cycles") else 1
            if not lowest <= count < 2**31 - 1:
                raise ValueError(f"{name} is {value}: it must be from {lowest} to {2**31 - 2}")
            none = _abi.NO_SWEEPS if name.endswith("sweeps") else 0
            setattr(options, name, count + 1 if name == "device" else count or none)
    return options
