"""What a type checker tells a user of the library."""

import re
from pathlib import Path

from mypy import api

import capmtest as ct

PROGRAM = """
import capmtest as ct
returns, market = ct.datasets.simulate_returns()
model, black = ct.ExcessReturnCAPM(returns, market), ct.BlackCAPM(returns, market)
results = model.fit()
pvalue: float = results.efficiency_test("t", method="mmc", statistic="hac").pvalue
w: float = results.grs_test().details["w"]
first: ct.HypothesisTest = model.fit_subperiods(60).grs_test().results["2000 to 2004"]
rates: ct.ZeroBetaSet = black.fit_subperiods(60).zero_beta_confset(0.1, rng=0).results[""]
ct.ExcessReturnCAPM.from_formula("a ~ x", returns).fit().grs_test()
results.efficiency_test(method="mcc")  # wrong
results.efficiency_test(statistic="LR")  # wrong
black.fit().spanning_test("stepdown")  # wrong
results.grs_test().pvaleu  # wrong
results.grs_test().details["W"]  # wrong
results.alhpas  # wrong
model.fit_subperiods(60).grs_tset()  # wrong
model.fit_subperiods(60).efficiency_test(method="mcc")  # wrong
black.fit_subperiods(60).grs_test()  # wrong
ct.ExcessReturnCAPM(returns, market, missing="none")  # wrong
"""


def test_misspelt_names_and_options_are_type_errors(tmp_path, monkeypatch):
    monkeypatch.setenv("MYPYPATH", str(Path(ct.__file__).parents[1]))
    options = ["--config-file=", "--ignore-missing-imports", "--follow-imports=silent"]
    # Other libraries' types take long to read, and none of these errors involves them.
    report, _, _ = api.run(
        [*options, "--no-site-packages", f"--cache-dir={tmp_path}", "-c", PROGRAM]
    )
    flagged = {int(line) for line in re.findall(r"^<string>:(\d+): error", report, re.MULTILINE)}
    lines = enumerate(PROGRAM.splitlines(), start=1)
    assert flagged == {number for number, line in lines if line.endswith("# wrong")}, report
