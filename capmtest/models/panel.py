"""The CAPM for assets that come and go."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NoReturn, TypeVar

import numpy as np
import pandas as pd

from capmtest.arguments import explains_keywords, flag, quoted, whole_number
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
from capmtest.inference.panel.luck import luck_test
from capmtest.inference.panel.premia import fama_macbeth
from capmtest.inference.panel.standard_errors import standard_errors
from capmtest.inference.panel.t_tests import t_test_each_asset
from capmtest.inference.regression.covariance import CovarianceOptions, CovType
from capmtest.models.common_results import AlphasAndBetas
from capmtest.models.prediction import coefficients, new_regressors
from capmtest.models.statsmodels_bases import Model, Results
from capmtest.models.subperiods import SubperiodResults, in_each_window, params_by_date
from capmtest.render.cells import RSQUARED, Kind, Term
from capmtest.render.style import Quantity, Style
from capmtest.render.table import Table
from capmtest.results.alphas.each_alpha import AlphaTests
from capmtest.results.hypothesis_result import HypothesisTest
from capmtest.results.panel.luck import LuckTest
from capmtest.results.panel.summary import panel_summary
from capmtest.results.panel.t_tests import PanelTTest
from capmtest.results.premia.estimates import Premia
from capmtest.results.report import Quantities
from capmtest.results.side_by_side.estimates import ModelAlphas
from capmtest.simulation.families import ErrorFamily
from capmtest.simulation.options import Options, Seed
from capmtest.statistics.arrays import Array
from capmtest.statistics.panel.own_dates import OwnDates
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
        self.fitted_sample = data
        sample = data.sample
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
        """Make this model again on some of its dates, with `min_nobs` applied to those dates.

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
        sample = self.fitted_sample.sample
        positions = rows_of_sample(rows, sample.index, sample.reordered)
        twin = copy.copy(self)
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

        References
        ----------
        .. [MacKinnon-White] The covariances "HC0" to "HC3".
        .. [Newey-West] The covariance "HAC".
        """
        return PanelCAPMResults(self, CovarianceOptions.of(cov_type, cov_kwds, use_t))

    @documented
    @explains_keywords
    def fit_subperiods(
        self,
        periods: Any,
        step: Any = None,
        *,
        expanding: bool = False,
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
        expanding : bool
            Whether rolling windows also start short, as in statsmodels' ``RollingOLS``. Before the
            first full window come those from the same start that have at least `min_nobs` dates.
        {covariance}
        {workers}

        Returns
        -------
        PanelSubperiods
            Its ``params`` are the rolling alphas and betas, and its tests give one row a window.
        """
        options = CovarianceOptions.of(cov_type, cov_kwds, use_t)
        expand_from = self.fitted_sample.min_nobs if flag("expanding", expanding) else None
        rows = windows(self.fitted_sample.sample.index, periods, step, expand_from)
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
    """Coefficients with a row for each regressor: by label, or else by position."""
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
class PanelCAPMResults(AlphasAndBetas[pd.DataFrame, pd.Series]):
    """The estimates and the tests of a `PanelCAPM`.

    They are labelled even if arrays went in, since some assets may be left out.

    Attributes
    ----------
    params : pandas.DataFrame
        The coefficients, regressors by assets.
    nobs : int
        The number of dates.
    model, df_model, use_t
        As in statsmodels' OLS.

    Examples
    --------
    >>> import capmtest as ct
    >>> results = ct.PanelCAPM(*ct.datasets.simulate_funds(rng=0)).fit("HC3")
    >>> results.alphas.shape, results.bse.shape
    ((300,), (5, 300))
    """

    _data: FittedPanel
    _fit: OwnDates
    _has_alphas = True

    def __init__(self, model: PanelCAPM, cov_options: CovarianceOptions | None = None) -> None:
        self._data = data = model.fitted_sample
        self._sample, self._fit, self._labels = data.sample, data.fit, data.labels
        self._cov_options = options = cov_options or CovarianceOptions()
        each_coefficient = np.eye(data.fit.design.k)
        self._standard_errors, self._cov_violations = standard_errors(
            data, options, each_coefficient
        )
        self._warn_of_standard_errors()
        self.nobs, self.df_model = model.nobs, model.df_model
        self.use_t = options.use_t
        Results.__init__(self, model, self._by_coefficient(self._fit.params))

    @property
    def _bse(self) -> Array:
        return self._standard_errors

    def _by_date(self, values: Array) -> pd.DataFrame:
        """Label an array that was made for the caller. It is too large to copy again."""
        return pd.DataFrame(values, self._sample.index, self._labels, copy=False)

    @cached_property
    def left_out(self) -> pd.Series:
        """The reason for each asset that has no estimates."""
        return self._data.left_out

    @cached_property
    def nobs_by_asset(self) -> pd.Series:
        """The number of each asset's returns."""
        return self._by_equation(self._fit.nobs)

    @cached_property
    def df_resid(self) -> pd.Series:
        """Each asset's number of returns, less the number of coefficients."""
        return self._by_equation(self._fit.df_resid)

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
        return self._by_equation(self._fit.ssr / self._fit.df_resid)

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

    def _alphas_by_window(self) -> Mapping[str, ModelAlphas]:
        data = self._data
        return {"": ModelAlphas(self._coefficients(None), data.facts, data.residual_check, None)}

    def summary_frame(self) -> pd.DataFrame:
        return super().summary_frame().assign(nobs=self._fit.nobs)

    def _table_at(self, alpha: float | None, style: Style) -> Table:
        found, with_limits = self._coefficients(alpha), alpha is not None
        return panel_summary(found, self._fit.nobs, self._data.left_out, with_limits, style)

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
    def t_test(self, r_matrix: Any, *, use_t: bool | None = None) -> PanelTTest:
        r"""Test one linear restriction on an asset's coefficients, for every asset.

        For the restriction :math:`r'b_i = q`, asset i has the ratio
        :math:`(r' \hat b_i - q) / \sqrt{r' V_i r}`, where :math:`V_i` is the covariance that
        ``fit`` was asked for. That is statsmodels' ``t_test`` on the asset alone. The p-values make
        no allowance for the number of assets.

        Parameters
        ----------
        r_matrix : str, dict, array_like, Series or (r, q)
            The restriction, in the regressors' names, such as ``"MktRF = 1"``, ``"SMB = HML"`` or
            ``{"const": 0.001}``; or as a weight for each regressor, with the constant's first.
        use_t : bool, optional
            Whether to refer to Student's t, and not to the normal; by default as the results do.

        Returns
        -------
        PanelTTest
            A row an asset.

        References
        ----------
        .. [MacKinnon-White] The covariances "HC0" to "HC3".
        .. [Newey-West] The covariance "HAC".

        Examples
        --------
        >>> import capmtest as ct
        >>> results = ct.PanelCAPM(*ct.datasets.simulate_funds(rng=0)).fit("HC3")
        >>> results.t_test("market = 1").pvalue.shape
        (300,)
        """
        options = replace(
            self._cov_options, use_t=self.use_t if use_t is None else flag("use_t", use_t)
        )
        return t_test_each_asset(self._data, options, r_matrix, self._cov_violations)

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

        Each draw splits the dates by tossing coins, and fits every asset on both halves. Let
        :math:`t_i` and :math:`u_i` be the sum and the difference of asset i's two alphas, in
        standard errors. The halves disagree if :math:`\sum u_i^2 \ge \sum t_i^2`, and if they do
        in m of N draws the p-value is :math:`2(1 + m)/(N + 1)`. The statistic is the mean over the
        draws of :math:`\sum (t_i^2 - u_i^2) / \sum (t_i^2 + u_i^2)`.

        Parameters
        ----------
        dist : str or SplitHalf
            "split-half"; "split-runs", which allows for residuals that persist; or a `SplitHalf`.
        {simulation}

        Returns
        -------
        HypothesisTest
            The test.

        References
        ----------
        .. [Guan] The construction behind the split-half test.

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
        by Holm's method. The split-half test fits every asset on two random halves of the dates.
        It compares the sum of an asset's two alphas with the largest difference of any asset's,
        both in standard errors, and steps down as Westfall and Young do.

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

        References
        ----------
        .. [Holm] The adjustment under normal errors.
        .. [Westfall-Young] The step-down adjustment of the split-half test.
        .. [Benjamini-Yekutieli] The adjustment with ``adjust="fdr"``.
        .. [Guan] The construction behind the split-half test.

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

        By default each draw splits the dates by tossing coins, and fits every asset on both halves.
        :math:`t_i` and :math:`u_i` are the sum and the difference of its two alphas, in standard
        errors, so its true alpha cancels from :math:`u_i`. If a percentile of the :math:`u_i` is as
        extreme as that of the :math:`t_i` in m of N draws, its p-value is :math:`2(1 + m)/(N + 1)`.
        It is exact if the errors are symmetric and not autocorrelated, and do not decide which
        assets are present.

        In Fama and French's bootstrap, each draw samples the dates with replacement, and refits
        every asset with its estimated alpha taken out. If a percentile of those t ratios is as
        extreme as the sample's in m of N draws, its p-value is :math:`(1 + m)/(N + 1)`. It assumes
        that the dates are independent, and is never exact.

        Parameters
        ----------
        percentiles : float or list of float
            From 0, the worst asset, to 100, the best. Those above 50 are tested upwards, those
            below downwards, and the median both ways.
        dist : str or SplitHalf
            "split-half"; "split-runs", which allows for residuals that persist; a `SplitHalf`; or
            "bootstrap".
        {simulation}

        Returns
        -------
        LuckTest
            A row a percentile. Here `n_sims` may be at most 100,000.

        References
        ----------
        .. [Fama-French] The bootstrap, and the comparison by percentile.
        .. [Guan] The construction behind the split-half test.

        Examples
        --------
        >>> import capmtest as ct
        >>> results = ct.PanelCAPM(*ct.datasets.simulate_funds(rng=0)).fit()
        >>> list(results.luck_test(rng=0).summary_frame())
        ['t', 'luck', 'pvalue']
        """
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        return luck_test(self._data, percentiles, dist, options)

    @documented
    @explains_keywords
    def premia(self, maxlags: int | None = 0) -> Premia:
        r"""Fama and MacBeth's risk premia, from the assets that are present on each date.

        Each date's excess returns are regressed on a constant and the assets' betas, and the
        slopes :math:`\lambda_t` are averaged. The covariance of that average is the slopes'
        long-run covariance divided by T, which ignores that the betas are estimated. A date with
        too few assets is left out, with a warning.

        Parameters
        ----------
        maxlags : int or None
            The last lag with a Bartlett weight, in calendar periods; None takes Newey and West's
            rule.

        Returns
        -------
        Premia
            With each date's ``slopes``.

        References
        ----------
        .. [Fama-MacBeth] The regressions across assets, and the average of their slopes.
        .. [Newey-West] The covariance with lags.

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

    t_test = in_each_window(PanelCAPMResults.t_test)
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
