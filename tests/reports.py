"""One of every kind of object that can be printed and saved."""

import functools

import numpy as np

import capmtest as ct


def words(report):
    """What a report prints, on one line."""
    return " ".join(str(report).split())


@functools.cache
def every_report():
    returns, factors = ct.datasets.simulate_returns(50, 3, 2, rng=0)
    data = returns.join(factors).assign(half=["a", "b"] * 25)
    excess = ct.ExcessReturnCAPM(returns, factors, 0.001).fit()
    black = ct.BlackCAPM(returns, factors["market"]).fit()
    formula = "asset1 + asset2 ~ np.log1p(market) + half"
    options, t = {"n_sims": 39, "rng": 0}, ct.StudentT([3, 9, np.inf])
    windows = black.model.fit_subperiods("2Y")
    regression = ct.MultivariateRegression.from_formula(formula, data).fit()
    robust, halves = excess.model.fit("HAC", {"maxlags": 2}), excess.model.fit_subperiods(25)
    small = ct.ExcessReturnCAPM(returns, factors["market"], 0.001)
    pricing = ct.BetaPricingModel(returns, factors["market"]).fit()
    lives = ct.datasets.simulate_funds(72, 60, 2, rng=0)
    lives[0].iloc[:60, 0] = np.nan
    funds, halved = ct.PanelCAPM(*lives).fit(), {"n_sims": 79, "rng": 0}
    few_funds = ct.PanelCAPM(lives[0].iloc[:, :6], lives[1]).fit("HAC", {"maxlags": None})
    return {
        "regression": regression,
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
        "split halves": excess.efficiency_test("split-half", n_sims=79, rng=0),
        "split rates": black.zero_beta_confset(dist="split-half", n_sims=79, rng=0),
        "split alphas": excess.alpha_tests("split-half", adjust="fdr", n_sims=79, rng=0),
        "split premium": pricing.premia_confset(dist="split-half", n_sims=79, rng=0)["zero_beta"],
        "window halves": windows.spanning_test("step-down", "split-half", n_sims=79, rng=0),
        "each alpha": excess.alpha_tests("symmetric", **options),
        "window signs": windows.spanning_test("step-down", "symmetric", **options),
        "robust": robust,
        "alpha table": robust.alpha_table((1, 3), stars=True),
        "comparison": ct.compare({"one": small.fit(), "two": excess}, "symmetric", **options),
        "window comparison": ct.compare({"one": small.fit_subperiods(25), "two": halves}),
        "side by side": ct.SideBySide(
            {"GRS": halves.grs_test(), "t": halves.efficiency_test(t, pretest_alpha=0, **options)}
        ),
        "whole tests": ct.SideBySide(
            {
                "GRS": excess.grs_test(),
                "t errors": excess.efficiency_test(t, **options),
                "Split-half": excess.efficiency_test("split-half", n_sims=79, rng=0),
                "Blocks": excess.efficiency_test("symmetric", **options),
            }
        ),
        "several premia": ct.SideBySide(
            {"OLS": pricing.premia(), "GLS": pricing.premia("gls", cov_type="shanken")}
        ),
        "several alphas": ct.SideBySide({"CAPM": small.fit(), "Two factors": robust}),
        "window models": ct.SideBySide({"CAPM": small.fit_subperiods(25), "Two factors": halves}),
        "split runs": excess.efficiency_test("split-runs", n_sims=199, rng=0),
        "loadings": excess.alpha_table(
            rows=["All"], columns=["Low", 2, "High"], coefficient="factor2"
        ),
        "window alphas": excess.model.fit_subperiods(20).alpha_table(stars=True),
        "terms": regression.term_tests(),
        "zero cost": ct.BlackCAPM(returns, factors, zero_cost="factor2").fit(),
        "pricing": pricing,
        "premia": pricing.premia("gls"),
        "premia sets": pricing.premia_confset(),
        "premium set": pricing.premia_confset(dist=t, **options)["market"],
        "window premia": pricing.model.fit_subperiods(25).premia_confset(),
        "garch fit": excess.diagnostics(ct.GARCH(0.1, [0, 0.8]), **options),
        "active": excess.active_portfolio(),
        "windows": windows,
        "window tests": windows.efficiency_test(t, **options),
        "window rates": windows.zero_beta_confset(),
        "window diagnostics": windows.diagnostics(lags=3, **options),
        "panel": funds,
        "small panel": few_funds,
        "panel test": funds.efficiency_test(**halved),
        "panel alphas": funds.alpha_tests("split-half", **halved),
        "luck": funds.luck_test(**halved),
        "bootstrap": funds.luck_test(dist="bootstrap", **halved),
        "several luck tests": ct.SideBySide(
            {
                "Halves": funds.luck_test(**halved),
                "Bootstrap": funds.luck_test(dist="bootstrap", **halved),
            }
        ),
        "window bootstrap": funds.model.fit_subperiods("3Y").luck_test(
            (5, 95), dist="bootstrap", **halved
        ),
        "panel t tests": funds.t_test("market = 1"),
        "small panel t tests": few_funds.t_test({"const": 0.001}),
        "window t tests": funds.model.fit_subperiods("3Y", cov_type="HC1").t_test([0, 1, -1]),
        "panel premia": funds.premia(2),
        "panel windows": funds.model.fit_subperiods("3Y"),
        "window luck": funds.model.fit_subperiods("3Y").luck_test((5, 95), **halved),
    }
