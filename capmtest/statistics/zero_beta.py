"""The algebra of Black's model.

The rate is handled as the angle of h = (1, gamma)', in coordinates where G is the identity. Then
gamma = centre + spread tan(angle), an infinite rate is an ordinary angle, and no result depends on
the units of the returns.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from capmtest.statistics.arrays import Array, dots
from capmtest.statistics.least_favourable import most_covered
from capmtest.statistics.least_squares import LeastSquares
from capmtest.statistics.sweep import quadratic_events
from capmtest.statistics.uniform import UniformHypothesis
from capmtest.statistics.whitening import Whitened, whiten

# Beyond this many spreads from the centre, a rate is rounding error in betas of exactly one.
_INFINITE_SLOPE = 1e10


def forms(effects: Array) -> Array:
    """(draws, 3): the entries (0, 0), (0, 1) and (1, 1) of A = Z S^-1 Z', from (draws, n, 2)."""
    first, second = effects[..., 0], effects[..., 1]
    return np.column_stack([dots(first, first), dots(first, second), dots(second, second)])


def form_at(entries: Array, angle: Any) -> Array:
    """q = h'Ah at the unit vector h with this angle."""
    cos, sin = np.cos(angle), np.sin(angle)
    return entries[..., 0] * cos**2 + 2 * entries[..., 1] * cos * sin + entries[..., 2] * sin**2


def form_events(entries: Array, level: float = 0.0) -> Array:
    """Sweep events, in tan(angle), of h'Ah >= level."""
    return quadratic_events(entries[:, 2] - level, entries[:, 1], entries[:, 0] - level)


def smallest_root(first: Array, mixed: Array, second: Array) -> Array:
    """The smaller eigenvalue of each symmetric 2 by 2 matrix."""
    largest = (first + second) / 2 + np.hypot((first - second) / 2, mixed)
    return (first * second - mixed**2) / largest


class ZeroBetaFit:
    """The restricted maximum-likelihood estimates, in closed form."""

    def __init__(self, fit: LeastSquares) -> None:
        self.fit = fit
        self.sums = np.zeros((2, fit.n_regressors))
        self.sums[0, 0] = self.sums[1, 1:] = 1
        intercept, slopes = self.sums @ fit.inverse_root
        self.centre = float(-(intercept @ slopes) / (slopes @ slopes))
        level = intercept + self.centre * slopes
        self.spread = float(np.linalg.norm(level) / np.linalg.norm(slopes))
        self.directions = np.column_stack([v / np.linalg.norm(v) for v in (level, slopes)])
        # Less any one benchmark, the returns have zero mean in every direction that the null fixes.
        self.errors = (fit.endog - fit.exog[:, 1:2])[None]
        effects = self.effects(self.errors)
        self.form = forms(effects)
        cos, sin = np.linalg.svd(effects[0])[2][-1]
        finite = abs(cos) * _INFINITE_SLOPE > 1
        self.angle = float(np.arctan(sin / cos)) if finite else np.pi / 2
        self.rate = float(self.rate_at(sin / cos)) if finite else np.inf
        self.smallest = float(np.sum((effects[0] @ [cos, sin]) ** 2))

        self.params = self.hypothesis(self.angle).restricted_params(fit)
        # K^-T delta, as the mean of the estimates in the direction that the null leaves free.
        excess = self.params.copy()
        excess[1] -= 1
        mean = (fit.root @ excess).T @ self.direction(self.angle + np.pi / 2)[:, 0]
        self.signal = np.linalg.solve(fit.error_root(self.params).T, mean)
        self.strength = float(np.linalg.norm(self.signal))
        # h'Gh / delta' Sigma^-1 delta, with the betas and the covariance unrestricted.
        precision = float(np.sqrt(fit.nobs * self.form[0, 2]))
        identified = finite and precision > 0
        self.std_err = self.spread / abs(float(cos)) / precision if identified else np.inf

    def effects(self, errors: Array) -> Array:
        """(draws, n, 2): the whitened estimates in the two directions."""
        return whiten(errors, self.fit.basis).coefs @ self.directions

    def rate_at(self, slope: Any) -> Any:
        return self.centre + self.spread * slope

    def slope_at(self, rate: Any) -> Any:
        return (rate - self.centre) / self.spread

    def angle_at(self, rate: float) -> float:
        return float(np.arctan(self.slope_at(rate)))

    def hypothesis(self, angle: float) -> UniformHypothesis:
        """That the rate has this angle: (1, rate, ..., rate) B = rate, up to scale."""
        cos, sin = np.cos(angle), np.sin(angle)
        h = np.array([[cos, self.centre * cos + self.spread * sin]])
        return UniformHypothesis(h @ self.sums, None, np.full((1, self.fit.n_equations), h[0, 1]))

    def direction(self, angle: float) -> Array:
        """(k, 1): the unit direction that the rate with this angle restricts."""
        return self.directions @ np.array([[np.cos(angle)], [np.sin(angle)]])


def six_numbers(whitened: Whitened, directions: Array, axis: Array) -> Array:
    """(draws, 6): A, f = E S^-1 e and v = e'S^-1 e, with e the unit vector `axis` along delta."""
    effects = whitened.coefs @ directions
    root, solved = whitened.root, np.zeros(effects.shape[:2])
    for i, entry in enumerate(axis):
        solved[:, i] = (entry - dots(root[:, i, :i], solved[:, :i])) / root[:, i, i]
    pull = np.einsum("di,dij->dj", solved, effects)
    return np.column_stack([forms(effects), pull, dots(solved, solved)])


def _turned(numbers: Array, angle: float) -> tuple[Array, ...]:
    """The six numbers in the basis of h and of m, the direction in which the mean lies."""
    cos, sin = np.cos(angle), np.sin(angle)
    a00, a01, a11, f0, f1, v = numbers.T
    along = form_at(numbers, angle)
    mixed = (a11 - a00) * cos * sin + a01 * (cos**2 - sin**2)
    return along, mixed, a00 + a11 - along, cos * f0 + sin * f1, cos * f1 - sin * f0, v


def null_smallest(numbers: Array, angle: float, strength: float) -> Array:
    """Each draw's qmin when the true rate and the strength of identification are these."""
    along, mixed, across, f_along, f_across, v = _turned(numbers, angle)
    across = across + 2 * strength * f_across + strength**2 * v
    return smallest_root(along, mixed + strength * f_along, across)


def least_favourable(numbers: Array, observed: float) -> tuple[float, float]:
    """The angle and strength, of all there are, at which most draws reach the observed qmin.

    With mu the mean of the estimates, a draw reaches it where A - qmin I + mu f' + f mu' + v mu mu'
    has no negative eigenvalue. Unless that holds everywhere or nowhere, it holds where the
    determinant, a quadratic in mu, is not negative.
    """
    a00, a01, a11, f0, f1, v = numbers.T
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
