"""One test or set, across subperiods."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

import pandas as pd

from capmtest.docstrings import documented
from capmtest.exceptions import SampleError, warn
from capmtest.render import formatting, plots
from capmtest.render.tables import Table, TableSummary
from capmtest.results.alpha_tests import AlphaTests
from capmtest.results.combination import combine_pvalues
from capmtest.results.diagnostics import NULLS, Diagnostics
from capmtest.results.hypothesis_test import HypothesisTest
from capmtest.results.inference import Facts, Inference, method_facts
from capmtest.results.report import Report
from capmtest.results.shape_set import ShapeSet
from capmtest.results.window_rows import window_frame, window_table
from capmtest.results.zero_beta_set import ZeroBetaSet
from capmtest.simulation.pvalues import smallest_pvalue
from capmtest.storage import stored_as

Found = TypeVar("Found", bound=Report)
Kind = TypeVar("Kind")

_USUAL_LEVEL = 0.05


@stored_as("subperiod_table")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SubperiodTable(Report, Generic[Found]):
    """A test, set or diagnostic, with one row a window.

    Attributes
    ----------
    results : dict
        The full object of each window that gave one, by the window's name.
    failures : dict
        Why each other window gave none. Its row stays, with the reason in the ``note`` column.
    nobs : dict
        The rows in each window.
    n_assets : dict
        Under ``missing="drop-assets"``, the assets kept and left out in each window.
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

    results: dict[str, Found]
    failures: dict[str, str]
    nobs: dict[str, int]
    overlapping: bool
    seed: int | None
    n_assets: dict[str, tuple[int, int]] = field(default_factory=dict)

    @property
    def _first(self) -> Report | None:
        return next(iter(self.results.values()), None)

    def _of_kind(self, kind: type[Kind]) -> dict[str, Kind]:
        return {name: found for name, found in self.results.items() if isinstance(found, kind)}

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
        tests = self._of_kind(HypothesisTest).values()
        best, count = max(tests, key=lambda test: test.n_sims or 0), len(tests)
        if best.n_sims is None:
            return []
        floor, enough = (
            smallest_pvalue(best.n_sims, best.pretest_alpha),
            round(count / _USUAL_LEVEL) - 1,
        )
        if round(count * floor, 12) <= _USUAL_LEVEL:
            return []
        fixes = ["pretest_alpha=0"] * bool(best.pretest_alpha)
        fixes += [f"n_sims={enough} or more"] * (best.n_sims < enough)
        if best.blocks is not None and 2 ** (best.blocks.n_blocks - 1) <= enough:
            fixes.append(f"SymmetricErrors(blocks={enough.bit_length() + 1}) or more")
        return [
            f"Bonferroni's combination cannot reject at 5%: no window's p-value can be below "
            f"{formatting.pvalue(floor)}, and there are {count} windows. Use {' and '.join(fixes)}."
        ]

    def summary_frame(self) -> pd.DataFrame:
        rows = {name: result.summary_row() for name, result in self.results.items()}
        return window_frame(self.nobs, self.n_assets, rows, self.failures)

    def summary(self) -> TableSummary:
        first = self._first
        table, notes = window_table(self.summary_frame())
        title = (
            "Subperiods" if first is None else f"{first.summary().tables[0].title}, by subperiod"
        )
        tables = [Table(self._facts(), title=title), table]
        notes += self._caveats()
        if isinstance(first, HypothesisTest):
            rows = [
                (name, formatting.number(statistic), formatting.pvalue(pvalue))
                for name, statistic, pvalue in self._combined().itertuples()
            ]
            tables.append(Table(rows, ("combined", "statistic", "pvalue")))
            notes.append(
                "The windows overlap, so only Bonferroni is valid."
                if self.overlapping
                else "Fisher's and Stouffer's combinations take the windows to be independent."
            )
            notes += self._bonferroni_notes()
        return TableSummary(tables, notes)

    def _facts(self) -> Facts:
        first, answers = self._first, list(self._of_kind(Inference).values())
        facts = [("Windows", f"{len(self.results)} of {len(self.nobs)} tested")]
        if isinstance(first, HypothesisTest):
            facts += [("Null", first.null), ("Statistic", first.statistic_name)]
        if answers:
            # The table is only as exact as its weakest window.
            weakest = min(answers, key=lambda a: (a.exact, not a.distribution_rejected))
            given = tuple(dict.fromkeys(part for a in answers for part in a.assumptions))
            drawn = [a.n_sims or 0 for a in answers if a.seed is not None]
            draws = "every pattern of signs" if weakest.blocks else ""
            draws = f"{max(drawn)} in each window (seed {self.seed})" if drawn else draws
            shared = replace(weakest, assumptions=given, sample="", blocks=None)
            facts += method_facts(shared, draws)
        if isinstance(first, Diagnostics):
            facts.append(("Cells", f"p-values, with {first.lags} lags"))
        if isinstance(first, ShapeSet | ZeroBetaSet | AlphaTests):
            facts.append(("Confidence", formatting.percent(1 - first.alpha)))
        return facts

    def _caveats(self) -> list[str]:
        """What the windows' own tables warn of, each once, and where if it is not everywhere."""
        answers = self._of_kind(Inference)
        where: dict[str, list[str]] = {}
        for name, answer in answers.items():
            for caveat in answer.caveats:
                where.setdefault(caveat, []).append(name)
        notes = [
            caveat if len(names) == len(answers) else f"In {formatting.listed(names)}: {caveat}"
            for caveat, names in where.items()
        ]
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
            sets = {n: (r.estimate, r.intervals) for n, r in self._of_kind(ZeroBetaSet).items()}
            return plots.sets_by_window(ax, list(self.nobs), sets, self._first.alpha)
        columns = list(NULLS) if isinstance(self._first, Diagnostics) else ["pvalue"]
        title = self.summary().tables[0].title
        return plots.pvalues_by_window(ax, self.summary_frame()[columns], alpha, title)
