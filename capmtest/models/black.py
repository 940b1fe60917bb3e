"""Black's CAPM, which has no risk-free asset."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from capmtest.arguments import finite_number
from capmtest.data.plausibility import warn_of_zero_cost_benchmarks
from capmtest.data.sample import returns_sample
from capmtest.docstrings import documented
from capmtest.exceptions import SampleError
from capmtest.models.capm import FactorModel, FactorModelResults
from capmtest.models.procedure import PRETEST_ALPHA, Procedure, require_nonsingular
from capmtest.models.spanning import spanning_fields
from capmtest.models.uniform import MAXLAGS, check_statistic
from capmtest.models.zero_beta_sets import zero_beta_set
from capmtest.models.zero_beta_tests import efficiency_fields, rate_pivot
from capmtest.reporting import model_tables
from capmtest.reporting.hypothesis_test import HypothesisTest
from capmtest.reporting.tables import TableSummary
from capmtest.reporting.zero_beta_set import ZeroBetaSet
from capmtest.simulation.families import ErrorFamily, refuse_family
from capmtest.simulation.parallel import Seed
from capmtest.statistics.zero_beta import ZeroBetaFit
from capmtest.storage import stored_as

_STATISTICS = ("lr", "hac")


@stored_as("black_capm")
@documented
class BlackCAPM(FactorModel):
    r"""Total returns on a constant and benchmarks: :math:`R_{it} = a_i + \beta_i' R_{Mt} + u_{it}`.

    The benchmarks are efficient if :math:`a_i = \gamma (1 - \sum_j \beta_{ij})` for every asset,
    with one unknown zero-beta rate :math:`\gamma`.

    Parameters
    ----------
    endog : DataFrame, Series, array or list
        The assets' total returns.
    exog : DataFrame, Series, array or list
        The total returns on one or more benchmarks. The constant is added, as ``const``.
    {missing}

    Examples
    --------
    >>> import capmtest as ct
    >>> data = ct.datasets.load_french().loc["1971":"1975"]
    >>> model = ct.BlackCAPM(data[ct.datasets.INDUSTRIES], data["MktRF"] + data["RF"])
    >>> round(model.fit().zero_beta, 5)
    0.00377
    """

    def __init__(self, endog: Any, exog: Any, missing: str = "raise") -> None:
        self._start(returns_sample(endog, exog, None, missing))
        warn_of_zero_cost_benchmarks(self._sample.exog_names[1:])

    def fit(self) -> BlackCAPMResults:
        """Estimate the model, with and without its restriction, in closed form.

        Returns
        -------
        BlackCAPMResults
            The estimates and the tests.
        """
        return BlackCAPMResults(self)


@stored_as("black_capm_results")
class BlackCAPMResults(FactorModelResults):
    """What `BlackCAPM.fit` returns. It has all that `MultivariateRegressionResults` has."""

    _window_methods = (
        *FactorModelResults._window_methods,
        *("zero_beta_test", "zero_beta_confset", "spanning_test"),
    )
    _return_kind = "return"

    @cached_property
    def _black(self) -> ZeroBetaFit:
        require_nonsingular(self._fit)
        return ZeroBetaFit(self._fit)

    def _intercept(self) -> float:
        if np.isinf(self.zero_beta):
            raise SampleError("The betas are one, so no zero-beta rate can be drawn.")
        return self.zero_beta

    def _row(self) -> dict[str, float]:
        names = ("zero_beta", "zero_beta_se")
        return {name: getattr(self, name) if self._fit.nonsingular else np.nan for name in names}

    @property
    def zero_beta(self) -> float:
        """The maximum-likelihood zero-beta rate. Weak identification can make it infinite."""
        return self._black.rate

    @property
    def zero_beta_se(self) -> float:
        """Its Wald standard error, which is unreliable: use `zero_beta_confset`."""
        return self._black.std_err

    @cached_property
    def restricted_params(self) -> Any:
        """The coefficients under efficiency, regressors by assets."""
        return self._sample.label_params(self._black.params)

    @cached_property
    def restricted_cov_resid(self) -> Any:
        """The errors' maximum-likelihood covariance under efficiency, with divisor T."""
        covariance, labels = self._fit.cross_products(self._black.params), self._sample.endog_labels
        return self._sample.label(covariance / self.nobs, labels, labels)

    def summary(self) -> TableSummary:
        """A row an asset, then the zero-beta rate, its two intervals and the efficiency test.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            With ``as_text``, ``as_html``, ``as_latex`` and ``as_csv``.
        """
        if not self._fit.nonsingular:
            return model_tables.black(self._sample, self.summary_frame())
        rate = self.zero_beta_se, self.zero_beta_confset(method="wald"), self.zero_beta_confset()
        test = self.efficiency_test() if self._fit.n_equations > 1 else None
        return model_tables.black(self._sample, self.summary_frame(), rate, test)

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
        r"""Test that some zero-beta rate prices every asset.

        The statistic is :math:`\min_\gamma LR(\gamma)`, the least of `zero_beta_test`'s.

        Parameters
        ----------
        {dist}
        method : str, optional
            Exact: "analytic" (the tighter Gaussian bound), "mmc" (over the rate, the strength of
            identification and the shape; spherical errors) or "bound". Not exact: "lmc",
            "local-bound" or "asymptotic". By default the tightest exact one. With the HAC
            statistic: "bound", "local-bound" or "asymptotic".
        statistic : {"lr", "hac"}
            The statistic to minimise.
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
        procedure = Procedure(
            self._sample, self._fit, dist, pretest_alpha, n_sims, rng, n_jobs, progress
        )
        check_statistic(self._fit, statistic, _STATISTICS, maxlags)
        fields = efficiency_fields(procedure, self._black, method, statistic, maxlags)
        restricted = self._black.params if statistic == "lr" else None
        null = "the benchmarks are efficient, for some zero-beta rate"
        return self._test(fields, restricted, title="Efficiency test in Black's model", null=null)

    @documented
    def zero_beta_test(
        self,
        value: float,
        dist: str | ErrorFamily = "normal",
        method: str | None = None,
        statistic: str = "lr",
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
        procedure = Procedure(
            self._sample, self._fit, dist, pretest_alpha, n_sims, rng, n_jobs, progress
        )
        check_statistic(self._fit, statistic, _STATISTICS, maxlags)
        refuse_family("value", value)
        black, value = self._black, finite_number("value", value)
        fields = procedure.run(rate_pivot(black, value, statistic, maxlags), method)
        fields["n_restrictions"] = self._fit.n_equations
        restricted = black.hypothesis(black.angle_at(value)).restricted_params(self._fit)
        null = f"the benchmarks are efficient, with a zero-beta rate of {value:g}"
        return self._test(fields, restricted, title="Test of the zero-beta rate", null=null)

    @documented
    def zero_beta_confset(
        self,
        alpha: float = 0.05,
        dist: str | ErrorFamily = "normal",
        method: str | None = None,
        statistic: str = "lr",
        bounds: tuple[float | None, float | None] | None = None,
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
        procedure = Procedure(
            self._sample, self._fit, dist, pretest_alpha, n_sims, rng, n_jobs, progress
        )
        check_statistic(self._fit, statistic, _STATISTICS, maxlags)
        return zero_beta_set(procedure, self._black, alpha, method, statistic, maxlags, bounds)

    @documented
    def spanning_test(
        self,
        kind: str = "joint",
        dist: str | ErrorFamily = "normal",
        method: str | None = None,
        *,
        pretest_alpha: float = PRETEST_ALPHA,
        n_sims: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> HypothesisTest:
        r"""Test whether the benchmarks span the assets.

        They do if :math:`a_i = 0` and :math:`\sum_j \beta_{ij} = 1` for every asset.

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
        procedure = Procedure(
            self._sample, self._fit, dist, pretest_alpha, n_sims, rng, n_jobs, progress
        )
        refuse_family("kind", kind)
        return self._test(*spanning_fields(procedure, self._black, kind, method))
