"""Time capmtest, as ratios within one run.

    python docs/studies/benchmark.py [usual] [loops] [signs] [peers] [panel]

Each job runs in a fresh process.
"""

from __future__ import annotations

import argparse
import functools
import json
import math
import os
import subprocess
import sys
import timeit
from collections.abc import Callable
from pathlib import Path
from typing import Any

import benchmark_jobs as jobs
import numpy as np
import pandas as pd
import plain_loops as loops

import capmtest as ct

ROOT = Path(__file__).parents[2]
DRAWS, FEWER_DRAWS, TIMED_DRAWS = 999, 199, 1500
PAIRS = 21


def measure(name: str, numba: bool, n_sims: int = DRAWS) -> dict[str, Any]:
    settings = {"CAPMTEST_DISABLE_NUMBA": str(int(not numba)), "PYTHONPATH": str(ROOT)}
    command = [sys.executable, jobs.__file__, name, str(n_sims)]
    return json.loads(subprocess.check_output(command, env=os.environ | settings))


def best_seconds(call: Callable[[], Any], number: int = 1) -> float:
    return min(timeit.repeat(call, number=number, repeat=5)) / number


def multiply_adds(job: jobs.Job, found: dict[str, Any]) -> float:
    """A draw's, for the cross products, the standardising and the third moments at every shape."""
    n = job.n_assets
    products = math.comb(n + 1, 2) + n * (job.n_factors + 1)
    pretest = 3 * found["shapes_pretested"] * (2 * products + math.comb(n + 2, 3))
    return job.nobs * (found["shapes_kept"] * products + pretest) or math.nan


def usual() -> pd.DataFrame:
    """Beside the time of the arithmetic as one matrix product."""
    square, rows = np.ones((2000, 2000)), {}
    rate = len(square) ** 3 / best_seconds(lambda: square @ square)
    print(f"A matrix product does {rate / 1e9:.1f} billion multiply-adds a second.")
    for name, job in jobs.USUAL.items():
        for numba in (True, False):
            is_long = not numba and name.startswith("two-stage") and job.nobs > 60
            n_sims = FEWER_DRAWS if is_long else DRAWS
            found = measure(name, numba, n_sims)
            rows[name, "fast" if numba else "NumPy"] = {
                "draws": n_sims if found["shapes_kept"] else "",
                "arithmetic s": n_sims * multiply_adds(job, found) / rate,
                "s": found["seconds"],
                "MB": found["megabytes"],
            }
    return pd.DataFrame.from_dict(rows, orient="index")


def loop_work(name: str, n_shapes: int) -> list[tuple[Callable[..., Any], Callable[..., Any], int]]:
    """The plain version of a job: (statistic, sampler, sets of draws), given the shapes kept."""
    sampler, grid = (loops.mixture, 126) if "mixture" in name else (loops.student, 38)
    pretest = (loops.mardia, sampler, 3 * grid)
    work = {
        "t zero-beta set": [(loops.lr, sampler, grid * 200)],
        # 200 points of rate and strength a shape: far fewer than the library's search covers.
        "Black's tight mmc": [pretest, (loops.black_lr, sampler, n_shapes * 200)],
        "GARCH mmc": [(loops.lr, loops.garch, n_shapes)],
        "diagnostics": [(loops.mardia, loops.normal, 3), (loops.serial, loops.normal, 1)],
    }
    return work.get(name, [pretest, (loops.lr, sampler, n_shapes)])


def beside_loops() -> pd.DataFrame:
    """Beside plain loops, which are timed on a part of their draws and scaled up."""
    design, rows = loops.Design(jobs.sample(60, 12, 1)[1].to_numpy(), 12), {}

    def one_draw(statistic: Callable[..., Any], sampler: Callable[..., Any]) -> None:
        statistic(design, sampler(design))

    for name in jobs.LOOPED:
        plain, fast = measure(name, numba=False), measure(name, numba=True)
        loop = DRAWS * sum(
            sets * best_seconds(functools.partial(one_draw, *work), TIMED_DRAWS // 5)
            for *work, sets in loop_work(name, plain["shapes_kept"])
        )
        times = plain["seconds"], fast["seconds"]
        rows[name] = [loop, times[0], loop / times[0], times[1], loop / times[1]]
    columns = ["loop s", "NumPy s", "times faster", "fast s", "times faster"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)


def runs_over_halves(nobs: int, n_assets: int, n_factors: int) -> float:
    """The median ratio of the two tests' times. They alternate, since they differ by so little."""
    frames = jobs.sample(nobs, n_assets, n_factors)

    def seconds(dist: str) -> float:
        results = ct.ExcessReturnCAPM(*frames).fit()
        return timeit.timeit(lambda: results.efficiency_test(dist, rng=0), number=1)

    return float(np.median([seconds("split-runs") / seconds("split-half") for _ in range(PAIRS)]))


def signs() -> pd.DataFrame:
    """The block sign, split-half and split-runs tests, each with its fit."""
    rows = {}
    for size, shape in jobs.SIGN_SIZES.items():
        blocks, halves, runs = (measure(f"{dist}, {size}", numba=False) for dist in jobs.SIGN_TESTS)
        rows[size] = {
            "block s": blocks["seconds"],
            "split-half s": halves["seconds"],
            "split-runs s": runs["seconds"],
            "split-half / block": halves["seconds"] / blocks["seconds"],
            "split-runs / split-half": runs_over_halves(*shape),
            "block MB": blocks["megabytes"],
            "split-half MB": halves["megabytes"],
            "split-runs MB": runs["megabytes"],
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def peers() -> pd.DataFrame:
    """Fit and GRS, beside the nearest calls of two other libraries."""
    from linearmodels.asset_pricing import TradedFactorModel
    from statsmodels.multivariate.manova import MANOVA

    returns, market = jobs.sample(60, 12, 1)
    exog, intercept = market.assign(const=1.0), [("alpha", np.array([[0.0, 1.0]]))]
    calls = {
        "capmtest: fit and GRS": lambda: ct.ExcessReturnCAPM(returns, market).fit().grs_test(),
        "statsmodels: MANOVA": lambda: MANOVA(returns, exog).mv_test(intercept),
        "linearmodels: TradedFactorModel": lambda: TradedFactorModel(returns, market).fit(),
    }
    times = pd.Series({name: best_seconds(call, 50) for name, call in calls.items()})
    return pd.DataFrame({"ms": 1000 * times, "ratio": times / times.iloc[0]})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="the parts to run; by default all")
    parts = {"usual": usual, "loops": beside_loops, "signs": signs, "peers": peers}
    for name in parser.parse_args().parts or [*parts, "panel"]:
        if name == "panel":
            subprocess.run(
                [sys.executable, Path(__file__).with_name("benchmark_panel.py")], check=True
            )
        else:
            table = parts[name]().to_string(float_format="{:.4g}".format, na_rep="")
            print(table, "\n", flush=True)


if __name__ == "__main__":
    main()
