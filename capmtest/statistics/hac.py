"""The MacKinlay-Richardson statistic, robust to heteroskedasticity and autocorrelation.

It is the J of BDK-zero-beta (2.28), for one restriction H B = 0 on every equation. The paper builds
the long-run covariance of the k n scores x_t (x) u_t, and then applies H (X'X)^-1 to it. Applying
that first leaves n scores, w_t u_t, with the scalar w_t = H (X'X)^-1 x_t. So

    J = (H Bhat) V^-1 (H Bhat)',  V = sum over t and s of b(t - s) w_t w_s u_t u_s',

with the Bartlett weights b(j) = max(0, 1 - |j| / (maxlags + 1)). Neither the scale of H nor K
changes J (Theorem 3.2), so H is held as a unit direction among the regressors' basis, and the
errors may be whitened.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize

from capmtest.statistics.arrays import Array, transposed
from capmtest.statistics.elimination import inverse_quadratic
from capmtest.statistics.sweep import Interval, events
from capmtest.statistics.whitening import project, whiten

_COARSE_ANGLES = 64
_FINE_ANGLES = 720
_ANGLE_TOLERANCE = 1e-11


def _window_sums(series: Array, maxlags: int) -> Array:
    """Sums over every run of maxlags + 1 dates that touches the sample, over the root of that.

    Two dates j apart share maxlags + 1 - j runs. So the sums' cross product is the long-run
    covariance with weights 1 - j / (maxlags + 1). statsmodels' own takes one sample at a time.
    `series` (..., T) is overwritten, and the answer is (..., T + maxlags).
    """
    nobs = series.shape[-1]
    sums = np.empty((*series.shape[:-1], nobs + maxlags))
    running = np.cumsum(series, axis=-1, out=series)
    sums[..., :nobs] = running
    sums[..., nobs:] = running[..., -1:]
    sums[..., maxlags + 1 :] -= running[..., : nobs - 1]
    sums /= np.sqrt(maxlags + 1)
    return sums


def _stack_last(array: Array) -> Array:
    return np.ascontiguousarray(np.moveaxis(array, 0, -1))


def _estimates_and_sums(
    errors: Array, basis: Array, directions: Array, maxlags: int, whitened: bool = True
) -> tuple[Array, Array]:
    """For r directions (k, r): H Bhat (r, draws, n), and the window sums of w_t u_t."""
    coefs, resid = whiten(errors, basis)[:2] if whitened else project(errors, basis)
    weights = (basis @ directions).T
    sums = _window_sums(resid * weights[:, None, None, :], maxlags)
    return np.moveaxis(coefs @ directions, -1, 0), sums


def hac_statistic(errors: Array, basis: Array, direction: Array, maxlags: int) -> Array:
    """J for each draw of errors (draws, T, n): BDK-zero-beta (2.28) and (3.3).

    `basis` (T, k) is the regressors', and `direction` (k, 1) is from `uniform.hypothesis_basis`.
    """
    (estimate,), (sums,) = _estimates_and_sums(errors, basis, direction, maxlags)
    return inverse_quadratic(_stack_last(sums @ transposed(sums)), _stack_last(estimate))


class HacCurves(NamedTuple):
    """Each draw's J for every restriction cos(angle) d0 + sin(angle) d1, such as every rate.

    The estimates are linear in (cos, sin) and V is quadratic, so five arrays serve every angle.
    """

    estimates: Array  # (2, n, draws)
    covariances: Array  # (3, n, n, draws): the terms in cos^2, cos sin and sin^2

    @classmethod
    def of(
        cls, errors: Array, basis: Array, directions: Array, maxlags: int, whitened: bool = True
    ) -> HacCurves:
        """The curves of errors (draws, T, n), with d0 and d1 the columns of `directions`.

        Unless `whitened`, the estimates keep the errors' own columns, for a mean to be added.
        """
        estimates, (first, second) = _estimates_and_sums(
            errors, basis, directions, maxlags, whitened
        )
        mixed = first @ transposed(second)
        terms = first @ transposed(first), mixed + transposed(mixed), second @ transposed(second)
        return cls(
            np.stack([_stack_last(estimate) for estimate in estimates]),
            np.stack([_stack_last(term) for term in terms]),
        )

    def rows(self) -> Array:
        """A row a draw, as the engine gathers them for `from_rows`."""
        return np.vstack([part.reshape(-1, part.shape[-1]) for part in self]).T

    @classmethod
    def from_rows(cls, rows: Array, n: int) -> HacCurves:
        estimates, covariances = np.split(np.ascontiguousarray(rows.T), [2 * n])
        return cls(estimates.reshape(2, n, -1), covariances.reshape(3, n, n, -1))

    def take(self, draws: Array) -> HacCurves:
        return HacCurves(*(np.take(part, draws, axis=-1) for part in self))

    def at(self, angles: Array | float, shift: Array | float = 0.0) -> Array:
        """J for many draws at one angle, one draw at many angles, or each draw at its own.

        `shift` is added to the estimates.
        """
        cos, sin = np.cos(angles), np.sin(angles)
        covariance = cos**2 * self.covariances[0]
        covariance += cos * sin * self.covariances[1]
        covariance += sin**2 * self.covariances[2]
        return inverse_quadratic(
            covariance, cos * self.estimates[0] + sin * self.estimates[1] + shift
        )

    def turning_points(self) -> Array:
        """The angles of one draw's local minima and maxima, the lowest first."""
        grid, step = np.linspace(-np.pi / 2, np.pi / 2, _FINE_ANGLES, endpoint=False, retstep=True)
        values = self.at(grid)
        turns = [(values.min(), grid[values.argmin()])]
        for sign in (1, -1):
            signed = sign * values
            is_turn = (signed < np.roll(signed, 1)) & (signed <= np.roll(signed, -1))
            for angle in grid[is_turn]:
                extremum = optimize.minimize_scalar(
                    lambda shift, angle=angle, sign=sign: sign * self.at(angle + shift)[0],
                    bounds=(-step, step),
                    method="bounded",
                    options={"xatol": _ANGLE_TOLERANCE},
                )
                turns.append((sign * extremum.fun, angle + extremum.x))
        angles = [angle for _, angle in sorted(turns)]
        return np.arctan(np.tan(angles))  # back into the range from -pi/2 to pi/2

    def lowest_within(self, arc: Interval) -> float:
        """The angle in the arc at which one draw's J is least: BDK-zero-beta (2.29)."""
        turns = self.turning_points()
        if arc[0] <= turns[0] <= arc[1]:
            return float(turns[0])
        candidates = np.append(arc, turns[(turns > arc[0]) & (turns < arc[1])])
        return float(candidates[self.at(candidates).argmin()])


def crossing_events(curves: HacCurves, threshold: Callable[[Array], Array], knots: Array) -> Array:
    """Sweep events, in tan(angle), of each draw's curve lying on or above the threshold.

    With the observed curve as the threshold, they give the sets of BDK-zero-beta (4.10) and (4.11).
    Crossings are bracketed on a grid that includes the `knots`, then refined.
    """
    grid = np.union1d(np.linspace(-np.pi / 2, np.pi / 2, _COARSE_ANGLES + 1), knots)
    gaps = np.stack([curves.at(angle) for angle in grid]) - threshold(grid)[:, None]
    gaps[:, np.isnan(gaps).any(axis=0)] = 1  # a failed draw counts as larger everywhere
    above = gaps >= 0
    cells, draws = np.nonzero(above[1:] != above[:-1])

    def gap(angles: Array, which: Array) -> Array:
        return curves.take(draws[which]).at(angles) - threshold(angles)

    ends = grid[cells], grid[cells + 1], gaps[cells, draws], gaps[cells + 1, draws]
    changes = np.where(above[cells, draws], -1, 1)
    return events(np.tan(_bracketed_roots(gap, *ends)), changes, int(above[0].sum()))


def _bracketed_roots(
    function: Callable[[Array, Array], Array], old: Array, new: Array, f_old: Array, f_new: Array
) -> Array:
    """The root in each bracket from `old` to `new`, by the Illinois method.

    SciPy solves many brackets at once only from 1.15.
    """
    active = np.flatnonzero(f_new != 0)
    for _ in range(100):
        if not active.size:
            break
        slope = (f_new[active] - f_old[active]) / (new[active] - old[active])
        guess = new[active] - f_new[active] / slope
        value = function(guess, active)
        flipped = (value >= 0) != (f_new[active] >= 0)
        old[active] = np.where(flipped, new[active], old[active])
        f_old[active] = np.where(flipped, f_new[active], f_old[active] / 2)
        new[active], f_new[active] = guess, value
        active = active[(np.abs(guess - old[active]) > _ANGLE_TOLERANCE) & (np.abs(value) > 1e-11)]
    return new
