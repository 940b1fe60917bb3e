"""Catch arguments whose rows cover periods of different lengths."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from capmtest.data.calendar.dates import Calendar
from capmtest.data.calendar.spellings import order_of_day_and_month
from capmtest.data.calendar.unread import misparsed_doubt
from capmtest.data.columns import Block
from capmtest.exceptions import warn
from capmtest.statistics.arrays import Array

# Rows are evenly spaced if this share of their steps is equal; holidays and gaps make the rest.
_EVEN = 0.75
_FEWEST_STEPS = 3
# Spacings in this ratio are different ones: four weeks or 21 trading days pass for a month.
_UNEQUAL = 1.1
# Less than the ratio of any two named frequencies, and more than that of a week to five days.
_LONGER = 1.45
_MONTH = 365.25 / 12


class Spacing(NamedTuple):
    """The distance between rows."""

    days: float
    words: str
    code: str | None = None  # of the pandas period that is as long


_NAMED = {
    "intraday": Spacing(0, "intraday"),
    "daily": Spacing(1, "daily", "D"),
    "weekly": Spacing(7, "weekly", "W"),
    "monthly": Spacing(_MONTH, "monthly", "M"),
    "quarterly": Spacing(3 * _MONTH, "quarterly", "Q"),
    "annual": Spacing(12 * _MONTH, "annual", "Y"),
}


def refuse_mixed_frequencies(
    indexes: Mapping[str, pd.Index], calendars: Mapping[str, Calendar]
) -> None:
    """Judge by the spacing of the rows, and not only by what their labels call themselves."""
    spacings = {name: _spacing(calendar) for name, calendar in calendars.items()}
    shortest = min(spacings.values(), key=lambda spacing: spacing.days)
    longest = max(spacings.values(), key=lambda spacing: spacing.days)
    uneven = longest.days > _UNEQUAL * shortest.days > 0
    if not uneven and len({calendar.frequency for calendar in calendars.values()}) == 1:
        return
    for name, calendar in calendars.items():
        if doubt := misparsed_doubt(f"the dates of {name}", calendar):
            raise ValueError(doubt)
    words = {n: spacings[n].words if uneven else calendars[n].frequency for n in calendars}
    fix = "Compound the returns to one frequency"
    if longest.code is not None:
        fix += ": " + ", ".join(
            f"`{name} = (1 + {name}).groupby({period_code(name, index, longest.code)})"
            ".prod(min_count=1) - 1`"
            for name, index in indexes.items()
        )
        fix += " (in decimals)"
    raise ValueError(
        f"Mixed frequencies: {', '.join(f'{name} is {kind}' for name, kind in words.items())}. "
        f"{fix}. If instead you left rows out on purpose, give every argument the same index."
    )


def warn_of_regular_gaps(blocks: Sequence[Block], calendar: Calendar, keep: Array) -> bool:
    """Warn if some values come only every few rows, as after a merge; say whether it did."""
    if keep.sum() > len(keep) / _LONGER or keep.sum() <= _FEWEST_STEPS:
        return False
    left, whole = _spacing(calendar.take(keep)), _spacing(calendar)
    unused = [b.argument for b in blocks if np.isfinite(b.values[~keep]).mean() > 0.5]
    if not unused or not left.days > _LONGER * whole.days > 0:
        return False
    warn(
        f"The complete rows are {left.words}, but {unused[0]} is {whole.words}: the columns with "
        "gaps look like returns over longer periods. Compound the others to the same periods. If "
        "the gaps are on purpose, select those rows yourself."
    )
    return True


def period_code(name: str, index: pd.Index, code: str) -> str:
    """Code that turns the dates of the argument `name` into periods, for a message."""
    dates = f"{name}.index"
    if isinstance(index, pd.PeriodIndex):
        return f'{dates}.asfreq("{code}")'
    if isinstance(index, pd.DatetimeIndex):
        dates += "" if index.tz is None else ".tz_localize(None)"
    elif index.dtype.kind in "iuf":
        layout = "%Y%m%d"[: len(str(int(index[0]))) - 2]
        dates = f'pd.to_datetime({dates}.astype(int).astype(str), format="{layout}")'
    else:
        order = order_of_day_and_month([str(label).strip() for label in index])
        day = "pd.to_datetime(day, dayfirst=True)" if order == "day first" else "str(day)"
        return f'pd.PeriodIndex([pd.Period({day}, "{code}") for day in {dates}])'
    return f'{dates}.to_period("{code}")'


def _spacing(calendar: Calendar) -> Spacing:
    named = _NAMED[calendar.frequency]
    stamps = np.sort(calendar.stamps, kind="stable")
    stamps = stamps[np.append(True, stamps[1:] > stamps[:-1])]
    if calendar.frequency == "intraday":
        seconds = _even_step(np.diff(stamps.astype("datetime64[s]")))
        return Spacing(seconds / 86400, f"spaced by {seconds} seconds") if seconds else named
    steps = np.diff(stamps.astype("datetime64[M]")).astype(int)
    months = _even_step(steps)
    if not months and calendar.by_month and len(steps) >= 4 * _FEWEST_STEPS:
        months = int(np.gcd.reduce(steps))
    if months:
        return _spaced(months * _MONTH, f"{months} months")
    if calendar.by_month:
        return named
    dates = stamps.astype("datetime64[D]")
    if days := _even_step(np.diff(dates)):
        return _spaced(days, f"{days} days")
    days = _even_step(np.busday_count(dates[:-1], dates[1:]))
    return _spaced(days * 7 / 5, f"{days} trading days") if days > 1 else named


def _spaced(days: float, words: str) -> Spacing:
    named = (spacing for spacing in _NAMED.values() if spacing.days == days)
    return next(named, Spacing(days, f"spaced by {words}"))


def _even_step(steps: Array) -> int:
    """The step that most rows take, or 0 if there is none."""
    if len(steps) < _FEWEST_STEPS:
        return 0
    steps = steps.astype(np.int64)
    usual = np.partition(steps, len(steps) // 2)[len(steps) // 2]
    return int(usual) if np.count_nonzero(steps == usual) >= _EVEN * len(steps) else 0
