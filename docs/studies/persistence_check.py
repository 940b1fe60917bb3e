"""How often the check of persistence fires, with and without cause, printed as Markdown.

    python docs/studies/persistence_check.py FOLDER [--parts ...] [--trials 400]

FOLDER holds the files that histories.py names. docs/studies.md explains the designs.
"""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from histories import (
    ANOMALIES,
    HEDGE_FUNDS,
    NAMES,
    History,
    Sample,
    autoregression,
    described,
    read,
    read_funds,
)
from trials import Rows, parser_for, print_tables

import capmtest as ct

WHOLE_SAMPLES = [(25, 1), (25, 3), (25, 5), (12, 1), (49, 1), (5, 1)]
WINDOW_CELLS = [
    *[(25, n_factors, 60) for n_factors in (1, 3)],
    *[(n_assets, 1, 60) for n_assets in (12, 49)],
    *[(25, 1, nobs) for nobs in (120, 240)],
    *[(5, 1, nobs) for nobs in (250, 1250)],
]
MANY_ASSETS = 36, 2000
FACTOR_AUTOCORRELATION = 0.9


def fires(fit: Any) -> bool:
    return fit.model.fitted_sample.residual_check.persists


def false_alarms(model: type, sample: Sample, rng: np.random.Generator) -> tuple[bool, bool]:
    """Whether the check fires with a sign for each date, and also with autocorrelated factors."""
    history = History.of(*sample)
    nobs = len(history.resid)
    factors = 0.04 * autoregression(FACTOR_AUTOCORRELATION, history.factors.shape, rng)
    with_slow_factors = History(factors, history.betas, history.resid)
    plain, slow = (model(*one.signs(nobs, rng)).fit() for one in (history, with_slow_factors))
    return fires(plain), fires(slow)


def alarm_columns(alarms: list[tuple[bool, bool]]) -> dict[str, str]:
    plain, slow = np.mean(alarms, axis=0)
    return {"Control": f"{plain:.3f}", "Control with autocorrelated factors": f"{slow:.3f}"}


def real_samples(folder: Path) -> Iterator[tuple[str, type, Sample]]:
    for n_assets, n_factors in WHOLE_SAMPLES:
        yield NAMES[n_assets], ct.ExcessReturnCAPM, read(folder, n_assets, n_factors)
    for name in (HEDGE_FUNDS, ANOMALIES):
        yield NAMES[name], ct.PanelCAPM, read_funds(folder, name, momentum=True)


def whole(options: Namespace) -> Rows:
    """The check on whole samples, and the share of their controls in which it fires"""
    for number, (name, model, sample) in enumerate(real_samples(options.folder)):
        fit, rng = model(*sample).fit(), np.random.default_rng([20, number])
        yield {
            "Assets": name,
            "Factors": str(sample[1].shape[1]),
            "Variance ratio": f"{fit.persistence:.2f}",
            "Fires": "yes" if fires(fit) else "no",
        } | alarm_columns([false_alarms(model, sample, rng) for _ in range(options.trials)])


def many_assets(options: Namespace) -> Rows:
    """How often the check finds an autocorrelation of 0.04 among 2,000 assets over 36 months"""
    for model in (ct.ExcessReturnCAPM, ct.PanelCAPM):
        rng, found, alarms = np.random.default_rng(21), [], []
        for _ in range(options.trials):
            market = rng.normal(0.005, 0.04, (MANY_ASSETS[0], 1))
            sample = market + 0.05 * autoregression(0.04, MANY_ASSETS, rng), market
            found.append(fires(model(*sample).fit()))
            alarms.append(false_alarms(model, sample, rng))
        yield {"Model": model.__name__, "Fires": f"{np.mean(found):.3f}"} | alarm_columns(alarms)


def windows(options: Namespace) -> Rows:
    """The check in real windows that do not overlap (control: a sign for each date)"""
    for cell in WINDOW_CELLS:
        returns, factors = read(options.folder, *cell[:2])
        nobs, rng = cell[2], np.random.default_rng([22, *cell])
        starts = range(0, len(returns) - nobs + 1, nobs)
        samples = [(returns[at : at + nobs], factors[at : at + nobs]) for at in starts]
        fits = [ct.ExcessReturnCAPM(*sample).fit() for sample in samples]
        signed = (History.of(*sample).signs(nobs, rng) for sample in samples)
        controls = [ct.ExcessReturnCAPM(*sample).fit() for sample in signed]
        ratio, by_chance = (np.median([fit.persistence for fit in x]) for x in (fits, controls))
        yield described(cell) | {
            "Windows": str(len(fits)),
            "Windows in which it fires": f"{sum(map(fires, fits))} ({sum(map(fires, controls))})",
            "Median variance ratio": f"{ratio:.2f} ({by_chance:.2f})",
        }


PARTS = whole, many_assets, windows

if __name__ == "__main__":
    print_tables(PARTS, parser_for(__doc__, PARTS, trials=400).parse_args())
