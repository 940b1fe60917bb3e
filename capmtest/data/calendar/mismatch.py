"""Explain why the rows of the arguments do not match, and how to make them."""

from __future__ import annotations

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from capmtest.data.calendar.dates import Calendar
from capmtest.data.calendar.frequencies import period_code
from capmtest.data.calendar.long_format import unstack_advice
from capmtest.data.calendar.unread import Dates, number_advice, text_advice
from capmtest.data.columns import label_text

USE_DROP = 'pass missing="drop" to use only the rows that are complete everywhere'

_SAME_ENDS = (
    "Such returns cover different days, whatever their labels: compound them again from shorter "
    "ones, to the same ends. If only the labels differ, give every argument the same index."
)
# Numbers that stand for periods: their pattern, what they are, and code for the period of x.
_NUMBERED_PERIODS = [
    (r"[1-4](\.0)?", "quarter", 'f"{float(x) // 10:.0f}Q{float(x) % 10:.0f}"'),
    (r"\.[1-4]", "quarter", 'str(x).replace(".", "Q")'),
    (r"\.(0[1-9]|1[0-2]?)", "month", 'f"{float(x):.2f}".replace(".", "-")'),
    (r"\.(0|25|5|75)", "quarter", 'f"{float(x) // 1:.0f}Q{float(x) % 1 * 4 + 1:.0f}"'),
]

Indexes = Mapping[str, pd.Index]
Calendars = Mapping[str, Calendar]


def nothing_in_common(indexes: Indexes, calendars: Calendars) -> ValueError:
    """The error for arguments that share no row."""
    if len(calendars) == len(indexes):
        fix = _weeks_advice(indexes, calendars) or _months_advice(calendars)
        fix = fix or "Select the same dates from each."
    elif calendars:
        name = next(name for name in indexes if name not in calendars)
        fix = _dates_advice(name, indexes[name], next(iter(calendars.values())))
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
    """Suspect indexes that count rows, beside others that count to another end or hold dates."""
    counted = {name: index for name, index in indexes.items() if _counts_rows(index)}
    if len({index[-1] for index in counted.values()}) < 2:
        return _numbered_dates_doubt(indexes, counted)
    lengths = ", ".join(f"{len(index)} in {name}" for name, index in counted.items())
    return (
        f"The row labels are positions, not dates, and the numbers of rows differ: {lengths}. "
        "Matched from the top, the rows may be of different dates. Make the dates the index of "
        "each with set_index, or cut all to the same rows."
    )


def _numbered_dates_doubt(indexes: Indexes, counted: Indexes) -> str | None:
    """Suspect row numbers, which have no name, that are matched with a named column of numbers."""
    unnamed = [name for name, index in counted.items() if index.name is None]
    named = [i.name for name, i in indexes.items() if name not in counted and i.name is not None]
    if not (unnamed and named):
        return None
    return (
        f"The row labels of {unnamed[0]} look like positions, but they are matched with the values "
        f"of {named[0]!r}. Make the dates of {unnamed[0]} its index, with set_index."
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
    # Day 0 was a Thursday. A stamp on a Monday may open its week, but a period's is its end.
    for name, calendar in calendars.items():
        weekday = (np.bincount(calendar.keys() % 7).argmax() + 3) % 7
        if weekday < 4 and (weekday or isinstance(indexes[name], pd.PeriodIndex)):
            return f"The weeks end on different days. {_SAME_ENDS}"
    steps = (f"`{name}.index = {period_code(name, index, 'W')}`" for name, index in indexes.items())
    return (
        "The weeks are stamped on different days. If the returns cover the same weeks, Monday to "
        f"Sunday, label them by the week: {', '.join(steps)}."
    )


def _months_advice(calendars: Calendars) -> str | None:
    if not all(calendar.by_month for calendar in calendars.values()):
        return None
    keys = [calendar.keys() for calendar in calendars.values()]
    span = np.gcd.reduce(np.concatenate([np.diff(each) for each in keys]))
    if span < 2 or len({each[0] % span for each in keys}) == 1:
        return None
    return f"The periods end in different months. {_SAME_ENDS}"


def _dates_advice(name: str, index: pd.Index, others: Calendar) -> str:
    """How to give dates to an argument that has none, when another has these."""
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
    for pattern, part, code in _NUMBERED_PERIODS:
        if all(re.fullmatch(rf"(1[6-9]|2[0-2])\d\d{pattern}", str(label)) for label in index):
            return (
                f"If the labels of {name} are the year and the {part}, convert them: `{name}.index "
                f'= pd.PeriodIndex([{code} for x in {name}.index], freq="{part[0].upper()}")`.'
            )
    dates = Dates(index, f"the labels of {name}", f"{name}.index")
    if any(isinstance(label, str) for label in index):
        return text_advice(dates)
    return number_advice(dates, others) or (
        f"The labels of {name} are not dates. If a column holds its dates, make that the index "
        "with set_index; if the labels stand for dates, convert them with pd.to_datetime and "
        f"their format or unit. Or pass `{name}.to_numpy()` to match by position."
    )
