"""Both bindings' struct layouts and constants, against what a C compiler makes of the header."""

import ctypes
import re
import subprocess

import pytest

import seamline
from seamline import _abi


def output_of(folder, name, source, *command):
    (folder / name).write_text(source)
    subprocess.run([*command, name, "-o", "program"], cwd=folder, check=True)
    rows = subprocess.check_output([folder / "program"], text=True).splitlines()
    return {row.split()[0]: tuple(map(int, row.split()[1:])) for row in rows}


@pytest.fixture(scope="module")
def names(root):
    """The fields of each struct, and the constants."""
    text = "".join(
        (root / "include" / name).read_text() for name in ("seamline.h", "seamline_grid.h")
    )
    text = re.sub(r"/\*.*?\*/", "", text, flags=re.S)
    structs = {
        name: re.findall(r"(\w+)(?:\[\w+\])?[,;]", body)
        for name, body in re.findall(r"typedef struct (\w+) \{(.*?)\}", text, flags=re.S)
    }
    constants = re.findall(r"(SEAM_\w+) =", text) + re.findall(
        r"#define (SEAM_(?!API|VERSION)\w+)", text
    )
    assert len(structs) == 10
    return structs, constants


@pytest.fixture(scope="module")
def header(root, names, tmp_path_factory):
    structs, constants = names
    rows = [f'printf("{c} %d\\n", {c});' for c in constants]
    for s, fields in structs.items():
        rows += [f'printf("{s} %zu\\n", sizeof({s}));']
        rows += [
            f'printf("{s}.{f} %zu %zu\\n", offsetof({s}, {f}), sizeof((({s} *)0)->{f}));'
            for f in fields
        ]
    source = "#include <stdio.h>\n#include <seamline.h>\nint main(void) {\n" + "\n".join(rows) + "}"
    return output_of(tmp_path_factory.mktemp("c"), "layout.c", source, "cc", f"-I{root}/include")


def test_python(header):
    ours = {f"SEAM_{n}": (v,) for n, v in vars(_abi).items() if n.isupper() and isinstance(v, int)}
    ours |= {f"SEAM_LINE_{status.name}": (status.value,) for status in seamline.Status}
    for option, choices in _abi.CHOICES.items():
        ours |= {
            f"SEAM_{option}_{c}".upper().replace("-", "_"): (n,) for n, c in enumerate(choices)
        }
    for s in vars(_abi).values():
        if isinstance(s, type) and issubclass(s, ctypes.Structure):
            ours[s.__name__] = (ctypes.sizeof(s),)
            ours |= {
                f"{s.__name__}.{f}": (getattr(s, f).offset, getattr(s, f).size)
                for f, _ in s._fields_
            }
    assert ours.items() <= header.items()
    assert {name for name in header if name.startswith(("seam_", "SEAM_LINE_"))} <= ours.keys()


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
    listing = subprocess.check_output(
        ["nm", "-D", "--defined-only", build / "lib" / f"lib{library}.so"], text=True
    )
    assert set(listing.split()[2::3]) == set(
        re.findall(r"^SEAM_API[^(]*?(\w+)\(", text, flags=re.M)
    )


def test_f32_kernels_hold_no_double(build):
    for variant in ("-DLANES=1 -DON_CPU=0", "-DLANES=8 -DON_CPU=1"):
        command = "clang -x cl -cl-std=CL1.2 -target spir64 -O0 -S -emit-llvm -Werror -o -"
        command += f" -DREAL_BITS=32 {variant}"
        code = subprocess.check_output([*command.split(), build / "kernels.cl"], text=True)
        assert "spir_kernel" in code
        assert not re.search(r"\bdouble\b", code)
