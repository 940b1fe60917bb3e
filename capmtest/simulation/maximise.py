"""Maximise a Monte Carlo p-value over the shape of the errors."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from capmtest.simulation.engine import Engine, Stream
from capmtest.simulation.families import Shape
from capmtest.simulation.progress import portion

_PROPOSALS_A_ROUND = 10

Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Visit(Generic[Outcome]):
    """What was simulated at one shape, and the p-value there."""

    shape: Shape
    outcome: Outcome
    pvalue: float


def visit(
    shapes: Sequence[Shape], outcomes: Sequence[Outcome], pvalue_of: Callable[[Outcome], float]
) -> list[Visit[Outcome]]:
    """Pair each shape with what was simulated there, and with the p-value that this gives."""
    pairs = zip(shapes, outcomes, strict=True)
    return [Visit(shape, outcome, float(pvalue_of(outcome))) for shape, outcome in pairs]


def highest(visits: Sequence[Visit[Outcome]]) -> Visit[Outcome]:
    """The first visit that has the largest p-value."""
    return max(visits, key=lambda visited: visited.pvalue)


def off_the_grid(
    engine: Engine,
    grid: Sequence[Visit[Outcome]],
    simulate: Callable[[Sequence[Shape]], Sequence[Outcome]],
    pvalue_of: Callable[[Outcome], float],
) -> Iterator[Visit[Outcome]]:
    """Search for a larger p-value by annealing from the grid's best shape, and yield each visit.

    A family without a `search_budget` has no shapes but its grid, and nothing is yielded.

    SciPy's annealer is for boxes of real numbers and takes one point at a time. Here the shapes are
    discrete, and come in rounds so that one pass over the draws serves several.
    """
    family = engine.family
    current = highest(grid)
    if not family.search_budget or len(grid) < 2:
        return
    rng = engine.options.generator(Stream.SEARCH)
    # The temperature starts at a quarter of the p-value's simulation error, and falls to zero.
    noise = math.sqrt(current.pvalue / (engine.options.n_sims + 1))
    for left in range(family.search_budget, 0, -_PROPOSALS_A_ROUND):
        count = min(left, _PROPOSALS_A_ROUND)
        shapes = [family.neighbour(rng, current.shape, engine.size[1]) for _ in range(count)]
        with portion(count / left):
            visits = visit(shapes, simulate(shapes), pvalue_of)
        yield from visits
        temperature = noise / 4 * left / family.search_budget
        # Metropolis's rule: a fall of d is accepted with chance exp(-d / temperature).
        proposal = highest(visits)
        if proposal.pvalue >= current.pvalue - temperature * rng.exponential():
            current = proposal
