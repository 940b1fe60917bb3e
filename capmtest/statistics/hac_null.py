"""The null distribution of the smallest HAC statistic, at given nuisance parameters.

Under the null the residuals, and so the HAC covariances, do not depend on the betas. The estimates
at the angle a move by the strength times sin(a - the true angle), along one axis among the assets.
"""

from __future__ import annotations

import numpy as np

from capmtest.statistics.arrays import Array
from capmtest.statistics.hac import HacCurves
from capmtest.statistics.sweep import Interval

_CELLS = 48
_GOLDEN_STEPS = 36
_GOLDEN = (np.sqrt(5) - 1) / 2


class HacNull:
    """Each draw's least statistic over an arc of angles, for means along one axis."""

    def __init__(self, curves: HacCurves, axis: Array, arc: Interval) -> None:
        self._curves, self._axis, self._arc = curves, axis[:, None], arc
        self._edges = np.linspace(*arc, _CELLS + 1)
        # At each edge the statistic is a quadratic in the shift, which three values fix.
        size = 1 / np.sqrt(len(axis))
        centre, up, down = (
            np.array([self._at(angle, shift) for angle in self._edges])
            for shift in (0, size, -size)
        )
        terms = np.array(
            [centre, (up - down) / (4 * size), (up + down - 2 * centre) / (2 * size**2)]
        )
        self._terms = (terms[:, 1:] + terms[:, :-1]) / 2

    def _at(self, angles: Array | float, shift: Array | float) -> Array:
        return self._curves.at(angles, self._axis * shift)

    def _by_cell(self, angle: float, strength: float) -> Array:
        """(cells, draws): the least statistic in each cell, with the terms held at their means."""
        constant, linear, square = self._terms
        shifts = strength * np.sin(self._edges - angle)[:, None]
        low, high = np.minimum(shifts[1:], shifts[:-1]), np.maximum(shifts[1:], shifts[:-1])
        best = np.clip(-linear / square, low, high)
        return np.asarray(constant + best * (2 * linear + best * square))

    def rough(self, angle: float, strength: float) -> Array:
        """Close enough to compare nuisance parameters by."""
        return np.asarray(self._by_cell(angle, strength).min(axis=0))

    def smallest(self, angle: float, strength: float) -> Array:
        """Values that the statistic really takes, so never below its least one."""

        def value(angles: Array) -> Array:
            return self._at(angles, strength * np.sin(angles - angle))

        # A golden section for all the draws at once, about each one's best cell.
        cells, width = (
            self._by_cell(angle, strength).argmin(axis=0),
            self._edges[1] - self._edges[0],
        )
        low, high = self._edges[cells] - 1.5 * width, self._edges[cells] + 2.5 * width
        if np.ptp(self._arc) < np.pi:
            low, high = np.clip([low, high], *self._arc)
        kept = low + _GOLDEN * (high - low)
        least = value(kept)
        for _ in range(_GOLDEN_STEPS):
            tried = low + high - kept
            found = value(tried)
            better = found < least
            kept, dropped = np.where(better, [tried, kept], [kept, tried])
            low, high = np.where(dropped < kept, [dropped, high], [low, dropped])
            least = np.where(better, found, least)
        return np.minimum(least, self._at(angle, 0.0))
