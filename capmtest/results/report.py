"""What every returned object can do."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from capmtest.arguments import explain_attribute
from capmtest.docstrings import documented
from capmtest.render.style import Quantity, Style
from capmtest.render.summary import TableSummary
from capmtest.render.table import Entry, Notes, Panel, Table
from capmtest.storage import Stored

Row = dict[str, float | str | bool | None]
Quantities = dict[str, Quantity]

#: The most assets of a panel that a table lists one by one.
SCREENFUL = 50
#: At which a table counts rejections, or says that there can be none.
USUAL_LEVEL = 0.05


class AcrossWindows(NamedTuple):
    """What a table of windows says because of the kind of result in it."""

    entries: Sequence[Entry] = ()
    notes: Notes = ()
    #: If given, these take the place of the row for each window.
    panels: Sequence[Panel] = ()


class Report(Stored):
    """Prints as its table, shows in a notebook, and can be saved."""

    @documented
    def summary(self, *, digits: int | None = None, percent: bool = False) -> TableSummary:
        """The table.

        Parameters
        ----------
        {style}

        Returns
        -------
        {summary}
        """
        style = Style(digits, percent)
        return TableSummary(self._table(style), style)

    def _table(self, style: Style) -> Table:
        raise NotImplementedError

    def summary_frame(self) -> pd.DataFrame:
        """The table's numbers.

        Returns
        -------
        pandas.DataFrame
            At full precision.
        """
        raise NotImplementedError

    def summary_row(self) -> Row:
        """The main figures, as a table of subperiods shows them for each window.

        Returns
        -------
        dict
            By the names of that table's columns.
        """
        return {key: quantity.in_frame for key, quantity in self._quantities().items()}

    def _quantities(self) -> Quantities:
        raise NotImplementedError(
            f"A {type(self).__name__} has several rows and not one; use summary_frame()."
        )

    def _answers(self) -> Mapping[str, Any]:
        """The tests or sets in it, by name, for a table of windows to say how they were reached."""
        return {}

    #: Whether it is a fit whose alphas can stand beside those of other models.
    _has_alphas = False

    def _alphas_by_window(self) -> Mapping[str, Any]:
        """A fit's alphas, for a table of several models. The whole sample has no name."""
        return {}

    def _across_windows(self, results: Mapping[str, Any], style: Style) -> AcrossWindows:
        """What a table says of the results of all the windows, of which this is the first."""
        return AcrossWindows()

    def __repr__(self) -> str:
        return self.summary().as_text()

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    if not TYPE_CHECKING:  # hidden, or a misspelt name would be no type error

        def __getattr__(self, name: str) -> Any:
            return explain_attribute(self, name)
