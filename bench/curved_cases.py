"""Problems with a curved interface whose solutions are known, on the box [-1, 1] of n nodes a side.

Derivatives of the formulas are taken by a complex step, which is exact to rounding.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

import seamline

Formula = Callable[[Any], Any]


def gradient_of(formula: Formula, x: Any) -> Any:
    steps = 1e-30j * np.eye(len(x)).reshape(len(x), len(x), *[1] * (x.ndim - 1))
    return np.array([np.imag(formula(x + step) + 0 * x[0]) / 1e-30 for step in steps])


def flower(x: Any) -> Any:
    """Five petals. It is no distance."""
    a, b = x[0] - 0.03, x[1] + 0.02
    r = np.sqrt(a * a + b * b)
    return r - 0.55 - 0.1 * (5 * a**4 * b - 10 * a**2 * b**3 + b**5) / r**5


def ellipsoid(x: Any) -> Any:
    return (
        ((x[0] - 0.03) / 0.7) ** 2 + ((x[1] + 0.02) / 0.55) ** 2 + ((x[2] - 0.01) / 0.45) ** 2 - 1
    )


@dataclass
class Case:
    """Formulas for phi, and for gamma and u inside and outside."""

    dimensions: int
    phi: Formula
    gamma: tuple[Formula, Formula]
    u: tuple[Formula, Formula]
    has_sources: bool = True

    def nodes(self, shape: Any) -> Any:
        sizes = np.broadcast_to(shape, self.dimensions)
        return np.array(np.meshgrid(*(np.linspace(-1, 1, n) for n in sizes), indexing="ij"))

    def flux(self, side: int, x: Any) -> Any:
        return self.gamma[side](x) * gradient_of(self.u[side], x)

    def normal_flux(self, side: int, x: Any) -> Any:
        slope = gradient_of(self.phi, x)
        return (self.flux(side, x) * slope).sum(axis=0) / (np.linalg.norm(slope, axis=0) + 1e-300)

    def source(self, side: int, x: Any) -> Any:
        """-div(gamma grad u), by differences of fourth order."""
        steps = 1e-3 * np.eye(len(x)).reshape(len(x), len(x), *[1] * (x.ndim - 1))
        terms = (
            weight * self.flux(side, x + k * step)[axis]
            for axis, step in enumerate(steps)
            for k, weight in ((-2, -1), (-1, 8), (1, -8), (2, 1))
        )
        return sum(terms) / 12e-3

    def by_side(self, x: Any, value: Callable[[int], Any]) -> Any:
        return np.where(self.phi(x) < 0, value(0), value(1))

    def arguments(self, shape: Any) -> dict[str, Any]:
        x = self.nodes(shape)
        given = {
            "phi": self.phi(x),
            "gamma": tuple(gamma(x) for gamma in self.gamma),
            "spacing": 2 / (np.array(x.shape[1:]) - 1),
            "boundary": self.by_side(x, lambda side: self.u[side](x)),
        }
        if self.has_sources:
            given["f"] = self.by_side(x, lambda side: self.source(side, x))
            given["jump"] = self.u[1](x) - self.u[0](x)
            given["flux_jump"] = self.normal_flux(1, x) - self.normal_flux(0, x)
        return given

    def errors(self, s: seamline.LevelSetSolution) -> list[float]:
        """The largest in u and its gradient; and at the cuts in u and the flux."""
        x, cuts = self.nodes(s.u.shape), s.points.T.astype(float) - 1
        differences = (
            s.u - self.by_side(x, lambda side: self.u[side](x)),
            s.gradient - self.by_side(x, lambda side: gradient_of(self.u[side], x)),
            s.interface_u.T - [u(cuts) for u in self.u],
            s.interface_flux.T - [self.normal_flux(side, cuts) for side in (0, 1)],
        )
        return [float(abs(d).max()) for d in differences]


def manufactured(dimensions: int, phi: Formula, contrast: float) -> Case:
    """Both jumps, and a gamma that varies. On the stiff side u varies as 1 / gamma."""
    inner, outer = max(contrast, 1), max(1 / contrast, 1)
    return Case(
        dimensions,
        phi,
        (
            lambda x: inner * (1 + 0.3 * np.sin(x[0] + x[-1])),
            lambda x: outer * (1 + 0.4 * x[1] ** 2),
        ),
        (
            lambda x: 1 + np.exp(x[0]) * np.cos(x[1] + 0.5 * x[-1]) / inner,
            lambda x: np.sin(2 * x[0] + 0.3) * np.cos(1.5 * x[1] - x[-1]) / outer,
        ),
    )


def in_uniform_field(dimensions: int, contrast: float, radius: float = 0.5) -> Case:
    """A cylinder or a sphere whose gamma is `contrast` times that outside."""
    centre, field = (0.013, -0.021, 0.007), (0.8, 0.6, 0.3)
    dipole = (1 - contrast) / (contrast + dimensions - 1)

    def squared(x: Any) -> Any:
        return sum((x[a] - centre[a]) ** 2 for a in range(dimensions))

    def along(x: Any) -> Any:
        return sum(field[a] * (x[a] - centre[a]) for a in range(dimensions))

    return Case(
        dimensions,
        lambda x: np.sqrt(squared(x)) - radius,
        (lambda x: contrast, lambda x: 1.0),
        (
            lambda x: (1 + dipole) * along(x),
            lambda x: along(x) * (1 + dipole * (radius**2 / squared(x)) ** (dimensions / 2)),
        ),
        has_sources=False,
    )
