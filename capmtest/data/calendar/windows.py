"""Cut a sample's rows into subperiods."""

from __future__ import annotations

import re
from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from capmtest.arguments import whole_number
from capmtest.data.calendar.dates import Calendar, calendar_of
from capmtest.data.calendar.spellings import order_of_day_and_month, read_periods, read_stamps
from capmtest.data.calendar.zones import warn_of_shifted_windows
from capmtest.data.columns import label_text
from capmtest.exceptions import warn
from capmtest.statistics.arrays import Array

Windows = dict[str, Array]

_SPAN = re.compile(r"([1-9]\d*)\s*([YM])", re.IGNORECASE)
_NOT_ROLLING = (
    "expanding=True is for rolling windows, so it needs a length and a shorter step, as in "
    "fit_subperiods('60M', step='1M', expanding=True)."
)


def windows(index: pd.Index, periods: Any, step: Any, expand_from: int | None = None) -> Windows:
    """The rows of each window, by its name. A window may have none.

    With `expand_from`, shorter windows lead up to the first rolling one, a step at a time. They
    start where it does, and have at least that many rows.
    """
    calendar = calendar_of(index, "the data")
    if calendar is not None and not isinstance(periods, Integral):
        warn_of_shifted_windows(index, calendar)
    if isinstance(periods, str):
        return _calendar_windows(calendar, periods, step, expand_from)
    if isinstance(periods, Integral):
        length = whole_number("periods", periods, 1)
        stride = length if step is None else whole_number("step", step, 1)
        rows = [np.arange(*ends) for ends in _ends(len(index), length, stride, expand_from)]
        return {f"{label_text(index[r[0]])} to {label_text(index[r[-1]])}": r for r in rows}
    pairs = list(periods) if isinstance(periods, Iterable) else []
    if not pairs or not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in pairs):
        raise ValueError(
            f"periods must be a span such as '5Y' or '6M', a number of rows, or a list of "
            f"(start, end); got {periods!r}."
        )
    if step is not None:
        raise ValueError("step does not apply to a list of (start, end); leave it out.")
    if expand_from is not None:
        raise ValueError(_NOT_ROLLING)
    ends = [end for pair in pairs for end in pair]
    read = {} if calendar is None else _numeric_days(ends, index)
    named = {
        f"{label_text(a)} to {label_text(b)}": _range(index, calendar, a, b, read) for a, b in pairs
    }
    if len(named) < len(pairs):
        raise ValueError("periods lists a window twice; give each once.")
    return named


def increasing_positions(rows: Any, nobs: int) -> Array:
    """The rows that some positions, a mask or a slice select."""
    positions: Array = np.arange(nobs)[rows]
    if positions.ndim != 1 or (positions[1:] <= positions[:-1]).any():
        raise ValueError("rows must give each position once, in increasing order.")
    return positions


def rows_of_sample(rows: Any, index: pd.Index, reordered: bool) -> Array:
    """The positions that a user's `rows` select, in a sample that may have been sorted by date.

    A boolean Series is matched by label if it has all the sample's labels.
    """
    is_mask = np.ndim(rows) == 1 and np.asarray(rows).dtype == bool
    if is_mask and isinstance(rows, pd.Series) and rows.index.is_unique:
        found = rows.index.get_indexer(index)
        if (found >= 0).all():
            return np.flatnonzero(rows.to_numpy(dtype=bool)[found])
    if is_mask and reordered:
        warn(
            "The rows were put in date order, and this mask is taken to be in that order too. To "
            "match it by date, pass a boolean Series with the data's index."
        )
    return increasing_positions(rows, len(index))


def overlap(rows: Iterable[Array]) -> bool:
    """Whether any row is in two windows."""
    return bool(np.bincount(np.concatenate(list(rows))).max(initial=0) > 1)


def _ends(total: int, length: int, stride: int, shortest: int | None) -> list[tuple[int, int]]:
    """Where each window starts and stops, among `total` rows or months.

    Blocks run to the end, the last perhaps short. Rolling windows are of full length; but if
    `shortest` is given, they are led by shorter ones, down to that length.
    """
    is_rolling = stride < length
    starts = range(0, max(total - length, 0) + 1 if is_rolling else total, stride)
    ends = [(start, min(start + length, total)) for start in starts]
    if shortest is None:
        return ends
    if not is_rolling:
        raise ValueError(_NOT_ROLLING)
    earlier_stops = range(min(length, total) - stride, shortest - 1, -stride)
    return [(0, stop) for stop in reversed(earlier_stops)] + ends


def _months(name: str, span: Any) -> int:
    found = _SPAN.fullmatch(span.strip()) if isinstance(span, str) else None
    if found is None:
        raise ValueError(
            f"{name} must be years or months here, such as '5Y' or '6M'; got {span!r}."
        )
    return int(found[1]) * (12 if found[2].upper() == "Y" else 1)


def _calendar_windows(
    calendar: Calendar | None, periods: str, step: Any, expand_from: int | None
) -> Windows:
    length = _months("periods", periods)
    stride = length if step is None else _months("step", step)
    if calendar is None:
        raise ValueError(
            f"periods={periods!r} needs data indexed by date; give a number of rows instead."
        )
    months = calendar.months
    first, last = int(months.min()), int(months.max())
    in_years = all("Y" in span.upper() for span in (periods, step or periods))
    if in_years:
        first, last = first - first % 12, last + 11 - last % 12
    found = {}
    if expand_from is not None:  # from rows to the months that hold them
        expand_from = int(np.sort(months)[:expand_from][-1]) - first + 1
    for offset, stop in _ends(last - first + 1, length, stride, expand_from):
        start, end = first + offset, first + stop - 1
        names = [str(np.datetime64(month, "M"))[: 4 if in_years else 7] for month in (start, end)]
        found[" to ".join(names)] = np.flatnonzero((months >= start) & (months <= end))
    return found


def _numeric_days(ends: list[Any], index: pd.Index) -> dict[str, str]:
    """The ISO text of ends such as 01/02/1990, if they or the data's labels show the order."""
    texts = [end for end in ends if isinstance(end, str) and order_of_day_and_month([end])]
    if not texts:
        return {}
    for column in (texts, [*texts, *map(str, index)]):
        if (stamps := read_stamps(column)) is not None:
            return {
                text: label_text(pd.Timestamp(x)) for text, x in zip(texts, stamps, strict=False)
            }
    if doubtful := [text for text in texts if order_of_day_and_month([text]) == "either"]:
        warn(
            f"{doubtful[0]!r} in periods could have the day or the month first, and is read month "
            "first. Write it as year-month-day, such as '1971-01-31'."
        )
    return {}


def _period(label: Any, read: dict[str, str]) -> pd.Period:
    """A label as the stretch of time that it names: "1975" ends in December.

    `read` has the ISO text of labels that could not be read alone.
    """
    if isinstance(label, pd.Period):
        return label
    text = label_text(label)
    text = read.get(text, text)
    if periods := read_periods([text]):
        month = pd.Period(ordinal=int(periods.last_months[0]), freq="M")
        return month.asfreq("Q") if periods.frequency == "quarterly" else month
    if re.fullmatch(r"\d{6}", text):
        text = f"{text[:4]}-{text[4:]}"
    try:
        return pd.Period(text)
    except ValueError:
        if (stamps := read_stamps([text])) is not None:
            return pd.Period(label_text(pd.Timestamp(stamps[0])))
        raise ValueError(f"{label!r} in periods is not a date; write it as '1971-01'.") from None


def _range(
    index: pd.Index, calendar: Calendar | None, start: Any, end: Any, read: dict[str, str]
) -> Array:
    """The rows from `start` to `end`, both included."""
    rows: Array
    if calendar is None:
        try:
            rows = np.arange(len(index))[index.slice_indexer(start, end)]
        except (KeyError, TypeError):
            raise ValueError(f"({start!r}, {end!r}) are not row labels of the data.") from None
        backwards = not rows.size
    else:
        unit = "datetime64[M]" if calendar.by_month else "datetime64[s]"
        first = _period(start, read).start_time.to_datetime64().astype(unit)
        last = _period(end, read).end_time.to_datetime64().astype(unit)
        stamps = calendar.stamps.astype(unit)
        rows, backwards = np.flatnonzero((stamps >= first) & (stamps <= last)), first > last
    if backwards:
        raise ValueError(f"The window ({start!r}, {end!r}) is empty: it must run forwards.")
    return rows
