"""Whether the best and the worst assets do more than luck would."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from capmtest.docstrings import documented
from capmtest.remarks import Remark, Remarks
from capmtest.render import formatting, plots
from capmtest.render.cells import P_VALUE, Kind, Term, letter
from capmtest.render.style import Quantity, Style
from capmtest.render.table import Column, Note, Panel, Table
from capmtest.results.answer import Answer, design_of
from capmtest.results.design import Design
from capmtest.results.provenance import answer_table
from capmtest.results.report import USUAL_LEVEL, AcrossWindows, Quantities, Report
from capmtest.results.wording import null_entry
from capmtest.storage import stored_as

TITLE = "Luck against skill"
NULL = null_entry("all alphas are zero (one test for each percentile)")
HOW_TO_READ = Note(
    "At a percentile above the median, a small p-value shows that some alphas are positive; at one "
    "below the median, that some are negative. Neither says which assets have them. Each "
    "percentile is a test of its own, so the smallest of several p-values overstates the evidence.",
    "",
)
WHAT_LUCK_IS = Note(
    'The column "t" has the percentiles of the alphas\' classical t ratios. The column "luck" has '
    "what each percentile would average if all alphas were zero.",
    "Luck is what each percentile of the t ratios would average with no alphas.",
)
_DIRECTIONS = {-1: "worse", 0: "either", 1: "better"}


@stored_as("luck_test")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LuckTest(Answer):
    """The cross-section of the alphas' t ratios against luck, from `PanelCAPMResults.luck_test`.

    Attributes
    ----------
    by_percentile : pandas.DataFrame
        What `summary_frame` returns. ``t`` is the percentile of the classical t ratios, ``luck``
        what it averages with no alphas, and ``pvalue`` is for the null that all alphas are zero.
    undoubled_pvalues : pandas.Series
        The split-half p-values before they are doubled, which are proved only to reject a true null
        at most twice as often as their level. The bootstrap doubles nothing, so they are its own.
    smallest_pvalues : pandas.Series
        The least that these draws could give at each percentile, whatever the returns.
    distributions : pandas.DataFrame
        What `plot` draws: ``t`` and ``luck`` at the percentiles 1 to 99, and the ``lower`` and
        ``upper`` ends of the middle 90% of the draws.
    method, exact, errors, assumptions, sample, notes, n_sims, seed, blocks, halves
        As for a `HypothesisTest`.

    Examples
    --------
    >>> import capmtest as ct
    >>> funds = ct.datasets.simulate_funds(alphas=[0.01] * 30 + [0] * 270, rng=0)
    >>> test = ct.PanelCAPM(*funds).fit().luck_test((5, 95), rng=0)
    >>> (test.pvalues <= 0.05).to_dict()
    {5: False, 95: True}
    """

    by_percentile: pd.DataFrame
    undoubled_pvalues: pd.Series
    smallest_pvalues: pd.Series
    distributions: pd.DataFrame

    @property
    def pvalues(self) -> pd.Series:
        """The p-value at each percentile."""
        return self.by_percentile["pvalue"].copy()

    def _floor_remarks(self, design: Design) -> Remarks:
        remarks, floors = design.at_floor(self.pvalues.min()), self.smallest_pvalues
        blind = floors.index[floors > max(USUAL_LEVEL, floors.min())]
        if len(blind):
            note = (
                "So few assets can be fitted in both halves that the test can never reject at 5% "
                f"at the percentiles {formatting.listed([f'{q:g}' for q in blind])}."
            )
            remarks += (Remark(note, "Raise min_nobs."),)
        return remarks

    def _quantities(self) -> Quantities:
        row = {}
        for percentile, t, luck, pvalue in self.by_percentile.itertuples():
            row[f"t_{percentile:g}"] = Quantity(t, Kind.RATIO, None)
            row[f"luck_{percentile:g}"] = Quantity(luck, Kind.RATIO, None)
            name = letter("p"), f" at {percentile:g}%"
            row[f"pvalue_{percentile:g}"] = Quantity(pvalue, Kind.PVALUE, name)
        return row | design_of(self).quantities()

    def _across_windows(self, results: Mapping[str, Report], style: Style) -> AcrossWindows:
        return AcrossWindows([NULL], [HOW_TO_READ])

    def summary_frame(self) -> pd.DataFrame:
        return self.by_percentile.copy()

    def _table(self, style: Style) -> Table:
        frame, floors = self.by_percentile, self.smallest_pvalues
        sides = np.sign(frame.index.to_numpy(dtype=float) - 50)
        columns = [
            Column(Term("percentile"), [f"{percentile:g}" for percentile in frame.index]),
            Column(letter("t"), style.column(frame["t"], 2)),
            Column(Term("luck"), style.column(frame["luck"], 2)),
            Column(Term("alternative"), [_DIRECTIONS[int(side)] for side in sides]),
            Column(P_VALUE, style.cells(Kind.PVALUE, frame["pvalue"])),
        ]
        if floors.nunique() > 1:
            columns.append(Column(Term("smallest possible"), style.cells(Kind.PVALUE, floors)))
        return answer_table(TITLE, self, [NULL], [Panel(columns)], [WHAT_LUCK_IS, HOW_TO_READ])

    @documented
    def plot(self, ax: plots.Axes | None = None) -> plots.Figure:
        """Plot the distribution of the t ratios beside the one that luck gives.

        The band shows how far luck varies. It is not the test, which compares within each draw.

        Parameters
        ----------
        {ax}

        Returns
        -------
        {figure}
        """
        return plots.luck(ax, self.distributions, TITLE)
