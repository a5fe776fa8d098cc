"""The Python solvers: broadcasting, precision, errors and plans."""

import multiprocessing
import threading
import time
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import lapack

import seamline
from seamline import Dirichlet, Layers, Neumann, Robin


def test_contact_resistance(backend):
    s = seamline.solve(
        340.0,
        0.0,
        x=np.linspace(0, 0.1, 10),
        interfaces=[0.05],
        resistance=1 / 5000,
        left=Dirichlet(1200),
        right=Dirichlet(350),
        derivatives=True,
        backend=backend,
    )
    assert_allclose(np.diff(s.interface_u), [[-344.0476]], rtol=1e-6)
    assert_allclose(s.flux, -1.720238e6, rtol=1e-6)
    assert_allclose(s.du * 340, s.flux)
    assert (s.backend, s.method, s.status, s.cycles) == (backend, "direct", 0, 0)


def test_layers_ends_and_padded_interfaces():
    gamma = np.array([[1, 10, 100], [2, 5, np.nan]])
    alpha = np.array([[0.2, 0.21], [0.5, np.nan]])
    s = seamline.solve(
        Layers(gamma), nodes=7, interfaces=alpha, left=Neumann([1, 2]), right=Robin([4, 8], 3)
    )
    assert_allclose(s.u[:, 0], [3 + 0.25 + 0.2 + 0.001 + 0.0079, 3 + 2 * (0.125 + 0.25 + 0.1)])


@pytest.mark.parametrize("axis", [0, 1, 2, -1, -3])
def test_any_axis_and_strides(rng, axis):
    gamma = rng.uniform(1, 2, (24, 14, 9))[::-2, 1:-1, :]
    f = np.asfortranarray(rng.normal(size=gamma.shape))
    lines = np.moveaxis(gamma, axis, -1).shape[:-1]
    more = {
        "interfaces": rng.uniform(0.3, 0.7, (*lines, 1)),
        "left": Dirichlet(rng.normal(size=lines)),
    }
    moved = [np.moveaxis(a, axis, -1).copy() for a in (gamma, f)]
    wanted = seamline.solve(*moved, derivatives=True, **more)
    got = seamline.solve(gamma, f, axis=axis, derivatives=True, **more)
    assert_array_equal(np.moveaxis(got.u, axis, -1), wanted.u)
    assert_array_equal(np.moveaxis(got.flux, axis, -1), wanted.flux)
    assert got.interface_u.shape == (*lines, 1, 2)
    assert got.status.shape == lines


def test_arrays_are_not_copied(rng):
    gamma, out = rng.uniform(1, 2, (1000, 2000)), np.empty((1000, 1000))
    tracemalloc.start()
    seamline.solve(gamma[::-1, ::2], gamma[:1, :1000], axis=0, out=out.T)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < out.nbytes / 20


def test_the_direct_method_has_counts_of_its_own():
    first, second = (seamline.solve(np.ones((2, 5), np.float32), 1.0) for _ in range(2))
    first.cycles += 3
    first.levels[0] = 7
    assert first.cycles.tolist() == [3, 3]
    assert first.levels.tolist() == [7, 1]
    assert second.cycles.tolist() == [0, 0]
    assert second.levels.tolist() == [1, 1]
    assert second.factor.dtype == np.float32
    assert not second.factor.any()


def test_precision():
    single = np.ones(5, np.float32)
    assert seamline.solve(single, single, x=np.linspace(0, 1, 5)).u.dtype == np.float32
    assert seamline.solve(single, 1.0).u.dtype == np.float32
    assert seamline.solve(single, np.ones(5)).u.dtype == np.float64
    assert_allclose(seamline.solve([1, 1, 1], 8).u, [0, 1, 0])
    assert_allclose(seamline.solve(np.ones(3, ">f8"), 8).u, [0, 1, 0])


def test_failed_lines(backend):
    gamma = np.ones((17, 9))
    gamma[3, 4] = -2
    with pytest.raises(seamline.SolveError, match="line 3, node 4: gamma is -2") as caught:
        seamline.solve(gamma, 1.0, backend=backend)
    masked = seamline.solve(gamma, 1.0, backend=backend, on_error="mask")
    assert_array_equal(masked.u, caught.value.solution.u)
    assert np.flatnonzero(masked.status).tolist() == [3]
    assert masked.status[3] == seamline.Status.BAD_SIGN
    assert np.isnan(masked.u).any(axis=1).sum() == 1


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"f": np.ones((3, 6))}, ValueError, "f has 6 entries"),
        ({"f": np.ones((4, 5))}, ValueError, "f has lines of shape"),
        ({"x": np.arange(4.0)}, ValueError, "x has 4 entries"),
        ({"axis": 2}, ValueError, "axis is 2"),
        ({"jump": [1.0]}, ValueError, "no interfaces"),
        ({"jump": 1.0}, ValueError, "no interfaces"),
        ({"sigma": Layers([1, 2, 3]), "interfaces": [0.5]}, ValueError, "2 layers"),
        ({"f": "hot"}, TypeError, "numbers"),
        ({"left": 1.0}, TypeError, "Dirichlet"),
        ({"left": Neumann(1), "periodic": True}, ValueError, "periodic"),
        ({"method": "magic"}, ValueError, "one of auto"),
        ({"tol": -1}, ValueError, "positive"),
        ({"treads": 2}, TypeError, "treads"),
        ({"out": np.empty((3, 5), np.float32)}, ValueError, "out must be float64"),
        ({"active": (0.5, 3)}, TypeError, "integers"),
        ({"on_error": "ignore"}, ValueError, "on_error"),
        ({"backend": "opencl", "device": 99}, seamline.SolveError, "device"),
    ],
)
def test_bad_arguments(arguments, error, words):
    with pytest.raises(error, match=words):
        seamline.solve(np.ones((3, 5)), **arguments)


def test_active_ranges():
    k = np.ones((3, 5))
    k[0, 3:] = k[1] = np.nan
    out = np.full((3, 6), 9.0)
    ends = {"left": Dirichlet(0), "right": Dirichlet(2), "active": ([1, 0, 3], [4, 0, 6])}
    assert seamline.solve_conductance(k, 0.0, out=out, **ends).u is out
    assert_allclose(out, [[9, 0, 1, 2, 9, 9], [9] * 6, [9, 9, 9, 0, 1, 2]])
    assert_array_equal(np.isnan(seamline.solve_conductance(k, 0.0, **ends).u), out == 9)


def test_tridiagonal_agrees_with_lapack(rng, backend):
    dl, d, du, b = rng.normal(size=(4, 50, 30))
    d[:, ::3] = 0
    wanted = [lapack.dgtsv(dl[i, 1:], d[i], du[i, :-1], b[i])[3] for i in range(50)]
    assert_allclose(
        seamline.solve_tridiagonal(dl, d, du, b, backend=backend, out=b).u, wanted, rtol=1e-8
    )


def test_a_periodic_step_conserves(rng):
    k, mass, u = rng.uniform(0.1, 10, (3, 20, 8))
    new = seamline.step(k, mass, u, source=0.5, axis=0, periodic=True).u
    flow = k * (np.roll(new, -1, 0) - new)
    assert_allclose(mass * (new - u) - 0.5, flow - np.roll(flow, 1, 0), atol=1e-12)


def test_an_input_that_overlaps_out_is_not_spoilt(rng):
    both = rng.uniform(1, 2, (40, 9))
    wanted = seamline.solve(both, both[::-1]).u
    assert_array_equal(seamline.solve(both, both[::-1], out=both).u, wanted)


@pytest.mark.parametrize("smoother", ["red-black", "gauss-seidel"])
def test_multigrid(rng, backend, smoother):
    given = {"gamma": Layers([10.0, 1.0]), "f": rng.normal(size=(9, 257)), "interfaces": [0.543]}
    s = seamline.solve(**given, method="multigrid", smoother=smoother, backend=backend)
    assert_allclose(s.u, seamline.solve(**given).u, atol=1e-11)
    assert (s.levels == 5).all()
    assert (s.cycles <= 3).all() == (smoother == "red-black")


def test_a_plan_takes_new_sources_and_coefficients(rng, backend):
    k, mass, u = rng.uniform(1, 2, (6, 9)), rng.uniform(1, 2, (6, 10)), rng.normal(size=(6, 10))
    wanted = u.copy()
    with seamline.Plan(seamline.step, k, mass, u, left=Robin(2.0), backend=backend) as plan:
        for turn in range(4):
            changes = {"k": k * turn, "left_h": 2.0} if turn == 2 else {}
            plan.solve(left=float(turn), source=0.1 * turn, out=u, **changes)
            wanted = seamline.step(
                k * (2 if turn >= 2 else 1), mass, wanted, 0.1 * turn, left=Robin(2, turn)
            ).u
            assert_allclose(u, wanted, rtol=1e-12)
        with pytest.raises(TypeError, match="no input 'gamma'"):
            plan.solve(gamma=1.0)
        with pytest.raises(ValueError, match="source has"):
            plan.solve(source=np.ones(3))
        assert plan.solve().u.shape == u.shape
    with pytest.raises(ValueError, match="closed"):
        plan.solve()


def test_other_threads_run_during_a_solve():
    """With the GIL held, no other thread could see the output half written."""
    out = np.full((100_000, 200), np.nan)
    solver = threading.Thread(
        target=lambda: seamline.solve(1.0, 1.0, out=out, threads=1, method="multigrid")
    )
    solver.start()
    seen = set()
    while solver.is_alive():
        seen.add(int(np.isnan(out[[0, -1], 1]).sum()))
        time.sleep(1e-3)
    assert 1 in seen


def _middle(lines):
    return seamline.solve(np.ones((lines, 101)), 8.0).u[-1, 50]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_forked_workers():
    assert _middle(5000) == pytest.approx(1)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(_middle, [5000, 6000]).get(60) == pytest.approx([1, 1])


def test_plot_draws_the_jump():
    ax = seamline.solve(
        Layers([1, 1]), nodes=11, interfaces=[0.45], jump=1.0, right=Dirichlet(2)
    ).plot()
    assert_allclose(ax.collections[0].get_segments(), [[[0.45, 0.45], [0.45, 1.45]]])
    assert np.isnan(ax.lines[0].get_ydata()).sum() == 1
    assert len(ax.patches) == 1


def test_devices():
    assert any(device.has_f64 and device.name for device in seamline.devices())
