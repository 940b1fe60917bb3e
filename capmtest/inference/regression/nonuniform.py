"""Restrictions that need not be uniform: cross-equation, nonlinear and inequality."""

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
    """LR, with the bound that `pair` gives, the `local` draws and the chi-square."""
    (R, C), log_ratio = pair, solution.log_ratio
    width = C.shape[1] if family.spherical else fit.n_equations
    size = f"The bound is the null distribution of LR for R B C = D, with D {len(R)} by {width}."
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
        notes_by_method={"bound": size},
    )


def linear(procedure: Procedure, restriction: LinearRestriction, null: str) -> Hypothesis:
    """R vec(B) = q."""
    data, fit, family = procedure.data, procedure.data.fit, procedure.family
    title = "Test of linear restrictions"
    if (same := restriction.as_uniform()) is not None:
        stated = uniform(procedure, same, "wilks" if procedure.symmetric else "lr", null)
        return replace(stated, title=title, is_own_bound=True)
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
    pair, local = bounding_pair(restriction.weights), Draws.of(refit, at_best_fit=True)
    assumptions = () if log_ratio < CONVEX_BELOW else _GLOBAL_MINIMUM
    stated = _bounded(fit, solution, pair, local, family)
    return replace(stated, title=title, null=null, assumptions=assumptions)


def nonlinear(procedure: Procedure, restriction: NonlinearRestriction, null: str) -> Hypothesis:
    """eq(B) = 0 and ineq(B) >= 0."""
    data, family = procedure.data, procedure.family
    procedure.refuse_sign_tests(_NOT_UNIFORM, _INSTEAD)
    data.require_nonsingular()
    fit, (eq, ineq, pair) = data.fit, restriction
    k, n = fit.params.shape
    problem = ConstrainedProblem(eq, ineq, fit.params, fit.inverse_root, fit.resid_root, fit.nobs)
    solution = _observed_solution(problem)
    if pair is not None:
        _check_pair(problem, solution, pair)
    elif eq.functions or ineq.functions:
        pair = np.eye(k), np.eye(n)
    else:
        weights = np.vstack([rows.weights for rows in (*eq.linear, *ineq.linear)])
        weights /= np.abs(weights).max(axis=1, keepdims=True).clip(min=np.finfo(float).tiny)
        pair = bounding_pair(weights.reshape(-1, n, k))
    local = Draws(partial(_local_draws, fit, problem, solution.params), at_best_fit=True)
    stated = _bounded(fit, solution, pair, local, family)
    # With an inequality, LR is not chi-square however large the sample.
    closed = {m: form for m, form in stated.closed_forms.items() if m == "bound" or not ineq}
    assumptions = _GLOBAL_MINIMUM if solution.log_ratio else ()
    return replace(stated, null=null, closed_forms=closed, assumptions=assumptions)


def _observed_solution(problem: ConstrainedProblem) -> Solution:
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
    """Moving B in any way that keeps R B C must leave every constraint's value as it is.

    That it still meets them near the estimates is not enough: the true B may lie elsewhere.
    """
    R, C = pair
    free = linalg.null_space(np.kron(R @ problem.left, C.T @ problem.right.T))
    random, restricted = np.random.default_rng(0), problem.position(solution.params)
    for distance, size in itertools.product((0, 1, 30), (1, 10, 100, 1000)):
        start = restricted + distance * random.standard_normal(len(free))
        with np.errstate(all="ignore"):
            changes = problem.changes_along(start, free @ random.normal(0, size, free.shape[1]))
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
    """LR / T in samples simulated from the restricted estimates, at one shape."""

    def estimates(errors: Array) -> Array:
        coefs, _, root = whiten(errors, fit.basis)
        return transposed(np.concatenate([root @ coefs, root], axis=2))

    with portion(0.02):  # refitting takes nearly all of the time
        (draws,), (squares,) = engine.run(estimates, shapes), engine.run(mean_squares, shapes)
    draws = draws @ fit.error_root(params) / np.sqrt(np.median(squares))
    solve = partial(_null_log_ratio, problem, params)
    return [np.array(parallel_map(solve, list(draws), engine.options, "Refitting"))]


def _null_log_ratio(problem: ConstrainedProblem, params: Array, draw: Array) -> float:
    """`draw` stacks Q'U on a square root of U'MU."""
    if not np.isfinite(draw).all():
        return np.nan
    k = len(params)
    own = replace(problem, estimate=params + problem.left @ draw[:k], right=draw[k:])
    solution = own.solve([np.zeros(params.size), own.position(params)])
    return solution.log_ratio if solution is not None and solution.converged else np.nan
