"""One draw of each of the papers' algorithms, in plain NumPy: what the benchmark compares with.

The formulas are coded as printed. Whatever does not change from draw to draw is built once.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]
LAGS = 12


class Design:
    """The regressors and their two residual projectors."""

    def __init__(self, market: Matrix, n_assets: int) -> None:
        self.rng = np.random.default_rng(0)
        self.nobs, self.n_assets = len(market), n_assets
        self.X = np.column_stack([np.ones(self.nobs), market])
        self.M = np.eye(self.nobs) - self.X @ np.linalg.pinv(self.X)
        self.M0 = np.eye(self.nobs) - market @ np.linalg.pinv(market)


def normal(design: Design) -> Matrix:
    return design.rng.standard_normal((design.nobs, design.n_assets))


def student(design: Design) -> Matrix:
    return normal(design) / np.sqrt(design.rng.chisquare(8, (design.nobs, 1)) / 8)


def mixture(design: Design) -> Matrix:
    return normal(design) * np.where(design.rng.random((design.nobs, 1)) < 0.2, 2.0, 1.0)


def garch(design: Design) -> Matrix:
    errors = design.rng.standard_normal((100 + design.nobs, design.n_assets))
    variance = np.ones(design.n_assets)
    for row in errors:
        row *= np.sqrt(variance)
        variance = 0.05 + 0.15 * row**2 + 0.8 * variance
    return errors[100:]


def mardia(design: Design, E: Matrix) -> tuple[float, float]:
    """Proposition 5.1 of Beaulieu, Dufour and Khalaf (2003)."""
    M, nobs = design.M, design.nobs
    D = M @ E @ np.linalg.inv(E.T @ M @ E / nobs) @ E.T @ M
    return np.sum(D**3) / nobs**2, np.sum(np.diag(D) ** 2) / nobs


def lr(design: Design, E: Matrix) -> float:
    ratio = np.linalg.det(E.T @ design.M0 @ E) / np.linalg.det(E.T @ design.M @ E)
    return design.nobs * np.log(ratio)


def black_lr(design: Design, E: Matrix) -> float:
    """Simulate a sample less the market, and refit it by Zhou's eigenvalue."""
    X = design.X
    Y = X @ np.outer([-0.004, 1], np.ones(design.n_assets)) + E
    explained = X.T @ Y @ np.linalg.inv(Y.T @ Y) @ Y.T @ X
    smallest = np.linalg.eigvals(np.linalg.solve(X.T @ X, explained)).real.min()
    return -design.nobs * np.log(1 - smallest)


def serial(design: Design, E: Matrix) -> Matrix:
    """The largest Engle, Lee-King and variance-ratio statistics over the standardised columns."""
    U, used, rows = design.M @ E, design.nobs - LAGS, []
    for u in np.linalg.solve(np.linalg.cholesky(U.T @ U), U.T):
        y = u[LAGS:] ** 2
        lagged = np.column_stack([u[LAGS - j : -j] ** 2 for j in range(1, LAGS + 1)])
        X = np.column_stack([np.ones(used), lagged])
        engle = used * (1 - np.var(y - X @ np.linalg.lstsq(X, y, rcond=None)[0]) / np.var(y))
        surprise, recent = y / np.mean(u**2) - 1, lagged.sum(axis=1)
        lee_king = surprise @ recent / np.sqrt(surprise @ surprise * np.var(recent))
        ratio = 2 * sum((1 - j / LAGS) * (u[j:] @ u[:-j]) for j in range(1, LAGS)) / (u @ u)
        rows.append([engle, lee_king, abs(ratio)])
    return np.max(rows, axis=0)
