"""5- and 7-point operators, and zebra line relaxation."""

from __future__ import annotations

import ctypes
import functools
import math
import operator
import threading
import weakref
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Callable, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._arrays import (
    Array,
    as_field,
    numeric,
    overlap,
    precision_code,
    precision_of,
    readable,
    spread,
    writable,
)
from ._options import Tuning, make_options
from ._solution import check

if TYPE_CHECKING:
    from typing_extensions import Unpack

Axes = Union[int, Sequence[int], None]


def face_shape(shape: tuple[int, ...], axis: int) -> tuple[int, ...]:
    """The shape of the faces between the nodes along an axis."""
    return tuple(size - (a == axis) for a, size in enumerate(shape))


def check_axis(axis: int, dimensions: int) -> int:
    """The axis counted from the first."""
    if not -dimensions <= operator.index(axis) < dimensions:
        raise ValueError(f"axis is {axis}, but the grid has {dimensions} dimensions")
    return operator.index(axis) % dimensions


class Stencil:
    """The operator (A u)[i] = s[i] u[i] + the sum over i's faces of k (u[i] - u[neighbour]).

    k[a] has one entry fewer than the grid along axis a. The arrays are not copied, and must not
    change while the stencil is in use. The lines of an axis are factored when first relaxed.

    Attributes:
        shape: of the grid.
        dtype: float32 if all the arrays are, or else float64.
        k, s: the arrays, broadcast.
    """

    def __init__(
        self,
        k: Sequence[ArrayLike],
        s: ArrayLike = 0.0,
        *,
        backend: str = "auto",
        **tuning: Unpack[Tuning],
    ) -> None:
        faces = [numeric(f"k[{a}]", values) for a, values in enumerate(k)]
        own = numeric("s", s)
        whole = [
            tuple(n + (b == a) for b, n in enumerate(f.shape))
            for a, f in enumerate(faces)
            if f.ndim == len(faces)
        ]
        shape = tuple(map(max, zip(*whole, *([own.shape] if own.ndim == len(faces) else []))))
        self._open(
            _abi.FORM_CONDUCTANCE,
            shape,
            len(faces),
            precision_of(*k, s),
            {"backend": backend, **tuning},
        )
        self.s = self._set_center("s", own)
        self.k = tuple(self._hold(f"k[{a}]", f, face_shape(shape, a)) for a, f in enumerate(faces))
        self._struct.upper = tuple(map(as_field, self.k))

    @classmethod
    def from_diagonals(
        cls,
        center: ArrayLike,
        lower: Sequence[ArrayLike],
        upper: Sequence[ArrayLike],
        *,
        backend: str = "auto",
        **tuning: Unpack[Tuning],
    ) -> Stencil:
        """Any 5- or 7-point operator, symmetric or not.

        lower[a] and upper[a] multiply the node before and after along axis a. They broadcast to the
        shape of `center`, and entries that point off the grid are not read.
        """
        made, diagonal = cls.__new__(cls), numeric("center", center)
        if len(lower) != len(upper):
            raise ValueError("lower and upper must each have an array for every axis")
        made._open(
            _abi.FORM_TRIDIAGONAL,
            diagonal.shape,
            len(upper),
            precision_of(center, *lower, *upper),
            {"backend": backend, **tuning},
        )
        made._set_center("center", diagonal)
        for name, arrays in (("lower", lower), ("upper", upper)):
            held = (
                made._hold(f"{name}[{a}]", values, made.shape) for a, values in enumerate(arrays)
            )
            setattr(made._struct, name, tuple(map(as_field, held)))
        return made

    def _open(
        self,
        form: int,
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
        self._struct = _abi.sized(
            _abi.Stencil,
            form=form,
            precision=precision_code(dtype),
            dimensions=dimensions,
            shape=shape,
        )
        self._held: list[Array] = []  # the center, any lower faces, and the upper ones
        self._relaxers: dict[tuple[int, str], ctypes.c_void_p] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy shares the arrays, and factors its own lines."""
        (center, *faces), dimensions = self._held, len(self.shape)
        if self._struct.form == _abi.FORM_CONDUCTANCE:
            return functools.partial(type(self), **self._options), (faces, center)
        maker = functools.partial(type(self).from_diagonals, **self._options)
        return maker, (center, faces[:dimensions], faces[dimensions:])

    def _on_grid(self, name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
        return spread(name, readable(numeric(name, values), self.dtype), shape)

    def _hold(self, name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
        self._held.append(self._on_grid(name, values, shape))
        return self._held[-1]

    def _set_center(self, name: str, values: Array) -> Array:
        center = self._hold(name, values, self.shape)
        self._struct.center = as_field(center)
        return center

    def apply(self, u: ArrayLike) -> Array:
        """Returns A u. `u` has the grid's shape, or is that flattened."""
        given = numeric("u", u)
        if given.shape not in (self.shape, (math.prod(self.shape),)):
            raise ValueError(f"u has shape {given.shape}, but the grid has {self.shape}")
        values = readable(given, self.dtype).reshape(self.shape)
        out = np.empty_like(values)
        check(_abi.call("seam_stencil_apply", self._struct, as_field(values), as_field(out)))
        return out.reshape(given.shape)

    def _mask(self, axes: Axes) -> int:
        listed = range(len(self.shape)) if axes is None else np.atleast_1d(axes).tolist()
        if not listed:
            raise ValueError("there is no axis to relax along")
        return sum({1 << check_axis(axis, len(self.shape)) for axis in listed})

    def _relaxer(self, mask: int, backend: str) -> ctypes.c_void_p:
        for (factored, where), handle in self._relaxers.items():
            if where == backend and mask & ~factored == 0:
                return handle
        handle = ctypes.c_void_p()
        options = make_options(self._options | {"backend": backend})
        check(_abi.call("seam_relaxer_create", ctypes.byref(handle), self._struct, mask, options))
        weakref.finalize(self, _abi.library.seam_relaxer_destroy, handle)
        self._relaxers[mask, backend] = handle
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
        """
        writable("u", u, self.shape, self.dtype)
        if not 0 <= operator.index(sweeps) < 2**31:
            raise ValueError(f"sweeps is {sweeps}: it must be from 0 to {2**31 - 1}")
        if any(overlap(u, held) for held in self._held):
            raise ValueError("u shares memory with the stencil")
        sources = self._on_grid("b", b, self.shape)
        sources = sources.copy() if overlap(u, sources) else sources
        mask, way = self._mask(axis), _abi.choose("sweep", order)
        with self._lock:
            relaxer = self._relaxer(mask, backend or self._options["backend"])
            check(
                _abi.call(
                    "seam_relax",
                    relaxer,
                    as_field(u),
                    as_field(sources),
                    mask,
                    way,
                    operator.index(sweeps),
                )
            )
        return u

    def _linear_operator(self, function: Callable[[Array], Array]) -> Any:
        try:
            from scipy.sparse.linalg import LinearOperator
        except ImportError as error:
            raise ImportError("a LinearOperator needs SciPy: pip install scipy") from error

        def product(vector: Array) -> Array:
            return function(np.asarray(vector).reshape(self.shape)).ravel()

        size = math.prod(self.shape)
        symmetric = self._struct.form == _abi.FORM_CONDUCTANCE
        return LinearOperator(
            (size, size), matvec=product, rmatvec=product if symmetric else None, dtype=self.dtype
        )

    def operator(self) -> Any:
        """A as a SciPy LinearOperator on the flattened grid."""
        return self._linear_operator(self.apply)

    def preconditioner(self, axes: Axes = None) -> Any:
        """One symmetric sweep from zero, as a SciPy LinearOperator on the flattened grid.

        It is symmetric and positive definite if A is. `axes` defaults to all of them.
        """
        with self._lock:
            self._relaxer(self._mask(axes), self._options["backend"])
        return self._linear_operator(
            lambda r: self.relax(np.zeros(self.shape, self.dtype), r, axes, order="symmetric")
        )
