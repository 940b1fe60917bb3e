import literal
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from studies import Recorder, returns

import capmtest as ct
from capmtest.datasets import INDUSTRIES

EARLY, ALL = slice("1971", "1975"), slice(None)


def fit(french, years, factors=("MktRF",)):
    data = french.loc[years]
    return ct.ExcessReturnCAPM(data[INDUSTRIES], data[list(factors)], rf=data["RF"]).fit()


@pytest.mark.parametrize(
    ("years", "factors", "statistic", "pvalue"),
    [
        (ALL, ["MktRF"], 2.67171306968, 0.00157583080793),
        (ALL, ["MktRF", "SMB", "HML"], 5.18300587983, 2.00916828525e-08),
        (EARLY, ["MktRF"], 1.66208108092, 0.106830035503),
        (EARLY, ["MktRF", "SMB", "HML"], 1.34343339768, 0.228837514029),
    ],
)
def test_grs_matches_r(french, years, factors, statistic, pvalue):
    results = fit(french, years, factors)
    test = results.grs_test()
    assert (test.statistic, test.pvalue) == approx((statistic, pvalue), rel=1e-9, abs=0)
    assert results.efficiency_test().pvalue == test.pvalue
    gap = results.sharpe_max**2 - results.sharpe_benchmark**2
    assert test.details["w"] == approx(gap / (1 + results.sharpe_benchmark**2))


@pytest.mark.parametrize(
    ("years", "lr", "hac"),
    [(EARLY, 21.2234028774, 43.1865004258), (ALL, 31.9464208727, 27.6143884489)],
)
def test_reference_statistics(french, years, lr, hac):
    results = fit(french, years)
    for method in ("analytic", "asymptotic", "bartlett"):
        assert results.efficiency_test(method=method).statistic == approx(lr, rel=1e-10)
    test = results.efficiency_test(method="asymptotic", statistic="hac")
    assert (test.statistic, test.pvalue) == approx((hac, stats.chi2.sf(hac, 12)), rel=1e-8)
    corrected = lr * (1 - (2 + 6) / results.nobs)
    assert results.efficiency_test(method="bartlett").pvalue == approx(stats.chi2.sf(corrected, 12))


def test_reference_pvalue_and_shape_set_under_t(excess):
    test = excess.efficiency_test(ct.StudentT(5), n_sims=99_999, rng=0)
    assert test.pvalue == approx(0.098, abs=0.004)  # three standard errors of a difference
    shapes = excess.shape_confset("t", rng=0)
    assert all(df in shapes for df in (6, 10, 20, 40))
    assert not any(df in shapes for df in (1, 2, 3, np.inf))


# n, T: the Wald, LR and LM p-values where the exact one is 0.05, and then 0.10. The paper prints
# 0.109 for the 0.019, and rounds the 0.4515 down.
GRS_TABLE_I = {
    (10, 60): (0.008, 0.027, 0.071, 0.025, 0.061, 0.122),
    (20, 60): (0.000, 0.007, 0.094, 0.000, 0.019, 0.146),
    (40, 60): (0.000, 0.000, 0.173, 0.000, 0.000, 0.216),
    (58, 60): (0.000, 0.000, 0.403, 0.000, 0.000, 0.404),
    (10, 120): (0.023, 0.038, 0.060, 0.056, 0.081, 0.111),
    (20, 120): (0.005, 0.023, 0.070, 0.017, 0.053, 0.122),
    (40, 120): (0.000, 0.003, 0.094, 0.000, 0.010, 0.147),
    (58, 120): (0.000, 0.000, 0.122, 0.000, 0.000, 0.175),
    (118, 120): (0.000, 0.000, 0.431, 0.000, 0.000, 0.432),
    (10, 240): (0.035, 0.044, 0.055, 0.076, 0.090, 0.106),
    (20, 240): (0.019, 0.035, 0.059, 0.048, 0.075, 0.111),
    (40, 240): (0.003, 0.017, 0.069, 0.009, 0.041, 0.122),
    (58, 240): (0.000, 0.006, 0.079, 0.001, 0.018, 0.133),
    (118, 240): (0.000, 0.000, 0.123, 0.000, 0.000, 0.178),
    (238, 240): (0.000, 0.000, 0.4515, 0.000, 0.000, 0.452),
}


def with_w(n, T, w):
    """Results whose W has this value: W is quadratic in the estimated alphas."""
    Y, market = ct.datasets.simulate_returns(T, n, rng=0)
    first = ct.ExcessReturnCAPM(Y, market).fit()
    factor = np.sqrt(w / first.grs_test().details["w"])
    return ct.ExcessReturnCAPM(Y + (factor - 1) * first.alphas, market).fit()


@pytest.mark.parametrize(("n", "T"), GRS_TABLE_I)
def test_grs_table_i(n, T):
    found = []
    for level in (0.05, 0.10):
        w = stats.f.isf(level, n, T - n - 1) * n / (T - n - 1)
        assert with_w(n, T, w).grs_test().pvalue == approx(level)
        printed = with_w(n, T, w * (T - 2) / T)  # what the paper computed its table from
        found += [
            printed.efficiency_test("normal", "asymptotic", s).pvalue for s in ("wald", "lr", "lm")
        ]
    assert found == approx(GRS_TABLE_I[n, T], abs=0.00051)


def test_null_moments_of_w():
    details = (
        ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(420, 10, rng=0)).fit().grs_test().details
    )
    assert (round(details["w_mean"], 4), round(details["w_std"], 3)) == (0.0246, 0.011)
    assert details["w_std"] == approx(stats.f.std(10, 409) * 10 / 409)


@pytest.mark.parametrize("statistic", ["lr", "hac"])
def test_simulated_null_is_the_literal_loop(statistic):
    Y, market = returns(np.random.default_rng(0), T=40)
    results, recorder = ct.ExcessReturnCAPM(Y, market).fit(), Recorder()
    test = results.efficiency_test(recorder.family, statistic=statistic, n_sims=99, rng=0, n_jobs=1)

    def slow(W):
        if statistic == "lr":
            return literal.lr_zero_alphas(W, market)
        return literal.hac(W, market, np.array([1, 0]), 0, 11)

    draws = np.array([slow(W) for W in recorder.draws])
    assert test.null_distribution == approx(draws, rel=1e-7)
    assert test.pvalue == (1 + (draws >= slow(Y)).sum()) / 100


@pytest.mark.parametrize("maxlags", [0, 1, 39])
def test_hac_with_several_factors(maxlags):
    Y, factors = (x.to_numpy() for x in ct.datasets.simulate_returns(40, 3, 2, rng=0))
    test = (
        ct.ExcessReturnCAPM(Y, factors)
        .fit()
        .efficiency_test("normal", "asymptotic", "hac", maxlags=maxlags)
    )
    assert test.statistic == approx(literal.hac(Y, factors, np.array([1, 0, 0]), 0, maxlags))


def test_wald_lr_and_lm_share_exact_pvalues(excess):
    tests = [
        excess.efficiency_test(ct.StudentT(4), statistic=s, rng=1) for s in ("wald", "lr", "lm")
    ]
    assert tests[0].statistic > tests[1].statistic > tests[2].statistic
    assert len({test.pvalue for test in tests}) == 1


@given(st.integers(0, 10**6), st.sampled_from([1, 100]), st.sampled_from(["lr", "hac"]))
def test_invariance_to_portfolios_and_units(seed, unit, statistic):
    rng = np.random.default_rng(seed)
    Y, market = returns(rng, "t3")
    weights = np.eye(5) + rng.uniform(-0.3, 0.3, (5, 5))
    before, after = (
        ct.ExcessReturnCAPM(*data)
        .fit()
        .efficiency_test(ct.StudentT(3), None, statistic, n_sims=39, rng=seed)
        for data in ((Y, market), (unit * Y @ weights, unit * market))
    )
    assert after.statistic == approx(before.statistic, rel=1e-7)
    assert after.pvalue == before.pvalue


def test_two_stage_test_is_made_of_its_parts(excess):
    test = excess.efficiency_test("t", n_sims=199, rng=3)
    shapes = excess.shape_confset("t", n_sims=199, rng=3)
    assert list(test.profile.index) == shapes.values == test.shape_confset.values
    assert test.max_pvalue == test.profile.max() == test.profile[test.shape]
    assert test.pvalue == approx(test.max_pvalue + 0.025)
    assert (test.method, test.exact, test.distribution_rejected) == ("mmc", True, False)
    assert test.profile[9] == excess.efficiency_test(ct.StudentT(9), n_sims=199, rng=3).pvalue
    local = excess.efficiency_test("t", "lmc", n_sims=199, rng=3)
    assert (local.shape, local.exact) == (shapes.pvalues.idxmax(), False)
    assert local.pvalue == test.profile[local.shape]


def test_without_a_pretest_all_shapes_count(excess):
    test = excess.efficiency_test("t", pretest_alpha=0, n_sims=99, rng=0)
    assert (len(test.profile), test.shape_confset, test.pvalue) == (38, None, test.max_pvalue)


def test_an_empty_shape_set_does_not_reject_the_model():
    results = ct.ExcessReturnCAPM(*returns(np.random.default_rng(0), "skewed", T=600)).fit()
    with pytest.warns(ct.CapmWarning, match="distribution is rejected"):
        test = results.efficiency_test(ct.StudentT([15, 20, 30]), n_sims=199, rng=0)
    assert test.distribution_rejected and test.shape_confset.is_empty
    assert len(test.profile) == 3
    assert test.pvalue == approx(min(1, test.profile.max() + 0.025))
    assert "distribution is rejected" in str(test)


def test_per_asset_garch_search_improves_on_the_common_pair(excess):
    options = {"n_sims": 199, "rng": 0}
    common = excess.efficiency_test("garch", **options)
    searched = excess.efficiency_test(ct.GARCH(common=False, budget=60), **options)
    assert (common.pretest_alpha, common.shape_confset) == (0, None)
    assert searched.profile.equals(common.profile)
    assert searched.pvalue > common.pvalue
    assert len(set(zip(*searched.shape, strict=True))) > 1
    assert "60 annealing steps" in str(searched)


@pytest.mark.parametrize(
    ("options", "method"),
    [
        ({}, "analytic"),
        ({"statistic": "hac"}, "mc"),
        ({"method": "mmc"}, "mc"),
        ({"dist": ct.StudentT(5), "method": "mmc"}, "mc"),
        ({"dist": ct.NormalMixture(0.1, [2, 3])}, "mmc"),
    ],
)
def test_the_method_chosen(excess, options, method):
    assert excess.efficiency_test(**options, n_sims=39, rng=0, pretest_alpha=0).method == method


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dist": "t", "method": "analytic"}, "only for normal errors. Use method='mmc'"),
        ({"dist": "t", "method": "asymptotic"}, "ignores dist"),
        ({"dist": "t", "method": "mc"}, "Use method='mmc'"),
        ({"method": "bound"}, "Use method='analytic'"),
        ({"statistic": "hac", "method": "analytic"}, "Use method='mc'"),
        ({"statistic": "wald", "method": "bartlett"}, "does not apply"),
        ({"method": "exact"}, "'analytic', 'asymptotic', 'bartlett', 'mc'"),
        ({"statistic": "F"}, "'lr', 'wald', 'lm', 'hac'"),
        ({"dist": "cauchy"}, "'normal', 't', 'mixture', 'garch'"),
        ({"maxlags": 4}, "only to statistic='hac'"),
        ({"statistic": "hac", "maxlags": 60}, "fewer lags"),
        ({"dist": "garch", "pretest_alpha": 0.01}, "no pretest"),
        ({"pretest_alpha": 5}, "pretest_alpha must lie"),
        ({"n_sims": 0}, "n_sims must be"),
        ({"n_sims": 10**9}, "limit of 1,000,000"),
        ({"dist": "mixture", "n_sims": 10**6}, "fewer shapes"),
        ({"rng": "seed"}, "rng must be"),
        ({"n_jobs": 0}, "n_jobs must be"),
    ],
)
def test_options_that_make_no_sense(excess, options, message):
    with pytest.raises(ValueError, match=message):
        excess.efficiency_test(**options)


@pytest.mark.parametrize("factors", [["MktRF"], ["MktRF", "SMB", "HML"]])
@pytest.mark.parametrize("years", [EARLY, ALL])
def test_active_portfolio(french, years, factors):
    results, data = fit(french, years, factors), french.loc[years]
    active = results.active_portfolio()
    hotelling = results.grs_test().details["w"] * results.df_resid
    assert active.t_squared == approx(hotelling)
    own = data[INDUSTRIES].sub(data["RF"], axis=0) @ active.weights
    benchmark = data[factors] @ active.benchmark_weights
    assert own.mean() == approx(benchmark.mean())
    assert active.alpha == approx(results.alphas @ active.weights)
    mix = active.k * own + (1 - active.k) * benchmark
    assert mix.mean() / mix.std(ddof=0) == approx(np.sign(benchmark.mean()) * results.sharpe_max)
    assert ("reverse" in str(active)) == (benchmark.mean() < 0)


def test_sharpe_gap_interval_inverts_the_noncentral_f(french):
    results = fit(french, ALL)
    per_gap = results.nobs / (1 + results.sharpe_benchmark**2)
    ends = per_gap * np.array(results.sharpe_gap_confint(0.1))
    assert stats.ncf.cdf(results.grs_test().statistic, 12, 806, ends) == approx([0.95, 0.05])
    assert fit(french, EARLY).sharpe_gap_confint()[0] == 0


def test_the_papers_w_u_the_count_of_large_t_ratios_and_the_correlations(excess):
    details, alphas = excess.grs_test().details, excess.alphas
    w_u = alphas @ np.linalg.solve(excess.cov_resid, alphas) / (1 + excess.sharpe_benchmark**2)
    assert details["w_u"] == approx(w_u)
    assert details["n_significant"] == (excess.tvalues.loc["const"].abs() >= 1.96).sum() == 1
    assert excess.corr_resid.to_numpy() == approx(excess.resid.corr().to_numpy())
