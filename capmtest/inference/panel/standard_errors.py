"""The standard errors that `fit` was asked for, asset by asset."""

from __future__ import annotations

import numpy as np

from capmtest.arguments import quoted
from capmtest.data.columns import names_of
from capmtest.inference.panel.fitted_panel import FittedPanel
from capmtest.inference.regression.covariance import CovarianceOptions
from capmtest.remarks import Remark, Remarks, as_remark
from capmtest.statistics.arrays import Array
from capmtest.statistics.panel.sandwich import robust_variances

_CLASSICAL_INSTEAD = 'The classical errors, cov_type="nonrobust", do not have this fault.'


def standard_errors(
    data: FittedPanel, options: CovarianceOptions, rows: Array
) -> tuple[Array, Remarks]:
    """(m, n): the standard error of each of the `rows` (m, k) times each asset's coefficients.

    The remarks name any that cannot be trusted.
    """
    fit = data.fit
    if not options.is_robust:
        return np.sqrt(fit.variances(rows)), ()
    has_returns, positions = data.sample.dates_with_returns()
    furthest_lag = len(data.sample.index) if positions is None else positions[-1]
    weights = _lag_weights(options, fit.nobs, furthest_lag)
    variances, has_lone_date = robust_variances(
        fit, rows, options.leverage_power, weights, has_returns, positions
    )
    variances *= options.correction(fit.nobs, fit.df_resid)
    notes = [as_remark(remark).note for remark in options.violations(data.sample)]
    faults = {
        "a coefficient rests on one date, whose residual is then zero": has_lone_date,
        "the kernel gives a negative variance": (variances < 0).any(axis=0),
    }
    for fault, has_fault in faults.items():
        if has_fault.any():
            notes.append(
                f"For {quoted(names_of(data.labels[has_fault]), 5)} {fault}, so the "
                f"{options.cov_type} standard errors are missing or unreliable."
            )
    remarks = tuple(Remark(note, _CLASSICAL_INSTEAD) for note in notes)
    return np.sqrt(np.where(variances > 0, variances, np.nan)), remarks


def _lag_weights(options: CovarianceOptions, nobs: Array, furthest_lag: int) -> Array:
    """(lags, n): each asset's weights. Newey and West's rule gives a short life fewer lags."""
    lives, places = np.unique(nobs, return_inverse=True)
    weights = np.zeros((min(options.lags(lives[-1]), furthest_lag), len(lives)))
    for column, life in zip(weights.T, lives, strict=True):
        own = options.weights(life)[: len(column)]
        column[: len(own)] = own
    return weights[:, places]
