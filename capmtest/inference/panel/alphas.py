"""Tests of a panel's alphas: all together, and one by one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import get_args

import numpy as np
import pandas as pd

from capmtest.arguments import one_of, probability
from capmtest.exceptions import SampleError, warn
from capmtest.facts import Assumption, Assumptions
from capmtest.inference.alphas.each_alpha import (
    Adjustment,
    by_half_estimates,
    by_student_t,
    tabulated,
    warn_of_shrinkage,
)
from capmtest.inference.alphas.joint import NULL
from capmtest.inference.conditions import Conditions
from capmtest.inference.panel.fitted_panel import FittedPanel
from capmtest.inference.regression.covariance import CovarianceOptions
from capmtest.inference.running import by_design, reported
from capmtest.inference.signs.split_half import Coins, by_agreement, require_room, require_runs
from capmtest.inference.violations import APPROXIMATE, PERSISTS
from capmtest.remarks import Remark
from capmtest.results.alphas.each_alpha import AlphaTests
from capmtest.results.design import Design
from capmtest.results.hypothesis_result import HypothesisTest
from capmtest.simulation.families import ErrorFamily, as_family, error_facts, is_users_own
from capmtest.simulation.options import Options
from capmtest.simulation.symmetric import SplitHalf, sign_assumptions
from capmtest.statistics.arrays import Array, dots
from capmtest.statistics.panel.halves import PanelHalves
from capmtest.statistics.signs.each_alpha import HalfEstimates
from capmtest.statistics.signs.split_half import agreement

CLOSINGS = Remark(
    "If funds close after losses, then which funds are present depends on the errors. Bad luck can "
    "then pass for negative alphas; and if the closed funds are left out, good luck can pass for "
    "positive ones.",
    brief="",  # a paper's note has the assumption itself
)
#: A table mentions the assets that a draw cannot fit if they are more than this share.
MOST_UNUSABLE = 0.05


class PanelTests:
    """The tests of a panel's alphas, under one call's error family and options.

    The symbols t and u are the sum and the difference of an asset's alphas in two halves of the
    dates, in standard errors. `takes_normal` says whether the call also allows normal errors.
    """

    def __init__(
        self, data: FittedPanel, dist: str | ErrorFamily, options: Options, takes_normal: bool
    ) -> None:
        if isinstance(dist, str) and dist == "bootstrap":
            raise ValueError(
                'dist="bootstrap" is for luck_test only. Use dist="split-half" or "split-runs".'
            )
        family = as_family(dist)
        is_normal = takes_normal and family.gaussian and not is_users_own(family)
        if not (is_normal or isinstance(family, SplitHalf)):
            other = ', or "normal"' if takes_normal else ""
            raise ValueError(
                f"dist={dist!r} does not apply to this test of assets that have their own dates. "
                f'Use dist="split-half" or "split-runs", which allow any symmetric errors{other}.'
            )
        warn_of_shrinkage(family, "no covariance between the assets is estimated")
        self.data, self.family, self.options = data, family, options
        self._violations = data.violations
        if not is_normal:
            self._violations += data.asymmetry
        for violation in self._violations:
            warn(violation)

    def conditions(self, design: Design | None) -> Conditions:
        """What an answer rests on: one under normal errors, or one with a sign test's design."""
        violations, check = self._violations, self.data.residual_check
        if check.persists and design is not None and design.allows_persistence:
            violations += (APPROXIMATE,)
        elif check.persists:
            warn(PERSISTS)
            violations += (PERSISTS,)
        given: Assumptions = Assumption.EXOGENOUS, Assumption.INDEPENDENT
        if isinstance(self.family, SplitHalf):
            given = sign_assumptions(self.family)
        return Conditions(
            method="mc" if design else "analytic",
            errors=error_facts(self.family),
            sample=self.data.facts,
            assumptions=(*given, Assumption.PRESENCE),
            violations=violations + (design.violations if design else ()),
            residuals=check,
            n_sims=design.n_draws if design else None,
            seed=self.options.seed if design else None,
            design=design,
        )

    def notes(self, unusable_share: float = 0.0) -> list[Remark]:
        """What a table adds, if the average draw cannot fit this share of the assets."""
        notes = [CLOSINGS]  # also without gaps, as in a panel of survivors
        if unusable_share > MOST_UNUSABLE:
            note = (
                f"In the average draw {unusable_share:.0%} of the assets could not be fitted in "
                "both halves, and counted as zero. That keeps the level, but costs power, and "
                "makes luck look smaller than it is."
            )
            brief = f"In the average draw {unusable_share:.0%} of the assets cannot be fitted."
            notes.append(Remark(note, "A higher min_nobs leaves out the short lives.", brief))
        return notes

    @cached_property
    def coins(self) -> Coins:
        """The coins for the dates on which some asset is present, or an error if they are few."""
        fit, family = self.data.fit, self.family
        assert isinstance(family, SplitHalf)
        if fit.nobs.max() < 2 * fit.design.k + 2:
            raise SampleError(
                f"Too few rows for the split-half test: each half must fit {fit.design.k} "
                f"regressors with a date to spare, and no asset has more than {fit.nobs.max()} "
                "returns. Use a longer sample or fewer factors."
            )
        positions = self.data.positions
        run = family.run_length(float(np.median(fit.nobs)))
        if run > 1:
            require_runs(positions, run, needed=fit.design.k + 1)
        is_dated = self.data.sample.is_dated
        return Coins(family, self.options, positions, run, is_dated, is_panel=True)

    def draws(self, summary: Callable[[HalfEstimates], Array]) -> Array:
        """A row for each draw: what `summary` makes of the assets' alphas in its two halves."""
        coins, halves = self.coins, PanelHalves(self.data.fit)

        def statistic(signs: Array) -> Array:
            return np.concatenate([summary(HalfEstimates(*x)) for x in halves.intercepts(signs)])

        return coins.toss(statistic)

    def efficiency(self) -> HypothesisTest:
        """Test that all alphas are zero, by comparing the mean squares of the assets' t and u."""

        def summary(found: HalfEstimates) -> Array:
            """How far each draw's halves agree, and the share of the assets that it cannot fit."""
            t, u = found.t, found.u
            halves = np.stack([t + u, t - u], axis=1)
            crossed = dots(halves[:, :, None], halves[:, None]) / (4 * t.shape[1])
            return np.column_stack([agreement(crossed), np.isnan(found.scale).mean(axis=1)])

        agreements, unusable_shares = self.draws(summary).T
        fits_none = unusable_shares == 1
        stated = by_agreement(self.coins.design(fits_none), np.where(fits_none, np.nan, agreements))
        hypothesis = replace(
            stated,
            title="Test of zero alphas, each asset on its own dates",
            null=NULL,
            n_restrictions=len(self.data.labels),
            notes=(*stated.notes, *self.notes(unusable_shares.mean())),
        )
        return reported(hypothesis, by_design(hypothesis, self.conditions(hypothesis.design)))

    def each_alpha(self, alpha: float, adjust: Adjustment, of_fit: CovarianceOptions) -> AlphaTests:
        """Test each asset's alpha. `of_fit` has the options that ``fit`` was given."""
        fit, labels = self.data.fit, self.data.labels
        alpha = probability("alpha", alpha)
        one_of("adjust", adjust, get_args(Adjustment))
        alphas = fit.params[0]
        floors = None
        if isinstance(self.family, SplitHalf):
            require_room(self.options.n_sims, len(labels))
            by_draw = self.draws(lambda parts: np.stack(parts, axis=1))  # (draws, 3, assets)
            estimates = HalfEstimates(*by_draw.swapaxes(0, 1))
            unusable = np.isnan(estimates.scale)
            design = self.coins.design(np.asarray(unusable.all(axis=1)))
            found = by_half_estimates(estimates, self.conditions(design), alpha)
            floors = pd.Series(design.pvalue(unusable.sum(axis=0)), labels, name="smallest_pvalue")
        else:
            level = alpha / len(labels)  # Bonferroni's, for the joint intervals
            found = by_student_t(alphas, fit.alpha_bse, fit.df_resid, self.conditions(None), level)
        remarks = *of_fit.unused_by_alpha_tests(), *self.notes()
        tests = tabulated(found, pd.Series(alphas, labels), alpha, adjust, remarks)
        return replace(
            tests,
            nobs_by_asset=pd.Series(fit.nobs, labels, name="nobs"),
            smallest_pvalues=floors,
        )
