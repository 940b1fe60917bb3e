"""Tests in Black's model: of a value of the rate, of efficiency, and of spanning."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from capmtest.models.procedure import (
    DrawsAt,
    Fields,
    Pivot,
    Procedure,
    assuming,
    statistic_fields,
    with_bound_note,
)
from capmtest.models.uniform import lr_fields, row_pivot
from capmtest.simulation.families import Shape
from capmtest.statistics import zero_beta
from capmtest.statistics.arrays import Array
from capmtest.statistics.closed_form import ClosedForm, chi_square, rao_f
from capmtest.statistics.hac import HacCurves, crossing_events, hac_statistic
from capmtest.statistics.sweep import Counts
from capmtest.statistics.whitening import mean_squares, whiten
from capmtest.statistics.zero_beta import ZeroBetaFit

FINE_ENOUGH = "that the search over the zero-beta rate missed nothing"


def wald_form(black: ZeroBetaFit, rate: float) -> ClosedForm:
    """The squared distance from the estimate, in standard errors."""
    distance = (rate - black.rate) / black.std_err if np.isfinite(black.std_err) else 0.0
    return chi_square(distance * distance, 1)


def rate_pivot(black: ZeroBetaFit, rate: float, statistic: str, maxlags: int) -> Pivot:
    """The statistic for the hypothesis that the zero-beta rate has this value."""
    pivot = row_pivot(black.fit, black.hypothesis(black.angle_at(rate)), statistic, maxlags)
    if statistic == "hac":
        return pivot
    return replace(pivot, forms=pivot.forms | {"wald": wald_form(black, rate)})


def hac_curves(black: ZeroBetaFit, errors: Array, maxlags: int) -> HacCurves:
    """Each draw's HAC statistic, as a function of the rate's angle."""
    return HacCurves.of(errors, black.fit.basis, black.directions, maxlags)


def efficiency_fields(
    procedure: Procedure, black: ZeroBetaFit, method: str | None, statistic: str, maxlags: int
) -> Fields:
    """Test that some zero-beta rate prices every asset."""
    if black.fit.n_equations < 2:
        raise ValueError(
            "With one asset some zero-beta rate always fits, so efficiency cannot be tested. Use "
            "two or more assets, or zero_beta_test for a given rate."
        )
    if statistic == "hac":
        fields = _hac_efficiency(procedure, black, method, maxlags)
    else:
        fields = _lr_efficiency(procedure, black, method)
    fields["n_restrictions"] = black.fit.n_equations - 1
    return with_bound_note(fields, can_settle=statistic == "lr")


def _lr_efficiency(procedure: Procedure, black: ZeroBetaFit, method: str | None) -> Fields:
    fit, family, n = black.fit, procedure.family, black.fit.n_equations
    log_ratio, forms = float(np.log1p(black.smallest)), {}
    if family.gaussian:
        shanken = rao_f(log_ratio, 1, n, fit.df_resid)
        forms = {"analytic": rao_f(log_ratio, 1, n - 1, fit.df_resid), "bound": shanken}
        forms |= {"local-bound": shanken, "asymptotic": chi_square(fit.nobs * log_ratio, n - 1)}
    offered = list(
        dict.fromkeys([*forms, *["mmc"] * family.spherical, "bound", "lmc", "local-bound"])
    )
    method = procedure.choose(method, offered, offered[0])
    fields = lr_fields(fit, log_ratio) | {"details": {"zero_beta": black.rate}}
    if method in forms:
        return fields | procedure.closed(method, forms[method])
    draws_at = _lr_draws(procedure, black, method)
    return fields | procedure.simulated(
        method, black.smallest, draws_at, lambda q: fit.nobs * np.log1p(q)
    )


def _lr_draws(procedure: Procedure, black: ZeroBetaFit, method: str) -> DrawsAt:
    """The draws of qmin, or of its bound, at the nuisance parameters that the method picks."""
    axis = np.eye(black.fit.n_equations)[0]
    if not procedure.family.spherical and black.strength > 0:
        axis = black.signal / black.strength

    def summarise(errors: Array) -> Array:
        whitened = whiten(errors, black.fit.basis)
        numbers = zero_beta.six_numbers(whitened, black.directions, axis)
        return np.column_stack([numbers, mean_squares(errors)]) if method == "lmc" else numbers

    def bound(numbers: Array) -> Array:
        _, slope = Counts.of(zero_beta.form_events(numbers, black.smallest)).highest()
        return zero_beta.form_at(numbers, np.arctan(slope))

    def local(numbers: Array) -> Array:
        # The estimated K is a square root of the covariance, so it takes W to be of size one.
        strength = black.strength * np.sqrt(np.median(numbers[:, 6]))
        return zero_beta.null_smallest(numbers[:, :6], black.angle, strength)

    def maximised(numbers: Array) -> Array:
        worst = zero_beta.least_favourable(numbers, black.smallest)
        return zero_beta.null_smallest(numbers, *worst)

    picks: dict[str, Callable[[Array], Array]] = {"bound": bound, "lmc": local, "mmc": maximised}
    pick = picks.get(method, partial(zero_beta.form_at, angle=black.angle))
    return lambda shapes: [pick(numbers) for numbers in procedure.engine.run(summarise, shapes)]


def _hac_efficiency(
    procedure: Procedure, black: ZeroBetaFit, method: str | None, maxlags: int
) -> Fields:
    fit, engine = black.fit, procedure.engine
    offered = ("bound", "local-bound", *["asymptotic"] * procedure.family.gaussian)
    method = procedure.choose(method, offered, "bound")
    estimate = float(hac_curves(black, black.errors, maxlags).turning_points()[0])
    pivot = row_pivot(fit, black.hypothesis(estimate), "hac", maxlags)
    fields = statistic_fields(replace(pivot, name=f"Smallest {pivot.name}"))
    fields["details"] = {"zero_beta": float(black.rate_at(np.tan(estimate)))}
    if method == "asymptotic":
        return fields | procedure.closed(method, chi_square(pivot.observed, fit.n_equations - 1))

    def crossings(errors: Array) -> Array:
        level = partial(np.full_like, fill_value=pivot.observed)
        return crossing_events(hac_curves(black, errors, maxlags), level, np.array([estimate]))

    def bound(shapes: Sequence[Shape]) -> list[Array]:
        draws = []
        for shape, rows in zip(shapes, engine.run(crossings, shapes), strict=True):
            direction = black.direction(np.arctan(Counts.of(rows).highest()[1]))
            worst = partial(hac_statistic, basis=fit.basis, direction=direction, maxlags=maxlags)
            draws += engine.run(worst, [shape])
        return draws

    draws_at = bound if method == "bound" else procedure.draws_of(pivot.simulate)
    return assuming(fields | procedure.simulated(method, pivot.observed, draws_at), FINE_ENOUGH)
