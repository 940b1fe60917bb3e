"""Percentiles of the cross-section of t ratios, in each of many draws."""

from __future__ import annotations

import numpy as np

from capmtest.statistics.arrays import Array


def percentiles_of(ratios: Array, percentiles: Array) -> Array:
    """(..., m): what ``np.nanpercentile`` gives along the last axis of `ratios` (..., n).

    For a hundred percentiles, one sort is much faster.
    """
    ordered = np.sort(ratios)  # with NaN last
    counts = (~np.isnan(ordered)).sum(axis=-1, keepdims=True)
    places = percentiles * np.maximum(counts - 1, 0) / 100
    below = np.take_along_axis(ordered, np.floor(places).astype(int), axis=-1)
    above = np.take_along_axis(ordered, np.ceil(places).astype(int), axis=-1)
    return np.asarray(below + (above - below) * (places % 1))


def extremeness(values: Array, percentiles: Array) -> Array:
    """How far the `values` at these percentiles lie in the direction in which each is tested.

    That is upwards above the median, downwards below it, and either way at it.
    """
    return np.where(percentiles == 50, np.abs(values), np.sign(percentiles - 50) * values)
