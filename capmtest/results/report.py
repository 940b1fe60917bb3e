"""What every returned object can do."""

from __future__ import annotations

import pandas as pd

from capmtest.docstrings import documented
from capmtest.render.style import Style
from capmtest.render.tables import TableSummary
from capmtest.storage import Stored

Row = dict[str, float | str | bool | None]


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
        statsmodels.iolib.summary.Summary
            With ``as_text``, ``as_html``, ``as_csv`` and ``as_latex(caption, label, booktabs)``.
        """
        return self._summary(Style(digits, percent))

    def _summary(self, style: Style) -> TableSummary:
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
        raise NotImplementedError

    def __repr__(self) -> str:
        return self.summary().as_text()

    def _repr_html_(self) -> str:
        return self.summary().as_html()
