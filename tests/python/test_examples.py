"""The Python examples, each of which checks its own result, and the code in the manual."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), flags=re.S | re.M)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if blocks(p, language)], ids=lambda p: p.name
    )


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_example(script, tmp_path):
    subprocess.run([sys.executable, script], cwd=tmp_path, check=True)
    assert len(list(tmp_path.glob("*.png"))) == ("savefig" in script.read_text())


@pages_with("python")
def test_python_in_the_manual(page, tmp_path):
    subprocess.run(
        [sys.executable, "-c", "\n".join(blocks(page, "python"))], cwd=tmp_path, check=True
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_programs_in_the_manual(page, build, tmp_path):
    libraries = [
        f"-L{build}/lib",
        f"-Wl,-rpath,{build}/lib",
        "-lseamline_fortran",
        "-lseamline",
        "-lOpenCL",
    ]
    for language, name, compiler in (("c", "a.c", "cc"), ("fortran", "a.f90", "gfortran")):
        for program in blocks(page, language):
            (tmp_path / name).write_text(program)
            command = [
                compiler,
                "-Wall",
                "-Werror",
                name,
                f"-I{ROOT}/include",
                f"-I{build}/modules",
                *libraries,
            ]
            subprocess.run(command, cwd=tmp_path, check=True)
            subprocess.run([tmp_path / "a.out"], check=True)
    for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
        assert (page.parent / link).exists(), link


@pages_with("console")
def test_commands_in_the_manual_print_what_it_shows(page, cli):
    Path("examples").symlink_to(ROOT / "examples")
    for session in blocks(page, "console"):
        for entry in re.split(r"^\$ ", session, flags=re.M)[1:]:
            command, _, shown = entry.partition("\n")
            assert cli(*command.split()[1:]).stdout.split() == shown.split()


def test_the_readme_shows_the_c_example():
    assert blocks(ROOT / "README.md", "c") == [(ROOT / "examples" / "two_layers.c").read_text()]
