"""Maximum likelihood under equality and inequality constraints that are functions of B.

The hypothesis is DK (4.1) and the statistic DK (4.2), LR = T ln(|Sigma0| / |Sigma|). At any B the
likelihood's best covariance is U'U / T, with U'U = S + (B - Bhat)' X'X (B - Bhat). So LR / T is the
least ln |U'U| - ln |S| over the B that meet the constraints, which is what is searched for here.

DK (4.6) and Theorem 4.1 bound LR by the LR of a uniform hypothesis R B C = D that implies the null.
If the constraints involve only R B C, then fixing that at its true value is one; R = I and C = I
always serve. The bound holds for the true minimum. A search that stops above it rejects falsely,
which is why each answer is checked. Theorem 4.1 prints Lambda** for the Lambda* that it bounds.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize

from capmtest.statistics.arrays import Array

Constraint = Callable[[Array], Array]

# Distances are in standard errors of the unrestricted estimates.
_FEASIBLE = 1e-6
_DIFFERENCE = 1e-6
_REDUNDANT = 1e-4
MAX_ITERATIONS = 300


class Solution(NamedTuple):
    """A B (k, n) that meets the constraints, and whether it is a minimum."""

    log_ratio: float  # LR / T
    params: Array
    n_equalities: int  # independent ones
    converged: bool


@dataclass(frozen=True)
class ConstrainedProblem:
    """Minimise ln |S + (B - Bhat)' X'X (B - Bhat)| - ln |S| with eq(B) = 0 and ineq(B) >= 0.

    The search runs over x (k, n), flattened, with B = Bhat + left x right / sqrt(T). Then
    U'U = right' (I + x'x / T) right, so LR is T ln |I + x'x / T|: nearly the sum of squares of x,
    whatever the units of the data.
    """

    eq: Constraint
    ineq: Constraint
    estimate: Array  # Bhat, (k, n)
    left: Array  # left left' = (X'X)^-1
    right: Array  # right' right = S
    nobs: int

    def params(self, x: Array) -> Array:
        """The B at the point x of the search."""
        shift = self.left @ x.reshape(self.estimate.shape) @ self.right
        return np.asarray(self.estimate + shift / np.sqrt(self.nobs))

    def position(self, params: Array) -> Array:
        """The x at which B is `params`."""
        shift = np.linalg.solve(self.left, params - self.estimate)
        return np.asarray(np.linalg.solve(self.right.T, shift.T).T.ravel() * np.sqrt(self.nobs))

    def solve(self, starts: Iterable[Array]) -> Solution | None:
        """The best point reached from the starts; None if none met the constraints."""
        origin = np.zeros(self.estimate.size)
        if not self.eq(self.estimate).size and (self.ineq(self.estimate) >= 0).all():
            return Solution(0.0, self.params(origin), 0, True)
        with np.errstate(all="ignore"):
            solutions = [solution for start in starts for solution in self._search(start)]
            if not any(solution.converged for solution in solutions):
                solutions += self._search(self._penalised_start())
        return min(solutions, key=_handicapped_ratio, default=None)

    def changes_along(self, x: Array, move: Array) -> bool:
        """Whether any constraint's value changes, beyond rounding, from x to x + move."""
        for function in (self.eq, self.ineq):
            before, after = function(self.params(x)), function(self.params(x + move))
            slopes = np.nan_to_num(np.linalg.norm(self._jacobian(function, x), axis=1))
            slack = 1e-8 * slopes * (1 + np.linalg.norm(move)) + 1e-9 * np.abs(before)
            same = (np.abs(after - before) <= slack) | ~(np.isfinite(before) | np.isfinite(after))
            if not same.all():
                return True
        return False

    def _violation(self, x: Array) -> float:
        """The distance from x to the furthest unmet constraint."""
        params = self.params(x)
        unmet = np.abs(self.eq(params)), np.maximum(-self.ineq(params), 0)
        scales = [
            _gradient_lengths(self._jacobian(function, x)) for function in (self.eq, self.ineq)
        ]
        return float(np.max(np.concatenate(unmet) / np.concatenate(scales), initial=0))

    def _objective(self, x: Array) -> tuple[float, Array]:
        """LR / 2 and its gradient. Its Hessian near zero is the identity that SLSQP starts from.

        |I + x'x / T| is computed as |I + x x' / T|, which is equal and only k by k.
        """
        shift = x.reshape(self.estimate.shape)
        inner = np.eye(len(shift)) + shift @ shift.T / self.nobs
        if not np.isfinite(inner).all() or inner.max() > 1e14:
            return np.inf, np.zeros_like(x)
        return self.nobs / 2 * np.linalg.slogdet(inner)[1], np.linalg.solve(inner, shift).ravel()

    def _jacobian(self, function: Constraint, x: Array) -> Array:
        """(constraints, k n): the derivatives in x, by forward differences."""
        params = self.params(x)
        values = function(params)
        if not values.size:
            return np.empty((0, x.size))
        steps = np.einsum("ai,jb->ijab", self.left, self.right).reshape(-1, *params.shape)
        steps *= _DIFFERENCE / np.sqrt(self.nobs)
        return np.column_stack([(function(params + step) - values) / _DIFFERENCE for step in steps])

    def _independent_equalities(self, x: Array) -> Array:
        """Which equalities are independent, judged where they hold: elsewhere all may seem so."""
        for _ in range(50):
            jacobian, values = self._jacobian(self.eq, x), self.eq(self.params(x))
            if not (values.size and np.isfinite(jacobian).all() and np.isfinite(values).all()):
                return np.arange(len(values))
            scales = _gradient_lengths(jacobian)
            jacobian, values = jacobian / scales[:, None], values / scales
            if np.abs(values).max() < _FEASIBLE / 10:
                break
            x = x - np.linalg.lstsq(jacobian, values, rcond=_REDUNDANT)[0]
        upper, order = linalg.qr(jacobian.T, mode="r", pivoting=True)
        return np.sort(order[: np.count_nonzero(np.abs(np.diag(upper)) > _REDUNDANT)])

    def _for_slsqp(self, kind: str, rows: Array | slice, start: Array) -> list[dict[str, object]]:
        """One kind of constraint as SLSQP takes it, with gradients of length one at the start."""
        function = self.eq if kind == "eq" else self.ineq
        scales = _gradient_lengths(self._jacobian(function, start)[rows])
        constraint = {
            "type": kind,
            "fun": lambda x: function(self.params(x))[rows] / scales,
            "jac": lambda x: self._jacobian(function, x)[rows] / scales[:, None],
        }
        return [constraint] if scales.size else []

    def _penalised_start(self) -> Array:
        """A start near the minimum, reached by an ever steeper penalty on all the equalities.

        SLSQP takes only independent ones, and those alone may have solutions that the rest do not.
        """
        x = np.zeros(self.estimate.size)
        scales = _gradient_lengths(self._jacobian(self.eq, x))

        def penalised(x: Array, weight: float) -> tuple[float, Array]:
            value, slope = self._objective(x)
            unmet = self.eq(self.params(x)) / scales
            pull = (unmet / scales) @ self._jacobian(self.eq, x)
            return value + weight * float(unmet @ unmet) / 2, slope + weight * pull

        if not scales.size:
            return x
        options = {"maxiter": MAX_ITERATIONS}
        for weight in (1, 1e2, 1e4):
            x = optimize.minimize(
                penalised, x, args=(weight,), method="L-BFGS-B", jac=True, options=options
            ).x
        return x

    def _search(self, x: Array) -> list[Solution]:
        """The feasible points reached from x. SLSQP is restarted until it confirms its answer."""
        solutions: list[Solution] = []
        for _ in range(3):
            rows = self._independent_equalities(x)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", RuntimeWarning)
                equalities = self._for_slsqp("eq", rows, x)
                inequalities = self._for_slsqp("ineq", slice(None), x)
                result = optimize.minimize(
                    self._objective,
                    x,
                    jac=True,
                    method="SLSQP",
                    constraints=equalities + inequalities,
                    options={"maxiter": MAX_ITERATIONS, "ftol": 1e-10},
                )
            x = result.x
            if not np.isfinite(result.fun):
                break
            if self._violation(x) < _FEASIBLE:
                converged = self._is_stationary(x)
                log_ratio = 2 * float(result.fun) / self.nobs
                solutions.append(Solution(log_ratio, self.params(x), len(rows), converged))
                if converged:
                    break
        return solutions

    def _is_stationary(self, x: Array) -> bool:
        """Whether x meets the Kuhn-Tucker conditions: SLSQP reports success on a short step too."""
        equal = self._jacobian(self.eq, x)
        unequal = self._jacobian(self.ineq, x)
        binding = self.ineq(self.params(x)) / _gradient_lengths(unequal) < 10 * _FEASIBLE
        normals = np.vstack([equal, unequal[binding]])
        gradient = self._objective(x)[1]
        if normals.size:
            normals = normals / _gradient_lengths(normals)[:, None]
            lower = np.where(np.arange(len(normals)) < len(equal), -np.inf, 0)
            # The ridge stops rounding error in redundant constraints from passing as a direction.
            system = np.vstack([normals.T, 1e-5 * np.eye(len(normals))])
            target = np.concatenate([gradient, np.zeros(len(normals))])
            multipliers = optimize.lsq_linear(system, target, (lower, np.inf), method="bvls").x
            gradient = gradient - normals.T @ multipliers
        return bool(np.linalg.norm(gradient) < 1e-3)


def _handicapped_ratio(solution: Solution) -> float:
    """A point short of convergence wins only if it is truly lower, which discredits the rest."""
    return solution.log_ratio if solution.converged else solution.log_ratio + 1e-7


def _gradient_lengths(jacobian: Array) -> Array:
    """The length of each constraint's gradient, or one where that is zero."""
    lengths = np.linalg.norm(jacobian, axis=1)
    return np.where(lengths == 0, 1.0, lengths)
