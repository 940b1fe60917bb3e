"""A panel's tests of alphas: draw for draw against literal halves, and their level and power."""

import functools
import re

import literal
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from pytest import approx
from reports import words
from scipy import stats
from statsmodels.stats.multitest import multipletests
from studies import assert_level, first_halves

import capmtest as ct
from capmtest.statistics.panel import cohorts

SEEDED = {"n_sims": 79, "rng": 3}
UNDOUBLED = ct.SplitHalf(doubled=False)
PERCENTILES = [0, 5, 30, 50, 62.5, 95, 100]


def awkward_panel():
    """Short lives, gaps, and a factor that a half often lacks."""
    rng = np.random.default_rng(0)
    factors = np.column_stack([rng.normal(0.01, 0.04, 60), 0.03 * (np.arange(60) % 7 == 0)])
    alphas = [0.04, 0.02, 0, 0, -0.03, 0, 0.03, 0, 0]
    returns = alphas + factors[:, :1] + 0.02 * rng.standard_t(4, (60, 9))
    for asset, (first, last) in enumerate([(0, 60), (20, 60), (0, 25), (9, 45), (30, 58), (3, 14)]):
        returns[:first, asset] = returns[last:, asset] = np.nan
    returns[:, 6:][rng.random((60, 3)) < 0.4] = np.nan
    return returns, factors


@functools.cache
def literal_draws():
    """t and u, draws by assets, from two regressions an asset and draw."""
    returns, factors = awkward_panel()
    X, found = np.column_stack([np.ones(60), factors]), np.zeros((3, SEEDED["n_sims"], 9))
    for draw, first in enumerate(first_halves(60, **SEEDED)):
        for asset, y in enumerate(returns.T):
            own = ~np.isnan(y)
            parts = X[own & first], X[own & ~first]
            if all(len(part) > 3 and np.linalg.matrix_rank(part) == 3 for part in parts):
                one, other, scale = literal.half_intercepts(y[own], X[own], first[own])
                found[:, draw, asset] = (one + other) / scale, (one - other) / scale, 1
    return found


@pytest.fixture
def awkward(monkeypatch):
    monkeypatch.setattr(cohorts, "_ASSETS_AT_ONCE", 2)
    return ct.PanelCAPM(*awkward_panel(), min_nobs=8).fit()


def doubled(count):
    return np.minimum(1, 2 * (1 + count) / 80)


def test_efficiency_is_the_literal_mean_square(awkward):
    t, u = (np.mean(x**2, axis=1) for x in literal_draws()[:2])
    test = awkward.efficiency_test(**SEEDED)
    assert test.null_distribution == approx((t - u) / (t + u))
    assert test.pvalue == approx(doubled((u >= t).sum())) and test.exact
    assert test.details["undoubled_pvalue"] == approx(test.pvalue / 2)


def test_each_alpha_is_the_literal_step_down_with_its_own_floor(awkward):
    t, u, usable = literal_draws()
    tests = awkward.alpha_tests("split-half", **SEEDED)
    assert tests.by_asset["pvalue"].to_numpy() == approx(doubled((abs(u) >= abs(t)).sum(axis=0)))
    assert tests.by_asset["adjusted_pvalue"].to_numpy() == approx(doubled(literal.step_down(t, u)))
    assert tests.smallest_pvalues.to_numpy() == approx(doubled((1 - usable).sum(axis=0)))
    assert "y1" in tests.mispriced and tests.smallest_pvalues["y6"] > 0.5
    assert re.search(r"no alpha could be rejected at 5%: [^.]*y6", words(tests))
    assert tests.summary().tables[1].header[-1] == "least p"
    # The floor is reached, so it is the true one.
    returns, factors = awkward_panel()
    huge = ct.PanelCAPM(returns + 0.15 - 0.9 * (returns - factors[:, :1]), factors, min_nobs=8)
    reached = huge.fit().alpha_tests("split-half", **SEEDED).by_asset["pvalue"]
    assert reached.tolist() == approx(tests.smallest_pvalues.tolist())


def test_luck_is_the_literal_percentiles(awkward):
    t, u = (np.percentile(x, PERCENTILES, axis=1) for x in literal_draws()[:2])
    counts = [
        (abs(own) >= abs(seen) if q == 50 else own >= seen if q > 50 else own <= seen).sum()
        for q, seen, own in zip(PERCENTILES, t, u, strict=True)
    ]
    test = awkward.luck_test(PERCENTILES, **SEEDED)
    frame = test.summary_frame()
    assert list(frame) == ["t", "luck", "pvalue"] and list(frame.index) == PERCENTILES
    assert frame["pvalue"].to_numpy() == approx(doubled(np.array(counts)))
    assert frame["luck"].to_numpy() == approx(u.mean(axis=1))
    assert frame["t"].to_numpy() == approx(np.percentile(awkward.tvalues.iloc[0], PERCENTILES))
    assert test.undoubled_pvalues.tolist() == approx([(1 + count) / 80 for count in counts])
    assert "could not be fitted in both halves, and counted as zero" in words(test)


def test_a_percentile_that_short_lives_pin_at_zero_reports_its_floor():
    returns, market = ct.datasets.simulate_returns(60, 21, alphas=0.15, rng=0)
    returns.iloc[5:, 3:] = np.nan
    test = ct.PanelCAPM(returns, market, min_nobs=5).fit().luck_test((50, 95), **SEEDED)
    assert test.smallest_pvalues.tolist() == test.pvalues.tolist() == [1, 0.025]
    assert "can never reject at 5% at the percentiles 50." in words(test)


def test_lives_too_short_for_any_test_are_refused_or_warned_of():
    returns, market = ct.datasets.simulate_returns(8, 3, rng=0)
    with pytest.raises(ct.SampleError, match="no asset has more than 5 returns"):
        ct.PanelCAPM(returns[:5], market[:5], min_nobs=5).fit().luck_test()
    with pytest.warns(ct.CapmWarning, match="can never reject at 5%.*longer lives"):
        test = ct.PanelCAPM(returns, market, min_nobs=5).fit().efficiency_test(**SEEDED)
    sizes = first_halves(8, **SEEDED).sum(axis=1)
    assert test.halves.smallest_pvalue == approx(doubled(((sizes < 3) | (sizes > 5)).sum()))


@pytest.mark.parametrize("adjust", ["family", "fdr"])
@pytest.mark.parametrize("dist", ["normal", "split-half", UNDOUBLED])
def test_a_balanced_panel_has_the_tests_of_the_excess_return_model(excess, early, dist, adjust):
    panel = ct.PanelCAPM(early[ct.datasets.INDUSTRIES], early["MktRF"], early["RF"]).fit()
    ours, theirs = (fit.alpha_tests(dist, adjust=adjust, rng=0) for fit in (panel, excess))
    pd.testing.assert_frame_equal(ours.by_asset, theirs.by_asset)
    assert (ours.exact, ours.assumptions[:-1]) == (theirs.exact, theirs.assumptions)
    # It may be balanced because it holds only the survivors.
    assert "which assets are present" in ours.assumptions[-1]
    assert "if the closed funds are left out" in " ".join(str(ours).split())


def test_the_balanced_joint_test_is_the_one_that_ignores_correlation(excess, early):
    panel = ct.PanelCAPM(early[ct.datasets.INDUSTRIES], early["MktRF"], early["RF"]).fit()
    theirs = excess.efficiency_test(ct.SplitHalf(shrinkage=1), **SEEDED)
    assert panel.efficiency_test(**SEEDED).null_distribution == approx(theirs.null_distribution)


@pytest.mark.parametrize(("adjust", "method"), [("family", "holm"), ("fdr", "fdr_by")])
def test_normal_tests_adjust_each_assets_own_t_test(awkward, adjust, method):
    found, own = awkward.alpha_tests(adjust=adjust).by_asset, awkward.pvalues.iloc[0]
    assert found["pvalue"].to_numpy() == approx(own.to_numpy())
    assert found["adjusted_pvalue"].to_numpy() == approx(multipletests(own, method=method)[1])
    reach = stats.t.isf(0.025 / 9, awkward.nobs_by_asset - 3) * awkward.bse.iloc[0]
    assert found["upper"].to_numpy() == approx((awkward.alphas + reach).to_numpy())


def three_tests(fit, dist="split-half", **options):
    return (
        fit.efficiency_test(dist, **options),
        fit.alpha_tests(dist, **options),
        fit.luck_test(dist=dist, **options),
    )


def pvalues(fit, **options):
    joint, each, luck = three_tests(fit, **SEEDED | options)
    return [joint.pvalue, *each.by_asset["adjusted_pvalue"].sort_index(), *luck.pvalues]


@given(st.integers(0, 10**6))
def test_order_scale_betas_threads_and_covariance_change_nothing(seed):
    rng = np.random.default_rng(seed)
    returns, factors = ct.datasets.simulate_funds(60, 8, 2, alphas=0.004, rng=rng)
    moved = returns * rng.uniform(0.5, 2, 8) + factors.to_numpy() @ rng.normal(0, 0.3, (2, 8))
    shuffled = moved.iloc[rng.permutation(60), rng.permutation(8)]
    other = ct.PanelCAPM(shuffled, factors @ np.array([[1, 0.5], [-0.3, 1]])).fit("HC0")
    assert pvalues(other, n_jobs=2) == pvalues(ct.PanelCAPM(returns, factors).fit(), n_jobs=1)


@given(st.integers(0, 10**6))
def test_negative_alphas_never_help_an_upper_percentile_to_reject(seed):
    rng = np.random.default_rng(seed)
    returns, factors = ct.datasets.simulate_funds(60, 20, 1, rng=rng)
    level, lower = (
        ct.PanelCAPM(x, factors).fit().luck_test((10, 75, 100), **SEEDED).pvalues
        for x in (returns, returns - rng.exponential(0.003, 20))
    )
    assert (lower[[75, 100]] >= level[[75, 100]]).all() and lower[10] <= level[10]


def test_undoubled_tests_say_that_they_are_not_exact_and_shrinkage_warns(awkward):
    exact, halved = (three_tests(awkward, dist, **SEEDED) for dist in ("split-half", UNDOUBLED))
    assert all(test.exact for test in exact)
    assert all(not test.exact and "is not doubled" in words(test) for test in halved)
    assert halved[0].pvalue == exact[0].details["undoubled_pvalue"]
    assert halved[2].pvalues.tolist() == exact[2].undoubled_pvalues.tolist()
    with pytest.warns(ct.CapmWarning, match="shrinkage is ignored") as caught:
        three_tests(awkward, ct.SplitHalf(shrinkage=0.5), **SEEDED)
    assert len(caught) == 3


def test_options_that_do_not_apply(awkward):
    for message, call in (
        ('Use dist="split-half".*errors\\.$', lambda: awkward.efficiency_test("normal")),
        ('or "normal"', lambda: awkward.alpha_tests("t")),
        ("does not apply", lambda: awkward.luck_test(dist="symmetric")),
        ("adjust='by' is not an option", lambda: awkward.alpha_tests(adjust="by")),
        ("by keyword, as dist=", lambda: awkward.luck_test("split-half")),
        ("must be numbers", lambda: awkward.luck_test([])),
        ("from 0 to 100", lambda: awkward.luck_test([5, 101])),
        ("finite number", lambda: awkward.luck_test([np.nan])),
        ("a value twice", lambda: awkward.luck_test([5, 5.0])),
        ("limit of 100,000", lambda: awkward.luck_test(n_sims=10**6)),
    ):
        with pytest.raises(ValueError, match=message):
            call()
    with pytest.warns(ct.CapmWarning, match="multiply them by 100"):
        awkward.luck_test([0.05, 0.95], **SEEDED)
    many = ct.PanelCAPM(*ct.datasets.simulate_funds(30, 21, 1, rng=0)).fit()
    with pytest.raises(ValueError, match="past the limit of 20,000,000"):
        many.alpha_tests("split-half", n_sims=10**6)


def test_the_table_and_the_plot_show_the_numbers(awkward, capsys):
    test = awkward.luck_test((5, 50, 95), progress=True, **SEEDED)
    assert "Simulating" in capsys.readouterr().err
    frame, rows = test.summary_frame(), test.summary().tables[1].body
    assert [row[3] for row in rows] == ["worse", "either", "better"]
    shown = np.array([[row[1], row[2], row[4]] for row in rows], dtype=float)
    assert shown == approx(frame.to_numpy(), abs=0.005)
    for said in ("all alphas are zero", "Exact yes", "which assets are present", "close after"):
        assert said in words(test)
    lines = test.plot().axes[0].lines
    for line, column in zip(lines, ("t", "luck"), strict=True):
        drawn = dict(zip(line.get_ydata(), line.get_xdata(), strict=True))
        assert [drawn[q] for q in frame.index] == approx(frame[column].tolist())
    pyplot.close("all")


def test_tables_of_many_assets_fit_a_screen():
    alphas = np.append([0.05, -0.05], np.zeros(398))
    fit = ct.PanelCAPM(*ct.datasets.simulate_funds(120, 400, 1, alphas=alphas, rng=0)).fit()
    tests, frame = fit.alpha_tests(), fit.summary_frame()
    assert max(len(str(x).splitlines()) for x in (fit, tests)) < 55
    _, spread, best, worst, _ = fit.summary(digits=6).tables
    assert (best.body[0][0], worst.body[0][0], len(frame)) == ("fund001", "fund002", 400)
    median = next(row for row in spread.body if row[0] == "median")
    assert float(median[spread.header.index("t")]) == approx(frame["alpha_t"].median(), abs=1e-6)
    assert {row[0] for row in tests.summary().tables[1].body[:2]} == {"fund001", "fund002"}
    positive, negative = ((frame["alpha_pvalue"] <= 0.05) & (s * frame.alpha > 0) for s in (1, -1))
    for report in (fit, tests):
        assert f"{positive.sum()} positive and {negative.sum()} negative" in words(report)


@pytest.mark.parametrize(("sign", "how"), [(1, "losses"), (-1, "gains")])
def test_assets_that_leave_because_of_their_errors_are_noticed(sign, how):
    returns, market = ct.datasets.simulate_returns(120, 200, betas=1, rng=0)
    trailing = sign * returns.sub(market["market"], axis=0).rolling(6).sum()
    closed = (trailing < -0.16).cummax().shift(fill_value=False)
    with pytest.warns(ct.CapmWarning, match=f"Assets leave this sample after {how}"):
        found = three_tests(ct.PanelCAPM(returns.mask(closed), market).fit(), **SEEDED)
    assert not any(test.exact for test in found)
    # The control: the same lives, given to other assets.
    unrelated = ct.PanelCAPM(returns.mask(np.roll(closed, 100, axis=1)), market).fit()
    assert unrelated.luck_test(**SEEDED).exact


@pytest.mark.parametrize(("sign", "side"), [(-1, "left"), (1, "right")])
def test_skewed_residuals_are_noticed(sign, side):
    rng = np.random.default_rng(0)
    market, errors = rng.normal(0.01, 0.04, (120, 1)), 0.005 * (rng.gamma(4, size=(120, 60)) - 4)
    skewed = ct.PanelCAPM(market + sign * errors, market).fit()
    with pytest.warns(ct.CapmWarning, match=f"clearly skewed to the {side}"):
        tests = list(three_tests(skewed, **SEEDED))
    assert all(f"skewed to the {side}" in words(test) and not test.exact for test in tests)
    # The control: the same errors, with a random sign for each date.
    symmetric = ct.PanelCAPM(market + rng.choice([-1, 1], (120, 1)) * errors, market).fit()
    assert "skewed" not in words(symmetric.luck_test(**SEEDED))


def test_autocorrelated_residuals_are_noticed():
    returns, market = ct.datasets.simulate_funds(120, 300, 1, rng=0)
    rng = np.random.default_rng(0)
    shocks, signs = rng.normal(0, 0.01, (121, 300)), rng.choice([-1, 1], (120, 1))

    def fit(errors):
        return ct.PanelCAPM(0 * returns + market.to_numpy() + errors, market).fit()

    smoothed = shocks[1:] + 0.2 * shocks[:-1]
    with pytest.warns(ct.CapmWarning, match="persist over time.*split-runs"):
        tests = [*three_tests(fit(smoothed), **SEEDED), fit(smoothed).alpha_tests()]
    assert all("persist over time" in words(test) and not test.exact for test in tests)
    # The controls: a random sign for each date, and an autocorrelation that only costs power.
    for errors in (signs * smoothed, shocks[1:] - 0.2 * shocks[:-1]):
        assert fit(errors).luck_test(**SEEDED).exact


def test_unsigned_percentiles_keep_their_direction(awkward):
    test = awkward.luck_test(np.uint8([5]), **SEEDED)
    assert "worse" in words(test) and "better" not in words(test)
    assert test.pvalues[5] == awkward.luck_test([5], **SEEDED).pvalues[5]


def test_a_lagged_return_among_the_factors_is_not_exact():
    returns, market = ct.datasets.simulate_returns(61, 3, rng=0)
    factors = market.assign(lag=returns["asset1"].shift())[1:]
    with pytest.warns(ct.CapmWarning, match="'lag' is lag 1 of the response 'asset1'"):
        assert not ct.PanelCAPM(returns[1:], factors).fit().alpha_tests().exact


def simulate(rng, design, alphas=0.0):
    T, n = 48, 12
    market, errors = rng.normal(0.01, 0.04, (T, 1)), rng.standard_t(3, (T, n))
    ages = np.arange(T)[:, None] - rng.integers(0, T - 24, n)
    present = (ages >= 0) & (ages < 30)
    if design == "crash":
        market[24], errors[24] = -0.3, 25 * rng.standard_normal()
    elif design == "common factor":
        errors = (0.1 * errors + rng.standard_t(3, (T, 1))) * (0.3 + 25 * np.abs(market))
    elif design == "short lives":
        present &= ages < rng.integers(5, 14, n)
    elif design == "mostly absent":
        present = rng.random((T, n)) < 0.25
    returns = np.where(present, alphas + market + 0.01 * errors, np.nan)
    return ct.PanelCAPM(returns, market, min_nobs=5).fit()


def rejections(design, count, alphas=0.0):
    rng, found = np.random.default_rng(0), []
    for _ in range(count):
        joint, each, luck = three_tests(simulate(rng, design, alphas), n_sims=39, rng=rng, n_jobs=1)
        nulls = each.by_asset["adjusted_pvalue"].drop("y1", errors="ignore")
        found.append([joint.pvalue, nulls.min(), *luck.pvalues])
    return np.array(found)


@pytest.mark.filterwarnings("ignore::capmtest.CapmWarning")
@pytest.mark.parametrize("design", ["crash", "common factor", "short lives", "mostly absent"])
@pytest.mark.parametrize("count", [60, pytest.param(1000, marks=pytest.mark.slow)])
def test_level(design, count):
    found = rejections(design, count)
    for alpha in (0.05, 0.2):
        assert_level((found <= alpha).mean(axis=0), count, alpha)


def test_power_and_the_level_of_the_true_nulls_beside_a_false_one():
    found = (rejections("plain", 60, np.append(0.04, np.zeros(11))) <= 0.1).mean(axis=0)
    assert found[0] > 0.9 and found[-1] > 0.9
    assert_level(found[1:6], 60, 0.1)
