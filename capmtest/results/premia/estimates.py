"""Estimated risk premia, and the summary of a pricing model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from capmtest.arguments import probability
from capmtest.data.columns import names_of
from capmtest.data.sample import Sample
from capmtest.remarks import Remark
from capmtest.render import formatting
from capmtest.render.cells import STD_ERR, T_RATIO, Attached, Panel, Printed, Stated, joined
from capmtest.render.style import Kind, Quantity, Style
from capmtest.render.tables import Table, TableSummary
from capmtest.results.hypothesis_result import HypothesisTest
from capmtest.results.inference import merged_notes
from capmtest.results.model_tables import IF_NORMAL, sample_facts, statistic_words
from capmtest.results.premia.sets import EX_POST, PremiaSets
from capmtest.results.report import AcrossWindows, Facts, Quantities, Report
from capmtest.results.sentences import premium_name, sample_fact
from capmtest.storage import stored_as

PremiaMethod = Literal["ols", "gls", "ml"]
PremiaCovariance = Literal["fama-macbeth", "shanken", "gmm", "misspecified"]

_METHODS = {"ols": "two-pass OLS", "gls": "two-pass GLS", "ml": "maximum likelihood"}
_COVARIANCES = {
    "fama-macbeth": "Fama and MacBeth's, which ignore the error in the betas",
    "shanken": "Shanken's, for a correctly specified model and homoskedastic errors",
    "gmm": "GMM, for a correctly specified model",
    "misspecified": "robust to misspecification",
}
_NOT_EXACT = "Exact", Stated("no")  # A paper says so in its note on the standard errors.
_MODEL_REJECTED = (
    "The model is rejected, and the exact sets assume it. A set may then be narrow or empty "
    "because no premia fit well, and not because they are precisely estimated."
)
_ASYMPTOTIC = Remark(
    "The standard errors hold only in large samples and with betas that identify the premia.",
    "With a weak or useless factor they mislead badly.",
)


@stored_as("premia")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Premia(Report):
    """Estimated risk premia with large-sample standard errors, from a model's ``premia``.

    Attributes
    ----------
    params : pandas.Series
        ``zero_beta``, if the model has one, then each factor's premium.
    cov : pandas.DataFrame
        Their covariance.
    pricing_errors : pandas.Series
        Each asset's mean return less what the premia give it; in a panel, less what the slopes of
        its own dates give it.
    rsquared, rsquared_se : float
        The cross-sectional R-squared, with the method's weights, and its standard error. For
        ``"ml"`` the weights are GLS's, and the error is NaN. So it is in a panel, where the
        R-squared is of each asset's mean return less the average asset's on the same dates.
    method, cov_type, maxlags
        As they were asked for.
    sample : str
        The observations that were used, in words.
    notes : tuple of str
        Which of the options given to ``fit`` these standard errors do not follow, and which
        dates were left out.
    slopes : pandas.DataFrame or None
        From a `PanelCAPM`, the estimates of each date with enough assets, whose mean is `params`.

    Examples
    --------
    >>> import capmtest as ct
    >>> premia = ct.BetaPricingModel(*ct.datasets.simulate_returns(rng=0)).fit().premia("gls")
    >>> list(premia.summary_frame())
    ['premium', 'std_err', 't', 'pvalue', 'lower', 'upper']
    """

    params: pd.Series
    cov: pd.DataFrame
    pricing_errors: pd.Series
    rsquared: float
    rsquared_se: float
    method: PremiaMethod
    cov_type: PremiaCovariance
    maxlags: int
    sample: str
    notes: tuple[str, ...] = ()
    slopes: pd.DataFrame | None = None

    @property
    def bse(self) -> pd.Series:
        """The standard errors."""
        return pd.Series(np.sqrt(np.diag(self.cov)), self.params.index)

    @property
    def tvalues(self) -> pd.Series:
        """Each premium over its standard error."""
        return self.params / self.bse

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided, from the normal distribution."""
        return 2 * special.ndtr(-self.tvalues.abs())

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """The usual interval for each premium.

        Parameters
        ----------
        alpha : float
            One minus the confidence level.

        Returns
        -------
        pandas.DataFrame
            Columns 0 and 1 hold the lower and upper ends.
        """
        reach = -special.ndtri(probability("alpha", alpha) / 2) * self.bse
        return pd.concat([self.params - reach, self.params + reach], axis=1)

    def summary_frame(self) -> pd.DataFrame:
        parts = [self.params, self.bse, self.tvalues, self.pvalues, self.conf_int()]
        return pd.concat(parts, axis=1).set_axis(
            ["premium", "std_err", "t", "pvalue", "lower", "upper"], axis=1
        )

    def _quantities(self) -> Quantities:
        row = {}
        names = names_of(self.params.index)
        for name, premium, ratio in zip(names, self.params, self.tvalues, strict=True):
            words = "zero-beta rate" if name == "zero_beta" else name
            row[name] = Quantity(premium, Kind.RETURN, Printed(words, premium_name(name)))
            row[f"{name}_t"] = Quantity(ratio, Kind.RATIO, Attached(f"{words} t", T_RATIO))
        return row | {"rsquared": Quantity(self.rsquared, Kind.RATIO, "R-squared")}

    def _across_windows(self, results: Mapping[str, Premia], style: Style) -> AcrossWindows:
        facts = dict.fromkeys(f for p in results.values() for f in _estimation_facts(p, style)[:2])
        notes = merged_notes({window: premia.notes for window, premia in results.items()}, "In")
        return AcrossWindows([*facts, _NOT_EXACT], [_ASYMPTOTIC, *notes])

    def _summary(self, style: Style) -> TableSummary:
        facts = [
            sample_fact(self.sample),
            *_estimation_facts(self, style),
            _NOT_EXACT,
        ]
        columns = _columns(self, 0.05, style)
        rows = zip(*columns, map(style.pvalue, self.pvalues), strict=True)
        header = ("", "premium", STD_ERR, T_RATIO, "95% interval", "p-value")
        tables = [Table(facts, title="Risk premia"), Table(rows, header)]
        return TableSummary(tables, [_ASYMPTOTIC, *self.notes, *style.notes])


def _estimation_facts(premia: Premia, style: Style) -> Facts:
    (rsquared, error), lags = style.column([premia.rsquared, premia.rsquared_se], 3), premia.maxlags
    method = _METHODS[premia.method] + ", on each date's assets" * (premia.slopes is not None)
    errors, lagged = _COVARIANCES[premia.cov_type], f"{lags} Newey-West lags" * bool(lags)
    fit = (rsquared or "undefined") + f" (standard error {error})" * bool(error)
    return [
        ("Estimates", Stated(method, f"The premia are estimated by {method}.")),
        (
            "Standard errors",
            Stated(
                errors + (lagged and f"; {lagged}"),
                f"Standard errors are {errors}{lagged and f', with {lagged}'}.",
            ),
        ),
        ("Cross-sectional R-squared", Stated(fit, f"The cross-sectional R-squared is {fit}.")),
    ]


def _columns(premia: Premia, alpha: float, style: Style) -> list[tuple[str, ...]]:
    """Names, estimates, errors, t ratios and intervals. Each premium has its own factor's unit."""
    rows, ratios = [], style.column(premia.tvalues, 2)
    values = np.column_stack([premia.params, premia.bse, premia.conf_int(alpha)])
    for name, numbers, ratio in zip(names_of(premia.params.index), values, ratios, strict=True):
        estimate, error, *ends = style.returns(numbers)
        rows.append((premium_name(name), estimate, error, ratio, formatting.interval(*ends)))
    return list(zip(*rows, strict=True))


class ExactAnswers(NamedTuple):
    """What a pricing model's summary says that is exact."""

    sets: PremiaSets
    identification: HypothesisTest
    efficiency: HypothesisTest | None
    fits_better_than_reduced_rank: bool


def pricing_summary(
    sample: Sample, premia: Premia, exact: ExactAnswers | str, alpha: float, style: Style
) -> TableSummary:
    """Each two-pass estimate and its interval beside its exact set, then the two tests.

    If there are no exact answers, `exact` says why.
    """
    level = formatting.percent(1 - alpha)
    facts = Table(
        sample_facts(sample, "Assets") + _estimation_facts(premia, style),
        title="Beta pricing model",
    )
    columns = _columns(premia, alpha, style)
    header = ["", "premium", STD_ERR, T_RATIO, f"{level} interval"]
    if isinstance(exact, str):
        table = Table(zip(*columns, strict=True), header)
        return TableSummary([facts, table], [_ASYMPTOTIC, *premia.notes, exact, *style.notes])

    def end(value: float) -> str:
        return style.returns([value])[0]

    sets = [
        formatting.intervals(found.intervals, 3, end, style.returns)
        for found in exact.sets.values()
    ]
    table = Table(zip(*columns, sets, strict=True), [*header, f"{level} exact set"], name="premia")
    tests = {"Test of the model": exact.efficiency, "Test of identification": exact.identification}
    results = [
        (name, f"LR = {statistic_words(t, style)}" if t else "needs more assets than premia")
        for name, t in tests.items()
    ]
    printed = [
        (joined(n), style.number(t.statistic), style.pvalue(t.pvalue))
        for n, t in tests.items()
        if t
    ]
    panel = Panel(printed, ("", "LR", "p-value"), "tests")
    verdict = "The betas identify the premia: the null of reduced rank is rejected."
    if exact.identification.pvalue > alpha:
        verdict = Remark(
            "The betas do not identify the premia: the null of reduced rank is not rejected, so "
            "the two-pass estimates, errors and intervals cannot be trusted.",
            "Use the exact sets.",
        )
    elif not exact.fits_better_than_reduced_rank:
        verdict = (
            "The null of reduced rank is rejected, but the model fits no better than that null, so "
            "the data do not pin the premia down."
        )
    notes = [
        verdict,
        *exact.sets.meanings,
        *exact.sets.notes,
        *premia.notes,
        *[_MODEL_REJECTED] * (exact.efficiency is not None and exact.efficiency.pvalue <= alpha),
        f"The sets and the tests are exact {IF_NORMAL}.",
        EX_POST,
    ]
    return TableSummary([facts, table, Table(results, in_print=[panel])], notes + style.notes)
