"""Stencils, line relaxation and level sets from Python."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse import coo_matrix, diags
from scipy.sparse.linalg import cg

import seamline


def random_stencil(rng, shape, periodic=False, **options):
    wraps = np.broadcast_to(periodic, len(shape))
    faces = shape - np.diag(~wraps)
    return seamline.Stencil(
        [rng.uniform(1, 9, f) for f in faces],
        rng.uniform(0, 1, shape),
        periodic=periodic,
        **options,
    )


def sparse(op):
    """The matrix of a stencil of conductances, in f64."""
    index = np.arange(op.s.size).reshape(op.shape)
    matrix = diags(op.s.ravel().astype(float))
    for axis, k in enumerate(op.k):
        i, j = (
            a.take(range(k.shape[axis]), axis).ravel() for a in (index, np.roll(index, -1, axis))
        )
        k = k.ravel().astype(float) * (i != j)
        entries = np.r_[k, k, -k, -k], (np.r_[i, j, i, j], np.r_[i, j, j, i])
        matrix = matrix + coo_matrix(entries, matrix.shape)
    if op.fixed is None:
        return matrix.tocsr()
    return (diags(1.0 * ~op.fixed.ravel()) @ matrix + diags(1.0 * op.fixed.ravel())).tocsr()


def dense(op):
    return sparse(op).toarray()


@pytest.mark.parametrize("shape", [(6, 5), (4, 5, 3)])
def test_a_sweep_equals_dense_solves(rng, backend, shape):
    op = random_stencil(rng, shape, backend=backend)
    matrix, b = dense(op), rng.normal(size=shape)
    assert_allclose(op.apply(b).ravel(), matrix @ b.ravel(), atol=1e-13)
    for axis in range(len(shape)):
        padded = rng.normal(size=np.add(shape, 2))
        u = padded[(slice(1, -1),) * len(shape)]
        wanted = u.flatten()
        colour = np.delete(np.indices(shape), axis, 0).sum(axis=0).ravel() % 2
        for rows in (colour == 0, colour == 1):
            wanted[rows] += np.linalg.solve(
                matrix[rows][:, rows], (b.ravel() - matrix @ wanted)[rows]
            )
        assert_allclose(op.relax(u, b, axis=axis).ravel(), wanted, atol=1e-13)


def test_the_preconditioner_is_symmetric_and_positive(rng):
    matrix = random_stencil(rng, (4, 3, 5)).preconditioner() @ np.eye(60)
    assert_allclose(matrix, matrix.T, atol=1e-14)
    assert np.linalg.eigvalsh(matrix).min() > 0


def test_a_stencil_that_is_not_symmetric(rng):
    op = seamline.Stencil.from_diagonals(np.full((7, 8), 5.0), [-2, -1], [-0.5, -1])
    exact = rng.normal(size=(7, 8))
    assert op.apply(exact)[1, 0] == pytest.approx(
        5 * exact[1, 0] - 2 * exact[0, 0] - exact[2, 0] / 2 - exact[1, 1]
    )
    assert_allclose(op.relax(np.zeros((7, 8)), op.apply(exact), axis=None, sweeps=40), exact)


def test_bad_stencils(rng):
    op = random_stencil(rng, (4, 5))
    with pytest.raises(ValueError, match="u must be float64 of shape"):
        op.relax(np.zeros((5, 4)), 0.0)
    with pytest.raises(ValueError, match="axis is 2"):
        op.relax(np.zeros((4, 5)), 0.0, axis=2)
    with pytest.raises(seamline.SolveError, match="must not be negative"):
        seamline.Stencil([-op.k[0], op.k[1]], 1.0).preconditioner()


def solved_errors(phi, exact, **given):
    op, b = seamline.discretize(phi, spacing=1 / (len(phi) - 1), boundary=exact, **given)
    u, failed = cg(op.operator(), b.ravel(), rtol=1e-11, M=op.preconditioner())
    assert not failed
    error = u.reshape(op.shape) - exact[(slice(1, -1),) * phi.ndim]
    return np.abs(error).max(), np.sqrt(np.mean(error**2))


def ball_errors(nodes, dimensions):
    """gamma = 2 and u = exp(-|x|^2) inside a ball of radius 1/4; gamma = 1 and u = 0 outside."""
    x = np.indices((nodes,) * dimensions) / (nodes - 1)
    radius, squares = np.linalg.norm(x - 0.5, axis=0), (x * x).sum(axis=0)
    inside, u = radius < 0.25, np.exp(-squares)
    outward = (x * (x - 0.5)).sum(axis=0) / np.maximum(radius, 1e-9)
    return solved_errors(
        radius - 0.25,
        u * inside,
        gamma=(2, 1),
        f=inside * (4 * dimensions - 8 * squares) * u,
        jump=-u,
        flux_jump=4 * outward * u,
    )


def flat_errors(nodes):
    x, y = np.indices((nodes, nodes)) / (nodes - 1)
    inside, a, b = x < 0.4321, np.exp(x) * np.sin(2 * y), np.cos(x + y)
    return solved_errors(
        x - 0.4321,
        np.where(inside, a, b),
        gamma=(10, 1),
        f=np.where(inside, 30 * a, 2 * b),
        jump=b - a,
        flux_jump=-np.sin(x + y) - 10 * a,
    )


def orders(sizes, errors):
    """Of the largest error, and of the root mean square."""
    slopes = -np.polyfit(np.log(np.subtract(sizes, 1)), np.log(errors), 1)[0]
    print(sizes, errors, slopes)
    return slopes


@pytest.mark.parametrize(
    ("dimensions", "sizes"), [(2, (21, 41, 81, 161, 321)), (3, (17, 33, 65, 129))]
)
def test_a_curved_interface_is_first_order(dimensions, sizes):
    """The largest error is at a corner of the staircase, so it varies with the grid."""
    errors = np.array([ball_errors(n, dimensions) for n in sizes])
    assert (errors[:, 0] < 0.3 / np.subtract(sizes, 1)).all()
    assert orders(sizes, errors)[1] > 0.9


def test_the_circle_on_161_nodes():
    assert ball_errors(161, 2)[0] < 2e-3


def test_an_interface_normal_to_an_axis_is_second_order():
    assert min(orders((21, 41, 81, 161), [flat_errors(n) for n in (21, 41, 81, 161)])) > 1.8


@pytest.mark.parametrize("axis", [0, 1])
def test_interfaces_go_into_solve(axis):
    x = np.indices((41, 41)) / 40
    alpha = seamline.find_interfaces(np.linalg.norm(x - 0.5, axis=0) - 0.26, axis)
    assert_allclose(alpha[[0, 20]], [[np.nan, np.nan], [0.24, 0.76]])
    s = seamline.solve(
        seamline.Layers([1, 4, 1]), nodes=41, interfaces=alpha, axis=axis, left=seamline.Neumann(1)
    )
    assert_allclose(np.take(s.u, 0, axis)[[0, 20]], [1, 0.48 + 0.13])
