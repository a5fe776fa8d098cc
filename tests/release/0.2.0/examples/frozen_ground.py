"""A year of ground that freezes under snow. Usage: frozen_ground.py [PLOT.png]"""

import sys
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import seamline
from seamline import Dirichlet, Freezing, Layers, Robin, Series

DAY = 86400.0
x = np.linspace(0, 6, 151)
snow = np.array([0.0, 0.1, 0.3])  # metres in winter, for each of three columns
# 25 cm of peat on silt. SI units.
ground: dict[str, Any] = {
    "gamma": Layers([0.5, 1.4]),
    "capacity": Layers([3.2e6, 2.7e6]),
    "x": x,
    "interfaces": [0.25],
}

u, frozen, year = np.full((3, len(x)), 2.0), np.zeros((3, len(x))), []
for month in range(12):  # from September
    air = 2 + 14 * np.cos(2 * np.pi * (np.arange(31) / 30 + month + 1.5) / 12)
    cover = snow / 0.2 * (2 <= month <= 7)  # the snow's resistance
    ice = Freezing(
        Layers([2.0e8, 1.0e8]), Layers([1.2, 2.1]), Layers([1.8e6, 2.0e6]), frozen=frozen
    )
    run = seamline.evolve(
        u=u,
        dt=DAY,
        steps=30,
        left=Robin(1 / (0.05 + cover), Series(air)),
        freezing=ice,
        every=1,
        **ground,
    )
    assert run.frozen is not None
    assert run.history is not None
    assert run.content is not None
    assert run.inflow is not None
    assert np.allclose(np.diff(run.content)[:, 0], run.inflow.sum(axis=1), rtol=0, atol=1e-3)
    u, frozen = run.u, run.frozen
    year.append(run.history)
history = np.concatenate(year)
print(
    "deepest frost (m):",
    [round(float(x[(history[:, c] < 0).any(axis=0)].max()), 2) for c in range(3)],
)

# The check: where the latent heat rules, Stefan's front is at sqrt(2 gamma frost t / latent).
stefan = seamline.evolve(
    1.4, 1.0, 0 * x, x=x, dt=DAY, steps=100, left=Dirichlet(-10.0), freezing=Freezing(1e8, 2.1, 1.0)
)
assert stefan.frozen is not None
assert abs((stefan.frozen.sum() - 0.5) * x[1] - np.sqrt(2 * 2.1 * 10 * 100 * DAY / 1e8)) < 0.01

figure, axes = plt.subplots(1, 3, figsize=(11, 3.6), sharey=True, layout="constrained")
for column, ax in enumerate(axes):
    shown = ax.contourf(
        np.arange(360),
        x,
        history[:, column].T,
        np.linspace(-14, 14, 29),
        cmap="RdBu_r",
        extend="both",
    )
    ax.contour(np.arange(360), x, history[:, column].T, [-1e-9], colors="k")
    ax.set(
        title=f"{100 * snow[column]:.0f} cm of snow", xlabel="days from 1 September", ylim=(2.5, 0)
    )
axes[0].set(ylabel="depth (m)")
figure.colorbar(shown, label="°C")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "frozen_ground.png")
