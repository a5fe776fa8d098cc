"""Batches of 1D interface problems, -(gamma u')' + sigma u = f, and line relaxation."""

import importlib
from types import ModuleType

from ._cells import from_cells
from ._core import VERSION as __version__
from ._curved import solve_level_set
from ._devices import Device, devices
from ._evolve import evolve
from ._gradient import gradient
from ._inputs import Dirichlet, Freezing, Layers, Neumann, Robin, Series
from ._level_set import discretize, find_interfaces
from ._plan import Plan
from ._solution import GridSolution, LevelSetSolution, Solution, SolveError, Status
from ._solve import solve, solve_conductance, solve_tridiagonal, step
from ._stencil import Stencil

__all__ = [
    "Device",
    "Dirichlet",
    "Freezing",
    "GridSolution",
    "Layers",
    "LevelSetSolution",
    "Neumann",
    "Plan",
    "Robin",
    "Series",
    "Solution",
    "SolveError",
    "Status",
    "Stencil",
    "__version__",
    "devices",
    "discretize",
    "evolve",
    "find_interfaces",
    "from_cells",
    "gradient",
    "solve",
    "solve_conductance",
    "solve_level_set",
    "solve_tridiagonal",
    "step",
]


def __getattr__(name: str) -> ModuleType:
    """seamline.jax and seamline.torch are imported when they are first used."""
    if name not in ("jax", "torch"):
        raise AttributeError(f"module 'seamline' has no attribute {name!r}")
    return importlib.import_module(f"seamline.{name}")
