"""Users' subclasses: telling their attributes from the library's, and finding them by name."""

from __future__ import annotations

import ast
import importlib
import importlib.util
import sys
from collections.abc import Mapping
from importlib.machinery import PathFinder
from typing import Any

from capmtest.storage.records import decode, encode, is_plain
from capmtest.storage.registry import field_names, fields_of, library_class, restore

# Format 1 pickled a subclass with every attribute. These can all be worked out from the others.
DERIVED_IN_FORMAT_1 = frozenset(
    {"_fit", "_grs", "_black", "_vec_labels", "_nobs", "_results_class"}
    | {"data", "_cache", "_data_attr", "_data_in_cache", "_init_keys", "_use_t"}
)


def own_attributes(value: object, state: Mapping[str, object]) -> dict[str, object]:
    """The attributes in `state` that restoring the object from its fields would not give back."""
    base = library_class(type(value))
    assert base is not None
    plain = restore(object.__new__(base), fields_of(value))

    def is_restored(name: str, attribute: object) -> bool:
        if name not in vars(plain) and not hasattr(base, name):
            return False
        if name.startswith("_") or not is_plain(getattr(plain, name)):
            return True
        return is_plain(attribute) and encode(attribute) == encode(getattr(plain, name))

    return {name: x for name, x in state.items() if not is_restored(name, x)}


def instance_of(cls: object, record: Any) -> object:
    """An instance of a user's subclass, from the record of its library class."""
    if not isinstance(cls, type) or library_class(cls) is None:
        raise TypeError(f"{cls!r} is not a subclass of one of capmtest's classes")
    return restore(object.__new__(cls), decode(record[2]))


def migrate(blank: object, state: Mapping[str, object]) -> dict[str, object]:
    """Restore an object from the attributes that format 1 pickled; returns the user's own."""
    users_attributes = {name: x for name, x in state.items() if name not in DERIVED_IN_FORMAT_1}
    fields = {}
    for name in field_names(type(blank)):
        spelling = next((key for key in (f"_{name}", name) if key in users_attributes), None)
        if spelling is not None:
            fields[name] = users_attributes.pop(spelling)
    restore(blank, fields)
    return users_attributes


def imported(module: str, name: str) -> object | None:
    """What a name stands for in a module, or None.

    A file must not choose what is imported, so a module is imported only if its source shows it
    to be the user's own: it imports capmtest, and defines a class of this name.
    """
    if module not in sys.modules and _defines_class(module, name.split(".")[0]):
        importlib.import_module(module)
    target: object = sys.modules.get(module)
    for part in name.split("."):
        target = getattr(target, "__dict__", {}).get(part)
    named = (getattr(target, "__module__", None), getattr(target, "__qualname__", None))
    return target if named == (module, name) else None


def _defines_class(module: str, name: str) -> bool:
    """Whether a module's source, read without running it, imports capmtest and has this class."""
    package, *inner = module.split(".")
    spec = importlib.util.find_spec(package)
    for part in inner:  # find_spec would import the packages on the way
        folders = spec and spec.submodule_search_locations
        spec = PathFinder.find_spec(part, list(folders)) if folders else None
    if spec is None or not (spec.origin or "").endswith(".py"):
        return False
    with open(str(spec.origin), "rb") as file:
        nodes = list(ast.walk(ast.parse(file.read())))
    imports = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    imports += [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom)]
    classes = [node.name for node in nodes if isinstance(node, ast.ClassDef) and node.bases]
    return name in classes and "capmtest" in [
        imported_name.split(".")[0] for imported_name in imports
    ]
