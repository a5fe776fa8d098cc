"""The command's time and heap on a table and an array, and on ones ten times their size."""

from __future__ import annotations

import argparse
import re
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np


def write_table(folder: Path, rows: int) -> list[str]:
    """Ten layers to a line."""
    values = np.random.default_rng(0).uniform(0.1, 1, (rows, 2))
    table = np.column_stack([np.arange(rows) // 10, values])
    np.savetxt(folder / "in.csv", table, "%d,%.6f,%.6f", header="line,thickness,gamma", comments="")
    return ["--layers", "in.csv", "--right", "dirichlet:1"]


def write_array(folder: Path, values: int) -> list[str]:
    np.save(folder / "in.npy", np.random.default_rng(0).uniform(1, 2, (values // 250, 250)))
    return ["--gamma", "in.npy", "--f", "1"]


def run(command: list[str], folder: Path) -> tuple[float, int]:
    """Seconds, and the most KiB of anonymous memory seen. That leaves out mapped files."""
    start, heap = time.perf_counter(), 0
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as child:
        while child.poll() is None:
            found = re.search(r"RssAnon:\s*(\d+)", Path(f"/proc/{child.pid}/status").read_text())
            heap = max(heap, int(found[1]) if found else 0)
            time.sleep(0.002)
    if child.returncode:
        raise SystemExit(f"{command} failed")
    return time.perf_counter() - start, heap


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10**6, help="of the larger table")
    parser.add_argument("--values", type=int, default=10**8, help="of the larger array")
    parser.add_argument("--repeats", type=int, default=5)
    asked = parser.parse_args()
    for name, write, size in (
        ("rows", write_table, asked.rows),
        ("values", write_array, asked.values),
    ):
        seconds = []
        for count in (size // 10, size):
            with tempfile.TemporaryDirectory() as folder:
                command = ["seamline", "solve", *write(Path(folder), count), "-o", "u.npy"]
                runs = [run(command, Path(folder)) for _ in range(asked.repeats)]
            seconds.append(statistics.median(taken for taken, _ in runs))
            heap = max(heap for _, heap in runs) / 1024
            print(f"{count:>11} {name:7}{seconds[-1]:7.3f} s{heap:8.1f} MiB of heap")
        print(f"{seconds[1] / seconds[0]:26.1f} times the time")


if __name__ == "__main__":
    main()
