"""Returns of assets that come and go, as a table of dates by assets."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from capmtest.arguments import quoted
from capmtest.data.calendar.dates import calendar_of
from capmtest.data.checks.plausibility import check_returns
from capmtest.data.columns import Block, as_block, label_text
from capmtest.data.sample import Sample, aligned_returns, require_rows, sample_of, with_constant
from capmtest.exceptions import warn
from capmtest.statistics.arrays import Array

#: The most dates times assets, absent ones included.
MAX_CELLS = 100_000_000

_ASSETS_PROBED, _FEWEST_MONTHS, _LONG_RUN = 200, 12, 12


def panel_sample(endog: Any, exog: Any, rf: Any) -> Sample:
    """The sample of a factor model whose returns are NaN where an asset is absent.

    Its `n_dropped` counts the dates that have returns, but lack a factor or the rate.
    """
    _refuse_names("exog", exog)
    _refuse_names("rf", rf)
    require_room(getattr(endog, "shape", ()))
    assets = as_block("endog", endog, "y", order="F")
    require_room(assets.values.shape)
    _refuse_scattered_stamps(assets)
    aligned, rate = aligned_returns(assets, exog, rf, "drop-assets", keep_empty=True)
    occupied = _has_returns(aligned.blocks[0])
    require_rows(int(occupied.sum()), len(aligned.blocks[1].columns) + 1)
    checked = aligned if occupied.all() else aligned.take(occupied)
    check_returns(checked, checked.blocks[2] if len(checked.blocks) > 2 else rate, is_panel=True)
    _warn_of_padding(checked.blocks[0])
    sample = sample_of(aligned, with_constant(aligned.blocks[1]), rate)
    lost = 0
    if len(assets.values) > len(aligned.index):
        has_returns = _has_returns(assets)
        lost = int(has_returns.sum() - occupied.sum())
        if lost:
            warn(_lost_dates(assets, has_returns, sample, lost))
    return replace(sample, endog=np.asfortranarray(sample.endog), n_dropped=lost, labelled=True)


def are_names(given: Any) -> bool:
    """Whether an argument is a column's name, or a list of names."""
    first = given[0] if isinstance(given, list) and given else given
    return isinstance(first, str)


def _refuse_names(argument: str, given: Any) -> None:
    """Refuse the names of columns where their values are needed."""
    if are_names(given):
        raise ValueError(
            f"{argument} takes values with one row a date, and not names; got {given!r}. If "
            "they are columns of a long table, pass `data.groupby(date)[names].first()`."
        )


def _has_returns(assets: Block) -> Array:
    """Mark the dates on which some asset is present."""
    # A few of the assets usually settle it.
    stride = math.ceil(len(assets.columns) / _ASSETS_PROBED)
    has_returns = np.asarray(~np.isnan(assets.values[:, ::stride]).all(axis=1))
    if not has_returns.all():
        has_returns = np.asarray(~np.isnan(assets.values).all(axis=1))
    return has_returns


def _warn_of_padding(assets: Block) -> None:
    """Warn of zeros at either end, which some databases, and fillna, put outside a life."""
    values = assets.values
    ends = values[:_LONG_RUN], values[-_LONG_RUN:]
    padded = np.flatnonzero((ends[0] == 0).all(axis=0) | (ends[1] == 0).all(axis=0))
    # One that is zero throughout is set aside later, as constant.
    padded = padded[(np.abs(values[:, padded]) > 0).any(axis=0)]
    if padded.size:
        warn(
            f"The returns on {quoted([assets.names[i] for i in padded], 5)} are exactly zero on "
            f"the first or last {_LONG_RUN} dates or more. If those dates lie outside an asset's "
            "life, make them NaN: as returns they bias its alpha and betas."
        )


def _lost_dates(assets: Block, has_returns: Array, sample: Sample, lost: int) -> str:
    """The warning that `lost` dates have returns, but are not in the sample."""
    lacking = "The factors or rf" if sample.rf_subtracted else "The factors"
    first = ""
    if assets.index is not None:
        labels = assets.index[has_returns]
        first = f", such as {label_text(labels[~labels.isin(sample.index)][0])}"
    return (
        f"{lacking} are missing on {lost} of the {has_returns.sum()} dates that have returns"
        f"{first}. Those returns are left out. Extend the factors, or select the dates yourself."
    )


def require_room(shape: tuple[int, ...]) -> None:
    """Refuse a table of dates by assets with more than `MAX_CELLS` cells."""
    if math.prod(shape) > MAX_CELLS:
        raise ValueError(
            f"{shape[0]:,} dates by {math.prod(shape[1:]):,} assets is past the limit of "
            f"{MAX_CELLS:,} in all. Use a shorter span, a lower frequency or fewer assets."
        )


def _refuse_scattered_stamps(assets: Block) -> None:
    """Refuse monthly returns that are stamped on several days, and so would pass for daily ones."""
    calendar = None if assets.index is None else calendar_of(assets.index, assets.argument)
    if assets.index is None or calendar is None or not assets.index.is_unique:
        return
    months = calendar.months - calendar.months.min()
    shared = np.flatnonzero(np.bincount(months) > 1)
    if not shared.size:
        return
    stride = math.ceil(len(assets.columns) / _ASSETS_PROBED)
    rows, columns = np.nonzero(~np.isnan(assets.values[:, ::stride]))
    asset_months = columns * (months.max() + 1) + months[rows]
    once_a_month = len(np.unique(asset_months)) == len(asset_months)
    if once_a_month and np.bincount(columns).max(initial=0) >= _FEWEST_MONTHS:
        one, other = map(label_text, assets.index[months == shared[0]][:2])
        raise ValueError(
            f"Each asset has one return a month, but they are stamped on different days, such as "
            f"{one} and {other}. If they cover the same months, label them by the month: "
            '`pd.to_datetime(dates.astype(str)).dt.to_period("M")` for a column of dates, or '
            '`endog.groupby(endog.index.to_period("M")).first()` for a wide table.'
        )
