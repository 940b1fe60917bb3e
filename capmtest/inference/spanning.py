"""That the benchmarks span the assets."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from capmtest.arguments import one_of
from capmtest.inference.fitted_sample import FittedSample
from capmtest.inference.hypothesis import Hypothesis
from capmtest.inference.uniform import LR_NAME, likelihood_forms
from capmtest.results.hypothesis_test import Details
from capmtest.statistics.arrays import Array
from capmtest.statistics.closed_form import ClosedForm, rao_constants, rao_statistic
from capmtest.statistics.uniform import UniformRestriction
from capmtest.statistics.zero_beta import Quadratic, ZeroBetaFit

SpanningKind = Literal["joint", "step-down", "intercepts", "slopes"]

# The two restrictions, as rows of `ZeroBetaFit.sums`. Under the null each equals its number.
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
    "slopes": _Ratio("betas sum to one, given that", (_SUMS,), (_INTERCEPTS,)),
}


def spanning(data: FittedSample, kind: SpanningKind) -> Hypothesis:
    """One of the four kinds."""
    black, ratio = data.black, _KINDS[one_of("kind", kind, _KINDS)]
    title, rows = f"Spanning test ({kind})", sorted(ratio.tested + ratio.given)
    stated = (_step_down if kind == "step-down" else _by_ratio)(black, ratio, title)
    values = np.outer(rows, np.ones(data.fit.n_equations))
    restricted = UniformRestriction(black.sums[rows], None, values).restricted_params(data.fit)
    return replace(stated, restricted_params=restricted)


def _log_ratio(black: ZeroBetaFit, ratio: _Ratio, errors: Array) -> Array:
    q = Quadratic.of(black.effects(errors))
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


def _by_ratio(black: ZeroBetaFit, ratio: _Ratio, title: str) -> Hypothesis:
    pivot, (r, c, df) = partial(_log_ratio, black, ratio), _dimensions(black, ratio)
    observed, nobs = float(pivot(black.errors)[0]), black.fit.nobs
    closed_forms = likelihood_forms(observed, r, c, nobs, df)
    return Hypothesis(
        title=title,
        null=ratio.null,
        statistic_name=LR_NAME,
        observed=observed,
        report=partial(np.multiply, nobs),
        closed_forms=closed_forms,
        pivot=pivot,
        n_restrictions=r * c,
        details=Details(f_statistic=closed_forms["analytic"].value),
    )


def _step_down(black: ZeroBetaFit, both: _Ratio, title: str) -> Hypothesis:
    def pivot(errors: Array) -> Array:
        pvalues = []
        for ratio in _STEPS.values():
            dimensions = _dimensions(black, ratio)
            f_statistic = rao_statistic(_log_ratio(black, ratio, errors), *dimensions)
            pvalues.append(special.fdtrc(*rao_constants(*dimensions)[1:], f_statistic.clip(min=0)))
        return np.asarray(-np.log(np.minimum(*pvalues).clip(min=np.finfo(float).tiny)))

    observed = float(pivot(black.errors)[0])
    return Hypothesis(
        title=title,
        null=both.null,
        statistic_name="Larger -ln p of the steps",
        observed=observed,
        closed_forms={"analytic": ClosedForm("max of two exponentials", (), observed)},
        pivot=pivot,
        n_restrictions=2 * black.fit.n_equations,
        steps={
            name: _by_ratio(black, ratio, f"Step-down spanning test: {name}")
            for name, ratio in _STEPS.items()
        },
        notes=(
            "The p-value is for rejecting when either step does, with both steps at one level.",
        ),
    )
