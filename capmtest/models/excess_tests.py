"""The tests of the CAPM in excess returns."""

from __future__ import annotations

from typing import TYPE_CHECKING, get_args

from capmtest.docstrings import documented
from capmtest.inference import zero_alphas
from capmtest.inference.active_portfolio import active_portfolio
from capmtest.inference.each_alpha import each_alpha
from capmtest.inference.grs import grs, grs_at_once
from capmtest.inference.one_row import MAXLAGS, RowStatistic, RowStatisticName
from capmtest.inference.procedure import PRETEST_ALPHA, Procedure
from capmtest.inference.weighing import run_test
from capmtest.models.by_window import at_once, by_window
from capmtest.models.regression_tests import RegressionTests
from capmtest.results.active_portfolio import ActivePortfolio
from capmtest.results.alpha_table import AlphaTable, tabulate_alphas
from capmtest.results.alpha_tests import AlphaTests
from capmtest.results.hypothesis_test import HypothesisTest
from capmtest.results.inference import Method
from capmtest.results.model_tables import Coefficients
from capmtest.simulation.families import ErrorFamily
from capmtest.simulation.options import Options, Seed


class ExcessReturnTests(RegressionTests):
    """Tests of zero alphas."""

    if TYPE_CHECKING:

        def _coefficients(self, alpha: float | None) -> Coefficients: ...

    @by_window
    @at_once(grs_at_once)
    def grs_test(self) -> HypothesisTest:
        r"""The test of Gibbons, Ross and Shanken, exact under normal errors.

        With :math:`W = (\hat\theta_*^2 - \hat\theta_p^2) / (1 + \hat\theta_p^2)` from the two
        Sharpe ratios, :math:`W (T - s - n) / n` is :math:`F(n, T - s - n)`.

        Returns
        -------
        HypothesisTest
            Its statistic is the F. Its ``details`` hold ``w``; W's mean and standard deviation
            under the null, ``w_mean`` and ``w_std``; the paper's ``w_u``, which is W (T - k) / T;
            and ``n_significant``, the alphas whose classical t ratio is 1.96 or more in size.

        Examples
        --------
        >>> import capmtest as ct
        >>> ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(rng=0)).fit().grs_test().df
        (12, 47.0)
        """
        return run_test(grs(self._data), Procedure(self._data))

    @by_window
    @documented
    def efficiency_test(
        self,
        dist: str | ErrorFamily = "normal",
        method: Method | None = None,
        statistic: RowStatisticName = "lr",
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
        :math:`TW / (1 + W)`; the three share their exact p-values. With ``dist="symmetric"`` it is
        the block sign test, which has its own statistic and takes any number of assets.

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
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        procedure = Procedure(self._data, dist, options, pretest_alpha=pretest_alpha)
        chosen = RowStatistic(statistic, maxlags).checked(get_args(RowStatisticName), procedure)
        return run_test(zero_alphas.efficiency(procedure, chosen), procedure, method)

    @by_window
    @documented
    def alpha_tests(
        self,
        dist: str | ErrorFamily = "normal",
        alpha: float = 0.05,
        *,
        n_sims: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> AlphaTests:
        r"""Which assets are mispriced, with the family-wise error rate controlled.

        With symmetric errors, asset i's statistic is :math:`|\sum_g z_{gi}| / \sqrt{\sum_g
        z_{gi}^2}` over the blocks, adjusted by Westfall and Young's step-down maximum. With a
        spherical family it is the t ratio, at the least favourable shape, adjusted by Holm's
        method. Each interval inverts its asset's test at the level `alpha` / n.

        Parameters
        ----------
        dist : str or ErrorFamily
            "symmetric", or a spherical family: "normal", "t", "mixture", or an object.
        alpha : float
            One minus the intervals' joint confidence level. Simulated intervals need `n_sims` + 1
            of at least n / `alpha`, and are steadier with ten times that.
        {simulation}

        Returns
        -------
        AlphaTests
            A row an asset.

        Examples
        --------
        >>> import capmtest as ct
        >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(rng=0)).fit()
        >>> list(results.alpha_tests("symmetric", rng=0).summary_frame())
        ['alpha', 'pvalue', 'adjusted_pvalue', 'lower', 'upper']
        """
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        return each_alpha(Procedure(self._data, dist, options), alpha)

    @by_window
    @documented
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
        null. ``efficiency_test(dist="symmetric")`` is exact, and far more powerful.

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
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        procedure = Procedure(self._data, options=options)
        return run_test(zero_alphas.sign_flips(self._data, options), procedure)

    @by_window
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
        return run_test(zero_alphas.pesaran_yamagata(self._data), Procedure(self._data))

    @by_window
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
        return active_portfolio(self._data)

    @by_window
    def alpha_table(
        self,
        shape: tuple[int, int] | None = None,
        *,
        stars: bool = False,
        digits: int = 2,
        percent: bool | None = None,
    ) -> AlphaTable:
        """The alphas in percent with their t ratios, which follow ``cov_type``.

        Parameters
        ----------
        shape : (int, int), optional
            For sorted portfolios, the rows and columns of a grid that the assets fill row by row.
        stars : bool
            Whether stars mark p-values of at most 10%, 5% and 1%.
        digits : int
            The number of decimals.
        percent : bool, optional
            Whether to multiply the alphas by 100. By default they are, unless the returns can only
            be in percent already; the table says which.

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
        return tabulate_alphas(found, shape=shape, stars=stars, digits=digits, percent=percent)
