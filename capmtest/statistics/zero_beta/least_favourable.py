"""The point of a half-plane that lies in the most of many regions, each bounded by a conic.

A point (x, y) with x >= 0 is the ray through (x, y, 1), so the far ends of the plane are rays like
any other. A region is where a quadratic form in the ray is not negative. The search cuts the rays
into ever smaller triangles, and gives up a triangle once no point in it can beat the best so far.
On a triangle a form is a weighted mean of its six values on pairs of corners, which bound it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from capmtest.statistics.arrays import Array

# After this many cuts a triangle is about 1e-9 across, and rounding decides what lies in it.
_MOST_CUTS = 60
_PAIRS_AT_ONCE = 2**16
_FIRST_TRIANGLES = np.array([[[0, 0, 1], [0, side, 0], [1, 0, 0]] for side in (-1.0, 1.0)])


class _Triangles(NamedTuple):
    """Triangles with corners a, b and c, and for each the regions whose edge may cross it."""

    corners: Array  # (triangles, 3, 3)
    inside: Array  # how many regions hold the whole triangle
    owner: Array  # for each pair of a triangle and a region, the triangle
    values: Array  # (6, pairs): the region's form at aa, bb, cc, ab, ac and bc
    cuts: int

    @classmethod
    def covering(cls, forms: Array) -> _Triangles:
        """The two triangles that make up the half-plane, each paired with every region."""
        products = np.einsum("tai,rij,tbj->abtr", _FIRST_TRIANGLES, forms, _FIRST_TRIANGLES)
        values = products[[0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]].reshape(6, -1)
        owner = np.repeat([0, 1], len(forms))
        return cls(_FIRST_TRIANGLES, np.zeros(2, dtype=int), owner, values, cuts=0)

    def tally(self, chosen: Array | slice = slice(None)) -> Array:
        """How many of the chosen pairs each triangle has."""
        return np.bincount(self.owner[chosen], minlength=len(self.inside))

    def only(self, triangles: Array, pairs: Array | bool = True) -> _Triangles:
        """The triangles that a mask marks, with those of their pairs that `pairs` marks."""
        kept = np.flatnonzero(triangles[self.owner] & pairs)
        owner = (np.cumsum(triangles) - 1)[self.owner[kept]]
        values = np.take(self.values, kept, axis=1)
        return _Triangles(self.corners[triangles], self.inside[triangles], owner, values, self.cuts)

    def halves(self) -> _Triangles:
        """Cut at the middle m of bc, into mab and mca. Cuts made so never give slivers."""
        a, b, c = self.corners.swapaxes(0, 1)
        aa, bb, cc, ab, ac, bc = self.values
        m, am, bm, cm = (b + c) / 2, (ab + ac) / 2, (bb + bc) / 2, (bc + cc) / 2
        mm = (bm + cm) / 2
        return _Triangles(
            np.concatenate([np.stack([m, a, b], axis=1), np.stack([m, c, a], axis=1)]),
            np.tile(self.inside, 2),
            np.concatenate([self.owner, self.owner + len(m)]),
            np.concatenate([mm, mm, aa, cc, bb, aa, am, cm, bm, am, ab, ac]).reshape(6, -1),
            self.cuts + 1,
        )


def most_covered(forms: Array) -> Array:
    """The point (x, y) in the most regions, for forms (regions, 3, 3) in (x, y, 1)."""
    pending = [_Triangles.covering(forms)]
    most = -1
    ray = np.ones(3)
    while pending:
        triangles = pending.pop()
        at_centre = triangles.values[:3].sum(axis=0) + 2 * triangles.values[3:].sum(axis=0)
        reached = triangles.inside + triangles.tally(at_centre >= 0)
        if reached.max() > most:
            most = reached.max()
            ray = triangles.corners[reached.argmax()].sum(axis=0)
        whole = triangles.values.min(axis=0) >= 0
        crossed = ~whole & (triangles.values.max(axis=0) > 0)
        triangles = triangles._replace(inside=triangles.inside + triangles.tally(whole))
        hopeful = triangles.inside + triangles.tally(crossed) > most
        if triangles.cuts == _MOST_CUTS or not hopeful.any():
            continue
        groups = [hopeful]
        if crossed.sum() > _PAIRS_AT_ONCE:
            # The more promising half goes first, so that what it finds prunes the other.
            better = np.argsort(np.argsort(reached)) >= len(reached) // 2
            groups = [hopeful & ~better, hopeful & better]
        pending += [triangles.only(group, crossed).halves() for group in groups if group.any()]
    point: Array = ray[:2] / ray[2]
    return point
