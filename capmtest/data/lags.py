"""Find regressors that are the responses at other dates, under which no test here is exact."""

from __future__ import annotations

import numpy as np

from capmtest.statistics.arrays import Array

_FURTHEST = 24
_PROBES = np.array([0.3, 0.5, 0.7])
_LEAST_ROWS = 8
# Dropped rows break the match at some dates, and rounding blurs it at all of them.
_SHARE, _TOLERANCE = 0.6, 1e-3


def shifted_response(endog: Array, exog: Array) -> tuple[int, int, int] | None:
    """A regressor, a response and the lag (negative for a lead) at which they are the same series.

    The same up to units and a constant: such series have the same ratios of successive changes,
    so a few dates are enough to rule out nearly every pair and lag.
    """
    nobs = len(endog)
    if nobs < _LEAST_ROWS + 2:
        return None
    reach = min(_FURTHEST, nobs - _LEAST_ROWS - 1)
    lags = np.delete(np.arange(-reach, reach + 1), reach)
    lags = lags[np.argsort(np.abs(lags - 0.25))]
    dates = (_PROBES * (nobs - 2)).astype(int)
    shifted = (dates[:, None] - lags).clip(0, nobs - 3)
    with np.errstate(all="ignore"):
        wanted, found = _ratios(exog, dates), _ratios(endog, shifted)
        # A dummy or a trend has the same few ratios as any other.
        wanted[wanted == np.round(wanted)] = np.nan
        votes = np.zeros((len(lags), exog.shape[1], endog.shape[1]), dtype=np.int8)
        for at_date, at_lags in zip(wanted, found, strict=True):
            votes += np.abs(at_lags[:, None] / at_date[:, None] - 1) < 10 * _TOLERANCE
        for place, regressor, response in np.argwhere(votes >= 2):
            if _same_series(exog[:, regressor], endog[:, response], lags[place]):
                return int(regressor), int(response), int(lags[place])
    return None


def _ratios(columns: Array, dates: Array) -> Array:
    middle = columns[dates + 1]
    ratios: Array = (columns[dates + 2] - middle) / (middle - columns[dates])
    return ratios


def _same_series(regressor: Array, response: Array, lag: int) -> bool:
    later, earlier = (regressor, response) if lag > 0 else (response, regressor)
    ratios = np.diff(later[abs(lag) :]) / np.diff(earlier[: -abs(lag)])
    ratios = ratios[~np.isnan(ratios)]
    return bool(np.mean(np.abs(ratios / np.median(ratios) - 1) < _TOLERANCE) > _SHARE)
