"""Black's CAPM, which has no risk-free asset."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np
from pandas.api.types import is_list_like

from capmtest.arguments import checked_bounds, explains_keywords, finite_number, quoted
from capmtest.data.alignment import Missing
from capmtest.data.checks.plausibility import warn_of_zero_cost_benchmarks
from capmtest.data.columns import names_of
from capmtest.data.formula import Formula
from capmtest.data.sample import Sample, returns_sample
from capmtest.docstrings import documented
from capmtest.exceptions import SampleError
from capmtest.inference.fitted_sample import FittedSample
from capmtest.inference.procedure import PRETEST_ALPHA, Procedure
from capmtest.inference.regression.covariance import CovarianceOptions, CovType
from capmtest.inference.regression.uniform import MAXLAGS
from capmtest.inference.running import run_test
from capmtest.inference.zero_beta.efficiency import some_rate
from capmtest.inference.zero_beta.rate import given_rate
from capmtest.inference.zero_beta.sets import Bounds, zero_beta_set
from capmtest.inference.zero_beta.spanning import SpanningKind, spanning
from capmtest.models.factor_model import FactorModel, FactorModelResults
from capmtest.models.regression import RegressionSubperiods
from capmtest.models.subperiods import in_each_window
from capmtest.render.cells import Kind, Term
from capmtest.render.style import Quantity, Style
from capmtest.render.table import Table
from capmtest.results import model_tables
from capmtest.results.answer import Method
from capmtest.results.hypothesis_result import HypothesisTest
from capmtest.results.report import Quantities
from capmtest.results.zero_beta import ZeroBetaSet
from capmtest.simulation.families import ErrorFamily, refuse_family
from capmtest.simulation.options import Options, Seed
from capmtest.statistics.arrays import Array
from capmtest.storage import stored_as

RateStatistic = Literal["lr", "hac"]


def _zero_cost_names(zero_cost: Any, factors: list[str]) -> list[str]:
    """The factors that the `zero_cost` argument names, which must leave a benchmark."""
    names: list[str] = []
    if zero_cost is not None:
        names = names_of(zero_cost if is_list_like(zero_cost) else [zero_cost])
    if unknown := [name for name in names if name not in factors]:
        raise ValueError(
            f"zero_cost names {quoted(unknown)}, but the factors are {quoted(factors)}."
        )
    if set(names) == set(factors):
        raise ValueError(
            "zero_cost names every factor, but Black's model needs a benchmark that takes an "
            "investment. Add the market's total return, or use BetaPricingModel."
        )
    return names


@stored_as("black_capm")
@documented
class BlackCAPM(FactorModel):
    r"""Total returns on a constant and benchmarks: :math:`y_t = \alpha + \beta f_t + u_t`.

    The benchmarks are efficient if :math:`\alpha_i = \gamma (1 - \sum_j \beta_{ij})` for every
    asset, with one unknown zero-beta rate :math:`\gamma`.

    Parameters
    ----------
    endog : DataFrame, Series, array or list
        The assets' total returns.
    exog : DataFrame, Series, array or list
        The total returns on one or more benchmarks. The constant is added, as ``const``.
    {missing}
    zero_cost : str or list of str, optional
        The factors that are long-short returns, such as SMB and HML. Their betas are left out of
        the sum.

    References
    ----------
    .. [BDK-zero-beta] The model and the hypothesis are equations 2.1 and 2.2, or 6.3 with
       several benchmarks.

    Examples
    --------
    >>> import capmtest as ct
    >>> data = ct.datasets.load_french().loc["1971":"1975"]
    >>> model = ct.BlackCAPM(data[ct.datasets.INDUSTRIES], data["MktRF"] + data["RF"])
    >>> round(model.fit().zero_beta, 5)
    0.00377
    """

    @explains_keywords
    def __init__(
        self, endog: Any, exog: Any, missing: Missing = "raise", zero_cost: Any = None
    ) -> None:
        if not isinstance(missing, str) or missing not in get_args(Missing):
            raise ValueError(
                f"The third argument of BlackCAPM is missing, one of {quoted(get_args(Missing))}. "
                "The model has no risk-free rate, so give it total returns; and name long-short "
                "factors as zero_cost=[...]."
            )
        sample = returns_sample(endog, exog, None, missing)
        factors = sample.exog_names[1:]
        names = _zero_cost_names(zero_cost, factors)
        self._zero_cost = tuple(1 + j for j, name in enumerate(factors) if name in names)
        self._start(sample)
        warn_of_zero_cost_benchmarks([name for name in factors if name not in names])

    def _fitted(self, sample: Sample, formula: Formula | None) -> FittedSample:
        return FittedSample(sample, formula, self._zero_cost)

    def __stored__(self) -> dict[str, object]:
        return super().__stored__() | {"zero_cost_columns": self._zero_cost}

    def __restore__(
        self, sample: Sample, formula: Formula | None, zero_cost_columns: tuple[int, ...] = ()
    ) -> None:
        self._zero_cost = zero_cost_columns
        super().__restore__(sample, formula)

    @documented
    @explains_keywords
    def fit(
        self,
        cov_type: CovType = "nonrobust",
        cov_kwds: Mapping[str, Any] | None = None,
        use_t: bool | None = None,
    ) -> BlackCAPMResults:
        """Estimate the model, with and without its restriction, in closed form.

        Parameters
        ----------
        {covariance}

        Returns
        -------
        BlackCAPMResults
            The estimates and the tests.
        """
        return BlackCAPMResults(self, CovarianceOptions.of(cov_type, cov_kwds, use_t))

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
    ) -> BlackSubperiods:
        """Fit the model on each of several windows.

        Parameters
        ----------
        {windows}
        {covariance}
        {workers}

        Returns
        -------
        BlackSubperiods
            It has the tests of the model's results, each giving one row a window.
        """
        options = CovarianceOptions.of(cov_type, cov_kwds, use_t)
        return BlackSubperiods(self, self._windows(periods, step), n_jobs, progress, options)


@stored_as("black_capm_results")
class BlackCAPMResults(FactorModelResults):
    """The estimates and the tests of a `BlackCAPM`.

    It has every attribute of `MultivariateRegressionResults` too.

    Examples
    --------
    >>> import capmtest as ct
    >>> results = ct.BlackCAPM(*ct.datasets.simulate_returns(zero_beta=0.004, rng=0)).fit()
    >>> results.zero_beta in results.zero_beta_confset()
    True
    """

    _return_kind = "return"

    def _intercept(self) -> float:
        if np.isinf(self.zero_beta):
            raise SampleError("The betas are one, so there is no finite zero-beta rate to plot.")
        return self.zero_beta

    @property
    def _benchmarks(self) -> Array:
        angles = self._data.angles
        return np.asarray(
            self._factors + self._fit.exog[:, [angles.benchmark]] * (1 - angles.sums[1, 1:])
        )

    def _premia(self) -> Array:
        return np.asarray(
            self._factors.mean(axis=0) - self._intercept() * self._data.angles.sums[1, 1:]
        )

    def _quantities(self) -> Quantities:
        rate = std_err = np.nan
        if self._fit.nonsingular:
            rate, std_err = self.zero_beta, self.zero_beta_se
        return {
            "zero_beta": Quantity(rate, Kind.RETURN, Term("zero-beta rate")),
            "zero_beta_se": Quantity(std_err, Kind.RETURN, Term("Wald standard error")),
        }

    @property
    @documented
    def zero_beta(self) -> float:
        """The maximum-likelihood zero-beta rate. Weak identification can make it infinite.

        References
        ----------
        .. [BDK-zero-beta] The rate at which equation 2.24 has its minimum.
        """
        return self._data.black.rate

    @property
    @documented
    def zero_beta_se(self) -> float:
        """The zero-beta rate's Wald standard error. Prefer `zero_beta_confset`.

        References
        ----------
        .. [BDK-zero-beta] Equation 2.27, with the unrestricted betas and covariance.
        """
        return self._data.black.std_err

    @cached_property
    def restricted_params(self) -> Any:
        """The coefficients under efficiency, regressors by assets."""
        return self._sample.label_params(self._data.black.params)

    @cached_property
    def restricted_cov_resid(self) -> Any:
        """The errors' maximum-likelihood covariance under efficiency, with divisor T."""
        covariance = self._fit.cross_products(self._data.black.params) / self.nobs
        labels = self._sample.endog_labels
        return self._sample.label(covariance, labels, labels)

    def _table_at(self, alpha: float | None, style: Style) -> Table:
        found, rate = self._coefficients(alpha), None
        if self._fit.nonsingular:
            rate = model_tables.RateAnswers(
                std_err=self.zero_beta_se,
                wald=self.zero_beta_confset(found.alpha, method="wald"),
                exact=self.zero_beta_confset(found.alpha),
                efficiency=self.efficiency_test() if self._fit.n_equations > 1 else None,
            )
        zero_cost = [self._sample.exog_names[j] for j in self._data.zero_cost]
        return model_tables.black(found, rate, zero_cost, alpha is not None, style)

    @documented
    @explains_keywords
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
        a sign test the p-value is the largest of that test's over all rates.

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

        References
        ----------
        .. [BDK-zero-beta] The statistics are equations 2.24 and 2.29. "bound" is Theorems 6.1 and
           6.2, and under normal errors Shanken's bound, equation 6.2; "local-bound" is the QML-BMC
           p-value of Theorem 6.3. "mmc" and "lmc" are section 6.2, and the pretest section 6.3. The
           tighter bound, "analytic", is not in the paper.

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
        chosen = self._chosen_statistic(statistic, maxlags).checked(
            get_args(RateStatistic), procedure
        )
        return run_test(some_rate(procedure, chosen, checked_bounds(bounds)), procedure, method)

    @documented
    @explains_keywords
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

        References
        ----------
        .. [BDK-zero-beta] LR is equation 2.20, with the exact F of 3.2, and the HAC statistic is
           2.28. Their simulated p-values are 3.11 and 3.14. "wald" uses equation 2.27.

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
        chosen = self._chosen_statistic(statistic, maxlags).checked(
            get_args(RateStatistic), procedure
        )
        hypothesis = given_rate(procedure, finite_number("value", value), chosen)
        return run_test(hypothesis, procedure, method)

    @documented
    @explains_keywords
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

        If each asset has its own shape, the largest p-value is searched for only at the set's two
        outer ends. `zero_beta_test` searches at its own rate, and may accept one just outside.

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

        References
        ----------
        .. [BDK-zero-beta] Under normal errors the set is equation 4.5. The simulated sets are 4.8
           and 4.9, or 4.10 and 4.11 for the HAC statistic. The paper searches a grid of rates. Here
           the ends are solved for: in closed form for LR, and for the HAC statistic by root finding
           within brackets, which would miss two crossings in one bracket.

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
        chosen = self._chosen_statistic(statistic, maxlags).checked(
            get_args(RateStatistic), procedure
        )
        return zero_beta_set(procedure, chosen, alpha=alpha, method=method, bounds=bounds)

    @documented
    @explains_keywords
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

        References
        ----------
        .. [GRS] Section 7. "intercepts" tests equation 20 given 21, "slopes" tests 21, and "joint"
           tests both.
        .. [Kan-Zhou] The step-down test.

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


@stored_as("subperiod_results")
class BlackSubperiods(RegressionSubperiods, of=BlackCAPMResults):
    """A `BlackCAPM` fitted on each of several windows.

    It has every test of `RegressionSubperiods` too.

    Examples
    --------
    >>> import capmtest as ct
    >>> windows = ct.BlackCAPM(*ct.datasets.simulate_returns(120, rng=0)).fit_subperiods(60)
    >>> type(windows).__name__, len(windows.zero_beta_confset().results)
    ('BlackSubperiods', 2)
    """

    results: dict[str, BlackCAPMResults]

    efficiency_test = in_each_window(BlackCAPMResults.efficiency_test)
    zero_beta_test = in_each_window(BlackCAPMResults.zero_beta_test)
    zero_beta_confset = in_each_window(BlackCAPMResults.zero_beta_confset)
    spanning_test = in_each_window(BlackCAPMResults.spanning_test)
