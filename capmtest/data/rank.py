"""Refuse a sample whose columns are combinations of one another, naming them."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from capmtest.arguments import quoted
from capmtest.data.sample import Sample, require_assets, require_rows
from capmtest.exceptions import SampleError
from capmtest.statistics.arrays import Array, dots

# Columns this far from dependence are told apart by their cross products, which cost less than QR.
_CLEARLY_APART = 1e-3


def check_rank(sample: Sample) -> None:
    """The regressors must be independent, and so must the equations, as far as the rows allow."""
    require_assets(sample)
    require_rows(*sample.exog.shape)
    if sample.rf is not None:
        # Subtracting the rate from a long-short return would hide that it repeats its legs.
        _refuse_dependence(sample, sample.endog + sample.rf, before_rf=True)
    _refuse_dependence(sample, sample.endog, before_rf=False)
    _refuse_rounded_shares(sample)


def _refuse_dependence(sample: Sample, endog: Array, before_rf: bool) -> None:
    (nobs, k), checked = sample.exog.shape, np.arange(endog.shape[1])
    if nobs < k + len(checked):
        # With more equations than rows, each can be checked only against the regressors.
        checked = _best_fitted(endog, sample.exog)
        endog = endog[:, checked]
    columns = np.hstack([sample.exog, endog])
    products = columns.T @ columns
    lengths = np.sqrt(np.diag(products))
    lengths[lengths == 0] = 1
    root, failed = lapack.dpotrf(products / np.outer(lengths, lengths))
    if not failed and np.diag(root).min() > _CLEARLY_APART:
        return
    upper = np.asarray(np.linalg.qr(columns / lengths, mode="r"))
    tolerance = 1e-6 if sample.single_precision else 1e-10
    dependent = np.flatnonzero(np.abs(np.diag(upper)) < tolerance)
    if dependent.size:
        names = [*sample.exog_names, *(sample.endog_names[i] for i in checked)]
        column = int(dependent[0])
        weights = np.linalg.solve(upper[:column, :column], upper[:column, column])
        message = _dependence(weights, names, k)
        invested = weights[k:] @ (lengths[column] / lengths[k:column])
        if before_rf and (np.abs(weights[k:]) > 1e-5).any() and abs(invested) < 1e-4:
            message += (
                " A long-short return takes no rf: to test it without its legs, subtract rf from "
                "the other assets yourself and leave rf out."
            )
        raise SampleError(message)


def _best_fitted(endog: Array, exog: Array) -> Array:
    """The position of the equation that the regressors explain best."""
    projections = np.linalg.qr(exog)[0].T @ endog
    totals = dots(endog.T, endog.T)
    left = (totals - dots(projections.T, projections.T)) / np.where(totals > 0, totals, 1)
    return np.array([left.argmin()])


def _dependence(weights: Array, names: list[str], k: int) -> str:
    partners = [names[i] for i in np.flatnonzero(np.abs(weights) > 1e-5)]
    cause = f"is a linear combination of {quoted(partners)}" if partners else "is all zeros"
    name = names[len(weights)]
    if len(weights) < k:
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
