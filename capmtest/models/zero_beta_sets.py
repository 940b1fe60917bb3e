"""Confidence sets for the zero-beta rate, by inverting its tests."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from capmtest.arguments import probability
from capmtest.models.procedure import Procedure, assuming
from capmtest.models.zero_beta_tests import FINE_ENOUGH, hac_curves, rate_pivot, wald_form
from capmtest.reporting.zero_beta_set import ZeroBetaSet
from capmtest.simulation.families import Shape
from capmtest.simulation.maximise import Maximum
from capmtest.simulation.pvalues import check_resolution, pvalue_of_count, with_pretest
from capmtest.statistics.arrays import Array
from capmtest.statistics.closed_form import chi_square, wilks_forms
from capmtest.statistics.hac import crossing_events
from capmtest.statistics.sweep import Counts, Interval, union
from capmtest.statistics.zero_beta import ZeroBetaFit, form_at, form_events, forms

# A set of slopes, tan(angle), and the p-value as a function of the slope.
Inversion = tuple[list[Interval], Callable[[Array], Array]]

_PLOT_POINTS = 401


class _LrCurve:
    """The observed q as a function of the angle, and where others lie above it."""

    def __init__(self, black: ZeroBetaFit) -> None:
        self.black, self.estimate = black, black.rate

    def at(self, angles: Array) -> Array:
        return form_at(self.black.form[0], angles)

    def pvalue(self, method: str, value: float) -> float:
        fit = self.black.fit
        closed = wilks_forms(math.log1p(max(value, 0)), 1, fit.n_equations, fit.nobs, fit.df_resid)
        return closed[method].pvalue

    def reaches(self, level: float) -> Array:
        return form_events(self.black.form, level)

    def exceeded_by(self, errors: Array) -> Array:
        return form_events(forms(self.black.effects(errors)) - self.black.form)


class _HacCurve:
    """The same for the HAC statistic."""

    def __init__(self, black: ZeroBetaFit, maxlags: int) -> None:
        self.black, self.maxlags = black, maxlags
        self.curve = hac_curves(black, black.errors, maxlags)
        self.turns = self.curve.turning_points()
        self.estimate = float(black.rate_at(np.tan(self.turns[0])))

    def at(self, angles: Array) -> Array:
        return self.curve.at(angles)

    def pvalue(self, method: str, value: float) -> float:
        return chi_square(value, self.black.fit.n_equations).pvalue

    def reaches(self, level: float) -> Array:
        return crossing_events(self.curve, lambda angles: np.full_like(angles, level), self.turns)

    def exceeded_by(self, errors: Array) -> Array:
        return crossing_events(hac_curves(self.black, errors, self.maxlags), self.at, self.turns)


def _critical_value(pvalue: Callable[[float], float], alpha: float) -> float:
    high = 1.0
    while pvalue(high) > alpha:
        high *= 2
    return float(optimize.brentq(lambda value: pvalue(value) - alpha, 0, high, xtol=1e-300))


def _wald(black: ZeroBetaFit, alpha: float) -> Inversion:
    def pvalues(slopes: Array) -> Array:
        return np.array([wald_form(black, rate).pvalue for rate in black.rate_at(slopes)])

    if math.isinf(black.std_err):
        return [(-math.inf, math.inf)], pvalues
    reach = black.std_err * math.sqrt(_critical_value(lambda x: chi_square(x, 1).pvalue, alpha))
    return [(black.slope_at(black.rate - reach), black.slope_at(black.rate + reach))], pvalues


def _closed(curve: _LrCurve | _HacCurve, method: str, alpha: float) -> Inversion:
    rejected = Counts.of(curve.reaches(_critical_value(lambda x: curve.pvalue(method, x), alpha)))

    def pvalues(slopes: Array) -> Array:
        return np.array([curve.pvalue(method, value) for value in curve.at(np.arctan(slopes))])

    return rejected.where(rejected.counts == 0), pvalues


def _simulated(
    procedure: Procedure, curve: _LrCurve | _HacCurve, method: str, alpha: float
) -> Inversion:
    engine, shapes = procedure.engine, procedure.shapes(best_fit=method == "lmc")
    pretest_alpha = 0.0 if method == "lmc" else procedure.pretest_alpha
    check_resolution("alpha", alpha, engine.n_sims, pretest_alpha)
    visited: list[Counts] = []

    def sweep(shapes: Sequence[Shape]) -> list[Counts]:
        visited.extend(map(Counts.of, engine.run(curve.exceeded_by, shapes)))
        return visited[-len(shapes) :]

    def pvalue(counts: Any) -> Any:
        return with_pretest(pvalue_of_count(counts, engine.n_sims), pretest_alpha)

    def accepted() -> list[Interval]:
        return union(piece for c in visited for piece in c.where(pvalue(c.counts) > alpha))

    def search_at(slope: Any) -> None:
        Maximum(engine, shapes, sweep, lambda counts: pvalue(counts.at(slope)))

    sweep(shapes)
    if procedure.family.search_budget and len(shapes) > 1:
        # Every shape that a search visits joins the union; search where it could grow the set.
        ends = [end for piece in accepted() for end in piece if math.isfinite(end)]
        for slope in (ends[0], ends[-1]) if ends else (curve.black.slope_at(curve.estimate),):
            search_at(slope)
    return accepted(), lambda slopes: pvalue(np.max([c.at(slopes) for c in visited], axis=0))


def _checked_bounds(bounds: Any) -> Interval | None:
    if bounds is None:
        return None
    try:
        low, high = bounds
        low, high = (
            -math.inf if low is None else float(low),
            math.inf if high is None else float(high),
        )
    except (TypeError, ValueError):
        low = high = math.nan
    if not low < high:
        raise ValueError(f"bounds must be (lower, upper), with lower below upper; got {bounds!r}.")
    return low, high


def _plot_rates(black: ZeroBetaFit, pieces: list[Interval], estimate: float) -> Array:
    """A range that shows the set's ends and the estimate, but not one that is absurdly far."""
    marks = np.array([estimate, *np.ravel(pieces)])
    marks = marks[np.abs(black.slope_at(marks)) < 20]
    if not marks.size:
        marks = np.array([black.centre])
    margin = np.ptp(marks) / 2 or min(4 * black.std_err, 2 * black.spread)
    return np.linspace(marks.min() - margin, marks.max() + margin, _PLOT_POINTS)


def zero_beta_set(
    procedure: Procedure,
    black: ZeroBetaFit,
    alpha: float,
    method: str | None,
    statistic: str,
    maxlags: int,
    bounds: Any,
) -> ZeroBetaSet:
    """The rates that `zero_beta_test` does not reject, with the same options and seed."""
    alpha, bounds = probability("alpha", alpha), _checked_bounds(bounds)
    if procedure.pretest_alpha >= alpha:
        raise ValueError(f"pretest_alpha must be below alpha={alpha:g}, which it is a part of.")
    pivot = rate_pivot(black, black.centre, statistic, maxlags)
    method = procedure.choose_pivotal(method, pivot.forms)
    curve = _HacCurve(black, maxlags) if statistic == "hac" else _LrCurve(black)
    if method == "wald":
        slopes, pvalues = _wald(black, alpha)
    elif method in pivot.forms:
        slopes, pvalues = _closed(curve, method, alpha)
    else:
        slopes, pvalues = _simulated(procedure, curve, method, alpha)
    least, most = bounds or (-math.inf, math.inf)
    pieces = [(max(black.rate_at(a), least), min(black.rate_at(b), most)) for a, b in slopes]
    pieces = [(float(low), float(high)) for low, high in pieces if low <= high]
    rates = pd.Index(_plot_rates(black, pieces, curve.estimate), name="zero_beta")
    how = procedure.how(method, simulated=method not in pivot.forms)
    how = assuming(how, FINE_ENOUGH) if statistic == "hac" else how
    return ZeroBetaSet(
        intervals=pieces,
        estimate=curve.estimate,
        alpha=alpha,
        statistic_name="Wald statistic" if method == "wald" else pivot.name,
        pvalues=pd.Series(pvalues(black.slope_at(rates.to_numpy())), rates, name="pvalue"),
        bounds=bounds,
        shape_confset=procedure.pretest if method == "mmc" else None,
        **how
        | {"notes": how.get("notes", ()) + (procedure.search_notes() if method == "mmc" else ())},
    )
