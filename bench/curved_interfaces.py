"""solve_level_set beside discretize and solve: each size's error, and the time to reach one."""

from __future__ import annotations

import argparse
import time
from typing import Any, Callable

import numpy as np

import seamline
from curved_cases import Case, ellipsoid, flower, manufactured

Row = tuple[int, float, float, float, float]


def first_order(given: dict[str, Any]) -> Any:
    op, b = seamline.discretize(**given)
    u = given["boundary"].copy()
    u[(slice(1, -1),) * u.ndim] = op.solve(b).u
    return u


def second_order(given: dict[str, Any]) -> Any:
    return seamline.solve_level_set(**given).u


def timed(solve: Callable[[dict[str, Any]], Any], given: dict[str, Any]) -> tuple[float, float]:
    """Seconds, and the largest error."""
    start = time.perf_counter()
    u = solve(given)
    return time.perf_counter() - start, abs(u - given["boundary"]).max()


def measure(case: Case, nodes: int, repeats: int) -> Row:
    given = case.arguments(nodes)
    rounds = [(*timed(first_order, given), *timed(second_order, given)) for _ in range(repeats)]
    old_time, old_error, new_time, new_error = np.median(rounds, axis=0)
    return nodes, old_time, old_error, new_time, new_error


def show(name: str, rows: list[Row]) -> None:
    print(f"# {name}: seconds and largest error of discretize and solve, and of solve_level_set")
    for nodes, old_time, old_error, new_time, new_error in rows:
        print(
            f"{nodes:6}{old_time:10.4f}{old_error:10.1e}{new_time:10.4f}{new_error:10.1e}"
            f"{new_time / old_time:7.2f} times as long"
        )
    _, time_taken, goal, *_ = min(rows, key=lambda row: row[2])
    nodes, _, _, new_time, _ = next((row for row in rows if row[4] <= goal), rows[-1])
    print(f"# to {goal:.1e}: {time_taken:.3g} s, and {new_time:.3g} s on {nodes} nodes a side")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, default=6, help="how many, from the smallest")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--plot", help="a file for the errors against the spacing")
    asked = parser.parse_args()
    cases = {
        "A flower": (manufactured(2, flower, 1e3), (33, 65, 129, 257, 513, 1025)),
        "An ellipsoid": (manufactured(3, ellipsoid, 1e3), (17, 25, 37, 55, 97, 129)),
    }
    results = {}
    for name, (case, sizes) in cases.items():
        results[name] = [measure(case, nodes, asked.repeats) for nodes in sizes[: asked.sizes]]
        show(name, results[name])
    if asked.plot:
        plot(results, asked.plot)


def plot(results: dict[str, list[Row]], path: str) -> None:
    import matplotlib.pyplot as plt

    figure, panels = plt.subplots(1, 2, figsize=(8, 3.2), layout="constrained", sharey=True)
    for axes, (name, rows) in zip(panels, results.items()):
        nodes, _, old, _, new = np.transpose(rows)
        h = 2 / (nodes - 1)
        axes.loglog(h, old, "s-", label="discretize")
        axes.loglog(h, new, "o-", label="solve_level_set")
        axes.loglog(h, new[0] / 3 * (h / h[0]) ** 2, ":", color="grey", label="second order")
        axes.set(title=name, xlabel="spacing")
        axes.tick_params(which="minor", labelbottom=False)
    panels[0].set_ylabel("largest error in u")
    panels[0].legend()
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    main()
