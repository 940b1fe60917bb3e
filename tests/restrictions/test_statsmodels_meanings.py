"""What shares a form with statsmodels means what it means there."""

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx

import capmtest as ct


@pytest.mark.parametrize("name", ["t_test", "f_test", "wald_test", "linear_test"])
@pytest.mark.parametrize("given", [{"MktRF": 1}, {1: 0.9}, {"const": 0.001, "MktRF": 0.8}])
def test_a_dictionary_gives_values(early, name, given):
    exog = sm.add_constant(early["MktRF"])
    ours = getattr(ct.MultivariateRegression(early["Utils"], exog).fit(), name)(given)
    theirs = getattr(sm.OLS(early["Utils"], exog).fit(), name if name == "t_test" else "f_test")
    assert ours.pvalue == approx(theirs(given).pvalue)


def test_a_dictionary_across_equations_is_its_text(excess):
    for given, text in (
        ({"NoDur:MktRF": 1}, "NoDur:MktRF = 1"),
        ({("Utils", "MktRF"): 0.8, "const": 0}, "Utils:MktRF = 0.8, const = 0"),
    ):
        test = excess.linear_test(given)
        assert (test.pvalue, test.null) == (approx(excess.linear_test(text).pvalue), text)
    assert excess.uniform_test({"MktRF": 1}).pvalue == excess.uniform_test("MktRF = 1").pvalue


def test_with_a_right_side_of_its_own_a_dictionary_is_weights(excess):
    test = excess.linear_test({"NoDur:MktRF": 1, "Utils:MktRF": -1}, 0.2)
    assert test.pvalue == approx(excess.linear_test("NoDur:MktRF - Utils:MktRF = 0.2").pvalue)


@pytest.mark.parametrize(
    ("given", "message"),
    [({}, "maps names to numbers"), ({"beta": 1}, "Unknown name"), ({"const": "x"}, "numbers")],
)
def test_bad_dictionaries(excess, given, message):
    with pytest.raises(ValueError, match=message):
        excess.t_test(given)


def test_a_regressors_own_name_is_that_regressor(early):
    exog = early[["MktRF", "SMB"]].set_axis(["price", "Utils_price"], axis=1)
    results = ct.MultivariateRegression(early["Utils"], exog).fit()
    assert results.t_test("Utils_price").pvalue == approx(results.pvalues.iloc[1, 0])


def test_a_pair_with_one_coefficient_is_the_restriction_and_its_value(early):
    data = early["Utils"], early["MktRF"]
    pair = np.array([1.0]), np.array([0.8])
    ours = ct.MultivariateRegression(*data).fit().t_test(pair)
    assert ours.pvalue == approx(sm.OLS(*data).fit().t_test(pair).pvalue)


@pytest.mark.parametrize(
    "constraints",
    [
        {"ineq": lambda B: B[0, 0] + B[0, 1] ** 2 - 0.02},
        {"ineq": lambda B: B[0, 0] + B[0, 1] ** 2 + 1},
        {"eq": lambda B: (B[0, 0] - 0.003) * (B[0, 1] - 5)},
    ],
)
def test_a_bounding_pair_must_hold_every_coefficient_that_matters(frames, constraints):
    results = ct.ExcessReturnCAPM(*frames).fit()
    with pytest.raises(ValueError, match="do not bound"):
        results.nonlinear_test(**constraints, R="const", C="asset1")
    assert results.nonlinear_test(**constraints, R="const", C="asset1, asset2").exact
