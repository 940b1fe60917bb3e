"""Robust standard errors for assets on their own dates, with lags that follow the calendar."""

from __future__ import annotations

from functools import partial

import numpy as np

from capmtest.statistics.arrays import Array
from capmtest.statistics.panel.cohorts import cohorts
from capmtest.statistics.panel.normal_equations import Design
from capmtest.statistics.panel.own_dates import OwnDates, by_asset
from capmtest.statistics.sandwich import sum_over_lags

# One less a leverage is taken for zero below this: the fit then passes through that date.
_LEVERAGE_TOLERANCE = 1e-8


def on_calendar(rows: Array, has_returns: Array, positions: Array | None) -> Array:
    """Put the rows that have returns at their `positions`, with zeros for the periods between."""
    if not has_returns.all():
        rows = rows[has_returns]
    if positions is None:
        return rows
    places = positions - positions[0]
    spread = np.zeros((places[-1] + 1, rows.shape[1]))
    spread[places] = rows
    return spread


def robust_variances(
    fit: OwnDates,
    rows: Array,
    leverage_power: float,
    lag_weights: Array,
    has_returns: Array,
    positions: Array | None,
) -> tuple[Array, Array]:
    """The variances (m, n) of the `rows` (m, k) times each asset's coefficients.

    For a row r, an asset's score on date t is s_t = r'(X'X)^-1 x_t u_t / (1 - h_t)^p, where u_t is
    the residual, h_t the leverage and p the `leverage_power`; it is zero where the asset is absent.
    The variance is `sum_over_lags` of the scores, with `lag_weights` (lags, n), and is NaN if a
    score divides by zero. The lags count the periods that `on_calendar` lays out.

    The second array says whether each asset has a date with a leverage of one.
    """
    design, n = fit.design, len(fit.kept)
    variances, has_lone_date = np.empty((len(rows), n)), np.empty(n, dtype=bool)
    rows_before = np.append(0, np.cumsum(has_returns))
    for assets, dates, present, resid in cohorts(fit):
        inverse, own_positions = fit.inverse[..., assets], None
        if positions is not None:
            own_positions = positions[rows_before[dates.start] : rows_before[dates.stop]]
        leverages = _leverages(design, dates, inverse) * present
        is_lone = leverages > 1 - _LEVERAGE_TOLERANCE
        has_lone_date[assets] = is_lone.any(axis=0)
        if leverage_power:
            resid /= np.where(is_lone, np.nan, 1 - leverages) ** leverage_power
        for place, row in enumerate(rows @ design.loadings):
            scores = by_asset(design.basis[dates], np.tensordot(row, inverse, 1))
            scores *= resid
            scores = on_calendar(scores, has_returns[dates], own_positions)
            products = partial(_own_products, scores)
            variances[place, assets] = sum_over_lags(products, len(scores), lag_weights[:, assets])
    return variances, has_lone_date


def _leverages(design: Design, dates: slice, inverse: Array) -> Array:
    """(T, n): x_t'(X'X)^-1 x_t on each of the `dates`, from each asset's `inverse` (k, k, n)."""
    left, right = np.triu_indices(design.k)
    multiples = np.where(left == right, 1, 2)[:, None]  # a term off the diagonal comes twice
    return by_asset(design.terms[dates, 1:], multiples * inverse[left, right])


def _own_products(scores: Array, later: slice, earlier: slice) -> Array:
    """(n,): each asset's scores on the `later` dates times its own on the `earlier`, summed."""
    return np.asarray(np.einsum("ti,ti->i", scores[later], scores[earlier]))
