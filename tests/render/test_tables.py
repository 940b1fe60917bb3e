import csv
import io
import re

import pytest
from pytest import approx
from reports import every_report
from statsmodels.iolib.summary import Summary

import capmtest as ct

NAMES = ["<b>", "S&P_500 %", "=SUM(A1)", "[a]\\b{$^~#"]


@pytest.fixture
def awkward(frames):
    return ct.ExcessReturnCAPM(
        frames[0].set_axis(NAMES, axis=1), frames[1]["market"].rename("+m<i>")
    ).fit()


@pytest.mark.parametrize("name", every_report())
def test_every_object_prints_shows_and_exports(name):
    report = every_report()[name]
    summary = report.summary()
    assert isinstance(summary, Summary)
    assert str(report) == repr(report) == summary.as_text() == str(summary)
    assert report._repr_html_() == summary.as_html() and "<table" in summary.as_html()
    assert max(map(len, str(report).splitlines())) <= 100
    assert len(report.summary_frame()) > 0 and summary.as_csv()


def test_a_table_states_the_null_the_errors_and_exactness(excess):
    text = str(excess.efficiency_test(ct.StudentT(5), rng=0))
    assert all(
        words in text
        for words in ("all alphas are zero", "Student t, df = 5", "Exact    yes", "seed 0")
    )
    assert "Exact    no" in str(excess.efficiency_test(method="asymptotic"))


def test_the_summary_shows_the_estimates(excess):
    row = next(line for line in str(excess.summary()).splitlines() if line.startswith("Chems"))
    expected = excess.summary_frame().drop(columns="alpha_pvalue").loc["Chems"]
    assert [float(cell) for cell in row.split()[1:]] == approx(expected.tolist(), rel=0.005)
    assert expected["beta_MktRF"] == excess.betas.loc["Chems", "MktRF"]


def test_names_stay_text(awkward):
    for report in (
        awkward,
        awkward.active_portfolio(),
        awkward.linear_test("`=SUM(A1):const`, <b>:+m<i> = 1"),
    ):
        summary = report.summary()
        for html in (summary.as_html(), *(table.as_html() for table in summary.tables)):
            assert "<b>" not in html and "<i>" not in html
        assert "&lt;b&gt;" in summary.as_html()
        cells = [cell for row in csv.reader(io.StringIO(summary.as_csv())) for cell in row]
        assert not [cell for cell in cells if re.match(r"[=+@]|-\D", cell)]
    assert "'=SUM(A1)" in awkward.summary().as_csv()
    assert r"S\&P\_500 \%" in awkward.summary().as_latex()


def test_many_assets_long_names_and_small_numbers_stay_legible():
    returns, factors = ct.datasets.simulate_returns(300, 100, 5, rng=0)
    returns = returns.add_prefix("A rather long name for a portfolio, ")
    results = ct.ExcessReturnCAPM(returns / 100, factors / 100).fit()
    lines = str(results.summary()).splitlines()
    assert max(map(len, lines)) <= 100
    assert not [line for line in lines if line.lstrip().startswith("std err")]
    alphas = [float(line[44:].split()[0]) for line in lines if line.startswith("A rather")][:100]
    assert alphas == approx(results.alphas.tolist(), abs=results.alphas.abs().median() / 100)


def test_a_set_in_many_pieces_keeps_them_all_and_stays_readable(black):
    found = black.zero_beta_confset()
    pieces = [(-0.5 + i / 100, -0.4999 + i / 100) for i in range(40)] + found.intervals
    many = ct.ZeroBetaSet(**vars(found) | {"intervals": pieces})
    assert "38 narrower" in " ".join(str(many).split()) and "0.020531" in str(many)
    assert len(many.summary_frame()) == 41 and len(str(many).splitlines()) < 20


def rows(report):
    """The printed facts, by name."""
    lines = (re.split(r" {2,}", line.strip(), maxsplit=1) for line in str(report).splitlines())
    return {cells[0]: cells[1] for cells in lines if len(cells) == 2}


def test_blacks_summary_puts_each_interval_under_its_own_name(black):
    printed = rows(black)
    assert printed["95% exact set"] == "[-0.012793, 0.020531]"
    assert printed["95% Wald interval"] == "[-0.0079231, 0.01546] (unreliable)"
    assert (printed["Zero-beta rate"], printed["Wald standard error"]) == ("0.0037683", "0.0059651")
    assert printed["Efficiency test"] == "LR = 21.226, p-value 0.0708"


def test_each_table_prints_its_own_numbers(excess, black):
    assert rows(excess)["GRS test"] == "F(12, 47) = 1.6621, p-value 0.1068"
    printed = rows(excess.grs_test())
    assert (printed["F statistic"], printed["P-value"]) == ("1.6621", "0.1068")
    printed = rows(black.zero_beta_confset())
    assert (printed["Estimate"], printed["95% set"]) == ("0.0037683", "[-0.012793, 0.020531]")
    table = excess.model.fit_subperiods([("1971", "1975")]).grs_test()
    assert rows(table)["1971 to 1975"].split()[:3] == ["60", "1.662", "0.1068"]
    checks = excess.diagnostics(n_sims=99, rng=0)
    names = "Skewness", "Kurtosis", "Joint", "Engle", "Lee-King", "Variance ratio"
    for name, (statistic, pvalue) in zip(names, checks.system.to_numpy(), strict=True):
        cells = map(float, rows(checks)[name].split()[-2:])
        assert list(cells) == approx([statistic, pvalue], rel=1e-4)


def test_digits_and_percent(excess, black):
    printed = rows(excess.summary(digits=2, percent=True))
    assert printed["Chems"].split() == ["0.55", "0.27", "2.01", "1.02", "0.05", "0.87"]
    assert (printed["Mean absolute alpha"], printed["GRS test"]) == (
        "0.20",
        "F(12, 47) = 1.66, p-value 0.11",
    )
    assert "multiplied by 100" in str(excess.summary(percent=True))
    assert (
        rows(black.zero_beta_confset().summary(digits=1, percent=True))["95% set"] == "[-1.3, 2.1]"
    )
    table = black.model.fit_subperiods([("1971", "1975")]).zero_beta_confset()
    assert rows(table.summary(digits=1, percent=True))["1971 to 1975"].endswith("[-1.3, 2.1]")
    with pytest.raises(ValueError, match="digits must be"):
        excess.summary(digits=-1)


def test_a_summary_has_its_intervals_at_the_level_asked(excess, black, four_factor):
    limits = excess.conf_int(0.1).loc["Chems", "const"].tolist()
    assert [float(x) for x in rows(excess.summary(0.1))["Chems"].split()[3:5]] == approx(
        limits, abs=1e-5
    )
    shown = rows(four_factor.summary(alpha=0.1))["Chems:SMB"].split()[-2:]
    assert list(map(float, shown)) == approx(
        four_factor.conf_int(0.1).loc["Chems", "SMB"].tolist(), abs=1e-3
    )
    assert "[0.05" in str(four_factor.summary(0.1)) and "90% exact set" in rows(black.summary(0.1))


def test_only_one_factor_makes_a_capm(excess):
    several = ct.datasets.simulate_returns(60, 3, 2, rng=0)
    assert "CAPM" in str(excess) and rows(excess)["Alphas with |t| of 1.96 or more"] == "1 of 12"
    assert "CAPM" not in str(ct.ExcessReturnCAPM(*several).fit()) + str(
        ct.BlackCAPM(*several).fit()
    )


def test_the_alpha_table_is_a_grid_in_percent(excess):
    robust = excess.model.fit("HC1")
    table = robust.alpha_table((3, 4), stars=True)
    alphas, ratios = [line.split()[1:] for line in str(table).splitlines() if line[:2] == "2 "]
    assert alphas == ["0.55**", "-0.10", "0.23", "-0.08"]
    assert list(map(float, ratios)) == approx(
        robust.tvalues.loc["const"].iloc[4:8].tolist(), abs=0.005
    )
    assert rows(excess.alpha_table(digits=3))["Chems"].split() == ["0.546", "2.009"]
    percent = (
        ct.ExcessReturnCAPM(100 * excess.model.endog, 100 * excess.model.exog[:, 1])
        .fit()
        .alpha_table()
    )
    assert percent.by_asset["alpha"].tolist() == approx(table.by_asset["alpha"].tolist())
    assert "in percent already" in str(percent)
    with pytest.raises(ValueError, match="whose product is 12"):
        excess.alpha_table((5, 5))


def test_a_table_of_windows_states_constants_once_and_notes_a_lack_of_power():
    model = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(136, 12, rng=0))
    even, uneven = (model.fit_subperiods(length).grs_test() for length in (68, 60))
    assert rows(even)["Observations"] == "68 in each window" and str(even).count(" 68") == 1
    assert rows(even)["Mean of W under the null"] == f"{12 / 53:.5g} in each window"
    assert "almost no power" not in " ".join(str(even).split())
    assert re.search(
        r"For 2010-01 to 2011-04: With .* almost no power", " ".join(str(uneven).split())
    )


def test_tests_side_by_side():
    model = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(120, 4, rng=0))
    windows = model.fit_subperiods(60)
    tables = {"normal": windows.grs_test(), "t": windows.efficiency_test(ct.StudentT(5), rng=0)}
    printed = rows(ct.SideBySide(tables))
    for name, pvalues in (
        ("2005-01 to 2009-12", [table.pvalues.iloc[1] for table in tables.values()]),
        ("Fisher, combined", [table.combined.loc["fisher", "pvalue"] for table in tables.values()]),
    ):
        assert [float(x) for x in printed[name].split()[-2:]] == approx(pvalues, abs=5e-5)
    with pytest.raises(ValueError, match="different windows"):
        ct.SideBySide(tables | {"other": model.fit_subperiods(40).grs_test()})
    with pytest.raises(ValueError, match="'fit' is a fit by subperiod"):
        ct.SideBySide(tables | {"fit": windows})
