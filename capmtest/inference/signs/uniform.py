"""Uniform hypotheses under symmetric errors, by whichever sign test the family names."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import stats

from capmtest.inference.hypothesis import Draws, Hypothesis
from capmtest.inference.procedure import Procedure
from capmtest.inference.signs.blocks import SignedBlocks
from capmtest.inference.signs.split_half import by_agreement, by_halves
from capmtest.results.block_design import BlockDesign
from capmtest.results.halves_design import HalvesDesign
from capmtest.simulation.families import ErrorFamily
from capmtest.simulation.progress import in_equal_portions, shows_one_bar
from capmtest.simulation.symmetric import SignFamily
from capmtest.statistics.arrays import Array
from capmtest.statistics.signs.blocks import Split
from capmtest.statistics.signs.split_half import disagreements
from capmtest.statistics.uniform import UniformRestriction

SMALLER_PVALUE = "Minus log of the smaller p-value"


def refuse_statistic(family: ErrorFamily, statistic: str, default: str) -> None:
    """Refuse any `statistic` but the default if the family names a sign test, which has its own."""
    if isinstance(family, SignFamily) and statistic != default:
        raise ValueError(
            f'statistic={statistic!r} does not apply with dist="{family.label}", which has a '
            "statistic of its own. Leave statistic out."
        )


@shows_one_bar
def each_by_signs(
    procedure: Procedure, splits: Sequence[Split], errors: Array, rank: int | None = None
) -> list[Hypothesis]:
    """For each split, the hypothesis that its tested regressors explain nothing of `errors` (T, n).

    All of them use the same signs. `rank` is the number of series that the columns span.
    """
    if procedure.split_half:
        return [by_halves(procedure, split, errors, rank) for split in in_equal_portions(splits)]
    signed = SignedBlocks.of(procedure, splits)
    return [signed.hypothesis(split, errors, rank=rank) for split in splits]


def by_signs(procedure: Procedure, restriction: UniformRestriction) -> Hypothesis:
    """The hypothesis R B C = D, by either sign test of docs/methods/signs.md."""
    fit = procedure.data.fit
    procedure.data.require_independent(restriction.C)
    errors = restriction.own_null_errors(fit)
    rank = restriction.D.shape[1]
    (hypothesis,) = each_by_signs(procedure, [Split.of(fit, restriction.R)], errors, rank)
    return replace(hypothesis, restricted_params=restriction.restricted_params(fit))


def all_by_signs(steps: Sequence[Hypothesis]) -> Hypothesis:
    """The hypothesis that all the `steps` hold, by their smallest p-value on the same signs."""
    step_draws = [np.asarray(step.draws["mc"].values) for step in steps]
    designs = [step.design for step in steps]
    if halves := [design for design in designs if isinstance(design, HalvesDesign)]:
        # Each draw compares two halves and has no rank, so Bonferroni's bound takes its place.
        most_usable = min(halves, key=lambda design: design.n_unusable)
        return by_agreement(
            replace(most_usable, n_tests=len(steps)), min(step_draws, key=disagreements)
        )
    # A pattern's p-value in a step is its rank there. The sample's own pattern comes first.
    blocks = [design for design in designs if isinstance(design, BlockDesign)]
    ranked = [
        np.append(step.observed, drawn) for step, drawn in zip(steps, step_draws, strict=True)
    ]
    ranks = stats.rankdata(np.negative(ranked), "max", axis=1)
    observed, *draws = -np.log(ranks.min(axis=0) / ranks.shape[1])
    return Hypothesis(
        statistic_name=SMALLER_PVALUE,
        observed=observed,
        draws={"mc": Draws.known(np.array(draws))},
        design=min(blocks, key=lambda design: design.information),
    )
