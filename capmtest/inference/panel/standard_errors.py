"""The standard errors that `fit` was asked for, asset by asset."""

from __future__ import annotations

import numpy as np

from capmtest.arguments import quoted
from capmtest.data.columns import names_of
from capmtest.inference.panel.fitted_panel import FittedPanel
from capmtest.inference.regression.covariance import CovarianceOptions
from capmtest.remarks import Remark, Remarks, as_remark
from capmtest.statistics.arrays import Array
from capmtest.statistics.least_squares import LeastSquares
from capmtest.statistics.panel.sandwich import robust_variances

_CLASSICAL_INSTEAD = 'The classical errors, cov_type="nonrobust", do not have this fault.'


def standard_errors(data: FittedPanel, options: CovarianceOptions) -> tuple[Array, Remarks]:
    """The standard errors, regressors by assets, and remarks on any that cannot be trusted."""
    fit = data.fit
    if not options.is_robust:
        return fit.bse, ()
    has_returns, positions = data.sample.dates_with_returns()
    longest = len(data.sample.index) if positions is None else positions[-1]
    lives, places = np.unique(fit.nobs, return_inverse=True)
    # Newey and West's rule gives a short life fewer lags.
    weights = np.zeros((min(options.lags(lives[-1]), longest), len(lives)))
    for column, nobs in zip(weights.T, lives, strict=True):
        own = options.weights(nobs)[: len(column)]
        column[: len(own)] = own
    variances, is_lone = robust_variances(
        fit, options.leverage_power, weights[:, places], has_returns, positions
    )
    if options.is_corrected:
        variances *= fit.nobs / fit.df_resid
    regressors = LeastSquares(data.sample.endog[:, :0], data.sample.exog)
    of_regressors = options.violations(regressors, data.sample.exog_names)
    notes = [as_remark(remark).note for remark in of_regressors]
    for marked, fault in (
        (is_lone, "a coefficient rests on one date, whose residual is then zero"),
        ((variances < 0).any(axis=0), "the kernel gives a negative variance"),
    ):
        if marked.any():
            notes.append(
                f"For {quoted(names_of(data.labels[marked]), 5)} {fault}, so the "
                f"{options.cov_type} standard errors are missing or unreliable."
            )
    remarks = tuple(Remark(note, _CLASSICAL_INSTEAD) for note in notes)
    return np.sqrt(np.where(variances > 0, variances, np.nan)), remarks
