"""A table claims no more than is true, and says what its claim rests on."""

import re

import numpy as np
import pytest
from reports import every_report, words
from studies import rates

import capmtest as ct


def exact_line(report):
    return re.search(r"^Exact +(.*)$", str(report), re.MULTILINE)[1]


def test_sign_flips_are_not_exact_because_one_crash_breaks_them():
    def crash(rng):
        x, u = 0.01 + 0.01 * rng.standard_normal(60), 0.01 * rng.standard_normal((60, 25))
        x[0], u[0] = -0.23, 20 * u[0]
        return ct.ExcessReturnCAPM(x[:, None] + u, x).fit().sign_flip_test(n_sims=99, rng=rng)

    assert rates(crash, {"flips": lambda test, rng: test}, 30)["flips"] > 0.8
    test = crash(np.random.default_rng(0))
    assert not test.exact and exact_line(test) == "no"
    assert "not exact, because it flips the signs of estimated residuals" in words(test)


@pytest.mark.parametrize("name", every_report())
def test_whatever_is_called_exact_names_its_assumption(name):
    text = words(every_report()[name])
    given = (
        "reversing their signs"
        if "symmetric about zero Assumes that" in text or name == "several luck tests"
        else "independent of the regressors"
    )
    assert "exact" not in text.lower().replace("exact no", "") or given in text


def test_other_assumptions_are_on_the_table(excess, black):
    options = {"n_sims": 39, "rng": 0}
    mine = ct.CustomErrors(lambda rng, size: rng.standard_normal(size), spherical=True)
    by_asset = ct.GARCH(0.1, [0, 0.8], common=False, budget=2)
    for test, given in (
        (
            excess.efficiency_test("t", pretest_alpha=0, **options),
            "true shape is among the candidates",
        ),
        (black.efficiency_test(mine, **options), "spherical, as their family declares"),
        (excess.efficiency_test(by_asset, **options), "each asset's shape found the maximum"),
        (excess.model.fit_subperiods(30).efficiency_test(by_asset, **options), "annealing steps"),
        (excess.nonlinear_test(ineq="Utils:MktRF >= 1"), "search for the restricted estimates"),
        (black.efficiency_test(statistic="hac", **options), "search over the zero-beta rate"),
        (black.zero_beta_confset(statistic="hac", **options), "search over the zero-beta rate"),
        (excess.model.fit_subperiods(30).grs_test(), "assume independent windows"),
    ):
        assert given in words(test)


def test_the_exact_line_says_when_the_family_is_rejected(french):
    industries, market = french[ct.datasets.INDUSTRIES[:4]], french["MktRF"] + french["RF"]
    model = ct.BlackCAPM(industries, market)
    options = {"dist": ct.StudentT([30, 50]), "pretest_alpha": 0.025, "n_sims": 79, "rng": 0}
    for owner, name in (
        (model.fit(), "efficiency_test"),
        (model.fit(), "zero_beta_confset"),
        (model.fit(), "diagnostics"),
        (model.fit_subperiods([("1971", "1972"), ("1973", "2017")]), "efficiency_test"),
    ):
        with pytest.warns(ct.CapmWarning, match="distribution is rejected"):
            report = getattr(owner, name)(**options)
        assert exact_line(report) == "in doubt: the error distribution is rejected"


@pytest.fixture
def mispriced():
    return ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(180, 3, alphas=0.05, rng=0))


def test_a_pvalue_at_its_floor_says_so_and_the_advice_lowers_it(mispriced, excess):
    results, t = mispriced.fit(), ct.StudentT([5, 50])
    fat_tailed = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(dist=ct.StudentT(3), rng=0))
    two_stage = results.efficiency_test(t, rng=0)
    assert "0.0260 is the smallest possible" in words(two_stage)
    assert "pretest_alpha=0" in words(two_stage)
    for report in (
        results.efficiency_test(t, pretest_alpha=0, rng=0),
        results.sign_flip_test(rng=0),
        mispriced.fit_subperiods(60).efficiency_test(ct.StudentT(5), rng=0),
        fat_tailed.fit().diagnostics(rng=0),
    ):
        assert re.search(r"0\.0010 is the smallest possible.*raise n_sims", words(report))
    assert results.efficiency_test(ct.StudentT(5), n_sims=9999, rng=0).pvalue == 0.0001
    assert "smallest possible" not in words(excess.efficiency_test(t, rng=0))


@pytest.mark.parametrize(
    ("options", "advice", "fix"),
    [
        ({"n_sims": 199}, "pretest_alpha=0", {"pretest_alpha": 0}),
        ({"n_sims": 39, "pretest_alpha": 0}, "n_sims=59", {"n_sims": 59}),
    ],
)
def test_a_bonferroni_combination_that_cannot_reject(mispriced, options, advice, fix):
    windows, options = mispriced.fit_subperiods(60), options | {"rng": 0}
    table = windows.efficiency_test(ct.StudentT([10, 50]), **options)
    with pytest.warns(ct.CapmWarning, match=f"cannot reject at 5%.*{advice}"):
        assert table.combined.loc["bonferroni", "pvalue"] > 0.05
    assert advice in words(table)
    mended = windows.efficiency_test(ct.StudentT([10, 50]), **options | fix)
    assert mended.combined.loc["bonferroni", "pvalue"] <= 0.05


@pytest.mark.parametrize("name", ["zero_beta_confset", "zero_beta_test", "spanning_test"])
def test_a_family_in_the_place_of_another_argument(black, name):
    with pytest.raises(ValueError, match='Write dist="t"'):
        getattr(black, name)("t")


def test_every_table_shows_its_sample():
    returns, market = ct.datasets.simulate_returns(120, 5, rng=0)
    returns.iloc[:3, 0] = returns.iloc[70, 1] = np.nan
    rows = ct.BlackCAPM(returns, market, missing="drop").fit()
    for report in (rows.efficiency_test(), rows.zero_beta_confset(), rows.diagnostics(n_sims=19)):
        assert "Sample 116 observations, 2000-04 to 2009-12; 4 dropped" in words(report)
    model = ct.ExcessReturnCAPM(returns, market, missing="drop-assets")
    assert "Assets 3 Assets dropped 2" in words(model.fit())
    for report in (model.fit().grs_test(), model.fit().active_portfolio()):
        assert "120 observations, 2000-01 to 2009-12; 3 assets, and 2 dropped" in words(report)
    windows = model.fit_subperiods(40)
    for report in (windows, windows.grs_test()):
        assert report.summary_frame()["n_assets"].tolist() == [4, 4, 5]
        assert "2000-01 to 2003-04 4 1 " in words(report)


def test_windows_have_assets_though_none_is_complete_throughout():
    returns, market = ct.datasets.simulate_returns(120, 4, rng=0)
    returns.iloc[:60, :2] = returns.iloc[60:, 2:] = np.nan
    model = ct.ExcessReturnCAPM(returns, market, missing="drop-assets")
    with pytest.raises(ct.SampleError, match=r"No asset is complete.*fit_subperiods"):
        model.fit()
    expected = ct.ExcessReturnCAPM(returns.iloc[:60, 2:], market.iloc[:60]).fit().grs_test()
    assert model.fit_subperiods("5Y").grs_test().pvalues.iloc[0] == expected.pvalue
