"""Refuse a sample whose columns are combinations of one another, naming them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from capmtest.arguments import quoted
from capmtest.data.sample import Sample, require_assets, require_rows
from capmtest.exceptions import SampleError
from capmtest.statistics.arrays import Array, dots, transposed

# Columns this far from dependence are told apart by their cross products, which cost less than QR.
_CLEARLY_APART = 1e-3
_NEGLIGIBLE = 1e-5


def check_rank(sample: Sample) -> None:
    """The regressors must be independent, and so must the equations, as far as the rows allow."""
    require_assets(sample)
    require_rows(*sample.exog.shape)
    if sample.rf is None:
        _refuse_dependence(sample, sample.endog, sample.exog)
    else:
        _refuse_dependence_given_rf(sample, sample.rf)
    _refuse_rounded_shares(sample)


def has_clearly_full_rank(sample: Sample, rows: Array) -> bool:
    """Whether `check_rank` is sure to pass on each of some equal windows, given as (count, T)."""
    rate = [] if sample.rf is None or np.ptp(sample.rf) == 0 else [sample.rf[rows]]
    endog = sample.endog[rows]
    columns = np.concatenate([sample.exog[rows], *rate, endog], axis=2)
    if columns.shape[1] <= columns.shape[2] or (endog.min(axis=(1, 2)) >= 0).any():
        return False
    products = transposed(columns) @ columns
    try:
        pivots = np.einsum("wii->wi", np.linalg.cholesky(products))
    except np.linalg.LinAlgError:
        return False
    return bool((pivots**2 > _CLEARLY_APART**2 * np.einsum("wii->wi", products)).all())


def _refuse_dependence_given_rf(sample: Sample, rf: Array) -> None:
    """Subtracting the rate from a long-short return would hide that it repeats its legs."""
    (nobs, k), n = sample.exog.shape, sample.endog.shape[1]
    totals, with_rate = sample.endog + rf, np.hstack([sample.exog, rf])
    if rf.min() == rf.max():
        _refuse_dependence(sample, totals, sample.exog)
    elif nobs not in (k + 1, k + n) and _first_dependent(sample, with_rate) is None:
        _refuse_dependence(sample, totals, with_rate)
    else:
        _refuse_dependence(sample, totals, sample.exog)
        _refuse_dependence(sample, sample.endog, sample.exog)


def _refuse_dependence(sample: Sample, endog: Array, exog: Array) -> None:
    (nobs, k), checked = exog.shape, np.arange(endog.shape[1])
    if nobs < k + len(checked):
        # With more equations than rows, each can be checked only against the regressors.
        checked = _best_fitted(endog, exog)
        endog = endog[:, checked]
    found = _first_dependent(sample, np.hstack([exog, endog]))
    if found is None:
        return
    names = [*[*sample.exog_names, "rf"][:k], *(sample.endog_names[i] for i in checked)]
    message = _dependence(found.shares, names, k)
    has_legs = (np.abs(found.shares[k:]) > _NEGLIGIBLE).any()
    invested = found.weights[len(sample.exog_names) :].sum()
    if sample.rf is not None and has_legs and abs(invested) < 1e-4:
        message += (
            " A long-short return takes no rf: to test it without its legs, subtract rf from the "
            "other assets yourself and leave rf out."
        )
    raise SampleError(message)


class _Combination(NamedTuple):
    """A column in terms of those before it."""

    weights: Array
    shares: Array  # the weights if every column had length one


def _first_dependent(sample: Sample, columns: Array) -> _Combination | None:
    products = columns.T @ columns
    lengths = np.sqrt(products.diagonal())
    lengths[lengths == 0] = 1
    root, failed = lapack.dpotrf(products / lengths / lengths[:, None])
    if not failed and root.diagonal().min() > _CLEARLY_APART:
        return None
    upper = np.asarray(np.linalg.qr(columns / lengths, mode="r"))
    tolerance = 1e-6 if sample.single_precision else 1e-10
    dependent = np.flatnonzero(np.abs(upper.diagonal()) < tolerance)
    if not dependent.size:
        return None
    column = dependent[0]
    shares = np.linalg.solve(upper[:column, :column], upper[:column, column])
    return _Combination(shares * lengths[column] / lengths[:column], shares)


def _best_fitted(endog: Array, exog: Array) -> Array:
    """The position of the equation that the regressors explain best."""
    projections = np.linalg.qr(exog)[0].T @ endog
    totals = dots(endog.T, endog.T)
    left = (totals - dots(projections.T, projections.T)) / np.where(totals > 0, totals, 1)
    return np.array([left.argmin()])


def _dependence(shares: Array, names: list[str], k: int) -> str:
    partners = [names[i] for i in np.flatnonzero(np.abs(shares) > _NEGLIGIBLE)]
    cause = f"is a linear combination of {quoted(partners)}" if partners else "is all zeros"
    name = names[len(shares)]
    if len(shares) < k:
        return f"The regressors are collinear: {name!r} {cause}. Drop {name!r} from exog."
    return (
        f"The system is singular: {name!r} {cause}, as when shares sum to one or a benchmark is "
        f"among the assets. Drop {name!r} from endog; no information is lost."
    )


def _refuse_rounded_shares(sample: Sample) -> None:
    """Shares rounded to three places hide their singularity from any numerical test."""
    shares = sample.endog
    rounding = 0.0005 * shares.shape[1]
    if shares.shape[1] > 1 and shares.min() >= 0:
        for total in (1, 100):
            if np.abs(shares.sum(axis=1) / total - 1).max() <= rounding:
                raise SampleError(
                    f"The system is singular: the equations sum to {total} in every row, up to "
                    f"rounding. Drop {sample.endog_names[-1]!r} from endog; no information is lost."
                )
