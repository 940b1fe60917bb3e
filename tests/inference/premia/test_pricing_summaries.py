"""A pricing model with robust options, a factor among its assets, or one that is not identified."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from reports import words

import capmtest as ct


@pytest.fixture
def data(french):
    rows = french.loc["1990":"2009"]
    return rows[ct.datasets.INDUSTRIES].sub(rows["RF"], axis=0), rows["MktRF"]


def test_the_summary_uses_the_lags_of_the_fit_and_premia_says_how_to_get_them(data):
    model = ct.BetaPricingModel(*data)
    plain, robust = model.fit(), model.fit("HAC", {"maxlags": 12})
    lagged = plain.premia(maxlags=12)
    assert robust.summary_frame()["std_err"].tolist() == lagged.bse.tolist()
    assert robust.summary_row() == lagged.summary_row() != plain.summary_row()
    assert "12 Newey-West lags" in words(robust.summary())
    assert robust.premia().bse.tolist() == plain.premia().bse.tolist()
    assert "call premia(maxlags=12)" in words(robust.premia())
    assert not robust.premia(maxlags=12).notes and not plain.premia().notes


def test_maxlags_none_takes_the_rule_that_fit_takes(data):
    results = ct.BetaPricingModel(*data).fit("HAC", {"maxlags": None})
    assert results.premia(maxlags=None).maxlags == 4
    assert results.premia(maxlags=None).summary_row() == results.summary_row()


@pytest.mark.parametrize(
    ("options", "name"),
    [
        (("HC3",), "The HC3 correction"),
        (("HC0", None, True), "The t distribution"),
        (("HAC", {"maxlags": 2, "kernel": "uniform"}), "The kernel"),
    ],
)
def test_the_summary_names_what_applies_only_to_the_betas(data, options, name):
    printed = words(ct.BetaPricingModel(*data).fit(*options).summary())
    assert f"{name} that the fit was given applies to the betas, and not to" in printed


@pytest.fixture(params=["mean", "asset"])
def spanned(request, french):
    """The factor is the assets' mean excess return, or one asset's."""
    rows = french.loc["1990":"2009"]
    totals = rows[ct.datasets.INDUSTRIES]
    factor = totals.mean(axis=1) if request.param == "mean" else totals["Utils"]
    return ct.BetaPricingModel(totals, (factor - rows["RF"]).rename("f"), rows["RF"])


def test_a_factor_among_the_assets_gets_the_two_pass_premia(spanned):
    results, Y, X = spanned.fit(), spanned.endog, spanned.exog
    betas = np.linalg.lstsq(X, Y, rcond=None)[0][1]
    slope, intercept = np.polyfit(betas, Y.mean(axis=0), 1)
    assert results.premia().params.tolist() == approx([intercept, slope])
    assert (results.premia().bse > 0).all() and np.isnan(results.llf)
    assert "no exact sets and tests, as the residuals' covariance" in words(results.summary())
    assert "set" not in results.summary_frame()
    assert len(spanned.fit_subperiods("10Y").premia().results) == 2
    # GLS prices exactly a factor that the assets span.
    assert results.premia("gls").params.sum() == approx(X[:, 1].mean())


@pytest.mark.parametrize(
    "call",
    [
        lambda r: r.premia("ml"),
        lambda r: r.premia_confset(),
        lambda r: r.premia_test({"zero_beta": 0}),
        lambda r: r.premia_test({"zero_beta": 0, "f": 0}),
        lambda r: r.premia_test({"zero_beta": 0, "f": 0}, "symmetric"),
        lambda r: r.premia_test({"f": 0}, "garch"),
        lambda r: r.efficiency_test(),
        lambda r: r.identification_test(),
        lambda r: r.uniform_test("const"),
        lambda r: r.term_tests(),
        lambda r: r.linear_test("NoDur:const, Durbl:f"),
        lambda r: r.nonlinear_test(ineq="const >= 0"),
        lambda r: r.diagnostics(),
        lambda r: r.shape_confset("t"),
        lambda r: r.f_test("const"),
        lambda r: r.model.fit("HC0").wald_test("const"),
        lambda r: r.model.hessian(r.params),
    ],
)
def test_what_inverts_a_singular_covariance_is_refused(spanned, call):
    with pytest.raises(ct.SampleError, match=r"no inverse.*combination of.*'f'.*changes the two"):
        call(spanned.fit())


def test_only_what_is_fitted_exactly_has_no_test(data):
    Y, market = data
    results = ct.BetaPricingModel(Y.assign(market=market), 100 * market).fit()
    others = ct.BetaPricingModel(Y, 100 * market).fit()
    assert results.tvalues["market"].isna().all() and results.corr_resid["market"].isna().all()
    for fit in (results, others):
        assert fit.t_test("Utils:const").pvalue == approx(others.pvalues.loc["const", "Utils"])
    pvalues = [fit.uniform_test("const", "NoDur, Utils").pvalue for fit in (results, others)]
    assert pvalues[0] == approx(pvalues[1])
    with pytest.raises(ct.SampleError, match="no inverse"):
        results.t_test("market:const")
    with pytest.raises(ct.SampleError, match="'twin' is a linear combination of 'Utils'"):
        ct.BetaPricingModel(Y.assign(market=market, twin=Y["Utils"]), 100 * market)


def test_the_note_names_the_factors_that_are_not_identified():
    rng = np.random.default_rng(0)
    F = pd.DataFrame(rng.normal(0, 0.04, (240, 4)), columns=["good", "twin", "noise", "more"])
    betas, errors = np.linspace(0.5, 1.5, 10), rng.normal(0, 0.02, (240, 10))
    Y = pd.DataFrame(np.outer(F["good"], betas) + errors)
    results = ct.BetaPricingModel(Y, F[["good", "noise"]]).fit()
    sets = results.premia_confset()
    assert sets["good"].intervals == [(-np.inf, np.inf)]
    for printed in map(words, (sets, sets["good"], results.summary())):
        assert "the betas on 'noise' may be the same for every asset" in printed
        assert "'good'" not in printed and "do not identify that premium" not in printed
    two = ct.BetaPricingModel(Y, F.drop(columns="twin"), zero_beta=False).fit().premia_confset()
    assert "'noise', 'more' may be zero" in words(two)
    twins = ct.BetaPricingModel(Y + np.outer(F["twin"], betas), F[["good", "twin"]]).fit()
    assert "'good', 'twin' may be collinear" in words(twins.premia_confset())
    assert not ct.BetaPricingModel(Y, F["good"]).fit().premia_confset().notes
