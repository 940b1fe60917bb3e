"""Notice a factor that is a few rows out of step with the assets."""

from __future__ import annotations

import numpy as np
import pandas as pd

from capmtest.data.columns import Block
from capmtest.data.portfolio import AveragePortfolio
from capmtest.statistics.arrays import Array

_SHIFTS = (1, -1, 2, -2, 3, -3)
_FEWEST_ROWS = 12
# A shifted factor must explain this share of the residuals, and this many times what it does now.
_SHARE, _TIMES = 0.15, 4
_CHANCE = 1e-7


def timing_doubt(portfolio: AveragePortfolio, factors: Block) -> str | None:
    """Suspect a factor whose lead or lag fits far better than it does.

    The residuals are used so that a lag which is itself among the factors counts for nothing.
    """
    resid, centred = portfolio.resid, portfolio.centred_factors
    if len(resid) < _FEWEST_ROWS:
        return None
    squares = np.einsum("tj,tj->j", centred, centred)
    now = (portfolio.centred @ centred) ** 2
    gains = np.array([np.dot(*_paired(resid, centred, shift)) for shift in _SHIFTS]) ** 2
    better = (gains > _SHARE * portfolio.ssr * squares) & (gains > _TIMES * now)
    for row, column in np.argwhere(better):
        shift, name = _SHIFTS[row], factors.names[column]
        left, right = _paired(resid, centred[:, column], shift)
        # Ranks keep two neighbouring outliers from passing for a fit.
        left_ranks, right_ranks = (pd.Series(series).rank().to_numpy() for series in (left, right))
        if _correlated(left, right, portfolio.critical_t(_CHANCE)) and _correlated(
            left_ranks, right_ranks, 3
        ):
            return (
                f"A {'lag' if shift > 0 else 'lead'} of {name!r} fits the assets far better than "
                f"{name!r} itself, so their dates look {abs(shift)} row{'s' * (abs(shift) > 1)} "
                "out of step. Check how each is dated and shifted; to realign that factor, use "
                f'`.shift({shift})` on it and pass missing="drop".'
            )
    return None


def _paired(resid: Array, factors: Array, shift: int) -> tuple[Array, Array]:
    """The rows that face each other once the factors are shifted, as pandas would."""
    return (resid[shift:], factors[:-shift]) if shift > 0 else (resid[:shift], factors[-shift:])


def _correlated(left: Array, right: Array, t_ratio: float) -> bool:
    left, right = left - left.mean(), right - right.mean()
    explained, total = (left @ right) ** 2, (left @ left) * (right @ right)
    return bool(explained * (len(left) - 2) > t_ratio**2 * (total - explained))
