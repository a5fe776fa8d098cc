"""What must hold for any line, tried on seeded random ones."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import seamline
from reference import stack
from seamline import Dirichlet, Layers, Neumann, Robin, Status


def epsilon(real):
    return np.finfo(real).eps


def random_end(rng, real, anchored=False):
    value, h = real(rng.normal()), real(10 ** rng.uniform(-2, 2))
    return [Dirichlet(value), Robin(h, value), Neumann(value)][rng.integers(3 - anchored)]


def random_stack(rng, real):
    """Its layers are from a ten-thousandth of the line to most of it."""
    count, nodes = rng.integers(0, 7), rng.choice([2, 3, 5, 17, 60])
    edges = np.cumsum(10 ** rng.uniform(-4, 0, count + 1))
    x = np.concatenate([[0], np.sort(rng.random(nodes - 2)), [1]])
    gamma = 10 ** rng.uniform(-4, 4, count + 1)
    sigma = gamma * 10 ** rng.uniform(-3, 4, count + 1) * rng.integers(0, 2, count + 1)
    line = {"gamma": gamma, "sigma": sigma, "f": rng.normal(size=count + 1)}
    line |= {name: rng.normal(size=count) for name in ("jump", "flux_jump")}
    line["resistance"] = 10 ** rng.uniform(-3, 1, count) * rng.integers(0, 2, count)
    return {name: value.astype(real) for name, value in line.items()} | {
        "x": x if rng.integers(2) else np.linspace(0, 1, nodes),
        "interfaces": edges[:-1] / edges[-1],
        "left": random_end(rng, real),
        "right": random_end(rng, real, anchored=True),
    }


def solve_stack(line, **more):
    layered = {name: Layers(line[name]) for name in ("gamma", "sigma", "f")}
    return seamline.solve(**line | layered, derivatives=True, **more)


def test_random_stacks_are_exact(backend, real, rng):
    for _ in range(60):
        line = random_stack(rng, real)
        found = solve_stack(line, backend=backend)
        u, flux, side_u, side_flux = stack(**line)
        for got, wanted in (
            ((found.u, found.interface_u), (u, side_u)),
            ((found.flux, found.interface_flux), (flux, side_flux)),
        ):
            got, wanted = (np.concatenate([a, b.ravel()]) for a, b in (got, wanted))
            assert np.abs(got - wanted).max() < 2000 * epsilon(real) * np.abs(wanted).max()


def rough_lines(rng, real, nodes=41, lines=50):
    """Each layer holds a node. Every fifth interface lies on one."""
    x = np.linspace(0, 1, nodes)
    interfaces = np.array([0.2, 0.5, 0.8]) + rng.uniform(-0.1, 0.1, (lines, 3))
    interfaces[::5] = x[np.rint(interfaces[::5] * (nodes - 1)).astype(int)]
    return {
        "gamma": np.exp(2 * rng.normal(size=(lines, nodes))).astype(real),
        "interfaces": interfaces,
        "resistance": rng.random((lines, 3)) * rng.integers(0, 2, (lines, 3)),
    }


def test_the_flux_balances_however_rough_gamma_is(backend, real, rng):
    line = rough_lines(rng, real)
    sources = rng.normal(size=(50, 3)).astype(real)
    found = seamline.solve(
        **line, f=2.0, flux_jump=sources, left=Robin(3, 1), derivatives=True, backend=backend
    )
    assert found.scheme == "conservative"
    assert_allclose(
        found.flux[:, -1] - found.flux[:, 0], sources.sum(1) - 2, atol=300 * epsilon(real)
    )
    assert_allclose(np.diff(found.interface_flux)[..., 0], sources, atol=300 * epsilon(real))


@pytest.mark.parametrize("scheme", ["exact", "conservative", "ghost"])
def test_u_is_continuous_as_an_interface_passes_a_node(backend, scheme, rng):
    layered = {
        name: Layers(10 ** rng.uniform(-2, 2, (40, 1, 2))) for name in ("gamma", "sigma", "f")
    }
    places = (rng.integers(2, 19, (40, 1)) / 20 + np.array([-1e-10, 0, 1e-10]))[..., None]
    u = seamline.solve(
        **layered, interfaces=places, nodes=21, left=Dirichlet(1), scheme=scheme, backend=backend
    ).u
    assert np.abs(np.diff(u, axis=1) / np.abs(u).max(-1, keepdims=True)[:, 1:]).max() < 1e-5


@pytest.mark.parametrize("scheme", ["conservative", "ghost"])
def test_red_black_solves_the_direct_method_s_system(backend, scheme, rng):
    line = rough_lines(rng, np.float64) | {"scheme": scheme, "backend": backend}
    line |= {
        "f": rng.normal(size=(50, 41)),
        "sigma": rng.random((50, 41)) * rng.integers(0, 2, (50, 1)),
    }
    cycled = seamline.solve(**line, jump=0.3, method="multigrid", coarsest_cells=2)
    assert cycled.scheme == scheme
    assert_allclose(cycled.u, seamline.solve(**line, jump=0.3).u, atol=1e-10)


@pytest.mark.parametrize("end", [Dirichlet, lambda value: Robin(5, value)])
def test_adding_a_constant_to_u_changes_no_flux(backend, real, end, rng):
    line = rough_lines(rng, real) | {
        "f": rng.normal(size=(50, 41)).astype(real),
        "backend": backend,
    }
    plain, raised = (
        seamline.solve(**line, left=end(level), right=end(level + 1), derivatives=True)
        for level in (0, 1000)
    )
    assert_allclose(raised.u - 1000, plain.u, atol=2e4 * epsilon(real))
    assert_allclose(raised.flux, plain.flux, atol=1000 * epsilon(real))


def test_mirroring_the_line_mirrors_u(backend, real, rng):
    line = rough_lines(rng, real) | {"sigma": rng.random((50, 41)).astype(real)}
    line |= {"f": rng.normal(size=(50, 41)).astype(real), "flux_jump": rng.normal(size=(50, 3))}
    turned = {name: value[:, ::-1] for name, value in line.items()}
    turned["interfaces"] = 1 - turned["interfaces"]
    ends = Robin(2, 1), Neumann(0.5)
    one = seamline.solve(
        **line, jump=0.2, left=ends[0], right=ends[1], derivatives=True, backend=backend
    )
    other = seamline.solve(
        **turned, jump=-0.2, left=ends[1], right=ends[0], derivatives=True, backend=backend
    )
    # A node on an interface reports its left side, so those lines are compared at the interfaces.
    off_nodes = np.arange(50) % 5 != 0
    assert_allclose(one.u[off_nodes], other.u[off_nodes, ::-1], atol=1000 * epsilon(real))
    assert_allclose(one.flux[off_nodes], -other.flux[off_nodes, ::-1], atol=1000 * epsilon(real))


def test_ten_thousand_small_steps_keep_the_total(backend, real, rng):
    k, mass = rng.uniform(0.1, 1, (8, 19)).astype(real), rng.uniform(1e3, 1e4, (8, 20)).astype(real)
    u = (280 + 20 * rng.random((8, 20))).astype(real)
    before = np.sum(mass * u.astype(np.longdouble), axis=1)
    plan = seamline.Plan(seamline.step, k, mass, u, out=u, backend=backend)
    for _ in range(10_000 if backend == "cpu" else 1000):
        plan.solve()
    # Storing u rounds it at each step. With a bias, that would come to thousands of roundings.
    assert_allclose(
        np.sum(mass * u.astype(np.longdouble), axis=1), before, rtol=300 * epsilon(real)
    )


@pytest.mark.parametrize("periodic", [False, True])
def test_an_accepted_line_has_a_small_residual(backend, real, periodic, rng):
    """The lines are Laplacians that are singular, nearly so, or shifted to be indefinite."""
    k = 10 ** rng.uniform(-1, 1, (600, 12))
    k[:, -1] *= periodic
    dl, du = -np.roll(k, 1, axis=1).astype(real), -k.astype(real)
    shifts = rng.choice([-1, 1], 600) * 10 ** rng.uniform(-20, 1, 600) * (np.arange(600) % 4 != 0)
    d = (-dl - du + shifts[:, None]).astype(real)
    b = rng.normal(size=(600, 12))
    b = (b - b.mean(1, keepdims=True) * (np.arange(600) % 3 == 0)[:, None]).astype(real)
    found = seamline.solve_tridiagonal(
        dl, d, du, b, periodic=periodic, backend=backend, on_error="mask"
    )
    good = found.status == 0
    assert set(found.status[~good]) == {Status.SINGULAR}
    assert good[np.abs(shifts) > 1e4 * epsilon(real)].all()
    u = found.u.astype(np.longdouble)
    terms = np.array([dl * np.roll(u, 1, axis=1), d * u, du * np.roll(u, -1, axis=1), -b])[:, good]
    residual = np.abs(terms.sum(0)).max(1)
    assert np.all(residual < 100 * epsilon(real) * np.abs(terms).sum(0).max(1))
    assert np.all(residual < 2 * np.abs(b[good]).max(1))
