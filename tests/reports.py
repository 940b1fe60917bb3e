"""One of every kind of object that can be printed and saved."""

import functools

import numpy as np

import capmtest as ct


@functools.cache
def every_report():
    returns, factors = ct.datasets.simulate_returns(50, 3, 2, rng=0)
    data = returns.join(factors).assign(half=["a", "b"] * 25)
    excess = ct.ExcessReturnCAPM(returns, factors, 0.001).fit()
    black = ct.BlackCAPM(returns, factors["market"]).fit()
    formula = "asset1 + asset2 ~ np.log1p(market) + half"
    options, t = {"n_sims": 39, "rng": 0}, ct.StudentT([3, 9, np.inf])
    windows = black.model.fit_subperiods("2Y")
    return {
        "regression": ct.MultivariateRegression.from_formula(formula, data).fit(),
        "excess": excess,
        "black": black,
        "grs": excess.grs_test(),
        "wilks": excess.uniform_test("const, market, factor2"),
        "normal tail": excess.pesaran_yamagata_test(),
        "sign flips": excess.sign_flip_test(**options),
        "two-stage": excess.efficiency_test(t, **options),
        "garch": excess.efficiency_test(ct.GARCH(0.1, [0, 0.8], common=False, budget=5), **options),
        "step-down": black.spanning_test("step-down"),
        "shapes": excess.shape_confset(ct.NormalMixture([0.1, 0.2], [1.5, 9]), **options),
        "rates": black.zero_beta_confset(dist=t, **options),
        "diagnostics": black.diagnostics(t, **options),
        "block signs": excess.efficiency_test("symmetric", **options),
        "block rates": black.zero_beta_confset(dist=ct.SymmetricErrors(blocks=6), **options),
        "each alpha": excess.alpha_tests("symmetric", **options),
        "window signs": windows.spanning_test("step-down", "symmetric", **options),
        "active": excess.active_portfolio(),
        "windows": windows,
        "window tests": windows.efficiency_test(t, **options),
        "window rates": windows.zero_beta_confset(),
        "window diagnostics": windows.diagnostics(lags=3, **options),
    }
