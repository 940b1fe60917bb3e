"""A model fitted on each of several windows."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from capmtest.data.windows import Windows, overlap
from capmtest.exceptions import ConvergenceError, SampleError
from capmtest.reporting.report import Report
from capmtest.reporting.subperiod_table import SubperiodTable, window_frame, window_table
from capmtest.reporting.tables import TableSummary
from capmtest.simulation.parallel import as_seed, check_options, generator, parallel_map
from capmtest.storage import stored_as


def _attempt(call: Callable[[], Any]) -> Any:
    """The result, or why this window has none. An error in the options still stops the run."""
    try:
        return call()
    except (SampleError, ConvergenceError) as error:
        return str(error)


def _split(outcomes: dict[str, Any]) -> tuple[dict[str, Any], dict[str, str]]:
    failures = {name: why for name, why in outcomes.items() if isinstance(why, str)}
    return {name: found for name, found in outcomes.items() if name not in failures}, failures


@stored_as("subperiod_results")
class SubperiodResults(Report):
    """What ``fit_subperiods`` returns.

    It has the test methods of the model's results, with the same arguments: ``efficiency_test``,
    ``grs_test``, ``zero_beta_confset``, ``shape_confset``, ``diagnostics`` and the rest. Each
    returns a `SubperiodTable`. There ``n_jobs`` counts processes, each taking a window at a time.

    Attributes
    ----------
    results : dict
        The fitted results of each window, by its name.
    failures : dict
        Why any other window could not be fitted.

    Examples
    --------
    >>> import capmtest as ct
    >>> windows = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(130, rng=0)).fit_subperiods(60)
    >>> list(windows.efficiency_test(ct.StudentT(5), rng=0).failures)
    ['2010-01 to 2010-10']
    """

    def __init__(
        self, model: Any, windows: Windows, n_jobs: int | None, progress: bool | None
    ) -> None:
        self._model, self._windows, self._n_jobs, self._progress = model, windows, n_jobs, progress
        self._nobs = {name: len(rows) for name, rows in windows.items()}
        self._results_class = type(model.fit())

        def fit(rows: Any) -> Any:
            return model.select_rows(rows).fit()

        fitted = {name: _attempt(partial(fit, rows)) for name, rows in windows.items()}
        self.results, self.failures = _split(fitted)

    def __stored__(self) -> dict[str, Any]:
        names = ("model", "windows", "n_jobs", "progress")
        return {name: getattr(self, f"_{name}") for name in names}

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._results_class._window_methods]

    def __getattr__(self, name: str) -> Callable[..., SubperiodTable]:
        if name.startswith("_") or name not in self._results_class._window_methods:
            raise AttributeError(
                f"Subperiod results have no {name!r}; see .results for each window's."
            )
        method = partial(self._run, name)
        method.__doc__ = getattr(self._results_class, name).__doc__
        return method

    def _run(self, name: str, /, *args: Any, **kwargs: Any) -> SubperiodTable:
        n_jobs, progress = (
            kwargs.pop("n_jobs", self._n_jobs),
            kwargs.pop("progress", self._progress),
        )
        check_options(kwargs.get("rng"), n_jobs, progress)
        simulates = "rng" in inspect.signature(getattr(self._results_class, name)).parameters
        seed = as_seed(kwargs.pop("rng", None)) if simulates else None
        calls = []
        for position, window in enumerate(self._windows):
            if window in self.results:
                own = {} if seed is None else {"rng": as_seed(generator(seed, position))}
                calls.append(partial(getattr(self.results[window], name), *args, **kwargs, **own))
        outcomes = parallel_map(_attempt, calls, n_jobs, progress, "Windows")
        results, failures = _split(dict(zip(self.results, outcomes, strict=True)))
        return SubperiodTable(
            results=results,
            failures=self.failures | failures,
            nobs=dict(self._nobs),
            overlapping=overlap(self._windows.values()),
            seed=seed,
        )

    def summary_frame(self) -> pd.DataFrame:
        rows = {name: results._row() for name, results in self.results.items()}
        return window_frame(self._nobs, rows, self.failures)

    def summary(self) -> TableSummary:
        table, notes = window_table(self.summary_frame(), "Estimates by subperiod")
        return TableSummary([table], notes)
