"""Decide which rows to keep when values are missing."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from capmtest.arguments import quoted
from capmtest.data.columns import Block
from capmtest.data.mismatch import USE_DROP
from capmtest.exceptions import warn
from capmtest.statistics.arrays import Array

# The share of the rows that some assets' gaps may cost the others without a warning.
_TOLERATED_LOSS = 0.25


def rows_to_keep(blocks: Sequence[Block], index: pd.Index, missing: str) -> Array:
    """Mark the complete rows. Under "drop-assets" the first block needs only one value in a row."""
    assets, *others = blocks
    gaps = _gaps(assets, index, missing, may_be_empty=missing == "drop-assets")
    keep = np.ones(len(index), dtype=bool)
    for block in others:
        if (absent := _gaps(block, index, missing, may_be_empty=False)) is not None:
            keep &= ~absent.any(axis=1)
    if gaps is None:
        return keep
    keep &= ~gaps.all(axis=1)
    if missing == "drop":
        _warn_of_costly_assets(assets, gaps[keep])
        keep &= ~gaps.any(axis=1)
    return keep


def _gaps(block: Block, index: pd.Index, missing: str, may_be_empty: bool) -> Array | None:
    """The missing cells, if there are any and they are allowed."""
    if np.isfinite(block.values).all():
        return None
    absent: Array = np.isnan(block.values)
    empty = np.flatnonzero(absent.all(axis=0))
    if len(empty) > may_be_empty * (len(block.columns) - 1):
        names = block.names
        raise ValueError(
            f"All values are missing in {quoted([names[i] for i in empty])} of {block.argument}. "
            "Drop that column."
        )
    problems = [("infinite", np.isinf(block.values), "Correct it, or make it NaN")]
    if missing == "raise":
        problems.append(("missing", absent, f"Fill it, drop the column, or {USE_DROP}"))
    for kind, cells, fix in problems:
        if cells.any():
            raise ValueError(
                f"{block.argument} has {kind} values, {cells.sum()} in all; the first is "
                f"{block.first_cell(cells, index)}. {fix}."
            )
    return absent


def _warn_of_costly_assets(assets: Block, gaps: Array) -> None:
    lost, counts = gaps.any(axis=1).sum(), gaps.sum(axis=0)
    if lost > _TOLERATED_LOSS * len(gaps):
        names = assets.names
        worst = [names[i] for i in np.argsort(-counts, kind="stable") if counts[i]]
        warn(
            f'missing="drop" leaves {len(gaps) - lost} of {len(gaps)} rows, because of the gaps in '
            f"{quoted(worst, 5)} of {assets.argument}. To keep the rows and leave out the columns "
            'with gaps, pass missing="drop-assets". To keep the columns, select the rows yourself.'
        )
