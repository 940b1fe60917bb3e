"""Read a pickle without running it.

A pickle is a list of calls. They are first only written down, and then made one by one if they
build an object of capmtest, of a user's subclass, or of a type that only holds data.
"""

from __future__ import annotations

import datetime
import enum
import importlib
import io
import pickle
import sys
import zoneinfo
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from capmtest.storage.files import FileError
from capmtest.storage.registry import CLASSES, library_class
from capmtest.storage.subclasses import DERIVED_IN_FORMAT_1, imported, migrate

NOT_SAVED = "The file is cut short or was not written by save()"
_NO_STATE = object()

# The constructors of other libraries that a file may name: those that only hold data.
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


class Untrusted(FileError):
    """A user's subclass holds an object that only running the file would build."""


class _Call:
    """A call that the pickle asks for. Each name in the file becomes a subclass."""

    target: ClassVar[tuple[str, str]]
    args: tuple[object, ...]
    state: object
    entries: list[tuple[object, object]]
    members: list[object]
    initialised: bool

    def __new__(cls, *args: object) -> _Call:
        call = super().__new__(cls)
        call.args = args
        call.state = _NO_STATE
        call.entries = []
        call.members = []
        call.initialised = False
        return call

    def __init__(self, *args: object) -> None:
        self.initialised = True

    def __call__(self, *args: object) -> _Call:
        # ZoneInfo pickles as a call of its own method, which it fetches with getattr.
        owner, *method = self.args
        if (getattr(owner, "target", None), method) != (("zoneinfo", "ZoneInfo"), ["_unpickle"]):
            raise FileError(f"{NOT_SAVED}: it calls what {'.'.join(self.target)} returns.")
        return _named("zoneinfo", "ZoneInfo")(args[0])

    def __setstate__(self, state: object) -> None:
        self.state = state

    def __setitem__(self, key: object, value: object) -> None:
        self.entries.append((key, value))

    def append(self, member: object) -> None:
        self.members.append(member)


def _named(module: str, name: str) -> type[_Call]:
    """The stand-in for a name in the file. Calling it only writes the call down."""
    return type("Call", (_Call,), {"target": (module.replace("__builtin__", "builtins"), name)})


class _Reader(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> type[_Call]:
        return _named(module.replace("copy_reg", "copyreg"), name)


class _Builder:
    """Makes the calls that are safe. `from_record` stands in for ``capmtest.load``."""

    def __init__(self, from_record: Callable[[Mapping[str, Any]], object]) -> None:
        self._from_record = from_record
        self._built: dict[int, tuple[object, object]] = {}

    def root(self, call: object) -> object:
        """Build the file's outermost object, if that is capmtest's or of a subclass."""
        if not isinstance(call, _Call):
            raise FileError(f"The file holds a {type(call).__name__}, not an object of capmtest.")
        module, name = (self._blank_class(call) or type(call)).target
        if (module, name) != ("capmtest", "load"):
            cls = imported(module, name)
            if not isinstance(cls, type) or library_class(cls) is None:
                raise FileError(
                    f"The file holds {module}.{name}, not an object of capmtest, so nothing in it "
                    "was run. If that is your own subclass, define or import it before loading."
                )
        return self.value(call)

    def value(self, item: Any, data_only: bool = False) -> Any:
        """Build an item of the file, with all that it holds.

        With `data_only` no function or class of the user's passes, as it might be called.
        """
        if id(item) in self._built and not data_only:
            return self._built[id(item)][1]
        if isinstance(item, _Call):
            return self._call(item, data_only)
        if isinstance(item, type):
            return self._reference(item, data_only)
        if isinstance(item, dict):
            return self._remember(item, dict(self.value(tuple(item.items()), data_only)))
        if isinstance(item, list | tuple | set | frozenset):
            return self._remember(item, type(item)(self.value(x, data_only) for x in item))
        return item

    def _remember(self, item: object, built: Any) -> Any:
        """What is named twice is built once. Keeping the item keeps its id from being reused."""
        return self._built.setdefault(id(item), (item, built))[1]

    def _reference(self, named: type[_Call], data_only: bool) -> Any:
        """The real class or function that a stand-in names, if it may be used."""
        target = data_type(*named.target)
        if target is None and not data_only:
            target = _users_own(*named.target)
        if target is None:
            raise _untrusted(named)
        return target

    @staticmethod
    def _blank_class(call: _Call) -> type[_Call] | None:
        """The class, if the call only makes a blank instance of it, in any protocol."""
        if call.target == ("copyreg", "_reconstructor") and call.args[2:] == (None,):
            cls = call.args[0]
            return cls if isinstance(cls, type) else None
        return None if call.initialised or call.args else type(call)

    def _call(self, call: _Call, data_only: bool) -> object:
        """Build what a call asks for, without running any constructor of the user's."""
        named = self._blank_class(call)
        if data_type(*(named or type(call)).target) is not None:
            return self._data(call)
        if data_only:
            raise _untrusted(type(call))
        if call.target == ("capmtest", "load"):
            built = self._from_record(*self.value(call.args))
            return self._with_attributes(call, self._remember(call, built))
        cls = self._reference(named or type(call), data_only=False)
        if isinstance(cls, enum.EnumMeta):
            return cls(*self.value(call.args, data_only=True))
        if _is_named_tuple(cls) and call.state is _NO_STATE:
            return self._remember(call, tuple.__new__(cls, self.value(call.args)))
        if named is None or hasattr(cls, "__del__"):
            raise _untrusted(type(call))
        return self._with_attributes(call, self._remember(call, object.__new__(cls)))

    def _with_attributes(self, call: _Call, built: Any) -> object:
        """Give a built object the state that the file has for it."""
        state = call.state
        call.state = _NO_STATE
        if state is _NO_STATE:
            return built
        if library_class(type(built)) is not None and not vars(built) and isinstance(state, dict):
            needed = {key: x for key, x in state.items() if key not in DERIVED_IN_FORMAT_1}
            state = migrate(built, self.value(needed))
        else:
            state = self.value(state)
        return _set_state(built, state)

    def _data(self, call: _Call) -> object:
        """Call a constructor that only holds data, and fill what it returns."""
        function = self._reference(type(call), data_only=True)
        if call.target[1] == "_reconstruct":
            # The class ndarray is kept out of reach: on a buffer it reads any bytes as pointers.
            built: Any = np.empty(0)
        else:
            args = self.value(call.args, data_only=True)
            built = function(*args) if call.initialised else function.__new__(function, *args)
        if isinstance(built, np.dtype):
            built = np.dtype(built, copy=True)
        if isinstance(built, type) or callable(built):
            raise _untrusted(type(call))
        if call.state is not _NO_STATE:
            _set_state(built, self.value(call.state, data_only=True))
        for key, value in call.entries:
            built[self.value(key)] = self.value(value)
        for member in call.members:
            built.append(self.value(member))
        if isinstance(built, np.dtype):
            if built.kind == "V":
                raise _untrusted(type(call))
            built = np.dtype(built.str)  # without any flags that the file set
        return self._remember(call, built)


def _is_named_tuple(cls: object) -> bool:
    is_tuple = isinstance(cls, type) and issubclass(cls, tuple)
    return is_tuple and hasattr(cls, "_fields") and not hasattr(cls, "__del__")


def _set_state(built: Any, state: Any) -> object:
    if hasattr(type(built), "__setstate__"):
        type(built).__setstate__(built, state)
        return built
    attributes, slots = state if isinstance(state, tuple) else (state, {})
    for name, value in {**(attributes or {}), **slots}.items():
        object.__setattr__(built, name, value)
    return built


def _users_own(module: str, name: str) -> object | None:
    """A class of capmtest, or what is defined in a package that subclasses one of those."""
    target = imported(module, name)
    package = module.split(".")[0]
    if package == "capmtest":
        target = target or vars(sys.modules[package]).get(name)  # its module may have moved
        return target if isinstance(target, type) else None
    if package == "numpy":
        ufunc = vars(np).get(name)
        return ufunc if isinstance(ufunc, np.ufunc) else None
    subclasses = list(CLASSES.values())
    for cls in subclasses:  # the list grows as it is read, and so reaches every descendant
        subclasses += type.__subclasses__(cls)
    return target if package in {cls.__module__.split(".")[0] for cls in subclasses} else None


def _untrusted(named: type[_Call]) -> Untrusted:
    module, name = named.target
    advice = "If you trust the file, open it with load(fname, trusted=True)."
    is_not_imported = module.split(".")[0] not in sys.modules
    if is_not_imported or (module == "__main__" and not imported(module, name)):
        advice = f"If that is your own, define or import it before loading. {advice}"
    return Untrusted(f"The file needs {module}.{name}, which load does not run. {advice}")


def read(
    file: io.RawIOBase | io.BytesIO, from_record: Callable[[Mapping[str, Any]], object]
) -> object:
    """The object that a pickle holds, if it is one of capmtest's."""
    return _Builder(from_record).root(_Reader(file).load())


def data_type(module: str, name: str) -> object | None:
    """The constructor or constant of this name, if it is one that only holds data."""
    package = module.split(".")[0]
    if package == "pandas":
        target = _in_pandas(module, name)
        is_container = isinstance(target, type) and issubclass(target, _PANDAS_KINDS)
        return target if is_container or name in _NAMES[package].split() else None
    if name not in _NAMES.get(package, "").split() or module not in (package, *_MODULES):
        return None
    if package == "numpy" and module != package:
        module = f"numpy.{_NUMPY_CORE}.{module.split('.')[-1]}"
    try:
        return vars(importlib.import_module(module)).get(name)
    except ImportError:
        return _WITHOUT_PYTZ[name] if package == "pytz" else None


def _in_pandas(module: str, name: str) -> object | None:
    target: Any = pd
    for part in (*module.split(".")[1:], name):
        target = getattr(target, "__dict__", {}).get(part)
    return target if getattr(target, "__module__", "pandas").startswith("pandas") else None
