"""Sibling methods differ, and each likely mix-up gets an error that says what to type."""

import inspect
import re

import numpy as np
import pytest

import capmtest as ct

Y, F = ct.datasets.simulate_returns(60, 6, 2, rng=0)
RATE = 0.001 + 0 * F["market"]
EXCESS, BLACK, PRICING = (
    model(Y, F).fit() for model in (ct.ExcessReturnCAPM, ct.BlackCAPM, ct.BetaPricingModel)
)

MIX_UPS = [
    (lambda: EXCESS.alpha_tests(0.1, "t"), "Write alpha=0.1"),
    (lambda: EXCESS.shape_confset(0.1), "Write alpha=0.1"),
    (lambda: EXCESS.efficiency_test(0.1), "reject(0.1)"),
    (lambda: EXCESS.efficiency_test("t", alpha=0.1), "reject(alpha)"),
    (lambda: BLACK.zero_beta_confset("t", 0.1), 'Write dist="t"'),
    (lambda: PRICING.premia_confset("split-half"), 'Write dist="split-half"'),
    (lambda: PRICING.premia_test("t"), 'Write dist="t"'),
    (lambda: EXCESS.term_tests("t"), 'Write dist="t"'),
    (lambda: ct.BlackCAPM(Y, F, RATE), "give it total returns"),
    (lambda: ct.BlackCAPM(Y, F, rf=RATE), "BlackCAPM takes no rf. Black's model has no"),
    (lambda: ct.BlackCAPM(Y, F, ["factor2"]), "zero_cost=[...]"),
    (lambda: ct.ExcessReturnCAPM(Y, F, "drop"), "write missing='drop'"),
    (lambda: ct.BetaPricingModel(Y, F, RATE, "drop"), "write missing='drop'"),
    (lambda: ct.PanelCAPM(Y, F, missing="drop"), "takes NaN as absent"),
    (lambda: ct.MultivariateRegression(Y, F, RATE), "missing=<Series> is not an option"),
    (lambda: EXCESS.alpha_tests("t", pretest_alpha=0), "no pretest"),
    (lambda: EXCESS.model.fit("HAC", maxlags=3), "cov_kwds={'maxlags': ...}"),
    (lambda: EXCESS.model.fit_subperiods(30, maxlags=3), "cov_kwds={'maxlags': ...}"),
    (lambda: EXCESS.efficiency_test(statistic="hac", maxlags=None), "leave maxlags out for 11"),
    (lambda: PRICING.premia(cov_kwds={"maxlags": 3}), "premia(maxlags=...)"),
    (lambda: EXCESS.summary(percent=None), "True or False"),
    (lambda: PRICING.premia(cov_type="HAC"), "fit(cov_type='HAC')"),
    (lambda: PRICING.premia("shanken"), "premia(cov_type='shanken')"),
    (lambda: PRICING.model.fit("shanken"), "premia(cov_type='shanken')"),
    (lambda: EXCESS.efficiency_test(cov_type="HAC"), "statistic='hac'"),
    (lambda: PRICING.premia("mc"), "give a test method='mc'"),
    (lambda: PRICING.efficiency_test(method="gls"), "premia(method='gls')"),
    (lambda: PRICING.model.fit(method="gls"), "premia(method=...)"),
    (lambda: EXCESS.efficiency_test(method="split-half"), "dist='split-half'"),
    (lambda: EXCESS.efficiency_test(method="hac"), "statistic='hac'"),
    (lambda: EXCESS.efficiency_test("mc"), "method='mc'"),
    (lambda: BLACK.model.fit_subperiods(30).efficiency_test(alpha=0.1), "reject(alpha)"),
    (lambda: ct.PanelCAPM(Y, F, missing="drop"), "so leave it out. To drop assets with few"),
    (lambda: EXCESS.model.fit(rf=RATE), "fit takes no rf. Give the risk-free rate to the model"),
    (lambda: EXCESS.model.fit(missing="drop"), "fit takes no missing. Give that to the model"),
    (lambda: ct.BlackCAPM(Y, F, risk_free=RATE), "takes no risk_free. Black's model has no"),
    (lambda: EXCESS.efficiency_test("t", seed=1), "efficiency_test takes no seed. Write rng="),
    (lambda: EXCESS.alpha_tests("t", random_state=1), "takes no random_state. Write rng="),
    (lambda: EXCESS.model.fit_subperiods(30).efficiency_test("t", seed=1), "no seed. Write rng="),
    (lambda: EXCESS.model.fit(seed=1), "give rng=... to a test that simulates"),
    (lambda: EXCESS.efficiency_test("t", rng=np.random.RandomState(1)), "default_rng(0)"),
    (lambda: EXCESS.efficiency_test("t", n_resamples=99), "Write n_sims="),
    (lambda: EXCESS.efficiency_test("t", workers=2), "Write n_jobs="),
    (lambda: EXCESS.efficiency_test("t", verbose=True), "Write progress="),
    (lambda: EXCESS.efficiency_test(distribution="t"), "Write dist="),
    (lambda: PRICING.premia(lags=3), "Write maxlags="),
    (lambda: ct.datasets.simulate_returns(seed=1), "simulate_returns takes no seed. Write rng="),
    (lambda: ct.datasets.simulate_funds(random_state=1), "no random_state. Write rng="),
    (lambda: ct.rejection_rates(print, {"a": print}, n_sims=9), "Write n_trials="),
    (lambda: ct.grs_power(60, 5, 0.1, 0.3, n_sims=9), "give n_sims=... to a test that simulates"),
    (lambda: ct.ExcessReturnCAPM(Y, F, risk_free=RATE), "takes no risk_free. Write rf="),
    (lambda: ct.PanelCAPM.from_long(Y, F, missing="drop"), "from_long takes no missing. A panel"),
    (lambda: ct.SplitHalf(seed=1), "SplitHalf takes no seed. Leave it out here, and give rng="),
    (lambda: EXCESS.grs_test(rng=1), "grs_test takes no rng. Leave it out here"),
    (lambda: EXCESS.diagnostics(maxlags=3), "Write lags="),
    (lambda: EXCESS.efficiency_test(colour=1), "unexpected keyword argument 'colour'"),
]


@pytest.mark.parametrize(("call", "advice"), MIX_UPS, ids=[advice for _, advice in MIX_UPS])
def test_the_error_says_what_to_type(call, advice):
    with pytest.raises((TypeError, ValueError), match=re.escape(advice)):
        call()


def functions_that_take_rng():
    results = [x for x in vars(ct).values() if isinstance(x, type) and hasattr(x, "summary")]
    owners = [ct, ct.datasets, *(x for x in results if not issubclass(x, ct.SubperiodResults))]
    members = (member for owner in owners for member in vars(owner).items())
    public = [x for name, x in members if not name.startswith("_") and inspect.isfunction(x)]
    return [x for x in public if "rng" in inspect.signature(x).parameters]


@pytest.mark.parametrize("keyword", ["seed", "random_state"])
@pytest.mark.parametrize("function", functions_that_take_rng())
def test_every_function_that_draws_says_to_write_rng(function, keyword):
    with pytest.raises(TypeError, match=f"takes no {keyword}. Write rng="):
        function(**{keyword: 1})
