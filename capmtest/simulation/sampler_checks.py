"""What the draws of a user's own family show of it: a mean off zero, or dependence over time."""

from __future__ import annotations

import numpy as np
from scipy import special, stats

from capmtest.simulation.families import ErrorFamily
from capmtest.statistics.arrays import Array

# The chance that a check finds what is not there.
_FALSE_ALARM = 1e-9
_PROBE_ELEMENTS = 2**18
_PROBE_LAGS = 24


def _is_not_zero(totals: Array, squares: Array, count: int, least: float = 0.0) -> bool:
    """Whether some mean is surely not zero, and is also over `least` standard deviations.

    Each mean is of `count` independent values, with sum `totals` and sum of squares `squares`. The
    test is Student's, with Bonferroni's adjustment.
    """
    means = totals / count
    with np.errstate(all="ignore"):
        sizes = np.abs(means) / np.sqrt(np.maximum(squares / count - means**2, 0))
        critical = -special.stdtrit(count - 1, _FALSE_ALARM / totals.size) / np.sqrt(count - 1)
    return bool((sizes > np.maximum(critical, least)).any())


def mean_moments(errors: Array) -> Array:
    """The sums over the draws of each column's mean, and of its square, as (2, n)."""
    means = errors.mean(axis=1)
    return np.stack([means.sum(axis=0), (means**2).sum(axis=0)])


def is_off_centre(moments: Array, n_sims: int) -> bool:
    """Whether the `mean_moments` of all the draws show a mean that would move a test."""
    return _is_not_zero(moments[0], moments[1], n_sims, least=0.1)


def _lagged_products(series: Array) -> list[Array]:
    """For series (draws, T, n), at each lag: the autocovariance sums by column, and their total."""
    products = []
    for lag in range(1, min(_PROBE_LAGS + 1, series.shape[1])):
        by_column = np.einsum("dti,dti->di", series[:, lag:], series[:, :-lag])
        products += [by_column, by_column.sum(axis=1)]
    return products


def depends_on_the_past(family: ErrorFamily, nobs: int, n_columns: int) -> bool:
    """Whether the family's errors, or their sizes, are correlated over time."""
    if family.serial is not None:
        return family.serial
    count = max(40, _PROBE_ELEMENTS // (nobs * n_columns))
    for errors in family.draw(np.random.default_rng(0), (count, nobs, n_columns), family.shapes):
        columns = np.concatenate([errors[..., :10], errors.sum(axis=2, keepdims=True)], axis=2)
        # Ranks across draws have no heavy tails, and none of what is fixed about a date.
        levels = stats.rankdata(columns, axis=0) - (count + 1) / 2
        sizes = np.abs(levels) - np.abs(levels).mean(axis=0)
        products = np.column_stack(_lagged_products(levels) + _lagged_products(sizes))
        if _is_not_zero(products.sum(axis=0), (products**2).sum(axis=0), count):
            return True
    return False
