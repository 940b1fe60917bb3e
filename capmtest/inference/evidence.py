"""What evaluating a hypothesis gives: a closed form, draws, or a maximum over draws."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from capmtest.inference.conditions import Conditions
from capmtest.remarks import Remarks
from capmtest.results.shape_set import ShapeSet
from capmtest.simulation.families import Shape
from capmtest.simulation.pvalues import with_pretest
from capmtest.statistics.arrays import Array
from capmtest.statistics.closed_form import ClosedForm


@dataclass(frozen=True, kw_only=True)
class ClosedFormEvidence:
    """The observed value, referred to a known distribution."""

    conditions: Conditions
    form: ClosedForm
    notes: Remarks = ()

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
    notes: Remarks = ()

    @property
    def pvalue(self) -> float:
        return self.rank_pvalue

    @property
    def n_failed(self) -> int:
        return int(np.isnan(self.draws).sum())


@dataclass(frozen=True, kw_only=True)
class MaximisedEvidence(SimulatedEvidence):
    """The rank at the least favourable shape, among those that any pretest kept.

    `rank_pvalue` is the Q_U of BDK-2003 (4.1), and `pvalue` is min(1, Q_U + alpha_1). `profile` has
    the p-value at each shape of the grid.
    """

    profile: pd.Series
    pretest_alpha: float
    pretest: ShapeSet | None

    @property
    def pvalue(self) -> float:
        return float(with_pretest(self.rank_pvalue, self.pretest_alpha))


Evidence = ClosedFormEvidence | SimulatedEvidence
