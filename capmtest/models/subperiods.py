"""A model fitted on each of several windows."""

from __future__ import annotations

import contextlib
import functools
import inspect
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Concatenate, Generic, ParamSpec, TypeVar

import numpy as np
import pandas as pd

from capmtest.arguments import attribute_advice
from capmtest.data.calendar.windows import Windows, overlap
from capmtest.exceptions import ConvergenceError, SampleError
from capmtest.inference.panel.fitted_panel import MAX_ROLLING
from capmtest.inference.regression.covariance import CovarianceOptions
from capmtest.render.style import Style
from capmtest.render.table import Entry, Listing, Table
from capmtest.results.report import Report
from capmtest.results.subperiods.rows import WindowRows
from capmtest.results.subperiods.table import SubperiodTable
from capmtest.simulation.options import Options, as_seed
from capmtest.simulation.parallel import parallel_map
from capmtest.statistics.arrays import Array
from capmtest.storage import library_class, stored_as

Arguments = ParamSpec("Arguments")
Found = TypeVar("Found", bound=Report)
Function = TypeVar("Function")
Outcome = TypeVar("Outcome")

_MARK = "runs_by_window"
_OF_RESULTS: dict[type | None, type[SubperiodResults]] = {}


@dataclass(frozen=True)
class Outcomes(Generic[Outcome]):
    """What each window gave, or why it gave nothing."""

    results: dict[str, Outcome]
    failures: dict[str, str]


def _attempt(call: Callable[[], Outcome]) -> Outcome | str:
    """The result, or why this sample has none. An error in the options still stops the run."""
    try:
        return call()
    except (SampleError, ConvergenceError) as error:
        return str(error)


def attempt_each(
    calls: Mapping[str, Callable[[], Outcome]], workers: Options | None = None
) -> Outcomes[Outcome]:
    """Make each call: here, or on the workers given."""
    tasks = list(calls.values())
    found = (
        map(_attempt, tasks)
        if workers is None
        else parallel_map(_attempt, tasks, workers, "Windows")
    )
    outcomes: Outcomes[Outcome] = Outcomes({}, {})
    for key, outcome in zip(calls, found, strict=True):
        if isinstance(outcome, str):
            outcomes.failures[key] = outcome
        else:
            outcomes.results[key] = outcome
    return outcomes


def seeds_of(keys: Iterable[str], options: Options) -> dict[str, int]:
    """An independent seed for each window, by its position."""
    return {key: as_seed(options.generator(position)) for position, key in enumerate(keys)}


def by_window(method: Function) -> Function:
    """Offer a method of the results under ``fit_subperiods`` too. It is otherwise left as it is."""
    setattr(method, _MARK, True)
    return method


def window_methods(results_class: type) -> set[str]:
    """The names of the methods marked `by_window`, even if a user's subclass overrides them."""
    members = (item for base in results_class.__mro__ for item in vars(base).items())
    return {name for name, member in members if getattr(member, _MARK, False) is True}


def in_each_window(
    test: Callable[Concatenate[Any, Arguments], Found],
) -> Callable[Concatenate[Any, Arguments], SubperiodTable[Found]]:
    """The method of subperiods that runs this method of each window's results."""
    return _windowed(by_window(test), test.__name__)


def _windowed(test: Callable[..., Any], name: str) -> Callable[..., SubperiodTable[Any]]:
    def method(self: SubperiodResults, *args: Any, **kwargs: Any) -> SubperiodTable[Any]:
        return self.run(name, *args, **kwargs)

    signature, found = inspect.signature(test), test.__annotations__.get("return", "Any")
    returns = f"SubperiodTable[{getattr(found, '__name__', found)}]"
    vars(method)["__signature__"] = signature.replace(return_annotation=returns)
    method.__name__ = method.__qualname__ = name
    method.__annotations__ = test.__annotations__ | {"return": returns}
    docstring = inspect.getdoc(test) or ""
    described = re.split(r"\n+(?:Returns|References|Examples)\n-+\n", docstring)[0]
    references = re.search(r"\n\nReferences\n-+\n.*?(?=\n\nExamples\n|\Z)", docstring, re.DOTALL)
    method.__doc__ = (
        f"{described}\n\nReturns\n-------\nSubperiodTable\n    A row a window. There ``n_jobs`` "
        "counts processes, each taking a window at a time."
    )
    if references:
        method.__doc__ += references[0]
    return method


@stored_as("subperiod_results")
class SubperiodResults(Report):
    """A model fitted on each of several windows, from ``fit_subperiods``.

    This is what the subperiods of all models share. Each model's own class, such as
    `ExcessReturnSubperiods`, has the tests of its results, with the same arguments.

    Attributes
    ----------
    windows : dict
        The positions of each window's rows.

    Examples
    --------
    >>> import capmtest as ct
    >>> windows = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(130, rng=0)).fit_subperiods(60)
    >>> list(windows.efficiency_test(ct.StudentT(5), rng=0).failures)
    ['2010-01 to 2010-10']
    """

    def __init_subclass__(cls, of: type | None = None) -> None:
        super().__init_subclass__()
        if of is not None:
            _OF_RESULTS[of] = cls

    def __init__(
        self,
        model: Any,
        windows: Windows,
        n_jobs: int | None,
        progress: bool | None,
        cov_options: CovarianceOptions | None = None,
    ) -> None:
        self._model, self.windows, self._cov_options = model, windows, cov_options
        self._workers = Options(n_jobs=n_jobs, progress=progress)
        # The library's own models are fitted when first needed, which a test may never do.
        is_plain = type(model).__module__.startswith("capmtest.")
        first = self._first_fit() if is_plain else next(iter(self.results.values()), None)
        self._results_class: Any = type(first or model.fit())
        if type(self) is SubperiodResults:  # as saved files name it, whatever the model
            self.__class__ = _OF_RESULTS[library_class(self._results_class)]

    @property
    def _is_classical(self) -> bool:
        return self._cov_options is None or self._cov_options == CovarianceOptions()

    def _fit(self, rows: Array) -> Any:
        part, options = self._model.select_rows(rows), self._cov_options
        if options is None or self._is_classical:
            return part.fit()  # a user's own fit may take no arguments
        return part.fit(options.cov_type, options.keywords(), options.use_t)

    def _first_fit(self) -> Any:
        for rows in self.windows.values():
            with contextlib.suppress(SampleError):
                return self._fit(rows)
        return None

    @functools.cached_property
    def _fits(self) -> Outcomes[Any]:
        calls = {name: functools.partial(self._fit, rows) for name, rows in self.windows.items()}
        return attempt_each(calls)

    @functools.cached_property
    def results(self) -> Mapping[str, Any]:
        """The fitted results of each window, by its name."""
        return self._fits.results

    @functools.cached_property
    def failures(self) -> dict[str, str]:
        """The reason for each window that could not be fitted, by its name."""
        return self._fits.failures

    @property
    def ends(self) -> pd.Index:
        """The last date of each window; missing for one that has no rows."""
        index = self._model.fitted_sample.sample.index
        last = np.array([rows[-1] if len(rows) else -1 for rows in self.windows.values()])
        return index[last] if last.min() >= 0 else index[last].to_flat_index().where(last >= 0)

    def _results_of(self, window: str) -> Any:
        """One window's results, or None. They are not kept, as thousands would fill the memory."""
        if "results" in vars(self):
            return self.results.get(window)
        outcome = _attempt(functools.partial(self._fit, self.windows[window]))
        return None if isinstance(outcome, str) else outcome

    @property
    def params(self) -> pd.DataFrame:
        """The coefficients, with a row for each window's last date and columns (regressor, asset).

        What a window does not estimate is NaN. There may be at most 250,000,000.
        """
        sample = self._model.fitted_sample.sample
        every = sample.all_endog_labels
        assets = sample.endog_labels if every is None else every
        shape = len(self.windows), len(sample.exog_labels), len(assets)
        if math.prod(shape) > MAX_ROLLING:
            raise ValueError(
                f"{math.prod(shape):,} coefficients in all the windows are past the limit of "
                f"{MAX_ROLLING:,}. Use a longer step or fewer assets."
            )
        values = np.full(shape, np.nan)
        for place, name in enumerate(self.windows):
            if (results := self._results_of(name)) is not None:
                data = results.model.fitted_sample
                values[place][:, assets.get_indexer(data.sample.endog_labels)] = data.fit.params
        return params_by_date(values, self.ends, sample.exog_labels, assets)

    def __stored__(self) -> dict[str, object]:
        workers = {"n_jobs": self._workers.n_jobs, "progress": self._workers.progress}
        return {
            "model": self._model,
            "windows": self.windows,
            "cov_options": self._cov_options,
            **workers,
        }

    def __dir__(self) -> list[str]:
        return list({*super().__dir__(), *window_methods(self._results_class)})

    # For the tests of a user's own results. Hidden, or a misspelt name would be no type error.
    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Callable[..., SubperiodTable[Any]]:
            if name.startswith("_") or name not in window_methods(self._results_class):
                advice = attribute_advice(self, name)
                raise AttributeError(
                    advice or f"Subperiod results have no {name!r}; see .results for each window's."
                )
            return _windowed(getattr(self._results_class, name), name).__get__(self)

    def _in_one_pass(self, name: str) -> Mapping[str, Report] | None:
        """A test's result in every window, if that can be had with no model fitted to each."""
        return None

    def run(self, name: str, /, *args: Any, **kwargs: Any) -> SubperiodTable[Any]:
        """Call a method of each window's results.

        :meta private:
        """
        simulates = "rng" in inspect.signature(getattr(self._results_class, name)).parameters
        options = Options(
            rng=kwargs.pop("rng", None) if simulates else None,
            n_jobs=kwargs.pop("n_jobs", self._workers.n_jobs),
            progress=kwargs.pop("progress", self._workers.progress),
        )
        is_open = "results" not in vars(self) and not (args or kwargs or options.progress)
        if is_open and (found := self._in_one_pass(name)):
            return self._collected(dict(found), {}, None)
        calls: dict[str, Callable[..., Report]] = {
            window: functools.partial(getattr(results, name), *args, **kwargs)
            for window, results in self.results.items()
        }
        if simulates:
            seeds = seeds_of(self.windows, options)
            calls = {w: functools.partial(call, rng=seeds[w]) for w, call in calls.items()}
        outcomes = attempt_each(calls, options)
        return self.tabulate(
            outcomes.results, outcomes.failures, options.seed if simulates else None
        )

    def workers_for(self, call: Options) -> Options:
        """A call's `n_jobs` and `progress`, or else those that ``fit_subperiods`` was given.

        :meta private:
        """
        n_jobs = self._workers.n_jobs if call.n_jobs is None else call.n_jobs
        progress = self._workers.progress if call.progress is None else call.progress
        return Options(n_jobs=n_jobs, progress=progress)

    def tabulate(
        self, results: dict[str, Found], failures: dict[str, str], seed: int | None
    ) -> SubperiodTable[Found]:
        """What some work gave in each of these windows, as a table.

        :meta private:
        """
        return self._collected(results, self.failures | failures, seed)

    def _collected(
        self, results: dict[str, Found], failures: dict[str, str], seed: int | None
    ) -> SubperiodTable[Found]:
        return SubperiodTable(
            results=results,
            failures=failures,
            nobs=self._nobs,
            n_assets=self._n_assets,
            overlapping=overlap(self.windows.values()),
            seed=seed,
            ends=self.ends,
        )

    @property
    def _nobs(self) -> dict[str, int]:
        return {name: len(rows) for name, rows in self.windows.items()}

    @property
    def _n_assets(self) -> dict[str, tuple[int, int]]:
        """The assets kept and left out in each window, if the model leaves any out."""
        if not self._model.fitted_sample.sample.n_assets_dropped:
            return {}
        samples = {name: fit.model.fitted_sample.sample for name, fit in self.results.items()}
        return {name: (len(s.endog_labels), s.n_assets_dropped) for name, s in samples.items()}

    @property
    def _rows(self) -> WindowRows:
        return WindowRows(self._nobs, self._n_assets, self.results, self.failures)

    def summary_frame(self) -> pd.DataFrame:
        return self._rows.frame()

    def _alphas_by_window(self) -> Mapping[str, Any]:
        fits = self.results.items()
        return {window: fit._alphas_by_window()[""] for window, fit in fits}  # noqa: SLF001

    def _table(self, style: Style) -> Table:
        constants, panel, notes = self._rows.tabulated(style)
        fitted = Entry("Windows", f"{len(self.results)} of {len(self.windows)} fitted", "")
        return Table("Estimates by subperiod", [Listing([fitted, *constants]), panel], notes)


def params_by_date(
    values: Array, ends: pd.Index, regressors: pd.Index, assets: pd.Index
) -> pd.DataFrame:
    """The frame of coefficients that are windows by regressors by assets."""
    levels = [regressors.to_flat_index(), assets.to_flat_index()]
    columns = pd.MultiIndex.from_product(levels, names=["regressor", "asset"])
    return pd.DataFrame(values.reshape(len(values), -1), ends, columns, copy=False)
