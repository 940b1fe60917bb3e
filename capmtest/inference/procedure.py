"""One call's sample, error family and options, and the shapes that they leave in question."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from capmtest.arguments import probability
from capmtest.exceptions import SampleError, warn
from capmtest.inference.evidence import IGNORE_FAMILY, Conditions
from capmtest.inference.fitted_sample import FittedSample
from capmtest.inference.sign_violations import APPROXIMATE, PERSISTS, harmful_skewness
from capmtest.results.block_design import BlockDesign
from capmtest.results.halves_design import NOT_DOUBLED, HalvesDesign
from capmtest.results.inference import FAMILY_REJECTED, Method, sample_words
from capmtest.results.residual_check import ResidualCheck
from capmtest.results.sentences import (
    CANDIDATES,
    CONSECUTIVE,
    DECLARED_SPHERICAL,
    EXOGENOUS,
    HAC_ASSUMPTIONS,
    INDEPENDENT_OVER_TIME,
    LARGE_SAMPLE,
    NO_AUTOCORRELATION,
)
from capmtest.results.shape_set import ShapeSet
from capmtest.simulation.engine import Engine, depends_on_the_past
from capmtest.simulation.families import ErrorFamily, Shape, as_family, is_users_own
from capmtest.simulation.goodness_of_fit import fit_pvalues
from capmtest.simulation.options import Options
from capmtest.simulation.pvalues import check_resolution
from capmtest.simulation.symmetric import SignFamily, SplitHalf
from capmtest.statistics.arrays import Array

PRETEST_ALPHA = 0.025


class FirstStage(NamedTuple):
    """The shapes to maximise over, and the pretest that chose them, if there was one."""

    shapes: Sequence[Shape]
    pretest: ShapeSet | None


class Procedure:
    """Everything about a test but its hypothesis."""

    def __init__(
        self,
        data: FittedSample,
        dist: str | ErrorFamily = "normal",
        options: Options | None = None,
        *,
        pretest_alpha: float = 0.0,
    ) -> None:
        self.data, self.family, self.options = data, as_family(dist), options or Options()
        size = len(data.sample.endog), data.sample.endog.shape[1]
        self.engine = Engine(self.family, size, self.options, data.calendar_positions)
        pretest_alpha = probability("pretest_alpha", pretest_alpha, allow_zero=True)
        if not self.family.pretested and pretest_alpha not in (0, PRETEST_ALPHA):
            raise ValueError(f"The family {self.family!r} has no pretest; leave pretest_alpha out.")
        pretested = self.family.pretested and not self.family.known
        self.pretest_alpha = pretest_alpha if pretested else 0.0
        self._warned_of: set[str] = set()
        self._asked_for_pretest = pretest_alpha not in (0, PRETEST_ALPHA)
        if not pretested:
            self.without_pretest(f"the errors ({self.family.describe()}) have no unknown shape")

    def without_pretest(self, why: str) -> None:
        """Warn if the call chose a level for a pretest that will not be run."""
        if self._asked_for_pretest:
            self._asked_for_pretest = False
            warn(f"pretest_alpha is ignored, because {why}. Leave it out.")

    @property
    def symmetric(self) -> bool:
        """Whether only symmetry is assumed, so that a sign test is the one to use."""
        return isinstance(self.family, SignFamily)

    @property
    def split_half(self) -> bool:
        """Whether that is the split-half test, and not the block sign test."""
        return isinstance(self.family, SplitHalf)

    def conditions(
        self,
        method: Method,
        simulated: bool,
        assumptions: Sequence[str] = (),
        blocks: BlockDesign | None = None,
        halves: HalvesDesign | None = None,
        is_hac: bool = False,
    ) -> Conditions:
        """What an answer by this method rests on. `is_hac` is for the HAC statistic."""
        n_sims = self.options.n_sims if blocks is None else blocks.n_patterns
        is_random = simulated and not (blocks is not None and blocks.enumerated)
        violations = self.data.violations
        if blocks or (halves and halves.run > 1 and not halves.is_panel):
            violations += self.data.order_violations
        if blocks or (halves and not halves.is_panel):
            violations += self._warned(harmful_skewness(self.data.fit))
        if halves is not None and not halves.doubled:
            violations += (NOT_DOUBLED,)
        if is_hac and method == "asymptotic":
            given, check = list(HAC_ASSUMPTIONS), None
        else:
            given, check = self._assumptions(method, simulated), self._residual_check()
        if check is not None and check.persists:
            violations += self._persistence_violations(check, halves)
        return Conditions(
            method=method,
            errors=LARGE_SAMPLE if method in IGNORE_FAMILY else self.family.describe(),
            sample=sample_words(self.data.sample),
            assumptions=(*given, *assumptions),
            violations=violations,
            n_sims=n_sims if simulated else None,
            seed=self.options.seed if is_random else None,
            blocks=blocks,
            halves=halves,
            residual_check=check,
        )

    def _warned(self, violations: tuple[str, ...]) -> tuple[str, ...]:
        """The violations, each of which gives one warning in a call."""
        for violation in violations:
            if violation not in self._warned_of:
                self._warned_of.add(violation)
                warn(violation)
        return violations

    def _residual_check(self) -> ResidualCheck | None:
        """The sample's check; None if the user's own family has dependence over time in it."""
        check = self.data.residual_check
        is_own = not self.symmetric and is_users_own(self.family)
        if check.persists and is_own and depends_on_the_past(self.family, *self.engine.size):
            return None
        return check

    def _persistence_violations(
        self, check: ResidualCheck, halves: HalvesDesign | None
    ) -> tuple[str, ...]:
        """What residuals that persist do to `exact`. Where this is empty, the table is in doubt."""
        if halves is not None and halves.run > 1:
            return (APPROXIMATE,)
        is_panel = check.skewness is not None
        # The order of rows without dates may mean nothing.
        if is_panel or (self.symmetric and self.data.is_dated):
            return self._warned((PERSISTS,))
        return ()

    def _assumptions(self, method: Method, simulated: bool) -> list[str]:
        family, given = self.family, [EXOGENOUS]
        if isinstance(family, SignFamily):
            return [family.assumption]
        if family.serial is False:
            given.append(INDEPENDENT_OVER_TIME)
        elif not is_users_own(family):
            given.append(NO_AUTOCORRELATION)
        if not family.known and method != "mc":
            given.append(CANDIDATES)
        if family.spherical and is_users_own(family):
            given.append(DECLARED_SPHERICAL)
        if simulated and (dates := self.engine.kept_dates) is not None:
            given.append(f"an error process over all {dates[-1] + 1} dates, dropped ones included")
        elif family.serial:
            given.append(CONSECUTIVE)
        if family.search_budget:
            given.append("that the search over each asset's shape found the maximum")
        return given

    def search_notes(self) -> tuple[str, ...]:
        """What a table must say when the maximum comes from a search that may miss it."""
        if not self.family.search_budget:
            return ()
        return (
            f"The maximum over each asset's own shape comes from {self.family.search_budget} "
            "annealing steps; the level is exact only if they reach the true maximum.",
        )

    def by_shape(self, pvalues: Sequence[float] | Array, shapes: Sequence[Shape]) -> pd.Series:
        """P-values, indexed by shape."""
        names = self.family.parameters or ("shape",)
        if shapes[0] == ():
            index = pd.Index([self.family.name])
        elif len(names) > 1:
            index = pd.MultiIndex.from_tuples(shapes, names=names)
        else:
            index = pd.Index(shapes, name=names[0], tupleize_cols=False)
        return pd.Series(pvalues, index, name="pvalue")

    def require_testable_shape(self) -> None:
        """Refuse the skewness-kurtosis test where its statistics cannot vary."""
        self.data.require_nonsingular()
        fit = self.data.fit
        if fit.df_resid == fit.n_equations:
            raise SampleError(
                f"Too few rows to judge the errors' shape: {fit.nobs} observations leave the "
                "standardised residuals no freedom. Add a row, or in a test pass pretest_alpha=0."
            )

    @cached_property
    def shape_pvalues(self) -> Array:
        """The combined skewness-kurtosis p-value at each candidate shape."""
        self.require_testable_shape()
        (pvalues,) = fit_pvalues(self.engine, self.data.fit.basis, [self.data.fit.endog[None]])
        return pvalues.combined.ravel()

    def shape_set(self, pvalues: Array, alpha: float, argument: str) -> ShapeSet:
        """The shapes that fit at this level, which the caller gave as `argument`."""
        check_resolution(argument, alpha, self.options.n_sims)
        provenance = self.conditions("mc", simulated=True).provenance()
        return ShapeSet(
            pvalues=self.by_shape(pvalues, self.family.shapes), alpha=alpha, **provenance
        )

    def narrowed(self, pvalues: Array) -> FirstStage:
        """The first stage, given how well each shape fits."""
        if not self.pretest_alpha:
            return FirstStage(self.family.shapes, None)
        pretest = self.shape_set(pvalues, self.pretest_alpha, "pretest_alpha")
        if pretest.is_empty:
            warn(FAMILY_REJECTED)
        kept = list(itertools.compress(self.family.shapes, pvalues > self.pretest_alpha))
        return FirstStage(kept or self.family.shapes, pretest)

    @cached_property
    def first_stage(self) -> FirstStage:
        """The shapes that the pretest keeps; all of them if there is none, or if it keeps none."""
        if not self.pretest_alpha:
            return FirstStage(self.family.shapes, None)
        return self.narrowed(self.shape_pvalues)

    @property
    def best_fit(self) -> Shape:
        """The candidate shape that fits the residuals best, which takes the pretest's place."""
        self.without_pretest("this method uses only the shape that fits best")
        return self.family.shapes[0 if self.family.known else int(np.argmax(self.shape_pvalues))]
