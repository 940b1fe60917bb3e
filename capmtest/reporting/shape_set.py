"""The confidence set for the shape of the errors."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd

from capmtest.docstrings import documented
from capmtest.reporting import formatting, plots
from capmtest.reporting.inference import Inference
from capmtest.reporting.tables import Table, TableSummary
from capmtest.storage import stored_as


@stored_as("shape_set")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ShapeSet(Inference):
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

    def _lines(self) -> list[str]:
        names = self.pvalues.index.names
        if names == [None]:
            return ["empty" if self.is_empty else "the one candidate"]
        return formatting.shapes(list(self.pvalues.index), set(self.values), names)

    def _set_rows(self) -> list[tuple[str, str]]:
        name = f"{formatting.percent(1 - self.alpha)} shape set"
        return [(name if i == 0 else "", line) for i, line in enumerate(self._lines())]

    def _row(self) -> dict[str, Any]:
        return {"shapes": "; ".join(self._lines()), "is_empty": self.is_empty}

    def summary(self) -> TableSummary:
        rows = [
            ("Null", "the errors have the candidate shape"),
            *self._method_rows(),
            *self._set_rows(),
            ("Largest p-value", formatting.pvalue(self.pvalues.max())),
        ]
        empty = (
            "No candidate fits the residuals' skewness and kurtosis, so the error distribution is "
            "rejected. That is common in long or skewed samples."
        )
        table = Table(rows, title="Confidence set for the shape of the errors")
        return TableSummary([table], [*[empty] * self.is_empty, *self.notes])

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
        matplotlib.figure.Figure
            The figure drawn on.
        """
        return plots.by_shape(ax, self.pvalues, self.alpha, "Fit of the error distribution")
