"""Several tests, or the alphas or premia of several models, in one table."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from capmtest.arguments import flag
from capmtest.docstrings import documented
from capmtest.render import plots
from capmtest.render.style import Style
from capmtest.render.summary import TableSummary
from capmtest.results.hypothesis_result import HypothesisTest
from capmtest.results.panel.luck import LuckTest
from capmtest.results.premia.estimates import Premia
from capmtest.results.report import Report
from capmtest.results.side_by_side import estimates, tests
from capmtest.results.subperiods.table import SubperiodTable
from capmtest.storage import stored_as

_TEST, _TESTS, _PREMIA = "a test of the whole sample", "a test by subperiod", "premia"
_FIT, _FITS = "a fit of the whole sample", "a fit by subperiod"
_LUCK = "a test of luck"
_TABLES_OF_TESTS: dict[str, Any] = {
    _TEST: tests.of_whole_sample,
    _TESTS: tests.by_window,
    _LUCK: tests.of_luck,
}


@stored_as("side_by_side")
@dataclass(frozen=True, eq=False, repr=False)
class SideBySide(Report):
    """Several tests, or the alphas or premia of several models, in one table.

    Parameters
    ----------
    tables : dict
        From names to results, all of one of these kinds.

        - Fitted results of `ExcessReturnCAPM` or `PanelCAPM`, on the whole sample or by subperiod.
          The table has a row an asset and a column a model, with each model's GRS test beneath.
          `summary_frame` has each model's alphas under its name, and then their t ratios.
        - `Premia`. The table has a column a model. `summary_frame` has a row a model, with each
          premium, its t ratio and ``rsquared``.
        - `HypothesisTest`. `summary_frame` has a row a test, with ``statistic``, ``pvalue``,
          ``method`` and ``exact``.
        - A test's `SubperiodTable`, all on the same windows. `summary_frame` has the p-values,
          with a row a window and a column a test.
        - `LuckTest`, of several methods or models. `summary_frame` has the p-values, with a row a
          percentile and a column a test.

    Examples
    --------
    >>> import capmtest as ct
    >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(120, rng=0)).fit()
    >>> tests = {"GRS": results.grs_test(), "t": results.efficiency_test("t", rng=0)}
    >>> ct.SideBySide(tests).summary_frame()["method"].to_dict()
    {'GRS': 'analytic', 't': 'mmc'}
    """

    tables: Mapping[str, Any]

    def __post_init__(self) -> None:
        if not isinstance(self.tables, Mapping) or not self.tables:
            got = "an empty one" if isinstance(self.tables, Mapping) else _called(self.tables)
            raise ValueError(
                "tables must be a dict from names to results of one kind, such as "
                f"{{'CAPM': capm, 'FF3': ff3}} or {{'GRS': results.grs_test()}}; got {got}."
            )
        named = {str(name): table for name, table in self.tables.items()}
        if len(named) < len(self.tables):
            raise ValueError(f"The names must differ as text; got {list(self.tables)!r}.")
        object.__setattr__(self, "tables", named)
        names_by_kind = {_kind(name, table): name for name, table in named.items()}
        if len(names_by_kind) > 1:
            kinds = ", and ".join(f"{name!r} is {kind}" for kind, name in names_by_kind.items())
            raise ValueError(f"tables must hold results of one kind, but {kinds}.")
        if self._kind in (_TESTS, _FITS):
            windows = [x.nobs if self._kind == _TESTS else x._nobs for x in named.values()]
            if any(list(own.items()) != list(windows[0].items()) for own in windows):
                raise ValueError(
                    "The results have different windows; give the same periods to fit_subperiods, "
                    "on the same dates."
                )

    @property
    def _kind(self) -> str:
        return _kind(*next(iter(self.tables.items())))

    def _fits_by_window(self) -> dict[str, dict[str, estimates.ModelAlphas]]:
        windows: dict[str, dict[str, estimates.ModelAlphas]] = {}
        for name, fit in self.tables.items():
            for window, alphas in fit._alphas_by_window().items():
                windows.setdefault(window, {})[name] = alphas
        return windows

    def summary_frame(self) -> pd.DataFrame:
        if self._kind == _TESTS:
            return pd.DataFrame({name: table.pvalues for name, table in self.tables.items()})
        if self._kind == _LUCK:
            return tests.by_percentile(self.tables, "pvalue")
        if self._kind == _PREMIA:
            frame = pd.DataFrame([p.summary_row() for p in self.tables.values()], list(self.tables))
            return frame[[*frame.columns.drop("rsquared"), "rsquared"]]
        if self._kind == _TEST:
            columns = ["statistic", "pvalue", "method", "exact"]
            rows = [[getattr(test, column) for column in columns] for test in self.tables.values()]
            return pd.DataFrame(rows, list(self.tables), columns)
        frames = {w: estimates.alphas_frame(fits) for w, fits in self._fits_by_window().items()}
        return frames[""] if self._kind == _FIT else pd.concat(frames, names=["window"])

    @documented
    def summary(
        self, stars: bool = False, *, digits: int | None = None, percent: bool = False
    ) -> TableSummary:
        """The table.

        Parameters
        ----------
        stars : bool
            For alphas and premia, whether stars mark p-values of at most 10%, 5% and 1%.
        {style}

        Returns
        -------
        {summary}
        """
        style, stars, kind = Style(digits, percent), flag("stars", stars), self._kind
        if kind == _PREMIA:
            table = estimates.premia_table(self.tables, stars, style)
        elif kind in (_FIT, _FITS):
            table = estimates.alphas_table(self._fits_by_window(), stars, style)
        elif stars:
            raise ValueError("stars are for alphas and premia; these tests show their p-values.")
        else:
            table = _TABLES_OF_TESTS[kind](self.tables, style)
        return TableSummary(table, style)

    @documented
    def plot(self, ax: plots.Axes | None = None, alpha: float = 0.05) -> plots.Figure:
        """Plot each test's p-values across the windows.

        Parameters
        ----------
        {ax}
        alpha : float
            Where to draw the level.

        Returns
        -------
        {figure}
        """
        if self._kind != _TESTS:
            raise ValueError("Only tests by subperiod have a plot; run them on fit_subperiods.")
        title, ends = "P-values by subperiod", next(iter(self.tables.values())).ends
        return plots.pvalues_by_window(ax, self.summary_frame(), alpha, title, ends)


def _called(value: object) -> str:
    return f"an object of type {type(value).__name__}"


def _kind(name: str, result: Any) -> str:
    """Which kind of result this is, or an error that says what to give in its place."""
    if isinstance(result, HypothesisTest | Premia):
        return _TEST if isinstance(result, HypothesisTest) else _PREMIA
    if isinstance(result, LuckTest):
        return _LUCK
    got, fix = _called(result), "Give fits in excess returns, premia or tests."
    if isinstance(result, SubperiodTable):
        first = next(iter(result.results.values()), None)
        if isinstance(first, HypothesisTest):
            return _TESTS
        got = f"a table of {type(first).__name__} by subperiod"
        if first is None:
            got, fix = "a table with no window that could be tested", "Use longer windows."
    elif isinstance(result, Report) and result._has_alphas:
        return _FITS if hasattr(result, "windows") else _FIT
    elif hasattr(result, "fit"):
        fix = "Call its fit() first."
    elif hasattr(result, "premia"):
        fix = "Give its premia() or one of its tests."
    elif callable(result):
        fix = "Call it, and give what it returns."
    raise ValueError(f"tables must hold results of one kind, and {name!r} is {got}. {fix}")
