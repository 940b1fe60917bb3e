"""The five-year tables of Beaulieu, Dufour and Khalaf (2003), for the French industries."""

import pandas as pd

import capmtest as ct

data = ct.datasets.load_french().loc["1951":"1995"]
# As in the paper, every January and October 1987 are left out.
data = data[(data.index.month != 1) & (data.index != pd.Period("1987-10"))]
model = ct.ExcessReturnCAPM(data[ct.datasets.INDUSTRIES], data["MktRF"], rf=data["RF"])
windows = model.fit_subperiods("5Y")

tables = {dist: windows.efficiency_test(dist, rng=0) for dist in ("normal", "t", "mixture")}
print(*tables.values(), ct.SideBySide(tables), sep="\n\n", end="\n\n")
for dist in ("normal", "t"):
    print(windows.diagnostics(dist, rng=0), end="\n\n")
