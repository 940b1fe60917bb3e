"""What each figure draws, against the numbers that it stands for."""

import itertools

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.dates import date2num
from pytest import approx
from reports import every_report
from scipy import stats

import capmtest as ct

PLOTS = [(name, "plot") for name, report in every_report().items() if hasattr(report, "plot")]
OTHERS = "premia sets", "window comparison", "window premia", "window luck", "window alphas"
SIDE_BY_SIDE = "whole tests", "several premia", "several alphas", "window models"
OF_PANELS = "several luck tests", "window bootstrap", "window t tests"
PLOTS = [plot for plot in PLOTS if plot[0] not in OTHERS + SIDE_BY_SIDE + OF_PANELS]
PLOTS += [
    (name, plot)
    for name in ("excess", "black", "zero cost")
    for plot in ("plot_frontier", "plot_sml")
]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def drawn(figure, label):
    """The one artist whose label starts so."""
    ax = figure.axes[0]
    (found,) = (a for a in ax.get_children() if str(a.get_label()).startswith(label))
    return found


def across(patch):
    """The least and greatest x of a shaded span."""
    x = patch.get_patch_transform().transform(patch.get_path().vertices)[:, 0]
    return x.min(), x.max()


@pytest.mark.parametrize(("name", "method"), [*PLOTS, ("two-stage", "plot_profile")])
def test_plots_draw_on_the_axes_given(name, method):
    figure, (left, right) = pyplot.subplots(1, 2)
    assert getattr(every_report()[name], method)(ax=right) is figure
    assert right.has_data() and right.get_title() and not left.has_data()
    figure.canvas.draw()


def test_the_histogram_is_the_draws_and_the_line_the_observed_value(excess):
    test = excess.efficiency_test(ct.StudentT(5), rng=0)
    figure = test.plot()
    assert drawn(figure, "observed").get_xdata() == approx([test.statistic] * 2)
    bars = figure.axes[0].patches
    below = np.cumsum([bar.get_height() for bar in bars])
    assert below[-1] == 999
    for bar, count in zip(bars[1:], below, strict=False):
        assert count == (test.null_distribution < bar.get_x()).sum()
    assert figure.axes[0].get_title().endswith(f"p = {test.pvalue:.4f}")


@pytest.mark.parametrize(
    ("call", "law", "label"),
    [
        (lambda r: r.grs_test(), stats.f(12, 47), "F(12, 47)"),
        (lambda r: r.efficiency_test(method="asymptotic"), stats.chi2(12), "chi-square(12)"),
        (lambda r: r.pesaran_yamagata_test(), stats.norm, "normal"),
    ],
)
def test_a_closed_form_is_drawn_as_its_density_with_the_tail_shaded(excess, call, law, label):
    test = call(excess)
    figure = test.plot()
    x, y = drawn(figure, label).get_data()
    assert y == approx(law.pdf(x), abs=y.max() / 500)
    assert drawn(figure, "observed").get_xdata() == approx([test.statistic] * 2)
    shaded = figure.axes[0].collections[0].get_paths()[0].vertices[:, 0]
    assert (shaded.min(), shaded.max()) == approx((test.statistic, x[-1]), abs=x[1] - x[0])


def test_the_profile_and_the_shape_set_draw_their_pvalues(excess):
    test = excess.efficiency_test(ct.StudentT([6, 9, 30]), n_sims=199, rng=0)
    for figure, pvalues, cutoff in (
        (test.plot_profile(alpha=0.1), test.profile, 0.075),
        (test.shape_confset.plot(), test.shape_confset.pvalues, 0.025),
    ):
        assert drawn(figure, "p-value").get_ydata() == approx(pvalues.to_numpy())
        ticks = {t.get_position()[0]: float(t.get_text()) for t in figure.axes[0].get_xticklabels()}
        assert [ticks[x] for x in drawn(figure, "p-value").get_xdata()] == pvalues.index.tolist()
        assert drawn(figure, "cut-off").get_ydata() == approx([cutoff] * 2)


def test_the_zero_beta_curve_is_the_tests_pvalue_and_the_shading_is_the_set(black):
    found = black.zero_beta_confset()
    figure = found.plot()
    for rate, pvalue in drawn(figure, "p-value").get_xydata()[::40]:
        assert pvalue == approx(black.zero_beta_test(rate).pvalue)
    (span,) = figure.axes[0].patches
    assert across(span) == approx((-0.0127931961, 0.0205310186))
    assert drawn(figure, "estimate").get_xdata() == approx([black.zero_beta] * 2)
    assert drawn(figure, "cut-off").get_ydata() == approx([0.05] * 2)


def test_windows_draw_their_pvalues_and_their_sets(french):
    data = french.loc["1961":"1975"]
    windows = ct.BlackCAPM(data[ct.datasets.INDUSTRIES], data["MktRF"] + data["RF"])
    windows = windows.fit_subperiods("5Y")
    tests, sets = windows.efficiency_test(), windows.zero_beta_confset(0.01)
    figure = tests.plot()
    assert drawn(figure, "p-value").get_ydata() == approx(tests.pvalues.to_numpy())
    assert [tick.get_text() for tick in figure.axes[0].get_xticklabels()] == list(tests.results)
    figure = sets.plot()
    view = figure.axes[0].get_ylim()
    expected = [
        [[place, end] for end in np.clip(piece, *view)]
        for place, found in enumerate(sets.results.values())
        for piece in found.intervals
    ]
    assert expected and sets.summary_frame()["is_empty"].any()
    assert np.array(drawn(figure, "99% set").get_segments()) == approx(np.array(expected))
    marks = sorted(tuple(xy) for line in figure.axes[0].lines for xy in line.get_xydata())
    assert marks == list(enumerate(sets.summary_frame()["estimate"]))


def test_the_frontiers_lines_have_the_sharpe_ratios_and_the_best_is_tangent(frames):
    results = ct.ExcessReturnCAPM(
        frames[0].set_axis(["$^", "b", "c", "d"], axis=1), frames[1]
    ).fit()
    results.plot_sml().canvas.draw()  # a name is not mathematics
    figure = results.plot_frontier()
    ends = [drawn(figure, label).get_xydata()[1] for label in ("best:", "benchmark:")]
    assert [y / x for x, y in ends] == approx([results.sharpe_max, results.sharpe_benchmark])
    x, y = drawn(figure, "sample frontier").get_data()
    assert np.abs(y / x).max() == approx(results.sharpe_max, rel=0.01)
    points = np.column_stack([frames[0].std(ddof=0), frames[0].mean()])
    assert np.array(drawn(figure, "assets").get_offsets()) == approx(points)


def test_the_market_lines_gaps_are_the_alphas(excess):
    segments = np.array(drawn(excess.plot_sml(), "pricing errors").get_segments())
    assert np.diff(segments[:, :, 1]).ravel() == approx(excess.alphas.tolist())
    assert segments[:, 0, 0] == approx(excess.betas["MktRF"].tolist())


def test_power_curves():
    best = np.linspace(0.2, 1, 9)
    (ax,) = ct.plot_power([60, 120], 20, 0.2, best).axes
    lines = ax.lines
    assert (ax.get_xlabel(), lines[1].get_label()) == ("best Sharpe ratio", "observations = 120")
    assert lines[1].get_ydata() == approx(ct.grs_power(120, 20, 0.2, best))
    (line,) = ct.plot_power(60, np.arange(1, 59), 0.0, gain_per_asset=0.002).axes[0].lines
    assert 1 + np.argmax(line.get_ydata()) == ct.grs_best_n_assets(60, 0.002)


@pytest.mark.parametrize("count", [12, 30])
def test_names_do_not_overprint_and_can_be_turned_off(french, count):
    results = ct.ExcessReturnCAPM(
        french.iloc[:, 5 : 5 + count], french.iloc[:, :4], french["RF"]
    ).fit()
    figure = results.plot_sml()
    figure.canvas.draw()
    ax = figure.axes[0]
    boxes = [text.get_window_extent() for text in ax.texts]
    assert sorted(text.get_text() for text in ax.texts) == sorted(results.alphas.index)
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert ax.get_legend().get_window_extent().y0 >= ax.get_window_extent().y1 - 1
    x = drawn(figure, "assets").get_offsets()[:, 0]
    assert np.ptp(x) > 0.75 * np.ptp(ax.get_xlim())
    assert not results.plot_sml(labels=False).axes[0].texts


def test_the_efficient_branch_gets_the_room(french):
    figure = (
        ct.ExcessReturnCAPM(french.iloc[:, 5:], french["MktRF"], french["RF"]).fit().plot_frontier()
    )
    (x, y), (low, high) = drawn(figure, "sample frontier").get_data(), figure.axes[0].get_ylim()
    assert y[x.argmin()] < low + 0.4 * (high - low)


def test_tiny_pvalues_get_a_log_scale_and_clipped_sets_get_arrows(black):
    mispriced = ct.datasets.simulate_returns(240, 4, alphas=[0.02, -0.02, 0.02, -0.02], rng=0)
    assert ct.BlackCAPM(*mispriced).fit().zero_beta_confset().plot().axes[0].get_yscale() == "log"
    weak = ct.BlackCAPM(*ct.datasets.simulate_returns(120, betas=1, rng=0))
    for report, count in (
        (black.zero_beta_confset(), 0),
        (weak.fit().zero_beta_confset(1e-6), 2),
        (weak.fit_subperiods(60).zero_beta_confset(1e-6), 4),
    ):
        arrows = [c for c in report.plot().axes[0].collections if c.get_gid() == "arrows"]
        assert sum(len(found.get_offsets()) for found in arrows) == count


def test_the_heat_map_holds_the_pvalues_and_the_profile_has_the_normal_line(excess):
    table = excess.model.fit_subperiods(30).diagnostics(lags=3, n_sims=39, rng=0)
    expected = np.column_stack([found.system["pvalue"] for found in table.results.values()])
    assert np.array(table.plot().axes[0].images[0].get_array()) == approx(expected)
    figure = excess.efficiency_test("t", pretest_alpha=0, n_sims=39, rng=0).plot_profile()
    assert drawn(figure, "under normal").get_ydata() == approx([0.106830035503] * 2)


def test_the_premia_plots_draw_the_tests_the_sets_and_the_pricing_errors(french):
    results = ct.BetaPricingModel(
        french[ct.datasets.INDUSTRIES], french["MktRF"], french["RF"]
    ).fit()
    sets = results.premia_confset()
    for ax, (name, found) in zip(sets.plot().axes, sets.items(), strict=True):
        for value, pvalue in ax.lines[0].get_xydata()[::80]:
            assert pvalue == approx(results.premia_test({name: value}).pvalue)
        assert across(ax.patches[0]) == approx(found.intervals[0])
    segments = np.array(drawn(results.plot_sml(method="gls"), "pricing errors").get_segments())
    assert np.diff(segments[:, :, 1]).ravel() == approx(
        results.premia("gls").pricing_errors.tolist()
    )


@pytest.mark.parametrize("test", ["efficiency_test", "zero_beta_confset", "diagnostics"])
@pytest.mark.parametrize("dates", ["periods", "zoned"])
def test_many_windows_stand_at_their_last_dates(test, dates):
    returns, market = ct.datasets.simulate_returns(120, 3, rng=0)
    months = pd.period_range("2000-01", periods=120, freq="M")
    index = months if dates == "periods" else months.to_timestamp().tz_localize("Asia/Tokyo")
    windows = ct.BlackCAPM(returns.set_axis(index), market.set_axis(index)).fit_subperiods(
        60, step=3
    )
    table = getattr(windows, test)(**{"n_sims": 19, "rng": 0} if test == "diagnostics" else {})
    figure, ends = table.plot(), date2num(months[59::3].to_timestamp())
    ax = figure.axes[0]
    figure.draw_without_rendering()
    assert "2007" in [label.get_text() for label in ax.get_xticklabels()]
    assert ax.get_xlim() == approx((ends[0] - 45, ends[-1] + 45), abs=2)
    if test == "efficiency_test":
        for plot in (figure, ct.SideBySide({"p-value": table}).plot()):
            assert drawn(plot, "p-value").get_xdata().tolist() == ends.tolist()


def test_rolling_betas_plot_against_dates():
    returns, market = ct.datasets.simulate_returns(120, 3, rng=0)
    windows = ct.ExcessReturnCAPM(returns, market).fit_subperiods(60, step=1)
    ax = windows.params["market"].plot()
    last = ct.ExcessReturnCAPM(returns.iloc[60:], market.iloc[60:]).fit().betas["market"]
    assert [line.get_ydata()[-1] for line in ax.lines] == approx(last.tolist())
    assert ax.get_xlim()[1] == pd.Period("2009-12").ordinal


def limits_of(figure):
    """The limits of the first axes, and their names."""
    ax = figure.axes[0]
    found = np.array([ax.get_xlim(), ax.get_ylim()]), [ax.get_xlabel(), ax.get_ylabel()]
    pyplot.close(figure)
    return found


def test_plots_of_returns_and_rates_can_be_in_percent(excess, black):
    pricing = ct.BetaPricingModel(excess.model.endog, excess.model.exog[:, 1]).fit()
    for plot, scales in (
        (excess.plot_sml, [1, 100]),
        (excess.plot_frontier, [100, 100]),
        (pricing.plot_sml, [100, 100]),
        (black.zero_beta_confset().plot, [100, 1]),
        (pricing.premia_confset().plot, [100, 1]),
        (black.model.fit_subperiods(30).zero_beta_confset().plot, [1, 100]),
    ):
        (plain, _), (scaled, names) = (limits_of(plot(percent=flag)) for flag in (False, True))
        assert scaled == approx(plain * np.array(scales)[:, None])
        assert [name.endswith("in percent") for name in names] == [x == 100 for x in scales]
    with pytest.warns(ct.CapmWarning, match="percent=True has no effect"):
        limits_of(excess.model.fit_subperiods(30).grs_test().plot(percent=True))
