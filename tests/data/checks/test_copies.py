"""Assets of a panel that repeat another asset, or a factor."""

import itertools

import numpy as np
import pandas as pd
import pytest
from data.mistakes import only_warning, ten_funds
from hypothesis import given
from hypothesis import strategies as st

import capmtest as ct

Y, M = ten_funds()
COPIES = {
    "exact": Y.A,
    "shorter": Y.A[31:56],
    "rounded": Y.A.round(4),
    "six decimals": Y.A.round(6),
    "single precision": Y.A.astype("float32"),
    "with holes": Y.A.mask(np.arange(120) % 7 == 0),
}


@pytest.mark.parametrize("unit", [1, 100])
@pytest.mark.parametrize("kind", COPIES)
def test_the_pair_is_named(kind, unit):
    words = "same returns on all the dates that they share: 'A' and 'K'. Each"
    only_warning(words, ct.PanelCAPM, unit * Y.assign(K=COPIES[kind]), unit * M)


def test_lives_that_only_overlap():
    only_warning("'A' and 'K'", ct.PanelCAPM, Y.assign(A=Y.A[:70], K=Y.A[50:]), M)


def test_many_copies_are_counted():
    returns, factors = ct.datasets.simulate_funds(120, 121, 1, rng=0)
    copied = returns.join(returns.iloc[:, :99].add_suffix(" again"))
    only_warning("and so on, 99 pairs in all", ct.PanelCAPM, copied, factors)


@given(st.lists(st.integers(0, 29), min_size=1, max_size=5), st.integers(0, 100))
def test_the_pairs_are_those_that_comparing_all_would_find(originals, seed):
    returns, factors = ct.datasets.simulate_funds(72, 30, 1, rng=seed)
    for number, original in enumerate(originals):
        returns[f"copy{number}"] = returns.iloc[:, original]
    earliest = {}
    for first, second in itertools.combinations(returns, 2):
        if returns[first].equals(returns[second]):
            earliest.setdefault(second, first)
    listed = "; ".join(f"{earliest[name]!r} and {name!r}" for name in sorted(earliest))
    only_warning(f"share: {listed}. Each", ct.PanelCAPM, returns, factors)


def test_share_classes_trackers_and_money_funds_are_no_copies():
    rng = np.random.default_rng(1)
    money = np.repeat([0.0001, 0.0002, 0.0003], 40)
    others = {
        "dearer": Y.A - 0.0002,
        "merged": Y.B.where(np.arange(120) > 60, Y.C),
        "tracker": Y.D + rng.normal(0, 5e-5, 120),
        "money": money,
        "more money": money,
    }
    assert len(ct.PanelCAPM(Y.assign(**others).round(4), M).fit().alphas) == 15


@pytest.mark.parametrize("rf", [None, 0.001, pd.Series(np.linspace(0, 0.002, 120), Y.index)])
def test_a_rounded_factor_among_the_assets(rf):
    index = M if rf is None else M + rf
    returns = Y.assign(K=index.round(4)[40:90])
    only_warning("'K' is the factor 'Mkt-RF', but for rounding", ct.PanelCAPM, returns, M, rf)
