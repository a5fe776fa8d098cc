import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def rng():
    return np.random.default_rng(2011)


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def build():
    return Path(os.environ.get("SEAMLINE_BUILD", ROOT / "build" / "test"))


@pytest.fixture(params=["cpu", "opencl"])
def backend(request):
    return request.param


@pytest.fixture(params=[np.float64, np.float32], ids=["f64", "f32"])
def real(request):
    return request.param


@pytest.fixture
def cli(build, tmp_path, monkeypatch):
    """Runs the command in an empty folder, and checks its exit code."""
    monkeypatch.chdir(tmp_path)

    def run(*words, code=0, stdin=b"", **more):
        done = subprocess.run(
            [run.path, *map(str, words)], input=stdin, capture_output=True, **more
        )
        done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
        assert done.returncode == code, done.stderr
        return done

    run.path = build / "bin" / "seamline"
    return run
