"""The GRS statistic under the null and away from it: a central or noncentral F (GRS section 2).

`first` and `second` are the F's degrees of freedom: n and T - s - n, with s factors.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from capmtest.statistics.arrays import Array


def noncentrality_per_gap(nobs: Any, sharpe_benchmark: Any) -> Any:
    """T / (1 + theta_p^2), with theta_p the factors' Sharpe ratio in the sample.

    Times alpha' Sigma^-1 alpha it is the noncentrality, GRS (6). By the population form of GRS
    (23), that quadratic form is the gap in squared Sharpe ratios, theta*^2 - theta_p^2.
    """
    return nobs / (1 + sharpe_benchmark**2)


def _cdf(value: Any, first: Any, second: Any, noncentrality: Any) -> Array:
    # SciPy's series fails where the probability is far below anything that matters here.
    spread = np.sqrt(first * value * special.chdtri(second, 1e-17) / second)
    negligible = np.sqrt(noncentrality) - spread > 9
    cdf = stats.ncf.cdf(value, first, second, np.where(negligible, 0, noncentrality))
    return np.where(negligible, 0.0, cdf)


def power(first: Any, second: Any, noncentrality: Any, alpha: Any) -> Array:
    """The chance that an F test of level alpha rejects, as in GRS section 4."""
    return 1 - _cdf(special.fdtri(first, second, 1 - alpha), first, second, noncentrality)


def noncentrality_limit(value: float, first: float, second: float, below: float) -> float:
    """The noncentrality at which P(F <= value) falls to `below`; zero if it starts under it."""

    def excess(noncentrality: float) -> float:
        return float(_cdf(value, first, second, noncentrality)) - below

    if excess(0) <= 0:
        return 0.0
    high = first * value + 1
    while excess(high) > 0:
        high *= 2
    return float(optimize.brentq(excess, 0, high, xtol=1e-12))


def level_at_odds(first: float, second: float, noncentrality: float, odds: float) -> float:
    """The level at whose critical value the noncentral density is `odds` times the central.

    That level minimises the chance of a false non-rejection plus `odds` times the level.
    """
    half = noncentrality / 2
    terms = np.arange(int(half + 12 * math.sqrt(half) + second + 200))
    # The ratio is a Poisson mixture of powers of the F's beta variable, so it grows with that.
    weights = stats.poisson.logpmf(terms, half) + special.betaln(first / 2, second / 2)
    weights -= special.betaln(first / 2 + terms, second / 2)

    def excess(share: float) -> float:
        return float(special.logsumexp(weights + special.xlogy(terms, share)) - math.log(odds))

    if excess(0) * excess(1) >= 0:
        return 1.0 if excess(1) > 0 else 0.0
    critical_share = optimize.brentq(excess, 0, 1, xtol=1e-15)
    return float(special.betainc(second / 2, first / 2, 1 - critical_share))


def null_moments(first: float, second: float) -> tuple[float, float]:
    """The mean and standard deviation of W = F first / second under the null: GRS (8) and (9).

    The paper writes W as psi^2 - 1, and has one factor, so that `second` is its T - N - 1. A moment
    that does not exist is infinite.
    """
    mean = first / (second - 2) if second > 2 else math.inf
    if second <= 4:
        return mean, math.inf
    return mean, math.sqrt(2 * first * (first + second - 2) / (second - 4)) / (second - 2)
