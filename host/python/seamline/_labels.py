"""Solves xarray's DataArrays, matched by the names of their dimensions."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np

from ._batch import Settings
from ._inputs import Layers, Series, held, holding
from ._names import OFF_DIAGONALS, ON_FACES, ON_INTERFACES, ON_NODES, argument_name
from ._request import Request
from ._solution import Solution

try:
    import xarray as xr
except ImportError as error:
    raise ImportError("dim= takes the DataArrays of xarray: pip install xarray") from error

_PER_LINE = ("status", "cycles", "levels", "factor", "imbalance")
_BETWEEN_NODES = (*ON_FACES, *OFF_DIAGONALS)
_FACE_WORDS = ("face", "edge", "half", "stag", "bound", "bnd")


def _kind(name: str, value: Any) -> str:
    """What an input has along a line."""
    if isinstance(value, (Layers, Series)):
        return "layer" if isinstance(value, Layers) else "step"
    if name in ON_NODES:
        return "face" if name in _BETWEEN_NODES else "node"
    return "interface" if name in ON_INTERFACES else "line"


def _names_faces(candidate: Hashable, dim: Hashable) -> bool:
    """Whether it is such as "face" or "z_edge", or the nodes' own with a mark: "zw" or "ilev"."""
    name, of_nodes = str(candidate).lower(), str(dim).lower()
    mark = name.replace(of_nodes, "", 1).strip("_")
    return any(word in name for word in _FACE_WORDS) or (of_nodes in name and len(mark) <= 2)


def _face_dims(
    name: str, fitting: list[Hashable], dim: Hashable, face_dim: Hashable
) -> list[Hashable]:
    """Of the dimensions that have as many entries as there are faces, those that are meant so."""
    if face_dim is not None:
        return [face_dim]
    named = [d for d in fitting if _names_faces(d, dim)]
    if fitting and not named:
        raise ValueError(
            f"{name} has the dimension {fitting[-1]!r}, which could count the faces or the lines. "
            f"Pass face_dim={fitting[-1]!r} for the faces, or face_dim={dim!r} for the lines"
        )
    return named


def _check_order(name: str, array: Any, nodes: Any, dim: Hashable) -> None:
    """Faces on the nodes' own dimension may have other labels, but must run the same way."""
    if dim not in array.indexes or dim not in nodes.indexes:
        return
    own, theirs = array.indexes[dim], nodes.indexes[dim]
    if own.isin(theirs).all() or (name in OFF_DIAGONALS and len(own) == len(theirs)):
        fits = any(map(own.equals, (theirs, theirs[1:], theirs[:-1])))
    else:
        fits = (own.is_monotonic_increasing and theirs.is_monotonic_increasing) or (
            own.is_monotonic_decreasing and theirs.is_monotonic_decreasing
        )
    if not fits and len(own) > 1:
        raise ValueError(f"cannot align {name}: its coordinate {dim!r} is not that of the nodes")


def _check_coordinates(
    arrays: dict[str, Any], along: dict[str, Hashable | None], on_nodes: list[Any], dim: Hashable
) -> None:
    """Along a line, entries are taken by their position, so their labels must agree."""
    xr.align(*on_nodes, join="exact", copy=False)
    for name, array in arrays.items():
        if name in _BETWEEN_NODES and along[name] == dim:
            for nodes in on_nodes:
                _check_order(name, array, nodes, dim)
    for other in set(along.values()) - {dim, None}:
        xr.align(*(arrays[n] for n in arrays if along[n] == other), join="exact", copy=False)


def _own_dims(
    inputs: dict[str, Any], dim: Hashable, face_dim: Hashable
) -> dict[str, Hashable | None]:
    """The dimension of each DataArray that runs along the line.

    For faces, layers, interfaces and steps, that is the last one that no other kind of input has.
    """
    kinds = {name: _kind(name, value) for name, value in inputs.items()}
    arrays = {name: held(value) for name, value in inputs.items()}
    nodes = [a.sizes[dim] for n, a in arrays.items() if kinds[n] == "node" and dim in a.dims]
    found: dict[str, Hashable | None] = {}
    for name in sorted(arrays, key=lambda name: name != "interfaces"):
        kind, dims = kinds[name], arrays[name].dims
        others = {d for other, array in arrays.items() if kinds[other] != kind for d in array.dims}
        own = [d for d in dims if d not in others]
        if dim in dims and kind not in ("node", "face"):
            raise ValueError(f"{name} has the dimension {dim!r}, but it is not given on the nodes")
        if kind == "face" and dim not in dims:
            own = [d for d in own if nodes and arrays[name].sizes[d] in (nodes[0] - 1, nodes[0])]
            own = [d for d in _face_dims(name, own, dim, face_dim) if d in dims]
        elif kind == "interface" and "interfaces" in found:
            own = [d for d in dims if d == found["interfaces"]]
        found[name] = (
            dim if dim in dims else own[-1] if own and kind not in ("node", "line") else None
        )
    return found


def _result_dims(request: Request, dim: Hashable, interface: Hashable) -> dict[str, list[Hashable]]:
    """Those that each result has beside the lines', in order."""
    dims: dict[str, list[Hashable]] = {"u": [dim], **{name: [] for name in _PER_LINE}}
    if Settings(*request.settings).derivatives:
        dims |= {
            "du": [dim],
            "flux": [dim],
            "interface_u": [interface, "side"],
            "interface_flux": [interface, "side"],
        }
    in_time: dict[str, list[Hashable]] = {
        "inflow": ["end"],
        "content": ["when"],
        "frozen": [dim],
        "history": ["frame", dim],
    }
    return dims | {name: in_time[name] for name in request.results()}


def solve_labelled(request: Request) -> Solution:
    """A solution whose arrays are DataArrays. They are lazy if an input is."""
    dim, settings = request.dim, Settings(*request.settings)
    if request.out is not None or settings.axis != -1:
        raise TypeError("with dim there is no axis and no out")
    labelled = {n: v for n, v in request.inputs.items() if isinstance(held(v), xr.DataArray)}
    for name, value in request.inputs.items():
        if name not in labelled and np.ndim(held(value)) > (_kind(name, value) != "line"):
            raise TypeError(
                f"{argument_name(settings.form, name)} varies between the lines, "
                "so with dim it must be a DataArray"
            )
    along = _own_dims(labelled, dim, request.face_dim)
    on_nodes = [held(v) for n, v in labelled.items() if along[n] == dim and n not in _BETWEEN_NODES]
    if dim not in along.values():
        raise ValueError(f"dim is {dim!r}, but no DataArray on the nodes has that dimension")
    _check_coordinates(
        {name: held(value) for name, value in labelled.items()}, along, on_nodes, dim
    )
    # Each array gets a dimension of its own along the line, since their lengths differ.
    arrays, cores = [], []
    for name, value in labelled.items():
        array, core = held(value), [f"{name} along the line"] * (along[name] is not None)
        if core:
            array = array.drop_vars(
                [c for c in array.coords if along[name] in array[c].dims]
            ).rename({along[name]: core[0]})
        arrays.append(array)
        cores.append(core)
    dims = _result_dims(request, dim, along.get("interfaces") or "interface")
    solved: list[Solution] = []
    is_lazy = any(array.chunks is not None for array in arrays)

    def on_blocks(blocks: Any) -> Request:
        changed = {
            name: holding(
                value,
                block
                if core or _kind(name, value) == "line"
                else block[..., None]
                if np.ndim(block)
                else block,
            )
            for (name, value), core, block in zip(labelled.items(), cores, blocks)
        }
        return request.replace(changed)

    def solve_blocks(*blocks: Any) -> tuple[Any, ...]:
        solution = on_blocks(blocks).solve()
        solved.extend([] if is_lazy else [solution])
        found = {name: getattr(solution, name) for name in dims}
        return tuple(np.moveaxis(a, 0, -2) if n == "history" else a for n, a in found.items())

    one_line = on_blocks(
        np.ones([array.sizes[d] for d in core], array.dtype) for array, core in zip(arrays, cores)
    )
    shape = settings.shape(one_line.read_inputs(None), None)
    kinds = dict.fromkeys(("status", "cycles", "levels"), np.dtype(np.int32)) | dict.fromkeys(
        ("factor", "imbalance"), shape.real
    )
    sizes = {
        dim: shape.nodes,
        "side": 2,
        "end": 2,
        "when": 2,
        "frame": getattr(request, "frames", 0),
    }
    results = xr.apply_ufunc(
        solve_blocks,
        *arrays,
        input_core_dims=cores,
        output_core_dims=list(dims.values()),
        dask="parallelized",
        output_dtypes=[kinds.get(name, shape.dtype) for name in dims],
        dask_gufunc_kwargs={
            "allow_rechunk": True,
            "output_sizes": {
                d: sizes.get(d, shape.interfaces) for each in dims.values() for d in each
            },
        },
    )
    model = max(on_nodes, key=lambda array: array.ndim, default=xr.DataArray())
    coords = {name: c for array in on_nodes for name, c in array.coords.items() if dim in c.dims}
    solution = solved[0] if solved else Solution(*results[:5])
    for name, result in zip(dims, results):
        if dim in result.dims:
            first = ["frame"] * (name == "history")
            result = result.assign_coords(coords).transpose(*first, ..., *model.dims)
        setattr(solution, name, result.rename(name))
    return solution
