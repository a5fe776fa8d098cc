"""Draws the manual's plots. Usage: plots.py ROWS.json FOLDER

ROWS.json is the output of `seamline bench --sweep lengths --json`.
"""

from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from scipy.linalg import get_lapack_funcs

import seamline


def draw_throughput(run: dict[str, Any], path: Path) -> None:
    figure, axes = plt.subplots(1, 2, figsize=(9, 3.4), sharey=True, layout="constrained")
    peers = {
        "limit": "memory limit, u = γ + f",
        "ptsv": "LAPACK dptsv",
        "thomas": "Thomas, vectorised",
    }
    for ax, layout in zip(axes, ("contiguous", "interleaved")):
        rows = [row for row in run["rows"] if row["layout"] == layout]
        nodes = [row["nodes"] for row in rows]
        ours = np.array([row["unknowns_per_second"] for row in rows]) / 1e6
        ax.plot(nodes, ours, "o-", label="Seamline")
        for peer, label in peers.items():
            ratios = np.array([row[f"{peer}_ratio"] for row in rows], dtype=float)
            ax.plot(nodes, ours / ratios, "k:" if peer == "limit" else ".-", label=label)
        ax.set(title=f"{layout} lines", xlabel="nodes in a line", xscale="log")
    axes[0].set(ylabel="million unknowns per second", ylim=(0, None))
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False
    )
    figure.savefig(path, dpi=100)


def stiff_middle_errors(contrast: float, dtype: Any) -> tuple[float, float]:
    """Seamline's and ptsv's largest errors on 1,024 cells whose middle third is stiffer."""
    k = np.random.default_rng(0).uniform(1, 2, 1024)
    k[341:683] *= contrast
    k = k.astype(dtype)
    resistance = np.cumsum(1 / k.astype(np.longdouble))
    exact = resistance[:-1] / resistance[-1]
    ours = seamline.solve_conductance(
        k, 0.0, left=seamline.Dirichlet(0), right=seamline.Dirichlet(1)
    )
    b = np.zeros(1023, dtype)
    b[-1] = k[-1]
    *_, theirs, failed = get_lapack_funcs("ptsv", (k,))(k[1:] + k[:-1], -k[1:-1], b)
    return float(np.abs(ours.u[1:-1] - exact).max()), np.nan if failed else float(
        np.abs(theirs - exact).max()
    )


def draw_contrast(path: Path) -> None:
    figure, ax = plt.subplots(figsize=(6, 3.4), layout="constrained")
    contrasts = np.logspace(0, 12, 13)
    for dtype, style in ((np.float64, "o-"), (np.float32, ".--")):
        errors = np.array([stiff_middle_errors(contrast, dtype) for contrast in contrasts])
        for column, name in enumerate(("Seamline", "LAPACK ptsv")):
            ax.loglog(
                contrasts, errors[:, column], f"C{column}{style}", label=f"{name}, {dtype.__name__}"
            )
        print(
            dtype.__name__,
            *(f"{c:.0e}: {a:.0e} and {b:.0e};" for c, (a, b) in zip(contrasts[::3], errors[::3])),
        )
    ax.set(xlabel="contrast of the stiff layer", ylabel="largest error")
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    draw_throughput(json.loads(Path(sys.argv[1]).read_text()), Path(sys.argv[2], "throughput.png"))
    draw_contrast(Path(sys.argv[2], "contrast.png"))
