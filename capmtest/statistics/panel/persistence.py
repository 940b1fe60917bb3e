"""The pooled variance ratio, when each asset has its own dates and its own hat matrix.

capmtest.statistics.persistence defines the ratio, and the symbols z, h and L.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from capmtest.statistics.arrays import Array, dots
from capmtest.statistics.panel.cohorts import cohorts
from capmtest.statistics.panel.own_dates import OwnDates
from capmtest.statistics.persistence import (
    date_scales,
    is_clear,
    is_harmful,
    lag_weights,
    variance_ratio,
    with_gaps,
)


class _Sums(NamedTuple):
    """Sums over the assets that are present on both of two dates."""

    #: (L - 1, periods): of z_t z_{t-j} + h_{t,t-j}, for each lag j from 1.
    products: Array
    #: (L - 1,): the number of those products, over all dates.
    n_pairs: Array
    #: (3, T): at lag 0, of z_t^2, of h_tt and of one.
    own_date: Array


def panel_persistence(fit: OwnDates, positions: Array) -> tuple[float, bool]:
    """The pooled variance ratio, and whether the residuals clearly persist.

    `positions` has the place in the calendar of each date on which some asset is present.
    """
    weights = lag_weights(float(np.median(fit.nobs)))
    plain = _summed(fit, positions, len(weights))
    ratio = variance_ratio(plain.products, plain.n_pairs, weights)
    if not is_harmful(ratio, len(fit.kept)):
        return float(ratio), False
    evened = _summed(fit, positions, len(weights), date_scales(*plain.own_date))
    return float(ratio), bool(is_clear(evened.products, weights))


def _summed(fit: OwnDates, positions: Array, n_lags: int, scales: Array | None = None) -> _Sums:
    """The sums from each asset's own regression; refitted, if each date is to have a scale.

    Everything here is on the dates on which some asset is present.
    """
    occupied = np.flatnonzero(fit.is_occupied)
    basis = fit.design.basis[occupied]
    if scales is not None:
        basis = basis * scales[:, None]
    periods = np.flatnonzero(with_gaps(np.ones((len(basis), 1)), positions, n_lags))
    sums = _Sums(np.zeros((n_lags, periods[-1] + 1)), np.zeros(n_lags), np.zeros((3, len(basis))))
    for assets, dates, present, resid in cohorts(fit):
        rows = slice(*np.searchsorted(occupied, [dates.start, dates.stop]))
        if rows.stop - rows.start < len(present):
            kept = occupied[rows] - dates.start
            present, resid = present[kept], resid[kept]
        x = basis[rows]
        if scales is None:
            z = resid / np.sqrt(fit.ssr[assets] / (fit.nobs[assets] - fit.design.k))
            inverses = np.ascontiguousarray(np.moveaxis(fit.inverse[..., assets], -1, 0))
        else:
            z, inverses = _standardised(resid * scales[rows, None], present, x)
        sums.own_date[:, rows] += dots(z, z), _hats(present, inverses, x, x), present.sum(axis=1)
        z, present, x = (with_gaps(part, positions[rows], n_lags) for part in (z, present, x))
        products = sums.products[:, periods[rows.start] :][:, : len(z)]  # a view of these periods
        for lag in range(1, min(n_lags + 1, len(z))):
            on_both = present[lag:] * present[:-lag]
            hats = _hats(on_both, inverses, x[lag:], x[:-lag])
            products[lag - 1, lag:] += dots(z[lag:], z[:-lag]) + hats
            sums.n_pairs[lag - 1] += on_both.sum()
    return sums


def _standardised(returns: Array, present: Array, basis: Array) -> tuple[Array, Array]:
    """Residuals (T, n) over their standard errors, and each asset's inverse of X'X (n, k, k)."""
    nobs, k = basis.shape
    cross_products = (basis[:, :, None] * basis[:, None]).reshape(nobs, k * k)
    inverses = np.linalg.inv((present.T @ cross_products).reshape(-1, k, k))
    coefs = dots(inverses, (returns.T @ basis)[:, None])
    resid = returns - present * (coefs @ basis.T).T
    variances = dots(resid.T, resid.T) / (present.sum(axis=0) - k)
    return resid / np.sqrt(variances), inverses


def _hats(present: Array, inverses: Array, later: Array, earlier: Array) -> Array:
    """For each pair of rows of regressors, x_t' (X'X)^-1 x_s summed over the assets present."""
    n, k, _ = inverses.shape
    pooled = (present @ inverses.reshape(n, k * k)).reshape(-1, k, k)
    return dots(later, dots(pooled, earlier[:, None]))
