"""Time `PanelCAPM` beside the usual code, as ratios within one run, on one thread.

python docs/studies/benchmark_panel.py
"""

from __future__ import annotations

import time
import timeit
import tracemalloc
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
import statsmodels.api as sm
import threadpoolctl
from statsmodels.regression.rolling import RollingOLS

import capmtest as ct

MONTHS, WINDOW, MIN_NOBS, DRAWS = 480, 60, 24, 999


def fit(returns: pd.DataFrame, factors: pd.DataFrame) -> np.ndarray:
    return ct.PanelCAPM(returns, factors).fit().pvalues.to_numpy()


def loop_of_ols(returns: pd.DataFrame, factors: pd.DataFrame) -> np.ndarray:
    X, found = sm.add_constant(factors.to_numpy()), []
    for y in returns.to_numpy().T:
        found.append(sm.OLS(y, X, missing="drop").fit().pvalues)
    return np.transpose(found)


def rolling(returns: pd.DataFrame, factors: pd.DataFrame) -> np.ndarray:
    params = ct.PanelCAPM(returns, factors).fit_subperiods(f"{WINDOW}M", step="1M").params
    return params["market"].to_numpy()


def loop_of_rolling_ols(returns: pd.DataFrame, factors: pd.DataFrame) -> np.ndarray:
    """Only over the windows in which a fund has enough returns."""
    X, found = sm.add_constant(factors.to_numpy()), np.full(returns.shape, np.nan)
    for y, betas in zip(returns.to_numpy().T, found.T, strict=True):
        life, spare = np.flatnonzero(~np.isnan(y)), WINDOW - MIN_NOBS
        rows = slice(max(life[0] - spare, 0), life[-1] + spare + 1)
        model = RollingOLS(y[rows], X[rows], WINDOW, min_nobs=MIN_NOBS)
        betas[rows] = model.fit(params_only=True).params[:, 1]
    return found[WINDOW - 1 :]


def luck(returns: pd.DataFrame, factors: pd.DataFrame) -> None:
    ct.PanelCAPM(returns, factors).fit().luck_test(n_sims=DRAWS, rng=0, n_jobs=1)


def bootstrap(returns: pd.DataFrame, factors: pd.DataFrame) -> None:
    ct.PanelCAPM(returns, factors).fit().luck_test(dist="bootstrap", n_sims=DRAWS, rng=0, n_jobs=1)


Job = Callable[[pd.DataFrame, pd.DataFrame], Any]
JOBS: dict[str, tuple[Job, str, Job]] = {
    "model and `fit`": (fit, "a loop of `OLS`", loop_of_ols),
    "rolling betas": (rolling, "a loop of `RollingOLS`", loop_of_rolling_ols),
    "`luck_test`": (luck, 'the same with `dist="bootstrap"`', bootstrap),
}


def seconds(job: Job, data: tuple[pd.DataFrame, pd.DataFrame], repeat: int) -> float:
    """The least processor time, which other work on the machine disturbs least."""
    return min(timeit.repeat(lambda: job(*data), timer=time.process_time, number=1, repeat=repeat))


def peak_megabytes(job: Job, data: tuple[pd.DataFrame, pd.DataFrame]) -> float:
    """What the job allocates, beyond the data that it is given."""
    tracemalloc.start()
    job(*data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def rows(n_funds: int) -> Iterator[list[str]]:
    yield ["job", "seconds", "peak MB", "beside", "times as fast", "cost of ten times the funds"]
    yield ["---"] * 6
    few, data, many = (
        ct.datasets.simulate_funds(MONTHS, count, rng=0) for count in (20, n_funds, 10 * n_funds)
    )
    for name, (ours, peer, theirs) in JOBS.items():
        if (answer := ours(*few)) is not None:
            np.testing.assert_allclose(answer, theirs(*few), rtol=1e-6)
        own, other, larger = (
            seconds(ours, data, 40 if ours is fit else 5),
            seconds(theirs, data, 2),
            seconds(ours, many, 10 if ours is fit else 2),
        )
        ratios = f"{other / own:.1f}", f"{larger / own:.1f}"
        yield [name, f"{own:.2f}", f"{peak_megabytes(ours, data):.0f}", peer, *ratios]


def main(n_funds: int = 5000) -> None:
    """Print the table, in Markdown."""
    with threadpoolctl.threadpool_limits(1):
        for row in rows(n_funds):
            print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    main()
