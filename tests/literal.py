"""The papers' formulas, coded slowly and as printed. Nothing here uses the library."""

import numpy as np
import statsmodels.api as sm
from scipy import linalg, stats


def design(factors):
    return np.column_stack([np.ones(len(factors)), factors])


def residuals(Y, X):
    return Y - X @ np.linalg.lstsq(X, Y, rcond=None)[0]


def log_det(U):
    return np.linalg.slogdet(U.T @ U)[1]


def lr_zero_alphas(Y, factors):
    factors = design(factors)[:, 1:]
    return len(Y) * (log_det(residuals(Y, factors)) - log_det(residuals(Y, design(factors))))


def lr_black(Y, market):
    """Zhou's smallest root."""
    X, excess = design(market), Y - market[:, None]
    explained = X.T @ excess @ np.linalg.inv(excess.T @ excess) @ excess.T @ X
    return -len(Y) * np.log(1 - linalg.eigvalsh(explained, X.T @ X)[0])


def hac(Y, factors, row, value, maxlags):
    """The statistic for row @ B = value in every equation, with its Kronecker products."""
    X, (T, n) = design(factors), Y.shape
    U = residuals(Y, X)
    scores = np.array([np.kron(x, u) for x, u in zip(X, U, strict=True)])
    S = scores.T @ scores / T
    for j in range(1, maxlags + 1):
        lagged = scores[j:].T @ scores[:-j] / T
        S += (1 - j / (maxlags + 1)) * (lagged + lagged.T)
    bread = np.kron(row, np.eye(n)) @ np.kron(np.linalg.inv(X.T @ X / T), np.eye(n))
    gap = row @ np.linalg.lstsq(X, Y, rcond=None)[0] - value
    return T * gap @ np.linalg.solve(bread @ S @ bread.T, gap)


def mardia(Y, X):
    U, T = residuals(Y, X), len(Y)
    D = T * U @ np.linalg.inv(U.T @ U) @ U.T
    return (D**3).sum() / T**2, (np.diag(D) ** 2).sum() / T


def lee_king(u, q):
    T = len(u)
    surprise = np.array([u[t] ** 2 / np.mean(u**2) - 1 for t in range(q, T)])
    recent = np.array([sum(u[t - j] ** 2 for j in range(1, q + 1)) for t in range(q, T)])
    top = (T - q) * (surprise @ recent) / np.sqrt(surprise @ surprise)
    return top / np.sqrt((T - q) * (recent @ recent) - recent.sum() ** 2)


def variance_ratio(u, J):
    return 1 + 2 * sum((1 - j / J) * (u[j:] @ u[:-j]) / (u @ u) for j in range(1, J + 1))


def sign_flip(Y, factors, signs):
    """The local statistic and its bound."""

    def squares(values, X):
        return (residuals(values, X) ** 2).sum(axis=0)

    flipped = signs[:, None] * residuals(Y, factors)
    unrestricted = squares(flipped, design(factors))
    tops = squares(flipped, factors), squares(Y, factors)
    return [np.max(top / unrestricted - 1) for top in tops]


def pesaran_yamagata(t_ratios, U, v):
    n = len(t_ratios)
    theta = stats.norm.ppf(1 - 0.05 / (2 * (n - 1))) ** 2
    squares = np.corrcoef(U.T)[np.triu_indices(n, 1)] ** 2
    rho2 = np.where(v * squares < theta, 0, squares).mean()
    spread = v / (v - 2) * np.sqrt(2 * (v - 1) / (v - 4) * (1 + (n - 1) * rho2))
    return np.sum(t_ratios**2 - v / (v - 2)) / (np.sqrt(n) * spread)


def errors(rng, kind, T, n):
    """W from t(df), the (0.1, 4) mixture, GARCH(0.15, 0.8), a centred exponential or the normal."""
    Z = rng.standard_normal((T, n))
    if kind.startswith("t"):
        return Z / np.sqrt(rng.chisquare(int(kind[1:]), (T, 1)) / int(kind[1:]))
    if kind == "mixture":
        return Z * np.where(rng.random((T, 1)) < 0.1, 4, 1)
    if kind == "skewed":
        return rng.exponential(size=(T, n)) - 1
    if kind == "garch":
        W, h = rng.standard_normal((T + 200, n)), np.ones(n)
        for row in W:
            row *= np.sqrt(h)
            h = 0.05 + 0.15 * row**2 + 0.8 * h
        return W[200:]
    return Z


def block_sign_statistic(Y0, X1, X2, blocks, signs, shrinkage):
    """tr(c^-1 Z V*^-1 Z'), with a projector for each block."""
    Z, c, V, df = 0, 0, 0, 0
    for rows, sign in zip(blocks, signs, strict=True):
        M = np.eye(len(rows)) - X2[rows] @ np.linalg.pinv(X2[rows])
        Z, c = Z + sign * X1[rows].T @ M @ Y0[rows], c + X1[rows].T @ M @ X1[rows]
        V, df = V + Y0[rows].T @ M @ Y0[rows], df + round(np.trace(M))
    shrunk = ((1 - shrinkage) * V + shrinkage * np.diag(np.diag(V))) / df
    return np.trace(np.linalg.solve(c, Z @ np.linalg.solve(shrunk, Z.T)))


def split_half(Y, X, R, first, shrink):
    """One draw's agreement on R B = 0, from the regression on X and its signed copy."""
    both = np.hstack([X, X * np.where(first, 1, -1)[:, None]])
    halves = [np.hstack([R, sign * R]) for sign in (1, -1)]
    if any(
        np.linalg.matrix_rank(np.vstack([both, h])) > np.linalg.matrix_rank(both) for h in halves
    ):
        return np.nan
    inverse = np.linalg.pinv(both, rcond=1e-10)
    coefs = inverse @ Y
    resid = Y - both @ coefs
    deviations = np.linalg.norm(resid, axis=0)
    weights = np.linalg.pinv(
        shrink(resid.T @ resid / np.outer(deviations, deviations)), rcond=1e-10
    )
    one, other = (h @ coefs / deviations for h in halves)
    P = sum(h @ inverse @ inverse.T @ h.T for h in halves)
    s, u = (np.trace(np.linalg.solve(P, d @ weights @ d.T)) for d in (one + other, one - other))
    return (s - u) / (s + u)


def half_intercepts(y, X, first):
    """For one asset: the halves' intercepts, and the standard error of their sum."""
    fits = [sm.OLS(y[rows], X[rows]).fit() for rows in (first, ~first)]
    variance = sum(fit.ssr for fit in fits) / sum(fit.df_resid for fit in fits)
    P = sum(fit.normalized_cov_params[0, 0] for fit in fits)
    return fits[0].params[0], fits[1].params[0], np.sqrt(P * variance)


def step_down(t, u):
    """For each asset, the draws in which the largest |u| of those left reaches its |t|."""
    left, counts, most = list(range(t.shape[1])), {}, 0
    while left:
        largest = np.abs(u[:, left]).max(axis=1)
        count, best = min((np.sum(largest >= np.abs(t[:, i])), i) for i in left)
        counts[best] = most = max(most, count)
        left.remove(best)
    return np.array([counts[i] for i in range(t.shape[1])])


def run_halves(places, length, n_draws, rng):
    """(draws, T): the first half, when an offset and then a coin for each run are drawn."""
    offsets = rng.integers(length, size=n_draws)
    heads = rng.choice([False, True], (n_draws, places[-1] // length + 2))
    return np.array(
        [
            [coins[(t + offset) // length] for t in places]
            for offset, coins in zip(offsets, heads, strict=True)
        ]
    )


def pooled_variance_ratio(Y, X, places):
    """Pair by pair, with each asset's own hat matrix. Y is NaN where an asset is absent."""
    length = round(np.sqrt(np.median((~np.isnan(Y)).sum(axis=0))))
    terms = {lag: [] for lag in range(1, length)}
    for y in Y.T:
        own = ~np.isnan(y)
        fit = sm.OLS(y[own], X[own]).fit()
        products = np.outer(fit.resid, fit.resid) / fit.scale + X[own] @ np.linalg.pinv(X[own])
        distances = np.subtract.outer(places[own], places[own])
        for lag, found in terms.items():
            found.extend(products[distances == lag])
    return 1 + 2 * sum((1 - lag / length) * np.mean(found) for lag, found in terms.items())
