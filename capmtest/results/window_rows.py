"""A row a window, as a frame and as it is printed."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from capmtest.render.style import Style
from capmtest.render.tables import Table
from capmtest.results.columns import column_cells, column_name, is_return
from capmtest.results.report import Row

# These columns repeat, for programs, what the printed table already says.
_NOT_PRINTED = ("lower", "upper", "is_empty", "is_bounded", "distribution_rejected", "note")
_COUNTS = ("n_assets", "n_assets_dropped")
_ONLY_AS_FACTS = ("w_mean", "w_std")
_OF_THE_DESIGN = ("nobs", *_COUNTS, "n_blocks", "smallest_pvalue", *_ONLY_AS_FACTS)
_LONGEST_CELL = 45


def window_frame(
    nobs: Mapping[str, int],
    n_assets: Mapping[str, tuple[int, int]],
    rows: Mapping[str, Row],
    failures: Mapping[str, str],
) -> pd.DataFrame:
    """One row a window, with a note where the window gave no answer."""
    counts = {name: dict(zip(_COUNTS, pair, strict=True)) for name, pair in n_assets.items()}
    frame = pd.DataFrame(
        [{"nobs": n, **counts.get(name, {}), **rows.get(name, {})} for name, n in nobs.items()],
        index=pd.Index(list(nobs), name="window"),
    )
    return frame.assign(note=[failures.get(name, "") for name in nobs])


class Printed(NamedTuple):
    """The printed form of a `window_frame`."""

    facts: list[tuple[str, str]]
    table: Table
    notes: list[str]


def window_table(frame: pd.DataFrame, style: Style) -> Printed:
    """What is the same in every window by design is a fact, stated once."""
    columns, facts, notes = {}, [], []
    shown = frame.drop(columns=list(_NOT_PRINTED), errors="ignore")
    for key, values in shown.items():
        known = values.dropna().tolist()
        if key in _OF_THE_DESIGN and len(known) > 1 and len(set(known)) == 1:
            (cell,) = column_cells(key, known[:1], style, alone=True)
            facts.append((column_name(key, capital=True), f"{cell} in each window"))
        elif key in _ONLY_AS_FACTS:
            continue
        elif values.dtype.kind in "fi":
            columns[column_name(key)] = column_cells(key, values.tolist(), style)
        elif key == "shapes" and values.str.len().max() > _LONGEST_CELL:
            notes += [f"Shapes in {window}: {text}." for window, text in values.dropna().items()]
        else:
            columns[column_name(key)] = ["" if pd.isna(value) else str(value) for value in values]
    notes += [f"{window} was not tested. {why}" for window, why in frame["note"].items() if why]
    notes += style.notes * any(map(is_return, shown))
    rows = zip(frame.index, *columns.values(), strict=True)
    return Printed(facts, Table(rows, ("window", *columns)), notes)
