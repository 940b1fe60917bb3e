"""The library's warning and error classes."""

from __future__ import annotations

import functools
import inspect
import os
import warnings

# A cached property is called through functools.
_NOT_THE_CALLER = os.path.dirname(__file__) + os.sep, functools.__file__


class CapmWarning(UserWarning):
    """Data or options that are accepted, but are unlikely to be what was meant."""


class SampleError(ValueError):
    """The sample cannot carry what was asked of it: it is too short, or collinear."""


class ConvergenceError(ValueError, RuntimeError):
    """The search for the restricted estimates failed, so no p-value can be trusted."""


def warn(message: object) -> None:
    """Issue a `CapmWarning` that points at the caller's own line."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_NOT_THE_CALLER):
        frame, level = frame.f_back, level + 1
    warnings.warn(str(message), CapmWarning, stacklevel=level)


def missing_extra(feature: str, package: str, extra: str) -> ImportError:
    """The error for a feature whose optional dependency is not installed."""
    return ImportError(
        f"{feature} needs {package}, from the extra capmtest[{extra}]. In your clone of capmtest "
        f'run: pip install ".[{extra}]" (or anywhere: pip install {package}).'
    )
