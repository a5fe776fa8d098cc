"""Seeded problems of every form, each solved in two ways that must agree."""

import contextlib
import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import seamline
from seamline import Dirichlet, Layers, Neumann, Robin, SolveError

LINES = 37
ENDS = (None, Dirichlet(1.5), Neumann(0.25), Robin(2.0, -1.0))


def problems(rng, real, phase=0.0):
    """Each is a solver, its first argument and the others. Some lines float, pivot or fail."""

    def draw(*shape, low=0.5, high=2.0):
        values = rng.uniform(low, high, (LINES, *shape))
        if phase:
            turned = values * np.exp(1j * rng.uniform(-phase, phase, values.shape))
            return turned.astype(np.result_type(real, np.complex64))
        return real(values)

    for nodes, periodic in itertools.product((2, 5, 19), (False, True)):
        for left, right in [(None, None)] if periodic else zip(ENDS, np.roll(ENDS, nodes % 4)):
            ends = {"left": left, "right": right, "periodic": periodic, "on_error": "mask"}
            b, s, k = draw(nodes, low=-1), draw(nodes), draw(nodes - 1 + periodic)
            s[:6], k[7], b[8, 1] = 0, 1e6 * k[7], np.nan
            b[:3] -= b[:3].mean(-1, keepdims=True)
            yield seamline.solve_conductance, k, {"b": b, "s": s, **ends}
            yield seamline.step, k, {"mass": s + 1e-3, "u": b, "source": s, **ends}
            d = draw(nodes, low=-1) + real(4) * (np.arange(LINES) > 12)[:, None]
            yield (
                seamline.solve_tridiagonal,
                draw(nodes),
                {"d": d, "du": draw(nodes), "b": b, **ends},
            )
            given = {
                "interfaces": np.sort(rng.uniform(0, 1, (LINES, 2))),
                "flux_jump": 0.1 * s[:, :2],
                "derivatives": True,
                **{name: value for name, value in ends.items() if value is not None},
            }
            yield seamline.solve, draw(nodes), {"f": b, "sigma": s, **given}
            given |= {"nodes": nodes, "resistance": s[:, :2], "jump": s[:, :2]}
            yield seamline.solve, Layers(draw(3)), {"f": 1.0, "sigma": Layers(draw(3)), **given}
            if not periodic:
                given |= {"x": np.cumsum(rng.uniform(0.9, 1.1, nodes)), "ratio": draw(2)}
                given["interfaces"] = given["x"][0] + 0.8 * given["interfaces"]
                yield seamline.solve, Layers(draw(3)), {"f": b, "geometry": "spherical", **given}


def test_a_complex_problem_with_no_imaginary_part_is_the_real_one(backend, real, rng):
    statuses = set()
    for solver, first, rest in problems(rng, real):
        waves = Layers(first.values + 0j) if isinstance(first, Layers) else first + 0j
        wanted, found = (solver(a, **rest, backend=backend) for a in (first, waves))
        assert found.u.dtype.kind == "c"
        assert_array_equal(found.status, wanted.status)
        assert_array_equal(found.u[found.status == 0].imag, 0)
        statuses |= set(found.status)
        # The lines that pivot may be ill-conditioned: the test of residuals has them.
        lines = slice(13 if solver is seamline.solve_tridiagonal else 0, None)
        for name in ("u", "flux") if rest.get("derivatives") else ("u",):
            ours, theirs = (getattr(each, name)[lines] for each in (found, wanted))
            size = 1 + abs(np.nan_to_num(theirs)).max(-1, keepdims=True)
            assert_allclose(ours.real / size, theirs / size, rtol=0, atol=300 * np.finfo(real).eps)
    assert statuses >= {0, seamline.Status.NOT_FINITE, seamline.Status.UNBALANCED}


def wider_sets():
    for isa in ("avx2", "avx512"):
        with contextlib.suppress(SolveError):  # this processor lacks it
            seamline.solve(1.0, nodes=3, isa=isa)
            yield isa


@pytest.mark.parametrize("phase", [0.0, 1.2])
def test_every_instruction_set_gives_the_same_bits(real, rng, phase):
    more = [
        (
            seamline.step,
            real(rng.uniform(0, 2, (LINES, 8))),
            {"mass": 1e-9, "u": 1.0, "source": 1.0},
        ),
        (seamline.step, real(rng.uniform(0, 2, (LINES, 8))), {"mass": 1.0, "u": 1.0, "flow": 0.7}),
        (seamline.solve, real(rng.uniform(1, 2, (LINES, 9))), {"f": 1.0, "velocity": 4.0}),
        (seamline.solve, real(rng.uniform(1, 2, (LINES, 33))), {"f": 1.0, "method": "multigrid"}),
        (
            seamline.evolve,
            real(rng.uniform(1, 2, (LINES, 9))),
            {"capacity": 1.0, "u": 0.0, "dt": 0.1, "steps": 3, "left": Dirichlet(1)},
        ),
    ]
    for solver, first, rest in [*problems(rng, real, phase), *more]:
        wanted = solver(first, **rest, isa="baseline")
        for isa in wider_sets():
            found = solver(first, **rest, isa=isa)
            for name in ("u", "status", "flux", "du", "interface_u", "interface_flux"):
                if getattr(wanted, name) is not None:
                    assert_array_equal(getattr(found, name), getattr(wanted, name))


@pytest.mark.parametrize("phase", [0.0, 1.2])
@pytest.mark.parametrize("nodes", [2, 3, 20])
def test_a_ring_with_one_face_of_zero_is_the_open_line(backend, real, rng, phase, nodes):
    k, s, b = rng.uniform(0.5, 2, (3, LINES, nodes)) * np.exp(
        1j * phase * rng.random((3, 1, nodes))
    )
    k *= 10.0 ** rng.integers(0, 12, k.shape)
    k, s, b = (
        a.astype(np.result_type(real, np.complex64)) if phase else real(a.real) for a in (k, s, b)
    )
    k[:, -1] = 0
    faces = np.tanh(abs(k)).astype(k.dtype)
    calls = [
        (seamline.solve_conductance, (k, b, s), (k[:, :-1], b, s)),
        (seamline.step, (k, s, b), (k[:, :-1], s, b)),
        (seamline.solve_tridiagonal, *[(np.roll(faces, 1, -1), 3 + s, faces, b)] * 2),
    ]
    for (solver, ring, line), turn in itertools.product(calls, (0, 1, nodes // 2)):
        found = solver(*(np.roll(a, turn, -1) for a in ring), periodic=True, backend=backend).u
        wanted = solver(*line, backend=backend).u
        assert_allclose(np.roll(found, -turn, -1), wanted, rtol=0, atol=100 * np.finfo(real).eps)


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("form", ["diagonals", "conductances", "step"])
def test_an_accepted_complex_line_has_a_small_residual(backend, real, rng, form, periodic):
    shape, waves = (3, 400, 12), np.result_type(real, np.complex64)
    values = (rng.normal(size=shape) + 1j * rng.normal(size=shape)) * 10 ** rng.uniform(
        -2, 2, shape
    )
    values[:, :200] = np.round(values[:, :200].real % 3) - 1  # many of these are singular
    k, s, b = values.astype(waves)
    k[:, -1] *= periodic
    dl, d, du = -np.roll(k, 1, -1), s + np.complex128(k) + np.roll(k, 1, -1), -k
    given = {"periodic": periodic, "on_error": "mask", "backend": backend}
    if form == "diagonals":
        d, du = s, 1j * k
        found = seamline.solve_tridiagonal(dl, d, du, b, **given)
    elif form == "conductances":
        found = seamline.solve_conductance(k[:, : 11 + periodic], b, s, **given)
    else:
        found = seamline.step(k[:, : 11 + periodic], s, b, **given)
        b = np.complex128(s) * b
    u, solved = np.complex128(found.u), found.status == 0
    residual = dl * np.roll(u, 1, -1) + d * u + du * np.roll(u, -1, -1) - b
    size = (abs(dl) + abs(s) + abs(du)).max(-1) * abs(u).max(-1) + abs(b).max(-1)
    assert solved[200:].mean() > 0.9
    assert solved[:200].any()
    assert not solved[:200].all()
    assert np.all(abs(residual).max(-1)[solved] <= 100 * np.finfo(real).eps * size[solved])


@pytest.mark.parametrize("axis", [-1, 1])
def test_lines_that_share_a_matrix_have_the_bits_of_lines_that_do_not(real, rng, axis):
    def draw(*shape, low=0.5):
        values = real(rng.uniform(low, 2, (*shape, 70, 9)))
        return np.ascontiguousarray(np.moveaxis(values, -1, axis))

    for left, right in itertools.product(ENDS, ENDS):
        k, s, b = draw(1), draw(1) + 4, draw(3, low=-1)
        b[1, 5, 5], b[0, -1, -1] = np.nan, np.inf
        given = {"left": left, "right": right, "axis": axis, "on_error": "mask"}
        faces = np.delete(k, 0, axis)
        for solver, before, after in (
            (seamline.solve_conductance, (faces,), (s,)),
            (seamline.step, (faces, s), ()),
            (seamline.solve_tridiagonal, (k, s, -k), ()),
        ):
            apart = [solver(*before, b[at : at + 1], *after, **given).u for at in range(3)]
            assert_array_equal(solver(*before, b, *after, **given).u, np.concatenate(apart))
