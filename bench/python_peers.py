"""The standard batch from Python, beside SciPy, JAX and PyTorch, and the cost of a call."""

from __future__ import annotations

import argparse
import importlib.util
import os
import time
import timeit
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Callable

import numpy as np

import seamline
from seamline._arrays import Array

Solver = Callable[[], Any]


def assemble(xp: Any, gamma: Array, f: Array, alpha: Array) -> tuple[Array, Array]:
    """The faces, and the inner nodes' right-hand sides, for a source that does not jump."""
    cells = gamma.shape[1] - 1
    left = xp.clip(alpha * cells - xp.arange(cells), 0, 1)
    k = 1 / (left / gamma[:, :-1] + (1 - left) / gamma[:, 1:])
    return k, f[:, 1:-1] / cells**2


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


def through_jax(gamma: Array, f: Array, alpha: Array, out: Array) -> Solver:
    jax = importlib.import_module("jax")
    compiled = jax.jit(lambda *arrays: seamline.jax.solve(*arrays[:2], interfaces=arrays[2]))
    held = jax.device_put((gamma, f, alpha))
    return lambda: compiled(*held).block_until_ready()


def through_torch(gamma: Array, f: Array, alpha: Array, out: Array) -> Solver:
    held = [importlib.import_module("torch").from_numpy(array) for array in (gamma, f, alpha)]
    return lambda: seamline.torch.solve(*held[:2], interfaces=held[2])


def show_calls(repeats: int) -> None:
    """One line of 40 nodes."""
    from scipy.linalg.lapack import dgtsv

    below, above, d, b, k = -np.ones(39), -np.ones(39), np.full(40, 3.0), np.ones(40), np.ones(39)
    alpha, u = np.array([0.4]), np.ones(40)
    plan = seamline.Plan(seamline.step, k, d, u, left=seamline.Dirichlet(0.0), out=u)
    calls: dict[str, Solver] = {
        "solve_tridiagonal": lambda: seamline.solve_tridiagonal(below, d, above, b),
        "step": lambda: seamline.step(k, d, b),
        "solve": lambda: seamline.solve(d, b, interfaces=alpha),
        "a plan's solve": plan.solve,
        "the same, a new end": lambda: plan.solve(left=2.0),
    }
    print("# One line of 40 nodes: a call's time, and that over SciPy's dgtsv")
    for name, call in calls.items():
        rounds = np.array(
            [
                [timeit.timeit(c, number=2000) for c in (call, lambda: dgtsv(below, d, above, b))]
                for _ in range(repeats)
            ]
        )
        ratio = np.median(rounds[:, 0] / rounds[:, 1])
        print(f"{name:22}{500 * np.median(rounds[:, 0]):8.2f} µs   ratio {ratio:6.2f}")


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
        "Seamline, new output": lambda: seamline.solve(gamma, f, interfaces=alpha).u,
    }
    makers = {
        "SciPy": with_scipy,
        "JAX": with_jax,
        "seamline.jax": through_jax,
        "seamline.torch": through_torch,
    }
    for name, make in makers.items():
        if importlib.util.find_spec(name.lower().split(".")[-1]):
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
    show_calls(asked.repeats)


if __name__ == "__main__":
    main()
