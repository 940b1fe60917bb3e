"""Groups of assets that lived at about the same time, so that sums skip most absent dates."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from capmtest.statistics.arrays import Array
from capmtest.statistics.panel.own_dates import OwnDates, zero_filled

# So many regressions at a time stay in the processor's cache.
_ASSETS_AT_ONCE, _DRAWS_AT_ONCE = 128, 50
_MOST_WEIGHTS = 2**22


class Cohort(NamedTuple):
    """Some assets, on the dates from the first of their returns to the last."""

    #: Their positions among the assets that were fitted.
    assets: Array
    dates: slice
    #: (dates, assets): one where an asset is present, and otherwise zero.
    present: Array
    #: (dates, assets): the residuals of the assets' whole lives, and zero where they are absent.
    resid: Array


def cohorts(fit: OwnDates) -> Iterator[Cohort]:
    """Group the assets by first date and then by last, so that few products are of absent dates."""
    is_present = ~np.isnan(fit.panel.endog)
    nobs, n = len(is_present), len(fit.kept)
    dates_before = is_present.argmax(axis=0)[fit.kept]
    dates_after = is_present[::-1].argmax(axis=0)[fit.kept]
    rank_by_start = np.argsort(np.argsort(dates_before, kind="stable"))
    band_width = _ASSETS_AT_ONCE * math.ceil(math.sqrt(n / _ASSETS_AT_ONCE))
    order = np.lexsort((dates_after, rank_by_start // band_width))
    for start in range(0, n, _ASSETS_AT_ONCE):
        assets = order[start : start + _ASSETS_AT_ONCE]
        dates = slice(int(dates_before[assets].min()), nobs - int(dates_after[assets].min()))
        resid, present = zero_filled(fit.resid(assets, dates))
        yield Cohort(assets, dates, present, resid)


def draw_batches(fit: OwnDates, n_draws: int) -> list[slice]:
    """Slices that take the draws a few at a time, which bounds the memory of their weights."""
    step = int(np.clip(_MOST_WEIGHTS // fit.design.terms.size, 1, _DRAWS_AT_ONCE))
    return [slice(start, start + step) for start in range(0, n_draws, step)]
