"""solve_level_set, against exact solutions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter

import seamline
from curved_cases import Case, ellipsoid, flower, in_uniform_field, manufactured
from seamline import Dirichlet, Neumann, Robin, solve_level_set


def orders(case, shapes, arguments=None):
    """In u and its gradient; and at the cuts in u and the flux."""
    errors = []
    for shape in shapes:
        s = solve_level_set(**(arguments or case.arguments)(shape))
        assert s.steps <= 25
        errors.append(case.errors(s))
    sizes = [np.max(shape) - 1 for shape in shapes]
    return -np.polyfit(np.log(sizes), np.log(errors), 1)[0]


@pytest.mark.parametrize("contrast", [2, 1e6, 1e-6])
@pytest.mark.parametrize("shape", ["flower", "cylinder", "ellipsoid", "sphere"])
def test_orders(shape, contrast):
    case = {
        "flower": manufactured(2, flower, contrast),
        "cylinder": in_uniform_field(2, contrast),
        "ellipsoid": manufactured(3, ellipsoid, contrast),
        "sphere": in_uniform_field(3, contrast),
    }[shape]
    is_flat = case.dimensions == 2
    u, gradient, *at_cuts = orders(
        case, (41, 61, 81, 101, 161, 201, 321) if is_flat else (21, 31, 45, 65)
    )
    assert u >= 1.8
    assert min(gradient, *at_cuts) >= (1.7 if is_flat else 1.3)


@pytest.mark.parametrize("contrast", [3, 1e4, 1e-4])
def test_an_interface_that_meets_walls_of_every_kind(contrast):
    """With sigma and unequal spacings. gamma and f are NaN where they are not read."""
    case = manufactured(2, lambda x: x[1] - 0.2 * np.sin(2 * x[0]) - 0.3 * x[0] - 0.1, contrast)

    def arguments(shape):
        x, given = case.nodes(shape), case.arguments(shape)
        u, inside = given["boundary"], given["phi"] < 0
        flux = case.by_side(x, lambda side: case.flux(side, x))
        sigma = (2.0, 1 + x[0] ** 2)
        f = given["f"] + np.where(inside, *sigma) * u
        return given | {
            "gamma": tuple(
                np.where(inside == own, g, np.nan) for own, g in zip((1, 0), given["gamma"])
            ),
            "f": (np.where(inside, f, np.nan), np.where(inside, np.nan, f)),
            "sigma": sigma,
            "walls": [
                (Neumann(-flux[0, 0]), Robin(3, u[-1] + flux[0, -1] / 3)),
                (Dirichlet(u[:, 0]), None),
            ],
        }

    u, gradient, *_ = orders(
        case, [(2 * n + 1, 3 * n + 1) for n in (15, 22, 33, 50, 75, 110, 150, 220, 330)], arguments
    )
    assert u >= 1.8
    assert gradient >= 1.7


@pytest.mark.parametrize("contrast", [5, 1e3, 1e-3])
def test_a_closed_periodic_channel(contrast):
    """Nothing anchors u, and the interface crosses the periodic ends."""
    case = Case(
        2,
        lambda x: x[1] - 0.3 * np.sin(np.pi * x[0] + 1),
        (lambda x: contrast, lambda x: 1 + 0.2 * np.cos(np.pi * x[0])),
        (
            lambda x: np.cos(np.pi * x[0]) * np.exp(x[1]) / max(contrast, 1),
            lambda x: np.sin(np.pi * x[0]) * x[1] ** 2 * min(contrast, 1),
        ),
    )
    errors = []
    for n in (32, 49, 80, 129):
        x, given = case.nodes(n), case.arguments(n)
        ends = Neumann(-case.flux(0, x)[1, :, 0]), Neumann(case.flux(1, x)[1, :, -1])
        s = solve_level_set(**given, walls=["periodic", ends])
        assert_array_equal(s.u[0], s.u[-1])
        assert abs(s.u[:-1].mean()) < 1e-12
        assert s.steps <= 25
        errors.append(np.ptp(s.u - given["boundary"]))
    assert -np.polyfit(np.log([31, 48, 79, 128]), np.log(errors), 1)[0] >= 1.8
    with pytest.raises(ValueError, match="must balance"):
        solve_level_set(given["phi"], (1, 2), f=1.0, walls=["periodic", Neumann(0)])


@pytest.mark.parametrize("contrast", [1e3, 1e-3])
@pytest.mark.parametrize(
    "phi",
    [lambda x: x[0] ** 2 + x[1] ** 2 - 0.25, lambda x: x[0] + 0 * x[1], lambda x: x[0] - x[1]],
    ids=["circle", "along nodes", "diagonal"],
)
def test_an_interface_through_nodes(phi, contrast):
    assert orders(manufactured(2, phi, contrast), (21, 41, 81, 161))[0] >= 1.8


def first_order_solution(given):
    op, b = seamline.discretize(**given)
    u = given["boundary"].copy()
    u[(slice(1, -1),) * u.ndim] = op.solve(b).u
    return u


@pytest.mark.parametrize("contrast", [10, 1e6, 0.1, 1e-6])
@pytest.mark.parametrize("dimensions", [2, 3])
def test_drops_that_the_grid_does_not_resolve(dimensions, contrast):
    for radius in (0.04, 0.07, 0.1, 0.13, 0.16, 0.2):
        case = in_uniform_field(dimensions, contrast, radius)
        given = case.arguments(21)
        s = solve_level_set(**given)
        assert np.isfinite(s.gradient).all()
        assert np.isfinite(s.interface_flux).all()
        assert s.first_order_edges == len(s.points)
        assert (
            case.errors(s)[0] <= 1.001 * abs(first_order_solution(given) - given["boundary"]).max()
        )


@pytest.mark.parametrize("contrast", [1e6, 1e-6])
def test_rough_shapes_stay_within_their_walls_values(rng, contrast):
    for shape, blur in (((40, 40), 0), ((60, 50), 1), ((90, 90), 2), ((20, 22, 21), 1)):
        phi = gaussian_filter(rng.normal(size=shape), blur)
        s = solve_level_set(phi, (contrast, 1), boundary=np.indices(shape)[0] / shape[0])
        assert -0.05 < s.u.min() < s.u.max() < 1.05
        assert s.first_order_edges > 0
        assert s.steps <= 40


def test_precisions_back_ends_threads_and_guesses():
    given = manufactured(2, flower, 1e3).arguments((151, 130))
    given["boundary"] = given["boundary"] + 280
    s = solve_level_set(**given, threads=1)
    assert_array_equal(solve_level_set(**given, threads=3).gradient, s.gradient)
    assert_allclose(solve_level_set(**given, backend="opencl").u, s.u, atol=1e-7)
    assert solve_level_set(**given, guess=s.u).steps <= 1
    single = solve_level_set(**{k: np.asfortranarray(v, np.float32) for k, v in given.items()})
    assert single.u.dtype == single.gradient.dtype == single.points.dtype == np.float32
    assert_allclose(single.u, s.u, atol=1e-3)
    with pytest.raises(seamline.SolveError, match="after 2 steps") as caught:
        solve_level_set(**given, max_steps=2)
    assert caught.value.solution.u.shape == s.u.shape


def test_a_grid_with_no_interface():
    s = solve_level_set(np.ones((3, 4, 5)), (1, 2), boundary=np.indices((3, 4, 5))[2])
    assert_allclose(s.gradient[2], 1)
    assert s.points.shape == (0, 3)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("phi", np.nan, r"phi\[4, 2\] is nan"),
        ("gamma", 0, r"gamma inside\[4, 2\] is 0"),
        ("f", np.inf, r"f inside\[4, 2\] is inf"),
        ("sigma", -1, r"sigma inside\[4, 2\] is -1"),
        ("jump", np.nan, r"jump\[4, 2\] is nan"),
        ("flux_jump", np.nan, r"flux_jump\[4, 2\] is nan"),
        ("guess", np.nan, r"the guess\[4, 2\] is nan"),
    ],
)
def test_bad_input_names_its_node(name, value, message):
    given = {key: np.ones((9, 9)) for key in ("gamma", "f", "sigma", "jump", "flux_jump", "guess")}
    given["phi"] = np.hypot(*(np.indices((9, 9)) - 4.0)) - 2.5
    given[name][4, 2] = value
    with pytest.raises(ValueError, match=message):
        solve_level_set(**given | {"gamma": (given["gamma"], 1.0)})


def test_a_periodic_axis_must_end_as_it_starts():
    with pytest.raises(ValueError, match="the last node is the first again"):
        solve_level_set(np.indices((6, 6))[0] - 2.5, (1, 2), walls=["periodic", None])
