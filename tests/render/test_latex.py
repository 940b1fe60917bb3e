import re
import shutil
import subprocess

import pytest
from reports import every_report

import capmtest as ct


def has(file):
    found = shutil.which("kpsewhich") and subprocess.run(["kpsewhich", file], capture_output=True)
    return bool(found and found.stdout)


needs_latex = pytest.mark.skipif(not has("booktabs.sty"), reason="needs LaTeX with booktabs")


def compiled(folder, body, packages=""):
    """The number of pages, for a document that has no error and nothing sticking out."""
    text = f"\\documentclass{{article}}{packages}\\begin{{document}}\n{body}\n\\end{{document}}"
    (folder / "t.tex").write_text(text)
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "t.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0 and not re.search("Overfull|too large", run.stdout), run.stdout
    return int(re.search(r"\((\d+) page", run.stdout)[1])


def awkward():
    returns, market = ct.datasets.simulate_returns(60, 5, rng=0)
    names = ["S&P_500 %", "[a]\\b{$^~#", "inf", "1e-05", "*<b>"]
    return ct.ExcessReturnCAPM(returns.set_axis(names, axis=1), market["market"].rename("-1")).fit()


@needs_latex
@pytest.mark.parametrize(
    "options", [{}, {"caption": "5% of $x_1", "label": "tab:a_b", "booktabs": True}]
)
def test_every_table_compiles_within_the_margins(options, tmp_path):
    reports = awkward(), awkward().alpha_table(stars=True), *every_report().values()
    body = "\n\\clearpage\n".join(r.summary().as_latex(**options) for r in reports)
    assert compiled(tmp_path, body, r"\usepackage{booktabs}" * bool(options)) == len(reports)


@needs_latex
@pytest.mark.parametrize(("n_assets", "pages"), [(25, 1), (49, 1), (100, 2)])
@pytest.mark.parametrize("caption", [None, "Five factors"])
def test_a_five_factor_summary_fits_its_pages(n_assets, pages, caption, tmp_path):
    returns, factors = ct.datasets.simulate_returns(600, n_assets, 5, rng=0)
    factors.columns = ["Mkt-RF", "SMB", "HML", "RMW", "CMA"]
    text = ct.ExcessReturnCAPM(returns, factors).fit().summary().as_latex(caption)
    assert compiled(tmp_path, text) == pages
    assert f"asset{n_assets} &" in text and "standard errors are left out" in text


def test_captions_labels_and_rules(excess):
    text = excess.summary().as_latex("R&D", "tab:rd", booktabs=True)
    assert (
        "\\caption{R\\&D}\n\\label{tab:rd}" in text and r"\toprule" in text and "hline" not in text
    )
    plain = excess.summary().as_latex()
    assert "toprule" not in plain and r"\begin{table}" not in plain and "CAPM in excess" in plain
    with pytest.raises(ValueError, match="label may hold only"):
        excess.summary().as_latex(label="a}b")


def test_numbers_and_sets_are_mathematics_and_names_are_not(black):
    mispriced = (
        ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(alphas=0.03, rng=0)).fit().grs_test()
    )
    digits, power = f"{mispriced.pvalue:.1e}".split("e")
    assert rf"${digits}\times10^{{{int(power)}}}$" in mispriced.summary().as_latex()
    rays = [(-float("inf"), -0.5), (0.25, float("inf"))]
    found = ct.ZeroBetaSet(**vars(black.zero_beta_confset()) | {"intervals": rays})
    assert r"($-\infty$, $-0.5$] $\cup$ [0.25, $\infty$)" in found.summary().as_latex().replace(
        "{[}", "["
    )
    text = awkward().summary().as_latex()
    assert "\ninf & " in text and "\n1e-05 & " in text and "Factors & -1 " in text


@pytest.mark.parametrize("name", every_report())
def test_there_is_no_python_in_the_notes(name):
    notes = every_report()[name].summary().as_latex().partition("minipage")[2]
    assert not re.search(r"\w=|\w\(\)|[a-z]\\_[a-z]", notes.replace(r"zero\_beta", ""))
