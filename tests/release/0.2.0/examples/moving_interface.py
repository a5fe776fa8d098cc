"""Ice grows down into 1,000 lakes, each under its own air temperature.

The front lies between the nodes. Each step solves again, and moves it by the flux through the ice.
"""

import numpy as np

import seamline

ICE, WATER, LATENT = 2.2, 0.57, 3.06e8  # W/(m K), W/(m K) and J/m3
DEPTH, DT, STEPS = 3.0, 10800.0, 480
air = np.linspace(-30, -5, 1000)
x = np.linspace(0, DEPTH, 61)


def speed(front: np.ndarray) -> np.ndarray:
    """How fast latent heat must be set free at the front to hold it at 0 °C."""
    # The problem is linear, so two solves give the flux jump that makes u = 0 there.
    solution = seamline.solve(
        seamline.Layers([ICE, WATER]),
        x=x,
        interfaces=front[:, None],
        flux_jump=np.array([0.0, -1.0])[:, None, None],
        left=seamline.Dirichlet(air),
        derivatives=True,
    )
    assert solution.interface_u is not None
    without, with_one_watt = solution.interface_u[..., 0, 0]
    return np.asarray(without / (without - with_one_watt) / LATENT)


front = np.full_like(air, 0.1)
for _ in range(STEPS):
    front += DT * speed(front + DT / 2 * speed(front))

stefan = np.sqrt(0.1**2 - 2 * ICE * air * STEPS * DT / LATENT)
error = np.max(np.abs(front / stefan - 1))
print(f"ice after 60 days: {front[-1]:.3f} to {front[0]:.3f} m, within {error:.1e} of Stefan's law")
assert error < 1e-4
