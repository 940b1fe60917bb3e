"""Black's model: that some zero-beta rate, among those admissible, prices every asset.

Equations are those of BDK-zero-beta, whose section 6 has the tests. Its LR_B, (2.24), is held as
q_min = Lambda_B - 1, and a rate as an angle: see `capmtest.statistics.zero_beta.estimates`. An
`arc` is the angles of the admissible rates, Gamma.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from capmtest.inference.hypothesis import Draws, Hypothesis
from capmtest.inference.procedure import Procedure
from capmtest.inference.regression.uniform import LR_NAME, ChosenStatistic, single_restriction
from capmtest.inference.zero_beta.rate import SEARCH_MISSED_NOTHING, hac_curves
from capmtest.inference.zero_beta.signs import RateSigns
from capmtest.render import formatting
from capmtest.results.answer import Method
from capmtest.results.hypothesis_result import Details
from capmtest.simulation.engine import Engine, require_memory
from capmtest.simulation.families import Shape
from capmtest.simulation.progress import in_equal_portions, portion
from capmtest.statistics.arrays import Array
from capmtest.statistics.closed_form import ClosedForm, chi_square, least_root_f
from capmtest.statistics.hac import HacCurves, crossing_events, hac_statistic
from capmtest.statistics.sweep import EVERY_ANGLE, Counts, Interval
from capmtest.statistics.whitening import mean_squares, whiten
from capmtest.statistics.zero_beta.estimates import ZeroBetaFit
from capmtest.statistics.zero_beta.null import HacNull, NullDraws

#: The true angle and the strength of identification.
Nuisance = tuple[float, float]

_SEARCHED = "that a search over the nuisance parameters found the least favourable ones"
_SEARCH_ANGLES = 12
_SEARCH_AXES = 3
_SEARCH_STRENGTHS = (0, 1, 2, 4, 8, 16, 50, 1000)


def some_rate(
    procedure: Procedure, statistic: ChosenStatistic, bounds: Interval | None
) -> Hypothesis:
    """The hypothesis BDK-zero-beta (2.2), that some rate within `bounds` prices every asset.

    It is tested by the smallest LR or HAC statistic, or by the largest p-value of a sign test.
    """
    data = procedure.data
    n = data.fit.n_equations
    if n < 2:
        raise ValueError(
            "With one asset some zero-beta rate always fits, so efficiency cannot be tested. Use "
            "two or more assets, or zero_beta_test for a given rate."
        )
    arc = data.angles.arc(bounds)
    if procedure.symmetric:
        hypothesis = _least_rejected(procedure, arc)
    else:
        data.require_nonsingular()
        black = data.black if arc == EVERY_ANGLE else ZeroBetaFit(data.fit, data.zero_cost, arc)
        if statistic.name == "hac":
            hypothesis = _smallest_hac(procedure, black, statistic)
        else:
            hypothesis = _smallest_lr(procedure, black)
    null = "the benchmarks are efficient, for some zero-beta rate"
    rate = hypothesis.details["zero_beta"]
    if bounds is not None:
        null += f" in {formatting.intervals([bounds])}"
        rate = float(np.clip(rate, *bounds))
    return replace(
        hypothesis,
        title="Efficiency test in Black's model",
        null=null,
        details=hypothesis.details | Details(zero_beta=rate),
        n_restrictions=n - 1,
    )


def _least_rejected(procedure: Procedure, arc: Interval) -> Hypothesis:
    """The sign test at the rate in the arc where its p-value is largest."""
    curve = RateSigns.of(procedure)
    angle = curve.least_rejected(arc)
    hypothesis = curve.at(angle, "bound")
    rate = float(curve.angles.rate_at(np.tan(angle)))
    note = "The p-value is maximised over the zero-beta rate, at the rate shown."
    return replace(
        hypothesis,
        details=hypothesis.details | Details(zero_beta=rate),
        notes=(note, *hypothesis.notes),
    )


def _asymptotic(value: float, n: int, angle: float, arc: Interval) -> ClosedForm:
    """Refer a statistic, minimised at `angle`, to the chi-square(n - 1).

    An estimate that lies on a bound has used up no degree of freedom, and gets the chi-square(n).
    """
    is_on_a_bound = arc != EVERY_ANGLE and angle in arc
    return chi_square(value, n if is_on_a_bound else n - 1)


def _axes(black: ZeroBetaFit, spherical: bool) -> list[Array]:
    """Unit vectors (n,) to try as the direction of `ZeroBetaFit.signal`, the estimated one first.

    By Theorem 5.2, the signal and the rate are all that the null distribution takes from B and K.
    Under spherical errors every direction is alike, so one is enough.
    """
    n = black.fit.n_equations
    if spherical:
        return [np.eye(n)[0]]
    first = black.signal / black.strength if black.strength else np.eye(n)[0]
    # One asset alone and all alike are the extremes for errors that are independent across columns.
    others = [*np.eye(n)[np.linspace(0, n - 1, _SEARCH_AXES).astype(int)], np.full(n, n**-0.5)]
    return [first, -first, *others, -others[0], -others[-1]]


def _nuisances(black: ZeroBetaFit, size: float) -> list[Nuisance]:
    """The angles and strengths to try: the estimates, and then a grid.

    `size` is the root mean square of the errors that they will be added to.
    """
    angles = (black.angle, *np.linspace(*black.within, _SEARCH_ANGLES + 1))
    strengths = (black.strength, *_SEARCH_STRENGTHS)
    return [(angle, size * strength) for angle, strength in itertools.product(angles, strengths)]


def _most_reaching(candidates: Sequence[Array], observed: float) -> Array:
    """The first set of draws that gives `observed` the largest p-value. A NaN reaches it."""
    return max(candidates, key=lambda draws: int((~(draws < observed)).sum()))


def _with_size(
    engine: Engine, statistic: Callable[[Array], Array], shapes: Sequence[Shape]
) -> list[tuple[Array, float]]:
    """The draws at each shape, with the errors' size, which the estimated K takes to be one."""
    by_shape = engine.run(lambda x: np.column_stack([statistic(x), mean_squares(x)]), shapes)
    parts = (np.hsplit(columns, [-1]) for columns in by_shape)
    return [(rows, float(np.sqrt(np.median(squares)))) for rows, squares in parts]


def _smallest_lr(procedure: Procedure, black: ZeroBetaFit) -> Hypothesis:
    """The test by LR_B, (2.24) and (2.25); or with several benchmarks, (6.4) and (6.5).

    Under normal errors "bound" is Shanken's F, (6.2), which is the same at every rate and so is
    "local-bound" too. "analytic" is a tighter F that is not in the paper: docs/methods/zero-beta.md
    has it. `_lr_draws` has the methods for other errors.
    """
    fit = black.fit
    n = fit.n_equations
    q = black.q_min
    shanken = least_root_f(q, n, 0, fit.df_resid)
    is_free = black.within == EVERY_ANGLE
    # A true rate on a bound takes away what minimising gains, so the tighter F needs a free rate.
    no_tighter = "With bounds on the rate, the exact Gaussian p-value is Shanken's bound."
    return Hypothesis(
        statistic_name=LR_NAME,
        observed=q,
        report=lambda q: fit.nobs * np.log1p(q),
        closed_forms={
            "analytic": least_root_f(q, n, 1, fit.df_resid) if is_free else shanken,
            "bound": shanken,
            "asymptotic": _asymptotic(fit.nobs * float(np.log1p(q)), n, black.angle, black.within),
            "local-bound": shanken,
        },
        draws=_lr_draws(black, procedure.family.spherical),
        inverts=(fit.df_resid, n),
        restricted_params=black.params,
        details=Details(zero_beta=black.rate),
        notes_by_method={} if is_free else {"analytic": no_tighter},
    )


def _lr_draws(black: ZeroBetaFit, spherical: bool) -> dict[Method, Draws]:
    """The draws that q_min is ranked among, by each method. The default method comes first.

    "bound"        q at the true rate, (3.1), at the rate that makes the p-value largest: steps B1
                   to B3, (6.6) and Theorem 6.2.
    "local-bound"  q at the true rate, taken to be the estimate: the QML-BMC of Theorem 6.3.
    "mmc"          q_min, at the least favourable rate and signal: steps C1 to C3 of section 6.2.
    "lmc"          q_min, at the estimated rate and signal: (6.9).

    `capmtest.inference.running` then maximises over the shapes; with a pretest that is (6.10).
    """
    axes = _axes(black, spherical)
    arc = black.within
    is_free = arc == EVERY_ANGLE

    def bound(by_axis: list[NullDraws], size: float) -> Array:
        quadratic = by_axis[0].quadratic
        _, slope = Counts.of(quadratic.events(black.q_min)).highest_within(arc)
        return quadratic.at(np.arctan(slope))

    def local_bound(by_axis: list[NullDraws], size: float) -> Array:
        return by_axis[0].quadratic.at(black.angle)

    def local(by_axis: list[NullDraws], size: float) -> Array:
        return by_axis[0].smallest(black.angle, size * black.strength, arc)

    def least_favourable(by_axis: list[NullDraws], size: float) -> Array:
        candidates = []
        for draws in by_axis:
            points = [draws.least_favourable(black.q_min)] if is_free else _nuisances(black, size)
            candidates += [draws.smallest(*point, arc) for point in points]
        return _most_reaching(candidates, black.q_min)

    methods: dict[Method, Draws] = {
        "bound": _picked_draws(black, axes[:1], bound),
        "lmc": _picked_draws(black, axes[:1], local),
        "local-bound": _picked_draws(black, axes[:1], local_bound),
    }
    maximised = _picked_draws(black, axes, least_favourable)
    if spherical and is_free:
        return {"mmc": maximised, **methods}
    # The maximum needs a search here, so the default is the bound, which needs none.
    return {**methods, "mmc": replace(maximised, assumptions=(_SEARCHED,))}


def _picked_draws(
    black: ZeroBetaFit, axes: list[Array], pick: Callable[[list[NullDraws], float], Array]
) -> Draws:
    """The draws (N,) that `pick` makes from each axis's `NullDraws` and the errors' size."""

    def summarise(errors: Array) -> Array:
        whitened = whiten(errors, black.fit.basis)
        return np.hstack([NullDraws.rows(whitened, black.directions, axis) for axis in axes])

    def at(engine: Engine, shapes: Sequence[Shape]) -> list[Array]:
        return [
            pick([NullDraws.of(part) for part in np.hsplit(rows, len(axes))], size)
            for rows, size in _with_size(engine, summarise, shapes)
        ]

    return Draws(at)


def _smallest_hac(
    procedure: Procedure, black: ZeroBetaFit, statistic: ChosenStatistic
) -> Hypothesis:
    """The test by J_B, (2.29): the smallest HAC statistic over the admissible rates.

    The methods are those of `_lr_draws`, with J for q. The paper outlines the bound at the end of
    section 6.1, and the maximised test below (6.9).
    """
    fit = black.fit
    maxlags = statistic.maxlags
    estimate = hac_curves(black, black.errors, maxlags).lowest_within(black.within)
    at_estimate = single_restriction(procedure.data, black.restriction(estimate), statistic)
    assert at_estimate.pivot is not None
    observed = at_estimate.observed
    axes = _axes(black, procedure.family.spherical)
    null = _SmallestHacNull(black, maxlags, observed, estimate, axes)
    return Hypothesis(
        statistic_name=f"Smallest {at_estimate.statistic_name}",
        observed=observed,
        closed_forms={"asymptotic": _asymptotic(observed, fit.n_equations, estimate, black.within)},
        draws={
            "bound": Draws(null.bound),
            "mmc": Draws(partial(null.smallest, search=True), assumptions=(_SEARCHED,)),
            "lmc": Draws(partial(null.smallest, search=False)),
            "local-bound": Draws.of(at_estimate.pivot),
        },
        is_hac=True,
        notes=statistic.remarks(),
        inverts=at_estimate.inverts,
        details=Details(zero_beta=float(black.rate_at(np.tan(estimate)))),
        assumptions=(SEARCH_MISSED_NOTHING,),
    )


class _SmallestHacNull(NamedTuple):
    """The draws for a sample whose J_B is `observed`, and was reached at the angle `estimate`."""

    black: ZeroBetaFit
    maxlags: int
    observed: float
    estimate: float
    axes: list[Array]

    def bound(self, engine: Engine, shapes: Sequence[Shape]) -> list[Array]:
        """At each shape, draws (N,) of J at the true rate that makes the p-value largest."""
        black = self.black

        def crossings(errors: Array) -> Array:
            curves = hac_curves(black, errors, self.maxlags)
            level = partial(np.full_like, fill_value=self.observed)
            return crossing_events(curves, level, np.array([self.estimate]))

        with portion(0.5):
            events = engine.run(crossings, shapes)
        draws = []
        for shape, rows in zip(in_equal_portions(shapes), events, strict=True):
            _, slope = Counts.of(rows).highest_within(black.within)
            direction = black.direction(np.arctan(slope))
            at_worst_rate = partial(
                hac_statistic, basis=black.fit.basis, direction=direction, maxlags=self.maxlags
            )
            draws += engine.run(at_worst_rate, [shape])
        return draws

    def smallest(self, engine: Engine, shapes: Sequence[Shape], search: bool) -> list[Array]:
        """At each shape, draws (N,) of J_B: at the estimates, or the worst that a search finds."""
        # `HacNull` holds each draw's statistic over its cells of angles, in about 3,500 bytes.
        require_memory(3500 * engine.options.n_sims, engine.options)

        def curve_rows(errors: Array) -> Array:
            return hac_curves(self.black, errors, self.maxlags, whitened=False).rows()

        draws = []
        # One at a time, as each draw's curve takes 3 n^2 numbers.
        for shape in in_equal_portions(shapes):
            ((rows, size),) = _with_size(engine, curve_rows, [shape])
            curves = HacCurves.from_rows(rows, self.black.fit.n_equations)
            points = _nuisances(self.black, size)
            candidates = []
            for axis in self.axes if search else self.axes[:1]:
                null = HacNull(curves, axis, self.black.within)
                chosen = self._promising(null, points) if search else points[:1]
                candidates += [null.smallest(*point) for point in chosen]
            draws.append(_most_reaching(candidates, self.observed))
        return draws

    def _promising(self, null: HacNull, points: list[Nuisance]) -> list[Nuisance]:
        """The estimates, which come first, and the two points with the largest rough p-values."""
        counts = [(null.rough(*point) >= self.observed).sum() for point in points]
        places = {0, *np.argsort(counts)[-2:]}
        return [points[place] for place in sorted(places)]
