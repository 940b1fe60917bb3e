"""Sign tests on residuals that are clearly skewed."""

import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from reports import words
from scipy import stats

import capmtest as ct
from capmtest.statistics.symptoms import cubes_by_date

SEEDED = {"n_sims": 99, "rng": 0}
CONTIGUOUS = ct.SymmetricErrors(contiguous=True)
SIGN_TESTS = ["split-half", "symmetric"]


def frames(errors, dated=True):
    index = pd.period_range("1900-01", periods=len(errors), freq="M") if dated else None
    market = np.random.default_rng(1).normal(0.01, 0.04, (len(errors), 1))
    return pd.DataFrame(market + 0.02 * errors, index), pd.DataFrame(market, index, ["m"])


def fit(errors, dated=True):
    return ct.ExcessReturnCAPM(*frames(errors, dated)).fit()


def skewed(nobs=60, n=80):
    return np.random.default_rng(0).exponential(size=(nobs, n)) - 1


def smoothed(nobs=60, n=80, weight=0.3):
    shocks = np.random.default_rng(0).standard_normal((nobs + 1, n))
    return shocks[1:] + weight * shocks[:-1]


def test_the_cubes_add_up_to_the_skewness():
    z = stats.zscore(skewed())
    assert cubes_by_date(z).mean() == approx(stats.skew(z).sum())


CALLS = {
    "efficiency": lambda data, **how: ct.ExcessReturnCAPM(*data).fit().efficiency_test(**how),
    "each alpha": lambda data, **how: ct.ExcessReturnCAPM(*data).fit().alpha_tests(**how),
    "rate": lambda data, **how: ct.BlackCAPM(*data).fit().zero_beta_confset(**how),
    "steps": lambda data, **how: ct.BlackCAPM(*data).fit().spanning_test("step-down", **how),
    "premium": lambda data, **how: ct.BetaPricingModel(*data).fit().premia_test({"m": 0}, **how),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("dist", SIGN_TESTS)
@pytest.mark.parametrize(
    ("errors", "said"),
    [(skewed(), "skewed to the right.*Test portfolios"), (smoothed(), "persist over time")],
)
def test_they_warn_once_and_are_not_called_exact(errors, said, dist, call):
    with pytest.warns(ct.CapmWarning, match=said) as caught:
        found = CALLS[call](frames(errors), dist=dist, n_sims=1999, rng=0)
    assert len(caught) == 1 and caught[0].filename == __file__
    assert not found.exact and re.search(said, words(found))


@pytest.mark.parametrize("dist", SIGN_TESTS)
def test_symmetric_errors_raise_no_alarm_however_fat_their_tails(dist):
    rng = np.random.default_rng(0)
    for _ in range(10):
        signs, cauchy = rng.choice([-1, 1], (60, 1)), rng.standard_cauchy((60, 80)).clip(-30, 30)
        for errors in (signs * skewed(), signs * smoothed(), 0.3 * cauchy):
            assert fit(errors).efficiency_test(dist, **SEEDED).exact


def test_what_is_clear_but_too_slight_to_harm_raises_no_alarm():
    for errors in (skewed(1200, 5), smoothed(6000, 4, 0.08)):
        assert fit(errors).efficiency_test("split-half", **SEEDED).exact


def test_skewness_counts_without_dates_and_with_contiguous_blocks():
    with pytest.warns(ct.CapmWarning, match="skewed to the left"):
        assert not fit(-skewed(), dated=False).efficiency_test(CONTIGUOUS, **SEEDED).exact


def test_a_table_of_windows_names_the_one_in_doubt():
    errors = np.vstack([np.random.default_rng(2).standard_normal((60, 80)), smoothed()])
    windows = ct.ExcessReturnCAPM(*frames(errors)).fit_subperiods("5Y")
    with pytest.warns(ct.CapmWarning, match="persist"):
        table = windows.efficiency_test("split-half", **SEEDED)
    assert [test.exact for test in table.results.values()] == [True, False]
    assert "For 1905 to 1909: The residuals persist over time" in words(table)
    assert "split-runs" in words(table) and "split-runs" not in table.summary().as_latex()
