"""Two-pass and maximum-likelihood estimates of risk premia."""

from __future__ import annotations

from collections.abc import Sequence
from typing import get_args

import numpy as np
import pandas as pd

from capmtest.arguments import one_of, quoted, whole_number
from capmtest.exceptions import SampleError, warn
from capmtest.facts import Facts, as_strings
from capmtest.inference.premia.pricing import Pricing
from capmtest.inference.regression.covariance import CovarianceOptions
from capmtest.remarks import Remark
from capmtest.results.premia.estimates import Premia, PremiaCovariance, PremiaMethod
from capmtest.statistics.arrays import Array
from capmtest.statistics.premia.two_pass import CrossSection, MaximumLikelihood
from capmtest.statistics.uniform import first_independent


def tied_betas(betas: Array, factors: Array, unit: float, names: Sequence[str]) -> list[str]:
    """The premia whose betas (factors, n) are a combination of those before them.

    `names` are the premia's. If there is one more than factors, the first is the zero-beta rate's,
    whose betas are ones. `unit` is the returns' standard deviation.
    """
    # In standard deviations, so that betas that are only rounding error count as zero.
    scaled = betas.T * factors.std(axis=0) / unit
    columns = np.column_stack([np.ones(len(scaled)), scaled.round(11)])[:, -len(names) :]
    independent = first_independent(columns, tolerance=1e-8)
    return [name for j, name in enumerate(names) if j not in independent]


def cross_section(pricing: Pricing, method: PremiaMethod) -> CrossSection:
    """Regress the mean returns on the betas by this method, or say why that cannot be done."""
    data, zero_beta = pricing
    fit = data.fit
    # GLS inverts the returns' covariance, which a factor among the assets leaves invertible.
    if method != "ols" and fit.df_resid < fit.n_equations:
        raise SampleError(
            f"Too few rows for method={method!r}: it inverts the covariance of {fit.n_equations} "
            f"assets, which takes {fit.n_equations + fit.n_regressors} observations, and there are "
            f"{fit.nobs}. Use method='ols', or fewer assets."
        )
    if tied := tied_betas(fit.params[1:], data.factors, fit.endog.std(), pricing.names):
        others = "the others and a constant" if zero_beta else "the others"
        raise SampleError(
            f"The betas are collinear: those on {quoted(tied)} are zero, or a combination of "
            f"{others}, so no premium can be estimated for them. Drop that factor, or add assets "
            "that load on it differently."
        )
    if method == "ml":
        return MaximumLikelihood(fit, zero_beta, pricing.errors().estimates())
    return CrossSection(fit, zero_beta, gls=method == "gls")


def estimate_premia(
    pricing: Pricing,
    method: PremiaMethod,
    cov_type: PremiaCovariance,
    maxlags: int | None,
    of_betas: CovarianceOptions,
) -> Premia:
    """The premia, with their covariance and the fit. `of_betas` is what ``fit`` was given."""
    one_of("method", method, get_args(PremiaMethod))
    one_of("cov_type", cov_type, get_args(PremiaCovariance))
    sample = pricing.data.sample
    nobs = pricing.data.fit.nobs
    by_rule = CovarianceOptions("HAC").lags(nobs)
    maxlags = by_rule if maxlags is None else whole_number("maxlags", maxlags, 0)
    _refuse_conflicts(method, cov_type, maxlags, nobs)
    second = cross_section(pricing, method)
    by_lags = {
        "fama-macbeth": second.fama_macbeth,
        "gmm": second.gmm,
        "misspecified": second.misspecified,
    }
    covariance = second.shanken() if cov_type == "shanken" else by_lags[cov_type](maxlags)
    rsquared, rsquared_se = second.rsquared(maxlags)
    labels = pricing.labels
    notes = unused_options(of_betas, maxlags, nobs)
    if method == "ml" and (caution := pricing.infinite_optimum()):
        warn(caution)
        notes = (caution, *notes)
    return Premia(
        params=pd.Series(second.premia, labels),
        cov=pd.DataFrame(covariance, labels, labels),
        pricing_errors=pd.Series(second.pricing_errors, sample.endog_labels),
        rsquared=float(rsquared),
        rsquared_se=rsquared_se,
        method=method,
        cov_type=cov_type,
        maxlags=maxlags,
        sample=str(sample.facts),
        notes=as_strings(notes),
        facts=Facts(sample=sample.facts, remarks=notes),
    )


def _refuse_conflicts(
    method: PremiaMethod, cov_type: PremiaCovariance, maxlags: int, nobs: int
) -> None:
    """Refuse options that do not apply together, or to so few rows."""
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
    if maxlags >= nobs:
        raise SampleError(f"maxlags={maxlags} needs more than {nobs} rows; use fewer lags.")


def lags_of_fit(of_betas: CovarianceOptions, nobs: int) -> int:
    """The lags that ``fit`` was given, as far as the rows allow."""
    return min(of_betas.lags(nobs), nobs - 1)


def unused_options(of_betas: CovarianceOptions, maxlags: int, nobs: int) -> tuple[Remark, ...]:
    """A note for each option of ``fit`` that the premia's standard errors do not follow."""
    notes = []
    lags = lags_of_fit(of_betas, nobs)
    if lags and not maxlags:
        note = f"These standard errors use no lags, though the betas' use {lags}."
        notes.append(Remark(note, f"To use them here too, call premia(maxlags={lags})."))
    only_for_betas = {
        f"The {of_betas.cov_type} correction": of_betas.cov_type in ("HC1", "HC2", "HC3"),
        "The correction for degrees of freedom": of_betas.use_correction,
        "The kernel": of_betas.lag_weights is not None,
        "The t distribution": of_betas.is_robust and of_betas.use_t,
    }
    notes += [
        Remark(f"{option} that the fit was given applies to the betas, and not to the premia.")
        for option, is_given in only_for_betas.items()
        if is_given
    ]
    return tuple(notes)
