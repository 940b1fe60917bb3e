"""Each asset's intercept in two halves of the calendar, which are the same for all the assets.

docs/methods/panels.md, "The split-half tests", has the symbols.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from capmtest.statistics.arrays import Array
from capmtest.statistics.panel.cohorts import cohorts, draw_batches
from capmtest.statistics.panel.normal_equations import LOST_RANK, NormalEquations, summed, weighted
from capmtest.statistics.panel.own_dates import OwnDates


class PanelHalves:
    """Refits every asset on both halves of each draw, from its residuals, for accuracy."""

    def __init__(self, fit: OwnDates) -> None:
        self.fit, self._alphas, self._cohorts = fit, fit.params[0], list(cohorts(fit))
        #: Each cohort's sums of the design's terms, over its assets' whole lives.
        self._whole = [fit.design.terms[own.dates].T @ own.present for own in self._cohorts]
        #: The dates that get a coin. So empty rows, which a long table lacks, move no p-value.
        self.dates = np.flatnonzero(fit.is_occupied)

    def intercepts(self, signs: Array) -> Iterator[Array]:
        """(3, draws, n), some draws at a time: the halves' intercepts and sqrt((P_1 + P_2) V_i).

        `signs` (draws, dates, 1) are positive on the dates of the first half. The last of the three
        is NaN where a half has k dates or fewer, or collinear regressors.
        """
        design = self.fit.design
        for some in draw_batches(self.fit, len(signs)):
            coins = signs[some, :, 0] > 0
            first = np.zeros((len(coins), len(design.basis)))
            first[:, self.dates] = coins
            terms, basis = weighted(first, design.terms), weighted(first, design.basis)
            found = np.empty((3, len(first), len(self._alphas)))
            for cohort, whole in zip(self._cohorts, self._whole, strict=True):
                sums = summed(terms[..., cohort.dates], cohort.present)
                scores = summed(basis[..., cohort.dates], cohort.resid)
                found[..., cohort.assets] = self._fitted(cohort.assets, whole, sums, scores)
            yield found

    def _fitted(
        self, assets: Array, whole: Array, sums: Array, scores: Array
    ) -> tuple[Array, Array, Array]:
        """One cohort's part of `intercepts`, from the first half's X'X (`sums`) and X'u."""
        fit = self.fit
        k, unit, ssr = fit.design.k, fit.design.intercept_unit, fit.ssr[assets]
        # The residuals are orthogonal to the regressors, so the halves' scores are opposite.
        second, other_scores = NormalEquations(whole[:, None] - sums), -scores
        first = NormalEquations(sums)
        pooled = ssr - first.reduce(scores) - second.reduce(other_scores)
        variance = pooled.clip(min=LOST_RANK * ssr) / (fit.nobs[assets] - 2 * k).clip(min=1)
        scale = abs(unit) * np.sqrt((first.last_variance + second.last_variance) * variance)
        for half in (first, second):
            scale[~half.has_full_rank | (half.nobs <= k)] = np.nan
        alphas = self._alphas[assets]
        return alphas + unit * scores[-1], alphas + unit * other_scores[-1], scale
