import itertools

import literal
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from linearmodels.system import SUR
from pytest import approx
from scipy import optimize, stats
from statsmodels.multivariate.manova import MANOVA
from studies import Recorder

import capmtest as ct
from capmtest.statistics import linear, nonlinear
from capmtest.statistics.closed_form import rao_f, wilks_sf

CRITERIA = ["wilks", "lawley-hotelling", "pillai", "roy"]
SYMMETRY = "a:y = b:x, a:z = c:x, b:z = c:y"


def system(seed=0, T=30, shift=0.0):
    rng = np.random.default_rng(seed)
    exog = pd.DataFrame(
        literal.design(rng.standard_normal((T, 3))), columns=["const", "x", "y", "z"]
    )
    endog = rng.standard_normal((T, 3)) @ [[1, 0.5, 0.2], [0, 1, -0.4], [0, 0, 0.7]]
    endog[:, 0] += shift * exog["y"]
    return ct.MultivariateRegression(pd.DataFrame(endog, columns=list("abc")), exog).fit()


@pytest.mark.parametrize(
    ("R", "C", "expected"),
    [
        ("SMB, HML, Mom", None, [0.063281651, 5.670547819, 1.641044736, 4.019458841]),
        (
            "MktRF = 0, SMB = 0",
            "NoDur - Durbl, Durbl - Manuf",
            [0.9112404128, 0.0959598841, 0.0900766500, 0.0772497770],
        ),
    ],
)
def test_the_four_criteria_match_r(four_factor, R, C, expected):
    found = [
        four_factor.uniform_test(R, C, statistic=s, n_sims=19, rng=0).statistic for s in CRITERIA
    ]
    assert found == approx(expected, abs=1e-9)


@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(1, 3))
def test_agreement_with_statsmodels_manova(seed, r, c):
    results, rng = system(seed), np.random.default_rng(seed)
    R, C, D = (rng.standard_normal(shape) for shape in ((r, 4), (3, c), (r, c)))
    table = (
        MANOVA(results.model.endog, results.model.exog)
        .mv_test([("h", R, C, D)])
        .results["h"]["stat"]
    )
    found = [results.uniform_test(R, C, D, s, n_sims=19, rng=0).statistic for s in CRITERIA]
    assert found == approx(table["Value"].iloc[[0, 2, 1, 3]].tolist(), rel=1e-6)
    rao = results.uniform_test(R, C, D, method="rao")
    assert rao.pvalue == approx(table["Pr > F"].iloc[0], rel=1e-5)
    assert rao.exact == (min(r, c) <= 2)
    restricted = rao.restricted_params.to_numpy()
    assert R @ restricted @ C == approx(D)
    assert 2 * (results.llf - results.model.loglike(restricted)) == approx(-30 * np.log(found[0]))


def test_exact_wilks_reference_values():
    assert wilks_sf(26, 12, 13, 13) == approx(0.0174895, abs=1e-7)
    assert rao_f(26, 12, 13, 13).pvalue == approx(0.000137, abs=1e-6)
    assert wilks_sf(1.3, 4, 10, 54) == approx(0.00691907, abs=1e-8)


@pytest.mark.parametrize("df", [10, 40, 20_000])
@pytest.mark.parametrize("multiple", [0.01, 0.5, 1, 3, 30])
def test_wilks_inversion_is_accurate_far_into_both_tails(df, multiple):
    value = multiple * 16 / df  # with r = 2, Rao's F is exact
    assert wilks_sf(value, 2, 8, df) == approx(rao_f(value, 2, 8, df).pvalue, rel=1e-7, abs=0)
    assert wilks_sf(value, 3, 5, df) == approx(wilks_sf(value, 5, 3, df - 2), rel=1e-7, abs=0)


def test_exact_wilks_agrees_with_simulation():
    results = system(T=8)
    exact = results.uniform_test(np.eye(4)).pvalue
    simulated = results.uniform_test(np.eye(4), method="mc", n_sims=49_999, rng=0).pvalue
    assert simulated == approx(exact, abs=4 * np.sqrt(exact * (1 - exact) / 49_999))


def test_restricted_estimates_agree_with_iterated_sur():
    results = system(shift=0.5)
    endog, exog = (
        pd.DataFrame(results.model.endog),
        pd.DataFrame(results.model.exog).add_prefix("x"),
    )
    model = SUR({name: {"dependent": endog[i], "exog": exog} for i, name in enumerate("abc")})
    unit = np.eye(12)
    R, q = unit[[2, 3, 7]] - unit[[5, 9, 10]], np.array([0, 0.1, 0])
    model.add_constraints(pd.DataFrame(R, columns=model.param_names), pd.Series(q))
    theirs = model.fit(
        method="gls", iterate=True, iter_limit=1000, tol=1e-12, cov_type="unadjusted"
    ).params
    test = results.linear_test(R, q)
    assert test.restricted_params.to_numpy().T.ravel() == approx(theirs.to_numpy(), abs=1e-6)
    assert test.statistic == approx(2 * (results.llf - results.model.loglike(theirs.to_numpy())))
    assert test.pvalue == approx(wilks_sf(test.statistic / 30, 3, 3, 26))
    assert results.linear_test(R, q, method="asymptotic").pvalue == approx(
        stats.chi2.sf(test.statistic, 3)
    )


def test_the_global_minimum_is_found_when_there_are_several():
    """Seemingly unrelated regressions can have two local maxima of the likelihood."""
    several = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        X = rng.standard_normal((8, 2))
        Y = X @ (3 * rng.standard_normal((2, 2))) + rng.standard_normal((8, 2))
        results = ct.MultivariateRegression(Y, X).fit()
        minima = [
            optimize.minimize(lambda b, model=results.model: -model.loglike(np.diag(b)), start).fun
            for start in itertools.product([-8, 0, 8], repeat=2)
        ]
        several += np.ptp(minima) > 0.01
        assert results.linear_test("y1:x2, y2:x1").statistic == approx(
            2 * (results.llf + min(minima)), abs=1e-4
        )
    assert several > 0


@pytest.mark.parametrize("dist", ["normal", ct.StudentT(4), ct.GARCH(0.1, 0.8)])
def test_a_restriction_that_is_uniform_gets_the_uniform_pvalue(dist):
    results, options = system(), {"dist": dist, "n_sims": 99, "rng": 0}
    uniform = results.uniform_test("x, y", "a - b", [[0.1], [0]], "lr", **options)
    general = results.linear_test("a:x - b:x = 0.1, a:y + a:x = b:y + b:x + 0.1", **options)
    assert (general.statistic, general.pvalue) == approx((uniform.statistic, uniform.pvalue))
    assert general.method == uniform.method


def test_non_spherical_errors_with_c_get_the_bound_on_all_columns():
    results, options = system(), {"dist": ct.GARCH(0.1, 0.8), "n_sims": 99, "rng": 0}
    test = results.uniform_test("x", "a - b", **options)
    assert (test.method, test.exact) == ("bound", True)
    assert test.null_distribution == approx(results.uniform_test("x", **options).null_distribution)
    assert results.uniform_test("x", "a, b, a + c", **options).method == "mc"
    with pytest.raises(ValueError, match="Use method='bound'"):
        results.uniform_test("x", "a - b", method="mc", **options)


def test_the_bounding_pair_is_the_smallest():
    test = system().linear_test("a:x = 0, b:y = 0")
    assert "2 by 2" in str(test) and "conservative" in str(test) and "'lmc'" in str(test)
    assert "conservative" not in str(system(shift=5).linear_test(SYMMETRY))


@pytest.mark.parametrize("kind", ["linear", "nonlinear"])
def test_lmc_refits_samples_from_the_restricted_estimates(kind):
    results, recorder = system(), Recorder()
    run = results.linear_test if kind == "linear" else results.nonlinear_test
    test = run(SYMMETRY, dist=recorder.family, method="lmc", n_sims=19, rng=0, n_jobs=1)
    X, B = results.model.exog, test.restricted_params.to_numpy()
    U = results.model.endog - X @ B
    K, unit = np.linalg.cholesky(U.T @ U / 30).T, np.eye(12)
    R = unit[[2, 3, 7]] - unit[[5, 9, 10]]
    refits = [
        ct.MultivariateRegression(X @ B + W @ K, X).fit().linear_test(R)
        for W in recorder.draws[:19]
    ]
    assert test.null_distribution == approx([refit.statistic for refit in refits], rel=1e-5)


def minors(B):
    a, d = B[0], 1 - B[1]
    return (np.outer(a, d) - np.outer(d, a))[np.triu_indices(len(a), 1)]


def ratios(B):
    return np.diff(B[0] / (1 - B[1]))


@pytest.mark.parametrize("constraint", [minors, ratios])
def test_blacks_restriction_through_nonlinear_test(black, constraint):
    test = black.nonlinear_test(constraint)
    assert test.statistic == approx(black.efficiency_test().statistic, rel=1e-7)
    assert test.n_restrictions == 11
    assert test.restricted_params.to_numpy() == approx(black.restricted_params.to_numpy(), abs=1e-4)


def test_a_smaller_pair_tightens_the_bound_and_is_checked():
    results = system(shift=1)

    def product(B):
        return B.loc["y", "a"] * B.loc["x", "a"] - 1

    loose, tight = results.nonlinear_test(product), results.nonlinear_test(product, R="x, y", C="a")
    assert tight.statistic == loose.statistic and tight.pvalue < loose.pvalue
    assert tight.pvalue == approx(rao_f(tight.statistic / 30, 2, 1, 26).pvalue)
    with pytest.raises(ValueError, match="do not bound"):
        results.nonlinear_test(product, R="x", C="a")


def test_inequalities():
    results = system(shift=1)
    slack = results.nonlinear_test(ineq="a:y >= 0")
    assert (slack.statistic, slack.pvalue) == (0, 1)
    equality = results.linear_test("a:y = 0.2")
    for given_as in (
        "a:y <= 0.2",
        lambda B: 0.2 - B.loc["y", "a"],
        [lambda B: 0.2 - B[2, 0], "b:x <= 50"],
    ):
        assert results.nonlinear_test(ineq=given_as).statistic == approx(equality.statistic)
    assert results.nonlinear_test(ineq="a:y <= 0.2").pvalue == approx(equality.pvalue)
    both = results.nonlinear_test("b:x = 0", "a:y <= 0.2")
    assert both.statistic == approx(results.linear_test("b:x = 0, a:y = 0.2").statistic)
    with pytest.raises(ValueError, match="does not apply"):
        results.nonlinear_test(ineq="a:y <= 0", method="asymptotic")


def test_a_search_that_stops_early_is_an_error(monkeypatch):
    results = system(shift=3)
    monkeypatch.setattr(linear, "MAX_ITERATIONS", 2)
    monkeypatch.setattr(nonlinear, "MAX_ITERATIONS", 1)
    for run in (results.linear_test, results.nonlinear_test):
        with pytest.raises(ct.ConvergenceError, match="did not converge"):
            run(SYMMETRY)


def test_every_way_of_writing_a_restriction_gives_one_answer():
    results = system()
    expected = results.uniform_test([[0, 1, -2, 0], [0, 0, 0, 1]], [[1], [0], [-1]], [[0.5], [0]])
    R = pd.DataFrame({"z": [0, 1], "y": [-2, 0], "x": [1, 0]}, index=["p", "q"])
    C, D = (
        pd.DataFrame({"gap": [-1, 1]}, index=["c", "a"]),
        pd.DataFrame({"gap": [0, 0.5]}, index=["q", "p"]),
    )
    columns = pd.MultiIndex.from_tuples(
        [("c", "z"), ("a", "z"), ("a", "x"), ("c", "x"), ("a", "y"), ("c", "y")]
    )
    wide = pd.DataFrame([[-1, 1, 0, 0, 0, 0], [0, 0, 1, -1, -2, 2]], ["q", "p"], columns)
    for test in (
        results.uniform_test("x - 2*y = 0.5, z", "a - c"),
        results.uniform_test(["x = 2 * (y + 0.25)", "z == 0"], {"a": 1, "c": -1}),
        results.uniform_test(R, C, D),
        results.uniform_test("x - 2*y = 0.5, z, 2*z = 0,", "a - c"),
        results.linear_test(wide, pd.Series({"p": 0.5, "q": 0})),
        results.linear_test("a_z = c_z, a:x - c:x - 2*(a:y - c:y) = 0.5, c:z = a:z"),
    ):
        assert (test.pvalue, test.n_restrictions) == (approx(expected.pvalue), 2)


def test_a_pair_is_two_rows_or_the_restrictions_and_their_values():
    results, rows = system(), np.eye(12)[[1, 6]]
    assert results.linear_test(tuple(rows)).pvalue == results.linear_test(rows).pvalue
    assert results.linear_test((rows, [1, 2])).pvalue == results.linear_test(rows, [1, 2]).pvalue


def test_awkward_names(early):
    endog = early[["S1V1", "S1V3", "S1V5"]].set_axis(["Lo 10", "Lo 10-20", 3], axis=1)
    exog = early[["MktRF", "SMB", "HML"]].set_axis(["Mkt-RF", "Mkt", "S&P (500), %"], axis=1)
    results, unit = ct.ExcessReturnCAPM(endog, exog).fit(), np.eye(12)
    pairs = [
        (results.uniform_test("Mkt-RF - Mkt = 1"), results.uniform_test([0, 1, -1, 0], D=1)),
        (
            results.uniform_test("S&P (500), %", "Lo 10-20 - `3`"),
            results.uniform_test([0, 0, 0, 1], [0, 1, -1]),
        ),
        (
            results.linear_test("Lo 10:Mkt-RF = 3 * 3:Mkt"),
            results.linear_test(unit[1] - 3 * unit[10]),
        ),
    ]
    for named, numbered in pairs:
        assert named.statistic == approx(numbered.statistic)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r.uniform_test(np.eye(3)), r"shape \(3, 3\); expected \(r, 4\)"),
        (lambda r: r.uniform_test("x", np.ones((2, 1))), r"shape \(2, 1\); expected \(3, c\)"),
        (lambda r: r.uniform_test("x, y", D=np.ones((3, 2))), r"shape \(3, 2\); expected \(2, 3\)"),
        (lambda r: r.linear_test(np.eye(4)), r"expected \(r, 12\)"),
        (lambda r: r.linear_test(np.eye(2, 12), [1, 2, 3]), r"shape \(3,\); expected \(2,\)"),
        (lambda r: r.uniform_test("cnst = 0"), "Unknown name 'cnst'.*Did you mean 'const'"),
        (lambda r: r.linear_test("d:x = 0"), "Unknown name 'd:x'"),
        (lambda r: r.uniform_test(pd.DataFrame({"w": [1]})), "Unknown name 'w'"),
        (lambda r: r.uniform_test("x = 0, x = 1"), "contradictory"),
        (lambda r: r.linear_test("a:x = b:y, b:y = 1, a:x = 2"), "contradictory"),
        (lambda r: r.nonlinear_test(lambda B: B[0, 0] ** 2 + 1), "contradictory"),
        (lambda r: r.nonlinear_test(ineq="a:x >= 1, a:x <= 0"), "contradictory"),
        (lambda r: r.uniform_test([0, 0, 0, 0]), "restrict nothing"),
        (lambda r: r.uniform_test("x = 1", D=2), "already has a right-hand side"),
        (lambda r: r.uniform_test("x * y = 0"), "must be linear"),
        (lambda r: r.uniform_test([0, np.nan, 0, 1]), "missing or infinite"),
        (lambda r: r.linear_test("a:x >= 0"), "nonlinear_test"),
        (lambda r: r.uniform_test(" , "), "restriction is empty"),
        (lambda r: r.nonlinear_test(), "nothing to test"),
        (lambda r: r.nonlinear_test(lambda B: B.loc["w"]), "eq failed"),
        (lambda r: r.nonlinear_test(ineq=lambda B: B > 0), "True or False"),
        (lambda r: r.uniform_test("x, y", statistic="roy", method="asymptotic"), "Use method='mc'"),
        (lambda r: r.linear_test(SYMMETRY, method="mc"), "Use method='bound'"),
    ],
)
def test_bad_restrictions(call, message):
    with pytest.raises(ValueError, match=message):
        call(system())


@pytest.mark.parametrize("decimals", [3, 15])
def test_shares_that_sum_to_one(decimals):
    rng = np.random.default_rng(0)
    shares = pd.DataFrame(rng.dirichlet([5, 5, 5], 30), columns=["beef", "pork", "fish"])
    with pytest.raises(ct.SampleError, match=r"singular.*Drop 'fish'"):
        ct.MultivariateRegression(shares.round(decimals), literal.design(rng.random(30)))
