"""Size and power of the tests of zero alphas on real residuals, printed as Markdown.

    python docs/studies/real_residuals.py [--trials 1000] [--jobs -1]

Each sample takes one of the consecutive windows of the example data, with its factors and its
residuals. Either each date's residuals get a random sign, which keeps their volatility and its tie
to the factors; or whole dates are drawn with replacement, which keeps their skewness.
"""

from __future__ import annotations

import argparse
import functools
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

import capmtest as ct

SORTED = [f"S{size}{kind}{rank}" for kind in "VM" for size in "135" for rank in "135"]
ASSETS = {12: ct.datasets.INDUSTRIES, 18: SORTED, 30: ct.datasets.INDUSTRIES + SORTED}
FACTORS = ["MktRF", "SMB", "HML", "Mom"]
# Assets, factors and months.
DESIGNS = [
    (12, 1, 60),
    (18, 1, 60),
    (12, 3, 60),
    (18, 3, 60),
    (30, 3, 120),
    (30, 4, 120),
    (18, 4, 400),
]
GRS_POWER = 0.8
TABLES = {
    "signs": "Size, with random signs",
    "dates": "Size, with the real skewness",
    "portfolios": "Power, with alphas in a random direction among uncorrelated portfolios",
    "assets": "Power, with independent random alphas on the assets",
    "real": "Power, with alphas in the direction of the whole sample's",
}
FAT_TAILS = ct.StudentT([4, 8, 16, np.inf])
TESTS = {
    "symmetric": lambda r, rng: r.efficiency_test("symmetric", rng=rng),
    "GRS": lambda r, rng: r.grs_test(),
    "t": lambda r, rng: r.efficiency_test(FAT_TAILS, pretest_alpha=0, n_sims=99, rng=rng),
    "sign flips": lambda r, rng: r.sign_flip_test(n_sims=99, rng=rng),
    "Pesaran-Yamagata": lambda r, rng: r.pesaran_yamagata_test(),
}


@functools.cache
def fitted(n_assets: int, n_factors: int, start: int, stop: int | None) -> Any:
    data = ct.datasets.load_french().iloc[start:stop]
    returns = data[ASSETS[n_assets]].sub(data["RF"], axis=0)
    return ct.ExcessReturnCAPM(returns.to_numpy(), data[FACTORS[:n_factors]].to_numpy()).fit()


@functools.cache
def squared_sharpe_gap(n_assets: int, n_factors: int, nobs: int, sharpe: float) -> float:
    """The size of alphas at which GRS would have its intended power under normal errors."""

    def shortfall(gap: float) -> float:
        best = np.sqrt(sharpe**2 + gap)
        return ct.grs_power(nobs, n_assets, sharpe, best, n_factors) - GRS_POWER

    return optimize.brentq(shortfall, 1e-6, 20)


@dataclass(frozen=True)
class Design:
    kind: str
    n_assets: int
    n_factors: int
    nobs: int

    def alphas(self, window: Any, rng: np.random.Generator) -> Any:
        root = np.linalg.cholesky(window.resid.T @ window.resid / self.nobs)
        direction = rng.standard_normal(self.n_assets)
        if self.kind == "portfolios":
            direction = root @ direction
        if self.kind == "real":
            direction = fitted(self.n_assets, self.n_factors, 0, None).alphas
        gap = squared_sharpe_gap(self.n_assets, self.n_factors, self.nobs, window.sharpe_benchmark)
        return direction * np.sqrt(gap) / np.linalg.norm(np.linalg.solve(root, direction))

    def __call__(self, rng: np.random.Generator) -> Any:
        start = self.nobs * int(rng.integers(819 // self.nobs))
        window = fitted(self.n_assets, self.n_factors, start, start + self.nobs)
        factors, errors = window.model.exog[:, 1:], window.resid
        if self.kind == "dates":
            dates = rng.integers(self.nobs, size=self.nobs)
            factors, errors = factors[dates], errors[dates]
        else:
            errors = errors * rng.choice([-1, 1], (self.nobs, 1))
        alphas = 0 if self.kind in ("signs", "dates") else self.alphas(window, rng)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ct.CapmWarning)
            return ct.ExcessReturnCAPM(alphas + factors @ window.betas.T + errors, factors).fit()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1000, help="samples a cell")
    parser.add_argument("--jobs", type=int, default=-1, help="worker processes")
    options = parser.parse_args()
    for number, (kind, title) in enumerate(TABLES.items()):
        print(f"\n### {title}\n\n| assets, factors, months | {' | '.join(TESTS)} |")
        print("| --- " * (len(TESTS) + 1) + "|")
        for row, sizes in enumerate(DESIGNS):
            design, seed = Design(kind, *sizes), 100 * number + row
            found = ct.rejection_rates(design, TESTS, options.trials, 0.05, seed, options.jobs)
            if found["n_failed"].any():
                raise RuntimeError(found.to_string())
            cells = " | ".join(f"{rate:.3f}" for rate in found["rate"])
            print(f"| {', '.join(map(str, sizes))} | {cells} |", flush=True)


if __name__ == "__main__":
    import real_residuals  # by its own name, under which the workers find the cached functions

    real_residuals.main()
