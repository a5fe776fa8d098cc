"""What each input is. The names are those of the arrays in seamline.h."""

from . import _core

MATERIALS = (
    "gamma",
    "f",
    "sigma",
    "capacity",
    "latent",
    "frozen_gamma",
    "frozen_capacity",
    "melting",
)
ON_FACES = ("k", "flow")
OFF_DIAGONALS = ("dl", "du")
DECIDE_PRECISION = (*MATERIALS, "initial", "b", "previous", "s", "d", *ON_FACES, *OFF_DIAGONALS)
ON_NODES = (*DECIDE_PRECISION, "x", "guess", "initial_frozen")
ON_INTERFACES = ("interfaces", "jump", "flux_jump", "resistance", "ratio")
POSITIONS = ("x", "interfaces")
LIMITS = ("start", "stop")
END_VALUES = ("left.value", "right.value")
SOURCES = ("f", "b", "previous", "jump", "flux_jump", "guess", *END_VALUES)
OF_EVOLUTION = (*MATERIALS[3:], "initial", "initial_frozen")

_ENDS = {"left.value": "left", "right.value": "right", "left.h": "left_h", "right.h": "right_h"}
_STEP = {"s": "mass", "b": "source", "previous": "u"}


def argument_name(form: int, name: str) -> str:
    """What the caller calls an input."""
    if form == _core.FORM_STEP and name in _STEP:
        return _STEP[name]
    return "u" if name == "initial" else _ENDS.get(name, name)
