"""Which assets are mispriced."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from capmtest.data.columns import names_of
from capmtest.remarks import Remark, Remarks
from capmtest.render import formatting
from capmtest.render.cells import ALPHA, P_VALUE, Kind, Term, letter
from capmtest.render.style import Quantity, Style
from capmtest.render.table import Column, Entry, Listing, Note, Panel, Table
from capmtest.results.answer import Answer, design_of
from capmtest.results.design import Design
from capmtest.results.provenance import answer_table
from capmtest.results.report import SCREENFUL, AcrossWindows, Quantities, Report
from capmtest.statistics.arrays import Array
from capmtest.storage import stored_as

_NULL = "the asset's alpha is zero (one test for each asset)"
_RATES = {"family": "family-wise error rate", "fdr": "false discovery rate"}
# A ten-by-ten sort is still printed whole.
_MOST_PORTFOLIOS, _MOST_SIGNIFICANT = 100, 15


@stored_as("alpha_tests")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AlphaTests(Answer):
    """A test of each asset's alpha, allowing for the number of assets.

    Attributes
    ----------
    by_asset : pandas.DataFrame
        What `summary_frame` returns. ``alpha`` is the least-squares estimate and ``pvalue`` is for
        that asset alone. Rejecting where ``adjusted_pvalue`` is at most a level keeps the chance
        of any false rejection to that level. ``lower`` and ``upper`` cover every alpha at once.
    alpha : float
        One minus the intervals' joint confidence level, and the level of `mispriced`.
    adjustment : str
        Whose adjustment it is.
    adjust : {"family", "fdr"}
        What it controls. With "fdr" that is the expected share of the rejections that are false.
    nobs_by_asset : pandas.Series or None
        In a panel, the number of each asset's returns.
    smallest_pvalues : pandas.Series or None
        In a panel's split-half test, the least p-value that the draws could give each asset. It
        is higher for a short life, which some draws cannot fit in both halves.
    method, exact, errors, assumptions, sample, notes, n_sims, seed, blocks, halves
        As for a `HypothesisTest`.

    Examples
    --------
    >>> import capmtest as ct
    >>> sample = ct.datasets.simulate_returns(240, 4, alphas=[0, 0.01, 0, 0], rng=0)
    >>> ct.ExcessReturnCAPM(*sample).fit().alpha_tests("split-half", rng=0).mispriced
    ['asset2']
    """

    by_asset: pd.DataFrame
    alpha: float
    adjustment: str
    adjust: str = "family"
    nobs_by_asset: pd.Series | None = None
    smallest_pvalues: pd.Series | None = None

    @property
    def mispriced(self) -> list[Hashable]:
        """The assets whose adjusted p-values are at most `alpha`."""
        return list(self.by_asset.index[self.by_asset["adjusted_pvalue"] <= self.alpha])

    def _floor_remarks(self, design: Design) -> Remarks:
        remarks, floors = design.at_floor(self.by_asset["pvalue"].min()), self.smallest_pvalues
        if floors is not None and len(blind := floors.index[floors > self.alpha]):
            note = (
                f"For {len(blind)} of the assets so few draws can be fitted in both halves that "
                f"no alpha could be rejected at {formatting.percent(self.alpha)}: "
                f"{formatting.listed(names_of(blind))}."
            )
            remarks += (Remark(note, "Raise n_sims, or raise min_nobs to leave them out."),)
        return remarks

    def _quantities(self) -> Quantities:
        smallest = float(self.by_asset["adjusted_pvalue"].min())
        return {
            "n_mispriced": Quantity(len(self.mispriced), Kind.COUNT, Term("mispriced")),
            "least_adjusted_pvalue": Quantity(
                smallest, Kind.PVALUE, Term("smallest adjusted p-value")
            ),
            **design_of(self).quantities(),
        }

    def _across_windows(self, results: Mapping[str, Report], style: Style) -> AcrossWindows:
        level = f"{formatting.percent(self.alpha)} {_RATES[self.adjust]}"
        return AcrossWindows([Entry("Level", level, f"Assets count as mispriced at a {level}.")])

    def summary_frame(self) -> pd.DataFrame:
        return self.by_asset.copy()

    def _shown(self) -> Array:
        """The positions of the printed rows: all of them, or of very many the most significant."""
        frame = self.by_asset
        if len(frame) <= (_MOST_PORTFOLIOS if self.nobs_by_asset is None else SCREENFUL):
            return np.arange(len(frame))
        keys = -frame["alpha"].abs(), frame["pvalue"], frame["adjusted_pvalue"]
        return np.lexsort(keys)[:_MOST_SIGNIFICANT]

    def _verdict(self, with_counts: bool) -> Listing:
        """Which assets are mispriced; and, if asked, how many of each sign are significant."""
        entries, level = [], formatting.percent(self.alpha)
        kinds = {"pvalue": "each alone", "adjusted_pvalue": "adjusted"} if with_counts else {}
        for column, kind in kinds.items():
            alphas = self.by_asset["alpha"][self.by_asset[column] <= self.alpha]
            counts = f"{(alphas > 0).sum()} positive and {(alphas < 0).sum()} negative"
            entries.append(Entry(f"Significant at {level}, {kind}", counts))
        names = formatting.listed(names_of(self.mispriced), most=12) or "none"
        # A paper's reader sees that in the column of adjusted p-values.
        return Listing([*entries, Entry(f"Mispriced at {level}", names, "")])

    def _explanation(self) -> Note:
        n, confidence = len(self.by_asset), formatting.percent(1 - self.alpha)
        bound = design_of(self).words.joint_coverage
        adjusted = (
            f"The adjusted p-values are {self.adjustment}, and control the {_RATES[self.adjust]}."
        )
        return Note(
            f"{adjusted} The intervals cover all {n} alphas simultaneously with {confidence} "
            f"confidence. They use {bound}, so an interval can contain zero although that "
            "asset's adjusted p-value rejects.",
            f"{self.adjustment} adjustment controls the {_RATES[self.adjust]}. The intervals have "
            f"joint {confidence} coverage.",
        )

    def _table(self, style: Style) -> Table:
        n, shown = len(self.by_asset), self._shown()
        frame = self.by_asset.iloc[shown]
        notes: list[Note | Remark | str] = [self._explanation()]
        returns = style.returns(frame[["alpha", "lower", "upper"]].to_numpy().ravel())
        adjusted = style.cells(Kind.PVALUE, frame["adjusted_pvalue"])
        columns = [
            Column("", names_of(frame.index)),
            Column(ALPHA, returns[::3]),
            Column(P_VALUE, style.cells(Kind.PVALUE, frame["pvalue"])),
            Column((Term("adjusted "), letter("p")), adjusted),
            Column(Term("lower"), returns[1::3]),
            Column(Term("upper"), returns[2::3]),
        ]
        if self.nobs_by_asset is not None:
            counts = style.cells(Kind.COUNT, self.nobs_by_asset.iloc[shown])
            columns.insert(1, Column(Term("dates"), counts))
        floors = None if self.smallest_pvalues is None else self.smallest_pvalues.iloc[shown]
        if floors is not None and floors.max() > design_of(self).smallest_pvalue:
            columns.append(Column((Term("least "), letter("p")), style.cells(Kind.PVALUE, floors)))
            notes.append(
                "The least p is the smallest p-value that the draws could give that asset."
            )
        if len(frame) < n:
            note = f"Of the {n} assets, the {len(frame)} with the smallest p-values are shown."
            notes.insert(0, Remark(note, "All are in summary_frame()."))
        null = Entry("Null", _NULL, "Each row tests that one alpha is zero.")
        parts = Panel(columns), self._verdict(with_counts=len(frame) < n)
        return answer_table("Tests of each alpha", self, [null], parts, notes)
