"""Mardia's skewness and kurtosis under many scalings of one set of normals.

These are faster forms of `moments.mardia`, which has the formulas and their source.

The rows of the basis are stacked on the normals. A whitener H (n, k + n) gives the standardised
residuals of date t as H (basis_t, scale_t normals_t).
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np

from capmtest.statistics.arrays import Array
from capmtest.statistics.compiled import kernels_for, unless_kernel_fails
from capmtest.statistics.rescaled import ELEMENTS_AT_ONCE, Rescaled, residual_root
from capmtest.statistics.residual_shape import third_moments
from capmtest.statistics.residual_shape.moments import mardia, squared_leverages
from capmtest.statistics.whitening import solve_lower

# Standardising moments, and not series, cubes the condition number.
_LEAST_SHARE_FOR_MOMENTS = 0.1
_MOST_MOMENTS = 2**21


def skewness_error(n: int) -> float:
    """How far single precision can move the gap between two draws' skewness, with n columns.

    It is a share of their mean plus their distance from it, and is measured, not proved.
    """
    return max(1e-6, 1e-5 / n)


def rescaled_mardia(draws: Rescaled, basis: Array) -> Array:
    """(shapes, draws, 2): `mardia` of each shape's errors, to within `skewness_error`."""
    count, n, nobs = draws.normals.shape
    shapes = draws.scales.shape[1]
    k = basis.shape[1]
    # The thresholds, here and below, are about where the forms were measured to cost the same.
    if draws.mixture and _moments_are_faster(draws.mixture[1], n, k, nobs):
        uniforms, mixtures = draws.mixture
        each = zip(draws.stacked_on(basis), draws.scales, uniforms, strict=True)
        statistics = np.stack([_from_moments(*draw, mixtures, k) for draw in each], axis=1)
    elif n**2 <= (16 if kernels_for(count * shapes) else 4) * nobs:
        statistics = _from_series(draws, basis)
    else:
        return np.array([mardia(draws.errors(shape), basis) for shape in range(shapes)])
    return draws.with_failures_redone(statistics, partial(mardia, basis=basis))


def _moments_are_faster(mixtures: Array, n: int, k: int, nobs: int) -> bool:
    """Whether `_from_moments` is the form for these (prob, scale) pairs, and fits in memory."""
    m = n + k
    n_probs = len(np.unique(mixtures[:, 0]))
    faster = n >= 15 and 4 * n_probs <= len(mixtures) and 8 * m**4 < nobs * n**3
    return faster and n_probs * m**3 <= _MOST_MOMENTS


def _whiteners(coefs: Array, root: Array) -> Array:
    """H = L^-1 (-E'Q, I), from E'Q (..., n, k) and the root L of E'ME."""
    inverse = solve_lower(root)
    return np.concatenate([inverse @ -coefs, inverse], axis=-1)


def _standardised(series: Array, scales: Array, whiteners: Array) -> Iterator[Array]:
    """The standardised residuals (count, n, T) of each draw's shapes in turn, a few at a time."""
    draws, m, nobs = series.shape
    _, shapes, n, _ = whiteners.shape
    count = max(1, ELEMENTS_AT_ONCE // (m * nobs))
    together = min(draws, max(1, count // shapes))
    scaled = np.tile(series[0], (together, min(count, shapes), 1, 1))
    for draw, shape in itertools.product(range(0, draws, together), range(0, shapes, count)):
        some = slice(draw, draw + together), slice(shape, shape + count)
        used = scaled[: len(scales[some]), : scales[some].shape[1]]
        np.multiply(series[some[0], None, -n:], scales[some][:, :, None], out=used[:, :, -n:])
        yield (whiteners[some] @ used).reshape(-1, n, nobs)


def _from_series(draws: Rescaled, basis: Array) -> Array:
    """Standardise each shape's residuals, and sum their third moments in single precision."""
    count, n, nobs = draws.normals.shape
    shapes = draws.scales.shape[1]
    if kernels := kernels_for(count * shapes):
        with unless_kernel_fails():
            plan = third_moments.tiled_plan(n)
            return kernels.rescaled_mardia(*draws.kernel_arguments(basis), plan)
    by_piece = []
    for piece in draws.pieces():
        coefs, products = piece.cross_products(basis)
        whiteners = _whiteners(coefs, residual_root(coefs, products))
        for resid in _standardised(piece.stacked_on(basis), piece.scales, whiteners):
            skewness = third_moments.squared_third_moments(resid.astype(np.float32))
            by_piece.append(np.column_stack([skewness, squared_leverages(resid)]))
    return np.asarray(nobs * np.concatenate(by_piece).reshape(count, shapes, 2).swapaxes(0, 1))


def _narrow_and_wide(series: Array, uniforms: Array, probs: Array) -> tuple[Array, Array]:
    """The second and the third moments of the narrow dates and of the wide ones, at each prob."""
    m = len(series)
    order = np.argsort(uniforms)
    series = series[:, order]
    ends = [0, *np.searchsorted(uniforms[order], probs), len(order)]
    pairs = len(third_moments.plan(m).pairs)
    second = np.zeros((len(probs) + 1, m, m))
    third = np.zeros((len(probs) + 1, pairs, m))
    step = max(1, 2 * ELEMENTS_AT_ONCE // pairs)
    for start in range(0, len(order), step):
        dates = series[:, start : start + step]
        products = third_moments.pair_products(dates, np.empty((pairs, dates.shape[1])))
        for band, (low, high) in enumerate(itertools.pairwise(np.subtract(ends, start).clip(0))):
            second[band] += dates[:, low:high] @ dates[:, low:high].T
            third[band] += products[:, low:high] @ dates[:, low:high].T

    # A band of dates is wide at the probs above its uniforms, and narrow at the others.
    narrow = np.arange(len(probs) + 1) > np.arange(len(probs))[:, None]
    sides = np.stack([narrow, ~narrow]).astype(float)
    packed = (sides @ third.reshape(len(third), -1)).astype(np.float32)
    return np.tensordot(sides, second, 1), packed.take(third_moments.places(m), axis=2)


def _from_moments(series: Array, scales: Array, uniforms: Array, mixtures: Array, k: int) -> Array:
    """(shapes, 2): the statistics of one draw of mixtures, from its narrow and wide dates' moments.

    A mixture's moment is the narrow dates' plus the wide dates' times the scale, once for each
    index that is past the basis. H along each axis then gives the standardised residuals' third
    moments.
    """
    probs, places = np.unique(mixtures[:, 0], return_inverse=True)
    widths = mixtures[:, 1].copy()
    second, (narrow, wide) = _narrow_and_wide(series, uniforms, probs)
    m, nobs = series.shape
    factors = np.where(np.arange(m) < k, 1.0, widths[:, None])
    both = factors[:, :, None] * factors[:, None]
    products = second[0][places] + both * second[1][places]
    if kernels := kernels_for(len(scales)):
        with unless_kernel_fails():
            thirds = narrow, wide, places, widths
            return kernels.mixed_mardia(
                series, k, scales, products, _LEAST_SHARE_FOR_MOMENTS, thirds
            )
    coefs = products[:, k:, :k]
    statistics = np.empty((len(scales), 2))
    whiteners = _whiteners(
        coefs, residual_root(coefs, products[:, k:, k:], _LEAST_SHARE_FOR_MOMENTS)
    )
    resids = _standardised(series[None], scales[None], whiteners[None])
    statistics[:, 1] = np.concatenate([squared_leverages(resid) for resid in resids])
    singles = (part.astype(np.float32) for part in (whiteners, both, widths))
    for shape, (whitener, pair, width) in enumerate(zip(*singles, strict=True)):
        moments = wide[places[shape]] * pair
        moments[k:] *= width
        moments += narrow[places[shape]]
        twice = (whitener @ moments.reshape(m, -1)).reshape(-1, m) @ whitener.T
        thrice = whitener @ twice.reshape(m - k, m, -1)
        statistics[shape, 0] = np.square(thrice, out=thrice).sum(dtype=float)
    return np.asarray(nobs * statistics)
