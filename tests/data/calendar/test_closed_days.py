"""Weekends and holidays are no gaps, however they came to have rows."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from data.mistakes import right_sample
from pytest import approx

import capmtest as ct

DAYS = pd.bdate_range("2001-01-01", periods=260).delete([10, 34, 105, 132, 175])
TOTAL, M, RF = right_sample(DAYS, 252)
Y = TOTAL.sub(RF, axis=0)
EVERY_DAY = pd.date_range(DAYS[0], DAYS[-1])
FORMS = {
    "empty returns": (Y.asfreq("D"), M, None),
    "empty returns and factors": (Y.asfreq("D"), M.asfreq("D"), None),
    "empty holidays": (Y.asfreq("B"), M.asfreq("B"), None),
    "factors filled with zeros": (Y.asfreq("D"), M.asfreq("D", fill_value=0.0), None),
    "a seven-day rate": (Y, M, pd.Series(0.0, EVERY_DAY)),
    "in reverse": (Y.asfreq("D")[::-1], M, None),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_panels_lags_count_trading_days(form):
    model = ct.PanelCAPM(*FORMS[form])
    theirs = sm.OLS(Y["a"], sm.add_constant(M)).fit(cov_type="HAC", cov_kwds={"maxlags": 5})
    assert model.fit("HAC", {"maxlags": 5}).bse["a"].to_numpy() == approx(theirs.bse.to_numpy())
    premia = model.fit().premia(2)
    mean = sm.OLS(premia.slopes["mkt"], np.ones(len(DAYS)))
    expected = mean.fit(cov_type="HAC", cov_kwds={"maxlags": 2}).bse.iloc[0]
    assert premia.bse["mkt"] == approx(expected)


@pytest.mark.parametrize("form", FORMS)
def test_serial_errors_are_simulated_on_trading_days(form):
    tests = [
        ct.ExcessReturnCAPM(*data, missing="drop")
        .fit()
        .efficiency_test(ct.GARCH(0.1, 0.8), n_sims=19, rng=0)
        for data in (FORMS[form], (Y, M))
    ]
    assert tests[0].assumptions == tests[1].assumptions
    assert tests[0].pvalue == tests[1].pvalue


def test_a_trading_day_without_returns_is_still_a_gap():
    holed = Y.drop(DAYS[[50, 51, 200]])
    bse = [
        ct.PanelCAPM(returns, M).fit("HAC", {"maxlags": 5}).bse["a"].to_numpy()
        for returns in (holed.asfreq("D"), holed, Y.assign(a=holed["a"]))
    ]
    assert bse[0] == approx(bse[2]) and bse[1] == approx(bse[2])


def test_the_ends_of_windows_show_the_order_of_day_and_month():
    model = ct.ExcessReturnCAPM(Y, M)
    (rows,) = model.fit_subperiods([("01/02/2001", "30/03/2001")]).windows.values()
    assert DAYS[rows[0]] == pd.Timestamp("2001-02-01")
    with pytest.warns(ct.CapmWarning, match="'01/02/2001' in periods could have the day or"):
        model.fit_subperiods([("01/02/2001", "01/06/2001")])
