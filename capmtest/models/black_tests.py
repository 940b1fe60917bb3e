"""The tests of Black's CAPM."""

from __future__ import annotations

from typing import Literal, get_args

from capmtest.arguments import checked_bounds, finite_number
from capmtest.docstrings import documented
from capmtest.inference.one_row import MAXLAGS, RowStatistic
from capmtest.inference.procedure import PRETEST_ALPHA, Procedure
from capmtest.inference.spanning import SpanningKind, spanning
from capmtest.inference.weighing import run_test
from capmtest.inference.zero_beta_efficiency import some_rate
from capmtest.inference.zero_beta_rate import given_rate
from capmtest.inference.zero_beta_sets import Bounds, zero_beta_set
from capmtest.models.by_window import by_window
from capmtest.models.regression_tests import RegressionTests
from capmtest.results.hypothesis_test import HypothesisTest
from capmtest.results.inference import Method
from capmtest.results.zero_beta_set import ZeroBetaSet
from capmtest.simulation.families import ErrorFamily, refuse_family
from capmtest.simulation.options import Options, Seed

RateStatistic = Literal["lr", "hac"]


class BlackTests(RegressionTests):
    """Tests of efficiency, of the zero-beta rate and of spanning."""

    @by_window
    @documented
    def efficiency_test(
        self,
        dist: str | ErrorFamily = "normal",
        method: Method | None = None,
        statistic: RateStatistic = "lr",
        bounds: Bounds | None = None,
        *,
        maxlags: int = MAXLAGS,
        pretest_alpha: float = PRETEST_ALPHA,
        n_sims: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> HypothesisTest:
        r"""Test that some zero-beta rate prices every asset.

        The statistic is :math:`\min_\gamma LR(\gamma)`, the least of `zero_beta_test`'s. With
        ``dist="symmetric"`` the p-value is the largest of that test's over all rates.

        Parameters
        ----------
        {dist}
        method : str, optional
            Exact: "analytic" (the tighter Gaussian bound, for LR), "mmc" (over the rate, the betas
            and the shape) or "bound". Not exact: "lmc", "local-bound" or "asymptotic". By default
            the tightest exact one that needs no search over the betas. "mmc" needs one with the
            HAC statistic, with `bounds`, or with errors that are not spherical.
        statistic : {"lr", "hac"}
            The statistic to minimise.
        bounds : (float, float), optional
            The rates that are admissible; None for an open end.
        {maxlags}
        {pretest_alpha}
        {simulation}

        Returns
        -------
        HypothesisTest
            ``details["zero_beta"]`` is the rate at the minimum.

        Examples
        --------
        >>> import capmtest as ct
        >>> results = ct.BlackCAPM(*ct.datasets.simulate_returns(zero_beta=0.004, rng=0)).fit()
        >>> methods = "lmc", "mmc", "bound"
        >>> p = [results.efficiency_test(ct.StudentT(5), m, rng=0).pvalue for m in methods]
        >>> p == sorted(p)
        True
        """
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        procedure = Procedure(self._data, dist, options, pretest_alpha=pretest_alpha)
        chosen = RowStatistic(statistic, maxlags).checked(get_args(RateStatistic), procedure)
        return run_test(some_rate(procedure, chosen, checked_bounds(bounds)), procedure, method)

    @by_window
    @documented
    def zero_beta_test(
        self,
        value: float,
        dist: str | ErrorFamily = "normal",
        method: Method | None = None,
        statistic: RateStatistic = "lr",
        *,
        maxlags: int = MAXLAGS,
        pretest_alpha: float = 0.0,
        n_sims: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> HypothesisTest:
        r"""Test that the benchmarks are efficient with this zero-beta rate.

        :math:`LR(\gamma)` is the LR test of zero alphas for returns in excess of :math:`\gamma`.
        Its null distribution does not depend on how well the rate is identified.

        Parameters
        ----------
        value : float
            The rate, per period and in the unit of the returns.
        {dist}
        method : str, optional
            "analytic", "mc", "mmc", "lmc", "asymptotic", "bartlett" or "wald"; by default the
            tightest exact one.
        statistic : {"lr", "hac"}
            The statistic.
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
        >>> results = ct.BlackCAPM(*ct.datasets.simulate_returns(zero_beta=0.004, rng=0)).fit()
        >>> results.zero_beta_test(0.004).reject(), results.zero_beta_test(0.1).reject()
        (False, True)
        """
        refuse_family("value", value)
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        procedure = Procedure(self._data, dist, options, pretest_alpha=pretest_alpha)
        chosen = RowStatistic(statistic, maxlags).checked(get_args(RateStatistic), procedure)
        hypothesis = given_rate(procedure, finite_number("value", value), chosen)
        return run_test(hypothesis, procedure, method)

    @by_window
    @documented
    def zero_beta_confset(
        self,
        alpha: float = 0.05,
        dist: str | ErrorFamily = "normal",
        method: Method | None = None,
        statistic: RateStatistic = "lr",
        bounds: Bounds | None = None,
        *,
        maxlags: int = MAXLAGS,
        pretest_alpha: float = 0.0,
        n_sims: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> ZeroBetaSet:
        r"""A confidence set for the zero-beta rate that survives weak identification.

        It is :math:`\{\gamma : p(\gamma) > \alpha\}`, with p from `zero_beta_test` at the same
        options and seed. It may be empty, unbounded or in several pieces.

        Parameters
        ----------
        alpha : float
            One minus the confidence level.
        {dist}
        method : str, optional
            As for `zero_beta_test`. "wald" gives the usual interval, which is unreliable.
        statistic : {"lr", "hac"}
            The statistic to invert.
        bounds : (float, float), optional
            The rates that are admissible; None for an open end.
        {maxlags}
        {pretest_alpha}
        {simulation}

        Returns
        -------
        ZeroBetaSet
            The set.

        Examples
        --------
        >>> import capmtest as ct
        >>> sample = ct.datasets.simulate_returns(betas=1, rng=0)
        >>> ct.BlackCAPM(*sample).fit().zero_beta_confset(dist="t", rng=0).is_bounded
        False
        """
        refuse_family("alpha", alpha)
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        procedure = Procedure(self._data, dist, options, pretest_alpha=pretest_alpha)
        chosen = RowStatistic(statistic, maxlags).checked(get_args(RateStatistic), procedure)
        return zero_beta_set(procedure, chosen, alpha=alpha, method=method, bounds=bounds)

    @by_window
    @documented
    def spanning_test(
        self,
        kind: SpanningKind = "joint",
        dist: str | ErrorFamily = "normal",
        method: Method | None = None,
        *,
        pretest_alpha: float = PRETEST_ALPHA,
        n_sims: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> HypothesisTest:
        r"""Test whether the benchmarks span the assets.

        They do if :math:`\alpha_i = 0` and :math:`\sum_j \beta_{ij} = 1` for every asset.

        Parameters
        ----------
        kind : {"joint", "step-down", "intercepts", "slopes"}
            Both restrictions at once; Kan and Zhou's two steps, the intercepts and then the sums
            given zero intercepts; the intercepts, imposing the sums; or the sums alone.
        {dist}
        method : str, optional
            "analytic", "mc", "mmc" or "lmc", and but for the step-down test "asymptotic" or
            "bartlett"; by default the tightest exact one.
        {pretest_alpha}
        {simulation}

        Returns
        -------
        HypothesisTest
            The statistic is LR, with its F in ``details["f_statistic"]``. The step-down test has
            one such test for each of its ``steps``, and a p-value for the more extreme of them.

        Examples
        --------
        >>> import capmtest as ct
        >>> results = ct.BlackCAPM(*ct.datasets.simulate_returns(rng=0)).fit()
        >>> steps = results.spanning_test("step-down").steps
        >>> steps["intercepts"].reject(), steps["slopes"].reject()
        (False, True)
        """
        refuse_family("kind", kind)
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        procedure = Procedure(self._data, dist, options, pretest_alpha=pretest_alpha)
        return run_test(spanning(procedure, kind), procedure, method)
