"""Weights for the principal components of a correlation matrix that rests on few observations."""

from __future__ import annotations

import numpy as np

from capmtest.statistics.arrays import Array

_LOST_RANK = 1e-11


def component_weights(eigenvalues: Array, n: int, df: int, shrinkage: float | None) -> Array:
    """The block sign test's weights: one over each shrunk eigenvalue, or zero for rounding error.

    `eigenvalues` are the largest min(n, df) of the correlation matrix of n series with df degrees
    of freedom. A number d as `shrinkage` moves each a share d of the way to one, which multiplies
    the correlations by 1 - d. That buries the quietest portfolios, in which real alphas are most
    visible. So by default each goes half way, on a log scale, to Ledoit and Wolf's estimate, which
    leaves those that stand apart nearly alone.
    """
    least = _LOST_RANK * eigenvalues.max(axis=-1, keepdims=True)
    kept = np.maximum(eigenvalues, least)
    if shrinkage is None:
        shrunk = np.sqrt(kept * ledoit_wolf(kept, n, df))
        if n > df:
            shrunk = kept / _smooth_running_max(kept / shrunk, kept)
    else:
        shrunk = (1 - shrinkage) * kept + shrinkage
    return np.asarray((eigenvalues > least) / shrunk)


def component_variances(
    eigenvalues: Array, n: int, df: int, shrinkage: float | None
) -> tuple[Array, Array]:
    """The split-half test's shrunk eigenvalues, and the variance of the directions that have none.

    `eigenvalues` are the largest min(n, df) of the correlation matrix of n series with df degrees
    of freedom, and a number as `shrinkage` moves each that share of the way to one. Each half has
    few rows, so by default an eigenvalue goes further towards Ledoit and Wolf's estimate the nearer
    n is to df. The smallest estimates are then mostly noise, and are lifted towards a level that is
    typical of the low ones. With few assets they are hardly lifted, since real alphas show best in
    the quietest portfolios.
    """
    kept = np.maximum(eigenvalues, _LOST_RANK * eigenvalues.max(axis=-1, keepdims=True))
    if shrinkage is not None:
        return (1 - shrinkage) * kept + shrinkage, np.full(kept.shape[:-1], shrinkage)
    estimates = ledoit_wolf(kept, n, df)
    share = min(n / df, 1)
    low = np.quantile(estimates, 1 / 8, axis=-1)
    lifts = np.maximum(low[..., None] / estimates, 1) ** share
    return kept ** (1 - share) * (estimates * lifts) ** share, low


def _smooth_running_max(ratios: Array, eigenvalues: Array) -> Array:
    """Nearly the largest ratio at or below each eigenvalue, as a smooth and rising function of it.

    With more series than degrees of freedom the components span every pattern of signs, so the test
    has power only if a larger one, such as alphas make, counts for more. Smoothness is for the
    sweep over zero-beta rates, which interpolates the statistic.
    """
    below = 1 / (1 + (eigenvalues[..., None, :] / eigenvalues[..., :, None]) ** 4)
    return np.asarray((below * ratios[..., None, :] ** 8).mean(axis=-1) ** (1 / 8))


def ledoit_wolf(eigenvalues: Array, n: int, df: int) -> Array:
    """Ledoit and Wolf's quadratic-inverse estimate of the true variance of each component.

    `eigenvalues` x (..., min(n, df)) are those of n series with df degrees of freedom. With the
    ratio c = n / df and a bandwidth w, let m_j be the mean over l of 1 / (1 - x_l / x_j - i w). The
    estimate is x_j / |1 - c + c m_j|^2, or x_j / |m_j|^2 if n > df.
    """
    ratio = n / df
    inverse = 1 / eigenvalues
    width = (min(ratio, 1 / ratio) ** 2 / n) ** 0.35
    gaps = inverse[..., None, :] * eigenvalues[..., :, None]
    np.subtract(1, gaps, out=gaps)  # in place, since the split-half test does this for every draw
    kernel = np.square(gaps)
    np.reciprocal(np.add(kernel, width**2, out=kernel), out=kernel)
    # The real part pulls an eigenvalue towards its neighbours, and the other is their density.
    pull = np.einsum("...ji,...ji->...i", gaps, kernel)
    density = np.einsum("...ji->...i", kernel)
    m = pull + 1j * width * density
    m /= eigenvalues.shape[-1]
    return np.asarray(eigenvalues / np.abs(m if n > df else 1 - ratio + ratio * m) ** 2)
