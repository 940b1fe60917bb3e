"""Decide whether a call goes to the numba kernels."""

from __future__ import annotations

import contextlib
import functools
import importlib
import os
import pickle
from collections.abc import Iterator
from types import ModuleType

_failures: list[Exception] = []


@functools.cache
def _kernels() -> ModuleType | None:
    try:
        return importlib.import_module("capmtest.statistics.kernels")
    except Exception:  # a broken numba or llvmlite raises much else than ImportError
        return None


def kernels_for(count: int) -> ModuleType | None:
    """The compiled kernels for a stack of `count` problems, or None to use NumPy.

    One problem alone is an observed statistic, which is not worth loading numba for.
    """
    if count < 2 or _failures or os.environ.get("CAPMTEST_DISABLE_NUMBA", "") not in ("", "0"):
        return None
    return _kernels()


@contextlib.contextmanager
def unless_cache_fails() -> Iterator[None]:
    """Go on to the NumPy form if a kernel finds its cache damaged, or the disk full."""
    try:
        yield
    except (OSError, EOFError, pickle.UnpicklingError) as error:
        _failures.append(error)
