"""Which classes are stored, under which tags, and with which fields."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import TypeVar

from capmtest.storage.upgrades import with_facts

Class = TypeVar("Class", bound=type)

CLASSES: dict[str, type] = {}
TAGS: dict[type, str] = {}


def stored_as(tag: str) -> Callable[[Class], Class]:
    """Register a class under a tag, which is part of the format.

    So are its fields: the arguments of its ``__restore__``, or else of its ``__init__``. Their
    values are what its ``__stored__`` returns, or else its attributes of the same names.
    """

    def register(cls: Class) -> Class:
        CLASSES.setdefault(tag, cls)  # a subclass may share its base's tag
        TAGS[cls] = tag
        return cls

    return register


def library_class(cls: type) -> type | None:
    """The registered class that `cls` is, or is a user's subclass of."""
    return next((base for base in cls.__mro__ if base in TAGS), None)


def _restorer(cls: type) -> Callable[..., None]:
    base = library_class(cls)
    restorer: Callable[..., None] = getattr(
        base, "__restore__" if hasattr(base, "__restore__") else "__init__"
    )
    return restorer


def field_names(cls: type) -> list[str]:
    """The names of the stored fields."""
    return list(inspect.signature(_restorer(cls)).parameters)[1:]


def fields_of(value: object) -> Mapping[str, object]:
    """What is stored of an object."""
    if declared := getattr(value, "__stored__", None):
        return dict(declared())
    return {name: getattr(value, name) for name in field_names(type(value))}


def restore(blank: object, fields: Mapping[str, object]) -> object:
    """Fill an uninitialised object from its fields. No code of a user's subclass is called."""
    if "facts" not in fields and "facts" in getattr(blank, "__dataclass_fields__", ()):
        fields = with_facts(fields)
    _restorer(type(blank))(blank, **fields)
    return blank
