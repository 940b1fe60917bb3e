"""That the benchmarks span the assets."""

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
    """One of the four kinds."""
    data, ratio = procedure.data, _KINDS[one_of("kind", kind, _KINDS)]
    if data.zero_cost:
        raise ValueError(
            "Spanning is about benchmarks that are fully invested, whose betas can sum to one, so "
            "it does not apply with zero_cost. Add a benchmark's return to each zero-cost factor, "
            "and fit the model on those portfolios."
        )
    ratios = list(_STEPS.values()) if kind == "step-down" else [ratio]
    if procedure.symmetric:
        sums, (errors,) = data.angles.sums, data.angles.errors
        splits = [Split.of(data.fit, sums[[*r.given, *r.tested]], len(r.given)) for r in ratios]
        parts = each_by_signs(procedure, splits, errors)
    else:
        parts = [_by_ratio(data.black, part) for part in ratios]
    stated = parts[0]
    if kind == "step-down":
        steps = {
            name: replace(part, title=f"Step-down spanning test: {name}", null=_STEPS[name].null)
            for name, part in zip(_STEPS, parts, strict=True)
        }
        either = all_by_signs(parts) if procedure.symmetric else _either_by_ratio(data.black)
        either_step = "The overall test rejects if either step does"
        note = Remark(f"{either_step}, with both steps at the same level.", brief=f"{either_step}.")
        stated = replace(
            either,
            steps=steps,
            notes=(note, *either.notes),
            n_restrictions=2 * data.fit.n_equations,
        )
    rows = sorted(ratio.tested + ratio.given)
    values = np.outer(rows, np.ones(data.fit.n_equations))
    restricted = UniformRestriction(data.angles.sums[rows], None, values).restricted_params(
        data.fit
    )
    return replace(
        stated, title=f"Spanning test ({kind})", null=ratio.null, restricted_params=restricted
    )


def _log_ratio(black: ZeroBetaFit, ratio: _Ratio, coefs: Array) -> Array:
    q = Quadratic.of(coefs @ black.directions)
    excess: dict[tuple[int, ...], Array] = {
        (): np.zeros(1),
        (_INTERCEPTS,): q.at(black.angle_at(0.0)),
        (_SUMS,): q.second,
        (_INTERCEPTS, _SUMS): q.first + q.second + q.first * q.second - q.mixed**2,
    }
    restricted = excess[tuple(sorted(ratio.tested + ratio.given))]
    return np.asarray(np.log1p(restricted) - np.log1p(excess[ratio.given]))


def _dimensions(black: ZeroBetaFit, ratio: _Ratio) -> tuple[int, int, int]:
    """r, c and the residual degrees of freedom, which each given row adds one to."""
    return len(ratio.tested), black.fit.n_equations, black.fit.df_resid + len(ratio.given)


def _by_ratio(black: ZeroBetaFit, ratio: _Ratio) -> Hypothesis:
    pivot = of_coefs(partial(_log_ratio, black, ratio), black.fit.basis)
    r, c, df = _dimensions(black, ratio)
    observed, nobs = float(pivot(black.errors)[0]), black.fit.nobs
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
    def smaller(coefs: Array) -> Array:
        pvalues = []
        for ratio in _STEPS.values():
            dimensions = _dimensions(black, ratio)
            f_statistic = rao_statistic(_log_ratio(black, ratio, coefs), *dimensions)
            pvalues.append(special.fdtrc(*rao_constants(*dimensions)[1:], f_statistic.clip(min=0)))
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
