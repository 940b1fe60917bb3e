"""t ratios, referred to Student's t or to the normal.

The degrees of freedom `df` are one number, or one for each asset; None stands for the normal.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from capmtest.statistics.arrays import Array


def t_ratios(estimates: Array, standard_errors: Array) -> Array:
    """Each estimate over its standard error; NaN for an asset that is a factor, and so has none."""
    return np.asarray(estimates / np.where(standard_errors > 0, standard_errors, np.nan))


def two_sided_pvalues(ratios: Array, df: int | Array | None) -> Array:
    """The chance of a t ratio at least as far from zero as each of these."""
    below = -np.abs(ratios)
    tail = special.ndtr(below) if df is None else special.stdtr(df, below)
    return np.asarray(2 * tail)


def critical_values(alpha: float, df: int | Array | None) -> Array:
    """The size that a t ratio exceeds with probability `alpha`."""
    if df is None:
        return np.asarray(-special.ndtri(alpha / 2))
    # The quantile is slow, and thousands of assets have only hundreds of different lives.
    distinct, places = np.unique(df, return_inverse=True)
    return np.asarray(-special.stdtrit(distinct, alpha / 2)[places])
