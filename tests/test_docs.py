"""Run the code in the README, the pages, the docstrings and the examples."""

import doctest
import importlib
import inspect
import pkgutil
import re
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import capmtest as ct

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("docs/methods/*"))]
PUBLIC = {name: getattr(ct, name) for name in ct.__all__ if name != "datasets"}
PUBLIC |= {f"datasets.{name}": getattr(ct.datasets, name) for name in ct.datasets.__all__}
BLOCK_OR_PICTURE = re.compile(
    r"^```pycon\n(.*?)^```|(?<!````text\n)^```\{shown\} ([^\n]+)", re.MULTILINE | re.DOTALL
)
IS_A_PICTURE = ">>> assert (lambda x: hasattr(x, 'savefig') or 'tabular' in x)({})\n"


def run(text, name):
    test = doctest.DocTestParser().get_doctest(text, {}, name, name, 0)
    result = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test)
    pyplot.close("all")
    assert result.failed == 0
    return result.attempted


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if ">>>" in p.read_text("utf-8")],
    ids=lambda p: p.relative_to(ROOT).as_posix(),
)
def test_pages(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parts = re.findall(BLOCK_OR_PICTURE, page.read_text("utf-8"))
    blocks = [code or IS_A_PICTURE.format(shown) for code, shown in parts]
    assert run("\n".join(blocks), page.name) > 0


def test_no_python_in_the_pages_goes_unrun():
    assert [page.name for page in PAGES if "```python" in page.read_text("utf-8")] == []


def test_the_functions_that_the_methods_point_to_exist():
    text = " ".join(page.read_text("utf-8") for page in PAGES)
    names = set(re.findall(r"`((?:statistics|inference|simulation)\.[\w.]+)`", text))
    assert len(names) > 30 and all(pkgutil.resolve_name(f"capmtest.{name}") for name in names)


def docstrings():
    found = {}
    for owner in filter(callable, PUBLIC.values()):
        members = [
            member for base in getattr(owner, "__mro__", ()) for member in vars(base).values()
        ]
        members = [getattr(member, "__func__", member) for member in members]  # class methods
        for item in (owner, *filter(inspect.isfunction, members)):
            if item.__module__.startswith("capmtest") and ">>>" in (item.__doc__ or ""):
                found[item.__qualname__] = item.__doc__
    return found


@pytest.mark.parametrize("name", docstrings())
def test_docstrings(name):
    assert run(docstrings()[name], name) > 0


def test_the_reference_lists_exactly_what_is_public():
    text = (ROOT / "docs" / "reference.rst").read_text("utf-8")
    assert sorted(re.findall(r"^   (\w[\w.]*)$", text, re.MULTILINE)) == sorted(PUBLIC)


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("quickstart", "F(12, 47) = 1.6621"),
        ("black_capm", "[-0.012793, 0.020531]"),
        ("consumption_premium", "Beta pricing model"),
        ("funds", "Luck against skill"),
        ("demand_system", "Test of linear restrictions"),
        pytest.param("five_year_tables", "9 of 9 tested", marks=pytest.mark.slow),
    ],
)
def test_examples(script, words, capsys):
    runpy.run_path(str(ROOT / "docs" / "examples" / f"{script}.py"))
    assert words in capsys.readouterr().out


def test_the_published_table_runs_on_a_simulated_file_of_its_layout(tmp_path, monkeypatch, capsys):
    names = ["FF25", "US_bonds", "Sov_bonds", "Options", "CDS", "Commod", "FX"]
    returns, factors = ct.datasets.simulate_returns(120, 42, 2, rng=0)
    factors.columns = ["mkt_rf", "intermediary_capital_risk_factor"]
    returns.columns = [f"{name}_{i:02}" for name in names for i in range(1, 7)]
    returns.iloc[:80, 24:30] = returns.iloc[:9, 7] = np.nan
    every = returns.set_axis([f"All_{i:02}" for i in range(1, 43)], axis=1)
    file = pd.concat([factors.assign(rf=0.003), returns + 0.003, every + 0.003], axis=1)
    file.set_axis(file.index.strftime("%Y%m.0")).to_csv(tmp_path / "x.csv", index_label="yyyymm")
    monkeypatch.setattr("sys.argv", ["script", str(tmp_path / "x.csv")])
    runpy.run_path(str(ROOT / "docs" / "examples" / "he_kelly_manela.py"), run_name="__main__")
    rows = {line.split()[0]: line.split()[1:] for line in capsys.readouterr().out.splitlines()[1:]}
    assert list(rows) == [*names, "All"] and rows["All"][-2:] == ["3.10", "none"]
    swaps = ct.BetaPricingModel(returns.iloc[80:, 24:30], factors.iloc[80:]).fit()
    for name, fit in {"CDS": swaps, "All": ct.PanelCAPM(returns, factors).fit()}.items():
        assert rows[name][0] == f"{100 * fit.premia().params.iloc[2]:.2f}"
    assert f"{100 * swaps.premia_confset()[factors.columns[1]].intervals[0][1]:.2f}" in rows["CDS"]


@pytest.mark.filterwarnings("ignore::capmtest.CapmWarning")
def test_the_study_of_real_residuals_finds_nothing_in_normal_noise(monkeypatch):
    """Drawing 60 dates from only 60 would make GRS reject 16% to 21% of these samples."""
    monkeypatch.syspath_prepend(ROOT / "docs" / "studies")
    study, rng = importlib.import_module("real_residuals"), np.random.default_rng(0)
    history = study.History.of(*map(np.asarray, ct.datasets.simulate_returns(740, 25, rng=0)))
    fits = (ct.ExcessReturnCAPM(*history.dates(60, rng)).fit() for _ in range(400))
    assert np.mean([fit.grs_test().reject() for fit in fits]) < 0.11
