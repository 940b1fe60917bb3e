"""The F of Gibbons, Ross and Shanken, and the active portfolio whose t ratio it is."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from capmtest.data.calendar.windows import Windows
from capmtest.data.checks.rank import has_clearly_full_rank
from capmtest.facts import Facts, ResidualCheck
from capmtest.inference.alphas.joint import NULL, f_forms, without_alphas
from capmtest.inference.conditions import Conditions
from capmtest.inference.evidence import ClosedFormEvidence
from capmtest.inference.fitted_sample import FittedSample
from capmtest.inference.hypothesis import Hypothesis
from capmtest.inference.procedure import Procedure
from capmtest.inference.running import reported
from capmtest.results.alphas.active_portfolio import ActivePortfolio
from capmtest.results.hypothesis_result import Details, HypothesisTest
from capmtest.statistics.alphas import noncentral, portfolios
from capmtest.statistics.arrays import Array
from capmtest.statistics.least_squares import LeastSquares
from capmtest.statistics.persistence import persistence

_ELEMENTS_AT_ONCE = 2**17


def _hypotheses(fit: LeastSquares) -> Iterator[Hypothesis]:
    """GRS's test of zero alphas: one for a single fit, or one for each fit of a stack.

    `f_forms` computes the F. The details are these quantities of GRS:

        w              W, with the maximum-likelihood covariance: (7).
        w_u            W_u, with the unbiased covariance, which is W (T - k) / T: (5).
        w_mean, w_std  The mean and the standard deviation of W under the null: (8) and (9).
        n_significant  How many alphas have a |t| of 1.96 or more: the last column of Table VI.
    """
    n = fit.n_equations
    df_resid = fit.df_resid
    alphas = fit.params[..., 0, :]
    w_mean, w_std = noncentral.null_moments(n, df_resid - n + 1)
    n_significant = (np.abs(alphas) >= 1.96 * fit.bse[..., 0, :]).sum(axis=-1)
    restricted = without_alphas(fit).reshape(-1, fit.n_regressors, n)
    by_fit = zip(f_forms(fit), n_significant.ravel().tolist(), restricted, strict=True)
    for form, count, params in by_fit:
        w = form.value * form.df[0] / form.df[1]  # F n / (T - s - n)
        yield Hypothesis(
            title="GRS test",
            null=NULL,
            statistic_name="F statistic",
            observed=form.value,
            closed_forms={"analytic": form},
            n_restrictions=n,
            restricted_params=params,
            inverts=(df_resid, n),
            details=Details(
                w=w, w_mean=w_mean, w_std=w_std, w_u=w * df_resid / fit.nobs, n_significant=count
            ),
        )


def grs(data: FittedSample) -> Hypothesis:
    """The hypothesis that one sample's alphas are all zero, by the F of `joint.f_forms`."""
    data.require_nonsingular()
    return next(_hypotheses(data.fit))


def grs_in_one_pass(data: FittedSample, windows: Windows) -> dict[str, HypothesisTest] | None:
    """The GRS test in every window, from stacked fits. None if some window needs its own fit."""
    sample = data.sample
    lengths = {len(rows) for rows in windows.values()}
    if len(lengths) > 1 or sample.n_assets_dropped:
        return None
    rows = np.array(list(windows.values()))
    fitted = _fit_windows(data, rows)
    if fitted is None:
        return None
    hypotheses, checks = fitted
    # The windows' conditions differ only in their samples, and in whether the residuals persist.
    shared: dict[bool, Conditions] = {}
    tests = {}
    for name, hypothesis, dates, check in zip(windows, hypotheses, rows, checks, strict=True):
        window = data.take(dates, check)
        if check.persists not in shared:
            shared[check.persists] = Procedure(window).conditions("analytic", simulated=False)
        conditions = replace(shared[check.persists], sample=window.sample.facts, residuals=check)
        evidence = ClosedFormEvidence(
            conditions=conditions, form=hypothesis.closed_forms["analytic"]
        )
        assert hypothesis.restricted_params is not None
        tests[name] = reported(
            hypothesis, evidence, sample.label_params(hypothesis.restricted_params)
        )
    return tests


def _fit_windows(
    data: FittedSample, rows: Array
) -> tuple[list[Hypothesis], list[ResidualCheck]] | None:
    """Each window's hypothesis and check of persistence, for the `rows` (windows, T).

    None if some window is not clearly of full rank.
    """
    sample = data.sample
    has_gaps = data.calendar_positions() is not None
    hypotheses: list[Hypothesis] = []
    checks: list[ResidualCheck] = []
    step = max(1, _ELEMENTS_AT_ONCE // max(1, rows.shape[1] * sample.endog.shape[1]))
    for batch in np.split(rows, range(step, len(rows), step)):
        if not has_clearly_full_rank(sample, batch):
            return None
        fits = LeastSquares(sample.endog[batch], sample.exog[batch])
        hypotheses += _hypotheses(fits)
        if has_gaps:  # they fall at different rows in each window
            checks += (data.take(dates).residual_check for dates in batch)
        else:
            ratios, persists = persistence(fits.resid, fits.basis, None)
            checks += map(ResidualCheck, ratios.tolist(), persists.tolist())
    return hypotheses, checks


def active_portfolio(data: FittedSample) -> ActivePortfolio:
    """The portfolio of the assets whose alpha has the largest t ratio: GRS section 6.

    `weights` (n,) is the paper's a, and `k` the portfolio's share in the ex post efficient one,
    (14). `t_squared` is (13), taken here from the portfolio's own regression; it equals T W_u.
    Table VII reports these.
    """
    data.require_nonsingular()
    fit = data.fit
    sample = data.sample
    factors = data.factors
    weights, benchmark, k = portfolios.active_weights(fit.endog, factors)
    active_fit = LeastSquares(fit.endog @ weights[:, None], fit.exog)
    return ActivePortfolio(
        weights=pd.Series(weights, sample.endog_labels),
        risk_free_share=float(1 - weights.sum()),
        k=k,
        alpha=float(active_fit.params[0, 0]),
        t_squared=float((active_fit.params[0, 0] / active_fit.bse[0, 0]) ** 2),
        benchmark_weights=pd.Series(benchmark, sample.exog_labels[1:]),
        benchmark_mean=float(factors.mean(axis=0) @ benchmark),
        sample=str(sample.facts),
        facts=Facts(sample=sample.facts),
    )
