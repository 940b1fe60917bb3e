"""The result of a test."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypedDict

import pandas as pd

from capmtest.arguments import probability
from capmtest.docstrings import documented
from capmtest.remarks import Remarks
from capmtest.render import formatting, plots
from capmtest.render.cells import P_VALUE, Kind, Term, Text, letter
from capmtest.render.style import Quantity, Style
from capmtest.render.table import Entry, Listing, Table
from capmtest.results.answer import design_of
from capmtest.results.design import Design
from capmtest.results.halves_design import UNDOUBLED
from capmtest.results.provenance import answer_table
from capmtest.results.report import AcrossWindows, Quantities, Report
from capmtest.results.shape_set import Pretested, shape_entries, shapes_quantity
from capmtest.results.wording import null_entry
from capmtest.statistics.arrays import Array
from capmtest.statistics.closed_form import ClosedForm
from capmtest.storage import stored_as


class Details(TypedDict, total=False):
    """The further numbers that a test may have."""

    f_statistic: float
    w: float
    w_mean: float
    w_std: float
    w_u: float
    n_significant: int
    q: float
    zero_beta: float
    local_pvalue: float
    undoubled_pvalue: float


def large_t(whose: str = "") -> Text:
    """The name of the count of alphas with large t ratios, which may say whose those are."""
    size = Term("|t| of 1.96 or more", "|t| \N{GREATER-THAN OR EQUAL TO} 1.96", r"|t|\geq1.96")
    return Term("alphas"), f" with {whose} " if whose else " with ", size


_W, _F = letter("W"), letter("F")
_DETAILS: dict[str, tuple[Kind, Text]] = {
    "undoubled_pvalue": (Kind.PVALUE, Term("undoubled p-value")),
    "f_statistic": (Kind.RATIO, (_F, " statistic")),
    "w": (Kind.RATIO, _W),
    "w_mean": (Kind.RATIO, (Term("mean"), " of ", _W, " under the null")),
    "w_std": (Kind.RATIO, (Term("std dev", "Standard deviation"), " of ", _W, " under the null")),
    "w_u": (Kind.RATIO, (_W, " with the unbiased covariance")),
    "n_significant": (Kind.COUNT, large_t("classical")),
    "q": (Kind.RATIO, (Term("minimum distance, "), letter("q"))),
    "zero_beta": (Kind.RETURN, Term("zero-beta rate")),
    "local_pvalue": (Kind.PVALUE, Term("local p-value")),
}
_NOT_BY_WINDOW, _OF_THE_NULL = ("w_u", "n_significant"), ("w_mean", "w_std")


@stored_as("test")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class HypothesisTest(Pretested):
    """The result of a test.

    Attributes
    ----------
    title, statistic_name : str
        What the table calls the test and its statistic.
    statistic : float
        The statistic that was asked for, whatever the method.
    pvalue : float
        The number to compare with the level. It includes `pretest_alpha`.
    method : str
        Where the p-value comes from.
    exact : bool
        Whether the level holds in finite samples, given the assumed `errors`.
    null, errors : str
        The hypothesis and the errors' family, in words.
    sample : str
        The observations that were used, in words.
    assumptions : tuple of str
        What else `exact` rests on.
    notes : tuple of str
        This test's own remarks, which are among its `caveats`.
    n_sims, seed : int or None
        The number of draws and the seed that repeats them; None if nothing was simulated. If
        every pattern of signs was used, the number of the other patterns, and no seed.
    df : tuple or None
        The degrees of freedom of the closed-form distribution, if one was used.
    reference : tuple or None
        That distribution's name and degrees of freedom, and the value at which it was evaluated.
    n_restrictions : int or None
        The number of independent equalities tested.
    null_distribution : numpy.ndarray or None
        The simulated statistics, at the nuisance parameters that gave the p-value. For the
        split-half test, how far the halves agree in each draw, from -1 to 1; the statistic is its
        mean.
    max_pvalue : float or None
        For a maximised test, the largest p-value, before `pretest_alpha` is added.
    pretest_alpha : float
        The part of the level spent on the shape set.
    profile : pandas.Series or None
        The p-value at each shape that it was maximised over.
    normal_pvalue : float or None
        Beside that, the exact p-value under normal errors, if it has a closed form.
    shape : object
        The shape at which the p-value was reached.
    shape_confset : ShapeSet or None
        The pretest's result.
    distribution_rejected : bool
        Whether that set was empty, so that all candidates were used.
    restricted_params : pandas.DataFrame or numpy.ndarray or None
        The coefficients estimated under the null.
    blocks : BlockDesign or None
        Under ``dist="symmetric"``, the number of blocks and the information that they keep.
    halves : HalvesDesign or None
        Under "split-half" or "split-runs", the draws, the length of a run and the smallest p-value.
    steps : dict
        The two tests inside a step-down spanning test, by name.
    details : dict
        Further numbers: ``f_statistic``, ``zero_beta``, ``local_pvalue``, ``undoubled_pvalue``,
        ``q``, or those that ``grs_test`` lists.

    Examples
    --------
    >>> import capmtest as ct
    >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(alphas=0.02, rng=0)).fit()
    >>> test = results.efficiency_test(ct.StudentT(5), rng=0)
    >>> test.method, test.exact, test.reject(0.05)
    ('mc', True, True)
    """

    title: str
    null: str
    statistic_name: str
    statistic: float
    pvalue: float
    n_restrictions: int | None = None
    reference: tuple[str, tuple[float, ...], float] | None = None
    null_distribution: Array | None = None
    max_pvalue: float | None = None
    pretest_alpha: float = 0.0
    profile: pd.Series | None = None
    normal_pvalue: float | None = None
    shape: Any = None
    restricted_params: Any = None
    steps: dict[str, HypothesisTest] = field(default_factory=dict)
    details: Details = field(default_factory=lambda: Details())

    @property
    def df(self) -> tuple[float, ...] | None:
        return None if self.reference is None else self.reference[1]

    @property
    def _pretest_alpha(self) -> float:
        return self.pretest_alpha

    def _floor_remarks(self, design: Design) -> Remarks:
        return design.at_floor(min([self.pvalue, *(step.pvalue for step in self.steps.values())]))

    def reject(self, alpha: float = 0.05) -> bool:
        """Whether the null is rejected: ``pvalue <= alpha``.

        Parameters
        ----------
        alpha : float
            The level. There is a warning if the number of draws cannot give it.

        Returns
        -------
        bool
            The decision.
        """
        alpha = probability("alpha", alpha)
        design_of(self).check_level(alpha)
        return self.pvalue <= alpha

    def _figures(self, style: Style) -> list[Entry]:
        rows = [Entry(self.statistic_name, style.number(self.statistic))]
        if self.reference is not None:
            law, value = reference_law(self), self.reference[2]
            if value != self.statistic:
                law = law, ", evaluated at ", style.number(value)
            rows.append(Entry("Reference distribution", law))
        rows.append(Entry(formatting.capitalised(P_VALUE), style.pvalue(self.pvalue)))
        if self.shape_confset is not None and self.max_pvalue is not None:
            largest = Term("  maximum over the shapes", "Largest p-value over the shapes")
            rows.append(Entry(largest, style.pvalue(self.max_pvalue)))
            rows.append(Entry("  plus the pretest's level", f"{self.pretest_alpha:g}", ""))
            rows += shape_entries(self.shape_confset)
        rows += map(style.entry, self._details().values())
        for name, step in self.steps.items():
            _, label, value = _step_statistic(step)
            rows.append(Entry(f"Test of the {name}", outcome(label, value, step.pvalue, style)))
        return rows

    def _details(self) -> Quantities:
        return {
            key: Quantity(value, *_DETAILS.get(key, (Kind.RATIO, key)))
            for key, value in self.details.items()
        }

    def _quantities(self) -> Quantities:
        name = Term("statistic", self.statistic_name)
        row = {
            "statistic": Quantity(self.statistic, Kind.RATIO, name),
            "pvalue": Quantity(self.pvalue, Kind.PVALUE, P_VALUE),
        }
        if self.shape_confset is not None:
            row["max_pvalue"] = Quantity(self.max_pvalue, Kind.PVALUE, Term("maximum over shapes"))
            row["shapes"] = shapes_quantity(self.shape_confset)
            row["distribution_rejected"] = Quantity(self.distribution_rejected, Kind.TEXT, None)
        for step_name, step in self.steps.items():
            key, label, value = _step_statistic(step)
            whose = Term(f"{step_name} ")
            row[f"{step_name}_{key}"] = Quantity(value, Kind.RATIO, (whose, label))
            row[f"{step_name}_pvalue"] = Quantity(step.pvalue, Kind.PVALUE, (whose, P_VALUE))
        for key, detail in self._details().items():
            if key not in _NOT_BY_WINDOW:
                row[key] = detail._replace(name=None) if key in _OF_THE_NULL else detail
        return row | design_of(self).quantities()

    def _unit_notes(self, style: Style) -> list[str]:
        has_returns = any(x.kind is Kind.RETURN for x in self._details().values())
        return (
            ["The null is stated in the data's own unit."] if style.percent and has_returns else []
        )

    def _across_windows(self, results: Mapping[str, HypothesisTest], style: Style) -> AcrossWindows:
        entries = [null_entry(self.null), Entry("Statistic", self.statistic_name, "")]
        if len({test.df for test in results.values()}) == 1:
            moments = (style.entry(x) for key, x in self._details().items() if key in _OF_THE_NULL)
            entries += [Entry(x.name, (x.value, " in each window"), "") for x in moments]
        undoubled = [UNDOUBLED] if UNDOUBLED in self.facts.remarks else []
        return AcrossWindows(entries, [*undoubled, *self._unit_notes(style)])

    def _table(self, style: Style) -> Table:
        null, figures = null_entry(self.null), Listing(self._figures(style))
        return answer_table(self.title, self, [null], [figures], self._unit_notes(style))

    def summary_frame(self) -> pd.DataFrame:
        row = self.summary_row() | {"method": self.method, "exact": self.exact}
        return pd.DataFrame([row], index=[self.title])

    @documented
    def plot(self, ax: plots.Axes | None = None) -> plots.Figure:
        """Plot the null distribution, simulated or closed-form, with the observed value.

        For the split-half test it shows how far the halves agree, draw by draw.

        Parameters
        ----------
        {ax}

        Returns
        -------
        {figure}
        """
        title = f"{self.title}: p = {formatting.pvalue(self.pvalue)}"
        if self.reference is not None:
            return plots.closed_form_null(ax, ClosedForm(*self.reference), title)
        assert self.null_distribution is not None
        draws = self.null_distribution
        return design_of(self).plot(ax, draws, self.statistic, self.statistic_name, title)

    @documented
    def plot_profile(self, ax: plots.Axes | None = None, alpha: float = 0.05) -> plots.Figure:
        """Plot a maximised test's p-value against the shape of the errors.

        Parameters
        ----------
        {ax}
        alpha : float
            The level. The line is drawn at this, less the part spent on the pretest.

        Returns
        -------
        {figure}
        """
        if self.profile is None or self.profile.index.names == [None]:
            raise ValueError("This test has no unknown shape; use dist='t' or another family.")
        cutoff = probability("alpha", alpha) - self.pretest_alpha
        return plots.by_shape(ax, self.profile, cutoff, self.title, self.normal_pvalue)


def reference_law(test: HypothesisTest) -> Text:
    """The closed-form distribution of a test that has one, with its degrees of freedom."""
    assert test.reference is not None
    form = ClosedForm(*test.reference)
    if form.law == "chi-square":
        degrees = f"({form.df[0]:g})"
        return Term(
            form.label,
            f"\N{GREEK SMALL LETTER CHI}\N{SUPERSCRIPT TWO}{degrees}",
            rf"\chi^2{degrees}",
        )
    if form.law == "F":
        return letter(form.label)
    return Term(form.label, form.label.replace("-ln", "\N{MINUS SIGN}ln"))


def outcome(name: Text, statistic: float, pvalue: float, style: Style) -> Text:
    """A statistic and its p-value, in one cell."""
    return name, " = ", style.number(statistic), ", p-value ", style.pvalue(pvalue)


def _step_statistic(step: HypothesisTest) -> tuple[str, Text, float]:
    """The key, the name and the value of a step's statistic, which is its F if it has one."""
    f_statistic = step.details.get("f_statistic")
    if f_statistic is None:
        return "statistic", "statistic", step.statistic
    return "f", _F, f_statistic


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SeveralTests(Report):
    """Tests of one kind of null on one sample, under the user's names."""

    tests: dict[str, HypothesisTest]

    @property
    def _null(self) -> Entry:
        raise NotImplementedError

    def _answers(self) -> Mapping[str, HypothesisTest]:
        return self.tests

    def _quantities(self) -> Quantities:
        return {
            f"{name}_pvalue": Quantity(test.pvalue, Kind.PVALUE, f"{name} p-value")
            for name, test in self.tests.items()
        }

    def _across_windows(self, results: Mapping[str, Report], style: Style) -> AcrossWindows:
        return AcrossWindows([self._null])
