"""Tables are made from facts, say which errors they use, and keep the words that a user gives."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from reports import words

import capmtest as ct
from capmtest.facts import as_strings

SEEDED = {"n_sims": 79, "rng": 0}
RELEASED = Path(__file__).parents[1] / "released"


@pytest.fixture
def hac(excess):
    return excess.model.fit("HAC", {"maxlags": 6})


def test_the_released_strings_are_plain_strings(excess):
    test = excess.efficiency_test("split-half", **SEEDED)
    strings = test.sample, test.errors, *test.assumptions, *test.notes, *test.caveats
    assert {type(text) for text in strings} == {str}


def test_a_users_own_words_take_the_place_of_the_facts(excess):
    mine = {"sample": "my months", "errors": "fat", "assumptions": ("luck",), "notes": ("Hi.",)}
    summary = replace(excess.grs_test(), **mine).summary()
    for text in (str(summary), summary.as_latex()):
        assert all(word in text for word in ("my months", "fat", "luck", "Hi."))
        assert "1971" not in text and "regressors" not in text


@pytest.mark.filterwarnings("ignore::capmtest.CapmWarning")
@pytest.mark.parametrize("release", ["2a504b5", "c46c01e", "0e94ecc"])
def test_the_words_in_old_files_are_all_upgraded_to_facts(release):
    loaded = [ct.load(path) for path in (RELEASED / release).glob("saved/*.pkl")]
    with_facts = [result for result in loaded if hasattr(result, "facts")]
    assert len(with_facts) > 5
    for result in with_facts:
        for name in ("sample", "errors", "standard_errors"):
            if getattr(result, name, ""):
                assert str(getattr(result.facts, name)) == getattr(result, name)
        assert as_strings(result.facts.remarks) == getattr(result, "notes", ())


def test_the_hac_test_says_how_to_get_the_fits_lags(excess, hac):
    how = {"method": "asymptotic", "statistic": "hac"}
    black = ct.BlackCAPM(excess.model.endog, excess.model.exog[:, 1]).fit("HAC", {"maxlags": 6})
    calls = hac.efficiency_test, black.efficiency_test, black.zero_beta_confset
    for call in calls:
        assert "uses 11 lags, though the standard errors use 6" in words(call(**how))
        assert "pass maxlags=6" in words(call(**how))
        assert "though" not in words(call(**how, maxlags=6))
    assert hac.efficiency_test(**how).pvalue == excess.efficiency_test(**how).pvalue
    assert "though" not in words(excess.efficiency_test(**how))


@pytest.mark.parametrize("model", [ct.ExcessReturnCAPM, ct.PanelCAPM])
@pytest.mark.parametrize(
    ("options", "theirs"), [({"cov_type": "HC1"}, "HC1 ones"), ({"use_t": False}, "p-values from")]
)
def test_the_tests_of_each_alpha_say_that_they_use_classical_errors(frames, model, options, theirs):
    said = f"use classical standard errors, and not the fit's {theirs}"
    assert said in words(model(*frames).fit(**options).alpha_tests())
    assert "not the fit's" not in words(model(*frames).fit().alpha_tests())


@pytest.mark.parametrize("model", [ct.ExcessReturnCAPM, ct.PanelCAPM])
def test_a_summary_says_when_use_t_is_not_the_default(frames, model):
    assert "classical, with p-values from the normal" in words(model(*frames).fit(use_t=False))
    assert "with p-values from Student's t" in words(model(*frames).fit("HC1", use_t=True))
    assert "with p-values from" not in words(model(*frames).fit("HC1"))


def test_a_panels_premia_say_which_of_the_fits_options_they_do_not_follow(frames):
    panel = ct.PanelCAPM(*frames)
    assert "HC0 standard errors are the betas'" in words(panel.fit("HC0").premia())
    assert "use the normal distribution" in words(panel.fit(use_t=True).premia())


def test_each_count_of_large_alphas_says_whose_t_ratios_it_counts(french):
    data = french.loc["1963":]
    model = ct.ExcessReturnCAPM(
        data[ct.datasets.INDUSTRIES], data[["MktRF", "SMB", "HML"]], data["RF"]
    )
    excess, hac = model.fit(), model.fit("HAC", {"maxlags": 6})
    robust, classical = (int((x.tvalues.loc["const"].abs() >= 1.96).sum()) for x in (hac, excess))
    assert robust != classical
    assert f"Alphas with Newey-West |t| of 1.96 or more {robust} of 12" in words(hac)
    assert f"Alphas with classical |t| of 1.96 or more {classical}" in words(hac.grs_test())


def test_numpys_booleans_are_taken_for_percent(excess):
    for flag in (True, False):
        assert str(excess.summary(percent=np.bool_(flag))) == str(excess.summary(percent=flag))


def test_other_libraries_attributes_say_what_to_type(excess):
    test = excess.grs_test()
    for owner, name, advice in (
        (test, "pval", "pvalue"),
        (test, "stat", "statistic"),
        (test, "to_latex", r"summary\(\)\.as_latex\(\)"),
        (excess, "pval", "pvalues"),
        (excess, "as_html", r"summary\(\)\.as_html\(\)"),
        (excess.summary(), "to_latex", r"as_latex\(\)"),
        (excess.summary(), "to_excel", r"as_frame\(\)\.to_excel"),
        (excess.model.fit_subperiods(30), "to_latex", r"summary\(\)\.as_latex\(\)"),
    ):
        with pytest.raises(AttributeError, match=rf"has no {name}\. Write \.{advice}"):
            getattr(owner, name)
    with pytest.raises(AttributeError, match="no attribute 'nothing'"):
        _ = test.nothing


def test_a_comparison_gives_its_runs_and_says_which_model_is_not_exact():
    returns, factors = ct.datasets.simulate_returns(400, 6, 2, rng=0)
    slow = factors["factor2"].rolling(6, min_periods=1).mean()
    returns, factors = returns.add(2 * slow, axis=0), factors.assign(slow=slow)
    fits = {
        n: ct.ExcessReturnCAPM(returns, factors.iloc[:, :k]).fit() for n, k in (("A", 2), ("B", 3))
    }
    comparison = ct.compare(fits, "split-runs", **SEEDED)
    note = comparison.summary().as_frame().attrs["note"]
    assert (
        "is not exact for A;" in note and "A run has 20 dates" in note and "undoubled" not in note
    )
    assert "Exact no for A Residuals variance ratio" in words(comparison)


def test_only_a_table_that_shows_the_undoubled_pvalue_explains_it(excess):
    windows = excess.model.fit_subperiods(30)
    tests = windows.efficiency_test("split-half", **SEEDED)
    assert words(tests).count("The undoubled p-value is proved") == 1
    old = [ct.load(path) for path in (RELEASED / "0e94ecc").glob("saved/*.pkl")]
    old = [x for x in old if isinstance(x, ct.HypothesisTest) and "undoubled_pvalue" in x.details]
    assert old and all("undoubled p-value is proved" in words(test) for test in old)
    for table in (
        windows.term_tests(dist="split-half", **SEEDED),
        ct.SideBySide({"Halves": tests}),
        ct.SideBySide(dict(enumerate(old))),
    ):
        assert "The undoubled" not in words(table)


def test_a_table_of_one_window_gives_its_floor_in_print():
    model = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(120, 3, alphas=0.05, rng=0))
    one, two = (
        model.fit_subperiods(n).efficiency_test(ct.StudentT(5), **SEEDED) for n in (120, 60)
    )
    floor = "The smallest possible p-value is 0.013."
    assert floor in one.summary().as_frame().attrs["note"]
    assert floor not in two.summary().as_frame().attrs["note"]


def test_the_screen_and_the_paper_count_the_same_patterns_of_signs(excess):
    test = replace(excess.efficiency_test(ct.SymmetricErrors(blocks=8)), assumptions=())
    summary = ct.SideBySide({"Blocks": test}).summary()
    assert "all 128 sign patterns" in words(summary) and "all 128" in list(
        summary.as_frame().iloc[-1]
    )
    assert "assume" not in summary.as_frame().attrs["note"]


def test_a_test_with_its_own_words_for_the_errors_says_once_what_it_assumes_over_time(excess):
    assert words(excess.pesaran_yamagata_test()).count("independent over time") == 1
    assert "independent over time" not in words(excess.sign_flip_test(**SEEDED))
