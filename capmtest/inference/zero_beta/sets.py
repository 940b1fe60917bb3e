"""Confidence sets for the zero-beta rate, by inverting its tests."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize

from capmtest.arguments import checked_bounds, probability
from capmtest.inference.conditions import Conditions
from capmtest.inference.procedure import Procedure
from capmtest.inference.regression.uniform import ChosenStatistic, likelihood_forms
from capmtest.inference.running import choose
from capmtest.inference.zero_beta.rate import (
    SEARCH_MISSED_NOTHING,
    given_rate,
    hac_curves,
    wald_form,
)
from capmtest.inference.zero_beta.signs import RateSigns
from capmtest.results.answer import Method
from capmtest.results.zero_beta import ZeroBetaSet
from capmtest.simulation.engine import Statistic, of_coefs
from capmtest.simulation.families import Shape
from capmtest.simulation.maximise import off_the_grid, visit
from capmtest.simulation.progress import in_equal_portions, shows_one_bar
from capmtest.simulation.pvalues import check_resolution, pvalue_of_count, with_pretest
from capmtest.statistics.arrays import Array
from capmtest.statistics.closed_form import chi_square
from capmtest.statistics.hac import crossing_events
from capmtest.statistics.sweep import Counts, Interval, plot_points, union
from capmtest.statistics.zero_beta.estimates import Quadratic, ZeroBetaFit

Bounds = tuple[float | None, float | None]
# A set of slopes, tan(angle), and the p-value as a function of the slope.
Inversion = tuple[list[Interval], Callable[[Array], Array]]


class _LrCurve:
    """The observed q as a function of the angle, and where others lie above it."""

    def __init__(self, black: ZeroBetaFit) -> None:
        self.black, self.estimate = black, black.rate

    def at(self, angles: Array) -> Array:
        return self.black.quadratic.at(angles)

    def pvalue(self, method: Method, value: float) -> float:
        fit = self.black.fit
        closed = likelihood_forms(
            math.log1p(max(value, 0)), 1, fit.n_equations, fit.nobs, fit.df_resid
        )
        return closed[method].pvalue

    def reaches(self, level: float) -> Array:
        return self.black.quadratic.events(level)

    @property
    def exceeded_by(self) -> Statistic:
        def events(coefs: Array) -> Array:
            return Quadratic.of(coefs @ self.black.directions).minus(self.black.quadratic).events()

        return of_coefs(events, self.black.fit.basis, row_a_draw=False)


class _HacCurve:
    """The same for the HAC statistic."""

    def __init__(self, black: ZeroBetaFit, maxlags: int) -> None:
        self.black, self.maxlags = black, maxlags
        self.curve = hac_curves(black, black.errors, maxlags)
        self.turns = self.curve.turning_points()
        self.estimate = float(black.rate_at(np.tan(self.turns[0])))

    def at(self, angles: Array) -> Array:
        return self.curve.at(angles)

    def pvalue(self, method: Method, value: float) -> float:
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


def _closed(curve: _LrCurve | _HacCurve, method: Method, alpha: float) -> Inversion:
    rejected = Counts.of(curve.reaches(_critical_value(lambda x: curve.pvalue(method, x), alpha)))

    def pvalues(slopes: Array) -> Array:
        return np.array([curve.pvalue(method, value) for value in curve.at(np.arctan(slopes))])

    return rejected.where(rejected.counts == 0), pvalues


def _simulated(
    procedure: Procedure, curve: _LrCurve | _HacCurve, method: Method, alpha: float
) -> Inversion:
    engine, n_sims = procedure.engine, procedure.options.n_sims
    shapes = [procedure.best_fit] if method == "lmc" else procedure.first_stage.shapes
    pretest_alpha = 0.0 if method == "lmc" else procedure.pretest_alpha
    check_resolution("alpha", alpha, n_sims, pretest_alpha)

    def sweep(shapes: Sequence[Shape]) -> list[Counts]:
        return [Counts.of(rows) for rows in engine.run(curve.exceeded_by, shapes)]

    def pvalues(counts: Array) -> Array:
        return np.asarray(with_pretest(pvalue_of_count(counts, n_sims), pretest_alpha))

    def accepted(sweeps: Sequence[Counts]) -> list[Interval]:
        return union(piece for c in sweeps for piece in c.where(pvalues(c.counts) > alpha))

    def searched_at(slope: float) -> list[Counts]:
        def pvalue_of(counts: Counts) -> float:
            return float(pvalues(counts.at(np.asarray(slope))))

        visits = off_the_grid(engine, visit(shapes, grid, pvalue_of), sweep, pvalue_of)
        return [found.outcome for found in visits]

    # Every shape that a search visits joins the union; search where it could grow the set.
    grid = sweep(shapes)
    ends = [end for piece in accepted(grid) for end in piece if math.isfinite(end)]
    starts = (ends[0], ends[-1]) if ends else (curve.black.slope_at(curve.estimate),)
    every = grid + [counts for slope in in_equal_portions(starts) for counts in searched_at(slope)]
    return accepted(every), lambda slopes: pvalues(np.max([c.at(slopes) for c in every], axis=0))


class _Inverted(NamedTuple):
    """What inverting one of the tests gives."""

    inversion: Inversion
    estimate: float
    std_err: float
    statistic_name: str
    conditions: Conditions


def _by_signs(procedure: Procedure, alpha: float, method: Method | None) -> _Inverted:
    curve = RateSigns.of(procedure)
    tested = curve.at(curve.angles.angle_at(0.0))
    method = choose(tested, procedure.family, method)
    design, counts = tested.design, curve.counts
    assert design is not None
    conditions = procedure.conditions(method, True, design=design)
    design.check_level(alpha)
    pieces = counts.where(design.pvalue(counts.counts) > alpha)
    inversion: Inversion = pieces, lambda slopes: design.pvalue(counts.at(slopes))
    estimate = float(curve.angles.rate_at(np.tan(curve.estimate)))
    return _Inverted(inversion, estimate, math.inf, tested.statistic_name, conditions)


def _by_family(
    procedure: Procedure, alpha: float, method: Method | None, statistic: ChosenStatistic
) -> _Inverted:
    black, is_hac = procedure.data.black, statistic.name == "hac"
    tested = given_rate(procedure, black.centre, statistic)
    method = choose(tested, procedure.family, method)
    simulated = method not in tested.closed_forms
    curve = _HacCurve(black, statistic.maxlags) if is_hac else _LrCurve(black)
    if simulated:
        inversion = _simulated(procedure, curve, method, alpha)
    else:
        inversion = _wald(black, alpha) if method == "wald" else _closed(curve, method, alpha)
    name = "Wald statistic" if method == "wald" else tested.statistic_name
    assumptions = (SEARCH_MISSED_NOTHING,) if is_hac else ()
    conditions = procedure.conditions(method, simulated, assumptions, is_hac=is_hac)
    return _Inverted(inversion, curve.estimate, black.std_err, name, conditions)


@shows_one_bar
def zero_beta_set(
    procedure: Procedure,
    statistic: ChosenStatistic,
    *,
    alpha: float,
    method: Method | None = None,
    bounds: Bounds | None = None,
) -> ZeroBetaSet:
    """The rates that `zero_beta_test` does not reject, with the same options and seed."""
    alpha, admissible = probability("alpha", alpha), checked_bounds(bounds)
    if procedure.pretest_alpha >= alpha:
        raise ValueError(f"pretest_alpha must be below alpha={alpha:g}, which it is a part of.")
    if procedure.symmetric:
        found = _by_signs(procedure, alpha, method)
    else:
        found = _by_family(procedure, alpha, method, statistic)
    angles, (slopes, pvalues) = procedure.data.angles, found.inversion
    least, most = admissible or (-math.inf, math.inf)
    pieces = [(max(angles.rate_at(a), least), min(angles.rate_at(b), most)) for a, b in slopes]
    pieces = [(float(low), float(high)) for low, high in pieces if low <= high]
    rates = pd.Index(
        plot_points(pieces, found.estimate, angles.centre, angles.spread, 4 * found.std_err),
        name="zero_beta",
    )
    maximised = found.conditions.method == "mmc"
    notes = statistic.remarks() + (procedure.search_notes() if maximised else ())
    return ZeroBetaSet(
        intervals=pieces,
        estimate=found.estimate,
        alpha=alpha,
        statistic_name=found.statistic_name,
        pvalues=pd.Series(pvalues(angles.slope_at(rates.to_numpy())), rates, name="pvalue"),
        bounds=admissible,
        shape_confset=procedure.first_stage.pretest if maximised else None,
        **found.conditions.provenance(*notes),
    )
