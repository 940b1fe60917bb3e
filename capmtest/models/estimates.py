"""The estimates of equations that share their dates, with the methods of statsmodels' results."""

from __future__ import annotations

from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from statsmodels.regression._prediction import PredictionResults
from statsmodels.stats.contrast import ContrastResults

from capmtest.data.sample import require_assets
from capmtest.exceptions import warn
from capmtest.inference.fitted_sample import FittedSample
from capmtest.inference.regression.contrasts import t_contrasts, wald_contrast
from capmtest.inference.regression.covariance import CovarianceOptions
from capmtest.inference.regression.uniform import ChosenStatistic, StatisticName
from capmtest.models.common_results import CommonResults
from capmtest.models.statsmodels_bases import LikelihoodModelResults
from capmtest.restrictions.matrices import linear_matrices, linear_restriction
from capmtest.statistics.arrays import Array
from capmtest.statistics.least_squares import LeastSquares
from capmtest.storage import Destination

_ONLY_OWN_COVARIANCE = (
    "cov_p, invcov and df_constraints do not apply: the tests use the results' own covariance. "
    "For a robust one, pass cov_type to fit."
)


class Estimates(CommonResults[Any, Any], LikelihoodModelResults):
    """The unrestricted least-squares estimates of a balanced sample."""

    _data: FittedSample
    _fit: LeastSquares

    def __init__(self, model: Any, cov_options: CovarianceOptions | None = None) -> None:
        data: FittedSample = model.fitted_sample
        self._data = data
        require_assets(data.sample)
        sample, fit = data.sample, data.fit
        self._sample, self._fit, self._labels = sample, fit, sample.endog_labels
        self.nobs: int = model.nobs
        self.df_resid: int = model.df_resid
        self.df_model = model.df_model
        self._cov_options = cov_options or CovarianceOptions()
        self._estimator = self._cov_options.estimator(data)
        self._cov_violations = self._cov_options.violations(sample)
        self._warn_of_standard_errors()
        variances = fit.ssr / fit.df_resid
        LikelihoodModelResults.__init__(
            self,
            model,
            sample.label_params(fit.params),
            fit.gram_inverse.copy(),
            variances,
            use_t=self._cov_options.use_t,
        )

    @cached_property
    def _bse(self) -> Array:
        return np.sqrt(self._estimator.variances(np.eye(self._fit.n_regressors)))

    def _chosen_statistic(self, name: StatisticName, maxlags: int) -> ChosenStatistic:
        options = self._cov_options
        fit_lags = options.lags(self.nobs) if options.cov_type == "HAC" else None
        return ChosenStatistic(name, maxlags, fit_lags)

    @cached_property
    def resid(self) -> Any:
        """Residuals, observations by equations."""
        return self._sample.label(self._fit.resid, self._sample.index, self._sample.endog_labels)

    @cached_property
    def fittedvalues(self) -> Any:
        """The regressors times the estimates, observations by equations."""
        return self.model.predict(self._fit.params)

    @cached_property
    def cov_resid(self) -> Any:
        """The residuals' covariance, with divisor T - k."""
        resid, labels = self._fit.resid, self._sample.endog_labels
        return self._sample.label(resid.T @ resid / self.df_resid, labels, labels)

    @cached_property
    def corr_resid(self) -> Any:
        """The residuals' correlations."""
        ssr, labels = self._fit.ssr, self._sample.endog_labels
        unit = self._fit.resid / np.sqrt(np.where(ssr > 0, ssr, np.nan))
        return self._sample.label(unit.T @ unit, labels, labels)

    @cached_property
    def llf(self) -> float:
        """The Gaussian log-likelihood; NaN if the residuals' covariance has no inverse."""
        return self._fit.loglike(self._fit.params)

    @property
    def aic(self) -> float:
        """Akaike's criterion, -2 llf + 2 k n. As in statsmodels, the covariance is not counted."""
        return float(-2 * self.llf + 2 * self._fit.params.size)

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, -2 llf + k n ln T."""
        return float(-2 * self.llf + float(np.log(self.nobs)) * self._fit.params.size)

    def predict(self, exog: Any = None, transform: bool = True) -> Any:
        """Fitted values, for the sample or for new regressors.

        Parameters
        ----------
        exog : DataFrame or array_like, optional
            New rows, with columns matched by label. The CAPM models add the constant.
        transform : bool
            Whether to pass `exog` through the model's formula, if it has one.

        Returns
        -------
        DataFrame or numpy.ndarray
            A column an equation.
        """
        return self.model.predict(self._fit.params, self._transformed(exog, transform))

    def _transformed(self, exog: Any, transform: bool) -> Any:
        formula = self._data.formula
        return formula.regressors(exog) if exog is not None and transform and formula else exog

    def get_prediction(self, exog: Any = None, transform: bool = True) -> PredictionResults:
        """Fitted values with their standard errors and intervals, equation after equation.

        Parameters
        ----------
        exog, transform
            As for `predict`.

        Returns
        -------
        statsmodels.regression._prediction.PredictionResults
            Its ``summary_frame(alpha)`` has a row for each (equation, row of `exog`).
        """
        fit = self._fit
        rows, index = self.model.regressors(self._transformed(exog, transform))
        index = pd.RangeIndex(len(rows)) if index is None else index.to_flat_index()
        equations = self._sample.endog_labels.to_flat_index()
        return PredictionResults(
            (rows @ fit.params).T.ravel(),
            self._estimator.variances(rows).T.ravel(),
            np.repeat(self.scale, len(rows)),
            df=self.df_resid,
            dist="t" if self.use_t else "norm",
            row_labels=pd.MultiIndex.from_product(
                [equations, index], names=["equation", index.name]
            ),
        )

    def cov_params(
        self,
        r_matrix: Any = None,
        column: Any = None,
        scale: Any = None,
        cov_p: Any = None,
        other: Any = None,
    ) -> Any:
        r"""The covariance of vec(B), equation after equation.

        Unless ``fit`` was asked for a robust one, it is :math:`\Sigma \otimes (X'X)^{-1}`.

        Parameters
        ----------
        r_matrix, column, cov_p, other
            As in statsmodels.
        scale : None
            Does not apply, since each equation has its own.

        Returns
        -------
        DataFrame or numpy.ndarray
            Labelled by (equation, regressor) when it is the whole matrix.
        """
        if scale is not None:
            raise ValueError("scale does not apply: each equation has its own variance.")
        if cov_p is None:
            cov_p = self._estimator.covariance()
        if r_matrix is None and column is None and other is None:
            return self._sample.label(cov_p, self._vec_labels, self._vec_labels)
        return super().cov_params(r_matrix, column, None, np.asarray(cov_p), other)

    def t_test(
        self, r_matrix: Any, cov_p: Any = None, use_t: bool | None = None
    ) -> ContrastResults:
        """Test linear combinations of the coefficients, each on its own.

        Parameters
        ----------
        r_matrix : str, dict, array_like, DataFrame or (R, q)
            As for `linear_test`.
        cov_p : None
            Does not apply.
        use_t : bool, optional
            False uses the normal distribution; by default as the results do.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
            With classical errors it is exact, under normality, for a combination a'Bc, and for any
            other there is a warning.
        """
        if cov_p is not None:
            raise ValueError(_ONLY_OWN_COVARIANCE)
        R, q = linear_matrices(self._sample, r_matrix)
        return t_contrasts(
            self._data, self._estimator, R, q, self.use_t if use_t is None else use_t
        )

    def f_test(self, r_matrix: Any, cov_p: Any = None, invcov: Any = None) -> ContrastResults:
        """The F test: exact with classical standard errors, and approximate with robust ones.

        With robust ones it is the Wald statistic divided by the number of restrictions.
        An exact F exists for one restriction on several equations (Hotelling's), and for several on
        one. For others the usual F is wrong in small samples, and the error points to
        `linear_test`.

        Parameters
        ----------
        r_matrix : str, dict, array_like, DataFrame or (R, q)
            As for `linear_test`.
        cov_p, invcov : None
            Do not apply.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
            The test.
        """
        return self.wald_test(r_matrix, cov_p, invcov, use_f=True)

    def wald_test(
        self,
        r_matrix: Any,
        cov_p: Any = None,
        invcov: Any = None,
        use_f: bool | None = None,
        df_constraints: Any = None,
        scalar: bool | None = True,
    ) -> ContrastResults:
        """The Wald test, as an F or a chi-square.

        With classical errors it is the exact F where there is one, and otherwise the chi-square
        with a warning.

        Parameters
        ----------
        r_matrix : str, dict, array_like, DataFrame or (R, q)
            As for `linear_test`.
        cov_p, invcov, df_constraints : None
            Do not apply.
        use_f : bool, optional
            True insists on the F, and False on the chi-square; by default as `use_t` says.
        scalar : bool
            Accepted for statsmodels' sake; the statistic is always a scalar, and False warns.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
            The test.
        """
        if not (cov_p is None and invcov is None and df_constraints is None):
            raise ValueError(_ONLY_OWN_COVARIANCE)
        if scalar is False:
            warn("scalar=False is ignored: the statistic and the p-value are always scalars.")
        if use_f is None and (self._cov_options.is_robust or not self.use_t):
            use_f = self.use_t
        restriction = linear_restriction(self._sample, r_matrix)
        return wald_contrast(self._data, self._estimator, restriction, use_f)

    def wald_test_terms(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Does not apply to a system; `uniform_test` tests a term in every equation."""
        raise NotImplementedError("wald_test_terms is for one equation; use uniform_test('x = 0').")

    def t_test_pairwise(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Does not apply to a system; `uniform_test` compares two levels in every equation."""
        raise NotImplementedError("t_test_pairwise is for one equation; use uniform_test('a = b').")

    def remove_data(self) -> NoReturn:
        """Does not apply: the exact tests are simulated from the data."""
        raise NotImplementedError(
            "remove_data does not apply: the exact tests need the data. To keep only the numbers, "
            "save summary_frame() or a test."
        )

    def save(self, fname: Destination, remove_data: bool = False) -> None:
        """Write the results to a file that `capmtest.load` opens in this and every later release.

        Parameters
        ----------
        fname : path or binary file
            Where to write.
        remove_data : bool
            Must be False: the exact tests need the data.
        """
        if remove_data:
            self.remove_data()
        super().save(fname)
