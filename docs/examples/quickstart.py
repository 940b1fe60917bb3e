"""Does the CAPM price twelve industries? An exact answer that assumes only symmetric errors."""

import capmtest as ct

data = ct.datasets.load_french().loc["1971":"1975"]
industries = data[ct.datasets.INDUSTRIES]

results = ct.ExcessReturnCAPM(industries, data["MktRF"], rf=data["RF"]).fit()
print(results.summary(), end="\n\n")
print(results.efficiency_test(dist="symmetric", rng=0))
