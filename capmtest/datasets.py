"""Real and simulated returns to try the library on."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from capmtest.arguments import explains_keywords, finite_number, whole_number
from capmtest.exceptions import missing_extra
from capmtest.simulation.families import ErrorFamily, as_family
from capmtest.simulation.options import Options, Seed
from capmtest.statistics.arrays import Array

__all__ = ["INDUSTRIES", "load_french", "simulate_funds", "simulate_returns"]

#: The names of the twelve industry portfolios in `load_french`.
INDUSTRIES = [
    *("NoDur", "Durbl", "Manuf", "Enrgy", "Chems", "BusEq"),
    *("Telcm", "Utils", "Shops", "Hlth", "Money", "Other"),
]


def load_french() -> pd.DataFrame:
    """Monthly US returns from Kenneth R. French's data library, January 1949 to March 2017.

    The data ship with linearmodels, which the ``data`` extra installs.

    Returns
    -------
    pandas.DataFrame
        Decimals, on a monthly PeriodIndex: the factors ``MktRF``, ``SMB``, ``HML`` and ``Mom``;
        the risk-free rate ``RF``; and total returns on the twelve `INDUSTRIES`, nine size-value
        portfolios (``S1V1`` to ``S5V5``) and nine size-momentum ones (``S1M1`` to ``S5M5``).

    Examples
    --------
    >>> import capmtest as ct
    >>> ct.datasets.load_french().loc["1971":"1975", ct.datasets.INDUSTRIES].shape
    (60, 12)
    """
    try:
        from linearmodels.datasets import french
    except ImportError as error:
        raise missing_extra("load_french", "linearmodels", "data") from error
    data = french.load()
    months = pd.DatetimeIndex(data["dates"], name="month").to_period("M")
    return data.drop(columns="dates").set_axis(months)


def _broadcast(name: str, values: Any, shape: tuple[int, ...]) -> Any:
    """The values in this shape, where one dimension means a value for each asset."""
    array = np.asarray(values, dtype=float)
    if array.ndim == 1 and len(shape) == 2:
        array = array[:, None]
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        raise ValueError(f"{name} has shape {np.shape(values)}; expected {shape}.") from None


@explains_keywords
def simulate_returns(
    nobs: int = 60,
    n_assets: int = 12,
    n_factors: int = 1,
    *,
    alphas: Any = 0.0,
    betas: Any = None,
    zero_beta: float = 0.0,
    dist: str | ErrorFamily = "normal",
    rng: Seed = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    r"""Monthly returns, in decimals, from a factor model with correlated errors.

    :math:`y_{it} = \alpha_i + \gamma (1 - \sum_j \beta_{ij}) + \sum_j \beta_{ij} f_{jt} + u_{it}`,
    with :math:`U = EK`. The factors are normal with mean 0.006 and standard deviation 0.045, and
    :math:`K'K` has standard deviations of 0.03 and correlations :math:`0.5^{|i-j|}`.

    Parameters
    ----------
    nobs, n_assets, n_factors : int
        The numbers of months, assets and factors.
    alphas : float or array_like
        The pricing errors. With zeros the factors are efficient.
    betas : float or array_like, optional
        Assets by factors. By default 0.5 to 1.5 on the first factor, and small on the others.
    zero_beta : float
        The rate :math:`\gamma` of Black's model. With 0 the returns serve as excess returns.
    dist : str or ErrorFamily
        The distribution of E, with a known shape, such as ``StudentT(5)``.
    rng : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    returns, factors : pandas.DataFrame
        On a monthly PeriodIndex from January 2000.

    Examples
    --------
    >>> import capmtest as ct
    >>> returns, market = ct.datasets.simulate_returns(120, 5, dist=ct.StudentT(5), rng=0)
    >>> returns.shape, list(market.columns)
    ((120, 5), ['market'])
    """
    size = (1, whole_number("nobs", nobs, 1), whole_number("n_assets", n_assets, 1))
    whole_number("n_factors", n_factors, 1)
    family, random = as_family(dist), np.random.default_rng(Options(rng=rng).rng)
    if not family.known:
        raise ValueError(f"dist needs one known shape here, such as StudentT(5); got {family!r}.")
    if betas is None:
        betas = 0.3 * np.cos(np.outer(np.arange(n_assets), np.arange(n_factors)))
        betas[:, 0] = np.linspace(0.5, 1.5, n_assets)
    betas = _broadcast("betas", betas, (n_assets, n_factors))
    intercepts = finite_number("zero_beta", zero_beta) * (1 - betas.sum(axis=1))
    intercepts += _broadcast("alphas", alphas, (n_assets,))
    factors = random.normal(0.006, 0.045, (nobs, n_factors))
    errors = next(family.draw(random, size, family.shapes))[0].copy()
    # An autoregression across the assets gives the correlations 0.5^|i - j|.
    for i in range(1, n_assets):
        errors[:, i] = 0.5 * errors[:, i - 1] + np.sqrt(0.75) * errors[:, i]
    returns = intercepts + factors @ betas.T + 0.03 * errors
    return _frames(returns, pd.Index([f"asset{i + 1}" for i in range(n_assets)]), factors)


@explains_keywords
def simulate_funds(
    nobs: int = 360, n_funds: int = 300, n_factors: int = 4, *, alphas: Any = 0.0, rng: Seed = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Monthly excess returns, in decimals, of funds that open and close at random.

    A fund lives for 24 months plus an exponential 90, as far as the sample allows. Its errors are
    Student's t(5), of scale 0.01 (0.6 + 12 abs(market)), and a quarter of their variance comes
    from three common factors that are not returned.

    Parameters
    ----------
    nobs, n_funds, n_factors : int
        The numbers of months, funds and factors.
    alphas : float or array_like
        Each fund's skill, per month.
    rng : int or numpy.random.Generator, optional
        The seed.

    Returns
    -------
    returns, factors : pandas.DataFrame
        On a monthly PeriodIndex from January 2000. Returns are NaN outside a fund's life.

    Examples
    --------
    >>> import capmtest as ct
    >>> returns, factors = ct.datasets.simulate_funds(120, 50, rng=0)
    >>> returns.shape, bool(returns.count().min() >= 24)
    ((120, 50), True)
    """
    size = whole_number("nobs", nobs, 1), whole_number("n_funds", n_funds, 1)
    is_market = np.arange(whole_number("n_factors", n_factors, 1)) == 0
    alphas = _broadcast("alphas", alphas, (n_funds,))
    random = np.random.default_rng(Options(rng=rng).rng)
    factor_scales = np.where(is_market, 1.0, 0.6)
    factors = (0.006 + 0.045 * random.standard_normal((nobs, n_factors))) * factor_scales
    betas = is_market + 0.25 * random.standard_normal((n_funds, n_factors))
    # The squared loadings sum to 1/3 on average, so the common part is a quarter of the variance.
    loadings = (1 + 2 * random.standard_normal((3, n_funds))) / np.sqrt(45)
    common = random.standard_t(5, (nobs, 3)) @ loadings
    errors = (random.standard_t(5, size) + common) * 0.01 * (0.6 + 12 * np.abs(factors[:, :1]))
    returns = alphas + factors @ betas.T + errors * np.sqrt(0.75)
    lives = (24 + random.exponential(90, n_funds)).astype(int)
    # Lives run over both ends of the sample, so that its first and last months have funds too.
    starts = random.integers(24 - lives, max(nobs - 24, 0) + 1)
    ages = np.arange(nobs)[:, None] - starts
    returns[(ages < 0) | (ages >= lives)] = np.nan
    names = [f"fund{i + 1:0{len(str(n_funds))}}" for i in range(n_funds)]
    return _frames(returns, pd.Index(names, name="fund"), factors)


def _frames(returns: Array, assets: pd.Index, factors: Array) -> tuple[pd.DataFrame, pd.DataFrame]:
    months = pd.period_range("2000-01", periods=len(returns), freq="M", name="month")
    names = ["market", *(f"factor{j + 1}" for j in range(1, factors.shape[1]))]
    return pd.DataFrame(returns, months, assets), pd.DataFrame(factors, months, names)
