"""Are the best of 1,000 simulated funds better than luck? One in twenty has skill."""

import numpy as np

import capmtest as ct

skill = np.where(np.arange(1000) % 20 == 0, 0.006, 0.0)
returns, factors = ct.datasets.simulate_funds(360, 1000, alphas=skill, rng=0)
# As a database delivers them: a row for each fund and month of its life.
table = returns.reset_index().melt("month", value_name="ret").dropna()

funds = ct.PanelCAPM.from_long(table, factors, date="month", asset="fund", returns="ret")
fit = funds.fit()
rolling_betas = funds.fit_subperiods("60M", step="1M").params["market"]
print(
    fit.summary(percent=True),
    fit.luck_test(rng=0),
    fit.luck_test(dist="bootstrap", rng=0),
    funds.fit("HC3").t_test("market = 1"),
    fit.alpha_tests("split-half", rng=0).summary(percent=True),
    fit.premia(maxlags=6).summary(percent=True),
    rolling_betas.dropna(axis=1, thresh=250).iloc[::60, :5].round(2),
    sep="\n\n",
)
