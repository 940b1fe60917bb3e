"""The block sign test on dummies with few dates, and on rows that were sorted."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import linalg

import capmtest as ct
from capmtest.statistics.least_squares import LeastSquares
from capmtest.statistics.signs.blocks import Blocks, Split

SIGNS = {"dist": "symmetric", "rng": 0}


def events(dates, effect=0.0, nobs=240, seed=0, **more):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame({"const": 1.0, "m": rng.normal(0.006, 0.04, nobs)})
    for name, own in {"ev": dates, **more}.items():
        X[name] = np.isin(np.arange(nobs), own) * 1.0
    Y = rng.normal(0, 0.02, (nobs, 5)) + effect * X.iloc[:, 2:].sum(axis=1).to_numpy()[:, None]
    return ct.MultivariateRegression(Y, X).fit()


@pytest.mark.parametrize("dates", [[100], [10, 101, 195]])
@pytest.mark.parametrize("blocks", [10, None])
def test_the_smallest_pvalue_is_the_one_that_a_huge_effect_gets(dates, blocks):
    with pytest.warns(ct.CapmWarning, match='never reject at 5%.*dist="t"'):
        test = events(dates, 5.0).uniform_test("ev", dist=ct.SymmetricErrors(blocks), rng=0)
    assert test.pvalue == test.blocks.smallest_pvalue == test.summary_row()["smallest_pvalue"]
    assert test.pvalue == approx(2.0 ** (1 - len(dates)), abs=0 if blocks else 0.04)
    printed = " ".join(str(test).split())
    assert f"all of it in {len(dates)} of them" in printed and "never reject" in printed
    assert f"possible is {test.pvalue:.4f}" in printed and "all sign patterns" not in printed


def test_two_dummies_in_separate_blocks_can_be_reversed_separately():
    results = events([0, 30, 60], 5.0, other=[90, 120, 150])
    with pytest.warns(ct.CapmWarning, match="no p-value is below 0.0625"):
        test = results.uniform_test("ev, other", dist=ct.SymmetricErrors(8, contiguous=True))
    assert test.pvalue == 1 / 16


def test_a_floor_below_five_percent_warns_only_at_a_level_below_it():
    test = events(range(0, 180, 30), 5.0).uniform_test("ev", dist=ct.SymmetricErrors(8, True))
    assert test.blocks.smallest_pvalue == 1 / 32 and test.reject()
    with pytest.warns(ct.CapmWarning, match="6 of the 8 blocks.*never reject at 1%"):
        assert not test.reject(0.01)


@pytest.mark.parametrize("n_dates", [3, 10, 30])
def test_balancing_keeps_what_the_first_deal_and_consecutive_blocks_keep(n_dates):
    rng = np.random.default_rng(n_dates)
    for _ in range(5):
        X = np.column_stack([rng.permutation(240) < n_dates, np.ones(240), rng.normal(size=240)])
        split = Split.of(LeastSquares(X[:, :1], X), np.eye(1, 3))
        dealt = Blocks(np.arange(240).reshape(6, 40).T)
        balanced = Blocks.balanced([split], 40)
        assert sorted(balanced.dates.ravel()) == list(range(240))
        for plain in (dealt, Blocks.contiguous(240, 40)):
            assert balanced.information(split) >= plain.information(split) - 1e-3


def test_ten_scattered_events_are_found():
    for seed in range(5):
        dates = np.random.default_rng(seed).choice(240, 10, replace=False)
        test = events(dates, 0.03, seed=seed).uniform_test("ev", **SIGNS)
        assert test.blocks.information > 0.6 and test.reject()


def groups(by, index=None, slope=0.0):
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.normal(size=(100, 3)), columns=list("abx"))
    data = data.assign(group=np.repeat([0.0, 1.0], 50), a=data["a"] + slope * data["x"])
    data = data.sort_values(by, kind="stable").set_axis(range(100) if index is None else index)
    return ct.MultivariateRegression.from_formula("b + a ~ group + x", data).fit()


@pytest.mark.parametrize(("by", "slope"), [(["group", "a"], 0), (["a"], 0), (["group", "a"], 10)])
def test_rows_sorted_by_a_response_are_not_called_exact(by, slope):
    results = groups(by, slope=slope)
    with pytest.warns(ct.CapmWarning, match="order of the rows depends.*sorted by 'a'.*shuffle"):
        test = results.uniform_test("group", **SIGNS)
    assert not test.exact and "look sorted" in " ".join(str(test).split())
    assert results.uniform_test("group").exact


def test_rows_sorted_by_a_regressor_or_by_date_are_not_called_sorted():
    assert groups(["group", "x"], slope=1000).uniform_test("group", **SIGNS).exact
    dates = pd.period_range("2000-01", periods=100, freq="M")
    with pytest.warns(ct.CapmWarning, match="persist"):  # as a trending response is
        assert "sorted" not in str(groups(["a"], dates).uniform_test("group", **SIGNS))


def test_equalities_across_assets_have_one_pvalue_however_they_are_written(excess):
    chain = np.diff(np.eye(12))
    from_first = np.eye(12)[:, 1:] - np.eye(12)[:, :1]
    first, *others = (
        excess.linear_test(np.kron(C.T, [1, 0]), **SIGNS)
        for C in (chain, from_first, linalg.helmert(12).T, np.eye(12) - 1 / 12)
    )
    for test in others:
        assert (test.statistic, test.pvalue) == (approx(first.statistic), first.pvalue)


def test_combinations_that_the_user_wrote_keep_their_released_pvalues():
    results = ct.ExcessReturnCAPM(
        *ct.datasets.simulate_returns(96, 5, 2, alphas=0.002, rng=0)
    ).fit()
    found = [
        results.uniform_test("const", C, dist="symmetric", rng=0).pvalue
        for C in (np.diff(np.eye(5)), np.tri(5), linalg.helmert(5).T)
    ]
    assert found == [0.488, 0.634, 0.495]  # from c46c01e
