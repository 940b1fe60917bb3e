"""Values as records of built-in types, and back.

Scalars stand for themselves, and everything else is a list that starts with its kind.
"""

from __future__ import annotations

import datetime
import decimal
import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from capmtest.exceptions import warn
from capmtest.facts import Assumption, ErrorFacts, Facts, ResidualCheck, SampleFacts, StandardErrors
from capmtest.remarks import Remark
from capmtest.storage.registry import CLASSES, TAGS, fields_of, library_class, restore, stored_as

Parts = tuple[str, Iterable[object]]

# The facts lie below this package, so they cannot register themselves.
stored_as("facts")(Facts)
stored_as("sample_facts")(SampleFacts)
stored_as("error_facts")(ErrorFacts)
stored_as("standard_errors")(StandardErrors)
stored_as("residual_check")(ResidualCheck)

# pandas 2.2 renamed these period codes, and a file may have either spelling.
_RENAMED_PERIODS = {"A": "Y", "H": "h", "T": "min", "S": "s", "L": "ms", "U": "us", "N": "ns"}
_NULLABLE = pd.arrays.IntegerArray, pd.arrays.FloatingArray, pd.arrays.BooleanArray
_SECONDS_IN = {"tzoffset": 1, "pytz.FixedOffset": 60}


def encode(value: object) -> object:
    """The record of a value. A user's subclass stays as it is, for pickle to name its class."""
    if isinstance(value, np.generic) and value.dtype.kind in "biufU":
        value = value.item()
    if value is None or type(value) in (bool, int, float, str, bytes):
        return value
    if type(value) in TAGS:
        return encode_fields(value)
    if library_class(type(value)) is not None:
        return value
    kind, parts = _parts(value)
    return [kind, *map(encode, parts)]


def encode_fields(value: object) -> list[object]:
    """The record of an object's library class."""
    base = library_class(type(value))
    assert base is not None
    return ["object", TAGS[base], encode(fields_of(value))]


def is_plain(value: object) -> bool:
    """Whether a value can be written as a record."""
    try:
        encode(value)
    except TypeError:
        return False
    return True


def _parts(value: Any) -> Parts:
    if isinstance(value, Remark):
        return "remark", (value.note, value.advice, value.brief)
    if isinstance(value, Assumption):
        return "assumption", (value.name,)
    if isinstance(value, list | tuple):
        return "list" if isinstance(value, list) else "tuple", value
    if isinstance(value, dict):
        return "dict", value.items()
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufmM":
        return "array", (value.dtype.str, value.shape, value.tobytes())
    if isinstance(value, pd.Index):
        return _index_parts(value)
    if isinstance(value, pd.Series):
        return "series", (_column(value), value.index, value.name)
    if isinstance(value, pd.DataFrame):
        return "frame", ([_column(c) for _, c in value.items()], value.index, value.columns)
    if isinstance(value, pd.Categorical):
        return "categorical", (value.codes, value.categories, bool(value.ordered))
    if isinstance(value, _NULLABLE):
        return "nullable", (list(value), value.dtype.name)
    return _label_parts(value)


def _label_parts(value: Any) -> Parts:
    if value is pd.NA or value is pd.NaT:
        return "missing", ()
    if isinstance(value, datetime.datetime) and value.tzinfo is not None:
        return "moment", (value.isoformat(), zone_record(value.tzinfo))
    if isinstance(value, datetime.datetime | np.datetime64):
        return "datetime", (pd.Timestamp(value).isoformat(),)
    if isinstance(value, datetime.date | datetime.time):
        return "date" if isinstance(value, datetime.date) else "time", (value.isoformat(),)
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return "duration", (pd.Timedelta(value).value,)
    if isinstance(value, decimal.Decimal):
        return "decimal", (str(value),)
    if isinstance(value, pd.Period):
        return "period", (value.ordinal, value.freqstr)
    if isinstance(value, pd.Interval):
        return "interval", (value.left, value.right, value.closed)
    raise TypeError(f"{value!r} cannot be saved; use text, numbers or dates as labels.")


def _index_parts(index: pd.Index) -> Parts:
    if isinstance(index, pd.MultiIndex):
        return "levels", ([index.get_level_values(i) for i in range(index.nlevels)],)
    if isinstance(index, pd.PeriodIndex):
        return "periods", (index.asi8, index.freqstr, index.name)
    if isinstance(index, pd.DatetimeIndex) and index.tz is not None:
        return "zoned", (index.tz_convert(None), zone_record(index.tz))
    return "index", (_column(index), index.name)


def _column(values: pd.Series | pd.Index) -> object:
    if isinstance(values.array, (pd.Categorical, *_NULLABLE)):
        return values.array
    plain = isinstance(values.dtype, np.dtype) and values.dtype.kind != "O"
    return values.to_numpy() if plain else list(values)


def _period_dtype(code: str) -> pd.PeriodDtype:
    renamed = pd.Period("2000", "Y").freqstr.startswith("Y")
    spelling = {(a if renamed else b): (b if renamed else a) for a, b in _RENAMED_PERIODS.items()}
    return pd.PeriodDtype(re.sub("[A-Za-z]+", lambda x: spelling.get(x[0], x[0]), code, count=1))


def _index(values: object, name: object) -> pd.Index:
    try:
        return pd.Index(values, name=name, tupleize_cols=False)
    except TypeError:  # pandas 2.0, on intervals in several time zones
        return pd.Index(values, dtype=object, name=name, tupleize_cols=False)


def _frame(columns: list[object], index: pd.Index, labels: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(dict(enumerate(columns)), index=index).set_axis(labels, axis=1)


def _interval(left: Any, right: Any, closed: str) -> pd.Interval:
    if str(getattr(left, "tz", None)) != str(getattr(right, "tz", None)):
        # Format 1 kept only the offsets, which differ across a change of the clocks.
        left, right = left.tz_convert("UTC"), right.tz_convert("UTC")
    return pd.Interval(left, right, closed)


_BUILDERS: dict[str, Callable[..., object]] = {
    "object": lambda tag, fields: restore(object.__new__(CLASSES[tag]), fields),
    "list": lambda *items: list(items),
    "tuple": lambda *items: items,
    "dict": lambda *pairs: dict(pairs),
    "array": lambda dtype, shape, content: np.frombuffer(content, dtype).reshape(shape).copy(),
    "index": _index,
    "levels": pd.MultiIndex.from_arrays,
    "periods": lambda ordinals, code, name: pd.PeriodIndex(
        pd.arrays.PeriodArray(ordinals, dtype=_period_dtype(code)), name=name
    ),
    "zoned": lambda index, zone: index.tz_localize("UTC").tz_convert(zone_of(zone)),
    "series": lambda values, index, name: pd.Series(values, index, name=name),
    "frame": _frame,
    "categorical": lambda codes, levels, ordered: pd.Categorical.from_codes(codes, levels, ordered),
    "nullable": pd.array,
    "remark": Remark,
    "assumption": lambda name: Assumption[name],
    "moment": lambda text, zone: pd.Timestamp(text).tz_convert(zone_of(zone)),
    "datetime": pd.Timestamp,
    "date": datetime.date.fromisoformat,
    "time": datetime.time.fromisoformat,
    "duration": pd.Timedelta,
    "decimal": decimal.Decimal,
    "period": lambda ordinal, code: pd.Period(ordinal=ordinal, freq=_period_dtype(code).freq),
    "interval": _interval,
    "missing": lambda: None,
}


def decode(record: Any) -> Any:
    """The value of a record."""
    if not isinstance(record, list):
        return record
    return _BUILDERS[record[0]](*map(decode, record[1:]))


def zone_record(zone: datetime.tzinfo) -> str | float:
    """A zone's name, or its offset in seconds if that is all there is to it."""
    offset = zone.utcoffset(None)
    if offset is None or hasattr(zone, "key") or getattr(zone, "zone", None):
        return str(zone)
    return offset.total_seconds()


def zone_of(record: str | float) -> datetime.tzinfo:
    """The zone of a record. Format 1 wrote ``str(zone)``, which is not always a zone's name."""
    if not isinstance(record, str):
        return datetime.timezone(datetime.timedelta(seconds=record))
    if fixed := re.fullmatch(r"(tzoffset|pytz\.FixedOffset)\((?:.*, )?(-?[\d.]+)\)", record):
        return zone_of(float(fixed[2]) * _SECONDS_IN[fixed[1]])
    name = "UTC" if record == "tzutc()" else record
    if path := re.fullmatch(r"tzfile\('(?:.*zoneinfo[^/]*/)?(.*)'\)", record):
        name = f"dateutil/{path[1]}"
    try:
        zone: datetime.tzinfo | None = pd.DatetimeTZDtype(tz=name).tz
    except (LookupError, TypeError, ValueError):
        zone = None
    if zone is None:
        warn(f"The saved time zone {record} is not known here, so the same moments are in UTC.")
    return zone or datetime.timezone.utc
