"""What evaluating a hypothesis gives: a closed form, draws, or a maximum over draws."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from capmtest.results.block_design import BlockDesign
from capmtest.results.halves_design import HalvesDesign
from capmtest.results.inference import Method, Provenance
from capmtest.results.residual_check import ResidualCheck
from capmtest.results.shape_set import ShapeSet
from capmtest.simulation.families import Shape
from capmtest.simulation.pvalues import with_pretest
from capmtest.statistics.arrays import Array
from capmtest.statistics.closed_form import ClosedForm

EXACT_METHODS: tuple[Method, ...] = ("analytic", "mc", "mmc", "bound")
IGNORE_FAMILY: tuple[Method, ...] = ("asymptotic", "bartlett", "wald")


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """What an answer rests on. Whether it is exact follows from these and from nothing else."""

    method: Method
    errors: str
    sample: str
    assumptions: tuple[str, ...]
    violations: tuple[str, ...]
    n_sims: int | None
    seed: int | None
    blocks: BlockDesign | None
    halves: HalvesDesign | None
    residual_check: ResidualCheck | None
    #: Whether a method that is in general an approximation gives the exact law here.
    coincides_with_exact: bool = False

    @property
    def exact(self) -> bool:
        return (self.method in EXACT_METHODS or self.coincides_with_exact) and not self.violations

    def provenance(self, *notes: str) -> Provenance:
        """The fields that every returned answer has."""
        return Provenance(
            method=self.method,
            exact=self.exact,
            errors=self.errors,
            sample=self.sample,
            assumptions=self.assumptions,
            n_sims=self.n_sims,
            seed=self.seed,
            blocks=self.blocks,
            halves=self.halves,
            residual_check=self.residual_check,
            notes=(*self.violations, *notes),
        )


@dataclass(frozen=True, kw_only=True)
class ClosedFormEvidence:
    """The observed value, referred to a known distribution."""

    conditions: Conditions
    form: ClosedForm
    notes: tuple[str, ...] = ()

    @property
    def pvalue(self) -> float:
        return self.form.pvalue


@dataclass(frozen=True, kw_only=True)
class SimulatedEvidence:
    """The observed value's rank among the draws at one shape."""

    conditions: Conditions
    shape: Shape
    draws: Array
    rank_pvalue: float
    notes: tuple[str, ...] = ()

    @property
    def pvalue(self) -> float:
        return self.rank_pvalue

    @property
    def n_failed(self) -> int:
        return int(np.isnan(self.draws).sum())


@dataclass(frozen=True, kw_only=True)
class MaximisedEvidence(SimulatedEvidence):
    """The same at the least favourable of the shapes that a pretest, if there was one, kept."""

    profile: pd.Series
    pretest_alpha: float
    pretest: ShapeSet | None

    @property
    def pvalue(self) -> float:
        return float(with_pretest(self.rank_pvalue, self.pretest_alpha))


Evidence = ClosedFormEvidence | SimulatedEvidence
