"""The null distributions of Black's efficiency statistics, at any nuisance parameters.

These are the draws of the maximised and the local test, BDK-zero-beta section 6.2. The paper builds
a sample for each draw and each value of the parameters; here no sample is built. By its Theorem 5.2
and (5.4), the residuals do not depend on the betas, and so neither do the HAC covariances. The
estimates at the angle a move by the strength times sin(a - the true angle), along one axis among
the assets. The strength and the axis are the length and the direction of `ZeroBetaFit.signal`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from capmtest.statistics.arrays import Array, dots
from capmtest.statistics.hac import HacCurves
from capmtest.statistics.sweep import EVERY_ANGLE, Interval
from capmtest.statistics.whitening import Whitened
from capmtest.statistics.zero_beta.estimates import Quadratic
from capmtest.statistics.zero_beta.least_favourable import most_covered


class NullDraws(NamedTuple):
    """The six numbers that the least q takes from each draw.

    Let Z (2, n) be the draw's estimates, S its residual cross product and e the axis. If the
    estimates have the mean mu e', the least q is the smaller eigenvalue of

        (Z + mu e') S^-1 (Z + mu e')' = A + mu f' + f mu' + v mu mu'.

    Under the null mu is the strength times (-sin, cos) of the true angle.
    """

    quadratic: Quadratic  # A = Z S^-1 Z'
    pull: Array  # f = Z S^-1 e, as (2, draws)
    precision: Array  # v = e'S^-1 e

    @staticmethod
    def rows(whitened: Whitened, directions: Array, axis: Array) -> Array:
        """(draws, 6): A's three entries, f and v, as the engine gathers them for `of`."""
        effects = whitened.coefs @ directions
        root = whitened.root
        solved = np.zeros(effects.shape[:2])  # L^-1 e
        for i, entry in enumerate(axis):
            solved[:, i] = (entry - dots(root[:, i, :i], solved[:, :i])) / root[:, i, i]
        pull = np.einsum("di,dij->dj", solved, effects)
        return np.column_stack([*Quadratic.of(effects), pull, dots(solved, solved)])

    @classmethod
    def of(cls, rows: Array) -> NullDraws:
        first, mixed, second, *pull, precision = rows.T
        return cls(Quadratic(first, mixed, second), np.array(pull), precision)

    def smallest(self, angle: float, strength: float, arc: Interval = EVERY_ANGLE) -> Array:
        """Each draw's least q over the arc, when the true angle and the strength are these."""
        # Turn to the basis of the true h and the direction across it, where mu = (0, strength).
        cos, sin = np.cos(angle), np.sin(angle)
        first, mixed, second = self.quadratic
        pull_along, pull_across = np.array([[cos, sin], [-sin, cos]]) @ self.pull
        along = self.quadratic.at(angle)
        between = (second - first) * cos * sin + mixed * (cos**2 - sin**2) + strength * pull_along
        across = first + second - along + 2 * strength * pull_across + strength**2 * self.precision
        turned = Quadratic(along, between, across)
        low, high = np.subtract(arc, angle)
        inside = (turned.lowest_angle() - low) % np.pi <= high - low
        return np.where(inside, turned.smallest(), np.minimum(turned.at(low), turned.at(high)))

    def least_favourable(self, observed: float) -> tuple[float, float]:
        """The angle and strength, of all there are, at which most draws reach the observed q.

        This is the maximum in step C3 of BDK-zero-beta section 6.2. A draw reaches the observed q
        where its matrix, less q times the identity, has no negative eigenvalue. Unless that holds
        everywhere or nowhere, it holds where the determinant, a quadratic in mu, is not negative.
        """
        (a00, a01, a11), (f0, f1), v = self
        a00, a11 = a00 - observed, a11 - observed
        # The matrix is b + v (mu + f / v)(mu + f / v)', so mu matters only if b is indefinite.
        b00, b01, b11 = a00 - f0**2 / v, a01 - f0 * f1 / v, a11 - f1**2 / v
        depends = b00 * b11 < b01**2
        if not depends.any():
            return 0.0, 0.0
        # In (x, y) = strength (cos, sin) of the angle, so that mu = (-y, x).
        xw, yw = a00 * f1 - a01 * f0, a01 * f1 - a11 * f0
        determinant = [[v * b00, v * b01, xw], [v * b01, v * b11, yw], [xw, yw, a00 * a11 - a01**2]]
        unit = float(np.sqrt(observed / np.median(v[depends])))
        units = np.array([unit, unit, 1])
        x, y = most_covered(np.array(determinant).T[depends] * np.outer(units, units))
        return float(np.arctan2(y, x)), unit * float(np.hypot(x, y))


_CELLS = 48
_GOLDEN_STEPS = 36
_GOLDEN = (np.sqrt(5) - 1) / 2


class HacNull:
    """Each draw's least HAC statistic over an arc of angles, for means along one axis.

    That is BDK-zero-beta (2.29) under the null. The arc is cut into cells, the best cell is found
    from an approximation, and the minimum is then refined about it.
    """

    def __init__(self, curves: HacCurves, axis: Array, arc: Interval) -> None:
        self._curves = curves
        self._axis = axis[:, None]
        self._arc = arc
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
        """Each draw's least statistic, closely enough to compare nuisance parameters by."""
        return np.asarray(self._by_cell(angle, strength).min(axis=0))

    def smallest(self, angle: float, strength: float) -> Array:
        """Each draw's least statistic, as a value that it really takes and so never too low."""

        def value(angles: Array) -> Array:
            return self._at(angles, strength * np.sin(angles - angle))

        cells = self._by_cell(angle, strength).argmin(axis=0)
        width = self._edges[1] - self._edges[0]
        low, high = self._edges[cells] - 1.5 * width, self._edges[cells] + 2.5 * width
        if np.ptp(self._arc) < np.pi:
            low, high = np.clip([low, high], *self._arc)
        return np.minimum(_golden_section(value, low, high), self._at(angle, 0.0))


def _golden_section(function: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """The least value found in each bracket. SciPy's search takes one bracket at a time."""
    kept = low + _GOLDEN * (high - low)
    least = function(kept)
    for _ in range(_GOLDEN_STEPS):
        tried = low + high - kept
        at_tried = function(tried)
        better = at_tried < least
        kept, dropped = np.where(better, [tried, kept], [kept, tried])
        low, high = np.where(dropped < kept, [dropped, high], [low, dropped])
        least = np.where(better, at_tried, least)
    return least
