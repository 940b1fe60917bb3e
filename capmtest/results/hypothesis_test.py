"""The result of a test."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypedDict, cast

import pandas as pd

from capmtest.arguments import probability
from capmtest.docstrings import documented
from capmtest.render import formatting, plots
from capmtest.render.cells import Verbatim
from capmtest.render.style import Style
from capmtest.render.tables import Table, TableSummary
from capmtest.results.block_design import block_row, check_level
from capmtest.results.columns import column_cells, column_name
from capmtest.results.inference import FLIPS_RESIDUALS, Facts, method_facts
from capmtest.results.report import Row
from capmtest.results.shape_set import Pretested, shape_facts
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


_ONLY_IN_DETAILS = ("w_u", "n_significant")


def _corrected(fields: Mapping[str, object]) -> Mapping[str, object]:
    """Format 1 called the sign-flip test exact."""
    if fields["title"] == "Sign-flip test" and fields["exact"]:
        return {**fields, "exact": False, "notes": (FLIPS_RESIDUALS,)}
    return fields


@stored_as("test", _corrected)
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
        The simulated statistics, at the nuisance parameters that gave the p-value.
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
    steps : dict
        The two tests inside a step-down spanning test, by name.
    details : dict
        Further numbers: ``f_statistic``, ``zero_beta``, ``local_pvalue``, ``q``, or those that
        ``grs_test`` lists.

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

    def _floor_notes(self) -> list[str]:
        smallest = min([self.pvalue, *(step.pvalue for step in self.steps.values())])
        return self._floor_note(smallest, self.pretest_alpha)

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
        if self.n_sims is not None:
            check_level(alpha, self.n_sims, self.pretest_alpha, self.blocks)
        return self.pvalue <= alpha

    def _result_rows(self, style: Style) -> Facts:
        rows = [(self.statistic_name, style.number(self.statistic))]
        if self.reference is not None:
            form = ClosedForm(*self.reference)
            at = f", evaluated at {style.number(form.value)}" * (form.value != self.statistic)
            rows.append(("Reference distribution", form.label + at))
        rows.append(("P-value", style.pvalue(self.pvalue)))
        if self.shape_confset is not None and self.max_pvalue is not None:
            rows.append(("  maximum over the shapes", style.pvalue(self.max_pvalue)))
            rows.append(("  plus the pretest's level", f"{self.pretest_alpha:g}"))
            rows += shape_facts(self.shape_confset)
        for key, value in self._details.items():
            (cell,) = column_cells(key, [value], style, alone=True)
            rows.append((column_name(key, capital=True), cell))
        for name, step in self.steps.items():
            kind, value = _step_statistic(step)
            shown = (
                f"{column_name(kind)} = {style.number(value)}, p-value {style.pvalue(step.pvalue)}"
            )
            rows.append((f"Test of the {name}", shown))
        return rows

    @property
    def _details(self) -> dict[str, float]:
        return cast("dict[str, float]", self.details)

    def summary_row(self) -> Row:
        row: Row = {"statistic": self.statistic, "pvalue": self.pvalue}
        if self.shape_confset is not None:
            row["max_pvalue"], row["shapes"] = (
                self.max_pvalue,
                self.shape_confset.summary_row()["shapes"],
            )
            row["distribution_rejected"] = self.distribution_rejected
        for name, step in self.steps.items():
            kind, value = _step_statistic(step)
            row |= {f"{name}_{kind}": value, f"{name}_pvalue": step.pvalue}
        details = {key: x for key, x in self._details.items() if key not in _ONLY_IN_DETAILS}
        return {**row, **details, **block_row(self.blocks)}

    def _summary(self, style: Style) -> TableSummary:
        facts = Table([("Null", Verbatim(self.null)), *method_facts(self)], title=self.title)
        units = style.notes * ("zero_beta" in self.details)
        return TableSummary([facts, Table(self._result_rows(style))], [*self.caveats, *units])

    def summary_frame(self) -> pd.DataFrame:
        row = self.summary_row() | {"method": self.method, "exact": self.exact}
        return pd.DataFrame([row], index=[self.title])

    @documented
    def plot(self, ax: plots.Axes | None = None) -> plots.Figure:
        """Plot the null distribution, simulated or closed-form, with the observed value.

        Parameters
        ----------
        {ax}

        Returns
        -------
        matplotlib.figure.Figure
            The figure drawn on.
        """
        title = f"{self.title}: p = {formatting.pvalue(self.pvalue)}"
        if self.reference is not None:
            return plots.closed_form_null(ax, ClosedForm(*self.reference), title)
        assert self.null_distribution is not None
        draws = self.null_distribution
        return plots.simulated_null(ax, draws, self.statistic, self.statistic_name, title)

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
        matplotlib.figure.Figure
            The figure drawn on.
        """
        if self.profile is None or self.profile.index.names == [None]:
            raise ValueError("This test has no unknown shape; use dist='t' or another family.")
        cutoff = probability("alpha", alpha) - self.pretest_alpha
        return plots.by_shape(ax, self.profile, cutoff, self.title, self.normal_pvalue)


def _step_statistic(step: HypothesisTest) -> tuple[str, float]:
    """A step's F, if it has one."""
    f_statistic = step.details.get("f_statistic")
    return ("statistic", step.statistic) if f_statistic is None else ("f", f_statistic)
