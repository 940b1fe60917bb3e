"""How often the tests of luck against skill reject at 5%, beside the two usual bootstraps.

    python docs/studies/luck_and_skill.py [--trials 300] [--funds 300] [--no-bootstraps] [DESIGNS]

Funds live for 24 months plus an exponential 90, within 360 months of four real factors.
"""

from __future__ import annotations

import argparse
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import signal
from tqdm import trange

import capmtest as ct

MONTHS, DRAWS, LEVEL = 360, 199, 0.05
PERCENTILES = (5, 25, 75, 95, 99, 100)
COLUMNS = ("5th percentile", "25th", "75th", "95th", "99th", "best fund", "mean square")


class Design(NamedTuple):
    """By default the errors' scale follows the market, and they have omitted common factors."""

    errors: str = "t"
    independent: bool = False
    skill: float = 0.0
    #: Whose losses close a fund: nobody's, its "own", or those of an "unrelated" history.
    closed_by: str = ""
    #: The age from which it may close. Funds that close before 24 months are left out.
    closes_from: int = 24
    survivors_only: bool = False


DESIGNS = {
    "realistic": Design(),
    "skill": Design(skill=0.0035),
    "closing": Design(closed_by="own"),
    "independent": Design("normal", True),
    "independent-closing": Design("normal", True, closed_by="own"),
    "independent-closing-control": Design("normal", True, closed_by="unrelated"),
    "independent-closing-young": Design("normal", True, closed_by="own", closes_from=12),
    "independent-survivors": Design("normal", True, closed_by="own", survivors_only=True),
    "independent-skewed": Design("skewed", True),
    "independent-autocorrelated": Design("autocorrelated", True),
}


def shocks(rng: np.random.Generator, design: Design, n_funds: int) -> np.ndarray:
    """Of unit variance, of which a quarter is common to the funds unless they are independent."""
    size = MONTHS, n_funds
    own = {
        "normal": lambda: rng.standard_normal(size),
        "t": lambda: rng.standard_t(5, size) * 0.6**0.5,
        "skewed": lambda: (4 - rng.gamma(4, size=size)) / 2,  # a skewness of -1
        "autocorrelated": lambda: signal.lfilter([1], [1, -0.1], rng.standard_normal(size), axis=0),
    }[design.errors]()
    if design.independent:
        return own
    loadings = (1 + 2 * rng.standard_normal((3, n_funds))) / 15**0.5
    return 0.75**0.5 * own + 0.5 * 0.6**0.5 * rng.standard_t(5, (MONTHS, 3)) @ loadings


def simulate(
    rng: np.random.Generator, design: Design, factors: np.ndarray, n_funds: int
) -> np.ndarray:
    """Excess returns, NaN outside each fund's life. With skill, one fund in twenty has it."""
    lives = np.minimum(24 + rng.exponential(90, n_funds).astype(int), MONTHS)
    ages = np.arange(MONTHS)[:, None] - rng.integers(0, MONTHS - lives + 1)
    absent, errors = (ages < 0) | (ages >= lives), shocks(rng, design, n_funds)
    if design.closed_by:
        judged = errors if design.closed_by == "own" else shocks(rng, design, n_funds)
        # A fund closes once a year's errors are two standard deviations below zero.
        year = pd.DataFrame(np.where(absent, np.nan, judged)).rolling(12).sum()
        is_fatal = (year < -2 * 12**0.5) & (ages + 1 >= design.closes_from)
        closed = is_fatal.cummax().shift(fill_value=False).to_numpy()
        absent = absent | (closed[-1] if design.survivors_only else closed)
    volatility = 1 if design.independent else 0.6 + 12 * np.abs(factors[:, :1])
    betas = np.eye(4, 1) + 0.25 * rng.standard_normal((4, n_funds))
    alphas = design.skill * (np.arange(n_funds) < n_funds / 20)
    return np.where(absent, np.nan, alphas + factors @ betas + 0.015 * volatility * errors)


def own_residuals(
    results: ct.PanelCAPMResults, n_draws: int, rng: np.random.Generator
) -> np.ndarray:
    """The t ratios (draws, funds) of Kosowski and others, who resample each fund on its own."""
    ratios = []
    for resid in results.resid.to_numpy().T:
        own = ~np.isnan(resid)
        basis, root = np.linalg.qr(results.model.exog[own])
        errors, first = rng.choice(resid[own], (n_draws, own.sum())), np.linalg.inv(root)[0]
        coefs = errors @ basis
        variance = ((errors**2).sum(axis=1) - (coefs**2).sum(axis=1)) / (own.sum() - len(root))
        ratios.append(coefs @ first / np.sqrt(variance * (first @ first)))
    return np.column_stack(ratios)


def bootstrap_pvalues(observed: np.ndarray, drawn: np.ndarray) -> np.ndarray:
    """A p-value for each of the `COLUMNS`, from the observed t ratios and the drawn ones."""
    ratios = np.vstack([observed, drawn])
    towards = np.sign(np.array(PERCENTILES) - 50)[:, None]
    summaries = [*towards * np.percentile(ratios, PERCENTILES, axis=1), np.mean(ratios**2, 1)]
    return np.array([np.mean(summary >= summary[0]) for summary in summaries])


def trial(
    results: ct.PanelCAPMResults, rng: np.random.Generator, bootstraps: bool
) -> tuple[dict[str, np.ndarray], bool]:
    """Each method's p-values, and whether the library called its own exact."""
    options = {"n_sims": DRAWS, "rng": rng, "n_jobs": 1, "progress": False}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Assets leave|The residuals", ct.CapmWarning)
        luck, joint = results.luck_test(PERCENTILES, **options), results.efficiency_test(**options)
        found = {
            "split-half": np.append(luck.pvalues, joint.pvalue),
            "undoubled": np.append(luck.undoubled_pvalues, joint.details["undoubled_pvalue"]),
        }
        if bootstraps:
            # Fama and French test the percentiles, and not the mean square.
            whole_dates = results.luck_test(PERCENTILES, dist="bootstrap", **options)
            found["whole dates"] = whole_dates.pvalues.to_numpy()
            drawn = own_residuals(results, DRAWS, rng)
            found["own residuals"] = bootstrap_pvalues(results.tvalues.iloc[0], drawn)
    return found, luck.exact


def main(names: list[str], trials: int = 300, n_funds: int = 300, bootstraps: bool = True) -> None:
    factors = ct.datasets.load_french()[["MktRF", "SMB", "HML", "Mom"]].to_numpy()[-MONTHS:]
    print(
        f"| design | method | {' | '.join(COLUMNS)} | said not exact |",
        "|---" * (len(COLUMNS) + 3) + "|",
        sep="\n",
    )
    for name in names:
        rng, outcomes = np.random.default_rng(list(DESIGNS).index(name)), []
        for _ in trange(trials, desc=name, disable=None, leave=False):
            model = ct.PanelCAPM(simulate(rng, DESIGNS[name], factors, n_funds), factors)
            outcomes.append(trial(model.fit(), rng, bootstraps))
        doubted = f"{np.mean([not exact for _, exact in outcomes]):.3f}"
        for method in outcomes[0][0]:
            rates = np.mean([found[method] <= LEVEL for found, _ in outcomes], axis=0)
            cells = [f"{rate:.3f}" for rate in rates]
            cells += [""] * (len(COLUMNS) - len(cells))
            cells.append(doubted if method == "split-half" else "")
            print("|", " | ".join([name, method, *cells]), "|", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("designs", nargs="*", help=f"any of {', '.join(DESIGNS)}; by default all")
    parser.add_argument("--trials", type=int, default=300)
    parser.add_argument("--funds", type=int, default=300)
    parser.add_argument("--no-bootstraps", action="store_true")
    given = parser.parse_args()
    if unknown := set(given.designs) - set(DESIGNS):
        parser.error(f"there is no design {', '.join(unknown)}")
    main(given.designs or list(DESIGNS), given.trials, given.funds, not given.no_bootstraps)
