"""The sum of the squares of all third moments of n series, with few products.

For whitened residuals that sum is Mardia's skewness over T, as `moments.mardia` shows.

Of any three series, two lie in the same half. So only the pairs within each half are multiplied
out, a quarter of all n^2, and each product then meets the single series.
"""

from __future__ import annotations

import functools
import itertools
from typing import NamedTuple

import numpy as np

from capmtest.statistics.arrays import Array, transposed

_DATES_AT_ONCE = 1024
_ELEMENTS_AT_ONCE = 2**20


class Plan(NamedTuple):
    """Which pairs to multiply, and how often each of their moments is in the sum."""

    pairs: Array  # (count, 2), in order of the second series and then of the first
    orderings: Array  # (count, n); zero where another pair gives the same moment


def _half(n: int) -> int:
    return (n + 1) // 2


@functools.lru_cache(maxsize=4)
def plan(n: int) -> Plan:
    """The pairs within each half of n series."""
    second, first = np.tril_indices(n)
    halves = np.arange(n) >= _half(n)
    within = halves[first] == halves[second]
    a, b, c = first[within, None], second[within, None], np.arange(n)
    orderings = np.where(a == b, np.where(b == c, 1, 3), np.where(b == c, 3, 6))
    is_own = (c >= b) | (halves != halves[b])
    return Plan(np.hstack([a, b]), (orderings * is_own).astype(float))


@functools.lru_cache(maxsize=4)
def tiled_plan(n: int) -> tuple[Array, Array, Array]:
    """The plan as a kernel takes it: the pairs, the tiles, and each tile's 12 orderings.

    A tile is the position of the first of four pairs, and then three series. A last series of -1
    says that there are only two.
    """
    pairs, orderings = (np.pad(part, ((0, -len(part) % 4), (0, 0))) for part in plan(n))
    tiles = []
    counts = []
    for first in range(0, len(pairs), 4):
        four = orderings[first : first + 4]
        needed = np.flatnonzero(four.any(axis=0))
        for some in np.array_split(needed, -(-len(needed) // 3)):
            padding = {1: [0, -1], 2: [-1], 3: []}[len(some)]
            tiles.append([first, *some, *padding])
            counts.append(np.pad(four[:, some], ((0, 0), (0, 3 - len(some)))).ravel())
    return pairs, np.array(tiles), np.array(counts)


@functools.lru_cache(maxsize=4)
def places(n: int) -> Array:
    """(n, n, n): where each third moment is among the plan's pairs by the series, flattened."""
    pairs, orderings = plan(n)
    pair, series = np.nonzero(orderings)
    table = np.empty((n, n, n), np.intp)
    for order in itertools.permutations([*pairs[pair].T, series]):
        table[order] = pair * n + series
    return table


def pair_products(series: Array, out: Array) -> Array:
    """Fill `out` (..., pairs, T) with the products of the plan's pairs of series (..., n, T)."""
    n = series.shape[-2]
    done = 0
    for second in range(n):
        start = _half(n) if second >= _half(n) else 0
        firsts = series[..., start : second + 1, :]
        count = firsts.shape[-2]
        np.multiply(firsts, series[..., second, None, :], out=out[..., done : done + count, :])
        done += count
    return out


def squared_third_moments(series: Array) -> Array:
    """For series z (draws, n, T), the sum over i, j and l of (sum over t of z_it z_jt z_lt)^2.

    Short sums are in the precision of the series, and the totals in double.
    """
    draws, n, nobs = series.shape
    pairs, orderings = plan(n)
    step = min(nobs, _DATES_AT_ONCE)
    count = max(1, _ELEMENTS_AT_ONCE // (len(pairs) * step))
    workspace = np.empty((min(count, draws), len(pairs), step), series.dtype)
    totals = np.empty(draws)
    for first in range(0, draws, count):
        moments = np.zeros((min(count, draws - first), len(pairs), n))
        for start in range(0, nobs, step):
            part = series[first : first + count, :, start : start + step]
            products = pair_products(part, workspace[: len(part), :, : part.shape[2]])
            moments += products @ transposed(part)
        totals[first : first + count] = (moments**2).reshape(len(moments), -1) @ orderings.ravel()
    return totals
