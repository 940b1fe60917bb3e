"""Confidence sets for risk premia."""

from __future__ import annotations

import math
from collections.abc import ItemsView, Iterator, KeysView, Mapping, Sequence, ValuesView
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from capmtest.arguments import quoted
from capmtest.data.columns import names_of
from capmtest.docstrings import documented
from capmtest.remarks import Remark
from capmtest.render import formatting, plots
from capmtest.render.cells import Kind, Term
from capmtest.render.style import Quantity, Style
from capmtest.render.table import Column, Entry, Notes, Panel, Table
from capmtest.results.answer import Answer, design_of
from capmtest.results.line_set import LineSet
from capmtest.results.provenance import answer_table
from capmtest.results.report import AcrossWindows, Quantities, Report, Row
from capmtest.results.wording import confidence_entry, premium_name
from capmtest.statistics.arrays import Array
from capmtest.statistics.sweep import Interval
from capmtest.storage import stored_as

EX_POST = Remark(
    "Exact inference is about the ex-post premia: each is the risk premium plus the difference "
    "between its factor's sample mean and population mean.",
    brief="Exact inference is about the ex-post premia.",
)


@stored_as("premium_set")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PremiumSet(LineSet):
    """The values of one premium that the data do not reject. ``value in the_set`` tests one.

    Attributes
    ----------
    name : str
        The premium's name.
    intervals, estimate, alpha, statistic_name, pvalues
        As for a `ZeroBetaSet`. The estimate is the maximum-likelihood one, or under the
        split-half test the value at which the halves agree least.
    bounds, shape_confset : None
        These sets have no bounds and no pretest.
    method, exact, errors, assumptions, sample, notes, n_sims, seed, blocks, halves
        As for a `HypothesisTest`.

    Examples
    --------
    >>> import capmtest as ct
    >>> results = ct.BetaPricingModel(*ct.datasets.simulate_returns(240, rng=0)).fit()
    >>> 0 in results.premia_confset()["zero_beta"]
    True
    """

    name: str

    @property
    def parameter(self) -> str:
        return "zero-beta rate" if self.name == "zero_beta" else f"premium of {self.name}"

    @property
    def meaning(self) -> str:
        level = formatting.percent(self.alpha)
        if self.is_empty:
            return f"An empty set means that no premia fit: the model is rejected at {level}."
        if self.intervals == [(-math.inf, math.inf)]:
            return "The whole line means that the data rule out no value of that premium."
        if not self.is_bounded:
            return "Two rays mean weak identification: only the values between them are rejected."
        return f"An interval means that values outside it are rejected at {level}."


def premium_set(
    name: str,
    intervals: list[Interval],
    estimate: float,
    alpha: float,
    statistic_name: str,
    curve: tuple[Array, Array],
    provenance: Mapping[str, Any],
) -> PremiumSet:
    """`curve` has values of the premium, and the p-value at each."""
    return PremiumSet(
        name=name,
        intervals=intervals,
        estimate=float(estimate),
        alpha=alpha,
        statistic_name=statistic_name,
        pvalues=pd.Series(curve[1], pd.Index(curve[0], name=name), name="pvalue"),
        **provenance,
    )


@stored_as("premia_sets")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PremiaSets(Answer):
    """A `PremiumSet` for each premium, which it gives by name as a dict does.

    Attributes
    ----------
    alpha : float
        One minus the confidence level.
    simultaneous : bool
        Whether the sets cover all the premia at once. Under a simulated family they always do.
    method, exact, errors, assumptions, sample, notes, n_sims, seed, blocks, halves
        As for a `HypothesisTest`.

    Examples
    --------
    >>> import capmtest as ct
    >>> sets = ct.BetaPricingModel(*ct.datasets.simulate_returns(240, rng=0)).fit().premia_confset()
    >>> list(sets), sets["market"].is_bounded
    (['zero_beta', 'market'], True)
    """

    sets: dict[str, PremiumSet]
    alpha: float
    simultaneous: bool

    def __getitem__(self, name: object) -> PremiumSet:
        (key,) = names_of([name])
        if key not in self.sets:
            raise KeyError(f"There is no premium named {key!r}; they are {quoted(self.sets)}.")
        return self.sets[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.sets)

    def __len__(self) -> int:
        return len(self.sets)

    def keys(self) -> KeysView[str]:
        """The names."""
        return self.sets.keys()

    def values(self) -> ValuesView[PremiumSet]:
        """The sets."""
        return self.sets.values()

    def items(self) -> ItemsView[str, PremiumSet]:
        """The names with their sets."""
        return self.sets.items()

    @property
    def meanings(self) -> list[str]:
        """What each form among the sets says."""
        return list(dict.fromkeys(found.meaning for found in self.values()))

    def summary_frame(self) -> pd.DataFrame:
        return pd.DataFrame([found.summary_row() for found in self.values()], list(self))

    def summary_row(self) -> Row:
        return {name: formatting.intervals(found.intervals, 2, 3) for name, found in self.items()}

    def _quantities(self) -> Quantities:
        return {
            n: Quantity(found.intervals, Kind.SET, premium_name(n)) for n, found in self.items()
        }

    @property
    def _coverage(self) -> Entry:
        cover = "all the premia simultaneously" if self.simultaneous else "each premium on its own"
        return Entry("Coverage", cover, f"The sets cover {cover}.")

    def _across_windows(self, results: Mapping[str, Report], style: Style) -> AcrossWindows:
        return AcrossWindows([confidence_entry(self.alpha), self._coverage], [EX_POST])

    def _table(self, style: Style) -> Table:
        null = Entry("Null", "the model holds, with the premium in its set", "")
        estimates = [style.one_return(found.estimate) for found in self.values()]
        sets = [style.return_set(found.intervals) for found in self.values()]
        columns = [
            Column("", list(map(premium_name, self))),
            Column(Term(design_of(self).words.estimate), estimates),
            Column(f"{formatting.percent(1 - self.alpha)} set", sets),
        ]
        title = "Confidence sets for the risk premia"
        notes: Notes = [*self.meanings, EX_POST]
        return answer_table(title, self, [null], [Panel(columns)], notes, [self._coverage])

    @documented
    def plot(
        self, ax: plots.Axes | Sequence[plots.Axes] | None = None, *, percent: bool = False
    ) -> plots.Figure:
        """Plot the p-value against each premium, with its set shaded.

        Parameters
        ----------
        ax : sequence of matplotlib.axes.Axes, optional
            One for each premium; by default a new figure.
        {percent}

        Returns
        -------
        {figure}
        """
        panels = (
            plots.row_of_axes(len(self))
            if ax is None
            else np.ravel(np.array(ax, dtype=object)).tolist()
        )
        if len(panels) != len(self):
            raise ValueError(
                f"ax must hold {len(self)} axes, one for each premium. To draw one premium, use "
                "its own plot, as sets[name].plot(ax)."
            )
        figure, *_ = (
            found.plot(panel, percent=percent)
            for found, panel in zip(self.values(), panels, strict=True)
        )
        return figure
