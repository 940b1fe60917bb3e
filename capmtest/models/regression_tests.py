"""The exact tests that every model's results have."""

from __future__ import annotations

from typing import Any

from capmtest.docstrings import documented
from capmtest.inference import general, terms
from capmtest.inference.diagnostics import diagnose, fitting_shapes
from capmtest.inference.fitted_sample import FittedSample
from capmtest.inference.procedure import PRETEST_ALPHA, Procedure
from capmtest.inference.uniform import UniformStatistic
from capmtest.inference.weighing import run_test
from capmtest.models.by_window import by_window
from capmtest.restrictions.constraints import Constraints
from capmtest.restrictions.matrices import (
    bounding_matrices,
    describe,
    linear_restriction,
)
from capmtest.restrictions.terms import TermType
from capmtest.results.diagnostics import Diagnostics
from capmtest.results.hypothesis_test import HypothesisTest
from capmtest.results.inference import Method
from capmtest.results.shape_set import ShapeSet
from capmtest.results.term_tests import TermTests
from capmtest.simulation.families import ErrorFamily
from capmtest.simulation.options import Options, Seed


class RegressionTests:
    """Tests of any restriction, and of the errors."""

    _data: FittedSample

    @by_window
    @documented
    def uniform_test(
        self,
        R: Any,
        C: Any = None,
        D: Any = None,
        statistic: UniformStatistic = "wilks",
        dist: str | ErrorFamily = "normal",
        method: Method | None = None,
        *,
        pretest_alpha: float = PRETEST_ALPHA,
        n_sims: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> HypothesisTest:
        r"""Test :math:`RBC = D`: the same restrictions on every equation, or combination of them.

        With :math:`\xi_i` the eigenvalues of the hypothesis cross-product over the residual
        one, Wilks' lambda is :math:`\prod 1/(1+\xi_i)`, the Lawley-Hotelling trace
        :math:`\sum \xi_i`, Pillai's :math:`\sum \xi_i/(1+\xi_i)` and Roy's root
        :math:`\max \xi_i`.

        Parameters
        ----------
        R : str, dict, array_like or DataFrame
            Restrictions on the regressors: ``"SMB = 0, HML = 0"``, the same as
            ``{"SMB": 0, "HML": 0}``, an (r, k) array, or a frame whose columns name regressors
            (those left out get zero). With `D`, a dictionary is one row of weights. A term of
            the formula, such as ``"C(sector)"``, is tested as by `term_tests` of type 2.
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
            "analytic", "mc", "mmc", "lmc", "asymptotic", "bartlett", or "f" for the F that other
            software prints ("rao" for Wilks); by default the tightest exact one.
            With a `C` and errors that are not spherical, "bound" or "lmc".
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
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        procedure = Procedure(self._data, dist, options, pretest_alpha=pretest_alpha)
        return run_test(terms.as_written(procedure, R, C, D, statistic), procedure, method)

    @by_window
    @documented
    def term_tests(
        self,
        typ: TermType = 2,
        statistic: UniformStatistic = "wilks",
        dist: str | ErrorFamily = "normal",
        method: Method | None = None,
        *,
        pretest_alpha: float = PRETEST_ALPHA,
        n_sims: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> TermTests:
        """Test each term of the formula in every equation: a multivariate analysis of variance.

        The answers do not depend on how the formula codes its categories. Without a formula, each
        regressor that varies is a term.

        Parameters
        ----------
        typ : {2, 3}
            Type 2 tests a term given those that do not contain it. Type 3 tests it given all the
            others, with each category's effects summing to zero.
        statistic, dist, method
            As for `uniform_test`.
        {pretest_alpha}
        {simulation}

        Returns
        -------
        TermTests
            A row for each term but the intercept.

        Examples
        --------
        >>> import capmtest as ct
        >>> data = ct.datasets.load_french().assign(month=lambda d: d.index.month)
        >>> model = ct.MultivariateRegression.from_formula("S1V1 + S5V5 ~ MktRF * C(month)", data)
        >>> model.fit().term_tests().summary_frame()["df"].to_dict()
        {'C(month)': 11, 'MktRF': 1, 'MktRF:C(month)': 11}
        """
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        procedure = Procedure(self._data, dist, options, pretest_alpha=pretest_alpha)
        return terms.each_term(procedure, typ, statistic, method)

    @by_window
    @documented
    def linear_test(
        self,
        R: Any,
        q: Any = None,
        dist: str | ErrorFamily = "normal",
        method: Method | None = None,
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
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        procedure = Procedure(self._data, dist, options, pretest_alpha=pretest_alpha)
        restriction = linear_restriction(self._data.sample, R, q)
        null = describe(R, "R vec(B) = q", q is None) + " (equal to q)" * (q is not None)
        return run_test(general.linear(procedure, restriction, null), procedure, method)

    @by_window
    @documented
    def nonlinear_test(
        self,
        eq: Any = None,
        ineq: Any = None,
        dist: str | ErrorFamily = "normal",
        method: Method | None = None,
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
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        procedure = Procedure(self._data, dist, options, pretest_alpha=pretest_alpha)
        sample, estimate = self._data.sample, self._data.fit.params
        restriction = general.NonlinearRestriction(
            eq=Constraints.of("eq", eq, sample, estimate),
            ineq=Constraints.of("ineq", ineq, sample, estimate),
            pair=None if R is None and C is None else bounding_matrices(sample, R, C),
        )
        if not (restriction.eq or restriction.ineq):
            raise ValueError("There is nothing to test: give eq, ineq or both.")
        parts = ((eq, "eq(B) = 0"), (ineq, "ineq(B) >= 0"))
        null = " and ".join(describe(given, words) for given, words in parts if given)
        return run_test(general.nonlinear(procedure, restriction, null), procedure, method)

    @by_window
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
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        return fitting_shapes(Procedure(self._data, dist, options), alpha)

    @by_window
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

        With :math:`d_{tt'} = \hat u_t'\hat\Sigma^{-1}\hat u_{t'}`, Mardia's skewness is
        :math:`\sum d_{tt'}^3/T^2` and kurtosis :math:`\sum d_{tt}^2/T`. Engle's, Lee and King's and
        the variance-ratio test run on each column of the Cholesky-standardised residuals, and the
        most extreme is simulated. Rows count as consecutive, even across a gap in the dates.

        Parameters
        ----------
        dist : str or ErrorFamily
            Any family but "symmetric". One that is not spherical, such as "garch", gets only the
            system's skewness and kurtosis.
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
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        return diagnose(Procedure(self._data, dist, options, pretest_alpha=pretest_alpha), lags)
