"""Skewness and kurtosis of normal mixtures, from the moments of their narrow and wide dates."""

from __future__ import annotations

import numpy as np

from capmtest.statistics.arrays import Array
from capmtest.statistics.kernels.compiling import kernel
from capmtest.statistics.kernels.lanes import LANES, load, store, zeros_for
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


@kernel
def _combine(narrow: Array, wide: Array, k: int, width: float, moments: Array) -> None:
    """Write a mixture's third moments into moments[j, p, :], for p <= j.

    Each index past the basis multiplies the wide dates' moment by `width` once.
    """
    m = len(narrow)
    factors = np.empty(m, np.float32)
    for i in range(m):
        factors[i] = 1.0 if i < k else width
    for j in range(m):
        for p in range(j + 1):
            both = factors[j] * factors[p]
            for i in range(m):
                moments[j, p, i] = narrow[j, p, i] + both * factors[i] * wide[j, p, i]


@kernel
def _squared_norm(moments: Array, whitener: Array, k: int, workspace: Array) -> float:
    """Apply H along each axis of the moments, for a >= b >= c only, with eight a in the lanes.

    H is lower triangular, so nothing past the largest of those a is needed.
    """
    m, (once, twice, rows) = len(moments), (workspace[0], workspace[1], workspace[2])
    zero, squares, total = zeros_for(workspace), np.empty((SUMS, LANES), np.float32), 0.0
    zeros = zero, zero, zero, zero, zero, zero
    for top in range(m, k, -LANES):
        for i in range(top):
            for lane in range(LANES):
                rows[0, i, lane] = whitener[max(top - 1 - lane, 0), i]
        for j in range(top):
            block = moments[j]
            for p in range(0, j + 1, SUMS):
                store(once, (j, p), add_products(zeros, rows, ZERO, ZERO, block, p, range(top)))
            for p in range(j):
                store(once, (p, j), load(once, (j, p)))
        for p in range(top):
            for b in range(max(p, k), top, SUMS):
                sums = add_products(zeros, once, p, ZERO, whitener, b, range(min(b + SUMS, top)))
                store(squares, (0,), sums)
                for r in range(SUMS):
                    store(twice, (b + r, p), load(squares, (r,)))
        for b in range(k, top):
            below = zero
            for c in range(k, b + 1, SUMS):
                sums = add_products(zeros, twice, b, ZERO, whitener, c, range(min(c + SUMS, b + 1)))
                store(squares, (0,), sums)
                for r in range(min(SUMS, b - c)):
                    below = below + load(squares, (r,)) * load(squares, (r,))
            store(rows, (1, 0), below)
            for lane in range(min(LANES, top - b)):
                less, same = rows[1, 0, lane], squares[(b - k) % SUMS, lane] ** 2
                total += 3 * less + same if top - 1 - lane == b else 6 * less + 3 * same
    return total


@kernel
def mixed_mardia(
    series: Array,
    k: int,
    scales: Array,
    products: Array,
    least_share: float,
    thirds: tuple[Array, Array, Array, Array],
) -> Array:
    """(shapes, 2): the skewness and kurtosis of one draw under each mixture.

    `thirds` has the narrow and the wide dates' third moments at each prob, and each shape's place
    among the probs and its scale.
    """
    (m, nobs), (narrow, wide, places, widths) = series.shape, thirds
    statistics, found = np.empty((len(scales), 2)), np.empty((1, LANES))
    dates, lanes, root = by_date(series), in_lanes(scales), np.empty((m, m, LANES))
    resid = np.empty((m - k, DATES_AT_ONCE + 1, LANES), np.float32)
    moments, own = np.zeros((m, m + SUMS, m), np.float32), np.zeros((m + SUMS, m), np.float32)
    workspace = np.zeros((3, m + SUMS, m + SUMS, LANES), np.float32)
    for group in range(len(lanes)):
        for i in range(k, m):
            for j in range(i + 1):
                for lane in range(LANES):
                    root[i, j, lane] = products[min(group * LANES + lane, len(scales) - 1), i, j]
        whitener, kurtosis = whitener_of(root, k, m, least_share), zeros_for(root)
        for start in range(0, nobs, DATES_AT_ONCE):
            count = min(DATES_AT_ONCE, nobs - start)
            kurtosis = kurtosis + standardise(whitener, k, dates, lanes[group], start, count, resid)
        store(found, (0,), kurtosis)
        for lane in range(min(LANES, len(scales) - group * LANES)):
            shape = group * LANES + lane
            for i in range(k, m):
                for j in range(i + 1):
                    own[i, j] = whitener[i, j, lane]
            _combine(narrow[places[shape]], wide[places[shape]], k, widths[shape], moments)
            statistics[shape, 0] = nobs * _squared_norm(moments, own, k, workspace)
            statistics[shape, 1] = nobs * found[0, lane]
    return statistics
