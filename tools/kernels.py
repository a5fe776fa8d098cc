"""Compiles the device's kernels with clang, outside any driver."""

from __future__ import annotations

import re
import shutil
import subprocess
from pathlib import Path

FOLDER = Path(__file__).resolve().parents[1] / "kernels"
LIBCLC = Path("/usr/lib/clc/nvptx64--nvidiacl.bc")


def row_makers() -> list[str]:
    """In the order of their numbers."""
    text = re.sub(r"/\*.*?\*/", "", (FOLDER / "batch.h").read_text(), flags=re.DOTALL)
    (names,) = re.findall(r"enum \{([^}]*)\bMAKERS\s*\}", text)
    return re.findall(r"\w+", names)


def kernels() -> dict[str, tuple[str, bool, str]]:
    """Each kernel's file, whether it is built for one row maker, and its flags."""
    rows = re.findall(
        r'X\((\w+), (\w+), (\d), "(.*?)"\)', (FOLDER / "opencl/arguments.h").read_text()
    )
    return {name: (file, by_maker == "1", flags) for name, file, by_maker, flags in rows}


def compile_kernel(name: str, maker: str, *options: str) -> str:
    """What clang prints, with the flags that the library would give."""
    file, by_maker, flags = kernels()[name]
    number = row_makers().index(maker) if by_maker else -1
    command = [
        "clang",
        "-x",
        "cl",
        "-cl-std=CL1.2",
        "-w",
        "-S",
        "-o",
        "-",
        *options,
        *flags.split(),
    ]
    command += [f"-DKERNEL={name}", f"-DONLY_MAKER={number}", str(FOLDER / "opencl" / f"{file}.cl")]
    return subprocess.check_output(command, text=True)


def missing_for_nvidia() -> list[str]:
    """The tools that `registers` needs and that are not installed."""
    missing = [tool for tool in ("clang", "ptxas") if not shutil.which(tool)]
    if missing:
        return missing
    # Mesa can bring in the libclc of a later LLVM.
    command = ["clang", "-x", "cl", "-target", "nvptx64--nvidiacl", "-S", "-o", "-", "/dev/null"]
    command += ["-Xclang", "-mlink-builtin-bitcode", "-Xclang", str(LIBCLC)]
    is_readable = subprocess.run(command, capture_output=True, check=False).returncode == 0
    return [] if is_readable else ["a libclc of clang's own version"]


def registers(name: str, maker: str) -> tuple[int, int]:
    """For sm_80 in f64: the registers, and the bytes of stack frame and spills."""
    target = [
        "-target",
        "nvptx64--nvidiacl",
        "-march=sm_80",
        "-O3",
        "-fno-caret-diagnostics",
        "-Xclang",
        "-mlink-builtin-bitcode",
    ]
    ptx = compile_kernel(
        name, maker, *target, "-Xclang", str(LIBCLC), "-DREAL_BITS=64", "-DLANES=1", "-DHAS_F64=1"
    )
    command = ["ptxas", "-v", "-arch=sm_80", "-o", "/dev/null", "/dev/stdin"]
    said = subprocess.run(command, input=ptx, text=True, capture_output=True, check=True).stderr
    used = max(map(int, re.findall(r"Used (\d+) registers", said)))
    return used, sum(map(int, re.findall(r"(\d+) bytes (?:stack frame|spill)", said)))
