"""The writer of a paper's table as one DataFrame of strings."""

from __future__ import annotations

from collections.abc import Iterable

import pandas as pd

from capmtest.render.cells import Figure, Text
from capmtest.render.formatting import plain
from capmtest.render.paper import Paper
from capmtest.render.screen import inert
from capmtest.render.table import Medium


def as_frame(paper: Paper) -> pd.DataFrame:
    """The first panel gives the columns. Titles, and headings that differ from those, are rows."""
    width = max(len(panel.columns) for panel in paper.panels)

    def row(cells: Iterable[Text]) -> list[str]:
        strings = list(map(_string, cells))
        return strings + [""] * (width - len(strings))

    headers = [
        [row(c.spanner for c in panel.columns), row(c.heading for c in panel.columns)]
        for panel in paper.panels
    ]
    rows = []
    for place, panel in enumerate(paper.panels):
        rows.append(row([panel.name]))
        if place and headers[place] != headers[place - 1]:
            rows += headers[place]
        rows += map(row, zip(*(column.cells for column in panel.columns), strict=True))
    rows = list(filter(any, rows))
    (_, *spanners), (stub, *headings) = headers[0]
    frame = pd.DataFrame(
        [cells for _, *cells in rows],
        pd.Index([name for name, *_ in rows], name=stub or None),
        pd.MultiIndex.from_arrays([spanners, headings]) if any(spanners) else headings,
    )
    note = " ".join(plain(sentence, Medium.PAPER) for sentence in paper.sentences)
    frame.attrs.update(title=paper.title, note=note)
    return frame


def _string(cell: Text) -> str:
    text = plain(cell, Medium.PAPER)
    return text if isinstance(cell, Figure) else inert(text)
