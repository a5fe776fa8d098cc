"""A drug leaves a coated sphere. Usage: coated_sphere.py [PLOT.png]"""

import sys
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import seamline
from seamline import Dirichlet, Layers

# Lengths in millimetres and times in hours. The coat holds a fifth as much as the core beside it.
CORE, COAT_DIFFUSIVITY, PARTITION = 0.5, 0.002, 0.2
coats = np.array([0.02, 0.05, 0.1])
r = np.linspace(0, CORE + coats, 301, axis=1)
sphere: dict[str, Any] = {
    "x": r,
    "interfaces": [CORE],
    "ratio": PARTITION,
    "geometry": "spherical",
    "right": Dirichlet(0.0),
}

u, left_inside = np.where(r <= CORE, 1.0, 0.0), list[Any]()
for _ in range(96):
    run = seamline.evolve(Layers([1.0, COAT_DIFFUSIVITY]), 1.0, u, dt=0.1, steps=10, **sphere)
    assert run.content is not None
    left_inside += [run.content[:, 0]] * (not left_inside) + [run.content[:, 1]]
    u = run.u
hours, released = np.arange(97), 1 - np.array(left_inside) / left_inside[0]

# The check: in the end it leaves at the slowest mode's rate, at which the layers' fluxes agree.
rate = np.log(left_inside[-2] / left_inside[-1])
inner, outer = np.sqrt(rate), np.sqrt(rate / COAT_DIFFUSIVITY)
from_core = inner / np.tan(inner * CORE) - 1 / CORE
into_coat = -PARTITION * COAT_DIFFUSIVITY * (outer / np.tan(outer * coats) + 1 / CORE)
print(
    "hours to release half:", [round(float(np.interp(0.5, each, hours)), 1) for each in released.T]
)
assert np.allclose(from_core, into_coat, rtol=1e-3)

figure, (profile, release) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
run.plot(line=2, ax=profile).set(xlabel="radius (mm)", ylabel="concentration after four days")
release.plot(hours, released, label=[f"{1000 * coat:.0f} µm coat" for coat in coats])
release.set(xlabel="hours", ylabel="share released")
release.legend()
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "coated_sphere.png")
