"""The pressure projection of a two-phase flow: a bubble of air in a channel of water.

The channel is periodic along x. Velocities lie on the faces of the cells. The projection solves
div(grad p / rho) = div v / dt, and takes dt grad p / rho off v.

Usage: pressure_projection.py [PLOT.png]
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import seamline

h, dt, gravity = 1 / 128, 1e-3, 9.81
x, z = (np.indices((255, 128)) + 0.5) * h
rho = np.where(np.hypot(x - 1, z - 0.4) < 0.15, 1.0, 1000.0)
op, _ = seamline.from_cells(1 / rho, spacing=h, walls=["periodic", seamline.Neumann(0)])


def divergence(along: np.ndarray, up: np.ndarray) -> np.ndarray:
    return np.asarray((np.diff(along, axis=0) + np.diff(up, axis=1)) / h)


# From rest, gravity acts for one step on every face but those of the floor and the lid.
along, up = np.zeros((256, 128)), np.zeros((255, 129))
up[:, 1:-1] = -gravity * dt
before = abs(divergence(along, up)).max()

pressure = op.solve(-divergence(along, up) / dt)
along, up = (v - dt * flux for v, flux in zip((along, up), op.fluxes(pressure.u)))
after, rise = abs(divergence(along, up)).max(), up[127, 51] / (gravity * dt)
print(f"{pressure.steps} steps take the divergence from {before:.2g} to {after:.2g}")
print(f"the bubble starts to rise at {rise:.2f} g")
assert after < 1e-6 * before
# A weightless cylinder in open water starts at g, as it must move its own volume of water.
assert 0.75 < rise < 1

figure, axes = plt.subplots(figsize=(9, 4), layout="constrained")
figure.colorbar(axes.pcolormesh(x, z, pressure.u), label="pressure (Pa)")
axes.streamplot(x.T, z.T, along[1:].T, up[:, 1:].T, color="white", linewidth=0.6)
axes.set(xlabel="x (m)", ylabel="z (m)", aspect="equal")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "pressure_projection.png")
