"""A panel with each asset's own fit, and the assets that could not be fitted."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from capmtest.arguments import quoted
from capmtest.data.checks.rank import check_regressors
from capmtest.data.columns import names_of
from capmtest.data.sample import Sample
from capmtest.exceptions import SampleError, warn
from capmtest.facts import ResidualCheck, SampleFacts
from capmtest.inference.violations import lagged_response, skewed
from capmtest.remarks import Remark, Remarks
from capmtest.statistics.arrays import Array
from capmtest.statistics.least_squares import EXACT_FIT
from capmtest.statistics.panel.assumptions import Symptoms, symptoms
from capmtest.statistics.panel.normal_equations import Design
from capmtest.statistics.panel.own_dates import OwnDates, PanelRegression, Verdict
from capmtest.statistics.panel.persistence import panel_persistence
from capmtest.statistics.symptoms import CLEAR_RATIO

#: The most windows times coefficients times assets.
MAX_ROLLING = 250_000_000


@dataclass(frozen=True, eq=False)
class FittedPanel:
    """What a panel model and its results share. The `sample` has every asset, fitted or not."""

    sample: Sample
    min_nobs: int

    @cached_property
    def fit(self) -> OwnDates:
        """Each asset's least-squares fit, or an error if no asset can be fitted."""
        sample = self.sample
        if len(sample.index) < self.min_nobs:
            raise SampleError(
                f"Too few rows: there are {len(sample.index)} dates, and an asset needs "
                f"min_nobs={self.min_nobs}. Use a longer sample, or lower min_nobs."
            )
        check_regressors(sample)
        fit = PanelRegression(sample.endog, Design(sample.exog), sample.rf, self.min_nobs).fit()
        if not len(fit.kept):
            fix = "Lower min_nobs" if Verdict.TOO_FEW_DATES in fit.verdicts else "Check the data"
            raise SampleError(
                f"No asset can be fitted from {sample.span}: {_listed(self._reasons(fit))}. {fix}."
            )
        return fit

    @cached_property
    def labels(self) -> pd.Index:
        """The labels of the assets that were fitted."""
        return self.sample.endog_labels[self.fit.kept]

    @property
    def left_out(self) -> pd.Series:
        """The reason for each asset that was not fitted."""
        return self._reasons(self.fit)

    def _reasons(self, fit: OwnDates) -> pd.Series:
        others = np.flatnonzero(fit.verdicts != Verdict.FITTED)
        reasons = np.full(len(others), f"fewer than {self.min_nobs} returns", dtype=object)
        reasons[fit.verdicts[others] == Verdict.COLLINEAR] = "factors collinear on its dates"
        for place in np.flatnonzero(fit.verdicts[others] == Verdict.NO_ERRORS):
            is_constant = self._is_constant(others[place])
            reasons[place] = "constant returns" if is_constant else "a copy or mix of the factors"
        return pd.Series(reasons, self.sample.endog_labels[others], name="reason")

    def _is_constant(self, asset: int) -> bool:
        """Whether the asset's excess returns never change, or its total returns never do."""
        excess, rf = self.sample.endog[:, [asset]], self.sample.rf
        both = np.hstack([excess, excess if rf is None else excess + rf])
        return bool(np.nanstd(both, axis=0).min() <= EXACT_FIT * np.nanmax(np.abs(both)))

    def warn_of_bad_assets(self) -> None:
        """Warn of the assets that were left out although they have enough dates."""
        verdicts = self.fit.verdicts[self.fit.verdicts != Verdict.FITTED]
        if (is_bad := verdicts != Verdict.TOO_FEW_DATES).any():
            warn(
                f"Some assets cannot be fitted, and are left out: {_listed(self.left_out[is_bad])}."
                " The results list them in left_out."
            )

    def by_window(self, windows: list[Array]) -> Array:
        """The coefficients (windows, k, assets), NaN where a window's own fit would have none."""
        k, labels = self.sample.exog.shape[1], self.sample.endog_labels
        if len(windows) * k * len(labels) > MAX_ROLLING:
            raise ValueError(
                f"{k} coefficients for each of {len(labels):,} assets in {len(windows):,} windows "
                f"is past the limit of {MAX_ROLLING:,} in all. Use a longer step or fewer assets."
            )
        params, verdicts = self.fit.panel.by_window(windows)
        fails_in_a_window = (verdicts > Verdict.TOO_FEW_DATES).any(axis=0)
        is_bad = fails_in_a_window & (self.fit.verdicts == Verdict.FITTED)
        if is_bad.any():
            warn(
                f"In some windows {quoted(names_of(labels[is_bad]), 5)} cannot be fitted, as the "
                "returns have no errors there or the factors are collinear. Those coefficients "
                "are NaN, and each window's results give the reason in left_out."
            )
        if (verdicts == Verdict.TOO_FEW_DATES).all():
            warn(
                f"No asset has min_nobs={self.min_nobs} returns in any window, so every "
                "coefficient is NaN. Use longer windows, or lower min_nobs."
            )
        return params

    def take(self, rows: Array) -> FittedPanel:
        """The fitted panel of some of the rows. Consecutive ones share the returns' memory."""
        part = self.sample.take(rows)
        if len(rows) and rows[-1] - rows[0] == len(rows) - 1:
            part = replace(part, endog=self.sample.endog[rows[0] : rows[-1] + 1])
        return FittedPanel(part, self.min_nobs)

    @cached_property
    def positions(self) -> Array:
        """The place in the calendar, from zero, of each date on which a fitted asset is present."""
        has_returns, places = self.sample.dates_with_returns()
        if places is None:
            places = np.arange(has_returns.sum())
        places = places[self.fit.is_occupied[has_returns]]
        return np.asarray(places - places[0])

    @property
    def facts(self) -> SampleFacts:
        """What a table says of the dates and assets that were used, and of what was left out."""
        counts, every = self.fit.nobs, self.sample.facts
        return replace(
            every,
            n_assets=len(counts),
            n_assets_dropped=every.n_assets - len(counts),
            lives=(int(counts.min()), int(counts.max())),
        )

    @cached_property
    def _symptoms(self) -> Symptoms:
        return symptoms(self.fit)

    @cached_property
    def residual_check(self) -> ResidualCheck:
        """How far the residuals persist, and how skewed they are."""
        ratio, persists = panel_persistence(self.fit, self.positions)
        return ResidualCheck(ratio, persists, self._symptoms.skewness)

    @property
    def asymmetry(self) -> Remarks:
        """Why a test that assumes symmetry is not exact, if the residuals clearly lack it."""
        return skewed(self._symptoms.skewness_ratio)

    @cached_property
    def violations(self) -> Remarks:
        """Why no test on this panel can be exact, as far as the data show."""
        found = lagged_response(self.sample)
        if abs(ratio := self._symptoms.closing_ratio) < CLEAR_RATIO:
            return found
        how, sign = ("losses", "negative") if ratio < 0 else ("gains", "positive")
        note = (
            f"Assets leave this sample after {how}: their last residuals are clearly "
            f"{'below' if ratio < 0 else 'above'} zero. Their dates then depend on their errors, "
            f"so no test is exact, and among many assets luck can pass for {sign} alphas."
        )
        advice = "Keep the closed assets anyway, since a sample of survivors is more biased still."
        return (*found, Remark(note, advice, f"Assets leave the sample after {how}."))


def _listed(reasons: pd.Series) -> str:
    """The first few assets that were left out for each reason, for a message."""
    return "; ".join(
        f"{quoted(names_of(reasons.index[reasons == reason]), 5)} ({reason})"
        for reason in reasons.unique()
    )
