"""What seamline.jax and seamline.torch share."""

from __future__ import annotations

from typing import Any, Callable

from . import _solve
from ._batch import Settings
from ._request import Request, request_of


def differentiable(
    name: str, module: str, run: Callable[[Request], Any], example: str
) -> Callable[..., Any]:
    """One of the four solvers, for the arrays of a framework."""
    solver = getattr(_solve, name)

    def solve(*args: Any, **kwargs: Any) -> Any:
        request = request_of(f"{module}.{name}", solver, args, {"on_error": "mask", **kwargs})
        if request.out is not None or Settings(*request.settings).derivatives:
            raise TypeError(
                f"{module}.{name} returns u alone, so it takes no out and no derivatives"
            )
        return run(request)

    solve.__name__ = solve.__qualname__ = name
    solve.__module__ = module
    solve.__doc__ = f"""`seamline.{name}`, with the same arguments and shapes. It returns u itself.

    A failed line is NaN. Every real input but x has a gradient, of the first order.

    {example}
    """
    return solve
