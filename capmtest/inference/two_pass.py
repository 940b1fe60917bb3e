"""Two-pass and maximum-likelihood estimates of risk premia."""

from __future__ import annotations

from typing import get_args

import numpy as np
import pandas as pd

from capmtest.arguments import one_of, quoted, whole_number
from capmtest.exceptions import SampleError
from capmtest.inference.premia import Pricing
from capmtest.results.inference import sample_words
from capmtest.results.premia import Premia, PremiaCovariance, PremiaMethod
from capmtest.statistics.two_pass import CrossSection, MaximumLikelihood
from capmtest.statistics.uniform import first_independent


def cross_section(pricing: Pricing, method: PremiaMethod) -> CrossSection:
    """The second pass, or an error that says why there is none."""
    data, zero_beta = pricing
    fit = data.fit
    if method != "ols" and not fit.nonsingular:
        raise SampleError(
            f"Too few rows for method={method!r}: it inverts the covariance of {fit.n_equations} "
            f"assets, which takes {fit.n_equations + fit.n_regressors} observations, and there are "
            f"{fit.nobs}. Use method='ols', or fewer assets."
        )
    # In units of each factor's deviation, so that betas that are only rounding error count as zero.
    betas = fit.params[1:].T * data.factors.std(axis=0) / fit.endog.std()
    columns = np.column_stack([np.ones(len(betas)), betas.round(11)])[:, 1 - zero_beta :]
    independent = first_independent(columns, tolerance=1e-8)
    if tied := [name for j, name in enumerate(pricing.names) if j not in independent]:
        raise SampleError(
            f"The betas are collinear: those on {quoted(tied)} are zero, or a combination of the "
            f"others{' and a constant' * zero_beta}, so no premium can be estimated for them. Drop "
            "that factor, or add assets that load on it differently."
        )
    if method == "ml":
        return MaximumLikelihood(fit, zero_beta, pricing.errors().estimates())
    return CrossSection(fit, zero_beta, gls=method == "gls")


def estimate(
    pricing: Pricing, method: PremiaMethod, cov_type: PremiaCovariance, maxlags: int
) -> Premia:
    """The premia, with their covariance and the fit."""
    one_of("method", method, get_args(PremiaMethod))
    one_of("cov_type", cov_type, get_args(PremiaCovariance))
    sample, maxlags = pricing.data.sample, whole_number("maxlags", maxlags, 0)
    if method == "ml" and cov_type == "fama-macbeth":
        raise ValueError(
            "cov_type='fama-macbeth' does not apply to method='ml', which is no average of "
            "estimates made date by date. Use 'shanken', 'gmm' or 'misspecified'."
        )
    if cov_type == "shanken" and maxlags:
        raise ValueError(
            "maxlags does not apply to cov_type='shanken', which takes the dates to be "
            "independent. Use 'gmm' or 'misspecified', or leave maxlags out."
        )
    if maxlags >= len(sample.index):
        raise SampleError(
            f"maxlags={maxlags} needs more than {len(sample.index)} rows; use fewer lags."
        )
    second = cross_section(pricing, method)
    by_lags = {
        "fama-macbeth": second.fama_macbeth,
        "gmm": second.gmm,
        "misspecified": second.misspecified,
    }
    covariance = second.shanken() if cov_type == "shanken" else by_lags[cov_type](maxlags)
    (rsquared, rsquared_se), labels = second.rsquared(maxlags), pricing.labels
    return Premia(
        params=pd.Series(second.premia, labels),
        cov=pd.DataFrame(covariance, labels, labels),
        pricing_errors=pd.Series(second.pricing_errors, sample.endog_labels),
        rsquared=float(rsquared),
        rsquared_se=rsquared_se,
        method=method,
        cov_type=cov_type,
        maxlags=maxlags,
        sample=sample_words(sample),
    )
