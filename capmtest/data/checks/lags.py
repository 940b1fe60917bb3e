"""Find regressors that are the responses at other dates, and factors that are out of step."""

from __future__ import annotations

import numpy as np
import pandas as pd

from capmtest.data.checks.portfolio import AveragePortfolio
from capmtest.data.checks.rounding import rounding_variance
from capmtest.data.columns import Block
from capmtest.statistics.arrays import Array

_FURTHEST = 24  # lag or lead
# Where in its life a response is looked at, and the rows of one such run.
_PROBES = np.array([0.15, 0.5, 0.85])
_RUN = np.arange(7)
_LEAST_ROWS, _LEAST_ROWS_WITH_GAPS = 8, 18
# The correlation of a run's changes that rounding leaves, and chance hardly ever reaches.
_ALIKE = 0.997
# Dropped rows break the match at some dates.
_MATCHED, _TOLERANCE = 0.6, 1e-3
_SHIFTS = (1, -1, 2, -2, 3, -3)
_FEWEST_ROWS = 12
# A shifted factor must explain this share of the residuals, and this many times what it does now.
_EXPLAINED, _TIMES = 0.15, 4
_CHANCE = 1e-7


def shifted_response(
    endog: Array, exog: Array, rf: Array | None = None
) -> tuple[int, int, int] | None:
    """A regressor, a response and the lag (negative for a lead) at which they are the same series.

    The same up to units, a constant and rounding: the changes of such series are proportional, so
    a few short runs of dates are enough to rule out nearly every pair and lag.

    `endog` (T, n) is NaN where a response is absent, and `exog` (T, k) is complete. If `rf` (T, 1)
    was subtracted from the responses, each is also tried with it added back.
    """
    nobs, k = exog.shape
    if nobs < _LEAST_ROWS + 2:
        return None
    reach = min(_FURTHEST, nobs - _LEAST_ROWS - 1)
    lags = np.delete(np.arange(-reach, reach + 1), reach)
    lags = lags[np.argsort(np.abs(lags - 0.25))]  # 1, -1, 2, -2, ...
    candidates: set[tuple[int, int, int]] = set()
    with np.errstate(all="ignore"):
        probes = _probes(endog)
        starts = np.array([start for start, _ in probes], dtype=int)
        shifted_starts = (starts[:, None] + lags).clip(0, nobs - len(_RUN))
        of_regressors = _changes(exog[np.add.outer(_RUN, shifted_starts)])  # row, probe, lag, k
        for probe, (start, responses) in enumerate(probes):
            rows = slice(start, start + len(_RUN))
            runs = endog[rows, responses]
            if rf is not None:
                runs = np.hstack([runs, runs + rf[rows]])
            shifted = of_regressors[:, probe].reshape(-1, len(lags) * k)
            alike = np.abs(shifted.T @ _changes(runs)) > _ALIKE
            for pair in np.flatnonzero(alike).tolist():
                shifted_regressor, run = divmod(pair, runs.shape[1])
                is_total, place = divmod(run, len(responses))
                candidates.add((shifted_regressor, is_total, int(responses[place])))
        for shifted_regressor, is_total, response in sorted(candidates):
            place, regressor = divmod(shifted_regressor, k)
            series = endog[:, response]
            if rf is not None and is_total:
                series = series + rf[:, 0]
            if _same_series(exog[:, regressor], series, lags[place]):
                return regressor, response, int(lags[place])
    return None


def _probes(endog: Array) -> list[tuple[int, Array]]:
    """The first row of each run to look at, with the responses to look at there.

    Every response gets an early, a middle and a late run, among those in which it has no gap.
    """
    nobs, n = endog.shape
    is_present = ~np.isnan(endog)
    if is_present.all():
        return [(int(share * (nobs - len(_RUN))), np.arange(n)) for share in _PROBES]
    # The runs start on a grid, so that many responses share each.
    starts = np.arange(0, nobs - len(_RUN) + 1, min(len(_RUN), 1 + nobs // 100))
    is_whole = is_present[starts]
    for offset in _RUN[1:]:
        is_whole &= is_present[starts + offset]
    so_far = is_whole.cumsum(axis=0, dtype=np.int32)
    is_chosen = np.zeros_like(is_whole)
    for share in _PROBES:
        is_chosen |= is_whole & (so_far == np.ceil(share * so_far[-1]))
    chosen = zip(starts.tolist(), is_chosen, strict=True)
    return [(start, np.flatnonzero(marks)) for start, marks in chosen if marks.any()]


def _changes(runs: Array) -> Array:
    """The changes from row to row in each column, scaled to mean zero and length one."""
    changes = runs[1:] - runs[:-1] - (runs[-1] - runs[0]) / (len(runs) - 1)
    return np.asarray(changes / np.sqrt(np.square(changes).sum(axis=0)), dtype=np.float32)


def _same_series(regressor: Array, response: Array, lag: int) -> bool:
    """Whether most changes of the regressor are one multiple of the response's, `lag` rows ago."""
    later, earlier = (regressor, response) if lag > 0 else (response, regressor)
    later, earlier = later[abs(lag) :], earlier[: -abs(lag)]
    if not (shared := ~np.isnan(later + earlier)).all():
        later, earlier = later[shared], earlier[shared]
        # Among thousands of short lives, one would match by chance.
        if len(later) < _LEAST_ROWS_WITH_GAPS:
            return False
    left, right = np.diff(later), np.diff(earlier)
    moving = (left != 0) | (right != 0)
    left, right = left[moving], right[moving]
    if abs(np.sign(left * right).sum()) <= (2 * _MATCHED - 1) * len(left):
        return False
    # Dummies and trends take so few steps that they match by chance.
    if len(np.unique(np.round(left / np.abs(left).max(initial=0), 9))) < _LEAST_ROWS - 2:
        return False
    large = np.abs(right) >= np.median(np.abs(right))
    slope = np.median(left[large] / right[large])
    misses = np.abs(left - slope * right) - _TOLERANCE * np.abs(left)
    most_rounding = 0.2 * left.std()
    if np.mean(misses < most_rounding) <= _MATCHED:  # so the slow search for rounding is rare
        return False
    rounding = np.sqrt(12 * (rounding_variance(later) + slope**2 * rounding_variance(earlier)))
    return bool(np.mean(misses < min(rounding, most_rounding)) > _MATCHED)


def timing_doubt(portfolio: AveragePortfolio, factors: Block, is_panel: bool) -> str | None:
    """Suspect a factor whose lead or lag fits far better than it does.

    The residuals are used so that a lag which is itself among the factors counts for nothing.
    """
    resid, centred = portfolio.resid, portfolio.centred_factors
    if len(resid) < _FEWEST_ROWS:
        return None
    squares = np.einsum("tj,tj->j", centred, centred)
    # Each of these, over a factor's `squares`, is a sum of squares that it explains.
    now = (portfolio.centred @ centred) ** 2
    gains = np.array([np.dot(*_paired(resid, centred, shift)) for shift in _SHIFTS]) ** 2
    better = (gains > _EXPLAINED * portfolio.ssr * squares) & (gains > _TIMES * now)
    for row, column in np.argwhere(better):
        shift, name = _SHIFTS[row], factors.names[column]
        left, right = _paired(resid, centred[:, column], shift)
        # Ranks keep two neighbouring outliers from passing for a fit.
        left_ranks, right_ranks = (pd.Series(series).rank().to_numpy() for series in (left, right))
        is_clear = _correlated(left, right, portfolio.critical_t(_CHANCE))
        if is_clear and _correlated(left_ranks, right_ranks, 3):
            rows = "1 row" if abs(shift) == 1 else f"{abs(shift)} rows"
            then = "" if is_panel else ' and pass missing="drop"'
            return (
                f"A {'lag' if shift > 0 else 'lead'} of {name!r} fits the assets far better than "
                f"{name!r} itself, so their dates look {rows} out of step. Check how each is "
                f"dated and shifted; to realign that factor, use `.shift({shift})` on it{then}."
            )
    return None


def _paired(resid: Array, factors: Array, shift: int) -> tuple[Array, Array]:
    """The rows that face each other once the factors are shifted, as pandas would."""
    return (resid[shift:], factors[:-shift]) if shift > 0 else (resid[:shift], factors[-shift:])


def _correlated(left: Array, right: Array, t_ratio: float) -> bool:
    """Whether the slope of one series on the other is further from zero than this t ratio."""
    left, right = left - left.mean(), right - right.mean()
    explained, total = (left @ right) ** 2, (left @ left) * (right @ right)
    return bool(explained * (len(left) - 2) > t_ratio**2 * (total - explained))
