"""Standardise one draw of normals under eight scalings of its dates at once.

The k rows of the orthonormal basis are stacked on the n rows of normals, m in all. A whitener H
gives the standardised residuals of date t as H (basis_t, scale_t normals_t).
"""

from __future__ import annotations

from typing import cast

import numpy as np

from capmtest.statistics.arrays import Array
from capmtest.statistics.kernels.compiling import kernel
from capmtest.statistics.kernels.lanes import LANES, Lanes, add_to, load, store, zeros_for

# Six sums of doubles, or twelve of singles, fill the registers of AVX2.
SUMS = 6
DATES_AT_ONCE = 16 * SUMS
# numba compiles a function again for each constant that it is given, but not for this one.
ZERO = cast(int, np.intp(0))

Six = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]


@kernel
def add_products(
    sums: Six, lanes: Array, line: int, offset: int, numbers: Array, row: int, span: range
) -> Six:
    """Add lanes[line, offset + j] numbers[row + r, j] to sums[r], for each j of the span."""
    s0, s1, s2, s3, s4, s5 = sums
    for index in span:
        x, j = load(lanes, (line, offset + index)), np.uintp(index)
        s0, s1 = s0 + x * numbers[row, j], s1 + x * numbers[row + 1, j]
        s2, s3 = s2 + x * numbers[row + 2, j], s3 + x * numbers[row + 3, j]
        s4, s5 = s4 + x * numbers[row + 4, j], s5 + x * numbers[row + 5, j]
    return s0, s1, s2, s3, s4, s5


@kernel
def in_lanes(values: Array) -> Array:
    """(shapes, size) as (groups, size + SUMS) lanes. The last ones stand in past either end."""
    count, size = values.shape
    lanes = np.empty((-(-count // LANES), size + SUMS, LANES))
    for group in range(len(lanes)):
        for t in range(size + SUMS):
            for lane in range(LANES):
                shape = min(group * LANES + lane, count - 1)
                lanes[group, t, lane] = values[np.uintp(shape), np.uintp(min(t, size - 1))]
    return lanes


@kernel
def by_date(series: Array) -> Array:
    """(m, T) as (T + SUMS, m), with zeros past the last date."""
    dates = np.empty((series.shape[1] + SUMS, len(series)))
    for t in range(len(dates)):
        for i in range(len(series)):
            dates[t, i] = series[i, t] if t < series.shape[1] else 0.0
    return dates


@kernel
def whitener_of(root: Array, k: int, width: int, least_share: float) -> Array:
    """The first `width` columns of H, from cross products that become their Cholesky factor.

    A lane is NaN if a series keeps less than `least_share` of its sum of squares.
    """
    m = len(root)
    whitener, inverses, pivot = np.empty((m, m, LANES)), np.empty((m, LANES)), np.empty((1, LANES))
    for i in range(k, m):
        for j in range(k, i + 1):
            rest = load(root, (i, j))
            for p in range(j):
                rest = rest - load(root, (i, p)) * load(root, (j, p))
            if j < i:
                store(root, (i, j), rest * load(inverses, (j,)))
        store(pivot, (0,), rest)
        for lane in range(LANES):
            firm = pivot[0, lane] > least_share * root[i, i, lane]
            inverses[i, lane] = 1 / np.sqrt(pivot[0, lane]) if firm else np.nan
        inverse = load(inverses, (i,))
        store(whitener, (i, i), inverse)
        for j in range(min(i, width)):
            rest = zeros_for(root) - load(root, (i, j)) if j < k else zeros_for(root)
            for p in range(max(j, k), i):
                rest = rest - load(root, (i, p)) * load(whitener, (p, j))
            store(whitener, (i, j), rest * inverse)
    return whitener


@kernel
def standardise(
    whitener: Array, k: int, dates: Array, scales: Array, start: int, count: int, resid: Array
) -> Lanes:
    """Write some dates' standardised residuals, and return the sum of their squared leverages."""
    total = zero = zeros_for(whitener)
    leverages, zeros = np.empty((SUMS, LANES)), (zero, zero, zero, zero, zero, zero)
    for t in range(start, start + count, SUMS):
        store(leverages, (0,), zeros)
        for i in range(k, len(whitener)):
            sums = add_products(zeros, whitener, i, ZERO, dates, t, range(k, i + 1))
            s0, s1 = sums[0] * load(scales, (t,)), sums[1] * load(scales, (t + 1,))
            s2, s3 = sums[2] * load(scales, (t + 2,)), sums[3] * load(scales, (t + 3,))
            s4, s5 = sums[4] * load(scales, (t + 4,)), sums[5] * load(scales, (t + 5,))
            sums = add_products((s0, s1, s2, s3, s4, s5), whitener, i, ZERO, dates, t, range(k))
            store(resid, (i - k, t - start), sums)
            s0, s1, s2, s3, s4, s5 = sums
            add_to(leverages, (0,), (s0 * s0, s1 * s1, s2 * s2, s3 * s3, s4 * s4, s5 * s5))
        for r in range(SUMS):
            total = total + load(leverages, (r,)) * load(leverages, (r,))
    return total
