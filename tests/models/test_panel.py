"""A panel's estimates, against statsmodels on each asset alone."""

import io
import operator
import pickle
from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from statsmodels.base.model import Model
from statsmodels.regression.rolling import RollingOLS

import capmtest as ct
from capmtest.statistics.panel import cohorts, own_dates

COVARIANCES = [
    ("nonrobust", None, None),
    ("nonrobust", None, False),
    *((name, None, None) for name in ("HC0", "HC1", "HC2", "HC3")),
    ("HC1", None, True),
    ("HAC", {"maxlags": 4}, None),
    ("HAC", {"maxlags": 2, "use_correction": True}, True),
    ("HAC", {"maxlags": 1, "kernel": "uniform"}, None),
]


@pytest.fixture
def funds():
    return ct.datasets.simulate_funds(120, 9, 3, rng=1)


@pytest.fixture
def gapped(funds):
    returns, factors = funds
    return returns.mask(np.random.default_rng(0).random(returns.shape) < 0.15), factors


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(own_dates, "_CELLS_AT_ONCE", 1)
    monkeypatch.setattr(own_dates, "_FEWEST_AT_ONCE", 4)
    monkeypatch.setattr(cohorts, "_ASSETS_AT_ONCE", 2)


def ols(returns, factors):
    return sm.OLS(returns, sm.add_constant(factors), missing="drop")


@pytest.mark.parametrize(("cov_type", "keywords", "use_t"), COVARIANCES)
def test_each_asset_is_statsmodels_ols(funds, gapped, small_batches, cov_type, keywords, use_t):
    returns, factors = funds if cov_type == "HAC" else gapped
    rf = pd.Series(np.linspace(0.001, 0.004, 120), factors.index)
    found = ct.PanelCAPM(returns.add(rf, axis=0), factors, rf, 12).fit(cov_type, keywords, use_t)
    assert list(found.alphas.index) == list(returns)
    for name in returns:
        t = cov_type == "nonrobust" if use_t is None else use_t
        own = ols(returns[name], factors).fit(cov_type=cov_type, cov_kwds=keywords, use_t=t)
        for part in ("params", "bse", "tvalues", "pvalues", "resid", "fittedvalues"):
            pd.testing.assert_series_equal(
                getattr(found, part)[name].dropna(),
                getattr(own, part),
                check_names=False,
                rtol=1e-9,
                atol=1e-14,
            )
        for part in ("rsquared", "rsquared_adj", "scale", "df_resid"):
            assert getattr(found, part)[name] == approx(getattr(own, part), rel=1e-10)
        assert found.nobs_by_asset[name] == own.nobs
        assert found.conf_int(0.1).loc[name].to_numpy() == approx(own.conf_int(0.1).to_numpy())
        assert [found.alphas[name], *found.betas.loc[name]] == approx(own.params.tolist())


@pytest.mark.parametrize(("cov_type", "keywords", "use_t"), COVARIANCES)
def test_t_test_is_statsmodels_on_each_asset(
    funds, gapped, small_batches, cov_type, keywords, use_t
):
    returns, factors = funds if cov_type == "HAC" else gapped
    fit = ct.PanelCAPM(returns, factors, min_nobs=12).fit(cov_type, keywords, use_t)
    for restriction in ("market = 1", "const", "factor2 - 2 * factor3 + const = 0.1"):
        found = fit.t_test(restriction).summary_frame()
        other_law = fit.t_test(restriction, use_t=not fit.use_t)
        assert list(found.index) == list(returns)
        for name in returns:
            own = ols(returns[name], factors).fit(cov_type=cov_type, cov_kwds=keywords)
            expected = [*contrasts(own.t_test(restriction, use_t=fit.use_t))]
            expected += [*own.t_test(restriction, use_t=fit.use_t).conf_int()[0], own.nobs]
            assert found.loc[name].tolist() == approx(expected, rel=1e-8)
            theirs = own.t_test(restriction, use_t=not fit.use_t)
            assert other_law.pvalue[name] == approx(theirs.pvalue, rel=1e-8)


def test_t_test_takes_a_restriction_in_every_form(funds):
    fit = ct.PanelCAPM(*funds).fit()
    expected = fit.t_test("market - 2 * factor3 = 1")
    weights = {"factor3": -2, "market": 1}
    for form in ([0, 1, 0, -2], np.array([[0, 1, 0, -2]]), weights, pd.Series(weights)):
        found = fit.t_test((form, 1))
        assert found.summary_frame().equals(expected.summary_frame())
        assert found.null == expected.null
    assert fit.t_test({"market": 1}).tvalue.equals(fit.t_test("market = 1").tvalue)
    for wrong, message in (
        ("market = 1, const = 0", "one restriction.*got 2"),
        ("market >= 1", "only equalities"),
        ("markt = 1", "Did you mean 'market'"),
        ([0, 0, 0, 0], "restricts nothing"),
        ([1, 0, 0], r"expected \(r, 4\)"),
    ):
        with pytest.raises(ValueError, match=message):
            fit.t_test(wrong)


def test_the_table_of_t_tests_counts_rejections_and_scales_only_returns(funds):
    fit = ct.PanelCAPM(*funds).fit()
    test = fit.t_test("market = 1")
    rejected = test.effect[test.pvalue <= 0.05]
    assert len(rejected) and f"{sum(rejected > 1)} above and {sum(rejected < 1)} below" in str(test)
    assert str(test.summary(percent=True)) == str(test)
    alphas = fit.t_test("const").summary(digits=3, percent=True)
    assert f"{100 * fit.alphas.iloc[0]:.3f}" in str(alphas) and "multiplied by 100" in str(alphas)


def test_t_tests_say_that_residuals_persist_unless_their_errors_have_lags():
    returns, factors = ct.datasets.simulate_returns(120, 12, rng=0)
    shocks = np.random.default_rng(0).normal(0, 0.1, (121, 12))
    model = ct.PanelCAPM(returns + shocks[1:] + 0.9 * shocks[:-1], factors)
    assert "persist over time" in str(model.fit("HC1").t_test("const"))
    assert "persist" not in str(model.fit("HAC", {"maxlags": 4}).t_test("const"))


@pytest.mark.parametrize("maxlags", [3, None, 500])
@pytest.mark.parametrize("rows", ["kept", "removed"])
def test_hac_lags_count_calendar_periods_across_gaps(gapped, small_batches, maxlags, rows):
    returns, factors = gapped
    returns.iloc[[50, 51, 70]] = np.nan
    data = (returns, factors) if rows == "kept" else (x.drop(x.index[[50, 51, 70]]) for x in gapped)
    found = ct.PanelCAPM(*data, min_nobs=12).fit("HAC", {"maxlags": maxlags})
    for name in returns:
        own, months = ols(returns[name], factors).fit(), np.flatnonzero(returns[name].notna())
        lags = int(4 * (own.nobs / 100) ** (2 / 9)) if maxlags is None else maxlags
        weights = (1 - np.abs(months[:, None] - months) / (lags + 1)).clip(min=0)
        scores = np.linalg.pinv(own.model.exog) * own.resid.to_numpy()
        assert found.bse[name].to_numpy() == approx(np.diag(scores @ weights @ scores.T) ** 0.5)


@pytest.mark.filterwarnings("ignore::capmtest.CapmWarning")  # 30 dates can look like a mistake
@pytest.mark.parametrize("covariance", [*COVARIANCES, ("HAC", {"maxlags": None}, None)])
@settings(max_examples=4)
@given(st.integers(0, 1000), st.integers(30, 90), st.integers(1, 6), st.integers(1, 3))
def test_a_panel_without_gaps_is_the_excess_return_model(covariance, seed, nobs, n, n_factors):
    returns, factors = ct.datasets.simulate_returns(nobs, n, n_factors, rng=seed)
    rf = pd.Series(np.linspace(0.001, 0.003, nobs), factors.index)
    models = [model(returns, factors, rf) for model in (ct.PanelCAPM, ct.ExcessReturnCAPM)]
    panel, balanced = (model.fit(*covariance) for model in models)
    new = factors.iloc[:3, ::-1] * 2
    calls = {
        "conf_int": lambda fit: fit.conf_int(0.1),
        "predict": lambda fit: pd.concat([fit.predict(), fit.predict(new)]),
        "summary_frame": lambda fit: fit.summary_frame().drop(columns="nobs", errors="ignore"),
        "alpha_tests": lambda fit: fit.alpha_tests().summary_frame(),
        "t_test": lambda fit: contrasts(fit.t_test("const + 2 * market = 1.5")),
        "summary": lambda fit: ct.SideBySide({"fit": fit}).summary_frame(),
    }
    shared = {name for name in {*dir(panel)} & {*dir(balanced)} if not name.startswith("_")}
    for name in shared - DIFFERENT_BY_DESIGN - {"cov_kwds"}:
        read = calls.get(name, operator.attrgetter(name))
        assert_equal(read(panel), read(balanced), name)
    # SciPy 1.11's two tails of Student's t differ in the eighth digit, and statsmodels' contrasts
    # take the upper one. So a restriction's intervals are compared with the coefficient's own.
    of_betas = balanced.conf_int(0.2).xs("market", level="regressor")
    assert_equal(panel.t_test("market = 1").conf_int(0.2), of_betas.to_numpy(), "intervals")
    ours, theirs = panel.cov_kwds, balanced.cov_kwds
    assert ours.keys() == theirs.keys() and ours["description"].startswith(theirs["description"])
    assert all(ours[key] == theirs[key] for key in ours.keys() - {"description", "weights_func"})
    assert_equal(*(model.fit_subperiods(26, 2).params for model in models), "rolling params")


# A panel's joint test inverts no covariance, so it has another statistic. The rest are no figures.
DIFFERENT_BY_DESIGN = {"efficiency_test", "summary_row", "model", "initialize", "save", "load"}


def contrasts(test):
    parts = test.effect, test.sd, test.tvalue, test.pvalue
    return np.concatenate([np.ravel(part) for part in parts])


def assert_equal(ours, theirs, name):
    if isinstance(theirs, pd.DataFrame):
        pd.testing.assert_frame_equal(ours, theirs, rtol=1e-8, atol=1e-13, obj=name)
    elif isinstance(theirs, pd.Series):
        pd.testing.assert_series_equal(ours, theirs, rtol=1e-8, atol=1e-13, obj=name)
    elif isinstance(theirs, str):
        assert ours == theirs, name
    else:  # where the balanced model has one number, a panel may have one for each asset
        np.testing.assert_allclose(ours, theirs, rtol=1e-8, err_msg=name)


def test_a_panel_predicts_from_rows_without_labels_and_refuses_wrong_ones(excess, early):
    found = ct.PanelCAPM(early[ct.datasets.INDUSTRIES], early["MktRF"], early["RF"]).fit()
    assert found.predict([0.01]).to_numpy() == approx(np.asarray(excess.predict([0.01])))
    with pytest.raises(ValueError, match="lacks the columns 'MktRF'"):
        found.predict(early[["SMB"]])


def test_the_checks_of_the_residuals_do_not_depend_on_how_assets_are_grouped(monkeypatch):
    returns, factors = ct.datasets.simulate_funds(150, 40, 2, rng=0)
    shocks = np.random.default_rng(0).normal(0, 0.02, (151, 40))
    returns = returns + shocks[1:] + 0.5 * shocks[:-1]
    returns.iloc[[0, 30, 31, *range(70, 90), 149]] = np.nan
    checks = []
    for size in (40, 1):
        monkeypatch.setattr(cohorts, "_ASSETS_AT_ONCE", size)
        checks.append(ct.PanelCAPM(returns, factors, min_nobs=12).fitted_sample.residual_check)
    assert checks[0].persists and astuple(checks[1]) == approx(astuple(checks[0]))


def test_factors_in_awkward_units_lose_no_accuracy(funds):
    returns, factors = funds
    awkward = factors.assign(factor2=1e-2 * factors["factor2"] + 0.3 + factors["market"])
    found = ct.PanelCAPM(returns, awkward).fit()
    for name in returns:
        own = ols(returns[name], awkward).fit()
        assert found.tvalues[name].to_numpy() == approx(own.tvalues.to_numpy(), rel=1e-8)


@pytest.fixture
def bad(funds):
    returns, factors = funds
    rf = pd.Series(np.linspace(0.001, 0.004, 120), factors.index)
    factors = factors.assign(late=(np.arange(120) >= 60) * factors["factor2"].to_numpy()[::-1])
    good = factors["market"].to_numpy()[:, None] + np.random.default_rng(0).normal(
        0, 0.02, (120, 5)
    )
    returns = pd.DataFrame(good, returns.index, ["a", "b", "c", "early", "short"])
    returns = returns.assign(zero=0.0, fixed=0.004, cash=rf, empty=np.nan)
    returns = returns.assign(tracker=factors["market"] + rf, factor=factors["factor2"])
    returns.iloc[:7, 5:], returns.iloc[60:, 3], returns.iloc[23:, 4] = np.nan, np.nan, np.nan
    return returns, factors, rf


@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_bad_assets_are_set_aside_and_listed(bad, dtype, small_batches):
    returns, factors, rf = bad
    with pytest.warns(ct.CapmWarning, match="'early' .*collinear.*'zero', 'fixed', 'cash' .const"):
        found = ct.PanelCAPM(returns.astype(dtype), factors, rf).fit()
    assert found.left_out.to_dict() == {
        "early": "factors collinear on its dates",
        **dict.fromkeys(["short", "empty"], "fewer than 24 returns"),
        **dict.fromkeys(["zero", "fixed", "cash"], "constant returns"),
        **dict.fromkeys(["tracker", "factor"], "a copy or mix of the factors"),
    }
    alone = ct.PanelCAPM(returns[["a", "b", "c"]].astype(dtype), factors, rf).fit()
    pd.testing.assert_frame_equal(found.summary_frame(), alone.summary_frame())
    assert "2 (fewer than 24 returns): short, empty" in str(found)
    assert "3 assets with 120 returns, and 8 left out" in found.alpha_tests().sample


def test_a_close_tracker_is_kept(funds):
    returns, factors = funds
    tracker = factors["market"] + 1e-5 * returns["fund1"]
    found = ct.PanelCAPM(tracker, factors).fit()
    assert found.tvalues.iloc[0, 0] == approx(ols(tracker, factors).fit().tvalues.iloc[0])


def test_a_coefficient_that_rests_on_one_date_spoils_only_its_asset(funds):
    _, factors = funds
    factors = factors.assign(event=0.02 * (np.arange(120) >= 80))
    returns = ct.datasets.simulate_returns(120, 3, rng=0)[0]
    returns.iloc[81:, 0] = np.nan
    with pytest.warns(ct.CapmWarning, match="For 'asset1' a coefficient rests on one date"):
        found = ct.PanelCAPM(returns, factors).fit("HC3")
    assert found.bse.isna().all().tolist() == [True, False, False]
    assert "rests on one date" in " ".join(str(found).split())


def test_samples_and_options_that_cannot_work(funds):
    returns, factors = funds
    brief = returns.where(returns.notna().cumsum() <= 20)
    for error, message, arguments in (
        (ValueError, "min_nobs=4 leaves no residual after 4", (returns, factors, None, 4)),
        (ValueError, "min_nobs must be a whole number", (returns, factors, None, "drop")),
        (ct.SampleError, "there are 120 dates", (returns, factors, None, 121)),
        (ct.SampleError, "No asset can be fitted.*Lower", (brief, factors)),
        (ct.SampleError, "collinear: 'twice'", (returns, factors.assign(twice=2 * factors.market))),
    ):
        with pytest.raises(error, match=message):
            ct.PanelCAPM(*arguments)
    with pytest.raises(NotImplementedError, match="from_long"):
        ct.PanelCAPM.from_formula("fund1 ~ market", returns.join(factors))


def test_nothing_the_user_holds_changes_the_model(funds):
    returns, factors = (frame.copy() for frame in funds)
    found = ct.PanelCAPM(returns, factors).fit()
    pd.testing.assert_frame_equal(returns, funds[0])
    before = found.summary_frame(), found.luck_test(n_sims=39, rng=0).summary_frame()
    for frame in (returns, factors, found.params, found.bse, found.resid, found.nobs_by_asset):
        frame.iloc[:] = 0
    with pytest.raises(ValueError, match="read-only"):
        found.model.endog[0] = 0
    assert found.summary_frame().equals(before[0])
    assert found.luck_test(n_sims=39, rng=0).summary_frame().equals(before[1])


def test_arrays_give_labelled_results_since_assets_may_be_left_out(funds):
    returns, factors = (frame.to_numpy(copy=True) for frame in funds)
    returns[:, 0] = np.nan
    found = ct.PanelCAPM(returns, factors).fit()
    assert list(found.left_out.index) == ["y1"] and found.alphas.index[0] == "y2"
    assert isinstance(found.model, Model)


def test_rolling_params_are_statsmodels_rolling_ols(gapped, small_batches):
    returns, factors = gapped
    found = ct.PanelCAPM(returns, factors, min_nobs=20).fit_subperiods("36M", step="1M").params
    assert found.index.equals(returns.index[35:]) and found.columns.names == ["regressor", "asset"]
    for name in returns:
        own = RollingOLS(returns[name], sm.add_constant(factors), 36, min_nobs=20).fit().params
        ours = found.xs(name, axis=1, level="asset")[own.columns]
        assert ours.to_numpy() == approx(own.to_numpy()[35:], rel=1e-7, nan_ok=True)
    assert 0.1 < found.isna().to_numpy().mean() < 0.9


@pytest.mark.parametrize("periods", [("36M", "1M"), (36, 1)])
def test_expanding_params_are_statsmodels_rolling_ols(gapped, small_batches, periods):
    returns, factors = gapped
    whole = ct.datasets.simulate_returns(120, 2, rng=0)[0]
    returns = returns.assign(whole=whole["asset1"], late=whole["asset2"].iloc[7:])
    windows = ct.PanelCAPM(returns, factors, min_nobs=15).fit_subperiods(*periods, expanding=True)
    found = windows.params
    assert found.index.equals(returns.index[14:])
    for name in returns:
        X = sm.add_constant(factors)
        own = RollingOLS(returns[name], X, 36, min_nobs=15, expanding=True).fit().params
        ours = found.xs(name, axis=1, level="asset")[own.columns].reindex(own.index)
        assert ours.to_numpy() == approx(own.to_numpy(), rel=1e-7, nan_ok=True)
    assert found["market", "late"].first_valid_index() == returns.index[21]
    windows.save(file := io.BytesIO())
    loaded = ct.load(io.BytesIO(file.getvalue()))
    assert loaded.params.equals(found) and list(loaded.windows) == list(windows.windows)


def test_expanding_windows_keep_the_step_and_count_dates_and_not_months():
    returns, factors = ct.datasets.simulate_returns(120, 2, rng=0)
    model = ct.PanelCAPM(returns, factors)

    def sizes(model, *periods):
        return [len(x) for x in model.fit_subperiods(*periods, expanding=True).windows.values()]

    assert sizes(model, "5Y", "1Y") == [24, 36, 48] + [60] * 6
    assert sizes(model, 100, 30) == [40, 70, 100]
    assert sizes(model, 500, 40) == [40, 80, 120]  # longer than the sample, so they only grow
    assert sizes(model.select_rows(np.r_[0:6, 9:120]), "30M", "1M")[:5] == [24, 25, 26, 27, 27]
    for periods in (("5Y",), (60, 60), ([("2000", "2004")],)):
        with pytest.raises(ValueError, match="is for rolling windows"):
            sizes(model, *periods)
    with pytest.raises(ValueError, match="expanding"):
        model.fit_subperiods(60, 1, expanding="no")


@pytest.mark.parametrize(
    "periods",
    [("3Y", None), (40, 7), ([("2001", "2007"), ("1990", "1991"), ("2003", "2009")], None)],
)
@pytest.mark.filterwarnings("ignore::capmtest.CapmWarning")
def test_params_are_those_of_each_windows_own_fit(bad, periods):
    returns, factors, rf = bad
    returns.iloc[50:, 0] = 0.01
    windows = ct.PanelCAPM(returns, factors, rf).fit_subperiods(*periods)
    assert windows.failures and windows.results
    for (name, _), (_, row) in zip(windows.windows.items(), windows.params.iterrows(), strict=True):
        own = windows.results[name].params.stack().to_dict() if name in windows.results else {}
        assert row.dropna().to_dict() == approx(own)


def test_rolling_params_say_what_they_leave_out(funds):
    returns, factors = ct.datasets.simulate_returns(120, 3, rng=0)
    returns.iloc[60:, 1] = 0.001
    with pytest.warns(ct.CapmWarning, match="In some windows 'asset2' cannot be fitted"):
        found = ct.PanelCAPM(returns, factors).fit_subperiods(60).params["market"]
    assert found.isna().to_numpy().tolist() == [[False] * 3, [False, True, False]]
    with pytest.warns(ct.CapmWarning, match="No asset has min_nobs=24 returns in any window"):
        assert ct.PanelCAPM(*funds).fit_subperiods(12).params.isna().all(axis=None)


def test_windows_count_their_assets_and_run_every_test(funds):
    returns, factors = funds
    windows = ct.PanelCAPM(returns, factors).fit_subperiods("5Y", cov_type="HC1")
    counts = [(returns.iloc[rows].count() >= 24).sum() for rows in windows.windows.values()]
    assert windows.summary_frame()["n_assets"].tolist() == counts
    first = ct.PanelCAPM(returns.iloc[:60], factors).fit("HC1")
    pd.testing.assert_frame_equal(windows.results["2000 to 2004"].bse, first.bse)
    assert (
        windows.alpha_tests().results["2000 to 2004"].by_asset.equals(first.alpha_tests().by_asset)
    )
    tests, own = windows.t_test("market = 1"), first.t_test("market = 1")
    assert tests.results["2000 to 2004"].summary_frame().equals(own.summary_frame())
    assert tests.summary_frame()["mean_coef"].iloc[0] == own.effect.mean()
    assert len(windows.efficiency_test(n_sims=99, rng=0).combined) == 3


class Tagged(ct.PanelCAPM):
    def __init__(self, *args):
        super().__init__(*args)
        self.tag = "mine"


def test_a_subclass_is_built_windowed_and_saved(funds):
    table = funds[0].reset_index().melt("month")
    model = Tagged.from_long(table, funds[1], date="month", asset="fund", returns="value")
    assert model.fit_subperiods(60).results["2000-01 to 2004-12"].model.tag == "mine"
    model.fit().save(file := io.BytesIO())
    for loaded in (ct.load(io.BytesIO(file.getvalue())).model, pickle.loads(pickle.dumps(model))):
        assert type(loaded) is Tagged and loaded.tag == "mine"
        assert loaded.fit().params.equals(model.fit().params)
