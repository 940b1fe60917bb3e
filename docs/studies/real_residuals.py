"""Size, power and steadiness of the tests of zero alphas without persistence, printed as Markdown.

    python docs/studies/real_residuals.py FOLDER [--parts ...] [--tests ...] [--trials 1000]

FOLDER holds the monthly files of Kenneth French's that histories.py names. Each figure has its
control in brackets. docs/studies.md explains the designs.
"""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from histories import Cell, History, Sample, described, read, real_windows
from trials import Battery, Rows, at_both_levels, beside, efficiency, parser_for, print_tables, rate

import capmtest as ct

TESTS: dict[str, Callable[..., float]] = {
    "GRS": lambda fit, **_: fit.grs_test().pvalue,
    "split-half": lambda fit, **draws: split_half(fit, **draws).pvalue,
    "undoubled": lambda fit, **draws: split_half(fit, **draws).details["undoubled_pvalue"],
    "block": efficiency("symmetric"),
    "t": efficiency(ct.StudentT([4, 8, 16, np.inf]), pretest_alpha=0),
    "sign-flip": lambda fit, **draws: fit.sign_flip_test(**draws).pvalue,
    "Pesaran-Yamagata": lambda fit, **_: fit.pesaran_yamagata_test().pvalue,
}

SIZE_CELLS = [(25, 1, 60), (25, 5, 120), (25, 5, 700), (49, 5, 120), (49, 5, 600)]
POWER_CELLS = [(12, 1, 60), (12, 3, 60), (25, 5, 60), (25, 5, 120), (25, 3, 240)]
WINDOW_CELLS = [(12, 3, 60), (25, 5, 120)]
SIZE_DESIGNS = {"random signs": History.signs, "redrawn dates": History.dates}
N_ORDERS = 20


def split_half(fit: Any, **draws: Any) -> ct.HypothesisTest:
    """Kept on the fit, since two columns read it."""
    if not hasattr(fit, "split_half"):
        fit.split_half = fit.efficiency_test("split-half", n_jobs=1, **draws)
    return fit.split_half


def chosen_tests(options: Namespace, n_sims: int = 199) -> Battery:
    return Battery({name: TESTS[name] for name in options.tests}, n_sims)


def pvalues(options: Namespace, simulate: Callable[..., Sample], *key: int) -> pd.DataFrame:
    return chosen_tests(options).pvalues(simulate, options.trials, *key)


def on_noise(
    draw: Callable[..., Sample], history: History, nobs: int, rng: np.random.Generator
) -> Sample:
    return draw(history.with_normal_noise(rng), nobs, rng)


def size(options: Namespace) -> Rows:
    """Size (control: normal noise)"""
    for number, (name, draw) in enumerate(SIZE_DESIGNS.items()):
        for cell in SIZE_CELLS:
            history, nobs = History.of(*read(options.folder, *cell[:2])), cell[2]
            found = pvalues(options, partial(draw, history, nobs), number, *cell)
            control = pvalues(options, partial(on_noise, draw, history, nobs), number, *cell)
            yield from at_both_levels({"Design": name} | described(cell), found, control)


def window_sizes(options: Namespace, history: History, cell: Cell) -> pd.DataFrame:
    """Windows, which start five years apart, by tests."""
    starts = range(0, len(history.resid) - cell[2] + 1, 60)
    designs = (partial(history.signs, cell[2], start=start) for start in starts)
    return pd.DataFrame([rate(pvalues(options, design, 5, *cell)) for design in designs])


def windows(options: Namespace) -> Rows:
    """Size at 5% in single windows, with random signs (control: one history of normal noise)"""
    for cell in WINDOW_CELLS:
        history = History.of(*read(options.folder, *cell[:2]))
        noise = history.with_normal_noise(np.random.default_rng([0, 5, *cell]))
        found, control = (window_sizes(options, errors, cell) for errors in (history, noise))
        for name, pick in {"median": "median", "worst": "max"}.items():
            window = {"Window": f"{name} of {len(found)}"}
            yield described(cell) | window | beside(found.agg(pick), control.agg(pick))


def crash_sample(rng: np.random.Generator, fall: bool, scale: float) -> Sample:
    market, errors = rng.normal(0.01, 0.01, (60, 1)), rng.normal(0, 0.01, (60, 25))
    errors[0] *= scale
    if fall:
        market[0] = -0.23
    return market + errors, market


def crash(options: Namespace) -> Rows:
    """Size at 5% when the market falls 23% on one date (control: it does not fall)"""
    for scale in (1, 5, 20):
        found, control = (
            rate(pvalues(options, partial(crash_sample, fall=fall, scale=scale), 2))
            for fall in (True, False)
        )
        yield {"That date's errors are multiplied by": str(scale)} | beside(found, control)


def power(options: Namespace) -> Rows:
    """Power (control: the same samples with no alphas)"""
    for cell in POWER_CELLS:
        history = History.of(*read(options.folder, *cell[:2]))
        found = pvalues(options, partial(history.mispriced, cell[2]), 3, *cell)
        control = pvalues(options, partial(history.signs, cell[2]), 3, *cell)
        yield from at_both_levels(described(cell), found, control)


def movement(found: Any) -> tuple[Any, Any, Any]:
    """Three measures for each test, from p-values that are windows by repetitions by tests."""
    rejections = np.sum(found <= 0.05, axis=1)
    split_pairs = 2 * rejections * (N_ORDERS - rejections) / (N_ORDERS * (N_ORDERS - 1))
    ratios = found.max(axis=1) / found.min(axis=1)
    return np.sum(split_pairs > 0, axis=0), split_pairs.mean(axis=0), np.median(ratios, axis=0)


def order(options: Namespace) -> Rows:
    """Movement over 20 orders of the rows (control: over 20 seeds, in the calendar's order)"""
    tests = chosen_tests(options, n_sims=999)
    for nobs in (60, 240):
        by_order, by_seed = [], []
        for number, (returns, factors) in enumerate(real_windows(options.folder, nobs)):
            key = [4, nobs, number]
            rng = np.random.default_rng([0, *key])
            orders = [rng.permutation(nobs) for _ in range(N_ORDERS)]
            by_order.append([tests.on((returns[o], factors[o]), key) for o in orders])
            by_seed.append([tests.on((returns, factors), [*key, s]) for s in range(N_ORDERS)])
        measures = {
            f"windows whose verdict changes, of {len(by_order)}": "d",
            "share of pairs of verdicts that differ": ".3f",
            "largest p-value over smallest, in the median window": ".1f",
        }
        moved = zip(movement(np.array(by_order)), movement(np.array(by_seed)), strict=True)
        for (name, form), figures in zip(measures.items(), moved, strict=True):
            found, control = (pd.Series(by_test, options.tests) for by_test in figures)
            yield {"Months": str(nobs), "Measure": name} | beside(found, control, form)


PARTS = size, windows, crash, power, order

if __name__ == "__main__":
    parser = parser_for(__doc__, PARTS, trials=1000)
    parser.add_argument("--tests", nargs="+", choices=TESTS, default=list(TESTS)[:4])
    print_tables(PARTS, parser.parse_args())
