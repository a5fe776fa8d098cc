"""Stencils as people have them: closed, periodic, grainy, and with fixed or dead cells."""

import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse import diags
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import cg, spsolve

import seamline
from grid_cases import ball, grains, log_normal
from seamline import Dirichlet, Neumann, Stencil, from_cells
from test_grids import dense, random_stencil, sparse

HELD = (Dirichlet(1), Dirichlet(0))


def between_walls(gamma, **options):
    return from_cells(gamma, walls=[HELD] + [Neumann(0)] * (gamma.ndim - 1), **options)


def exact(op, b):
    """By sparse LU: NaN in the dead cells, and a mean of 0 in each floating domain."""
    matrix, b = sparse(op), b.ravel().astype(float)
    matrix.eliminate_zeros()
    _, domain = connected_components(matrix, directed=False)
    anchors = op.s.ravel() + (0 if op.fixed is None else op.fixed.ravel())
    floats, sizes = np.bincount(domain, anchors) == 0, np.bincount(domain)
    pins = np.zeros(b.size)
    pins[np.unique(domain, return_index=True)[1][floats]] = 1
    dead = (floats & (sizes == 1))[domain]
    b = np.where(dead, 0, b)
    b -= (floats * np.bincount(domain, b) / sizes)[domain]
    u = np.atleast_1d(spsolve((matrix + diags(pins)).tocsc(), b))
    u -= (floats * np.bincount(domain, u) / sizes)[domain]
    return np.where(dead, np.nan, u).reshape(op.shape)


def assert_solves(op, b, most_steps, error=None):
    s, wanted = op.solve(b), exact(op, b)
    error = error or (1e-6 if op.dtype == np.float64 else 5e-3)
    assert_allclose(s.u, wanted, rtol=0, atol=error * np.nanmax(abs(wanted), initial=0))
    assert s.steps <= most_steps
    return s


def corners(shape, real=np.float64):
    b = np.zeros(shape, real)
    b.flat[[0, -1]] = 1, -1
    return b


def test_closed_squares_in_f32():
    for n in range(4, 52):
        assert_solves(from_cells(np.ones((n, n), np.float32))[0], corners((n, n), np.float32), 8)


def test_a_closed_box_around_a_stiff_disc(backend):
    x = (np.indices((48, 48)) + 0.5) / 48 - 0.5
    op, _ = from_cells(np.where(np.hypot(*x) < 0.25, 1, 1e-3), backend=backend)
    assert_solves(op, corners(op.shape), 15)


@pytest.mark.parametrize("n", [19, 33])
def test_closed_cubes(backend, n):
    op, _ = from_cells(np.ones((n, n, n)), backend=backend)
    mode = np.cos(np.pi * (np.indices(op.shape)[0] + 0.5) / n)
    s = op.solve(mode)
    assert_allclose(s.u * (2 - 2 * np.cos(np.pi / n)), mode, atol=1e-7)
    assert s.steps <= 15


def test_a_small_closed_grid_with_a_dead_cell(backend):
    gamma = np.ones((3, 4))
    gamma[1, 1] = 0
    assert_solves(from_cells(gamma, backend=backend)[0], corners((3, 4)), 10)


def test_grains_between_walls(rng, backend):
    assert_solves(*between_walls(grains((256, 256), rng, 0.15), backend=backend), 25, 1e-5)


@pytest.mark.parametrize("contrast", [30, 1e3, 1e6])
@pytest.mark.parametrize(
    ("shapes", "share"),
    [([(90, 91), (600, 500)], share) for share in (0.15, 0.4, 0.59, 0.8)]
    + [([(40, 41, 42), (80, 81, 83)], share) for share in (0.15, 0.25, 0.4, 0.5)],
)
def test_the_steps_on_grains_do_not_grow(rng, shapes, share, contrast):
    small, large = (
        op.solve(b).steps
        for op, b in (between_walls(grains(s, rng, share, contrast)) for s in shapes)
    )
    assert large <= min(small + 4, 25)


@pytest.mark.parametrize("contrast", [30, 1e3, 1e6])
@pytest.mark.parametrize("side", [40, 80])
def test_grains_that_just_connect_from_wall_to_wall(rng, side, contrast):
    """The hardest share in 3D. Here alone the steps rise with the size."""
    op, b = between_walls(grains((side, side + 1, side + 3), rng, 0.31, contrast))
    assert op.solve(b).steps <= 25


@pytest.mark.parametrize("sigma", [1e-6, 1, 1e4, 1e20])
def test_grains_in_a_time_step(rng, sigma):
    op, b = between_walls(grains((70, 61), rng, 0.4, 1e4), sigma=sigma * rng.random((70, 61)))
    assert_solves(op, b + op.s * rng.random(op.shape), 20)


def test_grains_in_a_thin_anisotropic_layer(rng):
    assert_solves(*between_walls(grains((50, 60, 9), rng, 0.2), spacing=(1, 1, 0.05)), 25, 1e-4)


@pytest.mark.parametrize("penalty", [1e10, 1e30])
def test_heads_that_are_held_by_huge_rows(backend, real, penalty):
    s, heads = np.zeros((64, 64), real), np.linspace(101, 100, 64, dtype=real)[:, None]
    s[[0, -1]] = penalty
    op = Stencil([np.ones((63, 64), real), np.ones((64, 63), real)], s, backend=backend)
    u = op.solve(s * heads).u
    assert u[32, 32] == pytest.approx(100.492, abs=1e-3)
    assert_allclose(u, heads + 0 * s, atol=1e-6 if real == np.float64 else 1e-3)


def test_a_nearly_floating_grid_in_f32_is_right_or_says_so(rng):
    for _ in range(200):
        k = [np.float32(rng.choice([1, 1e6], shape)) for shape in ((2, 3), (3, 2))]
        try:
            u = Stencil(k, np.float32(1e-8)).solve(1.0).u
        except seamline.SolveError:
            continue
        assert_allclose(u, 1e8, rtol=1e-4)


def test_dead_cells_are_left_out_everywhere(rng, backend):
    """A third of the cells are dead, so some small domains are enclosed."""
    gamma = rng.uniform(1, 3, (14, 13)) * (rng.random((14, 13)) < 0.67)
    (op, b), dead = between_walls(gamma, backend=backend), gamma == 0
    u = assert_solves(op, b, 20).u
    assert_allclose(op.apply(u), b, atol=1e-7)
    assert_allclose(op.relax(u.copy(), np.where(dead, np.nan, b), axis=None), u, atol=1e-7)
    for multigrid in (False, True):
        found, failed = cg(
            op.operator(), b.ravel(), M=op.preconditioner(multigrid=multigrid), rtol=1e-10
        )
        assert not failed
        assert_allclose(found.reshape(u.shape), np.nan_to_num(u), atol=1e-6)


def diagonals_of(op, sign=1):
    """The same matrix by its diagonals, with NaN in the entries that point off the grid."""
    matrix, index = sign * dense(op), np.arange(op.s.size).reshape(op.shape)
    sides = []
    for way in (1, -1):
        sides.append([matrix[index, np.roll(index, way, a)] for a in range(index.ndim)])
        for a in np.flatnonzero(~np.array(op.periodic)):
            np.moveaxis(sides[-1][a], a, 0)[0 if way == 1 else -1] = np.nan
    return matrix[index, index], *sides


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("periodic", [False, True])
def test_diagonals_with_rows_of_the_identity_and_either_sign(rng, backend, sign, periodic):
    plain = Stencil(random_stencil(rng, (12, 9), periodic).k, periodic=periodic)
    center, lower, upper = diagonals_of(plain, sign)
    for at, scale in (((0, 0), 1), ((5, 4), 1), ((5, 5), 3)):
        for array in (*lower, *upper):
            array[at] = 0
        center[at] = scale
    op = Stencil.from_diagonals(center, lower, upper, periodic=periodic, backend=backend)
    b = rng.normal(size=op.shape)
    wanted = np.linalg.solve(op.operator() @ np.eye(b.size), b.ravel()).reshape(b.shape)
    assert_allclose(op.solve(b).u, wanted, atol=1e-6)
    assert_allclose(op.relax(wanted.copy(), b, axis=None), wanted, atol=1e-12)


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("shape", [(23, 18), (9, 8, 7)])
def test_fixed_cells(rng, backend, shape, periodic):
    fixed, b = rng.random(shape) < 0.1, rng.normal(size=shape)
    op = random_stencil(rng, shape, periodic, fixed=fixed, backend=backend)
    assert_allclose(op.apply(b).ravel(), sparse(op) @ b.ravel(), atol=1e-12)
    u = assert_solves(op, b, 12).u
    assert_array_equal(u[fixed], b[fixed])
    assert_allclose(op.relax(np.where(fixed, np.nan, 0), b, None, 200), u, atol=1e-6)
    for multigrid in (False, True):
        found, failed = cg(
            op.operator(),
            b.ravel(),
            (b * fixed).ravel(),
            M=op.preconditioner(multigrid=multigrid),
            rtol=1e-10,
            maxiter=60,
        )
        assert not failed
        assert_allclose(found, u.ravel(), atol=1e-6)
    copy = pickle.loads(pickle.dumps(op))
    assert_array_equal(copy.solve(b).u, u)


RINGS = [(1, 5), (2, 2), (3, 3), (6, 7), (9, 4), (2, 3, 1), (5, 3, 7), (4, 6, 5)]


@pytest.mark.parametrize("shape", RINGS, ids=str)
def test_periodic_axes_agree_with_dense_algebra(rng, backend, shape):
    for periodic in list(itertools.product([False, True], repeat=len(shape)))[1:]:
        op, b = random_stencil(rng, shape, periodic, backend=backend), rng.normal(size=shape)
        matrix, index = dense(op), np.indices(shape)
        forms = [op]
        if min(shape) > 2:
            forms.append(
                Stencil.from_diagonals(*diagonals_of(op), periodic=periodic, backend=backend)
            )
        odd_rings = [p and n % 2 and n > 1 for p, n in zip(periodic, shape)]
        ends = np.array([(i == n - 1) * odd for i, n, odd in zip(index, shape, odd_rings)])
        for form, axis in itertools.product(forms, range(len(shape))):
            u = rng.normal(size=shape)
            wanted = u.flatten()
            colours = (
                2 * (np.delete(index, axis, 0).sum(0) % 2) + np.delete(ends, axis, 0).sum(0) % 2
            ).ravel()
            for rows in (colours == c for c in np.unique(colours)):
                wanted[rows] += np.linalg.solve(
                    matrix[rows][:, rows], (b.ravel() - matrix @ wanted)[rows]
                )
            assert_allclose(form.relax(u, b, axis).ravel(), wanted, atol=1e-11)
        for form in forms:
            assert_allclose(form.apply(b).ravel(), matrix @ b.ravel(), atol=1e-12)
            assert_allclose(form.solve(b, tol=1e-12).u, exact(op, b), atol=1e-9)
        for multigrid in (False, True) if backend == "cpu" else ():
            inverse = op.preconditioner(multigrid=multigrid) @ np.eye(b.size)
            assert_allclose(inverse, inverse.T, atol=1e-12)
            assert np.linalg.eigvalsh(inverse).min() > 0


def test_diagonals_along_a_ring_of_one_or_two_cells(rng):
    for shape in ((1, 6), (2, 6)):
        op = Stencil.from_diagonals(np.full(shape, 4.5), [-1, -1], [-1, -1], periodic=True)
        assert_allclose(op.apply(np.ones(shape)), 0.5)
        assert_allclose(op.solve(1.0).u, 2)
        assert_allclose(op.relax(np.zeros(shape), 1.0, None, 99), 2)


@pytest.mark.parametrize(
    ("shape", "spacing"),
    [
        ((128, 128), 1),
        ((257, 129), 1),
        ((131, 150), (1, 0.02)),
        ((131, 150), (0.02, 1)),
        ((33, 35, 37), 1),
        ((31, 40, 45), (0.03, 1, 1)),
        ((31, 40, 45), (1, 0.03, 1)),
        ((31, 41, 45), (1, 1, 0.03)),
    ],
    ids=str,
)
def test_periodic_axes_cost_few_more_steps_than_walls(rng, backend, shape, spacing):
    gamma, b = log_normal(shape, rng) ** 0.5, rng.normal(size=shape)
    b -= b.mean()
    closed, ring = (
        from_cells(gamma, spacing=spacing, walls=w, backend=backend)[0] for w in (None, "periodic")
    )
    s = ring.solve(b)
    assert np.linalg.norm(sparse(ring) @ s.u.ravel() - b.ravel()) <= 1.1e-8 * np.linalg.norm(b)
    assert s.steps <= closed.solve(b).steps + 3


def random_case(rng, real, largest, **options):
    dimensions = rng.integers(2, 4)
    shape = tuple(rng.integers(1, largest ** (1 / dimensions), dimensions, endpoint=True).tolist())
    contrast = 10 ** rng.uniform(0, 6 if real == np.float64 else 2)
    gamma = [
        np.ones(shape),
        ball(shape, contrast),
        grains(shape, rng, rng.random(), contrast),
        contrast ** rng.random(shape),
    ][rng.integers(4)]
    gamma = gamma * (rng.random(shape) >= rng.choice([0, 0, 0.05, 0.4]))
    if rng.random() < 0.3:
        gamma[:, shape[1] // 2] = 0
    walls = [[Neumann(0), Neumann(0), "periodic", HELD][rng.integers(4)] for _ in shape]
    spacing = rng.choice([1, 1, 1, 0.2], dimensions)
    op, b = from_cells(real(gamma), spacing=spacing, walls=walls, **options)
    if rng.random() < 0.2:
        op = Stencil(op.k, op.s, periodic=op.periodic, fixed=rng.random(shape) < 0.02, **options)
    noise = rng.normal(size=shape)
    return op, real(b + (sparse(op) @ np.nan_to_num(exact(op, noise)).ravel()).reshape(shape))


def test_a_seeded_sweep(rng, backend, real):
    for _ in range(300 if backend == "cpu" else 25):
        assert_solves(*random_case(rng, real, 6000, backend=backend), 30)


def test_threads_change_no_bit(rng, real):
    for shape, walls, spacing in itertools.product(
        [(301, 251), (49, 48, 47)], [None, "periodic"], [1, 0.1]
    ):
        for gamma in (np.ones(shape), grains(shape, rng, 0.3, 1e3)):
            b = real(rng.normal(size=shape))
            b -= b.mean()
            one, many = (
                from_cells(
                    real(gamma), spacing=(spacing, 1, 1)[: len(shape)], walls=walls, **options
                )[0].solve(b, tol=1e-3)
                for options in ({"threads": 1}, {"threads": 3})
            )
            assert_array_equal(one.u, many.u)


def test_a_solve_that_stops_early_returns_its_best_iterate(rng):
    op, b = between_walls(ball((90, 90), 1e6))[0], np.ones((90, 90))
    residuals = [1.0]
    for steps in range(1, 8):
        with pytest.raises(seamline.SolveError) as caught:
            op.solve(b, max_steps=steps)
        best = caught.value.solution
        assert best.residual == pytest.approx(np.linalg.norm(b - op.apply(best.u)) / 90)
        residuals.append(best.residual)
    assert residuals == sorted(residuals, reverse=True)
    assert residuals[-1] < 1e-3


def test_bad_input_names_its_cell():
    k, fixed = [np.ones((3, 3)), np.ones((3, 3))], np.eye(3, dtype=bool)
    k[1][1, 2] = -1
    with pytest.raises(ValueError, match=r"cell \[1, 2\]: k along axis 1 is -1"):
        Stencil(k, periodic=True).solve(0.0)
    with pytest.raises(ValueError, match=r"cell \[1, 2\]: its coupling to the fixed cell"):
        Stencil(k, periodic=True, fixed=np.roll(fixed, -1, 1)).solve(0.0)
    with pytest.raises(ValueError, match=r"cell \[1, 1\]: b is nan"):
        Stencil(np.abs(k), periodic=True, fixed=fixed).solve(np.diag([0, np.nan, 0]))
    with pytest.raises(ValueError, match="periodic is"):
        Stencil(k, periodic=(0, 1))
    with pytest.raises(TypeError, match="fixed must hold booleans"):
        Stencil(k, periodic=True, fixed=np.eye(3))
