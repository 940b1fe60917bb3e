"""The null distribution of Black's efficiency statistic, at any nuisance parameters."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from capmtest.statistics.arrays import Array, dots
from capmtest.statistics.least_favourable import most_covered
from capmtest.statistics.sweep import EVERY_ANGLE, Interval
from capmtest.statistics.whitening import Whitened
from capmtest.statistics.zero_beta import Quadratic


class NullDraws(NamedTuple):
    """All that the statistic takes from each draw.

    With E the draw's estimates, S its residual cross-product and e the unit vector along delta, a
    mean mu of the estimates gives the smaller eigenvalue of A + mu f' + f mu' + v mu mu'.
    """

    quadratic: Quadratic  # A = E S^-1 E'
    pull: Array  # f = E S^-1 e, as (2, draws)
    precision: Array  # v = e'S^-1 e

    @staticmethod
    def rows(whitened: Whitened, directions: Array, axis: Array) -> Array:
        """A row a draw, as the engine gathers them for `of`."""
        effects = whitened.coefs @ directions
        root, solved = whitened.root, np.zeros(effects.shape[:2])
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
        # In the basis of h and of the direction across it, in which the mean lies.
        cos, sin = np.cos(angle), np.sin(angle)
        (first, mixed, second), along = self.quadratic, self.quadratic.at(angle)
        pull_along, pull_across = np.array([[cos, sin], [-sin, cos]]) @ self.pull
        mixed = (second - first) * cos * sin + mixed * (cos**2 - sin**2) + strength * pull_along
        across = first + second - along + 2 * strength * pull_across + strength**2 * self.precision
        turned, (low, high) = Quadratic(along, mixed, across), np.subtract(arc, angle)
        inside = (turned.lowest_angle() - low) % np.pi <= high - low
        return np.where(inside, turned.smallest(), np.minimum(turned.at(low), turned.at(high)))

    def least_favourable(self, observed: float) -> tuple[float, float]:
        """The angle and strength, of all there are, at which most draws reach the observed qmin.

        A draw reaches it where its matrix, less qmin, has no negative eigenvalue. Unless that holds
        everywhere or nowhere, it holds where the determinant, a quadratic in mu, is not negative.
        """
        (a00, a01, a11), (f0, f1), v = self
        a00, a11 = a00 - observed, a11 - observed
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
