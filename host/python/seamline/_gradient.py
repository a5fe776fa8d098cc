"""Gradients of a solution by its inputs."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Callable

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, is_number, numeric
from ._batch import Batch, Settings, bind_input, bind_output
from ._inputs import held, holding
from ._names import LIMITS, ON_INTERFACES, argument_name
from ._request import Request, request_of, warn_of_doubts
from ._solution import Solution, SolveError

HAVE_NO_GRADIENT = ("x", "guess", *LIMITS)


def pull_back(request: Request, seed: Array, wanted: dict[str, Array | None]) -> dict[str, Array]:
    """The gradients by the wanted inputs. Each goes into its array, or into a new one."""
    settings = Settings(*request.settings)._replace(derivatives=False)
    inputs = request.read_inputs(seed)
    shape = settings.shape(inputs, seed)
    if seed.shape != shape.of_u:
        raise ValueError(f"seed has shape {seed.shape}, but u has {shape.of_u}")
    arrays, bindings = {"seed.seed": seed}, [bind_output(shape, "seed", "seed", on_nodes=True)]
    found = {}
    for name, given in wanted.items():
        if name in HAVE_NO_GRADIENT:
            raise ValueError(f"there is no gradient for {name}")
        if name in ("velocity", "flow") and is_number(inputs[name]):
            inputs[name] = np.asarray(inputs[name], shape.dtype)
        # Some entries are never written, such as the corners of a tridiagonal matrix.
        found[name] = (
            np.zeros(np.shape(held(inputs[name])), shape.dtype) if given is None else given
        )
        if name in ON_INTERFACES and shape.interfaces == 0:
            continue
        arrays[f"gradient.{name}"] = found[name]
        binding = bind_input(shape, name, holding(inputs[name], found[name]))
        bindings.append(
            binding._replace(key=f"gradient.{name}", owner="gradient", element_type=shape.dtype.num)
        )
    batch = Batch(shape, settings, request.options, inputs, None, tuple(bindings))
    if batch.iterates:
        raise ValueError(
            f"method is {request.options['method']!r}, but a gradient takes the direct method only"
        )
    warn_of_doubts(shape)
    message = _core.gradient(batch.layout, inputs | arrays)[5]
    if message and batch.raises:
        raise SolveError(message)
    return found


def gradient(
    solver: Callable[..., Solution],
    seed: ArrayLike,
    /,
    *args: Any,
    wrt: str | Iterable[str] | None = None,
    **kwargs: Any,
) -> dict[str, Array]:
    """For any J(u), turns `seed`, which is dJ/du, into the gradients of J by a solver's inputs.

    They are those of the discrete solution. An input that lines or nodes share gets the sum. With
    on_error="mask" a failed line gets NaN, and is left out of such sums. It runs on the CPU.

    Args:
        solver: `solve`, `solve_conductance`, `solve_tridiagonal` or `step`. Its arguments follow.
        seed: shaped as u is.
        wrt: the names of the inputs; by default, all that are not plain numbers. `left` and `right`
            are the ends' values, and `left_h` and `right_h` a Robin end's h. x has no gradient.

    Returns:
        For each name, an array of the input's own shape.

    >>> middle = np.array([0.0, 1.0, 0.0])
    >>> seamline.gradient(seamline.solve, middle, Layers([1.0, 3.0]), interfaces=[0.25],
    ...                   right=Dirichlet(1.0), wrt="interfaces")
    {'interfaces': array([0.44444444])}
    """
    request = request_of("gradient", solver, args, kwargs)
    form = Settings(*request.settings).form
    names = {
        argument_name(form, name): name
        for name, value in request.inputs.items()
        if value is not None
    }
    if wrt is None:
        wrt = [
            called
            for called, name in names.items()
            if name not in HAVE_NO_GRADIENT and not is_number(request.inputs[name])
        ]
    wanted = [wrt] if isinstance(wrt, str) else list(wrt)
    for called in wanted:
        if called not in names:
            raise ValueError(f"wrt has {called!r}, but the inputs are {', '.join(names)}")
    found = pull_back(
        request, numeric("seed", seed), dict.fromkeys(names[called] for called in wanted)
    )
    return {called: found[names[called]] for called in wanted}
