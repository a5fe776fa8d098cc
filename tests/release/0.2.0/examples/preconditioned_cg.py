"""CG with multigrid, line relaxation and Jacobi. Usage: preconditioned_cg.py [PLOT.png]"""

import sys
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from scipy.sparse import diags
from scipy.sparse.linalg import cg

import seamline

# A conducting lens in a thin slab, so that the cells are ten times as wide as they are high.
x, z = np.meshgrid(np.linspace(0, 10, 201), np.linspace(0, 1, 201), indexing="ij")
phi = np.hypot((x - 4) / 10, z - 0.5) - 0.25
op, b = seamline.discretize(phi, gamma=(1000.0, 1.0), f=1.0, spacing=(0.05, 0.005))


def run(preconditioner: Any) -> tuple[np.ndarray, list[float]]:
    """The solution, and the relative residual after each step."""
    history = [1.0]

    def record(u: np.ndarray) -> None:
        history.append(float(np.linalg.norm(b.ravel() - op.apply(u)) / np.linalg.norm(b)))

    u, failed = cg(op.operator(), b.ravel(), rtol=1e-8, M=preconditioner, callback=record)
    assert not failed
    return u.reshape(op.shape), history


# Neighbours differ in colour on a chessboard, so A applied to one colour shows the diagonal there.
black = np.indices(op.shape).sum(axis=0) % 2 == 0
diagonal = np.where(black, op.apply(black), op.apply(~black))
u, lines = run(op.preconditioner())
_, cycles = run(op.preconditioner(multigrid=True))
_, jacobi = run(diags(1 / diagonal.ravel()))
print(
    f"steps: {len(cycles) - 1} by multigrid, {len(lines) - 1} by lines, {len(jacobi) - 1} by Jacobi"
)
assert 10 * len(cycles) < 5 * len(lines) < len(jacobi)
assert np.allclose(op.solve(b).u, u, atol=1e-7)

figure, (field, convergence) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
figure.colorbar(field.pcolormesh(x[1:-1, 1:-1], z[1:-1, 1:-1], u), label="u")
field.contour(x, z, phi, [0], colors="white")
field.set(xlabel="x", ylabel="z")
convergence.semilogy(cycles, label="multigrid")
convergence.semilogy(lines, label="line relaxation")
convergence.semilogy(jacobi, label="Jacobi")
convergence.set(xlabel="step", ylabel="relative residual")
convergence.legend()
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "preconditioned_cg.png")
