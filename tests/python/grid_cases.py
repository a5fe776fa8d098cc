"""Grids on which a multigrid is tried: each is a field of gamma, held at 0 on two sides."""

import numpy as np
from scipy.ndimage import gaussian_filter

import seamline


def stencil_of(gamma, weights=(1, 1, 1), **options):
    """Harmonic means for the faces, each axis with its weight."""
    k = [
        2 * w / (1 / np.delete(gamma, 0, a) + 1 / np.delete(gamma, -1, a))
        for a, w in zip(range(gamma.ndim), weights)
    ]
    s = np.zeros_like(gamma)
    s[[0, -1]] = 2 * weights[0] * gamma[[0, -1]]
    return seamline.Stencil(k, s, **options)


def ball(shape, contrast):
    x = np.indices(shape) / np.reshape(shape, (-1, *[1] * len(shape)))
    return np.where(np.linalg.norm(x - 0.5, axis=0) < 0.27, contrast, 1.0)


def log_normal(shape, rng):
    field = gaussian_filter(rng.normal(size=shape), 4)
    return np.exp(2 * field / field.std())


def blocks(shape, rng, size=7):
    coarse = 10 ** rng.uniform(0, 4, [-(-n // size) for n in shape])
    return coarse[np.ix_(*(np.arange(n) // size for n in shape))]
