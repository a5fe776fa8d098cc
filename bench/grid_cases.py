"""Grids on which a multigrid is tried: each is a field of gamma, held at 0 on two sides."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

import seamline

Field = NDArray[Any]
Shape = tuple[int, ...]


def stencil_of(
    gamma: Field, weights: tuple[float, ...] = (1, 1, 1), **options: Any
) -> seamline.Stencil:
    """Harmonic means for the faces, each axis with its weight."""
    k = [
        2 * w / (1 / np.delete(gamma, 0, a) + 1 / np.delete(gamma, -1, a))
        for a, w in zip(range(gamma.ndim), weights)
    ]
    s = np.zeros_like(gamma)
    s[[0, -1]] = 2 * weights[0] * gamma[[0, -1]]
    return seamline.Stencil(k, s, **options)


def ball(shape: Shape, contrast: float) -> Field:
    x = np.indices(shape) / np.reshape(shape, (-1, *[1] * len(shape)))
    return np.where(np.linalg.norm(x - 0.5, axis=0) < 0.27, contrast, 1.0)


def log_normal(shape: Shape, rng: np.random.Generator) -> Any:
    field = gaussian_filter(rng.normal(size=shape), 4)
    return np.exp(2 * field / field.std())


def blocks(shape: Shape, rng: np.random.Generator, size: int = 7) -> Any:
    coarse = 10 ** rng.uniform(0, 4, [-(-n // size) for n in shape])
    return coarse[np.ix_(*(np.arange(n) // size for n in shape))]


def grains(shape: Shape, rng: np.random.Generator, share: float, contrast: float = 1e6) -> Field:
    return np.where(rng.random(shape) < share, contrast, 1.0)
