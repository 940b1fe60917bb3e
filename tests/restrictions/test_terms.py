import pickle

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from statsmodels.multivariate.manova import MANOVA

import capmtest as ct

LEFT = "selfLR + ClinLR + DoleLR ~ "


@pytest.fixture(scope="module")
def voters():
    return sm.datasets.anes96.load_pandas().data


def fit(data, right="C(educ) * C(vote)", **options):
    return ct.MultivariateRegression.from_formula(LEFT + right, data, **options).fit()


@pytest.mark.parametrize("coding", ["", ", Sum", ", Helmert", ", Treatment(3.0)", ", Poly"])
@pytest.mark.parametrize(
    ("typ", "wilks"),
    [
        (2, [0.91256473241, 0.50718370154, 0.95113739648]),
        (3, [0.93799735802, 0.75648832084, 0.95113739648]),
    ],
)
def test_the_types_are_those_of_car_whatever_the_coding(voters, coding, typ, wilks):
    results = pickle.loads(pickle.dumps(fit(voters, f"C(educ{coding}) * C(vote)")))
    frame = results.term_tests(typ).summary_frame()
    assert frame["statistic"].tolist() == approx(wilks, rel=1e-9) and frame["df"].tolist() == [
        6,
        1,
        6,
    ]


@pytest.mark.parametrize(
    ("statistic", "value", "f", "df"),
    [
        ("pillai", 0.088018084089, 4.6850576095, (18, 2790)),
        ("lawley-hotelling", 0.095175059037, 4.8997530393, (18, 2780)),
        ("roy", 0.088082387603, 13.652770078, (6, 930)),
    ],
)
def test_the_f_approximations_are_those_of_car_and_are_not_exact(voters, statistic, value, f, df):
    results = fit(voters)
    test = results.uniform_test("C(educ)", statistic=statistic, method="f")
    assert (test.statistic, test.reference[2], test.df) == (approx(value), approx(f), df)
    assert not test.exact and test.pvalue < 1e-6 and "no effect of C(educ), given" in test.null
    frame = results.term_tests(2, statistic, method="f").summary_frame()
    assert frame["pvalue"].iloc[0] == test.pvalue and frame["exact"].tolist() == [
        False,
        True,
        False,
    ]


def test_with_more_equations_than_restrictions_the_f_is_statsmodels(four_factor):
    R, model = np.eye(5)[2:], four_factor.model
    theirs = MANOVA(model.endog, model.exog).mv_test([("h", R)]).results["h"]["stat"]["Pr > F"]
    ours = [
        four_factor.uniform_test(R, statistic=s, method="f").pvalue
        for s in ("wilks", "pillai", "roy")
    ]
    assert ours == approx(theirs.iloc[[0, 1, 3]].tolist(), rel=1e-6, abs=0)


def test_type_two_compares_the_models_without_the_interaction(voters):
    holed = voters.assign(age=voters["age"].mask(voters.index < 40))
    window = fit(holed, "age * C(vote)", missing="drop").model.fit_subperiods(500).term_tests()
    found = next(iter(window.results.values())).tests["age"]
    data = voters.iloc[40:540]

    def products(right):
        resid = fit(data, right).resid
        return resid.T @ resid

    error, gain = products("age * C(vote)"), products("C(vote)") - products("age + C(vote)")
    assert found.statistic == approx(np.linalg.det(error) / np.linalg.det(error + gain))


def test_a_main_effect_at_a_reference_level_gets_a_warning(voters):
    results = fit(voters, "age * C(vote)")
    for text in ("age", "C(vote)[T.1.0] = 0"):
        with pytest.warns(ct.CapmWarning, match=r"also in age:C\(vote\).*term_tests"):
            results.uniform_test(text)
    assert results.uniform_test("age, age:C(vote)[T.1.0]").n_restrictions == 6
    assert results.uniform_test(["C(vote)", "age:C(vote)"]).n_restrictions == 6


def test_without_a_formula_each_factor_is_a_term(excess):
    table = excess.term_tests(statistic="lr")
    assert table.tests["MktRF"].statistic == approx(
        excess.uniform_test("MktRF", statistic="lr").statistic
    )
    assert list(table.tests) == ["MktRF"] and f"{table.tests['MktRF'].statistic:.3f}" in str(table)


def test_what_has_no_term_tests(voters):
    with pytest.raises(ValueError, match="typ must be 2 or 3"):
        fit(voters).term_tests(1)
    with pytest.raises(ValueError, match="drop_cols left"):
        fit(voters, "C(educ)", drop_cols=["C(educ)[T.2.0]"]).term_tests()
