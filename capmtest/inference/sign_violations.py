"""Why a test is not exact, when the residuals are clearly skewed or clearly persist."""

from __future__ import annotations

import numpy as np

from capmtest.remarks import Remark
from capmtest.statistics.least_squares import LeastSquares
from capmtest.statistics.symptoms import CLEAR_RATIO, cubes_by_date, t_ratio

# The harm grows as skewness^2 sqrt(n) / T. Below this it is a few points of size, and a long sample
# of portfolios should not be doubted for that.
_SLIGHT_SKEWNESS = 0.1

PERSISTS = Remark(
    "The residuals persist over time, so this test is not exact: good and bad spells can pass for "
    "alphas of either sign.",
    'To allow for that, use dist="split-runs".',
)
APPROXIMATE = (
    "The residuals persist over time. The runs allow for most of that, so the test is approximate "
    "and not exact."
)


def skewed(ratio: float) -> tuple[str, ...]:
    """What to say if the t ratio of the residuals' cubes is clear."""
    if abs(ratio) < CLEAR_RATIO:
        return ()
    side, sign = ("left", "positive") if ratio < 0 else ("right", "negative")
    note = (
        f"The residuals are clearly skewed to the {side}, so a test that assumes symmetry is "
        f"not exact. Among many assets, that alone can pass for {sign} alphas."
    )
    advice = "No test here allows for it. Test portfolios of the assets, which are less skewed."
    return (Remark(note, advice),)


def harmful_skewness(fit: LeastSquares) -> tuple[str, ...]:
    """What to say if a balanced sample is clearly skewed, and enough so to harm a sign test."""
    deviations = np.sqrt(fit.ssr / fit.nobs)
    cubes = cubes_by_date(fit.resid / np.where(deviations > 0, deviations, 1))
    skewness = cubes.mean() / fit.n_equations
    if skewness**2 * np.sqrt(fit.n_equations) / fit.nobs <= _SLIGHT_SKEWNESS:
        return ()
    return skewed(t_ratio(cubes))
