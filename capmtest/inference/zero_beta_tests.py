"""Black's model: that the zero-beta rate has a given value, and that some rate fits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from capmtest.inference.fitted_sample import FittedSample
from capmtest.inference.hypothesis import Draws, Hypothesis
from capmtest.inference.one_row import RowStatistic, one_row
from capmtest.inference.procedure import Procedure
from capmtest.inference.uniform import LR_NAME
from capmtest.inference.zero_beta_signs import RateSigns
from capmtest.results.hypothesis_test import Details
from capmtest.results.inference import Method
from capmtest.simulation.engine import Engine
from capmtest.simulation.families import Shape
from capmtest.statistics.arrays import Array
from capmtest.statistics.closed_form import ClosedForm, chi_square, rao_f
from capmtest.statistics.hac import HacCurves, crossing_events, hac_statistic
from capmtest.statistics.sweep import Counts
from capmtest.statistics.whitening import mean_squares, whiten
from capmtest.statistics.zero_beta import ZeroBetaFit
from capmtest.statistics.zero_beta_null import NullDraws

SEARCH_MISSED_NOTHING = "that the search over the zero-beta rate missed nothing"

_TITLE = "Efficiency test in Black's model"
_NULL = "the benchmarks are efficient, for some zero-beta rate"


def wald_form(black: ZeroBetaFit, rate: float) -> ClosedForm:
    """The squared distance from the estimate, in standard errors."""
    distance = (rate - black.rate) / black.std_err if np.isfinite(black.std_err) else 0.0
    return chi_square(distance * distance, 1)


def given_rate(procedure: Procedure, rate: float, statistic: RowStatistic) -> Hypothesis:
    """That the benchmarks are efficient with this zero-beta rate."""
    data, angle = procedure.data, procedure.data.angles.angle_at(rate)
    if procedure.symmetric:
        stated = RateSigns(procedure).at(angle)
    else:
        stated = one_row(data, data.angles.restriction(angle), statistic)
        if statistic.name != "hac":
            wald = wald_form(data.black, rate)
            stated = replace(stated, closed_forms={**stated.closed_forms, "wald": wald})
    null = f"the benchmarks are efficient, with a zero-beta rate of {rate:g}"
    return replace(stated, title="Test of the zero-beta rate", null=null)


def hac_curves(black: ZeroBetaFit, errors: Array, maxlags: int) -> HacCurves:
    """Each draw's HAC statistic, as a function of the rate's angle."""
    return HacCurves.of(errors, black.fit.basis, black.directions, maxlags)


def some_rate(procedure: Procedure, statistic: RowStatistic) -> Hypothesis:
    """That some zero-beta rate prices every asset."""
    data = procedure.data
    if data.fit.n_equations < 2:
        raise ValueError(
            "With one asset some zero-beta rate always fits, so efficiency cannot be tested. Use "
            "two or more assets, or zero_beta_test for a given rate."
        )
    if procedure.symmetric:
        return _least_rejected(procedure)
    if statistic.name == "hac":
        return _smallest_hac(data, statistic)
    return _smallest_lr(data.black, procedure.family.spherical)


def _least_rejected(procedure: Procedure) -> Hypothesis:
    """The block sign test at the rate where its p-value is largest."""
    curve = RateSigns(procedure)
    angle = curve.least_rejected
    return replace(
        curve.at(angle, "bound"),
        title=_TITLE,
        null=_NULL,
        n_restrictions=procedure.data.fit.n_equations - 1,
        details=Details(zero_beta=float(curve.angles.rate_at(np.tan(angle)))),
        notes=("The p-value is the largest over all rates, and is reached at the one shown.",),
    )


def _smallest_lr(black: ZeroBetaFit, spherical: bool) -> Hypothesis:
    fit, n, log_ratio = black.fit, black.fit.n_equations, float(np.log1p(black.smallest))
    shanken = rao_f(log_ratio, 1, n, fit.df_resid)
    return Hypothesis(
        title=_TITLE,
        null=_NULL,
        statistic_name=LR_NAME,
        observed=black.smallest,
        report=lambda q: fit.nobs * np.log1p(q),
        closed_forms={
            "analytic": rao_f(log_ratio, 1, n - 1, fit.df_resid),
            "bound": shanken,
            "local-bound": shanken,
            "asymptotic": chi_square(fit.nobs * log_ratio, n - 1),
        },
        draws=_lr_draws(black, spherical),
        n_restrictions=n - 1,
        restricted_params=black.params,
        details=Details(zero_beta=black.rate),
    )


def _lr_draws(black: ZeroBetaFit, spherical: bool) -> dict[Method, Draws]:
    """The draws of qmin, or of its bound, at the nuisance parameters that each method picks."""
    axis = np.eye(black.fit.n_equations)[0]
    if not spherical and black.strength > 0:
        axis = black.signal / black.strength

    def summarise(errors: Array) -> Array:
        return NullDraws.rows(whiten(errors, black.fit.basis), black.directions, axis)

    def picking(pick: Callable[[NullDraws], Array]) -> Draws:
        return Draws(
            lambda engine, shapes: [pick(NullDraws.of(x)) for x in engine.run(summarise, shapes)]
        )

    def bound(draws: NullDraws) -> Array:
        _, slope = Counts.of(draws.quadratic.events(black.smallest)).highest()
        return draws.quadratic.at(np.arctan(slope))

    def local(engine: Engine, shapes: Sequence[Shape]) -> list[Array]:
        # The estimated K is a square root of the covariance, so it takes W to be of size one.
        found = engine.run(lambda x: np.column_stack([summarise(x), mean_squares(x)]), shapes)
        return [
            NullDraws.of(rows).smallest(black.angle, black.strength * np.sqrt(np.median(squares)))
            for rows, squares in (np.hsplit(columns, [-1]) for columns in found)
        ]

    bounds: dict[Method, Draws] = {
        "bound": picking(bound),
        "lmc": Draws(local),
        "local-bound": picking(lambda draws: draws.quadratic.at(black.angle)),
    }
    tight = picking(lambda draws: draws.smallest(*draws.least_favourable(black.smallest)))
    return {"mmc": tight, **bounds} if spherical else bounds


def _smallest_hac(data: FittedSample, statistic: RowStatistic) -> Hypothesis:
    fit, black, maxlags = data.fit, data.black, statistic.maxlags
    estimate = float(hac_curves(black, black.errors, maxlags).turning_points()[0])
    at_estimate = one_row(data, black.restriction(estimate), statistic)
    assert at_estimate.pivot is not None

    def crossings(errors: Array) -> Array:
        level = partial(np.full_like, fill_value=at_estimate.observed)
        return crossing_events(hac_curves(black, errors, maxlags), level, np.array([estimate]))

    def bound(engine: Engine, shapes: Sequence[Shape]) -> list[Array]:
        draws = []
        for shape, rows in zip(shapes, engine.run(crossings, shapes), strict=True):
            direction = black.direction(np.arctan(Counts.of(rows).highest()[1]))
            worst = partial(hac_statistic, basis=fit.basis, direction=direction, maxlags=maxlags)
            draws += engine.run(worst, [shape])
        return draws

    return Hypothesis(
        title=_TITLE,
        null=_NULL,
        statistic_name=f"Smallest {at_estimate.statistic_name}",
        observed=at_estimate.observed,
        closed_forms={"asymptotic": chi_square(at_estimate.observed, fit.n_equations - 1)},
        draws={"bound": Draws(bound), "local-bound": Draws.of(at_estimate.pivot)},
        n_restrictions=fit.n_equations - 1,
        details=Details(zero_beta=float(black.rate_at(np.tan(estimate)))),
        assumptions=(SEARCH_MISSED_NOTHING,),
    )
