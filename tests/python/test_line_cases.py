"""Lines that are easy to get wrong in silence: complex ones, fast flows, gradients and labels."""

import tracemalloc

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import seamline
from seamline import Dirichlet, Layers, Neumann, Plan, Robin, SolveError, Status


@pytest.fixture
def waves(real):
    return np.result_type(real, np.complex64).type


def rounding(real):
    return 1e-12 if real is np.float64 else 1e-4


def test_complex_gamma_on_the_nodes_takes_the_real_weights(backend, real, waves):
    x = np.linspace(0, 1, 11)
    gamma = real(np.where(x < 0.43, 1 + x, 5 * np.exp(x)))
    given = {"f": 1.0, "interfaces": [0.43], "scheme": "conservative", "backend": backend}
    wanted = seamline.solve(gamma, **given).u
    assert_allclose(seamline.solve(waves(gamma), **given).u, wanted, rtol=rounding(real) / 10)


@pytest.mark.parametrize("source", [1, 1j])
def test_a_complex_line_with_no_solution_is_unbalanced(backend, waves, source):
    k, b = waves([10, 0.01]), waves([source] * 3)
    found = seamline.solve_conductance(k, b, backend=backend, on_error="mask")
    assert (found.status, found.imbalance) == (Status.UNBALANCED, 3)
    assert np.isnan(found.u).all()


@pytest.mark.parametrize("complex_matrix", [False, True])
def test_a_floating_complex_line_has_a_mean_of_zero(backend, real, waves, complex_matrix):
    k = np.ones(2, waves if complex_matrix else real)
    found = seamline.solve_conductance(k, waves([1 + 2j, 0, -1 - 2j]), backend=backend)
    assert_allclose(found.u, [1 + 2j, 0, -1 - 2j], atol=rounding(real))


def test_a_poisson_solver_by_fourier_modes_has_its_zero_mode(backend, rng):
    u = rng.normal(size=(16, 9))
    u -= u.mean()
    faces = np.pad(np.diff(u), ((0, 0), (1, 1)))
    b = 2 * u - np.roll(u, 1, 0) - np.roll(u, -1, 0) - np.diff(faces)
    s = 2 - 2 * np.cos(2 * np.pi * np.fft.rfftfreq(16))[:, None]
    modes = seamline.solve_conductance(1.0, np.fft.rfft(b, axis=0), s, backend=backend).u
    assert_allclose(np.fft.irfft(modes, axis=0), u, atol=1e-12)


def test_a_complex_ratio_on_the_last_node(backend, real, waves):
    gamma = Layers(np.ones(2, real))
    found = seamline.solve(
        gamma, nodes=3, interfaces=[1.0], ratio=waves(2j), right=Dirichlet(1), backend=backend
    )
    assert_allclose(found.u, [0, -0.25j, -0.5j], atol=rounding(real))


@pytest.mark.parametrize("turn", range(5))
def test_a_stiff_complex_ring_keeps_its_balance(backend, real, waves, turn):
    k, b = np.roll(real([1, 1e14, 1e14, 1, 1]), turn), np.roll(real([1, 0, 0, 0, 0]), turn)
    u = seamline.solve_conductance(k, b, 0.1j, periodic=True, backend=backend).u
    assert u.dtype == waves
    assert 0.1j * u.sum() == pytest.approx(1, abs=rounding(real))


def test_coriolis_in_one_step(backend, real, waves, rng):
    k, wind = real(rng.uniform(1, 2, (37, 11))), waves(rng.normal(size=(37, 12, 2)) @ [1, 1j])
    mass, turning = 0.5, 0.3j
    found = seamline.step(k, mass + turning, wind, -turning * wind, backend=backend).u
    for line in range(37):
        faces = np.pad(np.float64(k[line]), 1)
        matrix = np.diag(mass + turning + faces[1:] + faces[:-1])
        matrix -= np.diag(k[line], 1) + np.diag(k[line], -1)
        assert_allclose(
            found[line], np.linalg.solve(matrix, mass * wind[line]), atol=rounding(real)
        )


@pytest.mark.parametrize("periodic", [False, True])
def test_a_plan_keeps_complex_factors(backend, real, waves, rng, periodic):
    gamma, f, g = waves(rng.uniform(1, 2, (3, 37, 12, 2)) @ [1, 0.5j])
    given = {"sigma": 3j, "interfaces": [0.4], "periodic": periodic, "backend": backend}
    plan = Plan(seamline.solve, gamma, f, **given)
    wanted = seamline.solve(gamma, g, **given).u
    gamma[...] = np.nan
    assert_allclose(plan.solve(f=g).u, wanted, rtol=rounding(real))


@pytest.mark.parametrize("axis", [0, 1])
def test_a_complex_source_on_a_real_matrix_is_two_real_solves(backend, real, waves, rng, axis):
    gamma, f = real(rng.uniform(1, 2, (21, 21))), waves(rng.normal(size=(21, 21, 2)) @ [1, 1j])
    given = {"interfaces": [0.43], "axis": axis, "derivatives": True, "backend": backend}
    found = seamline.solve(gamma, f, jump=1.0, left=Robin(2.0, 3j), **given)
    first = seamline.solve(gamma, f.real, jump=1.0, left=Robin(2.0, 0), **given)
    second = seamline.solve(gamma, f.imag, left=Robin(2.0, 3), **given)
    for name in ("u", "du", "flux", "interface_u", "interface_flux"):
        parts = getattr(first, name) + 1j * getattr(second, name)
        assert getattr(found, name).dtype == waves
        assert_allclose(
            getattr(found, name), parts, atol=(backend != "cpu") * rounding(real), rtol=0
        )
    assert found.status.shape == found.imbalance.shape == (21,)


def test_a_complex_source_costs_no_copy_of_the_matrix(rng):
    dl, d, du = rng.uniform(0, 1, (3, 2000, 100))
    d, b = d + 3, np.ones((2000, 100), complex)
    u = np.empty_like(b)
    tracemalloc.start()
    seamline.solve_tridiagonal(dl, d, du, b, out=u)
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert most < d.nbytes / 4


def test_lines_that_fail_as_real_ones_are_solved_as_complex_ones(backend, rng):
    s, b = rng.uniform(1, 2, (5, 8)), rng.normal(size=(5, 8, 2)) @ [1, 1j]
    s[1], b[3, 2] = -0.7, complex(0, np.nan)
    given = {"backend": backend, "on_error": "mask", "active": (1, [8, 7, 6, 7, 1])}
    wanted = seamline.solve_conductance(1 + 0j, b, s, out=b.copy(), **given)
    found = seamline.solve_conductance(1.0, b, s, out=b, **given)
    assert_allclose(found.u, wanted.u, atol=1e-12)
    assert_array_equal(found.status, [0, 0, 0, Status.NOT_FINITE, 0])
    assert found.u is b
    assert found.message == wanted.message
    with pytest.raises(SolveError, match="line 3, node 1: b is nan"):
        seamline.solve_conductance(1.0, b, s, backend=backend)


def test_a_complex_source_may_have_a_flow(backend):
    u = np.array([[1 + 2j, 0], [complex(0, np.nan), 0]])
    found = seamline.step(0.0, 1.0, u, flow=3.0, backend=backend, on_error="mask")
    assert_allclose(found.u[0], [0.25 + 0.5j, 0.75 + 1.5j])
    assert np.isnan(found.u[1].real).all()
    assert found.status[1] == Status.NOT_FINITE


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("nodes", [2, 3, 14])
@pytest.mark.parametrize("planned", [False, True])
def test_a_fast_flow_against_an_inflow(backend, real, way, nodes, planned):
    ends = dict(zip(("left", "right")[::way], (Neumann(1), Dirichlet(0))))
    fast, too_fast = (650, [2000, 1e5]) if real is np.float64 else (70, [200, 1e5])
    gamma = np.ones(nodes, real)
    given = {
        "velocity": way * real([[fast, *too_fast, 1]]),
        "on_error": "mask",
        "backend": backend,
        **ends,
    }
    found = (
        Plan(seamline.solve, gamma, **given).solve() if planned else seamline.solve(gamma, **given)
    )
    assert_allclose(found.u[0, 0, ::way][0], np.expm1(fast) / fast, rtol=10 * rounding(real))
    assert_array_equal(found.status[0] != 0, [0, 1, 1, 0])
    assert found.status[0, 1] == Status.OVERFLOW


@pytest.mark.parametrize("gamma", [1, 1e-12])
def test_a_fast_flow_with_no_inflow_does_not_overflow(backend, real, gamma):
    given = {"velocity": 2000.0, "right": Dirichlet(3), "backend": backend}
    assert_allclose(seamline.solve(real([gamma] * 2), left=Neumann(0), **given).u, 3, rtol=1e-6)
    assert_allclose(seamline.solve(real([gamma] * 3), **given).u, [0, 0, 3], atol=1e-30)


@pytest.mark.parametrize("failing", [0, 2])
def test_a_line_with_no_active_node_has_no_gradient_beside_a_failed_one(real, failing):
    gamma = np.ones((3, 5), real)
    gamma[failing] = -1
    found = seamline.gradient(
        seamline.solve,
        np.ones_like(gamma),
        gamma,
        1.0,
        right=Dirichlet(np.ones(3, real)),
        active=(0, [5, 0, 5]),
        on_error="mask",
    )
    for by in found.values():
        assert np.isnan(by[failing]).all()
        assert not by[1].any()
        assert np.isfinite(by[2 - failing]).all()


@pytest.mark.parametrize("lines", [(7, 9), (70, 3, 90)])
def test_a_summed_gradient_has_the_same_bits_in_any_layout(real, rng, lines):
    f, seed = real(rng.normal(size=(2, *lines, 130)))
    gamma, sigma = real(rng.uniform(1, 2, 130)), real(rng.uniform(1, 2, (lines[-1], 1)))
    c, fortran = (
        seamline.gradient(
            seamline.solve, order(seed), gamma, order(f), sigma=sigma, threads=threads
        )
        for order, threads in ((np.ascontiguousarray, 1), (np.asfortranarray, 2))
    )
    for name in ("gamma", "sigma", "f"):
        assert_array_equal(c[name], fortran[name])


@pytest.mark.parametrize("method", ["multigrid", "jacobi"])
def test_a_gradient_refuses_an_iterative_method_by_name(method):
    with pytest.raises(ValueError, match=f"method is '{method}', but a gradient takes the direct"):
        seamline.gradient(seamline.solve, np.ones(9), np.ones(9), method=method)


def column(values, dim="depth", labels=None):
    return xr.DataArray(np.array(values, float), dims=dim, coords={dim: labels} if labels else None)


@pytest.mark.parametrize(("name", "periodic"), [("k", False), ("k", True), ("flow", False)])
def test_a_dimension_counts_the_faces_only_if_something_says_so(name, periodic):
    u, values = column([3, 0, 1, 5]), [1, 2, 3, 4][: 3 + periodic]

    def step(value, u=u, **more):
        return seamline.step(**{"k": 1.0, name: value}, mass=1.0, u=u, periodic=periodic, **more).u

    with pytest.raises(ValueError, match=f"{name} has the dimension 'member', which could count"):
        step(column(values, "member"), dim="depth")
    wanted = step(np.array(values, float), u.values)
    assert_array_equal(step(column(values, "member"), dim="depth", face_dim="member"), wanted)
    for faces in ("cell_face", "depth_w", "idepth", "depth"):
        assert_array_equal(step(column(values, faces), dim="depth"), wanted)
    ensemble = step(column(values, "member"), dim="depth", face_dim="depth")
    assert_array_equal(ensemble.isel(member=1), step(2.0, u.values))


@pytest.mark.parametrize("labels", [[4, 2, 1], [4, 2], [3.0, 1.5], [1, 4], [2, 3, 5]])
def test_a_diagonal_with_other_labels_is_refused(labels):
    d = column([4, 5, 6], labels=[1, 2, 4])
    with pytest.raises(ValueError, match="cannot align dl"):
        seamline.solve_tridiagonal(column(labels, labels=labels), d, 1.0, d, dim="depth")
    for fitting in ([1, 2, 4], [2, 4], [1.5, 3.0]):
        dl = column([1] * len(fitting), labels=fitting)
        found = seamline.solve_tridiagonal(dl, d, 1.0, d, dim="depth").u
        assert_array_equal(found, seamline.solve_tridiagonal(1.0, d.values, 1.0, d.values).u)


def test_arrays_on_the_interfaces_must_agree_in_their_labels():
    at, jump = column([0.3, 0.6], "horizon", ["a", "b"]), column([1, 2], "horizon", ["b", "a"])
    with pytest.raises(ValueError, match="align"):
        seamline.solve(column([1] * 9), interfaces=at, jump=jump, dim="depth")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("entries", [8, 9])
def test_a_velocity_as_long_as_the_line_gets_a_warning(entries):
    velocity = np.arange(float(entries))
    with pytest.warns(UserWarning, match=f"its {entries} entries make {entries} lines"):
        seamline.solve(np.ones(9), velocity=velocity)
    with pytest.warns(UserWarning, match="velocity has one value for each line"):
        seamline.evolve(1.0, 1.0, np.ones(9), velocity=velocity, dt=1.0, steps=1)
    assert seamline.solve(np.ones(9), velocity=velocity[..., None]).u.shape == (entries, 1, 9)
    assert seamline.solve(np.ones((entries, 9)), velocity=velocity).u.shape == (entries, 9)
