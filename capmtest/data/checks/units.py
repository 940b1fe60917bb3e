"""Notice returns that are in different units, and codes, dates or prices passed as returns."""

from __future__ import annotations

from statistics import median
from typing import NamedTuple

import numpy as np
import pandas as pd

from capmtest.arguments import quoted
from capmtest.data.calendar.dates import integer_dates
from capmtest.data.checks.portfolio import AveragePortfolio
from capmtest.data.columns import Block
from capmtest.exceptions import warn
from capmtest.statistics.arrays import Array

_FEWEST_ROWS = 12
_CELLS_AT_ONCE = 2**17
_UNIT_GAP = 20
_IMPLAUSIBLE_BETA = 15
# Returns whose size, scaled to a year, is above this are not decimals.
_LARGEST_YEARLY_SIZE = 1.2
# Returns in decimals average less than this in size, and cannot fall below -1.
_DECIMAL_SIZE = 0.2
# Every code is below this. The highest is French's -99.99, divided by 100.
_HIGHEST_CODE = -0.9998
_CRSP_CODES = np.array([-44.0, -55.0, -66.0, -77.0, -88.0, -99.0])


class Sizes(NamedTuple):
    """How large the returns are. The first four have a figure a column: assets, then factors."""

    means: Array  # of the absolute values
    lowest: Array
    peaks: Array  # largest absolute values
    counts: Array  # of the values that are not missing
    of_assets: float  # the median of their means
    of_factors: Array  # their means

    @classmethod
    def of(cls, assets: Block, factors: Block | None) -> Sizes:
        step = 1 + _CELLS_AT_ONCE // len(assets.values)  # a large panel is then never copied whole
        parts = (
            _by_column(block.values[:, start : start + step])
            for block in (assets, factors)
            if block
            for start in range(0, len(block.columns), step)
        )
        lowest, peaks, totals, counts = map(np.concatenate, zip(*parts, strict=True))
        means, n = totals / np.maximum(counts, 1), len(assets.columns)
        of_assets = median(means[:n][counts[:n] > 0].tolist())
        return cls(means, lowest, peaks, counts, of_assets, means[n:])

    @property
    def typical(self) -> float:
        """The size of a typical return: the median asset's, or the largest factor's if larger."""
        return max(self.of_assets, float(self.of_factors.max(initial=0)))

    @property
    def percent(self) -> Array:
        """Which columns cannot be in decimals."""
        return (self.means > _DECIMAL_SIZE) & (self.lowest < -1)

    def are_mostly_percent(self, columns: slice = slice(None)) -> bool:
        """Whether most of these columns cannot be in decimals. Empty ones have no say."""
        return bool(self.percent[columns].sum() > np.count_nonzero(self.counts[columns]) / 2)

    @property
    def basis_point(self) -> float:
        """A hundredth of one percent, in the unit that the assets seem to have."""
        return 0.01 if self.of_assets > _DECIMAL_SIZE else 0.0001


def _by_column(values: Array) -> tuple[Array, Array, Array, Array]:
    """Each column's lowest value, largest size, sum of sizes and count, ignoring its gaps."""
    sizes, counts = np.abs(values), np.full(values.shape[1], len(values))
    if (gaps := np.isnan(sizes)).any():
        np.fmax(sizes, 0, out=sizes)  # zero in each gap
        counts -= gaps.sum(axis=0, dtype=np.int32)
    return np.fmin.reduce(values), sizes.max(axis=0), sizes.sum(axis=0), counts


def looks_like_percent(returns: Array) -> bool:
    """Whether returns cannot be decimals: most assets lose more than everything on some date."""
    return bool(np.median(returns.min(axis=0)) < -1)


def unit_of(size: float, periods_a_year: float) -> int:
    """The unit of returns of this size: 1 (decimals), 100 (percent) or 10,000 (basis points)."""
    yearly = size * periods_a_year**0.5
    return next((unit for unit in (1, 100) if yearly < unit * _LARGEST_YEARLY_SIZE), 10_000)


def units_doubt(
    assets: Block, factors: Block | None, sizes: Sizes, periods: float | None
) -> str | None:
    """Suspect prices, gross returns, and percent mixed with decimals; `periods` make a year."""
    blocks = [block for block in (assets, factors) if block]

    def names(marked: Array) -> str:
        return quoted(
            np.array([name for block in blocks for name in block.names], dtype=object)[marked], 5
        )

    levels = _price_levels(blocks, sizes)
    if levels.any():
        return (
            f"{names(levels)} never fall below zero: they look like prices or gross returns. Use "
            "pct_change() on prices, and subtract 1 from gross returns."
        )
    decimals = _decimals_beside_percent(sizes, len(assets.values), periods)
    if decimals.any():
        return (
            f"{names(sizes.percent)} look like percent, and {names(decimals)} like decimals. Put "
            "all returns in one unit: divide percent by 100."
        )
    return None


def _price_levels(blocks: list[Block], sizes: Sizes) -> Array:
    """Mark the columns that look like prices or gross returns. The first block is the assets."""
    levels = (sizes.lowest > 0) & (sizes.means > 0.8) & (sizes.counts >= _FEWEST_ROWS)
    if sizes.are_mostly_percent(slice(len(blocks[0].columns))):
        # In percent, short bonds gained about one in every month of the early 1980s.
        levels &= sizes.means > sizes.of_assets
    if levels.any():
        # Among many stocks a few only gain for a while; but a level moves little beside its size.
        columns = np.hstack([block.values for block in blocks])[:, levels].T
        moves = np.array([np.abs(np.diff(column[~np.isnan(column)])).sum() for column in columns])
        levels[levels] = moves < 0.4 * (sizes.means * sizes.counts)[levels]
    return np.asarray(levels)


def _decimals_beside_percent(sizes: Sizes, nobs: int, periods: float | None) -> Array:
    """Mark the columns that look like decimals, if there are others that must be in percent."""
    percent = sizes.percent
    if not percent.any():
        return np.zeros_like(percent)
    decimals = (sizes.means * _UNIT_GAP < np.median(sizes.means[percent])) & (sizes.lowest >= -1)
    # A stock that was listed for a few months can be that quiet by chance.
    decimals &= sizes.counts >= min(_FEWEST_ROWS, nobs)
    if periods is not None:
        # In a quiet year a daily factor in percent is that small beside volatile stocks.
        decimals &= sizes.means * periods**0.5 < _LARGEST_YEARLY_SIZE
    return np.asarray(decimals)


def scale_doubt(portfolio: AveragePortfolio, factors: Block, sizes: Sizes) -> str | None:
    """Suspect assets or factors that were divided by 100 once too often."""
    tiny = 0 < sizes.of_assets * _UNIT_GAP < sizes.of_factors.min()
    # Cash-like assets are as small, but the factors do not explain them.
    if tiny and portfolio.unexplained < 0.5 and portfolio.df_resid >= _FEWEST_ROWS:
        ratio = sizes.of_factors.min() / sizes.of_assets
        return _rescale(f"The assets' returns are {ratio:.0f} times smaller than the factors'")
    for column in np.flatnonzero(sizes.of_factors * _UNIT_GAP < sizes.of_assets):
        # Medians, so that neither an outlier nor a factor that is mostly zero makes the gap.
        factor = np.abs(factors.values[:, column])
        if not factor.any():
            continue
        ratio = np.nanmedian(np.abs(portfolio.returns)) / np.median(factor[factor > 0])
        beta = abs(portfolio.betas[column])
        least = max(_IMPLAUSIBLE_BETA, portfolio.critical_t(1e-5) * portfolio.beta_ses[column])
        if ratio > 100 or (ratio > _UNIT_GAP and beta > least):
            return _rescale(
                f"The returns on {factors.names[column]!r} are {ratio:.0f} times smaller than the "
                f"assets', whose average beta on it is {portfolio.betas[column]:.3g}"
            )
    return None


def _rescale(finding: str) -> str:
    return (
        f"{finding}: they look to be in another unit, as when decimals are divided by 100 again. "
        "Multiply them by 100, and rf too if it was treated alike."
    )


def refuse_non_returns(block: Block, index: pd.Index) -> None:
    """Refuse missing-value codes and columns of dates; warn of a code that could be a return."""
    values = block.values
    refuse_codes(block, index)
    for column in np.flatnonzero(values[0] >= 1600):
        if integer_dates(values[:, column]) is not None:
            name = block.names[column]
            raise ValueError(
                f"Column {name!r} of {block.argument} holds dates, such as {values[0, column]:.0f}"
                f", not returns. Make it a pandas index: set_index({name!r})."
            )


def refuse_codes(block: Block, index: pd.Index, may_warn: bool = True) -> None:
    """Refuse French's and CRSP's numbers for a missing return.

    If one of CRSP's could also be a loss in percent, it gets a warning instead, if `may_warn`.
    """
    low = block.values < _HIGHEST_CODE
    if not low.any():
        return
    losses = block.values[low]
    codes = _codes_among(losses, block.values)
    if codes is None:
        return

    def describe(marked: Array, verdict: str) -> str:
        cells = np.zeros_like(low)
        cells[low] = marked
        values = np.unique(losses[marked])[::-1].tolist()
        return (
            f"{block.argument} holds {losses[marked][0]:g} {block.first_cell(cells, index)}: "
            f"{verdict} with `{block.argument}.replace({values}, np.nan)`, then pass "
            'missing="drop" or missing="drop-assets", or use PanelCAPM, which needs neither.'
        )

    if codes.french.any():
        code = "the missing-value code -99.99 or -999"
        raise ValueError(describe(codes.french, f"{code}, not a return. Make it NaN"))
    if codes.crsp.any():
        code = "one of CRSP's missing-value codes"
        raise ValueError(describe(codes.crsp, f"{code}, not a return. Make it NaN"))
    if may_warn and codes.possible_losses.any():
        verdict = "a possible loss in percent, but also one of CRSP's missing-value codes"
        warn(describe(codes.possible_losses, f"{verdict}. If it is a code, make it NaN"))


class _Codes(NamedTuple):
    """Which of some losses are surely French's codes, surely CRSP's, and possibly CRSP's."""

    french: Array
    crsp: Array
    possible_losses: Array


def _codes_among(losses: Array, values: Array) -> _Codes | None:
    """Judge the `losses` by the unit of all the `values`; None if no loss equals a code."""
    french = (np.abs(losses + 99.99) < 1e-4) | (losses == -999)
    french_over_100 = (np.abs(losses + 0.9999) < 1e-7) | (np.abs(losses + 9.99) < 1e-6)
    crsp = np.isin(losses, _CRSP_CODES)
    crsp_times_100 = np.isin(losses, 100 * _CRSP_CODES)
    coded = french | french_over_100 | crsp | crsp_times_100
    if not coded.any():
        return None
    rest = np.append(values[values >= _HIGHEST_CODE], losses[~coded])
    lowest = rest.min(initial=0)
    size = np.abs(rest).mean() if rest.size else np.inf
    # What is a code among decimals is a possible return in percent, and so on up.
    if lowest >= -1 and size < _DECIMAL_SIZE:
        french |= french_over_100
    if size < _DECIMAL_SIZE or (lowest >= -1 and size < 1):
        surely_crsp = crsp | crsp_times_100
    elif lowest < -100:  # basis points
        surely_crsp = np.zeros_like(crsp)
    else:
        surely_crsp = crsp_times_100
    return _Codes(french, surely_crsp, possible_losses=crsp & (lowest >= -100))
