"""What every test shares: choosing the method, the pretest, and turning draws into a p-value."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from capmtest.arguments import one_of, probability, quoted
from capmtest.data.gaps import calendar_positions
from capmtest.data.lags import shifted_response
from capmtest.data.sample import Sample
from capmtest.exceptions import SampleError, warn
from capmtest.reporting.inference import (
    EXOGENOUS,
    FAMILY_REJECTED,
    METHODS,
    closed_form_fields,
    method_fields,
)
from capmtest.reporting.shape_set import ShapeSet
from capmtest.simulation.engine import Engine, Statistic
from capmtest.simulation.families import ErrorFamily, Shape, as_family, is_users_own
from capmtest.simulation.goodness_of_fit import fit_pvalues
from capmtest.simulation.maximise import Maximum
from capmtest.simulation.parallel import Seed
from capmtest.simulation.pvalues import check_resolution, monte_carlo_pvalue, with_pretest
from capmtest.statistics.arrays import Array
from capmtest.statistics.closed_form import ClosedForm
from capmtest.statistics.least_squares import LeastSquares

PRETEST_ALPHA = 0.025
_NEED_NORMAL = ("analytic", "rao")
_IGNORE_FAMILY = ("asymptotic", "bartlett", "wald")

Fields = dict[str, Any]
DrawsAt = Callable[[Sequence[Shape]], Sequence[Array]]


def require_nonsingular(fit: LeastSquares, n_equations: int | None = None) -> None:
    """Refuse a statistic that inverts the residual covariance, when that has no inverse."""
    n = fit.n_equations if n_equations is None else n_equations
    if fit.df_resid < n:
        raise SampleError(
            f"Too few rows for {n} assets or equations: this inverts their covariance, which takes "
            f"at least {n + fit.n_regressors} observations, and there are {fit.nobs}. Use fewer, "
            "or for zero alphas ExcessReturnCAPM's sign_flip_test() or pesaran_yamagata_test()."
        )


@dataclass(frozen=True)
class Pivot:
    """A statistic whose null distribution depends on nothing but the shape of the errors.

    `observed` and `simulate` grow with the evidence; `report` puts them on the user's scale.
    """

    name: str
    observed: float
    simulate: Statistic
    forms: dict[str, ClosedForm]
    report: Callable[[Any], Any] = np.asarray


class Procedure:
    """One call's error family and simulation options."""

    def __init__(
        self,
        sample: Sample,
        fit: LeastSquares,
        dist: str | ErrorFamily,
        pretest_alpha: float,
        n_sims: int,
        rng: Seed,
        n_jobs: int | None,
        progress: bool | None,
    ) -> None:
        self.fit, self.family = fit, as_family(dist)
        self.sample, gaps = sample, partial(calendar_positions, sample.index)
        self.engine = Engine(self.family, fit.endog.shape, n_sims, rng, n_jobs, progress, gaps)
        pretest_alpha = probability("pretest_alpha", pretest_alpha, allow_zero=True)
        if not self.family.pretested and pretest_alpha not in (0, PRETEST_ALPHA):
            raise ValueError(f"{self.family.name} has no pretest; leave pretest_alpha out.")
        pretested = self.family.pretested and not self.family.known
        self.pretest_alpha = pretest_alpha if pretested else 0.0

    def choose(self, method: str | None, offered: Collection[str], default: str) -> str:
        """The method to use among those `offered`, or an error that names the right one."""
        if method is None:
            return default
        if method not in list(METHODS):
            one_of("method", method, offered)
        advice = f"Use method={default!r}, the default"
        if method in _NEED_NORMAL + _IGNORE_FAMILY and not self.family.gaussian:
            cause = "holds only for normal errors" if method in _NEED_NORMAL else "ignores dist"
            raise ValueError(f"method={method!r} {cause}. {advice}, or leave dist out.")
        if method not in offered:
            raise ValueError(
                f"method={method!r} does not apply to this hypothesis, statistic and error family "
                f"({self.family.describe()}). {advice}; the choices are {quoted(offered)}."
            )
        return method

    def choose_pivotal(self, method: str | None, forms: Collection[str]) -> str:
        """The method for a pivot that has these closed forms."""
        known, gaussian = self.family.known, self.family.gaussian
        simulated = ("mc", "mmc", "lmc") if known else ("mmc", "lmc")
        default = "analytic" if gaussian and "analytic" in forms else simulated[0]
        method = self.choose(method, [*(forms if gaussian else ()), *simulated], default)
        return "mc" if known and method in simulated else method

    def shape_series(self, values: Any, shapes: Sequence[Shape]) -> pd.Series:
        """P-values, indexed by shape."""
        names = self.family.parameters or ("shape",)
        if shapes[0] == ():
            index = pd.Index([self.family.name])
        elif len(names) > 1:
            index = pd.MultiIndex.from_tuples(shapes, names=names)
        else:
            index = pd.Index(shapes, name=names[0], tupleize_cols=False)
        return pd.Series(values, index, name="pvalue")

    def require_testable_shape(self) -> None:
        """Refuse the skewness-kurtosis test where its statistics cannot vary."""
        require_nonsingular(self.fit)
        if self.fit.df_resid == self.fit.n_equations:
            raise SampleError(
                f"Too few rows to judge the errors' shape: {self.fit.nobs} observations leave the "
                "standardised residuals no freedom. Add a row, or in a test pass pretest_alpha=0."
            )

    @cached_property
    def fit_pvalues(self) -> Array:
        """The combined skewness-kurtosis p-value at each candidate shape."""
        self.require_testable_shape()
        return fit_pvalues(self.engine, self.fit.basis, [self.fit.endog[None]])[0][:, 0, 2]

    def shape_set(self, alpha: float, name: str) -> ShapeSet:
        """The shapes that fit at this level, which the caller knows by `name`."""
        check_resolution(name, alpha, self.engine.n_sims)
        pvalues = self.shape_series(self.fit_pvalues, self.family.shapes)
        return ShapeSet(pvalues=pvalues, alpha=alpha, **self.how("mc", simulated=True))

    @cached_property
    def pretest(self) -> ShapeSet | None:
        """The first stage, if there is one."""
        if not self.pretest_alpha:
            return None
        shapes = self.shape_set(self.pretest_alpha, "pretest_alpha")
        if shapes.is_empty:
            warn(FAMILY_REJECTED)
        return shapes

    def shapes(self, best_fit: bool = False) -> Sequence[Shape]:
        """The shapes to maximise over, or the one that fits best."""
        grid = self.family.shapes
        if best_fit and not self.family.known:
            return [grid[int(np.argmax(self.fit_pvalues))]]
        if self.pretest is None or self.pretest.is_empty:
            return grid
        return list(itertools.compress(grid, self.fit_pvalues > self.pretest_alpha))

    def _errors(self, method: str) -> str:
        if method in _IGNORE_FAMILY:
            return "no family assumed; the sample is taken to be large"
        return self.family.describe()

    def how(self, method: str, simulated: bool) -> Fields:
        """The fields that say how an answer was reached."""
        draws = {"n_sims": self.engine.n_sims, "seed": self.engine.seed} if simulated else {}
        family, given = self.family, [EXOGENOUS]
        if not family.known and method != "mc":
            given.append("a true shape among the candidates")
        if family.spherical and is_users_own(family):
            given.append("errors that are spherical, as their family declares")
        if simulated and self.engine.kept_dates is not None:
            given.append(
                f"errors that run through all {self.engine.kept_dates[-1] + 1} dates, those left out too"
            )
        elif family.serial:
            given.append("consecutive dates")
        if family.search_budget:
            given.append("that the search over each asset's shape found the maximum")
        fields = method_fields(method, self._errors(method)) | draws | {"assumptions": tuple(given)}
        return breached(fields, self.sample)

    def closed(self, method: str, form: ClosedForm) -> Fields:
        """A test's fields, from a closed form."""
        return closed_form_fields(method, self._errors(method), form) | self.how(method, False)

    def draws_of(self, statistic: Statistic) -> DrawsAt:
        """Simulates the statistic at any shapes."""
        return lambda shapes: self.engine.run(statistic, shapes)

    def simulated(
        self,
        method: str,
        observed: float,
        draws_at: DrawsAt,
        report: Callable[[Any], Any] = np.asarray,
        best_fit: bool = False,
    ) -> Fields:
        """A test's fields, from the draws at each shape that is in question."""
        if np.isnan(observed):
            raise SampleError("The statistic is undefined: the residuals tested are collinear.")
        shapes = self.shapes(best_fit)
        best = Maximum(self.engine, shapes, draws_at, lambda x: monte_carlo_pvalue(observed, x))
        fields = {"notes": ()} | self.how(method, simulated=True) | {"pvalue": best.pvalue}
        fields |= {"null_distribution": report(best.outcome), "shape": best.shape or None}
        if best_fit and not self.family.known:
            fields["notes"] += (f"Simulated at the best fit: {self.family.describe(best.shape)}.",)
        elif method != "mc":
            fields |= {
                "pvalue": float(with_pretest(best.pvalue, self.pretest_alpha)),
                "max_pvalue": best.pvalue,
                "profile": self.shape_series(best.profile, shapes),
                "pretest_alpha": self.pretest_alpha,
                "shape_confset": self.pretest,
                "notes": fields["notes"] + self.search_notes(),
            }
        if failed := int(np.isnan(best.outcome).sum()):
            fields["notes"] += (f"{failed} draws gave no statistic, and count as larger.",)
        return fields

    def search_notes(self) -> tuple[str, ...]:
        """What a table must say when the maximum comes from a search that may miss it."""
        if not self.family.search_budget:
            return ()
        return (
            f"The maximum over each asset's own shape comes from {self.family.search_budget} "
            "annealing steps; the level is exact only as far as they reach it.",
        )

    def run(self, pivot: Pivot, method: str | None) -> Fields:
        """A test's fields, for a pivot by any method that applies to it."""
        method = self.choose_pivotal(method, pivot.forms)
        if method in pivot.forms:
            return statistic_fields(pivot) | self.closed(method, pivot.forms[method])
        draws_at = self.draws_of(pivot.simulate)
        fields = self.simulated(method, pivot.observed, draws_at, pivot.report, method == "lmc")
        return statistic_fields(pivot) | fields


def statistic_fields(pivot: Pivot) -> Fields:
    """The statistic as a test reports it."""
    return {"statistic_name": pivot.name, "statistic": float(pivot.report(pivot.observed))}


def exogeneity_breach(sample: Sample) -> str | None:
    """Why the errors cannot be independent of the regressors, if the data show it."""
    found = shifted_response(sample.endog, sample.exog)
    if found is None:
        return None
    regressor, response, lag = found
    return (
        f"The regressor {sample.exog_names[regressor]!r} is {'lag' if lag > 0 else 'lead'} "
        f"{abs(lag)} of the response {sample.endog_names[response]!r}, so the errors are not "
        "independent of the regressors. No test is exact then, and near a unit root they reject "
        "far too often. Leave it out to have exact tests."
    )


def breached(fields: Fields, sample: Sample) -> Fields:
    breach = exogeneity_breach(sample)
    return with_note(fields, breach) | {"exact": False} if breach else fields


def assuming(fields: Fields, assumption: str) -> Fields:
    return fields | {"assumptions": (*fields["assumptions"], assumption)}


def with_note(fields: Fields, note: str) -> Fields:
    """Add a sentence under the test's table."""
    return fields | {"notes": (*fields.get("notes", ()), note)}


def with_bound_note(fields: Fields, can_settle: bool = True) -> Fields:
    """Say what a bound's non-rejection means, unless it rejects at every usual level."""
    if fields["method"] != "bound" or fields["pvalue"] <= 0.01:
        return fields
    note = (
        "The bound is conservative: a rejection is conclusive, but the true p-value may be lower."
    )
    if can_settle:
        note += " If it does not reject, method='lmc' can settle a non-rejection."
    return with_note(fields, note)
