"""Size and power studies."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from capmtest.arguments import explains_keywords, probability, whole_number
from capmtest.exceptions import warn
from capmtest.simulation.options import Options, Seed, generator
from capmtest.simulation.parallel import parallel_map
from capmtest.simulation.progress import in_equal_portions, shows_one_bar

MAX_TRIALS = 10_000_000
# The outcomes of so many trials are held in memory before they are counted.
_TRIALS_AT_ONCE = 100_000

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


@dataclass
class _Tally:
    """What one test has given in the trials so far."""

    n_rejected: int = 0
    n_completed: int = 0
    n_failed: int = 0
    first_error: str = ""

    def add(self, outcome: float | str, alpha: float) -> None:
        """Count a p-value, or the reason why the test failed."""
        if isinstance(outcome, str):
            self.n_failed += 1
            self.first_error = self.first_error or outcome
            return
        self.n_completed += 1
        if outcome <= alpha:
            self.n_rejected += 1

    def row(self) -> dict[str, float | str]:
        """The test's row in the table of rates."""
        rate = std_err = math.nan
        if self.n_completed:
            rate = self.n_rejected / self.n_completed
            std_err = math.sqrt(rate * (1 - rate) / self.n_completed)
        return {
            "rate": rate,
            "std_err": std_err,
            "n_completed": self.n_completed,
            "n_failed": self.n_failed,
            "first_error": self.first_error,
        }


@explains_keywords
@shows_one_bar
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
    tallies = {name: _Tally() for name in tests}
    for start in in_equal_portions(range(0, n_trials, _TRIALS_AT_ONCE)):
        batch = range(start, min(start + _TRIALS_AT_ONCE, n_trials))
        for outcomes in parallel_map(trial, batch, options, "Trials"):
            for tally, outcome in zip(tallies.values(), outcomes, strict=True):
                tally.add(outcome, alpha)
    for name, tally in tallies.items():
        if tally.n_failed:
            warn(
                f"{name!r} failed in {tally.n_failed} of {n_trials} trials, which are left out of "
                f"its rate. The first: {tally.first_error}"
            )
    return pd.DataFrame([tally.row() for tally in tallies.values()], pd.Index(list(tests)))
