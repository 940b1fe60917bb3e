"""The objects whose saved files are kept: one of each public class, and the awkward cases."""

import dataclasses
import datetime
import functools

import numpy as np
import pandas as pd
import users_classes
from dateutil import tz
from released_calls import FAMILIES, SEEDED, fitted

import capmtest as ct

ZONES = {
    "named": "Europe/Berlin",
    "dateutil": "dateutil/America/New_York",
    "tzutc": tz.tzutc(),
    "tzoffset": tz.tzoffset(None, 19800),
    "offset": datetime.timezone(datetime.timedelta(hours=-3, minutes=-30)),
}


def frames():
    return ct.datasets.simulate_returns(30, 2, rng=1)


def zoned(zone):
    days = pd.date_range("2001-03-15", periods=30, tz=zone, name="day")
    return ct.ExcessReturnCAPM(*(frame.set_axis(days) for frame in frames())).fit()


@functools.cache
def library_objects():
    excess, black, t = fitted("excess"), fitted("black"), FAMILIES["t grid"]
    data = pd.concat(frames(), axis=1).assign(half=["a", "b"] * 15)
    formula = "asset1 + asset2 ~ np.log1p(market) + C(half)"
    objects = {
        "formula_results": ct.MultivariateRegression.from_formula(formula, data).fit(),
        "windows": fitted("black windows"),
        "test": excess.efficiency_test(t, **SEEDED),
        "step_down": black.spanning_test("step-down"),
        "sign_flips": excess.sign_flip_test(**SEEDED),
        "shape_set": excess.shape_confset(t, **SEEDED),
        "zero_beta_set": black.zero_beta_confset(dist=t, **SEEDED),
        "diagnostics": excess.diagnostics(t, 3, **SEEDED),
        "active_portfolio": excess.active_portfolio(),
        "window_tests": fitted("excess windows").efficiency_test(t, **SEEDED),
    }
    for name in ("regression", "excess", "black"):
        objects |= {f"{name}_model": fitted(name).model, f"{name}_results": fitted(name)}
    return objects | {f"zone_{name}": zoned(zone) for name, zone in ZONES.items()}


def users_objects():
    tagged = users_classes.Tagged(*frames(), tag="mine").fit()
    test = tagged.grs_test()
    black = users_classes.BlackResults(ct.BlackCAPM(*frames()))
    black.summary()  # so that what the results cache is in the file too
    fields = {field.name: getattr(test, field.name) for field in dataclasses.fields(test)}
    halves = {"first": np.arange(15), "second": np.arange(15, 30)}
    return {
        "tagged_model": tagged.model,
        "tagged_results": tagged,
        "plain_model": users_classes.Plain(
            zoned("Europe/Berlin").resid, zoned("Europe/Berlin").fittedvalues["asset1"].rename("m")
        ),
        "black_results": black,
        "windows": users_classes.Windows(ct.ExcessReturnCAPM(*frames()), halves, None, None),
        "test": users_classes.Verdict(**fields),
    }
