"""Runs of dates that share one coin in the split-half test.

With a length L and an offset o from 0 to L - 1, the date at place t of the calendar is in run
floor((t + o) / L). Two dates j apart then share a run with probability 1 - j/L.

Throughout, `positions` (T,) has each date's place in the calendar, counted from zero.
"""

from __future__ import annotations

import bisect
import math

import numpy as np
from scipy import special

from capmtest.statistics.arrays import Array


def run_numbers(positions: Array, offsets: Array, length: int) -> Array:
    """(offsets, T): the number of the run that each date is in, at each offset."""
    return np.asarray((positions + offsets[:, None]) // length)


def can_reject(positions: Array, length: int, needed: int, alpha: float) -> bool:
    """Whether enough draws leave each half `needed` dates for a p-value as small as `alpha`.

    A draw that leaves either half fewer disagrees, and the p-value is twice the share that do. So
    with many draws its floor is four times the chance that the first half has too few.
    """
    fewest_runs = math.ceil(len(positions) / length)
    # A half that has `needed` runs has that many dates, which settles all but short samples.
    if fewest_runs >= needed and 4 * special.bdtr(needed - 1, fewest_runs, 0.5) <= alpha:
        return True
    return 4 * _chance_of_fewer(positions, length, needed) <= alpha


def longest_length(positions: Array, too_long: int, needed: int, alpha: float) -> int:
    """The longest length below `too_long` that `can_reject`; 0 if not even single dates can."""

    def fails(length: int) -> bool:
        return not can_reject(positions, length, needed, alpha)

    # The first length that fails is at a place in the range one below itself.
    return bisect.bisect_left(range(1, too_long), True, key=fails)


def _chance_of_fewer(positions: Array, length: int, needed: int) -> float:
    """The chance that the first half has fewer than `needed` dates, over offsets and coins."""
    # Runs longer than the sample cut it in two at most, which is no better than one that long.
    length = min(length, int(positions[-1]) + 1)
    offsets = np.arange(length)
    counts = np.arange(needed)
    # For each offset, the chance of each count of dates among the runs that have had their coins.
    chances = np.zeros((length, needed))
    chances[:, 0] = 1
    for run in range(positions[-1] // length + 2):
        start = run * length - offsets
        sizes = np.searchsorted(positions, start + length) - np.searchsorted(positions, start)
        before = counts - sizes[:, None]
        # On heads the run joins the first half, so each count comes from one smaller by its size.
        if_heads = np.take_along_axis(chances, before.clip(min=0), axis=1)
        if_heads[before < 0] = 0
        chances = (chances + if_heads) / 2
    return float(chances.sum(axis=1).mean())
