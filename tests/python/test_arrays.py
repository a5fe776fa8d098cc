""".npy files from any NumPy give the clean file's result, or a message."""

import io
import resource
import struct
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

F = np.arange(60).reshape(3, 4, 5) % 7


def saved(array, version=None):
    file = io.BytesIO()
    np.lib.format.write_array(file, array, version)
    return file.getvalue()


def with_header(header, data=b""):
    return b"\x93NUMPY\1\0" + struct.pack("<H", len(header) + 1) + header.encode() + b"\n" + data


DATA = F.astype("<f8").tobytes()
FORMS = {
    **{f"version-{v}": saved(F, (v, 0)) for v in (1, 2, 3)},
    **{
        order + kind: saved(F.astype(order + kind))
        for order in "<>"
        for kind in ("f2", "f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8")
    },
    "fortran-order": saved(np.asfortranarray(F)),
    "keys-reordered": with_header(
        "{'shape': (3, 4, 5), 'fortran_order': False, 'descr': '<f8'}", DATA
    ),
    "python-2": with_header(
        "{u'descr': '<f8', \"fortran_order\":False,'shape':(3L,4L,5L,),}", DATA
    ),
}


@pytest.fixture
def solve(cli):
    def run(content, *more, code=0):
        Path("f.npy").write_bytes(content)
        done = cli(
            "solve",
            "--gamma",
            1,
            "--f",
            "f.npy",
            "--precision",
            "f64",
            "-o",
            "u.npy",
            *more,
            code=code,
        )
        return done.stderr if code else np.load("u.npy")

    return run


@pytest.mark.parametrize("form", FORMS)
def test_forms(solve, form):
    u = solve(FORMS[form])
    assert_allclose(-16 * np.diff(u, 2), F[..., 1:-1], atol=1e-13)
    assert_array_equal(u, solve(saved(F.astype(float))))


@pytest.mark.parametrize("shape", [(5,), (2, 1, 2, 1, 2, 1, 2, 2, 5), (0, 5)])
def test_any_rank(solve, shape):
    u = solve(saved(np.full(shape, 32.0)))
    assert_allclose(u, np.broadcast_to([0, 3, 4, 3, 0], shape))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (saved(np.array([1, None])), "object"),
        (saved(F.astype(complex)), "complex"),
        (saved(np.zeros(3, "f8,f8")), "structured"),
        (saved(F)[:-1], "truncated"),
        (saved(F)[:40], "truncated"),
        (b"", "truncated"),
        (b"1,2,3\n4,5,6\n", "not a .npy"),
        (b"\x93NUMPY\4\0" + saved(F)[8:], "version"),
        (with_header("{'descr': '<f8', 'shape': (3,)}", DATA), "header"),
        (
            with_header(f"{{'descr': '<f8', 'fortran_order': False, 'shape': ({2**40}, {2**40})}}"),
            "overflow",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(solve, content, words):
    said = solve(content, code=2)
    assert "f.npy" in said
    assert words in said


@pytest.mark.parametrize(
    "more",
    [
        "",
        "--backend opencl",
        "--method multigrid --cycle W",
        "--method multigrid --smoother gauss-seidel",
    ],
)
def test_two_materials_along_axis_0(cli, rng, more):
    x, alpha = np.linspace(0, 1, 65)[:, None], rng.uniform(0.2, 0.8, 30)
    np.save("gamma.npy", np.where(x < alpha, 50.0, 1.0))
    np.save("alpha.npy", alpha[:, None])
    cli(
        "solve",
        *[
            "--gamma",
            "gamma.npy",
            "--interfaces",
            "alpha.npy",
            "--axis",
            "0",
            "--right",
            "dirichlet:1",
            "-o",
            "u.npy",
        ],
        *[
            "--flux",
            "q.npy",
            "--du",
            "du.npy",
            "--interface-u",
            "sides.npy",
            "--status",
            "status.npy",
        ],
        *more.split(),
    )
    q = 1 / (alpha / 50 + 1 - alpha)
    assert_allclose(np.load("u.npy"), np.maximum(q * x / 50, 1 + q * (x - 1)), atol=1e-9)
    assert_allclose(np.load("q.npy"), np.tile(q, (65, 1)), rtol=1e-6)
    assert_allclose(np.load("du.npy") * np.load("gamma.npy"), np.load("q.npy"))
    assert_allclose(np.load("sides.npy"), np.tile((q * alpha / 50)[:, None, None], 2), atol=1e-9)
    assert_array_equal(np.load("status.npy"), np.zeros(30))


def test_float32_stays_float32_and_shapes_must_fit(cli):
    np.save("gamma.npy", np.ones((2, 5), np.float32))
    np.save("f.npy", np.ones((2, 6)))
    cli("solve", "--gamma", "gamma.npy", "-o", "u.npy")
    assert np.load("u.npy").dtype == np.float32
    assert (
        "f.npy has shape (2, 6)"
        in cli("solve", "--gamma", "gamma.npy", "--f", "f.npy", code=2).stderr
    )
    assert "missing.npy" in cli("solve", "--gamma", "missing.npy", code=2).stderr


def test_a_batch_larger_than_the_heap(cli, build):
    if "sanitize" in build.name:
        pytest.skip("ASan needs more address space than the limit leaves")
    np.save("f.npy", np.full((200_000, 101), 8.0))  # 160 MB in, and as much out

    def limit():
        resource.setrlimit(resource.RLIMIT_DATA, (64 << 20, 64 << 20))

    cli("solve", "--gamma", 1, "--f", "f.npy", "--threads", 2, "-o", "u.npy", preexec_fn=limit)
    assert_allclose(np.load("u.npy", mmap_mode="r")[:, 50], 1)
