"""Counts what the GPU's kernels do, and fails if a count is over its limit. Usage: ./run counts

Oclgrind counts the launches and the bytes of global memory, and ptxas the registers. All is in f64.
"""

from __future__ import annotations

import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

import kernels
import seamline

# A case's name, its call, its unknowns, its least bytes, and the most that it may move over those.
Case = tuple[str, Callable[[], object], int, int, float]
LINES, LONG_LINE, CYCLED_NODES = 2, 4500, 1025
MOST_LAUNCHES, MOST_REGISTERS, MOST_CYCLE_BYTES, MOST_CYCLE_LAUNCHES = 3, 128, 200, 2
ON_GPU: dict[str, Any] = {"backend": "opencl", "device_lanes": 1}


def direct_cases(nodes: int, lines: int, axis: int, limits: tuple[float, float]) -> Iterator[Case]:
    """The least bytes are those of the arrays that are given, and of u."""
    rng = np.random.default_rng(0)

    def values(count: int = nodes) -> Any:
        return 0.5 + rng.random((lines, count) if axis else (count, lines))

    alpha, layers = rng.uniform(0.3, 0.7, (lines, 1)), 0.5 + rng.random((lines, 2))
    cut = {"interfaces": alpha, "nodes": nodes}
    forms: dict[str, tuple[Any, list[Any], dict[str, Any]]] = {
        "gamma and f per node": (seamline.solve, [values(), values()], cut),
        "per layer": (seamline.solve, [seamline.Layers(layers)], cut),
        "conductances": (seamline.solve_conductance, [values(nodes - 1), values(), values()], {}),
        "step": (seamline.step, [values(nodes - 1), values(), values()], {}),
        "three diagonals": (
            seamline.solve_tridiagonal,
            [values(), 4 + values(), values(), values()],
            {},
        ),
    }
    for form, (solver, arrays, more) in forms.items():
        least = (
            8 * nodes * lines
            + sum(getattr(a, "values", a).nbytes for a in arrays)
            + alpha.nbytes * bool(more)
        )
        yield (
            f"{form}, {nodes} nodes, {'contiguous' if axis else 'interleaved'}",
            lambda s=solver, a=arrays, m=more: s(*a, axis=axis, **m, **ON_GPU),  # type: ignore[misc]
            nodes * lines,
            least,
            limits[form == "per layer"],
        )


def all_direct_cases() -> Iterator[Case]:
    for nodes, axis in ((8, 1), (9, 0), (64, 0), (64, 1), (2048, 1)):
        yield from direct_cases(nodes, LINES if nodes < 2048 else 1, axis, (1.35, 1.5))
    yield from direct_cases(LONG_LINE, 1, 1, (2, 2))


def run_cycles(count: int) -> None:
    rng = np.random.default_rng(0)
    gamma = np.exp(np.linspace(0, 1, CYCLED_NODES))
    fixed: dict[str, Any] = {"method": "multigrid", "fixed_cycles": True, "max_cycles": count}
    seamline.solve(
        gamma, rng.random(CYCLED_NODES), interfaces=[0.37], on_error="mask", **fixed, **ON_GPU
    )


def simulate(part: str) -> list[tuple[int, int]]:
    """The launches and the bytes of each call that `run_part` makes."""
    printed = subprocess.check_output(
        ["oclgrind", "--inst-counts", sys.executable, __file__, part], text=True
    )
    return [
        (
            call.count("Instructions executed for kernel"),
            sum(
                int(n.replace(",", ""))
                for n in re.findall(r"(?:load|store) global \(([\d,]+) bytes", call)
            ),
        )
        for call in printed.split("CALL\n")[1:]
    ]


def run_part(part: str) -> None:
    calls = (
        [case[1] for case in all_direct_cases()]
        if part == "direct"
        else [lambda: run_cycles(2), lambda: run_cycles(3)]
    )
    for call in calls:
        os.write(1, b"CALL\n")
        call()


def show(text: str, holds: bool) -> bool:
    print(text + ("" if holds else "  OVER THE LIMIT"))
    return holds


def main() -> bool:
    built = [
        ("solve_lines", maker)
        for maker in kernels.row_makers()
        if maker not in ("GIVEN_CELLS", "FLOWS", "SHAPED")  # those take the line system
    ]
    built += [("join_segments", "SAMPLES"), ("run_v_cycle", "")]
    missing = kernels.missing_for_nvidia()
    with ThreadPoolExecutor() as pool:
        direct, cycles = pool.map(simulate, ("direct", "cycles"))
        compiled = [] if missing else list(pool.map(lambda build: kernels.registers(*build), built))

    good = True
    print(f"{'A direct solve':46}launches  bytes an unknown  least  over the least")
    for (name, _, unknowns, least, limit), (launches, moved) in zip(all_direct_cases(), direct):
        row = f"{name:46}{launches:8}{moved / unknowns:18.1f}"
        row += f"{least / unknowns:7.1f}{moved / least:16.2f}"
        good &= show(row, 0 < launches <= MOST_LAUNCHES and 0.9 * least <= moved <= limit * least)
    launches, moved = (more - fewer for fewer, more in zip(*cycles))
    good &= show(
        f"\nOne more V(1,1) cycle on {CYCLED_NODES} nodes: {launches} launches, "
        f"{moved / CYCLED_NODES:.0f} bytes an unknown",
        0 < launches <= MOST_CYCLE_LAUNCHES and 0 < moved <= MOST_CYCLE_BYTES * CYCLED_NODES,
    )
    print(
        f"A whole solve of two cycles: {cycles[0][0]} launches, "
        f"{cycles[0][1] / CYCLED_NODES:.0f} bytes an unknown\n"
    )
    if missing:
        print(f"The register check is skipped, for want of {', '.join(missing)}")
    else:
        print(f"{'For sm_80':46}registers  bytes of stack and spills")
    for (name, maker), (used, spilled) in zip(built, compiled):
        good &= show(
            f"{f'{name} {maker}':46}{used:9}{spilled:27}", used <= MOST_REGISTERS and not spilled
        )
    return good


if __name__ == "__main__":
    if sys.argv[1:]:
        run_part(sys.argv[1])
    else:
        sys.exit(not main())
