"""The OpenCL devices."""

from __future__ import annotations

from dataclasses import dataclass

from . import _core


@dataclass(frozen=True)
class Device:
    """An OpenCL device. A solver's `device` keyword is its place in `devices()`."""

    name: str
    platform: str
    is_cpu: bool
    has_f64: bool
    memory_bytes: int


def devices() -> list[Device]:
    """The OpenCL devices, of which there are none without a platform.

    >>> all(device.memory_bytes > 0 for device in seamline.devices())
    True
    """
    return [Device(*_core.describe_device(index)) for index in range(_core.device_count())]
