"""The OpenCL devices."""

from __future__ import annotations

from dataclasses import dataclass

from . import _abi
from ._solution import check


@dataclass(frozen=True)
class Device:
    """An OpenCL device. A solver's `device` keyword is its place in `devices()`."""

    name: str
    platform: str
    is_cpu: bool
    has_f64: bool
    memory_bytes: int


def devices() -> list[Device]:
    """The OpenCL devices, of which there are none without a platform."""
    found = []
    for index in range(_abi.library.seam_device_count()):
        info = _abi.sized(_abi.DeviceInfo)
        check(_abi.call("seam_device_describe", index, info))
        name, platform = (text.decode(errors="replace") for text in (info.name, info.platform))
        found.append(
            Device(name, platform, bool(info.is_cpu), bool(info.has_f64), info.memory_bytes)
        )
    return found
