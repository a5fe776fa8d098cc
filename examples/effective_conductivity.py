"""The effective conductivity of a voxel image: a cubic array of insulating spheres."""

import numpy as np

import seamline
from seamline import Dirichlet

x = (np.indices((64, 64, 64)) + 0.5) / 64
image = np.linalg.norm(x - 0.5, axis=0) > 0.3  # True where it conducts

walls = [(Dirichlet(0), Dirichlet(1)), "periodic", "periodic"]
op, b = seamline.from_cells(image, spacing=1 / 64, walls=walls)
solution = op.solve(b)
effective = op.fluxes(solution.u)[0][0].mean()
print(f"{effective:.4f} after {solution.steps} steps")

# Maxwell's formula holds for spheres that are far apart. The voxels' steps block a little more.
share = 1 - image.mean()
maxwell = 2 * (1 - share) / (2 + share)
print(f"{maxwell:.4f} by Maxwell's formula")
assert abs(effective / maxwell - 1) < 0.01
