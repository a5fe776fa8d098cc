"""A layered wall through a day's weather. Usage: transient_wall.py [PLOT.png]"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import seamline
from seamline import Layers, Robin, Series

# From the room outward: plaster, block, mineral wool, an air gap and brick. SI units.
thickness = np.array([0.015, 0.1, 0.09, 0.1025])
conductivity = np.array([0.57, 1.13, 0.035, 0.77])
capacity = np.array([1.3e6, 2.0e6, 0.03e6, 1.4e6])
gaps = np.array([0.0, 0.0, 0.18])
edges = np.cumsum(thickness)
x = np.linspace(0, edges[-1], 124)

# The same day ten times over, so that the wall forgets how it started.
hours = np.linspace(0, 240, 1441)
air = 5 - 8 * np.cos(2 * np.pi * (hours - 4) / 24)
run = seamline.evolve(
    Layers(conductivity),
    Layers(capacity),
    12.0,
    x=x,
    interfaces=edges[:-1],
    resistance=gaps,
    dt=600.0,
    steps=1440,
    left=Robin(7.7, 20.0),
    right=Robin(25.0, Series(air)),
    every=1,
)
assert run.history is not None
day, loss = hours[-144:] - 216, 7.7 * (20 - run.history[-144:, 0])

# The check: transfer matrices give the wall's answer to a wave of one day.
matrix = np.array([[1, 1 / 7.7], [0, 1]], complex)
for width, gamma, c, after in zip(thickness, conductivity, capacity, [*gaps, 1 / 25]):
    k = np.sqrt(2j * np.pi / 86400 * c / gamma)
    cosh, sinh = np.cosh(k * width), np.sinh(k * width)
    matrix = matrix @ [[cosh, sinh / (gamma * k)], [gamma * k * sinh, cosh]] @ [[1, after], [0, 1]]
u_value = 1 / (1 / 7.7 + np.sum(thickness / conductivity) + gaps.sum() + 1 / 25)
exact = 15 * u_value + (8 * np.exp(2j * np.pi * (day - 4) / 24) / matrix[0, 1]).real
print(
    f"the heat loss peaks at {day[loss.argmax()]:.1f} h, within {abs(loss - exact).max():.0e} W/m2"
)
assert abs(loss - exact).max() < 2e-3

figure, (field, flow) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
figure.colorbar(field.contourf(day, x, run.history[-144:].T, 20, cmap="coolwarm"), label="°C")
field.hlines(edges[:-1], day[0], 24, "k", "dashed")
field.set(xlabel="hour", ylabel="distance from the room (m)")
flow.plot(day, loss, day[::6], exact[::6], "k.")
flow.legend(["evolve", "transfer matrices"])
flow.set(xlabel="hour", ylabel="heat loss (W/m²)")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "transient_wall.png")
