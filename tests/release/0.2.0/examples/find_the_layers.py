"""Recovers the layers of 3,000 columns from noisy readings. Usage: find_the_layers.py [PLOT.png]

Each column has a cover, a middle layer and a bed of known conductivity. The heat flow from below is
known, and the readings are temperatures.
"""

import sys
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import seamline
from seamline import Layers, Neumann

COLUMNS, SENSORS, NOISE, BED = 3000, 41, 2e-3, 4.0
rng = np.random.default_rng(0)
# Two depths, and the logarithms of two conductivities.
truth = rng.uniform(
    [0.2, 0.6, np.log(0.3), np.log(1.0)], [0.4, 0.8, np.log(0.5), np.log(1.6)], (COLUMNS, 4)
)


def model(guess: np.ndarray) -> dict[str, Any]:
    gamma = np.column_stack([np.exp(guess[:, 2:]), np.full(COLUMNS, BED)])
    return {
        "gamma": Layers(gamma),
        "interfaces": guess[:, :2],
        "nodes": SENSORS,
        "right": Neumann(1.0),
    }


readings = seamline.solve(**model(truth)).u + NOISE * rng.normal(size=(COLUMNS, SENSORS))

# Adam, on every column at once: each step is one solve and one gradient.
guess = np.tile([0.3, 0.7, np.log(0.4), np.log(1.3)], (COLUMNS, 1))
mean, square = np.zeros_like(guess), np.zeros_like(guess)
for turn, rate in enumerate(np.geomspace(0.02, 1e-3, 600), start=1):
    given = model(guess)
    misfit = seamline.solve(**given).u - readings
    by = seamline.gradient(seamline.solve, misfit, **given, wrt=["interfaces", "gamma"])
    slope = np.column_stack([by["interfaces"], by["gamma"][:, :2] * np.exp(guess[:, 2:])])
    mean, square = 0.95 * mean + 0.05 * slope, 0.99 * square + 0.01 * slope**2
    guess -= rate * (mean / (1 - 0.95**turn)) / np.sqrt(square / (1 - 0.99**turn))
    guess[:, :2] = np.clip(guess[:, :2], [0.05, 0.51], [0.49, 0.95])

errors = np.median(abs(guess - truth), axis=0)
print(
    f"median errors: depths {errors[0]:.4f} and {errors[1]:.4f}; "
    f"conductivities {errors[2]:.1%} and {errors[3]:.1%}"
)
assert misfit.std() < NOISE
assert errors.max() < 0.015

figure, (depths, conductivities) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
depths.plot(truth[:, :2], guess[:, :2], ".", markersize=1)
depths.set(xlabel="true depth", ylabel="recovered depth")
conductivities.plot(np.exp(truth[:, 2:]), np.exp(guess[:, 2:]), ".", markersize=1)
conductivities.set(xlabel="true conductivity", ylabel="recovered conductivity")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "find_the_layers.png")
