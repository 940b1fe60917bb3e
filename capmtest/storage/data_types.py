"""The constructors of other libraries that a file may name: those that only hold data."""

from __future__ import annotations

import datetime
import importlib
import zoneinfo
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

_NAMES = {
    "builtins": "bool bytearray bytes complex dict float frozenset int list object range set "
    "slice str tuple",
    "_codecs": "encode",
    "collections": "Counter OrderedDict defaultdict deque",
    "copyreg": "_reconstructor",
    "datetime": "date datetime time timedelta timezone tzinfo",
    "dateutil": "_ttinfo tzfile tzlocal tzoffset tzutc",
    "decimal": "Decimal",
    "fractions": "Fraction",
    "numpy": "_frombuffer _reconstruct dtype scalar",
    "pandas": "BlockManager Interval NA Period SingleBlockManager Timedelta Timestamp "
    "__nat_unpickle __pyx_unpickle_NDArrayBacked _nat_unpickle _new_DatetimeIndex _new_Index "
    "_new_IntervalIndex _new_PeriodIndex _timedelta_unpickle _unpickle_block _unpickle_timestamp",
    "pathlib": "PosixPath PurePosixPath PureWindowsPath WindowsPath",
    "pyarrow": "_restore_array chunked_array py_buffer timestamp type_for_alias",
    "pytz": "FixedOffset _UTC _p",
    "types": "SimpleNamespace",
    "zoneinfo": "ZoneInfo",
}
_PANDAS_KINDS = (
    *(pd.Index, pd.Series, pd.DataFrame, pd.offsets.BaseOffset),
    *(pd.api.extensions.ExtensionArray, pd.api.extensions.ExtensionDtype),
)
# Where those names are defined, in any supported release. Nothing else is imported.
_MODULES = (
    *("dateutil.tz.tz", "dateutil.tz._tzfile", "pathlib._local", "pyarrow.lib"),
    *(f"numpy.{core}.{part}" for core in ("core", "_core") for part in ("multiarray", "numeric")),
)
_NUMPY_CORE = "core" if np.__version__.startswith("1.") else "_core"
# pandas 2 wrote zones with pytz, which pandas 3 no longer installs.
_WITHOUT_PYTZ: dict[str, Callable[..., datetime.tzinfo]] = {
    "_p": lambda name, *_: zoneinfo.ZoneInfo(name),
    "_UTC": lambda: datetime.timezone.utc,
    "FixedOffset": lambda minutes: datetime.timezone(datetime.timedelta(minutes=minutes)),
}


def data_type(module: str, name: str) -> object | None:
    """The constructor or constant of this name, if it is one that only holds data."""
    package = module.split(".")[0]
    if package == "pandas":
        found = _in_pandas(module, name)
        is_container = isinstance(found, type) and issubclass(found, _PANDAS_KINDS)
        return found if is_container or name in _NAMES[package].split() else None
    if name not in _NAMES.get(package, "").split() or module not in (package, *_MODULES):
        return None
    if package == "numpy" and module != package:
        module = f"numpy.{_NUMPY_CORE}.{module.split('.')[-1]}"
    try:
        return vars(importlib.import_module(module)).get(name)
    except ImportError:
        return _WITHOUT_PYTZ[name] if package == "pytz" else None


def _in_pandas(module: str, name: str) -> object | None:
    found: Any = pd
    for part in (*module.split(".")[1:], name):
        found = getattr(found, "__dict__", {}).get(part)
    return found if getattr(found, "__module__", "pandas").startswith("pandas") else None
