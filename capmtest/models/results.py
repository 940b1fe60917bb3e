"""The results of a multivariate regression: its tables and its exact tests."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from capmtest.arguments import one_of, probability
from capmtest.data.constraints import Constraints
from capmtest.data.restrictions import describe, uniform_matrices
from capmtest.docstrings import documented
from capmtest.models.diagnostics import diagnose
from capmtest.models.estimates import Estimates
from capmtest.models.general import linear_fields, nonlinear_fields
from capmtest.models.procedure import PRETEST_ALPHA, Fields, Procedure
from capmtest.models.uniform import STATISTICS, uniform_fields
from capmtest.reporting import model_tables
from capmtest.reporting.diagnostics import Diagnostics
from capmtest.reporting.hypothesis_test import HypothesisTest
from capmtest.reporting.shape_set import ShapeSet
from capmtest.reporting.tables import TableSummary
from capmtest.simulation.families import ErrorFamily
from capmtest.simulation.parallel import Seed
from capmtest.statistics.arrays import Array
from capmtest.statistics.uniform import UniformHypothesis
from capmtest.storage import stored_as


@stored_as("regression_results")
class MultivariateRegressionResults(Estimates):
    """What `MultivariateRegression.fit` returns.

    Estimates are labelled if pandas objects went in, and are arrays otherwise.

    Attributes
    ----------
    params : DataFrame or numpy.ndarray
        The unrestricted coefficients, regressors by equations.
    nobs, df_resid : int
        T and T - k.
    """

    #: The methods that `fit_subperiods` offers for every window.
    _window_methods: tuple[str, ...] = (
        *("uniform_test", "linear_test", "nonlinear_test", "shape_confset", "diagnostics"),
    )

    def _test(
        self, fields: Fields, restricted: Array | None = None, **words: Any
    ) -> HypothesisTest:
        params = None if restricted is None else self._sample.label_params(restricted)
        return HypothesisTest(**fields, **words, restricted_params=params)

    def _row(self) -> dict[str, float]:
        return {"mean_rsquared": float(self._fit.rsquared.mean())}

    def summary_frame(self) -> pd.DataFrame:
        """The coefficients, a row for each (equation, regressor).

        Returns
        -------
        pandas.DataFrame
            ``coef``, ``std_err``, ``t``, ``pvalue``, and the 95% ``lower`` and ``upper``.
        """
        parts = self._fit.params, self._fit.bse, self._tvalues, self._pvalues
        values = np.column_stack([*(part.T.ravel() for part in parts), self._limits(0.05)])
        columns = ["coef", "std_err", "t", "pvalue", "lower", "upper"]
        return pd.DataFrame(values, self._vec_labels, columns)

    def summary(self) -> TableSummary:
        """The sample and the coefficients, as a table.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            With ``as_text``, ``as_html``, ``as_latex`` and ``as_csv``.
        """
        criteria = {"Log-likelihood": self.llf, "AIC": self.aic, "BIC": self.bic}
        frame = self.summary_frame()
        return model_tables.regression(self._sample, frame, self._fit.rsquared, criteria)

    @documented
    def uniform_test(
        self,
        R: Any,
        C: Any = None,
        D: Any = None,
        statistic: str = "wilks",
        dist: str | ErrorFamily = "normal",
        method: str | None = None,
        *,
        pretest_alpha: float = PRETEST_ALPHA,
        n_sims: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> HypothesisTest:
        r"""Test :math:`RBC = D`: the same restrictions on every equation, or combination of them.

        With :math:`\lambda_i` the eigenvalues of the hypothesis cross-product over the residual
        one, Wilks' lambda is :math:`\prod 1/(1+\lambda_i)`, the Lawley-Hotelling trace
        :math:`\sum \lambda_i`, Pillai's :math:`\sum \lambda_i/(1+\lambda_i)` and Roy's root
        :math:`\max \lambda_i`.

        Parameters
        ----------
        R : str, dict, array_like or DataFrame
            Restrictions on the regressors: ``"SMB = 0, HML = 0"``, the same as
            ``{"SMB": 0, "HML": 0}``, an (r, k) array, or a frame whose columns name regressors
            (those left out get zero). With `D`, a dictionary is one row of weights.
        C : str, array_like or DataFrame, optional
            Combinations of equations: ``"a - b, b - c"``, an (n, c) array, or a frame whose rows
            name equations. By default each equation.
        D : float, array_like or DataFrame, optional
            The (r, c) values; by default zero, or what the text of `R` gives.
        statistic : str
            "wilks", "lawley-hotelling", "pillai" or "roy"; or "lr", "wald" or "lm", which are T
            times -ln Wilks, Lawley-Hotelling and Pillai.
        {dist}
        method : str, optional
            "analytic", "mc", "mmc", "lmc", "asymptotic", "bartlett" or "rao"; by default the
            tightest exact one. With a `C` and errors that are not spherical, "bound" or "lmc".
        {pretest_alpha}
        {simulation}

        Returns
        -------
        HypothesisTest
            With the restricted estimates.

        Examples
        --------
        >>> import capmtest as ct
        >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(60, 6, 4, rng=0)).fit()
        >>> results.uniform_test("factor2 = 0, factor3 = 0, factor4 = 0").reject()
        True
        """
        procedure = Procedure(
            self._sample, self._fit, dist, pretest_alpha, n_sims, rng, n_jobs, progress
        )
        hypothesis = UniformHypothesis.reduced(*uniform_matrices(self._sample, R, C, D))
        fields = uniform_fields(
            procedure, hypothesis, one_of("statistic", statistic, STATISTICS), method
        )
        where = "every equation" if C is None else describe(C, "the combinations of equations in C")
        null = f"{describe(R, 'R B = D', D is None)}{' (equal to D)' * (D is not None)}, in {where}"
        restricted = hypothesis.restricted_params(self._fit)
        return self._test(fields, restricted, title="Test of a uniform hypothesis", null=null)

    @documented
    def linear_test(
        self,
        R: Any,
        q: Any = None,
        dist: str | ErrorFamily = "normal",
        method: str | None = None,
        *,
        pretest_alpha: float = PRETEST_ALPHA,
        n_sims: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> HypothesisTest:
        r"""Test :math:`R\,\mathrm{vec}(B) = q`: linear restrictions within or across equations.

        :math:`LR = T \ln(|\hat\Sigma_0| / |\hat\Sigma|)`, by restricted maximum likelihood.

        Parameters
        ----------
        R : str, dict, array_like or DataFrame
            Text that names coefficients as ``equation:regressor``, where a regressor alone stands
            for it in every equation; a dictionary from such names to their values, as in
            statsmodels; an (m, k n) array, equation after equation; or a frame whose columns are
            such names or (equation, regressor) pairs. With `q`, a dictionary is one row of weights.
        q : float, array_like or Series, optional
            The values; by default zero, or what the text gives.
        {dist}
        method : {"bound", "lmc", "asymptotic"}, optional
            By default the exact bound. Restrictions that are in fact uniform get the p-value, and
            the methods, of `uniform_test`.
        {pretest_alpha}
        {simulation}

        Returns
        -------
        HypothesisTest
            With the restricted estimates.

        Examples
        --------
        >>> import capmtest as ct
        >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(rng=0)).fit()
        >>> test = results.linear_test("asset1:const = 0, asset12:market = 1")
        >>> test.method, test.reject()
        ('bound', True)
        """
        procedure = Procedure(
            self._sample, self._fit, dist, pretest_alpha, n_sims, rng, n_jobs, progress
        )
        fields, restricted = linear_fields(procedure, self._linear_hypothesis(R, q), method)
        null = describe(R, "R vec(B) = q", q is None) + " (equal to q)" * (q is not None)
        return self._test(fields, restricted, title="Test of linear restrictions", null=null)

    @documented
    def nonlinear_test(
        self,
        eq: Any = None,
        ineq: Any = None,
        dist: str | ErrorFamily = "normal",
        method: str | None = None,
        *,
        R: Any = None,
        C: Any = None,
        pretest_alpha: float = PRETEST_ALPHA,
        n_sims: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> HypothesisTest:
        r"""Test ``eq(B) = 0`` and ``ineq(B) >= 0``.

        LR is T times the least :math:`\ln|S + (B - \hat B)'X'X(B - \hat B)| - \ln|S|` under the
        constraints, from twelve starts. A search that fails raises `ConvergenceError`.

        Parameters
        ----------
        eq, ineq : callable, str or list of those, optional
            Smooth functions of B, which they get in the form of ``params``, returning numbers; or
            linear restrictions as text, as for `linear_test`, with >= or <= in `ineq`.
        {dist}
        method : {"bound", "lmc", "asymptotic"}, optional
            By default the exact bound. "lmc" repeats the search for every draw, in `n_jobs`
            processes. "asymptotic" is for equalities alone.
        R, C : optional
            As for `uniform_test`. If the constraints involve B only through R B C, giving the
            pair tightens the bound. It is found for you when all the constraints are text.
        {pretest_alpha}
        {simulation}

        Returns
        -------
        HypothesisTest
            With the restricted estimates.

        Examples
        --------
        >>> import capmtest as ct
        >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(60, 3, rng=0)).fit()
        >>> results.nonlinear_test(ineq=lambda B: B.loc["market"].prod() - 2).reject()
        True
        """
        procedure = Procedure(
            self._sample, self._fit, dist, pretest_alpha, n_sims, rng, n_jobs, progress
        )
        equalities = Constraints.of("eq", eq, self._sample, self._fit.params)
        inequalities = Constraints.of("ineq", ineq, self._sample, self._fit.params)
        if not (equalities or inequalities):
            raise ValueError("There is nothing to test: give eq, ineq or both.")
        pair = None
        if R is not None or C is not None:
            R = np.eye(self._fit.n_regressors) if R is None else R
            rows, columns, values = uniform_matrices(
                self._sample, R, C, 0 if isinstance(R, Mapping) else None
            )
            bound = UniformHypothesis.reduced(rows, columns, 0 * values)
            pair = bound.R, bound.combined(np.eye(self._fit.n_equations))
        fields, restricted = nonlinear_fields(procedure, equalities, inequalities, pair, method)
        parts = ((eq, "eq(B) = 0"), (ineq, "ineq(B) >= 0"))
        null = " and ".join(describe(given, words) for given, words in parts if given)
        return self._test(fields, restricted, title="Test of general restrictions", null=null)

    @documented
    def shape_confset(
        self,
        dist: str | ErrorFamily,
        alpha: float = PRETEST_ALPHA,
        *,
        n_sims: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> ShapeSet:
        r"""An exact confidence set for the shape of the errors.

        It holds the candidates at which :math:`1 - \min(p_{SK}, p_{KU})` is not significant, where
        the two p-values are for the distance of Mardia's skewness and kurtosis from their means.

        Parameters
        ----------
        {dist}
        alpha : float
            One minus the confidence level.
        {simulation}

        Returns
        -------
        ShapeSet
            At one seed, the set that a maximised test uses.

        Examples
        --------
        >>> import capmtest as ct
        >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(rng=0)).fit()
        >>> results.shape_confset(ct.StudentT([2, 3, 100]), rng=0).values
        [100.0]
        """
        procedure = Procedure(self._sample, self._fit, dist, 0, n_sims, rng, n_jobs, progress)
        if not procedure.family.pretested:
            raise ValueError(
                f"{procedure.family.name} has no shape set; use dist='t' or 'mixture'."
            )
        return procedure.shape_set(probability("alpha", alpha), "alpha")

    @documented
    def diagnostics(
        self,
        dist: str | ErrorFamily = "normal",
        lags: int = 12,
        *,
        pretest_alpha: float = PRETEST_ALPHA,
        n_sims: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Diagnostics:
        r"""Exact tests of the errors' distribution and of their independence over time.

        With :math:`D = T\hat U(\hat U'\hat U)^{-1}\hat U'`, skewness is :math:`\sum d_{st}^3/T^2`
        and kurtosis :math:`\sum d_{tt}^2/T`. Engle's, Lee and King's and the variance-ratio test
        run on each column of the Cholesky-standardised residuals, and the most extreme is
        simulated. Rows count as consecutive, even across a gap in the dates.

        Parameters
        ----------
        dist : str or ErrorFamily
            A spherical family: "normal", "t", "mixture", or an object.
        lags : int
            The lags of the serial tests, from 2 to (T - 2) / 2.
        {pretest_alpha}
        {simulation}

        Returns
        -------
        Diagnostics
            For the system, and for each asset.

        Examples
        --------
        >>> import capmtest as ct
        >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(rng=0)).fit()
        >>> list(results.diagnostics(rng=0).summary_frame().index)
        ['skewness', 'kurtosis', 'skewness_kurtosis', 'engle', 'lee_king', 'variance_ratio']
        """
        procedure = Procedure(
            self._sample, self._fit, dist, pretest_alpha, n_sims, rng, n_jobs, progress
        )
        return diagnose(procedure, lags, self._sample.endog_labels)
