"""The block sign test: its statistic, its exactness itself, and what it refuses."""

import itertools
import tracemalloc

import literal
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from reports import words
from scipy import linalg
from studies import returns

import capmtest as ct

Symmetric = ct.SymmetricErrors


def patterns(count):
    """Every pattern of signs that starts with a plus, the sample's own first."""
    return np.array([(1, *rest) for rest in itertools.product([1, -1], repeat=count - 1)])


@pytest.mark.parametrize(("n", "shrinkage"), [(4, 0), (4, 0.3), (60, 0.3), (60, 1)])
def test_the_statistic_and_its_draws_are_the_literal_ones(n, shrinkage):
    rng = np.random.default_rng(0)
    X, Y = literal.design(rng.standard_normal((45, 3))), rng.standard_t(3, (45, n))
    R, C, D = (
        rng.standard_normal((2, 4)),
        rng.standard_normal((n, n - 1)),
        rng.random((2, n - 1)) / 5,
    )
    dist = Symmetric(blocks=7, contiguous=True, shrinkage=shrinkage)
    test = ct.MultivariateRegression(Y, X).fit().uniform_test(R, C, D, dist=dist)
    X1, X2, blocks = X @ np.linalg.pinv(R), X @ linalg.null_space(R), np.array_split(range(45), 7)
    observed, *others = (
        literal.block_sign_statistic(Y @ C - X1 @ D, X1, X2, blocks, e, shrinkage)
        for e in patterns(7)
    )
    assert test.statistic == approx(observed)
    assert np.sort(test.null_distribution) == approx(np.sort(others))
    assert test.pvalue == (1 + (np.array(others) >= observed).sum()) / 64
    assert (test.method, test.exact, test.seed, test.n_restrictions) == (
        "mc",
        True,
        None,
        2 * n - 2,
    )


def assert_exact(pvalues, attained=True):
    """The share of p-values at or below any level is at most that level."""
    pvalues = np.array(pvalues)
    shares = np.array([(pvalues <= level).mean() for level in np.unique(pvalues)])
    assert (shares <= np.unique(pvalues) + 1e-12).all()
    assert not attained or shares == approx(np.unique(pvalues))


def wild_errors(rng, market, n):
    """Errors as unlike the normal as may be: fat, correlated, and huge when the market falls."""
    errors = rng.standard_cauchy((len(market), n)) + 3 * rng.standard_normal((len(market), 1))
    return 0.001 * errors * np.exp(-30 * market[:, None])


@pytest.mark.filterwarnings("ignore::capmtest.CapmWarning")
@pytest.mark.parametrize("n", [3, 30])
def test_exactness_over_every_pattern_of_the_true_errors_whatever_the_betas(n):
    rng = np.random.default_rng(0)
    market = np.append(-0.2, rng.normal(0.01, 0.04, 9))
    errors, pvalues = wild_errors(rng, market, n), []
    for signs in patterns(10):
        Y = np.outer(market, rng.normal(0, 50, n)) + signs[:, None] * errors
        results = ct.ExcessReturnCAPM(Y, market).fit()
        pvalues.append(results.efficiency_test(Symmetric(blocks=5)).pvalue)
    assert_exact(pvalues)


# The call, the intercept and the sum of the betas that make it true, and whether it is a bound.
TRUE_NULLS = {
    "rate": (lambda r, dist: r.zero_beta_test(0.004, dist), 0.004, None, False),
    "efficiency": (lambda r, dist: r.efficiency_test(dist), 0.004, None, True),
    "joint": (lambda r, dist: r.spanning_test("joint", dist), 0, 1, False),
    "intercepts": (lambda r, dist: r.spanning_test("intercepts", dist), 0, 1, False),
    "slopes": (lambda r, dist: r.spanning_test("slopes", dist), None, 1, False),
    "step-down": (lambda r, dist: r.spanning_test("step-down", dist), 0, 1, False),
    "linear": (lambda r, dist: r.linear_test("y1:const = y2:const", dist=dist), 0, None, False),
}


@pytest.mark.filterwarnings("ignore::capmtest.CapmWarning")
@pytest.mark.parametrize("name", TRUE_NULLS)
def test_exactness_of_each_hypothesis_when_the_betas_change_between_blocks(name):
    (call, rate, total, is_bound), rng = TRUE_NULLS[name], np.random.default_rng(1)
    factors = rng.normal(0.01, 0.04, (36, 2))
    errors, pvalues = wild_errors(rng, factors[:, 0], 3).cumsum(axis=0), []
    for signs in patterns(6):
        betas = np.repeat(rng.normal(0.5, 1, (6, 2, 3)), 6, axis=0)
        if total is not None:
            betas[:, 1] = total - betas[:, 0]
        intercepts = 0.05 if rate is None else rate * (1 - betas.sum(axis=1))
        Y = (
            intercepts
            + np.einsum("tj,tji->ti", factors, betas)
            + np.repeat(signs, 6)[:, None] * errors
        )
        pvalues.append(call(ct.BlackCAPM(Y, factors).fit(), Symmetric(6, contiguous=True)).pvalue)
    assert_exact(pvalues, attained=not is_bound)


@given(st.integers(0, 10**6), st.sampled_from([5, 70]))
def test_invariance_to_betas_units_and_the_order_of_assets_and_factors(seed, n):
    rng = np.random.default_rng(seed)
    Y, F = (x.to_numpy() for x in ct.datasets.simulate_returns(50, n, 2, alphas=0.002, rng=seed))
    moved = (Y + F @ rng.standard_normal((2, n))) * rng.uniform(50, 150, n)
    before, after = (
        ct.ExcessReturnCAPM(*data).fit().efficiency_test("symmetric", rng=seed)
        for data in ((Y, F), (moved[:, rng.permutation(n)], 100 * F[:, ::-1]))
    )
    assert (after.statistic, after.pvalue) == (approx(before.statistic), before.pvalue)


@given(st.integers(0, 10**6))
def test_without_shrinkage_repacking_changes_nothing(seed):
    rng = np.random.default_rng(seed)
    Y, market = returns(rng, T=60)
    tests = [
        ct.ExcessReturnCAPM(assets, market).fit().efficiency_test(Symmetric(shrinkage=0), rng=seed)
        for assets in (Y, Y @ (np.eye(5) + rng.uniform(-0.15, 0.15, (5, 5))))
    ]
    assert tests[1].null_distribution == approx(tests[0].null_distribution)


def test_every_way_to_one_hypothesis_gives_one_pvalue(excess, black, early):
    options = {"dist": "symmetric", "rng": 0}
    expected = excess.efficiency_test(**options).pvalue
    assert excess.uniform_test("2 * const", **options).pvalue == expected
    assert excess.linear_test("const = 0", method="bound", **options).pvalue == expected
    gaps = early[["NoDur", "Durbl"]].sub(early["Utils"], axis=0)
    expected = ct.ExcessReturnCAPM(gaps, early["MktRF"]).fit().efficiency_test(**options)
    test = excess.uniform_test("const", "NoDur - Utils, Durbl - Utils, NoDur - Durbl", **options)
    assert test.null_distribution == approx(expected.null_distribution)
    plain = ct.ExcessReturnCAPM(black.model.endog, black.model.exog).fit()
    assert black.zero_beta_test(0, **options).pvalue == plain.efficiency_test(**options).pvalue


@pytest.mark.parametrize(
    ("nobs", "k", "count"),
    [(12, 2, 6), (20, 2, 7), (60, 2, 15), (60, 7, 7), (45, 7, 6), (900, 2, 50)],
)
def test_the_default_number_of_blocks(nobs, k, count):
    results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(nobs, 3, k - 1, rng=0)).fit()
    assert results.efficiency_test("symmetric", rng=0).blocks.n_blocks == count


def test_balanced_blocks_keep_the_information_that_consecutive_ones_lose(french):
    data = french.loc["1981":"1990"]
    factors = data[["MktRF", "SMB", "HML", "Mom"]].to_numpy()
    results = ct.ExcessReturnCAPM(data[ct.datasets.INDUSTRIES], factors, data["RF"]).fit()
    balanced, runs = (
        results.efficiency_test(Symmetric(contiguous=c), rng=0).blocks for c in (False, True)
    )
    left = [literal.residuals(np.ones(len(F)), F) for F in (factors, *np.split(factors, 12))]
    assert runs.information == approx(sum(a @ a for a in left[1:]) / (left[0] @ left[0]))
    assert runs.information < 0.7 and balanced.information > 0.97


def test_a_dummy_that_most_blocks_lack_is_fine_and_one_that_is_the_blocks_is_not():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"const": 1.0, "x": rng.random(60), "crash": np.arange(60) == 7})
    X["late"] = np.arange(60) >= 30
    Y = rng.standard_normal((60, 3))
    plain, moved = (
        ct.MultivariateRegression(y, X).fit() for y in (Y, Y + 1e3 * X[["crash"]].to_numpy())
    )
    tests = [results.uniform_test("x", dist="symmetric") for results in (plain, moved)]
    assert tests[0].null_distribution == approx(tests[1].null_distribution)
    with pytest.raises(ct.SampleError, match="cannot be told from the other regressors"):
        plain.uniform_test("late", dist=Symmetric(6, contiguous=True))


def test_the_table_gives_the_assumption_the_blocks_and_the_smallest_pvalue():
    results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(alphas=0.05, rng=0)).fit()
    few, many = (results.efficiency_test(Symmetric(g), rng=0) for g in (7, 12))
    assert "reversing their signs at any one date" in words(few)
    assert f"7 blocks balanced on the regressors, keeping {few.blocks.information:.1%} of" in words(
        few
    )
    assert "smallest p-value possible is 0.0156" in words(few) and few.pvalue == 1 / 64
    assert "all 64 sign patterns" in words(few) and "SymmetricErrors(blocks=" in words(few)
    assert "possible is 0.0010, or 0.0005 with all sign patterns" in words(many) and many.seed == 0
    assert "any one block" in words(results.efficiency_test(Symmetric(contiguous=True), rng=0))
    assert few.reject(0.05)
    with pytest.warns(ct.CapmWarning, match="7 blocks.*never reject at alpha=0.01"):
        assert not few.reject(0.01)


def test_each_test_runs_by_window_with_more_assets_than_rows():
    sample = ct.datasets.simulate_returns(70, 40, rng=0)
    excess, black = (m(*sample).fit_subperiods(30) for m in (ct.ExcessReturnCAPM, ct.BlackCAPM))
    options = {"dist": "symmetric", "rng": 0}
    for table in (
        excess.efficiency_test(**options),
        excess.alpha_tests(**options),
        excess.uniform_test("const", **options),
        excess.linear_test("const", **options),
        black.efficiency_test(**options),
        black.zero_beta_test(0.0, **options),
        black.zero_beta_confset(**options),
        black.spanning_test("intercepts", **options),
    ):
        assert (
            table.summary_frame()["n_blocks"].tolist()[:2] == [8, 8]
            and "blocks" in str(table).lower()
        )
    assert (
        "needs 6 blocks of 2 rows"
        in excess.efficiency_test(**options).failures["2005-01 to 2005-10"]
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r.diagnostics("symmetric"), 'which it allows.*dist="normal"'),
        (lambda r: r.shape_confset("symmetric"), 'no set of shapes.*dist="t"'),
        (
            lambda r: r.nonlinear_test(ineq="const >= 0", dist="symmetric"),
            "R B C = D.*uniform_test",
        ),
        (lambda r: r.linear_test("NoDur:const, Utils:MktRF", dist="symmetric"), "R B C = D"),
        (lambda r: r.efficiency_test("symmetric", statistic="hac"), "statistic of its own"),
        (lambda r: r.uniform_test("const", statistic="roy", dist="symmetric"), "of its own"),
        (lambda r: r.efficiency_test("symmetric", "mmc"), "Use method='mc'"),
        (lambda r: r.efficiency_test("symmetric", "asymptotic"), "ignores dist"),
        (lambda r: r.efficiency_test("symmetric", pretest_alpha=0.01), "no pretest"),
        (lambda r: r.efficiency_test(Symmetric(31)), "at most 30 blocks"),
        (
            lambda r: r.model.select_rows(range(14)).fit().efficiency_test(Symmetric(shrinkage=0)),
            "only 7 degrees",
        ),
        (lambda r: r.alpha_tests("garch"), 'Use dist="split-half"'),
        (lambda r: r.alpha_tests(alpha=5), "alpha must lie"),
        (lambda r: Symmetric(1), "blocks must be"),
        (lambda r: Symmetric(shrinkage=2), "shrinkage must lie"),
        (lambda r: Symmetric(contiguous="yes"), "contiguous must be"),
        (lambda r: ct.datasets.simulate_returns(dist="symmetric"), "cannot be drawn"),
    ],
)
def test_where_it_cannot_apply_the_error_says_why(excess, call, message):
    with pytest.raises(ValueError, match=message):
        call(excess)


@pytest.mark.parametrize(("nobs", "n"), [(60, 5000), (6000, 5)])
def test_nothing_large_and_square_is_built(nobs, n):
    frames = ct.datasets.simulate_returns(nobs, n, rng=0)
    results = ct.ExcessReturnCAPM(*(frame.to_numpy() for frame in frames)).fit()
    tracemalloc.start()
    results.efficiency_test("symmetric", rng=0), results.alpha_tests("symmetric", rng=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6  # one 5,000 by 5,000 matrix takes 200 MB


RATE_CASES = {
    "bounded": {"T": 120, "rate": 0.004},
    "unbounded": {"T": 120, "rate": 0.004, "betas": 1.0},
    "empty": {"T": 120, "alphas": np.array([0.05, -0.05, 0.05, -0.05, 0.05])},
    "wide": {"T": 24, "n": 40, "rate": 0.004},
}


@pytest.mark.parametrize("name", RATE_CASES)
def test_the_zero_beta_set_and_the_efficiency_test_agree_with_a_grid_of_tests(name):
    results = ct.BlackCAPM(*returns(np.random.default_rng(1), **RATE_CASES[name])).fit()
    options = {"dist": "symmetric", "n_sims": 199, "rng": 5}
    found, efficiency = results.zero_beta_confset(**options), results.efficiency_test(**options)
    assert name == "wide" or (found.is_empty, found.is_bounded) == (
        name == "empty",
        name != "unbounded",
    )
    ends = [end for piece in found.intervals for end in piece if np.isfinite(end)]
    near = [end + side * 1e-7 * (1 + abs(end)) for end in ends for side in (-1, 1)]
    rates = [*0.01 * np.tan(np.linspace(-1.57, 1.57, 60)), *near, *found.pvalues.index[7::50]]
    tests = [results.zero_beta_test(rate, **options) for rate in rates]
    assert [rate in found for rate in rates] == [not test.reject() for test in tests]
    assert [test.pvalue for test in tests[-8:]] == found.pvalues.iloc[7::50].tolist()
    assert results.zero_beta_test(found.estimate, **options).statistic <= min(
        t.statistic for t in tests
    )
    assert efficiency.pvalue >= max(test.pvalue for test in tests)
    assert (
        efficiency.pvalue
        == results.zero_beta_test(efficiency.details["zero_beta"], **options).pvalue
    )
    assert (efficiency.method, efficiency.reject()) == ("bound", found.is_empty)


@pytest.mark.filterwarnings("ignore::capmtest.CapmWarning")
def test_a_very_narrow_set_is_not_missed():
    Y, market = ct.datasets.simulate_returns(120, 5, zero_beta=0.004, rng=0)
    mean = 0.004 + np.outer(market - 0.004, np.linspace(0.5, 1.5, 5))
    results = ct.BlackCAPM(mean + (Y - mean) / 1000, market).fit()
    found = results.zero_beta_confset(dist="symmetric", rng=0)
    assert not results.zero_beta_test(0.004, "symmetric", rng=0).reject()
    assert 0.004 in found and 0.0041 not in found


@pytest.mark.parametrize("n", [12, 40, 60, 100, 1000])
@pytest.mark.parametrize("n_factors", [1, 3])
def test_the_power_does_not_fall_as_the_alphas_grow(n, n_factors):
    rng = np.random.default_rng(0)
    factors = rng.normal(0.005, 0.04, (60, n_factors))
    for size in (0.5, 1, 10, 100):
        for _ in range(5):
            common = rng.standard_normal((60, 3)) @ rng.normal(0, 0.5, (3, n))
            endog = rng.standard_normal((60, n)) + common + 2 * size * rng.standard_normal(n)
            results = ct.MultivariateRegression(endog, literal.design(factors)).fit()
            assert results.uniform_test(np.eye(1, n_factors + 1), dist="symmetric", rng=0).reject()
