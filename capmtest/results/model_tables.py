"""The summaries of fitted models."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from capmtest.data.sample import Sample
from capmtest.render import formatting
from capmtest.render.tables import STD_ERR, Table, TableSummary
from capmtest.results.hypothesis_test import HypothesisTest
from capmtest.results.inference import Facts
from capmtest.results.zero_beta_set import ZeroBetaSet
from capmtest.statistics.arrays import Array
from capmtest.statistics.closed_form import ClosedForm

_TOO_MANY_ASSETS = (
    "There are too many assets for the observations, so their covariance has no inverse and the "
    'tests that need it are left out. With dist="symmetric" the tests take any number of assets.'
)


def _sample_facts(sample: Sample, equations: str) -> Facts:
    facts = [("Observations", f"{len(sample.index)}, {sample.span}")]
    if sample.n_dropped:
        facts.append(("Rows dropped", f"{sample.n_dropped}, missing from some of the data"))
    if sample.reordered:
        facts.append(("Row order", "sorted by date"))
    facts.append((equations, str(len(sample.endog_labels))))
    if sample.n_assets_dropped:
        facts.append((f"{equations} dropped", f"{sample.n_assets_dropped}, left out for gaps"))
    return facts


def regression(
    sample: Sample, frame: pd.DataFrame, rsquared: Array, criteria: dict[str, float]
) -> TableSummary:
    """A row a coefficient, equation after equation."""
    facts = _sample_facts(sample, "Equations")
    facts += [(name, f"{value:.3f}") for name, value in criteria.items() if not math.isnan(value)]
    k = len(sample.exog_names)
    # Regressors have units of their own, so each gets its own number of decimals.
    cells = frame[["coef", "std_err", "lower", "upper"]].to_numpy().reshape(-1, k, 4)
    text = [np.reshape(formatting.column(cells[:, j].ravel()), (-1, 4)) for j in range(k)]
    rows = []
    for row, (t, pvalue) in enumerate(zip(frame["t"], frame["pvalue"], strict=True)):
        i, j = divmod(row, k)
        coef, std_err, lower, upper = text[j][i]
        name = f"{sample.endog_names[i]}:{sample.exog_names[j]}"
        rows.append((name, coef, std_err, f"{t:.2f}", formatting.pvalue(pvalue), lower, upper))
    header = ("", "coef", STD_ERR, "t", "p-value", "[0.025", "0.975]")
    fits = zip(sample.endog_names, formatting.column(rsquared), strict=True)
    tables = [Table(facts, title="Multivariate regression"), Table(rows, header)]
    note = (
        "Each t test is for one coefficient alone, and exact if the errors are normal and "
        "independent of the regressors."
    )
    return TableSummary([*tables, Table(fits, ("equation", "R-squared"))], [note])


def _asset_tables(title: str, sample: Sample, frame: pd.DataFrame, returns: str) -> list[Table]:
    factors = sample.exog_names[1:]
    facts = [
        *_sample_facts(sample, "Assets"),
        ("Factors", ", ".join(factors)),
        ("Returns", returns),
    ]
    header = ["", "alpha", STD_ERR, "t"]
    for name in factors:
        header += ["beta" if len(factors) == 1 else name, STD_ERR]
    shown = frame.drop(columns="alpha_pvalue")
    columns = [formatting.column(values) for _, values in shown.items()]
    columns[2] = [f"{t:.2f}" for t in frame["alpha_t"]]
    rows = zip(sample.endog_names, *columns, strict=True)
    return [Table(facts, title=title), Table(rows, [*header, "R-squared"])]


class Sizes(NamedTuple):
    """How far a model in excess returns is from pricing the assets."""

    mean_abs_alpha: float
    sharpe_benchmark: float
    sharpe_max: float


def excess_return(
    sample: Sample,
    frame: pd.DataFrame,
    grs: ClosedForm | None,
    sizes: Sizes,
) -> TableSummary:
    """A row an asset, then the GRS test and the sizes behind it."""
    returns = "taken as excess returns"
    if sample.rf_subtracted:
        returns = "rf subtracted from the assets, and not from the factors"
    facts = [
        ("Mean absolute alpha", formatting.number(sizes.mean_abs_alpha)),
        ("Sharpe ratio, benchmark", formatting.number(sizes.sharpe_benchmark)),
    ]
    note = _TOO_MANY_ASSETS
    if grs is not None:
        test = (
            f"{grs.label} = {formatting.number(grs.value)}, p-value {formatting.pvalue(grs.pvalue)}"
        )
        facts = [
            ("GRS test", test),
            *facts,
            ("Sharpe ratio, best", formatting.number(sizes.sharpe_max)),
        ]
        note = (
            "The GRS test is of the null that all alphas are zero. It is exact if the errors are "
            "normal and independent of the regressors; for real returns use "
            'efficiency_test(dist="symmetric"). Figures are per period.'
        )
    tables = _asset_tables("CAPM in excess returns", sample, frame, returns)
    return TableSummary([*tables, Table(facts)], [note])


def black(
    sample: Sample,
    frame: pd.DataFrame,
    rate: tuple[float, ZeroBetaSet, ZeroBetaSet] | None = None,
    test: HypothesisTest | None = None,
) -> TableSummary:
    """A row an asset, then the rate (its standard error, Wald and exact sets) and the test."""
    tables = _asset_tables("Black's CAPM", sample, frame, "taken as total returns")
    if rate is None:
        return TableSummary(tables, [_TOO_MANY_ASSETS])
    std_err, wald, exact = rate
    efficiency = "cannot be tested with one asset"
    if test is not None:
        efficiency = (
            f"LR = {formatting.number(test.statistic)}, p-value {formatting.pvalue(test.pvalue)}"
        )
    facts = [
        ("Zero-beta rate", formatting.number(exact.estimate)),
        ("Wald standard error", formatting.number(std_err)),
        ("95% Wald interval", f"{formatting.intervals(wald.intervals)} (unreliable)"),
        ("95% exact set", formatting.intervals(exact.intervals)),
        ("Efficiency test", efficiency),
    ]
    notes = [
        exact.meaning,
        "The null is that some zero-beta rate prices every asset. The set and the test are exact "
        "if the errors are normal and independent of the regressors. The Wald interval fails "
        "when betas are near one.",
    ]
    return TableSummary([*tables, Table(facts)], notes)
