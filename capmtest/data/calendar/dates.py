"""Recognise an index of dates, however it is stamped, and its frequency."""

from __future__ import annotations

import datetime
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from capmtest.data.calendar.spellings import read_periods, read_stamps
from capmtest.statistics.arrays import Array

_MONTHS_IN = {"monthly": 1, "quarterly": 3, "annual": 12}
_PERIOD_CODES = {"D": "daily", "B": "daily", "W": "weekly", "M": "monthly", "Q": "quarterly"}
_PERIOD_CODES |= {"A": "annual", "Y": "annual"}
# The typical gap between rows, in days, under which data count as each frequency.
_GAPS = {"intraday": 0.5, "daily": 4.5, "weekly": 20, "monthly": 75, "quarterly": 250}
_ISO_DATE = re.compile(r"\d{4}([-/]\d\d([-/]\d\d)?|\d\d|\d{4})?")
_TRADING_DAYS = 252
_INTEGER_FREQUENCIES = {4: "annual", 6: "monthly", 8: None}


class Calendar(NamedTuple):
    """The dates of the rows."""

    stamps: Array  # datetime64, in local time
    frequency: str

    @property
    def months(self) -> Array:
        """Months since January 1970."""
        return self.stamps.astype("datetime64[M]").astype(int)

    @property
    def days_of_month(self) -> Array:
        days = self.stamps.astype("datetime64[D]") - self.stamps.astype("datetime64[M]")
        return np.asarray(days.astype(int) + 1)

    @property
    def by_month(self) -> bool:
        """Whether the day of the month carries no information."""
        return self.frequency in _MONTHS_IN

    @property
    def is_in_order(self) -> bool:
        return bool((self.stamps[1:] >= self.stamps[:-1]).all())

    @property
    def periods_a_year(self) -> float:
        """How many rows make a year at their typical spacing, and at most one a trading day."""
        periods = 365.25 / _typical_gap(self.stamps)
        return min(round(periods), _TRADING_DAYS) if periods > 1 else periods

    def take(self, rows: Array) -> Calendar:
        """The calendar of some of the rows."""
        return Calendar(self.stamps[rows], self.frequency)

    def keys(self) -> Array:
        """Integers that are equal for the same period, whether stamped at its start or its end."""
        if not self.by_month:
            unit = "us" if self.frequency == "intraday" else "D"
            return self.stamps.astype(f"datetime64[{unit}]").astype(int)
        months, span = self.months, _MONTHS_IN[self.frequency]
        # 1 January opens a calendar quarter or year, but 31 January closes a fiscal one.
        opens = span > 1 and (months % span == 0).all() and np.median(self.days_of_month) <= 15
        return months + span - 1 if opens else months

    def changes_frequency(self) -> bool:
        """Whether the rows hold both a run of days or weeks and a run of months."""
        gaps = _gaps(self.stamps)
        runs = (gaps <= 8, (gaps >= 27) & (gaps <= 34))
        return all(run.any() and np.convolve(run, np.ones(6)).max() == 6 for run in runs)


def month_ends(months: Array) -> Array:
    """The last day of each month, counted from January 1970."""
    next_starts = (months + 1).astype("datetime64[M]").astype("datetime64[D]")
    return np.asarray(next_starts - np.timedelta64(1, "D"))


def _gaps(stamps: Array) -> Array:
    # The stable sort takes linear time on rows that are in order already.
    gaps: Array = np.diff(np.sort(stamps, kind="stable")) / np.timedelta64(1, "D")
    return gaps[np.flatnonzero(gaps)]


def _typical_gap(stamps: Array) -> float:
    gaps = _gaps(stamps)
    # The median, at a fraction of np.median's fixed cost.
    middle = [(len(gaps) - 1) // 2, len(gaps) // 2]
    return float(np.partition(gaps, middle)[middle].sum() / 2) if gaps.size else 1.0


def _from_stamps(stamps: Array) -> Calendar:
    typical = _typical_gap(stamps)
    return Calendar(stamps, next((name for name, gap in _GAPS.items() if typical < gap), "annual"))


def integer_dates(numbers: Array) -> tuple[Array, Array] | None:
    """The stamps and digit counts of numbers such as 1926, 192607 or 19260701, if all are such."""
    if not ((numbers >= 1600) & (numbers < 1e8) & (numbers == np.floor(numbers))).all():
        return None
    numbers = numbers.astype(np.int64)
    digits = np.where(numbers < 10**4, 4, np.where(numbers < 10**6, 6, 8))
    full = np.choose(digits // 2 - 2, [numbers * 10**4 + 1231, numbers * 100 + 1, numbers])
    year, month, day = full // 10**4, full // 100 % 100, full % 100
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    stamps = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    valid = (year >= 1600) & (year <= 2250) & (month >= 1) & (month <= 12)
    return (stamps, digits) if (valid & (stamps.astype(months.dtype) == months)).all() else None


def _from_integers(numbers: Array, argument: str) -> Calendar | None:
    parsed = integer_dates(numbers)
    if parsed is None:
        return None
    stamps, digits = parsed
    if digits.min() != digits.max():
        raise ValueError(
            f"The index of {argument} has mixed frequencies: it holds both "
            f"{numbers[digits.argmax()]:.0f} and {numbers[digits.argmin()]:.0f}. "
            "Keep one kind of row."
        )
    frequency = _INTEGER_FREQUENCIES[int(digits[0])]
    if frequency is None:
        return _from_stamps(stamps)
    return Calendar(month_ends(stamps.astype("datetime64[M]").astype(int)), frequency)


def _from_text(labels: list[str], argument: str) -> Calendar | None:
    """Read the spellings that leave no doubt about which number is the month."""
    if all(map(_ISO_DATE.fullmatch, labels)):
        numbers = [float(re.sub(r"\D", "", label)) for label in labels]
        return _from_integers(np.array(numbers), argument)
    if periods := read_periods(labels):
        return Calendar(month_ends(periods.last_months), periods.frequency)
    stamps = read_stamps(labels)
    return None if stamps is None else _from_stamps(stamps)


def calendar_of(index: pd.Index, argument: str) -> Calendar | None:
    """The dates that an index stands for, or None if its labels are not dates."""
    if isinstance(index, pd.MultiIndex):
        return None
    if isinstance(index, pd.CategoricalIndex) and not index.hasnans:
        index = index.categories[index.codes]
    if index.hasnans:
        raise ValueError(f"The index of {argument} has a missing label; drop that row or label it.")
    if isinstance(index, pd.PeriodIndex):
        frequency = _PERIOD_CODES.get(index.freqstr.lstrip("0123456789")[0], "intraday")
        # A period is known by its end, which also keeps fiscal years apart from calendar ones.
        stamps = index.asfreq("s", how="end").asi8.astype("datetime64[s]")
        return Calendar(stamps, frequency)
    if isinstance(index, pd.DatetimeIndex):
        return _from_stamps(index.tz_localize(None).to_numpy())
    if index.dtype.kind in "iuf":
        return _from_integers(index.to_numpy(dtype=float), argument)
    labels = index.tolist()
    if all(isinstance(label, datetime.date) for label in labels):
        return _from_stamps(pd.DatetimeIndex([str(label)[:19] for label in labels]).to_numpy())
    if all(isinstance(label, pd.Period) for label in labels):
        if len({label.freqstr for label in labels}) > 1:
            raise ValueError(
                f"The index of {argument} has mixed frequencies; keep one kind of row."
            )
        return calendar_of(pd.PeriodIndex(labels), argument)
    if all(isinstance(label, str) for label in labels):
        return _from_text([label.strip() for label in labels], argument)
    return None
