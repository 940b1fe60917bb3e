"""The statistics of the split-half test: a coin for each date, and a regression on each half.

Reversing the signs of one half's errors reverses its estimates of what the null sets to zero, and
leaves the pooled residual covariance as it is. So under the null the halves disagree as often as
they agree. Every draw is worked out from the full sample's residuals.

docs/methods/signs.md, "The split-half test", defines the symbols: Delta_h (r, n) is half h's
estimate of what is tested, P_h (r, r) its variance for errors of variance one, and V* (n, n) the
halves' pooled residual covariance, shrunk. Here Q (T, k) is an orthonormal basis of the regressors,
and `signs` (draws, T, 1) are positive at the dates of the first half.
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
_ELEMENTS_AT_ONCE = 2**21
# The most numbers that the table of each date's cross products may hold.
_MOST_KEPT = 2**23
# The size of the grid from which the search for the least agreement starts.
_ANGLES = 180


class HalfFits(NamedTuple):
    """Both halves' estimates of r combinations of the coefficients, in each draw."""

    #: Delta_1 and Delta_2.
    estimates: Array  # (draws, 2, r, n)
    #: P_1 + P_2; NaN where a half cannot estimate them.
    variances: Array  # (draws, r, r)
    #: G, such that the pooled residuals' cross products are the full sample's less G'G.
    explained: Array  # (draws, k, n)
    #: The rotation of Q that makes both halves' cross products diagonal.
    axes: Array  # (draws, k, k)
    #: The first half's diagonal. The second's is one less it.
    shares: Array  # (draws, k)


class Halves:
    """The regressions of `errors` (T, n) on the orthonormal `basis` (T, k), in two halves.

    What is estimated is `loadings` (r, k) times the coefficients.
    """

    def __init__(self, basis: Array, loadings: Array, errors: Array) -> None:
        self.basis = basis
        self.loadings = loadings
        coefs = basis.T @ errors
        self.resid = errors - basis @ coefs
        self.full_estimates = loadings @ coefs
        self.ssr = dots(self.resid.T, self.resid.T)
        self._columns = np.hstack([basis, self.resid])
        self._by_date = None  # each date's cross products, which save time where there is room
        if self._columns.size * basis.shape[1] <= _MOST_KEPT:
            self._by_date = (basis[:, :, None] * self._columns[:, None]).reshape(len(basis), -1)

    def chunks(self, signs: Array, elements_a_draw: int = 0) -> Iterator[Array]:
        """Yield masks (draws, T) of the first half, for as many draws as fit in memory at once.

        `elements_a_draw` is the caller's own need, if that may be more than `fits` has.
        """
        size = max(self.basis.shape[1] * max(self._columns.shape), elements_a_draw)
        step = max(1, _ELEMENTS_AT_ONCE // size)
        return (signs[start : start + step, :, 0] > 0 for start in range(0, len(signs), step))

    def fits(self, first: Array) -> HalfFits:
        """Fit both halves of each draw. `first` (draws, T) marks the dates of the first half.

        A half's coefficients are the full sample's plus (Q_h'Q_h)^-1 Q_h'e_h, where e has the full
        sample's residuals. As Q'e is zero, the second half's scores Q_h'e_h are minus the first's.
        """
        k = self.basis.shape[1]
        products = self._first_half_products(first)
        # The second half's cross products are the identity less the first's, so they share axes.
        shares, axes = np.linalg.eigh(products[..., :k])
        diagonals = np.stack([shares, 1 - shares], axis=1)
        present = diagonals > ABSENT
        inverses = present / diagonals.clip(min=ABSENT)  # zero on an axis that the half lacks
        in_both = present[:, 0] & present[:, 1]
        scores = in_both[..., None] * (transposed(axes) @ products[..., k:])
        loadings = self.loadings @ axes

        score_signs = [[1], [-1]]
        score_weights = loadings[:, None] * (inverses * score_signs)[:, :, None]
        estimates = self.full_estimates + score_weights @ scores[:, None]

        summed_inverses = inverses.sum(axis=1)
        variances = (loadings * summed_inverses[:, None]) @ transposed(loadings)
        # A combination cannot be estimated if it loads on an axis that a half lacks.
        on_absent_axes = (loadings**2 * ~in_both[:, None]).sum(axis=2)
        is_unusable = (on_absent_axes > ABSENT * dots(self.loadings, self.loadings)).any(axis=1)
        variances[is_unusable] = np.nan

        explained = scores * np.sqrt(summed_inverses)[..., None]
        return HalfFits(estimates, variances, explained, axes, shares)

    def _first_half_products(self, first: Array) -> Array:
        """(draws, k, k + n): Q_1'Q_1 and Q_1'e_1, side by side."""
        nobs, k = self.basis.shape
        if self._by_date is None:
            products = (first[:, None, :] * self.basis.T).reshape(-1, nobs) @ self._columns
        else:
            products = first.astype(float) @ self._by_date
        return np.asarray(products.reshape(len(first), k, -1))

    def each_equation(self, signs: Array) -> Array:
        """(draws, 3, n): Delta_1, Delta_2 and sqrt((P_1 + P_2) V_ii), when r is one."""
        by_chunk = []
        for fits in map(self.fits, self.chunks(signs)):
            pooled_ssr = (self.ssr - (fits.explained**2).sum(axis=1)).clip(min=ABSENT * self.ssr)
            n_fitted = (np.stack([fits.shares, 1 - fits.shares]) > ABSENT).sum(axis=(0, 2))
            df = len(self.basis) - n_fitted
            scale = np.sqrt(fits.variances[:, 0] * pooled_ssr / df.clip(min=1)[:, None])
            by_chunk.append(np.concatenate([fits.estimates[:, :, 0], scale[:, None]], axis=1))
        return np.concatenate(by_chunk)


def lone_dates(basis: Array) -> Array:
    """(T,): which dates have a leverage of one, as one with its own dummy does."""
    return np.asarray(dots(basis, basis) > 1 - ABSENT)


def pooled_df(basis: Array) -> tuple[int, int]:
    """The rows and the regressors that the halves share out: a dummy for one date takes its row."""
    lone = int(lone_dates(basis).sum())
    return len(basis) - lone, basis.shape[1] - lone


class WeightedHalves(Halves):
    """Products of the halves' estimates, weighted by the inverse of each draw's own V*.

    The columns of `errors` span `rank` series. `constants` (m, n) are further rows of each Delta_h,
    the same in both halves. docs/methods/signs.md, "The weights", says how V is shrunk.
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
        self.rank = rank
        self.shrinkage = shrinkage
        self.df = rows - 2 * k
        self.constants = np.empty((0, errors.shape[1])) if constants is None else constants
        if shrinkage == 0:  # one repacking of the assets makes the full sample's V the identity
            resid = errors - basis @ (basis.T @ errors)
            lengths = np.linalg.norm(resid, axis=0).clip(min=np.finfo(float).tiny)
            _, singular, right = np.linalg.svd(resid / lengths, full_matrices=False)
            repacking = (right[:rank] / singular[:rank, None] / lengths).T
            errors = errors @ repacking
            self.constants = self.constants @ repacking
        super().__init__(basis, loadings, errors)
        is_wide = errors.shape[1] > len(errors)
        self._cross = None if is_wide or shrinkage == 0 else self.resid.T @ self.resid

    def products(self, signs: Array) -> tuple[Array, Array]:
        """Delta_g V*^-1 Delta_h' for both halves g and h, and P_1 + P_2.

        They are (draws, 2, r + m, 2, r + m) and (draws, r, r), and NaN if a half cannot be fitted.
        """
        nobs, n = self.resid.shape
        chunks = self.chunks(signs, 4 * n * min(n, nobs))
        products, variances = zip(*map(self._products, chunks), strict=True)
        return np.concatenate(products), np.concatenate(variances)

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
        """rows (df V*)^-1 rows', for `rows` (draws, 2 (r + m), n), by principal components."""
        pooled_ssr = self.ssr - (fits.explained**2).sum(axis=1)
        # These turn cross products into correlations. A series with no residuals left gets zero.
        scales = (pooled_ssr > ABSENT * self.ssr) / np.sqrt(np.where(pooled_ssr > 0, pooled_ssr, 1))
        rows = rows * scales[:, None]
        eigenvalues, components = self._components(rows, scales, fits, first)
        variances, null_variance = component_variances(
            eigenvalues, self.rank, self.df, self.shrinkage
        )
        weighted = (components / variances[:, None]) @ transposed(components)
        if self.df < self.rank:  # some directions have no variance in the sample
            remainder = rows @ transposed(rows) - components @ transposed(components)
            weighted += remainder / null_variance[:, None, None]
        return np.asarray(weighted)

    def _components(
        self, rows: Array, scales: Array, fits: HalfFits, first: Array
    ) -> tuple[Array, Array]:
        """The pooled correlations' largest min(rank, df) eigenvalues, and `rows` on their axes."""
        count = min(self.rank, self.df)
        if self._cross is not None:
            correlations = np.ascontiguousarray(-transposed(fits.explained)) @ fits.explained
            correlations += self._cross
            correlations *= scales[:, None]
            correlations *= scales[..., None]
            eigenvalues, vectors = np.linalg.eigh(correlations)
            return eigenvalues[:, -count:], rows @ vectors[..., -count:]
        # With more series than dates, the T by T products have the same eigenvalues for less work.
        scaled = self.resid * scales[:, None]
        annihilator = self._annihilator(fits, first)
        by_dates = annihilator @ (scaled @ transposed(scaled)) @ annihilator
        eigenvalues, vectors = np.linalg.eigh(by_dates)
        eigenvalues = eigenvalues[:, -count:]
        roots = np.sqrt(np.where(eigenvalues > ABSENT * eigenvalues[:, -1:], eigenvalues, np.inf))
        return eigenvalues, rows @ transposed(scaled) @ vectors[..., -count:] / roots[:, None]

    def _annihilator(self, fits: HalfFits, first: Array) -> Array:
        """(draws, T, T): what turns the full sample's residuals into the halves' own."""
        squared_lengths = (fits.shares * (1 - fits.shares))[:, None]
        # Fitting the halves apart adds these k regressors, which are orthogonal to Q.
        added = (self.basis @ fits.axes) * (first[..., None] - fits.shares[:, None])
        added /= np.sqrt(np.where(squared_lengths > ABSENT, squared_lengths, np.inf))
        return np.asarray(np.eye(first.shape[1]) - added @ transposed(added))

    def agreement(self, signs: Array) -> Array:
        """(draws,): the agreement, with <a, b> = tr[(P_1 + P_2)^-1 a V*^-1 b']; NaN if unusable."""
        products, variances = self.products(signs)
        usable = np.where(np.isnan(variances), np.eye(variances.shape[1]), variances)
        return agreement(np.einsum("dab,dgahb->dgh", np.linalg.inv(usable), products))


def _unshrunk(rows: Array, explained: Array) -> Array:
    """rows (I - G'G)^-1 rows' by Woodbury's identity, where G (draws, k, n) is `explained`."""
    shares, axes = np.linalg.eigh(explained @ transposed(explained))
    parts = rows @ transposed(explained) @ axes
    unexplained = np.where(1 - shares > ABSENT, 1 - shares, np.nan)
    return np.asarray(rows @ transposed(rows) + (parts / unexplained[:, None]) @ transposed(parts))


def agreement(products: Array) -> Array:
    """(draws,): 2 <Delta_1, Delta_2> / (<Delta_1, Delta_1> + <Delta_2, Delta_2>), from -1 to 1.

    `products` (draws, 2, 2) has those inner products. The ratio is also (s - u) / (s + u), where s
    is Hotelling's statistic of the halves' sum, and u that of their difference.
    """
    ratio = 2 * products[:, 0, 1] / (products[:, 0, 0] + products[:, 1, 1] + _NO_EFFECT)
    return np.asarray(np.where(np.abs(ratio) <= TIED, 0.0, ratio))


def mean_agreement(agreements: Array) -> float:
    """The test's statistic: the mean of the agreements, with zero for a draw that has none."""
    return float(np.nan_to_num(agreements).mean())


def disagreements(agreements: Array) -> int:
    """The number of draws whose agreement is not positive, or that could not be fitted."""
    return int((~(agreements > 0)).sum())


class Combinations(NamedTuple):
    """The draws for a hypothesis that sets one unknown mix of the rows of Delta to zero.

    `products` (draws, 2, rows, 2, rows) is from `WeightedHalves.products`. A mix is a vector
    (rows,), such as (1, gamma) for a zero-beta rate of gamma.
    """

    products: Array

    def agreement(self, weights: Array) -> Array:
        """(draws,): the agreement on the mix with these `weights` (rows,)."""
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
        around = best - width, best + width
        options = {"xatol": 1e-9}
        minimum = optimize.minimize_scalar(mean, bounds=around, method="bounded", options=options)
        return float(np.tan(minimum.x))
