"""Notice a risk-free rate in the wrong unit, for the wrong period, subtracted twice or left out."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from capmtest.data.checks.portfolio import AveragePortfolio
from capmtest.data.checks.units import Sizes, unit_of
from capmtest.statistics.arrays import Array

# Treasury bills have never paid this much over a year.
_HIGHEST_YEARLY_RATE = 0.2
# Funds' fees alone can put every alpha this far below zero in a year.
_FEES = 0.015
_FEWEST_IN_A_CROWD = 3
# Of more assets only a selection is looked at, to keep the work linear in their number.
_MOST_ASSETS, _MOST_POOLED = 60, 400
_CHANCE = 1e-4
# Without a rate to compare it with, a common alpha needs more evidence.
_REMOTE_CHANCE = 1e-7
_EXACT = 1e-11
# Funds and bonds can share a true alpha, but no portfolio of them follows the factors this closely.
_UNTRACKED = 0.05


def rate_doubt(
    rf: Array, portfolio: AveragePortfolio, sizes: Sizes, periods: float | None
) -> str | None:
    """Suspect a rate that cannot be per period and in the returns' unit; `periods` make a year."""
    rate, size = float(rf.mean()), sizes.typical
    if rate > size:
        return (
            f"rf averages {rate:.3g}, more than a typical return of {size:.3g}: it looks like "
            "percent beside decimals, or a yearly rate. Give it per period, in the returns' unit."
        )
    if sizes.are_mostly_percent() and 0 < rate < size / 250 and not _is_near_zero(rf, portfolio):
        return (
            f"rf averages {rate:.3g}: it looks like decimals beside returns in percent. "
            "Put both in one unit."
        )
    if periods is None:
        return None
    yearly = _yearly(rate, size, periods)
    if yearly > _HIGHEST_YEARLY_RATE and not _is_earned(rate, portfolio):
        monthly = f", or a monthly one by {periods / 12:.3g}" if periods > 20 else ""
        return (
            f"rf averages {rate:.3g} a row, and with {periods:.0f} rows a year that is "
            f"{yearly:.0%} a year: it looks like the rate for a longer period. Give it per row: "
            f"divide a yearly rate by {periods:.0f}{monthly}."
        )
    return None


def subtraction_doubt(
    rf: Array, portfolio: AveragePortfolio, sizes: Sizes, periods: float | None
) -> str | None:
    """Suspect alphas that crowd at minus the mean rate, and are clearly not zero."""
    rate = float(rf.mean())
    # Rows without dates are mostly months.
    if _yearly(rate, sizes.typical, periods or 12) < _FEES:
        return None
    for common in _least_noisy_portfolios(portfolio):
        if _lacks_the_rate(common, rf, portfolio.factors.shape[1]):
            return (
                f"The alphas cluster at {common.alpha:.3g}, near minus the mean of rf, {rate:.3g}. "
                "If the assets are excess or long-short returns already, leave rf out. If a factor "
                "is a total return, subtract rf from it. If rf is a yearly rate, give it per row."
            )
    return None


def _lacks_the_rate(common: AveragePortfolio, rf: Array, n_factors: int) -> bool:
    """Whether a portfolio's alpha is clearly negative, and by about the mean of `rf`."""
    if -common.alpha <= common.critical_t(_CHANCE) * common.alpha_se:
        return False
    # A factor that still holds the rate lowers the alpha by its beta times the rate.
    betas = common.betas[:n_factors]
    expected = rf.mean() * np.append(1, betas[betas > 0.5])
    if (np.abs(common.alpha + expected) > 0.2 * expected + 1.5 * common.alpha_se).all():
        return False
    # An exact fit means that the assets are dependent, which is reported later, by name.
    return AveragePortfolio(common.returns + rf[:, None], common.factors).unexplained >= _EXACT


def omission_doubt(
    portfolio: AveragePortfolio, sizes: Sizes, periods: float | None, named_excess: bool
) -> str | None:
    """Suspect total returns beside excess factors: a copy of the factors earns a rate on top.

    An alpha that all assets truly share looks the same, so there must be a second sign: a factor
    that is named as an excess return, or residuals that drift as an interest rate does.
    """
    periods = periods or 12
    if _yearly(portfolio.alpha, sizes.typical, periods) < _FEES / 2:
        return None
    n_factors = portfolio.factors.shape[1]
    for common in _least_noisy_portfolios(portfolio):
        is_like_a_rate = (
            _FEES < _yearly(common.alpha, sizes.typical, periods) < _HIGHEST_YEARLY_RATE
        )
        if not is_like_a_rate or not _is_factor_plus_constant(common, n_factors):
            continue
        if named_excess or _drifts(common):
            return (
                f"The alphas cluster at {common.alpha:.3g} a row, as a risk-free rate would: the "
                "assets look like total returns, and the factors like excess returns. If so, give "
                "the model the rate as rf=, or for BlackCAPM add it to the market's return."
            )
    return None


def _is_factor_plus_constant(common: AveragePortfolio, n_factors: int) -> bool:
    """Whether a portfolio follows the factors closely, but not exactly, and clearly earns more."""
    if common.alpha <= common.critical_t(_REMOTE_CHANCE) * common.alpha_se:
        return False
    betas = common.betas[:n_factors]
    if common.unexplained < _EXACT or betas.max() < 0.8:
        return False
    tracked = common.centred_factors[:, :n_factors] @ betas
    untracked = common.ssr * len(common.resid) / common.df_resid
    return bool(untracked <= _UNTRACKED * (tracked @ tracked))


def _drifts(common: AveragePortfolio) -> bool:
    """Whether a portfolio's residuals clearly have a positive autocorrelation."""
    resid = common.resid
    critical = common.critical_t(_CHANCE) * common.ssr / len(resid) ** 0.5
    return bool(resid[1:] @ resid[:-1] > critical)


def _least_noisy_portfolios(portfolio: AveragePortfolio) -> Iterator[AveragePortfolio]:
    """Regressions whose intercepts are the sharpest estimates of what the alphas have in common.

    The first is of the assets that span the sample. If some do not, the next is of pools of all.
    """
    returns = portfolio.returns
    most = min(portfolio.df_resid / 2, _MOST_ASSETS)
    is_complete = ~np.isnan(returns.sum(axis=0))
    complete = np.flatnonzero(is_complete)
    selected = complete[:: 1 + int(len(complete) // most)]
    if len(selected) >= _FEWEST_IN_A_CROWD:
        yield from _least_noisy_mix(returns[:, selected], portfolio.factors)
    if is_complete.all() or most < _FEWEST_IN_A_CROWD:
        return
    some = returns[:, :: 1 + returns.shape[1] // _MOST_POOLED]
    some = some[:, ~np.isnan(some).all(axis=0)]
    if some.shape[1] >= _FEWEST_IN_A_CROWD:
        pools = _pooled(some, int(most), average=portfolio.mean + portfolio.centred)
        yield from _least_noisy_mix(pools, portfolio.factors)


def _least_noisy_mix(returns: Array, factors: Array) -> Iterator[AveragePortfolio]:
    """The regression that gives the alpha of the columns' least noisy mix, if the rows allow it.

    That is the intercept of one column on the factors and on its differences from the others.
    """
    first, others = returns[:, :1], returns[:, 1:]
    common = AveragePortfolio(first, np.hstack([factors, others - first]))
    if common.df_resid >= 1:
        yield common


def _pooled(returns: Array, most_pools: int, average: Array) -> Array:
    """(T, pools): the mean returns of groups of assets that come and go.

    On a date when a pool has no asset, it takes the `average` return of that date.
    """
    is_present = ~np.isnan(returns)
    usual_count = int(np.median(is_present.sum(axis=1)))
    n_pools = min(max(usual_count, 1), most_pools)
    # The assets are dealt out in the order of their first dates, so each pool covers the sample.
    order = np.argsort(is_present.argmax(axis=0), kind="stable")
    membership = np.zeros((len(order), n_pools))
    membership[order, np.arange(len(order)) % n_pools] = 1
    totals = np.where(is_present, returns, 0) @ membership
    counts = is_present @ membership
    return np.where(counts > 0, totals / counts.clip(min=1), average[:, None])


def _yearly(rate: float, size: float, periods: float) -> float:
    """The yearly rate in decimals, from one per period in the unit of returns of this `size`."""
    return rate * periods / unit_of(size, periods)


def _is_near_zero(rf: Array, portfolio: AveragePortfolio) -> bool:
    """Whether a rate as small as decimals is truly in percent, as in 2014."""
    published = len(rf) > 1 and np.allclose(rf, np.round(rf, 3), rtol=1e-6, atol=0)
    # Were it in decimals, the rest of the rate would be left in the alphas.
    rest = 99 * float(rf.mean())
    return published or rest - portfolio.alpha > max(rest / 2, 2 * portfolio.alpha_se)


def _is_earned(rate: float, portfolio: AveragePortfolio) -> bool:
    """Whether the assets clearly earn a high rate too, as they do under high inflation."""
    covered = min(portfolio.alpha, portfolio.mean) > -rate / 2
    return covered and portfolio.alpha + rate > 3 * portfolio.alpha_se
