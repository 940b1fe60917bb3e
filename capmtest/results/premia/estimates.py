"""Estimated risk premia, and the summary of a pricing model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from capmtest.arguments import probability
from capmtest.data.columns import names_of
from capmtest.data.sample import Sample
from capmtest.facts import Facts, behind
from capmtest.remarks import Remark
from capmtest.render import formatting
from capmtest.render.cells import P_VALUE, RSQUARED, STD_ERR, Kind, Term, Text, letter
from capmtest.render.style import Quantity, Style
from capmtest.render.table import Column, Entry, Listing, Notes, Panel, Table
from capmtest.results.hypothesis_result import HypothesisTest, outcome
from capmtest.results.model_tables import IF_NORMAL, size_entries
from capmtest.results.premia.sets import EX_POST, PremiaSets
from capmtest.results.report import AcrossWindows, Quantities, Report
from capmtest.results.wording import merged_remarks, premium_name, sample_entries
from capmtest.statistics.t_ratios import critical_values, two_sided_pvalues
from capmtest.storage import stored_as

PremiaMethod = Literal["ols", "gls", "ml"]
PremiaCovariance = Literal["fama-macbeth", "shanken", "gmm", "misspecified"]

_METHODS = {"ols": "two-pass OLS", "gls": "two-pass GLS", "ml": "maximum likelihood"}
# Each kind of standard errors, in a word and in full.
_COVARIANCES = {
    "fama-macbeth": ("FM", "Fama and MacBeth's, which ignore the error in the betas"),
    "shanken": ("Shanken", "Shanken's, for a correctly specified model and homoskedastic errors"),
    "gmm": ("GMM", "GMM, for a correctly specified model"),
    "misspecified": ("robust", "robust to misspecification"),
}
NOT_EXACT = Entry("Exact", "no", "")  # a paper says so in its note on the standard errors
ASYMPTOTIC = Remark(
    "The p-values and intervals use the normal distribution. They and the standard errors hold "
    "only in large samples and with betas that identify the premia.",
    "With a weak or useless factor they mislead badly.",
    "The standard errors need a large sample and betas that identify the premia.",
)
_MODEL_REJECTED = Remark(
    "The model is rejected, and the exact sets assume it. A set may then be narrow or empty "
    "because no premia fit well, and not because they are precisely estimated.",
    brief="The sets assume the model, which is rejected.",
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
    facts: Facts = field(default_factory=Facts)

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
        ratios = self.tvalues
        return pd.Series(two_sided_pvalues(ratios.to_numpy(), None), ratios.index, name=ratios.name)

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
        reach = self.bse * critical_values(probability("alpha", alpha), None)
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
            heading = Term(words, "Zero-beta rate" if name == "zero_beta" else name)
            row[name] = Quantity(premium, Kind.RETURN, heading)
            row[f"{name}_t"] = Quantity(
                ratio, Kind.RATIO, Term(f"{words} t", "t", "t"), follows=True
            )
        return row | {"rsquared": Quantity(self.rsquared, Kind.RATIO, RSQUARED)}

    def _across_windows(self, results: Mapping[str, Premia], style: Style) -> AcrossWindows:
        entries = dict.fromkeys(
            x for premia in results.values() for x in estimation_entries(premia)
        )
        remarks = merged_remarks({window: _remarks(p) for window, p in results.items()}, "In")
        return AcrossWindows([*entries, NOT_EXACT], [ASYMPTOTIC, *remarks])

    def _table(self, style: Style) -> Table:
        entries = sample_entries(behind(self.sample, self.facts.sample))
        entries += [*estimation_entries(self), _fit_entry(self, style), NOT_EXACT]
        pvalues = Column(P_VALUE, style.cells(Kind.PVALUE, self.pvalues))
        parts = Listing(entries), Panel([*_columns(self, 0.05, style), pvalues])
        return Table("Risk premia", parts, [ASYMPTOTIC, *_remarks(self)])


def _remarks(premia: Premia) -> list[Remark | str]:
    return premia.facts.remarks_behind(premia.notes)


def short_names(premia: Premia) -> tuple[str, str, int]:
    """The method, the kind of standard errors and their lags, each for a cell."""
    return premia.method.upper(), _COVARIANCES[premia.cov_type][0], premia.maxlags


def estimation_entries(premia: Premia) -> list[Entry]:
    """The rows on how the premia and their standard errors were estimated."""
    method = _METHODS[premia.method]
    if premia.slopes is not None:
        method += ", on each date's assets"
    listed = said = _COVARIANCES[premia.cov_type][1]
    if premia.maxlags:
        listed += f"; {premia.maxlags} Newey-West lags"
        said += f", with {premia.maxlags} Newey-West lags"
    return [
        Entry("Estimates", method, f"The premia are estimated by {method}."),
        Entry("Standard errors", listed, f"Standard errors are {said}."),
    ]


def _fit_entry(premia: Premia, style: Style) -> Entry:
    rsquared, error = style.column([premia.rsquared, premia.rsquared_se], 3)
    fit: Text = "undefined" if np.isnan(premia.rsquared) else rsquared
    if not np.isnan(premia.rsquared_se):
        fit = fit, Term(" (standard error ", " (s.e. "), error, ")"
    return Entry(("Cross-sectional ", RSQUARED), fit)


def _columns(premia: Premia, alpha: float, style: Style) -> list[Column]:
    """Names, estimates, errors, t ratios and intervals. Each premium has its own factor's unit."""
    values = np.column_stack([premia.params, premia.bse, premia.conf_int(alpha)])
    estimates, errors, lower, upper = zip(*map(style.returns, values), strict=True)
    intervals = list(map(formatting.interval, lower, upper))
    return [
        Column("", list(map(premium_name, names_of(premia.params.index)))),
        Column(Term("premium"), estimates),
        Column(STD_ERR, errors, follows=True),
        Column(letter("t"), style.column(premia.tvalues, 2)),
        Column(f"{formatting.percent(1 - alpha)} interval", intervals),
    ]


class ExactAnswers(NamedTuple):
    """What a pricing model's summary says that is exact."""

    sets: PremiaSets
    identification: HypothesisTest
    efficiency: HypothesisTest | None
    fits_better_than_reduced_rank: bool


def pricing_summary(
    sample: Sample, premia: Premia, exact: ExactAnswers | str, alpha: float, style: Style
) -> Table:
    """Each two-pass estimate and its interval beside its exact set, then the two tests.

    If there are no exact answers, `exact` says why.
    """
    entries = [*size_entries(sample, "Assets"), *estimation_entries(premia)]
    facts, columns = Listing([*entries, _fit_entry(premia, style)]), _columns(premia, alpha, style)
    if isinstance(exact, str):
        notes = ASYMPTOTIC, *_remarks(premia), exact
        return Table("Beta pricing model", [facts, Panel(columns)], notes)

    def ends(values: list[float]) -> list[Text]:
        size = formatting.typical_size(values)
        return [style.returns([value], size)[0] for value in values]

    sets = [formatting.union(found.intervals, 3, ends) for found in exact.sets.values()]
    columns.append(Column(f"{formatting.percent(1 - alpha)} exact set", sets))
    tests = {"Test of the model": exact.efficiency, "Test of identification": exact.identification}
    outcomes = [
        Entry(name, outcome("LR", test.statistic, test.pvalue, style))
        if test
        else Entry(name, "needs more assets than premia", "")
        for name, test in tests.items()
    ]
    parts = facts, Panel(columns, "Premia"), Listing(outcomes, "Tests and fit")
    return Table("Beta pricing model", parts, _exact_notes(premia, exact, alpha))


def _exact_notes(premia: Premia, exact: ExactAnswers, alpha: float) -> Notes:
    verdict = Remark(
        "The betas identify the premia: the null of reduced rank is rejected.", brief=""
    )
    if exact.identification.pvalue > alpha:
        verdict = Remark(
            "The betas do not identify the premia, as far as the data show: the null of reduced "
            "rank is not rejected, so the two-pass estimates, errors and intervals cannot be "
            "trusted.",
            "Use the exact sets.",
            "The betas may not identify the premia, so only the exact sets can be trusted.",
        )
    elif not exact.fits_better_than_reduced_rank:
        verdict = Remark(
            "The null of reduced rank is rejected, but the model fits no better than that null, so "
            "the data do not pin the premia down."
        )
    meanings = [Remark(meaning, brief="") for meaning in exact.sets.meanings]
    remarks = [verdict, *meanings, *exact.sets.facts.remarks, *_remarks(premia)]
    if exact.efficiency is not None and exact.efficiency.pvalue <= alpha:
        remarks.append(_MODEL_REJECTED)
    return [*remarks, f"The sets and the tests are exact {IF_NORMAL}.", EX_POST]
