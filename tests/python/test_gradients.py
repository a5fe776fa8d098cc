"""Gradients, against central differences of the solvers themselves and against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import seamline
from seamline import Dirichlet, Layers, Neumann, Robin, gradient, solve

ENDS = {"D": Dirichlet, "N": Neumann}


def arguments(values, ends):
    """From a flat dict, in which a trailing underscore means per layer."""
    given = {n.rstrip("_"): Layers(v) if n.endswith("_") else v for n, v in values.items()}
    for side, kind in zip(("left", "right"), ends):
        value, h = given.pop(side), given.pop(f"{side}_h", None)
        given[side] = Robin(h, value) if kind == "R" else ENDS[kind](value)
    return given


def check(rng, solver, values, ends="", tolerance=2e-7, **fixed):
    values = {name: np.array(value, float) for name, value in values.items()}
    for side, kind in zip(("left", "right"), ends):
        values.setdefault(side, rng.normal(size=3))
        values |= {f"{side}_h": rng.uniform(1, 2, 3)} if kind == "R" else {}
    seed = rng.normal(size=solver(**arguments(values, ends), **fixed).u.shape)
    found = gradient(
        solver, seed, **arguments(values, ends), **fixed, wrt=[n.rstrip("_") for n in values]
    )
    wrong = {}
    for name, value in values.items():
        wanted = np.zeros_like(value)
        for index in np.ndindex(value.shape):
            for step, weight in ((1e-5, 8), (-1e-5, -8), (2e-5, -1), (-2e-5, 1)):
                moved = value.copy()
                moved[index] += step
                u = solver(**arguments(values | {name: moved}, ends), **fixed).u
                wanted[index] += weight * np.nansum(seed * u) / 12e-5
        error = abs(found[name.rstrip("_")] - wanted).max() / (1 + abs(wanted).max())
        wrong |= {} if error < tolerance else {name: error}
    assert not wrong


def test_the_depth_of_an_interface():
    given = {
        "sigma": Layers([2, 30, 0.5]),
        "interfaces": [0.3, 0.55],
        "left": Robin(5, 1),
        "right": Robin(2, 0),
    }
    for nodes in (2, 11, 50):
        found = gradient(
            solve, np.eye(nodes)[-1], Layers([1, 0.05, 4]), Layers([1, -3, 2]), **given
        )
        assert found["interfaces"][0] == pytest.approx(0.0222171, abs=1e-7)


POSITIONS = [[0.23, 0.52, 0.81], [0.31, 0.35, 0.37], [0.04, 0.47, 0.97]]


def junctions(rng):
    return {name: rng.uniform(0.2, 1, (3, 3)) for name in ("jump", "flux_jump", "resistance")}


def layers(rng, *names):
    return {f"{name}_": rng.uniform(0.3, 3, (3, 4)) for name in names} | {"interfaces": POSITIONS}


@pytest.mark.parametrize("scheme", ["exact", "conservative"])
@pytest.mark.parametrize("ends", ["DD", "RN", "NR", ""])
def test_layers(rng, scheme, ends):
    values = layers(rng, "gamma", "sigma", "f") | junctions(rng)
    values["sigma_"][0] *= 300
    check(rng, solve, values, ends, nodes=11, scheme=scheme, periodic=not ends)


@pytest.mark.parametrize("geometry", ["planar", "cylindrical", "spherical"])
@pytest.mark.parametrize("names", [("gamma", "f"), ("gamma", "sigma", "f")])
@pytest.mark.parametrize("way", [1, -1])
def test_shells_and_ratios(rng, geometry, names, way):
    values = layers(rng, *names) | junctions(rng) | {"ratio": rng.uniform(0.5, 2, (3, 3))}
    values["interfaces"] = np.add(POSITIONS, 0.5)[:, ::way]
    check(
        rng,
        solve,
        values,
        "RD"[::way],
        x=0.5 + np.linspace(0, 1, 11)[::way] ** 1.1,
        geometry=geometry,
    )


@pytest.mark.parametrize("geometry", ["cylindrical", "spherical"])
def test_from_the_centre(rng, geometry):
    check(rng, solve, layers(rng, "gamma", "f"), nodes=11, geometry=geometry)


@pytest.mark.parametrize("speed", [0, 1, 40])
@pytest.mark.parametrize("names", [("gamma", "f"), ("gamma", "sigma", "f")])
def test_a_velocity(rng, speed, names):
    check(
        rng,
        solve,
        layers(rng, *names) | {"velocity": speed * np.array([1, -1, 0.1])},
        "RD",
        nodes=11,
    )


@pytest.mark.parametrize("x", [None, np.linspace(0, 1, 12) ** 1.2], ids=["even", "uneven"])
@pytest.mark.parametrize("case", ["ghost", "conservative", "damped", "thin", "shell", "on a node"])
def test_values_on_the_nodes(rng, x, case):
    values = {
        "gamma": 2 + np.linspace(0, 0.3, 12) + rng.uniform(0, 0.005, (3, 12)),
        "f": rng.normal(size=(3, 12)),
    }
    values |= {n: v[:, :1] for n, v in junctions(rng).items()} | {
        "interfaces": [[0.43], [0.04], [0.6]]
    }
    fixed = {"scheme": "ghost" if case == "ghost" else "conservative"}
    if case not in ("ghost", "conservative"):
        values["sigma"] = rng.uniform(1, 30, (3, 12))
    if case == "thin":
        del values["gamma"]
        values |= layers(rng, "gamma") | junctions(rng)
    if case == "shell":
        fixed |= {"geometry": "spherical"}
        values["ratio"] = [[2.0]]
    if case == "on a node":
        fixed["interfaces"] = [5 / 11 if x is None else x[5]]
        del values["interfaces"]
    check(rng, solve, values, "" if case == "shell" else "DD", x=x, **fixed)


@pytest.mark.parametrize("scheme", ["exact", "conservative"])
def test_a_line_with_no_anchor(rng, scheme):
    values = layers(rng, "gamma") | junctions(rng) | {"f_": np.zeros((3, 4))}
    values |= {"left": values["flux_jump"].sum(1) + 1, "right": -np.ones(3)}
    check(rng, solve, values, "NN", nodes=11, scheme=scheme)


@pytest.mark.parametrize("ends", ["DR", "ND", "RN", ""])
@pytest.mark.parametrize("form", ["conductance", "step", "flow", "tridiagonal", "pivoting"])
@pytest.mark.parametrize("ragged", [False, True])
def test_the_forms_without_a_grid(rng, form, ends, ragged):
    k, (a, b, c) = rng.uniform(1, 3, (3, 6 + (not ends))), rng.uniform(1, 2, (3, 3, 7))
    solver, values = {
        "conductance": (seamline.solve_conductance, {"k": k, "s": a, "b": b}),
        "step": (seamline.step, {"k": k, "mass": a, "u": b, "source": c}),
        "flow": (
            seamline.step,
            {"k": k, "mass": a, "u": b, "source": c, "flow": 5 * rng.normal(size=k.shape)},
        ),
        "tridiagonal": (seamline.solve_tridiagonal, {"dl": -a, "d": 5 + c, "du": k, "b": b}),
        "pivoting": (seamline.solve_tridiagonal, {"dl": -a, "d": c / 50, "du": k, "b": b}),
    }[form]
    check(
        rng,
        solver,
        values,
        ends,
        1e-6,
        periodic=not ends,
        active=([0, 1, 2], [7, 5, 6]) if ragged else None,
    )


def test_shared_inputs_get_the_sum(rng):
    values = {
        "gamma": rng.uniform(1, 2, (8, 1, 3)),
        "f": 2.0,
        "sigma_": [1.0, 2.0],
        "interfaces": [[[0.3]], [[0.6]]],
        "left": 0.5,
    }
    check(rng, solve, values, "DR", axis=0)
    check(
        rng,
        seamline.solve_tridiagonal,
        {"dl": rng.normal(size=4), "d": 5.0, "du": [[1.0], [2.0]], "b": rng.normal(size=(2, 5))},
    )


@pytest.mark.parametrize("scheme", ["exact", "conservative"])
def test_a_contrast_of_a_billion_keeps_its_digits(real, scheme):
    """With a unit inflow, u(0) is 300 plus the sum of the resistances."""
    gamma, widths = real([1, 1e9, 1e-3, 1e6]), np.array([0.3, 0.25, 0.15, 0.3])
    found = gradient(
        solve,
        np.eye(41)[0],
        Layers(gamma),
        interfaces=np.cumsum(widths)[:3],
        left=Neumann(1),
        right=Dirichlet(300),
        scheme=scheme,
    )
    assert_allclose(found["gamma"], -widths / np.float64(gamma) ** 2, rtol=200 * np.finfo(real).eps)
    assert_allclose(
        found["interfaces"], -np.diff(1 / np.float64(gamma)), rtol=200 * np.finfo(real).eps
    )


def test_a_failed_line_leaves_the_others_alone(rng):
    gamma, f, seed = rng.uniform(1, 2, (3, 40_000, 30))
    good = gradient(solve, seed[1:], gamma[1:], f[0])
    gamma[0, 3] = -1
    with pytest.raises(seamline.SolveError, match="line 0, node 3"):
        gradient(solve, seed, gamma, f[0])
    found = gradient(solve, seed, gamma, f[0], on_error="mask")
    assert np.isnan(found["gamma"][0]).all()
    assert_array_equal(found["gamma"][1:], good["gamma"])
    assert_allclose(found["f"], good["f"], rtol=1e-12)


@pytest.mark.parametrize(
    ("given", "error", "words"),
    [
        ({"backend": "opencl"}, seamline.SolveError, "runs on the CPU"),
        ({"x": [0, 1, 2], "wrt": "x"}, ValueError, "no gradient for x"),
        ({"wrt": "k"}, ValueError, "the inputs are gamma"),
        ({"f": 1j}, seamline.SolveError, "complex input does not combine with a gradient"),
    ],
)
def test_refusals(given, error, words):
    with pytest.raises(error, match=words):
        gradient(solve, np.ones(3), np.ones(3), **given)
