"""5- and 7-point operators: zebra line relaxation, and multigrid."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Callable, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import (
    Array,
    numeric,
    overlap,
    precision_of,
    readable,
    spread,
    writable,
)
from ._forks import new_lock
from ._options import Tuning, choose, counted, make_options, positive
from ._solution import GridSolution, SolveError

if TYPE_CHECKING:
    from typing_extensions import Unpack

Axes = Union[int, Sequence[int], None]


Periodic = Union[bool, Sequence[bool]]


def face_shape(shape: tuple[int, ...], axis: int, periodic: bool = False) -> tuple[int, ...]:
    """The shape of the faces between the nodes along an axis."""
    return tuple(size - (a == axis and not periodic) for a, size in enumerate(shape))


def periodic_axes(periodic: Periodic, dimensions: int) -> tuple[bool, ...]:
    """Whether each axis is periodic."""
    flags = np.asarray(periodic)
    if flags.dtype != bool or flags.shape not in ((), (dimensions,)):
        raise ValueError(
            f"periodic is {periodic!r}: it must be True or False, or that for each of the "
            f"{dimensions} axes"
        )
    return tuple(np.broadcast_to(flags, dimensions).tolist())


def read_limits(tol: float | None, max_steps: int | None) -> tuple[float, int]:
    """Those of a seam_convergence, where 0 is the default."""
    return (
        0.0 if tol is None else positive("tol", tol),
        0 if max_steps is None else counted("max_steps", max_steps),
    )


def check_axis(axis: int, dimensions: int) -> int:
    """The axis counted from the first."""
    if not -dimensions <= operator.index(axis) < dimensions:
        raise ValueError(f"axis is {axis}, but the grid has {dimensions} dimensions")
    return operator.index(axis) % dimensions


class Stencil:
    """The operator (A u)[i] = s[i] u[i] + the sum over i's faces of k (u[i] - u[neighbour]).

    k[a] has one entry fewer than the grid along axis a. Along a `periodic` axis it has as many, and
    the last leads to the first cell. Where the mask `fixed` is true, the row is u = b. A cell with
    no faces and no s is dead: its u and b are never used. The arrays are not copied, and must not
    change while the stencil is in use. The lines of an axis are factored when first relaxed.

    Attributes:
        shape: of the grid.
        dtype: float32 if all the arrays are, or else float64.
        k, s: the arrays, broadcast.
        periodic: for each axis.
        fixed: the mask, or None.

    >>> op = seamline.Stencil([np.ones((1, 2)), np.ones((2, 1))], s=1.0)
    >>> op.apply([[1.0, 0.0], [0.0, 0.0]])
    array([[ 3., -1.],
           [-1.,  0.]])
    """

    def __init__(
        self,
        k: Sequence[ArrayLike],
        s: ArrayLike = 0.0,
        *,
        periodic: Periodic = False,
        fixed: ArrayLike | None = None,
        backend: str = "auto",
        **tuning: Unpack[Tuning],
    ) -> None:
        faces = [numeric(f"k[{a}]", values) for a, values in enumerate(k)]
        own, wraps = numeric("s", s), periodic_axes(periodic, len(faces))
        whole = [
            tuple(n + (b == a and not wraps[a]) for b, n in enumerate(f.shape))
            for a, f in enumerate(faces)
            if f.ndim == len(faces)
        ]
        shape = tuple(map(max, zip(*whole, *([own.shape] if own.ndim == len(faces) else []))))
        self._open(shape, len(faces), precision_of(*k, s), {"backend": backend, **tuning})
        self._constrain(wraps, fixed)
        self.s = self._on_grid("s", own, shape)
        self.k = tuple(
            self._on_grid(f"k[{a}]", f, face_shape(shape, a, wraps[a])) for a, f in enumerate(faces)
        )
        self._arrays: tuple[Array, tuple[Array, ...], tuple[Array, ...]] = (self.s, (), self.k)

    @classmethod
    def from_diagonals(
        cls,
        center: ArrayLike,
        lower: Sequence[ArrayLike],
        upper: Sequence[ArrayLike],
        *,
        periodic: Periodic = False,
        fixed: ArrayLike | None = None,
        backend: str = "auto",
        **tuning: Unpack[Tuning],
    ) -> Stencil:
        """Any 5- or 7-point operator, symmetric or not.

        lower[a] and upper[a] multiply the node before and after along axis a. They broadcast to the
        shape of `center`, and entries that point off the grid are not read, unless the axis is
        `periodic`. To `solve`, a row that has only its center is a fixed cell.

        >>> seamline.Stencil.from_diagonals(np.full((1, 2), 4.0), [0, -1], [0, -2]).apply([[1, 1]])
        array([[2., 3.]])
        """
        made, diagonal = cls.__new__(cls), numeric("center", center)
        if len(lower) != len(upper):
            raise ValueError("lower and upper must each have an array for every axis")
        dtype = precision_of(center, *lower, *upper)
        made._open(diagonal.shape, len(upper), dtype, {"backend": backend, **tuning})
        made._constrain(periodic_axes(periodic, len(upper)), fixed)
        before, after = (
            tuple(made._on_grid(f"{name}[{a}]", each, made.shape) for a, each in enumerate(arrays))
            for name, arrays in (("lower", lower), ("upper", upper))
        )
        made._arrays = (made._on_grid("center", diagonal, made.shape), before, after)
        return made

    def _open(
        self,
        shape: tuple[int, ...],
        dimensions: int,
        dtype: np.dtype[Any],
        options: dict[str, Any],
    ) -> None:
        if dimensions not in (2, 3) or len(shape) != dimensions:
            raise ValueError(
                "a stencil needs 2 or 3 axes, with an array of that many dimensions for each"
            )
        make_options(options)
        self.shape, self.dtype, self._options = shape, dtype, options
        self._relaxers: dict[tuple[int, str], object] = {}
        self._multigrid: object = None
        self._cells: tuple[Any, ...] | None = None
        self._lock = new_lock(self)

    def _constrain(self, periodic: tuple[bool, ...], fixed: ArrayLike | None) -> None:
        mask = None if fixed is None else np.asarray(fixed)
        if mask is not None and mask.dtype != bool:
            raise TypeError(f"fixed must hold booleans, but it holds {mask.dtype}")
        self.periodic = periodic
        self.fixed = None if mask is None else spread("fixed", mask, self.shape)

    @property
    def _described(self) -> tuple[Any, ...]:
        """The fields of a seam_stencil."""
        return *self._arrays, self.periodic, self.fixed

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy shares the arrays, and factors its own lines."""
        center, lower, upper = self._arrays
        named: dict[str, Any] = self._options | {"periodic": self.periodic, "fixed": self.fixed}
        if not lower:
            return functools.partial(type(self), **named), (upper, center), {"_cells": self._cells}
        return functools.partial(type(self).from_diagonals, **named), self._arrays

    def _on_grid(self, name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
        return spread(name, readable(numeric(name, values), self.dtype), shape)

    def apply(self, u: ArrayLike) -> Array:
        """Returns A u. `u` has the grid's shape, or is that flattened.

        >>> seamline.Stencil([np.ones((1, 2)), np.ones((2, 1))], s=2.0).apply(np.ones(4))
        array([2., 2., 2., 2.])
        """
        values = self._unknowns(u)
        out = np.empty_like(values)
        _core.apply(self._described, values, out)
        return out.reshape(np.shape(u))

    def _unknowns(self, u: ArrayLike) -> Array:
        given = numeric("u", u)
        if given.shape not in (self.shape, (math.prod(self.shape),)):
            raise ValueError(f"u has shape {given.shape}, but the grid has {self.shape}")
        return readable(given, self.dtype).reshape(self.shape)

    def fluxes(self, u: ArrayLike) -> tuple[Array, ...]:
        """For each axis, gamma du/dx on its n + 1 faces, the walls among them.

        A stencil that `from_cells` did not build has a spacing of 1 and closed walls.

        >>> seamline.Stencil([np.ones((0, 2)), [[3.0]]]).fluxes([[1.0, 2.0]])[1]
        array([[0., 3., 0.]])
        """
        values, grown = self._unknowns(u), np.eye(len(self.shape), dtype=int) + self.shape
        fluxes = tuple(np.empty(shape, self.dtype) for shape in grown)
        _core.face_fluxes(self._described, self._cells, values, fluxes)
        return fluxes

    def _mask(self, axes: Axes) -> int:
        listed = range(len(self.shape)) if axes is None else np.atleast_1d(axes).tolist()
        if not listed:
            raise ValueError("there is no axis to relax along")
        return sum({1 << check_axis(axis, len(self.shape)) for axis in listed})

    def _relaxer(self, mask: int, backend: str) -> object:
        for (factored, where), handle in self._relaxers.items():
            if where == backend and mask & ~factored == 0:
                return handle
        options = make_options(self._options | {"backend": backend})
        handle = self._relaxers[mask, backend] = _core.relaxer(self._described, mask, options)
        return handle

    def relax(
        self,
        u: Array,
        b: ArrayLike,
        axis: Axes = 0,
        sweeps: int = 1,
        *,
        order: str = "forward",
        backend: str | None = None,
    ) -> Array:
        """Zebra line relaxation of A u = b, in place: the even lines along `axis`, then the odd.

        With several axes, or None for all, the directions alternate in rising order. `order` is
        "forward", "backward" or "symmetric". Returns `u`.

        >>> op = seamline.Stencil([np.zeros((1, 2)), np.ones((2, 1))], s=1.0)
        >>> op.relax(np.zeros((2, 2)), [3.0, 0.0], axis=1)
        array([[2., 1.],
               [2., 1.]])
        """
        writable("u", u, self.shape, self.dtype)
        sweeps, (center, lower, upper) = counted("sweeps", sweeps, 0, 2**31 - 1), self._arrays
        if any(overlap(u, held) for held in (center, *lower, *upper)):
            raise ValueError("u shares memory with the stencil")
        sources = self._on_grid("b", b, self.shape)
        sources = sources.copy() if overlap(u, sources) else sources
        mask, way = self._mask(axis), choose("sweep", order)
        with self._lock:
            relaxer = self._relaxer(mask, backend or self._options["backend"])
            _core.relax(relaxer, u, sources, mask, way, sweeps)
        return u

    def _grids(self) -> object:
        if self._multigrid is None:
            self._multigrid = _core.multigrid(self._described, make_options(self._options))
        return self._multigrid

    def solve(
        self,
        b: ArrayLike,
        tol: float | None = None,
        guess: ArrayLike | None = None,
        max_steps: int | None = None,
    ) -> GridSolution:
        """Solves A u = b by multigrid under conjugate gradients, until |b - A u| <= tol |b|.

        The latest correction must also be small beside the range of u. `b` and `guess` broadcast to
        the grid's shape. A must be symmetric, but for its fixed cells. The first solve sets up the
        coarse grids, and they are kept. A dead cell is NaN in u. A domain that nothing anchors gets
        the solution of zero mean. `tol` is 1e-8 by default, or 1e-4 in float32. Where rounding u
        leaves more than that, it stops at that floor.

        Raises:
            SolveError: it has not converged. The error's `solution` has the best iterate.
            ValueError: the sources of a domain with no anchor do not balance.

        >>> sol = seamline.Stencil([np.ones((1, 2)), np.ones((2, 1))], s=1.0).solve(2.0)
        >>> sol.u, sol.residual < 1e-8
        (array([[2., 2.],
               [2., 2.]]), True)
        """
        sources, u = self._on_grid("b", b, self.shape), np.empty(self.shape, self.dtype)
        if guess is not None:
            u[...] = self._on_grid("guess", guess, self.shape)
        limits = read_limits(tol, max_steps)
        with self._lock:
            steps, residual, message = _core.solve_grid(
                self._grids(), u, sources, *limits, guess is not None
            )
        if message:
            raise SolveError(message, GridSolution(u, steps, residual))
        return GridSolution(u, steps, residual)

    def _cycle(self, b: Array) -> Array:
        u = np.empty(self.shape, self.dtype)
        with self._lock:
            _core.cycle(self._grids(), u, self._on_grid("b", b, self.shape))
        return u

    def _linear_operator(self, function: Callable[[Array], Array]) -> Any:
        try:
            from scipy.sparse.linalg import LinearOperator
        except ImportError as error:
            raise ImportError("a LinearOperator needs SciPy: pip install scipy") from error

        def product(vector: Array) -> Array:
            return function(np.asarray(vector).reshape(self.shape)).ravel()

        size = math.prod(self.shape)
        symmetric = not self._arrays[1] and self.fixed is None
        return LinearOperator(
            (size, size), matvec=product, rmatvec=product if symmetric else None, dtype=self.dtype
        )

    def operator(self) -> Any:
        """A as a SciPy LinearOperator on the flattened grid.

        >>> seamline.Stencil([np.ones((1, 2)), np.ones((2, 1))], s=1.0).operator() @ np.ones(4)
        array([1., 1., 1., 1.])
        """
        return self._linear_operator(self.apply)

    def preconditioner(self, axes: Axes = None, *, multigrid: bool = False) -> Any:
        """One symmetric sweep from zero, as a SciPy LinearOperator on the flattened grid.

        It is symmetric and positive definite if A is. `axes` defaults to all of them. With
        `multigrid` it is one fixed cycle, which chooses its own lines. The rows of fixed cells are
        not symmetric, so CG must start from a u that has their values.

        >>> from scipy.sparse.linalg import cg
        >>> op = seamline.Stencil([np.ones((49, 50)), np.ones((50, 49))], s=0.01)
        >>> u, failed = cg(op.operator(), np.ones(2500), M=op.preconditioner(multigrid=True))
        >>> bool(np.allclose(u, 100.0, rtol=1e-4)), failed
        (True, 0)
        """
        if multigrid:
            if axes is not None:
                raise ValueError("multigrid chooses its own lines: give no axes")
            with self._lock:
                self._grids()
            return self._linear_operator(self._cycle)
        with self._lock:
            self._relaxer(self._mask(axes), self._options["backend"])
        return self._linear_operator(
            lambda r: self.relax(np.zeros(self.shape, self.dtype), r, axes, order="symmetric")
        )
