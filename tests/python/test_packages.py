"""Each way to install Seamline solves a batch, outside the checkout."""

import os
import re
import shutil
import subprocess
import sys

import pytest

CLEAN = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
CLEAN["CMAKE_BUILD_PARALLEL_LEVEL"] = str(os.cpu_count())
# These builds try the packaging, and need not be fast.
CLEAN["SKBUILD_CMAKE_BUILD_TYPE"] = "None"
CLEAN["CFLAGS"] = "-DNO_INLINING"
CLEAN["PIP_NO_COMPILE"] = "0"  # pip reads this as the value of --compile
ANSWER = "0.8000, 0.3636, 0.2500"


def run(*words, cwd=None, **environment):
    done = subprocess.run(
        list(map(str, words)),
        cwd=cwd,
        env=CLEAN | environment,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    assert done.returncode == 0, done.stdout
    return done.stdout


@pytest.fixture(scope="module")
def source(root, tmp_path_factory):
    """A git repository of the files as they are now."""
    folder = tmp_path_factory.mktemp("source") / "seamline"
    shutil.copytree(root, folder, ignore=shutil.ignore_patterns(".git", "build", "dist", "*cache*"))
    for command in ("init", "add .", "-c user.name=test -c user.email=test commit -m test"):
        run("git", *command.split(), cwd=folder)
    return folder


@pytest.fixture(scope="module")
def prefix(build, tmp_path_factory):
    """The CPack archive, unpacked where it was not built for."""
    folder = tmp_path_factory.mktemp("archive")
    run("cpack", "-B", folder, cwd=build)
    (archive,) = folder.glob("seamline-*.tar.gz")
    run("tar", "xf", archive, cwd=folder)
    return folder / archive.name.removesuffix(".tar.gz")


def install_and_solve(what, folder):
    run(sys.executable, "-m", "venv", folder / "venv")
    run(folder / "venv/bin/pip", "install", what)
    program = "import seamline; print(seamline.solve([[1.0] * 3] * 2, [[8], [16]]).u[:, 1])"
    assert run(folder / "venv/bin/python", "-c", program, cwd=folder) == "[1. 2.]\n"


def test_wheel_from_the_source_distribution(source, tmp_path):
    run(sys.executable, "-m", "build", "--outdir", tmp_path, source, cwd=tmp_path)
    (wheel,) = tmp_path.glob("seamline-*-cp39-abi3-*.whl")
    install_and_solve(wheel, tmp_path)
    run(sys.executable, "-m", "abi3audit", "--strict", wheel)
    with_patchelf = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    run(sys.executable, "-m", "auditwheel", "repair", wheel, cwd=tmp_path, PATH=with_patchelf)
    assert list(tmp_path.glob("wheelhouse/seamline-*-cp39-abi3-manylinux*.whl"))


def test_pip_install_from_git(source, tmp_path):
    install_and_solve(f"git+{source.as_uri()}", tmp_path)


def build_project(root, name, folder, *options):
    run(
        "cmake",
        "-S",
        root / "tests/packages" / name,
        "-B",
        folder,
        f"-DEXAMPLES={root}/examples",
        *options,
    )
    run("cmake", "--build", folder)
    assert ANSWER in run(folder / "two_layers")


def test_find_package(root, prefix, tmp_path):
    build_project(root, "installed", tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}")
    assert ANSWER in run(tmp_path / "two_layers_static")
    assert "the soil cools" in run(tmp_path / "soil_under_snow")


@pytest.mark.parametrize("language", ["CXX", "Fortran"])
def test_the_static_library_in_a_project_without_c(root, prefix, tmp_path, language):
    options = (f"-DCMAKE_PREFIX_PATH={prefix}", f"-DLANGUAGE={language}")
    run("cmake", "-S", root / "tests/packages/without_c", "-B", tmp_path, *options)
    run("cmake", "--build", tmp_path)
    assert run(tmp_path / "solves") == "1.000\n"


def test_fetch_content_with_fast_math_and_without_opencl(root, source, tmp_path):
    build_project(root, "fetched", tmp_path, f"-DREPOSITORY={source}", "-DSEAMLINE_OPENCL=OFF")
    assert "without OpenCL" in run(tmp_path / "no_opencl")
    assert "line 7, node 3: f is nan" in run(tmp_path / "bad_input")


@pytest.mark.parametrize(
    ("compiler", "package", "example", "words"),
    [
        ("cc", "seamline", "two_layers.c", ANSWER),
        ("gfortran", "seamline-fortran", "soil_under_snow.f90", "the soil cools"),
    ],
)
def test_pkg_config(root, prefix, tmp_path, compiler, package, example, words):
    (folder,) = prefix.glob("**/pkgconfig")
    (line,) = re.findall(
        r"^ *cc program.c (.*pkg-config.*)", (root / "docs/c.md").read_text(), re.M
    )
    command = f"{compiler} {root}/examples/{example} {line.replace('seamline', package)}"
    run("sh", "-c", command, cwd=tmp_path, PKG_CONFIG_PATH=str(folder))
    assert words in run(tmp_path / "a.out")


def test_cmake_install(build, tmp_path):
    run("cmake", "--install", build, "--prefix", tmp_path)
    assert "Solved 1 of 1" in run(tmp_path / "bin/seamline", "solve", "--gamma", 1)
    assert "contiguous" in run(tmp_path / "bin/seamline", "bench", "--lines", 10)
