"""An argument that will have no effect is said to have none."""

import numpy as np
import pytest

import capmtest as ct

DRAWS, FEW = {"n_sims": 199, "rng": 0}, ct.StudentT([5, 8])


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda r: r.efficiency_test(pretest_alpha=0.01), "pretest_alpha"),
        (lambda r: r.efficiency_test(ct.StudentT(5), pretest_alpha=0.01, **DRAWS), "pretest_alpha"),
        (lambda r: r.efficiency_test(FEW, "lmc", pretest_alpha=0.01, **DRAWS), "pretest_alpha"),
        (lambda r: r.diagnostics(ct.GARCH(0.1, 0.8), lags=4, **DRAWS), "lags"),
        (lambda r: r.alpha_tests(ct.SymmetricErrors(shrinkage=0.5), rng=0), "shrinkage"),
        (lambda r: ct.GARCH(budget=50), "budget"),
        (lambda r: r.wald_test("const", scalar=False), "scalar=False"),
        (lambda r: r.model.fit("HC0", {"use_t": True}, use_t=False), "'use_t' in cov_kwds"),
        (
            lambda r: r.model.fit(
                "HAC", {"maxlags": 2, "kernel": "uniform", "weights_func": np.ones}
            ),
            "'weights_func' in cov_kwds",
        ),
    ],
)
def test_an_ignored_argument_is_named_once(excess, call, name):
    with pytest.warns(ct.CapmWarning, match=f"{name} is ignored") as caught:
        call(excess)
    assert len(caught) == 1


def test_a_set_at_the_best_fitting_shape_has_no_pretest(black):
    with pytest.warns(ct.CapmWarning, match="pretest_alpha is ignored"):
        black.zero_beta_confset(dist=FEW, method="lmc", pretest_alpha=0.01, **DRAWS)


def test_options_that_are_used_or_harmless_stay_silent(excess):
    assert excess.efficiency_test(FEW, pretest_alpha=0.01, **DRAWS).pretest_alpha == 0.01
    assert excess.efficiency_test(pretest_alpha=0, n_jobs=1, **DRAWS).method == "analytic"


def test_simulated_sets_of_premia_say_that_they_are_simultaneous(frames):
    results = ct.BetaPricingModel(*frames).fit()
    notes = [results.premia_confset(0.05, FEW, given, **DRAWS).notes for given in (False, True)]
    assert ["all the premia at once" in " ".join(own) for own in notes] == [True, False]


@pytest.mark.parametrize(("of_call", "is_shown"), [(None, True), (False, False)])
def test_a_comparison_by_window_follows_the_options_of_the_windows(
    excess, of_call, is_shown, capsys
):
    windows = excess.model.fit_subperiods(30, progress=True)
    ct.compare({"CAPM": windows}, progress=of_call)
    assert ("Windows" in capsys.readouterr().err) == is_shown
