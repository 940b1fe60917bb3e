"""What is recorded of release 0e94ecc: all that it added to c46c01e, and all that it corrected."""

import functools
import itertools
import re
from functools import partial

import numpy as np
import pandas as pd
import release_c46c01e as earlier
import users_classes
from readings import ATTRIBUTES, WORDING, labels, offered, reading
from released_calls import SEEDED

import capmtest as ct

FAMILIES = {
    "split-half": "split-half",
    "undoubled": ct.SplitHalf(doubled=False),
    "halves, shrinkage 0": ct.SplitHalf(shrinkage=0),
    "halves, shrinkage 0.3": ct.SplitHalf(0.3),
}
NEW_ATTRIBUTES = """
    halves n_splits n_unusable doubled n_tests is_panel n_idle n_tied adjust nobs_by_asset
    smallest_pvalues undoubled_pvalues by_percentile distributions slopes min_nobs
""".split()  # noqa: SIM905
HALVED = SEEDED | {"dist": "split-half"}
WITHOUT_HALVES = ("shape_confset", "diagnostics", "nonlinear_test", "identification_test")
LONG_COLUMNS = {"date": "month", "asset": "fund", "returns": "ret"}
PANEL_TESTS = [
    ("efficiency_test", SEEDED),
    ("efficiency_test", SEEDED | {"dist": "undoubled"}),
    ("alpha_tests", {}),
    ("alpha_tests", {"alpha": 0.2, "adjust": "fdr"}),
    ("alpha_tests", HALVED),
    ("alpha_tests", HALVED | {"alpha": 0.2, "adjust": "fdr"}),
    ("luck_test", SEEDED),
    ("luck_test", SEEDED | {"percentiles": (0, 50, 97.5), "dist": "undoubled"}),
    *(("premia", {"maxlags": maxlags}) for maxlags in (0, 2, None)),
]
# The calls of c46c01e whose numbers this release corrected.
CORRECTED = re.compile(
    r"premia_test, (real )?pricing.*dist=(symmetric|6 blocks|contiguous|shrinkage 0.3)$"
    r"|compare, rounded blend|fit, pricing, covariance=HAC"
)


@functools.cache
def funds():
    """Fourteen funds that open and close, two factors, and a risk-free rate."""
    returns, factors = ct.datasets.simulate_funds(96, 14, 2, alphas=[0.012] + [0] * 13, rng=4)
    return returns, factors, pd.Series(np.linspace(0.001, 0.003, 96), returns.index, name="rf")


@functools.cache
def panel(name):
    returns, factors, rf = funds()
    holed = returns.mask(np.arange(returns.size).reshape(returns.shape) % 23 == 0)
    table = returns.reset_index().melt("month", value_name="ret").dropna()
    return {
        "funds": lambda: ct.PanelCAPM(returns, factors),
        "total returns": lambda: ct.PanelCAPM(returns.add(rf, axis=0), factors, rf),
        "long lives": lambda: ct.PanelCAPM(returns, factors["market"], min_nobs=60),
        "holes": lambda: ct.PanelCAPM(holed, factors),
        "lost dates": lambda: ct.PanelCAPM(returns, factors.drop(factors.index[[40, 41, 70]])),
        "arrays": lambda: ct.PanelCAPM(returns.to_numpy(), factors.to_numpy()),
        "long table": lambda: ct.PanelCAPM.from_long(table[::-1], factors, **LONG_COLUMNS),
        "some rows": lambda: panel("funds").select_rows(slice(10, 80)),
    }[name]()


@functools.cache
def fitted_panel(name, covariance="nonrobust"):
    options = earlier.COVARIANCES[covariance]
    if name == "windows":
        return panel("funds").fit_subperiods("4Y", **options)
    if name == "rolling":
        return panel("holes").fit_subperiods(60, 18, **options)
    if name == "stub":  # the second window is too short to fit
        return panel("funds").fit_subperiods([("2000-01", "2004-12"), ("2007-11", "2007-12")])
    return panel(name).fit(**options)


def case(fitted, name, test, arguments):
    """The group, the name and the call of one method of the results that `fitted` names."""
    shown = (f"{key}={x}" for key, x in arguments.items() if key not in (*SEEDED, "D"))
    given = dict(arguments)
    if "dist" in given:
        given["dist"] = (earlier.FAMILIES | FAMILIES)[given["dist"]]
    return test, ", ".join([name, *shown]), lambda: getattr(fitted(name), test)(**given)


def split_half_tests():
    """Every test and set under the split-half test. The recorder leaves out what refuses it."""
    of_model = partial(case, earlier.fitted)
    for name, test, arguments in earlier.SIMULATED:
        for family in FAMILIES:
            yield of_model(name, test, arguments | SEEDED | {"dist": family})
        yield of_model(f"{name} windows", test, arguments | HALVED)
    for name, test, arguments in earlier.VARIANTS:
        yield of_model(name, test, arguments | HALVED)
    for test in ("efficiency_test", "premia_confset"):  # these take only one factor
        for family in FAMILIES:
            yield of_model("pricing formula", test, SEEDED | {"dist": family})
        yield of_model("one premium windows", test, HALVED)
    for name in ("excess rolling", "excess stub"):
        yield of_model(name, "efficiency_test", HALVED)
    for names in earlier.COMPARED:
        fits = lambda names=names: {name: earlier.fitted(name) for name in names}  # noqa: E731
        yield "compare", ", ".join(names), lambda fits=fits: ct.compare(fits(), **HALVED)
    for test in ("efficiency_test", "alpha_tests"):
        yield test, "real excess", partial(real, test)


def real(test):
    """Twelve industries and three factors, with the default number of draws."""
    data = ct.datasets.load_french().loc["1990":"1999"]
    factors = data[["MktRF", "SMB", "HML"]]
    results = ct.ExcessReturnCAPM(data[ct.datasets.INDUSTRIES], factors, data["RF"]).fit()
    return getattr(results, test)("split-half", rng=0)


def panel_estimates(name, covariance="nonrobust"):
    results = fitted_panel(name, covariance)
    names = "resid fittedvalues alphas betas scale df_resid df_model rsquared_adj".split()  # noqa: SIM905
    found = {name: np.asarray(getattr(results, name)) for name in names}
    return found | {
        "fit": results,
        "left out": {"name": labels(results.left_out.index)},
        "conf_int": results.conf_int(0.1),
        "predict": results.predict().to_numpy(),
        "predict new": results.predict(2 * results.model.exog[:2, 1:]).to_numpy(),
    }


def rolling_estimates(fitted, name):
    windows = fitted(name)
    return {
        "params": windows.params.to_numpy(),
        "columns": {"name": labels(windows.params.columns)},
        "ends": {"name": labels(windows.ends)},
        "frame": windows.summary_frame(),
    }


def panel_calls():
    of_panel = partial(case, fitted_panel)
    for name, (test, arguments) in itertools.product(("funds", "holes"), PANEL_TESTS):
        yield of_panel(name, test, arguments)
    for name in ("total returns", "long lives", "lost dates", "windows", "rolling", "stub"):
        for test in ("efficiency_test", "alpha_tests", "luck_test"):
            yield of_panel(name, test, HALVED)
        yield of_panel(name, "premia", {"maxlags": 1})
    for name in ("total returns", "long lives", "lost dates", "arrays", "long table", "some rows"):
        yield "fit", name, partial(panel_estimates, name)
    for covariance in earlier.COVARIANCES:
        yield "fit", f"holes, {covariance}", partial(panel_estimates, "holes", covariance)
    for name in ("windows", "rolling", "stub"):
        yield "fit_subperiods", name, partial(rolling_estimates, fitted_panel, name)
    yield "fit_subperiods", "windows, HAC", partial(fitted_panel, "windows", "HAC")


def side_by_side(kind):
    excess, pricing = earlier.fitted("excess"), earlier.fitted("pricing")
    if kind == "tests":
        return ct.SideBySide({"GRS": excess.grs_test(), "Halves": excess.efficiency_test(**HALVED)})
    funds = fitted_panel("funds").premia()
    return ct.SideBySide({"OLS": pricing.premia(), "GLS": pricing.premia("gls"), "Funds": funds})


def other_calls():
    of_model = partial(case, earlier.fitted)
    for family in ("normal", "t(5)", "symmetric", "split-half"):
        yield of_model("excess", "alpha_tests", SEEDED | {"dist": family, "adjust": "fdr"})
    for name in ("excess", "excess windows"):
        yield of_model(name, "alpha_table", {"coefficient": "factor2"})
        yield of_model(name, "alpha_table", {"rows": ["All"], "columns": list("abcde")})
    for name in (
        *("regression windows", "black windows", "pricing windows", "fewer assets windows"),
        *("excess rolling", "excess stub"),
    ):
        yield "fit_subperiods", name, partial(rolling_estimates, earlier.fitted, name)
    for name in ("regression", "excess", "black", "pricing"):
        yield "fit", f"{name}, rsquared_adj", lambda name=name: earlier.fitted(name).rsquared_adj
    for kind in ("tests", "premia"):
        yield "side_by_side", kind, partial(side_by_side, kind)
    yield "functions", "simulate_funds", lambda: dict(enumerate(funds()))


def corrected_calls():
    """The calls that c46c01e answered wrongly."""
    for group, named in earlier.calls().items():
        for name, call in named.items():
            if CORRECTED.match(f"{group}, {name}"):
                yield "corrected", f"{group}, {name}", call


@functools.cache
def calls():
    """Each call by its name, in groups."""
    groups = {}
    for group, name, call in itertools.chain(
        split_half_tests(), panel_calls(), other_calls(), corrected_calls()
    ):
        assert name not in groups.setdefault(group, {}), name
        groups[group][name] = call
    return {group: named for group, named in groups.items() if group not in WITHOUT_HALVES}


def outcome(value):
    """What a program can read from a returned object, with its frame and its row."""
    return earlier.outcome(value, [*ATTRIBUTES, *NEW_ATTRIBUTES])


def contents(value):
    """What a saved object must give back: its numbers, its words, and the answers of its tests."""
    found = earlier.contents(value)
    found |= reading(value, attributes=[*ATTRIBUTES, *NEW_ATTRIBUTES, *WORDING])
    if (ends := offered(value, "ends")) is not None:
        found[".ends"] = labels(ends)
    return found | {" class": type(value).__name__}


@functools.cache
def library_objects():
    excess, black = earlier.fitted("excess"), earlier.fitted("black")
    of_funds, windows = fitted_panel("funds"), fitted_panel("windows")
    sets = earlier.fitted("one premium").premia_confset(**HALVED)
    return earlier.library_objects() | {
        "split_half": excess.efficiency_test(**HALVED),
        "split_half_step_down": black.spanning_test("step-down", **HALVED),
        "split_half_zero_beta_set": black.zero_beta_confset(**HALVED),
        "split_half_alphas": excess.alpha_tests(adjust="fdr", **HALVED),
        "split_half_terms": earlier.fitted("regression").term_tests(**HALVED),
        "split_half_premia_sets": sets,
        "split_half_premium_set": sets["market"],
        "loadings": excess.alpha_table(rows=["All"], columns=list("abcde"), coefficient="factor2"),
        "tests_side_by_side": side_by_side("tests"),
        "premia_side_by_side": side_by_side("premia"),
        "excess_windows": earlier.fitted("excess windows"),
        "black_results": black,
        "panel_model": panel("total returns"),
        "panel_model_with_lost_dates": panel("lost dates"),
        "panel_results": fitted_panel("long lives"),
        "panel_robust_results": fitted_panel("holes", "HAC"),
        "panel_windows": fitted_panel("rolling", "HC1"),
        "panel_test": of_funds.efficiency_test(**SEEDED),
        "panel_alphas": of_funds.alpha_tests(**HALVED),
        "panel_premia": of_funds.premia(2),
        "luck": of_funds.luck_test(**SEEDED),
        "window_luck": windows.luck_test((5, 95), **SEEDED),
        "panel_window_tests_with_a_failure": fitted_panel("stub").efficiency_test(**SEEDED),
    }


@functools.cache
def users_objects():
    returns, factors, _ = funds()
    model = users_classes.Funds(returns, factors, tag="mine")
    halves = {"first": np.arange(48), "second": np.arange(48, 96)}
    return earlier.users_objects() | {
        "funds_model": model,
        "funds_results": model.fit(),
        "funds_windows": model.fit_subperiods(48),
        "excess_windows": users_classes.ExcessWindows(earlier.model("excess"), halves, None, None),
    }
