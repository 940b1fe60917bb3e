"""The summaries of fitted models."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from capmtest.data.sample import Sample
from capmtest.exceptions import warn
from capmtest.remarks import Remark
from capmtest.render import formatting
from capmtest.render.cells import (
    ALPHA,
    BETA,
    RSQUARED,
    STD_ERR,
    T_RATIO,
    Math,
    Number,
    Panel,
    Printed,
    Stated,
    Verbatim,
    joined,
)
from capmtest.render.style import Style
from capmtest.render.tables import Table, TableSummary
from capmtest.results.hypothesis_result import LARGE_T, HypothesisTest
from capmtest.results.inference import sample_words
from capmtest.results.report import Facts
from capmtest.results.sentences import factors_fact, sample_fact, standard_errors_fact
from capmtest.results.zero_beta import ZeroBetaSet
from capmtest.statistics.arrays import Array

TOO_MANY_ASSETS = Remark(
    "There are too many assets for the observations, so their covariance has no inverse and the "
    "tests that need it are left out.",
    'With dist="split-half" the tests take any number of assets.',
)
IF_NORMAL = "if the errors are normal and independent of the regressors"


class Coefficients(NamedTuple):
    """The estimates, each as regressors by equations."""

    sample: Sample
    params: Array
    bse: Array
    pvalues: Array
    limits: Array  # (2, k, n), at the level `alpha`
    alpha: float
    rsquared: Array
    #: The standard errors in words, unless they are the classical ones.
    robust: str | None
    #: Why no test on the sample is exact, if the data show a reason.
    violations: tuple[str, ...]

    @property
    def tvalues(self) -> Array:
        return np.asarray(self.params / self.bse)


def asset_columns(
    sample: Sample, params: Array, bse: Array, ratios: Array, pvalues: Array, rsquared: Array
) -> dict[str, Array]:
    """The columns of a ``summary_frame`` by asset. `ratios` and `pvalues` are the alphas'."""
    columns = {"alpha": params[0], "alpha_se": bse[0], "alpha_t": ratios, "alpha_pvalue": pvalues}
    for j, name in enumerate(sample.exog_names[1:], start=1):
        columns |= {f"beta_{name}": params[j], f"beta_{name}_se": bse[j]}
    return columns | {"rsquared": rsquared}


def limit_names(alpha: float) -> tuple[str, str]:
    """The headings of an interval's ends."""
    lower, upper = alpha / 2, 1 - alpha / 2
    return (
        Printed(f"[{lower:g}", formatting.percent(lower)),
        Printed(f"{upper:g}]", formatting.percent(upper)),
    )


def sample_facts(sample: Sample, equations: str) -> Facts:
    """The rows and columns that were used, and what was left out."""
    count = len(sample.endog_labels)
    facts = [("Observations", f"{len(sample.index)}, {sample.span}")]
    if sample.n_dropped:
        facts.append(("Rows dropped", f"{sample.n_dropped}, missing from some of the data"))
    if sample.reordered:
        facts.append(("Row order", "sorted by date"))
    facts.append((equations, str(count)))
    if sample.n_assets_dropped:
        facts.append((f"{equations} dropped", f"{sample.n_assets_dropped}, for missing values"))
    # One sentence says it all.
    words = sample_words(sample)
    if count > 1 and not sample.n_assets_dropped:
        words = words.replace(" observations", f" observations on {count:,} {equations.lower()}", 1)
    said = {"Observations": sample_fact(words)[1].sentence}
    return [(name, Stated(value, said.get(name, ""))) for name, value in facts]


def returns_words(sample: Sample) -> Stated:
    """What a model in excess returns took its data to be."""
    if not sample.rf_subtracted:
        return Stated("taken as excess returns", "Returns are excess returns.")
    return Stated(
        "assets in excess of the risk-free rate; factors as given",
        "The assets' returns are in excess of the risk-free rate.",
    )


def statistic_words(test: HypothesisTest, style: Style) -> str:
    """A test's statistic and p-value, on one line."""
    return f"{style.number(test.statistic)}, p-value {style.pvalue(test.pvalue)}"


def statistic_rows(name: str, test: HypothesisTest, style: Style) -> Facts:
    """The same for a paper, where each has a row."""
    return [(name, style.number(test.statistic)), (joined("p-value"), style.pvalue(test.pvalue))]


def _error_facts(found: Coefficients) -> Facts:
    return [] if found.robust is None else [standard_errors_fact(found.robust)]


def regression(found: Coefficients, criteria: Mapping[str, float], style: Style) -> TableSummary:
    """A row a coefficient, equation after equation."""
    if style.percent:
        warn(
            "percent=True has no effect: a regression's coefficients need not be returns. "
            "Multiply the responses by 100, or use ExcessReturnCAPM."
        )
    sample = found.sample
    facts = sample_facts(sample, "Equations") + _error_facts(found)
    facts += [(name, style.column([x], 3)[0]) for name, x in criteria.items() if not math.isnan(x)]
    # Regressors have units of their own, so each gets its own number of decimals.
    cells = np.stack([found.params, found.bse, *found.limits], axis=-1)
    text = [style.column(own.ravel()) for own in cells]
    ratios, rows = [style.column(own, 2) for own in found.tvalues], []
    for i, equation in enumerate(sample.endog_names):
        for j, regressor in enumerate(sample.exog_names):
            coef, std_err, lower, upper = text[j][4 * i : 4 * i + 4]
            pvalue = style.pvalue(found.pvalues[j, i])
            rows.append(
                (f"{equation}:{regressor}", coef, std_err, ratios[j][i], pvalue, lower, upper)
            )
    header = (
        "",
        Printed("coef", "Estimate"),
        STD_ERR,
        T_RATIO,
        "p-value",
        *limit_names(found.alpha),
    )
    fits = zip(sample.endog_names, style.column(found.rsquared), strict=True)
    tables = [
        Table(facts, title="Multivariate regression", name="the system"),
        Table(rows, header, name="coefficients"),
    ]
    validity = "holds in large samples" if found.robust else f"is exact {IF_NORMAL}"
    note = f"Each t test is for one coefficient alone, and {validity}."
    return TableSummary([*tables, Table(fits, ("equation", RSQUARED), name="fit")], [note])


def _of_one_precision(returns: Sequence[Array], style: Style) -> list[list[Number]]:
    """Columns to which a paper gives the same number of decimals."""
    together = iter(style.returns(np.concatenate(returns)))
    return [[Number(x, next(together).printed) for x in style.returns(own)] for own in returns]


def asset_tables(
    title: str, found: Coefficients, returns: Stated, limits: bool, style: Style
) -> list[Table]:
    """The sample, then a row an asset: its alpha, with an interval if asked, and its betas."""
    sample, factors = found.sample, found.sample.exog_names[1:]
    facts = [*sample_facts(sample, "Assets"), factors_fact(", ".join(factors))]
    facts += [("Returns", returns), *_error_facts(found)]
    header = ["", ALPHA, STD_ERR, T_RATIO, *limit_names(found.alpha)[: 2 * limits]]
    columns = _of_one_precision(
        [found.params[0], found.bse[0], *found.limits[: 2 * limits, 0]], style
    )
    columns.insert(2, style.column(found.tvalues[0], 2))
    errors = frozenset(len(header) + 1 + 2 * j for j in range(len(factors)))
    for j, name in enumerate(factors, start=1):
        header += [BETA if len(factors) == 1 else Verbatim(name), STD_ERR]
        columns += [style.column(found.params[j]), style.column(found.bse[j])]
    rows = zip(sample.endog_names, *columns, style.column(found.rsquared), strict=True)
    optional = errors, "The betas' standard errors are left out."
    return [
        Table(facts, title=title),
        Table(rows, [*header, RSQUARED], optional=optional, name="regressions"),
    ]


class Sizes(NamedTuple):
    """How far a model in excess returns is from pricing the assets."""

    mean_abs_alpha: float
    sharpe_benchmark: float
    sharpe_max: float


def excess_return(
    found: Coefficients, grs: HypothesisTest | None, sizes: Sizes, limits: bool, style: Style
) -> TableSummary:
    """A row an asset, then the GRS test and the sizes behind it."""
    sample = found.sample
    significant = int((np.abs(found.tvalues[0]) >= 1.96).sum())
    large = Number(f"{significant} of {len(sample.endog_labels)}", str(significant))
    facts: Facts = [
        ("Mean absolute alpha", style.one_return(sizes.mean_abs_alpha)),
        (Printed(LARGE_T.capitalize(), LARGE_T), large),
        ("Sharpe ratio of the factors", style.number(sizes.sharpe_benchmark)),
    ]
    printed = facts
    note = TOO_MANY_ASSETS
    if grs is not None:
        first, second = grs.df or ()
        test = f"F({first:g}, {second:g}) = {statistic_words(grs, style)}"
        tangency = "Maximum Sharpe ratio", style.number(sizes.sharpe_max)
        name = joined("GRS ", Math(f"F({first:g},{second:g})"))
        printed = [*statistic_rows(name, grs, style), *facts, tangency]
        facts = [("GRS test", test), *facts, tangency]
        note = Remark(
            "Figures are per period. The GRS test is of the null that all alphas are zero, and is "
            f"exact {IF_NORMAL}.",
            'To check it without assuming a distribution, use efficiency_test(dist="split-half").',
        )
    title = f"{'CAPM' if len(sample.exog_names) == 2 else 'Factor model'} in excess returns"
    tables = asset_tables(title, found, returns_words(sample), limits, style)
    tables.append(Table(facts, in_print=[Panel(printed, name="all the alphas together")]))
    return TableSummary(tables, [note, *style.notes])


class RateAnswers(NamedTuple):
    """What Black's summary says of the zero-beta rate."""

    std_err: float
    wald: ZeroBetaSet
    exact: ZeroBetaSet
    efficiency: HypothesisTest | None


def black(
    found: Coefficients, rate: RateAnswers | None, returns: str, limits: bool, style: Style
) -> TableSummary:
    """A row an asset, then the rate, its Wald and exact sets, and the test."""
    title = "Black's CAPM" if len(found.params) == 2 else "Black's model with several benchmarks"
    tables = asset_tables(
        title, found, Stated(returns, "Returns are ", Verbatim(returns), "."), limits, style
    )
    if rate is None:
        return TableSummary(tables, [TOO_MANY_ASSETS, *style.notes])
    efficiency, level = "cannot be tested with one asset", formatting.percent(1 - found.alpha)
    if (test := rate.efficiency) is not None:
        efficiency = f"LR = {statistic_words(test, style)}"
    wald = style.return_set(rate.wald.intervals)
    facts: Facts = [
        ("Zero-beta rate", style.one_return(rate.exact.estimate)),
        ("Wald standard error", style.one_return(rate.std_err)),
        (f"{level} Wald interval", Printed(f"{wald} (unreliable)", wald)),
        (f"{level} exact set", style.return_set(rate.exact.intervals)),
    ]
    printed = facts + (statistic_rows("LR test of efficiency", test, style) if test else [])
    panel = Panel(printed, name="the zero-beta rate")
    tables.append(Table([*facts, ("Efficiency test", efficiency)], in_print=[panel]))
    notes = [
        rate.exact.meaning,
        "The null is that some zero-beta rate prices every asset. The set and the test are exact "
        f"{IF_NORMAL}. The Wald interval fails when betas are near one.",
    ]
    return TableSummary(tables, notes + style.notes)
