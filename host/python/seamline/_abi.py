"""The structs, constants and functions of seamline.h. ctypes releases the GIL for each call."""

from __future__ import annotations

import ctypes
import os
import sys
from ctypes import c_char, c_double, c_int32, c_int64, c_size_t, c_void_p
from pathlib import Path
from typing import Any

LINE_AXES = 6
MESSAGE_SIZE = 512
NO_SWEEPS = -1
OK, LINES_FAILED, BAD_ARGUMENT, NO_MEMORY = range(4)
F64, F32 = range(2)
FORM_INTERFACE, FORM_CONDUCTANCE, FORM_TRIDIAGONAL, FORM_STEP = range(4)
END_DEFAULT, END_DIRICHLET, END_NEUMANN, END_ROBIN = range(4)

# The names of each enum's values, in order.
CHOICES = {
    "method": ("auto", "direct", "multigrid", "jacobi"),
    "smoother": ("red-black", "gauss-seidel"),
    "cycle": ("V", "W", "F", "two-grid", "full"),
    "backend": ("auto", "cpu", "opencl"),
    "isa": ("auto", "baseline", "avx2", "avx512"),
    "scheme": ("auto", "ghost", "conservative", "exact"),
    "sweep": ("forward", "backward", "symmetric"),
}


def _struct(name: str, *runs: tuple[Any, str]) -> Any:
    fields = [(field, kind) for kind, names in runs for field in names.split()]
    return type(name, (ctypes.Structure,), {"_fields_": fields})


_SIZE = (c_size_t, "size")
_VIEW = ((c_void_p, "data"), (c_double, "value"), (c_int64, "offset"))

Array = _struct(
    "seam_array",
    *_VIEW,
    (c_int64, "stride"),
    (c_int64 * LINE_AXES, "line_stride"),
    (c_int32, "per_layer reserved"),
)
End = _struct("seam_end", (c_int32, "kind reserved"), (Array, "value h"))
Problem = _struct(
    "seam_problem",
    _SIZE,
    (c_int32, "form precision"),
    (c_int64, "nodes"),
    (c_int64 * LINE_AXES, "lines"),
    (c_int32, "line_axes periodic"),
    (End, "left right"),
    (Array, "start stop gamma sigma f x origin length"),
    (c_int64, "max_interfaces"),
    (Array, "interfaces jump flux_jump resistance k s previous dl d du b guess"),
    (c_int32, "f64_geometry reserved"),
)
Result = _struct(
    "seam_result",
    _SIZE,
    (Array, "u status du flux"),
    (Array * 2, "interface_u interface_flux"),
    (Array, "cycles levels factor imbalance"),
)
Options = _struct(
    "seam_options",
    _SIZE,
    (c_int32, "method backend isa threads device device_lanes"),
    (c_int64, "chunk_lines"),
    (c_int32, "smoother cycle pre_sweeps post_sweeps max_cycles fixed_cycles"),
    (c_int64, "coarsest_cells"),
    (c_double, "tolerance mu_d mu_n"),
    (c_int32, "scheme reserved"),
)
Report = _struct(
    "seam_report",
    _SIZE,
    (c_int32, "status line_status"),
    (c_int64, "failed_lines line node"),
    (c_int32, "method backend isa threads"),
    (c_int64, "workspace_bytes"),
    (c_int32, "compiles chunks"),
    (c_double, "device_seconds host_seconds overlap_seconds"),
    (c_char * MESSAGE_SIZE, "message"),
    (c_int32, "scheme reserved"),
)
Field = _struct("seam_field", *_VIEW, (c_int64 * 3, "stride"))
Stencil = _struct(
    "seam_stencil",
    _SIZE,
    (c_int32, "form precision dimensions reserved"),
    (c_int64 * 3, "shape"),
    (Field, "center"),
    (Field * 3, "lower upper"),
)
LevelSet = _struct(
    "seam_level_set",
    _SIZE,
    (c_int32, "precision dimensions"),
    (c_int64 * 3, "shape"),
    (c_double * 3, "spacing origin"),
    (Field, "phi gamma_inside gamma_outside f jump flux_jump boundary"),
)
DeviceInfo = _struct(
    "seam_device_info",
    _SIZE,
    (c_int32, "is_cpu has_f64"),
    (c_int64, "compute_units memory_bytes max_allocation_bytes"),
    (c_char * 256, "name platform"),
)


def sized(struct: Any, **fields: Any) -> Any:
    """A struct that starts with its size."""
    return struct(size=ctypes.sizeof(struct), **fields)


def _load() -> ctypes.CDLL:
    name = "libseamline.dylib" if sys.platform == "darwin" else "libseamline.so"
    path = os.environ.get("SEAMLINE_LIBRARY") or str(Path(__file__).with_name(name))
    try:
        loaded = ctypes.CDLL(path)
    except OSError as error:
        raise ImportError(
            f"cannot load Seamline's library ({error}): install the package with pip, "
            "or set SEAMLINE_LIBRARY to a built one"
        ) from error
    loaded.seam_version.restype = ctypes.c_char_p
    return loaded


library = _load()


def version() -> str:
    """The version of the C library."""
    return str(library.seam_version().decode())


def call(name: str, *arguments: Any) -> Any:
    """Calls a function whose last argument is a report, and returns that. Structs go by address."""
    report = sized(Report)
    passed = (
        ctypes.byref(a) if isinstance(a, ctypes.Structure) else a for a in (*arguments, report)
    )
    getattr(library, name)(*passed)
    return report


def choose(option: str, value: str) -> int:
    """The number of an enum's value."""
    names = CHOICES[option]
    lowered = [name.lower() for name in names]
    if not isinstance(value, str) or value.lower() not in lowered:
        raise ValueError(f"{option} is {value!r}: it must be one of {', '.join(names)}")
    return lowered.index(value.lower())
