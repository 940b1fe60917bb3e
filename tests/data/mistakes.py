"""What the tests of mistaken data share: a right sample, and a way to follow a message's advice."""

import re

import numpy as np
import pandas as pd
import pytest

import capmtest as ct

Excess = ct.ExcessReturnCAPM
MONTHS = pd.period_range("2000-01", periods=120, freq="M")


def right_sample(index=MONTHS, periods_a_year=12):
    """Total returns on three assets, the market's excess return, and a rate of 3% a year."""
    rng, size, scale = np.random.default_rng(0), len(index), 12 / periods_a_year
    market = pd.Series(rng.normal(0.006 * scale, 0.04 * scale**0.5, size), index, name="mkt")
    rf = pd.Series(rng.uniform(0.002, 0.003, size) * scale, index)
    errors = pd.DataFrame(rng.normal(0, 0.01 * scale**0.5, (size, 3)), index, list("abc"))
    return errors.add(market + rf, axis=0), market, rf


def grs(*args, **kwargs):
    return Excess(*args, **kwargs).fit().grs_test().statistic


def refusal(match, *args, **kwargs):
    with pytest.raises(ValueError, match=match) as caught:
        Excess(*args, **kwargs)
    return str(caught.value)


def warning(match, *args, **kwargs):
    return only_warning(match, Excess, *args, **kwargs)


def advised(message):
    """The pieces of code in a message."""
    pieces = re.findall("`(.*?)`", message)
    assert pieces
    return pieces


def evaluate(message, **names):
    """The value of the one expression that a message advises."""
    (code,) = advised(message)
    return eval(code, {"np": np, "pd": pd, **names})


def follow(message, endog, exog, rf=None, **names):
    """The arguments after running the statements that a message advises."""
    given = {"endog": endog.copy(), "exog": exog.copy(), "rf": None if rf is None else rf.copy()}
    scope = {"np": np, "pd": pd, **given, **names}
    for code in advised(message):
        exec(code, scope)
    return tuple(scope[name] for name in given)


def ten_funds():
    """Excess returns on ten funds whose betas are one and whose alphas are zero, and the market."""
    rng, months = np.random.default_rng(0), pd.period_range("1990-01", periods=120, freq="M")
    market = pd.Series(rng.normal(0.006, 0.04, 120), months, name="Mkt-RF")
    errors = pd.DataFrame(rng.normal(0, 0.02, (120, 10)), months, list("ABCDEFGHIJ"))
    return errors.add(market, axis=0), market


def only_warning(match, model, *args, **kwargs):
    with pytest.warns(ct.CapmWarning, match=match) as caught:
        model(*args, **kwargs)
    assert len(caught) == 1
    return str(caught[0].message)
