"""The summaries of fitted models."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from capmtest.data.columns import names_of
from capmtest.data.sample import Sample
from capmtest.exceptions import warn
from capmtest.facts import StandardErrors
from capmtest.remarks import Remark, Remarks
from capmtest.render import formatting
from capmtest.render.cells import ALPHA, BETA, P_VALUE, RSQUARED, STD_ERR, Kind, Term, Text, letter
from capmtest.render.style import Style
from capmtest.render.table import Column, Entry, Listing, Panel, Table
from capmtest.results.hypothesis_result import HypothesisTest, large_t, outcome, reference_law
from capmtest.results.wording import factors_entry, standard_errors_entry
from capmtest.results.zero_beta import ZeroBetaSet
from capmtest.statistics.arrays import Array

TOO_MANY_ASSETS = Remark(
    "There are too many assets for the observations, so their covariance has no inverse and the "
    "tests that need it are left out.",
    'With dist="split-half" the tests take any number of assets.',
)
IF_NORMAL = "if the errors are normal, independent of the regressors and independent over time"
# From so many dates the runs cost little power.
_ENOUGH_FOR_RUNS = 120


class Coefficients(NamedTuple):
    """A model's estimates, each as regressors by equations."""

    sample: Sample
    #: Of the equations, or of the assets that were fitted.
    labels: pd.Index
    params: Array
    bse: Array
    pvalues: Array
    #: (2, k, n): the ends of the intervals at the level `alpha`.
    limits: Array
    alpha: float
    rsquared: Array
    #: None if they are the classical ones, referred to Student's t.
    standard_errors: StandardErrors | None
    #: Why no test on the sample is exact, if the data show a reason.
    violations: Remarks

    @property
    def tvalues(self) -> Array:
        """NaN for an asset that is a factor, and so has no errors."""
        return np.asarray(self.params / np.where(self.bse > 0, self.bse, np.nan))

    def by_asset(self, with_limits: bool = False) -> pd.DataFrame:
        """A factor model's ``summary_frame``, and if asked the ends of the alphas' intervals."""
        columns = {"alpha": self.params[0], "alpha_se": self.bse[0]}
        columns |= {"alpha_t": self.tvalues[0], "alpha_pvalue": self.pvalues[0]}
        for j, name in enumerate(self.sample.exog_names[1:], start=1):
            columns |= {f"beta_{name}": self.params[j], f"beta_{name}_se": self.bse[j]}
        columns["rsquared"] = self.rsquared
        if with_limits:
            columns["lower"], columns["upper"] = self.limits[:, 0]
        return pd.DataFrame(np.column_stack(list(columns.values())), self.labels, list(columns))


def validity(errors: StandardErrors | None) -> str:
    """What completes "each t test", under these standard errors or else the usual ones."""
    return "holds in large samples" if errors else f"is exact {IF_NORMAL}"


def error_entries(errors: StandardErrors | None) -> list[Entry]:
    """The row on the standard errors, unless they are the usual ones."""
    return [standard_errors_entry(errors)] if errors else []


def _limit_columns(alpha: float, lower: Sequence[Text], upper: Sequence[Text]) -> list[Column]:
    below, above = alpha / 2, 1 - alpha / 2
    return [
        Column(Term(f"[{below:g}", formatting.percent(below)), lower),
        Column(Term(f"{above:g}]", formatting.percent(above)), upper),
    ]


def size_entries(sample: Sample, equations: str) -> list[Entry]:
    """The rows and columns that were used, and what was left out. A paper has one sentence."""
    count, (_, *more) = len(sample.endog_labels), sample.facts.parts()
    on = f" on {count:,} {equations.lower()}" if count > 1 and not sample.n_assets_dropped else ""
    details = f" ({'; '.join(more)})" if more else ""
    sentence = f"The sample has {len(sample.index)} observations{on}, {sample.span}{details}."
    entries = [Entry("Observations", f"{len(sample.index)}, {sample.span}", sentence)]
    if sample.n_dropped:
        entries.append(
            Entry("Rows dropped", f"{sample.n_dropped}, missing from some of the data", "")
        )
    if sample.reordered:
        entries.append(Entry("Row order", "sorted by date", ""))
    entries.append(Entry(equations, str(count), ""))
    if dropped := sample.n_assets_dropped:
        entries.append(Entry(f"{equations} dropped", f"{dropped}, for missing values", ""))
    return entries


def returns_entry(sample: Sample) -> Entry:
    """What a model in excess returns took its data to be."""
    given = "taken as excess returns"
    if sample.rf_subtracted:
        given = "assets in excess of the risk-free rate; factors as given"
    return Entry("Returns", given, "Returns are excess returns.")


def regression(found: Coefficients, criteria: Mapping[str, float], style: Style) -> Table:
    """A row a coefficient, equation after equation."""
    if style.percent:
        warn(
            "percent=True has no effect: a regression's coefficients need not be returns. "
            "Multiply the responses by 100, or use ExcessReturnCAPM."
        )
    sample = found.sample
    entries = size_entries(sample, "Equations") + error_entries(found.standard_errors)
    entries += [Entry(n, style.column([x], 3)[0]) for n, x in criteria.items() if not math.isnan(x)]
    # Regressors have units of their own, so each gets its own number of decimals.
    values = np.stack([found.params, found.bse, *found.limits], axis=-1)
    by_regressor = [style.column(own.ravel()) for own in values]
    coefs, errors, lower, upper = (
        [cell for cells in zip(*(own[i::4] for own in by_regressor), strict=True) for cell in cells]
        for i in range(4)
    )
    columns = [
        Column("", [f"{y}:{x}" for y in sample.endog_names for x in sample.exog_names]),
        Column(Term("coef", "Estimate"), coefs),
        Column(STD_ERR, errors, follows=True),
        Column(letter("t"), style.column(found.tvalues.T.ravel(), 2)),
        Column(P_VALUE, style.cells(Kind.PVALUE, found.pvalues.T.ravel())),
        *_limit_columns(found.alpha, lower, upper),
    ]
    fits = (
        Column(Term("equation"), sample.endog_names),
        Column(RSQUARED, style.column(found.rsquared)),
    )
    parts = Listing(entries, "The system"), Panel(columns, "Coefficients"), Panel(fits, "Fit")
    note = f"Each t test is for one coefficient alone, and {validity(found.standard_errors)}."
    return Table("Multivariate regression", parts, [note])


def asset_columns(
    frame: pd.DataFrame, factors: Sequence[str], alpha: float | None, style: Style
) -> list[Column]:
    """A row an asset: its alpha, with an interval if `alpha` is given, and its betas.

    `frame` has rows of `Coefficients.by_asset`, with limits. If it has ``nobs`` too it is a
    panel's, whose table has that column in place of the betas' standard errors.
    """
    values = dict(zip(frame.columns, frame.to_numpy(dtype=float).T, strict=True))
    is_panel, limits = "nobs" in frame, [] if alpha is None else ["lower", "upper"]
    size = formatting.typical_size([values[name] for name in ("alpha", "alpha_se", *limits)])
    columns = [
        Column("", names_of(frame.index)),
        Column(ALPHA, style.returns(values["alpha"], size)),
        Column(STD_ERR, style.returns(values["alpha_se"], size), follows=True),
        Column(letter("t"), style.column(values["alpha_t"], 2)),
    ]
    if alpha is not None:
        columns += _limit_columns(alpha, *(style.returns(values[end], size) for end in limits))
    if is_panel:
        columns.insert(1, Column(Term("dates"), style.cells(Kind.COUNT, values["nobs"])))
    decimals, omission = 3 if is_panel else None, "The betas' standard errors are left out."
    for name in factors:
        betas = style.column(values[f"beta_{name}"], decimals)
        columns.append(Column(BETA if len(factors) == 1 else name, betas))
        if not is_panel:
            errors = style.column(values[f"beta_{name}_se"])
            columns.append(Column(STD_ERR, errors, follows=True, if_left_out=omission))
    return [*columns, Column(RSQUARED, style.column(values["rsquared"], decimals))]


def _asset_parts(
    found: Coefficients, returns: Entry, limits: bool, style: Style
) -> list[Listing | Panel]:
    sample, factors = found.sample, found.sample.exog_names[1:]
    entries = [*size_entries(sample, "Assets"), factors_entry(factors), returns]
    frame = found.by_asset(with_limits=True)
    columns = asset_columns(frame, factors, found.alpha if limits else None, style)
    return [Listing(entries + error_entries(found.standard_errors)), Panel(columns, "Regressions")]


class Sizes(NamedTuple):
    """How far a model in excess returns is from pricing the assets."""

    mean_abs_alpha: float
    sharpe_benchmark: float
    sharpe_max: float


def excess_return(
    found: Coefficients, grs: HypothesisTest | None, sizes: Sizes, limits: bool, style: Style
) -> Table:
    """A row an asset, then the GRS test and the sizes behind it."""
    sample, errors = found.sample, found.standard_errors
    significant = int((np.abs(found.tvalues[0]) >= 1.96).sum())
    large = formatting.capitalised(large_t(errors.name if errors else ""))
    figures = [
        Entry("Mean absolute alpha", style.one_return(sizes.mean_abs_alpha)),
        Entry(large, f"{significant} of {len(found.labels)}"),
        Entry("Sharpe ratio of the factors", style.number(sizes.sharpe_benchmark)),
    ]
    remark = TOO_MANY_ASSETS
    if grs is not None:
        test = outcome(reference_law(grs), grs.statistic, grs.pvalue, style)
        figures.insert(0, Entry("GRS test", test))
        figures.append(Entry("Maximum Sharpe ratio", style.number(sizes.sharpe_max)))
        check = "split-runs" if len(sample.index) >= _ENOUGH_FOR_RUNS else "split-half"
        remark = Remark(
            "Figures are per period. The GRS test is of the null that all alphas are zero, and is "
            f"exact {IF_NORMAL}.",
            f'To check it without assuming a distribution, use efficiency_test(dist="{check}").',
            f"Figures are per period. The GRS test of zero alphas is exact {IF_NORMAL}.",
        )
    title = f"{'CAPM' if len(sample.exog_names) == 2 else 'Factor model'} in excess returns"
    parts = _asset_parts(found, returns_entry(sample), limits, style)
    parts.append(Listing(figures, "All the alphas together"))
    return Table(title, parts, [remark])


class RateAnswers(NamedTuple):
    """What Black's summary says of the zero-beta rate."""

    std_err: float
    wald: ZeroBetaSet
    exact: ZeroBetaSet
    efficiency: HypothesisTest | None


def black(
    found: Coefficients,
    rate: RateAnswers | None,
    zero_cost: Sequence[str],
    limits: bool,
    style: Style,
) -> Table:
    """A row an asset, then the rate, its Wald and exact sets, and the test."""
    title = "Black's CAPM" if len(found.params) == 2 else "Black's model with several benchmarks"
    total = "total returns"
    if zero_cost:
        total += f", but for the zero-cost {', '.join(zero_cost)}"
    returns = Entry("Returns", f"taken as {total}", f"Returns are {total}.")
    parts = _asset_parts(found, returns, limits, style)
    if rate is None:
        return Table(title, parts, [TOO_MANY_ASSETS])
    level, test = formatting.percent(1 - found.alpha), rate.efficiency
    efficiency: Text = "cannot be tested with one asset"
    if test is not None:
        efficiency = outcome("LR", test.statistic, test.pvalue, style)
    unreliable = Term(" (unreliable)", "")
    figures = [
        Entry("Zero-beta rate", style.one_return(rate.exact.estimate)),
        Entry("Wald standard error", style.one_return(rate.std_err)),
        Entry(f"{level} Wald interval", (style.return_set(rate.wald.intervals), unreliable)),
        Entry(f"{level} exact set", style.return_set(rate.exact.intervals)),
        Entry("Efficiency test", efficiency),
    ]
    remarks: list[Remark | str] = [
        Remark(rate.exact.meaning, brief=""),
        "The test's null is that some zero-beta rate prices every asset. The set and the test are "
        f"exact {IF_NORMAL}. The Wald interval often misses when the betas are near one.",
    ]
    parts.append(Listing(figures, "The zero-beta rate"))
    return Table(title, parts, remarks)
