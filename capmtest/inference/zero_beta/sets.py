"""Confidence sets for the zero-beta rate, by inverting its tests: BDK-zero-beta section 4.

A rate gamma is held as an angle or as its tangent, the "slope": gamma = centre + spread * slope.
`capmtest.statistics.zero_beta.estimates` derives that, and the q = Lambda - 1 that stands for LR.
Each set is found in slopes, and `zero_beta_set` turns them into rates.

    (4.1), (4.5)    LR under normal errors: `_by_closed_form`
    (4.8), (4.9)    LR by simulation, at one shape or over several: `_by_simulation`
    (4.10), (4.11)  The HAC statistic by simulation: `_by_simulation`
"""

from __future__ import annotations

import itertools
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
    """The sample's q as a function of the angle, and where a level or a draw's q lies above it."""

    def __init__(self, black: ZeroBetaFit) -> None:
        self.black = black
        self.estimate = black.rate

    def at(self, angles: Array) -> Array:
        """q at each angle: the M_F of (4.3) over the N_F of (4.4)."""
        return self.black.quadratic.at(angles)

    def pvalue(self, method: Method, value: float) -> float:
        """The p-value of q = `value`. By "analytic" it is that of the F of (3.2)."""
        fit = self.black.fit
        log_ratio = math.log1p(max(value, 0))
        forms = likelihood_forms(log_ratio, 1, fit.n_equations, fit.nobs, fit.df_resid)
        return forms[method].pvalue

    def level_events(self, level: float) -> Array:
        """Sweep events of q >= level. At the critical q these are the rejected rates, and the set
        of (4.2) and (4.5) is their complement.
        """
        return self.black.quadratic.events(level)

    @property
    def draw_events(self) -> Statistic:
        """The function from errors (draws, T, n) to the sweep events of each draw's indicator.

        The indicator is that in (3.6): whether the draw's LR, (3.1), reaches the sample's, (2.20).
        """

        def events(coefs: Array) -> Array:
            drawn = Quadratic.of(coefs @ self.black.directions)
            return drawn.minus(self.black.quadratic).events()

        return of_coefs(events, self.black.fit.basis, row_a_draw=False)


class _HacCurve:
    """The sample's HAC statistic J, (2.28), as a function of the angle, and what lies above it.

    `estimate` is the rate at which J is least, (2.29).
    """

    def __init__(self, black: ZeroBetaFit, maxlags: int) -> None:
        self.black = black
        self.maxlags = maxlags
        self.curve = hac_curves(black, black.errors, maxlags)
        self.turns = self.curve.turning_points()
        self.estimate = float(black.rate_at(np.tan(self.turns[0])))

    def at(self, angles: Array) -> Array:
        """J at each angle."""
        return self.curve.at(angles)

    def pvalue(self, method: Method, value: float) -> float:
        """The p-value of J = `value` by the chi-square(n), which is its only closed form."""
        return chi_square(value, self.black.fit.n_equations).pvalue

    def level_events(self, level: float) -> Array:
        """Sweep events of J >= level."""
        return crossing_events(self.curve, lambda angles: np.full_like(angles, level), self.turns)

    def draw_events(self, errors: Array) -> Array:
        """Sweep events of where each draw's J, (3.3), reaches the sample's."""
        return crossing_events(hac_curves(self.black, errors, self.maxlags), self.at, self.turns)


def _statistic_at_level(pvalue: Callable[[float], float], alpha: float) -> float:
    """The statistic at which a falling function `pvalue` equals `alpha`."""
    high = 1.0
    while pvalue(high) > alpha:
        high *= 2
    return float(optimize.brentq(lambda value: pvalue(value) - alpha, 0, high, xtol=1e-300))


def _by_wald(black: ZeroBetaFit, alpha: float) -> Inversion:
    """The estimate plus or minus so many standard errors (2.27): the interval of section 7."""

    def pvalues(slopes: Array) -> Array:
        return np.array([wald_form(black, rate).pvalue for rate in black.rate_at(slopes)])

    if math.isinf(black.std_err):
        return [(-math.inf, math.inf)], pvalues
    critical = _statistic_at_level(lambda value: chi_square(value, 1).pvalue, alpha)
    half_width = black.std_err * math.sqrt(critical)
    return [
        (black.slope_at(black.rate - half_width), black.slope_at(black.rate + half_width))
    ], pvalues


def _by_closed_form(curve: _LrCurve | _HacCurve, method: Method, alpha: float) -> Inversion:
    """The slopes at which the statistic is below its critical value, which serves every rate.

    For LR under normal errors this is (4.1), with `critical` the q at F_alpha. Its ends are the
    roots of the quadratic (4.5). For the HAC statistic it is the chi-square set below (4.11).
    """
    critical = _statistic_at_level(lambda value: curve.pvalue(method, value), alpha)
    rejected = Counts.of(curve.level_events(critical))

    def pvalues(slopes: Array) -> Array:
        return np.array([curve.pvalue(method, value) for value in curve.at(np.arctan(slopes))])

    return rejected.where(rejected.counts == 0), pvalues


def _by_simulation(
    procedure: Procedure, curve: _LrCurve | _HacCurve, method: Method, alpha: float
) -> Inversion:
    """The slopes whose Monte Carlo p-value is above `alpha` at some shape: (4.8) to (4.11).

    The largest p-value over the shapes is above alpha just where one of them is, so (4.9) is the
    union of the sets (4.8). With a pretest the shapes are those that it kept, and alpha_1 is added
    to each p-value, as in section 6.3.

    The paper searches a grid of rates. Here one set of draws serves every rate, and the p-value is
    found as a step function, whose steps are where a draw's statistic crosses the sample's.

    When each asset has its own shape, the paper anneals at every rate. Here the annealing is at the
    two outer ends of the grid's set alone, and every shape that it visits serves all the rates. A
    shape that it missed could only add rates, so such a set may be too small.
    """
    engine = procedure.engine
    n_sims = procedure.options.n_sims
    shapes = [procedure.best_fit] if method == "lmc" else procedure.first_stage.shapes
    pretest_alpha = 0.0 if method == "lmc" else procedure.pretest_alpha
    check_resolution("alpha", alpha, n_sims, pretest_alpha)

    def sweep(shapes: Sequence[Shape]) -> list[Counts]:
        """At each shape, how many draws reach the sample's statistic, against the slope."""
        return [Counts.of(rows) for rows in engine.run(curve.draw_events, shapes)]

    def pvalues(counts: Array) -> Array:
        return np.asarray(with_pretest(pvalue_of_count(counts, n_sims), pretest_alpha))

    def accepted(sweeps: Sequence[Counts]) -> list[Interval]:
        by_shape = (steps.where(pvalues(steps.counts) > alpha) for steps in sweeps)
        return union(itertools.chain.from_iterable(by_shape))

    def searched_at(slope: float) -> list[Counts]:
        """The sweeps at the shapes that annealing visits, to raise the p-value at this slope."""

        def pvalue_of(counts: Counts) -> float:
            return float(pvalues(counts.at(np.asarray(slope))))

        visits = off_the_grid(engine, visit(shapes, grid, pvalue_of), sweep, pvalue_of)
        return [searched.outcome for searched in visits]

    grid = sweep(shapes)
    ends = [end for piece in accepted(grid) for end in piece if math.isfinite(end)]
    starts = (ends[0], ends[-1]) if ends else (curve.black.slope_at(curve.estimate),)
    all_sweeps = list(grid)
    for slope in in_equal_portions(starts):
        all_sweeps += searched_at(slope)

    def largest_pvalues(slopes: Array) -> Array:
        return pvalues(np.max([steps.at(slopes) for steps in all_sweeps], axis=0))

    return accepted(all_sweeps), largest_pvalues


class _Inverted(NamedTuple):
    """What inverting one of the tests gives."""

    inversion: Inversion
    estimate: float
    std_err: float
    statistic_name: str
    conditions: Conditions


def _by_signs(procedure: Procedure, alpha: float, method: Method | None) -> _Inverted:
    """Invert a sign test. It is not in the paper: see docs/methods/signs.md."""
    curve = RateSigns.of(procedure)
    tested = curve.at(curve.angles.angle_at(0.0))
    method = choose(tested, procedure.family, method)
    design = tested.design
    counts = curve.counts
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
    """Invert the LR, HAC or Wald test, under a family of distributions for the errors."""
    black = procedure.data.black
    is_hac = statistic.name == "hac"
    tested = given_rate(procedure, black.centre, statistic)
    method = choose(tested, procedure.family, method)
    simulated = method not in tested.closed_forms
    curve = _HacCurve(black, statistic.maxlags) if is_hac else _LrCurve(black)
    if simulated:
        inversion = _by_simulation(procedure, curve, method, alpha)
    elif method == "wald":
        inversion = _by_wald(black, alpha)
    else:
        inversion = _by_closed_form(curve, method, alpha)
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
    """The rates that `zero_beta_test` does not reject, with the same options and seed.

    `bounds` are the ends of Gamma, the admissible rates of BDK-zero-beta (2.2).
    """
    alpha = probability("alpha", alpha)
    admissible = checked_bounds(bounds)
    if procedure.pretest_alpha >= alpha:
        raise ValueError(f"pretest_alpha must be below alpha={alpha:g}, which it is a part of.")
    if procedure.symmetric:
        inverted = _by_signs(procedure, alpha, method)
    else:
        inverted = _by_family(procedure, alpha, method, statistic)
    angles = procedure.data.angles
    slopes, pvalues = inverted.inversion
    least, most = admissible or (-math.inf, math.inf)
    pieces = [(max(angles.rate_at(a), least), min(angles.rate_at(b), most)) for a, b in slopes]
    pieces = [(float(low), float(high)) for low, high in pieces if low <= high]
    reach = 4 * inverted.std_err
    points = plot_points(pieces, inverted.estimate, angles.centre, angles.spread, reach)
    rates = pd.Index(points, name="zero_beta")
    maximised = inverted.conditions.method == "mmc"
    notes = statistic.remarks() + (procedure.search_notes() if maximised else ())
    return ZeroBetaSet(
        intervals=pieces,
        estimate=inverted.estimate,
        alpha=alpha,
        statistic_name=inverted.statistic_name,
        pvalues=pd.Series(pvalues(angles.slope_at(rates.to_numpy())), rates, name="pvalue"),
        bounds=admissible,
        shape_confset=procedure.first_stage.pretest if maximised else None,
        **inverted.conditions.provenance(*notes),
    )
