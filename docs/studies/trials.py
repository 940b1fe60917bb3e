"""Run several tests on the same simulated samples, and print their rates beside a control's."""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import capmtest as ct

Rows = Iterator[dict[str, str]]  # each has a cell under each column's heading
Part = Callable[[argparse.Namespace], Rows]  # its docstring is its table's title


@dataclass(frozen=True)
class Battery:
    """Tests by name. Each takes the fit and the keywords n_sims and rng, and gives a p-value.

    A sample depends only on its key and its number, and every test gets the same seed for it, so a
    test's column is the same whichever others are run.
    """

    tests: Mapping[str, Callable[..., float]]
    n_sims: int
    model: type = ct.ExcessReturnCAPM

    def on(self, sample: tuple[Any, Any], seed: Sequence[int]) -> list[float]:
        """Each test's p-value."""
        fit = self.model(*sample).fit()
        return [
            test(fit, n_sims=self.n_sims, rng=np.random.default_rng([1, *seed]))
            for test in self.tests.values()
        ]

    def pvalues(self, simulate: Callable[..., Any], trials: int, *key: int) -> pd.DataFrame:
        """Trials by tests, on the samples that `simulate(rng)` makes."""
        seeds = ([*key, trial] for trial in range(trials))
        rows = [self.on(simulate(np.random.default_rng([0, *seed])), seed) for seed in seeds]
        return pd.DataFrame(rows, columns=list(self.tests))


def efficiency(dist: Any, **options: Any) -> Callable[..., float]:
    """The test of zero alphas with this `dist`, for a `Battery`."""
    return lambda fit, **draws: fit.efficiency_test(dist, n_jobs=1, **options, **draws).pvalue


def rate(pvalues: pd.DataFrame, level: float = 0.05) -> pd.Series:
    """The share of the trials in which each test rejects."""
    return (pvalues <= level).mean()


def beside(found: pd.Series, control: pd.Series, form: str = ".3f") -> dict[str, str]:
    """Each figure, with its control in brackets."""
    return {name: f"{found[name]:{form}} ({control[name]:{form}})" for name in found.index}


def at_both_levels(design: dict[str, str], found: pd.DataFrame, control: pd.DataFrame) -> Rows:
    """The rates at 5% and at 1%, after the columns that describe the design."""
    for level in (0.05, 0.01):
        yield design | {"Level": f"{level:.0%}"} | beside(rate(found, level), rate(control, level))


def parser_for(description: str, parts: Sequence[Part], trials: int) -> argparse.ArgumentParser:
    """The arguments that the studies of real data share."""
    names = [part.__name__ for part in parts]
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path, help="where the files named in histories.py are")
    parser.add_argument("--parts", nargs="+", choices=names, default=names)
    parser.add_argument("--trials", type=int, default=trials, help="samples a cell")
    return parser


def print_tables(parts: Sequence[Part], options: argparse.Namespace) -> None:
    """Print the chosen parts as Markdown, each row as soon as it is ready."""
    # The designs break assumptions on purpose, which the models would point out.
    warnings.simplefilter("ignore", ct.CapmWarning)
    for part in parts:
        if part.__name__ not in options.parts:
            continue
        for number, row in enumerate(part(options)):
            if number == 0:
                print(f"\n### {part.__doc__}\n\n| {' | '.join(row)} |\n{'| --- ' * len(row)}|")
            print(f"| {' | '.join(row.values())} |", flush=True)
