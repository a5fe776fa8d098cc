"""A stencil's solve, and its fixed cycle, against dense algebra and the true residual."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import cg

import seamline
from grid_cases import ball, blocks, log_normal, stencil_of
from test_grids import dense, random_stencil


def solved(op, rng, most_steps):
    b = op.apply(rng.normal(size=op.shape)) + op.s
    s = op.solve(b)
    assert s.residual == pytest.approx(
        np.linalg.norm(b - op.apply(s.u)) / np.linalg.norm(b), rel=1e-3, abs=1e-14
    )
    assert s.residual <= 1e-8
    steps = max(s.steps, op.solve(1.0).steps)
    assert steps <= most_steps
    return s


@pytest.mark.parametrize("shape", [(64, 64), (301, 517), (33, 40, 47)])
@pytest.mark.parametrize("contrast", [1, 1e6, 1e-6])
def test_circles_and_spheres(rng, shape, contrast):
    solved(stencil_of(ball(shape, contrast)), rng, 15)


@pytest.mark.parametrize("shape", [(100, 100), (400, 450), (40, 50, 45)])
def test_log_normal_fields_and_random_blocks(rng, shape):
    solved(stencil_of(log_normal(shape, rng)), rng, 15)
    solved(stencil_of(blocks(shape, rng)), rng, 35)


@pytest.mark.parametrize(
    "weights", [(1, 1, 1e4), (1, 1, 1e-4), (1, 100, 1e4), (100, 1, 1e4), (1, 1e3, 1)]
)
@pytest.mark.parametrize("depth", [3, 10])
def test_thin_anisotropic_grids(rng, weights, depth):
    solved(stencil_of(log_normal((90, 75, depth), rng), weights), rng, 15)


@pytest.mark.parametrize(
    "shape", [(1, 1), (1, 7), (9, 1), (2, 2), (5, 8), (1, 1, 4), (3, 1, 6), (2, 2, 2), (7, 3, 5)]
)
def test_any_shape_agrees_with_a_dense_solve(rng, backend, shape):
    op, b = random_stencil(rng, shape, backend=backend), rng.normal(size=shape)
    assert_allclose(
        op.solve(b, tol=1e-13).u.ravel(), np.linalg.solve(dense(op), b.ravel()), atol=1e-11
    )
    cycle = op.preconditioner(multigrid=True) @ np.eye(b.size)
    assert_allclose(cycle, cycle.T, atol=1e-13)
    assert np.linalg.eigvalsh(cycle).min() > 0


@pytest.mark.parametrize("shape", [(170, 150), (40, 30, 35)])
def test_the_device_and_the_threads_do_the_same_steps(rng, real, shape):
    gamma, b = real(log_normal(shape, rng) ** 0.3), real(rng.normal(size=shape))
    one, two, device = (
        stencil_of(gamma, **options).solve(b)
        for options in ({"threads": 1, "isa": "baseline"}, {"threads": 3}, {"backend": "opencl"})
    )
    assert one.u.dtype == real
    assert_array_equal(one.u, two.u)
    assert device.steps == one.steps
    assert_allclose(device.u, one.u, atol=1e4 * np.finfo(real).eps * abs(one.u).max())


def test_the_fixed_cycle_serves_scipy(rng, backend):
    op, b, steps = (
        stencil_of(log_normal((200, 180), rng), backend=backend),
        rng.normal(size=36_000),
        [],
    )
    u, failed = cg(
        op.operator(), b, M=op.preconditioner(multigrid=True), rtol=1e-8, callback=steps.append
    )
    assert not failed
    assert len(steps) <= 20
    assert np.linalg.norm(b - op.apply(u)) < 2e-8 * np.linalg.norm(b)


def test_dead_cells_and_closed_domains(rng, backend):
    """A wall of dead cells parts an anchored domain from a closed one."""
    live = np.ones((21, 17), bool)
    live[10] = live[3, 4] = False
    s, b = np.zeros(live.shape), rng.normal(size=live.shape)
    s[0] = 1
    op = seamline.Stencil(
        [1.0 * (live[1:] & live[:-1]), 3.0 * (live[:, 1:] & live[:, :-1])], s, backend=backend
    )
    with pytest.raises(ValueError, match=r"domain of cell \[11, 0\], so its sources must balance"):
        op.solve(b)
    b[11:] -= b[11:].mean()
    wanted = np.linalg.lstsq(dense(op), (b * live).ravel(), rcond=None)[0].reshape(b.shape)
    assert_allclose(
        op.solve(np.where(live, b, np.nan), tol=1e-12).u, np.where(live, wanted, np.nan), atol=1e-9
    )


def test_a_large_closed_domain(rng):
    op, b = seamline.Stencil(stencil_of(log_normal((300, 200), rng)).k), rng.normal(size=(300, 200))
    s = op.solve(b - b.mean())
    assert s.steps <= 15
    assert abs(s.u.mean()) < 1e-12 * abs(s.u).max()


def test_guesses_limits_and_scales(rng):
    op, b = stencil_of(log_normal((60, 50), rng)), rng.normal(size=(60, 50))
    s = op.solve(b)
    assert op.solve(b, guess=s.u).steps == 0
    assert not op.solve(0.0, guess=s.u).u.any()
    for scale in (2.0**-900, 2.0**900):
        assert_array_equal(op.solve(scale * b).u, scale * s.u)
    with pytest.raises(seamline.SolveError, match="did not converge: after 2 steps") as caught:
        op.solve(b, max_steps=2)
    last = caught.value.solution
    assert last.residual == pytest.approx(np.linalg.norm(b - op.apply(last.u)) / np.linalg.norm(b))
    with pytest.raises(seamline.SolveError, match="did not converge"):
        op.solve(b, tol=1e-30)
    b[4, 5] = np.nan
    with pytest.raises(ValueError, match=r"cell \[4, 5\]: b is nan"):
        op.solve(b)


def test_diagonals_must_be_symmetric():
    op = seamline.Stencil.from_diagonals(np.full((7, 8), 4.0), [-1, -1], [-1, -1])
    assert_allclose(op.apply(op.solve(1.0, tol=1e-12).u), 1)
    with pytest.raises(seamline.SolveError, match="not symmetric"):
        seamline.Stencil.from_diagonals(np.full((7, 8), 5.0), [-2, -1], [-0.5, -1]).solve(1.0)
    with pytest.raises(ValueError, match="k along axis 1 is -1"):
        seamline.Stencil([np.ones((2, 3)), -np.ones((3, 2))], 1.0).solve(1.0)
