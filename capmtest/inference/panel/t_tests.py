"""One linear restriction on the coefficients, tested on each asset of a panel."""

from __future__ import annotations

from typing import Any

import pandas as pd

from capmtest.exceptions import warn
from capmtest.facts import Facts
from capmtest.inference.panel.fitted_panel import FittedPanel
from capmtest.inference.panel.standard_errors import standard_errors
from capmtest.inference.regression.covariance import CovarianceOptions
from capmtest.remarks import Remarks, as_remark
from capmtest.restrictions.matrices import one_restriction
from capmtest.results.panel.t_tests import PanelTTest


def t_test_each_asset(
    data: FittedPanel, options: CovarianceOptions, given: Any, already_said: Remarks
) -> PanelTTest:
    """Test the restriction `given`. It warns of any standard error not in `already_said`."""
    fit, labels = data.fit, data.labels
    weights, value, null = one_restriction(data.sample, given)
    errors, faults = standard_errors(data, options, weights[None])
    for fault in faults:
        if fault not in already_said:
            warn(fault)
    return PanelTTest(
        effect=pd.Series(weights @ fit.params, labels),
        sd=pd.Series(errors[0], labels),
        weights=pd.Series(weights, data.sample.exog_labels),
        value=value,
        null=null,
        nobs_by_asset=pd.Series(fit.nobs, labels, copy=True),
        use_t=options.use_t,
        facts=Facts(
            sample=data.facts,
            remarks=tuple(map(as_remark, data.violations + faults)),
            # Only errors with lags allow for residuals that persist.
            residuals=None if options.lags(int(fit.nobs.max())) else data.residual_check,
            standard_errors=options.stated(fit.nobs),
        ),
    )
