"""The pressure in a drop of water in air, held by surface tension.

The pressure solves div(grad p / rho) = 0 in a closed box, and jumps by the tension times the
curvature. Laplace's law says that it is level, and higher inside a round drop by tension / radius.

Usage: drop_pressure.py [PLOT.png]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import seamline

tension, radius, h = 0.072, 1e-3, 4e-3 / 128  # N/m, m, m
x, y = (np.indices((129, 129)) - 64.3) * h


def pressure_of(phi: np.ndarray) -> seamline.LevelSetSolution:
    slope = np.array(np.gradient(phi, h))
    normal = slope / np.hypot(*slope)
    curvature = np.gradient(normal[0], h, axis=0) + np.gradient(normal[1], h, axis=1)
    return seamline.solve_level_set(
        phi, (1 / 1000, 1 / 1.2), spacing=h, jump=-tension * curvature, walls=seamline.Neumann(0)
    )


round_drop = pressure_of(x**2 + y**2 - radius**2)
excess = round_drop.u[64, 64] - round_drop.u[0, 0]
print(f"{excess:.3f} Pa in {round_drop.steps} steps; Laplace's law gives {tension / radius:.3f}")
assert abs(excess / (tension / radius) - 1) < 1e-3

# An oval drop is not at rest. The normal flux at its surface, negated, is the acceleration there.
oval = pressure_of(x**2 / 1.3 + y**2 * 1.3 - radius**2)
acceleration = -oval.interface_flux[:, 0]
assert acceleration[oval.points[:, 0].argmax()] < 0 < acceleration[oval.points[:, 1].argmax()]

figure, panels = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
for axes, drop, title in zip(panels, (round_drop, oval), ("round", "oval")):
    mesh = axes.pcolormesh(1e3 * x, 1e3 * y, drop.u - drop.u[0, 0])
    figure.colorbar(mesh, label="pressure (Pa)")
    axes.set(title=title, xlabel="x (mm)", ylabel="y (mm)", aspect="equal")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "drop_pressure.png")
