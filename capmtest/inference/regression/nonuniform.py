"""Restrictions that need not be uniform: cross-equation, nonlinear and inequality. DK section 4.

The hypothesis is the paper's H0*, (4.1), and the statistic its LR* = T ln Lambda*, (4.2). The null
distribution of that depends on B and K. But if a uniform hypothesis H0**, R B C = D, implies H0*,
then Lambda* <= Lambda**, (4.6), and the distribution of Lambda** is known.

`linear` and `nonlinear` find ln Lambda*, which the code calls `log_ratio`, and choose the R and C
of H0**, which it calls the `pair`. `_bounded` refers the one to the distribution of the other.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import linalg

from capmtest.exceptions import ConvergenceError
from capmtest.inference.hypothesis import Draws, Hypothesis
from capmtest.inference.procedure import Procedure
from capmtest.inference.regression.uniform import LR_NAME, criterion_of, uniform
from capmtest.restrictions.constraints import Constraints
from capmtest.simulation.engine import Engine
from capmtest.simulation.families import ErrorFamily, Shape
from capmtest.simulation.parallel import parallel_map
from capmtest.simulation.progress import portion
from capmtest.statistics.arrays import Array, transposed
from capmtest.statistics.closed_form import chi_square, exact_wilks
from capmtest.statistics.least_squares import LeastSquares
from capmtest.statistics.linear import CONVEX_BELOW, LinearRestriction, bounding_pair
from capmtest.statistics.nonlinear import ConstrainedProblem, Solution
from capmtest.statistics.whitening import mean_squares, whiten

#: The R (r, k) and C (n, c) of the bounding hypothesis.
Pair = tuple[Array, Array]

_STARTS = 12
_NOT_UNIFORM = (
    "{test} removes the same free regressors from every equation tested, so it needs "
    "a hypothesis of the form R B C = D, which a nonlinear, inequality or mixed restriction is not"
)
_INSTEAD = 'Test parts of that form with uniform_test, or name a family such as dist="t"'
_GLOBAL_MINIMUM = ("that the search for the restricted estimates found the best ones",)


class NonlinearRestriction(NamedTuple):
    """eq(B) = 0 and ineq(B) >= 0, which involve B only through R B C if a pair is given."""

    eq: Constraints
    ineq: Constraints
    pair: Pair | None


def _bounded(
    fit: LeastSquares, solution: Solution, pair: Pair, local: Draws, family: ErrorFamily
) -> Hypothesis:
    """The hypothesis whose LR / T is in `solution`, bounded by that of R B C = D: DK (4.6).

    The "bound" draws are of ln Lambda**, (4.7), as in Theorem 4.1. Under normal errors the "bound"
    closed form takes their place, by Theorem 4.2; `exact_wilks` corrects its misprint. The `local`
    draws and the chi-square are not exact.

    We depart from the paper if the errors are not spherical. Lambda** is then a pivot only for
    C = I, so the bound takes all n columns, and is looser.
    """
    R, C = pair
    log_ratio = solution.log_ratio
    width = C.shape[1] if family.spherical else fit.n_equations
    note = f"The bound is the null distribution of LR for R B C = D, with D {len(R)} by {width}."
    return Hypothesis(
        title="Test of general restrictions",
        statistic_name=LR_NAME,
        observed=log_ratio,
        report=partial(np.multiply, fit.nobs),
        closed_forms={
            "bound": exact_wilks(log_ratio, len(R), width, fit.df_resid),
            "asymptotic": chi_square(fit.nobs * log_ratio, solution.n_equalities),
        },
        draws={"bound": Draws.of(criterion_of(fit, R, "wilks", width)), "lmc": local},
        n_restrictions=solution.n_equalities,
        restricted_params=solution.params,
        notes_by_method={"bound": note},
    )


def linear(procedure: Procedure, restriction: LinearRestriction, null: str) -> Hypothesis:
    """The hypothesis R vec(B) = q, which is the R* b = delta_0 below DK (4.10). `null` words it.

    If it can be written as R B C = D, it is tested as that.
    """
    data = procedure.data
    fit = data.fit
    family = procedure.family
    title = "Test of linear restrictions"
    if (as_uniform := restriction.as_uniform()) is not None:
        hypothesis = uniform(procedure, as_uniform, "wilks" if procedure.symmetric else "lr", null)
        return replace(hypothesis, title=title, is_own_bound=True)
    procedure.refuse_sign_tests(_NOT_UNIFORM, _INSTEAD)
    data.require_nonsingular()
    log_ratio, params = restriction.fit(fit)
    if np.isnan(log_ratio):
        raise ConvergenceError(
            "The search for the restricted estimates did not converge, so LR would be overstated. "
            "Check for equations that are nearly collinear, or test fewer restrictions at once."
        )
    refit = partial(restriction.null_log_ratios, fit=fit, error_root=fit.error_root(params))
    solution = Solution(log_ratio, params, len(restriction.values), converged=True)
    pair = bounding_pair(restriction.weights)
    local = Draws.of(refit, at_best_fit=True)
    assumptions = () if log_ratio < CONVEX_BELOW else _GLOBAL_MINIMUM
    hypothesis = _bounded(fit, solution, pair, local, family)
    return replace(hypothesis, title=title, null=null, assumptions=assumptions)


def nonlinear(procedure: Procedure, restriction: NonlinearRestriction, null: str) -> Hypothesis:
    """The hypothesis eq(B) = 0 and ineq(B) >= 0, which is DK (4.1). `null` words it."""
    data = procedure.data
    family = procedure.family
    procedure.refuse_sign_tests(_NOT_UNIFORM, _INSTEAD)
    data.require_nonsingular()
    fit = data.fit
    eq, ineq, pair = restriction
    problem = ConstrainedProblem(eq, ineq, fit.params, fit.inverse_root, fit.resid_root, fit.nobs)
    solution = _observed_solution(problem)
    if pair is None:
        pair = _default_pair(eq, ineq, *fit.params.shape)
    else:
        _check_pair(problem, solution, pair)
    local = Draws(partial(_local_draws, fit, problem, solution.params), at_best_fit=True)
    hypothesis = _bounded(fit, solution, pair, local, family)
    closed_forms = dict(hypothesis.closed_forms)
    if ineq:  # LR is then not chi-square, however large the sample
        del closed_forms["asymptotic"]
    assumptions = _GLOBAL_MINIMUM if solution.log_ratio else ()
    return replace(hypothesis, null=null, closed_forms=closed_forms, assumptions=assumptions)


def _default_pair(eq: Constraints, ineq: Constraints, k: int, n: int) -> Pair:
    """The R and C of DK's H0**, if the user gave none.

    A function may involve any coefficient, so R = I and C = I fix all of B. Constraints that are
    all linear show which rows and columns they involve, and get the smallest pair that has those.
    """
    if eq.functions or ineq.functions:
        return np.eye(k), np.eye(n)
    weights = np.vstack([rows.weights for rows in (*eq.linear, *ineq.linear)])
    weights /= np.abs(weights).max(axis=1, keepdims=True).clip(min=np.finfo(float).tiny)
    return bounding_pair(weights.reshape(-1, n, k))


def _observed_solution(problem: ConstrainedProblem) -> Solution:
    """The sample's restricted estimates and ln Lambda*, DK (4.2), or a `ConvergenceError`."""
    # Fixed starts, a few standard errors around the estimates: the statistic has no seed.
    scatter = np.random.default_rng(0).standard_normal((_STARTS, problem.estimate.size))
    solution = problem.solve(scatter * np.linspace(0, 3, _STARTS)[:, None])
    if solution is None:
        raise ConvergenceError(
            "The search did not converge to any coefficients that meet the constraints. They may "
            "be contradictory; if not, write them as smooth functions, without division."
        )
    if not solution.converged:
        raise ConvergenceError(
            "The search for the restricted estimates did not converge, so LR would be overstated. "
            "Write the constraints as smooth functions, without division, abs or squares of what "
            "must be zero."
        )
    return solution


def _check_pair(problem: ConstrainedProblem, solution: Solution, pair: Pair) -> None:
    """Refuse a user's R and C unless H0** implies H0*, as DK Theorem 4.1 assumes.

    Moving B in any way that keeps R B C must leave every constraint's value as it is. That it still
    meets them near the estimates is not enough: the true B may lie elsewhere. The check is at a few
    fixed points, near and far, so it can find a wrong pair but cannot prove a right one.
    """
    R, C = pair
    free_directions = linalg.null_space(np.kron(R @ problem.left, C.T @ problem.right.T))
    rng = np.random.default_rng(0)
    restricted = problem.position(solution.params)
    for distance, size in itertools.product((0, 1, 30), (1, 10, 100, 1000)):
        start = restricted + distance * rng.standard_normal(len(free_directions))
        with np.errstate(all="ignore"):
            move = free_directions @ rng.normal(0, size, free_directions.shape[1])
            changes = problem.changes_along(start, move)
        if changes:
            raise ValueError(
                "R and C do not bound these constraints: their values change with coefficients "
                "that R B C leaves free. Add the rows and columns that they involve, or leave R "
                "and C out."
            )


def _local_draws(
    fit: LeastSquares,
    problem: ConstrainedProblem,
    params: Array,
    engine: Engine,
    shapes: Sequence[Shape],
) -> list[Array]:
    """LR / T in samples simulated from the restricted estimates `params` (k, n), at one shape.

    These are the draws of the local Monte Carlo test, in DK appendix B. A sample enters LR only
    through k + n rows, which `_null_log_ratio` describes. They are drawn for E, and then multiplied
    by the estimated K, which is for errors whose mean square is one.
    """

    def sufficient_rows(errors: Array) -> Array:
        coefs, _, root = whiten(errors, fit.basis)
        return transposed(np.concatenate([root @ coefs, root], axis=2))

    with portion(0.02):  # refitting takes nearly all of the time
        (draws,) = engine.run(sufficient_rows, shapes)
        (squares,) = engine.run(mean_squares, shapes)
    draws = draws @ fit.error_root(params) / np.sqrt(np.median(squares))
    solve = partial(_null_log_ratio, problem, params)
    return [np.array(parallel_map(solve, list(draws), engine.options, "Refitting"))]


def _null_log_ratio(problem: ConstrainedProblem, params: Array, draw: Array) -> float:
    """LR / T in one sample whose true B is `params`; NaN if the search fails.

    `draw` (k + n, n) stacks Q'U on a square root of U'MU, where U has the sample's errors and Q is
    the regressors' orthonormal basis.
    """
    if not np.isfinite(draw).all():
        return np.nan
    k = len(params)
    simulated = replace(problem, estimate=params + problem.left @ draw[:k], right=draw[k:])
    solution = simulated.solve([np.zeros(params.size), simulated.position(params)])
    return solution.log_ratio if solution is not None and solution.converged else np.nan
