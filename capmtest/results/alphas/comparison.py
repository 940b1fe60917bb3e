"""Several factor models on the same assets."""

from __future__ import annotations

from dataclasses import dataclass, field

import pandas as pd

from capmtest.docstrings import documented
from capmtest.facts import Facts
from capmtest.remarks import Remark
from capmtest.render.cells import P_VALUE, RSQUARED, Kind, Term, letter
from capmtest.render.style import Style
from capmtest.render.summary import TableSummary
from capmtest.render.table import Column, Entry, Medium, Note, Panel, Table
from capmtest.results.hypothesis_result import SeveralTests
from capmtest.results.provenance import answer_table
from capmtest.results.wording import null_entry
from capmtest.storage import stored_as

_GRS_P = "GRS ", letter("p")
_MEAN_ALPHA = Term("mean |a|", "A|\N{GREEK SMALL LETTER ALPHA}|", r"A|\alpha|")
_OF_ALPHAS = Term("Sh2(a)", "Sh²(\N{GREEK SMALL LETTER ALPHA})", r"\mathrm{Sh}^2(\alpha)")
_OF_FACTORS = Term("Sh2(f)", "Sh²(f)", r"\mathrm{Sh}^2(f)")
_MEASURES = Note(
    "GRS p assumes normal errors; the p-value beside it assumes the errors stated above. The ratio "
    "divides the mean absolute alpha, mean |a|, by the mean absolute deviation of the assets' mean "
    "returns. Sh2 is the maximum squared Sharpe ratio of the alphas (a) or of the factors (f). "
    "R-squared is the mean over the assets.",
    (
        (_MEAN_ALPHA, " is the mean absolute alpha. The ratio divides it by the mean absolute "),
        ("deviation of mean returns. ", Term("Sh2", "Sh²", r"\mathrm{Sh}^2")),
        " is a largest squared Sharpe ratio.",
    ),
)
_OF_PAIRS = Note(
    "The better model has the higher Sh2(f), whatever the test assets. For nested models the "
    "p-value tests that the added factors have zero alphas on the smaller model; for other pairs "
    "it is a large-sample test of equal squared Sharpe ratios.",
    "A nested pair is tested by the alphas of the added factors, and any other asymptotically.",
)


@stored_as("comparison")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(SeveralTests):
    """Several factor models on the same assets, from `compare`.

    Attributes
    ----------
    models : pandas.DataFrame
        What `summary_frame` returns, a row a model. ``grs`` and ``grs_pvalue`` are NaN with too few
        rows for them, and so is ``sharpe2_alpha``. ``pvalue`` is for zero alphas under `dist`.
    pairwise : pandas.DataFrame
        A row a pair. ``difference`` is the first model's ``sharpe2_factors`` less the second's,
        and ``pvalue`` is for that being zero. ``nested`` and ``exact`` say how it was tested.
    tests : dict
        Each model's test of zero alphas.
    notes : tuple of str
        Remarks on the tests of nested pairs.

    Examples
    --------
    >>> import capmtest as ct
    >>> returns, factors = ct.datasets.simulate_returns(120, 6, 2, rng=0)
    >>> fits = {n: ct.ExcessReturnCAPM(returns, factors.iloc[:, :n]).fit() for n in (1, 2)}
    >>> ct.compare(fits).pairwise[["nested", "exact"]].to_numpy().tolist()
    [[True, True]]
    """

    models: pd.DataFrame
    pairwise: pd.DataFrame
    notes: tuple[str, ...] = ()
    facts: Facts = field(default_factory=Facts)

    def summary_frame(self) -> pd.DataFrame:
        return self.models.copy()

    @property
    def _null(self) -> Entry:
        return null_entry("all of the model's alphas are zero")

    @documented
    def summary(
        self, pairs: bool = True, *, digits: int | None = None, percent: bool = False
    ) -> TableSummary:
        """The table.

        Parameters
        ----------
        pairs : bool
            Whether to add the panel with a row for each pair of models.
        {style}

        Returns
        -------
        {summary}
        """
        style = Style(digits, percent)
        return TableSummary(self._table(style, pairs), style)

    def _table(self, style: Style, pairs: bool = True) -> Table:
        frame = self.models
        # Under normal errors the two p-values are one, which a paper prints once.
        is_grs = all(test.method == "analytic" for test in self.tests.values())
        grs_pvalues = style.cells(Kind.PVALUE, frame["grs_pvalue"])
        columns = [
            Column(Term("", "Model"), list(self.tests)),
            Column(("GRS ", letter("F")), style.column(frame["grs"], 2)),
            Column(_GRS_P, grs_pvalues, only=Medium.SCREEN if is_grs else None),
            Column(P_VALUE, style.cells(Kind.PVALUE, frame["pvalue"])),
            Column(_MEAN_ALPHA, style.returns(frame["mean_abs_alpha"])),
            Column(Term("ratio"), style.column(frame["alpha_ratio"], 2)),
            Column(_OF_ALPHAS, style.column(frame["sharpe2_alpha"])),
            Column(_OF_FACTORS, style.column(frame["sharpe2_factors"])),
            Column(RSQUARED, style.column(frame["mean_rsquared"])),
        ]
        panels = [Panel(columns, "Models")]
        notes: list[Note | Remark | str] = [_MEASURES]
        if not is_grs:
            notes.append(Note("", ("Only ", _GRS_P, " assumes normal errors.")))
        if pairs and len(self.pairwise):
            panels.append(self._pairs(style))
            notes += [_OF_PAIRS, *self.facts.remarks_behind(self.notes)]
        return answer_table("Comparison of factor models", self, [self._null], panels, notes)

    def _pairs(self, style: Style) -> Panel:
        frame = self.pairwise
        better = [
            "neither" if difference == 0 else first if difference > 0 else second
            for (first, second), difference in frame["difference"].items()
        ]
        columns = [
            Column("", [f"{first} against {second}" for first, second in frame.index]),
            Column((Term("higher "), _OF_FACTORS), better),
            Column(Term("difference"), style.column(frame["difference"])),
            Column(P_VALUE, style.cells(Kind.PVALUE, frame["pvalue"])),
        ]
        for flag in ("nested", "exact"):
            columns.append(Column(Term(flag), ["yes" if x else "no" for x in frame[flag]]))
        return Panel(columns, "Pairs of models")
