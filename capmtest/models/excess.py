"""The CAPM in excess returns."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, get_args

import numpy as np

from capmtest.arguments import explains_keywords, probability, refuse_word
from capmtest.data.alignment import Missing
from capmtest.data.checks.units import looks_like_percent
from capmtest.data.sample import returns_sample
from capmtest.docstrings import documented
from capmtest.inference.alphas import joint
from capmtest.inference.alphas.each_alpha import Adjustment, each_alpha
from capmtest.inference.alphas.grs import active_portfolio, grs, grs_in_one_pass
from capmtest.inference.alphas.joint import f_forms
from capmtest.inference.procedure import PRETEST_ALPHA, Procedure
from capmtest.inference.regression.covariance import CovarianceOptions, CovType
from capmtest.inference.regression.uniform import MAXLAGS, StatisticName
from capmtest.inference.running import run_test
from capmtest.models.factor_model import FactorModel, FactorModelResults
from capmtest.models.regression import RegressionSubperiods
from capmtest.models.subperiods import in_each_window
from capmtest.render.cells import Kind, Term
from capmtest.render.style import Quantity, Style
from capmtest.render.table import Table
from capmtest.results import model_tables
from capmtest.results.alphas.active_portfolio import ActivePortfolio
from capmtest.results.alphas.each_alpha import AlphaTests
from capmtest.results.alphas.table import (
    ENOUGH_DIGITS,
    AlphaTable,
    tabulate_alphas,
    with_one_number_of_digits,
)
from capmtest.results.answer import Method
from capmtest.results.hypothesis_result import HypothesisTest
from capmtest.results.report import Quantities, Report
from capmtest.results.side_by_side.estimates import ModelAlphas
from capmtest.results.subperiods.table import SubperiodTable
from capmtest.simulation.families import ErrorFamily
from capmtest.simulation.options import Options, Seed
from capmtest.statistics.alphas import noncentral, portfolios
from capmtest.storage import stored_as


@stored_as("excess_return_capm")
@documented
class ExcessReturnCAPM(FactorModel):
    r"""Excess returns on a constant and factors: :math:`y_t = \alpha + \beta f_t + u_t`.

    The factors are efficient if every alpha is zero.

    Parameters
    ----------
    endog : DataFrame, Series, array or list
        The assets' returns: excess returns, or total returns if `rf` is given.
    exog : DataFrame, Series, array or list
        One or more factors, as excess or zero-cost returns. The constant is added, as ``const``.
    rf : Series, array or float, optional
        The risk-free rate per period. It is subtracted from `endog` only.
    {missing}

    References
    ----------
    .. [GRS] The model is equation 1, or 17 with several factors; the hypothesis is 3, or 18.

    Examples
    --------
    >>> import capmtest as ct
    >>> data = ct.datasets.load_french().loc["1971":"1975"]
    >>> model = ct.ExcessReturnCAPM(data[ct.datasets.INDUSTRIES], data["MktRF"], rf=data["RF"])
    >>> round(model.fit().grs_test().pvalue, 4)
    0.1068
    """

    @explains_keywords
    def __init__(self, endog: Any, exog: Any, rf: Any = None, missing: Missing = "raise") -> None:
        refuse_word("rf", rf)
        self._start(returns_sample(endog, exog, rf, missing))

    @documented
    @explains_keywords
    def fit(
        self,
        cov_type: CovType = "nonrobust",
        cov_kwds: Mapping[str, Any] | None = None,
        use_t: bool | None = None,
    ) -> ExcessReturnCAPMResults:
        """Estimate the alphas and betas by least squares.

        Parameters
        ----------
        {covariance}

        Returns
        -------
        ExcessReturnCAPMResults
            The estimates and the tests.
        """
        return ExcessReturnCAPMResults(self, CovarianceOptions.of(cov_type, cov_kwds, use_t))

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
    ) -> ExcessReturnSubperiods:
        """Fit the model on each of several windows.

        Parameters
        ----------
        {windows}
        {covariance}
        {workers}

        Returns
        -------
        ExcessReturnSubperiods
            It has the tests of the model's results, each giving one row a window.
        """
        options = CovarianceOptions.of(cov_type, cov_kwds, use_t)
        return ExcessReturnSubperiods(self, self._windows(periods, step), n_jobs, progress, options)


@stored_as("excess_return_capm_results")
class ExcessReturnCAPMResults(FactorModelResults):
    """The estimates and the tests of an `ExcessReturnCAPM`.

    It has every attribute of `MultivariateRegressionResults` too.

    Examples
    --------
    >>> import capmtest as ct
    >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(rng=0)).fit()
    >>> results.alphas.shape, results.betas.shape
    ((12,), (12, 1))
    """

    _return_kind = "excess return"
    _has_alphas = True

    def _intercept(self) -> float:
        return 0.0

    def _sizes(self) -> model_tables.Sizes:
        return model_tables.Sizes(
            mean_abs_alpha=float(np.abs(self._fit.params[0]).mean()),
            sharpe_benchmark=self.sharpe_benchmark,
            sharpe_max=self.sharpe_max if self._fit.nonsingular else np.nan,
        )

    def _quantities(self) -> Quantities:
        mean_abs_alpha, benchmark, best = self._sizes()
        return {
            "mean_abs_alpha": Quantity(mean_abs_alpha, Kind.RETURN, Term("mean absolute alpha")),
            "sharpe_benchmark": Quantity(benchmark, Kind.RATIO, Term("factors' Sharpe ratio")),
            "sharpe_max": Quantity(best, Kind.RATIO, Term("maximum Sharpe ratio")),
        }

    @cached_property
    def sharpe_benchmark(self) -> float:
        """The factor's Sharpe ratio per period, or the best that several give; divisor T."""
        if self._factors.shape[1] == 1:
            return float(self._factors.mean() / self._factors.std())
        return portfolios.tangency(self._factors)[1]

    @cached_property
    def sharpe_max(self) -> float:
        """The best Sharpe ratio in the sample, from the assets and factors together."""
        self._data.require_nonsingular()
        return portfolios.tangency(np.hstack([self._fit.endog, self._factors]))[1]

    def _alphas_by_window(self) -> Mapping[str, ModelAlphas]:
        grs = self.grs_test() if self._fit.nonsingular else None
        found, check = self._coefficients(None), self._data.residual_check
        return {"": ModelAlphas(found, self._sample.facts, check, grs)}

    def _table_at(self, alpha: float | None, style: Style) -> Table:
        grs = self.grs_test() if self._fit.nonsingular else None
        coefficients = self._coefficients(alpha)
        with_limits = alpha is not None
        return model_tables.excess_return(coefficients, grs, self._sizes(), with_limits, style)

    @documented
    @explains_keywords
    def sharpe_gap_confint(self, alpha: float = 0.05) -> tuple[float, float]:
        r"""An interval for the gap in squared Sharpe ratios.

        The gap is :math:`\theta_*^2 - \theta_p^2 = \alpha'\Sigma^{-1}\alpha`. The interval inverts
        the noncentral F of `grs_test`, with equal tails. It is exact if the errors are normal and
        independent of the factors.

        Parameters
        ----------
        alpha : float
            One minus the confidence level.

        Returns
        -------
        (float, float)
            The ends. One that would be negative is zero.

        References
        ----------
        .. [GRS] The noncentrality is equation 6, which section 4 writes in Sharpe ratios.

        Examples
        --------
        >>> import capmtest as ct
        >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(rng=0)).fit()
        >>> results.sharpe_gap_confint()[0]
        0.0
        """
        self._data.require_nonsingular()
        tail = probability("alpha", alpha) / 2
        (grs,) = f_forms(self._fit)
        first, second = grs.df
        per_gap = noncentral.noncentrality_per_gap(self.nobs, self.sharpe_benchmark)
        lower, upper = (
            noncentral.noncentrality_limit(grs.value, first, second, below) / per_gap
            for below in (1 - tail, tail)
        )
        return lower, upper

    @documented
    @explains_keywords
    def grs_test(self) -> HypothesisTest:
        r"""The test of Gibbons, Ross and Shanken, exact under normal errors.

        With :math:`W = (\hat\theta_*^2 - \hat\theta_p^2) / (1 + \hat\theta_p^2)` from
        `sharpe_max` and `sharpe_benchmark`, :math:`W (T - s - n) / n` is :math:`F(n, T - s - n)`
        for T dates, s factors and n assets.

        Returns
        -------
        HypothesisTest
            Its statistic is the F. Its ``details`` hold ``w``; W's mean and standard deviation
            under the null, ``w_mean`` and ``w_std``; the paper's ``w_u``, which is W (T - s - 1) /
            T; and ``n_significant``, the alphas whose classical t ratio is 1.96 or more in size.

        References
        ----------
        .. [GRS] W is equation 7, ``w_u`` is 5, and W's moments are 8 and 9. The F is above
           equation 5, and for several factors below 18.

        Examples
        --------
        >>> import capmtest as ct
        >>> ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(rng=0)).fit().grs_test().df
        (12, 47.0)
        """
        return run_test(grs(self._data), Procedure(self._data))

    @documented
    @explains_keywords
    def efficiency_test(
        self,
        dist: str | ErrorFamily = "normal",
        method: Method | None = None,
        statistic: StatisticName = "lr",
        *,
        maxlags: int = MAXLAGS,
        pretest_alpha: float = PRETEST_ALPHA,
        n_sims: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> HypothesisTest:
        r"""Test that all alphas are zero, under any family of errors.

        Let :math:`W = \hat\alpha'\hat\Sigma^{-1}\hat\alpha / (1 + \hat\theta_p^2)`, where
        :math:`\hat\theta_p` is the factors' best Sharpe ratio. LR is :math:`T \ln(1 + W)`, Wald
        :math:`TW` and LM :math:`TW / (1 + W)`; the three share their exact p-values. The sign
        tests, such as "split-half" and "symmetric", have their own statistics and take any number
        of assets.

        Parameters
        ----------
        {dist}
        method : str, optional
            "analytic", "mc", "mmc", "lmc", "asymptotic" or "bartlett"; by default the tightest
            exact one.
        statistic : {"lr", "wald", "lm", "hac"}
            "hac" is MacKinlay and Richardson's.
        {maxlags}
        {pretest_alpha}
        {simulation}

        Returns
        -------
        HypothesisTest
            The test.

        References
        ----------
        .. [BDK-2003] LR is equation 3.12, and a pivot by Theorem 3.1, which prints its ratio
           upside down. The two-stage test is section 4.1: ``max_pvalue`` is the Q_U of equation
           4.1, and ``pvalue`` adds `pretest_alpha` to it. If no shape fits, the maximum here is
           over all the candidates. Ties in the test of fit, which is discrete, are broken at
           random, so it may keep fewer shapes than the paper's would.
        .. [GRS] Footnote 6 relates LR and LM to W.
        .. [BDK-zero-beta] The HAC statistic is equation 2.28, and a pivot by Theorem 3.2.
        .. [Guan] The construction behind the split-half test.

        Examples
        --------
        >>> import capmtest as ct
        >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(rng=0)).fit()
        >>> test = results.efficiency_test(dist="t", rng=0)
        >>> test.method, round(test.pvalue - test.max_pvalue, 3)
        ('mmc', 0.025)
        """
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        procedure = Procedure(self._data, dist, options, pretest_alpha=pretest_alpha)
        chosen = self._chosen_statistic(statistic, maxlags).checked(
            get_args(StatisticName), procedure
        )
        return run_test(joint.efficiency(procedure, chosen), procedure, method)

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
        r"""Which assets are mispriced, allowing for the number of assets.

        With a spherical family, asset i's statistic is its t ratio, at the least favourable shape,
        adjusted by Holm's method. In the split-half test it is :math:`|a_{1i} + a_{2i}|`, the sum
        of the halves' alphas, against the largest :math:`|a_{1j} - a_{2j}|`, each in standard
        errors. In the block sign test it is :math:`|\sum_g z_{gi}| / \sqrt{\sum_g z_{gi}^2}`. Both
        step down as Westfall and Young do.

        Parameters
        ----------
        dist : str or ErrorFamily
            "split-half", "symmetric", or a spherical family, such as "normal", "t" or "mixture".
        alpha : float
            One minus the intervals' joint confidence level. But for the split-half test, each
            inverts its asset's test at `alpha` / n. If simulated, it then needs `n_sims` + 1 of at
            least n / `alpha`, and is steadier with ten times that.
        {adjust}
        {simulation}

        Returns
        -------
        AlphaTests
            A row an asset.

        References
        ----------
        .. [Holm] The adjustment under a spherical family.
        .. [Westfall-Young] The step-down adjustment of the sign tests.
        .. [Benjamini-Yekutieli] The adjustment with ``adjust="fdr"``.
        .. [Guan] The construction behind the split-half test.

        Examples
        --------
        >>> import capmtest as ct
        >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(rng=0)).fit()
        >>> list(results.alpha_tests("split-half", rng=0).summary_frame())
        ['alpha', 'pvalue', 'adjusted_pvalue', 'lower', 'upper']
        """
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        return each_alpha(Procedure(self._data, dist, options), alpha, adjust, self._cov_options)

    @documented
    @explains_keywords
    def sign_flip_test(
        self,
        *,
        n_sims: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> HypothesisTest:
        r"""Gungor and Luger's bounds test of zero alphas, for any number of assets.

        The statistic is :math:`\max_i (S_{0i} - S_{1i}) / S_{1i}`, from each asset's residual sums
        of squares without and with the intercept. The test is not exact: it flips the signs of
        estimated residuals, so one volatile date with extreme factors can make it reject a true
        null. It is here to match other software: ``efficiency_test(dist="split-half")`` is exact.

        Parameters
        ----------
        {simulation}

        Returns
        -------
        HypothesisTest
            ``pvalue`` is the bound's. If it is above the level and ``details["local_pvalue"]`` is
            not, the test is inconclusive.

        References
        ----------
        .. [Gungor-Luger] The test, and its local p-value.

        Examples
        --------
        >>> import capmtest as ct
        >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(60, 500, rng=0)).fit()
        >>> results.sign_flip_test(rng=0).reject()
        False
        """
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        procedure = Procedure(self._data, options=options)
        return run_test(joint.sign_flips(self._data, options), procedure)

    @documented
    @explains_keywords
    def pesaran_yamagata_test(self) -> HypothesisTest:
        r"""Pesaran and Yamagata's asymptotic test of zero alphas, for many assets.

        With :math:`t_i` the alphas' t ratios and :math:`v` the residual degrees of freedom, it
        standardises :math:`\sum_i (t_i^2 - v / (v - 2))`, allowing for weak correlation between
        the residuals, and refers that to the normal's upper tail.

        Returns
        -------
        HypothesisTest
            Not exact.

        References
        ----------
        .. [Pesaran-Yamagata] The statistic, and its threshold for the correlations.

        Examples
        --------
        >>> import capmtest as ct
        >>> sample = ct.datasets.simulate_returns(60, 500, alphas=0.003, rng=0)
        >>> ct.ExcessReturnCAPM(*sample).fit().pesaran_yamagata_test().reject()
        True
        """
        return run_test(joint.pesaran_yamagata(self._data), Procedure(self._data))

    @documented
    @explains_keywords
    def active_portfolio(self) -> ActivePortfolio:
        r"""The portfolio of the assets that departs most from the model.

        Its weights are proportional to :math:`\hat\Sigma^{-1}\hat\alpha`.

        Returns
        -------
        ActivePortfolio
            The weights, and how to mix the portfolio with the benchmark.

        References
        ----------
        .. [GRS] Section 6. The squared t ratio is equation 13, and the mix equation 14.

        Examples
        --------
        >>> import capmtest as ct
        >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(rng=0)).fit()
        >>> w = results.grs_test().details["w"]
        >>> round(results.active_portfolio().t_squared / (results.df_resid * w), 10)
        1.0
        """
        return active_portfolio(self._data)

    def alpha_table(
        self,
        shape: tuple[int, int] | None = None,
        *,
        stars: bool = False,
        digits: int = ENOUGH_DIGITS,
        percent: bool | None = None,
        rows: Iterable[object] | None = None,
        columns: Iterable[object] | None = None,
        coefficient: Hashable | None = None,
    ) -> AlphaTable:
        """The alphas in percent with their t ratios, which follow ``cov_type``.

        Parameters
        ----------
        shape : (int, int), optional
            For sorted portfolios, the rows and columns of a grid that the assets fill row by row.
        stars : bool
            Whether stars mark p-values of at most 10%, 5% and 1%.
        digits : int
            The number of decimals. If it is not given, estimates that are too precise for two, such
            as daily alphas, get more.
        percent : bool, optional
            Whether to multiply the alphas by 100. By default they are, unless the returns can only
            be in percent already; the table says which. By window, one choice holds for all.
        rows, columns : list, optional
            The grid's labels. They give its shape, if that is left out.
        coefficient : str, optional
            A factor's name, to have the loadings on it in place of the alphas.

        Returns
        -------
        AlphaTable
            The table.

        Examples
        --------
        >>> import capmtest as ct
        >>> data = ct.datasets.load_french().loc["1971":"1975"]
        >>> model = ct.ExcessReturnCAPM(data[ct.datasets.INDUSTRIES], data["MktRF"], data["RF"])
        >>> model.fit().alpha_table().summary_frame().loc["Chems"].round(2).tolist()
        [0.55, 2.01, 0.05]
        """
        found = self._coefficients(None)
        return tabulate_alphas(found, shape, stars, digits, percent, rows, columns, coefficient)


@stored_as("subperiod_results")
class ExcessReturnSubperiods(RegressionSubperiods, of=ExcessReturnCAPMResults):
    """An `ExcessReturnCAPM` fitted on each of several windows.

    It has every test of `RegressionSubperiods` too.

    Examples
    --------
    >>> import capmtest as ct
    >>> windows = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(120, rng=0)).fit_subperiods(60)
    >>> type(windows).__name__, len(windows.grs_test().results)
    ('ExcessReturnSubperiods', 2)
    """

    results: dict[str, ExcessReturnCAPMResults]
    _has_alphas = True

    grs_test = in_each_window(ExcessReturnCAPMResults.grs_test)
    efficiency_test = in_each_window(ExcessReturnCAPMResults.efficiency_test)
    alpha_tests = in_each_window(ExcessReturnCAPMResults.alpha_tests)
    sign_flip_test = in_each_window(ExcessReturnCAPMResults.sign_flip_test)
    pesaran_yamagata_test = in_each_window(ExcessReturnCAPMResults.pesaran_yamagata_test)
    active_portfolio = in_each_window(ExcessReturnCAPMResults.active_portfolio)
    alpha_table = in_each_window(ExcessReturnCAPMResults.alpha_table)

    def run(self, name: str, /, *args: Any, **kwargs: Any) -> SubperiodTable[Any]:
        """Call a method of each window's results. Tables of alphas share their unit and digits.

        :meta private:
        """
        if name != "alpha_table":
            return super().run(name, *args, **kwargs)
        if kwargs.get("percent") is None and kwargs.get("coefficient") is None:
            sample = self._model.fitted_sample.sample
            whole = sample.endog if sample.all_endog is None else np.nan_to_num(sample.all_endog)
            own = {
                looks_like_percent(fit.model.fitted_sample.sample.endog)
                for fit in self.results.values()
            }
            # A quiet window of returns in percent looks like one of decimals.
            if own != {looks_like_percent(whole)}:
                kwargs["percent"] = not looks_like_percent(whole)
        table = super().run(name, *args, **kwargs)
        return replace(table, results=with_one_number_of_digits(table.results))

    def _in_one_pass(self, name: str) -> Mapping[str, Report] | None:
        if name != "grs_test":
            return None
        if self._results_class.grs_test is not ExcessReturnCAPMResults.grs_test:
            return None  # a subclass's own test must be run
        return grs_in_one_pass(self._model.fitted_sample, self.windows)
