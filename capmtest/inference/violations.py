"""What the data can show against a test's assumptions: skewness, persistence, a lagged response."""

from __future__ import annotations

import numpy as np

from capmtest.data.checks.lags import shifted_response
from capmtest.data.sample import Sample
from capmtest.remarks import Remark, Remarks
from capmtest.statistics.least_squares import LeastSquares
from capmtest.statistics.symptoms import CLEAR_RATIO, cubes_by_date, t_ratio

# The harm grows as skewness^2 sqrt(n) / T. Below this it is a few points of size, and a long sample
# of portfolios should not be doubted for that.
_SLIGHT_SKEWNESS = 0.1

USE_RUNS = 'To allow for spells that are short beside the sample, use dist="split-runs".'
PERSISTS = Remark(
    "The residuals persist over time, so this test is not exact: good and bad spells can pass for "
    "alphas of either sign.",
    USE_RUNS,
    brief="",  # a paper's note says that they persist where it gives the variance ratio
)
APPROXIMATE = Remark(
    "The residuals persist over time, so the test is approximate and not exact. The runs allow for "
    "spells that die out within a run, but longer ones can still pass for alphas.",
    brief="The runs allow for persistence that dies out within a run.",
)


def persistence_doubt(is_dated: bool, has_sign_test: bool) -> Remark:
    """What to say if the residuals persist, for an answer that keeps its `exact`."""
    note = (
        "The residuals persist over time, so a test that takes the dates to be independent can "
        "reject a true null far too often."
    )
    if not is_dated:
        note += " The rows have no dates, so this matters only if they are in the order of time."
    advice = 'Check this result with the split-runs test, as in efficiency_test(dist="split-runs").'
    if not has_sign_test:
        advice = "The split-runs test allows for that, but does not apply to this hypothesis."
    return Remark(note, advice, brief="")


def skewed(ratio: float) -> Remarks:
    """What to say if the t ratio of the residuals' cubes is clear."""
    if abs(ratio) < CLEAR_RATIO:
        return ()
    side, sign = ("left", "positive") if ratio < 0 else ("right", "negative")
    note = (
        f"The residuals are clearly skewed to the {side}, so a test that assumes symmetry is "
        f"not exact. Among many assets, that alone can pass for {sign} alphas."
    )
    advice = "No test in this library allows for that. Test portfolios, which are less skewed."
    return (Remark(note, advice, f"The residuals are clearly skewed to the {side}."),)


def harmful_skewness(fit: LeastSquares) -> Remarks:
    """What to say if a balanced sample is clearly skewed, and enough so to harm a sign test."""
    deviations = np.sqrt(fit.ssr / fit.nobs)
    cubes = cubes_by_date(fit.resid / np.where(deviations > 0, deviations, 1))
    skewness = cubes.mean() / fit.n_equations
    if skewness**2 * np.sqrt(fit.n_equations) / fit.nobs <= _SLIGHT_SKEWNESS:
        return ()
    return skewed(t_ratio(cubes))


def lagged_response(sample: Sample) -> Remarks:
    """What to say if a regressor is a lag or a lead of one of the responses."""
    shift = shifted_response(sample.endog, sample.exog, sample.rf)
    if shift is None:
        return ()
    regressor, response, lag = shift
    cause = (
        f"The regressor {sample.exog_names[regressor]!r} is {'lag' if lag > 0 else 'lead'} "
        f"{abs(lag)} of the response {sample.endog_names[response]!r}"
    )
    note = (
        f"{cause}, so the errors are not independent of the regressors. No test is exact then, and "
        "near a unit root the tests reject far too often."
    )
    return (Remark(note, "Leave it out to have exact tests.", f"{cause}, so no test is exact."),)
