"""What the pretest does to the p-value on the example data, printed as Markdown.

    python docs/studies/pretest_cost.py [--jobs -1]

Each five-year window is tested twice under Student t errors, on the same draws: in two stages,
which is the default, and with ``pretest_alpha=0``, which maximises over every candidate shape.
The control has normal noise in place of the whole sample's residuals.
"""

from __future__ import annotations

import argparse
import itertools
import warnings

import numpy as np
import pandas as pd

import capmtest as ct

SORTED = [f"S{size}{kind}{rank}" for kind in "VM" for size in "135" for rank in "135"]
ASSETS = [ct.datasets.INDUSTRIES, SORTED]
FACTORS = [["MktRF"], ["MktRF", "SMB", "HML"]]
LEVEL = 0.05
COLUMNS = [
    *("errors", "tests", "p is smaller with no pretest", "p is smaller with it", "median gap"),
    *("rejections at 5% with no pretest", "rejections with it"),
]


def with_normal_noise(model: ct.ExcessReturnCAPM, factors: pd.DataFrame) -> ct.ExcessReturnCAPM:
    fit = model.fit()
    noise = np.random.default_rng(0).standard_normal(fit.resid.shape)
    returns = fit.fittedvalues + noise @ np.linalg.cholesky(fit.cov_resid).T
    return ct.ExcessReturnCAPM(returns, factors)


def pvalues(control: bool, jobs: int) -> pd.DataFrame:
    """A row for each window, set of assets and model."""
    data, frames = ct.datasets.load_french().loc["1952":"2016"], []
    for assets, factors in itertools.product(ASSETS, FACTORS):
        model = ct.ExcessReturnCAPM(data[assets], data[factors], data["RF"])
        if control:
            model = with_normal_noise(model, data[factors])
        windows = model.fit_subperiods("5Y", n_jobs=jobs)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ct.CapmWarning)  # a window that no shape fits
            two = windows.efficiency_test("t", rng=0).pvalues
        one = windows.efficiency_test("t", pretest_alpha=0, rng=0).pvalues
        frames.append(pd.DataFrame({"one": one, "two": two}))
    return pd.concat(frames).round(12)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=-1, help="worker processes")
    options = parser.parse_args()
    rows = [COLUMNS, ["---"] * len(COLUMNS)]
    for errors, control in {"real": False, "normal noise": True}.items():
        found = pvalues(control, options.jobs)
        gap = found["two"] - found["one"]
        counts = len(found), (gap > 0).sum(), (gap < 0).sum()
        rows.append([errors, *counts, f"{gap.median():.3f}", *(found <= LEVEL).sum()])
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |")


if __name__ == "__main__":
    main()
