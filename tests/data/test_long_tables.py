"""Long tables as their owners have them: their dates, their order, and factors as columns."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from data.mistakes import advised
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import capmtest as ct

RNG = np.random.default_rng(0)
MONTHS = pd.period_range("1990-01", periods=120, freq="M")
ENDS = MONTHS.to_timestamp(how="end").normalize()
MARKET = pd.Series(RNG.normal(0.006, 0.04, 120), MONTHS, name="Mkt-RF")
WIDE = pd.DataFrame(RNG.normal(0, 0.02, (120, 10)), MONTHS, list("ABCDEFGHIJ")).add(MARKET, axis=0)
RF = pd.Series(RNG.uniform(0, 0.0002, 120), MONTHS)
TABLE = (
    WIDE.assign(mkt=MARKET, rf=RF)
    .rename_axis("date")
    .reset_index()
    .melt(["date", "mkt", "rf"], var_name="id", value_name="ret")
)
STATA = TABLE.assign(date=TABLE["date"].astype("int64") + 72)


def fit(table, exog=MARKET, rf=None):
    return ct.PanelCAPM.from_long(table, exog, rf, date="date", asset="id", returns="ret").fit()


def assert_right(results, rf=None):
    assert results.params.to_numpy() == approx(
        ct.PanelCAPM(WIDE, MARKET, rf).fit().params.to_numpy()
    )


def dated(dates):
    return TABLE.assign(date=np.tile(np.asarray(dates), 10))


def written(layout):
    return dated(ENDS.strftime(layout))


UNORDERED = {
    "month names": written("%b %Y"),
    "Stata's months": dated([f"{month.year}m{month.month}" for month in MONTHS]),
    "categories of text": written("%b %Y").astype({"date": "category"}),
    "categories in reverse": TABLE.assign(date=pd.Categorical(TABLE["date"], MONTHS[::-1])),
    "reversed": TABLE[::-1],
}


@pytest.mark.parametrize("form", UNORDERED)
def test_undated_factors_and_rates_are_taken_in_the_calendars_order(form):
    with pytest.warns(ct.CapmWarning, match="exog has no dates.*calendar's order, from .*1990"):
        assert_right(fit(UNORDERED[form], MARKET.to_numpy()))
    with pytest.warns(ct.CapmWarning, match="rf has no dates"):
        assert_right(fit(UNORDERED[form], MARKET, RF.tolist()), RF)


def test_a_reversed_table_with_reversed_factors_is_not_taken_in_silence():
    with pytest.warns(ct.CapmWarning, match="whatever the order of column 'date'"):
        fit(TABLE[::-1], MARKET.to_numpy()[::-1])


def test_a_table_in_order_takes_undated_factors_quietly():
    for table in (TABLE, TABLE.sort_values(["date", "id"]), STATA):
        assert_right(fit(table, MARKET.to_numpy()))
    with pytest.raises(ValueError, match="column 'date' of data has 120 dates"):
        fit(TABLE, MARKET.to_numpy()[1:])


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.sampled_from([STATA, TABLE, written("%b %Y")]))
def test_columns_of_the_table_are_taken_by_its_dates_in_any_order(seed, table):
    mixed = table.sample(frac=1, random_state=seed)
    for source in (mixed, table):
        assert_right(fit(mixed, source[["mkt"]], source["rf"]), RF)
    assert_right(fit(mixed, mixed["mkt"].to_numpy(), mixed["rf"].tolist()), RF)


def test_statas_months_are_not_matched_with_row_numbers():
    assert_right(fit(STATA, STATA[["mkt"]]))
    assert_right(fit(STATA, MARKET.set_axis(MONTHS.asi8 + 72), STATA["rf"]), RF)
    fewer = STATA[STATA["id"] != "A"]
    assert fit(fewer, STATA[["mkt"]]).betas.equals(fit(fewer, fewer[["mkt"]]).betas)
    longer = pd.Series(np.random.default_rng(1).normal(0, 0.04, 600))
    with pytest.warns(ct.CapmWarning, match="labels of exog look like positions.*'date'"):
        fit(STATA, longer)


def test_columns_of_an_indexed_or_polars_table():
    indexed = TABLE.set_index(["id", "date"])
    assert_right(fit(indexed, indexed[["mkt"]]))
    table = pl.from_pandas(dated(ENDS))
    assert_right(fit(table, table.select("mkt")))
    assert_right(fit(table, table.select("date", "mkt")))


def test_columns_that_differ_within_a_date_are_refused():
    with pytest.raises(ValueError, match="differ within a date, first in column 'ret' at 312"):
        fit(STATA, STATA[["mkt", "ret"]])
    rounded = (STATA["ret"] + STATA["rf"]) - STATA["ret"]
    assert_right(fit(STATA, STATA["mkt"].mask(STATA["id"] == "A"), rounded), RF)


NUMBERS = (TABLE["id"].map(ord) - 64).astype(str)


@pytest.mark.parametrize(
    ("early", "late"), [(TABLE["id"], TABLE["id"].str.lower()), (NUMBERS.str.zfill(3), NUMBERS)]
)
def test_one_asset_under_two_spellings(early, late):
    table = TABLE.assign(id=early.where(TABLE["date"] < MONTHS[60], late))
    with pytest.warns(ct.CapmWarning, match="share no date.*('A' and 'a'|'001' and '1').*7 more"):
        fit(table)
    with pytest.warns(ct.CapmWarning, match="share no date"):
        ct.PanelCAPM(table.pivot(index="date", columns="id", values="ret"), MARKET)


def test_one_row_with_another_kind_of_space_in_its_label():
    labels = "Fund " + TABLE["id"]
    with pytest.warns(ct.CapmWarning, match="share no date.*'Fund A' and"):
        fit(TABLE.assign(id=labels.mask(TABLE.index == 5, "Fund\N{NO-BREAK SPACE}A")))


def test_like_labels_on_the_same_dates_are_different_assets():
    assert len(fit(TABLE.assign(id=TABLE["id"].replace("B", "a"))).alphas) == 10


@pytest.mark.parametrize(
    "layout",
    [
        *["%d%b%Y", "%d-%b-%Y", "%d %B %Y", "%b %d, %Y", "%Y-%b-%d", "%d%b%Y:%H:%M:%S"],
        *["%m/%Y", "%m-%Y", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m/%d/%Y %I:%M:%S %p"],
    ],
)
def test_text_with_one_meaning_is_read_wherever_dates_are_taken(layout):
    assert_right(fit(written(layout).sample(frac=1, random_state=0)))
    wide = WIDE.set_axis(ENDS.strftime(layout).str.lower())[::-1]
    expected = ct.ExcessReturnCAPM(WIDE, MARKET)
    for endog in (wide, pl.from_pandas(wide.reset_index())):
        model = ct.ExcessReturnCAPM(endog, MARKET)
        assert np.array_equal(model.endog, expected.endog)
    window = [(wide.index[-13], wide.index[-36])]
    (rows,) = model.fit_subperiods(window).windows.values()
    assert rows.tolist() == list(range(12, 36))


def followed(table, match):
    """The table after running the code that its refusal advises."""
    with pytest.raises(ValueError, match=match) as caught:
        fit(table)
    assert "endog" not in str(caught.value)
    data = table.copy()
    exec(advised(str(caught.value))[0], {"pd": pd, "data": data})
    return data


@pytest.mark.parametrize("layout", ["%d/%m/%Y", "%m/%d/%Y", "%d-%b-%y", "%b-%y", "%d.%m.%y"])
def test_other_text_is_refused_with_the_layout_that_fits(layout):
    table = dated(MONTHS.to_timestamp().strftime(layout))
    assert_right(fit(followed(table, f'column .date. of data are text.*format="{layout}"')))


@pytest.mark.parametrize(
    ("numbers", "words"),
    [
        ((ENDS - pd.Timestamp("1899-12-30")).days, "Excel's serial dates"),
        ((ENDS - pd.Timestamp("1960-01-01")).days, "days since 1960"),
        (MONTHS.asi8 + 120, "months since 1960"),
        ((ENDS - pd.Timestamp("1970-01-01")).days * 86_400, "seconds since 1970"),
    ],
)
def test_counts_of_days_or_months_are_named(numbers, words):
    assert_right(fit(followed(dated(numbers), f"column 'date' of data .*{words}")))
    since_1926 = pd.Series(0.01, pd.period_range("1926-07", "2020-12", freq="M"))
    with pytest.raises(ValueError, match=f"labels of endog are numbers that look like {words}"):
        ct.ExcessReturnCAPM(WIDE.set_axis(numbers), since_1926)


@pytest.mark.parametrize("layout", ["%Y-%m-%d", "%Y%m", "%d/%m/%Y"])
@pytest.mark.parametrize("stray", ["Source: vendor", "Total"])
def test_a_footer_is_named(layout, stray):
    table = pd.concat([written(layout), pd.DataFrame({"date": [stray]})], ignore_index=True)
    with pytest.raises(ValueError, match=f"column 'date' of data is '{stray}'.*footer"):
        fit(table)


def test_a_footer_under_the_assets_is_no_asset():
    footer = pd.DataFrame({"id": ["Source: vendor"]})
    assert fit(pd.concat([dated(ENDS), footer], ignore_index=True)).left_out.empty


def test_a_day_that_no_calendar_has_is_named():
    with pytest.raises(ValueError, match="is '31/02/1990', which is not a date"):
        fit(written("%d/%m/%Y").replace("28/02/1990", "31/02/1990"))


def test_dates_that_pandas_misread_are_named():
    swapped = pd.to_datetime(MONTHS.to_timestamp().strftime("%d/%m/%Y"))
    with pytest.raises(ValueError, match=r"column 'date' of data .*read month first"):
        fit(dated(swapped))
    with pytest.raises(ValueError, match=r"dates of endog .*read month first"):
        ct.ExcessReturnCAPM(WIDE.set_axis(swapped), MARKET)
    with pytest.warns(ct.CapmWarning) as caught:
        ct.ExcessReturnCAPM(WIDE.set_axis(swapped), MARKET.set_axis(swapped))
    assert "read month first" in str(caught[0].message)
    nanoseconds = pd.to_datetime((ENDS - pd.Timestamp("1899-12-30")).days)
    with pytest.raises(ValueError, match=r"column 'date' of data .*nanoseconds"):
        fit(dated(nanoseconds))
    with pytest.raises(ValueError, match="nanoseconds"):
        ct.ExcessReturnCAPM(WIDE.set_axis(nanoseconds), MARKET.set_axis(nanoseconds))


def test_an_error_that_names_endog_says_what_that_is():
    with pytest.raises(ValueError, match="Here endog is the column 'ret' of data"):
        fit(TABLE, MARKET.set_axis(MONTHS + 500))


@pytest.mark.parametrize("kind", [float, int])
def test_numbered_months_are_shown_as_months(kind):
    numbers = (MONTHS.year * 100 + MONTHS.month).astype(kind)
    wide = ct.ExcessReturnCAPM(WIDE.set_axis(numbers), MARKET.set_axis(numbers)).fit()
    for results in (wide, wide.grs_test(), fit(dated(numbers))):
        assert "1990-01 to 1999-12" in str(results)


def test_sparse_frames():
    sparse = pd.SparseDtype(float, np.nan)
    assert_right(ct.PanelCAPM(WIDE.astype(sparse), MARKET.astype(sparse)).fit())
    assert_right(ct.ExcessReturnCAPM(WIDE.astype(sparse), MARKET).fit())
    assert_right(fit(TABLE.astype({"ret": sparse})))
    data = WIDE.assign(m=MARKET).astype(sparse)
    assert_right(ct.ExcessReturnCAPM.from_formula(" + ".join(WIDE) + " ~ m", data).fit())


def test_unused_columns_of_a_polars_table_may_hold_anything():
    table = pl.from_pandas(dated(ENDS)).with_columns(
        both=pl.struct("mkt", "ret"), listed=pl.concat_list("mkt", "ret")
    )
    assert_right(fit(table))
    one = table.filter(pl.col("id") == "A").with_columns(
        text=pl.col("date").dt.strftime("%d/%m/%Y")
    )
    found = ct.ExcessReturnCAPM.from_formula("ret ~ mkt", one).fit()
    assert found.params["ret"].to_numpy() == approx(fit(TABLE).params["A"].to_numpy())
