"""One test or set, across subperiods."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from capmtest.docstrings import documented
from capmtest.exceptions import SampleError, warn
from capmtest.reporting import formatting, plots
from capmtest.reporting.combination import combine_pvalues
from capmtest.reporting.diagnostics import NULLS, Diagnostics
from capmtest.reporting.hypothesis_test import HypothesisTest
from capmtest.reporting.inference import Inference
from capmtest.reporting.report import Report
from capmtest.reporting.shape_set import ShapeSet
from capmtest.reporting.tables import Table, TableSummary
from capmtest.reporting.zero_beta_set import ZeroBetaSet
from capmtest.simulation.pvalues import smallest_pvalue
from capmtest.storage import stored_as

# These columns repeat, for programs, what the printed table already says.
_NOT_PRINTED = ("lower", "upper", "is_empty", "is_bounded", "distribution_rejected", "note")
_LONGEST_CELL = 45


def window_frame(
    nobs: dict[str, int], rows: dict[str, Any], failures: dict[str, str]
) -> pd.DataFrame:
    """One row a window, with a note where the window gave no answer."""
    frame = pd.DataFrame(
        [{"nobs": count, **rows.get(name, {})} for name, count in nobs.items()],
        index=pd.Index(list(nobs), name="window"),
    )
    return frame.assign(note=[failures.get(name, "") for name in nobs])


def window_table(frame: pd.DataFrame, title: str = "") -> tuple[Table, list[str]]:
    """The printed form of a `window_frame`, and the notes that go under it."""
    columns, notes = {}, []
    for name, values in frame.drop(columns=list(_NOT_PRINTED), errors="ignore").items():
        if "pvalue" in name or name in NULLS:
            columns[name] = ["" if math.isnan(p) else formatting.pvalue(p) for p in values]
        elif values.dtype.kind == "f":
            columns[name] = formatting.column(values)
        elif name == "shapes" and values.str.len().max() > _LONGEST_CELL:
            notes += [f"Shapes in {window}: {text}." for window, text in values.dropna().items()]
        else:
            columns[name] = ["" if pd.isna(value) else str(value) for value in values]
    notes += [f"{window} was not tested. {why}" for window, why in frame["note"].items() if why]
    rows = zip(frame.index, *columns.values(), strict=True)
    return Table(rows, ("window", *columns), title), notes


@stored_as("subperiod_table")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SubperiodTable(Report):
    """A test, set or diagnostic, with one row a window.

    Attributes
    ----------
    results : dict
        The full object of each window that gave one, by the window's name.
    failures : dict
        Why each other window gave none. Its row stays, with the reason in the ``note`` column.
    nobs : dict
        The rows in each window.
    overlapping : bool
        Whether windows share rows.
    seed : int or None
        Repeats the whole table. Each window has its own independent draws.

    Examples
    --------
    >>> import capmtest as ct
    >>> model = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(180, rng=0))
    >>> table = model.fit_subperiods("5Y").grs_test()
    >>> list(table.pvalues.index), list(table.combined.index)
    (['2000 to 2004', '2005 to 2009', '2010 to 2014'], ['fisher', 'stouffer', 'bonferroni'])
    """

    results: dict[str, Any]
    failures: dict[str, str]
    nobs: dict[str, int]
    overlapping: bool
    seed: int | None

    @property
    def _first(self) -> Any:
        return next(iter(self.results.values()), None)

    def _require(self, kinds: type | tuple[type, ...], what: str) -> None:
        if not self.results:
            reason = next(iter(self.failures.values()))
            raise SampleError(f"No window could be tested, so there is no {what}. {reason}")
        if not isinstance(self._first, kinds):
            raise AttributeError(f"A table of {type(self._first).__name__} has no {what}.")

    @property
    def pvalues(self) -> pd.Series:
        """For a test, each window's p-value; NaN where the window could not be tested."""
        self._require(HypothesisTest, "p-value")
        return self.summary_frame()["pvalue"]

    @property
    def combined(self) -> pd.DataFrame:
        """For a test, `combine_pvalues` of the windows tested; only Bonferroni if they overlap."""
        combined = self._combined()
        for note in self._bonferroni_notes():
            warn(note)
        return combined

    def _combined(self) -> pd.DataFrame:
        return combine_pvalues(self.pvalues.dropna(), independent=not self.overlapping)

    def _bonferroni_notes(self) -> list[str]:
        first, count = self._first, len(self.results)
        if first.n_sims is None:
            return []
        floor = smallest_pvalue(first.n_sims, first.pretest_alpha)
        if count * floor <= 0.05 + 1e-12:
            return []
        fixes = ["pretest_alpha=0"] * bool(first.pretest_alpha)
        fixes += [f"n_sims={20 * count - 1} or more"] * (first.n_sims < 20 * count - 1)
        return [
            f"Bonferroni's combination cannot reject at 5%: no window's p-value can be below "
            f"{formatting.pvalue(floor)}, and there are {count} windows. Use {' and '.join(fixes)}."
        ]

    def summary_frame(self) -> pd.DataFrame:
        rows = {name: result._row() for name, result in self.results.items()}
        return window_frame(self.nobs, rows, self.failures)

    def summary(self) -> TableSummary:
        first = self._first
        table, notes = window_table(self.summary_frame())
        facts = [("Windows", f"{len(self.results)} of {len(self.nobs)} tested")]
        title = (
            "Subperiods" if first is None else f"{first.summary().tables[0].title}, by subperiod"
        )
        if isinstance(first, HypothesisTest):
            facts += [("Null", first.null), ("Statistic", first.statistic_name)]
        if isinstance(first, Inference):
            every = list(self.results.values())
            weakest = min(every, key=lambda r: (r.exact, not r.distribution_rejected))
            given = dict.fromkeys(part for result in every for part in result.assumptions)
            weakest = replace(weakest, assumptions=tuple(given))
            facts += [row for row in weakest._method_rows() if row[0] != "Draws"]
            if first.n_sims is not None:
                facts.append(("Draws", f"{first.n_sims} a window (seed {self.seed})"))
            notes += first._caveats()
            floors = (getattr(r, "_floor_notes", list)() for r in every)
            notes += dict.fromkeys([*weakest.notes, *(note for found in floors for note in found)])
        tables = [Table([*facts, *self._level_rows()], title=title), table]
        if isinstance(first, HypothesisTest):
            rows = [
                (name, formatting.number(statistic), formatting.pvalue(pvalue))
                for name, statistic, pvalue in self._combined().itertuples()
            ]
            tables.append(Table(rows, ("combined", "statistic", "pvalue")))
            notes += ["The windows overlap, so only Bonferroni is valid."] * self.overlapping
            independent = "Fisher's and Stouffer's combinations take the windows to be independent."
            notes += [*[independent] * (not self.overlapping), *self._bonferroni_notes()]
        return TableSummary(tables, [*notes, *self._empty_set_notes()])

    def _level_rows(self) -> list[tuple[str, str]]:
        if isinstance(self._first, Diagnostics):
            return [("Cells", f"p-values, with {self._first.lags} lags")]
        if isinstance(self._first, ShapeSet | ZeroBetaSet):
            return [("Confidence", formatting.percent(1 - self._first.alpha))]
        return []

    def _empty_set_notes(self) -> list[str]:
        sets = {name: getattr(r, "shape_confset", None) for name, r in self.results.items()}
        rejected = [name for name, found in sets.items() if found is not None and found.is_empty]
        notes = []
        if rejected:
            notes.append(
                f"The error distribution is rejected in {', '.join(rejected)}; there the p-value "
                "is maximised over all candidate shapes."
            )
        if isinstance(self._first, ZeroBetaSet):
            notes.append(
                "An empty set rejects efficiency; an unbounded one shows weak identification."
            )
        return notes

    @documented
    def plot(self, ax: plots.Axes | None = None, alpha: float = 0.05) -> plots.Figure:
        """Plot the p-values, or the zero-beta sets, across the windows.

        Parameters
        ----------
        {ax}
        alpha : float
            Where to draw the level, for p-values.

        Returns
        -------
        matplotlib.figure.Figure
            The figure drawn on.
        """
        self._require((HypothesisTest, Diagnostics, ZeroBetaSet), "plot")
        if isinstance(self._first, ZeroBetaSet):
            sets = {name: (r.estimate, r.intervals) for name, r in self.results.items()}
            return plots.sets_by_window(ax, list(self.nobs), sets, self._first.alpha)
        columns = list(NULLS) if isinstance(self._first, Diagnostics) else ["pvalue"]
        title = self.summary().tables[0].title
        return plots.pvalues_by_window(ax, self.summary_frame()[columns], alpha, title)
