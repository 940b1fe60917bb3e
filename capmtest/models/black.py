"""Black's CAPM, which has no risk-free asset."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from capmtest.data.alignment import Missing
from capmtest.data.plausibility import warn_of_zero_cost_benchmarks
from capmtest.data.sample import returns_sample
from capmtest.docstrings import documented
from capmtest.exceptions import SampleError
from capmtest.models.black_tests import BlackTests
from capmtest.models.capm import FactorModel, FactorModelResults
from capmtest.models.subperiods import SubperiodResults
from capmtest.render.tables import TableSummary
from capmtest.results import model_tables
from capmtest.results.report import Row
from capmtest.storage import stored_as

if TYPE_CHECKING:

    class BlackSubperiods(SubperiodResults, BlackTests):
        """The methods that this model's subperiods have, for type checkers and editors."""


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

    def __init__(self, endog: Any, exog: Any, missing: Missing = "raise") -> None:
        self._start(returns_sample(endog, exog, None, missing))
        warn_of_zero_cost_benchmarks(self._sample.exog_names[1:])

    if TYPE_CHECKING:

        def _as_subperiods(self, windows: SubperiodResults) -> BlackSubperiods: ...

    def fit(self) -> BlackCAPMResults:
        """Estimate the model, with and without its restriction, in closed form.

        Returns
        -------
        BlackCAPMResults
            The estimates and the tests.
        """
        return BlackCAPMResults(self)


@stored_as("black_capm_results")
class BlackCAPMResults(BlackTests, FactorModelResults):
    """What `BlackCAPM.fit` returns. It has all that `MultivariateRegressionResults` has."""

    _return_kind = "return"

    def _intercept(self) -> float:
        if np.isinf(self.zero_beta):
            raise SampleError("The betas are one, so no zero-beta rate can be drawn.")
        return self.zero_beta

    def summary_row(self) -> Row:
        names = ("zero_beta", "zero_beta_se")
        return {name: getattr(self, name) if self._fit.nonsingular else np.nan for name in names}

    @property
    def zero_beta(self) -> float:
        """The maximum-likelihood zero-beta rate. Weak identification can make it infinite."""
        return self._data.black.rate

    @property
    def zero_beta_se(self) -> float:
        """Its Wald standard error, at the unrestricted estimates. Prefer `zero_beta_confset`."""
        return self._data.black.std_err

    @cached_property
    def restricted_params(self) -> Any:
        """The coefficients under efficiency, regressors by assets."""
        return self._sample.label_params(self._data.black.params)

    @cached_property
    def restricted_cov_resid(self) -> Any:
        """The errors' maximum-likelihood covariance under efficiency, with divisor T."""
        covariance, labels = (
            self._fit.cross_products(self._data.black.params),
            self._sample.endog_labels,
        )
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
        table = model_tables.black(self._sample, self.summary_frame(), rate, test)
        return table.with_notes(self._data.flaws)
