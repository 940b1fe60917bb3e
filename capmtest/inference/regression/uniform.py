"""Uniform hypotheses, R B C = D."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from capmtest.arguments import one_of, whole_number
from capmtest.exceptions import SampleError
from capmtest.inference.fitted_sample import FittedSample
from capmtest.inference.hypothesis import Draws, Hypothesis
from capmtest.inference.procedure import Procedure
from capmtest.inference.signs.uniform import by_signs, refuse_statistic
from capmtest.remarks import Remark, Remarks
from capmtest.results.answer import Method
from capmtest.simulation.engine import Statistic, of_coefs
from capmtest.statistics.arrays import Array
from capmtest.statistics.closed_form import (
    ClosedForm,
    approximate_f,
    bartlett,
    chi_square,
    exact_wilks,
)
from capmtest.statistics.hac import hac_statistic
from capmtest.statistics.least_squares import LeastSquares
from capmtest.statistics.uniform import CRITERIA, UniformRestriction, hypothesis_basis, roots
from capmtest.statistics.whitening import whitened_coefs

UniformStatistic = Literal["wilks", "lawley-hotelling", "pillai", "roy", "lr", "wald", "lm"]

LR_NAME = "LR statistic"
MAXLAGS = 11

StatisticName = Literal["lr", "wald", "lm", "hac"]


class _Scale(NamedTuple):
    """What tables call a statistic, the criterion behind it, and how it follows from T and that."""

    name: str
    criterion: str
    report: Callable[[int, Array], Array]


_SCALES: dict[UniformStatistic, _Scale] = {
    "wilks": _Scale("Wilks' lambda", "wilks", lambda nobs, x: np.exp(-x)),
    "lawley-hotelling": _Scale("Lawley-Hotelling trace", "lawley-hotelling", lambda nobs, x: x),
    "pillai": _Scale("Pillai's trace", "pillai", lambda nobs, x: x),
    "roy": _Scale("Roy's largest root", "roy", lambda nobs, x: x),
    "lr": _Scale(LR_NAME, "wilks", np.multiply),
    "wald": _Scale("Wald statistic", "lawley-hotelling", np.multiply),
    "lm": _Scale("LM statistic", "pillai", np.multiply),
}


_ROUGH = dict.fromkeys(CRITERIA, "In small samples this F can give far too small a p-value.")
_ROUGH["roy"] = (
    "For Roy's root this F is only a lower bound on the p-value, so it rejects too often."
)


def criterion_of(fit: LeastSquares, R: Array, criterion: str, width: int) -> Statistic:
    """The criterion for R B = 0, on the first `width` columns of each draw."""
    directions = hypothesis_basis(fit, R)
    return of_coefs(lambda coefs: CRITERIA[criterion](roots(coefs @ directions)), fit.basis, width)


def likelihood_forms(
    log_ratio: float, r: int, c: int, nobs: int, df_resid: int
) -> dict[Method, ClosedForm]:
    """The closed forms of the likelihood ratio."""
    return {
        "analytic": exact_wilks(log_ratio, r, c, df_resid),
        "asymptotic": chi_square(nobs * log_ratio, r * c),
        "bartlett": bartlett(log_ratio, r, c, df_resid),
    }


def by_criterion(
    data: FittedSample, restriction: UniformRestriction, statistic: UniformStatistic
) -> Hypothesis:
    """R B C = D by one of the criteria, which is a pivot if C is absent or the errors spherical."""
    fit, scale = data.fit, _SCALES[one_of("statistic", statistic, _SCALES)]
    r, c = restriction.D.shape
    data.require_nonsingular(restriction.C)
    directions = hypothesis_basis(fit, restriction.R)
    (observed_roots,) = roots(whitened_coefs(restriction.null_errors(fit), fit.basis) @ directions)
    if np.isnan(observed_roots).any():
        raise SampleError("The residuals of the combinations in C are collinear; use fewer.")
    observed = float(CRITERIA[scale.criterion](observed_roots))
    closed_forms: dict[Method, ClosedForm] = {}
    if scale.criterion == "wilks":
        closed_forms = likelihood_forms(observed, r, c, fit.nobs, fit.df_resid)
    elif min(r, c) == 1:
        log_ratio = float(CRITERIA["wilks"](observed_roots))
        closed_forms["analytic"] = exact_wilks(log_ratio, r, c, fit.df_resid)
    if scale.criterion != "roy" or min(r, c) == 1:
        closed_forms["asymptotic"] = chi_square(fit.nobs * observed, r * c)
    return Hypothesis(
        statistic_name=scale.name,
        observed=observed,
        report=partial(scale.report, fit.nobs),
        closed_forms=closed_forms,
        pivot=criterion_of(fit, restriction.R, scale.criterion, c),
        inverts=(fit.df_resid, c),
        n_restrictions=r * c,
        restricted_params=restriction.restricted_params(fit),
    )


def uniform(
    procedure: Procedure, restriction: UniformRestriction, statistic: UniformStatistic, null: str
) -> Hypothesis:
    """R B C = D, with every method that the family allows."""
    if procedure.symmetric:
        refuse_statistic(procedure.family, statistic, "wilks")
        return replace(by_signs(procedure, restriction), null=null)
    data, fit, (r, c) = procedure.data, procedure.data.fit, restriction.D.shape
    stated = replace(by_criterion(data, restriction, statistic), null=null)
    criterion = _SCALES[statistic].criterion
    approximation = approximate_f(criterion, stated.observed, r, c, fit.df_resid)
    approximation = stated.closed_forms["analytic"] if min(r, c) == 1 else approximation
    if approximation is not None:
        names: list[Method] = ["rao", "f"] if criterion == "wilks" else ["f"]
        is_exact = approximation == stated.closed_forms.get("analytic")
        stated = replace(
            stated,
            closed_forms={**stated.closed_forms, **dict.fromkeys(names, approximation)},
            notes_by_method={} if is_exact else dict.fromkeys(names, _ROUGH[criterion]),
        )
    if restriction.C is None or procedure.family.spherical:
        return stated

    # Mixing columns that are not spherical leaves K in the null distribution.
    data.require_nonsingular()
    whole = criterion_of(fit, restriction.R, criterion, fit.n_equations)
    mixing = fit.error_root(restriction.restricted_params(fit)) @ restriction.C
    local = Draws.of(lambda errors: whole(errors @ mixing), at_best_fit=True)
    return replace(stated, pivot=None, draws={"bound": Draws.of(whole), "lmc": local})


@dataclass(frozen=True)
class ChosenStatistic:
    """A call's `statistic` and `maxlags`, and the lags that ``fit`` was given, if any."""

    name: StatisticName
    maxlags: int = MAXLAGS
    fit_lags: int | None = None

    def remarks(self) -> Remarks:
        """What to say if the HAC statistic has its default lags, and the fit has others."""
        if self.name != "hac" or self.maxlags != MAXLAGS or self.fit_lags in (None, MAXLAGS):
            return ()
        note = f"The statistic uses {MAXLAGS} lags, though the standard errors use {self.fit_lags}."
        return (Remark(note, f"To use those here too, pass maxlags={self.fit_lags}.", brief=""),)

    def checked(self, valid: Collection[str], procedure: Procedure) -> ChosenStatistic:
        """Refuse an unknown statistic, and lags that it would ignore or the sample cannot carry."""
        one_of("statistic", self.name, valid)
        if procedure.symmetric:
            refuse_statistic(procedure.family, self.name, "lr")
        if self.maxlags is None:
            raise ValueError(
                "maxlags=None takes Newey and West's rule only in fit and premia. Give a test a "
                f"number of lags, or leave maxlags out for {MAXLAGS}."
            )
        whole_number("maxlags", self.maxlags, 0)
        if self.name != "hac" and self.maxlags != MAXLAGS:
            raise ValueError(
                "maxlags applies only to statistic='hac'; use that, or leave maxlags out."
            )
        if self.name == "hac" and self.maxlags >= (nobs := procedure.data.fit.nobs):
            raise SampleError(
                f"maxlags={self.maxlags} needs more than {nobs} rows; use fewer lags."
            )
        return self


def single_restriction(
    data: FittedSample, restriction: UniformRestriction, statistic: ChosenStatistic
) -> Hypothesis:
    """r'B = d, whose statistics are all pivots."""
    if statistic.name != "hac":
        return by_criterion(data, restriction, statistic.name)
    data.require_nonsingular()
    fit, maxlags = data.fit, statistic.maxlags
    direction = hypothesis_basis(fit, restriction.R)
    pivot = partial(hac_statistic, basis=fit.basis, direction=direction, maxlags=maxlags)
    observed = float(pivot(restriction.null_errors(fit))[0])
    if np.isnan(observed):
        raise SampleError("The HAC covariance is singular; use fewer assets or fewer lags.")
    return Hypothesis(
        statistic_name=f"HAC statistic, {maxlags} lags",
        observed=observed,
        closed_forms={"asymptotic": chi_square(observed, fit.n_equations)},
        pivot=pivot,
        is_hac=True,
        notes=statistic.remarks(),
        inverts=(fit.df_resid, fit.n_equations),
        n_restrictions=fit.n_equations,
        restricted_params=restriction.restricted_params(fit),
    )
