"""Both bindings' struct layouts and constants, against what a C compiler makes of the header."""

import re

import pytest

import kernels
import seamline
from layouts import exported, layout_in, names_in, output_of
from seamline import _options


@pytest.fixture(scope="module")
def names(root):
    structs, constants = names_in(root / "include")
    assert len(structs) == 16
    return structs, constants


@pytest.fixture(scope="module")
def header(root, tmp_path_factory):
    return layout_in(root / "include", tmp_path_factory.mktemp("c"))


def test_python(header):
    ours = {f"SEAM_LINE_{status.name}": (status.value,) for status in seamline.Status}
    for option, choices in _options.CHOICES.items():
        ours |= {
            f"SEAM_{option}_{c}".upper().replace("-", "_"): (n,) for n, c in enumerate(choices)
        }
    assert ours.items() <= header.items()
    assert {name for name in header if name.startswith("SEAM_LINE_")} - ours.keys() == {
        "SEAM_LINE_AXES"
    }


def test_fortran(header, names, build, tmp_path):
    structs, constants = names
    rows = [f"type({s}) :: a_{s}" for s in structs] + [f'print *, "{c}", {c}' for c in constants]
    for s, fields in structs.items():
        rows += [f'print *, "{s}", sizeof(a_{s})']
        rows += [
            f'print *, "{s}.{f}", loc(a_{s}%{f}) - loc(a_{s}), sizeof(a_{s}%{f})' for f in fields
        ]
        rows += [f"if (a_{s}%size /= sizeof(a_{s})) error stop '{s}'"] * ("size" in fields)
    source = "use seamline\nimplicit none\n" + "\n".join(rows) + "\nend\n"
    command = ("gfortran", "-ffree-line-length-none", f"-I{build}/modules")
    assert output_of(tmp_path, "layout.f90", source, *command) == header


@pytest.mark.parametrize(
    ("library", "headers"),
    [
        ("seamline", ["seamline", "seamline_grid", "seamline_opencl"]),
        ("seamline_mpi", ["seamline_mpi"]),
    ],
)
def test_only_the_interface_is_exported(root, build, library, headers):
    text = "".join((root / "include" / f"{name}.h").read_text() for name in headers)
    assert exported(build / "lib" / f"lib{library}.so") == set(
        re.findall(r"^SEAM_API[^(]*?(\w+)\(", text, flags=re.M)
    )


@pytest.mark.parametrize("name", kernels.kernels())
def test_f32_kernels_hold_no_double(name):
    spir = ["-target", "spir64", "-O0", "-emit-llvm", "-DREAL_BITS=32", "-DLANES=1", "-DHAS_F64=0"]
    code = kernels.compile_kernel(name, "UNEVEN_LAYERS", *spir)
    assert "spir_kernel" in code
    assert not re.search(r"\bdouble\b", code)
