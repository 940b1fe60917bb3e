"""Fama and French's (2010) bootstrap: each asset's t ratio on dates drawn with replacement.

They take each asset's estimated alpha from its returns, and refit it on the dates drawn. What is
left is X b + u with a zero intercept in b, so regressing the residuals u gives the same t ratio.
A date that is drawn c times is a row with the weight c.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from capmtest.statistics.arrays import Array
from capmtest.statistics.panel.cohorts import Cohort, cohorts, draw_batches
from capmtest.statistics.panel.normal_equations import LOST_RANK, NormalEquations, summed, weighted
from capmtest.statistics.panel.own_dates import OwnDates

_FEWEST_DATES = 8


class PanelBootstrap:
    """Refits every asset on the dates of each draw, which are the same for all the assets."""

    def __init__(self, fit: OwnDates) -> None:
        self.fit, self._cohorts = fit, list(cohorts(fit))
        #: The dates that can be drawn. So empty rows, which a long table lacks, move no p-value.
        self.dates = np.flatnonzero(fit.is_occupied)
        #: The distinct dates that an asset needs in a draw.
        self.fewest_dates = max(_FEWEST_DATES, fit.design.k + 1)

    def t_ratios(self, drawn: Array) -> Iterator[Array]:
        """(draws, n), some draws at a time: the classical t ratio of each asset's intercept.

        `drawn` (draws, dates) has positions among `dates`. A ratio is NaN if the asset has too few
        distinct dates in the draw, or collinear regressors or no errors on them.
        """
        design = self.fit.design
        for some in draw_batches(self.fit, len(drawn)):
            rows = self.dates[drawn[some]]
            counts = np.array(
                [np.bincount(own, minlength=len(design.basis)) for own in rows], float
            )
            terms, basis = weighted(counts, design.terms), weighted(counts, design.basis)
            found = np.empty((len(counts), len(self.fit.kept)))
            for cohort in self._cohorts:
                dates = cohort.dates
                found[:, cohort.assets] = self._refitted(
                    cohort, counts[:, dates], terms[..., dates], basis[..., dates]
                )
            yield found

    def _refitted(self, cohort: Cohort, counts: Array, terms: Array, basis: Array) -> Array:
        """One cohort's t ratios. `terms` and `basis` are the design's, weighted by the `counts`."""
        design = self.fit.design
        equations = NormalEquations(summed(terms, cohort.present))
        scores = summed(basis, cohort.resid)
        squares = counts @ cohort.resid**2
        ssr = squares - equations.reduce(scores)
        n_distinct = np.sign(counts) @ cohort.present
        is_fitted = equations.has_full_rank & (n_distinct >= self.fewest_dates)
        is_fitted &= ssr > LOST_RANK * squares
        variance = ssr / np.where(is_fitted, equations.nobs - design.k, np.nan)
        # The intercept is the last coefficient on the basis, times a unit whose size cancels.
        intercepts = np.sign(design.intercept_unit) * scores[-1]
        return np.asarray(intercepts / np.sqrt(variance * equations.last_variance))
