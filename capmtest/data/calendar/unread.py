"""Say why labels cannot be taken for the dates that were meant, and how to convert them."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from capmtest.data.calendar.dates import Calendar, calendar_of
from capmtest.data.columns import label_text
from capmtest.statistics.arrays import Array


class Dates(NamedTuple):
    """Some labels, and how a message refers to them."""

    labels: pd.Index
    words: str  # such as "the labels of endog"
    code: str  # such as "endog.index"

    @property
    def subject(self) -> str:
        """The words, to open a sentence."""
        return self.words[0].upper() + self.words[1:]


class _Count(NamedTuple):
    """A way in which other programs store a date as a number."""

    words: str
    unit: str  # NumPy's
    origin: str


_COUNTS = [
    _Count("Excel's serial dates", "D", "1899-12-30"),
    _Count("days since 1960, as in Stata and SAS", "D", "1960-01-01"),
    _Count("days since 1970, as in R", "D", "1970-01-01"),
    _Count("months since 1960, as in Stata", "M", "1960-01"),
    _Count("quarters since 1960, as in Stata", "3M", "1960-01"),
    _Count("seconds since 1970", "s", "1970-01-01"),
    _Count("milliseconds since 1970", "ms", "1970-01-01"),
]
_NUMBER_OR_WORD = re.compile(r"(\d+|[^\W\d_]+)")
_DATE_THEN_TIME = re.compile(r"(.*?)( \d\d?:\d\d(:\d\d)?)?", re.DOTALL)
_CODES_BY_DIGITS = {
    1: ["%d", "%m"],
    2: ["%d", "%m", "%y"],
    4: ["%Y"],
    6: ["%Y%m", "%m%Y"],
    8: ["%Y%m%d", "%d%m%Y", "%m%d%Y"],
}
_MOST_PARTS = 3  # a day, a month and a year
_MOST_NUMBER = 1e14  # more than the milliseconds to any date


def text_advice(dates: Dates) -> str:
    """Why some text was not read as dates: a label unlike the rest, or a layout in doubt."""
    texts = pd.Index([label_text(label).strip() for label in dates.labels], dtype=object)
    shapes = [re.sub(r"[^\W\d_]+", "a", re.sub(r"\d+", "0", text)) for text in texts]
    is_usual = np.array(shapes) == Counter(shapes).most_common(1)[0][0]
    usual = texts[is_usual]
    readings = {layout: _parsed(usual, layout) for layout in _layouts(usual[0])}
    fitting = {layout: stamps for layout, stamps in readings.items() if not stamps.hasnans}
    if not is_usual.all() and (fitting or calendar_of(usual, dates.words)):
        return _stray_advice(dates, texts[~is_usual][0], usual[0])
    opening = (
        f"{dates.subject} are text, such as {usual[0]!r}, that cannot be read without its layout."
    )
    if fitting:
        return f"{opening} {_layout_advice(dates, fitting)}"
    for stamps in readings.values():
        if stamps.isna().mean() < 0.1:
            return _stray_advice(dates, usual[stamps.isna()][0], usual[stamps.notna()][0])
    return (
        f"{opening} If they are dates, convert them with `{dates.code} = pd.to_datetime("
        f'{dates.code}, format=layout)`, where layout has the codes of strftime, as "%d/%m/%Y" has.'
    )


def _stray_advice(dates: Dates, stray: str, usual: str) -> str:
    return (
        f"Among {dates.words} is {stray!r}, which is not a date like the others, such as "
        f"{usual!r}. Correct it; or drop that row if it is a heading, a footer or a total."
    )


def _layouts(example: str) -> Iterator[str]:
    """The formats of strftime that might have written this label."""
    whole = _DATE_THEN_TIME.fullmatch(example)
    assert whole is not None  # the pattern takes any text
    date, time, seconds = whole.groups()
    clock = " %H:%M:%S" if seconds else " %H:%M" if time else ""
    pieces = _NUMBER_OR_WORD.split(date)
    if len(pieces[1::2]) > _MOST_PARTS:
        return
    for codes in itertools.product(*map(_codes, pieces)):
        layout = "".join(codes)
        parts = re.findall("%(.)", layout.lower().replace("%b", "%m"))
        # Nobody writes the year between the day and the month, or the day next to a leading year.
        if "".join(parts) in ("dmy", "mdy", "ymd", "my", "ym"):
            yield layout + clock


def _codes(piece: str) -> list[str]:
    """What a number, a word or a separator might stand for in a format."""
    if piece.isdigit():
        return _CODES_BY_DIGITS.get(len(piece), [])
    if piece.isalpha() and len(piece) >= len("Jan"):
        return ["%b", "%B"]
    return [] if "%" in piece else [piece]


def _parsed(texts: pd.Index, layout: str) -> pd.DatetimeIndex:
    return pd.to_datetime(texts, format=layout, errors="coerce")


def _layout_advice(dates: Dates, fitting: dict[str, pd.DatetimeIndex]) -> str:
    """Advise the layout that leaves the smallest hole between the dates, and name the others."""
    best, *others = sorted(fitting, key=lambda layout: _longest_gap(fitting[layout]))
    advice = (
        f'`{dates.code} = pd.to_datetime({dates.code}, format="{best}")` makes them '
        f"{_described(fitting[best])}."
    )
    if others:
        advice += (
            f' Check that: "{others[0]}" fits too, and gives {_described(fitting[others[0]])}.'
        )
    if "%y" in best:
        advice += " Check the century: pandas takes the years 00 to 68 for 2000 to 2068."
    return advice


def _longest_gap(stamps: pd.DatetimeIndex) -> float:
    days = np.diff(np.sort(stamps.to_numpy())) / np.timedelta64(1, "D")
    return float(days.max(initial=0))


def _described(stamps: pd.DatetimeIndex) -> str:
    return f"dates from {label_text(stamps.min())} to {label_text(stamps.max())}"


def number_advice(dates: Dates, others: Calendar) -> str | None:
    """How to convert numbers that count days or months, if they then fall on the `others`."""
    if dates.labels.dtype.kind not in "iuf" or np.abs(dates.labels).max() > _MOST_NUMBER:
        return None
    numbers = dates.labels.to_numpy(dtype=float).astype(np.int64)
    if numbers.min() in (0, 1):  # these count rows
        return None
    found = []
    for count in _COUNTS:
        stamps = np.datetime64(count.origin) + numbers.astype(f"timedelta64[{count.unit}]")
        calendar = Calendar(stamps, others.frequency)
        keys = np.unique(calendar.keys())
        if np.isin(keys, others.keys()).sum() > min(len(numbers), len(others.stamps)) / 2:
            found.append((_share_at_month_ends(stamps), count, stamps))
    if not found:
        return None
    # Long factors may cover the dates from two origins, but only one keeps the ends of months.
    _, count, stamps = max(found, key=lambda each: each[0])
    if count.unit.endswith("M"):
        first = '"1960-01"' if count.unit == "M" else '"1960Q1"'
        code = f"[pd.Period({first}) + int(n) for n in {dates.code}]"
    else:
        code = f'pd.to_datetime({dates.code}, unit="{count.unit}", origin="{count.origin}")'
    return (
        f"{dates.subject} are numbers that look like {count.words}, from {stamps.min()} to "
        f"{stamps.max()}. If they are, convert them with `{dates.code} = {code}`."
    )


def _share_at_month_ends(stamps: Array) -> float:
    """The share of the stamps on the first or last day of a month."""
    days, day = stamps.astype("datetime64[D]"), np.timedelta64(1, "D")
    return float(
        np.mean((days - day).astype("datetime64[M]") < (days + day).astype("datetime64[M]"))
    )


def misparsed_doubt(words: str, calendar: Calendar) -> str | None:
    """Suspect stamps that pd.to_datetime made without being told the layout or the unit."""
    if calendar.frequency not in ("daily", "intraday") or len(calendar.stamps) < 2:
        return None
    if (calendar.stamps.astype("datetime64[h]") == np.datetime64("1970-01-01T00")).all():
        return (
            f"All {words} lie in the first hour of 1970: pd.to_datetime took numbers for "
            "nanoseconds. Convert the numbers again, with their layout, as in "
            '`format="%Y%m"`, or their unit: Excel\'s need `unit="D", origin="1899-12-30"`.'
        )
    months = calendar.months
    if (months % 12).any() or months.min() == months.max() or calendar.days_of_month.max() > 12:
        return None
    # A study of the turn of the year would have no returns on New Year's Day.
    if calendar.days_of_month.min() > 1:
        return None
    return (
        f"All {words} lie in the first twelve days of January: text such as 01/02/1990, for 1 "
        "February, seems to have been read month first. Convert the text again, with "
        '`format="%d/%m/%Y"` or `dayfirst=True`.'
    )
