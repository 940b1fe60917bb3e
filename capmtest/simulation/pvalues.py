"""The Monte Carlo p-value, and what a number of draws can resolve."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from capmtest.exceptions import warn
from capmtest.statistics.arrays import Array


def pvalue_of_count(count: Any, n_sims: int) -> Any:
    """The Monte Carlo p-value, (N G + 1) / (N + 1): BDK-2003 (B.1), and DK (B.2).

    N is `n_sims`, and `count` is N G, the number of draws at least as large as the observed
    statistic.
    """
    return (1 + count) / (n_sims + 1)


def monte_carlo_pvalue(observed: Any, simulated: Array, uniforms: Array | None = None) -> Any:
    """The p-value of each observed value among the draws (N,): steps 1 to 4 of BDK-2003 B.1.

    A NaN draw counts as larger. The paper counts a tie as larger too. With `uniforms` (N + 1,), one
    for the observed value and then one a draw, ties are broken at random instead, which keeps a
    discrete statistic's test from being conservative. SciPy's `monte_carlo_test` does neither, and
    draws afresh for each observed value.
    """
    # NumPy sorts NaN last, so it is never among the smaller.
    count = len(simulated) - np.searchsorted(np.sort(simulated), observed, side="left")
    if uniforms is not None:
        tied = np.equal.outer(observed, simulated)
        count = count - (tied & (uniforms[1:] < uniforms[0])).sum(axis=-1)
    return pvalue_of_count(count, len(simulated))


def with_pretest(pvalue: Any, pretest_alpha: float) -> Any:
    """The p-value of the two-stage test: min(1, Q_U + alpha_1).

    `pvalue` is the Q_U of BDK-2003 (4.1), the largest p-value over the confidence set for the
    shape, and `pretest_alpha` is alpha_1. The paper's (4.2) rejects at the level alpha if Q_U is
    at most alpha - alpha_1, which is when this sum is at most alpha. It is rounded so that a sum
    equal to a level compares as equal.
    """
    return np.minimum(1.0, np.round(pvalue + pretest_alpha, 15)) if pretest_alpha else pvalue


def check_resolution(name: str, level: float, n_sims: int, pretest_alpha: float = 0.0) -> None:
    """Warn if N draws cannot give a test of this level, which the caller gave as `name`.

    The size equals the level only if that times N + 1 is a whole number: BDK-2003 (B.4).
    """
    ranks = (level - pretest_alpha) * (n_sims + 1)
    subject = f"{name}={level:g}"
    if pretest_alpha:
        subject += f" less pretest_alpha={pretest_alpha:g}"
    if ranks <= 0:
        warn(f"{subject} is not positive, so the test can never reject; lower pretest_alpha.")
    elif ranks < 1 - 1e-9:
        needed = math.ceil(1 / (level - pretest_alpha) - 1e-9) - 1
        warn(f"n_sims={n_sims} is too small ever to reject at {subject}; use at least {needed}.")
    elif abs(ranks - round(ranks)) > 1e-9:
        warn(
            f"With n_sims={n_sims} the test is conservative at {subject}: that level times "
            "n_sims + 1 is not a whole number. Choose n_sims to make it whole, such as 999 or 9999."
        )


def draws_needed(level: float, n_sims: int) -> int:
    """How many draws must reach a statistic for its p-value to be above the level."""
    return math.floor(level * (n_sims + 1) + 1e-9)


def critical_value(draws: Array, level: float) -> float:
    """The largest statistic whose Monte Carlo p-value among the draws (N,) is above the level.

    It is infinite if there are too few draws ever to reject.
    """
    needed = draws_needed(level, len(draws))
    if not needed:
        return math.inf
    return float(np.nan_to_num(np.sort(draws)[-needed], nan=np.inf, posinf=np.inf))
