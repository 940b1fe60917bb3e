"""Checks on scalar arguments, each refusing by name."""

from __future__ import annotations

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any, TypeVar

Choice = TypeVar("Choice", bound=str)


def quoted(names: Collection[Any], most: int = 12) -> str:
    """List names for a message, cutting a long list short."""
    shown = ", ".join(repr(str(name)) for name in list(names)[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def one_of(name: str, value: Choice, valid: Collection[str]) -> Choice:
    """Return `value` if it is among the valid options."""
    if not isinstance(value, str) or value not in valid:
        raise ValueError(f"{name}={value!r} is not an option here; use one of {quoted(valid)}.")
    return value


def whole_number(name: str, value: Any, least: int, most: int | None = None) -> int:
    """Return `value` as an int between `least` and `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number, {least} or more; got {value!r}.")
    if most is not None and int(value) > most:
        raise ValueError(f"{name}={int(value):,} is past the limit of {most:,}; use a smaller one.")
    return int(value)


def finite_number(name: str, value: Any) -> float:
    """Return `value` as a finite float."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number; got {value!r}.")
    return float(value)


def probability(name: str, value: Any, allow_zero: bool = False) -> float:
    """Return `value` as a float strictly between 0 and 1."""
    number = finite_number(name, value)
    if not (0 < number < 1 or (allow_zero and number == 0)):
        raise ValueError(f"{name} must lie between 0 and 1 (5% is 0.05); got {value!r}.")
    return number


def checked_bounds(bounds: Any) -> tuple[float, float] | None:
    """Return `bounds` as two floats, with infinity for an open end."""
    if bounds is None:
        return None
    try:
        low, high = bounds
        low, high = (
            -math.inf if low is None else float(low),
            math.inf if high is None else float(high),
        )
    except (TypeError, ValueError):
        low = high = math.nan
    if not low < high:
        raise ValueError(f"bounds must be (lower, upper), with lower below upper; got {bounds!r}.")
    return low, high
