"""Black's model: that some zero-beta rate, among those admissible, prices every asset."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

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
_SEARCH_ANGLES, _SEARCH_AXES = 12, 3
_SEARCH_STRENGTHS = (0, 1, 2, 4, 8, 16, 50, 1000)


def some_rate(
    procedure: Procedure, statistic: ChosenStatistic, bounds: Interval | None
) -> Hypothesis:
    """By the smallest LR or HAC statistic, or by the largest p-value of a sign test."""
    data, n = procedure.data, procedure.data.fit.n_equations
    if n < 2:
        raise ValueError(
            "With one asset some zero-beta rate always fits, so efficiency cannot be tested. Use "
            "two or more assets, or zero_beta_test for a given rate."
        )
    arc = data.angles.arc(bounds)
    if procedure.symmetric:
        stated = _least_rejected(procedure, arc)
    else:
        data.require_nonsingular()
        black = data.black if arc == EVERY_ANGLE else ZeroBetaFit(data.fit, data.zero_cost, arc)
        by_hac = statistic.name == "hac"
        stated = (
            _smallest_hac(procedure, black, statistic) if by_hac else _smallest_lr(procedure, black)
        )
    null, rate = (
        "the benchmarks are efficient, for some zero-beta rate",
        stated.details["zero_beta"],
    )
    if bounds is not None:
        null, rate = f"{null} in {formatting.intervals([bounds])}", float(np.clip(rate, *bounds))
    title, details = "Efficiency test in Black's model", stated.details | Details(zero_beta=rate)
    return replace(stated, title=title, null=null, details=details, n_restrictions=n - 1)


def _least_rejected(procedure: Procedure, arc: Interval) -> Hypothesis:
    curve = RateSigns.of(procedure)
    angle = curve.least_rejected(arc)
    stated, rate = curve.at(angle, "bound"), float(curve.angles.rate_at(np.tan(angle)))
    note = "The p-value is maximised over the zero-beta rate, at the rate shown."
    return replace(
        stated, details=stated.details | Details(zero_beta=rate), notes=(note, *stated.notes)
    )


def _asymptotic(value: float, n: int, angle: float, arc: Interval) -> ClosedForm:
    """An estimate that lies on a bound has used up no degree of freedom."""
    return chi_square(value, n if arc != EVERY_ANGLE and angle in arc else n - 1)


def _axes(black: ZeroBetaFit, spherical: bool) -> list[Array]:
    """Directions of the standardised betas, the estimated one first. Spherical errors need one."""
    n = black.fit.n_equations
    if spherical:
        return [np.eye(n)[0]]
    first = black.signal / black.strength if black.strength else np.eye(n)[0]
    # One asset alone and all alike are the extremes for errors that are independent across columns.
    others = [*np.eye(n)[np.linspace(0, n - 1, _SEARCH_AXES).astype(int)], np.full(n, n**-0.5)]
    return [first, -first, *others, -others[0], -others[-1]]


def _nuisances(black: ZeroBetaFit, size: float) -> list[Nuisance]:
    """The estimates and then a grid, for errors of this root mean square."""
    angles = (black.angle, *np.linspace(*black.within, _SEARCH_ANGLES + 1))
    return [
        (a, size * s) for a, s in itertools.product(angles, (black.strength, *_SEARCH_STRENGTHS))
    ]


def _most_reaching(candidates: Sequence[Array], observed: float) -> Array:
    return max(candidates, key=lambda draws: int((~(draws < observed)).sum()))


def _with_size(
    engine: Engine, statistic: Callable[[Array], Array], shapes: Sequence[Shape]
) -> list[tuple[Array, float]]:
    """The draws at each shape, with the errors' size, which the estimated K takes to be one."""
    found = engine.run(lambda x: np.column_stack([statistic(x), mean_squares(x)]), shapes)
    parts = (np.hsplit(columns, [-1]) for columns in found)
    return [(rows, float(np.sqrt(np.median(squares)))) for rows, squares in parts]


def _smallest_lr(procedure: Procedure, black: ZeroBetaFit) -> Hypothesis:
    fit, n, q = black.fit, black.fit.n_equations, black.q_min
    shanken, is_free = least_root_f(q, n, 0, fit.df_resid), black.within == EVERY_ANGLE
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
    """The draws of qmin, or of its bound, at the nuisance parameters that each method picks."""
    axes, arc, is_free = _axes(black, spherical), black.within, black.within == EVERY_ANGLE

    def picking(
        pick: Callable[[list[NullDraws], float], Array], axes: list[Array] = axes[:1]
    ) -> Draws:
        def summarise(errors: Array) -> Array:
            whitened = whiten(errors, black.fit.basis)
            return np.hstack([NullDraws.rows(whitened, black.directions, axis) for axis in axes])

        def at(engine: Engine, shapes: Sequence[Shape]) -> list[Array]:
            return [
                pick([NullDraws.of(part) for part in np.hsplit(rows, len(axes))], size)
                for rows, size in _with_size(engine, summarise, shapes)
            ]

        return Draws(at)

    def bound(draws: list[NullDraws], size: float) -> Array:
        _, slope = Counts.of(draws[0].quadratic.events(black.q_min)).highest_within(arc)
        return draws[0].quadratic.at(np.arctan(slope))

    def tight(by_axis: list[NullDraws], size: float) -> Array:
        candidates = []
        for draws in by_axis:
            points = [draws.least_favourable(black.q_min)] if is_free else _nuisances(black, size)
            candidates += [draws.smallest(*point, arc) for point in points]
        return _most_reaching(candidates, black.q_min)

    methods: dict[Method, Draws] = {
        "bound": picking(bound),
        "lmc": picking(
            lambda draws, size: draws[0].smallest(black.angle, size * black.strength, arc)
        ),
        "local-bound": picking(lambda draws, size: draws[0].quadratic.at(black.angle)),
    }
    maximised = replace(
        picking(tight, axes), assumptions=() if spherical and is_free else (_SEARCHED,)
    )
    # Where the maximum needs a search, the default is the bound, which needs none.
    return (
        {"mmc": maximised, **methods}
        if not maximised.assumptions
        else {**methods, "mmc": maximised}
    )


def _smallest_hac(
    procedure: Procedure, black: ZeroBetaFit, statistic: ChosenStatistic
) -> Hypothesis:
    fit, maxlags, arc = black.fit, statistic.maxlags, black.within
    estimate = hac_curves(black, black.errors, maxlags).lowest_within(arc)
    at_estimate = single_restriction(procedure.data, black.restriction(estimate), statistic)
    observed, axes = at_estimate.observed, _axes(black, procedure.family.spherical)
    assert at_estimate.pivot is not None

    def crossings(errors: Array) -> Array:
        level = partial(np.full_like, fill_value=observed)
        return crossing_events(hac_curves(black, errors, maxlags), level, np.array([estimate]))

    def bound(engine: Engine, shapes: Sequence[Shape]) -> list[Array]:
        draws = []
        with portion(0.5):
            events = engine.run(crossings, shapes)
        for shape, rows in zip(in_equal_portions(shapes), events, strict=True):
            direction = black.direction(np.arctan(Counts.of(rows).highest_within(arc)[1]))
            worst = partial(hac_statistic, basis=fit.basis, direction=direction, maxlags=maxlags)
            draws += engine.run(worst, [shape])
        return draws

    def smallest(engine: Engine, shapes: Sequence[Shape], search: bool) -> list[Array]:
        # `HacNull` holds each draw's statistic over its cells of angles, in about 3,500 bytes.
        require_memory(3500 * engine.options.n_sims, engine.options)
        draws = []
        # One at a time, as each draw's curve takes 3 n^2 numbers.
        for shape in in_equal_portions(shapes):
            ((rows, size),) = _with_size(
                engine, lambda x: hac_curves(black, x, maxlags, whitened=False).rows(), [shape]
            )
            curves, points = HacCurves.from_rows(rows, fit.n_equations), _nuisances(black, size)
            candidates = []
            for axis in axes if search else axes[:1]:
                null = HacNull(curves, axis, arc)
                counts = [(null.rough(*point) >= observed).sum() for point in points * search]
                chosen = {0, *np.argsort(counts)[-2:]}
                candidates += [null.smallest(*points[place]) for place in sorted(chosen)]
            draws.append(_most_reaching(candidates, observed))
        return draws

    return Hypothesis(
        statistic_name=f"Smallest {at_estimate.statistic_name}",
        observed=observed,
        closed_forms={"asymptotic": _asymptotic(observed, fit.n_equations, estimate, arc)},
        draws={
            "bound": Draws(bound),
            "mmc": Draws(partial(smallest, search=True), assumptions=(_SEARCHED,)),
            "lmc": Draws(partial(smallest, search=False)),
            "local-bound": Draws.of(at_estimate.pivot),
        },
        is_hac=True,
        notes=statistic.remarks(),
        inverts=at_estimate.inverts,
        details=Details(zero_beta=float(black.rate_at(np.tan(estimate)))),
        assumptions=(SEARCH_MISSED_NOTHING,),
    )
