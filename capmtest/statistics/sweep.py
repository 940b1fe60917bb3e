"""Count, at every point of a line, how many draws are at least as large as the observed one.

An event is a point at which one draw starts or stops being so. Sorting the events and adding them
up gives the count everywhere, and so the Monte Carlo p-value as a step function of a parameter. The
confidence set, such as BDK-zero-beta (4.8), is where that is above the level; and the bound on the
efficiency test, step B3 of its section 6.1, is the highest step. The paper searches a grid instead.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from capmtest.statistics.arrays import Array

Interval = tuple[float, float]

#: The arc of angles whose tangents are the whole line.
EVERY_ANGLE: Interval = (-np.pi / 2, np.pi / 2)

_PLOT_POINTS = 401


def events(positions: Array, changes: Array, at_start: int) -> Array:
    """Rows of (position, change in the count), the first giving the count at minus infinity."""
    return np.column_stack([np.append(-np.inf, positions), np.append(at_start, changes)])


def quadratic_events(square: Array, linear: Array, constant: Array) -> Array:
    """The events of square x^2 + 2 linear x + constant >= 0, one inequality for each draw.

    An inequality with a NaN holds everywhere, so that a failed draw never helps to reject.
    """
    discriminant = linear**2 - square * constant
    crosses = discriminant > 0
    # With no root the two outer coefficients share their sign, which is the quadratic's.
    always = ~crosses & ~(square + constant < 0)
    square, linear, constant = square[crosses], linear[crosses], constant[crosses]
    # This pairing of the roots never subtracts two numbers that are nearly equal.
    pivot = -(linear + np.copysign(np.sqrt(discriminant[crosses]), linear))
    with np.errstate(divide="ignore"):
        first, second = pivot / square, constant / pivot
    # 1 where the inequality holds outside the roots, and -1 where it holds between them.
    outside = np.where(np.signbit(square), -1, 1)
    positions = np.concatenate([np.minimum(first, second), np.maximum(first, second)])
    at_start = int(always.sum() + (outside > 0).sum())
    return events(positions, np.concatenate([-outside, outside]), at_start)


class Counts(NamedTuple):
    """A step function: `counts[i]` holds from `starts[i]` to the next start."""

    starts: Array
    counts: Array

    @classmethod
    def of(cls, rows: Array) -> Counts:
        """Sort events and add them up along the line."""
        order = np.argsort(rows[:, 0])
        starts = rows[order, 0]
        counts = np.cumsum(rows[order, 1])
        # Of several events at one point, only the last one's count holds on a stretch.
        last = starts < np.append(starts[1:], np.inf)
        return cls(starts[last], counts[last])

    def at(self, points: Array) -> Array:
        """The count at each point."""
        return self.counts[np.searchsorted(self.starts, points, side="right") - 1]

    def highest_within(self, arc: Interval) -> tuple[int, float]:
        """The largest count at the tangents of an arc of angles, and a finite point that has it."""
        least, most = np.where(np.abs(arc) < np.pi / 2, np.tan(arc), [-np.inf, np.inf])
        first, last = np.searchsorted(self.starts, [least, most], side="right")
        best = int(first) - 1 + int(np.argmax(self.counts[first - 1 : last]))
        low = float(max(self.starts[best], least))
        end = self.starts[best + 1] if best + 1 < len(self.starts) else np.inf
        high = float(min(end, most))
        if np.isinf(low):
            low = min(high, 0) - 1 - abs(min(high, 0))
        if np.isinf(high):
            high = low + 1 + abs(low)
        return int(self.counts[best]), (low + high) / 2

    def where(self, inside: Array) -> list[Interval]:
        """The stretches of the line whose steps are marked `inside`."""
        switches = np.flatnonzero(np.diff(inside, prepend=0, append=0))
        edges = np.append(self.starts, np.inf)[switches]
        return [(float(low), float(high)) for low, high in edges.reshape(-1, 2)]


def union(intervals: Iterable[Interval]) -> list[Interval]:
    """Merge intervals into a sorted list of disjoint ones."""
    merged: list[Interval] = []
    for low, high in sorted(intervals):
        if merged and low <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], high))
        else:
            merged.append((low, high))
    return merged


def plot_points(
    pieces: list[Interval], estimate: float, centre: float, unit: float, reach: float = np.inf
) -> Array:
    """Points at which to plot a set: over its ends and the estimate, but none absurdly far.

    With no ends to show they span `reach` about the estimate, and at most two units.
    """
    marks = np.array([estimate, *np.ravel(pieces)])
    marks = marks[np.abs(marks - centre) < 20 * unit]
    if not marks.size:
        marks = np.array([centre])
    margin = np.ptp(marks) / 2
    if margin == 0:
        margin = min(reach, 2 * unit)
    return np.linspace(marks.min() - margin, marks.max() + margin, _PLOT_POINTS)
