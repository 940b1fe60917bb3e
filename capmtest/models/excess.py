"""The CAPM in excess returns."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from capmtest.arguments import probability
from capmtest.data.sample import returns_sample
from capmtest.docstrings import documented
from capmtest.models import many_assets
from capmtest.models.capm import FactorModel, FactorModelResults
from capmtest.models.procedure import (
    PRETEST_ALPHA,
    Fields,
    Procedure,
    breached,
    require_nonsingular,
)
from capmtest.models.uniform import MAXLAGS, check_statistic, row_pivot, uniform_pivot
from capmtest.reporting import model_tables
from capmtest.reporting.active_portfolio import ActivePortfolio
from capmtest.reporting.hypothesis_test import HypothesisTest
from capmtest.reporting.inference import closed_form_fields
from capmtest.reporting.tables import TableSummary
from capmtest.simulation.families import ErrorFamily
from capmtest.simulation.parallel import Seed
from capmtest.statistics import noncentral, portfolios
from capmtest.statistics.closed_form import ClosedForm
from capmtest.statistics.least_squares import LeastSquares
from capmtest.statistics.uniform import UniformHypothesis
from capmtest.storage import stored_as


@stored_as("excess_return_capm")
@documented
class ExcessReturnCAPM(FactorModel):
    r"""Excess returns on a constant and factors: :math:`r_{it} = \alpha_i + \beta_i' f_t + u_{it}`.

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

    Examples
    --------
    >>> import capmtest as ct
    >>> data = ct.datasets.load_french().loc["1971":"1975"]
    >>> model = ct.ExcessReturnCAPM(data[ct.datasets.INDUSTRIES], data["MktRF"], rf=data["RF"])
    >>> round(model.fit().grs_test().pvalue, 4)
    0.1068
    """

    def __init__(self, endog: Any, exog: Any, rf: Any = None, missing: str = "raise") -> None:
        self._start(returns_sample(endog, exog, rf, missing))

    def fit(self) -> ExcessReturnCAPMResults:
        """Estimate the alphas and betas by least squares.

        Returns
        -------
        ExcessReturnCAPMResults
            The estimates and the tests.
        """
        return ExcessReturnCAPMResults(self)


@stored_as("excess_return_capm_results")
class ExcessReturnCAPMResults(FactorModelResults):
    """What `ExcessReturnCAPM.fit` returns. It has all that `MultivariateRegressionResults` has."""

    _window_methods = (
        *FactorModelResults._window_methods,
        *("grs_test", "sign_flip_test", "pesaran_yamagata_test", "active_portfolio"),
    )
    _return_kind = "excess return"

    def _intercept(self) -> float:
        return 0.0

    def _row(self) -> dict[str, float]:
        mean_abs_alpha = float(np.abs(self._fit.params[0]).mean())
        best = self.sharpe_max if self._fit.nonsingular else np.nan
        return {
            "mean_abs_alpha": mean_abs_alpha,
            "sharpe_benchmark": self.sharpe_benchmark,
            "sharpe_max": best,
        }

    @property
    def _zero_alphas(self) -> UniformHypothesis:
        k, n = self._fit.params.shape
        return UniformHypothesis(np.eye(1, k), None, np.zeros((1, n)))

    @cached_property
    def _grs(self) -> ClosedForm:
        return uniform_pivot(self._fit, self._zero_alphas, "lr").forms["analytic"]

    def _alpha_test(self, fields: Fields, title: str) -> HypothesisTest:
        fields = fields | {"n_restrictions": self._fit.n_equations}
        restricted = self._zero_alphas.restricted_params(self._fit)
        restricted[0] = 0
        return self._test(fields, restricted, title=title, null="all alphas are zero")

    @cached_property
    def sharpe_benchmark(self) -> float:
        """The factor's Sharpe ratio per period, or the best that several give; divisor T."""
        if self._factors.shape[1] == 1:
            return float(self._factors.mean() / self._factors.std())
        return portfolios.tangency(self._factors)[1]

    @cached_property
    def sharpe_max(self) -> float:
        """The best Sharpe ratio in the sample, from the assets and factors together."""
        require_nonsingular(self._fit)
        return portfolios.tangency(np.hstack([self._fit.endog, self._factors]))[1]

    def summary(self) -> TableSummary:
        """A row an asset, then the GRS test, the mean absolute alpha and the Sharpe ratios.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            With ``as_text``, ``as_html``, ``as_latex`` and ``as_csv``.
        """
        grs = self._grs if self._fit.nonsingular else None
        return model_tables.excess_return(self._sample, self.summary_frame(), grs, **self._row())

    def grs_test(self) -> HypothesisTest:
        r"""The test of Gibbons, Ross and Shanken, exact under normal errors.

        With :math:`W = (\hat\theta_*^2 - \hat\theta_p^2) / (1 + \hat\theta_p^2)` from the two
        Sharpe ratios, :math:`W (T - s - n) / n` is :math:`F(n, T - s - n)`.

        Returns
        -------
        HypothesisTest
            Its statistic is the F. Its ``details`` hold ``w``, and W's mean and deviation under
            the null, ``w_mean`` and ``w_std``.

        Examples
        --------
        >>> import capmtest as ct
        >>> ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(rng=0)).fit().grs_test().df
        (12, 47.0)
        """
        form, (first, second) = self._grs, self._grs.df
        mean, deviation = noncentral.null_moments(first, second)
        fields = breached(closed_form_fields("analytic", "normal", form), self._sample)
        fields |= {"statistic_name": "F statistic", "statistic": form.value}
        fields["details"] = {"w": form.value * first / second, "w_mean": mean, "w_std": deviation}
        return self._alpha_test(fields, "GRS test")

    @documented
    def efficiency_test(
        self,
        dist: str | ErrorFamily = "normal",
        method: str | None = None,
        statistic: str = "lr",
        *,
        maxlags: int = MAXLAGS,
        pretest_alpha: float = PRETEST_ALPHA,
        n_sims: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> HypothesisTest:
        r"""Test that all alphas are zero, under any family of errors.

        With W as in `grs_test`, LR is :math:`T \ln(1 + W)`, Wald :math:`TW` and LM
        :math:`TW / (1 + W)`; the three share their exact p-values.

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

        Examples
        --------
        >>> import capmtest as ct
        >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(rng=0)).fit()
        >>> test = results.efficiency_test(dist="t", rng=0)
        >>> test.method, round(test.pvalue - test.max_pvalue, 3)
        ('mmc', 0.025)
        """
        procedure = Procedure(
            self._sample, self._fit, dist, pretest_alpha, n_sims, rng, n_jobs, progress
        )
        check_statistic(self._fit, statistic, ("lr", "wald", "lm", "hac"), maxlags)
        pivot = row_pivot(self._fit, self._zero_alphas, statistic, maxlags)
        return self._alpha_test(procedure.run(pivot, method), "Efficiency test")

    @documented
    def sign_flip_test(
        self,
        *,
        n_sims: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> HypothesisTest:
        """Gungor and Luger's bounds test of zero alphas, for any number of assets.

        The statistic is the largest (R - U) / U over the assets, with R and U the sums of squares
        without and with the intercept. The test is not exact: it flips the signs of estimated
        residuals, so one volatile date with extreme factors can make it reject a true null.

        Parameters
        ----------
        {simulation}

        Returns
        -------
        HypothesisTest
            ``pvalue`` is the bound's. If it is above the level and ``details["local_pvalue"]`` is
            not, the test is inconclusive.

        Examples
        --------
        >>> import capmtest as ct
        >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(60, 500, rng=0)).fit()
        >>> results.sign_flip_test(rng=0).reject()
        False
        """
        fields = many_assets.sign_flip_fields(self._fit, n_sims, rng, n_jobs, progress)
        return self._alpha_test(fields, "Sign-flip test")

    def pesaran_yamagata_test(self) -> HypothesisTest:
        r"""Pesaran and Yamagata's asymptotic test of zero alphas, for many assets.

        With :math:`v = T - k`, it standardises :math:`\sum_i (t_i^2 - v / (v - 2))`, allowing for
        weak correlation between the residuals, and refers that to the normal's upper tail.

        Returns
        -------
        HypothesisTest
            Not exact.

        Examples
        --------
        >>> import capmtest as ct
        >>> sample = ct.datasets.simulate_returns(60, 500, alphas=0.003, rng=0)
        >>> ct.ExcessReturnCAPM(*sample).fit().pesaran_yamagata_test().reject()
        True
        """
        return self._alpha_test(
            many_assets.pesaran_yamagata_fields(self._fit), "Pesaran-Yamagata test"
        )

    def active_portfolio(self) -> ActivePortfolio:
        r"""The portfolio of the assets that departs most from the model.

        Its weights are proportional to :math:`\hat\Sigma^{-1}\hat\alpha`.

        Returns
        -------
        ActivePortfolio
            The weights, and how to mix the portfolio with the benchmark.

        Examples
        --------
        >>> import capmtest as ct
        >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(rng=0)).fit()
        >>> w = results.grs_test().details["w"]
        >>> round(results.active_portfolio().t_squared / (results.df_resid * w), 10)
        1.0
        """
        fit = self._fit
        require_nonsingular(fit)
        weights, benchmark, k = portfolios.active_weights(fit.endog, self._factors)
        own = LeastSquares(fit.endog @ weights[:, None], fit.exog)
        return ActivePortfolio(
            weights=pd.Series(weights, self._sample.endog_labels),
            risk_free_share=float(1 - weights.sum()),
            k=k,
            alpha=float(own.params[0, 0]),
            t_squared=float((own.params[0, 0] / own.bse[0, 0]) ** 2),
            benchmark_weights=pd.Series(benchmark, self._sample.exog_labels[1:]),
            benchmark_mean=float(self._factors.mean(axis=0) @ benchmark),
        )

    def sharpe_gap_confint(self, alpha: float = 0.05) -> tuple[float, float]:
        r"""An exact interval, under normal errors, for the gap in squared Sharpe ratios.

        The gap is :math:`\theta_*^2 - \theta_p^2 = \alpha'\Sigma^{-1}\alpha`. The interval inverts
        the noncentral F of `grs_test`, with equal tails.

        Parameters
        ----------
        alpha : float
            One minus the confidence level.

        Returns
        -------
        (float, float)
            The ends. One that would be negative is zero.

        Examples
        --------
        >>> import capmtest as ct
        >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(rng=0)).fit()
        >>> results.sharpe_gap_confint()[0]
        0.0
        """
        tail, (first, second) = probability("alpha", alpha) / 2, self._grs.df
        per_gap = noncentral.noncentrality_per_gap(self.nobs, self.sharpe_benchmark)
        lower, upper = (
            noncentral.noncentrality_limit(self._grs.value, first, second, below) / per_gap
            for below in (1 - tail, tail)
        )
        return lower, upper
