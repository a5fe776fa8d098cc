"""Against published data that is not part of the project. Skipped where it is absent."""

import csv
import os
import re
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse.linalg import cg

import seamline
from grid_cases import stencil_of


@pytest.fixture
def data(root):
    folder = Path(os.environ.get("SEAMLINE_REFERENCE_DATA", root.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("no reference data: set SEAMLINE_REFERENCE_DATA")
    return folder


def test_spe10_model_1(data, backend):
    k = np.loadtxt(data / "spe10_model1_permeability.csv", delimiter=",")
    shape = 2.5 / 25  # a cell's thickness over its width
    faces = [2 / (1 / k[1:] + 1 / k[:-1]) / shape, 2 / (1 / k[:, 1:] + 1 / k[:, :-1]) * shape]
    s, b = np.zeros_like(k), np.zeros_like(k)
    s[:, [0, -1]] = 2 * shape * k[:, [0, -1]]
    b[:, 0] = s[:, 0]
    op, steps = seamline.Stencil(faces, s, backend=backend), []
    p, failed = cg(
        op.operator(), b.ravel(), rtol=1e-8, M=op.preconditioner(), callback=steps.append
    )
    effective = s[:, -1] @ p.reshape(k.shape)[:, -1] * 2500 / 50
    print(len(steps), effective)
    assert not failed
    assert len(steps) <= 90
    assert effective == pytest.approx(119.65, abs=0.005)


@pytest.mark.parametrize("times", [1, 4, 16])
def test_spe10_refined(data, backend, times):
    k = np.loadtxt(data / "spe10_model1_permeability.csv", delimiter=",")
    op = stencil_of(np.kron(k.T, np.ones((times, times))), (0.1, 10), backend=backend)
    b = np.zeros(op.shape)
    b[0] = op.s[0]
    s = op.solve(b)
    print(s.steps, s.residual)
    assert s.steps <= 15
    assert np.linalg.norm(b - op.apply(s.u)) <= 1e-8 * np.linalg.norm(b)


def test_verify_holds_the_papers_tables(data, cli):
    printed = cli("verify").stdout
    ours = {
        tuple(row[:2]): row[2:] for row in map(str.split, printed.splitlines()) if len(row) == 6
    }
    errors = list(csv.reader((data / "paper_errors.csv").read_text().split()))[1:]
    assert len(errors) == 32
    for example, cells, *paper in errors:
        row = [float(value) for value in ours[example, cells]]
        assert row[1::2] == [float(value) for value in paper]
        assert row[::2] == pytest.approx(row[1::2], rel=0.01)
    factors = np.loadtxt(data / "paper_rho.csv", delimiter=",", skiprows=1)[:, 3]
    shown = [float(value) for value in re.findall(r"\d\.\d+/(\d\.\d+)", printed)]
    assert shown[: len(factors)] == factors.tolist()


def test_npy_samples(data, cli):
    for path in sorted((data / "npy").glob("data_*.npy")):
        f = np.load(path).astype(float)
        axis, nodes = (["--axis", 0], []) if f.ndim else ([], ["--nodes", 5])
        np.save("clean.npy", np.array(f, order="C"))
        for name, source in (("a.npy", path), ("b.npy", "clean.npy")):
            cli(
                "solve",
                "--gamma",
                1,
                "--sigma",
                1,
                "--f",
                source,
                "--left",
                "neumann:0",
                "--precision",
                "f64",
                *axis,
                *nodes,
                "-o",
                name,
            )
        np.testing.assert_array_equal(np.load("a.npy"), np.load("b.npy"))
    assert "object" in cli("solve", "--gamma", data / "npy" / "ragged-array.npy", code=2).stderr
    assert (
        "finite" in cli("solve", "--gamma", 1, "--f", data / "npy" / "nans_inf.npy", code=1).stderr
    )


@pytest.mark.parametrize("side", [64, 128])
def test_the_electrode(data, side):
    """Pore, active material and binder, with the current collector and the separator as walls."""
    with np.load(data / "electrode" / "electrode_128.npz") as archive:
        phases = archive[archive.files[0]][:side, :side, :side]
    gamma = np.select([phases == 85, phases == 170], [1e-4, 1.0])
    held = (seamline.Dirichlet(1), seamline.Dirichlet(0))
    op, b = seamline.from_cells(gamma, walls=[held, seamline.Neumann(0), seamline.Neumann(0)])
    s = op.solve(b)
    current = op.fluxes(s.u)[0].sum(axis=(1, 2))
    assert s.steps <= 25
    assert np.linalg.norm(b - op.apply(s.u)) <= 1e-8 * np.linalg.norm(b)
    assert current == pytest.approx(current[0], rel=1e-4)
