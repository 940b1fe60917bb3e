import re

import numpy as np
import pytest
from pytest import approx
from reports import every_report, words

import capmtest as ct


def test_tests_of_the_whole_sample_have_a_row_each():
    table = every_report()["whole tests"]
    frame, body = table.summary_frame(), table.summary().tables[1].body
    assert list(frame) == ["statistic", "pvalue", "method", "exact"]
    for (name, test), row in zip(table.tables.items(), body, strict=True):
        assert frame.loc[name].tolist() == [test.statistic, test.pvalue, test.method, True]
        assert row[:2] == [name, test.statistic_name]
        assert list(map(float, row[2:])) == approx([test.statistic, test.pvalue], abs=1e-4)
    assert words(table).count("all alphas are zero") == words(table).count("50 observations") == 1
    paper = table.summary().as_frame()
    assert paper.loc["GRS"].iloc[1].tolist() == ["normal", "closed form", "", "", "yes"]
    assert paper.loc["Split-half"].iloc[1].tolist() == [
        "symmetric",
        "split halves",
        "79",
        "0",
        "yes",
    ]
    assert paper.loc["GRS, t errors"].iloc[0].endswith("the regressors and independent over time")
    assert "undoubled" not in table.summary().as_latex()


def test_each_test_keeps_its_own_null_sample_and_claim(excess):
    short = excess.model.fit_subperiods(30).results["1971-01 to 1973-06"]
    table = ct.SideBySide(
        {"a": excess.uniform_test("MktRF"), "b": short.efficiency_test(method="asymptotic")}
    )
    assert "For a: 60 observations" in words(table) and "For b: all alphas are zero" in words(table)
    paper = table.summary().as_frame()
    assert "For b: The sample has 30 observations" in paper.attrs["note"]
    assert paper.loc["b"].iloc[1].tolist() == ["any", "large-sample", "no"]
    assert table.summary_frame()["exact"].tolist() == [True, False]


def test_premia_have_a_column_a_model_with_t_ratios_and_rsquared():
    returns, factors = ct.datasets.simulate_returns(240, 10, 2, rng=0)
    one = ct.BetaPricingModel(returns, factors["factor2"], zero_beta=False).fit().premia("gls")
    two = ct.BetaPricingModel(returns, factors).fit().premia()
    table = ct.SideBySide({"one": one, "two": two})
    shown = table.summary(digits=3, percent=True).tables[1]
    assert shown.header == ["", "one", "two"]
    assert shown.body[0] == ["zero_beta", "", f"{100 * two.params['zero_beta']:.3f}"]
    assert shown.body[2] == ["factor2", *(f"{100 * p.params['factor2']:.3f}" for p in (one, two))]
    assert shown.body[3] == ["", *(f"({p.tvalues['factor2']:.3f})" for p in (one, two))]
    assert shown.body[-1] == ["R-squared", f"{one.rsquared:.3f}", f"{two.rsquared:.3f}"]
    assert "For one: two-pass GLS" in words(table)
    frame = table.summary_frame()
    assert np.isnan(frame.loc["one", "market"]) and frame.columns[-1] == "rsquared"
    assert frame.loc["two", "market_t"] == two.tvalues["market"]


def test_what_cannot_stand_side_by_side(excess):
    test, reports = excess.grs_test(), every_report()
    for other in (reports["premia"], reports["window tests"], excess):
        with pytest.raises(ValueError, match="results of one kind"):
            ct.SideBySide({"a": test, "b": other})
    with pytest.raises(ValueError, match="names must differ"):
        ct.SideBySide({1: test, "1": test})
    with pytest.raises(ValueError, match="Only tests by subperiod have a plot"):
        ct.SideBySide({"a": test}).plot()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (lambda fit: [fit.grs_test()], "got an object of type list"),
        (lambda fit: {}, "got an empty one"),
        (lambda fit: {"a": fit.model}, r"'a' is an object of type ExcessReturnCAPM\. Call its fit"),
        (lambda fit: {"a": fit.grs_test}, "of type method. Call it"),
        (lambda fit: {"a": every_report()["pricing"]}, r"BetaPricingResults\. Give its premia"),
        (lambda fit: {"a": every_report()["black"]}, "BlackCAPMResults. Give fits in excess"),
        (lambda fit: {"a": every_report()["window rates"]}, "a table of ZeroBetaSet by subperiod"),
        (lambda fit: {"a": fit, "b": fit.grs_test()}, "'a' is a fit of the whole.*'b' is a test"),
    ],
)
def test_a_wrong_thing_is_named_with_what_to_give(excess, given, message):
    with pytest.raises(ValueError, match=message):
        ct.SideBySide(given(excess))


def three_models():
    returns, factors = ct.datasets.simulate_returns(120, 4, 2, alphas=[0.012, 0, 0, 0.004], rng=0)
    return {
        "CAPM": ct.ExcessReturnCAPM(returns, factors["market"]).fit(),
        "Two": ct.ExcessReturnCAPM(returns[:100], factors[:100]).fit("HC1"),
        "Funds": ct.PanelCAPM(returns.iloc[:, 1:].assign(new=returns["asset1"]), factors).fit(),
    }


def test_alphas_stand_over_their_t_ratios_with_each_models_test_beneath():
    fits = three_models()
    table = ct.SideBySide(fits)
    paper, frame = table.summary(True, digits=2, percent=True).as_frame(), table.summary_frame()
    assert list(paper) == list(fits) and list(frame.index) == [*fits["CAPM"].alphas.index, "new"]
    for name, fit in fits.items():
        for asset, (alpha, _, t, p) in fit.summary_frame().iloc[:, :4].iterrows():
            row = list(paper.index).index(asset)
            stars = "*" * sum(p <= level for level in (0.1, 0.05, 0.01))
            assert paper[name].iloc[row : row + 2].tolist() == [
                f"{100 * alpha:.2f}{stars}",
                f"({t:.2f})",
            ]
            assert frame.loc[asset, [name, f"{name}_t"]].tolist() == approx([alpha, t])
        assert paper.loc["T", name] == str(fit.nobs)
        assert paper.loc["Mean R²", name] == f"{fit.rsquared.mean():.2f}"
    tests = [fits[name].grs_test() for name in ("CAPM", "Two")]
    assert paper.loc["GRS F"].tolist() == [*(f"{test.statistic:.2f}" for test in tests), ""]
    assert paper.loc["asset1", "Funds"] == paper.loc["new", "CAPM"] == "" and "***" in str(paper)
    assert paper.loc["Errors"].tolist() == ["classical", "HC1", "classical"]
    assert "*" not in str(table) and "in percent" in paper.attrs["note"]


def test_alphas_by_window_are_each_windows_own():
    windows = {n: fit.model.fit_subperiods(60) for n, fit in three_models().items() if n != "Two"}
    table = ct.SideBySide(windows)
    for window, shown in zip(windows["CAPM"].results, table.summary().tables[1:], strict=True):
        alone = ct.SideBySide({name: own.results[window] for name, own in windows.items()})
        assert shown.header[0] == window and shown.body == alone.summary().tables[1].body
        assert table.summary_frame().loc[window].equals(alone.summary_frame())


def test_seven_models_premia_keep_their_own_footers_when_the_columns_wrap():
    returns, factors = ct.datasets.simulate_returns(240, 12, 3, rng=0)
    models = {
        f"A long name for model {n}": ct.BetaPricingModel(
            returns.iloc[n:, n - 1 :], factors.iloc[n:, : 1 + n % 3]
        )
        .fit()
        .premia()
        for n in range(1, 8)
    }
    summary = ct.SideBySide(models).summary(stars=True, percent=True)
    latex = re.sub(r"\\phantom\{(\^\{\*+\}|[^{}])*\}|\$", "", summary.as_latex())
    for name, expected in (
        ("T", [str(240 - n) for n in range(1, 8)]),
        ("N", [str(13 - n) for n in range(1, 8)]),
        (r"R\^2", [f"{premia.rsquared:.3f}" for premia in models.values()]),
    ):
        rows = re.findall(rf"^{name} & (.*) \\\\$", latex, re.MULTILINE)
        assert len(rows) > 1 and re.findall(r"-?[\d.]+", " ".join(rows)) == expected
    first = next(iter(models.values()))
    stars = sum(first.pvalues["market"] <= level for level in (0.1, 0.05, 0.01))
    assert summary.as_frame().loc["market"].iloc[0].count("*") == stars


def test_stars_are_not_ignored_for_tests():
    with pytest.raises(ValueError, match="stars are for alphas and premia"):
        every_report()["whole tests"].summary(stars=True)


def test_a_comparison_can_leave_out_its_pairs():
    comparison = every_report()["comparison"]
    whole, short = comparison.summary(), comparison.summary(pairs=False)
    assert [table.body for table in short.tables] == [table.body for table in whole.tables[:2]]
    for form in ("as_text", "as_latex"):
        said = [re.findall("against|nested", getattr(x, form)()) for x in (whole, short)]
        assert said[0] and not said[1]
