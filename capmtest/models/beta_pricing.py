"""Risk premia for factors that need not be returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import pandas as pd

from capmtest.arguments import explains_keywords, flag, refuse_word
from capmtest.data.alignment import Missing
from capmtest.data.checks.rank import dependence_on_factors
from capmtest.data.formula import Formula
from capmtest.data.sample import Sample, returns_sample
from capmtest.docstrings import documented
from capmtest.inference.fitted_sample import FittedSample
from capmtest.inference.premia.exact import (
    given_premia,
    premia_sets,
    some_premia,
    unidentified,
)
from capmtest.inference.premia.pricing import ZERO_BETA, Pricing
from capmtest.inference.premia.two_pass import cross_section, estimate_premia, lags_of_fit
from capmtest.inference.procedure import PRETEST_ALPHA, Procedure
from capmtest.inference.regression.covariance import CovarianceOptions, CovType
from capmtest.inference.running import run_test
from capmtest.models.factor_model import FactorModel, FactorModelResults, market_line
from capmtest.models.regression import MultivariateRegressionResults, RegressionSubperiods
from capmtest.models.subperiods import in_each_window
from capmtest.render import plots
from capmtest.render.style import Style
from capmtest.render.table import Table
from capmtest.results.answer import Method
from capmtest.results.hypothesis_result import HypothesisTest
from capmtest.results.premia.estimates import (
    ExactAnswers,
    Premia,
    PremiaCovariance,
    PremiaMethod,
    pricing_summary,
)
from capmtest.results.premia.sets import PremiaSets
from capmtest.results.report import Quantities
from capmtest.simulation.families import ErrorFamily, refuse_family
from capmtest.simulation.options import Options, Seed
from capmtest.storage import stored_as


@stored_as("beta_pricing")
@documented
class BetaPricingModel(FactorModel):
    r"""Mean returns, linear in the betas on any factors: :math:`E[y] = \gamma + \beta\lambda`.

    Parameters
    ----------
    endog : DataFrame, Series, array or list
        The assets' returns.
    exog : DataFrame, Series, array or list
        The factors, in any units; they need not be returns. The constant is added, as ``const``.
        If one is an asset or a portfolio of them, the two-pass premia are available, and what
        inverts the residuals' covariance is refused.
    rf : Series, array or float, optional
        The risk-free rate per period. It is subtracted from `endog` only.
    zero_beta : bool
        Whether :math:`\gamma` is estimated. If not it is zero, so give excess returns, or `rf`.
    {missing}

    Examples
    --------
    >>> import capmtest as ct
    >>> data = ct.datasets.load_french()
    >>> model = ct.BetaPricingModel(data[ct.datasets.INDUSTRIES], data["MktRF"], rf=data["RF"])
    >>> model.fit().premia("ml").params.round(4).to_dict()
    {'zero_beta': 0.0056, 'MktRF': 0.0014}
    """

    @explains_keywords
    def __init__(
        self,
        endog: Any,
        exog: Any,
        rf: Any = None,
        zero_beta: bool = True,
        missing: Missing = "raise",
    ) -> None:
        refuse_word("rf", rf)
        refuse_word("zero_beta", zero_beta)
        self.zero_beta = flag("zero_beta", zero_beta)
        self._start(returns_sample(endog, exog, rf, missing, traded=False))
        if ZERO_BETA in self._sample.exog_names:
            raise ValueError(
                f"A factor is named {ZERO_BETA!r}, as the zero-beta rate is; rename it."
            )

    def _rank_checked(self, data: FittedSample) -> FittedSample:
        dependence = dependence_on_factors(data.sample)
        return data if dependence is None else replace(data, dependence=dependence)

    def __stored__(self) -> dict[str, object]:
        return super().__stored__() | {"zero_beta": self.zero_beta}

    def __restore__(self, sample: Sample, formula: Formula | None, zero_beta: bool = True) -> None:
        super().__restore__(sample, formula)
        self.zero_beta = zero_beta

    @documented
    @explains_keywords
    def fit(
        self,
        cov_type: CovType = "nonrobust",
        cov_kwds: Mapping[str, Any] | None = None,
        use_t: bool | None = None,
    ) -> BetaPricingResults:
        """Estimate the betas, by least squares.

        The premia have covariances of their own, which are robust to heteroskedasticity. With
        "HAC", those in the summary use its lags.

        Parameters
        ----------
        {covariance}

        Returns
        -------
        BetaPricingResults
            The estimates and the tests.
        """
        return BetaPricingResults(self, CovarianceOptions.of(cov_type, cov_kwds, use_t))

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
    ) -> BetaPricingSubperiods:
        """Fit the model on each of several windows.

        Parameters
        ----------
        {windows}
        {covariance}
        {workers}

        Returns
        -------
        BetaPricingSubperiods
            It has the tests of the model's results, each giving one row a window.
        """
        options = CovarianceOptions.of(cov_type, cov_kwds, use_t)
        return BetaPricingSubperiods(self, self._windows(periods, step), n_jobs, progress, options)


@stored_as("beta_pricing_results")
class BetaPricingResults(MultivariateRegressionResults):
    """The betas, the premia and the tests of a `BetaPricingModel`.

    It has every attribute of `MultivariateRegressionResults` too.

    Examples
    --------
    >>> import capmtest as ct
    >>> results = ct.BetaPricingModel(*ct.datasets.simulate_returns(240, rng=0)).fit()
    >>> results.betas.shape, list(results.premia().params.index)
    ((12, 1), ['zero_beta', 'market'])
    """

    betas = FactorModelResults.betas

    def __init__(
        self, model: BetaPricingModel, cov_options: CovarianceOptions | None = None
    ) -> None:
        super().__init__(model, cov_options)
        self._pricing = Pricing(self._data, model.zero_beta)
        self._pricing.require_assets(0, "estimating")

    @cached_property
    def hj_distance(self) -> float:
        r"""The squared Hansen-Jagannathan distance for excess returns, :math:`\min e'V^{-1}e`.

        Here e is the vector of pricing errors, and V the covariance of the returns. It has no
        zero-beta rate, whatever the model's.
        """
        return cross_section(Pricing(self._data, zero_beta=False), "gls").distance

    def _summarised_premia(self) -> Premia:
        return self.premia(maxlags=lags_of_fit(self._cov_options, self.nobs))

    def summary_frame(self) -> pd.DataFrame:
        """The premia, a row each.

        Returns
        -------
        pandas.DataFrame
            The frame of the default `premia`, with any lags given to ``fit``. Then, if the
            residuals' covariance has an inverse, the 95% exact ``set`` as text, with ``set_lower``,
            ``set_upper``, ``is_empty`` and ``is_bounded``.
        """
        frame = self._summarised_premia().summary_frame()
        if not self._fit.nonsingular:
            return frame
        sets = self.premia_confset().summary_frame().drop(columns="estimate").set_axis(frame.index)
        return frame.join(sets.rename(columns={"lower": "set_lower", "upper": "set_upper"}))

    def _quantities(self) -> Quantities:
        return self._summarised_premia()._quantities()  # noqa: SLF001

    def _table_at(self, alpha: float | None, style: Style) -> Table:
        alpha = 0.05 if alpha is None else alpha
        exact: ExactAnswers | str
        if dependence := self._data.dependence:
            exact = (
                "There are no exact sets and tests, as the residuals' covariance has no inverse: "
                f"{dependence}."
            )
        elif not self._fit.nonsingular:
            exact = "There are too many assets for the observations to give exact sets and tests."
        else:
            testable = self._fit.n_equations > len(self._pricing.labels)
            efficiency = self.efficiency_test() if testable else None
            exact = ExactAnswers(
                self.premia_confset(alpha),
                self.identification_test(),
                efficiency,
                self._pricing.fits_better_than_reduced_rank(alpha),
            )
        return pricing_summary(self._sample, self._summarised_premia(), exact, alpha, style)

    @documented
    def plot_sml(
        self,
        ax: plots.Axes | None = None,
        labels: bool = True,
        method: PremiaMethod = "ols",
        *,
        percent: bool = False,
    ) -> plots.Figure:
        """Plot realised mean returns against those that the estimated premia give.

        Parameters
        ----------
        {ax}
        {labels}
        method : {"ols", "gls", "ml"}
            Which premia.
        {percent}

        Returns
        -------
        {figure}
        """
        fitted = self._fit.endog.mean(axis=0) - self.premia(method).pricing_errors.to_numpy()
        kind = "excess return" if self._sample.rf_subtracted else "return"
        return market_line(ax, self._data, fitted, kind, labels, percent)

    @explains_keywords
    def premia(
        self,
        method: PremiaMethod = "ols",
        cov_type: PremiaCovariance = "misspecified",
        maxlags: int | None = 0,
    ) -> Premia:
        r"""Estimate the premia from the cross-section of mean returns.

        With J the betas, after a column of ones if there is a zero-beta rate, the two-pass estimate
        is :math:`(J'AJ)^{-1} J'A\bar y`. A is the identity for OLS, which takes any number of
        assets, and the inverse of the returns' covariance for GLS.

        Parameters
        ----------
        method : {"ols", "gls", "ml"}
            "ml" minimises the statistic of `efficiency_test`, in closed form. It warns if
            infinite premia fit about as well.
        cov_type : {"misspecified", "gmm", "shanken", "fama-macbeth"}
            From the fewest assumptions to the most. "fama-macbeth" does not apply to "ml".
        maxlags : int or None
            Newey-West lags, for all but "shanken"; None takes Newey and West's rule. Those given
            to ``fit`` are used by its summary, and not here.

        Returns
        -------
        Premia
            With large-sample standard errors, which fail when the betas are weak.

        References
        ----------
        Kan, R., Robotti, C. and Shanken, J. (2013). Pricing model performance and the two-pass
        cross-sectional regression methodology. *Journal of Finance* 68, 2617-2649. The source of
        the "misspecified" covariance, and of the R-squared's standard error.

        Examples
        --------
        >>> import capmtest as ct
        >>> data = ct.datasets.load_french().loc["1971":"1975"]
        >>> model = ct.BetaPricingModel(data[ct.datasets.INDUSTRIES], data.iloc[:, :3], data["RF"])
        >>> model.fit().premia(cov_type="shanken").bse.round(4).tolist()
        [0.0148, 0.016, 0.0091, 0.0064]
        """
        return estimate_premia(self._pricing, method, cov_type, maxlags, self._cov_options)

    @documented
    @explains_keywords
    def premia_confset(
        self,
        alpha: float = 0.05,
        dist: str | ErrorFamily = "normal",
        simultaneous: bool = False,
        *,
        n_sims: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> PremiaSets:
        r"""A confidence set for each premium that survives weak and useless factors.

        It holds the values that `premia_test` does not reject, and is found from a quadratic
        inequality with no grid. It may be an interval, two rays, the whole line or empty. Like
        that test, it is about the ex-post premia, :math:`\lambda + \bar f - E[f]`.

        Parameters
        ----------
        alpha : float
            One minus the confidence level.
        dist : str or ErrorFamily
            "normal"; a family to simulate, whose sets are always simultaneous; or with one factor,
            "split-half".
        simultaneous : bool
            Whether the sets must cover all the premia at once. A simulated family's always do.
        {simulation}

        Returns
        -------
        PremiaSets
            Indexed by the premia's names.

        Examples
        --------
        >>> import capmtest as ct
        >>> data = ct.datasets.load_french()
        >>> model = ct.BetaPricingModel(data[ct.datasets.INDUSTRIES], data["MktRF"], data["RF"])
        >>> [round(end, 4) for end in model.fit().premia_confset()["MktRF"].intervals[0]]
        [-0.0037, 0.0066]
        """
        refuse_family("alpha", alpha)
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        return premia_sets(Procedure(self._data, dist, options), self._pricing, alpha, simultaneous)

    @documented
    @explains_keywords
    def premia_test(
        self,
        values: Mapping[Any, float],
        dist: str | ErrorFamily = "normal",
        method: Method | None = None,
        *,
        pretest_alpha: float = 0.0,
        n_sims: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> HypothesisTest:
        r"""Test that the model holds with these values of some or all of the ex-post premia.

        With e the pricing errors and :math:`\Omega` the factors' covariance,
        :math:`q = e'\Sigma^{-1}e / (1 + \lambda'\Omega^{-1}\lambda)` is minimised over the m premia
        left free. Under normal errors :math:`q (T - k - n + 1 + m) / (n - m)` is at most
        :math:`F(n - m, T - k - n + 1 + m)`, however weak the betas.

        Parameters
        ----------
        values : dict
            From names, ``"zero_beta"`` or a factor's, to numbers. If every factor has one the
            hypothesis is uniform, and every `dist` and method of `uniform_test` applies.
        {dist}
        method : str, optional
            Otherwise "analytic" or "asymptotic" for normal errors, and "bound" for the rest.
            With one factor, "split-half" can leave its premium free.
        {pretest_alpha}
        {simulation}

        Returns
        -------
        HypothesisTest
            The statistic is :math:`LR = T \ln(1 + q)`, with q and its F in ``details``.

        Examples
        --------
        >>> import capmtest as ct
        >>> results = ct.BetaPricingModel(*ct.datasets.simulate_returns(240, rng=0)).fit()
        >>> results.premia_test({"market": 0.05}).reject()
        True
        """
        refuse_family("values", values)
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        procedure = Procedure(self._data, dist, options, pretest_alpha=pretest_alpha)
        return run_test(given_premia(procedure, self._pricing, values), procedure, method)

    @documented
    @explains_keywords
    def efficiency_test(
        self,
        dist: str | ErrorFamily = "normal",
        method: Method | None = None,
        *,
        pretest_alpha: float = PRETEST_ALPHA,
        n_sims: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> HypothesisTest:
        r"""Test that some premia price every asset: `premia_test` with all of them left free.

        The statistic is :math:`LR = T \ln(1 + q)`, at the maximum-likelihood premia.

        Parameters
        ----------
        dist, method
            As for `premia_test`.
        {pretest_alpha}
        {simulation}

        Returns
        -------
        HypothesisTest
            The test.

        Examples
        --------
        >>> import capmtest as ct
        >>> data = ct.datasets.load_french()
        >>> model = ct.BetaPricingModel(data[ct.datasets.INDUSTRIES], data["MktRF"], data["RF"])
        >>> round(model.fit().efficiency_test().pvalue, 4)
        0.2894
        """
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        procedure = Procedure(self._data, dist, options, pretest_alpha=pretest_alpha)
        return run_test(some_premia(procedure, self._pricing), procedure, method)

    @documented
    @explains_keywords
    def identification_test(
        self,
        dist: str | ErrorFamily = "normal",
        method: Method | None = None,
        *,
        pretest_alpha: float = PRETEST_ALPHA,
        n_sims: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> HypothesisTest:
        r"""Test the null that the betas do not identify the premia.

        It is Cragg and Donald's test that :math:`(\mathbf 1, \beta)` has reduced rank, with the
        exact bound of `premia_test`. Under normal errors the sets are bounded exactly when it
        rejects at their level.

        Parameters
        ----------
        dist, method
            As for `premia_test`.
        {pretest_alpha}
        {simulation}

        Returns
        -------
        HypothesisTest
            A rejection shows that the betas have full rank. A note says if the model fits no
            better than reduced rank all the same.

        References
        ----------
        Gospodinov, N., Kan, R. and Robotti, C. (2017). Spurious inference in reduced-rank
        asset-pricing models. *Econometrica* 85, 1613-1628. It shows why this test matters: with a
        useless factor, a test of the model has no more power than its size.

        Examples
        --------
        >>> import capmtest as ct
        >>> weak = ct.BetaPricingModel(*ct.datasets.simulate_returns(betas=1, rng=0)).fit()
        >>> weak.identification_test().reject()
        False
        """
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        procedure = Procedure(self._data, dist, options, pretest_alpha=pretest_alpha)
        return run_test(unidentified(procedure, self._pricing), procedure, method)


@stored_as("subperiod_results")
class BetaPricingSubperiods(RegressionSubperiods, of=BetaPricingResults):
    """A `BetaPricingModel` fitted on each of several windows.

    It has every test of `RegressionSubperiods` too.

    Examples
    --------
    >>> import capmtest as ct
    >>> windows = ct.BetaPricingModel(*ct.datasets.simulate_returns(120, rng=0)).fit_subperiods(60)
    >>> type(windows).__name__, len(windows.premia().results)
    ('BetaPricingSubperiods', 2)
    """

    results: dict[str, BetaPricingResults]

    premia = in_each_window(BetaPricingResults.premia)
    premia_confset = in_each_window(BetaPricingResults.premia_confset)
    premia_test = in_each_window(BetaPricingResults.premia_test)
    efficiency_test = in_each_window(BetaPricingResults.efficiency_test)
    identification_test = in_each_window(BetaPricingResults.identification_test)
