"""Size, power and steadiness of the tests when the errors persist, printed as Markdown.

    python docs/studies/persistence.py FOLDER [--parts ...] [--trials 400]

FOLDER holds the files that histories.py names. Each figure has its control in brackets.
docs/studies.md explains the designs.
"""

from __future__ import annotations

import itertools
import math
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from histories import (
    ANOMALIES,
    ASSET_FILES,
    HEDGE_FUNDS,
    NAMES,
    History,
    Sample,
    autoregression,
    described,
    read,
    read_funds,
    real_windows,
)
from trials import Battery, Rows, at_both_levels, beside, efficiency, parser_for, print_tables, rate

import capmtest as ct

FEW_DRAWS, DRAWS_FOR_ONE_PERCENT, DEFAULT_DRAWS = 79, 199, 999
#: The dates that share a sign in the persistent design: two years, or about a quarter.
MONTHS_IN_A_RUN, DAYS_IN_A_RUN = 24, 60
N_HISTORIES, N_SEEDS, FUND_MONTHS, FEWEST_RUNS = 20, 5, 240, 6

SIZE_CELLS = [
    *[(25, 1, nobs) for nobs in (60, 120, 600)],
    *[(25, n_factors, nobs) for n_factors in (3, 5) for nobs in (120, 600)],
    (12, 1, 120),
    (12, 1, 600),
    (49, 1, 600),
    (5, 1, 250),
    (5, 1, 1250),
]
POWER_CELLS = [*itertools.product([25], (1, 5), (60, 120, 600)), (5, 1, 1250)]
LENGTH_CELLS = [(25, 1, 60), (25, 1, 120), (25, 1, 600)]
#: The model, and the numbers of assets and of months.
AUTOREGRESSIVE_CELLS = [
    (ct.ExcessReturnCAPM, 25, 120),
    (ct.ExcessReturnCAPM, 25, 600),
    (ct.PanelCAPM, 200, 120),
    (ct.PanelCAPM, 1000, 120),
]

GRS = {"GRS": lambda fit, **_: fit.grs_test().pvalue}
SPLITS = {dist: efficiency(dist) for dist in ("split-half", "split-runs")}
RIVALS = {
    "contiguous blocks": efficiency(ct.SymmetricErrors(contiguous=True)),
    "HAC": lambda fit, **_: fit.efficiency_test("normal", "asymptotic", "hac").pvalue,
}
TESTS = GRS | SPLITS | RIVALS
LENGTH_RULES = {
    "cube root": lambda nobs: nobs ** (1 / 3),
    "half the root": lambda nobs: math.sqrt(nobs) / 2,
    "root": math.sqrt,
    "twice the root": lambda nobs: 2 * math.sqrt(nobs),
}


def run_in_design(n_assets: int) -> int:
    return MONTHS_IN_A_RUN if n_assets in ASSET_FILES else DAYS_IN_A_RUN


def range_by_chance(
    test: Battery, history: History, nobs: int, run: int, trials: int, *key: int
) -> str:
    """The range of one test's size in the persistent design, over histories without persistence."""
    sizes = []
    for number in range(N_HISTORIES):
        other = history.without_persistence(np.random.default_rng([2, *key, number]))
        sizes.append(rate(test.pvalues(partial(other.runs, nobs, run), trials, *key)).item())
    return f"{min(sizes):.3f} to {max(sizes):.3f}"


def size(options: Namespace) -> Rows:
    """Size at 5%, with a sign for each run of dates (control: a sign for each date)"""
    tests, grs = Battery(TESTS, FEW_DRAWS), Battery(GRS, FEW_DRAWS)
    for cell in SIZE_CELLS:
        n_assets, n_factors, nobs = cell
        history = History.of(*read(options.folder, n_assets, n_factors))
        run = run_in_design(n_assets)
        found, control = (
            rate(tests.pvalues(design, options.trials, 10, *cell))
            for design in (partial(history.runs, nobs, run), partial(history.signs, nobs))
        )
        by_chance = range_by_chance(grs, history, nobs, run, options.trials, 10, *cell)
        yield described(cell) | beside(found, control) | {"GRS by chance": by_chance}


def power(options: Namespace) -> Rows:
    """Power, with a sign for each date (control: the same samples with no alphas)"""
    tests = Battery(TESTS, DRAWS_FOR_ONE_PERCENT)
    for cell in POWER_CELLS:
        history = History.of(*read(options.folder, *cell[:2]))
        found, control = (
            tests.pvalues(partial(design, cell[2]), options.trials, 11, *cell)
            for design in (history.mispriced, history.signs)
        )
        yield from at_both_levels(described(cell), found, control)


def best_funds(dist: str, fit: Any, **draws: Any) -> float:
    return fit.luck_test(95, dist=dist, n_jobs=1, **draws).pvalues.item()


def any_fund(dist: str, fit: Any, **draws: Any) -> float:
    """The smallest adjusted p-value, which is below the level if any asset is named."""
    draws = {} if dist == "normal" else draws | {"n_jobs": 1}
    return fit.alpha_tests(dist, **draws).by_asset["adjusted_pvalue"].min()


def with_skill(history: History, rng: np.random.Generator) -> Sample:
    """A sign for each date, and an alpha of 0.2 standard deviations for one asset in ten."""
    returns, factors = history.signs(len(history.resid), rng)
    n_assets = returns.shape[1]
    skilled = rng.choice(n_assets, math.ceil(n_assets / 10), replace=False)
    returns[:, skilled] += 0.2 * np.nanstd(history.resid[:, skilled], axis=0)
    return returns, factors


def funds(options: Namespace) -> Rows:
    """A panel's tests at 5%, with a sign for each run of dates (control: a sign for each date)"""
    default = {"`alpha_tests`, normal": partial(any_fund, "normal")}
    calls = dict(default)
    for dist in SPLITS:
        calls[f"`alpha_tests`, {dist}"] = partial(any_fund, dist)
        calls[f"`luck_test`, {dist}"] = partial(best_funds, dist)
        calls[f"`efficiency_test`, {dist}"] = SPLITS[dist]
    tests, cheapest = (Battery(some, FEW_DRAWS, ct.PanelCAPM) for some in (calls, default))
    for number, name in enumerate((HEDGE_FUNDS, ANOMALIES)):
        history = History.of(*(x[-FUND_MONTHS:] for x in read_funds(options.folder, name)))
        nobs, trials, key = len(history.resid), options.trials, (12, number)
        designs = (
            partial(history.runs, nobs, MONTHS_IN_A_RUN),
            partial(history.signs, nobs),
            partial(with_skill, history),
        )
        found, control, skill = (rate(tests.pvalues(design, trials, *key)) for design in designs)
        by_chance = range_by_chance(cheapest, history, nobs, MONTHS_IN_A_RUN, trials, *key)
        for test, cell in sorted(beside(found, control).items()):
            yield {
                "Assets": f"{history.resid.shape[1]} {NAMES[name]}",
                "Test": test,
                "Size": cell,
                "Size by chance": by_chance if test in default else "",
                "Power": f"{skill[test]:.3f}",
            }


def fast_errors(shape: tuple[int, int], rng: np.random.Generator) -> Any:
    """An autocorrelation of 0.2^j at lag j, so a long-run variance ratio of 1.5."""
    return autoregression(0.2, shape, rng)


def slow_errors(shape: tuple[int, int], rng: np.random.Generator) -> Any:
    """An autocorrelation of 0.013 times 0.95^j at lag j, so a long-run variance ratio of 1.5."""
    share = 0.5 / 38
    noise = rng.standard_normal(shape)
    return math.sqrt(1 - share) * noise + math.sqrt(share) * autoregression(0.95, shape, rng)


def simulated(
    errors: Callable[..., Any], n_assets: int, nobs: int, rng: np.random.Generator
) -> Sample:
    market = rng.normal(0.005, 0.04, (nobs, 1))
    return market + 0.03 * errors((nobs, n_assets), rng), market


def autoregressive(options: Namespace) -> Rows:
    """Size at 5%, for independent assets (control: no autocorrelation)"""
    for model, n_assets, nobs in AUTOREGRESSIVE_CELLS:
        tests = Battery(SPLITS if model is ct.PanelCAPM else TESTS, FEW_DRAWS, model)
        control, fast, slow = (
            rate(tests.pvalues(partial(simulated, errors, n_assets, nobs), options.trials, 13))
            for errors in (partial(autoregression, 0), fast_errors, slow_errors)
        )
        for name, found in {"fast": fast, "slow": slow}.items():
            design = {"Persistence": name, "Assets": f"{n_assets:,}", "Months": str(nobs)}
            yield design | dict.fromkeys(TESTS, "") | beside(found, control)


def rules_by_length(nobs: int) -> dict[int, list[str]]:
    """The rules that give each length, without those that leave too few runs to reject."""
    rules: dict[int, list[str]] = {}
    for name, rule in LENGTH_RULES.items():
        run = round(rule(nobs))
        if nobs / run >= FEWEST_RUNS:
            rules.setdefault(run, []).append(name)
    return rules


def lengths(options: Namespace) -> Rows:
    """The split-runs test at 5%, by the rule for its runs (control: a sign for each date)"""
    for cell in LENGTH_CELLS:
        n_assets, n_factors, nobs = cell
        history = History.of(*read(options.folder, n_assets, n_factors))
        rules = rules_by_length(nobs)
        calls = {str(run): efficiency(ct.SplitHalf(run=run)) for run in rules}
        designs = (
            partial(history.runs, nobs, MONTHS_IN_A_RUN),
            partial(history.signs, nobs),
            partial(simulated, slow_errors, n_assets, nobs),
            partial(history.mispriced, nobs),
        )
        real, control, slow, power = (
            rate(Battery(calls, FEW_DRAWS).pvalues(design, options.trials, 10, *cell))
            for design in designs
        )
        for names, (run, real_size) in zip(
            rules.values(), beside(real, control).items(), strict=True
        ):
            yield {
                "Months": str(nobs),
                "Rule": ", or ".join(names),
                "Length": run,
                "Size, real residuals": real_size,
                "Size, slow persistence": f"{slow[run]:.3f}",
                "Power": f"{power[run]:.3f}",
            }


def changed_pvalues(sample: Sample, number: int) -> pd.DataFrame:
    """One window's p-values, seeds by changes. No two of them share a seed."""
    returns, factors = sample
    run = round(math.sqrt(len(returns)))
    changes = {
        "nothing": (sample, "split-runs"),
        "only the seed": (sample, "split-runs"),
        "the first date dropped": ((returns[1:], factors[1:]), "split-runs"),
        "runs one date shorter": (sample, ct.SplitHalf(run=run - 1)),
        "runs one date longer": (sample, ct.SplitHalf(run=run + 1)),
    }
    found = {}
    for place, (name, (changed, dist)) in enumerate(changes.items()):
        test = Battery({name: efficiency(dist)}, DEFAULT_DRAWS)
        found[name] = [test.on(changed, [14, number, place, seed])[0] for seed in range(N_SEEDS)]
    return pd.DataFrame(found)


def steadiness(options: Namespace) -> Rows:
    """How far split-runs moves in real ten-year windows (control: only the seed changes)"""
    windows = real_windows(options.folder, 120)
    pairs = pd.concat([changed_pvalues(sample, number) for number, sample in enumerate(windows)])
    before = pairs.pop("nothing")
    for change, after in pairs.items():
        ratios = np.maximum(after / before, before / after)
        yield {
            "Change": change,
            f"Verdicts that change, of {len(pairs)}": str(sum((before <= 0.05) != (after <= 0.05))),
            "Median ratio of the p-values": f"{ratios.median():.2f}",
            "90th percentile of that ratio": f"{ratios.quantile(0.9):.2f}",
        }


PARTS = size, funds, autoregressive, power, lengths, steadiness

if __name__ == "__main__":
    print_tables(PARTS, parser_for(__doc__, PARTS, trials=400).parse_args())
