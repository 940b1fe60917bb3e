"""Choose the method, evaluate the evidence against a hypothesis, and return the test."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from capmtest.arguments import one_of, quoted
from capmtest.exceptions import SampleError
from capmtest.facts import Assumption
from capmtest.inference.conditions import EXACT_METHODS, IGNORE_FAMILY, Conditions
from capmtest.inference.evidence import (
    ClosedFormEvidence,
    Evidence,
    MaximisedEvidence,
    SimulatedEvidence,
)
from capmtest.inference.hypothesis import Draws, Hypothesis
from capmtest.inference.procedure import Procedure
from capmtest.remarks import Remark
from capmtest.results.answer import METHODS, Method
from capmtest.results.hypothesis_result import HypothesisTest
from capmtest.results.wording import law
from capmtest.simulation.families import ErrorFamily, Shape, error_facts
from capmtest.simulation.maximise import highest, off_the_grid, visit
from capmtest.simulation.progress import in_equal_portions, portion, shows_one_bar
from capmtest.simulation.pvalues import monte_carlo_pvalue
from capmtest.statistics.arrays import Array

NEED_NORMAL: tuple[Method, ...] = ("analytic", "rao", "f")
_APPROXIMATE_F: tuple[Method, ...] = ("rao", "f")
_NO_POWER = Remark(
    "With so few observations for so many assets the test has almost no power, and not rejecting "
    "says little.",
    'Use fewer assets, or try dist="split-half", which can have more power.',
    "With so few observations the test has almost no power.",
)
_CONSERVATIVE = (
    "The bound is conservative: a rejection is conclusive, but the true p-value may be lower."
)


def simulations(hypothesis: Hypothesis, family: ErrorFamily) -> dict[Method, Draws]:
    """The methods that simulate, with their draws. For a pivot they are those of BDK-2003 B.1.

    "mc" is steps 1 to 5, at a known shape. "mmc" is the maximum over shapes, (B.5). "lmc" is the
    local test at one estimated shape, in the paragraph below (B.5).
    """
    if hypothesis.pivot is None:
        return dict(hypothesis.draws)
    draws = Draws.of(hypothesis.pivot)
    local = Draws.of(hypothesis.pivot, at_best_fit=True)
    for_unknown_shape: dict[Method, Draws] = {"mmc": draws, "lmc": local}
    return {"mc": draws, **for_unknown_shape} if family.known else for_unknown_shape


def choose(hypothesis: Hypothesis, family: ErrorFamily, method: Method | None) -> Method:
    """The method to use, or an error that names the right one."""
    closed = hypothesis.closed_forms if family.gaussian else {}
    offered = list({**closed, **simulations(hypothesis, family)})
    default = next((name for name in offered if name in EXACT_METHODS), offered[0])
    if method is None or (method == "bound" and hypothesis.is_own_bound):
        return default
    if method not in list(METHODS):
        one_of("method", method, offered)
    advice = f"Use method={default!r}, the default"
    if method in NEED_NORMAL + IGNORE_FAMILY and not family.gaussian:
        cause = "holds only for normal errors" if method in NEED_NORMAL else "ignores dist"
        raise ValueError(f"method={method!r} {cause}. {advice}, or leave dist out.")
    if method not in offered:
        raise ValueError(
            f"method={method!r} does not apply to this hypothesis, statistic and error family "
            f"({family.describe()}). {advice}; the choices are {quoted(offered)}."
        )
    # With a pivot and a known shape there is nothing to maximise over or to estimate.
    return "mc" if "mc" in offered and hypothesis.pivot and method not in closed else method


def evaluate(
    hypothesis: Hypothesis, procedure: Procedure, method: Method | None = None
) -> Evidence:
    """The evidence against a hypothesis, by this method or by the tightest exact one."""
    method = choose(hypothesis, procedure.family, method)
    form = hypothesis.closed_forms.get(method) if procedure.family.gaussian else None
    draws = None if form else simulations(hypothesis, procedure.family)[method]
    assumptions = hypothesis.assumptions + (draws.assumptions if draws else ())
    conditions = procedure.conditions(
        method, form is None, assumptions, hypothesis.design, hypothesis.is_hac
    )
    is_exact_f = method in _APPROXIMATE_F and form == hypothesis.closed_forms.get("analytic")
    conditions = replace(
        conditions,
        violations=conditions.violations + hypothesis.violations,
        coincides_with_exact=is_exact_f,
    )
    if hypothesis.errors:  # its own words say what it assumes of them over time
        given = tuple(x for x in conditions.assumptions if x is not Assumption.INDEPENDENT)
        conditions = replace(conditions, errors=hypothesis.errors, assumptions=given)
    if form is not None:
        return ClosedFormEvidence(conditions=conditions, form=form)
    assert draws is not None
    if hypothesis.design is not None:
        return by_design(hypothesis, conditions)
    _require_statistic(hypothesis)
    return _simulate(hypothesis.observed, draws, procedure, conditions)


def _require_statistic(hypothesis: Hypothesis) -> None:
    if np.isnan(hypothesis.observed):
        raise SampleError("The statistic is undefined: the residuals tested are collinear.")


def by_design(hypothesis: Hypothesis, conditions: Conditions) -> SimulatedEvidence:
    """The evidence of a sign test, whose design counts the draws that it made from the sample."""
    _require_statistic(hypothesis)
    design = hypothesis.design
    draws = hypothesis.draws[conditions.method].values
    assert design is not None and draws is not None
    pvalue = float(design.pvalue(design.count(hypothesis.observed, draws)))
    return SimulatedEvidence(conditions=conditions, shape=(), draws=draws, rank_pvalue=pvalue)


def _simulate(
    observed: float, draws: Draws, procedure: Procedure, conditions: Conditions
) -> Evidence:
    """The Monte Carlo p-value: at one shape, or the largest over those that the pretest kept.

    The largest is the second stage of BDK-2003 section 4.1. `grid` has p_N(observed | nu), (B.1),
    at each nu in C(Y), and `best` has their maximum, the Q_U of (4.1). `MaximisedEvidence.pvalue`
    adds alpha_1, which turns the rule (4.2) into a p-value.

    The paper's supremum is over all of C(Y); ours is over the family's candidates in it. If each
    asset has its own shape, `off_the_grid` goes on by annealing, as in BDK-zero-beta section 4.2.
    """
    family = procedure.family
    pvalue_of = partial(monte_carlo_pvalue, observed)

    def simulate(shapes: Sequence[Shape]) -> Sequence[Array]:
        return draws.at(procedure.engine, shapes)

    estimated = draws.at_best_fit and not family.known
    shapes = [procedure.best_fit] if estimated else procedure.first_stage.shapes
    grid = visit(shapes, simulate(shapes), pvalue_of)
    best = highest(grid)
    for searched in off_the_grid(procedure.engine, grid, simulate, pvalue_of):
        best = highest([best, searched])
    if estimated or conditions.method == "mc" or draws.values is not None:
        return SimulatedEvidence(
            conditions=conditions,
            shape=best.shape,
            draws=best.outcome,
            rank_pvalue=best.pvalue,
            notes=(_best_fit_note(family, best.shape),) if estimated else (),
        )
    return MaximisedEvidence(
        conditions=conditions,
        shape=best.shape,
        draws=best.outcome,
        rank_pvalue=best.pvalue,
        notes=procedure.search_notes(),
        profile=procedure.by_shape([at_shape.pvalue for at_shape in grid], shapes),
        pretest_alpha=procedure.pretest_alpha,
        pretest=procedure.first_stage.pretest,
    )


def _best_fit_note(family: ErrorFamily, shape: Shape) -> Remark:
    uses = "The draws use the best-fitting distribution"
    brief = f"{uses}, {law(error_facts(family, shape))}."
    return Remark(f"{uses}: {family.describe(shape)}.", brief=brief)


@shows_one_bar
def run_test(
    hypothesis: Hypothesis, procedure: Procedure, method: Method | None = None
) -> HypothesisTest:
    """Evaluate a hypothesis and its steps, and report them."""
    with portion(1 / (1 + len(hypothesis.steps))):
        evidence = evaluate(hypothesis, procedure, method)
    steps = {
        name: run_test(step, procedure, method)
        for name, step in in_equal_portions(hypothesis.steps.items())
    }
    restricted = hypothesis.restricted_params
    if restricted is not None:
        restricted = procedure.data.sample.label_params(restricted)
    return reported(hypothesis, evidence, restricted, steps)


def reported(
    hypothesis: Hypothesis,
    evidence: Evidence,
    restricted_params: object = None,
    steps: Mapping[str, HypothesisTest] | None = None,
) -> HypothesisTest:
    """The test that users get, with its labelled restricted estimates and its steps' tests."""
    closed = evidence if isinstance(evidence, ClosedFormEvidence) else None
    drawn = evidence if isinstance(evidence, SimulatedEvidence) else None
    maximum = evidence if isinstance(evidence, MaximisedEvidence) else None
    return HypothesisTest(
        **evidence.conditions.provenance(*evidence.notes, *_notes(hypothesis, evidence)),
        title=hypothesis.title,
        null=hypothesis.null,
        statistic_name=hypothesis.statistic_name,
        statistic=float(hypothesis.report(np.asarray(hypothesis.observed))),
        pvalue=evidence.pvalue,
        n_restrictions=hypothesis.n_restrictions,
        restricted_params=restricted_params,
        details=hypothesis.details,
        steps=dict(steps or {}),
        reference=(closed.form.law, closed.form.df, closed.form.value) if closed else None,
        null_distribution=hypothesis.report(drawn.draws) if drawn else None,
        shape=(drawn.shape or None) if drawn else None,
        max_pvalue=maximum.rank_pvalue if maximum else None,
        profile=maximum.profile if maximum else None,
        normal_pvalue=_normal_pvalue(hypothesis) if maximum else None,
        pretest_alpha=maximum.pretest_alpha if maximum else 0.0,
        shape_confset=maximum.pretest if maximum else None,
    )


def _normal_pvalue(hypothesis: Hypothesis) -> float | None:
    """The exact p-value under normal errors, if there is a closed form for it."""
    exact = (form for name, form in hypothesis.closed_forms.items() if name in EXACT_METHODS)
    return next((form.pvalue for form in exact), None)


def _notes(hypothesis: Hypothesis, evidence: Evidence) -> list[Remark | str]:
    """The hypothesis's notes, and those on failed draws, low power and the method used."""
    method = evidence.conditions.method
    notes = list(hypothesis.notes)
    if isinstance(evidence, SimulatedEvidence) and evidence.n_failed and not hypothesis.design:
        notes.append(f"{evidence.n_failed} draws gave no statistic, and count as extreme.")
    df_resid, size = hypothesis.inverts or (1, 0)
    if size > 1 and df_resid - size < max(5, size / 4) and evidence.pvalue > 0.05:
        notes.append(_NO_POWER)
    if method in hypothesis.notes_by_method:
        notes.append(hypothesis.notes_by_method[method])
    # What a bound's non-rejection means, unless it rejects at every usual level.
    if method == "bound" and evidence.conditions.exact and evidence.pvalue > 0.01:
        settle = "If it does not reject, try method='lmc', whose non-rejection is conclusive."
        advice = settle if "lmc" in hypothesis.draws else ""
        notes.append(Remark(_CONSERVATIVE, advice, "The bound is conservative."))
    return notes
