"""A magnetotelluric sounding of three layers. Usage: magnetotellurics.py [PLOT.png]

The electric field obeys E'' = i omega mu E / rho. Each period is a line, and layers need no grid.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import seamline
from seamline import Dirichlet, Layers, Robin

resistivity, tops = np.array([100.0, 10.0, 1000.0]), np.array([0.0, 1e3, 5e3])
periods = np.logspace(-3, 4, 141)
omega_mu = 2 * np.pi / periods * 4e-7 * np.pi
sigma = 1j * omega_mu[:, None] / resistivity

# A Robin end lets the wave go on down into the last layer.
field = seamline.solve(
    1.0,
    sigma=Layers(sigma),
    x=[0, 6e3],
    interfaces=tops[1:],
    left=Dirichlet(1.0),
    right=Robin(np.sqrt(sigma[:, -1])),
    derivatives=True,
)
assert field.du is not None
impedance = -1j * omega_mu / field.du[:, 0]

# The check: Wait's recursion, from the bottom up.
k = np.sqrt(sigma)
admittance = k[:, -1]
for layer in (1, 0):
    tanh = np.tanh(k[:, layer] * np.diff(tops)[layer])
    admittance = k[:, layer] * (admittance + k[:, layer] * tanh) / (k[:, layer] + admittance * tanh)
assert np.allclose(impedance, 1j * omega_mu / admittance, rtol=1e-12, atol=0)

figure, (size, phase) = plt.subplots(2, sharex=True, layout="constrained")
size.loglog(periods, abs(impedance) ** 2 / omega_mu)
size.set(ylabel="apparent resistivity (Ω m)")
phase.plot(periods, np.angle(impedance, deg=True))
phase.set(xlabel="period (s)", ylabel="phase (°)")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "magnetotellurics.png")
