"""Size and power studies."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from capmtest.arguments import explains_keywords, probability, whole_number
from capmtest.exceptions import warn
from capmtest.simulation.options import Options, Seed, generator
from capmtest.simulation.parallel import parallel_map

MAX_TRIALS = 10_000_000

Simulate = Callable[[np.random.Generator], Any]
Tests = Mapping[Any, Callable[[Any, np.random.Generator], Any]]


def _pvalue(result: Any) -> float:
    pvalue = getattr(result, "pvalue", result)
    if isinstance(pvalue, bool) or not isinstance(pvalue, Real) or not 0 <= float(pvalue) <= 1:
        raise ValueError(f"the test returned {pvalue!r}, not a test or a p-value")
    return float(pvalue)


def _trial(simulate: Simulate, tests: Tests, seed: int, trial: int) -> list[float | str]:
    """Each test's p-value, or why it failed."""
    try:
        sample = simulate(generator(seed, trial, 0))
    except Exception as error:
        return [f"simulate raised {type(error).__name__}: {error}"] * len(tests)
    outcomes: list[float | str] = []
    for test in tests.values():
        try:
            outcomes.append(_pvalue(test(sample, generator(seed, trial, 1))))
        except Exception as error:
            outcomes.append(f"{type(error).__name__}: {error}")
    return outcomes


@explains_keywords
def rejection_rates(
    simulate: Simulate,
    tests: Tests,
    n_trials: int,
    alpha: float = 0.05,
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    r"""How often each test rejects on simulated samples.

    A rate :math:`r` over :math:`m` completed trials has standard error :math:`\sqrt{r(1-r)/m}`.

    Parameters
    ----------
    simulate : callable
        ``simulate(rng)`` makes one sample, of any type.
    tests : mapping
        Names to functions of ``(sample, rng)`` that return a test or a p-value. Within a trial
        every function gets the same random numbers, independent of the sample's.
    n_trials : int
        The number of samples, at most 10,000,000.
    alpha : float
        The level: a trial rejects if its p-value is at most this.
    rng : int or numpy.random.Generator, optional
        One seed gives one answer, whatever `n_jobs` and the backend.
    n_jobs : int, optional
        Worker processes; -1 for all cores. By default as ``joblib.parallel_config`` says.
    progress : bool, optional
        By default a bar only for long work, and only in a terminal or notebook.

    Returns
    -------
    pandas.DataFrame
        A row a test: ``rate``, ``std_err``, ``n_completed``, ``n_failed`` and ``first_error``.
        A trial that fails is left out of the rate, with a warning.

    Examples
    --------
    >>> import capmtest as ct
    >>> def simulate(rng):
    ...     return ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(60, 25, rng=rng)).fit()
    >>> tests = {
    ...     "GRS": lambda results, rng: results.grs_test(),
    ...     "Wald": lambda results, rng: results.efficiency_test("normal", "asymptotic", "wald"),
    ... }
    >>> ct.rejection_rates(simulate, tests, 400, rng=0)["rate"].tolist()
    [0.055, 0.6525]
    """
    n_trials = whole_number("n_trials", n_trials, 1, MAX_TRIALS)
    alpha = probability("alpha", alpha)
    options = Options(rng=rng, n_jobs=n_jobs, progress=progress)
    if not callable(simulate):
        raise ValueError(f"simulate must be a function of rng; got {simulate!r}.")
    if not (isinstance(tests, Mapping) and tests and all(map(callable, tests.values()))):
        raise ValueError("tests must be a dict from names to functions of (sample, rng).")
    trial = partial(_trial, simulate, dict(tests), options.seed)
    trials = parallel_map(trial, range(n_trials), options, "Trials")
    rows = []
    for name, outcomes in zip(tests, zip(*trials, strict=True), strict=True):
        errors = [outcome for outcome in outcomes if isinstance(outcome, str)]
        rejections = [outcome <= alpha for outcome in outcomes if not isinstance(outcome, str)]
        rate = sum(rejections) / len(rejections) if rejections else math.nan
        std_err = math.sqrt(rate * (1 - rate) / max(len(rejections), 1))
        rows.append((rate, std_err, len(rejections), len(errors), errors[0] if errors else ""))
        if errors:
            warn(
                f"{name!r} failed in {len(errors)} of {n_trials} trials, which are left out of "
                f"its rate. The first: {errors[0]}"
            )
    columns = ["rate", "std_err", "n_completed", "n_failed", "first_error"]
    return pd.DataFrame(rows, index=pd.Index(list(tests)), columns=columns)
