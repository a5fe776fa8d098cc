"""Fails on an include that points the wrong way. docs/architecture.md describes the folders."""

from __future__ import annotations

import graphlib
import re
import sys
from pathlib import Path

# Each folder may include itself, the folders listed for it, and all that those may.
BELOW = {
    "include": [],
    "kernels": [],
    "kernels/lanes": ["kernels"],
    "kernels/rows": ["kernels/lanes"],
    "kernels/interfaces": ["kernels/rows"],
    "kernels/system": ["kernels/interfaces"],
    "kernels/complex": ["kernels/system"],
    "kernels/direct": ["kernels/complex"],
    "kernels/multigrid": ["kernels/system"],
    "kernels/time": ["kernels/system"],
    "kernels/gradient": ["kernels/system"],
    "kernels/grid": ["kernels/system"],
    "kernels/cpu": [
        "kernels/multigrid",
        "kernels/time",
        "kernels/direct",
        "kernels/gradient",
        "kernels/grid",
    ],
    "kernels/opencl": ["kernels/cpu"],
    "host/base": ["include"],
    "host/model": ["include", "kernels/cpu"],
    "host/schedule": ["host/model", "host/base"],
    "host/cpu": ["host/schedule"],
    "host/opencl": ["host/cpu", "kernels/opencl"],  # the CPU solves its coarsest grids
    "host/api": ["host/cpu", "host/opencl"],
    "host/grid": ["host/api"],
    "host/level_set": ["host/grid"],
    "host/fortran": [],
    "host/python/core": ["host/api"],
    "host/mpi": ["host/api"],
    "host/cli/common": ["include"],
    "host/cli/table": ["host/cli/common"],
    "host/cli/npy": ["host/cli/common"],
    "host/cli/batch": ["host/cli/table", "host/cli/npy"],
    "host/cli/report": ["host/cli/batch"],
    "host/cli/commands": ["host/cli/report"],
}


def reachable(folder: str) -> set[str]:
    return {folder}.union(*(reachable(lower) for lower in BELOW[folder]))


def find_faults(root: Path) -> list[str]:
    faults = []
    graph: dict[str, list[str]] = {}
    files = [
        file
        for top in ("include", "kernels", "host")
        for file in sorted((root / top).rglob("*"))
        if file.suffix in (".c", ".h", ".cl")
    ]
    for file in files:
        name, folder = str(file.relative_to(root)), str(file.parent.relative_to(root))
        if folder not in BELOW:
            faults.append(f"{name}: {folder} is no folder")
            continue
        for included in re.findall(r'^\s*#\s*include\s+"([^"]+)"', file.read_text(), re.MULTILINE):
            target = (file.parent / included).resolve()
            if not target.is_file():
                faults.append(f'{name}: "{included}" is no path from this file')
            elif str(target.parent.relative_to(root)) not in reachable(folder):
                faults.append(f'{name}: "{included}" is not in {folder} or a folder below it')
            elif (
                folder != "include"
            ):  # seamline.h brings in seamline_grid.h, and either may come first
                graph.setdefault(name, []).append(str(target.relative_to(root)))
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        faults.append("a circle of includes: " + " <- ".join(error.args[1]))
    return faults


if __name__ == "__main__":
    sys.exit("\n".join(find_faults(Path(sys.argv[1]).resolve())) or None)
