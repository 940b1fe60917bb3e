"""What a fitted model is given later is matched by label too, and rolling fits stay small."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx

import capmtest as ct
from capmtest.inference.panel import fitted_panel
from capmtest.models import subperiods

RETURNS, FACTORS = ct.datasets.simulate_returns(60, 4, 2, rng=0)
PANEL, EXCESS = (model(RETURNS, FACTORS).fit() for model in (ct.PanelCAPM, ct.ExcessReturnCAPM))


def test_a_panel_matches_params_by_label():
    expected = EXCESS.fittedvalues
    for params in (PANEL.params[::-1], PANEL.params.iloc[[1, 2, 0], [3, 1]]):
        pd.testing.assert_frame_equal(PANEL.model.predict(params), expected[params.columns])
    assert PANEL.model.predict(PANEL.params.to_numpy()).to_numpy() == approx(expected.to_numpy())
    for wrong in (PANEL.params[1:], PANEL.params[::-1].rename({"const": "alpha"})):
        with pytest.raises(ValueError, match="params must have the rows 'const'"):
            PANEL.model.predict(wrong)


@pytest.mark.parametrize(
    "exog",
    [
        FACTORS.iloc[3, ::-1],
        FACTORS.iloc[3].tolist(),
        sm.add_constant(FACTORS.to_numpy()),
        sm.add_constant(FACTORS).iloc[:, ::-1],
    ],
)
def test_a_panel_takes_the_new_factors_that_other_models_take(exog):
    assert PANEL.predict(exog).to_numpy() == approx(np.asarray(EXCESS.predict(exog)))


@pytest.mark.parametrize("model", [ct.PanelCAPM, ct.ExcessReturnCAPM])
def test_a_mask_follows_its_dates_after_the_rows_were_sorted(model):
    backwards = RETURNS[::-1]
    fitted = model(backwards, FACTORS)
    early = pd.Series(backwards.index < RETURNS.index[30], backwards.index)
    assert fitted.select_rows(early).fit().resid.index.equals(RETURNS.index[:30])
    with pytest.warns(ct.CapmWarning, match="put in date order, and this mask"):
        fitted.select_rows(early.to_numpy())


@pytest.mark.parametrize("model", [ct.PanelCAPM, ct.ExcessReturnCAPM])
def test_rolling_params_keep_no_windows_results(model):
    robust = model(RETURNS, FACTORS).fit_subperiods(30, step=1, cov_type="HC1")
    assert robust.params.equals(model(RETURNS, FACTORS).fit_subperiods(30, step=1).params)
    assert "results" not in vars(robust)
    assert {results.cov_type for results in robust.results.values()} == {"HC1"}


@pytest.mark.parametrize("model", [ct.PanelCAPM, ct.ExcessReturnCAPM])
def test_too_many_rolling_params_are_refused_before_the_windows_are_fitted(model, monkeypatch):
    monkeypatch.setattr(fitted_panel, "MAX_ROLLING", 100)
    monkeypatch.setattr(subperiods, "MAX_ROLLING", 100, raising=False)
    calls, fit = [], model.fit
    monkeypatch.setattr(model, "fit", lambda *args: calls.append(args) or fit(*args))
    with pytest.raises(ValueError, match="past the limit of 100"):
        _ = model(RETURNS, FACTORS).fit_subperiods(30, step=1, cov_type="HC1").params
    assert len(calls) == 1
