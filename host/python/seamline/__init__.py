"""Batches of 1D interface problems, -(gamma u')' + sigma u = f, and line relaxation."""

from ._abi import version as _version
from ._devices import Device, devices
from ._inputs import Dirichlet, Layers, Neumann, Robin
from ._level_set import discretize, find_interfaces
from ._plan import Plan
from ._solution import Solution, SolveError, Status
from ._solve import solve, solve_conductance, solve_tridiagonal, step
from ._stencil import Stencil

__version__ = _version()

__all__ = [
    "Device",
    "Dirichlet",
    "Layers",
    "Neumann",
    "Plan",
    "Robin",
    "Solution",
    "SolveError",
    "Status",
    "Stencil",
    "devices",
    "discretize",
    "find_interfaces",
    "solve",
    "solve_conductance",
    "solve_tridiagonal",
    "step",
]
