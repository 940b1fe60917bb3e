import csv
import io
import re
import shutil
import subprocess

import numpy as np
import pytest
from matplotlib import pyplot
from pytest import approx
from reports import every_report
from statsmodels.iolib.summary import Summary

import capmtest as ct

NAMES = ["<b>", "S&P_500 %", "=SUM(A1)", "[a]\\b{$^~#"]


@pytest.fixture
def awkward(frames):
    return ct.ExcessReturnCAPM(
        frames[0].set_axis(NAMES, axis=1), frames[1]["market"].rename("+m<i>")
    ).fit()


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.mark.parametrize("name", every_report())
def test_every_object_prints_shows_and_exports(name):
    report = every_report()[name]
    summary = report.summary()
    assert isinstance(summary, Summary)
    assert str(report) == repr(report) == summary.as_text() == str(summary)
    assert report._repr_html_() == summary.as_html() and "<table" in summary.as_html()
    assert max(map(len, str(report).splitlines())) <= 100
    assert len(report.summary_frame()) > 0 and summary.as_csv()


def test_a_table_states_the_null_the_errors_and_exactness(excess):
    text = str(excess.efficiency_test(ct.StudentT(5), rng=0))
    assert all(
        words in text
        for words in ("all alphas are zero", "Student t, df = 5", "Exact   yes", "seed 0")
    )
    assert "Exact   no" in str(excess.efficiency_test(method="asymptotic"))


def test_the_summary_shows_the_estimates(excess):
    row = next(line for line in str(excess.summary()).splitlines() if line.startswith("Chems"))
    expected = excess.summary_frame().drop(columns="alpha_pvalue").loc["Chems"]
    assert [float(cell) for cell in row.split()[1:]] == approx(expected.tolist(), rel=0.005)
    assert expected["beta_MktRF"] == excess.betas.loc["Chems", "MktRF"]


def test_names_stay_text(awkward):
    for report in (
        awkward,
        awkward.active_portfolio(),
        awkward.linear_test("`=SUM(A1):const`, <b>:+m<i> = 1"),
    ):
        summary = report.summary()
        for html in (summary.as_html(), *(table.as_html() for table in summary.tables)):
            assert "<b>" not in html and "<i>" not in html
        assert "&lt;b&gt;" in summary.as_html()
        cells = [cell for row in csv.reader(io.StringIO(summary.as_csv())) for cell in row]
        assert not [cell for cell in cells if re.match(r"[=+@]|-\D", cell)]
    assert "'=SUM(A1)" in awkward.summary().as_csv()
    assert r"S\&P\_500 \%" in awkward.summary().as_latex()


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdflatex")
def test_the_latex_compiles(awkward, tmp_path):
    body = "\n\n".join(r.summary().as_latex() for r in (awkward, *every_report().values()))
    (tmp_path / "t.tex").write_text(
        f"\\documentclass{{article}}\\begin{{document}}\n{body}\n\\end{{document}}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "t.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout


def test_many_assets_long_names_and_small_numbers_stay_legible():
    returns, factors = ct.datasets.simulate_returns(300, 100, 5, rng=0)
    returns = returns.add_prefix("A rather long name for a portfolio, ")
    results = ct.ExcessReturnCAPM(returns / 100, factors / 100).fit()
    lines = str(results.summary()).splitlines()
    assert max(map(len, lines)) <= 100
    assert not [line for line in lines if line.lstrip().startswith("std err")]
    alphas = [float(line[44:].split()[0]) for line in lines if line.startswith("A rather")][:100]
    assert alphas == approx(results.alphas.tolist(), abs=results.alphas.abs().median() / 100)


def test_a_set_in_many_pieces_keeps_them_all_and_stays_readable(black):
    found = black.zero_beta_confset()
    pieces = [(-0.5 + i / 100, -0.4999 + i / 100) for i in range(40)] + found.intervals
    many = ct.ZeroBetaSet(**vars(found) | {"intervals": pieces})
    assert "38 narrower" in " ".join(str(many).split()) and "0.020531" in str(many)
    assert len(many.summary_frame()) == 41 and len(str(many).splitlines()) < 20


PLOTS = [(name, "plot") for name, report in every_report().items() if hasattr(report, "plot")]
PLOTS += [(name, plot) for name in ("excess", "black") for plot in ("plot_frontier", "plot_sml")]


@pytest.mark.parametrize(("name", "method"), [*PLOTS, ("two-stage", "plot_profile")])
def test_plots_draw_on_the_axes_given(name, method):
    figure, (left, right) = pyplot.subplots(1, 2)
    assert getattr(every_report()[name], method)(ax=right) is figure
    assert right.has_data() and right.get_title() and not left.has_data()
    figure.canvas.draw()


def test_the_frontiers_lines_have_the_sharpe_ratios_and_the_best_is_tangent(awkward):
    awkward.plot_sml().canvas.draw()  # a name is not mathematics
    figure = awkward.plot_frontier()
    curve, *_, best, benchmark = (line.get_xydata() for line in figure.axes[0].lines)
    assert [line[1, 1] / line[1, 0] for line in (best, benchmark)] == approx(
        [awkward.sharpe_max, awkward.sharpe_benchmark]
    )
    assert np.abs(curve[:, 1] / curve[:, 0]).max() == approx(awkward.sharpe_max, rel=0.01)


def test_the_market_lines_gaps_are_the_alphas(excess):
    gaps = [
        np.diff(segment[:, 1])[0]
        for segment in excess.plot_sml().axes[0].collections[0].get_segments()
    ]
    assert gaps == approx(excess.alphas.tolist())


def test_power_curves():
    best = np.linspace(0.2, 1, 9)
    lines = ct.plot_power([60, 120], 20, 0.2, best).axes[0].lines
    assert lines[1].get_ydata() == approx(ct.grs_power(120, 20, 0.2, best))
    (line,) = ct.plot_power(60, np.arange(1, 59), 0.0, gain_per_asset=0.002).axes[0].lines
    assert 1 + np.argmax(line.get_ydata()) == ct.grs_best_n_assets(60, 0.002)
