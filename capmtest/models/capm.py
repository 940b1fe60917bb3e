"""What the two CAPM models share."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from capmtest.data.columns import Block
from capmtest.data.sample import CONSTANT, with_constant
from capmtest.docstrings import documented
from capmtest.models.regression import MultivariateRegression
from capmtest.models.results import MultivariateRegressionResults
from capmtest.render import plots
from capmtest.statistics.arrays import Array


class FactorModel(MultivariateRegression):
    """A regression of returns on a constant and factors."""

    _formula_categories = False

    @property
    def _n_given(self) -> int:
        return self._fit.n_regressors - 1

    def _completed(self, exog: Block) -> Block:
        # A factor may be 1 too, so the constant is known by its name, or by being one too many.
        if exog.named and self._sample.labelled:
            keep = np.array([name != CONSTANT for name in exog.names])
        else:
            ones = np.flatnonzero((exog.values == 1).all(axis=0))[: len(exog.names) > self._n_given]
            keep = ~np.isin(np.arange(len(exog.names)), ones)
        return with_constant(replace(exog, values=exog.values[:, keep], columns=exog.columns[keep]))


class FactorModelResults(MultivariateRegressionResults):
    """Alphas, betas and their pictures."""

    _return_kind: str

    @property
    def _factors(self) -> Array:
        return self._data.factors

    def _intercept(self) -> float:
        """The return that the model gives an asset with no beta."""
        raise NotImplementedError

    @cached_property
    def alphas(self) -> Any:
        """The unrestricted intercepts, by asset."""
        return self._sample.label(self._fit.params[0], self._sample.endog_labels)

    @cached_property
    def betas(self) -> Any:
        """The unrestricted slopes, assets by factors."""
        sample = self._sample
        return sample.label(self._fit.params[1:].T, sample.endog_labels, sample.exog_labels[1:])

    def summary_frame(self) -> pd.DataFrame:
        """The estimates, a row an asset.

        Returns
        -------
        pandas.DataFrame
            ``alpha``, ``alpha_se``, ``alpha_t`` and ``alpha_pvalue``; ``beta_<factor>`` and
            ``beta_<factor>_se`` for each factor; and ``rsquared``.
        """
        fit = self._fit
        columns = {"alpha": fit.params[0], "alpha_se": fit.bse[0]}
        columns |= {"alpha_t": self._tvalues[0], "alpha_pvalue": self._pvalues[0]}
        for j, name in enumerate(self._sample.exog_names[1:], start=1):
            columns |= {f"beta_{name}": fit.params[j], f"beta_{name}_se": fit.bse[j]}
        return pd.DataFrame(columns | {"rsquared": fit.rsquared}, self._sample.endog_labels)

    @documented
    def plot_frontier(self, ax: plots.Axes | None = None) -> plots.Figure:
        """Plot the sample frontier, with the lines through the best portfolio and the benchmark.

        The lines start at zero for excess returns, and at the zero-beta rate in Black's model.
        The test of efficiency measures the gap between their slopes.

        Parameters
        ----------
        {ax}

        Returns
        -------
        matplotlib.figure.Figure
            The figure drawn on.
        """
        self._data.require_nonsingular()
        returns = np.hstack([self._fit.endog, self._factors])
        n_assets, rate = self._fit.n_equations, self._intercept()
        return plots.frontier(ax, returns, n_assets, rate, self._return_kind)

    @documented
    def plot_sml(self, ax: plots.Axes | None = None) -> plots.Figure:
        """Plot mean returns against beta, with the model's line.

        With several factors they are plotted against the mean return that the model gives.

        Parameters
        ----------
        {ax}

        Returns
        -------
        matplotlib.figure.Figure
            The figure drawn on.
        """
        rate, betas = self._intercept(), self._fit.params[1:]
        premia, name = self._factors.mean(axis=0) - rate, f"mean {self._return_kind}"
        if len(premia) == 1:
            x, line, across = betas[0], (rate, premia[0]), "beta"
        else:
            x, line, across = rate + premia @ betas, (0.0, 1.0), f"{name} under the model"
        means, names = self._fit.endog.mean(axis=0), self._sample.endog_names
        return plots.market_line(ax, x, means, names, line, (across, name))
