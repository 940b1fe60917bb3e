"""Match the rows of a model's arguments, and deal with what is missing."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, get_args

import numpy as np
import pandas as pd

from capmtest.arguments import one_of, quoted
from capmtest.data.calendar import mismatch, zones
from capmtest.data.calendar.coverage import ends_doubt, sessions_doubt
from capmtest.data.calendar.dates import Calendar, calendar_of
from capmtest.data.calendar.frequencies import refuse_mixed_frequencies, warn_of_regular_gaps
from capmtest.data.calendar.gaps import trading_places
from capmtest.data.calendar.long_format import PIVOT
from capmtest.data.calendar.unread import misparsed_doubt
from capmtest.data.columns import OWN_DATES, Block, label_text
from capmtest.exceptions import warn
from capmtest.statistics.arrays import Array

Missing = Literal["raise", "drop", "drop-assets"]
# The share of the rows that some assets' gaps may cost the others without a warning.
_TOLERATED_LOSS = 0.25


class Aligned(NamedTuple):
    """Blocks with the same rows, in date order if they have dates.

    Under "drop-assets" the first block may still have gaps.
    """

    blocks: list[Block]
    index: pd.Index
    calendar: Calendar | None
    n_dropped: int
    reordered: bool
    places: Array  # of the rows, among those that any argument has; closed days do not count
    doubted: bool  # whether a warning has said that the rows may be out of step

    def take(self, rows: Array) -> Aligned:
        """The aligned data on some of their rows."""
        return self._replace(
            blocks=[_take(block, rows) for block in self.blocks],
            index=self.index[rows],
            calendar=self.calendar and self.calendar.take(rows),
            places=self.places[rows],
        )


class _Match(NamedTuple):
    """The rows that all the arguments have."""

    index: pd.Index  # of the common rows, as the leading argument labels them
    calendar: Calendar | None
    positions: list[Array] | None  # of those rows in each argument; None if they are all its rows
    n_rows: int  # in any argument
    places: Array  # of the common rows, among those
    calendars: list[Calendar]  # of all the rows of each argument; empty unless all have dates
    doubted: bool = False


def align(
    blocks: Sequence[Block], missing: str, time_series: bool, keep_empty: bool = False
) -> Aligned:
    """Match the blocks' rows, put them in date order, and apply the rule for missing values.

    Rows are matched by label; a block without labels follows the first that has them. With
    `keep_empty` a row stays even if the first block has no value in it.
    """
    one_of("missing", missing, get_args(Missing))
    match = _match(blocks, missing, time_series)
    common = list(blocks)
    if match.positions is not None:
        common = [_take(block, rows) for block, rows in zip(blocks, match.positions, strict=True)]
    aligned = Aligned(
        blocks=common,
        index=match.index,
        calendar=match.calendar,
        n_dropped=0,
        reordered=False,
        places=match.places,
        doubted=match.doubted,
    )
    aligned = _without_incomplete_rows(_in_date_order(aligned), missing, time_series, keep_empty)
    aligned = aligned._replace(n_dropped=match.n_rows - len(aligned.index))
    calendar = aligned.calendar
    if calendar is None or not match.calendars or calendar.frequency not in ("daily", "intraday"):
        return aligned
    if time_series and (doubt := misparsed_doubt("the dates", calendar)):
        warn(doubt)
    if aligned.n_dropped or keep_empty:
        returns, factors = ((match.calendars[i], blocks[i].values) for i in (0, 1))
        aligned = aligned._replace(places=trading_places(calendar, returns, factors))
    return aligned


def _match(blocks: Sequence[Block], missing: str, time_series: bool) -> _Match:
    """Find the rows that all the blocks have, in the order of the first that has labels."""
    lead = next((block for block in blocks if block.index is not None), blocks[0])
    index = pd.RangeIndex(len(lead.values)) if lead.index is None else lead.index
    for block in blocks:
        if block.index is None and len(block.values) != len(index):
            raise ValueError(
                f"{block.argument} has {len(block.values)} rows and {lead.argument} has "
                f"{len(index)}. Without labels, rows are matched by position: give both the same "
                "length, or pass pandas objects indexed by date."
            )
    indexes = {b.argument: index if b.index is None else b.index for b in blocks}
    if not all(other.dtype == index.dtype and other.equals(index) for other in indexes.values()):
        returns = blocks if time_series else None
        return _common_rows(zones.in_one_zone(indexes), lead.argument, missing, returns)
    match = _same_rows(lead.argument, index, time_series)
    if match.calendar is None:
        return match
    match = match._replace(calendars=[match.calendar] * len(blocks))
    if time_series and any(np.isnan(block.values).any() for block in blocks):
        match = match._replace(doubted=_check_sessions(blocks, match.calendars, missing))
    return match


def _in_date_order(aligned: Aligned) -> Aligned:
    """Sort the rows by date, if they have dates."""
    calendar = aligned.calendar
    if calendar is None or calendar.is_in_order:
        return aligned
    in_order = aligned.take(np.argsort(calendar.stamps))
    return in_order._replace(reordered=True, places=np.sort(aligned.places))


def _without_incomplete_rows(
    aligned: Aligned, missing: str, time_series: bool, keep_empty: bool
) -> Aligned:
    """Leave out the rows that the rule for missing values drops, or refuse them if it says so."""
    keep = _rows_to_keep(aligned.blocks, aligned.index, missing)
    if keep.all():
        return aligned
    if time_series and aligned.calendar is not None and not aligned.doubted:
        doubted = warn_of_regular_gaps(aligned.blocks, aligned.calendar, keep)
        aligned = aligned._replace(doubted=doubted)
    if keep_empty:
        others = np.hstack([block.values for block in aligned.blocks[1:]])
        keep = np.isfinite(others).all(axis=1)
    return aligned.take(keep)


def _check_sessions(blocks: Sequence[Block], calendars: Sequence[Calendar], missing: str) -> bool:
    """Warn of returns that are lost in the others' breaks; say whether it did."""
    doubt = sessions_doubt(blocks, calendars, missing)
    if doubt and missing == "raise":
        raise ValueError(f"The data cover different rows, so some are missing. {doubt}")
    if doubt:
        warn(doubt)
    return bool(doubt)


def _take(block: Block, rows: Array) -> Block:
    """The block on the rows that some positions or a mask select. A run of rows is not copied."""
    positions = np.arange(len(block.values))[rows]
    if len(positions) and (np.diff(positions) == 1).all():
        return replace(block, values=block.values[positions[0] : positions[-1] + 1])
    if block.values.flags.f_contiguous and not block.values.flags.c_contiguous:
        # A panel is stored asset by asset, and would otherwise be copied again to be so.
        return replace(block, values=block.values.T.take(positions, axis=1).T)
    return replace(block, values=block.values[positions])


def _same_rows(argument: str, index: pd.Index, time_series: bool) -> _Match:
    """The match of arguments that all have this index, whose dates must not repeat."""
    calendar = calendar_of(index, argument)
    if calendar is not None and time_series:
        _unique_dates(argument, index, calendar)
    elif calendar is not None and isinstance(index[0], str) and not index.is_unique:
        # In a general regression such text may name groups, as in a pooled panel.
        warn(
            f"{argument} has duplicate dates, such as {index[index.duplicated()][0]!r}. Keep one "
            "row for each period, or if the rows are meant use reset_index(drop=True)."
        )
        calendar = None
    elif calendar is not None:
        _unique(argument, index, calendar.stamps)
    return _Match(index, calendar, None, len(index), np.arange(len(index)), calendars=[])


def _common_rows(
    indexes: dict[str, pd.Index], lead: str, missing: str, returns: Sequence[Block] | None
) -> _Match:
    """Match indexes that differ: by date if all of them hold dates, and otherwise by label."""
    found = {name: calendar_of(index, name) for name, index in indexes.items()}
    calendars = {name: calendar for name, calendar in found.items() if calendar is not None}
    are_dated, doubted = len(calendars) == len(indexes), False
    if are_dated:
        refuse_mixed_frequencies(indexes, calendars)
        doubted = zones.warn_of_shifted_dates(indexes, calendars)
        keys = {name: _unique_dates(name, indexes[name], calendars[name]) for name in indexes}
        if returns is not None and not doubted:
            doubted = _check_sessions(returns, list(calendars.values()), missing)
    else:
        keys = {name: _unique(name, index, index) for name, index in indexes.items()}

    lookups = {n: {key: row for row, key in enumerate(keys[n].tolist())} for n in indexes}
    shared = _shared_keys(lookups, indexes, calendars, missing)
    every_key = set().union(*lookups.values())
    common = [key for key in lookups[lead] if key in shared]
    rows = {name: np.array([lookup[key] for key in common]) for name, lookup in lookups.items()}

    doubt = mismatch.positions_doubt(indexes)
    if are_dated and not (doubt or doubted):
        doubt = ends_doubt(indexes, calendars, rows)
    if doubt:
        warn(doubt)
    return _Match(
        index=indexes[lead][rows[lead]],
        calendar=calendars[lead].take(rows[lead]) if lead in calendars else None,
        positions=list(rows.values()),
        n_rows=len(every_key),
        places=np.searchsorted(sorted(every_key), common) if are_dated else rows[lead],
        calendars=list(calendars.values()) if are_dated else [],
        doubted=doubted or bool(doubt),
    )


def _shared_keys(
    lookups: dict[str, dict[Hashable, int]],
    indexes: dict[str, pd.Index],
    calendars: dict[str, Calendar],
    missing: str,
) -> set[Hashable]:
    """The keys that every argument has. `lookups` gives the row of each key, by argument."""
    shared = set.intersection(*map(set, lookups.values()))
    if not shared:
        raise mismatch.nothing_in_common(indexes, calendars)
    if missing == "raise":
        for name, lookup in lookups.items():
            for key, row in lookup.items():
                if key not in shared:
                    raise mismatch.different_rows(indexes, calendars, indexes[name][row])
    return shared


def _unique(argument: str, index: pd.Index, keys: Array | pd.Index) -> Array | pd.Index:
    """Return the keys of the rows of `index`, unless some are repeated."""
    if isinstance(keys, np.ndarray) and (keys[1:] > keys[:-1]).all():
        return keys
    keys = pd.Index(keys) if isinstance(keys, np.ndarray) else keys
    if not keys.is_unique:
        repeated = keys.duplicated(keep=False)
        fix = (
            "Keep one row for each period, or if the labels mean nothing use "
            "reset_index(drop=True)."
        )
        if repeated.mean() > 0.5:
            fix += (
                f" If it is a long table, with a row for each date and asset, do neither. {PIVOT}"
            )
        labels = [label_text(label) for label in index[repeated].unique()]
        raise ValueError(
            f"{argument} has duplicate dates or row labels: {quoted(labels, 4)}. {fix}"
        )
    return keys


def _unique_dates(argument: str, index: pd.Index, calendar: Calendar) -> Array | pd.Index:
    """The keys of the rows' periods, which must be of one frequency and must not repeat."""
    # Numbers that were read as nanoseconds would be blamed as duplicates.
    doubt = misparsed_doubt(f"the dates of {argument}", calendar)
    if doubt and len(np.unique(calendar.keys())) < len(index):
        raise ValueError(doubt)
    if calendar.changes_frequency():
        raise ValueError(
            f"{argument} has mixed frequencies: some rows are a month apart and others days. "
            "Resample it to one frequency."
        )
    return _unique(argument, index, calendar.keys())


def _rows_to_keep(blocks: Sequence[Block], index: pd.Index, missing: str) -> Array:
    """Mark the complete rows. Under "drop-assets" the first block needs only one value in a row."""
    assets, *others = blocks
    gaps = _gaps(assets, index, missing, may_be_empty=missing == "drop-assets")
    keep = np.ones(len(index), dtype=bool)
    for block in others:
        if (absent := _gaps(block, index, missing, may_be_empty=False)) is not None:
            keep &= ~absent.any(axis=1)
    if gaps is None:
        return keep
    keep &= ~gaps.all(axis=1)
    if missing == "drop":
        _warn_of_costly_assets(assets, gaps[keep])
        keep &= ~gaps.any(axis=1)
    return keep


def _gaps(block: Block, index: pd.Index, missing: str, may_be_empty: bool) -> Array | None:
    """The missing cells, if there are any and they are allowed."""
    # The first row alone settles it for a panel.
    if np.isfinite(block.values[:1]).all() and np.isfinite(block.values).all():
        return None
    absent: Array = np.isnan(block.values)
    empty = np.flatnonzero(absent.all(axis=0))
    most_empty = len(block.columns) - 1 if may_be_empty else 0
    if len(empty) > most_empty:
        names = block.names
        raise ValueError(
            f"All values are missing in {quoted([names[i] for i in empty])} of {block.argument}. "
            "Drop that column."
        )
    problems = [("infinite", np.isinf(block.values), "Correct it, or make it NaN.")]
    if missing == "raise":
        fix = f"Fill it, drop the column, or {mismatch.USE_DROP}."
        if block.argument == "endog":
            fix += f" {OWN_DATES}"
        problems.append(("missing", absent, fix))
    for kind, cells, fix in problems:
        if cells.any():
            raise ValueError(
                f"{block.argument} has {kind} values, {cells.sum()} in all; the first is "
                f"{block.first_cell(cells, index)}. {fix}"
            )
    return absent


def _warn_of_costly_assets(assets: Block, gaps: Array) -> None:
    lost, counts = gaps.any(axis=1).sum(), gaps.sum(axis=0)
    if lost > _TOLERATED_LOSS * len(gaps):
        names = assets.names
        worst = [names[i] for i in np.argsort(-counts, kind="stable") if counts[i]]
        warn(
            f'missing="drop" leaves {len(gaps) - lost} of {len(gaps)} rows, because of the gaps in '
            f"{quoted(worst, 5)} of {assets.argument}. To keep the rows and leave out the columns "
            'with gaps, pass missing="drop-assets". To keep the columns, select the rows yourself. '
            f"{OWN_DATES}"
        )
