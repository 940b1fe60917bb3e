"""A row a window, as a frame and as it is printed."""

from __future__ import annotations

import math
from collections.abc import Mapping

import pandas as pd

from capmtest.render import formatting
from capmtest.render.tables import Table
from capmtest.results.diagnostics import NULLS
from capmtest.results.report import Row

# These columns repeat, for programs, what the printed table already says.
_NOT_PRINTED = ("lower", "upper", "is_empty", "is_bounded", "distribution_rejected", "note")
_COUNTS = ("n_assets", "n_assets_dropped")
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


def window_table(frame: pd.DataFrame, title: str = "") -> tuple[Table, list[str]]:
    """The printed form of a `window_frame`, and the notes that go under it."""
    columns, notes = {}, []
    for name, values in frame.drop(columns=list(_NOT_PRINTED), errors="ignore").items():
        if "pvalue" in name or name in NULLS:
            columns[name] = ["" if math.isnan(p) else formatting.pvalue(p) for p in values]
        elif name.startswith("n_"):
            columns[name] = ["" if math.isnan(count) else f"{count:.0f}" for count in values]
        elif values.dtype.kind == "f":
            columns[name] = formatting.column(values)
        elif name == "shapes" and values.str.len().max() > _LONGEST_CELL:
            notes += [f"Shapes in {window}: {text}." for window, text in values.dropna().items()]
        else:
            columns[name] = ["" if pd.isna(value) else str(value) for value in values]
    notes += [f"{window} was not tested. {why}" for window, why in frame["note"].items() if why]
    rows = zip(frame.index, *columns.values(), strict=True)
    return Table(rows, ("window", *columns), title), notes
