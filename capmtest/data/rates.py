"""Notice a risk-free rate in the wrong unit, for the wrong period, or subtracted twice."""

from __future__ import annotations

import numpy as np

from capmtest.data.dates import Calendar
from capmtest.data.portfolio import AveragePortfolio
from capmtest.data.units import Sizes
from capmtest.statistics.arrays import Array

# Treasury bills have never paid this much over a year.
_HIGHEST_YEARLY_RATE = 0.2
# Funds' fees alone can put every alpha this far below zero in a year.
_FEES = 0.015
# Returns whose size, scaled to a year, is above this are not decimals.
_LARGEST_YEARLY_SIZE = 1.5
_FEWEST_IN_A_CROWD = 3


def rate_doubt(
    rf: Array, portfolio: AveragePortfolio, found: Sizes, calendar: Calendar | None
) -> str | None:
    """Suspect a rate that cannot be per period and in the returns' unit."""
    rate, size = float(rf.mean()), found.typical
    if rate > size:
        return (
            f"rf averages {rate:.3g}, more than a typical return of {size:.3g}: it looks like "
            "percent beside decimals, or a yearly rate. Give it per period, in the returns' unit."
        )
    if found.percent.mean() > 0.5 and 0 < rate < size / 250 and not _is_near_zero(rf, portfolio):
        return (
            f"rf averages {rate:.3g}: it looks like decimals beside returns in percent. "
            "Put both in one unit."
        )
    if calendar is None:
        return None
    periods = calendar.periods_a_year
    yearly = _yearly(rate, size, periods)
    if yearly > _HIGHEST_YEARLY_RATE and not _is_earned(rate, portfolio):
        return (
            f"rf averages {rate:.3g} a row, and with {periods:.0f} rows a year that is "
            f"{yearly:.0%} a year: it looks like the rate for a longer period. Give it per row: "
            f"divide a yearly rate by {periods:.0f}"
            + (f", or a monthly one by {periods / 12:.3g}." if periods > 20 else ".")
        )
    return None


def subtraction_doubt(
    rf: Array, portfolio: AveragePortfolio, found: Sizes, calendar: Calendar | None
) -> str | None:
    """Suspect alphas that crowd at minus the mean rate, and are clearly not zero."""
    rate = float(rf.mean())
    if not 0.5 * rate < -portfolio.alpha < 1.6 * rate:
        return None
    if _yearly(rate, found.typical, calendar.periods_a_year if calendar else 12) < _FEES:
        return None
    alphas = portfolio.asset_alphas
    if len(alphas) < _FEWEST_IN_A_CROWD or np.mean((alphas + rate) ** 2) > 0.4 * np.mean(alphas**2):
        return None
    if -portfolio.alpha < portfolio.critical_t(2e-4) * portfolio.alpha_se:
        return None
    return (
        f"The alphas crowd at {portfolio.alpha:.3g}, near minus the mean of rf, {rate:.3g}. If the "
        "assets are excess returns already, leave rf out. If a factor is a total return, subtract "
        "rf from it. If rf is a yearly rate, give it per row."
    )


def _yearly(rate: float, size: float, periods: float) -> float:
    """The rate for a year in decimals, from returns in decimals, percent or basis points."""
    unit = next((u for u in (1, 100) if size * periods**0.5 < u * _LARGEST_YEARLY_SIZE), 10_000)
    return rate * periods / unit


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
