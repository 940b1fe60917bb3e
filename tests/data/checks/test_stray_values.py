"""Single values that are far too large to be returns."""

import numpy as np
import pandas as pd
import pytest
from data.mistakes import only_warning, ten_funds

import capmtest as ct

Y, M = ten_funds()
MODELS = [ct.PanelCAPM, ct.ExcessReturnCAPM, ct.BlackCAPM, ct.BetaPricingModel]


def holding(frame, value, row=5):
    frame = frame.copy()
    frame.iloc[row, -1] = value
    return frame


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("unit", "value"),
    [(1, 999), (1, -9999), (1, 99.99), (1, 31.4), (1, -7.5), (100, 999), (100, -9999), (100, 5e4)],
)
def test_the_cell_is_named(model, unit, value):
    words = f"endog holds {value:g} in column 'J' at 1990-06, among values of about"
    only_warning(words, model, holding(unit * Y, value), unit * M.rename("market"))


def test_a_code_in_the_first_row_or_in_single_precision():
    only_warning("holds 9999 in column 'J' at 1990-01", ct.PanelCAPM, holding(Y, 9999, 0), M)
    single = holding(100 * Y, 999.99).astype("float32")
    only_warning("holds 999.99 in column 'J'", ct.PanelCAPM, single, 100 * M)


def test_a_code_that_fills_most_of_a_panel():
    returns, factors = ct.datasets.simulate_funds(360, 40, 1, rng=0)
    absent = returns.isna().to_numpy().sum()
    assert absent > returns.size / 2
    only_warning(f"-9999.*{absent:,} such values", ct.PanelCAPM, returns.fillna(-9999), factors)


def test_a_long_table():
    table = holding(Y, 999).rename_axis("date").reset_index().melt("date", var_name="id")
    names = {"date": "date", "asset": "id", "returns": "value"}
    only_warning("999 in column 'J' at 1990-06", ct.PanelCAPM.from_long, table, M, **names)


@pytest.mark.parametrize("model", [ct.PanelCAPM, ct.ExcessReturnCAPM, ct.BetaPricingModel])
def test_a_code_in_a_factor_or_in_the_rate(model):
    only_warning("exog holds -9999 in column 'Mkt-RF'", model, Y, holding(M.to_frame(), -9999))
    rf = pd.DataFrame({"bill": 0.001}, Y.index)
    only_warning("rf holds 999 in column 'bill' at 1990-06", model, Y, M, holding(rf, 999))


def test_a_factor_that_is_no_return_may_leap():
    assert ct.BetaPricingModel(Y, holding(M.to_frame(), 31.4)).nobs == 120


@pytest.mark.parametrize("unit", [1, 100])
@pytest.mark.parametrize("extreme", [16.25, -1.0])
def test_a_volatile_stock_may_soar_or_lose_everything(unit, extreme):
    stock = np.expm1(np.random.default_rng(1).normal(0, 0.15, 120))
    returns = holding(Y.assign(stock=stock), extreme)
    assert ct.PanelCAPM(unit * returns, unit * M).nobs == 120
