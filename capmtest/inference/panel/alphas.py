"""Tests of a panel's alphas: all together, one by one, and by percentile."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from numbers import Real
from typing import Any, get_args

import numpy as np
import pandas as pd

from capmtest.arguments import finite_number, one_of, probability, whole_number
from capmtest.data.calendar.dates import calendar_of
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
from capmtest.results.panel.luck import LuckTest
from capmtest.simulation.families import ErrorFamily, as_family, error_facts, is_users_own
from capmtest.simulation.options import Options
from capmtest.simulation.symmetric import SplitHalf, sign_assumptions
from capmtest.statistics.arrays import Array, dots
from capmtest.statistics.panel.halves import PanelHalves
from capmtest.statistics.signs.each_alpha import HalfEstimates
from capmtest.statistics.signs.split_half import TIED, agreement

#: Each draw of the test of luck keeps a whole distribution.
MAX_LUCK_SIMS = 100_000

_CLOSINGS = Remark(
    "Funds that close after losses break the assumption on who is present. Bad luck can then pass "
    "for negative alphas; and if the closed funds are left out, good luck for positive ones.",
    brief="",  # a paper's note has the assumption itself
)
_PLOTTED = np.arange(1.0, 100)
_MOST_UNUSABLE = 0.05


class PanelTests:
    """One call's panel, error family and options."""

    def __init__(
        self, data: FittedPanel, dist: str | ErrorFamily, options: Options, takes_normal: bool
    ) -> None:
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
        self._violations = data.violations + (() if is_normal else data.asymmetry)
        for violation in self._violations:
            warn(violation)

    def _conditions(self, design: Design | None) -> Conditions:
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

    def _notes(self, unusable_share: float = 0.0) -> list[Remark]:
        notes = [_CLOSINGS]  # also without gaps, as in a panel of survivors
        if unusable_share > _MOST_UNUSABLE:
            note = (
                f"In the average draw {unusable_share:.0%} of the assets could not be fitted in "
                "both halves, and counted as zero. That keeps the level, but costs power, and "
                "makes luck look smaller than it is."
            )
            brief = f"In the average draw {unusable_share:.0%} of the assets cannot be fitted."
            notes.append(Remark(note, "A higher min_nobs leaves out the short lives.", brief))
        return notes

    @cached_property
    def _coins(self) -> Coins:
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
        is_dated = calendar_of(self.data.sample.index, "the data") is not None
        return Coins(family, self.options, positions, run, is_dated, is_panel=True)

    def _draws(self, summary: Callable[[HalfEstimates], Array]) -> Array:
        """A row for each draw."""
        coins, halves = self._coins, PanelHalves(self.data.fit)

        def statistic(signs: Array) -> Array:
            return np.concatenate([summary(HalfEstimates(*x)) for x in halves.intercepts(signs)])

        return coins.toss(statistic)

    def efficiency(self) -> HypothesisTest:
        """By the mean square of the assets' t and u."""

        def products(found: HalfEstimates) -> Array:
            t, u = found.t, found.u
            halves = np.stack([t + u, t - u], axis=1)
            crossed = dots(halves[:, :, None], halves[:, None]) / (4 * t.shape[1])
            return np.column_stack([agreement(crossed), np.isnan(found.scale).mean(axis=1)])

        agreements, shares = self._draws(products).T
        stated = by_agreement(
            self._coins.design(shares == 1), np.where(shares == 1, np.nan, agreements)
        )
        hypothesis = replace(
            stated,
            title="Test of zero alphas, each asset on its own dates",
            null=NULL,
            n_restrictions=len(self.data.labels),
            notes=(*stated.notes, *self._notes(shares.mean())),
        )
        return reported(hypothesis, by_design(hypothesis, self._conditions(hypothesis.design)))

    def each_alpha(self, alpha: float, adjust: Adjustment, of_fit: CovarianceOptions) -> AlphaTests:
        """The p-values, the adjusted ones and joint intervals. ``fit`` was given `of_fit`."""
        fit, labels, alpha = self.data.fit, self.data.labels, probability("alpha", alpha)
        one_of("adjust", adjust, get_args(Adjustment))
        alphas, floors, notes = fit.params[0], None, self._notes()
        if isinstance(self.family, SplitHalf):
            require_room(self.options.n_sims, len(labels))
            estimates = HalfEstimates(*self._draws(lambda x: np.stack(x, axis=1)).swapaxes(0, 1))
            unusable = np.isnan(estimates.scale)
            design = self._coins.design(np.asarray(unusable.all(axis=1)))
            found = by_half_estimates(estimates, self._conditions(design), alpha)
            floors = pd.Series(design.pvalue(unusable.sum(axis=0)), labels, name="smallest_pvalue")
        else:
            conditions, level = self._conditions(None), alpha / len(labels)
            found = by_student_t(alphas, fit.alpha_bse, fit.df_resid, conditions, level)
        remarks = *of_fit.unused_by_alpha_tests(), *notes
        tests = tabulated(found, pd.Series(alphas, labels), alpha, adjust, remarks)
        return replace(
            tests,
            nobs_by_asset=pd.Series(fit.nobs, labels, name="nobs"),
            smallest_pvalues=floors,
        )

    def luck(self, percentiles: Any) -> LuckTest:
        """Each percentile of the halves' sums, against that of their differences."""
        index, fit = _percentiles(percentiles), self.data.fit
        whole_number("n_sims", self.options.n_sims, 1, MAX_LUCK_SIMS)
        tested, n = index.to_numpy(dtype=float), len(fit.kept)
        every = np.concatenate([tested, _PLOTTED])

        def summary(found: HalfEstimates) -> Array:
            usable = (~np.isnan(found.scale)).sum(axis=1)
            return np.column_stack([usable, _at(found.t, tested), _at(found.u, every)])

        usable, t, u, curves = np.split(
            self._draws(summary), np.cumsum([1, len(tested), len(tested)]), axis=1
        )
        reach, noise = (np.where(tested == 50, abs(x), np.sign(tested - 50) * x) for x in (t, u))
        counts = (noise >= reach - TIED).sum(axis=0)
        # Where so few assets are usable that a percentile is zero whatever they earned.
        place = tested * (n - 1) / 100
        is_tied = (usable <= place) & (place <= n - 1 - usable)
        design, ratios = self._coins.design(is_tied.all(axis=1)), fit.alpha_tvalues
        columns = {
            "t": _at(ratios, tested),
            "luck": u.mean(axis=0),
            "pvalue": design.pvalue(counts),
        }
        lower, upper = np.percentile(curves, [5, 95], axis=0)
        plotted = {"t": _at(ratios, _PLOTTED), "luck": curves.mean(axis=0)}
        notes = *design.cannot_reject(), *self._notes(1 - usable.mean() / n)
        return LuckTest(
            by_percentile=pd.DataFrame(columns, index),
            undoubled_pvalues=pd.Series(replace(design, doubled=False).pvalue(counts), index),
            smallest_pvalues=pd.Series(design.pvalue(is_tied.sum(axis=0)), index),
            distributions=pd.DataFrame(
                plotted | {"lower": lower, "upper": upper}, pd.Index(_PLOTTED, name="percentile")
            ),
            **self._conditions(design).provenance(*notes),
        )


def _at(values: Array, percentiles: Array) -> Array:
    """NumPy's percentiles along the last axis. For a hundred of them one sort is much faster."""
    ordered, places = np.sort(values), percentiles * (values.shape[-1] - 1) / 100
    below, above = (ordered[..., end(places).astype(int)] for end in (np.floor, np.ceil))
    return np.asarray(below + (above - below) * (places % 1))


def _percentiles(given: Any) -> pd.Index:
    values: Any = [given] if isinstance(given, Real) else given
    if isinstance(values, str) or not isinstance(values, Iterable) or not (values := list(values)):
        raise ValueError(
            f"percentiles must be numbers from 0 to 100, such as (5, 50, 95); got {given!r}. The "
            "method is given by keyword, as dist=."
        )
    if not all(0 <= finite_number("Each of percentiles", value) <= 100 for value in values):
        raise ValueError(f"percentiles must lie from 0 to 100; got {given!r}.")
    if len(set(values)) < len(values):
        raise ValueError(f"percentiles has a value twice: {given!r}. Give each once.")
    if 0.5 <= max(values) < 1:
        warn(
            f"Every one of percentiles={given!r} is below the first percentile, so only the very "
            "worst assets are tested. If they are fractions, multiply them by 100."
        )
    # Unsigned percentiles would wrap round when 50 is taken from them.
    plain = [value.item() if isinstance(value, np.generic) else value for value in values]
    return pd.Index(plain, name="percentile")
