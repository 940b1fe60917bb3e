"""What the factor models share."""

from __future__ import annotations

from typing import Any

import numpy as np

from capmtest.docstrings import documented
from capmtest.inference.fitted_sample import FittedSample
from capmtest.models.common_results import AlphasAndBetas
from capmtest.models.regression import MultivariateRegression, MultivariateRegressionResults
from capmtest.render import plots
from capmtest.statistics.arrays import Array
from capmtest.statistics.least_squares import LeastSquares


class FactorModel(MultivariateRegression):
    """A regression of returns on a constant and factors."""

    _formula_categories = False
    _adds_constant = True


class FactorModelResults(AlphasAndBetas[Any, Any], MultivariateRegressionResults):
    """Alphas, betas and their pictures."""

    _data: FittedSample
    _fit: LeastSquares
    _return_kind: str

    @property
    def _factors(self) -> Array:
        return self._data.factors

    @property
    def _benchmarks(self) -> Array:
        """Portfolios that span the factors, and whose returns are of the assets' kind."""
        return self._factors

    def _premia(self) -> Array:
        """What the model pays for a unit of each beta."""
        return np.asarray(self._factors.mean(axis=0))

    def _intercept(self) -> float:
        """The return that the model gives an asset with no beta."""
        raise NotImplementedError

    @documented
    def plot_frontier(self, ax: plots.Axes | None = None, *, percent: bool = False) -> plots.Figure:
        """Plot the sample frontier, with the lines through the best portfolio and the benchmark.

        The lines start at zero for excess returns, and at the zero-beta rate in Black's model.
        The test of efficiency measures the gap between their slopes.

        Parameters
        ----------
        {ax}
        {percent}

        Returns
        -------
        {figure}
        """
        self._data.require_nonsingular()
        returns = np.hstack([self._fit.endog, self._benchmarks])
        n_assets, rate = self._fit.n_equations, self._intercept()
        return plots.frontier(ax, returns, n_assets, rate, self._return_kind, percent)

    @documented
    def plot_sml(
        self, ax: plots.Axes | None = None, labels: bool = True, *, percent: bool = False
    ) -> plots.Figure:
        """Plot mean returns against beta, with the model's line.

        With several factors they are plotted against the mean return that the model gives.

        Parameters
        ----------
        {ax}
        {labels}
        {percent}

        Returns
        -------
        {figure}
        """
        rate, premia, betas = self._intercept(), self._premia(), self._fit.params[1:]
        if len(premia) == 1:
            return market_line(
                ax, self._data, betas[0], self._return_kind, labels, percent, (rate, premia[0])
            )
        return market_line(
            ax, self._data, rate + premia @ betas, self._return_kind, labels, percent
        )


def market_line(
    ax: plots.Axes | None,
    data: FittedSample,
    x: Array,
    kind: str,
    labels: bool,
    percent: bool,
    line: tuple[float, float] | None = None,
) -> plots.Figure:
    """Mean returns against the fitted ones; or, with the model's `line`, against the betas."""
    unit, suffix = plots.unit_of(percent)
    name, means = f"mean {kind}", unit * data.fit.endog.mean(axis=0)
    if line is None:
        x, line = unit * x, (0.0, 1.0)
        titles = "Realised against fitted mean returns", f"{name} under the model{suffix}"
    else:
        line, titles = (unit * line[0], unit * line[1]), ("Security market line", "beta")
    names = data.sample.endog_names if labels else []
    return plots.market_line(ax, np.column_stack([x, means]), line, names, (*titles, name + suffix))
