"""The algebra of Black's model. Equation numbers are those of BDK-zero-beta.

The hypothesis (2.3) is a + gamma delta = 0, where a has the n intercepts, delta each asset's sum of
betas less one, and gamma is the zero-beta rate. Let h = (1, gamma)', let Z (2, n) have the
estimates of a and delta as its rows, and put A = Z S^-1 Z'. Let G (2, 2) be the covariance of one
asset's two estimates when its errors have unit variance. Then

    T h'Ah = (a + gamma delta)' Sigma^-1 (a + gamma delta), which is the M_F of (4.3);
    T h'Gh = 1 + (mu_M - gamma)^2 / sigma_M^2 with one benchmark, which is the N_F of (4.4).

Everything follows from their ratio, q(gamma) = h'Ah / h'Gh:

    (2.20)  Lambda = 1 + q, and LR = T ln(1 + q).
    (2.22)  F = q (T - s - n) / n, with s benchmarks. The paper has s = 1 until (6.3).
    (2.24)  The estimate of gamma minimises q. So h is an eigenvector of A against G.
    (4.2)   The Gaussian set is where h'(A - q_c G)h <= 0, with q_c the q at the critical F.
            Multiplied by T and written out in gamma, that is the quadratic (4.5).

The code holds A in coordinates where G is the identity, and the rate as the angle of h there:

    gamma = centre + spread tan(angle),  and  q = (cos, sin) A (cos, sin)'.

With one benchmark the centre and the spread are mu_M and sigma_M, (2.23), and N_F is 1 / cos^2.
So an infinite rate is an ordinary angle, and no result depends on the units of the returns. Names
call tan(angle) the rate's slope.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from capmtest.statistics.arrays import Array, dots
from capmtest.statistics.least_squares import LeastSquares
from capmtest.statistics.sweep import EVERY_ANGLE, Interval, quadratic_events
from capmtest.statistics.uniform import UniformRestriction
from capmtest.statistics.whitening import whitened_coefs

# Beyond this many spreads from the centre, a rate is rounding error in betas of exactly one.
_INFINITE_SLOPE = 1e10


class Quadratic(NamedTuple):
    """For each draw, the entries (0, 0), (0, 1) and (1, 1) of the symmetric A = Z S^-1 Z'.

    Each is (draws,), in the coordinates where G is the identity.
    """

    first: Array
    mixed: Array
    second: Array

    @classmethod
    def of(cls, effects: Array) -> Quadratic:
        """A, from the whitened coefficients times `RateAngles.directions`, (draws, n, 2)."""
        first, second = np.moveaxis(effects, -1, 0)
        return cls(dots(first, first), dots(first, second), dots(second, second))

    def minus(self, other: Quadratic) -> Quadratic:
        """The difference of two matrices.

        A draw's A less the sample's is not negative at h just where the draw's LR, (3.1), reaches
        the observed LR. So its `events` give the count in (3.6) at every rate, and the set (4.8)
        needs none of the paper's grids.
        """
        return Quadratic(*map(np.subtract, self, other))

    def at(self, angle: Array | float) -> Array:
        """q = h'Ah at the unit vector h with this angle."""
        cos, sin = np.cos(angle), np.sin(angle)
        return np.asarray(self.first * cos**2 + 2 * self.mixed * cos * sin + self.second * sin**2)

    def events(self, level: float = 0.0) -> Array:
        """Sweep events, in x = tan(angle), of q >= level.

        That is (second - level) x^2 + 2 mixed x + (first - level) >= 0. At the critical q it is
        the complement of the set (4.5), with x in the place of gamma.
        """
        return quadratic_events(self.second - level, self.mixed, self.first - level)

    def smallest(self) -> Array:
        """The smaller eigenvalue, which is the least q over all rates: (2.24) and (2.25).

        It is taken as the determinant over the larger one.
        """
        first, mixed, second = self
        largest = (first + second) / 2 + np.hypot((first - second) / 2, mixed)
        return np.asarray((first * second - mixed**2) / largest)

    def lowest_angle(self) -> Array:
        """The angle at which q is least, from -pi/2 to pi/2."""
        return np.asarray(np.arctan2(-2 * self.mixed, self.second - self.first) / 2)


class RateAngles:
    """The restriction that each rate makes. It inverts no covariance, so n may exceed T.

    Attributes
    ----------
    sums : (2, k)
        The rows that take B to the intercepts and to the sums of the betas. h' times it is the
        H(gamma) of (2.9), or with several benchmarks that under (6.3).
    centre, spread : float
        The rate at which h'Gh is least, and the distance from it at which h'Gh has doubled.
    directions : (k, 2)
        Orthonormal combinations of the regressors' basis: those that estimate a + centre delta,
        and delta.
    errors : (1, T, n)
        The returns less a benchmark's, (2.5), as one draw. Their sums of betas are delta.
    """

    def __init__(self, fit: LeastSquares, zero_cost: Sequence[int] = ()) -> None:
        """`zero_cost` has the positions, among the regressors, of those that take no investment."""
        self.fit = fit
        self.sums = np.zeros((2, fit.n_regressors))
        self.sums[0, 0] = self.sums[1, 1:] = 1
        self.sums[1, list(zero_cost)] = 0
        #: The position of a benchmark that does take an investment.
        self.benchmark = int(self.sums[1].argmax())
        # G has the inner products of these two, so h'Gh is |for_a + gamma for_delta|^2.
        for_a, for_delta = self.sums @ fit.inverse_root
        self.centre = float(-(for_a @ for_delta) / (for_delta @ for_delta))
        at_centre = for_a + self.centre * for_delta
        self.spread = float(np.linalg.norm(at_centre) / np.linalg.norm(for_delta))
        self.directions = np.column_stack([v / np.linalg.norm(v) for v in (at_centre, for_delta)])
        # Less any one benchmark, the returns have zero mean in every direction that the null fixes.
        self.errors = (fit.endog - fit.exog[:, [self.benchmark]])[None]

    def rate_at(self, slope: Any) -> Any:
        """The rate whose tan(angle) is `slope`."""
        return self.centre + self.spread * slope

    def slope_at(self, rate: Any) -> Any:
        """The rate's tan(angle)."""
        return (rate - self.centre) / self.spread

    def angle_at(self, rate: float) -> float:
        return float(np.arctan(self.slope_at(rate)))

    def arc(self, bounds: Interval | None) -> Interval:
        """The angles of the least and the greatest admissible rate: the Gamma of (2.2)."""
        if bounds is None:
            return EVERY_ANGLE
        return self.angle_at(bounds[0]), self.angle_at(bounds[1])

    def rows(self, angles: Array | float) -> Array:
        """(..., 1, k): H(gamma) = (1, gamma, ..., gamma) at each angle, times its cosine."""
        cos, sin = np.cos(angles), np.sin(angles)
        h = np.stack([cos, self.centre * cos + self.spread * sin], axis=-1)
        return np.asarray(h[..., None, :] @ self.sums)

    def restriction(self, angle: float) -> UniformRestriction:
        """The hypothesis (2.7) at this angle: H(gamma) B = (gamma, ..., gamma), up to scale."""
        row = self.rows(angle)
        return UniformRestriction(
            row, None, np.full((1, self.fit.n_equations), row[0, self.benchmark])
        )

    def direction(self, angle: float) -> Array:
        """(k, 1): the unit direction that the rate with this angle restricts."""
        return np.asarray(self.directions @ np.array([[np.cos(angle)], [np.sin(angle)]]))


class ZeroBetaFit(RateAngles):
    """The restricted maximum-likelihood estimates, in closed form.

    Attributes
    ----------
    within : (float, float)
        The admissible angles.
    quadratic : Quadratic
        The sample's A.
    angle, rate : float
        The estimate of gamma, (2.24), as an angle and as a rate.
    q_min : float
        q at that rate: the Lambda_B - 1 of (2.25).
    params : (k, n)
        The restricted B.
    signal, strength : (n,) and float
        K'^-1 delta at the restricted estimates, scaled as `directions` scales delta; and its
        length. By Theorem 5.2, it and gamma are all that the null distribution takes from B and K.
    std_err : float
        The Wald standard error of the rate, (2.27).
    """

    def __init__(
        self, fit: LeastSquares, zero_cost: Sequence[int] = (), within: Interval = EVERY_ANGLE
    ) -> None:
        super().__init__(fit, zero_cost)
        self.within = within
        effects = whitened_coefs(self.errors, fit.basis) @ self.directions
        self.quadratic = Quadratic.of(effects)
        self.angle, cos, sin, finite = self._minimiser(effects[0])
        self.rate = float(self.rate_at(sin / cos)) if finite else np.copysign(np.inf, self.angle)
        self.q_min = float(np.sum((effects[0] @ [cos, sin]) ** 2))
        self.params = self.restriction(self.angle).restricted_params(fit)
        self.signal = self._signal()
        self.strength = float(np.linalg.norm(self.signal))
        self.std_err = self._wald_std_err(cos) if finite else np.inf

    def _minimiser(self, effects: Array) -> tuple[float, float, float, bool]:
        """The admissible angle with the least q, h as (cos, sin), and whether the rate is finite.

        A is effects' effects, so its smaller eigenvalue belongs to their last singular vector.
        """
        cos, sin = np.linalg.svd(effects)[2][-1]
        finite = abs(cos) * _INFINITE_SLOPE > 1
        angle = float(np.arctan(sin / cos)) if finite else np.pi / 2
        if self.within[0] <= angle <= self.within[1]:
            return angle, cos, sin, finite
        angle = min(self.within, key=lambda end: self.quadratic.at(end).item())
        return angle, np.cos(angle), np.sin(angle), abs(angle) < np.pi / 2

    def _signal(self) -> Array:
        """K'^-1 times the mean of the estimates in the direction that the null leaves free."""
        excess = self.params.copy()
        excess[self.benchmark] -= 1
        mean = (self.fit.root @ excess).T @ self.direction(self.angle + np.pi / 2)[:, 0]
        return np.linalg.solve(self.fit.error_root(self.params).T, mean)

    def _wald_std_err(self, cos: float) -> float:
        """The root of (2.27), h'Gh / delta' Sigma^-1 delta, with delta and Sigma unrestricted.

        With g = G[1, 1], h'Gh is g (spread / cos)^2 and the denominator is g T `quadratic.second`.
        """
        precision = float(np.sqrt(self.fit.nobs * self.quadratic.second[0]))
        return self.spread / abs(float(cos)) / precision if precision > 0 else np.inf
