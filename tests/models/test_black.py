import literal
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats
from studies import FAMILIES, Recorder, returns

import capmtest as ct
from capmtest.datasets import INDUSTRIES
from capmtest.statistics.least_squares import LeastSquares
from capmtest.statistics.whitening import whiten
from capmtest.statistics.zero_beta import estimates as zero_beta
from capmtest.statistics.zero_beta.null import NullDraws

EARLY, ALL = slice("1971", "1975"), slice(None)
CASES = {
    "bounded": {"rate": 0.004},
    "unbounded": {"rate": 0.004, "betas": 1.0},
    "empty": {"alphas": np.array([0.05, -0.05, 0.05, -0.05, 0.05])},
}


def fit(french, years, others=()):
    data = french.loc[years].assign(market=lambda d: d["MktRF"] + d["RF"])
    return ct.BlackCAPM(data[INDUSTRIES], data[["market", *others]]).fit()


def case(name):
    return ct.BlackCAPM(*returns(np.random.default_rng(1), T=120, **CASES[name])).fit()


@pytest.mark.parametrize(
    ("years", "rate", "lr", "pvalues", "intervals", "hac"),
    [
        (
            EARLY,
            0.00376833,
            21.2260289403,
            (0.0311035, 0.0708240, 0.1067660),
            [(-0.0127931961, 0.0205310186)],
            (35.1993535, -0.00394686),
        ),
        (
            ALL,
            0.00937437,
            21.7129423948,
            (0.0266938, 0.0284234, 0.0435163),
            [],
            (17.8251434, 0.00903885),
        ),
    ],
)
def test_reference_values(french, years, rate, lr, pvalues, intervals, hac):
    results = fit(french, years)
    assert results.zero_beta == approx(rate, abs=1e-8)
    tests = [results.efficiency_test(method=m) for m in ("asymptotic", "analytic", "bound")]
    assert [test.statistic for test in tests] == approx([lr] * 3, rel=1e-10)
    assert [test.pvalue for test in tests] == approx(pvalues, abs=1e-7)
    assert results.efficiency_test().method == "analytic"
    assert np.ravel(results.zero_beta_confset().intervals) == approx(np.ravel(intervals), abs=1e-10)
    robust = results.efficiency_test(method="asymptotic", statistic="hac")
    assert robust.statistic == approx(hac[0], abs=1e-7)
    assert robust.details["zero_beta"] == approx(hac[1], abs=1e-8)


def test_the_papers_table_4_row():
    Y, market = ct.datasets.simulate_returns(44, 12, rng=0)
    first = ct.BlackCAPM(Y, market).fit()
    errors = first.fittedvalues - first.model.predict(first.restricted_params)

    def results(scale):
        return ct.BlackCAPM(Y + (scale - 1) * errors, market).fit()

    found = results(
        optimize.brentq(lambda s: results(s).efficiency_test().statistic - 16.10, 0.1, 3)
    )
    pvalues = [found.efficiency_test(method=m).pvalue for m in ("asymptotic", "bound")]
    # The paper prints 0.366 for the bound, but its F(12, 31) at this LR gives 0.365.
    assert pvalues == approx([0.137, stats.f.sf(np.expm1(16.10 / 44) * 31 / 12, 12, 31)], abs=5e-4)


@pytest.mark.parametrize("others", [(), ("S1V5", "S5V1")])
def test_estimates_are_those_of_the_regression_in_excess_of_the_rate(french, others):
    results = fit(french, EARLY, others)
    Y, factors, rate = results.model.endog, results.model.exog[:, 1:], results.zero_beta
    search = optimize.minimize_scalar(
        lambda g: literal.lr_zero_alphas(Y - g, factors - g), (0, 0.01), tol=1e-10
    )
    assert rate == approx(search.x, abs=1e-7)
    assert results.efficiency_test().statistic == approx(search.fun)
    betas = np.linalg.lstsq(factors - rate, Y - rate, rcond=None)[0]
    delta, U = 1 - betas.sum(axis=0), literal.residuals(Y - rate, factors - rate)
    assert results.restricted_params.to_numpy() == approx(np.vstack([rate * delta, betas]))
    assert results.restricted_cov_resid.to_numpy() == approx(U.T @ U / 60)
    premia = factors.mean(axis=0) - rate
    sharpe = premia @ np.linalg.solve(np.atleast_2d(np.cov(factors.T, ddof=0)), premia)
    X = literal.design(factors)
    delta, U = 1 - np.linalg.lstsq(X, Y, rcond=None)[0][1:].sum(axis=0), literal.residuals(Y, X)
    variance = (1 + sharpe) / 60 / (delta @ np.linalg.solve(U.T @ U / 60, delta))
    assert results.zero_beta_se == approx(np.sqrt(variance))
    assert results.zero_beta_test(0.01).statistic == approx(
        literal.lr_zero_alphas(Y - 0.01, factors - 0.01)
    )
    row = np.array([1, *[0.01] * factors.shape[1]])
    robust = results.zero_beta_test(0.01, method="asymptotic", statistic="hac")
    assert robust.statistic == approx(literal.hac(Y, factors, row, 0.01, 11))


def test_wald_interval_and_test(black):
    assert black.zero_beta_se == approx(0.00596513255, rel=1e-8)
    wald = black.zero_beta_confset(method="wald")
    assert wald.intervals[0] == approx(
        stats.norm.interval(0.95, black.zero_beta, black.zero_beta_se)
    )
    assert black.zero_beta_test(wald.intervals[0][1], method="wald").pvalue == approx(0.05)
    assert not wald.exact and "Wald method is unreliable" in str(wald)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "bartlett"},
        {"dist": ct.StudentT([3, 8, 30])},
        {"dist": ct.GARCH(0.15, [0.4, 0.8])},
        {"method": "asymptotic", "statistic": "hac"},
        {"dist": ct.StudentT([4, 9]), "statistic": "hac"},
    ],
)
def test_the_set_agrees_with_a_dense_grid_of_tests(name, options):
    results, options = case(name), options | {"n_sims": 99, "rng": 5}
    found = results.zero_beta_confset(**options)
    if "asymptotic" not in options.values():
        assert (found.is_empty, found.is_bounded) == (name == "empty", name != "unbounded")
    ends = np.ravel(found.intervals)
    ends = ends[np.isfinite(ends)]
    near = np.concatenate([ends - 1e-7 * (1 + abs(ends)), ends + 1e-7 * (1 + abs(ends))])
    grid = 0.01 * np.tan(np.linspace(-1.57, 1.57, 120))
    for rate in (*grid, *near):
        assert (rate in found) != results.zero_beta_test(rate, **options).reject(), rate
    for rate, pvalue in found.pvalues.iloc[7::50].items():
        assert pvalue == approx(results.zero_beta_test(rate, **options).pvalue)


def test_a_set_with_a_pretest_agrees_with_its_test(black):
    options = {"dist": ct.StudentT([1, 6, 20]), "pretest_alpha": 0.025, "n_sims": 199, "rng": 0}
    found = black.zero_beta_confset(**options)
    assert found.shape_confset.values == [6, 20]
    low, high = found.intervals[0][0], found.intervals[-1][1]
    rejected = [
        black.zero_beta_test(x, **options).reject() for x in (low - 1e-8, low + 1e-8, high + 1e-8)
    ]
    assert rejected == [True, False, True]


def test_per_asset_garch_widens_the_set(black):
    common, searched = (
        black.zero_beta_confset(dist=family, n_sims=99, rng=0)
        for family in (ct.GARCH(), ct.GARCH(common=False, budget=40))
    )
    assert all(low in searched and high in searched for low, high in common.intervals)
    assert np.ptp(searched.intervals) > np.ptp(common.intervals)


def test_bounds_and_the_sentences(black):
    ((low, _),) = black.zero_beta_confset().intervals
    cut = black.zero_beta_confset(bounds=(None, 0.01))
    assert cut.intervals == [(low, 0.01)] and "reaches a bound" in str(cut)
    assert "within the bounds" in str(black.zero_beta_confset(bounds=(0.5, 1)))
    assert "efficiency is rejected" in str(case("empty").zero_beta_confset())
    weak = case("unbounded")
    assert "(-inf, inf)" in str(weak.zero_beta_confset(1e-6))
    lowest = min(
        weak.zero_beta_test(x).pvalue for x in 0.04 * np.tan(np.linspace(-1.57, 1.57, 301))
    )
    rays = weak.zero_beta_confset((lowest + weak.zero_beta_test(1e9).pvalue) / 2)
    assert len(rays.intervals) == 2 and "weakly identified" in str(rays)
    with pytest.raises(ValueError, match="bounds must be"):
        black.zero_beta_confset(bounds=(1, 0))
    with pytest.raises(ValueError, match="pretest_alpha must be below"):
        black.zero_beta_confset(dist="t", pretest_alpha=0.05)


@pytest.mark.parametrize(("rate", "length"), [(0.004, 0.0), (0.004, 3.0), (-0.3, 40.0)])
def test_the_null_draws_agree_with_refitting_whole_samples(rate, length):
    rng = np.random.default_rng(0)
    Y, market = returns(rng)
    X, draws = literal.design(market), rng.standard_t(4, (20, 30, 5))
    black = zero_beta.ZeroBetaFit(LeastSquares(Y, X))
    mean = market[:, None] + np.outer(market - rate, length * np.eye(5)[0])
    refitted = [literal.lr_black(mean + W, market) for W in draws]
    null = NullDraws.of(
        NullDraws.rows(whiten(draws, black.fit.basis), black.directions, np.eye(5)[0])
    )
    strength = length * np.linalg.norm(market - rate)
    smallest = null.smallest(black.angle_at(rate), strength)
    assert 30 * np.log1p(smallest) == approx(refitted, rel=1e-7)


def test_lmc_simulates_from_the_restricted_estimates():
    Y, market = returns(np.random.default_rng(0), rate=0.004)
    results, recorder = ct.BlackCAPM(Y, market).fit(), Recorder(spherical=False)
    test = results.efficiency_test(recorder.family, "lmc", n_sims=39, rng=0, n_jobs=1)
    size = np.sqrt(np.median([np.mean(W**2) for W in recorder.draws]))
    K = np.linalg.cholesky(results.restricted_cov_resid).T / size
    mean = literal.design(market) @ results.restricted_params
    assert test.null_distribution == approx(
        [literal.lr_black(mean + W @ K, market) for W in recorder.draws]
    )


def test_mmc_and_the_bound_reach_the_maximum_of_a_brute_force_search():
    Y, market = returns(np.random.default_rng(2), rate=0.004)
    results, recorder = ct.BlackCAPM(Y, market).fit(), Recorder()
    options = {"n_sims": 199, "rng": 0, "n_jobs": 1}
    tight, bound = (
        results.efficiency_test(recorder.family, m, **options) for m in ("mmc", "bound")
    )
    black = zero_beta.ZeroBetaFit(LeastSquares(Y, literal.design(market)))
    whitened = whiten(np.array(recorder.draws[:199]), black.fit.basis)
    null = NullDraws.of(NullDraws.rows(whitened, black.directions, np.eye(5)[0]))
    angles, strengths = np.linspace(-np.pi / 2, np.pi / 2, 91), np.geomspace(0.01, 1e4, 150)
    counts = [(null.smallest(a, s) >= black.q_min).sum() for a in angles[:-1] for s in strengths]
    assert max(counts) <= round(200 * tight.pvalue) - 1 <= round(200 * bound.pvalue) - 1
    dense = np.linspace(-np.pi / 2, np.pi / 2, 20_000)[:, None]
    assert (
        round(200 * bound.pvalue) - 1 == (null.quadratic.at(dense) >= black.q_min).sum(axis=1).max()
    )


@given(st.integers(0, 10**6), st.sampled_from([None, 1.0, 1.02]))
def test_lmc_mmc_and_bound_are_ordered(seed, betas):
    results = ct.BlackCAPM(*returns(np.random.default_rng(seed), betas=betas, rate=0.004)).fit()
    options = {"dist": ct.StudentT([3, 9]), "pretest_alpha": 0, "n_sims": 99, "rng": seed}
    p = {
        m: results.efficiency_test(method=m, **options).pvalue
        for m in ("lmc", "mmc", "bound", "local-bound")
    }
    assert p["lmc"] <= p["mmc"] <= p["bound"]
    assert p["lmc"] <= p["local-bound"] <= p["bound"]


@pytest.mark.parametrize("statistic", ["lr", "hac"])
def test_the_bound_covers_every_rate(black, statistic):
    options = {"dist": ct.StudentT(5), "statistic": statistic, "n_sims": 99, "rng": 0}
    bound = black.efficiency_test(method="bound", **options)
    local = black.efficiency_test(method="local-bound", **options)
    assert local.pvalue == black.zero_beta_test(local.details["zero_beta"], **options).pvalue
    for rate in np.linspace(-0.2, 0.2, 21):
        draws = black.zero_beta_test(rate, **options).null_distribution
        assert (1 + (draws >= bound.statistic).sum()) / 100 <= bound.pvalue


@given(st.integers(0, 10**6), st.sampled_from([1, 100]))
def test_invariance_to_repacking_and_units(seed, unit):
    rng = np.random.default_rng(seed)
    Y, market = returns(rng, rate=0.004)
    weights = rng.uniform(-0.3, 0.3, (5, 5))
    weights += np.eye(5) - weights.mean(axis=0)
    before, after = (
        ct.BlackCAPM(Y, market).fit(),
        ct.BlackCAPM(unit * Y @ weights, unit * market).fit(),
    )
    assert (after.zero_beta, after.zero_beta_se) == approx(
        (unit * before.zero_beta, unit * before.zero_beta_se)
    )
    options = {"dist": ct.StudentT(5), "n_sims": 39, "rng": seed}
    assert after.efficiency_test(**options).pvalue == before.efficiency_test(**options).pvalue
    sets = [np.ravel(results.zero_beta_confset(**options).intervals) for results in (before, after)]
    assert sets[1] == approx(unit * sets[0], rel=1e-6)


def test_non_spherical_errors_get_the_bound(black):
    assert black.efficiency_test("garch", n_sims=19, rng=0).method == "bound"
    with pytest.raises(ValueError, match="Use method='mmc'"):
        black.efficiency_test(ct.StudentT(5), "mc")


def test_one_asset(early):
    results = ct.BlackCAPM(early["Utils"], early["MktRF"] + early["RF"]).fit()
    assert results.zero_beta == approx(results.alphas.iloc[0] / (1 - results.betas.iloc[0, 0]))
    assert results.zero_beta in results.zero_beta_confset(dist="t", n_sims=99, rng=0)
    assert "cannot be tested with one asset" in str(results.summary())
    with pytest.raises(ValueError, match="two or more assets"):
        results.efficiency_test()


@pytest.mark.parametrize("alpha", [0.0, 0.003])
def test_betas_of_exactly_one(alpha):
    Y, market = returns(np.random.default_rng(0))
    Y = alpha + market[:, None] + literal.residuals(Y, literal.design(market))
    results = ct.BlackCAPM(Y, market).fit()
    assert alpha == 0 or results.zero_beta == np.inf
    assert results.zero_beta_se > 1e6
    for options in ({}, {"dist": ct.StudentT(5)}, {"statistic": "hac"}):
        assert not results.zero_beta_confset(**options, n_sims=99, rng=0).is_bounded
        assert results.efficiency_test(**options, n_sims=99, rng=0).pvalue == approx(1)
    assert results.efficiency_test(ct.StudentT(5), "lmc", n_sims=19, rng=0).pvalue == 1
    assert "weakly identified" in str(results.summary())


@pytest.mark.parametrize(
    "name", ["Mkt-RF", "MktRF", "mkt_rf", "SMB", "HML", "Mom", "excess market"]
)
def test_zero_cost_benchmarks_get_a_warning(frames, name):
    with pytest.warns(ct.CapmWarning, match="needs total returns"):
        ct.BlackCAPM(frames[0], frames[1]["market"].rename(name))


@pytest.mark.parametrize(
    ("years", "joint", "second"),
    [(EARLY, 2.86515287703, 4.36598939474), (ALL, 22.1736555779, 42.0363844196)],
)
def test_spanning_reference_values(french, years, joint, second):
    results = fit(french, years, ["S1V5"])
    test, down, T = results.spanning_test(), results.spanning_test("step-down"), results.nobs
    assert test.details["f_statistic"] == approx(joint, rel=1e-10)
    assert test.pvalue == approx(stats.f.sf(joint, 24, 2 * (T - 14)), rel=1e-6, abs=0)
    first, last = down.steps["intercepts"], down.steps["slopes"]
    assert last.details["f_statistic"] == approx(second, rel=1e-10)
    assert (first.df, last.df) == ((12, T - 14), (12, T - 13))
    assert first.statistic + last.statistic == approx(test.statistic)
    smaller = min(first.pvalue, last.pvalue)
    assert down.pvalue == approx(smaller * (2 - smaller), rel=1e-6, abs=0)


def test_spanning_kinds_are_the_regressions_that_define_them(french):
    results = fit(french, EARLY, ["S1V5"])
    Y, (market, other) = results.model.endog, results.model.exog[:, 1:].T
    imposed = ct.ExcessReturnCAPM(Y - other[:, None], market - other).fit().grs_test()
    assert results.spanning_test("intercepts").pvalue == approx(imposed.pvalue)
    slopes, uniform = results.spanning_test("slopes"), results.uniform_test("market + S1V5 = 1")
    assert slopes.pvalue == approx(uniform.pvalue)
    assert slopes.restricted_params.to_numpy() == approx(uniform.restricted_params.to_numpy())
    with pytest.raises(ValueError, match="'joint', 'step-down', 'intercepts', 'slopes'"):
        results.spanning_test("both")


@pytest.mark.parametrize("kind", ["joint", "step-down", "intercepts", "slopes"])
def test_simulated_spanning_agrees_with_the_closed_form(kind):
    results = ct.BlackCAPM(*returns(np.random.default_rng(0), betas=1.0)).fit()
    exact = results.spanning_test(kind).pvalue
    simulated = results.spanning_test(kind, method="mc", n_sims=9999, rng=0).pvalue
    assert simulated == approx(exact, abs=4 * np.sqrt(exact * (1 - exact) / 9999))
    assert results.spanning_test(kind, FAMILIES["garch"], n_sims=19, rng=0).exact
