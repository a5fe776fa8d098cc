"""Layered lines by transfer matrices, in as many digits as they need. No library code is used."""

import mpmath as mp
import numpy as np

from seamline import Dirichlet, Neumann


def _number(value):
    return mp.mpmathify(np.asarray(value).item())


def _across(state, length, gamma, sigma, f):
    """Carries columns of (u, flux, 1) over a uniform piece."""
    if sigma == 0:
        rows = [[1, length / gamma, -f * length**2 / (2 * gamma)], [0, 1, -f * length]]
    else:
        k = mp.sqrt(sigma / gamma)
        cosh, sinh = mp.cosh(k * length), mp.sinh(k * length)
        rows = [
            [cosh, sinh / (gamma * k), (1 - cosh) * f / sigma],
            [gamma * k * sinh, cosh, -gamma * k * sinh * f / sigma],
        ]
    return mp.matrix([*rows, [0, 0, 1]]) * state


def _condition(end, outward):
    """The row that gives 0 on (u, flux, 1)."""
    if isinstance(end, Dirichlet):
        return mp.matrix([[1, 0, -_number(end.value)]])
    if isinstance(end, Neumann):
        return mp.matrix([[0, outward, -_number(end.q)]])
    return mp.matrix([[_number(end.h), outward, -_number(end.h) * _number(end.ambient)]])


def stack(x, interfaces, gamma, sigma, f, left, right, **at_interfaces):
    """u and the flux at the nodes, and both on each side of each interface.

    `at_interfaces` may have jump, flux_jump, resistance and ratio.
    """
    edges = np.concatenate([x[:1], interfaces, x[-1:]])
    damping = np.sum(np.diff(edges) * np.sqrt(np.abs(np.divide(sigma, gamma, dtype=complex))))
    with mp.workdps(90 + int(damping)):
        layers = [[_number(v) for v in layer] for layer in zip(gamma, sigma, f)]
        state, at, i = mp.eye(3), _number(x[0]), 0
        nodes, sides = [], []
        for node in x:
            while i < len(interfaces) and interfaces[i] < node:
                before = _across(state, _number(interfaces[i]) - at, *layers[i])
                jump, source, contact, ratio = (
                    _number(at_interfaces[name][i])
                    if name in at_interfaces
                    else int(name == "ratio")
                    for name in ("jump", "flux_jump", "resistance", "ratio")
                )
                rows = [[ratio, contact, jump + contact * source / 2], [0, 1, source], [0, 0, 1]]
                state, at, i = mp.matrix(rows) * before, _number(interfaces[i]), i + 1
                sides += [before, state]
            state, at = _across(state, _number(node) - at, *layers[i]), _number(node)
            nodes.append(state)
        a, b = _condition(left, -1), _condition(right, 1) * state
        whole = a[0] * b[1] - a[1] * b[0]
        start = mp.matrix(
            [(a[1] * b[2] - a[2] * b[1]) / whole, (a[2] * b[0] - a[0] * b[2]) / whole, 1]
        )
        found = [
            np.array([[complex(v) for v in m * start] for m in ms]).reshape(-1, 3)
            for ms in (nodes, sides)
        ]
    on_nodes, on_sides = (v if any(np.any(w.imag) for w in found) else v.real for v in found)
    return (
        on_nodes[:, 0],
        on_nodes[:, 1],
        on_sides[:, 0].reshape(-1, 2),
        on_sides[:, 1].reshape(-1, 2),
    )
