"""Runs in time, with and without freezing, against closed forms and their own balance."""

import signal
import tracemalloc

import numpy as np
import pytest
from mpmath import invertlaplace, mp
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import brentq
from scipy.special import erf, erfc

import seamline
from seamline import Dirichlet, Freezing, Layers, Neumann, Robin, Series, evolve


def far_end(edges, gamma, capacity, t):
    """u(1) of a closed stack whose left end steps to 1, by inverting its Laplace transform."""

    def transform(s):
        u, flux = 1, 0
        for width, g, c in reversed(list(zip(np.diff(edges).tolist(), gamma, capacity))):
            k = mp.sqrt(s * c / g)
            cosh, sinh = mp.cosh(k * width), mp.sinh(k * width)
            u, flux = cosh * u + sinh / (g * k) * flux, g * k * sinh * u + cosh * flux
        return 1 / (s * u)

    return float(invertlaplace(transform, t, method="talbot"))


def test_a_thin_store(backend, real):
    assert far_end([0, 0.504, 0.516, 1], [1, 1, 1], [1, 100, 1], 0.5) == pytest.approx(
        0.308806, abs=1e-6
    )
    s = evolve(
        1.0,
        Layers(real([1, 100, 1])),
        np.zeros(41, real),
        dt=0.5 / 40,
        steps=40,
        interfaces=[0.504, 0.516],
        left=Dirichlet(1),
        backend=backend,
    )
    assert s.u.dtype == real
    assert s.u[-1] == pytest.approx(0.308806, abs=2e-3)


@pytest.mark.parametrize("alpha", [0.5, 0.5 + 1e-9, 0.4137])
@pytest.mark.parametrize("per_node", [False, True])
def test_second_order_wherever_the_interface_lies(backend, alpha, per_node):
    exact, errors = far_end([0, alpha, 1], [1, 0.1], [1, 0.3], 0.4), []
    for cells in (20, 40, 80, 160):
        x = np.linspace(0, 1, cells + 1)
        capacity = np.where(x < alpha, 1, 0.3) if per_node else Layers([1, 0.3])
        s = evolve(
            Layers([1, 0.1]),
            capacity,
            0 * x,
            dt=0.4 / cells,
            steps=cells,
            interfaces=[alpha],
            left=Dirichlet(1),
            backend=backend,
        )
        errors.append(abs(s.u[-1] - exact) * cells**2)
    assert max(errors) < 0.5


@pytest.mark.parametrize("order", [1, 2])
def test_the_order_in_time_with_an_end_that_varies(backend, order):
    """u = exp(-t) cos x."""
    x, errors = np.linspace(0, 1, 801), []
    for steps in (10, 20, 40):
        t = np.linspace(0, 1, steps + 1)
        ends = {
            "left": Dirichlet(Series(np.exp(-t))),
            "right": Neumann(Series(-np.exp(-t) * np.sin(1))),
        }
        s = evolve(
            1.0,
            1.0,
            np.cos(x),
            dt=1 / steps,
            steps=steps,
            time_order=order,
            derivatives=True,
            backend=backend,
            **ends,
        )
        errors.append(abs(s.u - np.exp(-1) * np.cos(x)).max())
    assert_allclose(np.log2(np.divide(errors[:-1], errors[1:])), order, atol=0.2)
    assert_allclose(s.flux, -np.exp(-1) * np.sin(x), atol=0.01)


def test_a_sudden_change_does_not_ring(backend):
    """Crank-Nicolson would swing between 0 and 2 beside the end, for hundreds of steps."""
    s = evolve(
        1.0, 1.0, np.zeros(201), dt=0.01, steps=30, left=Dirichlet(1), every=1, backend=backend
    )
    assert s.history[0].max() < 1.02
    assert s.history[1:].max() <= 1
    assert np.diff(s.history[3:], axis=0).min() >= 0
    assert_array_equal(s.history[-1], s.u)


def ground(rng, real, lines=23, nodes=17):
    return {
        "gamma": Layers(real(10 ** rng.uniform(-1, 1, (lines, 4)))),
        "capacity": Layers(real(10 ** rng.uniform(-1, 1, (lines, 4)))),
        "interfaces": np.sort(rng.uniform(1, 2, (lines, 3))),
        "x": 1 + np.linspace(0, 1, nodes) ** 1.3,
    }


def some_end(kind, values):
    return Robin(3.0, Series(values)) if kind is Robin else kind(Series(values))


@pytest.mark.parametrize(
    "kinds",
    [(Dirichlet, Neumann), (Neumann, Robin), (Neumann, Dirichlet), (Robin, Dirichlet)],
    ids=lambda pair: pair[0].__name__ + pair[1].__name__,
)
@pytest.mark.parametrize(
    "more",
    [
        {},
        {"time_order": 1, "resistance": 0.3},
        {"geometry": "spherical", "ratio": [2, 0.3, 5]},
        {"freezing": Freezing(5.0, 2.0, 0.5)},
        {
            "freezing": Freezing(Layers([0, 5, 9, 1]), 2.0, 0.5, Layers([0, 0, -0.5, 0])),
            "time_order": 2,
        },
    ],
    ids=["plain", "euler", "shell", "ice", "salt"],
)
def test_the_balance_and_a_run_in_two_halves(rng, backend, real, kinds, more):
    given = ground(rng, real) | {"f": 0.7, "dt": 0.05, "backend": backend} | more
    given["interfaces"][0] = given["x"][[3, 4, 16]]
    u, values = real(rng.normal(size=(23, 17))), rng.normal(size=(2, 23, 21))

    def run(start, first, last, **changes):
        left, right = (some_end(k, v[:, first : last + 1]) for k, v in zip(kinds, values))
        return evolve(u=start, steps=last - first, left=left, right=right, **given | changes)

    whole, half = run(u, 0, 20), run(u, 0, 10)
    eps, volume = np.finfo(real).eps, 7 / 3 if "geometry" in more else 1
    assert_allclose(
        np.diff(whole.content)[:, 0], whole.inflow.sum(-1) + 0.7 * volume, atol=500 * eps
    )
    ice = more.get("freezing")
    restart = (
        {"freezing": Freezing(ice.latent, ice.gamma, ice.capacity, ice.melting, half.frozen)}
        if ice
        else {}
    )
    rest = run(half.u, 10, 20, **restart)
    assert_allclose(rest.u, whole.u, atol=500 * eps)
    assert_allclose(half.inflow + rest.inflow, whole.inflow, atol=2000 * eps)
    assert_allclose(rest.content[:, 0], half.content[:, 1], atol=500 * eps)


def test_the_inflow_at_a_fixed_end(backend):
    """Into a deep solid it is 2 sqrt(gamma capacity t / pi), at either end."""
    for side, name in enumerate(("left", "right")):
        s = evolve(
            2.0, 50.0, np.zeros(401), dt=0.002, steps=200, backend=backend, **{name: Dirichlet(1)}
        )
        assert s.inflow[side] == pytest.approx(2 * np.sqrt(40 / np.pi), rel=2e-4)
        assert s.inflow[1 - side] == 0


@pytest.mark.parametrize(
    "more",
    [
        {"sigma": Layers([0, 2, 0, 9.0])},
        {"velocity": 3.0},
        {"geometry": "cylindrical", "ratio": 2.0, "resistance": 0.1},
    ],
    ids=str,
)
def test_a_long_run_ends_at_the_steady_state(rng, backend, more):
    given = (
        ground(rng, np.float64)
        | {"f": 1.0, "left": Robin(2, 1), "right": Dirichlet(-1), "derivatives": True}
        | more
    )
    run = evolve(u=np.zeros(17), dt=50.0, steps=40, backend=backend, **given)
    del given["capacity"]
    steady = seamline.solve(scheme="conservative", **given)
    for name in ("u", "flux", "interface_u", "interface_flux"):
        assert_allclose(getattr(run, name), getattr(steady, name), atol=1e-10, err_msg=name)


def test_a_closed_line_does_not_drift(backend, real):
    s = evolve(
        Layers(real([1, 0.1])),
        1.0,
        real(293 + np.arange(21) % 3),
        dt=2e-5,
        steps=10_000,
        interfaces=[0.5],
        backend=backend,
    )
    assert s.content[1] == pytest.approx(
        s.content[0], rel=np.sqrt(10_000) * float(np.finfo(real).eps)
    )


def test_a_fill_value_in_a_massless_layer(backend):
    s = evolve(0.5, [4.0, 0.0, 4.0], [10.0, 1e20, 8.0], dt=1.0, time_order=1, backend=backend)
    assert_allclose(s.u, [9.5, 9, 8.5])


@pytest.mark.parametrize("freezing", [None, Freezing(3.0, 2.0, 1.0)])
@pytest.mark.parametrize("lanes", [None, 1])
def test_each_line_is_on_its_own(rng, backend, freezing, lanes):
    gamma, u, stop = rng.uniform(1, 2, (12, 19)), rng.normal(size=(12, 19)), rng.integers(2, 13, 19)
    gamma[1, 4], stop[7] = -1, 0
    given = {"dt": 0.01, "steps": 7, "every": 3, "right": Dirichlet(-1), "freezing": freezing}
    s = evolve(
        gamma,
        1.0,
        u,
        x=np.arange(12.0) / 9,
        axis=0,
        active=(0, stop),
        on_error="mask",
        backend=backend,
        device_lanes=lanes,
        **given,
    )
    assert np.flatnonzero(s.status).tolist() == [4]
    assert np.isnan(s.history[..., [4, 7]]).all()
    for line in np.flatnonzero((stop > 0) & (s.status == 0)):
        n = stop[line]
        alone = evolve(gamma[:n, line], 1.0, u[:n, line], x=np.arange(n) / 9, **given)
        assert_allclose(
            s.history[:, :n, line], alone.history, rtol=0, atol=0 if backend == "cpu" else 1e-13
        )
        assert_allclose(s.inflow[line], alone.inflow, atol=1e-13)
        assert np.isnan(s.u[n:, line]).all()


def test_a_run_of_many_legs(backend):
    steps = 30_000
    wave = Dirichlet(Series(np.sin(np.linspace(0, 40 * np.pi, steps + 1))))
    s = evolve(
        0.01,
        1.0,
        np.zeros(401),
        dt=40 * np.pi / steps,
        steps=steps,
        left=wave,
        every=7000,
        backend=backend,
    )
    depth, t = np.linspace(0, 1, 401) * np.sqrt(50), 28_000 / steps * 40 * np.pi
    assert_allclose(s.history[-1], np.exp(-depth) * np.sin(t - depth), atol=3e-3)
    assert np.diff(s.content)[0] == pytest.approx(s.inflow.sum(), abs=1e-13)


def test_one_phase_stefan(backend, real):
    root = brentq(lambda z: z * np.exp(z * z) * erf(z) - 0.18 / np.sqrt(np.pi), 0.01, 2)
    assert 2 * root * np.sqrt(2 / 1.8) == pytest.approx(0.6146864, abs=1e-7)
    s = evolve(
        1.0,
        1.0,
        np.zeros(41, real),
        dt=1 / 40,
        steps=40,
        left=Dirichlet(-10),
        freezing=Freezing(100.0, 2.0, 1.8),
        backend=backend,
    )
    assert (s.frozen.sum() - 0.5) / 40 == pytest.approx(0.6146864, abs=1e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_two_phase_stefan(backend, sign):
    """Neumann's solution, for freezing and for thawing. Phase 1 is the one that grows."""
    (g1, c1), (g2, c2) = [(2.0, 1.8), (0.6, 4.0)][::sign]
    a1, a2 = g1 / c1, g2 / c2

    def stefan(z):
        ahead = z * np.sqrt(a1 / a2)
        given_off = 10 * g1 * np.exp(-z * z) / (erf(z) * np.sqrt(np.pi * a1))
        return (
            given_off
            - 3 * g2 * np.exp(-ahead * ahead) / (erfc(ahead) * np.sqrt(np.pi * a2))
            - 50 * z * np.sqrt(a1)
        )

    z, x = brentq(stefan, 0.01, 2), np.linspace(0, 8, 801)
    behind = -10 + 10 * erf(x / (2 * np.sqrt(a1))) / erf(z)
    ahead = 3 - 3 * erfc(x / (2 * np.sqrt(a2))) / erfc(z * np.sqrt(a1 / a2))
    s = evolve(
        0.6,
        4.0,
        273 + sign * 3.0 + 0 * x,
        x=x,
        dt=1 / 400,
        steps=400,
        left=Dirichlet(273 - sign * 10),
        freezing=Freezing(50.0, 2.0, 1.8, 273.0),
        backend=backend,
    )
    changed = s.frozen if sign == 1 else 1 - s.frozen
    assert (changed.sum() - 0.5) / 100 == pytest.approx(2 * z * np.sqrt(a1), abs=2e-3)
    assert_allclose(sign * (s.u - 273), np.where(x < 2 * z * np.sqrt(a1), behind, ahead), atol=0.1)


@pytest.mark.parametrize("dt", [1e-6, 1e-3, 0.1, 10.0, 1e6])
@pytest.mark.parametrize("order", [1, 2])
def test_freezing_converges_at_any_step(rng, backend, real, dt, order):
    def layers(low, high):
        return Layers(real(10 ** rng.uniform(low, high, (200, 4))))

    wet = rng.uniform(size=(200, 4)) > 0.2
    melting = Layers(real(rng.choice([0, 0, -2], (200, 4))))
    ice = Freezing(Layers(layers(0, 3).values * wet), layers(-1, 1), layers(-1, 1), melting)
    u = real(rng.normal(size=(200, 41)) * (rng.uniform(size=(200, 41)) > 0.3))
    air = Series(20 * rng.normal(size=(200, 13)))
    s = evolve(
        u=u,
        dt=dt,
        steps=12,
        left=Robin(50.0, air),
        right=Dirichlet(1),
        freezing=ice,
        time_order=order,
        backend=backend,
        **ground(rng, real, 200, 41),
    )
    assert ((s.frozen >= 0) & (s.frozen <= 1)).all()
    assert (s.frozen[s.u > 0] == 0).all()
    assert (s.frozen[s.u < -2] == 1).all()


def test_freezing_that_runs_out_of_iterations(backend):
    s = evolve(
        1.0,
        1.0,
        np.ones((2, 41)),
        dt=9.0,
        left=Dirichlet([-9, 2]),
        freezing=Freezing(5.0, 1.0, 1.0),
        max_cycles=2,
        on_error="mask",
        backend=backend,
    )
    assert s.status.tolist() == [seamline.Status.NOT_CONVERGED, 0]
    assert "did not converge in step 1" in s.message


@pytest.mark.parametrize(
    ("changes", "error", "words"),
    [
        ({"capacity": [1, -1, 1]}, seamline.SolveError, "node 1: capacity is -1"),
        ({"dt": 0.0}, ValueError, "dt is 0"),
        ({"dt": np.inf}, ValueError, "dt is inf"),
        ({"steps": 0}, ValueError, "steps is 0"),
        ({"left": Dirichlet(Series([1, 2]))}, ValueError, "left has 2 entries .* 3 times"),
        ({"left": Dirichlet(Series([1, 2, np.nan]))}, seamline.SolveError, "step 2"),
        ({"left": Robin(Series([1, 2, 3]))}, TypeError, "left_h cannot be a Series"),
        ({"x": [-1, 0, 1], "geometry": "spherical"}, seamline.SolveError, "radius"),
        ({"time_order": 3}, ValueError, "time_order"),
        ({"f": 1j}, seamline.SolveError, "complex input does not combine with a run in time"),
        ({"freezing": Freezing(1, 1, 1), "velocity": 1}, seamline.SolveError, "freezing does not"),
        ({"freezing": Freezing(-1, 1, 1)}, seamline.SolveError, "latent heat is -1"),
        ({"capacity": 0.0}, seamline.SolveError, "singular"),
    ],
)
def test_refusals(changes, error, words):
    with pytest.raises(error, match=words):
        evolve(**{"gamma": 1.0, "capacity": 1.0, "u": np.ones(3), "dt": 1.0, "steps": 2} | changes)


def test_a_long_run_can_be_interrupted_and_takes_no_more_memory():
    def interrupt(*_):
        raise KeyboardInterrupt

    before = signal.signal(signal.SIGALRM, interrupt)
    signal.setitimer(signal.ITIMER_REAL, 0.1)
    tracemalloc.start()
    with pytest.raises(KeyboardInterrupt):
        evolve(1.0, 1.0, np.ones((100, 40)), dt=1.0, steps=10**13)
    signal.signal(signal.SIGALRM, before)
    assert tracemalloc.get_traced_memory()[1] < 1e6
    tracemalloc.stop()


def test_an_interface_on_a_node_has_the_value_of_that_node(backend):
    found = seamline.evolve(
        Layers([0.25, 1.0]),
        Layers([8e5, 2.1e6]),
        np.full(21, 5.0),
        dt=3600.0,
        steps=6,
        interfaces=[0.25],
        left=Dirichlet(20),
        derivatives=True,
        backend=backend,
    )
    assert_allclose(found.interface_u, found.u[5], rtol=1e-12)
