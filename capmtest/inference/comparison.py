"""Which of several factor models prices the assets, and which is better."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from capmtest.inference import zero_alphas
from capmtest.inference.fitted_sample import FittedSample
from capmtest.inference.one_row import RowStatistic
from capmtest.inference.procedure import Procedure
from capmtest.inference.weighing import run_test
from capmtest.results.comparison import Comparison
from capmtest.results.hypothesis_test import HypothesisTest
from capmtest.results.inference import merged_notes
from capmtest.statistics import portfolios
from capmtest.statistics.arrays import Array
from capmtest.statistics.closed_form import chi_square
from capmtest.statistics.uniform import first_independent

ProcedureFor = Callable[[FittedSample], Procedure]

# A factor this close to the others' span, as a share of its length, is a portfolio of them.
_SPANNED = 1e-7


class _Sizes(NamedTuple):
    grs: float
    grs_pvalue: float
    pvalue: float
    mean_abs_alpha: float
    alpha_ratio: float
    sharpe2_alpha: float
    sharpe2_factors: float
    mean_rsquared: float


class _Pair(NamedTuple):
    difference: float
    nested: bool
    pvalue: float
    exact: bool


def comparison(models: Mapping[str, FittedSample], procedure_for: ProcedureFor) -> Comparison:
    """For fits of the same assets on the same rows."""

    def test(data: FittedSample) -> HypothesisTest:
        procedure = procedure_for(data)
        return run_test(zero_alphas.efficiency(procedure, RowStatistic("lr")), procedure)

    tests = {name: test(data) for name, data in models.items()}
    sizes = [_sizes(data, tests[name].pvalue) for name, data in models.items()]
    pairs, rows, nested_tests = list(itertools.combinations(models, 2)), [], {}
    for first, second in pairs:
        row, nested_test = _pair(models[first], models[second], test)
        rows.append(row)
        if nested_test is not None:
            nested_tests[f"{first} against {second}"] = nested_test
    index = pd.MultiIndex.from_tuples(pairs, names=["first", "second"])
    said = {caveat for found in tests.values() for caveat in found.caveats}
    unsaid = {
        name: [c for c in found.caveats if c not in said] for name, found in nested_tests.items()
    }
    return Comparison(
        models=pd.DataFrame(sizes, pd.Index(list(models), name="model")),
        pairwise=pd.DataFrame(rows, index, list(_Pair._fields)),
        tests=tests,
        notes=tuple(merged_notes(unsaid | {name: [] for name in models})),
    )


def _sizes(data: FittedSample, pvalue: float) -> _Sizes:
    fit, means = data.fit, data.fit.endog.mean(axis=0)
    mean_abs_alpha, spread = np.abs(fit.params[0]).mean(), np.abs(means - means.mean()).mean()
    sharpe2 = portfolios.tangency(data.factors)[1] ** 2
    grs = zero_alphas.f_forms(fit)[0] if fit.nonsingular else None
    return _Sizes(
        grs=grs.value if grs else np.nan,
        grs_pvalue=grs.pvalue if grs else np.nan,
        pvalue=pvalue,
        mean_abs_alpha=mean_abs_alpha,
        alpha_ratio=mean_abs_alpha / spread if spread else np.nan,
        sharpe2_alpha=grs.value * grs.df[0] / grs.df[1] * (1 + sharpe2) if grs else np.nan,
        sharpe2_factors=sharpe2,
        mean_rsquared=fit.rsquared.mean(),
    )


def _added(base: Array, other: Array) -> list[int]:
    """The columns of `other` that neither `base` nor its earlier columns span."""
    independent = first_independent(np.hstack([base, other]), _SPANNED)
    return [position - base.shape[1] for position in independent if position >= base.shape[1]]


def _pair(
    first: FittedSample, second: FittedSample, test: Callable[[FittedSample], HypothesisTest]
) -> tuple[_Pair, HypothesisTest | None]:
    difference, variance = portfolios.sharpe2_difference(first.factors, second.factors)
    small, large = sorted((first, second), key=lambda data: data.fit.n_regressors)
    if _added(large.factors, small.factors):
        return _Pair(difference, False, chi_square(difference**2 / variance, 1).pvalue, False), None
    added = _added(small.factors, large.factors)
    if not added:
        return _Pair(0.0, True, 1.0, True), None
    labels = large.sample.exog_labels[1:][added]
    sample = replace(
        small.sample, endog=large.factors[:, added], endog_labels=labels, rf=None, all_endog=None
    )
    found = test(FittedSample(sample))
    return _Pair(difference, True, found.pvalue, found.exact), found
