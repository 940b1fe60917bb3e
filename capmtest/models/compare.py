"""Compare fitted factor models."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Literal, overload

from capmtest.arguments import explains_keywords, one_of
from capmtest.data.checks.common_rows import common_rows, require_same_assets
from capmtest.docstrings import documented
from capmtest.inference.alphas.comparison import ProcedureFor, comparison
from capmtest.inference.procedure import PRETEST_ALPHA, Procedure
from capmtest.models.excess import ExcessReturnCAPMResults
from capmtest.models.subperiods import SubperiodResults, attempt_each, seeds_of
from capmtest.results.alphas.comparison import Comparison
from capmtest.results.subperiods.table import SubperiodTable
from capmtest.simulation.families import ErrorFamily
from capmtest.simulation.options import Options, Seed

Dropping = Literal["raise", "drop"]


@overload
def compare(
    results: Mapping[Any, ExcessReturnCAPMResults],
    dist: str | ErrorFamily = ...,
    missing: Dropping = ...,
    *,
    pretest_alpha: float = ...,
    n_sims: int = ...,
    rng: Seed = ...,
    n_jobs: int | None = ...,
    progress: bool | None = ...,
) -> Comparison: ...
@overload
def compare(
    results: Mapping[Any, SubperiodResults],
    dist: str | ErrorFamily = ...,
    missing: Dropping = ...,
    *,
    pretest_alpha: float = ...,
    n_sims: int = ...,
    rng: Seed = ...,
    n_jobs: int | None = ...,
    progress: bool | None = ...,
) -> SubperiodTable[Comparison]: ...
@documented
@explains_keywords
def compare(
    results: Mapping[Any, Any],
    dist: str | ErrorFamily = "normal",
    missing: Dropping = "raise",
    *,
    pretest_alpha: float = PRETEST_ALPHA,
    n_sims: int = 999,
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Comparison | SubperiodTable[Comparison]:
    r"""Test each of several factor models on the same assets, and each against the others.

    The better of two models is the one whose factors have the higher squared Sharpe ratio,
    :math:`\mu'\Omega^{-1}\mu`, whatever the assets (Barillas and Shanken). If one is nested in the
    other, the added factors' alphas on the smaller model are tested, exactly and under `dist`.
    Otherwise the difference is asymptotically normal (Barillas, Kan, Robotti and Shanken).

    Parameters
    ----------
    results : dict
        From each model's name to its fitted `ExcessReturnCAPM`, or to its ``fit_subperiods``.
    {dist}
    missing : {"raise", "drop"}
        Whether fits on different rows are an error, or are refitted on the rows that they share.
    {pretest_alpha}
    {simulation}

    Returns
    -------
    Comparison
        Or for subperiods a `SubperiodTable` of them. Each model's p-value is that of its own
        ``efficiency_test`` at the same seed.

    References
    ----------
    .. [Barillas-Shanken] That the test assets do not matter, and the test for nested models.
    .. [BKRS] The test for models that are not nested.
    .. [GRS] Each model's own F is that of section 7.

    Examples
    --------
    >>> import capmtest as ct
    >>> data = ct.datasets.load_french().loc["1971":"1975"]
    >>> assets, models = data[ct.datasets.INDUSTRIES], {"CAPM": 1, "FF3": 3}
    >>> fits = {
    ...     name: ct.ExcessReturnCAPM(assets, data.iloc[:, :count], data["RF"]).fit()
    ...     for name, count in models.items()
    ... }
    >>> ct.compare(fits).summary_frame()["grs"].round(4).tolist()
    [1.6621, 1.3434]
    """
    may_drop = one_of("missing", missing, ("raise", "drop")) == "drop"
    options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
    fits = _by_name(results)

    def procedure_for(options: Options) -> ProcedureFor:
        return partial(Procedure, dist=dist, options=options, pretest_alpha=pretest_alpha)

    if all(isinstance(fit, SubperiodResults) for fit in fits.values()):
        return _compared_by_window(fits, may_drop, procedure_for, options)
    return _compared(fits, may_drop, procedure_for(options))


def _by_name(results: Mapping[Any, Any]) -> dict[str, Any]:
    if isinstance(results, Mapping):
        fits = {str(name): fit for name, fit in results.items()}
        if fits and len(fits) == len(results):
            return fits
    raise ValueError("results must be a dict from distinct names to fitted ExcessReturnCAPMs.")


def _compared_by_window(
    fits: Mapping[str, SubperiodResults],
    may_drop: bool,
    procedure_for: Callable[[Options], ProcedureFor],
    options: Options,
) -> SubperiodTable[Comparison]:
    first = next(iter(fits.values()))
    if any(list(fit.windows) != list(first.windows) for fit in fits.values()):
        raise ValueError(
            "The models have different windows; give each the same (start, end) pairs."
        )
    failures = {window: why for fit in fits.values() for window, why in fit.failures.items()}
    calls = {
        window: partial(
            _compared,
            {name: fit.results[window] for name, fit in fits.items()},
            may_drop,
            procedure_for(Options(n_sims=options.n_sims, rng=seed)),
        )
        for window, seed in seeds_of(first.windows, options).items()
        if window not in failures
    }
    outcomes = attempt_each(calls, first.workers_for(options))
    return first.tabulate(outcomes.results, failures | outcomes.failures, options.seed)


def _compared(
    fits: Mapping[str, object], may_drop: bool, procedure_for: ProcedureFor
) -> Comparison:
    models = {}
    for name, fit in fits.items():
        if not isinstance(fit, ExcessReturnCAPMResults):
            raise ValueError(
                f"{name} is a {type(fit).__name__}. compare takes what ExcessReturnCAPM(...).fit() "
                "returns, since it ranks factors that are traded."
            )
        models[name] = fit.model
    rows = common_rows({n: model.fitted_sample.sample for n, model in models.items()}, may_drop)
    fitted = {}
    for name, model in models.items():
        on_common_rows = model.select_rows(rows[name]) if len(rows[name]) < model.nobs else model
        fitted[name] = on_common_rows.fitted_sample
    require_same_assets({name: data.sample for name, data in fitted.items()})
    return comparison(fitted, procedure_for)
