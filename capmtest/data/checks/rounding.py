"""Find how a file rounded its numbers, and columns that repeat others but for that rounding."""

from __future__ import annotations

from collections.abc import Sequence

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
    """Of the error from rounding to some decimals, or to some significant digits."""
    sizes = np.abs(column[column != 0])
    if not sizes.size or (sizes == np.round(sizes)).all():
        return 0.0
    powers = 10 ** np.floor(np.log10(sizes))
    by_digits = rounding_step(sizes / powers) ** 2 * float(np.mean(powers**2))
    return max(rounding_step(column) ** 2, by_digits) / 12


def combination_doubt(
    endog: Block, exog: Sequence[Block], are_returns: bool, is_brief: bool = False
) -> str | None:
    """Suspect a column that is a combination of others, to within the digits that they have.

    `exog` holds the regressors, or the factors and the rate. Regressors that are not returns may
    be set by design, so their digits are not taken for rounding. Exact combinations are left to
    the check of the rank. If the sample `is_brief`, the weights of a market have no time to drift,
    so a factor may well be a combination of several assets.
    """
    nobs = len(endog.values)
    given = [block for block in exog if len(block.values) == nobs]
    regressors = np.hstack([block.values for block in given])
    varying = np.flatnonzero((regressors != regressors[0]).any(axis=0))
    checked = np.flatnonzero(~np.isnan(endog.values.sum(axis=0)))
    k, room = len(varying), min(nobs - _FEWEST_SPARE_ROWS, _MOST_COLUMNS)
    if k >= room or k + len(checked) < 2:
        return None

    def table(rows: slice) -> Array:
        return np.hstack([regressors[rows, varying], endog.values[rows, checked]])

    # A combination holds in any rows, so a few of them nearly always settle it.
    if checked.size and k + len(checked) > min(room, nobs - _AMPLE_SPARE_ROWS):
        # The likeliest copy of a regressor goes first, where most rows are to spare.
        checked = np.roll(checked, -_best_fitted(table(_some_rows(nobs, k)), k))
    if k + len(checked) > room:
        checked = checked[:1]
    if _clearly_independent(table(_some_rows(nobs, k + len(checked)))):
        return None
    if total_of_shares(endog.values):
        return None  # The check of the rank refuses them.
    columns = table(slice(None))
    centred = columns - columns.mean(axis=0)
    upper = np.asarray(np.linalg.qr(centred, mode="r"))
    exact = 1e-6 if any(block.single_precision for block in (endog, *exog)) else 1e-10
    if (np.abs(upper.diagonal()) <= exact * np.linalg.norm(columns, axis=0)).any():
        return None
    variances = np.array([rounding_variance(column) for column in columns.T])
    # A column of a few values, as a rate near zero is, would excuse any residual.
    variances[variances > 0.01 * centred.var(axis=0)] = 0
    variances[: 0 if are_returns else k] = 0
    is_rate = np.repeat([b.argument == "rf" for b in given], [len(b.columns) for b in given])
    first = np.count_nonzero(~is_rate[varying]) if are_returns else 0
    targets = [*range(first), *range(k, len(upper))]
    found = _rounded_combination(upper, variances, nobs, targets)
    if found is None:
        return None
    if is_brief and min(found) < first and sum(place >= k for place in found) > 2:
        return None
    names = [n for b in given for n in (["rf"] if b.argument == "rf" else b.names)]
    names = [*(names[i] for i in varying), *(endog.names[i] for i in checked)]
    name, *partners = (names[i] for i in found)
    if max(found) < k:
        return (
            f"The factor {name!r} is a linear combination of {quoted(partners, 8)}, but for "
            f"rounding, so their betas rest on the rounding error. Drop {name!r} from exog."
        )
    return (
        f"{name!r} is a linear combination of {quoted(partners, 8)}, but for rounding, as averages "
        "and long-short returns are beside their parts. Whatever inverts the residual covariance, "
        "as GRS and GLS do, treats the rounding error as data. For those, drop "
        f"{name if found[0] >= k else names[max(found)]!r} from endog."
    )


def _rounded_combination(
    upper: Array, variances: Array, nobs: int, targets: list[int]
) -> list[int] | None:
    """The columns of the first such combination, led by the one whose rounding counts most."""
    lengths = np.linalg.norm(upper, axis=0)
    # Column j holds the weights that leave j's residual on the earlier columns, with length one.
    weights = solve_triangular(upper, np.eye(len(upper)))
    for j in targets:
        noise, shares = weights[:, j] ** 2 * variances, np.abs(weights[:, j]) * lengths
        df = nobs - j - 1
        closeness = _CLEARLY_APART if df >= _AMPLE_SPARE_ROWS else _VERY_CLOSE
        # The residual's variance is 1 / df: allow it three standard errors over the rounding's.
        if shares.max() * closeness > 1 and noise.sum() * df * (1 + 3 * (2 / df) ** 0.5) > 1:
            lead = int(np.flatnonzero(noise > 0.8 * noise.max())[-1])
            # A share of one is as large as the residual, so chance gives far less.
            partners = [int(i) for i in np.flatnonzero(shares > 3) if i != lead]
            return [lead, *partners]
    return None


def _some_rows(nobs: int, n_columns: int) -> slice:
    return slice(None, None, max(1, nobs // (2 * n_columns + 30)))


def _clearly_independent(columns: Array) -> bool:
    centred = columns - columns.mean(axis=0)
    products = centred.T @ centred
    root, failed = lapack.dpotrf(products)
    if failed:
        return False
    # By the inverse, since the average of many columns explains little of any one of them.
    inverse = lapack.dpotri(root)[0]
    return bool((inverse.diagonal() * products.diagonal()).max() < _CLEARLY_APART**-2)


def _best_fitted(columns: Array, k: int) -> int:
    """Which of the columns after the first `k` those explain best."""
    exog, endog = np.hsplit(columns - columns.mean(axis=0), [k])
    explained = np.square(np.linalg.qr(exog)[0].T @ endog).sum(axis=0)
    return int((explained / np.einsum("tn,tn->n", endog, endog).clip(min=1e-300)).argmax())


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
