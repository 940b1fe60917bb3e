"""Catch missing-value codes and dates among numbers that were passed as returns."""

from __future__ import annotations

import numpy as np
import pandas as pd

from capmtest.data.columns import Block
from capmtest.data.dates import integer_dates
from capmtest.exceptions import warn
from capmtest.statistics.arrays import Array

# Returns in decimals average less than this in size, and cannot fall below -1.
DECIMAL_SIZE = 0.2
_CRSP_CODES = np.array([-44.0, -55.0, -66.0, -77.0, -88.0, -99.0])


def refuse_non_returns(block: Block, index: pd.Index) -> None:
    """Refuse missing-value codes and columns of dates; warn of a code that could be a return."""
    values = block.values
    if np.fmin.reduce(values, axis=None) < -0.9998:
        _refuse_codes(block, index)
    for column in np.flatnonzero(values[0] >= 1600):
        if integer_dates(values[:, column]) is not None:
            name = block.names[column]
            raise ValueError(
                f"Column {name!r} of {block.argument} holds dates, such as {values[0, column]:.0f}"
                f", not returns. Make it a pandas index: set_index({name!r})."
            )


def _refuse_codes(block: Block, index: pd.Index) -> None:
    low = block.values < -0.9998
    losses = block.values[low]
    french = (np.abs(losses + 99.99) < 1e-4) | (losses == -999)
    french_scaled = (np.abs(losses + 0.9999) < 1e-7) | (np.abs(losses + 9.99) < 1e-6)
    crsp, crsp_scaled = np.isin(losses, _CRSP_CODES), np.isin(losses, 100 * _CRSP_CODES)
    coded = french | french_scaled | crsp | crsp_scaled
    if not coded.any():
        return
    rest = np.append(block.values[block.values >= -0.9998], losses[~coded])
    lowest, size = rest.min(initial=0), np.abs(rest).mean() if rest.size else np.inf
    # What is a code among decimals is a possible return in percent, and so on up.
    if lowest >= -1 and size < DECIMAL_SIZE:
        french |= french_scaled
    if size < DECIMAL_SIZE or (lowest >= -1 and size < 1):
        crsp_scaled |= crsp
    elif lowest < -100:
        crsp_scaled[:] = False

    def describe(marked: Array, verdict: str) -> str:
        cells = np.zeros_like(low)
        cells[low] = marked
        codes = np.unique(losses[marked])[::-1].tolist()
        return (
            f"{block.argument} holds {losses[marked][0]:g} {block.first_cell(cells, index)}: "
            f"{verdict} with `{block.argument}.replace({codes}, np.nan)`, then pass "
            'missing="drop" or missing="drop-assets".'
        )

    if french.any():
        code = "the missing-value code -99.99 or -999"
        raise ValueError(describe(french, f"{code}, not a return. Make it NaN"))
    if crsp_scaled.any():
        code = "one of CRSP's missing-value codes"
        raise ValueError(describe(crsp_scaled, f"{code}, not a return. Make it NaN"))
    if crsp.any() and lowest >= -100:
        verdict = "a possible loss in percent, but also one of CRSP's missing-value codes"
        warn(describe(crsp, f"{verdict}. If it is a code, make it NaN"))
