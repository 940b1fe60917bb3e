"""The result of the specification tests."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from capmtest.remarks import Remark, Remarks
from capmtest.render.cells import P_VALUE, Kind, Term
from capmtest.render.style import Quantity, Style
from capmtest.render.table import Column, Entry, Panel, Table
from capmtest.results.design import Design, MonteCarlo
from capmtest.results.provenance import answer_table
from capmtest.results.report import USUAL_LEVEL, AcrossWindows, Quantities, Report
from capmtest.results.shape_set import Pretested, shape_entries
from capmtest.storage import stored_as

# Each test's name in print, and its null.
NULLS = {
    "skewness": ("Skewness", "skewness as under the assumed errors"),
    "kurtosis": ("Kurtosis", "kurtosis as under the assumed errors"),
    "skewness_kurtosis": ("Joint", "both skewness and kurtosis as assumed"),
    "engle": ("Engle", "no ARCH"),
    "lee_king": ("Lee-King", "no GARCH (one-sided)"),
    "variance_ratio": ("Variance ratio", "no autocorrelation"),
}
_ORDER = Remark(
    "Skewness and kurtosis are Mardia's multivariate measures. The last three tests show the most "
    "extreme statistic among the Cholesky-standardised residuals, so they depend on the order of "
    "the assets.",
    "Each asset's own tests are in by_asset.",
    "Skewness and kurtosis are Mardia's; the last three rows depend on the order of the assets.",
)
_WHERE_REJECTED = Remark(
    advice='If these diagnostics reject, check your test with dist="split-half", which allows any '
    'tails and any pattern of volatility. For autocorrelation, use dist="split-runs".'
)


@stored_as("diagnostics")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Diagnostics(Pretested):
    """Exact tests of the errors' distribution and of their independence over time.

    Attributes
    ----------
    system : pandas.DataFrame
        The ``statistic`` and ``pvalue`` of the six tests on all assets together, which is what
        `summary_frame` returns. For errors that are not spherical, only the first three.
    by_asset : pandas.DataFrame
        The same columns for each asset's own residuals, with rows (asset, test).
    lags : int
        The lags in the serial tests.
    shape_confset : ShapeSet or None
        With an unknown shape, the set that the serial tests were maximised over.
    method, exact, errors, assumptions, sample, notes, n_sims, seed, blocks, halves
        As for a `HypothesisTest`.

    Examples
    --------
    >>> import capmtest as ct
    >>> sample = ct.datasets.simulate_returns(dist=ct.StudentT(3), rng=0)
    >>> checks = ct.ExcessReturnCAPM(*sample).fit().diagnostics(rng=0)
    >>> float(checks.summary_frame().loc["kurtosis", "pvalue"])
    0.001
    """

    system: pd.DataFrame
    by_asset: pd.DataFrame
    lags: int

    def _quantities(self) -> Quantities:
        pvalues = self.system["pvalue"].items()
        return {test: Quantity(pvalue, Kind.PVALUE, NULLS[test][0]) for test, pvalue in pvalues}

    def _across_windows(self, results: Mapping[str, Report], style: Style) -> AcrossWindows:
        entries = f"p-values, with {self.lags} lags in the serial tests"
        return AcrossWindows([Entry("Entries", entries, f"The entries are {entries}.")])

    def _floor_remarks(self, design: Design) -> Remarks:
        pretest = 0.0 if self.shape_confset is None else self.shape_confset.alpha
        of_fit, serial = np.split(self.system["pvalue"].to_numpy(), [3])
        remarks = design.at_floor(of_fit.min())
        remarks += MonteCarlo(design.n_draws, pretest).at_floor(serial.min(initial=1))
        return tuple(dict.fromkeys(remarks))

    def _table(self, style: Style) -> Table:
        entries, remarks = [], []
        if len(self.system) == len(NULLS):
            entries.append(Entry("Lags", str(self.lags), f"The serial tests use {self.lags} lags."))
            remarks.append(_ORDER)
        if (self.system["pvalue"] <= USUAL_LEVEL).any():
            remarks.append(_WHERE_REJECTED)
        if self.method == "mmc":
            note = "The first three rows show the largest p-value over all candidate shapes."
            remarks.append(Remark(note, brief=""))
        if self.shape_confset is not None:
            entries += shape_entries(self.shape_confset)
            level = f"include the pretest's level of {self.shape_confset.alpha:g}."
            note = "The last three p-values are maximised over the confidence set for the shape"
            remarks.append(Remark(f"{note}, and {level}", brief=f"The last three p-values {level}"))
        names, nulls = zip(*(NULLS[test] for test in self.system.index), strict=True)
        columns = [
            Column("", names),
            Column(Term("null"), nulls),
            Column(Term("statistic"), list(map(style.number, self.system["statistic"]))),
            Column(P_VALUE, style.cells(Kind.PVALUE, self.system["pvalue"])),
        ]
        return answer_table("Residual diagnostics", self, [], [Panel(columns)], remarks, entries)

    def summary_frame(self) -> pd.DataFrame:
        return self.system.copy()
