"""The solvers for JAX's arrays on the CPU, under jit, vmap, grad and scan.

The library reads and writes JAX's own buffers. Each array is first given all the axes of the batch,
with a length of 1 where it has none, so that vmap's axes can be put in front of them all.
"""

from __future__ import annotations

import functools
from typing import Any, Callable

import numpy as np

from . import _core
from ._arrays import is_number, unmasked
from ._batch import Settings
from ._frameworks import differentiable
from ._gradient import pull_back
from ._inputs import Layers, held, holding
from ._names import LIMITS, ON_INTERFACES, ON_NODES, POSITIONS
from ._request import Request, warn_of_doubts
from ._shape import NO_AXIS, Shape

try:
    import jax
    from jax.experimental.buffer_callback import buffer_callback
except ImportError as error:
    raise ImportError("seamline.jax needs JAX 0.7 or later: pip install 'seamline[jax]'") from error

__all__ = ["solve", "solve_conductance", "solve_tridiagonal", "step"]

Arrays = dict[str, Any]


def _as_array(value: Any) -> Any:
    is_traced = any(isinstance(leaf, jax.Array) for leaf in jax.tree.leaves(value))
    return jax.numpy.asarray(value if is_traced or is_number(value) else unmasked(value))


def _with_all_axes(shape: Shape, name: str, value: Any, array: Any) -> Any:
    """`value` stands in for the array. No entry moves, so nothing is copied."""
    sizes = [1 if axis == NO_AXIS else array.shape[axis] for axis in shape.axes_of(name, value)]
    if isinstance(value, Layers):
        return jax.numpy.broadcast_to(array, (*sizes[:-1], shape.interfaces + 1))
    if name in ON_NODES:
        sizes.insert(shape.axis, sizes.pop())
    return array.reshape(sizes if name in ON_NODES + ON_INTERFACES else sizes[:-1])


def _operator(request: Request, shape: Shape) -> Callable[[Arrays], Any]:
    """From the arrays with all their axes to u."""

    def on_buffers(arrays: Arrays, out: Any = None) -> Request:
        inputs = {n: holding(request.inputs[n], np.asarray(a)) for n, a in arrays.items()}
        return request.replace(inputs, out, axis=-1 - shape.from_end, nodes=shape.nodes)

    def write_u(context: Any, out: Any, arrays: Arrays) -> None:
        u = np.asarray(out)
        _core.prefer_huge_pages(u)
        if Settings(*request.settings).finds_active or set(LIMITS) & set(arrays):
            u.fill(np.nan)
        on_buffers(arrays, u).solve()

    def write_gradients(context: Any, outs: Arrays, arrays: Arrays, seed: Any) -> None:
        wanted = {name: np.asarray(out) for name, out in outs.items()}
        lines = [a.shape[: seed.ndim - len(shape.of_u)] for a in (*wanted.values(), seed)]
        for out in wanted.values():
            _core.prefer_huge_pages(out)
            out.fill(0)
        whole_seed = np.broadcast_to(np.asarray(seed), (*np.broadcast_shapes(*lines), *shape.of_u))
        pull_back(on_buffers(arrays), whole_seed, {**wanted})

    @jax.custom_vjp  # type: ignore[untyped-decorator,unused-ignore]
    def operator(arrays: Arrays) -> Any:
        return buffer_callback(
            write_u, jax.ShapeDtypeStruct(shape.of_u, shape.dtype), vmap_method="expand_dims"
        )(arrays)

    def forward(primals: Arrays) -> tuple[Any, tuple[Arrays, Arrays]]:
        arrays = {name: primal.value for name, primal in primals.items()}
        wanted = {name: None for name, primal in primals.items() if primal.perturbed}
        if "x" in wanted:
            raise ValueError("there is no gradient for x: pass it through jax.lax.stop_gradient")
        return operator(arrays), (arrays, wanted)

    def backward(kept: tuple[Arrays, Arrays], seed: Any) -> tuple[Arrays]:
        arrays, wanted = kept
        shapes = {
            n: jax.ShapeDtypeStruct(arrays[n].shape, shape.dtype) for n in wanted if n != "guess"
        }
        found = {}
        if shapes and not isinstance(seed, jax.custom_derivatives.SymbolicZero):
            found = buffer_callback(write_gradients, shapes, vmap_method="expand_dims")(
                arrays, seed
            )
        return ({n: found[n].astype(a.dtype) if n in found else None for n, a in arrays.items()},)

    operator.defvjp(forward, backward, symbolic_zeros=True)
    return operator  # type: ignore[no-any-return,unused-ignore]


@functools.partial(jax.jit, static_argnums=0)  # type: ignore[untyped-decorator,unused-ignore]
def _solve_traced(call: tuple[Any, ...], arrays: Arrays) -> Any:
    """`call` has the settings, the options, and each input: itself, or what wraps its array."""
    settings, options, forms = call
    request = Request(dict(forms), settings, dict(options), None, None)
    # What was a plain number is still weakly typed, and has no say in the precision.
    stand_ins = {
        name: holding(
            request.inputs[name],
            np.zeros((), a.dtype).item()
            if a.weak_type and not a.ndim
            else np.broadcast_to(np.zeros((), a.dtype), a.shape),
        )
        for name, a in arrays.items()
    }
    if "ratio" in stand_ins:
        stand_ins["ratio"] = stand_ins["ratio"] + 1
    shape = Settings(*settings).shape(request.inputs | stand_ins, None)
    if jax.dtypes.canonicalize_dtype(shape.dtype) != shape.dtype:
        shape.dtype = jax.dtypes.canonicalize_dtype(shape.dtype)
    arrays = {n: _with_all_axes(shape, n, stand_ins[n], a) for n, a in arrays.items()}
    arrays = {n: a if n in POSITIONS + LIMITS else a.astype(shape.dtype) for n, a in arrays.items()}
    warn_of_doubts(shape)
    return _operator(request, shape)(arrays)


def _run(request: Request) -> Any:
    # The numbers 0 and 1 stay constants, since the library leaves out the work for most of those.
    arrays = {
        name: _as_array(held(value))
        for name, value in request.inputs.items()
        if value is not None
        and (name in LIMITS or not (is_number(held(value)) and held(value) in (0, 1)))
    }
    forms = tuple((n, holding(v, None) if n in arrays else v) for n, v in request.inputs.items())
    return _solve_traced((tuple(request.settings), tuple(request.options.items()), forms), arrays)


solve = differentiable(
    "solve",
    __name__,
    _run,
    """>>> total = lambda gamma: seamline.jax.solve(gamma, 8.0).sum()
    >>> jax.grad(total)(jax.numpy.array([1.0, 1.0, 1.0])).round(4).tolist()
    [-0.25, -0.5, -0.25]""",
)
solve_conductance = differentiable(
    "solve_conductance",
    __name__,
    _run,
    """>>> total = lambda k: seamline.jax.solve_conductance(k, 1.0, left=Dirichlet(0.0)).sum()
    >>> jax.grad(total)(jax.numpy.array([1.0, 1.0])).round(4).tolist()
    [-4.0, -1.0]""",
)
solve_tridiagonal = differentiable(
    "solve_tridiagonal",
    __name__,
    _run,
    """>>> total = lambda d: seamline.jax.solve_tridiagonal(0.0, d, 0.0, 1.0).sum()
    >>> jax.grad(total)(jax.numpy.array([1.0, 2.0])).round(4).tolist()
    [-1.0, -0.25]""",
)
step = differentiable(
    "step",
    __name__,
    _run,
    """>>> total = lambda u: seamline.jax.step(1.0, 1.0, u).sum()
    >>> jax.grad(total)(jax.numpy.array([3.0, 0.0])).round(4).tolist()
    [1.0, 1.0]""",
)
