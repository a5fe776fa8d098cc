"""A stencil's solve to 1e-8, set-up included, beside PyAMG and hypre under CG.

The peers run on one core, so the ratios are to Seamline on one thread. Building their matrices is
not timed.
"""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import time
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyamg
from scipy.sparse import diags

import seamline
from grid_cases import Field, ball, blocks, log_normal, stencil_of

Timing = tuple[str, float, int]
HYPRE = shutil.which("seamline-bench-hypre-grids")


def cases(unknowns: float) -> Iterator[tuple[str, Field, tuple[float, ...]]]:
    rng, side, edge = np.random.default_rng(0), round(unknowns**0.5), round(unknowns ** (1 / 3))
    yield "circle at 1e6", ball((side, side), 1e6), (1, 1)
    yield "log-normal", log_normal((side, side), rng), (1, 1)
    yield "blocks", blocks((side, side), rng, 23), (1, 1)
    yield "sphere at 1e-6", ball((edge,) * 3, 1e-6), (1, 1, 1)
    yield "thin log-normal", log_normal((round(side / 10**0.5),) * 2 + (10,), rng), (1, 1, 1e4)


def rows_of(op: seamline.Stencil) -> Field:
    """Each cell's diagonal, and its entries toward the cell before, from the last axis on."""
    axes = range(len(op.shape))
    before, after = (
        [np.pad(k, [pad if b == a else (0, 0) for b in axes]) for a, k in enumerate(op.k)]
        for pad in ((1, 0), (0, 1))
    )
    return np.stack([op.s + sum(before) + sum(after), *(-k for k in before[::-1])], axis=-1)


def with_seamline(op: seamline.Stencil, b: Field, **options: Any) -> tuple[float, int]:
    start = time.perf_counter()
    steps = seamline.Stencil(op.k, op.s, **options).solve(b).steps
    return time.perf_counter() - start, steps


def with_pyamg(op: seamline.Stencil, b: Field) -> Iterator[Timing]:
    rows, strides = rows_of(op).reshape(b.size, -1), np.cumprod([1, *op.shape[:0:-1]])
    lower = diags([rows[s:, 1 + a] for a, s in enumerate(strides)], -strides)
    matrix = (lower + lower.T + diags(rows[:, 0])).tocsr()
    for second_pass in (False, True):
        start, history = time.perf_counter(), list[float]()
        solver = pyamg.ruge_stuben_solver(matrix, CF=("RS", {"second_pass": second_pass}))
        solver.solve(b.ravel(), tol=1e-8, accel="cg", maxiter=60, residuals=history)
        if history[-1] <= 2e-8 * history[0]:
            yield "PyAMG", time.perf_counter() - start, len(history) - 1


def with_hypre(op: seamline.Stencil, b: Field) -> Iterator[Timing]:
    sizes = map(str, (*op.shape[::-1], 1)[:3])
    printed = subprocess.check_output(
        [str(HYPRE), *sizes], input=b.tobytes() + rows_of(op).tobytes()
    )
    for name, seconds, steps, residual in map(str.split, printed.decode().splitlines()):
        if float(residual) <= 1e-8:
            yield name, float(seconds), int(steps)


def compare(name: str, op: seamline.Stencil, b: Field, repeats: int) -> None:
    rounds: dict[str, list[tuple[float, int]]] = defaultdict(list)
    for _ in range(repeats):
        rounds["all threads"].append(with_seamline(op, b))
        rounds["one thread"].append(with_seamline(op, b, threads=1))
        timings = sorted([*with_pyamg(op, b), *(with_hypre(op, b) if HYPRE else [])], reverse=True)
        for peer, (seconds, steps) in {peer: (t, n) for peer, t, n in timings}.items():
            rounds[peer].append((seconds / rounds["one thread"][-1][0], steps))
    columns = ("all threads", "one thread", "PyAMG", "PFMG", "SMG", "BoomerAMG")
    shown = (
        "{:.2f} ({:.0f})".format(*np.median(rounds[c], axis=0)) if rounds[c] else "-"
        for c in columns
    )
    print(f"{name:18}" + "".join(f"{text:>13}" for text in shown), flush=True)


def peak_bytes() -> int:
    """Of this process, since the last call."""
    with open("/proc/self/status") as status:
        peak = next(1024 * int(row.split()[1]) for row in status if row.startswith("VmHWM"))
    with open("/proc/self/clear_refs", "w") as refs:
        refs.write("5")
    return peak


def show_growth(unknowns: float) -> None:
    print("# Growth: ns and extra values for each unknown, with u among those")
    for size in (unknowns, 10 * unknowns):
        for shape in ((round(size**0.5),) * 2, (round(size ** (1 / 3)),) * 3):
            op, b = stencil_of(ball(shape, 1e-6)), np.ones(shape)
            peak_bytes()
            before = peak_bytes()
            seconds, steps = with_seamline(op, b)
            extra = (peak_bytes() - before) / b.nbytes
            print(f"{shape!s:18}{1e9 * seconds / b.size:8.0f} ns{extra:8.1f} values{steps:5} steps")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--unknowns", type=float, default=5e5)
    parser.add_argument("--repeats", type=int, default=3)
    asked = parser.parse_args()
    print(f"# {asked.unknowns:g} unknowns, {os.cpu_count()} cores; medians, with steps in brackets")
    print(
        "# Seamline: seconds. A peer: its time over that on one thread; - if absent or unconverged"
    )
    print(f"{'':18}  all threads   one thread        PyAMG         PFMG          SMG    BoomerAMG")
    for name, gamma, weights in cases(asked.unknowns):
        compare(
            name,
            stencil_of(gamma, weights),
            np.random.default_rng(1).normal(size=gamma.shape),
            asked.repeats,
        )
    show_growth(asked.unknowns)


if __name__ == "__main__":
    main()
