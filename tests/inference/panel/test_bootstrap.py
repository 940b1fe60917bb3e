"""Fama and French's bootstrap: draw for draw against a literal loop, and its level and power."""

import re
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot
from pytest import approx
from reports import words

import capmtest as ct
from capmtest.simulation.engine import Stream
from capmtest.simulation.options import generator
from capmtest.statistics.panel import cohorts

SEEDED = {"dist": "bootstrap", "n_sims": 59, "rng": 3}
PERCENTILES = [0, 5, 30, 50, 62.5, 95, 100]


def awkward_panel():
    """Short lives, gaps, an empty date, and a factor that an asset's draw often lacks."""
    rng = np.random.default_rng(0)
    factors = np.column_stack([rng.normal(0.01, 0.04, 60), 0.03 * (np.arange(60) % 9 == 0)])
    returns = (
        [0.02, 0.01, 0, 0, -0.01, 0, 0.01] + factors[:, :1] + 0.02 * rng.standard_t(4, (60, 7))
    )
    for asset, (first, last) in enumerate([(0, 60), (20, 60), (0, 25), (30, 50), (3, 16)]):
        returns[:first, asset] = returns[last:, asset] = np.nan
    returns[:, 5:][rng.random((60, 2)) < 0.4] = np.nan
    returns[40] = np.nan
    return returns, factors


def literal_ratios(returns, factors, n_sims, seed):
    """The sample's t ratios, and each draw's, from one regression for each asset and draw."""
    has_returns = ~np.isnan(returns).all(axis=1)
    returns, X = returns[has_returns], sm.add_constant(factors[has_returns])
    fits = [sm.OLS(y, X, missing="drop").fit() for y in returns.T]
    without_alphas = returns - [fit.params[0] for fit in fits]
    drawn = generator(seed, Stream.TEST, 0).integers(len(X), size=(n_sims, len(X)))
    ratios = np.full((n_sims, len(fits)), np.nan)
    for draw, dates in enumerate(drawn):
        for asset, y in enumerate(without_alphas.T):
            own = dates[~np.isnan(y[dates])]
            is_enough = len(set(own)) >= 8 and len(set(own)) > X.shape[1]
            if is_enough and np.linalg.matrix_rank(X[own]) == X.shape[1]:
                ratios[draw, asset] = sm.OLS(y[own], X[own]).fit().tvalues[0]
    return np.array([fit.tvalues[0] for fit in fits]), ratios


def many_factors():
    """With ten coefficients, eight distinct dates are not enough."""
    rng = np.random.default_rng(1)
    returns = rng.normal(0, 0.02, (40, 4))
    returns[:22, :2] = np.nan
    return returns, rng.normal(0, 0.03, (40, 9))


@pytest.mark.parametrize("panel", [awkward_panel, many_factors])
def test_the_bootstrap_is_the_literal_one_draw_for_draw(panel, monkeypatch):
    monkeypatch.setattr(cohorts, "_ASSETS_AT_ONCE", 2)
    found = ct.PanelCAPM(*panel(), min_nobs=12).fit().luck_test(PERCENTILES, **SEEDED)
    observed, ratios = literal_ratios(*panel(), SEEDED["n_sims"], SEEDED["rng"])
    assert 0.05 < np.isnan(ratios).mean() < 0.5
    assert f"average draw {np.isnan(ratios).mean():.0%} of the assets" in words(found)
    for percentile, row in found.summary_frame().iterrows():
        t, luck = np.percentile(observed, percentile), np.nanpercentile(ratios, percentile, axis=1)
        is_as_extreme = {-1: luck <= t, 0: abs(luck) >= abs(t), 1: luck >= t}
        count = is_as_extreme[np.sign(percentile - 50)].sum()
        assert row.tolist() == approx([t, luck.mean(), (1 + count) / 60])
    curves = np.nanpercentile(ratios, range(1, 100), axis=1)
    expected = [curves.mean(axis=1), *np.percentile(curves, [5, 95], axis=1)]
    assert found.distributions[["luck", "lower", "upper"]].T.to_numpy() == approx(
        np.array(expected)
    )


def test_a_draw_that_fits_no_asset_counts_against_rejecting():
    rng = np.random.default_rng(0)
    returns, factors = rng.normal(0.05, 0.01, (12, 3)), rng.normal(0, 0.04, (12, 1))
    found = ct.PanelCAPM(returns, factors, min_nobs=12).fit().luck_test(100, **SEEDED)
    n_empty = np.isnan(literal_ratios(returns, factors, 59, 3)[1]).all(axis=1).sum()
    assert 0 < n_empty < 59 and found.summary_frame().notna().all(axis=None)
    assert found.pvalues[100] == found.smallest_pvalues[100] == (1 + n_empty) / 60
    with pytest.raises(ct.SampleError, match="needs 8 distinct dates"):
        ct.PanelCAPM(returns[:7], factors[:7], min_nobs=7).fit().luck_test(**SEEDED)


@pytest.fixture(scope="module")
def funds():
    return ct.PanelCAPM(*ct.datasets.simulate_funds(120, 40, 2, rng=0)).fit()


@pytest.mark.filterwarnings("ignore::capmtest.CapmWarning")  # the changed betas are implausible
@settings(max_examples=10)
@given(st.integers(0, 1000))
def test_luck_depends_on_no_alpha_beta_unit_or_order(seed):
    returns, factors = ct.datasets.simulate_funds(72, 12, 2, rng=seed)
    rng = np.random.default_rng(seed)
    shifts = rng.normal(0, 0.01, 12) + factors.to_numpy() @ rng.normal(size=(2, 12))
    changed = ((returns + shifts) * rng.uniform(0.5, 2, 12)).iloc[:, rng.permutation(12)]
    one, other = (ct.PanelCAPM(y, factors).fit().luck_test(**SEEDED) for y in (returns, changed))
    assert other.by_percentile["luck"].tolist() == approx(one.by_percentile["luck"].tolist())


def test_one_seed_gives_one_answer_with_one_bar(funds, capsys):
    options = SEEDED | {"n_sims": 799}
    alone = funds.luck_test(n_jobs=1, **options)
    shared = funds.luck_test(n_jobs=3, progress=True, **options)
    assert alone.by_percentile.equals(shared.by_percentile)
    assert alone.distributions.equals(shared.distributions)
    assert capsys.readouterr().err.count("Simulating:   0%") == 1


def test_memory_does_not_grow_with_draws_times_assets():
    fit = ct.PanelCAPM(*ct.datasets.simulate_funds(48, 1000, 1, rng=0)).fit()
    peaks = []
    for n_sims in (250, 1500):
        tracemalloc.start()
        fit.luck_test(dist="bootstrap", n_sims=n_sims, rng=0, n_jobs=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] - peaks[0] < 1250 * 1000 * 8 / 2
    with pytest.raises(ValueError, match="n_sims"):
        fit.luck_test(dist="bootstrap", n_sims=100_001)


def test_it_is_never_exact_and_says_whose_it_is(funds):
    found = funds.luck_test(**SEEDED)
    assert found.exact is False and found.halves is None and (found.n_sims, found.seed) == (59, 3)
    assert found.method == "bootstrap"
    note = found.summary().as_frame().attrs["note"]
    assert "Fama and French's bootstrap" in note and "is not exact" in note
    assert "persist" not in words(found)
    figure = found.plot()
    assert figure.axes[0].lines[1].get_xdata() == approx(found.distributions["luck"].to_numpy())
    pyplot.close(figure)


def test_it_warns_if_the_residuals_persist():
    returns, factors = ct.datasets.simulate_funds(120, 40, 2, rng=0)
    shocks = np.random.default_rng(0).normal(0, 0.03, (121, 40))
    fit = ct.PanelCAPM(returns + shocks[1:] + shocks[:-1], factors).fit()
    with pytest.warns(ct.CapmWarning, match="takes the dates to be independent.*split-runs"):
        found = fit.luck_test(**SEEDED)
    assert "The residuals persist over time" in found.summary().as_frame().attrs["note"]


@pytest.mark.parametrize("name", ["kosowski", "Kosowski", "KTWW", "residual", "own-residuals"])
def test_kosowskis_bootstrap_is_refused_with_the_reason(funds, name):
    with pytest.raises(ValueError, match=r'finds skill where there is none.*dist="bootstrap"'):
        funds.luck_test(dist=name)


def test_other_mistakes_point_to_the_right_call(funds):
    with pytest.raises(ValueError, match='dist="bootstrap", which is Fama and French'):
        funds.luck_test(dist="fama-french")
    for test in (funds.efficiency_test, funds.alpha_tests):
        with pytest.raises(ValueError, match="for luck_test only"):
            test("bootstrap")


def test_luck_tests_stand_side_by_side(funds):
    tests = {
        "Halves": funds.luck_test((95, 5), n_sims=79, rng=0),
        "Bootstrap": funds.luck_test((5, 50, 95), **SEEDED),
    }
    table = ct.SideBySide(tests)
    expected = pd.DataFrame({name: test.pvalues for name, test in tests.items()}, [5, 50, 95])
    assert table.summary_frame().equals(expected)
    halves, bootstrap = (test.by_percentile.loc[95] for test in tests.values())
    best = [f"{x:.3f}" for x in (*halves, *bootstrap[["luck", "pvalue"]])]
    printed = table.summary(digits=3).as_latex()
    row = next(line for line in printed.splitlines() if line.startswith("95 &"))
    assert re.findall(r"\d\.\d{3}", row) == best
    _, by_halves, by_bootstrap = table.summary(digits=3).tables
    assert by_halves.body[1][1:] == ["", "", ""]  # it did not test the median
    assert by_bootstrap.body[2][1:] == [f"{x:.3f}" for x in bootstrap]
    assert "Exact: yes" in words(table) and "Exact: no" in words(table)
    half = funds.model.select_rows(slice(60)).fit().luck_test(**SEEDED)
    assert len(ct.SideBySide(tests | {"First half": half}).summary().tables) == 4
    with pytest.raises(ValueError, match="one kind"):
        ct.SideBySide(tests | {"Joint": funds.efficiency_test(n_sims=79, rng=0)})


@pytest.mark.filterwarnings("ignore::capmtest.CapmWarning")
def test_it_seldom_finds_skill_where_there_is_none_and_finds_it_where_there_is():
    def rejections(alphas, seeds):
        samples = (
            ct.datasets.simulate_funds(120, 40, 1, alphas=alphas, rng=seed) for seed in seeds
        )
        fits = (ct.PanelCAPM(*sample).fit() for sample in samples)
        tests = (fit.luck_test(95, dist="bootstrap", n_sims=39, rng=0, n_jobs=1) for fit in fits)
        return sum(test.pvalues[95] <= 0.05 for test in tests)

    assert rejections(0, range(60)) <= 8  # a test of size 5% passes 997 times in 1,000
    assert rejections([0.015] * 8 + [0] * 32, range(20)) >= 18
