"""statsmodels' t, F and Wald tests of linear combinations of the coefficients."""

from __future__ import annotations

import numpy as np
from statsmodels.stats.contrast import ContrastResults

from capmtest.exceptions import SampleError, warn
from capmtest.inference.fitted_sample import FittedSample
from capmtest.inference.regression.uniform import by_criterion
from capmtest.statistics.arrays import Array
from capmtest.statistics.linear import LinearRestriction, bounding_pair
from capmtest.statistics.sandwich import Classical, Sandwich

Estimator = Classical | Sandwich


def t_contrasts(
    data: FittedSample, estimator: Estimator, R: Array, q: Array, use_t: bool
) -> ContrastResults:
    """A t test of each row of R vec(B) = q on its own, where vec(B) runs by equation."""
    fit = data.fit
    weights = R.reshape(len(R), fit.n_equations, -1)
    ranks = np.linalg.matrix_rank(weights)
    if not ranks.all():
        raise ValueError("A row of r_matrix restricts nothing: every weight in it is zero.")
    if fit.dependent:
        for row in weights:
            data.require_independent(bounding_pair(row[None])[1])
    if ranks.max() > 1 and isinstance(estimator, Classical):
        warn("This t test is approximate, as it mixes regressors and equations; use linear_test.")
    effect = R @ fit.params.T.ravel()
    sd = np.sqrt([estimator.covariance(row[None]).item() for row in weights])
    common = {"effect": effect, "sd": sd, "df_denom": fit.df_resid}
    if use_t:
        return ContrastResults(t=(effect - q) / sd, **common)
    return ContrastResults(statistic=(effect - q) / sd, distribution="norm", **common)


def wald_contrast(
    data: FittedSample, estimator: Estimator, restriction: LinearRestriction, use_f: bool | None
) -> ContrastResults:
    """The Wald test of a whole restriction. With classical errors an F is exact, or refused."""
    fit, df = data.fit, len(restriction.values)
    if fit.dependent:
        data.require_independent(bounding_pair(restriction.weights)[1])
    if isinstance(estimator, Classical):
        uniform = restriction.as_uniform()
        if use_f is not False and uniform is not None and min(uniform.D.shape) == 1:
            form = by_criterion(data, uniform, "lr").closed_forms["analytic"]
            return ContrastResults(F=form.value, df_num=form.df[0], df_denom=form.df[1])
        advice = "These restrictions have no exact Wald F; linear_test gives an exact p-value."
        if use_f:
            raise ValueError(advice)
        data.require_nonsingular()
        if use_f is None:
            warn(f"{advice} This chi-square test rejects too often in small samples.")
    elif df > fit.df_resid:
        raise SampleError(
            f"Too few rows: a robust covariance of {df} restrictions has no inverse with "
            f'{fit.nobs} observations. Test fewer, or use uniform_test with dist="split-half".'
        )
    gaps = np.tensordot(restriction.weights, fit.params.T) - restriction.values
    value = float(gaps @ np.linalg.solve(estimator.covariance(restriction.weights), gaps))
    if use_f:
        return ContrastResults(F=value / df, df_num=df, df_denom=fit.df_resid)
    return ContrastResults(
        chi2=value, df_denom=df, statistic=value, distribution="chi2", distargs=(df,)
    )
