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
from capmtest.statistics.least_squares import LeastSquares
from capmtest.statistics.persistence import persistence

_ELEMENTS_AT_ONCE = 2**17


def _hypotheses(fit: LeastSquares) -> Iterator[Hypothesis]:
    """For one fit, or for each of a stack."""
    n, df_resid, alphas = fit.n_equations, fit.df_resid, fit.params[..., 0, :]
    mean, deviation = noncentral.null_moments(n, df_resid - n + 1)
    counts = (np.abs(alphas) >= 1.96 * fit.bse[..., 0, :]).sum(axis=-1)
    restricted = without_alphas(fit).reshape(-1, fit.n_regressors, n)
    for form, count, params in zip(f_forms(fit), counts.ravel().tolist(), restricted, strict=True):
        w = form.value * form.df[0] / form.df[1]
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
                w=w, w_mean=mean, w_std=deviation, w_u=w * df_resid / fit.nobs, n_significant=count
            ),
        )


def grs(data: FittedSample) -> Hypothesis:
    """In one sample."""
    data.require_nonsingular()
    return next(_hypotheses(data.fit))


def grs_in_one_pass(data: FittedSample, windows: Windows) -> dict[str, HypothesisTest] | None:
    """GRS in every window, from stacked fits. None if some window needs a fit of its own."""
    sample, lengths = data.sample, {len(rows) for rows in windows.values()}
    if len(lengths) > 1 or sample.n_assets_dropped:
        return None
    rows = np.array(list(windows.values()))
    has_gaps = data.calendar_positions() is not None
    hypotheses: list[Hypothesis] = []
    checks: list[ResidualCheck] = []
    step = max(1, _ELEMENTS_AT_ONCE // max(1, rows.shape[1] * sample.endog.shape[1]))
    for some in np.split(rows, range(step, len(rows), step)):
        if not has_clearly_full_rank(sample, some):
            return None
        fits = LeastSquares(sample.endog[some], sample.exog[some])
        hypotheses += _hypotheses(fits)
        if has_gaps:  # they fall at different rows in each window
            checks += (data.take(dates).residual_check for dates in some)
        else:
            ratios, persists = persistence(fits.resid, fits.basis, None)
            checks += map(ResidualCheck, ratios.tolist(), persists.tolist())
    # The windows' conditions differ only in their samples, and in whether the residuals persist.
    shared: dict[bool, Conditions] = {}
    tests = {}
    for name, hypothesis, dates, check in zip(windows, hypotheses, rows, checks, strict=True):
        part = data.take(dates, check)
        if check.persists not in shared:
            shared[check.persists] = Procedure(part).conditions("analytic", simulated=False)
        conditions = replace(shared[check.persists], sample=part.sample.facts, residuals=check)
        evidence = ClosedFormEvidence(
            conditions=conditions, form=hypothesis.closed_forms["analytic"]
        )
        assert hypothesis.restricted_params is not None
        tests[name] = reported(
            hypothesis, evidence, sample.label_params(hypothesis.restricted_params)
        )
    return tests


def active_portfolio(data: FittedSample) -> ActivePortfolio:
    """Its weights, its own regression, and its mix with the benchmark."""
    data.require_nonsingular()
    fit, sample, factors = data.fit, data.sample, data.factors
    weights, benchmark, k = portfolios.active_weights(fit.endog, factors)
    own = LeastSquares(fit.endog @ weights[:, None], fit.exog)
    return ActivePortfolio(
        weights=pd.Series(weights, sample.endog_labels),
        risk_free_share=float(1 - weights.sum()),
        k=k,
        alpha=float(own.params[0, 0]),
        t_squared=float((own.params[0, 0] / own.bse[0, 0]) ** 2),
        benchmark_weights=pd.Series(benchmark, sample.exog_labels[1:]),
        benchmark_mean=float(factors.mean(axis=0) @ benchmark),
        sample=str(sample.facts),
        facts=Facts(sample=sample.facts),
    )
