"""Do the market and consumption growth price nine size-value portfolios, in quarterly data?"""

import pandas as pd
import statsmodels.api as sm

import capmtest as ct

monthly = ct.datasets.load_french()
monthly["market"] = monthly["MktRF"] + monthly["RF"]
# Only total returns compound, so the rate is subtracted afterwards.
quarterly = (1 + monthly).groupby(monthly.index.asfreq("Q")).prod() - 1

macro = sm.datasets.macrodata.load_pandas().data
macro.index = pd.period_range("1959Q1", periods=len(macro), freq="Q")
factors = pd.DataFrame(
    {
        "market": quarterly["market"] - quarterly["RF"],
        "consumption": (macro["realcons"] / macro["pop"]).pct_change(),
    }
)

assets = quarterly.filter(regex="S.V")
results = ct.BetaPricingModel(assets, factors, rf=quarterly["RF"], missing="drop").fit()
print(
    results.summary(percent=True),
    results.premia("gls", cov_type="shanken").summary(percent=True),
    results.premia_test({"consumption": 0}),
    results.premia_confset(dist="t", rng=0).summary(percent=True),
    sep="\n\n",
)
