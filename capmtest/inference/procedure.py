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
from capmtest.facts import LARGE_SAMPLE, Assumption, Assumptions, ResidualCheck, behind
from capmtest.inference.conditions import IGNORE_FAMILY, Conditions
from capmtest.inference.fitted_sample import FittedSample
from capmtest.inference.violations import APPROXIMATE, PERSISTS, harmful_skewness, persistence_doubt
from capmtest.remarks import Remark, Remarks
from capmtest.results.answer import FAMILY_REJECTED, Method
from capmtest.results.design import Design
from capmtest.results.shape_set import ShapeSet
from capmtest.simulation.engine import Engine
from capmtest.simulation.families import ErrorFamily, Shape, as_family, error_facts, is_users_own
from capmtest.simulation.goodness_of_fit import fit_pvalues
from capmtest.simulation.options import Options
from capmtest.simulation.pvalues import check_resolution
from capmtest.simulation.sampler_checks import depends_on_the_past
from capmtest.simulation.symmetric import SignFamily, SplitHalf, sign_assumptions
from capmtest.statistics.arrays import Array

#: The alpha_1 of BDK-2003 section 4.1, which takes half of the level: here, of 5%.
PRETEST_ALPHA = 0.025


class FirstStage(NamedTuple):
    """The shapes to maximise over, and the pretest that chose them, if there was one."""

    shapes: Sequence[Shape]
    pretest: ShapeSet | None


class Procedure:
    """Everything about a test but its hypothesis: the sample, the error family and the options.

    It runs the first stage of the two-stage test of BDK-2003 section 4.1, and
    `capmtest.inference.running` runs the second. A "shape" is the paper's nu, the parameter of the
    errors' distribution, and `pretest_alpha` is its alpha_1.
    """

    def __init__(
        self,
        data: FittedSample,
        dist: str | ErrorFamily = "normal",
        options: Options | None = None,
        *,
        pretest_alpha: float = 0.0,
    ) -> None:
        self.data = data
        self.family = as_family(dist)
        self.options = options or Options()
        size = len(data.sample.endog), data.sample.endog.shape[1]
        self.engine = Engine(self.family, size, self.options, data.calendar_positions)
        pretest_alpha = probability("pretest_alpha", pretest_alpha, allow_zero=True)
        if not self.family.pretested and pretest_alpha not in (0, PRETEST_ALPHA):
            raise ValueError(f"The family {self.family!r} has no pretest; leave pretest_alpha out.")
        pretested = self.family.pretested and not self.family.known
        self.pretest_alpha = pretest_alpha if pretested else 0.0
        self._warned_of: set[Remark | str] = set()
        self._has_sign_test = True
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
        """Whether the family names the split-half test, date by date or in runs."""
        return isinstance(self.family, SplitHalf)

    def refuse_sign_tests(self, why: str, instead: str) -> None:
        """Refuse the sign tests, and do not advise them. `why` may name the test as {test}."""
        self._has_sign_test = False
        if isinstance(self.family, SignFamily):
            why = why.format(test=self.family.title)
            raise ValueError(f'dist="{self.family.label}" does not apply here: {why}. {instead}.')

    def conditions(
        self,
        method: Method,
        simulated: bool,
        assumptions: Assumptions = (),
        design: Design | None = None,
        is_hac: bool = False,
    ) -> Conditions:
        """What an answer by this method rests on. Only a sign test has a `design`."""
        violations = self.data.violations
        n_sims = self.options.n_sims
        is_random = simulated
        if design is not None:
            violations += self._sign_test_violations(design)
            n_sims = design.n_draws
            is_random = design.is_random
        of_errors: Sequence[Assumption | str]
        if is_hac and method == "asymptotic":
            of_errors = [Assumption.UNCORRELATED, Assumption.SHORT_MEMORY]
            check = None
        else:
            of_errors = self._assumptions(method, simulated)
            check = self._residual_check()
        doubts = []
        if check is not None and check.persists:
            is_dated = self.data.sample.is_dated
            if design is not None and design.allows_persistence:
                violations += (APPROXIMATE,)
            elif design is not None and is_dated:  # other rows' order may mean nothing
                violations += self._warned((PERSISTS,))
            else:
                doubts.append(persistence_doubt(is_dated, self._has_sign_test))
        errors = behind(self.family.describe(), error_facts(self.family))
        return Conditions(
            method=method,
            errors=LARGE_SAMPLE if method in IGNORE_FAMILY else errors,
            sample=self.data.sample.facts,
            assumptions=(*of_errors, *assumptions),
            violations=violations,
            doubts=tuple(doubts),
            residuals=check,
            n_sims=n_sims if simulated else None,
            seed=self.options.seed if is_random else None,
            design=design,
        )

    def _sign_test_violations(self, design: Design) -> Remarks:
        """Why a sign test is not exact: the order of the rows, skewness, or its own design."""
        of_order = self.data.order_violations if design.follows_order else ()
        return of_order + self._warned(harmful_skewness(self.data.fit)) + design.violations

    def _warned(self, violations: Remarks) -> Remarks:
        """Warn of each violation that this call has not yet warned of, and return them all."""
        for violation in violations:
            if violation not in self._warned_of:
                self._warned_of.add(violation)
                warn(violation)
        return violations

    def _residual_check(self) -> ResidualCheck | None:
        """The sample's check; None if the user's own family has dependence over time in it."""
        check = self.data.residual_check
        if not check.persists or self.symmetric or not is_users_own(self.family):
            return check
        return None if depends_on_the_past(self.family, *self.engine.size) else check

    def _assumptions(self, method: Method, simulated: bool) -> Sequence[Assumption | str]:
        """What this method assumes of the regressors and of the family's errors."""
        family = self.family
        if isinstance(family, SignFamily):
            return sign_assumptions(family)
        assumptions: list[Assumption | str] = [Assumption.EXOGENOUS]
        if family.serial is False:
            assumptions.append(Assumption.INDEPENDENT)
        elif not is_users_own(family):
            assumptions.append(Assumption.INDEPENDENT_SIGNS)
        if not family.known and method != "mc":
            assumptions.append(Assumption.CANDIDATES)
        if family.spherical and is_users_own(family):
            assumptions.append(Assumption.SPHERICAL)
        if simulated and (dates := self.engine.kept_dates) is not None:
            assumptions.append(
                f"that the errors run over all {dates[-1] + 1} dates, dropped ones included"
            )
        elif family.serial:
            assumptions.append(Assumption.CONSECUTIVE)
        if family.search_budget:
            assumptions.append("that the search over each asset's shape found the maximum")
        return assumptions

    def search_notes(self) -> Remarks:
        """What a table must say when the maximum comes from a search that may miss it."""
        if not self.family.search_budget:
            return ()
        return (
            f"The maximum over each asset's own shape comes from {self.family.search_budget} "
            "annealing steps; the level is exact only if they reach the true maximum.",
        )

    def by_shape(self, pvalues: Sequence[float] | Array, shapes: Sequence[Shape]) -> pd.Series:
        """Label the p-values with their shapes."""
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
        """(shapes,): the p-value of CSK, BDK-2003 (5.6), at each of the family's candidates.

        CSK combines the tests of skewness and of kurtosis. Its p-value is step C4 of appendix B.2.
        """
        self.require_testable_shape()
        (pvalues,) = fit_pvalues(self.engine, self.data.fit.basis, [self.data.fit.endog[None]])
        return pvalues.combined.ravel()

    def shape_set(self, pvalues: Array, alpha: float, argument: str) -> ShapeSet:
        """The confidence set for the shape, BDK-2003 section 4.2: those with a p above `alpha`.

        `pvalues` (shapes,) are those of CSK. `argument` is the user's name for `alpha`.
        """
        check_resolution(argument, alpha, self.options.n_sims)
        provenance = self.conditions("mc", simulated=True).provenance()
        return ShapeSet(
            pvalues=self.by_shape(pvalues, self.family.shapes), alpha=alpha, **provenance
        )

    def narrowed(self, pvalues: Array) -> FirstStage:
        """The set C(Y) of BDK-2003 (4.1): the shapes whose `pvalues` (shapes,) exceed alpha_1.

        We depart from the papers if the set is empty. BDK-zero-beta, under (3.10), puts a maximum
        over an empty set at zero, and so rejects the hypothesis when it is the family that does not
        fit. Here there is a warning, and every candidate is kept, which can only raise the p-value.
        """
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
        """The candidate shape with the largest p-value of CSK, which takes the pretest's place.

        The local test, under BDK-2003 (B.5), allows any point estimate. This one is our choice.
        """
        self.without_pretest("this method uses only the shape that fits best")
        return self.family.shapes[0 if self.family.known else int(np.argmax(self.shape_pvalues))]
