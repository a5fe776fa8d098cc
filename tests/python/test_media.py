"""Shells, ratios, flow and complex input, against closed forms, transfer matrices and LAPACK."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import seamline
from reference import stack
from seamline import Dirichlet, Layers, Neumann, Robin, SolveError, solve


def complex_of(real):
    return np.result_type(real, np.complex64).type


@pytest.mark.parametrize(
    ("geometry", "centre"), [("cylindrical", 0.0503398), ("spherical", 0.0318694)]
)
@pytest.mark.parametrize("nodes", [2, 3, 41])
def test_a_heated_core(backend, real, geometry, centre, nodes):
    s = solve(
        Layers(real([1, 10])),
        Layers(real([1, 0])),
        nodes=nodes,
        interfaces=[0.4137],
        geometry=geometry,
        derivatives=True,
        backend=backend,
    )
    assert s.u[0] == pytest.approx(centre, abs=1e-7)
    m = 1 if geometry == "cylindrical" else 2
    assert_allclose(s.flux[[0, -1]], [0, -(0.4137 ** (m + 1)) / (m + 1)], rtol=1e-5)


@pytest.mark.parametrize("nodes", [2, 5, 100])
@pytest.mark.parametrize("way", [1, -1])
def test_a_lagged_pipe(backend, real, nodes, way):
    x, ends = np.linspace(0.05, 0.105, nodes)[::way], [Robin(1000, 150), Robin(10, 20)][::way]
    s = solve(
        Layers(real([45, 0.04][::way])),
        x=x,
        interfaces=[0.055],
        left=ends[0],
        right=ends[1],
        geometry="cylindrical",
        derivatives=True,
        backend=backend,
    )
    assert_allclose(-2 * np.pi * x * s.flux, 47.65494, rtol=2e-7 if real is np.float64 else 2e-5)


def test_a_contact_in_a_sphere_is_for_a_unit_of_area(backend):
    s = solve(
        Layers([2, 5]),
        x=[1, 2, 4],
        interfaces=[2.5],
        resistance=0.7,
        left=Neumann(3),
        geometry="spherical",
        backend=backend,
    )
    assert s.u[0] == pytest.approx(3 * ((1 - 0.4) / 2 + 0.7 / 2.5**2 + (0.4 - 0.25) / 5), rel=1e-14)


def test_a_sphere_that_absorbs_is_second_order(backend):
    errors = []
    for cells in (20, 40, 80):
        r = np.linspace(0, 1, cells + 1)
        u = solve(1.0, sigma=9.0, x=r, right=Dirichlet(1), geometry="spherical", backend=backend).u
        errors.append(abs(u - np.sinc(3j * r / np.pi).real * 3 / np.sinh(3)).max())
    assert np.log2(np.divide(errors[:-1], errors[1:])).min() > 1.8


def test_a_partition(backend, real):
    s = solve(
        Layers(real([2, 3])),
        nodes=7,
        interfaces=[0.37],
        ratio=5,
        left=Dirichlet(1),
        derivatives=True,
        backend=backend,
    )
    assert_allclose(s.interface_u, [[0.1850220, 5 * 0.1850220]], rtol=1e-6)


@pytest.mark.parametrize("waves", [False, True])
def test_random_stacks_with_ratios(rng, backend, waves):
    def some(low, high, size):
        values = 10 ** rng.uniform(low, high, size)
        return values * np.exp(1j * rng.uniform(-1.5, 1.5, size)) if waves else values

    for _ in range(12):
        x, alpha = np.sort(rng.uniform(0, 1, rng.integers(2, 9))), rng.uniform(size=3)
        alpha = x[0] + np.sort(alpha) * (x[-1] - x[0])
        gamma, sigma, f = some(-2, 2, 4), some(-2, 2, 4) * (-1) ** waves, some(-1, 1, 4)
        more = {name: some(-1, 1, 3) for name in ("ratio", "jump", "flux_jump", "resistance")}
        ends = [Dirichlet(some(0, 1, ())), Neumann(some(0, 1, ())), Robin(some(0, 1, ()), 2.0)]
        left, right = rng.choice(ends, 2)
        s = solve(
            Layers(gamma),
            Layers(f),
            x,
            Layers(sigma),
            interfaces=alpha,
            left=left,
            right=right,
            derivatives=True,
            backend=backend,
            **more,
        )
        wanted = stack(x, alpha, gamma, sigma, f, left, right, **more)
        for got, right_value in zip((s.u, s.flux, s.interface_u, s.interface_flux), wanted):
            assert_allclose(got, right_value, rtol=0, atol=1e-11 * abs(right_value).max())


def test_flow(backend, real):
    s = solve(np.full(11, 0.02, real), velocity=1.0, right=Dirichlet(1), backend=backend)
    assert s.u[9] == pytest.approx(0.006737947, rel=2e-6)


@pytest.mark.parametrize("velocity", [-30, -1e-9, 2, 30])
def test_flow_is_exact_through_layers(backend, velocity):
    """With R the resistance so far, the flux grows as exp(v R)."""
    edges, gamma, x = [0, 0.33, 0.35, 1], np.array([1, 0.05, 3]), np.linspace(0, 1, 6)
    resistance = np.interp(x, edges, np.cumsum([0, *np.diff(edges) / gamma]))
    s = solve(
        Layers(gamma),
        x=x,
        interfaces=edges[1:3],
        velocity=velocity,
        right=Dirichlet(1),
        derivatives=True,
        backend=backend,
    )
    whole = np.expm1(velocity * resistance[-1])
    assert_allclose(s.u, np.expm1(velocity * resistance) / whole, rtol=1e-12)
    assert_allclose(s.flux, velocity * np.exp(velocity * resistance) / whole, rtol=1e-9, atol=1e-13)


def test_flow_has_no_wiggles_at_any_peclet_number(rng, backend, real):
    velocity = np.outer([1, -1], 10.0 ** np.arange(-6, 13)).ravel()
    u = solve(
        real(rng.uniform(0.1, 9, 30)), velocity=velocity, right=Dirichlet(1), backend=backend
    ).u
    assert u.min() == 0
    assert np.diff(u).min() >= -np.finfo(real).eps


@pytest.mark.parametrize("periodic", [False, True])
def test_a_step_with_a_flow(rng, backend, periodic):
    k, flow = 10 ** rng.uniform(-3, 1, (2, 20, 8 + periodic)) * [[[1]], [[-1]]]
    flow[::2] *= -1
    mass, u = rng.uniform(0.1, 2, (2, 20, 9))
    new = seamline.step(k, mass, u, flow=flow, periodic=periodic, backend=backend).u
    with np.errstate(over="ignore"):
        back = flow / np.expm1(flow / k)
    faces = slice(0, 8 + periodic)
    carried = np.zeros_like(u)
    carried[:, faces] = (back + flow) * new[:, faces] - back * np.roll(new, -1, 1)[:, faces]
    assert_allclose(mass * (new - u), np.roll(carried, 1, 1) - carried, atol=1e-13)
    assert new.min() > 0


def test_magnetotellurics(backend, real):
    omega_mu = 2 * np.pi / np.array([[0.01], [1], [100]]) * 4e-7 * np.pi
    sigma = complex_of(real)(1j * omega_mu / [100, 10, 1000])
    s = solve(
        1.0,
        sigma=Layers(sigma),
        x=[0, 6e3],
        interfaces=[1e3, 5e3],
        left=Dirichlet(1),
        right=Robin(np.sqrt(sigma[:, 2])),
        derivatives=True,
        backend=backend,
    )
    z = -1j * omega_mu[:, 0] * s.u[:, 0] / s.du[:, 0]
    assert s.u.dtype == complex_of(real)
    assert_allclose(abs(z) ** 2 / omega_mu[:, 0], [102.66495, 27.29673, 54.69205], rtol=3e-6)
    assert_allclose(np.angle(z, deg=True), [44.17237, 62.33387, 14.54542], atol=1e-4)


def test_complex_coefficients_on_the_nodes_are_second_order(backend):
    errors = []
    for cells in (40, 80, 160):
        x = np.linspace(0, 1, cells + 1)
        gamma, u = (1 + 1j * x) * np.where(x < 0.37, 1, 4), np.exp(2j * x)
        f = (-gamma * (2j / (1 + 1j * x) * 1j - 4) - 30) * u
        at = np.exp(0.74j) * 2j * (1 + 0.37j)
        s = solve(
            gamma,
            f,
            sigma=-30.0,
            interfaces=[0.37],
            flux_jump=3 * at,
            left=Dirichlet(1),
            right=Dirichlet(u[-1]),
            backend=backend,
        )
        errors.append(abs(s.u - u).max() * cells**2)
    assert max(errors) < 10


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("axis", [0, 1])
def test_complex_rows_agree_with_lapack(rng, backend, real, periodic, axis):
    dl, d, du, b = complex_of(real)(
        rng.normal(size=(4, 37, 12)) + 1j * rng.normal(size=(4, 37, 12))
    )
    d[::2] += 6
    d[1::4, ::3] = 0

    def check(u, dl, d, du):
        for line, got in enumerate(u if axis else u.T):
            matrix = (
                np.diag(d[line])
                + np.roll(np.diag(du[line]), 1, 1)
                + np.roll(np.diag(dl[line]), -1, 1)
            )
            matrix = complex_of(np.float64)(matrix if periodic else np.triu(np.tril(matrix, 1), -1))
            wanted = np.linalg.solve(matrix, b[line])
            assert_allclose(
                got,
                wanted,
                rtol=0,
                atol=30 * np.finfo(real).eps * np.linalg.cond(matrix) * abs(wanted).max(),
            )

    def laid(*arrays):
        return [a if axis else a.T.copy() for a in arrays]

    given = {"axis": axis, "periodic": periodic, "backend": backend}
    check(seamline.solve_tridiagonal(*laid(dl, d, du, b), **given).u, dl, d, du)
    du[:, -1] *= periodic
    u = seamline.solve_conductance(*laid(du[:, : 11 + periodic], b, d), **given).u
    check(u, -np.roll(du, 1, 1), d + du + np.roll(du, 1, 1), -du)


def test_complex_lines_fail_alone(rng, backend):
    d, stop = 4 + 1j * rng.normal(size=(9, 6)), rng.integers(3, 7, 9)
    given = {"active": (1, stop), "left": Dirichlet(1j), "right": Robin(2j, 1), "backend": backend}
    good = seamline.solve_tridiagonal(-1, d, -1, 1.0, **given).u
    line = np.diag(d[0, 2 : stop[0]]) - np.eye(stop[0] - 2, k=1) - np.eye(stop[0] - 2, k=-1)
    rhs = np.ones(stop[0] - 2, complex)
    line[-1, -1], rhs[-1] = line[-1, -1] + 2j, 1 + 2j
    rhs[0] += 1j
    assert_allclose(good[0, 2 : stop[0]], np.linalg.solve(line, rhs))
    d[4, 2] = complex(1, np.nan)
    s = seamline.solve_tridiagonal(-1, d, -1, 1.0, on_error="mask", **given)
    assert "line 4, node 2" in s.message
    assert_array_equal(np.delete(s.u, 4, 0), np.delete(good, 4, 0))
    with pytest.raises(SolveError, match="singular"):
        seamline.solve_tridiagonal(-1j, [1j, 2j, 1j], -1j, 1.0, backend=backend)


@pytest.mark.parametrize(
    "more", [{"geometry": "spherical"}, {"ratio": 3.0}, {"velocity": 2.0}, {"sigma": 2j}], ids=str
)
def test_plans(rng, backend, more):
    given = {"gamma": rng.uniform(1, 2, (5, 9)), "interfaces": [0.4], "backend": backend} | more
    plan = seamline.Plan(solve, **given)
    assert_allclose(
        plan.solve(f=2.0, right=1.0).u, solve(f=2.0, right=Dirichlet(1), **given).u, rtol=1e-13
    )


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"x": [-1, 0, 1], "geometry": "cylindrical"}, "x is -1, and must not be negative"),
        ({"left": Dirichlet(0), "geometry": "spherical"}, "left end is the centre"),
        ({"left": Neumann(1), "geometry": "spherical"}, "left end is the centre"),
        ({"ratio": 0}, "ratio is 0, and must be positive"),
        ({"ratio": 2, "periodic": True}, "a ratio does not combine with a periodic line"),
        ({"velocity": 1, "jump": 1}, "a velocity does not combine with a jump"),
        ({"velocity": 1, "geometry": "spherical"}, "a velocity does not combine with a cyl"),
        ({"velocity": 1, "method": "multigrid"}, "does not combine with an iterative method"),
        ({"sigma": 1j, "velocity": 1}, "complex input does not combine with a velocity"),
    ],
)
def test_refusals(given, words):
    with pytest.raises(SolveError, match=words):
        solve(1.0, **{"nodes": 3, "interfaces": [0.3]} | given)
