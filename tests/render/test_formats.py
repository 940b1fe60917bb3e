"""The paper's table as HTML and as a frame, its note, and users' text in every format."""

import csv
import io
import re
from html.parser import HTMLParser

import openpyxl
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from reports import every_report
from statsmodels.iolib.table import SimpleTable

import capmtest as ct

OUR_TAGS = {"table", "caption", "thead", "tbody", "tr", "th", "td", "div", "span", "var"}


class Page(HTMLParser):
    """The tags of some HTML, and the text of each row's cells."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.rows, self._cell = [], [], None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        if tag == "tr":
            self.rows.append([])
        if tag in ("td", "th"):
            self._cell = ""

    def handle_data(self, data):
        if self._cell is not None:
            self._cell += data

    def handle_endtag(self, tag):
        if tag in ("td", "th"):
            self.rows[-1].append(self._cell)
            self._cell = None


@pytest.mark.parametrize("name", every_report())
def test_the_html_is_one_table_with_the_frames_rows_and_note(name):
    summary = every_report()[name].summary()
    page, frame = Page(summary.as_html()), summary.as_frame()
    assert page.tags.count("table") == 1 and set(page.tags) <= OUR_TAGS

    def cells(row):
        return [x.strip().replace("\N{MINUS SIGN}", "-").replace("∞", "inf") for x in row if x]

    shown = list(map(cells, page.rows))
    for label, *row in frame.itertuples():
        assert all(type(cell) is str for cell in row) and cells([label, *row]) in shown
    assert cells([frame.attrs["note"]]) == shown[-1] or not frame.attrs["note"]
    assert not re.search(
        r"zero_beta|Sh2|R-squared|std err|\w=\S", " ".join(map(" ".join, page.rows))
    )


@pytest.mark.parametrize("name", every_report())
def test_a_papers_note_is_about_five_lines(name):
    """A line of the note holds about 90 characters."""
    assert (
        len(every_report()[name].summary(percent=name != "regression").as_frame().attrs["note"])
        < 600
    )


def test_stars_leave_the_digits_of_html_in_line():
    alphas = [-0.02, 0.0001, 0.0035, 0.011]
    fit = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(120, 4, alphas=alphas, rng=0)).fit()
    column = [row[1] for row in Page(fit.alpha_table(stars=True).summary().as_html()).rows[1:5]]
    assert len({cell.count("*") for cell in column}) > 1
    assert {len(cell.partition(".")[2]) for cell in column} == {5}


def test_parentheses_and_counts_line_up_with_starred_estimates_in_html(excess):
    returns = excess.model.endog + 0.02
    fits = {"fit": ct.ExcessReturnCAPM(returns, excess.model.exog[:, 1]).fit()}
    rows = Page(ct.SideBySide(fits).summary(stars=True, digits=2).as_html()).rows
    estimate, ratio, count = rows[1][1], rows[2][1], rows[-3][1]
    assert estimate.strip().endswith("***") and ratio.strip().endswith(")")
    assert len(estimate.partition(".")[2]) == len(ratio.partition(".")[2]) == len(".00)***") - 1
    assert count.strip() == "60" and len(count) == len("60)***")


@pytest.mark.parametrize("notes", [True, False])
def test_the_rules_of_html_are_its_cells_own(excess, notes):
    """A word processor drops the borders of groups of rows."""
    rows = re.findall(r"<tr>.*", excess.alpha_table().summary().as_html(notes))
    ruled = [re.findall(r"border-(\w+):", row) for row in rows]
    assert ruled[0] == ["top", "bottom"] * 3 and ruled[12] == ["bottom"] * 3
    assert not any(ruled[1:12] + ruled[13:])


def test_html_repeats_on_each_page_only_the_headings_of_every_panel(excess):
    grids = excess.model.fit_subperiods(30).alpha_table((3, 4)).summary().as_html()
    assert "Panel A" not in grids.partition("</thead>")[0] and "</thead>" in grids
    assert "</thead>" not in excess.summary().as_html()


def test_assumptions_that_differ_stand_in_the_table_and_shared_ones_in_the_note(excess):
    tests = {"GRS": excess.grs_test(), "Large": excess.efficiency_test(method="asymptotic")}
    alike = ct.SideBySide(tests).summary().as_frame()
    assert "also assume that the errors are independent of the" in alike.attrs["note"]
    assert "Panel C: Assumptions" not in alike.index
    tests["Halves"] = excess.efficiency_test("split-half", n_sims=79, rng=0)
    mixed = ct.SideBySide(tests).summary().as_frame()
    assert list(mixed.index[-4:]) == ["Panel C: Assumptions", "Test", "GRS, Large", "Halves"]
    assert "errors are symmetric" in mixed.iloc[-1, 0] and "assume" not in mixed.attrs["note"]


def test_a_grid_goes_to_a_spreadsheet_as_a_grid():
    fit = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(120, 25, rng=0)).fit()
    frame = fit.alpha_table((5, 5), digits=2).summary().as_frame()
    estimates, ratios = (frame[name] for name in frame.columns.unique(0))
    assert estimates.shape == ratios.shape == (5, 5)
    assert estimates.iloc[1, 2] == f"{100 * fit.alphas.iloc[7]:.2f}"
    file = io.BytesIO()
    frame.to_excel(file)
    rows = list(openpyxl.load_workbook(file).active.values)
    assert [list(row[1:]) for row in rows[-5:]] == frame.to_numpy().tolist()


def test_a_users_note_follows_the_units_in_every_format(excess):
    for summary, units in (
        (excess.alpha_table(stars=True).summary(), "Alphas are in percent per period."),
        (excess.summary(percent=True), "Returns are in percent."),
    ):
        assert summary.as_frame("Mine & $x$.").attrs["note"] == f"{units} Mine & $x$."
        assert Page(summary.as_html("Mine <b>")).rows[-1] == [f"{units} Mine <b>"]
        assert rf"{units} Mine \& \$x\$." in summary.as_latex(notes="Mine & $x$.")
        assert f"{units} Mine $x$." in summary.as_latex(notes="Mine $x$.", escape=False)
        assert "observations" not in summary.as_latex(notes="Mine")
        summary.add_extra_txt(["Mine too."])
        assert f"{units} Mine too." in summary.as_latex()
        assert "percent" in str(summary) and str(summary).endswith("Mine too.")
    with pytest.raises(ValueError, match="one string"):
        summary.as_latex(notes=["a", "b"])


def test_tables_that_a_user_removes_or_adds_are_followed_by_every_format(excess):
    summary = excess.summary()
    del summary.tables[1]
    summary.tables.append(SimpleTable([["mine", "<7>"]], ["what", "value"]))
    for text in (summary.as_text(), summary.as_csv(), summary.as_html(), summary.as_latex()):
        assert "Chems" not in text and "mine" in text and "GRS test" in text
    assert "&lt;7&gt;" in summary.as_html()


def test_a_paper_keeps_the_order_of_tables_that_a_user_has_changed(excess):
    summary = excess.summary()
    del summary.tables[0]
    summary.tables.append(SimpleTable([["alone"]], ["one column"]))
    names = list(summary.as_frame().index)
    assert names.index("Chems") < names.index("GRS test") < names.index("alone")


def unescaped(latex):
    """What TeX prints of text, for the commands that stand for one character."""
    for command, character in {
        r"\allowbreak{}": "",
        r"\texttt{\char34}": '"',
        r"\textasciitilde{}": "~",
        r"\textasciicircum{}": "^",
        r"\textless{}": "<",
        r"\textgreater{}": ">",
        r"\textbar{}": "|",
        r"\`{}": "\0",
        "`": "'",
        "\0": "`",
    }.items():
        latex = latex.replace(command, character)
    escape = r"\\textbackslash\{\}|\\([&%$#_{}])|\{([\[*]?)\}"
    return re.sub(escape, lambda x: x[1] or x[2] or ("" if x[0] == "{}" else "\\"), latex)


@given(st.text("ab1 &%$#_{}[]*\\~^<>|\"'`=+-@,;.!?/", min_size=1, max_size=10).map(str.strip))
@example("Market, value-weighted")
@example("=SUM(A1)")
@example("<script>")
@example("zero_beta =")
@example("R-squared")
@example("1e-05")
def test_users_text_stays_text_in_every_format(text):
    text = " ".join(text.split()) or "x"
    asset, factor, model = text, f"{text}f", f"{text}m"
    returns, market = ct.datasets.simulate_returns(40, 2, rng=0)
    returns, market = returns.set_axis([asset, "other"], axis=1), market["market"].rename(factor)
    fit = ct.ExcessReturnCAPM(returns, market).fit()
    summary = ct.SideBySide({model: fit}).summary()

    assert f"\n{asset} " in summary.as_text() and summary.tables[1].header == ["", model]
    page = Page(summary.as_html())
    assert set(page.tags) <= OUR_TAGS and page.rows[0][1] == model and page.rows[1][0] == asset
    assert f"The factor is {factor}." in page.rows[-1][0]
    assert Page(summary.as_html(text)).rows[-1] == [text]

    latex = summary.as_latex(text, notes=text)
    lines = [line.removesuffix(r" \\") for line in latex.splitlines()]
    assert asset in [unescaped(line.split(" & ")[0]) for line in lines if " & " in line]
    assert unescaped(re.search(r"\\caption\{(.*)\}", latex)[1]) == text
    assert unescaped(lines[lines.index(r"\end{minipage}") - 1].partition(" ")[2]) == text

    cells = [cell for row in csv.reader(io.StringIO(summary.as_csv())) for cell in row]
    assert asset in cells or f"'{asset}" in cells
    assert not [cell for cell in cells if re.match(r"[=@]|[-+][^\d.]", cell)]
    file, frame = io.BytesIO(), summary.as_frame()
    frame.to_excel(file)
    sheet = openpyxl.load_workbook(file).active
    assert frame.index[0] in (asset, f"'{asset}")
    assert not [cell for row in sheet for cell in row if cell.data_type == "f"]


def test_the_chi_square_and_its_degrees_of_freedom_reach_the_paper(excess):
    summary = excess.efficiency_test(method="asymptotic").summary()
    assert r"$\chi^2(12)$" in summary.as_latex() and "chi-square(12)" in str(summary)


def test_a_panels_limits_are_headed_as_other_models(excess):
    for results in (every_report()["small panel"], excess):
        assert {"2.5%", "97.5%"} <= set(results.summary(0.05).as_frame())


def test_sets_by_window_name_the_zero_beta_rate():
    assert "zero-beta rate" in every_report()["window rates"].summary().as_frame().attrs["note"]
