"""Hypotheses under symmetric errors, by the split-half test.

docs/methods/signs.md, "The split-half test", defines it and proves that it is exact.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from capmtest.exceptions import SampleError, warn
from capmtest.inference.hypothesis import Draws, Hypothesis
from capmtest.inference.procedure import Procedure
from capmtest.results.answer import Method
from capmtest.results.halves_design import UNDOUBLED, HalvesDesign
from capmtest.results.hypothesis_result import Details
from capmtest.simulation.engine import Statistic
from capmtest.simulation.options import Options
from capmtest.simulation.symmetric import SplitHalf, over_run_signs
from capmtest.statistics.arrays import Array
from capmtest.statistics.signs.blocks import Split
from capmtest.statistics.signs.each_alpha import HalfEstimates
from capmtest.statistics.signs.runs import can_reject, longest_length
from capmtest.statistics.signs.split_half import (
    Combinations,
    Halves,
    WeightedHalves,
    disagreements,
    lone_dates,
    mean_agreement,
    pooled_df,
)

STATISTIC_NAME = "Mean agreement of the halves"
#: The most numbers that a test of each asset may keep, as draws times assets.
MAX_ESTIMATES = 20_000_000

_USUAL_LEVEL = 0.05


@dataclass(frozen=True)
class Coins:
    """How one call tosses its coins: one for each date, or one for each run of dates."""

    family: SplitHalf
    options: Options
    #: The place in the calendar of each date that gets a coin.
    positions: Array
    run: int
    is_dated: bool
    is_panel: bool = False

    @classmethod
    def of(cls, procedure: Procedure, basis: Array) -> Coins:
        """The coins for a regression on this orthonormal basis, or an error if it is too short."""
        family = procedure.family
        data = procedure.data
        assert isinstance(family, SplitHalf)
        _require_rows(basis)
        run = family.run_length(len(basis))
        if run == 1:
            return cls(family, procedure.options, np.arange(len(basis)), run, is_dated=True)
        positions = data.calendar_positions()
        if positions is None:
            positions = np.arange(len(basis))
        # A dummy for one date takes that date's row, and need not be fitted in both halves.
        shared = positions[~lone_dates(basis)]
        require_runs(shared, run, needed=max(pooled_df(basis)[1], 1))
        for violation in data.order_violations:
            warn(violation)
        return cls(family, procedure.options, positions, run, data.sample.is_dated)

    def toss(self, statistic: Statistic) -> Array:
        """Evaluate a function of the signs (draws, T, 1) on every draw, with a row for each."""
        return over_run_signs(statistic, self.positions, self.run, self.options)

    def design(self, unusable: Array) -> HalvesDesign:
        """The test's design. `unusable` (draws,) marks where a half could not be fitted."""
        design = HalvesDesign(
            n_splits=len(unusable),
            n_unusable=int(unusable.sum()),
            doubled=self.family.doubled,
            is_panel=self.is_panel,
            run=self.run,
            is_dated=self.is_dated,
        )
        if design.n_unusable:
            for note in design.cannot_reject():
                warn(note)
        return design


def _require_rows(basis: Array) -> None:
    """Refuse a sample so short that the test could never reject at 5%."""
    rows, k = pooled_df(basis)

    def is_enough(rows: int) -> bool:
        # Twice the chance that either half has fewer rows than regressors is the least p-value.
        return rows > 2 * k and (k == 0 or 4 * special.bdtr(k - 1, rows, 0.5) <= _USUAL_LEVEL)

    if not is_enough(rows):
        least = next(count for count in range(rows, 4 * k + 20) if is_enough(count))
        raise SampleError(
            f"Too few rows for the split-half test: each half must fit {k} regressors, so to "
            f"reject at 5% it needs {least + len(basis) - rows} rows, and there are {len(basis)}. "
            "Use a longer sample or fewer regressors, or name a distribution in dist."
        )


def require_runs(positions: Array, run: int, needed: int) -> None:
    """Refuse runs so long that too few draws leave each half `needed` dates to reject at 5%."""
    if can_reject(positions, run, needed, _USUAL_LEVEL):
        return
    longest = longest_length(positions, run, needed, _USUAL_LEVEL)
    instead = 'dist="split-half"'
    if longest > 1:
        instead = f"SplitHalf(run={longest}), which has the longest runs that would do"
    raise SampleError(
        f"Too few rows for runs of {run} dates: {len(positions)} dates make so few runs that the "
        f"test could never reject at 5%. Use a longer sample, or {instead}."
    )


def _weighted(
    family: SplitHalf,
    basis: Array,
    loadings: Array,
    errors: Array,
    rank: int | None,
    constants: Array | None = None,
) -> WeightedHalves:
    """The halves with the family's shrinkage, or an error if V then has no inverse."""
    rank = rank or errors.shape[1]
    rows, k = pooled_df(basis)
    if family.shrinkage == 0 and rank > rows - 2 * k:
        raise SampleError(
            f"With shrinkage=0 the covariance of {rank} assets is inverted, and the two halves "
            f"leave only {rows - 2 * k} degrees of freedom. Leave shrinkage out."
        )
    return WeightedHalves(basis, loadings, errors, rank, family.shrinkage, constants)


def by_agreement(design: HalvesDesign, agreements: Array, method: Method = "mc") -> Hypothesis:
    """The hypothesis whose statistic is the mean of these `agreements` (draws,)."""
    undoubled = replace(design, doubled=False).pvalue(disagreements(agreements))
    notes = [UNDOUBLED] if design.doubled else []
    return Hypothesis(
        statistic_name=STATISTIC_NAME,
        observed=mean_agreement(agreements),
        draws={method: Draws.known(agreements)},
        design=design,
        details=Details(undoubled_pvalue=float(undoubled)),
        notes=(*notes, *design.cannot_reject()),
    )


def by_halves(
    procedure: Procedure, split: Split, errors: Array, rank: int | None = None
) -> Hypothesis:
    """The hypothesis that the tested regressors explain nothing of `errors` (T, n).

    `rank` is the number of series that the columns span, if that is less than n.
    """
    basis = np.hstack(split)
    n_tested = split.tested.shape[1]
    coins = Coins.of(procedure, basis)
    halves = _weighted(coins.family, basis, np.eye(n_tested, basis.shape[1]), errors, rank)
    agreements = coins.toss(halves.agreement)
    hypothesis = by_agreement(coins.design(np.isnan(agreements)), agreements)
    return replace(hypothesis, n_restrictions=n_tested * halves.rank)


def combinations(
    procedure: Procedure,
    loadings: Array,
    errors: Array,
    rank: int | None = None,
    constants: Array | None = None,
) -> tuple[Combinations, HalvesDesign]:
    """The draws for every mix of some rows, such as a zero-beta rate makes, and their design.

    The rows are `loadings` (r, k) times the coefficients of `errors` (T, n) on the fit's basis, and
    then the `constants` (m, n).
    """
    basis = procedure.data.fit.basis
    coins = Coins.of(procedure, basis)
    halves = _weighted(coins.family, basis, loadings, errors, rank, constants)
    products = coins.toss(lambda signs: halves.products(signs)[0])
    return Combinations(products), coins.design(np.isnan(products[:, 0, 0, 0, 0]))


def require_room(n_sims: int, n_assets: int) -> None:
    """Refuse at once a test of each asset whose draws would not fit in memory."""
    if n_sims * n_assets > MAX_ESTIMATES:
        raise ValueError(
            f"n_sims={n_sims:,} for each of {n_assets:,} assets is past the limit of "
            f"{MAX_ESTIMATES:,} in all; use a smaller n_sims or fewer assets."
        )


def half_intercepts(procedure: Procedure) -> tuple[HalfEstimates, HalvesDesign]:
    """Each asset's intercept in each half of each draw, and the draws' design."""
    fit = procedure.data.fit
    coins = Coins.of(procedure, fit.basis)
    require_room(procedure.options.n_sims, fit.n_equations)
    halves = Halves(fit.basis, fit.inverse_root[:1], fit.endog)
    rows = coins.toss(halves.each_equation)
    estimates = HalfEstimates(*np.moveaxis(rows, 1, 0))
    return estimates, coins.design(np.isnan(estimates.scale[:, 0]))
