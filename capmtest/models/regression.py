"""The multivariate regression, with its results and its subperiods."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, TypeVar

import numpy as np
import pandas as pd
import patsy

from capmtest.arguments import explains_keywords, quoted
from capmtest.data.alignment import Missing
from capmtest.data.calendar.windows import Windows, rows_of_sample, windows
from capmtest.data.checks.rank import check_rank
from capmtest.data.formula import Formula, as_frame
from capmtest.data.sample import Sample, regression_sample
from capmtest.docstrings import documented
from capmtest.exceptions import warn
from capmtest.inference.fitted_sample import FittedSample
from capmtest.inference.procedure import PRETEST_ALPHA, Procedure
from capmtest.inference.regression import nonuniform, terms
from capmtest.inference.regression.covariance import CovarianceOptions, CovType
from capmtest.inference.regression.diagnostics import diagnose, fitting_shapes
from capmtest.inference.regression.uniform import UniformStatistic
from capmtest.inference.running import run_test
from capmtest.models.estimates import Estimates
from capmtest.models.prediction import coefficients, new_regressors
from capmtest.models.statsmodels_bases import LikelihoodModel
from capmtest.models.subperiods import SubperiodResults, in_each_window
from capmtest.render.cells import RSQUARED, Kind, Term
from capmtest.render.style import Quantity, Style
from capmtest.render.table import Table
from capmtest.restrictions.constraints import Constraints
from capmtest.restrictions.matrices import (
    bounding_matrices,
    describe,
    linear_restriction,
)
from capmtest.restrictions.terms import TermType
from capmtest.results import model_tables
from capmtest.results.answer import Method
from capmtest.results.hypothesis_result import HypothesisTest
from capmtest.results.regression.diagnostics import Diagnostics
from capmtest.results.regression.terms import TermTests
from capmtest.results.report import Quantities
from capmtest.results.shape_set import ShapeSet
from capmtest.simulation.families import ErrorFamily, refuse_family
from capmtest.simulation.options import Options, Seed
from capmtest.statistics.arrays import Array
from capmtest.storage import Stored, stored_as

Self = TypeVar("Self", bound="MultivariateRegression")


@stored_as("regression")
@documented
class MultivariateRegression(Stored, LikelihoodModel):
    """Several equations with the same regressors: :math:`Y = XB + U`.

    Parameters
    ----------
    endog : DataFrame, Series, array or list
        Y, with a row an observation and a column an equation.
    exog : DataFrame, Series, array or list
        X. No constant is added. Rows are matched by label where both sides have labels.
    {missing}

    References
    ----------
    .. [DK] The model is equations 2.1 and 2.2, and its estimates 2.5 to 2.7.

    Examples
    --------
    >>> import capmtest as ct
    >>> data = ct.datasets.load_french().loc["1971":"1975"]
    >>> model = ct.MultivariateRegression.from_formula("NoDur + Durbl ~ MktRF + SMB", data)
    >>> model.fit().params.round(3)
               NoDur  Durbl
    Intercept  0.006  0.004
    MktRF      1.025  0.890
    SMB        0.186  0.436
    """

    _formula_categories: ClassVar[bool] = True
    _adds_constant: ClassVar[bool] = False

    @explains_keywords
    def __init__(self, endog: Any, exog: Any, missing: Missing = "raise") -> None:
        self._start(regression_sample(endog, exog, missing))

    def _start(self, sample: Sample) -> None:
        self._set_data(self._fitted(sample, None))
        for violation in self.fitted_sample.violations:
            warn(violation)

    def _set_data(self, data: FittedSample) -> None:
        sample = data.sample
        # With no asset complete over the whole span, its windows may still have some.
        if len(sample.endog_labels):
            data = self._rank_checked(data)
        self.fitted_sample, self._sample, self._fit = data, sample, data.fit
        LikelihoodModel.__init__(self, sample.endog, sample.exog, hasconst=self._fit.has_constant)
        self.endog, self.exog = sample.endog.copy(), sample.exog.copy()
        self.data.ynames, self.data.xnames = list(sample.endog_names), list(sample.exog_names)
        self.nobs, self.df_resid = self._fit.nobs, self._fit.df_resid
        self.df_model = self._fit.n_regressors - int(self._fit.has_constant)

    def _rank_checked(self, data: FittedSample) -> FittedSample:
        check_rank(data.sample)
        return data

    def _fitted(self, sample: Sample, formula: Formula | None) -> FittedSample:
        return FittedSample(sample, formula)

    def __stored__(self) -> dict[str, object]:
        return {"sample": self._sample, "formula": self.fitted_sample.formula}

    def __restore__(self, sample: Sample, formula: Formula | None) -> None:
        self._set_data(self._fitted(sample, formula))

    def select_rows(self: Self, rows: Any) -> Self:
        """Make this model again on some of its rows, as `fit_subperiods` does for each window.

        A subclass keeps its attributes; one that has a value for each row can extend this.

        Parameters
        ----------
        rows : array_like of int or bool, or slice
            The positions of the rows, or a mask; a boolean Series is matched by label. They keep
            their order in the sample.

        Returns
        -------
        model
            A new instance of the same class.

        Examples
        --------
        >>> import capmtest as ct
        >>> ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(rng=0)).select_rows(range(24)).nobs
        24
        """
        positions = rows_of_sample(rows, self._sample.index, self._sample.reordered)
        twin = copy.copy(self)
        MultivariateRegression._set_data(twin, self.fitted_sample.take(positions))
        return twin

    @property
    def formula(self) -> str | None:
        """The formula, if the model was made from one."""
        formula = self.fitted_sample.formula
        return None if formula is None else formula.text

    @classmethod
    def from_formula(
        cls: type[Self],
        formula: str,
        data: Any,
        subset: Any = None,
        drop_cols: Any = None,
        **kwargs: Any,
    ) -> Self:
        """Make the model from a formula such as ``"a + b ~ x"``.

        Parameters
        ----------
        formula : str
            In patsy's language, so with an intercept unless it says ``- 1``. Write a name such as
            Mkt-RF as ``Q("Mkt-RF")``.
        data : DataFrame
            The variables.
        subset : array_like, optional
            The rows to use, as for ``data.loc``.
        drop_cols : list of str, optional
            Regressors to leave out.
        **kwargs
            The model's other arguments. ``rf`` may be the name of a column.

        Returns
        -------
        model
            An instance of the class.

        Examples
        --------
        >>> import capmtest as ct
        >>> data = ct.datasets.load_french()
        >>> ct.ExcessReturnCAPM.from_formula("Utils + Money ~ MktRF", data, rf="RF").exog_names
        ['const', 'MktRF']
        """
        frame = as_frame("data", data)
        frame = frame if subset is None else frame.loc[subset]
        if isinstance(kwargs.get("rf"), str):
            if kwargs["rf"] not in frame:
                raise ValueError(f"rf={kwargs['rf']!r} is not a column: {quoted(frame.columns)}.")
            kwargs["rf"] = frame[kwargs["rf"]]
        scope = kwargs.pop("eval_env", 0)
        if isinstance(scope, int) and scope == -1:  # statsmodels' sign for an empty namespace
            scope = patsy.EvalEnvironment([])
        parsed = Formula.parse(formula, frame, patsy.EvalEnvironment.capture(scope, reference=1))
        endog, exog = parsed.evaluate(cls._formula_categories)
        model = cls(endog, exog if drop_cols is None else exog.drop(columns=drop_cols), **kwargs)
        model.fitted_sample = replace(model.fitted_sample, formula=parsed)
        return model

    @documented
    @explains_keywords
    def fit(
        self,
        cov_type: CovType = "nonrobust",
        cov_kwds: Mapping[str, Any] | None = None,
        use_t: bool | None = None,
    ) -> MultivariateRegressionResults:
        """Estimate by least squares, which is Gaussian maximum likelihood.

        Parameters
        ----------
        {covariance}

        Returns
        -------
        MultivariateRegressionResults
            The estimates and the tests.
        """
        return MultivariateRegressionResults(self, CovarianceOptions.of(cov_type, cov_kwds, use_t))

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
    ) -> RegressionSubperiods:
        """Fit the model on each of several windows.

        Parameters
        ----------
        {windows}
        {covariance}
        {workers}

        Returns
        -------
        RegressionSubperiods
            It has the tests of the model's results, each giving one row a window.

        Examples
        --------
        >>> import capmtest as ct
        >>> model = ct.MultivariateRegression(*ct.datasets.simulate_returns(84, rng=0))
        >>> list(model.fit_subperiods("5Y", step="1Y").results)
        ['2000 to 2004', '2001 to 2005', '2002 to 2006']
        """
        options = CovarianceOptions.of(cov_type, cov_kwds, use_t)
        return RegressionSubperiods(self, self._windows(periods, step), n_jobs, progress, options)

    def _windows(self, periods: Any, step: Any) -> Windows:
        return windows(self._sample.index, periods, step)

    def _coefficients(self, params: Any) -> Array:
        return coefficients(params, self._sample.exog_names, self._sample.endog_names)

    def predict(self, params: Any, exog: Any = None) -> Any:
        """X B, for the sample or for new regressors.

        Parameters
        ----------
        params : DataFrame or array_like
            B, regressors by equations.
        exog : DataFrame or array_like, optional
            New rows. Columns are matched by label if both they and the model's have labels.

        Returns
        -------
        DataFrame or numpy.ndarray
            A column an equation. With ``rf`` these are excess returns.
        """
        rows, index = self.regressors(exog)
        fitted = rows @ self._coefficients(params)
        return fitted if index is None else pd.DataFrame(fitted, index, self._sample.endog_labels)

    def regressors(self, exog: Any = None) -> tuple[Array, pd.Index | None]:
        """X for the sample or for new rows, and the rows' labels if they came with any.

        :meta private:
        """
        return new_regressors(self._sample, exog, self._adds_constant)

    def loglike(self, params: Any) -> float:
        r"""The Gaussian log-likelihood, :math:`-\frac T2 (n \ln 2\pi + n + \ln|U'U/T|)`.

        Parameters
        ----------
        params : DataFrame or array_like
            B, or vec(B) equation after equation.

        Returns
        -------
        float
            NaN if the covariance has no inverse, as with too few rows.
        """
        return self._fit.loglike(self._coefficients(params))

    def score(self, params: Any) -> Array:
        """The gradient of `loglike` in vec(B), equation after equation."""
        self.fitted_sample.require_nonsingular()
        return self._fit.score(self._coefficients(params)).ravel(order="F")

    def hessian(self, params: Any) -> Array:
        """The second derivatives of `loglike` in vec(B), equation after equation."""
        self.fitted_sample.require_nonsingular()
        return self._fit.hessian(self._coefficients(params))

    def information(self, params: Any) -> Array:
        """The observed information in vec(B): minus the second derivatives of `loglike`."""
        return -self.hessian(params)


@stored_as("regression_results")
class MultivariateRegressionResults(Estimates):
    """The estimates and the tests of a `MultivariateRegression`.

    Estimates are labelled if pandas objects went in, and are arrays otherwise.

    Attributes
    ----------
    params : DataFrame or numpy.ndarray
        The unrestricted coefficients, regressors by equations.
    nobs, df_resid : int
        T and T - k.
    model, df_model, scale, normalized_cov_params, use_t
        As in statsmodels' OLS, with a `scale` for each equation.

    Examples
    --------
    >>> import capmtest as ct
    >>> data = ct.datasets.load_french()
    >>> results = ct.MultivariateRegression.from_formula("Utils + Money ~ MktRF", data).fit()
    >>> results.params.shape, results.nobs
    ((2, 2), 819)
    """

    def _quantities(self) -> Quantities:
        mean = float(self._fit.rsquared.mean())
        return {"mean_rsquared": Quantity(mean, Kind.RATIO, (Term("mean "), RSQUARED))}

    def summary_frame(self) -> pd.DataFrame:
        """The coefficients, a row for each (equation, regressor).

        Returns
        -------
        pandas.DataFrame
            ``coef``, ``std_err``, ``t``, ``pvalue``, and the 95% ``lower`` and ``upper``.
        """
        found = self._coefficients(None)
        parts = found.params, found.bse, found.tvalues, found.pvalues, *found.limits
        values = np.column_stack([part.T.ravel() for part in parts])
        columns = ["coef", "std_err", "t", "pvalue", "lower", "upper"]
        return pd.DataFrame(values, self._vec_labels, columns)

    def _table_at(self, alpha: float | None, style: Style) -> Table:
        criteria = {"Log-likelihood": self.llf, "AIC": self.aic, "BIC": self.bic}
        return model_tables.regression(self._coefficients(alpha), criteria, style)

    @documented
    @explains_keywords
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

        References
        ----------
        .. [DK] Section 3. The criteria are equation 3.4 and the lines below it, whose roots m are
           :math:`1/(1+\xi)`. They are pivots by Theorem 3.1, and Theorem A.1 has the exact law of
           Wilks' lambda under normal errors.
        .. [BDK-2003] Rao's F is equation A.4, and the two-stage test section 4.1.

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

    @documented
    @explains_keywords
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

        References
        ----------
        .. [DK] Each term is a uniform hypothesis, tested as in section 3.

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
        refuse_family("typ", typ)
        return terms.each_term(procedure, typ, statistic, method)

    @documented
    @explains_keywords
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

        References
        ----------
        .. [DK] LR is equation 4.2, the bound Theorems 4.1 and 4.2, and "lmc" appendix B. For the
           bounding R B C = D with D r by c, Wilks' law has c responses and r restrictions. Theorem
           4.2 misprints both: it has all the responses, and min(r, c) restrictions.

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
        null = describe(R, "R vec(B) = q", assigns=q is None)
        if q is not None:
            null += " (equal to q)"
        return run_test(nonuniform.linear(procedure, restriction, null), procedure, method)

    @documented
    @explains_keywords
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
        constraints, where S is the residual cross product. It is sought from twelve starts, and a
        search that fails raises `ConvergenceError`.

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
            pair tightens the bound. It is found for you when all the constraints are text. With
            errors that are not spherical, such as GARCH, only R tightens it.
        {pretest_alpha}
        {simulation}

        Returns
        -------
        HypothesisTest
            With the restricted estimates.

        References
        ----------
        .. [DK] The hypothesis is equation 4.1 and LR 4.2. The bound is 4.6 with Theorem 4.1, or
           under normal errors Theorem 4.2. That prints Wilks' law with all the responses, where
           it should have rank C responses and rank R restrictions. "lmc" is appendix B.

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
        restriction = nonuniform.NonlinearRestriction(
            eq=Constraints.of("eq", eq, sample, estimate),
            ineq=Constraints.of("ineq", ineq, sample, estimate),
            pair=None if R is None and C is None else bounding_matrices(sample, R, C),
        )
        if not (restriction.eq or restriction.ineq):
            raise ValueError("There is nothing to test: give eq, ineq or both.")
        parts = ((eq, "eq(B) = 0"), (ineq, "ineq(B) >= 0"))
        null = " and ".join(describe(given, words) for given, words in parts if given)
        return run_test(nonuniform.nonlinear(procedure, restriction, null), procedure, method)

    @documented
    @explains_keywords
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

        References
        ----------
        .. [BDK-2003] The set is section 4.2, its statistic equation 5.6, and the three sets of
           draws appendix B.2.

        Examples
        --------
        >>> import capmtest as ct
        >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(rng=0)).fit()
        >>> results.shape_confset(ct.StudentT([2, 3, 100]), rng=0).values
        [100.0]
        """
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        return fitting_shapes(Procedure(self._data, dist, options), alpha)

    @documented
    @explains_keywords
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
            Any family that can be drawn. One that is not spherical, such as "garch", gets only
            the system's skewness and kurtosis.
        lags : int
            The lags of the serial tests, from 2 to (T - 2) / 2.
        {pretest_alpha}
        {simulation}

        Returns
        -------
        Diagnostics
            For the system, and for each asset.

        References
        ----------
        .. [BDK-2003] Skewness and kurtosis are equations 5.1 to 5.6, Lee and King's test 5.7 and
           the variance ratio 5.8. The assets are standardised by 5.11 and combined by 5.12 to 5.14.
           Engle's statistic here is T - `lags` times R-squared, where the paper has T.

        Examples
        --------
        >>> import capmtest as ct
        >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(rng=0)).fit()
        >>> list(results.diagnostics(rng=0).summary_frame().index)
        ['skewness', 'kurtosis', 'skewness_kurtosis', 'engle', 'lee_king', 'variance_ratio']
        """
        options = Options(n_sims=n_sims, rng=rng, n_jobs=n_jobs, progress=progress)
        return diagnose(Procedure(self._data, dist, options, pretest_alpha=pretest_alpha), lags)


@stored_as("subperiod_results")
class RegressionSubperiods(SubperiodResults, of=MultivariateRegressionResults):
    """A `MultivariateRegression` fitted on each of several windows.

    Examples
    --------
    >>> import capmtest as ct
    >>> model = ct.MultivariateRegression(*ct.datasets.simulate_returns(120, rng=0))
    >>> windows = model.fit_subperiods(60)
    >>> type(windows).__name__, len(windows.uniform_test("market").results)
    ('RegressionSubperiods', 2)
    """

    results: Mapping[str, MultivariateRegressionResults]

    uniform_test = in_each_window(MultivariateRegressionResults.uniform_test)
    term_tests = in_each_window(MultivariateRegressionResults.term_tests)
    linear_test = in_each_window(MultivariateRegressionResults.linear_test)
    nonlinear_test = in_each_window(MultivariateRegressionResults.nonlinear_test)
    shape_confset = in_each_window(MultivariateRegressionResults.shape_confset)
    diagnostics = in_each_window(MultivariateRegressionResults.diagnostics)
