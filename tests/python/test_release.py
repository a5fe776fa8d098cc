"""A program written against a release keeps working with today's build, compiled or not."""

import functools
import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import seamline
from layouts import exported, layout_in, names_in

RELEASES = sorted(p for p in (Path(__file__).parents[1] / "release").iterdir() if p.is_dir())
MODULE_ORDER = ("binding", "views", "batches", "fields", "kinds", "seamline")

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda p: p.name)


def each_example(pattern):
    found = [p for release in RELEASES for p in sorted((release / "examples").glob(pattern))]
    return pytest.mark.parametrize("example", found, ids=lambda p: f"{p.parents[1].name}-{p.name}")


def linked_with(build, *names):
    return [f"-L{build}/lib", f"-Wl,-rpath,{build}/lib", *(f"-l{name}" for name in names)]


@each_release
@pytest.mark.parametrize("library", ["libseamline", "libseamline_mpi", "libseamline_fortran"])
def test_every_symbol_is_still_exported(release, build, library):
    promised = set((release / f"{library}.symbols").read_text().split())
    assert promised - exported(build / "lib" / f"{library}.so.0") == set()


@each_release
def test_structs_only_grow_at_the_end(release, root, tmp_path):
    then, now = layout_in(release / "include", tmp_path), layout_in(root / "include", tmp_path)
    sized = {name for name, fields in names_in(release / "include")[0].items() if "size" in fields}
    assert {name: now.get(name) for name in then.keys() - sized} == {
        name: then[name] for name in then.keys() - sized
    }
    for name in now.keys() - then.keys():
        owner = name.partition(".")[0]
        if "." in name and owner in then:
            assert owner in sized
            assert now[name][0] >= then[owner][0], f"{name} lies in the padding of {owner}"


@each_release
def test_prototypes_are_unchanged(release, root, tmp_path):
    """A compiler refuses a second declaration that differs from the first."""
    text = "".join(p.read_text() for p in (release / "include").iterdir())
    source = tmp_path / "prototypes.c"
    source.write_text(
        "#include <seamline_mpi.h>\n#include <seamline_opencl.h>\n"
        + "\n".join(re.findall(r"^SEAM_API[^;]*;", text, flags=re.M))
    )
    subprocess.run(["mpicc", "-fsyntax-only", f"-I{root}/include", source], check=True)


@each_example("*.c")
def test_c_examples_with_the_headers_of_their_release(example, build, tmp_path):
    program = tmp_path / "example"
    libraries = linked_with(build, "seamline_mpi", "seamline", "m")
    include = f"-I{example.parents[1]}/include"
    subprocess.run(["mpicc", "-O1", include, example, *libraries, "-o", program], check=True)
    launcher = ["mpiexec", "-n", "2"] if example.name.startswith("mpi_") else []
    printed = subprocess.check_output([*launcher, program], text=True, timeout=300)
    if example.stem == "two_layers":
        assert "0.8000, 0.3636, 0.2500" in printed


@each_example("*.f90")
@pytest.mark.parametrize("module", ["of the release", "of today"])
def test_fortran_examples(example, module, build, tmp_path):
    modules = build / "modules"
    if module == "of the release":
        modules = tmp_path
        folder = example.parents[1] / "fortran"
        sources = [next(folder.glob(f"{name}.[fF]90")) for name in MODULE_ORDER]
        subprocess.run(["gfortran", "-fsyntax-only", *sources], cwd=tmp_path, check=True)
    libraries = linked_with(build, "seamline_fortran", "seamline")
    subprocess.run(["gfortran", f"-I{modules}", example, *libraries], cwd=tmp_path, check=True)
    subprocess.run([tmp_path / "a.out"], check=True)


STENCIL_BEFORE_A_GUARD = """
use seamline
type, bind(C) :: guarded
  type(seam_stencil) :: stencil
  integer(c_int64_t) :: guard(16) = 7
end type
type(guarded) :: a
type(seam_relaxer) :: relaxer
real(c_double), target :: s(2, 2) = 2, k1(1, 2) = 1, k2(2, 1) = 1, u(2, 2) = 0
call seam_set_stencil(a%stencil, s, k1, k2)
call seam_relaxer_create(relaxer, a%stencil)
call seam_relax(relaxer, u, 6.0_c_double, sweeps=40)
if (any(a%guard /= 7) .or. any(abs(u - 3) > 1e-12)) error stop
end
"""


@each_release
def test_a_fortran_stencil_keeps_the_size_of_its_release(release, build, tmp_path):
    sources = [next((release / "fortran").glob(f"{name}.[fF]90")) for name in MODULE_ORDER]
    subprocess.run(["gfortran", "-fsyntax-only", *sources], cwd=tmp_path, check=True)
    (tmp_path / "a.f90").write_text(STENCIL_BEFORE_A_GUARD)
    libraries = linked_with(build, "seamline_fortran", "seamline")
    subprocess.run(["gfortran", "a.f90", *libraries], cwd=tmp_path, check=True)
    subprocess.run([tmp_path / "a.out"], check=True)


@each_example("*.py")
def test_python_examples(example, tmp_path):
    subprocess.run([sys.executable, example], cwd=tmp_path, check=True)


@each_release
def test_python_signatures_only_gain_optional_arguments(release):
    for name, promised in json.loads((release / "python.json").read_text()).items():
        today = functools.reduce(getattr, name.split("."), seamline)
        if not promised:
            continue
        parameters = inspect.signature(today).parameters.values()
        spelled = [f"{p.name} {p.kind.name}" for p in parameters]
        positional = [p for p in promised if "POSITIONAL" in p]
        assert set(promised) <= set(spelled), name
        assert spelled[: len(positional)] == positional, name
        for parameter, spelling in zip(parameters, spelled):
            assert spelling in promised or parameter.default is not parameter.empty, name


@each_release
def test_flags_are_still_taken(release, cli):
    helps = functools.cache(lambda command: cli(command, "--help").stdout)
    for row in (release / "flags.txt").read_text().splitlines():
        command, flag = row.split()
        assert re.search(rf"^ +(-\w, )?{flag}\b", helps(command), flags=re.M), row
