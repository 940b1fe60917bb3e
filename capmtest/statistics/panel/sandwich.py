"""Robust standard errors for assets on their own dates, with lags that follow the calendar."""

from __future__ import annotations

import numpy as np

from capmtest.statistics.arrays import Array
from capmtest.statistics.panel.own_dates import OwnDates, by_asset, zero_filled

# One less a leverage is taken for zero below this: the fit then passes through that date.
_LEVERAGE_TOLERANCE = 1e-8


def on_calendar(rows: Array, has_returns: Array, positions: Array | None) -> Array:
    """Put the rows that have returns at their `positions`, with zeros for the periods between."""
    if not has_returns.all():
        rows = rows[has_returns]
    if positions is None:
        return rows
    spread = np.zeros((positions[-1] + 1, rows.shape[1]))
    spread[positions] = rows
    return spread


def robust_variances(
    fit: OwnDates,
    leverage_power: float,
    lag_weights: Array,
    has_returns: Array,
    positions: Array | None,
) -> tuple[Array, Array]:
    """The coefficients' variances (k, n), and whether each asset has a date with a leverage of one.

    An asset's score on date t is s_t = (X'X)^-1 x_t u_t / (1 - h_t)^`leverage_power`, where u_t is
    the residual and h_t the leverage; it is zero where the asset is absent. The variance is
    sum_t s_t^2 + 2 sum_l w_l sum_t s_t s_(t-l), with the w_l from `lag_weights` (lags, n). It is
    NaN if a score divides by zero. The lags count the periods that `on_calendar` lays out.
    """
    design, (left, right) = fit.design, np.triu_indices(fit.design.k)
    variances, is_lone = np.empty(fit.coefs.shape), np.empty(len(fit.kept), dtype=bool)
    for assets in fit.batches():
        inverse, (resid, present) = fit.inverse[..., assets], zero_filled(fit.resid(assets))
        # In x'Ax each term off the diagonal comes twice.
        multiples = np.where(left == right, 1, 2)[:, None]
        leverages = by_asset(design.terms[:, 1:], multiples * inverse[left, right]) * present
        is_one = 1 - leverages < _LEVERAGE_TOLERANCE
        is_lone[assets] = is_one.any(axis=0)
        if leverage_power:
            resid /= np.where(is_one, np.nan, 1 - leverages) ** leverage_power
        for j, pulls in enumerate(np.tensordot(design.loadings, inverse, 1)):
            scores = on_calendar(by_asset(design.basis, pulls) * resid, has_returns, positions)
            total = np.einsum("ti,ti->i", scores, scores)
            for lag, weights in enumerate(lag_weights[: len(scores) - 1, assets], start=1):
                total += 2 * weights * np.einsum("ti,ti->i", scores[lag:], scores[:-lag])
            variances[j, assets] = total
    return variances, is_lone
