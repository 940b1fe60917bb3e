"""One factor's premium and the zero-beta rate, by the split-half test."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from capmtest.inference.hypothesis import Hypothesis
from capmtest.inference.premia.pricing import Pricing
from capmtest.inference.procedure import Procedure
from capmtest.inference.signs.split_half import STATISTIC_NAME, by_agreement, combinations
from capmtest.results.halves_design import HalvesDesign
from capmtest.results.premia.sets import PremiaSets, premium_set
from capmtest.simulation.progress import portion, shows_one_bar
from capmtest.statistics.arrays import Array
from capmtest.statistics.premia.projection import most_at, projection
from capmtest.statistics.signs.split_half import Combinations
from capmtest.statistics.sweep import EVERY_ANGLE, Interval, plot_points

# A set's pieces, the estimate, and the points and the p-values of its plot.
_Inversion = tuple[list[Interval], float, tuple[Array, Array]]


class PremiaHalves:
    """The split-half test of a pricing model with one factor.

    Each half's pricing errors are its mean returns, less the premium times its betas, less the
    zero-beta rate. The premium is in units of the factor's standard deviation, and the rate in
    those of the residuals, so that the sweeps do not depend on the data's units.
    """

    def __init__(self, procedure: Procedure, pricing: Pricing) -> None:
        pricing.data.require_independent()
        self._procedure = procedure
        self._pricing = pricing
        self._fit = fit = pricing.data.fit
        factor = pricing.data.factors
        self._unit = float(factor.std())
        self._rate_unit = float(fit.resid.std())
        rows = np.array([[1, factor.mean()], [0, -self._unit]]) * np.sqrt(fit.nobs)
        self._loadings = rows @ fit.inverse_root

    @cached_property
    def _of_premium(self) -> tuple[Combinations, HalvesDesign]:
        """The draws for the mix (1, premium). A free rate drops out, with the assets' average."""
        endog = self._fit.endog
        has_rate = self._pricing.zero_beta
        if not has_rate:
            return combinations(self._procedure, self._loadings, endog)
        deviations = endog - endog.mean(axis=1, keepdims=True)
        return combinations(self._procedure, self._loadings, deviations, rank=endog.shape[1] - 1)

    @cached_property
    def _of_both(self) -> tuple[Combinations, HalvesDesign]:
        """The draws for the mix (1, premium, rate)."""
        fit = self._fit
        ones = np.full((1, fit.n_equations), -self._rate_unit * np.sqrt(fit.nobs))
        return combinations(self._procedure, self._loadings, fit.endog, constants=ones)

    @cached_property
    def _premium(self) -> float:
        return self._of_premium[0].least_agreed(*np.eye(2))

    def some_premium(self, rate: float | None) -> Hypothesis:
        """The hypothesis that the model holds for some premium, at this zero-beta rate or any."""
        draws, design = self._of_premium if rate is None else self._of_both
        start = np.array([1.0, 0.0] if rate is None else [1.0, 0.0, rate / self._rate_unit])
        step = np.eye(len(start))[1]
        counts = draws.counts(start, step)
        best = draws.least_agreed(start, step)
        most, premium = counts.highest_within(EVERY_ANGLE)
        premium = best if counts.at(np.array(best)) == most else premium
        hypothesis = by_agreement(design, draws.agreement(start + premium * step), "bound")
        n_free = len(self._pricing.labels) if rate is None else len(self._pricing.labels) - 1
        notes = "The p-value is maximised over the factor's premium.", *hypothesis.notes
        return replace(hypothesis, n_restrictions=self._fit.n_equations - n_free, notes=notes)

    def _premium_alone(self, alpha: float) -> _Inversion:
        draws, design = self._of_premium
        counts = draws.counts(*np.eye(2))
        pieces = counts.where(design.pvalue(counts.counts) > alpha)
        estimate = self._premium
        points = plot_points(pieces, estimate, 0.0, 1.0)
        return pieces, estimate, (points, design.pvalue(counts.at(points)))

    def _projected(self, alpha: float, order: list[int]) -> _Inversion:
        """Project the joint region on the premium or on the rate.

        `order` permutes (1, premium, rate), so that the parameter whose set is wanted comes second.
        """
        draws, design = self._of_both
        forms = draws.crossed[:, order][:, :, order]
        pieces = projection(forms, design.needed(alpha))
        estimate = self._premium
        if order[1] == 2:
            estimate = draws.least_agreed(np.array([1, estimate, 0]), np.eye(3)[2])
        points = plot_points(pieces, estimate, 0.0, 1.0)
        counts = np.array([most_at(forms, point) for point in points])
        return pieces, estimate, (points, design.pvalue(counts))

    @shows_one_bar
    def sets(self, alpha: float, simultaneous: bool) -> PremiaSets:
        """The values that `premia_test` does not reject; or the shadows of the joint region."""
        has_rate = self._pricing.zero_beta
        with portion(0.5 if has_rate else 1):  # the rate takes a second pass
            design = self._of_premium[1]
        design.check_level(alpha)
        is_joint = has_rate and simultaneous
        premium = self._projected(alpha, [0, 1, 2]) if is_joint else self._premium_alone(alpha)
        with_units = [(self._unit, premium)]
        if has_rate:
            with_units.insert(0, (self._rate_unit, self._projected(alpha, [0, 2, 1])))
        conditions = self._procedure.conditions("bound" if has_rate else "mc", True, design=design)
        provenance = conditions.provenance()
        sets = {}
        for name, (unit, inversion) in zip(self._pricing.names, with_units, strict=True):
            pieces, estimate, (points, pvalues) = inversion
            pieces = [(unit * a, unit * b) for a, b in pieces]
            curve = (unit * points, pvalues)
            sets[name] = premium_set(
                name, pieces, unit * estimate, alpha, STATISTIC_NAME, curve, provenance
            )
        return PremiaSets(sets=sets, alpha=alpha, simultaneous=simultaneous, **provenance)
