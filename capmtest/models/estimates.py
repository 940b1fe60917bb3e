"""The estimates, and the methods that statsmodels users expect of any results."""

from __future__ import annotations

from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.stats.contrast import ContrastResults

from capmtest.arguments import probability
from capmtest.data.sample import require_assets
from capmtest.exceptions import warn
from capmtest.inference.fitted_sample import FittedSample
from capmtest.inference.uniform import by_criterion
from capmtest.models.statsmodels_bases import LikelihoodModelResults
from capmtest.restrictions.matrices import linear_matrices, linear_restriction
from capmtest.results.report import Report
from capmtest.statistics.arrays import Array
from capmtest.storage import Destination

_ONLY_OWN_COVARIANCE = (
    "cov_p, invcov and df_constraints do not apply: the distributions here hold only for the "
    "model's own covariance. For a robust test of zero alphas use statistic='hac'."
)


class Estimates(Report, LikelihoodModelResults):
    """The unrestricted least-squares estimates."""

    def __init__(self, model: Any) -> None:
        data: FittedSample = model.fitted_sample
        self._data = data
        require_assets(data.sample)
        self._sample, self._fit = sample, fit = data.sample, data.fit
        self.nobs: int = model.nobs
        self.df_resid: int = model.df_resid
        self.df_model: int = model.df_model
        variances = fit.ssr / fit.df_resid
        LikelihoodModelResults.__init__(
            self,
            model,
            sample.label_params(fit.params),
            fit.gram_inverse.copy(),
            variances,
            use_t=True,
        )

    @property
    def _tvalues(self) -> Array:
        return np.asarray(self._fit.params / self._fit.bse)

    @property
    def _pvalues(self) -> Array:
        return np.asarray(2 * special.stdtr(self.df_resid, -np.abs(self._tvalues)))

    @cached_property
    def _vec_labels(self) -> pd.MultiIndex:
        labels = [
            self._sample.endog_labels.to_flat_index(),
            self._sample.exog_labels.to_flat_index(),
        ]
        return pd.MultiIndex.from_product(labels, names=["equation", "regressor"])

    @cached_property
    def bse(self) -> Any:
        """Standard errors, regressors by equations."""
        return self._sample.label_params(self._fit.bse)

    @cached_property
    def tvalues(self) -> Any:
        """Each coefficient over its standard error."""
        return self._sample.label_params(self._tvalues)

    @cached_property
    def pvalues(self) -> Any:
        """Two-sided p-values from Student's t with T - k degrees of freedom."""
        return self._sample.label_params(self._pvalues)

    @cached_property
    def resid(self) -> Any:
        """Residuals, observations by equations."""
        return self._sample.label(self._fit.resid, self._sample.index, self._sample.endog_labels)

    @cached_property
    def fittedvalues(self) -> Any:
        """X times the estimates."""
        return self.model.predict(self._fit.params)

    @cached_property
    def rsquared(self) -> Any:
        """Each equation's R-squared; uncentred if there is no constant."""
        return self._sample.label(self._fit.rsquared, self._sample.endog_labels)

    @cached_property
    def cov_resid(self) -> Any:
        """The residuals' covariance, with divisor T - k."""
        resid, labels = self._fit.resid, self._sample.endog_labels
        return self._sample.label(resid.T @ resid / self.df_resid, labels, labels)

    @cached_property
    def llf(self) -> float:
        """The Gaussian log-likelihood; NaN with more equations than T - k."""
        return self._fit.loglike(self._fit.params)

    @property
    def aic(self) -> float:
        """-2 llf + 2 k n. As in statsmodels' OLS, the covariance is not counted."""
        return float(-2 * self.llf + 2 * self._fit.params.size)

    @property
    def bic(self) -> float:
        """-2 llf + k n ln T."""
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
        if exog is not None and transform and self._data.formula is not None:
            exog = self._data.formula.regressors(exog)
        return self.model.predict(self._fit.params, exog)

    def _limits(self, alpha: float) -> Array:
        reach = special.stdtrit(self.df_resid, 1 - probability("alpha", alpha) / 2) * self._fit.bse
        return np.column_stack([(self._fit.params + sign * reach).T.ravel() for sign in (-1, 1)])

    def conf_int(self, alpha: float = 0.05) -> Any:
        """Student's t interval for each coefficient.

        Parameters
        ----------
        alpha : float
            One minus the confidence level.

        Returns
        -------
        DataFrame or numpy.ndarray
            Rows (equation, regressor); columns 0 and 1 hold the lower and upper ends.
        """
        return self._sample.label(self._limits(alpha), self._vec_labels, pd.RangeIndex(2))

    def cov_params(
        self,
        r_matrix: Any = None,
        column: Any = None,
        scale: Any = None,
        cov_p: Any = None,
        other: Any = None,
    ) -> Any:
        r"""The covariance of vec(B), equation after equation: :math:`\Sigma \otimes (X'X)^{-1}`.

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
            cov_p = np.kron(
                self._fit.resid.T @ self._fit.resid / self.df_resid, self._fit.gram_inverse
            )
        if r_matrix is None and column is None and other is None:
            return self._sample.label(cov_p, self._vec_labels, self._vec_labels)
        return super().cov_params(r_matrix, column, None, np.asarray(cov_p), other)

    def _covariance_root(self, weights: Array) -> Array:
        """V with V V' the covariance of the combinations (m, n, k), with no Kronecker product."""
        root = self._fit.resid @ weights @ self._fit.inverse_root
        return np.asarray(root.reshape(len(weights), -1) / np.sqrt(self.df_resid))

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
            False uses the normal distribution.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
            Exact under normal errors for a combination a'Bc. For any other there is a warning.
        """
        if cov_p is not None:
            raise ValueError(_ONLY_OWN_COVARIANCE)
        R, q = linear_matrices(self._sample, r_matrix)
        weights = R.reshape(len(R), self._fit.n_equations, -1)
        ranks = np.linalg.matrix_rank(weights)
        if not ranks.all():
            raise ValueError("A row of r_matrix restricts nothing: every weight in it is zero.")
        if ranks.max() > 1:
            warn(
                "This t test is approximate, as it mixes regressors and equations; use linear_test."
            )
        effect = R @ self._fit.params.T.ravel()
        sd = np.array([np.linalg.norm(self._covariance_root(row[None])) for row in weights])
        common = {"effect": effect, "sd": sd, "df_denom": self.df_resid}
        if use_t is False:
            return ContrastResults(statistic=(effect - q) / sd, distribution="norm", **common)
        return ContrastResults(t=(effect - q) / sd, **common)

    def f_test(self, r_matrix: Any, cov_p: Any = None, invcov: Any = None) -> ContrastResults:
        """The exact F test, for restrictions that have one.

        Those are one restriction on several equations (Hotelling's), and several on one. For
        others the usual F is wrong in small samples, and the error points to `linear_test`.

        Parameters
        ----------
        r_matrix : str, dict, array_like, DataFrame or (R, q)
            As for `linear_test`.
        cov_p, invcov : None
            Do not apply.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
            Exact under normal errors.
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
        """The Wald test: `f_test` where that applies, and otherwise chi-square, with a warning.

        Parameters
        ----------
        r_matrix : str, dict, array_like, DataFrame or (R, q)
            As for `linear_test`.
        cov_p, invcov, df_constraints : None
            Do not apply.
        use_f : bool, optional
            True insists on the exact F, and False on the chi-square.
        scalar : bool
            Accepted for statsmodels' sake; the statistic is always a scalar.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
            The test.
        """
        if not (cov_p is None and invcov is None and df_constraints is None):
            raise ValueError(_ONLY_OWN_COVARIANCE)
        hypothesis = linear_restriction(self._sample, r_matrix)
        uniform = hypothesis.as_uniform()
        if use_f is not False and uniform is not None and min(uniform.D.shape) == 1:
            form = by_criterion(self._data, uniform, "lr").closed_forms["analytic"]
            return ContrastResults(F=form.value, df_num=form.df[0], df_denom=form.df[1])
        advice = "These restrictions have no exact Wald F; linear_test gives an exact p-value."
        if use_f:
            raise ValueError(advice)
        self._data.require_nonsingular()
        if use_f is None:
            warn(f"{advice} This chi-square test rejects too often in small samples.")
        gaps = np.tensordot(hypothesis.weights, self._fit.params.T) - hypothesis.values
        root, df = self._covariance_root(hypothesis.weights), len(gaps)
        value = float(gaps @ np.linalg.solve(root @ root.T, gaps))
        return ContrastResults(
            chi2=value, df_denom=df, statistic=value, distribution="chi2", distargs=(df,)
        )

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
