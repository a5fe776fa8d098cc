"""seamline.jax and seamline.torch. `./run frameworks` installs both, and runs this."""

import doctest

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import torch
from jax.test_util import check_grads
from numpy.testing import assert_allclose, assert_array_equal

import seamline
from seamline import Dirichlet, Layers, Robin

jax.config.update("jax_enable_x64", True)

# Each takes a module, and arrays of these shapes.
CALLS = {
    "layers": (
        lambda m, gamma, sigma, alpha, h, contact, ratio: m.solve(
            Layers(gamma),
            1.5,
            sigma=Layers(sigma),
            nodes=9,
            interfaces=alpha / 3,
            resistance=contact,
            ratio=ratio,
            left=Robin(h, 2.0),
        ),
        [(3, 2), (2,), (3, 1), (3,), (), (1,)],
    ),
    "nodes": (
        lambda m, gamma, f, end: m.solve(gamma, f, axis=0, right=Dirichlet(end)),
        [(6, 3), (6,), ()],
    ),
    "conductance": (lambda m, k, b, s: m.solve_conductance(k, b, s), [(2, 4), (5,), (2, 1)]),
    "tridiagonal": (
        lambda m, dl, d, du, b: m.solve_tridiagonal(dl, d + 4, du, b),
        [(4,), (2, 5), (5,), (2, 5)],
    ),
    "step": (
        lambda m, k, mass, u, flow: m.step(k, mass, u, 0.3, flow=flow),
        [(4,), (), (2, 5), (2, 4)],
    ),
}


@pytest.fixture(params=CALLS)
def case(request, rng):
    call, shapes = CALLS[request.param]
    return call, [rng.uniform(1, 2, shape) for shape in shapes]


def test_jax_under_jit_and_grad(case):
    call, arrays = case
    compiled = jax.jit(lambda *given: call(seamline.jax, *given))
    assert_allclose(compiled(*arrays), call(seamline, *arrays).u, rtol=1e-13)
    check_grads(compiled, arrays, order=1, modes=["rev"], eps=1e-6)


def test_jax_under_vmap(case, monkeypatch):
    call, arrays = case
    loss, calls, solve = (
        (lambda *given: (call(seamline.jax, *given) ** 2).sum()),
        [],
        seamline._core.solve,
    )
    monkeypatch.setattr(seamline._core, "solve", lambda *given: calls.append(1) or solve(*given))
    every = tuple(range(len(arrays)))
    for mapped in every:
        stack = np.multiply.outer([1, 1.05, 0.9], arrays[mapped])
        calls.clear()
        axes = [0 if at == mapped else None for at in every]
        values, slopes = jax.block_until_ready(
            jax.vmap(jax.value_and_grad(loss, every), axes)(
                *arrays[:mapped], stack, *arrays[mapped + 1 :]
            )
        )
        assert len(calls) == 1
        value, slope = jax.value_and_grad(loss, every)(
            *arrays[:mapped], stack[2], *arrays[mapped + 1 :]
        )
        assert_allclose(values[2], value, rtol=1e-13)
        for got, wanted in zip(slopes, slope):
            assert_allclose(got[2], wanted, rtol=1e-11, atol=1e-14)


def test_jax_under_scan():
    """Each step of two nodes divides their difference by 1 + 2 k."""

    def difference(k):
        u, _ = jax.lax.scan(
            lambda u, _: (seamline.jax.step(k, 1.0, u), None), jnp.array([1.0, 0]), length=5
        )
        return u[0] - u[1]

    assert_allclose(jax.jit(jax.value_and_grad(difference))(0.5), [2.0**-5, -10 * 2.0**-6])


def test_float32_stays_float32():
    assert seamline.jax.solve(jnp.ones(4, jnp.float32), 2.5).dtype == np.float32
    assert seamline.torch.solve(torch.ones(4), 2.5).dtype == torch.float32


def test_torch_passes_gradcheck(case):
    call, arrays = case
    tensors = [torch.tensor(a, requires_grad=True) for a in arrays]
    assert_array_equal(call(seamline.torch, *tensors).detach(), call(seamline, *arrays).u)
    assert torch.autograd.gradcheck(lambda *given: call(seamline.torch, *given), tensors)


def test_a_failed_line_leaves_the_others_alone(rng):
    gamma, f = rng.uniform(1, 2, (4, 6)), rng.normal(size=6)
    gamma[1, 2] = -1
    good = np.delete(gamma, 1, 0)
    wanted = seamline.gradient(seamline.solve, 2 * seamline.solve(good, f).u, good, f)
    tensors = [torch.tensor(a, requires_grad=True) for a in (gamma, f)]
    (seamline.torch.solve(*tensors) ** 2).sum().backward()
    by_jax = jax.grad(lambda *given: (seamline.jax.solve(*given) ** 2).sum(), (0, 1))(gamma, f)
    for by_gamma, by_f in (by_jax, [t.grad.numpy() for t in tensors]):
        assert np.isnan(by_gamma[1]).all()
        assert_allclose(np.delete(by_gamma, 1, 0), wanted["gamma"])
        assert_allclose(by_f, wanted["f"])
    assert np.isnan(seamline.jax.solve(gamma, f)).any(axis=1).tolist() == [
        False,
        True,
        False,
        False,
    ]


def test_what_has_no_gradient_says_so():
    with pytest.raises(ValueError, match="no gradient for x"):
        jax.grad(lambda x: seamline.jax.solve(1.0, 1.0, x).sum())(jnp.arange(3.0))
    with pytest.raises(TypeError, match="returns u alone"):
        seamline.torch.solve(torch.ones(3), derivatives=True)


@pytest.mark.parametrize("module", [seamline.jax, seamline.torch])
@pytest.mark.parametrize("name", seamline.jax.__all__)
def test_the_example_in_each_docstring(module, name):
    names = vars(seamline) | {"jax": jax, "torch": torch, "seamline": seamline}
    example = doctest.DocTestParser().get_doctest(
        getattr(module, name).__doc__, names, name, None, 0
    )
    failed, tried = doctest.DocTestRunner().run(example)
    assert (failed, tried > 0) == (0, True)
