"""Notice one asset that is taken for two, because its label is spelled in two ways."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict

import numpy as np

from capmtest.statistics.arrays import Array

_WHOLE_NUMBER = re.compile(r"0*(\d+?)(\.0*)?")
_MOST_SHOWN = 3


def split_assets_doubt(returns: Array, names: list[str]) -> str | None:
    """Suspect assets that share no date, and whose names differ only in case, spaces or zeros.

    `returns` are dates by assets, with NaN where an asset is absent.
    """
    spellings = list(map(_plain_spelling, names))
    if len(set(spellings)) == len(spellings):
        return None
    columns = defaultdict(list)
    for column, spelling in enumerate(spellings):
        columns[spelling].append(column)
    split = [
        group for group in columns.values() if len(group) > 1 and _take_turns(returns[:, group])
    ]
    if not split:
        return None
    shown = "; ".join(" and ".join(repr(names[i]) for i in group) for group in split[:_MOST_SHOWN])
    if len(split) > _MOST_SHOWN:
        shown += f"; and {len(split) - _MOST_SHOWN} more"
    return (
        "Some assets share no date, and their labels differ only in case, spaces or zeros: "
        f"{shown}. Each spelling is fitted as an asset of its own. If they are one asset, give "
        "all its returns one label."
    )


def _plain_spelling(name: str) -> str:
    """The name without capitals, spare spaces, or the spare zeros of a whole number."""
    if name.isascii() and name.isalnum():  # nearly always, and much quicker
        return (name.lstrip("0") or "0") if name.isdigit() else name.lower()
    text = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    number = _WHOLE_NUMBER.fullmatch(text)
    return number[1] if number else text


def _take_turns(returns: Array) -> bool:
    """Whether several columns have returns, but never on the same date."""
    present = ~np.isnan(returns)
    return bool(present.any(axis=0).sum() > 1 and present.sum(axis=1).max() == 1)
