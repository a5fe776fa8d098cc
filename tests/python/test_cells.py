"""from_cells and fluxes, against layered and manufactured solutions."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from seamline import Dirichlet, Neumann, Robin, SolveError, Stencil, from_cells


@pytest.mark.parametrize("axis", [0, 1, 2])
@pytest.mark.parametrize(
    ("low", "high", "outside"),
    [(Dirichlet(293), Dirichlet(273), 0), (Robin(8, 293), Robin(25, 273), 1 / 8 + 1 / 25)],
)
def test_layers_in_series(rng, backend, real, axis, low, high, outside):
    layers, spacing = rng.uniform(0.1, 2, 9), (0.1, 0.2, 0.05)
    gamma = real(np.moveaxis(np.broadcast_to(layers, (4, 5, 9)), 2, axis))
    walls = ["periodic", Neumann(0)]
    walls.insert(axis, (low, high))
    op, b = from_cells(gamma, spacing=spacing, walls=walls, backend=backend)
    fluxes = op.fluxes(op.solve(b, tol=1e-11 if real == np.float64 else 1e-6).u)
    wanted = -20 / (outside + (spacing[axis] / layers).sum())
    for a, flux in enumerate(fluxes):
        assert flux.dtype == real
        assert flux.shape == tuple(n + (a == c) for c, n in enumerate(gamma.shape))
        assert_allclose(flux, wanted * (a == axis), atol=1e-6 if real == np.float64 else 2e-2)


def test_second_order_with_every_kind_of_wall():
    """u = exp(x) cos(y) + sin(2 pi z), with gamma = 1 + x."""
    errors = []
    for n in (8, 16, 32):
        x, y, z = (np.indices((n, n, n)) + 0.5) / n

        def u(x, y, z):
            return np.exp(x) * np.cos(y) + np.sin(2 * np.pi * z)

        f = (1 + x) * 4 * np.pi**2 * np.sin(2 * np.pi * z) - np.exp(x) * np.cos(y) + 2 * u(x, y, z)
        walls = [
            (Dirichlet(u(0, y[0], z[0])), Robin(3, u(1, y[0], z[0]) + 2 * np.e * np.cos(y[0]) / 3)),
            (Neumann(0), Neumann(-(1 + x[:, 0]) * np.exp(x[:, 0]) * np.sin(1))),
            "periodic",
        ]
        op, b = from_cells(1 + x, f, 2.0, 1 / n, walls)
        found = op.solve(b, tol=1e-11).u
        errors.append(abs(found - u(x, y, z)).max())
        outflow = -n * sum(np.diff(flux, axis=a) for a, flux in enumerate(op.fluxes(found)))
        assert_allclose(outflow + 2 * found, f, atol=1e-6)
    assert np.all(np.log2(np.divide(errors[:-1], errors[1:])) > 1.8)


def test_dead_cells_pass_nothing_and_read_nothing(rng):
    gamma = np.asfortranarray(1.0 * (rng.random((12, 11)) < 0.85))
    unread = np.where(gamma > 0, 1.0, np.nan)
    op, b = from_cells(gamma, unread, unread, walls=[Neumann(2), Dirichlet(1)])
    gamma_as_given, gamma[...] = gamma.copy(), 7
    u = op.solve(b).u
    assert_array_equal(np.isnan(u), gamma_as_given == 0)
    for each in (op, pickle.loads(pickle.dumps(op))):
        along, across = each.fluxes(u)
        assert_array_equal(along[0], -2 * gamma_as_given[0])
        assert not across[:, 1:][gamma_as_given == 0].any()
        assert np.isfinite(across).all()


def test_the_fluxes_of_a_plain_stencil(rng):
    k, u = [rng.random((4, 3)), rng.random((4, 2))], rng.random((4, 3))
    along, across = Stencil(k, periodic=(True, False)).fluxes(u)
    assert_allclose(along[1:], k[0] * (np.roll(u, -1, 0) - u))
    assert_array_equal(along[0], along[-1])
    assert_allclose(across, np.pad(k[1] * np.diff(u), ((0, 0), (1, 1))))
    with pytest.raises(SolveError, match="conductance form"):
        Stencil.from_diagonals(u, [0, 0], [0, 0]).fluxes(u)


@pytest.mark.parametrize(
    ("given", "error", "message"),
    [
        ({"gamma": [[1, 1], [-2, 1]]}, ValueError, r"gamma\[1, 0\] is -2"),
        ({"gamma": [1, 2]}, ValueError, "2 or 3 dimensions"),
        ({"gamma": np.ones((0, 2))}, ValueError, "a cell along each axis"),
        ({"f": [0, np.inf]}, ValueError, r"f\[0, 1\] is inf"),
        ({"sigma": -1}, ValueError, r"sigma\[0, 0\] is -1"),
        ({"spacing": (1, 0)}, ValueError, r"spacing\[1\] is 0"),
        ({"walls": [Neumann(0)]}, ValueError, "walls has 1 entries"),
        ({"walls": [("periodic", Neumann(0))] * 2}, TypeError, "for the whole axis"),
        ({"walls": Dirichlet([1, 2, 3])}, ValueError, r"walls\[0\]\[0\].value has shape"),
        ({"walls": Robin([1, -1])}, ValueError, r"walls\[0\]\[0\].h at \[0, 1\] is -1"),
    ],
)
def test_bad_input_is_named(given, error, message):
    with pytest.raises(error, match=message):
        from_cells(**{"gamma": np.ones((2, 2)), **given})
