"""Tests of restrictions that are not uniform: cross-equation, nonlinear and inequality."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import linalg

from capmtest.data.constraints import Constraints
from capmtest.exceptions import ConvergenceError
from capmtest.models.procedure import (
    DrawsAt,
    Fields,
    Procedure,
    assuming,
    require_nonsingular,
    with_bound_note,
    with_note,
)
from capmtest.models.uniform import criterion_of, lr_fields, uniform_fields
from capmtest.simulation.families import Shape
from capmtest.simulation.parallel import parallel_map
from capmtest.statistics.arrays import Array, transposed
from capmtest.statistics.closed_form import chi_square, exact_wilks
from capmtest.statistics.linear import LinearHypothesis, bounding_pair
from capmtest.statistics.nonlinear import ConstrainedProblem, Solution
from capmtest.statistics.whitening import mean_squares, whiten

Pair = tuple[Array, Array]

_STARTS = 12
GLOBAL_MINIMUM = "that the search for the restricted estimates found the best ones"


def _choose(procedure: Procedure, method: str | None, asymptotic: bool) -> str:
    offered = ("bound", "lmc", *["asymptotic"] * (asymptotic and procedure.family.gaussian))
    method = procedure.choose(method, offered, "bound")
    require_nonsingular(procedure.fit)
    return method


def _fields(
    procedure: Procedure, method: str, log_ratio: float, df: int, pair: Pair, local: DrawsAt
) -> Fields:
    """The LR test by the bound that `pair` gives, by `local` draws, or by the chi-square."""
    fit, (R, C) = procedure.fit, pair
    report = partial(np.multiply, fit.nobs)
    width = C.shape[1] if procedure.family.spherical else fit.n_equations
    if method == "asymptotic":
        fields = procedure.closed(method, chi_square(fit.nobs * log_ratio, df))
    elif method == "lmc":
        fields = procedure.simulated(method, log_ratio, local, report, best_fit=True)
    elif procedure.family.gaussian:
        fields = procedure.closed(method, exact_wilks(log_ratio, len(R), width, fit.df_resid))
    else:
        draws_at = procedure.draws_of(criterion_of(fit, R, "wilks", width))
        fields = procedure.simulated(method, log_ratio, draws_at, report)
    if method == "bound":
        size = (
            f"The bounding hypothesis fixes {len(R)} by {width} combinations of the coefficients."
        )
        fields = with_note(fields, size)
    return with_bound_note(fields | lr_fields(fit, log_ratio) | {"n_restrictions": df})


def linear_fields(
    procedure: Procedure, hypothesis: LinearHypothesis, method: str | None
) -> tuple[Fields, Array]:
    """Test R vec(B) = q; also returns the restricted coefficients."""
    fit = procedure.fit
    if (uniform := hypothesis.as_uniform()) is not None:
        # The tightest bound on a uniform hypothesis is its own test.
        fields = uniform_fields(procedure, uniform, "lr", None if method == "bound" else method)
        return fields, uniform.restricted_params(fit)
    method = _choose(procedure, method, asymptotic=True)
    log_ratio, params = hypothesis.fit(fit)
    if np.isnan(log_ratio):
        raise ConvergenceError(
            "The search for the restricted estimates did not converge, so LR would be overstated. "
            "Check for equations that are nearly collinear, or test fewer restrictions at once."
        )
    simulate = partial(hypothesis.null_log_ratios, fit=fit, error_root=fit.error_root(params))
    pair, df = bounding_pair(hypothesis.weights), len(hypothesis.values)
    fields = _fields(procedure, method, log_ratio, df, pair, procedure.draws_of(simulate))
    return (fields if log_ratio < np.log(2) else assuming(fields, GLOBAL_MINIMUM)), params


def nonlinear_fields(
    procedure: Procedure, eq: Constraints, ineq: Constraints, pair: Pair | None, method: str | None
) -> tuple[Fields, Array]:
    """Test eq(B) = 0 and ineq(B) >= 0; also returns the restricted coefficients."""
    fit = procedure.fit
    k, n = fit.params.shape
    method = _choose(procedure, method, asymptotic=not ineq)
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
    local = partial(_local_draws, procedure, problem, solution.params)
    fields = _fields(procedure, method, solution.log_ratio, solution.n_equalities, pair, local)
    return (assuming(fields, GLOBAL_MINIMUM) if solution.log_ratio else fields), solution.params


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
    procedure: Procedure, problem: ConstrainedProblem, params: Array, shapes: Sequence[Shape]
) -> list[Array]:
    """LR / T in samples simulated from the restricted estimates, at one shape."""
    fit, engine = procedure.fit, procedure.engine

    def estimates(errors: Array) -> Array:
        coefs, _, root = whiten(errors, fit.basis)
        return transposed(np.concatenate([root @ coefs, root], axis=2))

    (draws,), (squares,) = engine.run(estimates, shapes), engine.run(mean_squares, shapes)
    draws = draws @ fit.error_root(params) / np.sqrt(np.median(squares))
    solve = partial(_null_log_ratio, problem, params)
    return [np.array(parallel_map(solve, list(draws), engine.n_jobs, engine.progress, "Refitting"))]


def _null_log_ratio(problem: ConstrainedProblem, params: Array, draw: Array) -> float:
    """`draw` stacks Q'U on a square root of U'MU."""
    if not np.isfinite(draw).all():
        return np.nan
    k = len(params)
    own = replace(problem, estimate=params + problem.left @ draw[:k], right=draw[k:])
    solution = own.solve([np.zeros(params.size), own.position(params)])
    return solution.log_ratio if solution is not None and solution.converged else np.nan
