"""Real returns, and the samples without alphas that the studies build from their residuals."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, signal

import capmtest as ct

# From Kenneth French's data library.
FACTOR_FILE = "F-F_Research_Data_5_Factors_2x3_CSV.zip"
MOMENTUM_FILE = "F-F_Momentum_Factor.CSV"
ASSET_FILES = {
    12: "12_Industry_Portfolios.CSV",
    25: "25_Portfolios_5x5_CSV.zip",
    49: "49_Industry_Portfolios.CSV",
}
DAILY_FACTOR_FILE = "F-F_Research_Data_Factors_daily.CSV"
DAILY_ASSET_FILE = "5_Industry_Portfolios_Daily.csv"
# EDHEC-Risk Institute's indices, and Chen and Zimmermann's portfolios. Both are in percent.
HEDGE_FUNDS, ANOMALIES = "edhec.csv", "PredictorLSretWide.csv"

NAMES = {
    5: "5 industries, daily",
    12: "12 industries",
    25: "25 size-value portfolios",
    49: "49 industries",
    HEDGE_FUNDS: "hedge fund indices",
    ANOMALIES: "anomaly portfolios",
}
FACTORS = ["Mkt-RF", "SMB", "HML", "RMW", "CMA"]
FIRST_DAY = "1963-07-01"
GRS_POWER = 0.8

Sample = tuple[Any, Any]  # excess returns and factors
Cell = tuple[int, int, int]  # assets, factors and dates


@functools.cache
def read(folder: Path, n_assets: int, n_factors: int) -> Sample:
    """Portfolios' excess returns and factors, on the dates that have them all."""
    if n_assets in ASSET_FILES:
        factors = ct.read_french(folder / FACTOR_FILE)
        returns = ct.read_french(folder / ASSET_FILES[n_assets])
    else:
        factors = ct.read_french(folder / DAILY_FACTOR_FILE).loc[FIRST_DAY:]
        returns = ct.read_french(folder / DAILY_ASSET_FILE)
    returns = returns.sub(factors["RF"], axis=0).dropna()
    return returns, factors.loc[returns.index, FACTORS[:n_factors]]


def read_funds(folder: Path, name: str, momentum: bool = False) -> Sample:
    """Excess returns, NaN where an asset is absent, and three factors; with `momentum`, four."""
    returns = pd.read_csv(folder / name, index_col="date") / 100
    returns.index = pd.to_datetime(returns.index, dayfirst=name == HEDGE_FUNDS).to_period("M")
    french = ct.read_french(folder / FACTOR_FILE)
    factors = french[FACTORS[:3]]
    if momentum:
        factors = factors.join(ct.read_french(folder / MOMENTUM_FILE), how="inner")
    if name == HEDGE_FUNDS:  # the anomalies are long-short, and so excess returns already
        returns = returns.sub(french["RF"], axis=0).dropna()
    return returns.align(factors, join="inner", axis=0)


def real_windows(folder: Path, nobs: int) -> Iterator[Sample]:
    """Windows that do not overlap, of 12 and 25 portfolios on one, three and five factors."""
    for n_assets, n_factors in itertools.product((12, 25), (1, 3, 5)):
        returns, factors = (frame.to_numpy() for frame in read(folder, n_assets, n_factors))
        for start in range(0, len(returns) - nobs + 1, nobs):
            yield returns[start : start + nobs], factors[start : start + nobs]


def described(cell: Cell) -> dict[str, str]:
    """The columns of a table that say what a row's samples are."""
    n_assets, n_factors, nobs = cell
    return {"Assets": NAMES[n_assets], "Factors": str(n_factors), "Dates": f"{nobs:,}"}


@dataclass(frozen=True)
class History:
    """A regression on the whole sample."""

    factors: Any
    betas: Any
    resid: Any

    @classmethod
    def of(cls, returns: Any, factors: Any) -> History:
        """Assets with missing returns are fitted on their own dates, if they have enough."""
        returns, factors = np.asarray(returns), np.asarray(factors)
        if np.isnan(returns).any():
            fit = ct.PanelCAPM(returns, factors).fit()
            return cls(factors, fit.params.to_numpy()[1:], fit.resid.to_numpy())
        exog = np.column_stack([np.ones(len(factors)), factors])
        params = np.linalg.solve(exog.T @ exog, exog.T @ returns)
        return cls(factors, params[1:], returns - exog @ params)

    @functools.cached_property
    def root(self) -> Any:
        return np.linalg.cholesky(self.resid.T @ self.resid / len(self.resid))

    def with_normal_noise(self, rng: np.random.Generator) -> History:
        """A control. The noise is regressed too, so that it has no alphas, like residuals."""
        noise = rng.standard_normal(self.resid.shape) @ self.root.T
        return replace(self, resid=History.of(noise, self.factors).resid)

    def without_persistence(self, rng: np.random.Generator) -> History:
        """A control: another history, in which each date's residuals had a random sign."""
        return History.of(*self.signs(len(self.resid), rng))

    def signs(self, nobs: int, rng: np.random.Generator, start: int | None = None) -> Sample:
        """A window with a random sign for each date's residuals, which destroys persistence."""
        if start is None:
            start = rng.integers(len(self.resid) - nobs + 1)
        return self._signed(start, rng.choice([-1, 1], (nobs, 1)))

    def runs(self, nobs: int, length: int, rng: np.random.Generator) -> Sample:
        """A window with a random sign for each run of dates, which keeps persistence within one."""
        start = rng.integers(len(self.resid) - nobs + 1)
        run_of_date = (np.arange(nobs) + rng.integers(length)) // length
        signs = rng.choice([-1, 1], (run_of_date[-1] + 1, 1))
        return self._signed(start, signs[run_of_date])

    def dates(self, nobs: int, rng: np.random.Generator) -> Sample:
        """Dates drawn with replacement, which keeps the skewness and destroys persistence."""
        rows = rng.integers(len(self.resid), size=nobs)
        return self.factors[rows] @ self.betas + self.resid[rows], self.factors[rows]

    def mispriced(self, nobs: int, rng: np.random.Generator) -> Sample:
        """A sample of `signs`, plus alphas in a random direction that give GRS a set power."""
        returns, factors = self.signs(nobs, rng)
        n_factors, n_assets = self.betas.shape
        mean, cov = factors.mean(axis=0), np.atleast_2d(np.cov(factors.T, bias=True))
        gap = squared_sharpe_gap(n_assets, n_factors, nobs)
        gap *= 1 + mean @ np.linalg.solve(cov, mean)
        alphas = rng.standard_normal(n_assets)
        alphas *= np.sqrt(gap) / np.linalg.norm(np.linalg.solve(self.root, alphas))
        return returns + alphas, factors

    def _signed(self, start: int, signs: Any) -> Sample:
        rows = slice(start, start + len(signs))
        return self.factors[rows] @ self.betas + self.resid[rows] * signs, self.factors[rows]


@functools.cache
def squared_sharpe_gap(n_assets: int, n_factors: int, nobs: int) -> float:
    """What gives GRS its intended power under normal errors, if the factors' means are zero."""

    def shortfall(gap: float) -> float:
        return ct.grs_power(nobs, n_assets, 0, np.sqrt(gap), n_factors) - GRS_POWER

    return optimize.brentq(shortfall, 1e-6, 20)


def autoregression(rho: float, shape: tuple[int, int], rng: np.random.Generator) -> Any:
    """Independent stationary normal columns, of unit variance and autocorrelation `rho`."""
    shocks = rng.standard_normal(shape)
    shocks[1:] *= np.sqrt(1 - rho**2)
    return signal.lfilter([1], [1, -rho], shocks, axis=0)
