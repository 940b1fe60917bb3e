"""Hypotheses on risk premia, and the sets that invert them.

docs/methods/premia.md, "Exact inference", defines the statistic q and derives its bounds.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from capmtest.arguments import finite_number, probability, quoted
from capmtest.data.columns import names_of
from capmtest.exceptions import warn
from capmtest.inference.fitted_sample import FittedSample
from capmtest.inference.hypothesis import Draws, Hypothesis
from capmtest.inference.premia.pricing import ZERO_BETA, Pricing
from capmtest.inference.premia.split_half import PremiaHalves
from capmtest.inference.procedure import Procedure
from capmtest.inference.regression.uniform import LR_NAME, uniform
from capmtest.remarks import Remark
from capmtest.restrictions.expressions import unknown_name
from capmtest.results.hypothesis_result import Details
from capmtest.results.premia.sets import EX_POST, PremiaSets, premium_set
from capmtest.simulation.engine import Engine, of_coefs
from capmtest.simulation.families import Shape
from capmtest.simulation.pvalues import check_resolution, critical_value, monte_carlo_pvalue
from capmtest.statistics.arrays import Array, transposed
from capmtest.statistics.closed_form import chi_square, least_root_f
from capmtest.statistics.least_squares import LeastSquares
from capmtest.statistics.premia.exact import envelope, search_directions
from capmtest.statistics.sweep import Interval, plot_points
from capmtest.statistics.uniform import UniformRestriction

_SEARCH = "that a search over the values of the free premia found the least favourable ones"
_SEARCH_NOTE = Remark(
    "With these errors the p-value is a bound: it uses the statistic's distribution with every "
    "premium fixed, at the least favourable values that a search finds.",
    brief="",  # the assumption on the search says so
)
_ALWAYS_SIMULTANEOUS = Remark(
    "With these errors the sets can only cover all the premia at once.",
    brief="The sets are simultaneous.",
)


def _bound_draws(data: FittedSample) -> Draws:
    """Draws that bound q: its null distribution with no premium free, at its least favourable."""
    basis = data.fit.basis
    products = of_coefs(lambda coefs: transposed(coefs) @ coefs, basis)

    def draws(engine: Engine, shapes: Sequence[Shape]) -> list[Array]:
        return [
            envelope(at_shape, search_directions(basis))
            for at_shape in engine.run(products, shapes)
        ]

    return Draws(draws)


def _refuse_symmetric(procedure: Procedure) -> None:
    """Refuse a sign test, which cannot leave a factor's premium free."""
    why = "{test} needs a value for every factor's premium, and here some are left free"
    instead = 'Give them all to premia_test, or name a family such as dist="t"'
    if procedure.data.fit.n_regressors == 2:
        if not procedure.symmetric:
            return
        instead += '. With one factor, dist="split-half" gives tests and sets'
    procedure.refuse_sign_tests(why, instead)


def _halves(procedure: Procedure, pricing: Pricing) -> PremiaHalves | None:
    """The split-half test, if it was asked for with one factor. Other sign tests are refused."""
    if procedure.split_half and pricing.data.fit.n_regressors == 2:
        return PremiaHalves(procedure, pricing)
    _refuse_symmetric(procedure)
    return None


def _least_q(procedure: Procedure, q: float, n_free: int) -> Hypothesis:
    """The hypothesis whose statistic is `q`, which was minimised over `n_free` premia."""
    fit = procedure.data.fit
    log_ratio = math.log1p(q)
    form = least_root_f(q, fit.n_equations, n_free, fit.df_resid)
    searched = not procedure.family.gaussian
    df = fit.n_equations - n_free
    return Hypothesis(
        statistic_name=LR_NAME,
        observed=q,
        report=lambda q: fit.nobs * np.log1p(q),
        closed_forms={"analytic": form, "asymptotic": chi_square(fit.nobs * log_ratio, df)},
        draws={"bound": _bound_draws(procedure.data)} if searched else {},
        inverts=(fit.df_resid, fit.n_equations),
        n_restrictions=df,
        details=Details(f_statistic=form.value, q=q),
        assumptions=(_SEARCH,) if searched else (),
        notes=(_SEARCH_NOTE,) if searched else (),
    )


def _least_rejected(
    procedure: Procedure, pricing: Pricing, given: Mapping[int, float]
) -> Hypothesis:
    """The hypothesis that the model holds with the premia `given`, by position, and any others.

    At least one factor's premium must be left free.
    """
    if halves := _halves(procedure, pricing):
        return halves.some_premium(given.get(0))
    q = float(pricing.errors().smallest(list(given), np.array(list(given.values()))))
    return _least_q(procedure, q, len(pricing.labels) - len(given))


def some_premia(procedure: Procedure, pricing: Pricing) -> Hypothesis:
    """The hypothesis that some premia price every asset."""
    pricing.require_assets(1, "testing a model with")
    hypothesis = _least_rejected(procedure, pricing, {})
    note = "Weak betas also weaken this test: read a non-rejection with the test of identification."
    null = "some premia price every asset"
    return replace(
        hypothesis, title="Test of the pricing model", null=null, notes=(*hypothesis.notes, note)
    )


def unidentified(procedure: Procedure, pricing: Pricing) -> Hypothesis:
    """The hypothesis that the betas have reduced rank, and so cannot tell the premia apart."""
    why = "{test} does not test the rank of the betas"
    procedure.refuse_sign_tests(why, 'Name a family such as dist="t"')
    hypothesis = _least_q(procedure, pricing.errors().identification(), len(pricing.labels) - 1)
    columns = "the betas and a constant" if pricing.zero_beta else "the betas"
    null = f"{columns} are collinear, so the premia are not identified"
    note = "A rejection shows that the betas have full rank, and so identify the premia."
    if not pricing.fits_better_than_reduced_rank(0.05):
        note = (
            "The model fits no better than betas of reduced rank, at the 5% level, so even a "
            "rejection does not show that the data pin the premia down."
        )
    return replace(
        hypothesis, title="Test of identification", null=null, notes=(*hypothesis.notes, note)
    )


def given_premia(procedure: Procedure, pricing: Pricing, values: Mapping[Any, float]) -> Hypothesis:
    """The hypothesis that the model holds with these `values` of some or all of the premia."""
    given = _by_position(pricing, values)
    free = [name for place, name in enumerate(pricing.names) if place not in given]
    if all(name == ZERO_BETA for name in free):
        restriction = _as_uniform(pricing, given)
        hypothesis = uniform(procedure, restriction, "wilks" if procedure.symmetric else "lr", "")
        if form := hypothesis.closed_forms.get("analytic"):
            details = Details(f_statistic=form.value, q=math.expm1(hypothesis.observed))
            hypothesis = replace(hypothesis, details=details)
    else:
        hypothesis = _least_rejected(procedure, pricing, given)
    names = ["the zero-beta rate" if name == ZERO_BETA else name for name in pricing.names]
    settings = ", ".join(f"{names[place]} = {value:g}" for place, value in given.items())
    null = f"the model holds with {settings}"
    if free:
        null += ", for some values of the other premia"
    return replace(
        hypothesis, title="Test of risk premia", null=null, notes=(*hypothesis.notes, EX_POST)
    )


def _by_position(pricing: Pricing, values: Mapping[Any, float]) -> dict[int, float]:
    """Check the user's values of the premia, and key them by position in place of name."""
    places = {name: place for place, name in enumerate(pricing.names)}
    if not isinstance(values, Mapping | pd.Series) or not len(values):
        raise ValueError(
            f"values must be a dict from some of {quoted(places)} to numbers; got {values!r}."
        )
    given = {}
    for name, (_, value) in zip(names_of(values.keys()), values.items(), strict=True):
        if name not in places:
            raise unknown_name(name, places, "values")
        given[places[name]] = finite_number(f"The value of {name!r}", value)
    return given


def _as_uniform(pricing: Pricing, given: Mapping[int, float]) -> UniformRestriction:
    """The model as a restriction R B C = D on the coefficients, with every factor's premium given.

    R B is each asset's alpha + beta'(the factors' means - their premia). It equals the zero-beta
    rate; or if that is free, its differences between the assets are zero.
    """
    fit = pricing.data.fit
    n = fit.n_equations
    first_factor = 1 if pricing.zero_beta else 0
    premia = [given[first_factor + j] for j in range(fit.n_regressors - 1)]
    R = fit.exog.mean(axis=0, keepdims=True) - np.append(0, premia)
    if pricing.zero_beta and 0 not in given:
        differences = np.eye(n)[:, 1:] - np.eye(n)[:, :1]
        return UniformRestriction.reduced(R, differences, np.zeros((1, n - 1)))
    rate = given[0] if pricing.zero_beta else 0.0
    return UniformRestriction.reduced(R, None, np.full((1, n), rate))


def _unidentified_notes(pricing: Pricing, groups: Sequence[Sequence[int]]) -> list[Remark]:
    """A note on the `groups` of premia, by position, whose betas make the sets unbounded."""
    if not groups:
        return []
    names = [[pricing.names[place] for place in group] for group in groups]
    alone = [group[0] for group in names if len(group) == 1]
    if pricing.zero_beta:
        flat = "the same for every asset"
        collinear = "collinear with one another and a constant"
    else:
        flat = "zero"
        collinear = "collinear"
    causes = [f"the betas on {quoted(alone)} may be {flat}"] if alone else []
    causes += [f"the betas on {quoted(g)} may be {collinear}" for g in names if len(g) > 1]
    note = f"Not every premium is identified: as far as the data show, {', and '.join(causes)}."
    if len(pricing.labels) > 1:
        note += " That can leave the other premia's sets unbounded too."
    n_factors = pricing.data.fit.n_regressors - 1
    drop = ", or drop a factor named here" if n_factors > len(alone) else ""
    return [Remark(note, f"To bound the sets, add assets whose betas differ more{drop}.")]


class _Reference(NamedTuple):
    """The null distribution that q is compared with."""

    critical: float
    pvalues: Callable[[Array], Array]


def _normal_reference(fit: LeastSquares, n_free: int, alpha: float) -> _Reference:
    """The F distribution that bounds q under normal errors, with `n_free` premia left free."""
    first, second = least_root_f(0.0, fit.n_equations, n_free, fit.df_resid).df
    critical = float(special.fdtri(first, second, 1 - alpha)) * first / second

    def pvalues(q: Array) -> Array:
        return np.asarray(special.fdtrc(first, second, q * second / first))

    return _Reference(critical, pvalues)


def _simulated_reference(procedure: Procedure, data: FittedSample, alpha: float) -> _Reference:
    """The simulated bound on q, at the least favourable of the family's shapes."""
    check_resolution("alpha", alpha, procedure.options.n_sims)
    draws = np.max(_bound_draws(data).at(procedure.engine, procedure.family.shapes), axis=0)
    return _Reference(critical_value(draws, alpha), partial(monte_carlo_pvalue, simulated=draws))


def premia_sets(
    procedure: Procedure, pricing: Pricing, alpha: float, simultaneous: bool
) -> PremiaSets:
    """Each premium's set: the values at which some values of the others are not rejected."""
    if simultaneous not in (True, False):
        warn(f"simultaneous={simultaneous!r} is taken as {bool(simultaneous)}; give True or False.")
    alpha = probability("alpha", alpha)
    if halves := _halves(procedure, pricing):
        return halves.sets(alpha, bool(simultaneous))
    errors = pricing.errors()
    gaussian = procedure.family.gaussian
    if gaussian:
        n_free = 0 if simultaneous else len(pricing.labels) - 1
        critical, pvalues = _normal_reference(pricing.data.fit, n_free, alpha)
        conditions = procedure.conditions("analytic", simulated=False)
        notes = []
    else:
        critical, pvalues = _simulated_reference(procedure, pricing.data, alpha)
        conditions = procedure.conditions("bound", True, (_SEARCH,))
        notes = [_SEARCH_NOTE] if simultaneous else [_SEARCH_NOTE, _ALWAYS_SIMULTANEOUS]

    can_reject = math.isfinite(critical)  # not so with too few draws for the level
    weak = errors.unidentified(critical) if can_reject else []
    # Unbounded sets speak for themselves; but an empty one would leave its estimate unexplained.
    if not weak and (caution := pricing.infinite_optimum()):
        notes = [Remark(caution.note), *notes]
    provenance = conditions.provenance(*_unidentified_notes(pricing, weak), *notes)

    sets = {}
    whole_line: list[Interval] = [(-math.inf, math.inf)]
    for place, (name, estimate) in enumerate(zip(pricing.names, errors.estimates(), strict=True)):
        pieces = errors.accepted(place, critical) if can_reject else whole_line
        values = plot_points(pieces, estimate, 0.0, float(errors.units[place]))
        curve = values, pvalues(errors.smallest([place], values[:, None]))
        sets[name] = premium_set(name, pieces, estimate, alpha, LR_NAME, curve, provenance)
    return PremiaSets(
        sets=sets, alpha=alpha, simultaneous=bool(simultaneous) or not gaussian, **provenance
    )
