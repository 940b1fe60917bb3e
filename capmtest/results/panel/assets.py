"""How a table lists a panel's assets: one by one, or past a screenful by their distribution."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from capmtest.data.columns import names_of
from capmtest.facts import StandardErrors
from capmtest.remarks import Remark
from capmtest.render.cells import Term
from capmtest.render.table import Column, Panel
from capmtest.results.model_tables import validity
from capmtest.results.report import SCREENFUL

_EXTREMES = 5
_PERCENTILES = {"lowest": 0, "5%": 5, "25%": 25, "median": 50, "75%": 75, "95%": 95, "highest": 100}


def asset_panels(
    frame: pd.DataFrame, t_ratio: str, columns_of: Callable[[pd.DataFrame], list[Column]]
) -> list[Panel]:
    """The parts of a table for a frame with a row an asset, whose column `t_ratio` ranks them.

    `columns_of` makes the table's columns from some such rows.
    """
    groups = {Term(""): frame} if len(frame) <= SCREENFUL else _extremes(frame, t_ratio)
    # The groups' rows are formatted together, so that they have the same decimals.
    rows = pd.concat(group.set_axis(names_of(group.index)) for group in groups.values())
    columns = columns_of(rows)
    panels, start = [], 0
    for name, group in groups.items():
        own = slice(start, start + len(group))
        stub, *others = (column._replace(cells=column.cells[own]) for column in columns)
        panels.append(Panel([stub._replace(heading=Term(name.screen, "")), *others], name))
        start = own.stop
    return panels


def own_validity(errors: StandardErrors | None) -> str:
    """What completes "each asset's t test"."""
    return f"{validity(errors)}, provided that the asset's dates do not depend on its errors"


def unlisted_remarks(n_assets: int) -> list[Remark]:
    """What a table must say if it has too many assets to list."""
    if n_assets <= SCREENFUL:
        return []
    note = "The distribution is taken column by column, so its rows are not single assets."
    return [Remark(note, f"All {n_assets} assets are in summary_frame().")]


def _extremes(frame: pd.DataFrame, t_ratio: str) -> dict[Term, pd.DataFrame]:
    """The distribution of each column, and the assets with the highest and the lowest t ratios."""
    spread = frame.quantile(np.array([*_PERCENTILES.values()]) / 100).set_axis([*_PERCENTILES])
    spread.loc["mean"] = frame.mean()
    ranked = frame.sort_values(t_ratio, ascending=False, kind="stable")
    if ranked[t_ratio].notna().any():
        ranked = ranked[ranked[t_ratio].notna()]
    return {
        Term("distribution", "Distribution"): spread,
        Term("highest t", "Highest t ratios"): ranked.head(_EXTREMES),
        Term("lowest t", "Lowest t ratios"): ranked.tail(_EXTREMES).iloc[::-1],
    }
