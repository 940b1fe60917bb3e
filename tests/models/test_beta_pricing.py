import literal
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from linearmodels.asset_pricing import LinearFactorModel
from pytest import approx
from scipy import optimize
from studies import assert_level, assert_size, rates

import capmtest as ct
from capmtest.datasets import INDUSTRIES

FACTORS = ["MktRF", "SMB", "HML"]
PREMIA = {"MktRF": 0.005, "SMB": 0.002, "HML": 0.003}


def fit(data, factors=FACTORS, **options):
    return ct.BetaPricingModel(data[INDUSTRIES], data[factors], data["RF"], **options).fit()


@pytest.mark.parametrize(
    ("options", "errors"),
    [
        (
            ("ols", "fama-macbeth"),
            [0.01464398012, 0.015897781265, 0.0090510588594, 0.0063802774592],
        ),
        (("ols", "shanken"), [0.01479156965, 0.016029812863, 0.0091183367095, 0.0064202105691]),
        (("ols", "gmm"), [0.014776659549, 0.015902754226, 0.0093914496785, 0.0064806607137]),
        ((), [0.017099990269, 0.017190118112, 0.0097931271173, 0.0070029888841]),
        (
            ("ols", "misspecified", 6),
            [0.016049475311, 0.018693435584, 0.0094663513667, 0.0058005853948],
        ),
        (("gls", "shanken"), [0.012629523909, 0.014143623558, 0.0070704160904, 0.0055932358046]),
        (("gls",), [0.015910452729, 0.017103422985, 0.0077692988672, 0.0061108890595]),
    ],
)
def test_the_standard_errors_are_kans(early, options, errors):
    assert fit(early).premia(*options).bse.tolist() == approx(errors, rel=1e-8)


def test_the_two_pass_reference_values(early):
    results, origin = fit(early), fit(early, zero_beta=False)
    ols, gls = results.premia(), results.premia("gls")
    assert ols.params.index.tolist() == ["zero_beta", *FACTORS]
    assert ols.params.tolist() == approx(
        [0.0046098218519, -0.0058976361605, -0.0036006462691, -0.0010419227459], rel=1e-8
    )
    assert gls.params.tolist() == approx(
        [-0.0027231239155, 0.0013143625758, -0.0096326560893, 0.0023748076991], rel=1e-8
    )
    assert (ols.rsquared, ols.rsquared_se, gls.rsquared) == approx(
        (0.38102755562, 0.67771177497, 0.2558860818), rel=1e-8
    )
    assert origin.premia().params.tolist() == approx(
        [-0.0012966848306, -0.0048690460706, -0.00044913780942], rel=1e-8
    )
    assert results.hj_distance == origin.hj_distance == approx(0.10393566332 * 60 / 59, rel=1e-8)


@pytest.mark.parametrize("zero_beta", [True, False])
def test_ols_agrees_with_linearmodels(early, zero_beta):
    excess = early[INDUSTRIES].sub(early["RF"], axis=0).to_timestamp()
    theirs = LinearFactorModel(excess, early[FACTORS].to_timestamp(), risk_free=zero_beta).fit(
        debiased=False
    )
    ours = fit(early, zero_beta=zero_beta).premia()
    assert ours.params.tolist() == approx(theirs.risk_premia.tolist())
    assert ours.bse.tolist() == approx(theirs.risk_premia_se.tolist())
    assert ours.pricing_errors.tolist() == approx(theirs.alphas.tolist())


def test_the_exact_reference_values(early, french):
    results = fit(early)
    test, origin = results.premia_test(PREMIA), fit(early, zero_beta=False).premia_test(PREMIA)
    assert (test.details["f_statistic"], test.pvalue, *test.df) == approx(
        (1.4879180635, 0.16883211512, 11, 46)
    )
    assert (origin.details["f_statistic"], *origin.df) == approx((214.19475783, 12, 45))
    assert results.identification_test().details["q"] == approx(
        0.31645516909**2 / (1 - 0.31645516909**2)
    )
    assert (results.efficiency_test().statistic, results.efficiency_test().pvalue) == approx(
        (4.5627066226, 0.8616738782)
    )
    assert [s.intervals for s in results.premia_confset().values()] == [[(-np.inf, np.inf)]] * 4
    assert "do not identify the premia" in str(results)
    long = fit(french, ["MktRF"])
    assert long.premia("ml").params.tolist() == approx([0.0056311015, 0.0014135986], abs=1e-10)
    assert (long.efficiency_test().statistic, long.efficiency_test().pvalue) == approx(
        (12.0378011038, 0.2894458674)
    )
    sets = [found.intervals[0] for found in long.premia_confset().values()]
    assert np.ravel(sets) == approx(
        [0.0004909373, 0.0107297971, -0.0037445954, 0.0066139677], abs=1e-10
    )
    row = next(line for line in str(long).splitlines() if line.startswith("MktRF"))
    low, high = long.premia().conf_int().loc["MktRF"]
    assert f"[{low:.5f}, {high:.5f}]" in row and row.endswith("[-0.00374, 0.00661]")
    assert "The betas identify" in str(long)


def weighted(Y, F, weights, method):
    """The premia and the R-squared, from moments in which each date has a weight."""
    mean, r, f = weights @ Y, Y - weights @ Y, F - weights @ F
    V, factor_cov, across = (a.T @ (weights[:, None] * b) for a, b in ((r, r), (f, f), (f, r)))
    B = np.linalg.solve(factor_cov, across)
    X, W = literal.design(B.T), np.eye(len(V)) if method == "ols" else np.linalg.inv(V)
    premia = np.linalg.solve(X.T @ W @ X, X.T @ W @ mean)
    if method == "ml":
        root = np.linalg.cholesky(np.linalg.inv(V - B.T @ across))

        def errors(g):
            return (mean - X @ g) @ root / np.sqrt(1 + g[1:] @ np.linalg.solve(factor_cov, g[1:]))

        premia = optimize.least_squares(
            errors, premia, "3-point", xtol=1e-15, ftol=1e-15, gtol=1e-15, x_scale=0.01
        ).x
    e, spread = mean - X @ premia, mean - W.sum(axis=0) @ mean / W.sum()
    return np.append(premia, 1 - e @ W @ e / (spread @ W @ spread))


@pytest.mark.parametrize("method", ["ols", "gls", "ml"])
def test_the_misspecified_errors_are_those_of_each_dates_influence(method):
    frames = ct.datasets.simulate_returns(
        40, 6, 2, alphas=np.linspace(-0.01, 0.01, 6) ** 2 * 200, rng=0
    )
    (Y, F), even = (frame.to_numpy() for frame in frames), np.full(40, 1 / 40)
    steps = 1e-3 * (np.eye(40) - even)
    influence = (
        np.array(
            [weighted(Y, F, even + s, method) - weighted(Y, F, even - s, method) for s in steps]
        )
        / 2e-3
    )
    premia, errors = (
        ct.BetaPricingModel(Y, F).fit().premia(method),
        np.linalg.norm(influence, axis=0) / 40,
    )
    assert [*premia.params, premia.rsquared] == approx(weighted(Y, F, even, method), rel=1e-5)
    assert premia.bse.tolist() == approx(errors[:-1], rel=2e-3)
    assert method == "ml" or premia.rsquared_se == approx(errors[-1], rel=2e-3)


def priced(rng, strength=1.0, kind="normal", T=60, n=8, alphas=0.0):
    """Results, and the ex-post premia, for a strong factor and one of this strength."""
    F, premia = rng.normal(0, 0.04, (T, 2)), np.array([0.003, 0.006, 0.004])
    B = np.array([np.linspace(0.5, 1.5, n), strength * np.cos(2.0 * np.arange(n))])
    Y = alphas + premia[0] + (premia[1:] + F) @ B + 0.02 * literal.errors(rng, kind, T, n)
    return ct.BetaPricingModel(Y, F).fit(), premia + np.append(0, F.mean(axis=0))


def test_each_set_agrees_with_a_dense_grid_of_tests_in_all_four_shapes():
    useless = priced(np.random.default_rng(0), 0.0)[0]
    unidentified = useless.identification_test().pvalue
    lowest = min(
        useless.premia_test({"x2": x}).pvalue for x in np.tan(np.linspace(-1.5, 1.5, 99)) / 10
    )
    cases = [
        (priced(np.random.default_rng(0))[0], 0.05),
        (priced(np.random.default_rng(0), alphas=0.03 * np.tile([1, 1, -1, -1], 2))[0], 0.05),
        (useless, (lowest + unidentified) / 2),
        (useless, lowest / 2),
    ]
    meanings = []
    for results, alpha in cases:
        for name, found in results.premia_confset(alpha).items():
            ends = [end for piece in found.intervals for end in piece if np.isfinite(end)]
            near = [end * (1 + side * 1e-7) for end in ends for side in (-1, 1)]
            for value in (*0.02 * np.tan(np.linspace(-1.57, 1.57, 60)), *near):
                assert (value in found) != results.premia_test({name: value}).reject(alpha)
        meanings.append(" ".join(found.meaning.split()[:2]))
        assert found.meaning in " ".join(str(results.premia_confset(alpha)).split())
    assert meanings == ["An interval", "An empty", "Two rays", "The whole"]


def test_a_simulated_set_agrees_with_its_test_and_simultaneous_sets_are_wider():
    results, options = (
        priced(np.random.default_rng(0))[0],
        {"dist": ct.StudentT([9, np.inf]), "n_sims": 199, "rng": 0},
    )
    ((low, high),) = results.premia_confset(**options)["x2"].intervals
    rejected = [
        results.premia_test({"x2": x}, **options).reject()
        for x in (low - 1e-9, low + 1e-9, high + 1e-9)
    ]
    assert rejected == [True, False, True]
    assert "search" in str(results.premia_confset(**options)) and "search" in str(
        results.efficiency_test(**options)
    )
    ((low, high),), ((inner, _),) = (
        results.premia_confset(simultaneous=s)["x2"].intervals for s in (True, False)
    )
    at_end = optimize.minimize(
        lambda x: -results.premia_test({"zero_beta": x[0], "x1": x[1], "x2": low}).pvalue,
        results.premia("ml").params.iloc[:2],
        method="Nelder-Mead",
        options={"xatol": 1e-8, "fatol": 1e-10},
    )
    assert low < inner and -at_end.fun == approx(0.05, rel=1e-5)


@given(st.integers(0, 10**6), st.sampled_from([1, 100]), st.sampled_from([1e-4, -1, 1e5]))
def test_sets_and_estimates_follow_the_units(seed, of_returns, of_factor):
    before = priced(np.random.default_rng(seed))[0]
    Y, F = before.model.endog, before.model.exog[:, 1:]
    after = ct.BetaPricingModel(of_returns * Y, F * [1, of_factor] + [0, 7 * of_factor]).fit()
    units = np.array([of_returns, 1, of_factor])
    for method in ("ols", "gls", "ml"):
        assert after.premia(method).params.to_numpy() == approx(
            units * before.premia(method).params.to_numpy()
        )
    for unit, old, new in zip(
        units, *(r.premia_confset().values() for r in (before, after)), strict=True
    ):
        assert np.ravel(new.intervals) == approx(np.sort(unit * np.ravel(old.intervals)), rel=1e-6)


def test_blacks_rate_is_the_premia_of_a_traded_benchmark(black):
    results, mean = (
        ct.BetaPricingModel(black.model.endog, black.model.exog).fit(),
        black.model.exog[:, 1].mean(),
    )
    options = {"dist": ct.StudentT(5), "n_sims": 99, "rng": 0}
    test = results.premia_test({"zero_beta": 0.01, "x1": mean - 0.01}, **options)
    assert test.null_distribution == approx(black.zero_beta_test(0.01, **options).null_distribution)
    assert test.statistic == approx(black.zero_beta_test(0.01).statistic)


@pytest.mark.filterwarnings("ignore::capmtest.CapmWarning")
@pytest.mark.parametrize("strength", [1, 0.05, 0], ids=["strong", "weak", "useless"])
@pytest.mark.parametrize("kind", ["normal", "t4"])
def test_the_sets_cover_and_the_tests_hold_their_level(strength, kind, trials):
    options = {"dist": "normal" if kind == "normal" else ct.StudentT(4), "n_sims": 39}
    tests = {
        "covers": lambda x, rng: float(x[1][2] in x[0].premia_confset(rng=rng, **options)["x2"]),
        "model": lambda x, rng: x[0].efficiency_test(rng=rng, **options),
        "identified": lambda x, rng: x[0].identification_test(rng=rng, **options),
    }
    found = rates(lambda rng: priced(rng, strength, kind), tests, trials)
    check = assert_size if (strength, kind) == (1, "normal") else assert_level
    check(found[["covers", "model"]], trials)
    if strength == 0:
        (assert_size if kind == "normal" else assert_level)(found["identified"], trials)
    assert strength < 1 or found["identified"] > 0.9


def test_more_assets_than_rows():
    results = priced(np.random.default_rng(0), T=30, n=200)[0]
    second_pass = np.linalg.lstsq(
        literal.design(results.betas), results.model.endog.mean(axis=0), rcond=None
    )
    assert results.premia().params.to_numpy() == approx(second_pass[0])
    assert "too many assets" in str(results) and "set" not in results.summary_frame()
    assert results.premia_test({"x1": 0.05, "x2": 0.0}, "symmetric", rng=0).reject()
    for call in (lambda: results.premia("gls"), results.premia_confset, results.efficiency_test):
        with pytest.raises(ct.SampleError, match="Too few rows"):
            call()


def test_factors_in_any_unit_raise_no_warning_but_mistaken_returns_do(early):
    macro = pd.DataFrame(
        {"level": 2000 + np.arange(60.0) ** 1.5, "rf": 1200 * early["RF"]}, early.index
    )
    assert (
        ct.BetaPricingModel(early[INDUSTRIES], macro, early["RF"])
        .fit()
        .premia()
        .params.notna()
        .all()
    )
    with pytest.warns(ct.CapmWarning, match="rf averages"):
        ct.BetaPricingModel(early[INDUSTRIES], macro, 100 * early["RF"])


def same_betas(data):
    X = literal.design(data["MktRF"].to_numpy())
    return ct.BetaPricingModel(
        X[:, 1:] + literal.residuals(data[INDUSTRIES].to_numpy(), X), X[:, 1]
    ).fit()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda d: ct.BetaPricingModel(d[INDUSTRIES[:3]], d[FACTORS]).fit(),
            "Too few assets.*4 premia",
        ),
        (
            lambda d: ct.BetaPricingModel(d[INDUSTRIES[:4]], d[FACTORS]).fit().efficiency_test(),
            "at least 5",
        ),
        (lambda d: same_betas(d).premia(), "betas are collinear.*'x1'"),
        (lambda d: fit(d.assign(HML=2 * d["SMB"])), "collinear: 'HML'"),
        (lambda d: fit(d).premia_test({"SBM": 0}), "Unknown name 'SBM' in values"),
        (lambda d: fit(d, zero_beta=False).premia_test({"zero_beta": 0}), "Unknown name"),
        (lambda d: fit(d).premia_test([0.1]), "values must be a dict"),
        (lambda d: fit(d).premia_test({"SMB": np.nan}), "finite number"),
        (lambda d: fit(d).premia("ml", "fama-macbeth"), "does not apply to method='ml'"),
        (lambda d: fit(d).premia("ols", "shanken", 3), "maxlags does not apply"),
        (lambda d: fit(d).premia("wls"), "'ols', 'gls', 'ml'"),
        (lambda d: fit(d).premia_confset(dist="symmetric"), "every factor's premium"),
        (lambda d: fit(d.assign(zero_beta=d["SMB"]), ["zero_beta"]), "rename it"),
    ],
)
def test_errors_name_their_cause(early, call, message):
    with pytest.raises(ValueError, match=message):
        call(early)
