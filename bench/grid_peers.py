"""A stencil's solve to 1e-8, set-up included, beside PyAMG and hypre under CG.

The peers run on one core, so the ratios are to Seamline on one thread. Building their matrices is
not timed. Each peer tries several settings, and the fastest that converges counts. Where nothing
anchors u, a peer's matrix has one cell tied to the ground, which only chooses among the solutions.
"""

from __future__ import annotations

import argparse
import ctypes
import itertools
import os
import shutil
import subprocess
import time
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyamg
from scipy.sparse import coo_matrix, diags

import seamline
from grid_cases import Field, ball, blocks, grains, log_normal, stencil_of

Timing = tuple[str, float, int]
OWN_RUNS = 3  # to each of the peers', which take longer
HYPRE = shutil.which("seamline-bench-hypre-grids")


def cases(unknowns: float) -> Iterator[tuple[str, seamline.Stencil]]:
    rng, side, edge = np.random.default_rng(0), round(unknowns**0.5), round(unknowns ** (1 / 3))
    yield "circle at 1e6", stencil_of(ball((side, side), 1e6))
    yield "log-normal", stencil_of(log_normal((side, side), rng))
    yield "blocks", stencil_of(blocks((side, side), rng, 23))
    yield "sphere at 1e-6", stencil_of(ball((edge,) * 3, 1e-6))
    thin = (round(side / 10**0.5),) * 2 + (10,)
    yield "thin log-normal", stencil_of(log_normal(thin, rng), (1, 1, 1e4))
    yield "closed, a drop", seamline.from_cells(ball((side, side), 1e-3))[0]
    ring = 2 ** int(np.log2(edge))  # hypre's structured solvers need a power of two
    channel = ball((ring, ring, round(unknowns / ring**2)), 1e3)
    walls = ["periodic", "periodic", seamline.Neumann(0)]
    yield "periodic, a bubble", seamline.from_cells(channel, walls=walls)[0]
    yield "grains, 2D", stencil_of(grains((side, side), rng, 0.15))
    yield "grains, 3D", stencil_of(grains((edge,) * 3, rng, 0.15))


def rows_of(op: seamline.Stencil) -> Field:
    """Each cell's diagonal, and its entries toward the cell before, from the last axis on."""
    after = [np.pad(k, [(0, n - m) for n, m in zip(op.shape, k.shape)]) for k in op.k]
    before = [np.roll(k, 1, axis) for axis, k in enumerate(after)]
    diagonal = op.s + sum(before) + sum(after)
    diagonal.flat[0] *= 1 if op.s.any() else 2
    return np.stack([diagonal, *(-k for k in before[::-1])], axis=-1)


def with_seamline(op: seamline.Stencil, b: Field, **options: Any) -> tuple[float, int]:
    start = time.perf_counter()
    steps = seamline.Stencil(op.k, op.s, periodic=op.periodic, **options).solve(b).steps
    return time.perf_counter() - start, steps


def with_pyamg(op: seamline.Stencil, b: Field) -> Iterator[Timing]:
    rows, index = rows_of(op).reshape(b.size, -1), np.arange(b.size).reshape(b.shape)
    before = np.stack([np.roll(index, 1, axis) for axis in range(b.ndim)[::-1]], axis=-1)
    entries = rows[:, 1:].ravel(), (index.repeat(b.ndim), before.ravel())
    lower = coo_matrix(entries, (b.size, b.size))
    matrix = (lower + lower.T + diags(rows[:, 0])).tocsr()
    matrix.eliminate_zeros()
    for second_pass in (False, True):
        start, history = time.perf_counter(), list[float]()
        solver = pyamg.ruge_stuben_solver(matrix, CF=("RS", {"second_pass": second_pass}))
        solver.solve(b.ravel(), tol=1e-8, accel="cg", maxiter=60, residuals=history)
        if history[-1] <= 2e-8 * history[0]:
            yield "PyAMG", time.perf_counter() - start, len(history) - 1


def with_hypre(op: seamline.Stencil, b: Field) -> Iterator[Timing]:
    periodic = sum(wraps << axis for axis, wraps in enumerate(op.periodic[::-1]))
    sizes = map(str, (*(*op.shape[::-1], 1)[:3], periodic))
    printed = subprocess.check_output(
        [str(HYPRE), *sizes], input=b.tobytes() + rows_of(op).tobytes()
    )
    for name, seconds, steps, residual in map(str.split, printed.decode().splitlines()):
        if float(residual) <= 1e-8:
            yield name, float(seconds), int(steps)


def compare(name: str, op: seamline.Stencil, b: Field, repeats: int) -> tuple[float, float]:
    """Prints a row, and returns the lead over hypre's best solver and the gain from all threads."""
    rounds: dict[str, list[tuple[float, int]]] = defaultdict(list)
    for _ in range(repeats):
        for _ in range(OWN_RUNS):
            rounds["all threads"].append(with_seamline(op, b))
            rounds["one thread"].append(with_seamline(op, b, threads=1))
        own = np.median(rounds["one thread"][-OWN_RUNS:], axis=0)[0]
        timings = sorted([*with_pyamg(op, b), *(with_hypre(op, b) if HYPRE else [])], reverse=True)
        for peer, (seconds, steps) in {peer: (t, n) for peer, t, n in timings}.items():
            rounds[peer].append((seconds / own, steps))
    columns = ("all threads", "one thread", "PyAMG", "PFMG", "SMG", "BoomerAMG")
    shown = (
        "{:.3g} ({:.0f})".format(*np.median(rounds[c], axis=0)) if rounds[c] else "-"
        for c in columns
    )
    print(f"{name:18}" + "".join(f"{text:>13}" for text in shown), flush=True)
    median = {c: float(np.median(rounds[c], axis=0)[0]) for c in columns if rounds[c]}
    lead = min((median[c] for c in columns[3:] if c in median), default=np.nan)
    return lead, median["one thread"] / median["all threads"]


def peak_bytes() -> int:
    """Of this process, since the last call."""
    ctypes.CDLL(None).malloc_trim(0)  # or freed pages would be used again, and not be counted
    with open("/proc/self/status") as status:
        peak = next(1024 * int(row.split()[1]) for row in status if row.startswith("VmHWM"))
    with open("/proc/self/clear_refs", "w") as refs:
        refs.write("5")
    return peak


def show_growth(unknowns: float) -> None:
    print("# Growth: ns and extra values for each unknown, with u among those")
    rng = np.random.default_rng(0)
    for size in (unknowns, 10 * unknowns):
        square, cube = (round(size**0.5),) * 2, (round(size ** (1 / 3)),) * 3
        for shape, name in itertools.product((square, cube), ("ball", "grains")):
            gamma = ball(shape, 1e-6) if name == "ball" else grains(shape, rng, 0.15)
            op, b = stencil_of(gamma), np.ones(shape)
            peak_bytes()
            before = peak_bytes()
            seconds, steps = with_seamline(op, b)
            extra = (peak_bytes() - before) / b.nbytes
            each = 1e9 * seconds / b.size
            print(f"{name:7}{shape!s:18}{each:8.0f} ns{extra:8.1f} values{steps:5} steps")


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
    ratios = []
    for name, op in cases(asked.unknowns):
        b = np.random.default_rng(1).normal(size=op.shape)
        ratios.append(compare(name, op, b if op.s.any() else b - b.mean(), asked.repeats))
    lead, gain = np.exp(np.log(ratios).mean(axis=0))
    print(f"# Geometric means: {lead:.2f} times hypre's best; all threads {gain:.2f} times one")
    show_growth(asked.unknowns)


if __name__ == "__main__":
    main()
