"""Each check of the factor models, when no asset spans the sample."""

import numpy as np
import pandas as pd
import pytest
from data.mistakes import only_warning, ten_funds

import capmtest as ct
from capmtest.data.checks.lags import shifted_response

Y, M = ten_funds()
RF = pd.Series(np.linspace(0.006, 0.01, 120), Y.index)
ROWS, COLUMNS = np.indices(Y.shape)
LIVES = {
    "a year short": lambda y: y.where(np.where(COLUMNS < 5, ROWS >= 12, ROWS < 108)),
    "two cohorts": lambda y: pd.concat([y[:60], y[60:].add_suffix("2")]),
    "scattered gaps": lambda y: y.where((ROWS + 3 * COLUMNS) % 20 > 0),
}
# The words of each warning, and the assets, the factors and the rate that earn it.
MISTAKES = {
    "assets look like total returns": (Y + 0.008, M, None),
    "near minus the mean of rf": (Y, M, RF),
    "If a factor is a total return": (Y.add(RF, axis=0), M + RF, RF),
    "percent beside decimals, or a yearly rate": (Y, M, 100 * RF),
    "decimals beside returns in percent": (100 * Y.add(RF, axis=0), 100 * M, RF),
    "the rate for a longer period": (Y, M, 3 * RF),
    "look like percent": (100 * Y, M, None),
    "look like prices": (Y + 1, M, None),
    "times smaller than the factors'": (Y / 100, M, None),
    "times smaller than the assets'": (Y, M / 100, None),
    "out of step": (Y, M.shift(fill_value=0), None),
    "the risk-free rate is not a factor": (Y, M.to_frame().assign(RF=RF), None),
    "The factor 'again' is a linear": (Y, M.to_frame().assign(again=M.round(5)), None),
    "holds 999": (Y.mask(ROWS == 50, 999), M, None),
}


@pytest.mark.parametrize("lives", LIVES)
@pytest.mark.parametrize("words", MISTAKES)
def test_a_mistake_is_noticed(words, lives):
    returns, factors, rf = MISTAKES[words]
    only_warning(words, ct.PanelCAPM, LIVES[lives](returns), factors, rf)


@pytest.mark.parametrize("lives", LIVES)
def test_right_data_raise_no_alarm(lives):
    returns = LIVES[lives](Y)
    assert ct.PanelCAPM(returns, M).nobs == ct.PanelCAPM(returns.add(RF, axis=0), M, RF).nobs
    assert ct.PanelCAPM(returns.sub(0.7 * M, axis=0) + 0.008, M).nobs == 120


@pytest.mark.parametrize("words", ["assets look like total returns", "The factor 'again'"])
def test_a_model_that_chooses_its_assets_by_window(words):
    returns, factors, rf = next(given for key, given in MISTAKES.items() if words in key)
    returns = LIVES["a year short"](returns)
    only_warning(words, ct.ExcessReturnCAPM, returns, factors, rf, "drop-assets")


def test_a_few_noisy_survivors_do_not_hide_a_rate_left_out():
    noise = np.random.default_rng(1).normal(0, 0.1, (120, 3))
    survivors = pd.DataFrame(noise, Y.index, list("XYZ")).add(M, axis=0)
    returns = LIVES["a year short"](Y).join(survivors) + 0.008
    only_warning("assets look like total returns", ct.PanelCAPM, returns, M)


def test_empty_columns_do_not_hide_a_rate_in_decimals():
    returns = 100 * Y.add(RF, axis=0).reindex(columns=[*Y, *range(20)])
    only_warning("decimals beside returns in percent", ct.PanelCAPM, returns, 100 * M, RF)


def test_empty_rows_do_not_hide_padding():
    returns = Y.mask((ROWS < 20) & (COLUMNS == 0), 0).mask(ROWS == 0)
    only_warning("'A' are exactly zero on the first or last", ct.PanelCAPM, returns, M)


@pytest.mark.parametrize("lag", [1, 12, -2])
@pytest.mark.parametrize("life", [slice(1, None), slice(20, 55), slice(80, None), slice(None, 40)])
def test_a_lagged_response_is_found_on_its_own_dates(life, lag):
    returns = LIVES["scattered gaps"](Y).assign(C=Y.C[life]).to_numpy()
    exog = np.column_stack([np.ones(120), M, 100 * Y.C.shift(lag, fill_value=0)])
    assert shifted_response(returns, exog) == (2, 2, lag)
    rf = np.random.default_rng(1).uniform(0, 0.02, (120, 1))
    assert shifted_response(returns - rf, exog, rf) == (2, 2, lag)
    assert shifted_response(returns, exog[:, :2]) is None


@pytest.mark.parametrize("rf", [None, RF])
def test_a_panel_with_a_lagged_fund_among_its_factors_has_no_exact_test(rf):
    returns = LIVES["a year short"](Y if rf is None else Y.add(rf, axis=0))
    factors = M.to_frame().assign(last=returns["C"].shift().fillna(0))
    results = ct.PanelCAPM(returns, factors, rf).fit()
    with pytest.warns(ct.CapmWarning, match="'last' is lag 1 of the response 'C'"):
        assert not results.luck_test(n_sims=99, rng=0).exact


def test_no_lag_is_found_among_many_short_lives():
    rng = np.random.default_rng(0)
    ages = np.arange(60)[:, None] - rng.integers(0, 50, 4000)
    returns = np.where((ages >= 0) & (ages < 9), rng.normal(0, 0.03, ages.shape), np.nan)
    assert shifted_response(returns.round(2), rng.normal(0, 0.03, (60, 4)).round(2)) is None
