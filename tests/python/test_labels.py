"""DataArrays, found ranges, and the package as its users meet it."""

import doctest
import inspect
import subprocess
import sys

import dask
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import seamline
from seamline import Dirichlet, Layers, Robin, Series

DEPTH = np.array([0.0, 1, 3, 6, 10])


def labelled(rng, *dims):
    sizes = {"depth": 5, "face": 4, "lon": 4, "lat": 3, "layer": 3, "horizon": 2, "time": 7}
    coords = {"depth": DEPTH, "lon": [10, 20, 30, 40]}
    return xr.DataArray(
        rng.uniform(1, 2, [sizes[d] for d in dims]),
        dims=dims,
        coords={d: coords[d] for d in dims if d in coords},
    )


@pytest.mark.parametrize("faces", ["face", "depth"])
def test_dimensions_are_matched_by_name(rng, faces):
    u, k = labelled(rng, "lat", "depth", "lon"), labelled(rng, "face", "lon").rename(face=faces)
    mass, air = labelled(rng, "lon"), labelled(rng, "lat")
    s = seamline.step(k, mass, u, left=Robin(2.0, air), dim="depth")
    wanted = seamline.step(
        k.values, mass.values[None], u.values, axis=1, left=Robin(2.0, air.values[:, None])
    )
    xr.testing.assert_equal(s.u, u.copy(data=wanted.u))
    assert set(s.status.dims) == {"lat", "lon"}
    assert s.backend == "cpu"


def test_layers_and_series(rng):
    u, gamma, air = (
        labelled(rng, "depth", "lon"),
        labelled(rng, "layer", "lon"),
        labelled(rng, "time"),
    )
    alpha = labelled(rng, "horizon", "lon").cumsum("horizon")
    given = {"dt": 1.0, "steps": 6, "every": 2, "derivatives": True}
    s = seamline.evolve(
        Layers(gamma),
        1.0,
        u,
        x=u.depth,
        interfaces=alpha,
        left=Dirichlet(Series(air)),
        dim="depth",
        **given,
    )
    wanted = seamline.evolve(
        Layers(gamma.values.T),
        1.0,
        u.values.T,
        x=DEPTH,
        interfaces=alpha.values.T,
        left=Dirichlet(Series(air.values)),
        **given,
    )
    assert s.history.dims == ("frame", "depth", "lon")
    assert_array_equal(s.history.transpose(..., "depth"), wanted.history)
    assert_array_equal(s.interface_u.transpose("lon", "horizon", "side"), wanted.interface_u)
    assert_array_equal(s.inflow, wanted.inflow)


def test_chunked_arrays_stay_lazy(rng):
    def forbidden(*_, **__):
        raise AssertionError("it was computed")

    b = labelled(rng, "lon", "depth").astype(np.float32)
    with dask.config.set(scheduler=forbidden):
        s = seamline.solve_tridiagonal(
            -1, 4, -1, b.chunk(lon=1, depth=2), active="auto", dim="depth"
        )
    assert s.u.chunks is not None
    assert s.u.dtype == np.float32
    xr.testing.assert_equal(s.u.compute(), seamline.solve_tridiagonal(-1, 4, -1, b, dim="depth").u)


def test_labels_that_do_not_fit(rng):
    u = labelled(rng, "lon", "depth")
    with pytest.raises(ValueError, match="no DataArray on the nodes"):
        seamline.step(1.0, 1.0, u, dim="height")
    with pytest.raises(TypeError, match="mass varies between the lines"):
        seamline.step(1.0, np.ones((4, 5)), u, dim="depth")
    for name in ("lon", "depth"):
        with pytest.raises(ValueError, match="align"):
            seamline.step(1.0, u.assign_coords({name: u[name] + 1}), u, dim="depth")


def test_masked_cells_set_the_active_range():
    u = np.ma.masked_invalid([[np.nan, 3, 0, np.nan], [np.nan] * 4, [3, 0, np.nan, np.nan]])
    assert_allclose(
        seamline.step(1.0, 1.0, u, active="auto").u,
        [[np.nan, 2, 1, np.nan], [np.nan] * 4, [2, 1, np.nan, np.nan]],
    )
    with pytest.raises(seamline.SolveError, match="node 1"):
        seamline.step(1.0, 1.0, [1, np.nan, 1], active="auto")


def test_calls_of_one_shape_do_not_share_their_values():
    for ratio, error in ((2.0, None), (0.0, "ratio is 0"), (3.0, None)):
        s = seamline.solve(
            1.0, nodes=3, interfaces=[0.25], ratio=ratio, left=Dirichlet(1), on_error="mask"
        )
        assert (
            error in s.message if error else s.u[1] == pytest.approx(ratio / 2 / (ratio / 4 + 0.75))
        )
    seamline.solve(1.0, nodes=3, jump=np.zeros(1))
    with pytest.raises(ValueError, match="no interfaces"):
        seamline.solve(1.0, nodes=3, jump=np.ones(1))


def public_callables():
    found = [getattr(seamline, name) for name in seamline.__all__]
    methods = [
        getattr(seamline.Stencil, n) for n in vars(seamline.Stencil) if not n.startswith("_")
    ]
    return [*filter(inspect.isfunction, found), seamline.Plan, seamline.Stencil, *methods]


@pytest.mark.parametrize("function", public_callables(), ids=lambda f: f.__qualname__)
def test_the_example_in_each_docstring(function):
    names = vars(seamline) | {"np": np, "seamline": seamline}
    example = doctest.DocTestParser().get_doctest(
        function.__doc__, names, function.__name__, None, 0
    )
    failed, tried = doctest.DocTestRunner().run(example)
    assert (failed, tried > 0) == (0, True)


def test_importing_seamline_imports_no_framework():
    program = (
        "import seamline, sys; assert not {'jax', 'torch', 'xarray', 'scipy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
