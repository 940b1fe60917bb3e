"""Wide and long tables of assets that come and go."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from data.mistakes import right_sample

import capmtest as ct
from capmtest.data import panel
from capmtest.inference.panel import fitted_panel

NAMES = {"date": "caldt", "asset": "fundno", "returns": "mret"}


@pytest.fixture
def funds():
    returns, factors = ct.datasets.simulate_funds(72, 12, 2, rng=0)
    return returns.set_axis(pd.Index(range(101, 113), name="fundno"), axis=1), factors


@pytest.fixture
def table(funds):
    wide = funds[0].set_axis(funds[0].index.to_timestamp(how="end").normalize().rename("caldt"))
    long = wide.reset_index().melt("caldt", value_name="mret").dropna()
    return long.astype({"fundno": int}).sample(frac=1, random_state=0).reset_index(drop=True)


FORMS = {
    "pandas": lambda t: t,
    "polars": lambda t: pl.from_pandas(t).with_columns(pl.col("caldt").dt.date()),
    "arrow": pa.Table.from_pandas,
    "levels": lambda t: t.set_index(["fundno", "caldt"]),
    "series": lambda t: t.set_index(["fundno", "caldt"])["mret"],
    "numbered days": lambda t: t.assign(caldt=t["caldt"].dt.strftime("%Y%m%d").astype(int)),
    "text": lambda t: t.assign(caldt=t["caldt"].dt.strftime("%Y-%m-%d")),
    "month names": lambda t: t.assign(caldt=t["caldt"].dt.strftime("%b %Y")),
    "periods": lambda t: t.assign(caldt=t["caldt"].dt.to_period("M")),
    "categories": lambda t: t.astype({"caldt": "category", "fundno": "category"}),
    "nullable": lambda t: t.convert_dtypes(),
    "an empty row": lambda t: t.reindex(range(len(t) + 1)),
    "other columns": lambda t: t.assign(name="x", first=t["caldt"]),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_long_table_gives_the_wide_ones_results(funds, table, form):
    given = FORMS[form](table)
    found = ct.PanelCAPM.from_long(given, funds[1], 0.001, **NAMES).fit("HAC", {"maxlags": 3})
    wide = ct.PanelCAPM(*funds, 0.001).fit("HAC", {"maxlags": 3})
    pd.testing.assert_frame_equal(
        found.summary_frame(), wide.summary_frame(), check_index_type=False
    )
    assert list(map(str, found.alphas.index)) == list(map(str, range(101, 113)))


def test_a_wide_polars_frame_takes_null_as_absent(funds):
    returns, factors = (x.to_timestamp().rename(columns=str).reset_index() for x in funds)
    found = ct.PanelCAPM(pl.from_pandas(returns), pl.from_pandas(factors)).fit()
    assert found.alphas.tolist() == ct.PanelCAPM(*funds).fit().alphas.tolist()


def with_cell(table, column, value):
    cells = table[column].astype(object if isinstance(value, str) else table[column].dtype)
    return table.assign(**{column: cells.mask(table.index == 5, value)})


MISTAKES = {
    r"duplicate rows: asset '1\d\d' is given twice at 200": lambda t: pd.concat([t, t[:1]]),
    "'C', one of CRSP's codes.*to_numeric": lambda t: with_cell(t, "mret", "C"),
    r"data holds -99 in column 'mret' at \(200.*CRSP": lambda t: with_cell(t, "mret", -99.0),
    "data holds -66": lambda t: with_cell(t, "mret", -66.0),
    "infinite": lambda t: with_cell(t, "mret", np.inf),
    "'caldt' of data is missing in 1 rows": lambda t: with_cell(t, "caldt", pd.NaT),
    "'fundno' of data is missing": lambda t: with_cell(t, "fundno", np.nan),
    "returns='mret' does not name a column": lambda t: t.rename(columns={"mret": "ret"}),
    "several columns named 'mret'": lambda t: pd.concat([t, t["mret"]], axis=1),
    "without its layout": lambda t: t.assign(caldt=t["caldt"].dt.strftime("%d/%m/%y")),
    "stamped on different days": lambda t: t.assign(
        caldt=t["caldt"] - pd.to_timedelta(t["fundno"] % 3, "D")
    ),
    "'101' with different spaces": lambda t: t.assign(
        fundno=[f"{fund}{' ' * (row % 2)}" for row, fund in enumerate(t["fundno"])]
    ),
    "must be a pandas, polars or Arrow table": lambda t: t.to_numpy(),
    "empty": lambda t: t[:0],
}


@pytest.mark.parametrize("message", MISTAKES)
def test_mistakes_in_a_long_table(funds, table, message):
    with pytest.raises(ValueError, match=message):
        ct.PanelCAPM.from_long(MISTAKES[message](table), funds[1], **NAMES)


def test_dates_without_any_return_keep_their_rows_and_move_no_pvalue(funds):
    returns, factors = funds
    returns.iloc[[0, 1, 30, 71]] = np.nan
    rf = pd.Series(0.001, factors.index)
    whole, short = (
        ct.PanelCAPM(x, factors, rf).fit() for x in (returns, returns.dropna(how="all"))
    )
    assert whole.resid.isna().equals(returns[whole.alphas.index].isna()) and short.nobs == 68
    pd.testing.assert_frame_equal(
        *(x.luck_test(n_sims=99, rng=0).by_percentile for x in (whole, short))
    )


def test_mistakes_in_the_other_arguments(funds, table):
    returns, factors = funds
    for exog, rf in ((["market"], None), (factors, "RF")):
        with pytest.raises(ValueError, match="one row a date, and not names"):
            ct.PanelCAPM.from_long(table, exog, rf, **NAMES)
    with pytest.raises(ValueError, match="'C', one of CRSP's codes"):
        ct.PanelCAPM(returns.assign(new=[None] * 71 + ["C"]), factors)
    with pytest.warns(ct.CapmWarning, match="exactly zero on the first or last 12 dates"):
        ct.PanelCAPM(returns.fillna(0), factors)


def test_daily_returns_are_not_taken_for_scattered_stamps(funds):
    days = pd.bdate_range("2020-01-01", periods=72)
    assert ct.PanelCAPM(*(frame.set_axis(days) for frame in funds)).nobs == 72


def test_percent_beside_decimals_is_noticed(funds):
    returns, factors = funds
    one = returns.copy()
    one[103] *= 100
    for given in ((100 * returns, factors), (returns, 100 * factors), (one, factors)):
        with pytest.warns(ct.CapmWarning, match="look like percent"):
            ct.PanelCAPM(*given)
    with pytest.warns(ct.CapmWarning, match="rf averages"):
        ct.PanelCAPM(returns, factors, 0.4)


def test_advice_names_no_argument_that_a_panel_lacks():
    days = pd.date_range("2001-01-01", periods=730)
    returns, market, _ = right_sample(days, 365)
    for factor, doubt in ((market.shift(), "out of step"), (market[days.day_of_week < 5], "week")):
        with pytest.warns(ct.CapmWarning) as caught:
            ct.PanelCAPM(returns, factor)
        said = " ".join(str(each.message) for each in caught)
        assert doubt in said and "missing=" not in said


def test_only_dates_that_have_returns_count_as_dropped(funds):
    returns, factors = funds
    assert "dropped" not in str(ct.PanelCAPM(returns[12:], factors).fit())
    with pytest.warns(ct.CapmWarning, match="missing on 2 of the 72 dates.*such as 2005-11"):
        found = ct.PanelCAPM(returns, factors[:-2]).fit()
    assert "2, which have returns but no factors" in str(found)
    assert "2 more dropped" in found.alpha_tests().sample


def test_sizes_past_the_limits_are_refused_at_once(funds, monkeypatch):
    with pytest.raises(ValueError, match="20,000 dates by 20,000 assets is past the limit"):
        ct.PanelCAPM(np.broadcast_to(0.01, (20_000, 20_000)), np.zeros(20_000))
    rows = np.arange(panel.MAX_CELLS**0.5 + 1)
    with pytest.raises(ValueError, match="past the limit of 100,000,000"):
        table = pd.DataFrame({"caldt": rows, "fundno": rows, "mret": 0.01})
        ct.PanelCAPM.from_long(table, rows, **NAMES)
    monkeypatch.setattr(fitted_panel, "MAX_ROLLING", 100)
    with pytest.raises(ValueError, match="in 37 windows is past the limit"):
        _ = ct.PanelCAPM(*funds).fit_subperiods(36, step=1).params


@pytest.mark.parametrize("model", [ct.ExcessReturnCAPM, ct.BlackCAPM, ct.BetaPricingModel])
def test_the_other_models_name_this_one(funds, table, model):
    returns, factors = funds
    with pytest.raises(ValueError, match="PanelCAPM fits each on its own dates"):
        model(returns, factors)
    with pytest.raises(ValueError, match=r"PanelCAPM\.from_long"):
        model(table.set_index("caldt")["mret"], factors)
    with pytest.raises(ValueError, match=r"PanelCAPM\.from_long"):
        model(table.set_index(["caldt", "fundno"])["mret"], factors)
    with pytest.raises(ValueError, match=r"PanelCAPM\.from_long"):
        model(table, factors)
    late = ct.datasets.simulate_returns(72, 5, rng=0)
    late[0].iloc[:30, 0] = np.nan
    with pytest.warns(ct.CapmWarning, match="leaves 42 of 72 rows.*PanelCAPM"):
        model(*late, missing="drop")
