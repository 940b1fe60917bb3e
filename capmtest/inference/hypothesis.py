"""A hypothesis, stated once: its statistic, its observed value, its closed forms and its draws."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from capmtest.facts import Assumptions
from capmtest.remarks import Remark, Remarks
from capmtest.results.answer import Method
from capmtest.results.design import Design
from capmtest.results.hypothesis_result import Details
from capmtest.simulation.engine import Engine, Statistic
from capmtest.simulation.families import Shape
from capmtest.statistics.arrays import Array
from capmtest.statistics.closed_form import ClosedForm


@dataclass(frozen=True)
class Draws:
    """How one method simulates the statistic: an array of its values at each of the shapes."""

    at: Callable[[Engine, Sequence[Shape]], Sequence[Array]]
    #: Whether an unknown shape is taken to be the one that fits best, and is not maximised over.
    at_best_fit: bool = False
    #: The draws themselves, if they come from the sample and so have no shape to maximise over.
    values: Array | None = None
    #: What the method's exactness rests on, such as a search.
    assumptions: tuple[str, ...] = ()

    @classmethod
    def of(cls, statistic: Statistic, at_best_fit: bool = False) -> Draws:
        """The draws of a function of the errors."""
        return cls(lambda engine, shapes: engine.run(statistic, shapes), at_best_fit)

    @classmethod
    def known(cls, values: Array) -> Draws:
        """Draws that were made from the sample itself."""
        return cls(lambda engine, shapes: [values], values=values)


@dataclass(frozen=True, kw_only=True)
class Hypothesis:
    """All that a test needs to know of what it tests.

    `observed` and the draws grow with the evidence, and `report` puts them on the user's scale.
    The default method is the first exact one among the closed forms, the pivot's and the draws.
    """

    title: str = "Test of a uniform hypothesis"
    null: str = "R B C = D"
    statistic_name: str
    observed: float
    report: Callable[[Array], Array] = np.asarray
    #: Each method's closed form. They hold only for normal errors, or in large samples.
    closed_forms: Mapping[Method, ClosedForm] = field(default_factory=dict)
    #: The statistic as a function of the errors, if nothing but their shape is then unknown.
    pivot: Statistic | None = None
    #: Each method's draws, for a statistic that has no pivot.
    draws: Mapping[Method, Draws] = field(default_factory=dict)
    #: Whether ``method="bound"`` asks for the default, as no bound could be tighter.
    is_own_bound: bool = False
    #: Whether the statistic allows for autocorrelation, as its large-sample law then does too.
    is_hac: bool = False
    #: A sign test's design, which turns the draws into a p-value.
    design: Design | None = None

    #: The residual degrees of freedom, and the size of the covariance that the statistic inverts.
    inverts: tuple[int, int] | None = None

    n_restrictions: int | None = None
    restricted_params: Array | None = None
    details: Details = field(default_factory=lambda: Details())
    steps: Mapping[str, Hypothesis] = field(default_factory=dict)

    #: The errors in words, if the family does not say what is assumed of them.
    errors: str | None = None
    #: What an exact method rests on, besides what the family and the regressors must be.
    assumptions: Assumptions = ()
    #: Why no method is exact for this statistic.
    violations: Remarks = ()
    notes: Remarks = ()
    notes_by_method: Mapping[Method, Remark | str] = field(default_factory=dict)
