"""Time zones as plain values, and back."""

from __future__ import annotations

import datetime
import re

import pandas as pd

from capmtest.exceptions import warn

_SECONDS_IN = {"tzoffset": 1, "pytz.FixedOffset": 60}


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
