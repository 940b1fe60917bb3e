"""One linear restriction on the coefficients, tested on each asset of a panel."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from capmtest.arguments import probability
from capmtest.data.columns import names_of
from capmtest.facts import Facts
from capmtest.remarks import Remark
from capmtest.render.cells import P_VALUE, STD_ERR, Kind, Term, letter
from capmtest.render.style import Quantity, Style
from capmtest.render.table import Column, Entry, Listing, Part, Table
from capmtest.results.model_tables import error_entries
from capmtest.results.panel.assets import asset_panels, own_validity, unlisted_remarks
from capmtest.results.report import USUAL_LEVEL, AcrossWindows, Quantities, Report
from capmtest.results.wording import (
    merged_remarks,
    null_entry,
    persistence_remarks,
    sample_entries,
    standard_errors_entry,
)
from capmtest.statistics.t_ratios import critical_values, t_ratios, two_sided_pvalues
from capmtest.storage import stored_as


@stored_as("panel_t_test")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PanelTTest(Report):
    """One restriction, tested on each asset alone, from `PanelCAPMResults.t_test`.

    The figures have the names that they have in statsmodels' ``ContrastResults``.

    Attributes
    ----------
    effect, sd : pandas.Series
        Each asset's estimate of the combination of its coefficients, and its standard error.
    weights : pandas.Series
        The combination's weight on each regressor.
    value : float
        What the combination equals under the null.
    null : str
        The restriction in words.
    nobs_by_asset : pandas.Series
        The number of each asset's returns.
    use_t : bool
        Whether the t ratios are referred to Student's t, and not to the normal.

    Examples
    --------
    >>> import capmtest as ct
    >>> test = ct.PanelCAPM(*ct.datasets.simulate_funds(rng=0)).fit().t_test("market = 1")
    >>> list(test.summary_frame())
    ['coef', 'std_err', 't', 'pvalue', 'lower', 'upper', 'nobs']
    """

    effect: pd.Series
    sd: pd.Series
    weights: pd.Series
    value: float
    null: str
    nobs_by_asset: pd.Series
    use_t: bool
    facts: Facts

    @property
    def df_denom(self) -> pd.Series:
        """Each asset's number of returns, less the number of coefficients."""
        return self.nobs_by_asset - len(self.weights)

    @property
    def tvalue(self) -> pd.Series:
        """Each asset's t ratio: `effect` less `value`, over `sd`."""
        ratios = t_ratios(self.effect.to_numpy() - self.value, self.sd.to_numpy())
        return pd.Series(ratios, self.effect.index)

    @property
    def pvalue(self) -> pd.Series:
        """Each asset's two-sided p-value, with no allowance for the number of assets."""
        df = self.df_denom.to_numpy() if self.use_t else None
        return pd.Series(two_sided_pvalues(self.tvalue.to_numpy(), df), self.effect.index)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """An interval for each asset's combination, from its standard error.

        Parameters
        ----------
        alpha : float
            One minus the confidence level.

        Returns
        -------
        pandas.DataFrame
            A row an asset; columns 0 and 1 hold the lower and upper ends.
        """
        df = self.df_denom.to_numpy() if self.use_t else None
        reach = critical_values(probability("alpha", alpha), df) * self.sd
        return pd.DataFrame({0: self.effect - reach, 1: self.effect + reach})

    def summary_frame(self) -> pd.DataFrame:
        """The tests, with a row for every asset that was fitted.

        Returns
        -------
        pandas.DataFrame
            ``coef``, ``std_err``, ``t``, ``pvalue``, the 95% ``lower`` and ``upper``, and ``nobs``.
        """
        limits = self.conf_int()
        columns = {"coef": self.effect, "std_err": self.sd, "t": self.tvalue, "pvalue": self.pvalue}
        columns |= {"lower": limits[0], "upper": limits[1], "nobs": self.nobs_by_asset}
        return pd.DataFrame(columns)

    @property
    def _kind(self) -> Kind:
        """A multiple of the alpha alone is a return."""
        return Kind.RATIO if self.weights.iloc[1:].any() else Kind.RETURN

    def _rejections(self) -> tuple[int, int]:
        """How many estimates are significantly above the null's value at 5%, and how many below."""
        significant = self.tvalue[self.pvalue <= USUAL_LEVEL]
        return int((significant > 0).sum()), int((significant < 0).sum())

    def _quantities(self) -> Quantities:
        above, below = self._rejections()
        return {
            "mean_coef": Quantity(float(self.effect.mean()), self._kind, Term("mean estimate")),
            "n_above": Quantity(above, Kind.COUNT, Term("above at 5%")),
            "n_below": Quantity(below, Kind.COUNT, Term("below at 5%")),
        }

    def _null_entry(self) -> Entry:
        return null_entry(f"{self.null} (one test for each asset)")

    def _notes(self, tests: Mapping[str, PanelTTest]) -> list[Remark | str]:
        """How far these tests can be trusted: this one alone, or this one's in several windows."""
        alone = f"Each test is for one asset alone, and {own_validity(self.facts.standard_errors)}."
        facts = {name: test.facts for name, test in tests.items()}
        checks = {name: own.residuals for name, own in facts.items() if own.residuals}
        advice = (
            "If the assets have long lives, give fit cov_type='HAC', with lags that span the "
            "persistence."
        )
        remarks = merged_remarks({name: own.remarks for name, own in facts.items()}, "In")
        return [alone, *persistence_remarks(checks, advice), *remarks]

    def _across_windows(self, results: Mapping[str, PanelTTest], style: Style) -> AcrossWindows:
        errors = dict.fromkeys(test.facts.standard_errors for test in results.values())
        # Newey and West's rule can give each window other lags, and then only the kind is shared.
        shared = [x if len(errors) == 1 else x.kind for x in errors if x is not None]
        entries = [self._null_entry(), *map(standard_errors_entry, shared[:1])]
        counts = "The counts are of the estimates significantly above and below the null."
        return AcrossWindows(entries, [counts, *self._notes(results)])

    def _table(self, style: Style) -> Table:
        frame, facts = self.summary_frame(), self.facts
        entries = [self._null_entry(), *sample_entries(facts.sample or "")]
        entries += error_entries(facts.standard_errors)

        def columns(rows: pd.DataFrame) -> list[Column]:
            figures = style.cells(self._kind, rows[["coef", "std_err"]].to_numpy().ravel())
            return [
                Column("", names_of(rows.index)),
                Column(Term("dates"), style.cells(Kind.COUNT, rows["nobs"])),
                Column(Term("coef", "Estimate"), figures[::2]),
                Column(STD_ERR, figures[1::2], follows=True),
                Column(letter("t"), style.column(rows["t"], 2)),
                Column(P_VALUE, style.cells(Kind.PVALUE, rows["pvalue"])),
            ]

        above, below = self._rejections()
        counts = f"{above} above and {below} below"
        said = f"At 5%, {above} estimates are significantly above the null and {below} below it."
        tally = Entry("Significant at 5%, each alone", f"{counts}, of {len(frame)}", said)
        notes = [*self._notes({"": self}), *unlisted_remarks(len(frame))]
        parts: list[Part] = [Listing(entries), *asset_panels(frame, "t", columns), Listing([tally])]
        return Table("t tests, each asset on its own dates", parts, notes)
