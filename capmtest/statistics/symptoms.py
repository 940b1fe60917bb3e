"""How a symptom in the residuals is judged: by a t ratio of terms that are summed by date first.

Summing over the assets first keeps their correlation from raising an alarm.
"""

from __future__ import annotations

import numpy as np

from capmtest.statistics.arrays import Array, dots

#: Chance takes a t ratio past this in fewer than one sample in a thousand.
CLEAR_RATIO = 4


def cubes_by_date(standardised: Array) -> Array:
    """(T,): the cubes of standardised residuals (T, n), summed over the assets."""
    return dots(standardised * standardised, standardised)


def t_ratio(by_date: Array) -> float:
    """The sum of the dates' terms over their root sum of squares."""
    size = np.linalg.norm(by_date)
    return float(by_date.sum() / size) if size else 0.0
