"""The CAPM for assets that come and go."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NoReturn, TypeVar

import numpy as np
import pandas as pd
from scipy import special

from capmtest.arguments import explains_keywords, probability, quoted, whole_number
from capmtest.data.calendar.windows import rows_of_sample, windows
from capmtest.data.checks.split_assets import split_assets_doubt
from capmtest.data.columns import names_of
from capmtest.data.long_table import LongTable
from capmtest.data.panel import panel_sample
from capmtest.data.sample import Sample
from capmtest.docstrings import documented
from capmtest.exceptions import warn
from capmtest.inference.alphas.each_alpha import Adjustment
from capmtest.inference.panel.alphas import PanelTests
from capmtest.inference.panel.fitted_panel import FittedPanel
from capmtest.inference.panel.premia import fama_macbeth
from capmtest.inference.panel.standard_errors import standard_errors
from capmtest.inference.regression.covariance import CovarianceOptions, CovType
from capmtest.models.prediction import coefficients, new_regressors
from capmtest.models.statsmodels_bases import Model, Results
from capmtest.models.subperiods import SubperiodResults, in_each_window, params_by_date
from capmtest.render.cells import RSQUARED, Kind, Term
from capmtest.render.style import Quantity, Style
from capmtest.render.summary import TableSummary
from capmtest.results.alphas.each_alpha import AlphaTests
from capmtest.results.hypothesis_result import HypothesisTest
from capmtest.results.model_tables import Coefficients
from capmtest.results.panel.luck import LuckTest
from capmtest.results.panel.summary import panel_summary
from capmtest.results.premia.estimates import Premia
from capmtest.results.report import Quantities, Report
from capmtest.results.side_by_side.estimates import ModelAlphas
from capmtest.results.wording import notes_of, persistence_notes
from capmtest.simulation.families import ErrorFamily
from capmtest.simulation.options import Options, Seed
from capmtest.statistics.arrays import Array
from capmtest.storage import Stored, stored_as

Self = TypeVar("Self", bound="PanelCAPM")


@stored_as("panel_capm")
class PanelCAPM(Stored, Model):
    r"""Funds or stocks, each on its own dates: :math:`y_{it} = \alpha_i + \beta_i f_t + u_{it}`.

    Dates times assets may be at most 100,000,000. A date that has returns but lacks a factor is
    left out, with a warning.

    Parameters
    ----------
    endog : DataFrame, Series, array or list
        The assets' returns, with NaN where an asset is absent: excess returns, or total returns if
        `rf` is given.
    exog : DataFrame, Series, array or list
        One or more factors, as excess or zero-cost returns. The constant is added, as ``const``.
    rf : Series, array or float, optional
        The risk-free rate per period. It is subtracted from `endog` only.
    min_nobs : int
        An asset with fewer returns is left out, in the whole sample and in each window. So, with a
        warning, is one whose returns are constant, or on whose dates the factors are collinear.

    Examples
    --------
    >>> import capmtest as ct
    >>> returns, factors = ct.datasets.simulate_funds(rng=0)
    >>> results = ct.PanelCAPM(returns, factors, min_nobs=36).fit()
    >>> len(results.alphas) + len(results.left_out), int(results.nobs_by_asset.min())
    (300, 36)
    """

    @explains_keywords
    def __init__(self, endog: Any, exog: Any, rf: Any = None, min_nobs: int = 24) -> None:
        min_nobs = whole_number("min_nobs", min_nobs, 1)
        sample = panel_sample(endog, exog, rf)
        if min_nobs <= (k := len(sample.exog_labels)):
            raise ValueError(
                f"min_nobs={min_nobs} leaves no residual after {k} coefficients; use at least "
                f"{k + 1}."
            )
        if doubt := split_assets_doubt(sample.endog, sample.endog_names):
            warn(doubt)
        self._set_data(FittedPanel(sample, min_nobs))
        self.fitted_sample.warn_of_bad_assets()

    def _set_data(self, data: FittedPanel) -> None:
        """Make this the model of `data`, with the attributes that statsmodels expects."""
        self.df_model = data.fit.design.k - 1
        self.fitted_sample, sample = data, data.sample
        self.nobs, self.min_nobs = len(sample.index), data.min_nobs
        # Too large to copy, and the tests are worked out from it later.
        endog = sample.endog.view()
        endog.flags.writeable = False
        Model.__init__(self, endog, sample.exog.copy(), hasconst=True)
        self.endog = endog
        self.data.ynames, self.data.xnames = list(sample.endog_names), list(sample.exog_names)

    def __stored__(self) -> dict[str, object]:
        return {"sample": self.fitted_sample.sample, "min_nobs": self.fitted_sample.min_nobs}

    def __restore__(self, sample: Sample, min_nobs: int) -> None:
        self._set_data(
            FittedPanel(replace(sample, endog=np.asfortranarray(sample.endog)), min_nobs)
        )

    @classmethod
    @explains_keywords
    def from_long(
        cls: type[Self],
        data: Any,
        exog: Any,
        rf: Any = None,
        min_nobs: int = 24,
        *,
        date: Hashable,
        asset: Hashable,
        returns: Hashable,
    ) -> Self:
        """Make the model from a table with a row for each date and asset.

        Parameters
        ----------
        data : DataFrame
            From pandas, polars or Arrow, in any order. A missing row or return means absent.
        exog, rf : DataFrame, Series, array or list
            As for `PanelCAPM`, with one row a date; without dates, they are taken to be in the
            calendar's order. Or columns of `data`, such as ``data[["mkt"]]``, that have one value
            a date.
        min_nobs : int
            As for `PanelCAPM`.
        date, asset, returns : str
            The names of the columns, or of levels of the index. The assets are sorted by label.

        Returns
        -------
        PanelCAPM
            An instance of the class.

        Examples
        --------
        >>> import capmtest as ct
        >>> wide, factors = ct.datasets.simulate_funds(rng=0)
        >>> table = wide.reset_index().melt("month", value_name="ret").dropna()
        >>> names = {"date": "month", "asset": "fund", "returns": "ret"}
        >>> ct.PanelCAPM.from_long(table, factors, **names).fit().betas.shape
        (300, 4)
        """
        table = LongTable(data, date, asset, returns)
        exog, rf = table.by_date("exog", exog), table.by_date("rf", rf)
        with table.explaining_endog():
            return cls(table.wide(), exog, rf, min_nobs)

    @classmethod
    def from_formula(cls, *args: Any, **kwargs: Any) -> NoReturn:
        """Does not apply; `from_long` takes a table by the names of its columns."""
        raise NotImplementedError(
            "PanelCAPM takes no formula. Pass a table with a column an asset, or use from_long."
        )

    def select_rows(self: Self, rows: Any) -> Self:
        """The same model on some of its dates, with `min_nobs` applied to those.

        Parameters
        ----------
        rows : array_like of int or bool, or slice
            The positions of the dates, or a mask; a boolean Series is matched by date. They keep
            their order in the sample.

        Returns
        -------
        PanelCAPM
            A new instance of the same class.
        """
        sample, twin = self.fitted_sample.sample, copy.copy(self)
        positions = rows_of_sample(rows, sample.index, sample.reordered)
        PanelCAPM._set_data(twin, self.fitted_sample.take(positions))
        return twin

    @documented
    @explains_keywords
    def fit(
        self,
        cov_type: CovType = "nonrobust",
        cov_kwds: Mapping[str, Any] | None = None,
        use_t: bool | None = None,
    ) -> PanelCAPMResults:
        """Estimate each asset's alpha and betas by least squares on its own dates.

        Everything equals statsmodels' OLS on that asset alone, except that the lags of "HAC" count
        calendar periods across a gap.

        Parameters
        ----------
        {covariance}

        Returns
        -------
        PanelCAPMResults
            The estimates and the tests.
        """
        return PanelCAPMResults(self, CovarianceOptions.of(cov_type, cov_kwds, use_t))

    @documented
    @explains_keywords
    def fit_subperiods(
        self,
        periods: Any,
        step: Any = None,
        *,
        cov_type: CovType = "nonrobust",
        cov_kwds: Mapping[str, Any] | None = None,
        use_t: bool | None = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> PanelSubperiods:
        """Fit the model on each of several windows, with the assets that have enough dates in it.

        Parameters
        ----------
        {windows}
        {covariance}
        {workers}

        Returns
        -------
        PanelSubperiods
            Its ``params`` are the rolling alphas and betas, and its tests give one row a window.
        """
        options = CovarianceOptions.of(cov_type, cov_kwds, use_t)
        rows = windows(self.fitted_sample.sample.index, periods, step)
        return PanelSubperiods(self, rows, n_jobs, progress, options)

    def predict(self, params: pd.DataFrame, exog: Any = None) -> pd.DataFrame:
        """The excess returns that the model gives, whether or not an asset is present.

        Parameters
        ----------
        params : DataFrame
            The constant and the factors, by any of the assets. The rows are matched by label.
        exog : DataFrame or array_like, optional
            New rows of the factors, matched by name if they have names; by default the sample's.

        Returns
        -------
        pandas.DataFrame
            A column an asset.
        """
        sample = self.fitted_sample.sample
        rows, index = new_regressors(sample, exog, adds_constant=True)
        frame = _with_named_rows(pd.DataFrame(params), sample.exog_names)
        values = coefficients(frame, sample.exog_names, names_of(frame.columns))
        return pd.DataFrame(rows @ values, index, frame.columns)


def _with_named_rows(params: pd.DataFrame, regressors: list[str]) -> pd.DataFrame:
    """Coefficients with a row for each regressor: by label, or by position if no label says no."""
    given = names_of(params.index)
    if set(regressors) <= set(given):
        return params
    misplaced = any(a != b and a in regressors for a, b in zip(given, regressors, strict=False))
    if misplaced or len(given) != len(regressors):
        raise ValueError(
            f"params must have the rows {quoted(regressors)}, and a column an asset; its rows are "
            f"{quoted(given)}."
        )
    return params.set_axis(regressors)


@stored_as("panel_capm_results")
class PanelCAPMResults(Report, Results):
    """The estimates and the tests of a `PanelCAPM`.

    They are labelled even if arrays went in, since some assets may be left out.

    Attributes
    ----------
    params : pandas.DataFrame
        The coefficients, regressors by assets.
    nobs : int
        The number of dates.
    model, df_model, cov_type, cov_kwds, use_t
        As in statsmodels' OLS.

    Examples
    --------
    >>> import capmtest as ct
    >>> results = ct.PanelCAPM(*ct.datasets.simulate_funds(rng=0)).fit("HC3")
    >>> results.alphas.shape, results.bse.shape
    ((300,), (5, 300))
    """

    _has_alphas = True

    def __init__(self, model: PanelCAPM, cov_options: CovarianceOptions | None = None) -> None:
        self._data, self._cov_options = model.fitted_sample, cov_options or CovarianceOptions()
        self._fit, options = self._data.fit, self._cov_options
        self._bse, self._cov_violations = standard_errors(self._data, options)
        for violation in self._cov_violations:
            warn(violation)
        self.nobs, self.df_model = model.nobs, model.df_model
        self.cov_type, self.use_t = options.cov_type, options.use_t
        Results.__init__(self, model, self._by_coefficient(self._fit.params))

    def __stored__(self) -> dict[str, object]:
        return {"model": self.model, "cov_options": self._cov_options}

    def _by_asset(self, values: Array) -> pd.Series:
        return pd.Series(values, self._data.labels, copy=True)

    def _by_coefficient(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, self._data.sample.exog_labels, self._data.labels, copy=True)

    def _by_date(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, self._data.sample.index, self._data.labels, copy=False)

    @property
    def cov_kwds(self) -> dict[str, object]:
        """The covariance's options, with ``use_t`` and a ``description``."""
        options, description = self._cov_options, str(self._cov_options.facts(*self._lives))
        return {**(options.keywords() or {}), "use_t": options.use_t, "description": description}

    @cached_property
    def left_out(self) -> pd.Series:
        """The reason for each asset that has no estimates."""
        return self._data.left_out

    @cached_property
    def nobs_by_asset(self) -> pd.Series:
        """The number of each asset's returns."""
        return self._by_asset(self._fit.nobs)

    @cached_property
    def df_resid(self) -> pd.Series:
        """Each asset's number of returns, less the number of coefficients."""
        return self._by_asset(self._fit.df_resid)

    @cached_property
    def alphas(self) -> pd.Series:
        """The intercepts, by asset."""
        return self._by_asset(self._fit.params[0])

    @cached_property
    def betas(self) -> pd.DataFrame:
        """The slopes, assets by factors."""
        return self._by_coefficient(self._fit.params).iloc[1:].T

    @cached_property
    def bse(self) -> pd.DataFrame:
        """Standard errors, regressors by assets."""
        return self._by_coefficient(self._bse)

    @cached_property
    def tvalues(self) -> pd.DataFrame:
        """Each coefficient over its standard error."""
        return self._by_coefficient(self._fit.params / self._bse)

    def _pvalues(self, ratios: Array) -> Array:
        below = -np.abs(ratios)
        tail = special.stdtr(self._fit.df_resid, below) if self.use_t else special.ndtr(below)
        return np.asarray(2 * tail)

    @cached_property
    def pvalues(self) -> pd.DataFrame:
        """Two-sided p-values, from t with each asset's `df_resid`, or the normal: see `use_t`."""
        return self._by_coefficient(self._pvalues(self._fit.params / self._bse))

    @cached_property
    def resid(self) -> pd.DataFrame:
        """Residuals, dates by assets; NaN where an asset is absent."""
        return self._by_date(self._fit.resid())

    @cached_property
    def fittedvalues(self) -> pd.DataFrame:
        """The excess returns less the residuals."""
        return self._by_date(self._fit.returns() - self._fit.resid())

    @cached_property
    def scale(self) -> pd.Series:
        """The variance of each asset's residuals, with divisor `df_resid`."""
        return self._by_asset(self._fit.ssr / self._fit.df_resid)

    @cached_property
    def rsquared(self) -> pd.Series:
        """Each asset's R-squared, on its own dates."""
        return self._by_asset(self._fit.rsquared)

    @cached_property
    def rsquared_adj(self) -> pd.Series:
        """The adjusted R-squared, 1 - (1 - `rsquared`) (T - 1) / (T - k), with each asset's T."""
        fit = self._fit
        return self._by_asset(1 - (1 - fit.rsquared) * (fit.nobs - 1) / fit.df_resid)

    @property
    def persistence(self) -> float:
        r"""The residuals' pooled variance ratio, which is 1 under independence over time.

        It is :math:`1 + 2 \sum_{j < L} (1 - j / L) r_j`, where :math:`r_j` is the assets' mean
        autocorrelation at lag j, less its bias, and L is the length of the runs in "split-runs".
        A ratio of 2 means that an alpha has twice the variance that classical errors give it.
        """
        return self._data.residual_check.variance_ratio

    def predict(self, exog: Any = None) -> pd.DataFrame:
        """The excess returns that the model gives, whether or not an asset is present.

        Parameters
        ----------
        exog : DataFrame or array_like, optional
            New rows of the factors, matched by name if they have names; by default the sample's.

        Returns
        -------
        pandas.DataFrame
            A column an asset.
        """
        return self.model.predict(self._by_coefficient(self._fit.params), exog)

    def _coefficients(self, alpha: float | None) -> Coefficients:
        """Everything that a summary shows of the estimates."""
        alpha, fit = 0.05 if alpha is None else probability("alpha", alpha), self._fit
        critical = (
            special.stdtrit(fit.df_resid, alpha / 2) if self.use_t else special.ndtri(alpha / 2)
        )
        return Coefficients(
            sample=self._data.sample,
            labels=self._data.labels,
            params=fit.params,
            bse=self._bse,
            pvalues=self._pvalues(fit.params / self._bse),
            limits=np.stack([fit.params + critical * self._bse, fit.params - critical * self._bse]),
            alpha=alpha,
            rsquared=fit.rsquared,
            standard_errors=self._cov_options.stated(*self._lives),
            violations=self._data.violations,
        )

    @property
    def _lives(self) -> tuple[int, int]:
        """The most and the fewest returns that an asset has."""
        return int(self._fit.nobs.max()), int(self._fit.nobs.min())

    def _alphas_by_window(self) -> Mapping[str, ModelAlphas]:
        data = self._data
        return {"": ModelAlphas(self._coefficients(None), data.facts, data.residual_check, None)}

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """An interval for each coefficient, from its standard error.

        Parameters
        ----------
        alpha : float
            One minus the confidence level.

        Returns
        -------
        pandas.DataFrame
            Rows (asset, regressor); columns 0 and 1 hold the lower and upper ends.
        """
        levels = [self._data.labels.to_flat_index(), self._data.sample.exog_labels.to_flat_index()]
        index = pd.MultiIndex.from_product(levels, names=["equation", "regressor"])
        return pd.DataFrame(
            self._coefficients(probability("alpha", alpha)).limits.T.reshape(-1, 2), index
        )

    def summary_frame(self) -> pd.DataFrame:
        """The estimates, a row for every asset that was fitted.

        Returns
        -------
        pandas.DataFrame
            ``alpha``, ``alpha_se``, ``alpha_t`` and ``alpha_pvalue``; ``beta_<factor>`` and
            ``beta_<factor>_se`` for each factor; ``rsquared``; and ``nobs``.
        """
        return self._coefficients(None).by_asset().assign(nobs=self._fit.nobs)

    @documented
    def summary(
        self, alpha: float | None = None, *, digits: int | None = None, percent: bool = False
    ) -> TableSummary:
        """A row an asset; for more than 50, their distribution and the extremes.

        Parameters
        ----------
        alpha : float, optional
            If given, the alphas have intervals of confidence one minus this.
        {style}

        Returns
        -------
        {summary}
        """
        data, found, style = self._data, self._coefficients(alpha), Style(digits, percent)
        table = panel_summary(found, self._fit.nobs, data.left_out, alpha is not None, style)
        notes = persistence_notes({"": data.residual_check})
        notes += notes_of(data.violations + self._cov_violations)
        return TableSummary(table._replace(notes=[*table.notes, *notes]))

    def _quantities(self) -> Quantities:
        alphas, rsquared = self._fit.params[0], self._fit.rsquared
        return {
            "mean_alpha": Quantity(float(alphas.mean()), Kind.RETURN, Term("mean alpha")),
            "median_alpha": Quantity(float(np.median(alphas)), Kind.RETURN, Term("median alpha")),
            "mean_rsquared": Quantity(
                float(rsquared.mean()), Kind.RATIO, (Term("mean "), RSQUARED)
            ),
        }

    @documented
    @explains_keywords
    def efficiency_test(
        self,
        dist: str | ErrorFamily = "split-half",
        *,
        n_sims: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> HypothesisTest:
        r"""Test that all alphas are zero, exactly, by the split-half test.

        With :math:`t_i` and :math:`u_i` as in `luck_test`, a draw's halves disagree if
        :math:`\sum u_i^2 \ge \sum t_i^2`. The statistic is the mean over the draws of
        :math:`\sum (t_i^2 - u_i^2) / \sum (t_i^2 + u_i^2)`.

        Parameters
        ----------
        dist : str or SplitHalf
            "split-half"; "split-runs", which allows for residuals that persist; or a `SplitHalf`.
        {simulation}

        Returns
        -------
        HypothesisTest
            The test.

        Examples
        --------
        >>> import capmtest as ct
        >>> results = ct.PanelCAPM(*ct.datasets.simulate_funds(alphas=0.005, rng=0)).fit()
        >>> test = results.efficiency_test(rng=0)
        >>> test.exact, test.pvalue
        (True, 0.002)
        """
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        return PanelTests(self._data, dist, options, takes_normal=False).efficiency()

    @documented
    @explains_keywords
    def alpha_tests(
        self,
        dist: str | ErrorFamily = "normal",
        alpha: float = 0.05,
        *,
        adjust: Adjustment = "family",
        n_sims: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> AlphaTests:
        r"""Which assets have alphas, allowing for the number of assets.

        Under normal errors each classical t ratio has its own degrees of freedom, and is adjusted
        by Holm's method. The split-half test compares :math:`|t_i|`, as in `luck_test`, with the
        largest :math:`|u_j|`, and steps down as Westfall and Young do.

        Parameters
        ----------
        dist : str or ErrorFamily
            "normal", "split-half" or "split-runs". For the last two, `n_sims` times the assets may
            be at most 20,000,000.
        alpha : float
            One minus the intervals' joint confidence level.
        {adjust}
        {simulation}

        Returns
        -------
        AlphaTests
            A row an asset.

        Examples
        --------
        >>> import capmtest as ct
        >>> funds = ct.datasets.simulate_funds(alphas=[0.03] + [0] * 299, rng=0)
        >>> ct.PanelCAPM(*funds).fit().alpha_tests("split-half", rng=0).mispriced
        ['fund001']
        """
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        return PanelTests(self._data, dist, options, takes_normal=True).each_alpha(
            alpha, adjust, self._cov_options
        )

    @documented
    @explains_keywords
    def luck_test(
        self,
        percentiles: Iterable[float] | float = (1, 5, 10, 25, 50, 75, 90, 95, 99),
        *,
        dist: str | ErrorFamily = "split-half",
        n_sims: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> LuckTest:
        r"""Test whether the best assets are better, and the worst worse, than luck would make them.

        Each draw splits the calendar by a coin for each date, and fits every asset on both halves.
        :math:`t_i` and :math:`u_i` are the sum and the difference of its two alphas, in standard
        errors, so its true alpha cancels from :math:`u_i`. If a percentile of the :math:`u_i` is as
        extreme as that of the :math:`t_i` in m of N draws, its p-value is :math:`2(1 + m)/(N + 1)`.
        It is exact if the errors are symmetric and not autocorrelated, and do not decide which
        assets are present.

        Parameters
        ----------
        percentiles : float or list of float
            From 0, the worst asset, to 100, the best. Those above 50 are tested upwards, those
            below downwards, and the median both ways.
        dist : str or SplitHalf
            "split-half"; "split-runs", which allows for residuals that persist; or a `SplitHalf`.
        {simulation}

        Returns
        -------
        LuckTest
            A row a percentile. Here `n_sims` may be at most 100,000.

        Examples
        --------
        >>> import capmtest as ct
        >>> results = ct.PanelCAPM(*ct.datasets.simulate_funds(rng=0)).fit()
        >>> list(results.luck_test(rng=0).summary_frame())
        ['t', 'luck', 'pvalue']
        """
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        return PanelTests(self._data, dist, options, takes_normal=False).luck(percentiles)

    @explains_keywords
    def premia(self, maxlags: int | None = 0) -> Premia:
        r"""Fama and MacBeth's risk premia, from the assets that are present on each date.

        Each date's excess returns are regressed on a constant and the assets' betas, and the
        slopes :math:`\lambda_t` are averaged. The covariance is their long-run one over T, which
        ignores that the betas are estimated. A date with too few assets is left out and named.

        Parameters
        ----------
        maxlags : int or None
            The last lag with a Bartlett weight, in calendar periods; None takes Newey and West's
            rule.

        Returns
        -------
        Premia
            With each date's ``slopes``.

        Examples
        --------
        >>> import capmtest as ct
        >>> premia = ct.PanelCAPM(*ct.datasets.simulate_funds(n_factors=1, rng=0)).fit().premia()
        >>> list(premia.slopes), len(premia.slopes)
        (['zero_beta', 'market'], 360)
        """
        return fama_macbeth(self._data, maxlags, self._cov_options)


@stored_as("subperiod_results")
class PanelSubperiods(SubperiodResults, of=PanelCAPMResults):
    """A `PanelCAPM` fitted on each of several windows.

    Examples
    --------
    >>> import capmtest as ct
    >>> rolling = ct.PanelCAPM(*ct.datasets.simulate_funds(rng=0)).fit_subperiods("60M", step="1M")
    >>> rolling.params["market"].shape
    (301, 300)
    """

    results: dict[str, PanelCAPMResults]
    _has_alphas = True

    efficiency_test = in_each_window(PanelCAPMResults.efficiency_test)
    alpha_tests = in_each_window(PanelCAPMResults.alpha_tests)
    luck_test = in_each_window(PanelCAPMResults.luck_test)
    premia = in_each_window(PanelCAPMResults.premia)

    @cached_property
    def params(self) -> pd.DataFrame:
        """The coefficients, with a row for each window's last date and columns (regressor, asset).

        They are NaN where a window leaves an asset out. An asset with enough returns in a window
        has them even if it closed before the window's end. There may be at most 250,000,000.
        """
        data: FittedPanel = self._model.fitted_sample
        values = data.by_window(list(self.windows.values()))
        return params_by_date(values, self.ends, data.sample.exog_labels, data.sample.endog_labels)

    @property
    def _n_assets(self) -> dict[str, tuple[int, int]]:
        every = len(self._model.fitted_sample.sample.endog_labels)
        counts = {name: len(fit.model.fitted_sample.labels) for name, fit in self.results.items()}
        return {name: (count, every - count) for name, count in counts.items()}
