"""How far residuals persist over time: their pooled variance ratio, and whether that is chance.

With z each asset's residuals over their standard error, and L the automatic length of a run, the
ratio is 1 + 2 sum_{j < L} (1 - j/L) r_j, where r_j is the mean over assets and dates of
z_t z_{t-j} + h_{t,t-j}. The hat matrix h is added because least squares gives z_t z_s a mean of
-h_ts under independence. docs/methods/signs.md, "Checks of the assumption", has the reasons.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

import numpy as np

from capmtest.statistics.arrays import Array, dots, transposed
from capmtest.statistics.symptoms import CLEAR_RATIO

# The work grows as dates times lags. Only samples of over 62,000 dates reach this length.
_MAX_LENGTH = 250
# GRS at 5% rejects about 10% of the time when (ratio - 1) sqrt(n) is this large, whatever n.
_HARMFUL_EXCESS = 0.4
# A date's leverage is held below one by this much, as a dummy for one date leaves it no residual.
_LEAST_RESIDUAL_SHARE = 1e-6


def automatic_length(nobs: float) -> int:
    """L: the whole number nearest to the square root of the number of dates."""
    return round(math.sqrt(nobs))


def lag_weights(nobs: float) -> Array:
    """(L - 1,): Bartlett's weights 1 - j/L for the lags of a sample with so many dates."""
    length = min(automatic_length(nobs), _MAX_LENGTH)
    return np.asarray(1 - np.arange(1, length) / length)


def with_gaps(rows: Array, positions: Array | None, n_lags: int) -> Array:
    """The rows (..., T, m), with rows of zeros for missing periods as far as the lags reach."""
    if positions is None or positions[-1] - positions[0] < len(positions):
        return rows
    steps = np.minimum(np.diff(positions), n_lags + 1)
    places = np.append(0, np.cumsum(steps))
    padded = np.zeros((*rows.shape[:-2], places[-1] + 1, rows.shape[-1]))
    padded[..., places, :] = rows
    return padded


def lagged_products(rows: Array, n_lags: int) -> Iterator[Array]:
    """Yield (..., T - j) for j = 1, 2, ...: each row (..., T, m) times the row j before it."""
    for lag in range(1, n_lags + 1):
        yield dots(rows[..., lag:, :], rows[..., :-lag, :])


def variance_ratio(products: Iterable[Array], n_pairs: Iterable[Array], weights: Array) -> Array:
    """The variance ratio, 1 + 2 sum_j w_j r_j, where r_j is the mean product at lag j.

    For each lag, `products` has the sums over the assets at each date, (..., dates), `n_pairs` the
    number of terms in them all, and `weights` the w_j.
    """
    ratio = np.ones(())
    for by_date, count, weight in zip(products, n_pairs, weights, strict=True):
        ratio = ratio + 2 * weight * by_date.sum(axis=-1) / np.maximum(count, 1)
    return ratio


def is_harmful(ratio: Array, n_assets: Array | int) -> Array:
    """Whether a variance ratio, if it is not chance, is enough to spoil a test of so many means."""
    return np.asarray((ratio - 1) * np.sqrt(n_assets) > _HARMFUL_EXCESS)


def date_scales(squares: Array, leverages: Array, counts: Array) -> Array:
    """What to multiply each date by, so that the errors of all dates are of about one size.

    The arguments are sums over each date's assets: of z^2, of h_tt and of one. A crash that the fit
    has absorbed shows only in z / (1 - h). One asset of the usual size is added to each date, so
    that a date with a single small residual does not get all the weight.
    """
    residual_share = np.maximum(1 - leverages / np.maximum(counts, 1), _LEAST_RESIDUAL_SHARE)
    return np.asarray(np.sqrt((counts + 1) / (squares / residual_share**2 + 1)))


def is_clear(products: Iterable[Array], weights: Array) -> Array:
    """Whether the first lag's products, or all the lags' together, are too large for chance.

    Each total is judged against the root sum of squares of its pairs of dates. A pair's term is a
    sum over the assets, so that their correlation raises no alarm.
    """
    totals = []
    squares = []
    for by_date, weight in zip(products, weights, strict=True):
        totals.append(weight * by_date.sum(axis=-1))
        squares.append(weight**2 * dots(by_date, by_date))
    at_first_lag = totals[0] > CLEAR_RATIO * np.sqrt(squares[0])
    together = np.sum(totals, axis=0) > CLEAR_RATIO * np.sqrt(np.sum(squares, axis=0))
    return np.asarray(at_first_lag | together)


def persistence(resid: Array, basis: Array, positions: Array | None) -> tuple[Array, Array]:
    """The variance ratio (m,) of each of m regressions, and whether its residuals clearly persist.

    `resid` is (m, T, n), and `basis` (m, T, k) is an orthonormal basis of the regressors.
    `positions` has each row's place in the calendar, or is None if the rows are consecutive.
    """
    nobs, n = resid.shape[1:]
    weights = lag_weights(nobs)
    n_lags = len(weights)
    columns, n_assets = _with_hat_columns(resid, basis)
    present = with_gaps(np.ones((nobs, 1)), positions, n_lags)
    n_pairs = (n_assets * pairs.sum() for pairs in lagged_products(present, n_lags))
    products = lagged_products(with_gaps(columns, positions, n_lags), n_lags)
    # A sample too short to have any lag gives a single one, and not one for each regression.
    ratios = variance_ratio(products, n_pairs, weights) * np.ones(len(resid))
    persists = is_harmful(ratios, n_assets)
    suspects = np.flatnonzero(persists)
    if suspects.size:  # a harmful ratio must also be too large for chance, with the dates evened
        standardised, hats = columns[suspects, :, :n], columns[suspects, :, n:]
        counts = n_assets[suspects, None]
        scales = date_scales(dots(standardised, standardised), dots(hats, hats), counts)
        evened = _refitted(standardised, basis[suspects], scales)
        products = lagged_products(with_gaps(evened, positions, n_lags), n_lags)
        persists[suspects] = is_clear(products, weights)
    return ratios, persists


def _with_hat_columns(resid: Array, basis: Array) -> tuple[Array, Array]:
    """Columns (m, T, n + k) whose rows t and s have the product sum_i (z_it z_is + h_ts); and n.

    An asset that the regressors fit exactly has no residuals, and does not count.
    """
    nobs, k = basis.shape[1:]
    variances = np.einsum("mti,mti->mi", resid, resid) / (nobs - k)
    has_errors = variances > 0
    n_assets = has_errors.sum(axis=1)
    standardised = resid / np.sqrt(np.where(has_errors, variances, 1))[:, None]
    hats = basis * np.sqrt(n_assets)[:, None, None]
    return np.concatenate([standardised, hats], axis=2), n_assets


def _refitted(resid: Array, basis: Array, scales: Array) -> Array:
    """The columns of `_with_hat_columns`, from a regression with each date multiplied by its scale.

    Scaling the residuals without fitting again would not do: their bias is -h_ts only if the errors
    have one variance, and among many assets the difference passes for persistence.
    """
    scaled = resid * scales[..., None]
    basis = np.linalg.qr(basis * scales[..., None])[0]
    scaled -= basis @ (transposed(basis) @ scaled)
    return _with_hat_columns(scaled, basis)[0]
