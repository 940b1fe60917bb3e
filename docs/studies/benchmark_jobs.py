"""The jobs of the benchmark. Run as a script, it times the one named and prints its figures."""

from __future__ import annotations

import functools
import json
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import capmtest as ct

_MOST_RUNS, _ENOUGH_SECONDS = 200, 4


class Job(NamedTuple):
    """A call that takes the fitted model and the number of draws, and the sample's size."""

    call: Callable[..., Any]
    nobs: int = 60
    n_assets: int = 12
    n_factors: int = 1
    model: type = ct.ExcessReturnCAPM


@functools.cache
def sample(nobs: int, n_assets: int, n_factors: int) -> list[pd.DataFrame]:
    """Returns with t(8) errors, as the papers find in monthly data."""
    frames = ct.datasets.simulate_returns(nobs, n_assets, n_factors, dist=ct.StudentT(8), rng=0)
    return [frame.reset_index(drop=True) for frame in frames]


def efficiency(dist: str, **options: Any) -> Callable[..., Any]:
    return lambda results, n_sims: results.efficiency_test(dist, n_sims=n_sims, rng=0, **options)


def diagnostics(results: Any, n_sims: int) -> Any:
    return results.diagnostics(n_sims=n_sims, rng=0)


USUAL = {
    "two-stage t, 25 by 689": Job(efficiency("t"), 689, 25, 5),
    "t with pretest_alpha=0, 25 by 689": Job(efficiency("t", pretest_alpha=0), 689, 25, 5),
    "two-stage t, 12 by 60": Job(efficiency("t")),
    "two-stage mixture, 25 by 689": Job(efficiency("mixture"), 689, 25, 5),
    "GRS in 1,100 rolling windows": Job(
        lambda results, _: results.model.fit_subperiods(60, step=1).grs_test().pvalues, 1159, 25, 3
    ),
    "fit and GRS, 12 by 60": Job(lambda results, _: results.grs_test()),
    "fit and GRS, 25 by 738": Job(lambda results, _: results.grs_test(), 738, 25, 5),
}
LOOPED = {
    "two-stage t": Job(efficiency("t")),
    "two-stage mixture": Job(efficiency("mixture")),
    "t zero-beta set": Job(
        lambda results, n_sims: results.zero_beta_confset(dist="t", n_sims=n_sims, rng=0),
        model=ct.BlackCAPM,
    ),
    "Black's tight mmc": Job(efficiency("t"), model=ct.BlackCAPM),
    "GARCH mmc": Job(efficiency("garch")),
    "diagnostics": Job(diagnostics),
}
SIGN_TESTS = "symmetric", "split-half", "split-runs"
SIGN_SIZES = {
    f"{n_assets:,} by {nobs:,}": (nobs, n_assets, n_factors)
    for nobs, n_assets, n_factors in [
        (738, 25, 5),
        (2600, 25, 3),
        (26_000, 25, 3),
        (60, 500, 3),
        (60, 5000, 3),
    ]
}
SIGNS = {
    f"{dist}, {name}": Job(efficiency(dist), *size)
    for dist in SIGN_TESTS
    for name, size in SIGN_SIZES.items()
}
JOBS = USUAL | LOOPED | SIGNS


def peak_megabytes() -> float:
    """On Linux only. `getrusage` would give the parent's peak, if that were the larger."""
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    return next((int(line.split()[1]) / 1024 for line in lines if "VmHWM" in line), float("nan"))


def measure(job: Job, n_sims: int) -> dict[str, Any]:
    """The best of up to some seconds of runs, after a short one that loads the kernels."""
    frames, times = sample(job.nobs, job.n_assets, job.n_factors), []
    job.call(job.model(*frames).fit(), 19)
    while len(times) < _MOST_RUNS and sum(times) < _ENOUGH_SECONDS:
        start = time.perf_counter()
        found = job.call(job.model(*frames).fit(), n_sims)
        times.append(time.perf_counter() - start)
    profile, pretest = getattr(found, "profile", None), getattr(found, "shape_confset", None)
    return {
        "seconds": min(times),
        "megabytes": peak_megabytes(),
        "shapes_kept": 0 if profile is None else len(profile),
        "shapes_pretested": 0 if pretest is None else len(pretest.pvalues),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", ct.CapmWarning)
    print(json.dumps(measure(JOBS[sys.argv[1]], int(sys.argv[2]))))
