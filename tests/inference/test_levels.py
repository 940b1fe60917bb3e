"""Each exact test's level under the null, and its power away from it, by simulation."""

from functools import partial

import literal
import numpy as np
import pytest
from scipy import stats
from studies import FAMILIES, GRIDS, TAIL, assert_level, assert_size, call, rates, returns

import capmtest as ct

# Extreme draws look like mixed units, and now and then a pretest rejects the true shape.
pytestmark = pytest.mark.filterwarnings("ignore::capmtest.CapmWarning")

DIAGNOSTICS = ["skewness", "kurtosis", "skewness_kurtosis", "engle", "lee_king", "variance_ratio"]


def sampler(model, **design):
    return lambda rng: model(*returns(rng, **design)).fit()


def regression(rng, kind, shift=0.0):
    """Four equations on a constant and three regressors, with slopes of zero but for the shift."""
    X = literal.design(rng.standard_normal((20, 3)))
    K = np.eye(4) + np.cos(np.arange(16) ** 2).reshape(4, 4)
    Y = 1 + literal.errors(rng, kind, 20, 4) @ K
    Y[:, 0] += shift * X[:, 2]
    return ct.MultivariateRegression(Y, X).fit()


@pytest.mark.parametrize("kind", FAMILIES)
def test_efficiency_mc_has_the_right_size(kind, trials):
    tests = {s: call("efficiency_test", FAMILIES[kind], "mc", s) for s in ("lr", "hac")}
    tests["asymptotic"] = call("efficiency_test", "normal", "asymptotic", "hac")
    found = rates(sampler(ct.ExcessReturnCAPM, kind=kind), tests, trials)
    assert_size(found[["lr", "hac"]], trials)
    assert found["asymptotic"] > 0.3


@pytest.mark.parametrize("kind", GRIDS)
def test_efficiency_mmc_has_the_right_level_and_power(kind, trials):
    tests = {
        level: call("efficiency_test", GRIDS[kind], pretest_alpha=level) for level in (0, 0.025)
    }
    assert_level(rates(sampler(ct.ExcessReturnCAPM, kind=kind), tests, trials), trials)
    assert (rates(sampler(ct.ExcessReturnCAPM, kind=kind, alphas=0.04), tests, 50) > 0.7).all()


def test_per_asset_garch_has_the_right_level(trials):
    def simulate(rng):
        Y, market = returns(rng, "garch", n=3)
        return ct.ExcessReturnCAPM(
            np.column_stack([Y, returns(rng, n=1, betas=0.0)[0]]), market
        ).fit()

    family = ct.GARCH([0, 0.15], 0.8, common=False, budget=10)
    assert_level(rates(simulate, {"mmc": call("efficiency_test", family)}, trials), trials)


@pytest.mark.parametrize("kind", ["t3", "mixture"])
def test_the_shape_test_has_the_right_size(kind, trials):
    def pvalue(results, rng, family):
        return results.shape_confset(family, n_sims=39, rng=rng).pvalues.iloc[0]

    tests = {
        "true": partial(pvalue, family=FAMILIES[kind]),
        "normal": partial(pvalue, family="normal"),
    }
    found = rates(sampler(ct.ExcessReturnCAPM, kind=kind, T=60), tests, trials)
    assert_size(found["true"], trials)
    assert found["normal"] > 0.6


@pytest.mark.parametrize("betas", [None, 1.01, 1.0], ids=["strong", "weak", "none"])
def test_zero_beta_sets_cover_where_the_wald_interval_fails(betas, slow_trials):
    def misses(results, rng, **options):
        return float(0.004 in results.zero_beta_confset(n_sims=39, rng=rng, **options))

    design = partial(sampler, ct.BlackCAPM, T=60, n=10, betas=betas, rate=0.004)
    gaussian = rates(
        design(), {"exact": misses, "wald": partial(misses, method="wald")}, slow_trials
    )
    assert_size(gaussian["exact"], slow_trials)
    assert (
        betas is None or gaussian["wald"] > stats.binom.isf(TAIL, slow_trials, 0.05) / slow_trials
    )
    tests = {
        name: partial(misses, dist=d["t3"]) for name, d in (("known", FAMILIES), ("unknown", GRIDS))
    }
    fat = rates(design(kind="t3"), tests, slow_trials)
    assert_size(fat["known"], slow_trials)
    assert_level(fat["unknown"], slow_trials)


@pytest.mark.parametrize("kind", ["t3", "garch"])
def test_zero_beta_hac_test_has_the_right_size(kind, trials):
    tests = {
        rate: call("zero_beta_test", rate, FAMILIES[kind], None, "hac", maxlags=2)
        for rate in (0.004, 0.2)
    }
    found = rates(sampler(ct.BlackCAPM, kind=kind, T=60, rate=0.004), tests, trials)
    assert_size(found[0.004], trials)
    assert found[0.2] > 0.8


@pytest.mark.parametrize("betas", [None, 1.0], ids=["strong", "none"])
@pytest.mark.parametrize("kind", ["normal", "t3", "garch"])
def test_black_efficiency_has_the_right_level_and_power(kind, betas, trials):
    tests = {method: call("efficiency_test", FAMILIES[kind], method) for method in (None, "bound")}
    design = partial(sampler, ct.BlackCAPM, kind=kind, rate=0.004)
    assert_level(rates(design(betas=betas), tests, trials), trials)
    mispriced = design(T=120, alphas=0.03 * np.array([1, -1, 1, -1, 1]))
    assert (rates(mispriced, tests, 20) > 0.7).all()


def test_black_hac_bound_has_the_right_level(trials):
    tests = {"hac": call("efficiency_test", FAMILIES["t3"], None, "hac", n_sims=19)}
    assert_level(
        rates(sampler(ct.BlackCAPM, kind="t3", rate=0.004), tests, trials // 2), trials // 2
    )


@pytest.mark.parametrize("kind", ["normal", "t3", "garch"])
def test_spanning_has_the_right_size_and_power(kind, trials):
    tests = {
        k: call("spanning_test", k, FAMILIES[kind])
        for k in ("joint", "step-down", "intercepts", "slopes")
    }
    assert_size(rates(sampler(ct.BlackCAPM, kind=kind, betas=1.0), tests, trials), trials)
    assert (rates(sampler(ct.BlackCAPM, kind=kind, betas=2.0, alphas=0.05), tests, 30) > 0.7).all()


@pytest.mark.parametrize("kind", FAMILIES)
@pytest.mark.parametrize("C", [None, "y1 - y2, y2 - y3, y4"])
def test_uniform_tests_have_the_right_size_and_power(kind, C, slow_trials):
    criteria = ("wilks", "lawley-hotelling", "pillai", "roy")
    tests = {s: call("uniform_test", "x2, x3, x4", C, None, s, FAMILIES[kind]) for s in criteria}
    check = assert_size if C is None or FAMILIES[kind].spherical else assert_level
    check(rates(partial(regression, kind=kind), tests, slow_trials), slow_trials)
    assert rates(partial(regression, kind=kind, shift=6), tests, 30)["wilks"] > 0.7


def test_uniform_mmc_with_c_has_the_right_level(trials):
    tests = {"mmc": call("uniform_test", "x2, x3", "y1 - y2, y4", dist=GRIDS["t3"])}
    assert_level(rates(partial(regression, kind="t3"), tests, trials), trials)


@pytest.mark.parametrize("kind", ["normal", "t3", "skewed"])
def test_general_tests_have_the_right_level_and_power(kind, slow_trials):
    dist, text = FAMILIES[kind], "y1:x3 = y2:x2, y1:x2 = y2:x4"
    tests = {
        "bound": call("linear_test", text, dist=dist),
        "lmc": call("linear_test", text, None, dist, "lmc"),
    }
    assert_level(rates(partial(regression, kind=kind), tests, slow_trials), slow_trials)
    tests["inequality"] = call("nonlinear_test", ineq="y1:x3 <= 0", dist=dist)
    assert (rates(partial(regression, kind=kind, shift=8), tests, 20) > 0.7).all()


def test_nonlinear_bounds_have_the_right_level(trials):
    def curve(B):
        return B[1, 0] - B[2, 0] ** 2

    tests = {"curve": call("nonlinear_test", curve, R="x2, x3", C="y1", dist=FAMILIES["t3"])}
    tests["inequality"] = call("nonlinear_test", ineq="y1:x3 <= 0", dist=FAMILIES["t3"])
    assert_level(rates(partial(regression, kind="t3"), tests, trials // 4), trials // 4)


def diagnostic_rates(make, dist, trials):
    """For the system, and for the last asset alone."""

    def simulate(rng):
        return ct.ExcessReturnCAPM(*make(rng)).fit().diagnostics(dist, 4, n_sims=39, rng=rng)

    tests = {("system", t): lambda d, rng, t=t: d.system.loc[t, "pvalue"] for t in DIAGNOSTICS}
    tests |= {
        ("own", t): lambda d, rng, t=t: d.by_asset.loc[("y3", t), "pvalue"] for t in DIAGNOSTICS
    }
    return rates(simulate, tests, trials)


@pytest.mark.parametrize("kind", ["normal", "t3", "mixture"])
def test_diagnostics_have_the_right_size(kind, trials):
    assert_size(diagnostic_rates(partial(returns, kind=kind, n=3), FAMILIES[kind], trials), trials)


def test_maximised_diagnostics_have_the_right_level(trials):
    assert_level(diagnostic_rates(partial(returns, kind="t3", n=3), GRIDS["t3"], trials), trials)


@pytest.mark.parametrize(
    ("kind", "targets"),
    [
        ("skewed", ["skewness", "skewness_kurtosis"]),
        ("t3", ["kurtosis", "skewness_kurtosis"]),
        ("garch", ["engle", "lee_king"]),
        ("autocorrelated", ["variance_ratio"]),
    ],
)
def test_each_diagnostic_finds_its_departure(kind, targets):
    def make(rng):
        Y, market = returns(rng, kind, T=501, n=3, betas=0.0)
        return Y[1:] + 0.4 * (kind == "autocorrelated") * Y[:-1], market[1:]

    assert (diagnostic_rates(make, "normal", 20)["system"][targets] > 0.7).all()


def many_assets(rng, alpha=0.0, heavy=True):
    market, W = rng.normal(0.01, 0.04, 30), rng.standard_normal((30, 100))
    if heavy:
        volatility = np.linspace(0.3, 2, 30) * (0.5 + 20 * np.abs(market))
        W = volatility[:, None] * (literal.errors(rng, "t3", 30, 100) + W[:, :1])
    return ct.ExcessReturnCAPM(alpha + market[:, None] + 0.01 * W, market).fit()


def test_sign_flips_hold_their_level_with_more_assets_than_rows(trials):
    tests = {"bound": call("sign_flip_test", n_sims=99)}
    assert_level(rates(many_assets, tests, trials), trials)
    assert rates(partial(many_assets, alpha=0.04), tests, 30)["bound"] > 0.7


def test_pesaran_yamagata_is_near_its_level_and_has_power(trials):
    tests = {"J": lambda results, rng: results.pesaran_yamagata_test()}
    # The test is asymptotic, so at T = 30 it is held only to a level of 0.07.
    assert_level(rates(partial(many_assets, heavy=False), tests, trials), trials, alpha=0.07)
    assert rates(partial(many_assets, alpha=0.002, heavy=False), tests, 30)["J"] > 0.7


def test_grs_power_and_the_sharpe_gap_interval(trials):
    market = np.random.default_rng(0).normal(0.01, 0.04, 60)
    alphas, sharpe = np.full(6, 0.004), market.mean() / market.std()
    gap = alphas @ alphas / 0.02**2

    def simulate(rng):
        return ct.ExcessReturnCAPM(
            alphas + market[:, None] + rng.normal(0, 0.02, (60, 6)), market
        ).fit()

    def covers(results, rng):
        lower, upper = results.sharpe_gap_confint()
        return float(lower <= gap <= upper)

    found = rates(
        simulate, {"power": lambda results, rng: results.grs_test(), "miss": covers}, trials
    )
    assert_size(found["miss"], trials)
    low, high = stats.binom.interval(
        1 - 2 * TAIL, trials, ct.grs_power(60, 6, sharpe, np.sqrt(sharpe**2 + gap))
    )
    assert low <= found["power"] * trials <= high


@pytest.mark.parametrize("kind", ["garch", "skewed"])
def test_skewness_and_kurtosis_have_the_right_size_when_not_spherical(kind, trials):
    def simulate(rng):
        return (
            ct.ExcessReturnCAPM(*returns(rng, kind))
            .fit()
            .diagnostics(FAMILIES[kind], n_sims=39, rng=rng)
        )

    tests = {t: lambda d, rng, t=t: d.system.loc[t, "pvalue"] for t in DIAGNOSTICS[:3]}
    assert_size(rates(simulate, tests, trials), trials)
