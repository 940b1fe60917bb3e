"""The portfolio of the assets that departs most from the model."""

from __future__ import annotations

import pandas as pd

from capmtest.inference.fitted_sample import FittedSample
from capmtest.results.active_portfolio import ActivePortfolio
from capmtest.results.inference import sample_words
from capmtest.statistics import portfolios
from capmtest.statistics.least_squares import LeastSquares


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
        sample=sample_words(sample),
    )
