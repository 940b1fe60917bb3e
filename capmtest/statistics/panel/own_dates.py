"""Least squares for each asset on the dates that it has: over the sample, or in many windows."""

from __future__ import annotations

import enum
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from capmtest.statistics.arrays import Array
from capmtest.statistics.least_squares import EXACT_FIT
from capmtest.statistics.panel.normal_equations import Design, NormalEquations, summed, weighted

# Arrays of this size stay in the processor's cache, and take no memory to speak of.
_CELLS_AT_ONCE, _FEWEST_AT_ONCE = 2**17, 64
_WINDOWS_AT_ONCE = 32
# Below this share of y'y, the residuals' sum of squares is worked out from the residuals.
_CLOSE_FIT = 1e-3


class Verdict(enum.IntEnum):
    """Whether an asset can be estimated, and if not the first reason."""

    FITTED = 0
    TOO_FEW_DATES = 1
    COLLINEAR = 2
    NO_ERRORS = 3


def batches(count: int, height: int) -> Iterator[slice]:
    """Slices that take `count` columns a few at a time, from an array with `height` rows."""
    step = max(_FEWEST_AT_ONCE, _CELLS_AT_ONCE // height)
    return (slice(start, start + step) for start in range(0, count, step))


def zero_filled(returns: Array) -> tuple[Array, Array]:
    """The returns with zero where an asset is absent; and one where it is present."""
    present = ~np.isnan(returns)
    return np.where(present, returns, 0.0), present.astype(float)


def by_asset(rows: Array, columns: Array) -> Array:
    """`rows @ columns` (T, n), laid out in memory as the returns are: one asset after another."""
    return np.asarray(columns.T @ rows.T).T


class _Solved(NamedTuple):
    """The solved normal equations. The last two axes of each array are (sets of dates, assets)."""

    equations: NormalEquations
    coefs: Array
    verdicts: Array
    squares: Array
    ssr: Array


class PanelRegression(NamedTuple):
    """Excess returns (T, n) that are NaN where an asset is absent, and what they are fitted on."""

    endog: Array
    design: Design
    #: The column that was subtracted from the returns, if there was one.
    rf: Array | None
    min_nobs: int

    def _sums(self, weights: Array, rows: slice, assets: slice | Array) -> Array:
        """(sums, sets of dates, assets): the sums of the design's terms, and then X'y and y'y.

        `weights` (sets of dates, rows) mark the dates of each set. If a rate was subtracted, X'y
        and y'y come twice: for the excess returns, and for the total ones.
        """
        values, present = zero_filled(self.endog[rows, assets])
        basis = weighted(weights, self.design.basis[rows])
        sums = [summed(weighted(weights, self.design.terms[rows]), present)]
        responses = [values]
        if self.rf is not None:
            responses.append(values + self.rf[rows] * present)
        for y in responses:
            sums += [summed(basis, y), (weights @ y**2)[None]]
        return np.concatenate(sums)

    def _solve(self, sums: Array) -> _Solved:
        """Solve the regressions that have these `_sums`, and say which of them have an answer."""
        k, n_terms = self.design.k, self.design.terms.shape[1]
        equations = NormalEquations(sums[:n_terms])
        responses = sums[n_terms:].reshape(-1, k + 1, *sums.shape[1:])
        # The total returns are fitted too, as a constant less the rate would seem to have errors.
        squares = responses[:, k]
        ssr = [y[k] - equations.solve(y[:k]) for y in responses]  # y[:k] is now the coefficients
        verdicts = np.select(
            [
                equations.nobs < self.min_nobs,
                ~equations.has_full_rank,
                np.min(ssr, axis=0) <= EXACT_FIT**2 * squares.max(axis=0),
            ],
            [Verdict.TOO_FEW_DATES, Verdict.COLLINEAR, Verdict.NO_ERRORS],
        )
        return _Solved(equations, responses[0, :k], verdicts, squares[0], ssr[0])

    def fit(self) -> OwnDates:
        """Fit each asset on all the dates that it has."""
        (nobs, n), design = self.endog.shape, self.design
        parts = [self._sums(np.ones((1, nobs)), slice(None), some) for some in batches(n, nobs)]
        sums = np.concatenate(parts, axis=-1)[:, 0]
        # The constant is in the basis's span, so X'y gives the sum of each asset's returns.
        scores = sums[design.terms.shape[1] :][: design.k]
        totals = design.basis.sum(axis=0) @ scores
        equations, coefs, verdicts, squares, ssr = self._solve(sums)
        tss = squares - totals**2 / equations.nobs.clip(min=1)
        kept = np.flatnonzero(verdicts == Verdict.FITTED)
        found = equations.nobs.astype(int), coefs, equations.inverse(), ssr, tss
        fit = OwnDates(self, verdicts, kept, *(part[..., kept] for part in found))
        # Differences of sums of squares lose the digits of a close tracker or a steady return.
        close = np.flatnonzero(fit.ssr < _CLOSE_FIT * squares[kept])
        for assets in (close[some] for some in batches(len(close), nobs)):
            fit.ssr[assets] = np.nansum(fit.resid(assets) ** 2, axis=0)
            fit.tss[assets] = np.nanvar(fit.returns(assets), axis=0) * fit.nobs[assets]
        return fit

    def by_window(self, windows: Sequence[Array]) -> tuple[Array, Array]:
        """The coefficients (windows, k, n), NaN where there are none, and the verdicts.

        Each window is summed afresh, since running sums would carry an outlier's rounding error on.
        """
        n, is_present = self.endog.shape[1], ~np.isnan(self.endog)
        params = np.full((len(windows), self.design.k, n), np.nan)
        verdicts = np.full((len(windows), n), Verdict.TOO_FEW_DATES, dtype=np.int8)
        for start in range(0, len(windows), _WINDOWS_AT_ONCE):
            some = slice(start, start + _WINDOWS_AT_ONCE)
            weights = np.zeros((len(windows[some]), len(self.endog)))
            for row, dates in zip(weights, windows[some], strict=True):
                row[dates] = 1
            rows = span(weights)
            alive = np.flatnonzero(is_present[rows].sum(axis=0) >= self.min_nobs)
            for part in batches(len(alive), len(weights) * self.design.terms.shape[1]):
                solved = self._solve(self._sums(weights[:, rows], rows, alive[part]))
                found = np.tensordot(self.design.loadings, solved.coefs, 1)
                found[:, solved.verdicts != Verdict.FITTED] = np.nan
                params[some, :, alive[part]] = found.swapaxes(0, 1)
                verdicts[some, alive[part]] = solved.verdicts
        return params, verdicts


def span(rows: Array) -> slice:
    """The slice from the first column in which some row is not zero, to the last."""
    marked = np.asarray(rows.any(axis=0))
    return slice(int(marked.argmax()), len(marked) - int(marked[::-1].argmax()))


class OwnDates(NamedTuple):
    """Each asset's least-squares fit on its own dates.

    `verdicts` covers every asset, and `kept` has the positions of those that were fitted. The last
    axis of each other array runs over the kept assets. Nothing of the size of the returns is held,
    so that hundreds of windows fit in memory.
    """

    panel: PanelRegression
    verdicts: Array
    kept: Array
    nobs: Array
    #: The coefficients and the inverse of X'X, on the design's basis.
    coefs: Array
    inverse: Array
    ssr: Array
    tss: Array

    @property
    def design(self) -> Design:
        return self.panel.design

    @property
    def params(self) -> Array:
        """(k, n): the coefficients on the regressors."""
        return np.asarray(self.design.loadings @ self.coefs)

    @property
    def df_resid(self) -> Array:
        return self.nobs - self.design.k

    @property
    def rsquared(self) -> Array:
        return np.asarray(1 - self.ssr / self.tss)

    def variances(self, rows: Array) -> Array:
        """(m, n): the classical variance s^2 r'(X'X)^-1 r, for each of the `rows` r (m, k)."""
        on_basis = rows @ self.design.loadings
        unscaled = (np.tensordot(on_basis, self.inverse, 1) * on_basis[..., None]).sum(axis=1)
        return np.asarray(unscaled * self.ssr / self.df_resid)

    @property
    def alpha_bse(self) -> Array:
        """The intercepts' classical standard errors."""
        return np.asarray(np.sqrt(self.variances(np.eye(1, self.design.k))[0]))

    @property
    def alpha_tvalues(self) -> Array:
        """The intercepts' classical t ratios."""
        return np.asarray(self.params[0] / self.alpha_bse)

    @property
    def is_occupied(self) -> Array:
        """By date, whether any of the kept assets is present."""
        return np.asarray(~np.isnan(self.panel.endog).T[self.kept].all(axis=0))

    def returns(self, assets: slice | Array = slice(None), dates: slice = slice(None)) -> Array:
        """The excess returns of some of the kept assets, NaN where they are absent."""
        return np.asarray(self.panel.endog.T[self.kept[assets], dates]).T

    def resid(self, assets: slice | Array = slice(None), dates: slice = slice(None)) -> Array:
        """The residuals of some of the kept assets, NaN where they are absent."""
        fitted = by_asset(self.design.basis[dates], self.coefs[:, assets])
        return np.asarray(self.returns(assets, dates) - fitted)
