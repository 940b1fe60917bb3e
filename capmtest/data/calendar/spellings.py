"""Read dates that are written as text, if the whole column can have only one meaning."""

from __future__ import annotations

import re
from typing import Literal, NamedTuple

import numpy as np

from capmtest.statistics.arrays import Array

_MONTH_NAMES = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_YEAR = r"(?P<year>\d{4})"
_QUARTER = r"(?P<quarter>[1-4])"
_MONTH = r"(?P<month>0?[1-9]|1[0-2])"
_MONTH_NAME = rf"(?P<month>{'|'.join(_MONTH_NAMES)})[a-z]{{0,6}}\.?"
_DAY = r"(?P<day>\d\d?)"
# The clock time as written is local, so offsets that change with the seasons do no harm.
_TIME = (
    r"(?:[ T:](?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d))?(?:\.\d+)? ?(?P<half>[ap]m)?"
    r" ?(?:Z|UTC|[-+]\d\d(?::?\d\d)?)?)?"
)
_PERIODS = [
    rf"{_YEAR}[-:_ ]?q{_QUARTER}",  # 1990Q1
    rf"q{_QUARTER}[-/ ]?{_YEAR}",  # Q1 1990
    rf"{_YEAR}[-:_ ]?m{_MONTH}",  # 1990m1
    rf"{_YEAR}[-/]{_MONTH}",  # 1990-1
    rf"{_MONTH}[-/.]{_YEAR}",  # 01/1990
    rf"{_YEAR}[-/ ]?{_MONTH_NAME}",  # 1990 Jan
    rf"{_MONTH_NAME}[-/ ]?{_YEAR}",  # Jan 1990
]
_DAYS = [
    rf"{_YEAR}[-/.]{_MONTH}[-/.]{_DAY}{_TIME}",  # 1990-01-31
    rf"{_YEAR}[-/ ]?{_MONTH_NAME}[-/ ]?{_DAY}{_TIME}",  # 1990-Jan-31
    rf"{_DAY}[-/. ]*{_MONTH_NAME}[-/, ]*{_YEAR}{_TIME}",  # 31jan1990
    rf"{_MONTH_NAME}[-/ ]?{_DAY}[-/, ]+{_YEAR}{_TIME}",  # Jan 31, 1990
]
_DAY_FIRST = rf"{_DAY}[-/.]{_MONTH}[-/.]{_YEAR}{_TIME}"  # 31/01/1990
_MONTH_FIRST = rf"{_MONTH}[-/.]{_DAY}[-/.]{_YEAR}{_TIME}"  # 01/31/1990

Order = Literal["day first", "month first", "either"]


class Periods(NamedTuple):
    """Months or quarters that were written as text."""

    last_months: Array  # counted from January 1970
    frequency: str


def read_periods(labels: list[str]) -> Periods | None:
    """The months or quarters that the labels name, if all do so in one spelling."""
    for spelling in _PERIODS:
        found = _match_all(spelling, labels)
        if not found:
            continue
        if "quarter" in found[0].groupdict():
            months = [_months_since_1970(m["year"], 3 * int(m["quarter"])) for m in found]
            return Periods(np.array(months), "quarterly")
        months = [_months_since_1970(m["year"], _month_number(m["month"])) for m in found]
        return Periods(np.array(months), "monthly")
    return None


def read_stamps(labels: list[str]) -> Array | None:
    """The days and times that the labels name, if all do so in one spelling that leaves no doubt.

    One label such as 31/01/1990 shows the order of the day and the month for all the others.
    """
    for spelling in _DAYS:
        if found := _match_all(spelling, labels):
            return _stamps(found)
    order = order_of_day_and_month(labels)
    if order is None or order == "either":
        return None
    return _stamps(_match_all(_DAY_FIRST if order == "day first" else _MONTH_FIRST, labels))


def order_of_day_and_month(labels: list[str]) -> Order | None:
    """Which comes first in labels such as 31/01/1990; None if no one order fits them all."""
    day_first, month_first = _match_all(_DAY_FIRST, labels), _match_all(_MONTH_FIRST, labels)
    if day_first and month_first:
        return "either"
    if day_first:
        return "day first"
    return "month first" if month_first else None


def _match_all(spelling: str, labels: list[str]) -> list[re.Match[str]]:
    """A match for each label, or none at all."""
    pattern, found = re.compile(spelling, re.IGNORECASE), []
    for label in labels:
        match = pattern.fullmatch(label)
        if match is None:
            return []
        found.append(match)
    return found


def _stamps(matches: list[re.Match[str]]) -> Array | None:
    """The datetime64 of each match; None if one is in no calendar, as 30 February is not."""
    try:
        return np.array([_iso_text(match) for match in matches], "datetime64[s]")
    except ValueError:
        return None


def _iso_text(match: re.Match[str]) -> str:
    parts = match.groupdict("00")
    month, day, hour = _month_number(parts["month"]), int(parts["day"]), int(parts["hour"])
    if match["half"]:
        hour = hour % 12 + (12 if match["half"].lower() == "pm" else 0)
    return f"{parts['year']}-{month:02}-{day:02}T{hour:02}:{parts['minute']}:{parts['second']}"


def _month_number(month: str) -> int:
    return int(month) if month.isdigit() else _MONTH_NAMES.index(month.lower()) + 1


def _months_since_1970(year: str, month: int) -> int:
    return (int(year) - 1970) * 12 + month - 1
