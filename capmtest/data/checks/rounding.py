"""Find how a file rounded its numbers, and columns that repeat others but for that rounding.

Exact combinations are refused by the check of the rank. Rounding hides one from that check, and
whatever inverts the covariance then treats the rounding error as data.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack, solve_triangular

from capmtest.arguments import quoted
from capmtest.data.columns import Block
from capmtest.statistics.arrays import Array

_MOST_DECIMALS = 12
# In steps of the last digit. It allows for single precision, and for a division by 100.
_OFF_GRID = 0.02
# Rounding that leaves more than this share of a column's standard deviation is not looked for.
_CLEARLY_APART = 0.02
# With few residual degrees of freedom a close fit can be chance, so it must be far closer.
_FEWEST_SPARE_ROWS, _AMPLE_SPARE_ROWS, _VERY_CLOSE = 4, 10, 1e-4
# Of more columns only the one that the regressors fit best is looked at, to keep the work linear.
_MOST_COLUMNS = 500


def rounding_step(values: Array) -> float:
    """The unit of the last decimal that the values have; 0 if they are whole, or not rounded."""
    spread, size = np.ptp(values), np.abs(values).max()
    for decimals in range(_MOST_DECIMALS + 1):
        scale = 10.0**decimals
        if spread * scale > 0.9 and size * scale < 1e13:
            scaled = values * scale
            if np.abs(scaled - np.round(scaled)).max() < _OFF_GRID:
                return 1 / scale if decimals else 0.0
    return 0.0


def rounding_variance(column: Array) -> float:
    """The variance of a column's error from rounding to some decimals or significant digits."""
    sizes = np.abs(column[column != 0])
    if not sizes.size or (sizes == np.round(sizes)).all():
        return 0.0
    powers = 10 ** np.floor(np.log10(sizes))
    by_digits = rounding_step(sizes / powers) ** 2 * float(np.mean(powers**2))
    return max(rounding_step(column) ** 2, by_digits) / 12


class _Regressors(NamedTuple):
    """The regressors that vary, with the risk-free rate last if it is one of them."""

    values: Array
    names: list[str]
    n_factors: int  # all but the rate

    @classmethod
    def of(cls, blocks: Sequence[Block]) -> _Regressors:
        values = np.hstack([block.values for block in blocks])
        names, is_factor = [], []
        for block in blocks:
            is_rate = block.argument == "rf"
            names += ["rf"] if is_rate else block.names
            is_factor += [not is_rate for _ in block.names]
        varying = np.flatnonzero((values != values[0]).any(axis=0))
        n_factors = sum(is_factor[j] for j in varying)
        return cls(values[:, varying], [names[j] for j in varying], n_factors)


def combination_doubt(
    endog: Block, exog: Sequence[Block], are_returns: bool, is_brief: bool = False
) -> str | None:
    """Suspect a column that is a combination of others, to within the digits that they have.

    `exog` holds the regressors, or the factors and the rate. Regressors that are not returns may
    be set by design, so their digits are not taken for rounding. Responses with gaps are passed
    over. If the sample `is_brief`, the weights of a market have no time to drift, so a factor may
    well be a combination of several assets.
    """
    nobs = len(endog.values)
    regressors = _Regressors.of([block for block in exog if len(block.values) == nobs])
    k = len(regressors.names)
    responses = _responses_to_check(endog.values, regressors.values)
    if responses is None:
        return None
    # A combination holds in any rows, so a few of them nearly always settle it.
    rows = _some_rows(nobs, k + len(responses))
    if _clearly_independent(np.hstack([regressors.values[rows], endog.values[rows, responses]])):
        return None
    if total_of_shares(endog.values):
        return None  # The check of the rank refuses them.

    columns = np.hstack([regressors.values, endog.values[:, responses]])
    n_factors = regressors.n_factors if are_returns else 0
    found = _rounded_combination(
        columns,
        suspects=[*range(n_factors), *range(k, columns.shape[1])],
        n_unrounded=0 if are_returns else k,
        single_precision=any(block.single_precision for block in (endog, *exog)),
    )
    if found is None:
        return None
    is_market_of_assets = min(found) < n_factors and sum(place >= k for place in found) > 2
    if is_brief and is_market_of_assets:
        return None
    return _message(found, regressors.names + [endog.names[i] for i in responses], k)


def _responses_to_check(endog: Array, regressors: Array) -> Array | None:
    """The positions of as many complete responses as the rows allow; None to check nothing."""
    nobs, k = regressors.shape
    responses = np.flatnonzero(~np.isnan(endog.sum(axis=0)))
    n_columns, room = k + len(responses), min(nobs - _FEWEST_SPARE_ROWS, _MOST_COLUMNS)
    if k >= room or n_columns < 2:
        return None
    if responses.size and n_columns > min(room, nobs - _AMPLE_SPARE_ROWS):
        # The likeliest copy of a regressor goes first, where most rows are to spare.
        rows = _some_rows(nobs, k)
        responses = np.roll(responses, -_best_fitted(endog[rows, responses], regressors[rows]))
    return responses[:1] if n_columns > room else responses


def _rounded_combination(
    columns: Array, suspects: list[int], n_unrounded: int, single_precision: bool
) -> list[int] | None:
    """The first of the `suspects` that the columns before it explain as well as rounding allows.

    Returns the positions of the columns in that combination, led by the one whose rounding counts
    most; or None if there is none, or if some combination is exact. The first `n_unrounded`
    columns are taken to have no rounding error.
    """
    centred = columns - columns.mean(axis=0)
    upper = np.asarray(np.linalg.qr(centred, mode="r"))
    exact = 1e-6 if single_precision else 1e-10
    if (np.abs(upper.diagonal()) <= exact * np.linalg.norm(columns, axis=0)).any():
        return None
    variances = np.array([rounding_variance(column) for column in columns.T])
    # A column of a few values, as a rate near zero is, would excuse any residual.
    variances[variances > 0.01 * centred.var(axis=0)] = 0
    variances[:n_unrounded] = 0

    lengths = np.linalg.norm(upper, axis=0)
    # Column j holds the weights that leave j's residual on the earlier columns, with length one.
    weights = solve_triangular(upper, np.eye(len(upper)))
    for j in suspects:
        noise = weights[:, j] ** 2 * variances
        shares = np.abs(weights[:, j]) * lengths
        df = len(columns) - j - 1
        closeness = _CLEARLY_APART if df >= _AMPLE_SPARE_ROWS else _VERY_CLOSE
        is_close = shares.max() * closeness > 1
        # The residual's variance is 1 / df: allow it three standard errors over the rounding's.
        is_rounding = noise.sum() * df * (1 + 3 * (2 / df) ** 0.5) > 1
        if is_close and is_rounding:
            lead = int(np.flatnonzero(noise > 0.8 * noise.max())[-1])
            # A share of one is as large as the residual, so chance gives far less.
            partners = [int(i) for i in np.flatnonzero(shares > 3) if i != lead]
            return [lead, *partners]
    return None


def _message(found: list[int], names: list[str], n_regressors: int) -> str:
    """The warning for the columns at the positions `found`. The regressors' `names` come first."""
    name, *partners = (names[i] for i in found)
    if max(found) < n_regressors:
        return (
            f"The factor {name!r} is a linear combination of {quoted(partners, 8)}, but for "
            f"rounding, so their betas rest on the rounding error. Drop {name!r} from exog."
        )
    response = name if found[0] >= n_regressors else names[max(found)]
    return (
        f"{name!r} is a linear combination of {quoted(partners, 8)}, but for rounding, as averages "
        "and long-short returns are beside their parts. Whatever inverts the residual covariance, "
        f"as GRS and GLS do, treats the rounding error as data. For those, drop {response!r} from "
        "endog."
    )


def _some_rows(nobs: int, n_columns: int) -> slice:
    """Evenly spaced rows, enough to regress so many columns on one another."""
    return slice(None, None, max(1, nobs // (2 * n_columns + 30)))


def _clearly_independent(columns: Array) -> bool:
    """Whether no column is close to a combination of the others and a constant."""
    centred = columns - columns.mean(axis=0)
    products = centred.T @ centred
    root, failed = lapack.dpotrf(products)
    if failed:
        return False
    # By the inverse, since the average of many columns explains little of any one of them.
    inverse = lapack.dpotri(root)[0]
    return bool((inverse.diagonal() * products.diagonal()).max() < _CLEARLY_APART**-2)


def _best_fitted(endog: Array, exog: Array) -> int:
    """The position of the response with the highest R-squared on a constant and the regressors."""
    endog, exog = endog - endog.mean(axis=0), exog - exog.mean(axis=0)
    explained = np.square(np.linalg.qr(exog)[0].T @ endog).sum(axis=0)
    total = np.einsum("tn,tn->n", endog, endog).clip(min=1e-300)
    return int((explained / total).argmax())


def total_of_shares(columns: Array) -> int | None:
    """1 or 100, if the columns add up to that in every row but for rounding."""
    nobs, n = columns.shape
    if n < 2 or not columns.min() >= 0:
        return None
    for total in (1, 100):
        percent = 100 * columns / total
        gaps = percent.sum(axis=1) - 100
        if np.abs(gaps).max() <= 0.05 * n:
            return total
        is_whole = np.abs(percent - np.round(percent)).max() < 1e-4
        # Rounding averages out, whereas a small share that was left out does not.
        centred = abs(gaps.mean()) <= min(4 * (n / 12 / nobs) ** 0.5, 0.5)
        if is_whole and centred and np.abs(gaps).max() <= 0.5 * n + 1e-4:
            return total
    return None
