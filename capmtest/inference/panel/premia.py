"""Fama and MacBeth's premia, from each date's own assets."""

from __future__ import annotations

import numpy as np
import pandas as pd

from capmtest.arguments import quoted, whole_number
from capmtest.data.columns import label_text
from capmtest.exceptions import SampleError, warn
from capmtest.facts import Facts, as_strings
from capmtest.inference.panel.fitted_panel import FittedPanel
from capmtest.inference.premia.pricing import ZERO_BETA
from capmtest.inference.premia.two_pass import tied_betas, unused_options
from capmtest.inference.regression.covariance import CovarianceOptions
from capmtest.remarks import Remark
from capmtest.render import formatting
from capmtest.results.premia.estimates import Premia
from capmtest.statistics.panel.fama_macbeth import cross_sections
from capmtest.statistics.panel.sandwich import on_calendar
from capmtest.statistics.sandwich import long_run


def _require_spread(data: FittedPanel) -> None:
    """Refuse betas from which no date could give the premia."""
    fit, sample = data.fit, data.sample
    if len(fit.kept) < fit.design.k:
        raise SampleError(
            f"Too few assets: a constant and {fit.design.k - 1} betas take at least "
            f"{fit.design.k}, and there are {len(fit.kept)}. Add assets, or drop factors."
        )
    unit = np.sqrt(np.mean(fit.tss / fit.nobs))
    if tied := tied_betas(fit.params[1:], sample.exog[:, 1:], unit, sample.exog_names):
        raise SampleError(
            f"The betas on {quoted(tied)} are the same for every asset, or a combination of the "
            "others, so they have no premium to estimate. Drop that factor."
        )


def fama_macbeth(data: FittedPanel, maxlags: int | None, of_betas: CovarianceOptions) -> Premia:
    """The mean slopes and their covariance. `of_betas` is what ``fit`` was given."""
    sample, k = data.sample, data.fit.design.k
    lags = CovarianceOptions(
        "HAC", maxlags=None if maxlags is None else whole_number("maxlags", maxlags, 0)
    )
    if ZERO_BETA in sample.exog_names:
        raise ValueError(f"A factor is named {ZERO_BETA!r}, as the constant's slope is; rename it.")
    _require_spread(data)
    found = cross_sections(data.fit)
    has_returns, positions = sample.dates_with_returns()
    count, skipped = len(found.slopes), sample.index[has_returns & ~found.is_fitted]
    if count < 2:
        raise SampleError(
            f"Too few dates have the {k} assets with distinct betas that the premia take: {count} "
            f"of {count + len(skipped)}. Add assets, or drop factors."
        )
    if lags.lags(count) >= count:
        raise SampleError(f"maxlags={maxlags} needs more than {count} dates; use fewer lags.")
    notes = list(unused_options(of_betas, lags.lags(count), count))
    if of_betas.cov_type == "HC0":
        notes.append(Remark("The fit's HC0 standard errors are the betas', and not the premia's."))
    if len(skipped):
        note = (
            f"{len(skipped)} of {count + len(skipped)} dates are left out of the premia, because "
            f"they have fewer than {k} assets or collinear betas: "
            f"{formatting.listed([label_text(date) for date in skipped], most=4)}."
        )
        warn(note)
        notes.append(Remark(note))
    premia = found.slopes.mean(axis=0)
    # A date without slopes is a row of zeros, so that the lags follow the calendar.
    deviations = np.zeros((len(sample.index), k))
    deviations[found.is_fitted] = found.slopes - premia
    deviations = on_calendar(deviations, has_returns, positions)
    covariance = long_run(deviations, lags.weights(count)) / count**2
    labels = pd.Index([ZERO_BETA, *sample.exog_labels[1:]], tupleize_cols=False)
    return Premia(
        params=pd.Series(premia, labels),
        cov=pd.DataFrame(covariance, labels, labels),
        pricing_errors=pd.Series(found.pricing_errors, data.labels),
        rsquared=found.rsquared,
        rsquared_se=np.nan,
        method="ols",
        cov_type="fama-macbeth",
        maxlags=lags.lags(count),
        sample=str(data.facts),
        notes=as_strings(notes),
        facts=Facts(sample=data.facts, remarks=tuple(notes)),
        slopes=pd.DataFrame(found.slopes, sample.index[found.is_fitted], labels),
    )
