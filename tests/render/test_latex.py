import re
import shutil
import subprocess
import unicodedata
from dataclasses import replace
from pathlib import Path

import pytest
from reports import every_report

import capmtest as ct


def has(file):
    found = shutil.which("kpsewhich") and subprocess.run(["kpsewhich", file], capture_output=True)
    return bool(found and found.stdout)


needs_latex = pytest.mark.skipif(not has("booktabs.sty"), reason="needs LaTeX with booktabs")


def compiled(folder, body, packages="", points=10):
    """The number of pages, for a document that has no error and nothing sticking out."""
    preamble = f"\\documentclass[{points}pt]{{article}}{packages}"
    text = f"{preamble}\\begin{{document}}\n{body}\n\\end{{document}}"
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
@pytest.mark.parametrize("points", [10, 11, 12])
@pytest.mark.parametrize(
    "options", [{}, {"caption": "5% of $x_1", "label": "tab:a_b", "booktabs": True}]
)
def test_every_table_compiles_within_the_margins(options, points, tmp_path):
    reports = awkward(), awkward().alpha_table(stars=True), *every_report().values()
    body = "\n\\clearpage\n".join(r.summary().as_latex(**options) for r in reports)
    packages = r"\usepackage{booktabs}" if options else ""
    assert compiled(tmp_path, body, packages, points) == len(reports)


@needs_latex
@pytest.mark.parametrize("points", [10, 11, 12])
def test_tables_of_49_assets_fit_one_page_in_any_type(points, tmp_path):
    returns, factors = ct.datasets.simulate_returns(600, 49, 5, rng=0)
    fit = ct.ExcessReturnCAPM(returns, factors).fit()
    reports = fit, fit.alpha_tests(), fit.alpha_tests("split-runs", n_sims=199, rng=0)
    texts = [report.summary(percent=True).as_latex("Industries") for report in reports]
    assert compiled(tmp_path, "\n\\clearpage\n".join(texts), points=points) == 3


@needs_latex
def test_a_long_note_leaves_a_short_table_within_its_page(tmp_path):
    fit = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(60, 30, rng=0)).fit()
    summary = fit.alpha_tests().summary()
    texts = [summary.as_latex("x", notes="A note runs on. " * n) for n in range(20, 140, 15)]
    assert compiled(tmp_path, "\n\\clearpage\n".join(texts), points=12) >= len(texts)


@needs_latex
@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext")
def test_names_are_printed_as_the_user_wrote_them(tmp_path):
    names = ["\u0394c", "\u03b2 low", "x\u22651", "\u2212one", '"x"', "A--B", "C---D", "é"]
    returns, market = ct.datasets.simulate_returns(60, len(names), rng=0)
    fit = ct.ExcessReturnCAPM(returns.set_axis(names, axis=1), market).fit()
    compiled(tmp_path, fit.alpha_table().summary().as_latex())
    command = ["pdftotext", "-raw", "t.pdf", "-"]
    page = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    # The font's capital delta is read back as the increment, which looks the same.
    page = unicodedata.normalize("NFC", page.replace("\u2206", "\u0394").replace(" ", ""))
    assert [name for name in names if name.replace(" ", "") not in page] == []


@needs_latex
def test_greek_letters_and_signs_compile_beside_one_another(tmp_path):
    small, capitals = map(chr, range(0x3B1, 0x3CA)), map(chr, range(0x391, 0x3AA))
    signs = "R\u00b2\u2032 x\u207b\u00b9 \u03f5\u03d1\u03d5 \u2202y\u22610 a\u2081\u2082"
    names = ["".join(small), "".join(capitals).replace("\u03a2", ""), *signs.split()]
    returns, market = ct.datasets.simulate_returns(60, len(names), rng=0)
    text = ct.ExcessReturnCAPM(returns.set_axis(names, axis=1), market).fit().summary().as_latex()
    assert compiled(tmp_path, text) == 1 and r"\alpha\beta\gamma" in text


def test_a_panel_with_stars_centres_all_its_headings():
    returns, market = ct.datasets.simulate_returns(60, 2, rng=0)
    fits = {n: ct.ExcessReturnCAPM(returns + n / 10, market).fit() for n in (0, 1)}
    text = ct.SideBySide(fits).summary(stars=True).as_latex(booktabs=True)
    assert ["*" in cell for cell in rows_of(text)[0]] == [False, False, True]
    assert r" & \multicolumn{1}{c}{0} & \multicolumn{1}{c}{1} \\" in text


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


def rows_of(text):
    """The cells between the middle rule and the bottom one."""
    lines = text.partition("\\midrule\n")[2].partition("\\bottomrule")[0].splitlines()
    return [line.removesuffix(r" \\").split(" & ") for line in lines if " & " in line]


def note_of(report):
    text = report.summary().as_latex("x").partition(r"\begin{minipage}")[2]
    return re.sub(r"\\mbox\{(.*?)\}", r"\1", text.splitlines()[1].partition(" ")[2])


@pytest.mark.parametrize("name", every_report())
def test_every_table_is_one_tabular_with_three_rules(name):
    summary = every_report()[name].summary()
    text = summary.as_latex("x", booktabs=True)
    assert re.findall(r"\\begin\{tabular.?\}|\\\w+rule\b(?<!cmidrule)", text) == [
        r"\begin{tabular*}",
        r"\toprule",
        r"\midrule",
        r"\bottomrule",
    ]
    assert len(set(re.findall(r"\{([\d.]*)\\linewidth\}", text))) == 1
    assert summary.as_latex().count(r"\hline") == 3
    bare = summary.as_latex("x", notes=False)
    assert "minipage" not in bare and "observations" not in bare and "seed" not in bare


@pytest.mark.parametrize("name", every_report())
def test_no_table_has_python_advice_or_the_screens_labels(name):
    text = every_report()[name].summary().as_latex()
    text = re.sub(r"np\.log1p\(market\)|factor2 = 0", "", text)
    assert not re.search(r"\w=|\w\(\)|[a-z]\\_[a-z]|\b(mmc|mc|df|prob|Use|[Rr]aise)\b", text)
    assert not re.search(r"Assumes|(Errors|Draws|Method):", text)


def test_the_note_gives_the_sample_the_draws_and_the_assumption(excess):
    assert note_of(excess.efficiency_test(ct.StudentT(5), n_sims=1999, rng=3)) == (
        "Null hypothesis: all alphas are zero. The sample has 60 observations, 1971-01 to 1975-12. "
        "Inference uses 1,999 Monte Carlo draws (seed 3) and is exact, assuming that the errors "
        "are Student $t$ (d.f. 5), independent of the regressors and independent over time."
    )
    assert (
        "Inference uses a large-sample approximation and is not exact; it assumes that the errors "
        "are independent of the regressors and independent over time."
    ) in note_of(excess.efficiency_test(method="asymptotic"))
    two_stage = note_of(every_report()["two-stage"])
    assert "pretest at 0.025" in two_stage and "(d.f. unknown, 3 candidates)" in two_stage
    halves = note_of(every_report()["split halves"])
    assert "79 random splits of the dates (seed 0) and is exact" in halves
    assert "symmetric given the regressors and independent in sign over time" in halves


def test_a_null_is_printed_without_its_code(excess):
    assert r"Utils:MktRF $\geq$ 1." in note_of(excess.nonlinear_test(ineq="Utils:MktRF >= 1"))
    test = every_report()["pricing"].premia_test({"zero_beta": 0.01})
    assert "holds with the zero-beta rate = 0.01" in note_of(test)


def test_a_panels_summary_has_its_sample_in_one_sentence_and_three_panels():
    panel = every_report()["panel"]
    returns = f"{panel.nobs_by_asset.sum():,} returns of 59 assets on 72 dates"
    assert note_of(panel).startswith(
        f"The sample has {returns}, 2000-01 to 2005-12; 1 more asset is"
    )
    assert re.findall(r"Panel \w: (\w+)", panel.summary().as_latex()) == [
        "Distribution",
        "Highest",
        "Lowest",
    ]


def test_a_rejected_family_is_not_called_exact(french):
    model = ct.ExcessReturnCAPM(french[ct.datasets.INDUSTRIES[:4]], french["MktRF"])
    with pytest.warns(ct.CapmWarning, match="distribution is rejected"):
        test = model.fit().efficiency_test(ct.StudentT([30, 50]), n_sims=79, rng=0)
    assert "may not be exact; it assumes" in note_of(test) and "is exact" not in note_of(test)


def test_only_the_caption_can_be_left_unescaped():
    caption = r"Tests of $\alpha = 0$"
    raw, safe = (awkward().summary().as_latex(caption, escape=x) for x in (False, True))
    assert rf"\caption{{{caption}}}" in raw and r"\$\textbackslash{}alpha" in safe
    assert raw.partition("tabular")[2] == safe.partition("tabular")[2]
    assert r"S\&P\_500 \%" in raw


@needs_latex
def test_decimal_points_line_up_whatever_the_signs_and_stars(tmp_path):
    alphas = [-0.12, 0.0001, 0.011, -0.0095, 0.3, 0.0]
    model = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(120, 6, alphas=alphas, rng=0))
    text = model.fit_subperiods(60).alpha_table((6, 1), stars=True).summary().as_latex()
    assert len(set(re.findall(r"\d\^\{(\*+)", text))) > 1
    # TeX reports where it put each decimal point.
    mark = r"\pdfsavepos\write-1{POINT \the\pdflastxpos}."
    marked = re.sub(r"\$[^$]*\$", lambda x: re.sub(r"(?<=\d)\.", lambda _: mark, x[0]), text)
    compiled(tmp_path, marked)
    places = list(map(int, re.findall(r"POINT (\d+)", (tmp_path / "t.log").read_text())))
    assert len(places) == 24
    for column in (places[::2], places[1::2]):
        assert max(column) - min(column) < 0.01 * 65536  # in points


@pytest.mark.parametrize(("side", "cells"), [(5, 11), (7, 8)])
def test_a_grid_has_its_t_ratios_beside_it_where_they_fit(side, cells):
    fit = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(240, side**2, rng=0)).fit()
    labels = [f"R{i}" for i in range(side)]
    text = fit.alpha_table(rows=labels, stars=True).summary().as_latex(booktabs=True)
    rows = [row for row in rows_of(text) if row[0] in labels]
    assert {len(row) for row in rows} == {cells} and len(rows) == side * (1 + (side == 7))
    assert f"{fit.tvalues.iloc[0, -1]:.2f}" in rows[-1][-1] and r"$t(\alpha)$" in text


@pytest.mark.parametrize(
    ("pvalue", "printed"), [(0.0504, "0.0504"), (0.05, "0.050"), (0.0704, "0.070")]
)
def test_no_pvalue_is_rounded_down_to_a_usual_level(excess, pvalue, printed):
    assert f"${printed}$" in replace(
        excess.grs_test(), pvalue=pvalue, details={}
    ).summary().as_latex().replace(r"\phantom{0}", "")


def test_parts_are_panels(excess):
    text = excess.summary().as_latex(booktabs=True)
    assert re.findall(r"Panel (\w): ([\w ]+)", text) == [
        ("A", "Regressions"),
        ("B", "All the alphas together"),
    ]
    assert "$F(12,47)$ = $1.662$, $p$-value $0.107$" in text


def test_numbers_and_sets_are_mathematics_and_names_are_not(black):
    mispriced = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(alphas=0.03, rng=0)).fit()
    assert "{<}0.001$" in mispriced.grs_test().summary().as_latex()
    assert "{<}0.00001$" in mispriced.grs_test().summary(digits=5).as_latex()
    rays = [(-float("inf"), -0.5), (0.25, float("inf"))]
    found = ct.ZeroBetaSet(**vars(black.zero_beta_confset()) | {"intervals": rays})
    assert r"$(-\infty,\,-0.500]$ $\cup$ $[0.250,\,\infty)$" in found.summary().as_latex()
    text = awkward().summary().as_latex()
    assert "\ninf & " in text and "\n1e-05 & " in text and "The factor is -1." in text


@needs_latex
@pytest.mark.parametrize("caption", [None, "A caption that runs on and on. " * 8])
def test_long_and_wide_tables_compile_and_keep_every_row(caption, tmp_path):
    returns, factors = ct.datasets.simulate_returns(360, 100, 5, rng=0)
    wordy = returns.iloc[:, :30].add_prefix("W" * 30 + " a very long name for a portfolio, ")
    model = ct.ExcessReturnCAPM(returns.iloc[:, :12], factors)
    rolling = model.fit_subperiods(60, step=1).grs_test()
    reports = [
        rolling,
        ct.ExcessReturnCAPM(returns, factors).fit().alpha_table(stars=True),
        ct.ExcessReturnCAPM(returns, factors).fit().alpha_table((10, 10), stars=True),
        ct.ExcessReturnCAPM(wordy, factors.add_suffix("_with_a_long_name")).fit(),
        model.fit_subperiods(60, step=10).alpha_table((3, 4)),
        model.fit_subperiods(12, step=2).grs_test(),  # no window can be tested
        ct.MultivariateRegression(returns, factors).fit(),
    ]
    texts = [report.summary().as_latex(caption) for report in reports]
    assert compiled(tmp_path, "\n\\clearpage\n".join(texts)) > 25
    assert all(texts[0].count(f"\n{window} & ") == 1 for window in rolling.nobs)
    assert all(len(re.findall(rf"\b{name} & ", texts[1])) == 1 for name in returns)


@needs_latex
def test_files_of_earlier_releases_give_latex_without_advice(tmp_path):
    texts = []
    for path in sorted(Path(__file__).parents[1].glob("released/*/saved/*.pkl")):
        if hasattr(loaded := ct.load(path), "summary"):
            texts.append(loaded.summary().as_latex())
            assert not re.search(r"dist=|method=|n\\_sims|\\_test", texts[-1]), path
            if path.stem == "sign_flips":
                assert "dist=" in str(loaded) and "flips the signs" in texts[-1]
    assert compiled(tmp_path, "\n\\clearpage\n".join(texts)) >= len(texts) > 30


@needs_latex
def test_each_of_a_summarys_tables_compiles_alone(excess, tmp_path):
    tables = excess.summary().tables
    texts = [table.as_latex_tabular(center) for table in tables for center in (True, False)]
    assert compiled(tmp_path, "\n\\clearpage\n".join(texts)) == 6 and "Observations" in texts[1]
