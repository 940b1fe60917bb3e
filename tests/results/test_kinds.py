"""Every table formats a quantity, and places a remark, by the kind that its result declares."""

import cProfile
import pstats
import re

import pytest
from reports import every_report

import capmtest as ct

NUMBER = re.compile(r"(?<![\w.])-?\d+\.\d+(?:e[-+]\d+)?")
SEEDED = {"n_sims": 39, "rng": 0}


def numbers(summary, first=0):
    cells = (cell for table in summary.tables[first:] for row in table.body for cell in row[1:])
    return [found for cell in cells for found in NUMBER.findall(cell)]


def reports(unit):
    """Every table that shows returns, whole and by window, of data in this unit."""
    returns, factors = (unit * x for x in ct.datasets.simulate_returns(120, 6, 2, rng=0))
    calls = {
        ct.ExcessReturnCAPM: [
            lambda fit: fit.alpha_tests(),
            lambda fit: fit.active_portfolio(),
            lambda fit: fit.grs_test(),
        ],
        ct.BlackCAPM: [
            lambda fit: fit.efficiency_test(),
            lambda fit: fit.zero_beta_confset(),
            lambda fit: fit.zero_beta_confset(dist="symmetric", **SEEDED),
        ],
        ct.BetaPricingModel: [
            lambda fit: fit.premia(),
            lambda fit: fit.premia_confset(),
            lambda fit: fit.efficiency_test(),
        ],
    }
    for model, own in calls.items():
        for fit in (model(returns, factors).fit(), model(returns, factors).fit_subperiods(60)):
            yield fit
            yield from (call(fit) for call in own)
    yield ct.BetaPricingModel(returns, factors).fit().premia_confset()["market"]
    yield ct.compare({n: ct.ExcessReturnCAPM(returns, factors.iloc[:, :n]).fit() for n in (1, 2)})


@pytest.mark.filterwarnings("ignore::capmtest.CapmWarning")
def test_percent_gives_the_table_of_data_that_are_in_percent():
    for decimals, percents in zip(reports(1), reports(100), strict=True):
        scaled, given = decimals.summary(digits=5, percent=True), percents.summary(digits=5)
        assert numbers(scaled) == numbers(given) != [], scaled
        says_so = "multiplied by 100" in str(scaled)
        assert says_so == (numbers(scaled) != numbers(decimals.summary(digits=5))), scaled


@pytest.mark.parametrize("name", every_report())
def test_digits_are_obeyed(name):
    report = every_report()[name]
    shown = numbers(report.summary(digits=7), first=1)
    others = {x for x in shown if "e" not in x and len(x.partition(".")[2]) != 7}
    assert others <= {"0.025", "0.1", "0.2", "1.5"}  # the pretest's level, and candidate shapes
    assert shown or len(report.summary().tables) == 1 or name == "window premia"


def test_percent_is_not_ignored_in_silence(four_factor):
    with pytest.warns(ct.CapmWarning, match="percent=True has no effect"):
        four_factor.summary(percent=True)


def test_a_factors_name_does_not_choose_its_unit():
    returns, factors = ct.datasets.simulate_returns(120, 6, 2, rng=0)
    tables = [
        ct.BetaPricingModel(returns, factors.set_axis(names, axis=1)).fit_subperiods(60).premia()
        for names in (["a", "b"], ["n_gdp", "pvalue"])
    ]
    assert numbers(tables[0].summary(percent=True)) == numbers(tables[1].summary(percent=True))


def test_a_grid_of_alphas_by_window_has_its_shape_and_stars():
    model = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(120, 6, alphas=0.02, rng=0))
    windows = model.fit_subperiods(60)
    grids = windows.alpha_table((2, 3), stars=True).summary().tables[-4:]
    for (name, fit), alphas in zip(windows.results.items(), grids[::2], strict=True):
        assert alphas.header[0] == f"alpha, {name}" and "***" in str(alphas)
        assert alphas.body == fit.alpha_table((2, 3), stars=True).summary().tables[1].body


def test_windows_have_no_single_row_and_say_what_to_use(excess):
    with pytest.raises(NotImplementedError, match=r"use summary_frame\(\)"):
        excess.model.fit_subperiods(30).summary_row()


def test_a_window_that_was_not_tested_gets_a_short_note_in_print():
    table = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(126, rng=0)).fit_subperiods("10Y")
    summary = table.grs_test().summary()
    assert "was not tested (6 observations)." in summary.as_latex()
    assert "Too few rows" in str(summary) and "Too few rows" not in summary.as_latex()


def test_a_users_sentence_that_looks_like_python_stays_in_print(excess):
    summary = excess.grs_test().summary()
    summary.add_extra_txt(["The sample has T=60 months."])
    assert "The sample has T=60 months." in summary.as_latex()


def test_a_comparison_by_window_says_which_models_were_enumerated():
    returns, factors = ct.datasets.simulate_returns(240, 6, 5, rng=0)
    fits = {n: ct.ExcessReturnCAPM(returns, factors.iloc[:, :n]) for n in (1, 5)}
    found = ct.compare({n: m.fit_subperiods("10Y") for n, m in fits.items()}, "symmetric", rng=0)
    draws = dict(map(tuple, found.summary().tables[0].body))["Draws"]
    assert draws.startswith("999 (seed 0) for 1 in 2000 to 2009, 1 in 2010 to 2019; all 512 sign")


@pytest.mark.parametrize("form", ["as_text", "as_csv", "as_html", "as_latex", "as_frame"])
def test_the_work_of_a_summary_is_linear_in_its_rows(form):
    calls = []
    for n_assets in (100, 1000):
        fit = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(30, n_assets, rng=0)).fit()
        with cProfile.Profile() as profile:
            getattr(fit.summary(), form)()
        calls.append(pstats.Stats(profile).total_calls)
    assert calls[1] < 11 * calls[0]
