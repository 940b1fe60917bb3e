"""The hypothesis that terms of a formula have no effect."""

from __future__ import annotations

from typing import Any

import numpy as np

from capmtest.inference.hypothesis import Hypothesis
from capmtest.inference.procedure import Procedure
from capmtest.inference.regression.uniform import UniformStatistic, uniform
from capmtest.inference.running import run_test
from capmtest.restrictions.expressions import is_text
from capmtest.restrictions.matrices import describe, uniform_restriction
from capmtest.restrictions.terms import Terms, TermType
from capmtest.results.answer import Method
from capmtest.results.regression.terms import GIVEN, TermTests
from capmtest.simulation.progress import in_equal_portions, shows_one_bar

_ROUNDING = 1e-12


def as_written(
    procedure: Procedure, R: Any, C: Any, D: Any, statistic: UniformStatistic
) -> Hypothesis:
    """The hypothesis R B C = D, from the arguments of `uniform_test`, where R may name terms."""
    sample = procedure.data.sample
    formula = procedure.data.formula
    by_name = is_text(R) or isinstance(R, dict)
    terms = Terms(sample, formula) if by_name and formula and formula.can_be_evaluated else None
    named = terms.named_in(R) if terms else None
    if terms and named:
        if D is not None:
            raise ValueError("D does not apply to a term, whose null is no effect; leave it out.")
        restriction = uniform_restriction(sample, terms.restriction(named, 2), C, None)
        null = f"no effect of {', '.join(named)}, given {GIVEN[2]}"
    else:
        restriction = uniform_restriction(sample, R, C, D)
        null = describe(R, "R B = D", D is None)
        if D is not None:
            null += " (equal to D)"
        if terms:
            used = np.flatnonzero(np.abs(restriction.R).max(axis=0) > _ROUNDING)
            terms.warn_of_interactions([sample.exog_names[j] for j in used])
    where = "every equation" if C is None else describe(C, "the combinations of equations in C")
    return uniform(procedure, restriction, statistic, f"{null}, in {where}")


@shows_one_bar
def each_term(
    procedure: Procedure, typ: TermType, statistic: UniformStatistic, method: Method | None
) -> TermTests:
    """A test for each term but the intercept."""
    if isinstance(typ, bool) or typ not in list(GIVEN):
        raise ValueError(f"typ must be 2 or 3; got {typ!r}.")
    sample = procedure.data.sample
    tests = {}
    terms = Terms(sample, procedure.data.formula)
    if not terms.names:
        raise ValueError("The model has no term but the intercept; test that with uniform_test.")
    for name in in_equal_portions(terms.names):
        restriction = uniform_restriction(sample, terms.restriction([name], typ), None, None)
        null = f"no effect of {name} in any equation, given {GIVEN[typ]}"
        tests[name] = run_test(uniform(procedure, restriction, statistic, null), procedure, method)
    return TermTests(tests=tests, typ=int(typ), n_equations=len(sample.endog_labels))
