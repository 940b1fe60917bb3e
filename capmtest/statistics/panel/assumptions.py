"""Signs in a panel's residuals that they are skewed, or that they decide when assets close."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from capmtest.statistics.panel.cohorts import cohorts
from capmtest.statistics.panel.own_dates import OwnDates
from capmtest.statistics.symptoms import cubes_by_date, t_ratio

_LAST_DATES = 6


class Symptoms(NamedTuple):
    """What a panel's standardised residuals show."""

    #: The t ratio of their mean just before an asset leaves; zero if none leaves.
    closing_ratio: float
    #: Their mean cube, and its t ratio.
    skewness: float
    skewness_ratio: float


def symptoms(fit: OwnDates) -> Symptoms:
    """Measure the skewness, and the residuals of the last few dates of the assets that close."""
    closing, cubes = np.zeros((2, len(fit.panel.endog)))
    deviations = np.sqrt(fit.ssr / fit.df_resid)
    last_date = np.flatnonzero(fit.is_occupied)[-1]
    has_closed = np.isnan(fit.panel.endog[last_date, fit.kept])
    for assets, dates, present, resid in cohorts(fit):
        standardised = resid / deviations[assets]
        cubes[dates] += cubes_by_date(standardised)
        still_to_come = np.cumsum(present[::-1], axis=0)[::-1]
        is_last = still_to_come <= np.minimum(_LAST_DATES, fit.nobs[assets] // 4)
        closing[dates] += (standardised * is_last) @ has_closed[assets]
    return Symptoms(t_ratio(closing), float(cubes.sum() / fit.nobs.sum()), t_ratio(cubes))
