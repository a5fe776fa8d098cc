"""A cold front reaches a layered wall. Usage: transient_wall.py [PLOT.png]

Each backward Euler step is an interface problem, with sigma = capacity / dt and f = sigma * u.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import seamline

# Plaster, block, mineral wool and brick, with an air gap before the brick. SI units.
thickness = np.array([0.015, 0.1, 0.09, 0.1025])
conductivity = np.array([0.57, 1.13, 0.035, 0.77])
capacity = np.array([1.3e6, 2.0e6, 0.03e6, 1.4e6])
gaps = np.array([0.0, 0.0, 0.18])
inside, outside = seamline.Robin(7.7, 20.0), seamline.Robin(25.0, -10.0)
dt = 600.0

edges = np.cumsum(thickness)
x = np.linspace(0, edges[-1], 201)
sigma = capacity[np.searchsorted(edges[:-1], x)] / dt
u = np.full_like(x, 20.0)
plan = seamline.Plan(
    seamline.solve,
    seamline.Layers(conductivity),
    sigma * u,
    x=x,
    sigma=sigma,
    interfaces=edges[:-1],
    resistance=gaps,
    left=inside,
    right=outside,
    derivatives=True,
)

figure, ax = plt.subplots(layout="constrained")
for step in range(1, 1441):
    solution = plan.solve(f=sigma * u)
    u = solution.u
    if step in (6, 36, 144, 1440):
        solution.plot(ax=ax).lines[-1].set_label(f"after {step * dt / 3600:.0f} h")
ax.set(xlabel="depth (m)", ylabel="temperature (°C)")
ax.legend()
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "transient_wall.png")

assert solution.flux is not None
steady = 30 / (1 / 7.7 + np.sum(thickness / conductivity) + gaps.sum() + 1 / 25)
print(f"heat loss after ten days {-solution.flux[0]:.4f} W/m2; steady {steady:.4f} W/m2")
assert abs(solution.flux[0] + steady) < 1e-4 * steady
