"""The split-half test against literal regressions, its proof, and what it prints."""

import itertools

import literal
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from pytest import approx
from statsmodels.stats.multitest import multipletests
from studies import first_halves

import capmtest as ct
from capmtest.statistics.signs.shrinkage import component_variances
from capmtest.statistics.signs.split_half import WeightedHalves

HALF = {"dist": "split-half", "n_sims": 199, "rng": 0}


def sample(nobs=40, n=5, k=3, seed=0):
    rng = np.random.default_rng(seed)
    X = np.column_stack([np.ones(nobs), rng.normal(0.5, 1, (nobs, k - 1))])
    errors = rng.standard_t(4, (nobs, n)) * rng.uniform(0.2, 5, n) + rng.normal(size=(nobs, 1))
    return X @ rng.normal(0, 0.3, (k, n)) + errors, X


def shrinker(shrinkage, rank, df):
    def by_default(correlations):
        values, vectors = np.linalg.eigh(correlations)
        count = min(rank, df)
        own, rest = component_variances(values[-count:], rank, df, None)
        return vectors * np.append(np.full(len(values) - count, rest), own) @ vectors.T

    if shrinkage is None:
        return by_default
    return lambda correlations: (
        (1 - shrinkage) * correlations + shrinkage * np.eye(len(correlations))
    )


def assert_literal(test, Y, X, R, shrink):
    halves = first_halves(len(X), test.n_sims, 0)
    draws = np.array([literal.split_half(Y, X, R, first, shrink) for first in halves])
    assert test.null_distribution == approx(draws, abs=1e-7, nan_ok=True)
    undoubled = (1 + np.sum(~(draws > 0))) / (len(draws) + 1)
    assert test.details["undoubled_pvalue"] == approx(undoubled)
    assert test.pvalue == approx(min(1, 2 * undoubled)) and test.exact


@pytest.mark.parametrize("rows", [[0], [1, 2], [0, 1, 2]])
@pytest.mark.parametrize(
    ("n", "shrinkage"), [(1, None), (5, None), (5, 0), (5, 0.3), (37, None), (70, None), (70, 0.3)]
)
def test_it_is_the_regression_on_a_signed_copy_draw_for_draw(n, shrinkage, rows):
    (Y, X), R = sample(n=n), np.eye(3)[rows] + 0.3
    D = np.random.default_rng(1).normal(0, 0.2, (len(R), n))
    results = ct.MultivariateRegression(Y, X).fit()
    test = results.uniform_test(R, None, D, dist=ct.SplitHalf(shrinkage), n_sims=39, rng=0)
    assert_literal(test, Y - X @ np.linalg.pinv(R) @ D, X, R, shrinker(shrinkage, n, 34))


@pytest.mark.parametrize("shrinkage", [None, 0, 0.3])
def test_equalities_are_tested_as_written_or_else_on_the_deviations_from_the_average(shrinkage):
    (Y, X), R = sample(), np.eye(1, 3)
    results, dist = ct.MultivariateRegression(Y, X).fit(), ct.SplitHalf(shrinkage)
    test = results.linear_test(np.kron(np.diff(np.eye(5)).T, R), dist=dist, n_sims=39, rng=0)
    assert_literal(test, Y - Y.mean(axis=1, keepdims=True), X, R, shrinker(shrinkage, 4, 34))
    written = results.uniform_test(R, np.diff(np.eye(5)), dist=dist, n_sims=39, rng=0)
    assert_literal(written, np.diff(Y), X, R, shrinker(shrinkage, 4, 34))


@pytest.mark.filterwarnings("ignore:What is tested rests on few dates")
@pytest.mark.parametrize("n", [4, 60])
@pytest.mark.parametrize(("dates", "row"), [(1, 0), (2, 0), (2, 3), (4, 3), (9, 3)])
def test_a_dummy_costs_only_the_draws_that_cannot_estimate_it(dates, row, n):
    Y, X = sample(n=n)
    X, R = np.column_stack([X, np.arange(40) < dates]), np.eye(4)[[row]]
    dist = ct.SplitHalf(0 if n == 4 else 1)
    test = ct.MultivariateRegression(Y, X).fit().uniform_test(R, dist=dist, n_sims=79, rng=0)
    assert_literal(test, Y, X, R, shrinker(dist.shrinkage, n, None))
    together = np.ptp(first_halves(40, 79, 0)[:, :dates].astype(int), axis=1) == 0
    assert test.halves.n_unusable == together.sum() * (row == 3)
    Y[:dates] += 1e3 * (row == 3)
    Y += 1e3 * (row == 0)
    huge = ct.MultivariateRegression(Y, X).fit().uniform_test(R, dist=dist, n_sims=79, rng=0)
    assert huge.pvalue == test.halves.smallest_pvalue


def test_a_floor_above_the_level_is_warned_of_and_printed():
    Y, X = sample()
    results = ct.MultivariateRegression(Y, np.column_stack([X, np.arange(40) < 3])).fit()
    with pytest.warns(ct.CapmWarning, match='few dates.*never reject at 5%.*dist="t"'):
        test = results.uniform_test(np.eye(4)[3:], **HALF)
    together = np.isin(first_halves(40, 199, 0)[:, :3].sum(axis=1), (0, 3))
    assert test.halves.smallest_pvalue == approx((1 + together.sum()) / 100)
    assert f"in {test.halves.n_unusable} draws a half could not" in " ".join(str(test).split())
    few = results.uniform_test(np.eye(4)[:1], dist="split-half", n_sims=99, rng=0)
    with pytest.warns(ct.CapmWarning, match="only 99 draws.*never reject at 1%"):
        few.reject(0.01)


@pytest.mark.parametrize("shrinkage", [None, 0])
@pytest.mark.parametrize("seed", range(3))
def test_the_counting_step_of_the_proof_by_enumeration(seed, shrinkage):
    """Over all 2^8 signs of the errors, of which the sample's is any one with equal chance."""
    errors, X = sample(8, 2, 1 + seed % 2, seed)
    errors[0] *= 10**seed
    basis, root = np.linalg.qr(X)
    signs = np.array(list(itertools.product([1.0, -1.0], repeat=8)))[..., None]
    halves = (
        WeightedHalves(basis, np.linalg.inv(root)[:1], s * errors, 2, shrinkage) for s in signs
    )
    A = np.array([~(h.agreement(s * signs) > 0) for h, s in zip(halves, signs, strict=True)])
    assert (A | A.T).all() and A.diagonal().all() and not A.all()
    rng = np.random.default_rng(seed)
    for chosen in (np.arange(256), *rng.integers(256, size=(200, 20))):
        undoubled = A[np.ix_(chosen, chosen)].mean(axis=1)
        assert all(np.mean(undoubled <= level) <= 2 * level for level in undoubled)


@given(st.integers(0, 2**16), st.sampled_from([4, 45]))
def test_units_order_and_free_coefficients_move_nothing(seed, n):
    (Y, X), rng = sample(n=n, seed=seed), np.random.default_rng(seed)
    other = (Y + X[:, 1:] @ rng.normal(size=(2, n))) * rng.lognormal(0, 3, n)
    other, mixed = other[:, rng.permutation(n)], X[:, 1:] @ (np.eye(2) + np.tri(2))
    tests = [
        ct.MultivariateRegression(*data).fit().uniform_test(np.eye(1, 3), **HALF | {"n_sims": 19})
        for data in ((Y, X), (other, np.column_stack([X[:, 0], mixed])))
    ]
    assert tests[0].null_distribution == approx(tests[1].null_distribution, abs=1e-6)


def test_the_order_of_the_rows_moves_it_only_as_a_seed_does(early):
    Y, F = (
        early[ct.datasets.INDUSTRIES].sub(early["RF"], axis=0).to_numpy(),
        early[["MktRF"]].to_numpy(),
    )
    orders = (np.random.default_rng(seed).permutation(60) for seed in range(8))
    tests = [
        ct.ExcessReturnCAPM(Y[o], F[o]).fit().efficiency_test("split-half", rng=0) for o in orders
    ]
    shares = np.array([test.details["undoubled_pvalue"] for test in tests])
    assert np.abs(shares - shares.mean()).max() < 3.5 * np.sqrt(shares.mean() / 999)


def test_exact_ties_in_discrete_data_count_against_rejecting():
    y = np.tile([1.0, -1.0], 15)[:, None]
    test = ct.MultivariateRegression(y, np.ones((30, 1))).fit().uniform_test([[1]], **HALF)
    sums = first_halves(30, 199, 0) @ y[:, 0]
    assert (sums == 0).any() and test.details["undoubled_pvalue"] == 1


def test_threads_and_windows(frames):
    model = ct.ExcessReturnCAPM(*frames)
    one, two = (model.fit().efficiency_test("split-half", rng=3, n_jobs=j) for j in (1, 2))
    assert np.array_equal(one.null_distribution, two.null_distribution)
    table = model.fit_subperiods(26).efficiency_test(**HALF)
    assert len(table.results) == 2 and "needs 10 rows, and there are 8" in str(table.failures)
    assert "undoubled p-value" in str(table) and "199 in each window (seed 0)" in str(table)


@pytest.mark.parametrize(("k", "least"), [(1, 7), (2, 10), (6, 22)])
def test_too_short_a_sample_is_refused_with_the_rows_needed(k, least):
    def test(nobs):
        results = ct.MultivariateRegression(*sample(nobs, 2, k)).fit()
        return results.uniform_test(np.eye(1, k), dist="split-half", n_sims=9999, rng=0)

    with pytest.raises(ct.SampleError, match=f"needs {least} rows, and there are {least - 1}"):
        test(least - 1)
    assert test(least).halves.smallest_pvalue < 0.05


def test_what_does_not_apply_is_refused(excess):
    many = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(60, 57, rng=0)).fit()
    for call, words in [
        (lambda: many.efficiency_test(ct.SplitHalf(0)), "leave only 56 degrees"),
        (lambda: excess.efficiency_test("split-half", statistic="hac"), '"split-half", which has'),
        (lambda: excess.efficiency_test("split-half", "asymptotic"), "ignores dist"),
        (lambda: excess.diagnostics("split-half"), 'dist="split-half" does not apply'),
        (lambda: excess.linear_test("Utils:const, Money:MktRF", dist="split-half"), "split-half t"),
        (lambda: excess.alpha_tests(adjust="holm"), "'family', 'fdr'"),
        (lambda: many.alpha_tests("split-half", n_sims=999_999), "past the limit"),
        (lambda: ct.SplitHalf(doubled="no"), "True or False"),
        (lambda: ct.SplitHalf(2), "from 0 to 1"),
    ]:
        with pytest.raises(ValueError, match=words):
            call()


def test_the_table_and_the_plot(excess):
    test = excess.efficiency_test("split-half", rng=0)
    undoubled, rows = test.details["undoubled_pvalue"], test.summary().tables[1].body
    assert rows[1:] == [
        ["P-value", f"{2 * undoubled:.4f}"],
        ["Undoubled p-value", f"{undoubled:.4f}"],
    ]
    assert "at most twice as often as its level" in " ".join(str(test).split())
    plain = excess.efficiency_test(ct.SplitHalf(doubled=False), rng=0)
    assert plain.pvalue == plain.details["undoubled_pvalue"] == undoubled and not plain.exact
    (ax,) = test.plot().axes
    left = sum(bar.get_height() for bar in ax.patches if bar.get_x() < -0.01)
    assert left == round(1000 * undoubled) - 1 and sum(b.get_height() for b in ax.patches) == 999
    assert ax.get_legend().get_texts()[0].get_text() == f"disagree in {left:.0f} of 999 draws"
    pyplot.close("all")


def test_the_block_tests_table_names_this_one_only_where_the_deal_matters(excess):
    long = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(800, rng=0)).fit()
    tests = [
        excess.efficiency_test("symmetric", rng=0),
        long.efficiency_test("symmetric", rng=0),
        excess.efficiency_test(ct.SymmetricErrors(contiguous=True), rng=0),
    ]
    said = [" ".join(test.caveats) for test in tests]
    assert ["dealt" in words and 'dist="split-half"' in words for words in said] == [1, 0, 0]


def test_terms_linear_restrictions_and_comparisons_are_the_uniform_test():
    returns, factors = ct.datasets.simulate_returns(60, 4, 2, rng=0)
    results = ct.ExcessReturnCAPM(returns, factors).fit()
    draws = results.uniform_test("factor2", **HALF).null_distribution
    assert results.term_tests(**HALF).tests["factor2"].null_distribution == approx(draws)
    assert results.linear_test("factor2 = 0", **HALF).null_distribution == approx(draws)
    found = ct.compare(
        {1: ct.ExcessReturnCAPM(returns, factors["market"]).fit(), 2: results}, **HALF
    )
    added = ct.ExcessReturnCAPM(factors["factor2"], factors["market"]).fit()
    assert found.pairwise["pvalue"].item() == added.efficiency_test(**HALF).pvalue
    assert found.models.loc["2", "pvalue"] == results.efficiency_test(**HALF).pvalue


def test_each_alpha_is_the_literal_step_down():
    alphas = [0.012, 0.009, 0, 0.005, 0, -0.01, 0.002]
    returns, market = ct.datasets.simulate_returns(50, 7, alphas=alphas, rng=1)
    results, X = (
        ct.ExcessReturnCAPM(returns, market).fit(),
        market.assign(c=1.0).to_numpy()[:, ::-1],
    )
    one, other, scale = np.transpose(
        [
            [literal.half_intercepts(y, X, first) for y in returns.to_numpy().T]
            for first in first_halves(50, 99, 0)
        ],
        (2, 0, 1),
    )
    t, u = (one + other) / scale, (one - other) / scale
    frame = results.alpha_tests("split-half", 0.1, n_sims=99, rng=0).summary_frame()
    expected = np.minimum(
        1, (1 + np.array([(one * other <= 0).sum(0), literal.step_down(t, u)])) / 50
    )
    assert approx(expected) == frame[["pvalue", "adjusted_pvalue"]].to_numpy().T
    assert frame["adjusted_pvalue"].nunique() > 3
    for end, side in (("lower", -1), ("upper", 1)):
        for shift, is_inside in ((-1e-9, True), (1e-9, False)):
            moved = t - 2 * (frame[end].to_numpy() + side * shift) / scale
            reached = (np.abs(u).max(axis=1, keepdims=True) >= np.abs(moved)).sum(axis=0)
            assert (((1 + reached) / 50 > 0.1) == is_inside).all()


@pytest.mark.parametrize("dist", ["normal", "split-half", "symmetric"])
def test_the_false_discovery_rate_is_benjamini_and_yekutielis(dist):
    data = ct.datasets.simulate_returns(120, 8, alphas=np.linspace(0, 0.01, 8), rng=0)
    family, fdr = (
        ct.ExcessReturnCAPM(*data).fit().alpha_tests(dist, adjust=adjust, rng=0)
        for adjust in ("family", "fdr")
    )
    expected = multipletests(family.by_asset["pvalue"], method="fdr_by")[1]
    pd.testing.assert_frame_equal(fdr.by_asset, family.by_asset.assign(adjusted_pvalue=expected))
    assert "control the false discovery rate" in " ".join(str(fdr).split())


def test_too_few_draws_for_a_false_discovery_rate_are_noted():
    results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(60, 50, rng=0)).fit()
    (note,) = results.alpha_tests("split-half", adjust="fdr", rng=0).notes
    assert "below 0.0020, so none is found unless 9 or more assets reach it" in note


def test_a_sample_too_large_to_keep_its_products_gives_the_same_draws(excess, monkeypatch):
    kept = excess.efficiency_test(**HALF).null_distribution
    monkeypatch.setattr("capmtest.statistics.signs.split_half._MOST_KEPT", 0)
    assert excess.efficiency_test(**HALF).null_distribution == approx(kept)
