"""The statistics of the split-half test: a coin for each date, and a regression on each half.

Reversing the signs of one half's errors reverses its estimates of what the null sets to zero, and
leaves the pooled residual covariance as it is. So under the null the halves disagree as often as
they agree. Every draw is worked out from the full sample's residuals.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import optimize

from capmtest.statistics.arrays import Array, dots, transposed
from capmtest.statistics.signs.shrinkage import component_variances
from capmtest.statistics.sweep import Counts, quadratic_events

#: An agreement this near zero is a tie, which counts as a disagreement.
TIED = 1e-9
#: A half with less than this share of a combination of the regressors does not have it.
ABSENT = 1e-10
# Hotelling's statistics are of the order of one, so this is two estimates that are rounding error.
_NO_EFFECT = 1e-13
_ELEMENTS_AT_ONCE, _MOST_KEPT = 2**21, 2**23
_ANGLES = 180


class HalfFits(NamedTuple):
    """For each draw, both halves' estimates of some combinations of the coefficients."""

    estimates: Array  # (draws, 2, r, n)
    #: P_1 + P_2; NaN where a half cannot estimate them.
    variances: Array  # (draws, r, r)
    #: M, such that the pooled residuals' cross products are the full sample's less M'M.
    explained: Array  # (draws, k, n)
    #: The regressors, turned so that both halves' cross products are diagonal, and the first's.
    axes: Array  # (draws, k, k)
    shares: Array  # (draws, k)


class Halves:
    """`loadings` (r, k) times the coefficients of `errors` (T, n) on an orthonormal `basis`."""

    def __init__(self, basis: Array, loadings: Array, errors: Array) -> None:
        self.basis, self.loadings = basis, loadings
        coefs = basis.T @ errors
        self.resid, self.whole = errors - basis @ coefs, loadings @ coefs
        self.ssr = dots(self.resid.T, self.resid.T)
        self._columns = np.hstack([basis, self.resid])
        self._by_date = None  # each date's cross products, which save time where there is room
        if self._columns.size * basis.shape[1] <= _MOST_KEPT:
            self._by_date = (basis[:, :, None] * self._columns[:, None]).reshape(len(basis), -1)

    def chunks(self, signs: Array, more: int = 0) -> Iterator[Array]:
        """Which dates are in the first half, for so few draws at a time as take little room."""
        size = max(self.basis.shape[1] * max(self._columns.shape), more)
        step = max(1, _ELEMENTS_AT_ONCE // size)
        return (signs[start : start + step, :, 0] > 0 for start in range(0, len(signs), step))

    def fits(self, first: Array) -> HalfFits:
        """For a mask (draws, T) of the first half."""
        nobs, k = self.basis.shape
        if self._by_date is None:
            products = (first[:, None, :] * self.basis.T).reshape(-1, nobs) @ self._columns
        else:
            products = first.astype(float) @ self._by_date
        products = products.reshape(len(first), k, -1)
        # The second half's cross products are the identity less the first's, so they share axes.
        shares, axes = np.linalg.eigh(products[..., :k])
        both = np.stack([shares, 1 - shares], axis=1)
        present = both > ABSENT
        inverses = present / both.clip(min=ABSENT)
        in_both = present[:, 0] & present[:, 1]
        scores = in_both[..., None] * (transposed(axes) @ products[..., k:])
        loadings = self.loadings @ axes
        pulls = loadings[:, None] * (inverses * [[1], [-1]])[:, :, None]
        total = inverses.sum(axis=1)
        variances = (loadings * total[:, None]) @ transposed(loadings)
        unseen = (loadings**2 * ~in_both[:, None]).sum(axis=2)
        variances[(unseen > ABSENT * dots(self.loadings, self.loadings)).any(axis=1)] = np.nan
        estimates = self.whole + pulls @ scores[:, None]
        return HalfFits(estimates, variances, scores * np.sqrt(total)[..., None], axes, shares)

    def each_equation(self, signs: Array) -> Array:
        """(draws, 3, n): for one combination, the halves' estimates and sqrt((P_1 + P_2) V_ii)."""
        found = []
        for fits in map(self.fits, self.chunks(signs)):
            pooled = (self.ssr - (fits.explained**2).sum(axis=1)).clip(min=ABSENT * self.ssr)
            df = len(self.basis) - (np.stack([fits.shares, 1 - fits.shares]) > ABSENT).sum((0, 2))
            scale = np.sqrt(fits.variances[:, 0] * pooled / df.clip(min=1)[:, None])
            found.append(np.concatenate([fits.estimates[:, :, 0], scale[:, None]], axis=1))
        return np.concatenate(found)


def lone_dates(basis: Array) -> Array:
    """Which dates have a leverage of one, as one with its own dummy does."""
    return np.asarray(dots(basis, basis) > 1 - ABSENT)


def pooled_df(basis: Array) -> tuple[int, int]:
    """The rows and the regressors that the halves share out: a dummy for one date takes its row."""
    lone = int(lone_dates(basis).sum())
    return len(basis) - lone, basis.shape[1] - lone


class WeightedHalves(Halves):
    """Products of the halves' estimates, weighted by the inverse of each draw's own V*.

    The columns of `errors` span `rank` series. `constants` are further rows, the same in each half.
    """

    def __init__(
        self,
        basis: Array,
        loadings: Array,
        errors: Array,
        rank: int,
        shrinkage: float | None,
        constants: Array | None = None,
    ) -> None:
        rows, k = pooled_df(basis)
        self.rank, self.shrinkage, self.df = rank, shrinkage, rows - 2 * k
        self.constants = np.empty((0, errors.shape[1])) if constants is None else constants
        if shrinkage == 0:  # one repacking of the assets makes the full sample's V the identity
            resid = errors - basis @ (basis.T @ errors)
            lengths = np.linalg.norm(resid, axis=0).clip(min=np.finfo(float).tiny)
            _, singular, right = np.linalg.svd(resid / lengths, full_matrices=False)
            repacking = (right[:rank] / singular[:rank, None] / lengths).T
            errors, self.constants = errors @ repacking, self.constants @ repacking
        super().__init__(basis, loadings, errors)
        self._is_wide = errors.shape[1] > len(errors)
        self._cross = None if self._is_wide or shrinkage == 0 else self.resid.T @ self.resid

    def products(self, signs: Array) -> tuple[Array, Array]:
        """Delta_g V*^-1 Delta_h' as (draws, 2, rows, 2, rows), NaN if unusable; and P_1 + P_2."""
        nobs, n = self.resid.shape
        found = [self._products(first) for first in self.chunks(signs, 4 * n * min(n, nobs))]
        return np.concatenate([own for own, _ in found]), np.concatenate([own for _, own in found])

    def _products(self, first: Array) -> tuple[Array, Array]:
        fits = self.fits(first)
        constants = np.broadcast_to(self.constants, (len(first), 2, *self.constants.shape))
        rows = np.concatenate([fits.estimates, constants], axis=2)
        stacked = rows.reshape(len(first), -1, rows.shape[-1])
        if self.shrinkage == 0:
            weighted = _unshrunk(stacked, fits.explained)
        else:
            weighted = self._shrunk(stacked, fits, first)
        weighted[np.isnan(fits.variances[:, 0, 0])] = np.nan
        return self.df * weighted.reshape(*rows.shape[:3], *rows.shape[1:3]), fits.variances

    def _shrunk(self, rows: Array, fits: HalfFits, first: Array) -> Array:
        pooled = self.ssr - (fits.explained**2).sum(axis=1)
        scales = (pooled > ABSENT * self.ssr) / np.sqrt(np.where(pooled > 0, pooled, 1))
        rows, count = rows * scales[:, None], min(self.rank, self.df)
        if self._cross is not None:
            cross = np.ascontiguousarray(-transposed(fits.explained)) @ fits.explained
            cross += self._cross
            cross *= scales[:, None]
            cross *= scales[..., None]
            values, vectors = np.linalg.eigh(cross)
            values, parts = values[:, -count:], rows @ vectors[..., -count:]
        else:
            unit = self.resid * scales[:, None]
            left = self._annihilator(fits, first)
            values, vectors = np.linalg.eigh(left @ (unit @ transposed(unit)) @ left)
            values = values[:, -count:]
            roots = np.sqrt(np.where(values > ABSENT * values[:, -1:], values, np.inf))
            parts = rows @ transposed(unit) @ vectors[..., -count:] / roots[:, None]
        own, rest = component_variances(values, self.rank, self.df, self.shrinkage)
        weighted = (parts / own[:, None]) @ transposed(parts)
        if count < self.rank:
            weighted += (rows @ transposed(rows) - parts @ transposed(parts)) / rest[:, None, None]
        return np.asarray(weighted)

    def _annihilator(self, fits: HalfFits, first: Array) -> Array:
        """(draws, T, T): what turns the full sample's residuals into the halves' own."""
        spread = (fits.shares * (1 - fits.shares))[:, None]
        added = (self.basis @ fits.axes) * (first[..., None] - fits.shares[:, None])
        added /= np.sqrt(np.where(spread > ABSENT, spread, np.inf))
        return np.asarray(np.eye(first.shape[1]) - added @ transposed(added))

    def agreement(self, signs: Array) -> Array:
        """Each draw's `agreement` on all the combinations."""
        products, variances = self.products(signs)
        usable = np.where(np.isnan(variances), np.eye(variances.shape[1]), variances)
        return agreement(np.einsum("dab,dgahb->dgh", np.linalg.inv(usable), products))


def _unshrunk(rows: Array, explained: Array) -> Array:
    """rows (I - M'M)^-1 rows', by Woodbury's identity."""
    shares, axes = np.linalg.eigh(explained @ transposed(explained))
    parts = rows @ transposed(explained) @ axes
    left = np.where(1 - shares > ABSENT, 1 - shares, np.nan)
    return np.asarray(rows @ transposed(rows) + (parts / left[:, None]) @ transposed(parts))


def agreement(products: Array) -> Array:
    """(s - u) / (s + u), from the halves' (draws, 2, 2) weighted products: from -1 to 1.

    s is Hotelling's statistic of their sum, and u that of their difference.
    """
    found = 2 * products[:, 0, 1] / (products[:, 0, 0] + products[:, 1, 1] + _NO_EFFECT)
    return np.asarray(np.where(np.abs(found) <= TIED, 0.0, found))


def mean_agreement(agreements: Array) -> float:
    """The test's statistic. A draw that could not be fitted counts as a tie."""
    return float(np.nan_to_num(agreements).mean())


def disagreements(agreements: Array) -> int:
    """The draws that count against rejecting; one that could not be fitted does."""
    return int((~(agreements > 0)).sum())


class Combinations(NamedTuple):
    """The halves' `products`, for a hypothesis that sets one unknown mix of the rows to zero."""

    products: Array

    def agreement(self, weights: Array) -> Array:
        """Each draw's, on this mix."""
        return agreement(transposed(self.products @ weights) @ weights)

    @property
    def crossed(self) -> Array:
        """(draws, rows, rows): a draw disagrees where this quadratic form is not positive."""
        across = self.products[:, 0, :, 1]
        return np.asarray((across + transposed(across)) / 2)

    def counts(self, start: Array, step: Array) -> Counts:
        """The draws that disagree on the mix start + x step, at every x."""
        form = -self.crossed
        return Counts.of(
            quadratic_events(form @ step @ step, form @ step @ start, form @ start @ start)
        )

    def least_agreed(self, start: Array, step: Array) -> float:
        """The x at which the mean agreement on start + x step is smallest."""

        def mean(angle: float) -> float:
            return mean_agreement(self.agreement(np.cos(angle) * start + np.sin(angle) * step))

        width = np.pi / _ANGLES
        best = min(np.arange(_ANGLES) * width, key=mean)
        around, options = (best - width, best + width), {"xatol": 1e-9}
        found = optimize.minimize_scalar(mean, bounds=around, method="bounded", options=options)
        return float(np.tan(found.x))
