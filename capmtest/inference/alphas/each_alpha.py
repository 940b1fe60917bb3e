"""Each asset's alpha on its own, allowing for the number of assets."""

from __future__ import annotations

import math
from typing import Literal, NamedTuple, get_args

import numpy as np
import pandas as pd
from scipy import special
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

Adjustment = Literal["family", "fdr"]

_STEP_DOWN = "Westfall and Young's"


class AlphaEvidence(NamedTuple):
    """For each asset, its own p-value, the family-wise one, and its interval."""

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
    """The p-values, the adjusted ones and simultaneous intervals. ``fit`` was given `of_fit`."""
    fit, family, alpha = procedure.data.fit, procedure.family, probability("alpha", alpha)
    one_of("adjust", adjust, get_args(Adjustment))
    level = alpha / fit.n_equations
    warn_of_shrinkage(family, "each alpha is tested on its own")
    if procedure.split_half:
        estimates, design = half_intercepts(procedure)
        conditions = procedure.conditions("mc", simulated=True, design=design)
        found = by_half_estimates(estimates, conditions, alpha)
    elif procedure.symmetric:
        found = _by_signs(procedure, level)
    elif family.spherical:
        found = _by_t_ratios(procedure, level)
    else:
        raise ValueError(
            f"With {family!r} errors, one asset's t ratio depends on how the assets are "
            'correlated, so it cannot be simulated. Use dist="split-half", which allows GARCH '
            "in which shocks of either sign have the same effect."
        )
    alphas = pd.Series(fit.params[0], procedure.data.sample.endog_labels)
    return tabulated(found, alphas, alpha, adjust, of_fit.unused_by_alpha_tests())


def warn_of_shrinkage(family: ErrorFamily, why: str) -> None:
    """For a test that weights no covariance."""
    if isinstance(family, SignFamily) and family.shrinkage is not None:
        warn(f"shrinkage is ignored, because {why}. Leave it out.")


def tabulated(
    found: AlphaEvidence, alphas: pd.Series, alpha: float, adjust: Adjustment, remarks: Remarks
) -> AlphaTests:
    """The returned object, with the adjustment that was asked for."""
    conditions, n = found.conditions, len(alphas)
    notes = [found.if_unbounded] if np.isinf(found.lower).any() else []
    if adjust == "fdr":
        adjusted = fdrcorrection(found.pvalue, method="negcorr")[1]
        found = found._replace(adjustment="Benjamini and Yekutieli's", adjusted_pvalue=adjusted)
        notes += _too_few_for_fdr(conditions, alpha, n)
    frame = pd.DataFrame(
        np.column_stack([alphas, found.pvalue, found.adjusted_pvalue, found.lower, found.upper]),
        alphas.index,
        ["alpha", "pvalue", "adjusted_pvalue", "lower", "upper"],
    )
    provenance = conditions.provenance(*notes, *remarks)
    return AlphaTests(
        by_asset=frame, alpha=alpha, adjustment=found.adjustment, adjust=adjust, **provenance
    )


def by_half_estimates(
    estimates: HalfEstimates, conditions: Conditions, alpha: float
) -> AlphaEvidence:
    """By the split-half test, stepping down."""
    design = conditions.design
    assert design is not None
    alone, adjusted = map(design.pvalue, estimates.counts())
    lower, upper = estimates.intervals(design.needed(alpha))
    unbounded = Remark(
        "An interval is unbounded if too few draws could fit the asset in both halves.",
        "Raise n_sims if it is small, or use a longer sample.",
    )
    return AlphaEvidence(conditions, _STEP_DOWN, alone, adjusted, lower, upper, unbounded)


def _by_signs(procedure: Procedure, level: float) -> AlphaEvidence:
    fit = procedure.data.fit
    split = Split.of(fit, no_alphas(procedure.data).R)
    signed = SignedBlocks.of(procedure, [split])
    design = signed.design(split)
    conditions = procedure.conditions("mc", simulated=True, design=design)
    sums, signs = BlockSums.of(signed.blocks, split, fit.endog), signed.signs
    alone, adjusted = map(design.pvalue, sums.counts(signs))
    lower, upper = sums.intervals(signs, design.needed(level))
    unbounded = _too_coarse(level, design.n_blocks)
    return AlphaEvidence(conditions, _STEP_DOWN, alone, adjusted, lower, upper, unbounded)


def by_student_t(
    alphas: Array, errors: Array, df: int | Array, conditions: Conditions, level: float
) -> AlphaEvidence:
    """Under normal errors, with each interval at this level."""
    alone = 2 * special.stdtr(df, -np.abs(alphas / errors))
    return _by_holm(conditions, alone, alphas, -special.stdtrit(df, level / 2) * errors, level)


def _by_holm(
    conditions: Conditions, alone: Array, alphas: Array, reach: Array, level: float
) -> AlphaEvidence:
    limits = alphas - reach, alphas + reach
    return AlphaEvidence(conditions, "Holm's", alone, _holm(alone), *limits, _too_coarse(level))


def _by_t_ratios(procedure: Procedure, level: float) -> AlphaEvidence:
    fit, family = procedure.data.fit, procedure.family
    alphas, errors = fit.params[0], fit.bse[0]
    if family.gaussian:
        conditions = procedure.conditions("analytic", simulated=False)
        return by_student_t(alphas, errors, fit.df_resid, conditions, level)
    conditions = procedure.conditions("mc" if family.known else "mmc", simulated=True)
    draws = _t_ratios(procedure)
    alone = np.max([monte_carlo_pvalue(np.abs(alphas / errors), x) for x in draws], axis=0)
    return _by_holm(
        conditions, alone, alphas, max(critical_value(x, level) for x in draws) * errors, level
    )


def _t_ratios(procedure: Procedure) -> list[Array]:
    """One asset's absolute t ratio, drawn at each shape. Spherical errors make assets alike."""
    data, family = procedure.data, procedure.family
    # One column of the library's families is the same whatever the number of columns.
    size = data.fit.nobs, data.fit.n_equations if is_users_own(family) else 1
    squared = criterion_of(data.fit, no_alphas(data).R, "lawley-hotelling", 1)
    draws = Engine(family, size, procedure.options, data.calendar_positions).run(
        squared, family.shapes
    )
    return [np.sqrt(x * data.fit.df_resid) for x in draws]


def _too_few_for_fdr(conditions: Conditions, alpha: float, n: int) -> list[Remark]:
    """What to say if the draws cannot give a p-value small enough for one discovery."""
    if conditions.n_sims is None:
        return []
    floor = (conditions.design or MonteCarlo(conditions.n_sims)).smallest_pvalue
    fewest = math.ceil(floor * n * np.sum(1 / np.arange(1, n + 1)) / alpha - 1e-9)
    if fewest <= 1:
        return []
    limit = f"{fewest} or more assets reach it" if fewest <= n else "it is lower"
    note = (
        f"No asset's own p-value can be below {formatting.pvalue(floor)}, so none is found unless "
        f"{limit}."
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
