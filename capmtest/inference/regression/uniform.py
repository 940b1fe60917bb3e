"""Uniform hypotheses, R B C = D: DK (3.1).

R is (r, k), B is (k, n), C is (n, c) and D is (r, c). `capmtest.statistics.uniform` has the
algebra; here each criterion is given its null distributions.
"""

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
#: Bartlett's weights then reach zero at a year of monthly returns.
MAXLAGS = 11

StatisticName = Literal["lr", "wald", "lm", "hac"]


class _Scale(NamedTuple):
    """What tables call a statistic, the criterion behind it, and how it follows from T and that."""

    name: str
    criterion: str
    report: Callable[[int, Array], Array]


# DK (3.4) and the lines below it. The criterion "wilks" is -ln L. Wald and LM are T times the
# paper's LH and BNP, as its footnote 1 suggests.
_SCALES: dict[UniformStatistic, _Scale] = {
    "wilks": _Scale("Wilks' lambda", "wilks", lambda nobs, x: np.exp(-x)),
    "lawley-hotelling": _Scale("Lawley-Hotelling trace", "lawley-hotelling", lambda nobs, x: x),
    "pillai": _Scale("Pillai's trace", "pillai", lambda nobs, x: x),
    "roy": _Scale("Roy's largest root", "roy", lambda nobs, x: x),
    "lr": _Scale(LR_NAME, "wilks", np.multiply),
    "wald": _Scale("Wald statistic", "lawley-hotelling", np.multiply),
    "lm": _Scale("LM statistic", "pillai", np.multiply),
}


_ROUGH_F_NOTES = dict.fromkeys(
    CRITERIA, "In small samples this F can give far too small a p-value."
)
_ROUGH_F_NOTES["roy"] = (
    "For Roy's root this F is only a lower bound on the p-value, so it rejects too often."
)


def criterion_of(fit: LeastSquares, R: Array, criterion: str, width: int) -> Statistic:
    """The criterion for R B = 0, as a function from errors (draws, T, n) to values (draws,).

    It uses the first `width` columns of each draw. Its roots are those of DK (3.7), which by
    Theorem 3.1 have the null distribution of the observed ones.
    """
    directions = hypothesis_basis(fit, R)
    return of_coefs(lambda coefs: CRITERIA[criterion](roots(coefs @ directions)), fit.basis, width)


def likelihood_forms(
    log_ratio: float, r: int, c: int, nobs: int, df_resid: int
) -> dict[Method, ClosedForm]:
    """The laws that `log_ratio`, which is LR / T, can be referred to when D is r by c.

    "analytic" is exact under normal errors: DK Theorem A.1, and BDK-2003 (A.4). The other two are
    the chi-square(rc), without and with Bartlett's correction.
    """
    return {
        "analytic": exact_wilks(log_ratio, r, c, df_resid),
        "asymptotic": chi_square(nobs * log_ratio, r * c),
        "bartlett": bartlett(log_ratio, r, c, df_resid),
    }


def by_criterion(
    data: FittedSample, restriction: UniformRestriction, statistic: UniformStatistic
) -> Hypothesis:
    """The hypothesis R B C = D, by one of the criteria of DK section 3.

    The observed roots are those of (3.3), for the combinations YC as in (3.8). The criterion is a
    pivot if C is absent or the errors are spherical; `uniform` deals with the other case.
    """
    fit = data.fit
    scale = _SCALES[one_of("statistic", statistic, _SCALES)]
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
    """The hypothesis R B C = D, with every method that the family allows. `null` words it.

    We depart from DK, who say below (3.8) that the criteria are pivots for any C. The errors of YC
    are E K C, so unless E is spherical the null distribution depends on K. The criterion is then
    referred to its distribution with C = I, which bounds it.
    """
    if procedure.symmetric:
        refuse_statistic(procedure.family, statistic, "wilks")
        return replace(by_signs(procedure, restriction), null=null)
    data = procedure.data
    fit = data.fit
    hypothesis = replace(by_criterion(data, restriction, statistic), null=null)
    criterion = _SCALES[statistic].criterion
    hypothesis = _with_approximate_f(hypothesis, criterion, restriction, fit.df_resid)
    if restriction.C is None or procedure.family.spherical:
        return hypothesis

    data.require_nonsingular()
    on_all_columns = criterion_of(fit, restriction.R, criterion, fit.n_equations)
    mixing = fit.error_root(restriction.restricted_params(fit)) @ restriction.C  # the estimated K C
    local = Draws.of(lambda errors: on_all_columns(errors @ mixing), at_best_fit=True)
    return replace(hypothesis, pivot=None, draws={"bound": Draws.of(on_all_columns), "lmc": local})


def _with_approximate_f(
    hypothesis: Hypothesis, criterion: str, restriction: UniformRestriction, df_resid: int
) -> Hypothesis:
    """Add the F that other software reports, with a caution unless it is the exact law."""
    r, c = restriction.D.shape
    form = approximate_f(criterion, hypothesis.observed, r, c, df_resid)
    if min(r, c) == 1:
        form = hypothesis.closed_forms["analytic"]
    if form is None:
        return hypothesis
    methods: list[Method] = ["rao", "f"] if criterion == "wilks" else ["f"]
    is_exact = form == hypothesis.closed_forms.get("analytic")
    return replace(
        hypothesis,
        closed_forms={**hypothesis.closed_forms, **dict.fromkeys(methods, form)},
        notes_by_method={} if is_exact else dict.fromkeys(methods, _ROUGH_F_NOTES[criterion]),
    )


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
    """The hypothesis R B = D with one row in R and no C, for which every statistic is a pivot.

    The HAC statistic is the J of BDK-zero-beta (2.28), and is a pivot by its Theorem 3.2.
    """
    if statistic.name != "hac":
        return by_criterion(data, restriction, statistic.name)
    data.require_nonsingular()
    fit = data.fit
    maxlags = statistic.maxlags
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
