"""The hypothesis that the benchmarks span the assets: GRS (20) and (21).

(20) is that the intercepts are zero, and (21) that each asset's betas sum to one. The kind
"intercepts" is GRS's own test, of (20) given (21); "slopes" is (21) alone, as in its footnote 26;
and "joint" is both. docs/methods/restrictions.md, "Spanning", has these and "step-down".
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from capmtest.arguments import one_of
from capmtest.inference.hypothesis import Hypothesis
from capmtest.inference.procedure import Procedure
from capmtest.inference.regression.uniform import LR_NAME, likelihood_forms
from capmtest.inference.signs.uniform import SMALLER_PVALUE, all_by_signs, each_by_signs
from capmtest.remarks import Remark
from capmtest.results.hypothesis_result import Details
from capmtest.simulation.engine import of_coefs
from capmtest.statistics.arrays import Array
from capmtest.statistics.closed_form import ClosedForm, rao_constants, rao_statistic
from capmtest.statistics.signs.blocks import Split
from capmtest.statistics.uniform import UniformRestriction
from capmtest.statistics.zero_beta.estimates import Quadratic, ZeroBetaFit

SpanningKind = Literal["joint", "step-down", "intercepts", "slopes"]

# The two restrictions, as rows of `RateAngles.sums`. Under the null each equals its number.
_INTERCEPTS, _SUMS = 0, 1


class _Ratio(NamedTuple):
    """Some of the restrictions, tested while others are taken as given."""

    null: str
    tested: tuple[int, ...]
    given: tuple[int, ...] = ()


_BOTH = "the intercepts are zero and each asset's betas sum to one"
_KINDS: dict[SpanningKind, _Ratio] = {
    "joint": _Ratio(_BOTH, (_INTERCEPTS, _SUMS)),
    "step-down": _Ratio(f"{_BOTH}, tested in that order", (_INTERCEPTS, _SUMS)),
    "intercepts": _Ratio(
        "the intercepts are zero, given that each asset's betas sum to one",
        (_INTERCEPTS,),
        (_SUMS,),
    ),
    "slopes": _Ratio("each asset's betas sum to one", (_SUMS,)),
}
_STEPS = {
    "intercepts": _Ratio("the intercepts are zero", (_INTERCEPTS,)),
    "slopes": _Ratio(
        "each asset's betas sum to one, given zero intercepts", (_SUMS,), (_INTERCEPTS,)
    ),
}


def spanning(procedure: Procedure, kind: SpanningKind) -> Hypothesis:
    """The hypothesis that the benchmarks span the assets, by this kind of test."""
    data = procedure.data
    ratio = _KINDS[one_of("kind", kind, _KINDS)]
    if data.zero_cost:
        raise ValueError(
            "Spanning is about benchmarks that are fully invested, whose betas can sum to one, so "
            "it does not apply with zero_cost. Add a benchmark's return to each zero-cost factor, "
            "and fit the model on those portfolios."
        )
    if kind == "step-down":
        hypothesis = _step_down(procedure)
    else:
        (hypothesis,) = _hypotheses(procedure, [ratio])
    rows = sorted(ratio.tested + ratio.given)
    values = np.outer(rows, np.ones(data.fit.n_equations))
    restriction = UniformRestriction(data.angles.sums[rows], None, values)
    return replace(
        hypothesis,
        title=f"Spanning test ({kind})",
        null=ratio.null,
        restricted_params=restriction.restricted_params(data.fit),
    )


def _hypotheses(procedure: Procedure, ratios: list[_Ratio]) -> list[Hypothesis]:
    """A hypothesis for each ratio: by LR, or by sign tests that share their signs."""
    data = procedure.data
    if not procedure.symmetric:
        return [_by_ratio(data.black, ratio) for ratio in ratios]
    (errors,) = data.angles.errors
    splits = [
        Split.of(data.fit, data.angles.sums[[*ratio.given, *ratio.tested]], len(ratio.given))
        for ratio in ratios
    ]
    return each_by_signs(procedure, splits, errors)


def _step_down(procedure: Procedure) -> Hypothesis:
    """The hypothesis that both of `_STEPS` hold, which is rejected if either is."""
    data = procedure.data
    parts = _hypotheses(procedure, list(_STEPS.values()))
    steps = {
        name: replace(part, title=f"Step-down spanning test: {name}", null=_STEPS[name].null)
        for name, part in zip(_STEPS, parts, strict=True)
    }
    either = all_by_signs(parts) if procedure.symmetric else _either_by_ratio(data.black)
    either_step = "The overall test rejects if either step does"
    note = Remark(f"{either_step}, with both steps at the same level.", brief=f"{either_step}.")
    return replace(
        either, steps=steps, notes=(note, *either.notes), n_restrictions=2 * data.fit.n_equations
    )


def _log_ratio(black: ZeroBetaFit, ratio: _Ratio, coefs: Array) -> Array:
    """(draws,): LR / T for the tested restrictions, from whitened coefficients (draws, n, k).

    With S0 the residuals' cross products under some restrictions, `excess` has |S0| / |S| - 1. For
    both restrictions that is |I + A| - 1, where A is the 2 by 2 matrix that `Quadratic` holds.
    """
    quadratic = Quadratic.of(coefs @ black.directions)
    first, mixed, second = quadratic
    excess: dict[tuple[int, ...], Array] = {
        (): np.zeros(1),
        (_INTERCEPTS,): quadratic.at(black.angle_at(0.0)),
        (_SUMS,): second,
        (_INTERCEPTS, _SUMS): first + second + first * second - mixed**2,
    }
    restricted = excess[tuple(sorted(ratio.tested + ratio.given))]
    return np.asarray(np.log1p(restricted) - np.log1p(excess[ratio.given]))


def _dimensions(black: ZeroBetaFit, ratio: _Ratio) -> tuple[int, int, int]:
    """r, c and the residual degrees of freedom, which each given row adds one to."""
    return len(ratio.tested), black.fit.n_equations, black.fit.df_resid + len(ratio.given)


def _by_ratio(black: ZeroBetaFit, ratio: _Ratio) -> Hypothesis:
    """One ratio's hypothesis by LR, whose F under normal errors is BDK-2003 (A.4)."""
    pivot = of_coefs(partial(_log_ratio, black, ratio), black.fit.basis)
    r, c, df = _dimensions(black, ratio)
    observed = float(pivot(black.errors)[0])
    nobs = black.fit.nobs
    closed_forms = likelihood_forms(observed, r, c, nobs, df)
    return Hypothesis(
        statistic_name=LR_NAME,
        observed=observed,
        report=partial(np.multiply, nobs),
        closed_forms=closed_forms,
        pivot=pivot,
        inverts=(df, c),
        n_restrictions=r * c,
        details=Details(f_statistic=closed_forms["analytic"].value),
    )


def _either_by_ratio(black: ZeroBetaFit) -> Hypothesis:
    """Both steps at once, by minus the log of the smaller of their F tests' p-values.

    Under normal errors the two p-values are independent, which gives the closed form.
    """

    def smaller(coefs: Array) -> Array:
        pvalues = []
        for ratio in _STEPS.values():
            dimensions = _dimensions(black, ratio)
            f_statistic = rao_statistic(_log_ratio(black, ratio, coefs), *dimensions)
            _, df_num, df_denom = rao_constants(*dimensions)
            pvalues.append(special.fdtrc(df_num, df_denom, f_statistic.clip(min=0)))
        return np.asarray(-np.log(np.minimum(*pvalues).clip(min=np.finfo(float).tiny)))

    pivot = of_coefs(smaller, black.fit.basis)
    observed = float(pivot(black.errors)[0])
    form = ClosedForm("max of two exponentials", (), observed)
    return Hypothesis(
        statistic_name=SMALLER_PVALUE,
        observed=observed,
        closed_forms={"analytic": form},
        pivot=pivot,
    )
