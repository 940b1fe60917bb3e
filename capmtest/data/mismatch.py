"""Explain why the rows of the arguments do not match, and how to make them."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from capmtest.data.columns import label_text
from capmtest.data.dates import Calendar
from capmtest.data.frequencies import period_code
from capmtest.data.long_format import unstack_advice

USE_DROP = 'pass missing="drop" to use only the rows that are complete everywhere'

Indexes = Mapping[str, pd.Index]
Calendars = Mapping[str, Calendar]


def nothing_in_common(indexes: Indexes, calendars: Calendars) -> ValueError:
    """The error for arguments that share no row."""
    if len(calendars) == len(indexes):
        fix = _weeks_advice(indexes, calendars) or "Select the same dates from each."
    elif calendars:
        name = next(name for name in indexes if name not in calendars)
        fix = _dates_advice(name, indexes[name])
    else:
        fix = "Give them one kind of index, or pass arrays to match by position."
    return ValueError(
        f"No row label is common to all the data: {_ranges(indexes, calendars)}. {fix}"
    )


def different_rows(indexes: Indexes, calendars: Calendars, example: object) -> ValueError:
    """The error for arguments that share only some rows."""
    fix = positions_doubt(indexes) or _weeks_advice(indexes, calendars)
    fix = fix or f"Select the same rows with .loc, or {USE_DROP}."
    return ValueError(
        f"The data cover different rows, so some are missing, such as {label_text(example)}: "
        f"{_ranges(indexes, calendars)}. {fix}"
    )


def positions_doubt(indexes: Indexes) -> str | None:
    """Suspect indexes that count the rows of tables of different lengths."""
    counted = {name: index for name, index in indexes.items() if _counts_rows(index)}
    if len({index[-1] for index in counted.values()}) < 2:
        return None
    lengths = ", ".join(f"{len(index)} in {name}" for name, index in counted.items())
    return (
        f"The row labels are positions, not dates, and the numbers of rows differ: {lengths}. "
        "Matched from the top, the rows may be of different dates. Make the dates the index of "
        "each with set_index, or cut all to the same rows."
    )


def _counts_rows(index: pd.Index) -> bool:
    if index.dtype.kind not in "iu" or index[0] not in (0, 1):
        return False
    return bool((np.diff(index.to_numpy()) == 1).all())


def _ranges(indexes: Indexes, calendars: Calendars) -> str:
    spans = []
    for name, index in indexes.items():
        ends = np.argsort(calendars[name].stamps)[[0, -1]] if name in calendars else (0, -1)
        first, last = (label_text(index[end]) for end in ends)
        spans.append(f"{name} has {len(index)} rows, {first} to {last}")
    return "; ".join(spans)


def _weeks_advice(indexes: Indexes, calendars: Calendars) -> str | None:
    weekly = [calendar for calendar in calendars.values() if calendar.frequency == "weekly"]
    weekdays = {np.bincount(calendar.keys() % 7).argmax() for calendar in weekly}
    if len(weekly) < len(indexes) or len(weekdays) == 1:
        return None
    steps = (f"`{name}.index = {period_code(name, index, 'W')}`" for name, index in indexes.items())
    return (
        "The weeks are stamped on different days. If the returns cover the same weeks, Monday to "
        f"Sunday, label them by the week: {', '.join(steps)}."
    )


def _dates_advice(name: str, index: pd.Index) -> str:
    if advice := unstack_advice(name, index):
        return advice
    if isinstance(index, pd.MultiIndex):
        if index.nlevels == 2 and all(level.dtype.kind in "iu" for level in index.levels):
            quarters = index.levels[1].max() <= 4
            part, mark, code = ("quarter", "Q", "Q") if quarters else ("month", "-", "M")
            labels = f'[f"{{a}}{mark}{{b}}" for a, b in {name}.index]'
            return (
                f"If the two levels of {name} are the year and the {part}, join them: "
                f'`{name}.index = pd.PeriodIndex({labels}, freq="{code}")`.'
            )
        return f"The index of {name} has several levels. Keep only the dates, with droplevel."
    if isinstance(index[0], str):
        return (
            f"The labels of {name} are text that cannot be read as dates without their layout. "
            f"Convert them with `{name}.index = pd.to_datetime({name}.index, format=layout)`, "
            'where layout is, say, "%d/%m/%Y".'
        )
    return (
        f"The labels of {name} are not dates. Make its dates the index with set_index, or pass "
        f"`{name}.to_numpy()` to match by position."
    )
