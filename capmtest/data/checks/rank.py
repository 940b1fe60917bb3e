"""Refuse a sample whose columns are combinations of one another, naming them."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from capmtest.arguments import quoted
from capmtest.data.checks.rounding import total_of_shares
from capmtest.data.sample import Sample, require_assets, require_rows
from capmtest.exceptions import SampleError
from capmtest.statistics.arrays import Array, dots, transposed

# Columns this far from dependence are told apart by their cross products, which cost less than QR.
_CLEARLY_APART = 1e-3
_NEGLIGIBLE = 1e-5


class _Dependence(NamedTuple):
    """A column that repeats others: the fact, and the whole refusal."""

    fact: str
    refusal: str
    of_regressors: bool


def check_rank(sample: Sample) -> None:
    """Refuse regressors or equations that are combinations of others, as far as the rows show."""
    if found := _dependence(sample):
        raise SampleError(found.refusal)
    _refuse_rounded_shares(sample)


def check_regressors(sample: Sample) -> None:
    """Refuse regressors that are combinations of one another, whatever the equations."""
    if found := _dependence_among(sample, sample.endog[:, :0], sample.exog):
        raise SampleError(found.refusal)


def dependence_on_factors(sample: Sample) -> str | None:
    """Say how some portfolio of the assets is a combination of the factors; None if none is.

    Collinear factors are refused, and so are assets that are combinations of one another.
    """
    found = _dependence(sample)
    if found is None:
        _refuse_rounded_shares(sample)
        return None
    if found.of_regressors:
        raise SampleError(found.refusal)
    # Assets that repeat one another are refused as in any model.
    check_rank(replace(sample, exog=sample.exog[:, :1], exog_labels=sample.exog_labels[:1]))
    return found.fact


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


def _dependence(sample: Sample) -> _Dependence | None:
    """The first regressor or equation that repeats others, before or after `rf` is subtracted."""
    require_assets(sample)
    require_rows(*sample.exog.shape)
    if (rf := sample.rf) is None:
        return _dependence_among(sample, sample.endog, sample.exog)
    # Subtracting the rate from a long-short return would hide that it repeats its legs.
    (nobs, k), n = sample.exog.shape, sample.endog.shape[1]
    totals, with_rate = sample.endog + rf, np.hstack([sample.exog, rf])
    if rf.min() == rf.max():
        return _dependence_among(sample, totals, sample.exog)
    has_row_for_rate = nobs not in (k + 1, k + n)
    if has_row_for_rate and _first_dependent(sample, with_rate) is None:
        return _dependence_among(sample, totals, with_rate)
    of_totals = _dependence_among(sample, totals, sample.exog)
    return of_totals or _dependence_among(sample, sample.endog, sample.exog)


def _dependence_among(sample: Sample, endog: Array, exog: Array) -> _Dependence | None:
    """The first column that repeats earlier ones. `exog` may have the rate as a last column."""
    (nobs, k), checked = exog.shape, np.arange(endog.shape[1])
    if nobs < k + len(checked):
        # With more equations than rows, each can be checked only against the regressors.
        checked = _best_fitted(endog, exog)
        endog = endog[:, checked]
    found = _first_dependent(sample, np.hstack([exog, endog]))
    if found is None:
        return None
    regressor_names = [*sample.exog_names, "rf"][:k]
    names = regressor_names + [sample.endog_names[i] for i in checked]
    partners = [names[i] for i in np.flatnonzero(np.abs(found.shares) > _NEGLIGIBLE)]
    cause = f"is a linear combination of {quoted(partners)}" if partners else "is all zeros"
    name = names[len(found.shares)]
    fact = f"{name!r} {cause}"
    if len(found.shares) < k:
        refusal = f"The regressors are collinear: {fact}. Drop {name!r} from exog."
        return _Dependence(fact, refusal, of_regressors=True)
    refusal = (
        f"The system is singular: {fact}, as when shares sum to one or a benchmark is among the "
        f"assets. Drop {name!r} from endog; no information is lost."
    )
    has_legs = (np.abs(found.shares[k:]) > _NEGLIGIBLE).any()
    invested = found.weights[len(sample.exog_names) :].sum()
    if sample.rf is not None and has_legs and abs(invested) < 1e-4:
        refusal += (
            " A long-short return takes no rf: to test it without its legs, subtract rf from the "
            "other assets yourself and leave rf out."
        )
    return _Dependence(fact, refusal, of_regressors=False)


class _Combination(NamedTuple):
    """A column in terms of those before it."""

    weights: Array
    shares: Array  # the weights if every column had length one


def _first_dependent(sample: Sample, columns: Array) -> _Combination | None:
    """The first column that is a combination of those before it, to the sample's precision."""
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


def _refuse_rounded_shares(sample: Sample) -> None:
    """Refuse equations that sum to 1 or 100 but for rounding, which hides it from the rank."""
    if total := total_of_shares(sample.endog):
        raise SampleError(
            f"The system is singular: the equations sum to {total} in every row, up to "
            f"rounding. Drop {sample.endog_names[-1]!r} from endog; no information is lost."
        )
