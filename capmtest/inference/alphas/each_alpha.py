"""Each asset's alpha on its own, allowing for the number of assets.

The sections "Each alpha" of docs/methods/alphas.md and docs/methods/signs.md have the methods.
Here the argument `alpha` is the level for all the assets together, `level` is that over n, for one
asset's interval, and `alphas` (n,) are the intercepts.
"""

from __future__ import annotations

import math
from typing import Literal, NamedTuple, get_args

import numpy as np
import pandas as pd
from statsmodels.stats.multitest import fdrcorrection

from capmtest.arguments import one_of, probability
from capmtest.exceptions import warn
from capmtest.inference.alphas.joint import no_alphas
from capmtest.inference.conditions import Conditions
from capmtest.inference.procedure import Procedure
from capmtest.inference.regression.covariance import CovarianceOptions
from capmtest.inference.regression.uniform import criterion_of
from capmtest.inference.signs.blocks import SignedBlocks
from capmtest.inference.signs.split_half import half_intercepts
from capmtest.remarks import Remark, Remarks
from capmtest.render import formatting
from capmtest.results.alphas.each_alpha import AlphaTests
from capmtest.results.design import MonteCarlo
from capmtest.simulation.engine import Engine
from capmtest.simulation.families import ErrorFamily, is_users_own
from capmtest.simulation.pvalues import critical_value, monte_carlo_pvalue
from capmtest.simulation.symmetric import SignFamily
from capmtest.statistics.arrays import Array
from capmtest.statistics.signs.block_statistics import BlockSums
from capmtest.statistics.signs.blocks import Split
from capmtest.statistics.signs.each_alpha import HalfEstimates
from capmtest.statistics.t_ratios import critical_values, two_sided_pvalues

Adjustment = Literal["family", "fdr"]

_STEP_DOWN = "Westfall and Young's"


class AlphaEvidence(NamedTuple):
    """Each asset's own p-value, its family-wise one, and the ends of its interval: each (n,)."""

    conditions: Conditions
    adjustment: str
    pvalue: Array
    adjusted_pvalue: Array
    lower: Array
    upper: Array
    #: What to say if an interval is unbounded.
    if_unbounded: Remark


def each_alpha(
    procedure: Procedure, alpha: float, adjust: Adjustment, of_fit: CovarianceOptions
) -> AlphaTests:
    """Test each alpha: its p-value, its adjusted one, and simultaneous intervals.

    `of_fit` is the covariance that ``fit`` was given. It is not used, and a note may say so.
    """
    fit = procedure.data.fit
    family = procedure.family
    alpha = probability("alpha", alpha)
    one_of("adjust", adjust, get_args(Adjustment))
    level = alpha / fit.n_equations
    warn_of_shrinkage(family, "each alpha is tested on its own")
    if procedure.split_half:
        estimates, design = half_intercepts(procedure)
        conditions = procedure.conditions("mc", simulated=True, design=design)
        evidence = by_half_estimates(estimates, conditions, alpha)
    elif procedure.symmetric:
        evidence = _by_block_signs(procedure, level)
    elif family.spherical:
        evidence = _by_t_ratios(procedure, level)
    else:
        raise ValueError(
            f"With {family!r} errors, one asset's t ratio depends on how the assets are "
            'correlated, so it cannot be simulated. Use dist="split-half", which allows GARCH '
            "in which shocks of either sign have the same effect."
        )
    alphas = pd.Series(fit.params[0], procedure.data.sample.endog_labels)
    return tabulated(evidence, alphas, alpha, adjust, of_fit.unused_by_alpha_tests())


def warn_of_shrinkage(family: ErrorFamily, why: str) -> None:
    """Warn that the family's `shrinkage` is ignored, in a test that weights by no covariance."""
    if isinstance(family, SignFamily) and family.shrinkage is not None:
        warn(f"shrinkage is ignored, because {why}. Leave it out.")


def tabulated(
    evidence: AlphaEvidence, alphas: pd.Series, alpha: float, adjust: Adjustment, remarks: Remarks
) -> AlphaTests:
    """The `AlphaTests` that users get, with the adjustment that was asked for."""
    conditions = evidence.conditions
    n = len(alphas)
    notes = [evidence.if_unbounded] if np.isinf(evidence.lower).any() else []
    if adjust == "fdr":
        adjusted = fdrcorrection(evidence.pvalue, method="negcorr")[1]
        evidence = evidence._replace(
            adjustment="Benjamini and Yekutieli's", adjusted_pvalue=adjusted
        )
        notes += _too_few_for_fdr(conditions, alpha, n)
    frame = pd.DataFrame(
        np.column_stack(
            [alphas, evidence.pvalue, evidence.adjusted_pvalue, evidence.lower, evidence.upper]
        ),
        alphas.index,
        ["alpha", "pvalue", "adjusted_pvalue", "lower", "upper"],
    )
    provenance = conditions.provenance(*notes, *remarks)
    return AlphaTests(
        by_asset=frame, alpha=alpha, adjustment=evidence.adjustment, adjust=adjust, **provenance
    )


def by_half_estimates(
    estimates: HalfEstimates, conditions: Conditions, alpha: float
) -> AlphaEvidence:
    """Test each alpha by the split-half test, stepping down."""
    design = conditions.design
    assert design is not None
    alone, adjusted = map(design.pvalue, estimates.counts())
    lower, upper = estimates.intervals(design.needed(alpha))
    unbounded = Remark(
        "An interval is unbounded if too few draws could fit the asset in both halves.",
        "Raise n_sims if it is small, or use a longer sample.",
    )
    return AlphaEvidence(conditions, _STEP_DOWN, alone, adjusted, lower, upper, unbounded)


def _by_block_signs(procedure: Procedure, level: float) -> AlphaEvidence:
    """Test each alpha by the block sign test, stepping down."""
    fit = procedure.data.fit
    split = Split.of(fit, no_alphas(procedure.data).R)
    signed = SignedBlocks.of(procedure, [split])
    design = signed.design(split)
    conditions = procedure.conditions("mc", simulated=True, design=design)
    sums = BlockSums.of(signed.blocks, split, fit.endog)
    alone, adjusted = map(design.pvalue, sums.counts(signed.signs))
    lower, upper = sums.intervals(signed.signs, design.needed(level))
    unbounded = _too_coarse(level, design.n_blocks)
    return AlphaEvidence(conditions, _STEP_DOWN, alone, adjusted, lower, upper, unbounded)


def by_student_t(
    alphas: Array, std_errors: Array, df: int | Array, conditions: Conditions, level: float
) -> AlphaEvidence:
    """Test each alpha by Student's t, which is exact under normal errors, and adjust by Holm."""
    alone = two_sided_pvalues(alphas / std_errors, df)
    half_widths = critical_values(level, df) * std_errors
    return _by_holm(conditions, alone, alphas, half_widths, level)


def _by_holm(
    conditions: Conditions, alone: Array, alphas: Array, half_widths: Array, level: float
) -> AlphaEvidence:
    """The evidence of each asset's own p-value, `alone`, with Holm's adjustment."""
    limits = alphas - half_widths, alphas + half_widths
    return AlphaEvidence(conditions, "Holm's", alone, _holm(alone), *limits, _too_coarse(level))


def _by_t_ratios(procedure: Procedure, level: float) -> AlphaEvidence:
    """Test each alpha by its t ratio, at the least favourable shape of spherical errors."""
    fit = procedure.data.fit
    family = procedure.family
    alphas = fit.params[0]
    std_errors = fit.bse[0]
    if family.gaussian:
        conditions = procedure.conditions("analytic", simulated=False)
        return by_student_t(alphas, std_errors, fit.df_resid, conditions, level)
    conditions = procedure.conditions("mc" if family.known else "mmc", simulated=True)
    draws = _t_ratios(procedure)
    observed = np.abs(alphas / std_errors)
    alone = np.max([monte_carlo_pvalue(observed, at_shape) for at_shape in draws], axis=0)
    critical = max(critical_value(at_shape, level) for at_shape in draws)
    return _by_holm(conditions, alone, alphas, critical * std_errors, level)


def _t_ratios(procedure: Procedure) -> list[Array]:
    """One asset's absolute t ratio, drawn at each shape. Spherical errors make assets alike."""
    data = procedure.data
    family = procedure.family
    # One column of the library's families is the same whatever the number of columns.
    size = data.fit.nobs, data.fit.n_equations if is_users_own(family) else 1
    # For one coefficient of one equation, this criterion is t^2 / (T - k).
    criterion = criterion_of(data.fit, no_alphas(data).R, "lawley-hotelling", 1)
    engine = Engine(family, size, procedure.options, data.calendar_positions)
    return [np.sqrt(draws * data.fit.df_resid) for draws in engine.run(criterion, family.shapes)]


def _too_few_for_fdr(conditions: Conditions, alpha: float, n: int) -> list[Remark]:
    """What to say if the draws cannot give a p-value small enough for one discovery."""
    if conditions.n_sims is None:
        return []
    floor = (conditions.design or MonteCarlo(conditions.n_sims)).smallest_pvalue
    fewest = math.ceil(floor * n * np.sum(1 / np.arange(1, n + 1)) / alpha - 1e-9)
    if fewest <= 1:
        return []
    unless = f" unless {fewest} or more assets reach it" if fewest <= n else " after adjustment"
    note = (
        f"No asset's own p-value can be below {formatting.pvalue(floor)}, so none is found{unless}."
    )
    return [Remark(note, 'Raise n_sims, or use adjust="family", which has no such limit.')]


def _too_coarse(level: float, n_blocks: int | None = None) -> Remark:
    """What to say if the draws, or the blocks, cannot give a p-value as small as this level."""
    needed = math.ceil(1 / level - 1e-9)
    fixes = [f"n_sims={10 * needed - 1}"]
    if n_blocks is not None and 2 ** (n_blocks - 1) < 2 * needed:
        fewest = math.ceil(math.log2(needed)) + 1
        fixes.append(f"SymmetricErrors(blocks={fewest}) or more, if the sample allows")
    return Remark(
        f"The intervals are unbounded, as each needs a p-value as small as {level:.2g}.",
        f"To bound them, use {' and '.join(fixes)}.",
        "There are too few draws to bound the intervals.",
    )


def _holm(pvalues: Array) -> Array:
    """Holm's adjustment. statsmodels' runs the garbage collector, at a tenth of a second a call."""
    order = np.argsort(pvalues)
    stepped = np.maximum.accumulate(pvalues[order] * np.arange(len(order), 0, -1))
    return np.asarray(np.minimum(stepped, 1)[np.argsort(order)])
