"""The split-half test with a coin for each run of dates: its draws, its proof and its level."""

import itertools
import pickle

import literal
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from reports import words
from scipy import signal, stats
from studies import assert_level

import capmtest as ct
from capmtest.simulation.options import generator
from capmtest.statistics.signs.split_half import WeightedHalves

SEEDED = {"n_sims": 79, "rng": 0}
MONTHS = pd.period_range("1990-01", periods=200, freq="M")


def halves_of(places, length):
    """The draws of seed 0, which fit in the engine's first block."""
    return literal.run_halves(places, length, SEEDED["n_sims"], generator(0, 0, 0))


def frames(places, n=4, seed=0):
    rng, index = np.random.default_rng(seed), MONTHS[places]
    market = pd.DataFrame(rng.normal(0.01, 0.04, len(index)), index, ["m"])
    errors = 0.02 * rng.standard_t(4, (len(index), n))
    return pd.DataFrame(0.004 + market.to_numpy() + errors, index), market


WHOLE, GAPPED = np.arange(60), np.delete(np.arange(70), [3, 20, 21, 22, 23, 50])


@pytest.mark.parametrize("places", [WHOLE, GAPPED], ids=["whole", "gaps"])
@pytest.mark.parametrize(("run", "length"), [(5, 5), ("auto", 8)])
def test_it_is_the_literal_regression_draw_for_draw(places, run, length):
    returns, market = frames(places)
    results = ct.ExcessReturnCAPM(returns, market).fit()
    test = results.efficiency_test(ct.SplitHalf(0, run=run), **SEEDED)
    Y, X = returns.to_numpy(), literal.design(market)
    draws = np.array(
        [literal.split_half(Y, X, np.eye(1, 2), h, lambda c: c) for h in halves_of(places, length)]
    )
    assert test.null_distribution == approx(draws, abs=1e-7, nan_ok=True)
    assert test.pvalue == approx(min(1, (1 + np.sum(~(draws > 0))) / 40))
    assert test.halves.run == length and test.exact


def test_a_panel_is_the_literal_one_with_runs_from_the_median_life():
    returns, market = frames(GAPPED, n=5)
    returns.iloc[:30, :2] = returns.iloc[35:, 2] = np.nan
    test = ct.PanelCAPM(returns, market).fit().efficiency_test("split-runs", **SEEDED)
    assert test.halves.run == 6  # the median asset has 35 returns
    X, found = literal.design(market), []
    for first in halves_of(GAPPED, 6):
        sums = np.zeros(2)
        for y in returns.to_numpy().T:
            own = ~np.isnan(y)
            if min((own & first).sum(), (own & ~first).sum()) > 2:
                one, other, scale = literal.half_intercepts(y[own], X[own], first[own])
                sums += np.square([one + other, one - other]) / scale**2
        found.append((sums[0] - sums[1]) / sums.sum() if sums.any() else np.nan)
    assert test.null_distribution == approx(found, nan_ok=True)


def test_dates_share_a_coin_with_newey_and_wests_weights_across_any_gap():
    places = np.append(np.arange(40), np.arange(150, 190))
    signs = ct.simulation.symmetric.over_run_signs(
        lambda x: x[..., 0], places, 8, ct.simulation.options.Options(n_sims=20_000, rng=0)
    )
    weights = np.clip(1 - np.abs(np.subtract.outer(places, places)) / 8, 0, 1)
    assert signs.T @ signs / 20_000 == approx(weights, abs=5 / np.sqrt(20_000))


def test_runs_of_one_date_are_the_split_half_test(excess):
    runs, halves = (
        excess.efficiency_test(d, **SEEDED) for d in (ct.SplitHalf(run=1), "split-half")
    )
    assert np.array_equal(runs.null_distribution, halves.null_distribution)
    assert runs.halves.run == 1
    old = ct.SplitHalf()
    del old.run  # as the release pickled it
    assert pickle.loads(pickle.dumps(old)).run == 1


def disagreeing_shares(errors, X, length):
    """For each of the 2^T signs of the errors, the share of all offsets and coins that disagree."""
    nobs = len(X)
    basis, root = np.linalg.qr(X)
    by_offset = []
    for offset in range(length):
        runs = (np.arange(nobs) + offset) // length
        coins = np.array(list(itertools.product([1.0, -1.0], repeat=runs[-1] + 1)))
        by_offset.append(coins[:, runs, None])
    shares = []
    for signs in itertools.product([1.0, -1.0], repeat=nobs - 1):
        signed = np.array([1.0, *signs])[:, None] * errors  # opposite signs give the same test
        halves = WeightedHalves(basis, np.linalg.inv(root)[:1], signed, errors.shape[1], 0.5)
        shares.append(np.mean([np.mean(~(halves.agreement(x) > 0)) for x in by_offset]))
    return np.array(shares)


@pytest.mark.parametrize(
    ("nobs", "length", "k", "crash"),
    [(9, 2, 1, 1), (9, 2, 2, 30), pytest.param(13, 3, 2, 30, marks=pytest.mark.slow)],
)
def test_the_level_by_enumeration(nobs, length, k, crash):
    """The errors' signs are fair coins, and given them the disagreements are binomial."""
    rng = np.random.default_rng(nobs + k)
    errors = rng.standard_normal((nobs, 2))
    X = np.column_stack([np.ones(nobs), rng.standard_normal((nobs, k - 1))])
    errors[4], X[4, 1:] = crash * errors[4], crash * X[4, 1:]
    shares = disagreeing_shares(errors, X, length)
    for n_sims in (19, 999):
        counts = np.arange(n_sims // 2)
        sizes = stats.binom.cdf(counts[:, None], n_sims, shares).mean(axis=1)
        levels = 2 * (1 + counts) / (n_sims + 1)
        assert (sizes <= levels).all() and (sizes > levels / 4).any()


def awkward(rng, design):
    """A true null with errors that are symmetric date by date, and otherwise as bad as can be."""
    places = np.sort(rng.choice(120, 60, replace=False)) if design == "gaps" else WHOLE
    factors = pd.DataFrame(signal.lfilter([0.02], [1, -0.9], rng.normal(size=60)), MONTHS[places])
    errors = rng.standard_t(3, (60, 6)) * np.exp(np.sin(places / 5))[:, None]
    if design == "crash":
        factors.iloc[30], errors[30] = -0.6, 30 * rng.standard_normal()
    if design == "dummies":
        factors = factors.assign(spell=0.01 * (places // 10 == 2), day=0.01 * (places == 45))
        errors[20:30] *= 10
    returns = pd.DataFrame(0.01 * errors, factors.index)
    if design != "short lives":
        return ct.ExcessReturnCAPM(returns, factors).fit()
    ages = places[:, None] - np.arange(0, 42, 7)
    return ct.PanelCAPM(returns.where((ages >= 0) & (ages < 25)), factors, min_nobs=10).fit()


@pytest.mark.filterwarnings("ignore::capmtest.CapmWarning")
@pytest.mark.parametrize("design", ["crash", "dummies", "gaps", "short lives"])
@pytest.mark.parametrize("count", [40, pytest.param(1000, marks=pytest.mark.slow)])
def test_the_level_within_its_assumption(design, count):
    rng, found = np.random.default_rng(0), []
    for _ in range(count):
        results, how = awkward(rng, design), {"n_sims": 39, "rng": rng, "n_jobs": 1}
        each = results.alpha_tests("split-runs", **how).by_asset["adjusted_pvalue"]
        found.append([results.efficiency_test("split-runs", **how).pvalue, each.min()])
    for alpha in (0.05, 0.2):
        assert_level((np.array(found) <= alpha).mean(axis=0), count, alpha)


@pytest.mark.filterwarnings("ignore::capmtest.CapmWarning")
def test_it_keeps_its_level_where_persistence_breaks_the_others_and_has_power():
    rng, found = np.random.default_rng(0), []
    for _ in range(60):
        market = rng.normal(0.01, 0.04, (240, 1))
        returns = market + signal.lfilter([0.02], [1, -0.3], rng.normal(size=(240, 10)), axis=0)
        null, false = (ct.ExcessReturnCAPM(returns + a, market).fit() for a in (0, 0.004))
        calls = (null, "normal"), (null, "split-half"), (null, "split-runs"), (false, "split-runs")
        found.append([fit.efficiency_test(d, n_sims=79, rng=rng).pvalue for fit, d in calls])
    grs, halves, runs, power = np.mean(np.array(found) <= 0.05, axis=0)
    assert grs > 0.25 and halves > 0.15 and power > 0.9
    assert_level(runs, 60)


@given(st.integers(0, 2**16))
def test_units_betas_the_assets_order_and_the_calendars_start_move_nothing(seed):
    (returns, market), rng = frames(GAPPED, seed=seed), np.random.default_rng(seed)
    other = (returns + market.to_numpy() * rng.normal(size=4)) * rng.lognormal(0, 0.3, 4)
    other = other.iloc[:, rng.permutation(4)].set_axis(returns.index + 7)
    tests = [
        ct.MultivariateRegression(y, market.assign(c=1.0).set_axis(y.index))
        .fit()
        .uniform_test("c", dist="split-runs", n_sims=199, rng=seed)
        for y in (returns, other)
    ]
    assert tests[0].null_distribution == approx(tests[1].null_distribution, abs=1e-6, nan_ok=True)


@pytest.mark.parametrize(("nobs", "k"), [(24, 1), (36, 2), (60, 6)])
def test_runs_too_long_to_reject_are_refused_with_the_longest_that_would_do(nobs, k):
    def floor(length):
        """Four times the chance that one half has fewer than k dates, over every draw."""
        chances = []
        for offset in range(length):
            sizes = np.bincount((np.arange(nobs) + offset) // length)
            coins = np.array(list(itertools.product([0, 1], repeat=len(sizes))))
            chances.append(np.mean(coins @ sizes < k))
        return 4 * np.mean(chances)

    longest = next(length for length in range(nobs, 0, -1) if floor(length) <= 0.05)
    rng = np.random.default_rng(0)
    results = ct.MultivariateRegression(rng.normal(size=nobs), rng.normal(size=(nobs, k))).fit()
    for run in (longest + 1, 10 * nobs):
        with pytest.raises(ct.SampleError, match=rf"runs of {run} dates.*\(run={longest}\)"):
            results.uniform_test(np.eye(1, k), dist=ct.SplitHalf(run=run))
    test = results.uniform_test(np.eye(1, k), dist=ct.SplitHalf(run=longest), n_sims=49_999, rng=0)
    assert test.halves.smallest_pvalue == approx(floor(longest), abs=0.005)


@pytest.mark.parametrize("run", [0, 2.5, "year", None, True])
def test_a_length_that_is_no_number_of_dates_is_refused(run):
    with pytest.raises(ValueError, match="run must be"):
        ct.SplitHalf(run=run)


def test_it_works_wherever_the_split_half_test_does():
    returns, factors = ct.datasets.simulate_returns(100, 4, 2, rng=0)
    market, how = factors["market"], {"dist": "split-runs", "n_sims": 199, "rng": 0}
    excess, black, pricing, panel = (
        model(returns, market).fit()
        for model in (ct.ExcessReturnCAPM, ct.BlackCAPM, ct.BetaPricingModel, ct.PanelCAPM)
    )
    both = {"one": excess, "two": ct.ExcessReturnCAPM(returns, factors).fit()}
    found = [
        *(fit.efficiency_test(**how) for fit in (excess, black, pricing, panel)),
        *(fit.alpha_tests(**how) for fit in (excess, panel)),
        excess.uniform_test("const", **how),
        excess.linear_test("const = 0", **how),
        *excess.term_tests(**how).tests.values(),
        *ct.compare(both, **how).tests.values(),
        black.zero_beta_test(0.0, **how),
        black.zero_beta_confset(**how),
        black.spanning_test("step-down", **how),
        pricing.premia_test({"market": 0.0}, **how),
        pricing.premia_confset(**how),
        panel.luck_test(**how),
    ]
    assert all(answer.halves.run == 10 and answer.exact for answer in found)
    assert all("run of 10 dates" in words(answer) for answer in found)
    windows = excess.model.fit_subperiods(64).efficiency_test(**how)
    assert windows.summary_frame()["run"].tolist() == [8, 6]


def test_the_sets_invert_the_test_on_the_same_runs():
    returns, market = ct.datasets.simulate_returns(100, 4, zero_beta=0.003, rng=1)
    black, how = ct.BlackCAPM(returns, market).fit(), {"dist": "split-runs", **SEEDED}
    pieces = black.zero_beta_confset(0.1, **how).intervals
    for end, inwards in ((pieces[0][0], 1e-8), (pieces[-1][1], -1e-8)):
        inside, outside = (black.zero_beta_test(end + x, **how).pvalue for x in (inwards, -inwards))
        assert outside <= 0.1 < inside


def test_rows_without_dates_are_taken_in_their_order_unless_the_response_chose_it():
    returns, market = (frame.to_numpy() for frame in frames(WHOLE))
    test = ct.ExcessReturnCAPM(returns, market).fit().efficiency_test("split-runs", **SEEDED)
    dated = ct.ExcessReturnCAPM(*frames(WHOLE)).fit().efficiency_test("split-runs", **SEEDED)
    assert np.array_equal(test.null_distribution, dated.null_distribution, equal_nan=True)
    assert "taken in their order" in words(test) and "their order" not in words(dated)
    y = np.sort(returns[:, 0] - market[:, 0])
    with pytest.warns(ct.CapmWarning, match="order of the rows depends on the responses"):
        by_response = ct.MultivariateRegression(y, literal.design(market)).fit()
        assert not by_response.uniform_test([[1, 0]], dist="split-runs", **SEEDED).exact
