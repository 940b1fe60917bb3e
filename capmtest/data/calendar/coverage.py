"""Notice rows that match by their labels, but cover different days."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np
import pandas as pd

from capmtest.data.calendar.dates import Calendar, month_ends
from capmtest.data.columns import Block, label_text
from capmtest.statistics.arrays import Array

# A weekend with a holiday. A month's first and last trading days are seldom further from its ends.
_LONGEST_WEEKEND = np.timedelta64(3, "D")
_FEWEST_BREAKS = 3
# An exchange's few special sessions come before a smaller share of the rows than this.
_SHARE_OF_ROWS = 0.02


def ends_doubt(
    indexes: Mapping[str, pd.Index], calendars: Mapping[str, Calendar], rows: Mapping[str, Array]
) -> str | None:
    """Suspect `rows`, matched by month, whose stamps say that they end on different days."""
    if not all(calendar.by_month for calendar in calendars.values()):
        return None
    (lead, ends), *others = (
        (name, _last_days(each)[rows[name]]) for name, each in calendars.items()
    )
    for name, theirs in others:
        apart = np.abs(ends - theirs) > _LONGEST_WEEKEND
        if apart.mean() > 0.25:
            row = apart.argmax()
            left, right = (label_text(indexes[n][rows[n][row]]) for n in (lead, name))
            return (
                f"The row {left} of {lead} is matched with {right} of {name}, but by their stamps "
                f"one ends on {ends[row]} and the other on {theirs[row]}. Compute all returns "
                "between the same dates. If they do cover the same days, give every argument the "
                "same index."
            )
    return None


def _last_days(calendar: Calendar) -> Array:
    """A stamp early in a month opens its period, the 15th names its month, and others close it."""
    days = calendar.days_of_month
    if (days == 15).all():
        return month_ends(calendar.months)
    if (days <= 4).mean() > 0.75:
        span = max(int(np.gcd.reduce(np.diff(calendar.months))), 1)
        return month_ends(calendar.months + span - 1)
    return calendar.stamps.astype("datetime64[D]")


def sessions_doubt(
    blocks: Sequence[Block], calendars: Sequence[Calendar], missing: str
) -> str | None:
    """Suspect returns earned on weekends, or at hours, when another argument has none.

    The other's next return then covers the whole break, and theirs only the end of it.
    """
    frequency = calendars[0].frequency
    if frequency not in ("daily", "intraday"):
        return None
    unit = "datetime64[D]" if frequency == "daily" else "datetime64[s]"
    stamps = [calendar.stamps.astype(unit) for calendar in calendars]
    complete = [np.isfinite(block.values).all(axis=1) for block in blocks]
    if missing == "drop-assets":
        complete[0] = np.isfinite(blocks[0].values).any(axis=1)
    kept = reduce(np.intersect1d, (s[rows] for s, rows in zip(stamps, complete, strict=True)))
    names = [
        block.argument
        for block, own in zip(blocks, stamps, strict=True)
        if _trades_in_breaks(block.values, own, kept, frequency == "daily")
    ]
    if not names:
        return None
    when = "on days of the week" if frequency == "daily" else "at hours"
    steps = (f"`{n} = (1 + {n}).cumprod().loc[dates].pct_change().iloc[1:]`" for n in names)
    then = ' Then pass missing="drop".' if missing == "raise" else ""
    return (
        f"There are returns in {' and '.join(names)} {when} for which the other data have none. "
        "Without those rows, the first return after each break covers a shorter time on one side "
        "than on the other, which biases the betas and alphas. Align the prices before taking "
        f"returns, or compound: {', '.join(steps)} (in decimals), where dates are those that all "
        f"the data have.{then}"
    )


def _trades_in_breaks(values: Array, stamps: Array, kept: Array, daily: bool) -> bool:
    """Whether values are lost on a day of the week, or at an hour, that is hardly ever kept."""
    if len(kept) < 2:
        return False
    rows = np.flatnonzero(~np.isin(stamps, kept) & (stamps > kept[0]) & (stamps < kept[-1]))
    # Prices that were carried over a break give returns of zero, and lose nothing.
    lost = stamps[rows[(np.abs(values[rows]) > 0).any(axis=1)]]
    following = np.searchsorted(kept, lost)
    cycle = 7 if daily else 86_400
    n_lost, n_kept = (
        np.bincount(x.astype(np.int64) % cycle, minlength=cycle) for x in (lost, kept)
    )
    regular = (n_lost > 3 * n_kept)[lost.astype(np.int64) % cycle]
    breaks = np.unique(following[regular & (kept[following] - lost <= _LONGEST_WEEKEND)])
    return len(breaks) >= max(_FEWEST_BREAKS, _SHARE_OF_ROWS * len(kept))
