"""The rows that several fitted samples of the same assets share."""

from __future__ import annotations

from collections.abc import Hashable, Mapping

import numpy as np

from capmtest.arguments import quoted
from capmtest.data.calendar.dates import calendar_of
from capmtest.data.checks.rounding import rounding_step
from capmtest.data.sample import Sample
from capmtest.exceptions import SampleError
from capmtest.statistics.arrays import Array


def common_rows(samples: Mapping[str, Sample], may_drop: bool) -> dict[str, Array]:
    """Each sample's positions of the rows that all share. Unless `may_drop`, that must be all."""
    lookups = {name: {key: row for row, key in enumerate(_keys(s))} for name, s in samples.items()}
    first, *_ = lookups.values()
    shared = [key for key in first if all(key in lookup for lookup in lookups.values())]
    ranges = "; ".join(f"{n} has {len(s.index)} rows, {s.span}" for n, s in samples.items())
    if not shared:
        raise SampleError(f"The models have no row in common: {ranges}. Fit them on one period.")
    if not may_drop and any(len(lookup) > len(shared) for lookup in lookups.values()):
        raise ValueError(
            f"The models were fitted on different rows, so their figures cannot be compared: "
            f'{ranges}. Pass missing="drop" to refit them on the {len(shared)} rows they share.'
        )
    rows = {name: np.array([lookup[key] for key in shared]) for name, lookup in lookups.items()}
    if any((np.diff(positions) < 0).any() for positions in rows.values()):
        raise ValueError("The models have their rows in different orders; sort the data alike.")
    return rows


def _keys(sample: Sample) -> list[Hashable]:
    """What identifies each row across samples: its period, or else its label or its position."""
    calendar = calendar_of(sample.index, "the data")
    if calendar is not None:
        return [(calendar.frequency, key) for key in calendar.keys().tolist()]
    return list(sample.index if sample.index.is_unique else range(len(sample.index)))


def require_same_assets(samples: Mapping[str, Sample]) -> None:
    """Refuse samples, on the same rows, whose assets or whose returns differ."""
    (lead, first), *others = samples.items()
    places = {name: column for column, name in enumerate(first.endog_names)}
    for name, sample in others:
        if odd := sorted(set(places) ^ set(sample.endog_names)):
            raise ValueError(
                f"The models were fitted on different assets: {lead} has {len(places)} and {name} "
                f"has {len(sample.endog_names)}, and only one has {quoted(odd, 5)}. Fit them on "
                "the same assets."
            )
        theirs = first.endog[:, [places[asset] for asset in sample.endog_names]]
        if not _same_but_for_rounding(sample.endog, theirs):
            raise ValueError(
                f"The assets' excess returns differ between {lead} and {name}. Give every model "
                "the same returns and the same rf, in the same unit and indexed by date."
            )


def _same_but_for_rounding(left: Array, right: Array) -> bool:
    gaps, arithmetic = left - right, 1e-6 * np.abs(right).max()
    if np.abs(gaps).max() <= arithmetic:
        return True
    step = min(max(rounding_step(left), rounding_step(right)), 0.1 * right.std())
    # Rounding averages out, whereas a small rate that one model left in does not.
    centred = abs(gaps.mean()) <= 1.5 * step / len(gaps) ** 0.5
    return bool(centred and np.abs(gaps).max() <= step + arithmetic)
