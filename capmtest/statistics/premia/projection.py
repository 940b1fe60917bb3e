"""The values of x for which some y lies in enough of many regions, each bounded by a conic.

Region j is where z'K_j z <= 0, with z = (1, x, y). At one x, a sweep along y counts them. Over a
range of x each form lies within a known distance of the chord between its ends, which bounds the
count both ways. Ranges are halved until the bounds decide them.
"""

from __future__ import annotations

import itertools

import numpy as np

from capmtest.statistics.arrays import Array
from capmtest.statistics.sweep import Counts, Interval, quadratic_events, union

# A range of angles this narrow that is still undecided is kept, which can only widen the set.
_FINEST = 1e-6
_SECTORS = 8


def _along_y(forms: Array, point: Array) -> Array:
    """(3, regions): a, b, c such that a region holds (point, y) where a y^2 + 2 b y + c >= 0.

    The `point` is (1, x), or any positive multiple of it, which lets x be infinite.
    """
    return -np.stack([forms[:, 2, 2], forms[:, 2, :2] @ point, forms[:, :2, :2] @ point @ point])


def most_at(forms: Array, x: float) -> int:
    """The most regions that hold (x, y) for any one y. The `forms` K are (regions, 3, 3)."""
    return int(Counts.of(quadratic_events(*_along_y(forms, np.array([1.0, x])))).counts.max())


def _most_of_pairs(pairs: list[Array], needed: int) -> int:
    """The most regions for which `needed` of their two inequalities hold at one y.

    `pairs` holds two arrays (3, regions), each with the a, b and c of a y^2 + 2 b y + c >= 0.
    """
    square, linear, constant = np.stack(pairs, axis=-1)
    discriminant = linear**2 - square * constant
    crosses = discriminant > 0
    # The roots, in the form that loses no digits to cancellation.
    pivot = -(linear + np.copysign(np.sqrt(np.abs(discriminant)), linear))
    with np.errstate(divide="ignore", invalid="ignore"):
        roots = np.sort(np.where(crosses, [pivot / square, constant / pivot], np.inf), axis=0)
    # 1 if an inequality holds outside its roots, -1 if between them, and 0 if it has none.
    outside = np.where(np.signbit(square), -1, 1) * crosses
    at_start = np.where(crosses, outside > 0, ~(square + constant < 0)).sum(axis=1, keepdims=True)
    # For each region, count its inequalities that hold as y passes their four roots in turn.
    positions = np.hstack(list(roots))
    changes = np.hstack([-outside, outside])
    order = np.argsort(positions, axis=1)
    changes = np.hstack([at_start, np.take_along_axis(changes, order, axis=1)])
    is_counted = changes.cumsum(axis=1) >= needed
    # Then sweep over the points at which a region starts or ceases to count.
    steps = np.diff(is_counted.astype(int), axis=1, prepend=0)
    positions = np.insert(np.take_along_axis(positions, order, axis=1), 0, -np.inf, axis=1)
    rows = np.column_stack([positions[steps != 0], steps[steps != 0]])
    return int(Counts.of(np.vstack([[-np.inf, 0], rows])).counts.max())


def projection(forms: Array, needed: int) -> list[Interval]:
    """The x for which some y is in `needed` regions. x should be of the order of one.

    The `forms` K are (regions, 3, 3), and one that is NaN holds everywhere. The search runs over
    the angle whose tangent is x, so that it covers the whole line.
    """
    edges = np.linspace(-np.pi / 2, np.pi / 2, _SECTORS + 1).tolist()
    pending = list(itertools.pairwise(edges))
    kept = []
    while pending:
        low, high = pending.pop()
        start, end = (np.array([np.cos(angle), np.sin(angle)]) for angle in (low, high))
        # Between the ends, the chord less the form is t (1 - t) times the form of their difference.
        sag = forms[:, :2, :2] @ (end - start) @ (end - start) / 4
        ends = [_along_y(forms, point) for point in (start, end)]
        constant = np.array([[0], [0], [1]])  # the sag moves c alone
        possibly = _most_of_pairs([at_end + constant * sag.clip(min=0) for at_end in ends], 1)
        if possibly < needed:
            continue
        surely = _most_of_pairs([at_end + constant * sag.clip(max=0) for at_end in ends], 2)
        if surely >= needed or high - low < _FINEST:
            kept.append((low, high))
        else:
            pending += [(low, (low + high) / 2), ((low + high) / 2, high)]
    return [(_tangent(low), _tangent(high)) for low, high in union(kept)]


def _tangent(angle: float) -> float:
    return float(np.tan(angle) if abs(angle) < np.pi / 2 else np.copysign(np.inf, angle))
