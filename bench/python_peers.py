"""The standard batch from Python, beside the bare C call, SciPy and JAX, where installed."""

from __future__ import annotations

import argparse
import ctypes
import importlib.util
import os
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Callable

import numpy as np

import seamline
from seamline import _abi
from seamline._arrays import Array, as_lines

Solver = Callable[[], Any]


def assemble(xp: Any, gamma: Array, f: Array, alpha: Array) -> tuple[Array, Array]:
    """The faces, and the inner nodes' right-hand sides, for a source that does not jump."""
    cells = gamma.shape[1] - 1
    left = xp.clip(alpha * cells - xp.arange(cells), 0, 1)
    k = 1 / (left / gamma[:, :-1] + (1 - left) / gamma[:, 1:])
    return k, f[:, 1:-1] / cells**2


def with_c(gamma: Array, f: Array, alpha: Array, out: Array) -> Solver:
    """seam_solve() on structs that are filled in beforehand."""
    problem = _abi.sized(
        _abi.Problem,
        nodes=f.shape[1],
        lines=f.shape[:1],
        max_interfaces=1,
        gamma=as_lines(gamma),
        f=as_lines(f),
        interfaces=as_lines(alpha),
    )
    arguments = (ctypes.byref(problem), ctypes.byref(_abi.sized(_abi.Result, u=as_lines(out))))
    return lambda: None if _abi.library.seam_solve(*arguments, None, None) else out


def with_scipy(gamma: Array, f: Array, alpha: Array, out: Array) -> Solver:
    """Blocks of lines that fit in cache, each joined into one system for dptsv, on every core."""
    from scipy.linalg.lapack import dptsv

    def block(first: int) -> None:
        rows = slice(first, first + 128)
        k, b = assemble(np, gamma[rows], f[rows], alpha[rows])
        beside = -k[:, 1:]
        beside[:, -1] = 0
        u = dptsv((k[:, 1:] + k[:, :-1]).ravel(), beside.ravel()[:-1], b.ravel(), True, True, True)[
            2
        ]
        out[rows, 1:-1] = u.reshape(b.shape)
        out[rows, 0] = out[rows, -1] = 0

    def solve() -> Array:
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            list(pool.map(block, range(0, len(f), 128)))
        return out

    return solve


def with_jax(gamma: Array, f: Array, alpha: Array, out: Array) -> Solver:
    """Compiled together with its assembly, on arrays that JAX already holds."""
    jax = importlib.import_module("jax")
    jax.config.update("jax_enable_x64", True)

    def solve(*arrays: Array) -> Any:
        k, b = assemble(jax.numpy, *arrays)
        lower, upper = (-k[:, :-1]).at[:, 0].set(0), (-k[:, 1:]).at[:, -1].set(0)  # type: ignore[attr-defined]
        u = jax.lax.linalg.tridiagonal_solve(lower, k[:, 1:] + k[:, :-1], upper, b[..., None])
        return jax.numpy.pad(u[..., 0], ((0, 0), (1, 1)))

    compiled, held = jax.jit(solve), jax.device_put((gamma, f, alpha))
    return lambda: compiled(*held).block_until_ready()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=100_000)
    parser.add_argument("--nodes", type=int, default=256)
    parser.add_argument("--repeats", type=int, default=15)
    asked = parser.parse_args()
    rng = np.random.default_rng(1)
    alpha = rng.uniform(0.1, 0.9, (asked.lines, 1))
    left, right = rng.uniform(1, 100, (2, asked.lines, 1))
    gamma = np.where(np.linspace(0, 1, asked.nodes) < alpha, left, right)
    f, out = np.ones_like(gamma), np.zeros_like(gamma)
    wanted = seamline.solve(gamma, f, interfaces=alpha).u

    def ours() -> Array:
        return seamline.solve(gamma, f, interfaces=alpha, out=out).u

    def timed(solver: Solver) -> float:
        out[::97] = np.nan
        start = time.perf_counter()
        u = solver()
        seconds = time.perf_counter() - start
        np.testing.assert_allclose(np.asarray(u)[::97], wanted[::97], atol=1e-11)
        return seconds

    peers = {
        "C seam_solve": with_c(gamma, f, alpha, out),
        "Seamline, new output": lambda: seamline.solve(gamma, f, interfaces=alpha).u,
    }
    for name, make in (("SciPy", with_scipy), ("JAX", with_jax)):
        if importlib.util.find_spec(name.lower()):
            peers[name] = make(gamma, f, alpha, out)
    print(f"# {asked.lines} lines of {asked.nodes} nodes, f64, {os.cpu_count()} cores")
    print("# ratio: the rate of seamline.solve(out=...) over the row's; median and quartiles")
    for name, peer in peers.items():
        timed(peer)
        rounds = np.array(
            [[timed(s) for s in (ours, peer, peer, ours)] for _ in range(asked.repeats)]
        )
        theirs = rounds[:, 1:3].mean(axis=1)
        low, ratio, high = np.percentile(theirs / rounds[:, ::3].mean(axis=1), [25, 50, 75])
        rate = f.size / np.median(theirs) / 1e6
        print(f"{name:22}{rate:8.1f} Munknowns/s   ratio {ratio:6.3f} ({low:.3f} to {high:.3f})")


if __name__ == "__main__":
    main()
