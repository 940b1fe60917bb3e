"""What the results of every model share, whether its equations have the same dates or their own."""

from __future__ import annotations

from functools import cached_property
from typing import Any, Generic, TypeVar, cast

import numpy as np
import pandas as pd

from capmtest.arguments import probability
from capmtest.data.sample import Sample
from capmtest.docstrings import documented
from capmtest.exceptions import warn
from capmtest.inference.fitted_sample import FittedSample
from capmtest.inference.panel.fitted_panel import FittedPanel
from capmtest.inference.regression.covariance import CovarianceOptions
from capmtest.models.statsmodels_bases import Results
from capmtest.remarks import Remarks
from capmtest.render.style import Style
from capmtest.render.summary import TableSummary
from capmtest.render.table import Table
from capmtest.results.model_tables import Coefficients
from capmtest.results.report import Report
from capmtest.results.wording import persistence_remarks
from capmtest.statistics.arrays import Array
from capmtest.statistics.least_squares import LeastSquares
from capmtest.statistics.panel.own_dates import OwnDates
from capmtest.statistics.t_ratios import critical_values, t_ratios, two_sided_pvalues

# What the accessors return. A panel's are always pandas objects, and other models' may be arrays.
Matrix = TypeVar("Matrix")
Vector = TypeVar("Vector")

_USUAL_LEVEL = 0.05


class CommonResults(Report, Results, Generic[Matrix, Vector]):
    """Least-squares coefficients, with their standard errors, tests, intervals and summary.

    A subclass sets the attributes below, and gives `_bse` and `_table_at`.
    """

    _data: FittedSample | FittedPanel
    _sample: Sample
    #: Its ``nobs`` and ``df_resid`` are numbers, or in a panel have one entry for each asset.
    _fit: LeastSquares | OwnDates
    #: The labels of the equations, or of the assets that were fitted.
    _labels: pd.Index
    _cov_options: CovarianceOptions
    #: Why some of the standard errors cannot be trusted.
    _cov_violations: Remarks
    df_model: int
    use_t: bool

    @property
    def _bse(self) -> Array:
        """(k, n): the standard errors under the options that ``fit`` was given."""
        raise NotImplementedError

    def _table_at(self, alpha: float | None, style: Style) -> Table:
        """The summary's table, with intervals at the level `alpha` if that is given."""
        raise NotImplementedError

    def __stored__(self) -> dict[str, object]:
        return {"model": self.model, "cov_options": self._cov_options}

    def _warn_of_standard_errors(self) -> None:
        for violation in self._cov_violations:
            warn(violation)

    def _matrix(self, values: Array, index: pd.Index, columns: pd.Index) -> Matrix:
        return cast(Matrix, self._sample.label(values, index, columns))

    def _by_coefficient(self, values: Array) -> Matrix:
        return self._matrix(values, self._sample.exog_labels, self._labels)

    def _by_equation(self, values: Any) -> Vector:
        return cast(Vector, self._sample.label(values, self._labels))

    @cached_property
    def _vec_labels(self) -> pd.MultiIndex:
        """The labels of the coefficients in one column, equation after equation."""
        levels = [self._labels.to_flat_index(), self._sample.exog_labels.to_flat_index()]
        return pd.MultiIndex.from_product(levels, names=["equation", "regressor"])

    @property
    def _df_inference(self) -> int | Array | None:
        """The t ratios' degrees of freedom; None if they are referred to the normal."""
        return self._fit.df_resid if self.use_t else None

    @property
    def _tvalues(self) -> Array:
        return t_ratios(self._fit.params, self._bse)

    @property
    def _pvalues(self) -> Array:
        return two_sided_pvalues(self._tvalues, self._df_inference)

    def _limits(self, alpha: float) -> Array:
        """(2, k, n): the lower and the upper ends of the coefficients' intervals."""
        reach = critical_values(alpha, self._df_inference) * self._bse
        return np.stack([self._fit.params - reach, self._fit.params + reach])

    def _coefficients(self, alpha: float | None) -> Coefficients:
        """Everything that a summary shows of the estimates."""
        alpha = _USUAL_LEVEL if alpha is None else probability("alpha", alpha)
        return Coefficients(
            sample=self._sample,
            labels=self._labels,
            params=self._fit.params,
            bse=self._bse,
            pvalues=self._pvalues,
            limits=self._limits(alpha),
            alpha=alpha,
            rsquared=self._fit.rsquared,
            standard_errors=self._cov_options.stated(self._fit.nobs),
            violations=self._data.violations,
        )

    @property
    def cov_type(self) -> str:  # a Literal here crashes Jedi 0.19's completion
        """The covariance behind the standard errors, as given to ``fit``."""
        return self._cov_options.cov_type

    @property
    def cov_kwds(self) -> dict[str, object]:
        """The covariance's options, with ``use_t`` and a ``description``."""
        options = self._cov_options
        description = str(options.facts(self._fit.nobs))
        return {**(options.keywords() or {}), "use_t": options.use_t, "description": description}

    @cached_property
    def bse(self) -> Matrix:
        """The standard errors, with a row a regressor and a column an equation or asset."""
        return self._by_coefficient(self._bse)

    @cached_property
    def tvalues(self) -> Matrix:
        """Each coefficient over its standard error."""
        return self._by_coefficient(self._tvalues)

    @cached_property
    def pvalues(self) -> Matrix:
        """Two-sided p-values, from Student's t with `df_resid` if `use_t`, or else the normal."""
        return self._by_coefficient(self._pvalues)

    @cached_property
    def rsquared(self) -> Vector:
        """Each equation's R-squared, on its own dates; uncentred if there is no constant."""
        return self._by_equation(self._fit.rsquared)

    @cached_property
    def rsquared_adj(self) -> Vector:
        """The adjusted R-squared, 1 - (1 - `rsquared`) (T - c) / (T - k); c counts the constant."""
        fit = self._fit
        df_total = fit.df_resid + self.df_model
        return self._by_equation(1 - (1 - fit.rsquared) * df_total / fit.df_resid)

    @property
    def persistence(self) -> float:
        r"""The residuals' pooled variance ratio, which is 1 under independence over time.

        It is :math:`1 + 2 \sum_{j < L} (1 - j / L) r_j`, where :math:`r_j` is the assets' mean
        autocorrelation at lag j, less its bias, and L is the length of the runs in "split-runs".
        A ratio of 2 means that an alpha has twice the variance that classical errors give it.
        """
        return self._data.residual_check.variance_ratio

    def conf_int(self, alpha: float = 0.05) -> Matrix:
        """An interval for each coefficient, from its standard error.

        Parameters
        ----------
        alpha : float
            One minus the confidence level.

        Returns
        -------
        DataFrame or numpy.ndarray
            Rows (equation, regressor); columns 0 and 1 hold the lower and upper ends.
        """
        limits = self._limits(probability("alpha", alpha))
        return self._matrix(limits.T.reshape(-1, 2), self._vec_labels, pd.RangeIndex(2))

    @documented
    def summary(
        self, alpha: float | None = None, *, digits: int | None = None, percent: bool = False
    ) -> TableSummary:
        """The sample, the estimates and the model's main test, as a table.

        A panel's has no test. Past 50 assets it has their distribution and the extremes.

        Parameters
        ----------
        alpha : float, optional
            One minus the confidence level; by default 0.05. A factor model's table has intervals
            for the alphas only if this is given.
        {style}

        Returns
        -------
        {summary}
        """
        style = Style(digits, percent)
        table = self._table_at(alpha, style)
        doubts = persistence_remarks({"": self._data.residual_check})
        notes = [*table.notes, *doubts, *self._data.violations, *self._cov_violations]
        return TableSummary(table._replace(notes=notes), style)


class AlphasAndBetas(CommonResults[Matrix, Vector]):
    """The results of regressing returns on a constant and factors."""

    @cached_property
    def alphas(self) -> Vector:
        """The unrestricted intercepts, by asset."""
        return self._by_equation(self._fit.params[0])

    @cached_property
    def betas(self) -> Matrix:
        """The unrestricted slopes, with a row an asset and a column a factor."""
        return self._matrix(self._fit.params[1:].T, self._labels, self._sample.exog_labels[1:])

    def summary_frame(self) -> pd.DataFrame:
        """The estimates, with a row for every asset that was fitted.

        Returns
        -------
        pandas.DataFrame
            ``alpha``, ``alpha_se``, ``alpha_t`` and ``alpha_pvalue``; ``beta_<factor>`` and
            ``beta_<factor>_se`` for each factor; ``rsquared``; and in a panel ``nobs``.
        """
        return self._coefficients(None).by_asset()
