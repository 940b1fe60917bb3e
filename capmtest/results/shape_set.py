"""The confidence set for the shape of the errors."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from capmtest.docstrings import documented
from capmtest.remarks import Remark
from capmtest.render import formatting, plots
from capmtest.render.cells import Kind, Term, Text, joined
from capmtest.render.style import Quantity, Style
from capmtest.render.table import Entry, Table
from capmtest.results.answer import Answer
from capmtest.results.provenance import answer_table
from capmtest.results.report import AcrossWindows, Quantities, Report
from capmtest.results.wording import confidence_entry, null_entry, parameter_name
from capmtest.storage import stored_as

_NO_SHAPE_FITS = Remark(
    "No candidate fits the residuals' skewness and kurtosis, so the error distribution is "
    "rejected.",
    "That is common in long or skewed samples.",
)


@stored_as("shape_set")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ShapeSet(Answer):
    """The candidate shapes that the skewness-kurtosis test does not reject.

    ``shape in shape_set`` is true for an accepted candidate: a number for the t, a pair
    ``(prob, scale)`` for the mixture.

    Attributes
    ----------
    pvalues : pandas.Series
        The test's p-value at every candidate.
    alpha : float
        One minus the confidence level.
    n_sims, seed : int
        The draws in each of the test's three stages, and the seed that repeats them.
    method, exact, errors, assumptions, sample, notes, blocks
        As for a `HypothesisTest`.

    Examples
    --------
    >>> import capmtest as ct
    >>> sample = ct.datasets.simulate_returns(dist=ct.StudentT(5), rng=0)
    >>> shapes = ct.ExcessReturnCAPM(*sample).fit().shape_confset("t", rng=0)
    >>> 5 in shapes, float("inf") in shapes
    (True, False)
    """

    pvalues: pd.Series
    alpha: float

    @property
    def values(self) -> list[Any]:
        """The accepted shapes."""
        return list(self.pvalues.index[self.pvalues.to_numpy() > self.alpha])

    @property
    def is_empty(self) -> bool:
        """Whether every candidate is rejected."""
        return not self.values

    def __contains__(self, shape: Any) -> bool:
        return (tuple(shape) if isinstance(shape, list) else shape) in self.values

    def _quantities(self) -> Quantities:
        empty = Quantity(self.is_empty, Kind.TEXT, None)
        return {"shapes": shapes_quantity(self), "is_empty": empty}

    def _across_windows(self, results: Mapping[str, Report], style: Style) -> AcrossWindows:
        return AcrossWindows([confidence_entry(self.alpha)])

    def _table(self, style: Style) -> Table:
        null = null_entry("the errors have the candidate shape")
        figures = [*shape_entries(self), Entry("Largest p-value", style.pvalue(self.pvalues.max()))]
        notes = [_NO_SHAPE_FITS] if self.is_empty else []
        title = "Confidence set for the shape of the errors"
        return answer_table(title, self, [null], notes=notes, details=figures)

    def summary_frame(self) -> pd.DataFrame:
        return pd.DataFrame({"pvalue": self.pvalues, "accepted": self.pvalues > self.alpha})

    @documented
    def plot(self, ax: plots.Axes | None = None) -> plots.Figure:
        """Plot the skewness-kurtosis p-value against the shape.

        Parameters
        ----------
        {ax}

        Returns
        -------
        {figure}
        """
        return plots.by_shape(ax, self.pvalues, self.alpha, "Fit of the error distribution")


def _lines(shapes: ShapeSet) -> list[Text]:
    names = shapes.pvalues.index.names
    if names == [None]:
        return ["empty" if shapes.is_empty else "the assumed distribution"]
    parameters = [parameter_name(str(name)) for name in names]
    return formatting.shapes(list(shapes.pvalues.index), set(shapes.values), parameters)


def shapes_quantity(shapes: ShapeSet) -> Quantity:
    """A set of shapes on one line."""
    return Quantity(joined("; ", _lines(shapes)), Kind.TEXT, Term("shapes"))


def shape_entries(shapes: ShapeSet | None) -> list[Entry]:
    """The rows that show a set of shapes, if there is one."""
    if shapes is None:
        return []
    name = f"{formatting.percent(1 - shapes.alpha)} set for the shape"
    return [Entry("" if row else name, line) for row, line in enumerate(_lines(shapes))]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Pretested(Answer):
    """An answer that may have been maximised over a shape set."""

    shape_confset: ShapeSet | None = None

    @property
    def distribution_rejected(self) -> bool:
        return self.shape_confset is not None and self.shape_confset.is_empty
