"""Which of several factor models prices the assets, and which is better.

docs/methods/alphas.md, "Comparing models", has the formulas.
"""

from __future__ import annotations

import copy
import itertools
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg

from capmtest.data.checks.rounding import rounding_variance
from capmtest.facts import Facts, as_strings
from capmtest.inference.alphas import joint
from capmtest.inference.fitted_sample import FittedSample
from capmtest.inference.procedure import Procedure
from capmtest.inference.regression.uniform import ChosenStatistic
from capmtest.inference.running import run_test
from capmtest.remarks import Remark, Remarks
from capmtest.results.alphas.comparison import Comparison
from capmtest.results.answer import remarks_of
from capmtest.results.hypothesis_result import HypothesisTest
from capmtest.results.wording import merged_remarks
from capmtest.simulation.progress import in_equal_portions, portion, shows_one_bar
from capmtest.simulation.symmetric import SignFamily
from capmtest.statistics.alphas import portfolios
from capmtest.statistics.arrays import Array
from capmtest.statistics.closed_form import chi_square

ProcedureFor = Callable[[FittedSample], Procedure]

# A factor is a portfolio of others if what they leave of it is the data's rounding. As a share of
# its length, that is taken to lie between these.
_SPANNED = 1e-6, 0.02
_NEARLY_NESTED = 0.05
_NEARLY_NESTED_NOTE = Remark(
    f"The models are nearly nested: one's factors explain over {1 - _NEARLY_NESTED:.0%} of each of "
    "the other's. The asymptotic p-value can then be far too large.",
    "For an exact test, build the one model's factors from the other's.",
)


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


@shows_one_bar
def comparison(models: Mapping[str, FittedSample], procedure_for: ProcedureFor) -> Comparison:
    """Test each model and each pair of models, all fitted to the same assets on the same rows."""
    with portion(0.8):  # a pair's test has factors in place of the assets, and is quicker
        tests = {
            name: _test(procedure_for(data)) for name, data in in_equal_portions(models.items())
        }
    sizes = [_sizes(data, tests[name].pvalue) for name, data in models.items()]
    said = {caveat for test in tests.values() for caveat in remarks_of(test)}
    pairs = list(itertools.combinations(models, 2))
    rows = []
    unsaid = {}
    for first, second in in_equal_portions(pairs):
        row, notes = _pair(models[first], models[second], procedure_for)
        rows.append(row)
        unsaid[f"{first} against {second}"] = [note for note in notes if note not in said]
    index = pd.MultiIndex.from_tuples(pairs, names=["first", "second"])
    remarks = merged_remarks(unsaid | {name: [] for name in models})
    return Comparison(
        models=pd.DataFrame(sizes, pd.Index(list(models), name="model")),
        pairwise=pd.DataFrame(rows, index, list(_Pair._fields)),
        tests=tests,
        notes=as_strings(remarks),
        facts=Facts(remarks=tuple(remarks)),
    )


def _sizes(data: FittedSample, pvalue: float) -> _Sizes:
    """One model's row. `pvalue` is that of its efficiency test, under the errors assumed."""
    fit = data.fit
    means = fit.endog.mean(axis=0)
    mean_abs_alpha = np.abs(fit.params[0]).mean()
    spread = np.abs(means - means.mean()).mean()
    sharpe2 = portfolios.tangency(data.factors)[1] ** 2
    grs = joint.f_forms(fit)[0] if fit.nonsingular else None
    return _Sizes(
        grs=grs.value if grs else np.nan,
        grs_pvalue=grs.pvalue if grs else np.nan,
        pvalue=pvalue,
        mean_abs_alpha=mean_abs_alpha,
        alpha_ratio=mean_abs_alpha / spread if spread else np.nan,
        # a' Sigma^-1 a, which is W (1 + theta_p^2) by GRS (5).
        sharpe2_alpha=grs.value * grs.df[0] / grs.df[1] * (1 + sharpe2) if grs else np.nan,
        sharpe2_factors=sharpe2,
        mean_rsquared=fit.rsquared.mean(),
    )


def _spanned(base: Array, other: Array) -> tuple[Array, Array]:
    """The share of each `other` column's length that `base` leaves, and whether it is rounding."""
    weights = np.linalg.lstsq(base, other, rcond=None)[0]
    lengths = np.linalg.norm(other, axis=0)
    left = np.linalg.norm(other - base @ weights, axis=0) / lengths
    of_other = np.array([rounding_variance(column) for column in other.T])
    of_base = np.array([rounding_variance(column) for column in base.T])
    rounding = np.sqrt(len(base) * (of_other + of_base @ weights**2))
    return left, left <= np.clip(2 * rounding / lengths, *_SPANNED)


def _added(small: Array, large: Array) -> list[int]:
    """The positions of the columns that `large` adds to `small`, which it spans.

    If there is a choice, they are those furthest from `small` and from one another.
    """
    unit = large / np.linalg.norm(large, axis=0)
    left = unit - small @ np.linalg.lstsq(small, unit, rcond=None)[0]
    order = linalg.qr(left, mode="r", pivoting=True)[1]
    return sorted(order[: large.shape[1] - small.shape[1]].tolist())


def _test(procedure: Procedure) -> HypothesisTest:
    return run_test(joint.efficiency(procedure, ChosenStatistic("lr")), procedure)


def _pair(
    first: FittedSample, second: FittedSample, procedure_for: ProcedureFor
) -> tuple[_Pair, Remarks]:
    """Two models' row, and what must be said of it.

    Unless one's factors span the other's, the difference in their best squared Sharpe ratios gets
    the asymptotic test of BKRS.
    """
    difference, variance = portfolios.sharpe2_difference(first.factors, second.factors)
    small, large = sorted((first, second), key=lambda data: data.fit.n_regressors)
    left, is_spanned = _spanned(large.factors, small.factors)
    if not is_spanned.all():
        pvalue = chi_square(difference**2 / variance, 1).pvalue
        unexplained = left.max() ** 2
        if small.fit.n_regressors == large.fit.n_regressors:
            unexplained = min(unexplained, _spanned(small.factors, large.factors)[0].max() ** 2)
        notes = (_NEARLY_NESTED_NOTE,) if unexplained < _NEARLY_NESTED else ()
        return _Pair(difference, nested=False, pvalue=pvalue, exact=False), notes
    added = _added(small.factors, large.factors)
    if not added:
        return _Pair(difference=0.0, nested=True, pvalue=1.0, exact=True), ()
    test = _test_added_factors(small, large, added, procedure_for)
    return _Pair(difference, nested=True, pvalue=test.pvalue, exact=test.exact), remarks_of(test)


def _test_added_factors(
    small: FittedSample, large: FittedSample, added: list[int], procedure_for: ProcedureFor
) -> HypothesisTest:
    """Test that the factors `added` by the large model have zero alphas in the small one."""
    labels = large.sample.exog_labels[1:][added]
    sample = replace(
        small.sample, endog=large.factors[:, added], endog_labels=labels, rf=None, all_endog=None
    )
    procedure = procedure_for(FittedSample(sample))
    n_outside = int((~_spanned(small.factors, large.factors)[1]).sum())
    if isinstance(family := procedure.family, SignFamily) and 1 < len(added) < n_outside:
        # Other factors could stand for those added, and shrinkage would tell the choices apart.
        unshrunk = copy.copy(family)
        unshrunk.shrinkage = 0
        procedure = Procedure(procedure.data, unshrunk, procedure.options)
    return _test(procedure)
