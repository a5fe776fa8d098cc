"""Inputs from the field that are easy to get wrong, each in the several forms that it can take."""

import copy
import gc
import os
import pickle
import signal
import subprocess

import dask.array
import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_allclose

import seamline
from seamline import Dirichlet, Layers, Neumann, Plan, Robin, SolveError, Status


def mirrored(gamma, f=0.0, **given):
    """Solves the line from its other end, and turns the results back."""

    def flip(value):
        return Layers(np.flip(value.values)) if isinstance(value, Layers) else np.flip(value)

    ends = {"left": given.pop("right", Dirichlet()), "right": given.pop("left", Dirichlet())}
    for name in given.keys() & {"sigma", "resistance", "jump"}:
        given[name] = -flip(given[name]) if name == "jump" else flip(given[name])
    if "interfaces" in given:
        given["interfaces"] = 1 - np.flip(given["interfaces"])
    found = seamline.solve(flip(gamma), flip(f), **given, **ends)
    found.u = found.u[::-1]
    found.flux = None if found.flux is None else -found.flux[::-1]
    return found


def factored(*arguments, **given):
    return Plan(seamline.solve, *arguments, **given).solve()


def multigrid(*arguments, **given):
    return seamline.solve(*arguments, **given, method="multigrid")


@pytest.fixture(params=[seamline.solve, mirrored, factored, multigrid], ids=lambda f: f.__name__)
def solve(request, backend):
    return lambda *arguments, **given: request.param(*arguments, **given, backend=backend)


def layers(real, *values):
    return Layers(np.array(values, real))


def rounding(real):
    return 1e-5 if real == np.float32 else 1e-12


@pytest.mark.parametrize("nodes", [2, 21, 2561])
def test_a_film_that_absorbs(solve, real, nodes):
    film = {"sigma": layers(real, 0, 1e6, 0), "interfaces": [0.503, 0.5031], "nodes": nodes}
    found = solve(layers(real, 1, 1e-4, 1), **film, left=Dirichlet(1), derivatives=True)
    assert found.scheme == "exact"
    assert found.flux[0] == pytest.approx(-1.658375, abs=1e-6 + 10 * rounding(real))


def test_a_heated_film(solve, real):
    film = {"f": layers(real, 0, 1e4, 0), "interfaces": [0.49995, 0.50005], "nodes": 2561}
    u = solve(layers(real, 1, 1e-4, 1), **film).u
    assert u[1280] == pytest.approx(0.374975, abs=3 * rounding(real))


def test_films_on_a_long_line(backend, real):
    film = {"interfaces": [0.503, 0.5031], "nodes": 100_001, "backend": backend}
    u = seamline.solve(
        layers(real, 1, 1e-4, 1), sigma=layers(real, 0, 1e6, 0), left=Dirichlet(1), **film
    ).u
    assert u[50_000] == pytest.approx(1 - 0.5 * 1.658375, abs=1e-6 + rounding(real))


@pytest.mark.parametrize("offset", [-1e-9, 0, 1e-9])
def test_an_interface_passes_a_node(solve, real, offset):
    line = {"sigma": layers(real, 0, 1e5), "interfaces": [0.5 + offset], "nodes": 21}
    assert solve(1.0, **line, left=Dirichlet(1)).u[9] == pytest.approx(0.105656, abs=2e-6)


def march(u, steps, alpha, **given):
    """Backward Euler by hand, to t = 0.2."""
    rate = steps / 0.2
    plan = Plan(seamline.solve, layers(u.dtype, 1, 0.1), u, sigma=rate, interfaces=[alpha], **given)
    for _ in range(steps):
        plan.solve(f=rate * u, out=u)
    return u


def test_a_node_on_an_interface_in_a_time_loop(backend, real):
    steps = 10_000 if backend == "cpu" else 1000
    u = march(np.zeros(21, real), steps, 0.5, left=Dirichlet(1), right=Neumann(), backend=backend)
    assert u[10] == pytest.approx(0.638, abs=0.02)


@pytest.mark.parametrize("alpha", [0.5, 0.5 - 1e-9, 0.5 + 1e-9])
def test_a_closed_line_keeps_its_heat_in_a_time_loop(backend, alpha):
    x = np.linspace(0, 1, 21)
    closed = {"left": Neumann(), "right": Neumann(), "backend": backend}
    u = march(np.exp(-20 * x**2), 1000, alpha, **closed)
    # Each node stands for the stretch to the middle of its cells, or to the interface in one.
    edges = np.concatenate([[0], x[1:] - 0.025, [1]])
    edges[{0: [10, 11], -1: [10], 1: [11]}[np.sign(alpha - 0.5)]] = alpha
    assert np.diff(edges) @ u == pytest.approx(np.diff(edges) @ np.exp(-20 * x**2), rel=1e-11)


def test_a_layer_with_no_node(solve, real):
    u = solve(layers(real, 1, 1, 1), np.ones(3, real), interfaces=[0.6, 0.9]).u
    assert u[1] == pytest.approx(0.125, abs=rounding(real))


@pytest.mark.parametrize("right", [Dirichlet(), Neumann(-1)])
def test_rough_gamma_conserves(solve, real, right):
    gamma = np.ones(1001, real)
    gamma[499] = 1.25
    found = solve(gamma, interfaces=[0.50099], left=Neumann(1), right=right, derivatives=True)
    assert_allclose(found.flux, -1, atol=30 * rounding(real))


def test_a_weak_anchor(solve, real):
    x = np.linspace(0, 1, 21)
    gamma = np.exp(np.where(x < 0.43, 4, -4) * x).astype(real)
    found = solve(gamma, sigma=1e-4, interfaces=[0.43], left=Neumann(1), right=Neumann(-1))
    assert found.u[0] == pytest.approx(2.44, abs=0.05)


@pytest.mark.parametrize("end", [Dirichlet(293.15), Robin(1e3, 293.15)])
def test_kelvin(solve, end):
    found = solve(np.full(101, 400, np.float32), 1.0, left=end, right=end, derivatives=True)
    assert_allclose(found.flux, 0.5 - np.linspace(0, 1, 101), atol=1e-5)


def test_a_stiff_ring(solve):
    x = np.linspace(0, 1, 33)
    f = (1 + np.cos(2 * np.pi * x)).astype(np.float32)
    found = solve(1e6, f, sigma=1.0, periodic=True, derivatives=True)
    assert_allclose(found.flux, -np.sin(2 * np.pi * x) / (2 * np.pi), atol=1e-3)


def test_a_ring_with_a_jump_is_unbalanced(solve, real):
    ring = {"periodic": True, "interfaces": [0.33], "jump": 1.0, "on_error": "mask"}
    assert solve(np.full(21, 400, real), 1.0, **ring).status == Status.UNBALANCED


def test_an_insulated_film(solve, real):
    film = {"sigma": layers(real, 0, 1, 0), "interfaces": [0.42, 0.46], "resistance": 1e12}
    found = solve(1.0, 1.0, **film, nodes=11, derivatives=True)
    assert_allclose([found.interface_u[0, 1], found.interface_u[1, 0]], 1, atol=1e-5)


@pytest.mark.parametrize("solver", [seamline.solve, factored, multigrid])
def test_a_far_origin(backend, solver):
    x = 6371e3 + np.array([0, 0.7, 1.4, 2.1])
    u = solver(np.ones(4, np.float32), x=x, right=Dirichlet(3), backend=backend).u
    assert u.dtype == np.float32
    assert_allclose(u, [0, 1, 2, 3], atol=1e-6)


def test_a_barrier_of_20_nm(solve):
    barrier = {"interfaces": [0.5, 0.5 + 2e-8], "nodes": 4, "right": Dirichlet(1)}
    assert_allclose(
        solve(layers(np.float32, 1, 2e-8, 1), **barrier).u, [0, 1 / 6, 5 / 6, 1], atol=1e-6
    )


@pytest.fixture(params=["once", "factored"])
def step(request, backend):
    def planned(*arguments, **given):
        return Plan(seamline.step, *arguments, **given).solve()

    solver = seamline.step if request.param == "once" else planned
    return lambda *arguments, **given: solver(*arguments, **given, backend=backend).u


@pytest.mark.parametrize("lines", [1, 64])
def test_a_fill_value_in_a_massless_layer(step, real, lines):
    u = np.tile(np.array([[10], [1e20], [8]], real), lines)
    found = step(1.0, np.array([[1], [0], [1]], real), u, axis=0)
    assert_allclose(found.T, [[9.5, 9, 8.5]] * lines, rtol=rounding(real))


def test_a_concentration_keeps_its_digits(step, real):
    u = np.array([0.6, 0.1], real)
    assert step(1e7, 1.0, u, left=Dirichlet(0))[1] == pytest.approx(1e-8, rel=1e-5)
    assert step(1e7, 1.0, u[::-1], right=Dirichlet(0))[0] == pytest.approx(1e-8, rel=1e-5)


def test_a_concentration_is_never_negative(step, real, rng):
    k, mass = (10 ** rng.uniform(-8, 8, (2000, n)).astype(real) for n in (29, 30))
    u = (10 ** rng.uniform(-30, 0, (2000, 30)) * rng.integers(0, 2, (2000, 30))).astype(real)
    mild = rng.uniform(0.1, 1, (2000, 30)).astype(real)
    for ends in ({}, {"left": Dirichlet(0)}, {"right": Robin(1e5, 0)}):
        assert step(k, mass, u, **ends).min() >= 0
        assert step(100 * mild[:, 1:], mild, u, **ends).min() >= 0


def test_singular_diagonals(backend, real):
    dl, d, du = np.array([[0, -0.1, -0.2], [0.1, 0.3, 0.2], [-0.1, -0.2, 0]], real)
    with pytest.raises(SolveError, match="singular"):
        seamline.solve_tridiagonal(dl, d, du, 1.0, backend=backend)
    with pytest.raises(SolveError, match="singular"):
        Plan(seamline.solve_tridiagonal, dl, d, du, 1.0, backend=backend).solve()
    b = np.array([1, 0, -1], real)
    u = seamline.solve_tridiagonal(dl, d, du, b, backend=backend).u
    assert_allclose(dl * np.roll(u, 1) + d * u + du * np.roll(u, -1), b, atol=rounding(real))


def test_a_long_singular_line(backend, real, rng):
    k = rng.uniform(0.5, 1, 20_001).astype(real)
    k[[0, -1]] = 0
    with pytest.raises(SolveError, match="singular"):
        seamline.solve_tridiagonal(-k[:-1], k[:-1] + k[1:], -k[1:], 1.0, backend=backend)


def test_gauss_seidel_does_not_stop_early(backend):
    line = {"interfaces": [0.37], "resistance": 0.1, "left": Neumann(1), "right": Dirichlet(1)}
    line |= {"gamma": Layers([1, 100]), "f": 1.0, "nodes": 129, "backend": backend}
    found = multigrid(**line, smoother="gauss-seidel", tol=1e-4, on_error="mask")
    exact = seamline.solve(**line).u
    assert found.status != 0 or np.abs(found.u - exact).max() <= 1e-3 * np.abs(exact).max()


def test_masked_values_are_not_solved(tmp_path):
    masked = np.ma.array(np.ones((2, 3)), mask=[[0, 0, 0], [0, 1, 0]])
    with netCDF4.Dataset(tmp_path / "f.nc", "w") as file:
        file.createDimension("line", 2)
        file.createDimension("node", 3)
        variable = file.createVariable("f", "f8", ("line", "node"))
        variable[0] = variable[1, ::2] = 1
        for f in (masked, variable, list(masked), dask.array.from_array(masked, asarray=False)):
            assert list(seamline.solve(1.0, f, on_error="mask").status) == [0, Status.NOT_FINITE]


def test_one_matrix_and_many_right_sides():
    with pytest.warns(UserWarning, match=r"d\[:, None\]"):
        u = seamline.solve_tridiagonal(0, [2, 4], 0, np.ones((2, 2)), axis=0).u
    assert_allclose(u, [[0.5, 0.25]] * 2)
    u = seamline.solve_tridiagonal(0, [2, 4], 0, np.ones((2, 3)), axis=0).u
    assert_allclose(u, [[0.5] * 3, [0.25] * 3])


def test_off_diagonals_as_lapack_has_them(backend):
    u = seamline.solve_tridiagonal([1, 2], [4, 5, 6], [3, 1], [10, 14, 22], backend=backend).u
    assert_allclose(u, [1, 2, 3])


def test_a_million_nodes_balance(backend):
    ends = {"left": Neumann(0), "right": Neumann(-2), "backend": backend}
    u = seamline.solve(np.ones(1_000_001, np.float32), 2.0, **ends).u
    assert_allclose(u[::1000], 1 / 3 - np.linspace(0, 1, 1001) ** 2, atol=1e-4)


def test_a_parted_ring_is_blamed(backend, real):
    k, b = np.array([[1, 0, 1, 0], [1, -1, 1, -1]], real)
    with pytest.raises(SolveError, match="ring is parted"):
        seamline.solve_conductance(k, b, periodic=True, backend=backend)


@pytest.mark.parametrize("solver", [seamline.solve, factored, multigrid])
def test_x_may_descend(backend, real, solver):
    x = np.array([1000, 850, 500, 200], real)
    ends = {"left": Dirichlet(1000), "right": Dirichlet(200)}
    found = solver(np.ones(4, real), x=x, **ends, derivatives=True, backend=backend)
    assert_allclose(found.u, x, rtol=rounding(real))
    assert_allclose([found.du, found.flux], 1, rtol=rounding(real))


def test_an_infinite_resistance_parts_the_line(solve, real):
    ends = {"left": Dirichlet(2), "right": Dirichlet(5)}
    u = solve(np.ones(4, real), interfaces=[0.5], resistance=np.inf, **ends).u
    assert_allclose(u, [2, 2, 5, 5], rtol=rounding(real))


def test_signs_point_to_what_was_meant():
    with pytest.raises(SolveError, match="infinite resistance"):
        seamline.solve([1, 0, 1])


def test_the_imbalance_is_reported(backend, real):
    ends = {"left": Neumann(0), "right": Neumann([-1, -0.92])}
    found = seamline.solve(np.ones((2, 11), real), 1.0, **ends, backend=backend)
    assert_allclose(found.imbalance, [0, 0.08], atol=rounding(real))


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda a: pickle.loads(pickle.dumps(a))]
)
def test_copies_outlive_their_originals(clone, rng):
    b = rng.random((6, 7))
    stencil = seamline.Stencil((np.ones((5, 7)), np.ones((6, 6))), 1.0)
    plan = Plan(seamline.solve, 1 + b, b)
    relaxed, solved = stencil.relax(np.zeros_like(b), b), plan.solve().u
    stencil, plan = clone(stencil), clone(plan)
    gc.collect()
    assert np.array_equal(stencil.relax(np.zeros_like(b), b), relaxed)
    assert np.array_equal(plan.solve().u, solved)


def test_a_child_solves_after_its_parent_ran_openmp(tmp_path, root, build):
    source = tmp_path / "forks.c"
    source.write_text(FORKS)
    libraries = [f"-L{build}/lib", f"-Wl,-rpath,{build}/lib", "-lseamline"]
    subprocess.run(
        ["cc", "-fopenmp", f"-I{root}/include", source, *libraries], cwd=tmp_path, check=True
    )
    subprocess.run([tmp_path / "a.out"], check=True, timeout=60)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("kind", ["Stencil", "Plan"])
def test_a_child_is_told_that_another_thread_was_solving(kind):
    def make():
        if kind == "Plan":
            return Plan(seamline.solve, 1.0, nodes=5), {}
        return seamline.Stencil([np.ones((1, 2)), np.ones((2, 1))], s=1.0), {"b": 1.0}

    (busy, given), (idle, _) = make(), make()
    with busy._lock:  # as a thread holds it through a solve
        child = os.fork()
    if child == 0:
        signal.alarm(30)
        try:
            idle.solve(**given)
            busy.solve(**given)
        except RuntimeError as error:
            os._exit(f"using this {kind} when the process forked" not in str(error))
        finally:
            os._exit(1)
    assert os.waitpid(child, 0)[1] == 0
    busy.solve(**given)


FORKS = """
#include <seamline.h>
#include <sys/wait.h>
#include <unistd.h>
static double u[1000][101];
int main(void) {
    int status = 1;
#pragma omp parallel for num_threads(2)
    for (int line = 0; line < 1000; line++)
        u[line][50] = -1;
    if (fork() > 0)
        return wait(&status) < 0 || status != 0;
    alarm(30);
    seam_problem p = {sizeof p, .nodes = 101, .lines = {1000}, .gamma.value = 1, .f.value = 8};
    seam_result r = {sizeof r, .u = seam_strided(u, 1, 101)};
    seam_options two = {sizeof two, .threads = 2};
    seam_report report = {sizeof report};
    const int failed = seam_solve(&p, &r, &two, &report);
    return failed || u[999][50] < 0.999 || u[999][50] > 1.001 || report.threads != 1;
}
"""
