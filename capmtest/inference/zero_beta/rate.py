"""Black's model: that the zero-beta rate has a given value. Equations are BDK-zero-beta's."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from capmtest.inference.hypothesis import Hypothesis
from capmtest.inference.procedure import Procedure
from capmtest.inference.regression.uniform import ChosenStatistic, single_restriction
from capmtest.inference.zero_beta.signs import RateSigns
from capmtest.statistics.arrays import Array
from capmtest.statistics.closed_form import ClosedForm, chi_square
from capmtest.statistics.hac import HacCurves
from capmtest.statistics.zero_beta.estimates import ZeroBetaFit

SEARCH_MISSED_NOTHING = "that the search over the zero-beta rate missed nothing"


def wald_form(black: ZeroBetaFit, rate: float) -> ClosedForm:
    """The squared distance of `rate` from the estimate, in standard errors, as a chi-square(1).

    This is the Wald-type test of BDK-zero-beta section 7, with the variance (2.27).
    """
    distance = (rate - black.rate) / black.std_err if np.isfinite(black.std_err) else 0.0
    return chi_square(distance * distance, 1)


def given_rate(procedure: Procedure, rate: float, statistic: ChosenStatistic) -> Hypothesis:
    """The hypothesis that the benchmarks are efficient with this rate: BDK-zero-beta (2.3).

    Written as (2.7), it is uniform. Its LR is (2.20), whose F under normal errors is (2.22) and
    (3.2), and its HAC statistic is (2.28). Both are pivots, by Theorems 3.1 and 3.2, with the Monte
    Carlo p-values (3.11) and (3.14).
    """
    data = procedure.data
    angle = data.angles.angle_at(rate)
    if procedure.symmetric:
        hypothesis = RateSigns.of(procedure).at(angle)
    else:
        hypothesis = single_restriction(data, data.angles.restriction(angle), statistic)
        if statistic.name != "hac":
            wald = wald_form(data.black, rate)
            hypothesis = replace(hypothesis, closed_forms={**hypothesis.closed_forms, "wald": wald})
    null = f"the benchmarks are efficient, with a zero-beta rate of {rate:g}"
    return replace(hypothesis, title="Test of the zero-beta rate", null=null)


def hac_curves(black: ZeroBetaFit, errors: Array, maxlags: int, whitened: bool = True) -> HacCurves:
    """The HAC statistic (2.28) of each draw of `errors` (draws, T, n), at every rate's angle."""
    return HacCurves.of(errors, black.fit.basis, black.directions, maxlags, whitened)
