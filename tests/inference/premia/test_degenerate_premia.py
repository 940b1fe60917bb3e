"""A factor that is itself a test asset, and a likelihood that peaks at infinite premia."""

import numpy as np
import pandas as pd
import pytest
from data.mistakes import only_warning, ten_funds
from pytest import approx
from reports import words

import capmtest as ct

Y, M = ten_funds()
RF = pd.Series(np.linspace(0.001, 0.004, 120), Y.index)
OTHER = pd.Series(np.random.default_rng(1).normal(0, 0.03, 120), Y.index, name="other")
# The assets, the factors and the rate.
SPANNED = {
    "no rate": (Y.assign(K=M), M, None),
    "two factors": (Y.assign(K=M, L=OTHER), pd.concat([M, OTHER], axis=1), None),
    "a total return": (Y.assign(K=M).add(RF, axis=0), (M + RF).rename("market"), RF),
    "a constant rate": (Y.assign(K=M), M.rename("market"), 0.002),
}


def two_passes(returns, factors, rf, gls=False):
    """The premia, and Fama and MacBeth's standard errors, date by date."""
    excess = returns.sub(0 if rf is None else rf, axis=0).dropna().to_numpy()
    X = np.column_stack([np.ones(len(excess)), factors])
    J = np.linalg.lstsq(X, excess, rcond=None)[0].T
    J[:, 0] = 1
    W = np.linalg.inv(np.cov(excess.T)) if gls else np.eye(len(J))
    by_date = np.array([np.linalg.solve(J.T @ W @ J, J.T @ W @ row) for row in excess])
    return by_date.mean(axis=0), by_date.std(axis=0) / len(excess) ** 0.5


@pytest.mark.parametrize("method", ["ols", "gls"])
@pytest.mark.parametrize("case", SPANNED)
def test_a_factor_among_the_assets_gets_the_two_pass_premia(case, method):
    returns, factors, rf = SPANNED[case]
    model = ct.BetaPricingModel(returns, factors, rf)
    found = model.fit().premia(method, "fama-macbeth")
    premia, errors = two_passes(returns, factors, rf, method == "gls")
    assert found.params.tolist() == approx(premia) and found.bse.tolist() == approx(errors)
    assert (model.fit().premia(method).bse > 0).all()
    _, late = model.fit_subperiods(60).premia(method).results.values()
    premia, _ = two_passes(returns[60:], factors[60:], rf, method == "gls")
    assert late.params.tolist() == approx(premia)


@pytest.mark.parametrize("case", SPANNED)
def test_what_needs_the_inverse_covariance_is_refused(case):
    results = ct.BetaPricingModel(*SPANNED[case]).fit()
    exact = results.premia_confset, results.efficiency_test, results.identification_test
    for call in (*exact, lambda: results.premia("ml")):
        with pytest.raises(ct.SampleError, match=r"no inverse.*'K' is a linear combination of"):
            call()
    assert "There are no exact sets and tests" in words(results.summary())


def test_a_factor_among_more_assets_than_dates():
    returns, factors = ct.datasets.simulate_returns(30, 50, rng=0)
    returns["K"] = factors["market"]
    found = ct.BetaPricingModel(returns, factors).fit().premia()
    assert found.params.tolist() == approx(two_passes(returns, factors, None)[0])


def test_an_excess_return_among_total_ones_gets_a_warning():
    returns = Y.add(RF, axis=0).assign(K=M)
    only_warning(
        "'Mkt-RF' is among the assets, as 'K'.*Add rf", ct.BetaPricingModel, returns, M, RF
    )


def fitted(mispricing):
    """Betas that clearly differ, and mean returns that vary only in a direction they do not."""
    rng = np.random.default_rng(0)
    factor = rng.normal(0, 0.04, 240)
    factor -= factor.mean()
    returns = np.outer(factor, np.linspace(0.85, 1.15, 8)) + rng.normal(0, 0.02, (240, 8))
    returns -= returns.mean(axis=0)
    betas = factor @ returns / (factor @ factor)
    resid = returns - np.outer(factor, betas)
    weighted = np.linalg.solve(resid.T @ resid, np.column_stack([np.ones(8), betas]))
    unpriced = np.linalg.svd(weighted)[0][:, -1]
    means = mispricing * unpriced + 0.001 * betas
    return ct.BetaPricingModel(returns + means, factor).fit()


def test_an_optimum_at_infinity_gets_a_warning_and_no_claim_of_identification():
    results = fitted(mispricing=0.03)
    model, rank = results.efficiency_test(), results.identification_test()
    assert rank.reject() and model.statistic == approx(rank.statistic, abs=0.1)
    ratios = f"LR = {model.statistic:.3f}.*LR = {rank.statistic:.3f}"
    with pytest.warns(ct.CapmWarning, match=f"infinite in practice.*{ratios}"):
        premia = results.premia("ml")
    assert abs(premia.params["x1"]) > 1
    for report in (premia, results.premia_confset(), results.summary()):
        assert "infinite in practice" in words(report)
    for report in (rank, results.summary()):
        assert "identify the premia" not in words(report) and "fits no better" in words(report)
    assert not results.premia("gls").notes


def test_a_false_model_with_a_clear_optimum_gets_neither():
    results = fitted(mispricing=0.007)
    assert results.efficiency_test().reject() and not results.premia("ml").notes
    assert "The betas identify the premia" in words(results.summary())
    assert "and so identify the premia" in words(results.identification_test())
