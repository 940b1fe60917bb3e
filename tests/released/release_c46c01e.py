"""What is recorded of release c46c01e: all that it added to 2a504b5, and all that it corrected."""

import contextlib
import dataclasses
import functools
import io
import itertools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import release_2a504b5 as earlier
import released_calls
import users_classes
from matplotlib.figure import Figure
from readings import ATTRIBUTES, WORDING, offered, reading
from released_calls import SEEDED, laplace

import capmtest as ct

SIGNS = {
    "symmetric": "symmetric",
    "6 blocks": ct.SymmetricErrors(blocks=6),
    "contiguous": ct.SymmetricErrors(12, contiguous=True),
    "shrinkage 0.3": ct.SymmetricErrors(shrinkage=0.3),
}
FAMILIES = {
    **released_calls.FAMILIES,
    **SIGNS,
    "shrinkage 1": ct.SymmetricErrors(shrinkage=1),
    "serial sampler": ct.CustomErrors(laplace, serial=True),
}
COVARIANCES = {
    **{name: {"cov_type": name} for name in ("nonrobust", "HC0", "HC1", "HC2", "HC3")},
    "z": {"use_t": False},
    "HC1 t": {"cov_type": "HC1", "use_t": True},
    **{
        name: {"cov_type": "HAC", "cov_kwds": keywords}
        for name, keywords in {
            "HAC": {"maxlags": 3},
            "HAC rule": {"maxlags": None, "use_correction": True},
            "HAC uniform": {"maxlags": 2, "kernel": "uniform"},
            "HAC weights": {"maxlags": 2, "weights_func": lambda n: 0.5 ** np.arange(n + 1)},
        }.items()
    },
}
FRENCH = """A file in the layout of the data library, with made-up numbers.

  Average Value Weighted Returns -- Monthly
,Lo 30,Hi 30
199911,   1.25,  -2.50
199912, -99.99,   4.75
200001,   3.10,   0.40

  Average Value Weighted Returns -- Annual
,Lo 30,Hi 30
  1999,  12.00,  -8.25
  2000,   6.50,  21.00

  Number of Firms in Portfolios
,Lo 30,Hi 30
199911,    310,    120
199912,    312,    119
"""


@functools.cache
def sample():
    """Returns on five assets, two factors with premia, and a risk-free rate."""
    betas = [[0.5, 0.9], [0.8, -0.6], [1.0, 0.3], [1.3, -0.9], [1.6, 0.6]]
    returns, factors = ct.datasets.simulate_returns(
        96, 5, 2, alphas=[0.012, 0, 0.004, -0.003, 0], betas=betas, dist=ct.StudentT(5), rng=11
    )
    return returns, factors, pd.Series(np.linspace(0.001, 0.003, 96), returns.index, name="rf")


@functools.cache
def model(name):
    returns, factors, rf = sample()
    rows = np.arange(len(returns))
    holed = returns.assign(asset5=returns["asset5"].where(~np.isin(rows, [5, 6, 30])))
    data = returns.join(factors).assign(group=np.array(["a", "b", "c"])[rows % 3])
    formula = "asset1 + asset2 + asset3 ~ market * C(group)"
    events = factors.assign(const=1.0, event=1.0 * (rows % 9 == 4))
    return {
        "regression": lambda: ct.MultivariateRegression(returns, factors.assign(const=1.0)),
        "dummy formula": lambda: ct.MultivariateRegression.from_formula(formula, data),
        "dummy events": lambda: ct.MultivariateRegression(returns, events),
        "excess": lambda: ct.ExcessReturnCAPM(returns.add(rf, axis=0), factors, rf),
        "market": lambda: ct.ExcessReturnCAPM(returns, factors["market"]),
        "second": lambda: ct.ExcessReturnCAPM(returns, factors["factor2"]),
        "blend": lambda: ct.ExcessReturnCAPM(returns, factors.mean(axis=1).rename("blend")),
        "rounded blend": lambda: ct.ExcessReturnCAPM(returns, (factors.sum(axis=1) / 3).round(8)),
        "shorter": lambda: ct.ExcessReturnCAPM(returns[6:], factors["market"][6:]),
        "gaps": lambda: ct.ExcessReturnCAPM(holed, factors, missing="drop"),
        "fewer assets": lambda: ct.ExcessReturnCAPM(holed, factors, missing="drop-assets"),
        "wide": lambda: ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(36, 40, rng=2)),
        "black": lambda: ct.BlackCAPM(returns, factors),
        "black fewer assets": lambda: ct.BlackCAPM(holed, factors, "drop-assets"),
        "zero cost": lambda: ct.BlackCAPM(returns, factors, zero_cost="factor2"),
        "pricing": lambda: ct.BetaPricingModel(returns, factors),
        "no rate": lambda: ct.BetaPricingModel(returns.add(rf, axis=0), factors, rf, False),
        "one premium": lambda: ct.BetaPricingModel(returns, factors["market"], zero_beta=False),
        "pricing formula": lambda: ct.BetaPricingModel.from_formula(
            "asset1 + asset2 + asset3 + asset5 ~ market", data
        ),
        "pricing fewer assets": lambda: ct.BetaPricingModel(holed, factors, missing="drop-assets"),
    }[name]()


@functools.cache
def fitted(name, covariance="nonrobust"):
    if name.endswith(" windows"):
        return model(name.removesuffix(" windows")).fit_subperiods("4Y", **COVARIANCES[covariance])
    if name.endswith(" rolling"):
        return model(name.removesuffix(" rolling")).fit_subperiods(60, 18)
    if name.endswith(" stub"):  # the second window is too short to fit
        return model(name.removesuffix(" stub")).fit_subperiods(
            [("2000-01", "2004-12"), ("2007-11", "2007-12")]
        )
    return model(name).fit(**COVARIANCES[covariance])


# The model, its method and the arguments. Each is tried with normal, t and symmetric errors, on
# the whole sample and by window.
SIMULATED = [
    ("excess", "efficiency_test", {}),
    ("excess", "alpha_tests", {}),
    ("excess", "shape_confset", {}),
    ("excess", "diagnostics", {"lags": 3}),
    ("black", "efficiency_test", {}),
    ("black", "zero_beta_test", {"value": 0.01}),
    ("black", "zero_beta_confset", {}),
    ("black", "spanning_test", {}),
    ("regression", "uniform_test", {"R": "const"}),
    ("regression", "linear_test", {"R": "asset1:const = asset2:const"}),
    ("regression", "nonlinear_test", {"ineq": "asset1:market <= 0.4", "n_sims": 9}),
    ("regression", "term_tests", {}),
    ("pricing", "efficiency_test", {}),
    ("pricing", "identification_test", {}),
    ("pricing", "premia_test", {"values": {"market": 0.01, "factor2": 0}}),
    ("pricing", "premia_confset", {}),
]
# These are tried on the whole sample only.
VARIANTS = [
    ("excess", "alpha_tests", {"alpha": 0.2}),
    ("wide", "efficiency_test", {}),
    ("gaps", "efficiency_test", {}),
    ("fewer assets", "efficiency_test", {}),
    ("black", "efficiency_test", {"bounds": (0, 0.01)}),
    ("black", "zero_beta_confset", {"alpha": 0.1, "bounds": (-0.01, 0.02)}),
    *(("black", "spanning_test", {"kind": kind}) for kind in ("step-down", "intercepts", "slopes")),
    ("zero cost", "efficiency_test", {}),
    ("zero cost", "zero_beta_test", {"value": 0.01}),
    ("zero cost", "zero_beta_confset", {}),
    ("regression", "uniform_test", {"R": "const, factor2", "C": "asset1 - asset2, asset3"}),
    ("regression", "uniform_test", {"R": "market", "D": np.ones((1, 5))}),
    ("dummy events", "uniform_test", {"R": "event"}),
    ("dummy formula", "term_tests", {"typ": 2}),
    ("dummy formula", "term_tests", {"typ": 3}),
    ("regression", "term_tests", {"statistic": "pillai"}),
    ("pricing", "premia_test", {"values": {"zero_beta": 0.002, "market": 0.01, "factor2": 0}}),
    ("pricing", "premia_test", {"values": {"zero_beta": 0.002}}),
    ("pricing", "premia_test", {"values": {"market": 0.01}}),
    *(("one premium", test, {}) for test in ("premia_confset", "efficiency_test")),
    ("one premium", "identification_test", {}),
    ("pricing", "premia_confset", {"alpha": 0.1, "simultaneous": True}),
    ("pricing", "uniform_test", {"R": "factor2"}),
    ("no rate", "efficiency_test", {}),
    ("no rate", "identification_test", {}),
    ("no rate", "premia_test", {"values": {"market": 0.01}}),
    ("no rate", "premia_test", {"values": {"market": 0.01, "factor2": 0}}),
    ("no rate", "premia_confset", {}),
]
# These draw nothing, or take no family. Each is tried on the whole sample and by window.
PLAIN = [
    *(("excess", test, {}) for test in ("grs_test", "pesaran_yamagata_test", "active_portfolio")),
    ("excess", "sign_flip_test", SEEDED),
    ("excess", "alpha_table", {}),
    ("fewer assets", "grs_test", {}),
    ("pricing", "premia", {}),
    ("no rate", "premia", {}),
]
COMPARED = [
    ("market", "second", "excess"),
    ("blend", "excess"),
    ("rounded blend", "excess"),
    ("market windows", "second windows", "excess windows"),
]


def tests():
    """The group, the name and the call of every test."""

    def case(name, test, arguments, family=None, covariance="nonrobust"):
        shown = {key: x for key, x in arguments.items() if key not in SEEDED and key != "D"}
        shown |= {"dist": family} if family else {}
        shown |= {"covariance": covariance} if covariance != "nonrobust" else {}
        words = ", ".join([name, *(f"{key}={value}" for key, value in shown.items())])
        given = SEEDED | arguments | {"dist": FAMILIES[family]} if family else arguments
        return test, words, lambda: getattr(fitted(name, covariance), test)(**given)

    for (name, test, arguments), family in itertools.product(SIMULATED, FAMILIES):
        is_new = name == "pricing" or test in ("alpha_tests", "term_tests")
        if family in ("normal", "t grid", "symmetric"):
            yield case(f"{name} windows", test, arguments, family)
        elif not (family in SIGNS or (is_new and family in ("mixture grid", "garch(0.15, 0.8)"))):
            continue
        yield case(name, test, arguments, family)
    for variant, family in itertools.product(VARIANTS, ("normal", "t(5)", "symmetric")):
        yield case(*variant, family)
    for name, test, arguments in SIMULATED:
        if name == "pricing" and test != "premia_confset":
            for method in (*earlier.METHODS[1:], "f"):
                yield case(name, test, arguments | {"method": method}, "normal")
            yield case(name, test, arguments | {"method": "lmc"}, "t grid")
            yield case(name, test, arguments | {"pretest_alpha": 0.05}, "t grid")
        if test in ("uniform_test", "linear_test", "term_tests"):
            yield case(name, test, arguments | {"method": "f"}, "normal")
    for family in ("contiguous", "6 blocks"):
        yield case("excess windows", "efficiency_test", {}, family)
    for family in ("garch(0.15, 0.8)", "serial sampler", "shrinkage 1"):
        yield case("gaps", "efficiency_test", {}, family)
    for (name, test, arguments), cut in itertools.product(PLAIN, ("", " windows")):
        yield case(name + cut, test, arguments)
    yield (
        "efficiency_test",
        "subclass by window",
        lambda: users_objects()["cautious_windows"].efficiency_test(rng=1),
    )
    for name in ("excess rolling", "excess stub"):
        yield case(name, "grs_test", {})
        yield case(name, "efficiency_test", {}, "t(5)")
    for method, cov_type, maxlags in itertools.product(
        ("ols", "gls", "ml"), ("misspecified", "gmm", "shanken", "fama-macbeth"), (0, 3)
    ):
        arguments = {"method": method, "cov_type": cov_type, "maxlags": maxlags}
        yield case("pricing", "premia", arguments)
        if not maxlags:
            yield case("no rate", "premia", arguments)
    yield case("pricing", "premia", {}, covariance="HAC")
    yield case("excess", "alpha_table", {"shape": (1, 5), "stars": True, "digits": 3})
    yield case("excess", "alpha_table", {"percent": False}, covariance="HAC")
    yield case("excess windows", "alpha_table", {}, covariance="HC1")
    yield case("excess", "sharpe_gap_confint", {})
    yield case("market", "sharpe_gap_confint", {"alpha": 0.3})


def compared(names, family="normal", **options):
    fits = {name.removesuffix(" windows"): fitted(name) for name in names}
    return ct.compare(fits, FAMILIES[family], **SEEDED, **options)


def side_by_side(name="excess windows"):
    windows = fitted(name)
    signs = windows.efficiency_test("symmetric", **SEEDED)
    return ct.SideBySide({"GRS": windows.grs_test(), "Signs": signs})


def real(kind, test, *arguments):
    """Twelve industries and three factors, with the default blocks and number of draws."""
    data = ct.datasets.load_french().loc["1990":"1999"]
    results = kind(data[ct.datasets.INDUSTRIES], data[["MktRF", "SMB", "HML"]], data["RF"]).fit()
    return getattr(results, test)(*arguments, dist="symmetric", rng=0)


def estimates(results):
    names = """
        resid fittedvalues cov_resid corr_resid llf aic bic df_resid df_model scale alphas betas
        sharpe_benchmark sharpe_max zero_beta_se restricted_cov_resid hj_distance
    """.split()  # noqa: SIM905
    return {name: offered(results, name) for name in names} | {"fit": results}


def contrasts(results):
    new = sample()[1][:2] * 2
    prediction = results.get_prediction(new)
    joint = "asset1:const = 0, asset2:const = 0"
    return {
        "bse": results.bse.to_numpy(),
        "pvalues": results.pvalues.to_numpy(),
        "cov_type": results.cov_type,
        "cov_kwds": results.cov_kwds,
        "conf_int": results.conf_int(0.1),
        "cov_params": results.cov_params().to_numpy(),
        "t_test": results.t_test("asset1:const = asset2:const"),
        "f_test": results.f_test(joint),
        "wald_test": results.wald_test(joint),
        "predict": results.predict(new).to_numpy(),
        "prediction": prediction.summary_frame(alpha=0.1),
        "in sample": results.get_prediction().se_mean,
    }


def power_curve():
    axes = Figure().add_subplot()
    ct.plot_power(60, 10, 0.15, np.linspace(0.15, 0.8, 9), ax=axes)
    return axes.lines[0].get_xydata()


def study():
    def simulate(rng):
        return ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(30, 2, rng=rng)).fit()

    tried = {
        "GRS": lambda results, rng: results.grs_test(),
        "t": lambda results, rng: results.efficiency_test(ct.StudentT(5), n_sims=19, rng=rng),
        "uniform": lambda results, rng: rng.uniform(),
    }
    return ct.rejection_rates(simulate, tried, 20, alpha=0.4, rng=5)


def others():
    """The group, the name and the call of everything but the results' own tests."""
    partial = functools.partial
    for names, family in itertools.product(COMPARED, ("normal", "t grid", "symmetric")):
        yield "compare", f"{', '.join(names)}, dist={family}", partial(compared, names, family)
    yield "compare", "missing=drop", partial(compared, ("shorter", "excess"), missing="drop")
    for name in ("excess windows", "excess rolling", "excess stub"):
        yield "side_by_side", name, partial(side_by_side, name)
    for test in ("efficiency_test", "alpha_tests"):
        yield test, "real excess, dist=symmetric", partial(real, ct.ExcessReturnCAPM, test)
    pricing = partial(real, ct.BetaPricingModel, "premia_test", {"MktRF": 0.01, "SMB": 0, "HML": 0})
    yield "premia_test", "real pricing, dist=symmetric", pricing

    for name in (
        *("regression", "dummy formula", "excess", "gaps", "fewer assets", "black", "zero cost"),
        *("black fewer assets", "pricing", "no rate", "pricing formula", "pricing fewer assets"),
    ):
        yield "fit", name, lambda name=name: estimates(fitted(name))
        yield "fit_subperiods", name, lambda name=name: fitted(f"{name} windows").summary_frame()
    yield "fit", "pricing, covariance=HAC", partial(fitted, "pricing", "HAC")
    for name in ("excess rolling", "excess stub"):
        yield "fit_subperiods", name, partial(fitted, name)
    yield "fit_subperiods", "excess, covariance=HAC", partial(fitted, "excess windows", "HAC")
    robust = [("excess", covariance) for covariance in COVARIANCES]
    for pair in [*robust, ("black", "HC3"), ("pricing", "HAC")]:
        yield "contrasts", ", covariance=".join(pair), lambda pair=pair: contrasts(fitted(*pair))
    for name, rows in {
        "regression": slice(10, 70),
        "excess": np.arange(96) % 4 > 0,
        "zero cost": range(60),
        "no rate": list(range(20, 96)),
        "fewer assets": slice(40, None),
    }.items():
        yield "select_rows", name, lambda name=name, rows=rows: model(name).select_rows(rows).fit()

    for function, *arguments in [
        (ct.grs_power, [60, 120], 10, 0.15, 0.5),
        (ct.grs_power, 120, 25, 0.2, 0.6, 3, 0.01),
        (ct.grs_sample_size, 0.8, 10, 0.15, 0.5),
        (ct.grs_best_n_assets, 60, 0.01, 0.15),
        (ct.grs_optimal_level, 60, 10, 0.15, 0.5),
        (ct.grs_optimal_level, 120, 25, 0.2, 0.6, 3, 0.3, 2.0),
        (ct.equicorrelated_sharpe, [5, 25], 0.15, 0.001, 0.002, 0.02, 0.3),
        (power_curve,),
        *((ct.combine_pvalues, [0.01, 0.4, 1.0], how) for how in (None, "fisher", "stouffer")),
        (study,),
    ]:
        yield "functions", f"{function.__name__}{arguments}", partial(function, *arguments)
    yield "functions", "dependent", partial(ct.combine_pvalues, [0.01, 0.4], independent=False)
    for section, units in [
        *((section, None) for section in (None, 1, "Number of Firms")),
        *((0, "decimal"), (2, "percent")),
    ]:
        read = lambda s=section, u=units: ct.read_french(io.StringIO(FRENCH), s, units=u)  # noqa: E731
        yield "read_french", f"section={section}, units={units}", read
    yield "read_french", "titles", lambda: {"name": ct.french_sections(io.StringIO(FRENCH))}


def brief(result):
    """The corrected numbers, but for the draws: rounding picks among rates of equal p-value."""
    names = ("statistic", "pvalue", "max_pvalue", "method", "exact", "intervals", "profile")
    names += ("shape", "pvalues" if hasattr(result, "failures") else "n_sims")
    return {name: offered(result, name) for name in names}


def left_out_before():
    """The calls that 2a504b5 refused, or answered wrongly."""
    for group, named in earlier.calls().items():
        path = Path(__file__).parent / "2a504b5" / "calls" / released_calls.file_name(group)
        recorded = json.loads(path.read_text())
        for name, call in named.items():
            full = f"{group}, {name}"
            if name not in recorded or earlier.correction(full, recorded[name]):
                yield "corrected", full, lambda call=call: brief(call())


@functools.cache
def calls():
    """Each call by its name, in groups."""
    groups = {}
    for group, name, call in itertools.chain(tests(), others(), left_out_before()):
        assert name not in groups.setdefault(group, {}), name
        groups[group][name] = call
    return groups


def outcome(value, attributes=ATTRIBUTES):
    """What a program can read from a returned object, with its frame and its row."""
    tables = {name: offered(value, name) for name in ("summary_frame", "summary_row")}
    return reading(value, attributes=attributes) | reading(tables)


def contents(value):
    """What a saved object must give back: that, its words, and the answers of its tests."""
    found = outcome(value, [*ATTRIBUTES, *WORDING, "tag"])
    if isinstance(value, ct.SubperiodTable):
        found |= {f".failures.{window}": why for window, why in value.failures.items()}
    results = value.fit() if hasattr(value, "fit") else value
    answers = {"frame": results.summary_frame()} if results is not value else {}
    for test in ("grs_test", "premia", "worst"):
        if hasattr(results, test):
            with contextlib.suppress(ct.SampleError):
                answer = getattr(results, test)()
                answers[test] = answer if test == "worst" else answer.summary_frame()
    return found | reading({"answers": answers})


@functools.cache
def library_objects():
    excess, pricing, t = fitted("excess"), fitted("pricing"), FAMILIES["t grid"]
    sets = pricing.premia_confset(**SEEDED)
    objects = {
        "test": excess.efficiency_test(t, **SEEDED),
        "block_signs": excess.efficiency_test(SIGNS["6 blocks"], **SEEDED),
        "step_down": fitted("black").spanning_test("step-down"),
        "sign_flips": excess.sign_flip_test(**SEEDED),
        "shape_set": excess.shape_confset(t, **SEEDED),
        "zero_beta_set": fitted("zero cost").zero_beta_confset(bounds=(-0.01, 0.02)),
        "diagnostics": excess.diagnostics(t, 3, **SEEDED),
        "active_portfolio": excess.active_portfolio(),
        "alpha_tests": excess.alpha_tests("symmetric", **SEEDED),
        "alpha_table": fitted("excess", "HAC").alpha_table((1, 5), stars=True),
        "term_tests": fitted("dummy formula").term_tests(),
        "premia": pricing.premia("gls", maxlags=2),
        "premia_sets": sets,
        "premium_set": sets["market"],
        "comparison": compared(COMPARED[0], "symmetric"),
        "window_comparison": compared(("market windows", "excess windows")),
        "side_by_side": side_by_side(),
        "window_premia": fitted("pricing windows").premia(),
        "window_alpha_table": fitted("excess windows").alpha_table(),
        "window_tests_with_a_failure": fitted("excess stub").grs_test(),
        "window_tests_of_fewer_assets": fitted("fewer assets windows").grs_test(),
        "robust_results": fitted("excess", "HAC weights"),
        "robust_windows": fitted("excess windows", "HC1 t"),
        "zoned_results": earlier.zoned("Europe/Berlin"),
    }
    for name in ("regression", "gaps", "fewer assets", "zero cost", "no rate"):
        objects[f"{name} model"] = model(name)
    for name in ("dummy formula", "excess", "zero cost", "pricing"):
        objects[f"{name} results"] = fitted(name)
    for name in ("regression", "fewer assets", "zero cost", "pricing"):
        objects[f"{name} windows"] = fitted(f"{name} windows")
    return {name.replace(" ", "_"): value for name, value in objects.items()}


@functools.cache
def users_objects():
    returns, factors = earlier.frames()
    cautious = users_classes.Cautious(returns, factors)
    halves = {"first": np.arange(15), "second": np.arange(15, 30)}
    priced = users_classes.Priced(*sample()[:2], tag="mine")
    premia = priced.fit().premia()
    fields = {field.name: getattr(premia, field.name) for field in dataclasses.fields(premia)}
    return earlier.users_objects() | {
        "cautious_results": cautious.fit(),
        "cautious_windows": cautious.fit_subperiods(15),
        "cautious_window_tests": cautious.fit_subperiods(15).efficiency_test(rng=1),
        "labelled_windows": users_classes.LabelledWindows(cautious, halves, "halves"),
        "priced_model": priced,
        "priced_windows": priced.fit_subperiods(48),
        "premia": users_classes.Prices(**fields),
    }
