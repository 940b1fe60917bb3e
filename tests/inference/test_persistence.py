"""The residuals' variance ratio, the check of it, and what each test then says."""

import literal
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from reports import words
from scipy import signal
from studies import assert_level

import capmtest as ct

SEEDED = {"n_sims": 199, "rng": 0}
DOUBT = "in doubt: the residuals persist over time"


def autoregression(rng, weight, nobs, n):
    return signal.lfilter([1], [1, -weight], rng.standard_normal((nobs + 50, n)), axis=0)[50:]


def frames(errors, factors=None, places=None):
    places = np.arange(len(errors)) if places is None else places
    index = pd.period_range("1950-01", periods=places[-1] + 1, freq="M")[places]
    if factors is None:
        factors = np.random.default_rng(1).standard_normal((len(errors), 1))
    factors = pd.DataFrame(0.02 * factors, index).add_prefix("f")
    return pd.DataFrame(0.01 * errors + factors.to_numpy()[:, :1], index), factors


def persistent():
    return frames(autoregression(np.random.default_rng(0), 0.3, 240, 10))


def is_flagged(model):
    return model.fitted_sample.residual_check.persists


@pytest.mark.parametrize("places", [np.arange(50), np.r_[:10, 12:30, 100:122]])
def test_the_ratio_is_the_literal_one_for_every_model(places):
    rng = np.random.default_rng(0)
    returns, factors = frames(
        autoregression(rng, 0.2, 50, 5), autoregression(rng, 0.5, 50, 2), places
    )
    X = literal.design(factors)
    expected = literal.pooled_variance_ratio(returns.to_numpy(), X, places)
    models = [m(returns, factors) for m in (ct.ExcessReturnCAPM, ct.BlackCAPM, ct.PanelCAPM)]
    models += [ct.BetaPricingModel(returns, factors), ct.MultivariateRegression(returns, X)]
    assert [model.fit().persistence for model in models] == approx([expected] * 5)
    returns = returns.mask(rng.random(returns.shape) < 0.25)
    expected = literal.pooled_variance_ratio(returns.to_numpy(), X, places)
    assert ct.PanelCAPM(returns, factors).fit().persistence == approx(expected)


@given(st.integers(0, 2**16), st.sampled_from([0.0, 0.3]))
def test_units_alphas_order_times_direction_and_the_kind_of_model_move_nothing(seed, weight):
    rng = np.random.default_rng(seed)
    returns, factors = frames(autoregression(rng, weight, 90, 8))
    other = (returns + 0.002) * rng.uniform(0.5, 2, 8)
    backwards = (frame[::-1].set_axis(frame.index) for frame in (other.iloc[:, ::-1], factors))
    models = ct.ExcessReturnCAPM(returns, factors), ct.PanelCAPM(*backwards)
    assert models[0].fit().persistence == approx(models[1].fit().persistence)
    assert is_flagged(models[0]) == is_flagged(models[1])


def test_the_ratio_estimates_the_weighted_sum_of_the_autocorrelations():
    errors = autoregression(np.random.default_rng(0), 0.2, 2500, 200)
    lags = np.arange(1, 50)
    expected = 1 + 2 * np.sum((1 - lags / 50) * 0.2**lags)
    assert ct.ExcessReturnCAPM(*frames(errors)).fit().persistence == approx(expected, abs=0.06)


def independent(rng, design, nobs, n):
    """Errors with random signs, beside factors that are strongly autocorrelated."""
    errors, factors = rng.standard_normal((nobs, n)), autoregression(rng, 0.9, nobs, 2)
    if design == "fat tails":
        errors = rng.standard_t(3, (nobs, n)) + rng.standard_t(3, (nobs, 1))
    elif design == "crash":
        factors[nobs // 2] -= 25
        errors[nobs // 2] *= 10
    elif design == "spells of volatility":
        errors *= np.exp(0.3 * autoregression(rng, 0.9, nobs, 1))
    return frames(errors, factors)


@pytest.mark.filterwarnings("ignore::capmtest.CapmWarning")
@pytest.mark.parametrize("design", ["normal", "fat tails", "crash", "spells of volatility"])
@pytest.mark.parametrize(("nobs", "n"), [(36, 600), (60, 1), (120, 100)])
@pytest.mark.parametrize("count", [10, pytest.param(400, marks=pytest.mark.slow)])
def test_independent_errors_raise_no_alarm(design, nobs, n, count):
    rng, flags = np.random.default_rng(0), []
    for _ in range(count):
        returns, factors = independent(rng, design, nobs, n)
        lives = returns.mask(rng.random(returns.shape) < 0.2)
        models = ct.ExcessReturnCAPM(returns, factors), ct.PanelCAPM(lives, factors, min_nobs=12)
        flags.append([is_flagged(model) for model in models])
    assert_level(np.mean(flags, axis=0), count, 0.01)


def test_it_finds_a_slight_autocorrelation_among_many_assets_and_slow_spells_among_few():
    rng = np.random.default_rng(0)
    slight = autoregression(rng, 0.04, 36, 2000)
    spells = rng.standard_normal((700, 25)) + 0.05 * autoregression(rng, 0.95, 700, 25)
    for errors in (slight, spells):
        signs = rng.choice([-1, 1], (len(errors), 1))
        for model in (ct.ExcessReturnCAPM, ct.PanelCAPM):
            assert is_flagged(model(*frames(errors)))
            assert not is_flagged(model(*frames(signs * errors)))


def test_what_is_negative_or_too_slight_to_harm_raises_no_alarm():
    rng = np.random.default_rng(0)
    for errors in (autoregression(rng, -0.3, 240, 10), autoregression(rng, 0.04, 40_000, 2)):
        assert not is_flagged(ct.ExcessReturnCAPM(*(f.to_numpy() for f in frames(errors))))


CALLS = {
    "efficiency": lambda data, **how: ct.ExcessReturnCAPM(*data).fit().efficiency_test(**how),
    "each alpha": lambda data, **how: ct.ExcessReturnCAPM(*data).fit().alpha_tests(**how),
    "rate": lambda data, **how: ct.BlackCAPM(*data).fit().zero_beta_confset(**how),
    "steps": lambda data, **how: ct.BlackCAPM(*data).fit().spanning_test("step-down", **how),
    "premium": lambda data, **how: ct.BetaPricingModel(*data).fit().premia_test({"f0": 0}, **how),
}
PANEL_CALLS = {
    f"panel's {name}": lambda data, name=name, **how: getattr(ct.PanelCAPM(*data).fit(), name)(
        **how
    )
    for name in ("efficiency_test", "alpha_tests", "luck_test")
}
NOT_EXACT = [
    *((call, dist) for call in CALLS for dist in ("split-half", "symmetric")),
    *((call, "split-half") for call in PANEL_CALLS),
    ("efficiency", ct.SymmetricErrors(contiguous=True)),
    ("panel's alpha_tests", "normal"),
]


@pytest.mark.parametrize(("call", "dist"), NOT_EXACT)
def test_sign_tests_and_a_panels_warn_once_and_say_what_to_type(call, dist):
    with pytest.warns(ct.CapmWarning, match='persist over time.*dist="split-runs"') as caught:
        found = (CALLS | PANEL_CALLS)[call](persistent(), dist=dist, **SEEDED)
    assert len(caught) == 1 and caught[0].filename == __file__
    assert not found.exact and 'dist="split-runs"' in words(found)
    assert "persist" in found.summary().as_latex()
    assert "dist=" not in found.summary().as_latex()


@pytest.mark.parametrize("call", CALLS | PANEL_CALLS)
def test_the_split_runs_test_is_approximate_and_does_not_warn(call):
    found = (CALLS | PANEL_CALLS)[call](persistent(), dist="split-runs", **SEEDED)
    assert not found.exact and "approximate" in words(found) and "in doubt" not in words(found)


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("dist", ["normal", ct.StudentT(5)], ids=["normal", "t"])
def test_the_named_families_stay_exact_and_their_tables_are_in_doubt(call, dist):
    found = CALLS[call](persistent(), dist=dist, **SEEDED)
    ratio = ct.ExcessReturnCAPM(*persistent()).fit().persistence
    assert found.exact and DOUBT in words(found) and 'dist="split-runs"' in words(found)
    assert f"variance ratio of {ratio:.2f}" in words(found)
    assert f"variance ratio of ${ratio:.2f}$" in found.summary().as_latex()
    calm = CALLS[call](frames(np.random.default_rng(0).normal(size=(240, 10))), dist=dist, **SEEDED)
    assert "persist" not in words(calm) and "independent over time" in words(calm)


def test_rows_without_dates_only_put_a_sign_test_in_doubt():
    results = ct.ExcessReturnCAPM(*(frame.to_numpy() for frame in persistent())).fit()
    test = results.efficiency_test("split-half", **SEEDED)
    assert test.exact and DOUBT in words(test)


def test_a_users_family_is_in_doubt_unless_it_has_dependence_of_its_own():
    results = ct.ExcessReturnCAPM(*persistent()).fit()
    for weight, is_doubted in ((0.0, True), (0.3, False)):
        family = ct.CustomErrors(
            lambda rng, size, w=weight: signal.lfilter([1], [1, -w], rng.normal(size=size), axis=1)
        )
        assert (DOUBT in words(results.efficiency_test(family, **SEEDED))) is is_doubted


def test_the_large_sample_hac_test_has_assumptions_of_its_own():
    excess, black = (model(*persistent()).fit() for model in (ct.ExcessReturnCAPM, ct.BlackCAPM))
    how = {"method": "asymptotic", "statistic": "hac"}
    for found in (
        excess.efficiency_test(**how),
        black.efficiency_test(**how),
        black.zero_beta_test(0.0, **how),
        black.zero_beta_confset(**how),
    ):
        assert "dies out" in words(found)
        assert "independent" not in words(found) and "persist" not in words(found)
    assert DOUBT in words(excess.efficiency_test(statistic="hac", **SEEDED))


def test_a_panels_tests_always_show_the_ratio_and_the_skewness():
    results = ct.PanelCAPM(*ct.datasets.simulate_funds(120, 40, 1, rng=0)).fit()
    skewness = np.nanmean((results.resid / np.sqrt(results.scale)).to_numpy() ** 3)
    said = f"variance ratio of {results.persistence:.2f} and a skewness of {skewness:.2f}"
    for test in (
        results.alpha_tests(),
        results.efficiency_test(**SEEDED),
        results.luck_test(**SEEDED),
    ):
        assert test.exact and said in words(test)


@pytest.mark.parametrize("places", [np.arange(240), np.r_[:100, 103:243]], ids=["whole", "gap"])
def test_rolling_windows_have_the_checks_of_their_own_fits(places):
    rng = np.random.default_rng(0)
    errors = np.vstack([rng.standard_normal((120, 25)), autoregression(rng, 0.4, 120, 25)])
    model = ct.ExcessReturnCAPM(*frames(errors, places=places))
    table = model.fit_subperiods(60, step=20).grs_test()
    alone = [fit.grs_test() for fit in model.fit_subperiods(60, step=20).results.values()]
    assert list(map(str, table.results.values())) == list(map(str, alone))
    assert DOUBT in words(alone[-1]) and DOUBT not in words(alone[0]) and DOUBT in words(table)


def test_empty_weekends_are_no_gaps_in_a_panels_runs_or_lags():
    returns, factors = persistent()
    days = pd.bdate_range("2020-01-01", periods=len(returns))
    returns, factors = returns.set_axis(days), factors.set_axis(days)
    filled = returns.asfreq("D"), factors.asfreq("D", fill_value=0.0)
    plain, padded = (ct.PanelCAPM(*data).fit() for data in ((returns, factors), filled))
    assert padded.persistence == approx(plain.persistence)
    draws = [
        fit.efficiency_test("split-runs", **SEEDED).null_distribution for fit in (plain, padded)
    ]
    assert draws[0] == approx(draws[1])
