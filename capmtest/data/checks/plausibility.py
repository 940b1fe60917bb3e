"""Catch numbers that were passed as returns but cannot, or should not, be tested as they are.

Throughout this package, a function named ``..._doubt`` returns the text of a warning, or None if
it finds nothing. One named ``refuse_...`` raises an error.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from capmtest.arguments import quoted
from capmtest.data.alignment import Aligned
from capmtest.data.calendar import long_format
from capmtest.data.checks import rates, units
from capmtest.data.checks.copies import Copies
from capmtest.data.checks.lags import timing_doubt
from capmtest.data.checks.portfolio import AveragePortfolio
from capmtest.data.checks.rounding import combination_doubt
from capmtest.data.checks.stray_values import stray_value_doubt
from capmtest.data.columns import Block, names_of
from capmtest.exceptions import warn
from capmtest.statistics.arrays import Array

_ZERO_COST_NAME = re.compile(
    r"(^|[^a-z])(mkt.?rf|rm.?rf|smb|hml|rmw|cma|mom|umd|wml|bab|qmj|[sl]t.?rev|excess)([^a-z]|$)"
)
_EXCESS_NAME = re.compile(r"(^|[^a-z])(mkt.?rf|rm.?rf|excess)([^a-z]|$)")
# Matched against a whole name, in lower case and without its punctuation.
_RISK_FREE_NAME = re.compile(
    r"(us|ff)?(rfr?|rfree|riskfree|riskless|tbills?)(rate|ret|return)?"
    r"(\d+(m|mo)?|[dmtxy]|daily|weekly|monthly|annual|pct|us)?"
)


def check_returns(aligned: Aligned, rf: Block | None, is_panel: bool = False) -> None:
    """Refuse what cannot be returns, and warn of the likeliest mistake in what can.

    A panel inverts no covariance, so its assets may be combinations of one another. It sets
    constant ones and copies of a factor aside when it is fitted.
    """
    assets, factors, *_ = aligned.blocks
    long_format.refuse_stacked(aligned.index, factors)
    for block in (assets, factors) if rf is None else (assets, factors, rf):
        units.refuse_non_returns(block, aligned.index)
    if not is_panel:
        _refuse_constant_assets(assets)
        _refuse_benchmark_among_assets(assets, factors)
    has_rate_as_factor = _warn_of_rate_among_factors(factors)
    sizes = units.Sizes.of(assets, factors)
    # One mistake has several symptoms, so only the most direct one is reported.
    already_warned = aligned.doubted or has_rate_as_factor
    if doubt := next(filter(None, _doubts(aligned, rf, sizes, is_panel, already_warned)), None):
        warn(doubt)
    # Copies are a mistake apart, which no other explains.
    if is_panel:
        copies = Copies(assets, sizes.basis_point)
        for doubt in filter(None, [copies.of_assets_doubt(), copies.of_factors_doubt(factors, rf)]):
            warn(doubt)


def _warn_of_rate_among_factors(factors: Block) -> bool:
    """Warn of each factor that is named as the risk-free rate, and say whether there was one."""
    misplaced = [name for name in factors.names if _RISK_FREE_NAME.fullmatch(_squashed(name))]
    for name in misplaced:
        warn(
            f"{name!r} is among the factors, but the risk-free rate is not a factor. Drop that "
            "column; ExcessReturnCAPM and PanelCAPM take it as rf=."
        )
    return bool(misplaced)


def check_assets(aligned: Aligned, rf: Block | None) -> None:
    """Refuse or warn of mistakes in the assets and `rf`, beside factors that need not be returns.

    A factor may be among the assets.
    """
    assets, factors, *_ = aligned.blocks
    long_format.refuse_stacked(aligned.index, factors)
    for block in (assets,) if rf is None else (assets, rf):
        units.refuse_non_returns(block, aligned.index)
    _refuse_constant_assets(assets)
    long_table = long_format.panel_doubt(aligned.index)
    if long_table and len(assets.columns) == 1:
        raise ValueError(long_table)  # one asset has no cross-section
    if doubt := long_table or next(filter(None, _doubts_of_assets(aligned, rf)), None):
        warn(doubt)


def _doubts_of_assets(aligned: Aligned, rf: Block | None) -> Iterator[str | None]:
    """Run the checks that need no traded factors, the most direct first. None is a pass."""
    assets, factors, *_ = aligned.blocks
    sizes, periods = units.Sizes.of(assets, None), _periods_a_year(aligned)
    yield _stray_value_doubt(aligned, sizes, factors_are_returns=False)
    yield units.units_doubt(assets, None, sizes, periods)
    if rf is not None:
        no_factors = np.zeros((len(assets.values), 1))
        portfolio = AveragePortfolio(assets.values - rf.values, no_factors)
        yield rates.rate_doubt(rf.values[:, 0], portfolio, sizes, periods)
        yield _excess_factor_doubt(assets, factors, rf)
    yield _combination_doubt(aligned, is_panel=False)


def _doubts(
    aligned: Aligned, rf: Block | None, sizes: units.Sizes, is_panel: bool, already_warned: bool
) -> Iterator[str | None]:
    """Run the checks of returns on traded factors, the most direct first. None is a pass.

    If the user was `already_warned` of a mistake, its indirect symptoms are not looked for.
    """
    assets, factors, *_ = aligned.blocks
    periods = _periods_a_year(aligned)
    yield _stray_value_doubt(aligned, sizes, factors_are_returns=True)
    yield units.units_doubt(assets, factors, sizes, periods)
    if aligned.calendar is None:
        yield long_format.panel_doubt(aligned.index)
        yield long_format.stacked_doubt(assets, factors)
    excess = assets.values if rf is None else assets.values - rf.values
    portfolio = AveragePortfolio(excess, factors.values)
    if rf is not None:
        yield rates.rate_doubt(rf.values[:, 0], portfolio, sizes, periods)
    if already_warned:
        return
    yield _combination_doubt(aligned, is_panel)
    yield units.scale_doubt(portfolio, factors, sizes)
    yield timing_doubt(portfolio, factors, is_panel)
    if rf is not None:
        yield rates.subtraction_doubt(rf.values[:, 0], portfolio, sizes, periods)
    else:
        named_excess = any(_EXCESS_NAME.search(name.lower()) for name in factors.names)
        yield rates.omission_doubt(portfolio, sizes, periods, named_excess)


def _periods_a_year(aligned: Aligned) -> float | None:
    return None if aligned.calendar is None else aligned.calendar.periods_a_year


def _stray_value_doubt(
    aligned: Aligned, sizes: units.Sizes, factors_are_returns: bool
) -> str | None:
    assets, *others = aligned.blocks
    doubt = stray_value_doubt(assets, aligned.index, sizes.peaks[: len(assets.columns)])
    for block in others:
        are_returns = factors_are_returns or block.argument == "rf"
        peaks = np.abs(block.values).max(axis=0)
        doubt = doubt or stray_value_doubt(block, aligned.index, peaks, are_returns)
    return doubt


def _excess_factor_doubt(assets: Block, factors: Block, rf: Block) -> str | None:
    """Suspect a factor that is named as an excess return, and is among the assets as it stands."""
    if not rf.values.any():
        return None
    for factor, same in _assets_equal_to_factors(assets, factors):
        if _ZERO_COST_NAME.search(factor.lower()):
            return (
                f"The factor {factor!r} is among the assets, as {quoted(same)}. By its name it is "
                "an excess or zero-cost return, and yet rf is subtracted from every asset. Add rf "
                "to that asset; or subtract rf from the others yourself, and leave rf out."
            )
    return None


def _combination_doubt(aligned: Aligned, is_panel: bool) -> str | None:
    """Suspect a rounded combination among the factors and, except in a panel, the assets."""
    assets, *others = aligned.blocks
    if is_panel:
        assets = replace(assets, values=assets.values[:, :0], columns=assets.columns[:0])
    periods = _periods_a_year(aligned)
    under_a_year = periods is not None and len(aligned.index) < periods
    return combination_doubt(assets, others, are_returns=True, is_brief=under_a_year)


def _squashed(name: str) -> str:
    """The name in lower case, without spaces or punctuation."""
    return re.sub(r"[\W_]", "", name.lower())


def _refuse_constant_assets(assets: Block) -> None:
    """Refuse an asset whose return never changes. A column with gaps passes."""
    constant = _columns_equal_to(assets.values, assets.values[:1], 0)
    if constant.size:
        names = names_of(assets.columns[constant])
        raise ValueError(f"The return on {quoted(names)} is constant; drop it from the assets.")


def _refuse_benchmark_among_assets(assets: Block, factors: Block) -> None:
    for factor, same in _assets_equal_to_factors(assets, factors):
        raise ValueError(
            f"The benchmark {factor!r} is among the test assets, as {quoted(same)}. Drop it from "
            "the assets."
        )


def _assets_equal_to_factors(assets: Block, factors: Block) -> Iterator[tuple[str, list[str]]]:
    """The name of each factor that is among the assets, with the names that it has there."""
    tolerances = 1e-7 * np.abs(factors.values).max(axis=0)
    for j, tolerance in enumerate(tolerances):
        same = _columns_equal_to(assets.values, factors.values[:, j : j + 1], tolerance)
        if same.size:
            yield factors.names[j], names_of(assets.columns[same])


def _columns_equal_to(values: Array, target: Array, tolerance: float) -> Array:
    # The last row alone nearly always settles it.
    close = np.flatnonzero(np.abs(values[-1] - target[-1]) <= tolerance)
    if close.size:
        close = np.flatnonzero(np.abs(values - target).max(axis=0) <= tolerance)
    return close


def warn_of_zero_cost_benchmarks(names: list[str]) -> None:
    """Warn of benchmarks whose names mark them as excess or zero-cost returns."""
    marked = [name for name in names if _ZERO_COST_NAME.search(name.lower())]
    if marked:
        warn(
            f"{quoted(marked)}: by its name an excess or zero-cost return, but Black's model needs "
            "total returns. Name a long-short factor in zero_cost=. To an excess return add the "
            "risk-free rate back (and rename the column), or use ExcessReturnCAPM."
        )
