"""The solvers for PyTorch's tensors on the CPU, with autograd."""

from __future__ import annotations

from typing import Any

from ._frameworks import differentiable
from ._gradient import pull_back
from ._inputs import held, holding
from ._request import Request

try:
    import torch
except ImportError as error:
    raise ImportError("seamline.torch needs PyTorch: pip install 'seamline[torch]'") from error

__all__ = ["solve", "solve_conductance", "solve_tridiagonal", "step"]


def _array(tensor: Any) -> Any:
    if tensor.device.type != "cpu":
        raise ValueError(f"seamline.torch takes tensors on the CPU, and one is on {tensor.device}")
    return tensor.detach().resolve_conj().resolve_neg().numpy()


def _on_arrays(request: Request, names: list[str], tensors: Any) -> Request:
    return request.replace(
        {n: holding(request.inputs[n], _array(t)) for n, t in zip(names, tensors)}
    )


class _Solve(torch.autograd.Function):  # type: ignore[misc,unused-ignore]
    @staticmethod
    def forward(context: Any, request: Request, names: list[str], *tensors: Any) -> Any:
        context.request, context.names = request, names
        context.save_for_backward(*tensors)
        return torch.from_numpy(_on_arrays(request, names, tensors).solve().u)

    @staticmethod
    @torch.autograd.function.once_differentiable  # type: ignore[untyped-decorator,unused-ignore]
    def backward(context: Any, seed: Any) -> tuple[Any, ...]:
        names, tensors = context.names, context.saved_tensors
        wanted = [name for name, needed in zip(names, context.needs_input_grad[2:]) if needed]
        found = pull_back(
            _on_arrays(context.request, names, tensors), _array(seed), dict.fromkeys(wanted)
        )
        return (
            None,
            None,
            *(
                torch.from_numpy(found[n]).to(t.dtype) if n in found else None
                for n, t in zip(names, tensors)
            ),
        )


def _tensor_in(value: Any) -> Any:
    """The tensor that an input is, or that a list with tensors in it makes; or else None."""
    if isinstance(value, (list, tuple)) and any(isinstance(part, torch.Tensor) for part in value):
        return torch.stack([torch.as_tensor(part) for part in value])
    return value if isinstance(value, torch.Tensor) else None


def _run(request: Request) -> Any:
    found = {name: _tensor_in(held(value)) for name, value in request.inputs.items()}
    tensors = {name: tensor for name, tensor in found.items() if tensor is not None}
    return _Solve.apply(request, list(tensors), *tensors.values())  # type: ignore[no-untyped-call,unused-ignore]


solve = differentiable(
    "solve",
    __name__,
    _run,
    """>>> gamma = torch.tensor([1.0, 1.0, 1.0], requires_grad=True)
    >>> seamline.torch.solve(gamma, 8.0).sum().backward()
    >>> gamma.grad.round(decimals=4).tolist()
    [-0.25, -0.5, -0.25]""",
)
solve_conductance = differentiable(
    "solve_conductance",
    __name__,
    _run,
    """>>> k = torch.tensor([1.0, 1.0], requires_grad=True)
    >>> seamline.torch.solve_conductance(k, 1.0, left=Dirichlet(0.0)).sum().backward()
    >>> k.grad.round(decimals=4).tolist()
    [-4.0, -1.0]""",
)
solve_tridiagonal = differentiable(
    "solve_tridiagonal",
    __name__,
    _run,
    """>>> d = torch.tensor([1.0, 2.0], requires_grad=True)
    >>> seamline.torch.solve_tridiagonal(0.0, d, 0.0, 1.0).sum().backward()
    >>> d.grad.round(decimals=4).tolist()
    [-1.0, -0.25]""",
)
step = differentiable(
    "step",
    __name__,
    _run,
    """>>> u = torch.tensor([3.0, 0.0], requires_grad=True)
    >>> seamline.torch.step(1.0, 1.0, u).sum().backward()
    >>> u.grad.round(decimals=4).tolist()
    [1.0, 1.0]""",
)
