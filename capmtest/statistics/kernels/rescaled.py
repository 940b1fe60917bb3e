"""The statistics of one draw of normals under any scalings of its dates."""

from __future__ import annotations

import numpy as np

from capmtest.statistics.arrays import Array
from capmtest.statistics.kernels.compiling import kernel
from capmtest.statistics.kernels.lanes import LANES, add_to, load, store, zeros_for
from capmtest.statistics.kernels.standardising import (
    DATES_AT_ONCE,
    SUMS,
    ZERO,
    add_products,
    by_date,
    in_lanes,
    standardise,
    whitener_of,
)

#: The rows to multiply: normals by basis, and normals by normals.
Pairs = tuple[Array, Array]


@kernel
def _weighted_products(series: Array, pairs: Array, weights: Array, products: Array) -> None:
    """For each pair, products[group, i, j] = sum of weights[group, t] series[i, t] series[j, t]."""
    nobs, zero, last = series.shape[1], zeros_for(weights), len(pairs) - 1
    outer, totals = np.empty((SUMS, 4 * DATES_AT_ONCE)), np.empty((len(weights), SUMS, LANES))
    zeros = zero, zero, zero, zero, zero, zero
    for start in range(0, nobs, outer.shape[1]):
        count = min(outer.shape[1], nobs - start)
        for first in range(0, len(pairs), SUMS):
            for r in range(SUMS):
                i, j = pairs[min(first + r, last), 0], pairs[min(first + r, last), 1]
                for t in range(count):
                    date = np.uintp(start + t)
                    outer[r, t] = series[i, date] * series[j, date]
            for group in range(len(weights)):
                sums = add_products(zeros, weights, group, start, outer, ZERO, range(count))
                store(totals, (group, 0), sums)
                for r in range(min(SUMS, len(pairs) - first)):
                    place = group, pairs[first + r, 0], pairs[first + r, 1]
                    add_to(products, place, load(totals, (group, r)))


@kernel
def _cross_products(series: Array, scales: Array, pairs: Pairs) -> Array:
    """(groups, m, m) lanes: the lower triangles, but for the basis with itself."""
    m, squares = len(series), np.empty(scales.shape)
    products = np.empty((len(scales), m, m, LANES))
    for group in range(len(scales)):
        for t in range(scales.shape[1]):
            store(squares, (group, t), load(scales, (group, t)) * load(scales, (group, t)))
        for i in range(m):
            for j in range(i + 1):
                store(products, (group, i, j), zeros_for(products))
    _weighted_products(series, pairs[0], scales, products)
    _weighted_products(series, pairs[1], squares, products)
    return products


@kernel
def _stack(basis: Array, normals: Array, series: Array) -> Array:
    for i in range(len(series)):
        row = basis[i] if i < len(basis) else normals[i - len(basis)]
        for t in range(len(row)):
            series[i, t] = row[t]
    return series


@kernel
def rescaled_coefs(
    normals: Array, basis: Array, scales: Array, pairs: Pairs, least_share: float
) -> Array:
    """(shapes, draws, n, k): L^-1 E'Q under each scaling of the dates.

    The normals are (draws, n, T), the basis (k, T) and the scales (draws, shapes, T).
    """
    draws, (k, nobs), m = len(normals), basis.shape, len(basis) + normals.shape[1]
    series = np.empty((m, nobs))
    coefs = np.empty((scales.shape[1], draws, m - k, k))
    for d in range(draws):
        products = _cross_products(_stack(basis, normals[d], series), in_lanes(scales[d]), pairs)
        for group in range(len(products)):
            whitener = whitener_of(products[group], k, k, least_share)
            for lane in range(min(LANES, len(coefs) - group * LANES)):
                for i in range(k, m):
                    for j in range(k):
                        coefs[group * LANES + lane, d, i - k, j] = -whitener[i, j, lane]
    return coefs


@kernel
def _add_third_moments(
    resid: Array, count: int, pairs: Array, tiles: Array, moments: Array
) -> None:
    """Add the third moments of `count` dates of `resid` to `moments`, tile by tile.

    A tile is the first of four pairs, and three series or, if the last is negative, two.
    """
    products, made = np.empty((count, 4, LANES), resid.dtype), -1
    for tile in range(len(tiles)):
        first, a, b, c = tiles[tile, 0], tiles[tile, 1], tiles[tile, 2], tiles[tile, 3]
        if first != made:
            made = first
            for r in range(4):
                i, j = pairs[first + r, 0], pairs[first + r, 1]
                for t in range(count):
                    store(products, (t, r), load(resid, (i, t)) * load(resid, (j, t)))
        a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = c0 = c1 = c2 = c3 = zeros_for(resid)
        for t in range(count if c < 0 else 0):
            x, y = load(resid, (a, t)), load(resid, (b, t))
            p, q = load(products, (t, 0)), load(products, (t, 1))
            a0, b0, a1, b1 = a0 + p * x, b0 + p * y, a1 + q * x, b1 + q * y
            p, q = load(products, (t, 2)), load(products, (t, 3))
            a2, b2, a3, b3 = a2 + p * x, b2 + p * y, a3 + q * x, b3 + q * y
        for t in range(0 if c < 0 else count):
            x, y, z = load(resid, (a, t)), load(resid, (b, t)), load(resid, (c, t))
            p = load(products, (t, 0))
            a0, b0, c0 = a0 + p * x, b0 + p * y, c0 + p * z
            p = load(products, (t, 1))
            a1, b1, c1 = a1 + p * x, b1 + p * y, c1 + p * z
            p = load(products, (t, 2))
            a2, b2, c2 = a2 + p * x, b2 + p * y, c2 + p * z
            p = load(products, (t, 3))
            a3, b3, c3 = a3 + p * x, b3 + p * y, c3 + p * z
        add_to(moments, (tile, 0), (a0, b0, c0, a1, b1, c1, a2, b2, c2, a3, b3, c3))


@kernel
def rescaled_mardia(
    normals: Array,
    basis: Array,
    scales: Array,
    pairs: Pairs,
    least_share: float,
    plan: tuple[Array, Array, Array],
) -> Array:
    """(shapes, draws, 2): skewness and kurtosis under each scaling of the dates.

    The third moments are summed in single precision, a stretch of dates at a time.
    """
    draws, (k, nobs), m = len(normals), basis.shape, len(basis) + normals.shape[1]
    series, (factors, tiles, orderings) = np.empty((m, nobs)), plan
    statistics, found = np.empty((scales.shape[1], draws, 2)), np.empty((2, LANES))
    resid = np.empty((m - k, DATES_AT_ONCE + 1, LANES), np.float32)
    moments = np.zeros((len(tiles), 12, LANES))
    for d in range(draws):
        dates, lanes = by_date(_stack(basis, normals[d], series)), in_lanes(scales[d])
        products = _cross_products(series, lanes, pairs)
        for group in range(len(lanes)):
            whitener = whitener_of(products[group], k, m, least_share)
            skewness = kurtosis = zero = zeros_for(whitener)
            for start in range(0, nobs, DATES_AT_ONCE):
                count = min(DATES_AT_ONCE, nobs - start)
                kurtosis = kurtosis + standardise(
                    whitener, k, dates, lanes[group], start, count, resid
                )
                _add_third_moments(resid, count, factors, tiles, moments)
            for tile in range(len(tiles)):
                for r in range(12):
                    moment = load(moments, (tile, r))
                    skewness = skewness + moment * moment * orderings[tile, r]
                    store(moments, (tile, r), zero)
            store(found, (0,), skewness * nobs)
            store(found, (1,), kurtosis * nobs)
            for lane in range(min(LANES, len(statistics) - group * LANES)):
                for which in range(2):
                    statistics[group * LANES + lane, d, which] = found[which, lane]
    return statistics
