"""The specification tests: of the errors' skewness and kurtosis, and of dependence over time.

docs/methods/monte-carlo.md defines them, under "Skewness and kurtosis" and "Dependence over time".
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from capmtest.arguments import probability, whole_number
from capmtest.exceptions import SampleError, warn
from capmtest.inference.procedure import Procedure
from capmtest.results.regression.diagnostics import NULLS, Diagnostics
from capmtest.results.shape_set import ShapeSet
from capmtest.simulation.goodness_of_fit import FitPvalues, fit_pvalues
from capmtest.simulation.progress import shows_one_bar
from capmtest.simulation.pvalues import monte_carlo_pvalue, with_pretest
from capmtest.statistics.arrays import Array
from capmtest.statistics.residual_shape.moments import mardia
from capmtest.statistics.residual_shape.serial import extremeness, serial_statistics
from capmtest.statistics.whitening import whiten

_COLUMNS = ["statistic", "pvalue"]
LAGS = 12


def _refuse_own_shapes(procedure: Procedure) -> None:
    if procedure.family.search_budget:
        raise ValueError(
            "The shapes are tested one candidate at a time, which cannot cover a different shape "
            "for each asset. Use a family whose assets share one, such as GARCH(common=True)."
        )


def fitting_shapes(procedure: Procedure, alpha: float) -> ShapeSet:
    """The candidates that the skewness-kurtosis test does not reject: BDK-2003 section 4.2."""
    _refuse_own_shapes(procedure)
    why = "it leaves the shape of the errors free, so there is no set of shapes"
    procedure.refuse_sign_tests(why, 'Use dist="t" or "mixture"')
    alpha = probability("alpha", alpha)
    return procedure.shape_set(procedure.shape_pvalues, alpha, "alpha")


def _require_testable(procedure: Procedure, lags: int) -> None:
    _refuse_own_shapes(procedure)
    why = "the diagnostics look for fat tails and changing volatility, which it allows"
    procedure.refuse_sign_tests(why, 'To check a family, use dist="normal", "t" or "mixture"')
    procedure.require_testable_shape()
    nobs = procedure.data.fit.nobs
    if nobs < 2 * whole_number("lags", lags, 2) + 2 and procedure.family.spherical:
        raise SampleError(
            f"Too few rows for lags={lags}: Engle's regression takes {2 * lags + 2} observations, "
            f"and there are {nobs}. Use at most {(nobs - 2) // 2} lags."
        )


def _fit_rows(moments: Array, pvalues: FitPvalues) -> Array:
    """(samples, 3, 2): SK, KU and CSK, each beside its largest p-value over the shapes.

    `moments` (samples, 2) has SK and KU. CSK, BDK-2003 (5.6), is that at the shape that fits best.
    """
    best = pvalues.combined.argmax(axis=0)[None]
    smaller = np.take_along_axis(np.minimum(pvalues.skewness, pvalues.kurtosis), best, axis=0)
    statistics = np.column_stack([moments, 1 - smaller.T])
    return np.stack([statistics, np.max(pvalues, axis=1).T], axis=-1)


def _serial_rows(statistics: Array, draws: Array, pretest_alpha: float) -> Array:
    """(3, 2): one sample's statistics and p-values, from the draws (shapes, N, 3)."""
    pvalues = [
        max(monte_carlo_pvalue(observed, null[:, test]) for null in draws)
        for test, observed in enumerate(extremeness(statistics))
    ]
    return np.column_stack([statistics, with_pretest(np.array(pvalues), pretest_alpha)])


def _without_serial_tests(procedure: Procedure, lags: int) -> Diagnostics:
    """The system's skewness and kurtosis: the only pivots if the errors are not spherical."""
    fit = procedure.data.fit
    family = procedure.family
    why = "errors that are not spherical get no serial tests"
    procedure.without_pretest(why)
    if lags != LAGS:
        warn(f"lags is ignored, because {why}. Leave it out.")
    (pvalues,) = fit_pvalues(procedure.engine, fit.basis, [fit.endog[None]])
    (rows,) = _fit_rows(mardia(fit.endog[None], fit.basis), pvalues)
    note = (
        "The serial tests and each asset's own tests are left out: with errors that are not "
        "spherical, their distributions depend on how the assets are correlated."
    )
    no_assets = pd.MultiIndex.from_arrays([[], []], names=["asset", "test"])
    return Diagnostics(
        system=pd.DataFrame(rows, list(NULLS)[: len(rows)], _COLUMNS),
        by_asset=pd.DataFrame(index=no_assets, columns=_COLUMNS, dtype=float),
        lags=int(lags),
        **procedure.conditions("mc" if family.known else "mmc", True).provenance(note),
    )


@shows_one_bar
def diagnose(procedure: Procedure, lags: int) -> Diagnostics:
    """The six tests on the whole system, and on each asset alone."""
    _require_testable(procedure, lags)
    if not procedure.family.spherical:
        return _without_serial_tests(procedure, lags)
    fit = procedure.data.fit
    engine = procedure.engine
    pretest_alpha = procedure.pretest_alpha
    together = fit.endog[None]
    alone = fit.endog.T[:, :, None]
    fit_together, fit_alone = fit_pvalues(engine, fit.basis, [together, alone])
    shapes, pretest = procedure.narrowed(fit_together.combined.ravel())

    def serial(errors: Array) -> Array:
        return serial_statistics(whiten(errors, fit.basis).resid, lags)

    def null(errors: Array) -> Array:
        # The first standardised column is one asset's own residuals, and all assets are alike.
        by_column = extremeness(serial(errors))
        return np.stack([by_column.max(axis=1), by_column[:, 0]], axis=1)

    null_together, null_alone = np.moveaxis(np.array(engine.run(null, shapes)), 2, 0)
    (standardised,) = serial(together)
    extreme = standardised[extremeness(standardised).argmax(axis=0), range(3)]
    (system_fit,) = _fit_rows(mardia(together, fit.basis), fit_together)
    system = np.vstack([system_fit, _serial_rows(extreme, null_together, pretest_alpha)])
    each_serial = [_serial_rows(row, null_alone, pretest_alpha) for (row,) in serial(alone)]
    by_asset = np.hstack([_fit_rows(mardia(alone, fit.basis), fit_alone), each_serial])
    assets = procedure.data.sample.endog_labels.to_flat_index()
    index = pd.MultiIndex.from_product([assets, NULLS], names=["asset", "test"])
    return Diagnostics(
        system=pd.DataFrame(system, list(NULLS), _COLUMNS),
        by_asset=pd.DataFrame(by_asset.reshape(-1, 2), index, _COLUMNS),
        lags=int(lags),
        shape_confset=pretest,
        **procedure.conditions("mc" if procedure.family.known else "mmc", True).provenance(),
    )
