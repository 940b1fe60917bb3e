"""Seeded calls through every model, method and family, and the signatures of all that is public.

`record_release.py` runs this against a release, so it uses nothing but the public interface.
"""

import functools
import inspect
import itertools

import numpy as np
import pandas as pd

import capmtest as ct

METHODS = (
    *(None, "analytic", "mc", "mmc", "lmc", "bound", "local-bound"),
    *("asymptotic", "bartlett", "rao", "wald"),
)
SEEDED = {"n_sims": 79, "rng": 7}


class Gamma(ct.ErrorFamily):
    name, parameters, shapes = "centred gamma", ("shape",), (2.0, 50.0)

    def draw(self, rng, size, shapes):
        for shape in shapes:
            yield rng.gamma(shape, size=size) - shape


def laplace(rng, size):
    return rng.standard_normal(size) * np.sqrt(rng.exponential(size=(*size[:2], 1)))


FAMILIES = {
    "normal": "normal",
    "t(5)": ct.StudentT(5),
    "t grid": ct.StudentT([2.5, 6, 40, np.inf]),
    "mixture(0.1, 3)": ct.NormalMixture(0.1, 3),
    "mixture grid": ct.NormalMixture([0.1, 0.3], [1.5, 4]),
    "garch(0.15, 0.8)": ct.GARCH(0.15, 0.8),
    "garch grid": ct.GARCH([0.05, 0.15], [0.4, 0.8]),
    "garch by asset": ct.GARCH([0.05, 0.15], 0.8, common=False, budget=10),
    "spherical sampler": ct.CustomErrors(laplace, spherical=True),
    "subclass": Gamma(),
}


@functools.cache
def fitted(name):
    returns, factors = ct.datasets.simulate_returns(
        48, 4, 2, alphas=0.004, dist=FAMILIES["t(5)"], rng=3
    )
    if name == "regression":
        return ct.MultivariateRegression(returns, factors.assign(const=1.0)).fit()
    if name in ("excess", "black"):
        return {"excess": ct.ExcessReturnCAPM, "black": ct.BlackCAPM}[name](returns, factors).fit()
    if name.endswith("windows"):
        return fitted(name.split()[0]).model.fit_subperiods("2Y")
    data = ct.datasets.load_french().loc["1971":"1975"]
    industries = data[ct.datasets.INDUSTRIES]
    if name == "real excess":
        return ct.ExcessReturnCAPM(industries, data["MktRF"], data["RF"]).fit()
    return ct.BlackCAPM(industries, data["MktRF"] + data["RF"]).fit()


def curve(B):
    return np.asarray(B)[0, 0] * np.asarray(B)[0, 3] - 0.6


# The model, its method and the arguments; each is tried with every family and every method.
HYPOTHESES = [
    *(("excess", "efficiency_test", {"statistic": s}) for s in ("lr", "wald", "lm")),
    ("excess", "efficiency_test", {"statistic": "hac", "maxlags": 2}),
    ("excess", "efficiency_test", {"pretest_alpha": 0}),
    *(
        ("black", test, value | options)
        for test, value in (
            ("efficiency_test", {}),
            ("zero_beta_test", {"value": 0.01}),
            ("zero_beta_confset", {}),
        )
        for options in ({}, {"statistic": "hac", "maxlags": 2})
    ),
    *(
        ("black", "spanning_test", {"kind": k})
        for k in ("joint", "step-down", "intercepts", "slopes")
    ),
    *(
        ("regression", "uniform_test", {"R": "const, factor2", "C": C, "statistic": s})
        for C in (None, "asset1 - asset2, asset3")
        for s in ("wilks", "lawley-hotelling", "pillai", "roy")
    ),
    ("regression", "uniform_test", {"R": "const, factor2, market = 1"}),
    ("regression", "linear_test", {"R": "asset1:const = asset2:const"}),
    ("regression", "linear_test", {"R": "asset1:const = 0, asset4:market = 1.4"}),
    ("regression", "nonlinear_test", {"ineq": "asset1:market <= 0.4", "n_sims": 9}),
    ("regression", "nonlinear_test", {"eq": curve, "R": "market", "n_sims": 4}),
    ("excess windows", "efficiency_test", {}),
]


def calls():
    """Each call by its name, in groups."""
    groups = {}

    def add(model, test, arguments, **named):
        shown = {key: getattr(x, "__name__", x) for key, x in arguments.items() if key != "dist"}
        name = ", ".join(f"{key}={value}" for key, value in (shown | named).items())
        call = lambda: getattr(fitted(model), test)(**arguments)  # noqa: E731
        groups.setdefault(f"{model}: {test}", {})[name] = call

    for (model, test, arguments), family, method in itertools.product(
        HYPOTHESES, FAMILIES, METHODS
    ):
        add(
            model,
            test,
            SEEDED | arguments | {"dist": FAMILIES[family], "method": method},
            dist=family,
        )
    for family, dist in FAMILIES.items():
        add("excess", "shape_confset", SEEDED | {"dist": dist}, dist=family)
        add("excess", "diagnostics", SEEDED | {"dist": dist, "lags": 3}, dist=family)
        add("black windows", "zero_beta_confset", SEEDED | {"dist": dist}, dist=family)
    for test in ("grs_test", "pesaran_yamagata_test", "active_portfolio"):
        add("excess", test, {})
        add("excess windows", test, {})
    add("excess", "sign_flip_test", SEEDED)
    # The default grids and 999 draws, which take several blocks of random numbers.
    for model, dist in itertools.product(("real excess", "real black"), ("t", "mixture", "garch")):
        add(model, "efficiency_test", {"dist": dist, "rng": 0}, dist=dist)
    add("real black", "zero_beta_confset", {"dist": "t", "rng": 0}, dist="t")
    add("real excess", "diagnostics", {"rng": 0})
    add("real excess", "sign_flip_test", {"rng": 0})
    return groups


ATTRIBUTES = (
    *("statistic", "pvalue", "max_pvalue", "pretest_alpha", "method", "exact", "n_sims", "seed"),
    *("df", "n_restrictions", "shape", "profile", "distribution_rejected", "details", "steps"),
    *("intervals", "estimate", "system", "by_asset", "results", "weights", "k", "pvalues"),
    *("shape_confset", "restricted_params", "null_distribution", "params", "nobs", "endog"),
)


def outcome(value):
    """What a program can read from a returned object, as a flat dict of numbers and words."""
    if isinstance(value, pd.DataFrame):
        value = value.select_dtypes("number").astype(float)
    if isinstance(value, pd.Series | pd.DataFrame | np.ndarray | list | tuple):
        numbers = np.asarray(value, dtype=float).ravel()
        if len(numbers) > 4:  # weights that differ, so that the order counts too
            finite = np.nan_to_num(numbers, posinf=1000, neginf=-1000)
            numbers = np.array([len(finite), finite @ np.linspace(1, 2, len(finite))])
        return {f"[{i}]": number for i, number in enumerate(numbers.tolist())}
    if isinstance(value, dict):
        parts = value
    elif hasattr(value, "save"):
        parts = {name: getattr(value, name, None) for name in ATTRIBUTES}
        if parts["intervals"] is not None:
            # Points of the plotted curve lie on the set's ends, where it jumps.
            del parts["pvalues"]
    else:
        return {} if value is None or callable(value) else {"": np.asarray(value).item()}
    return {f".{name}{key}": x for name, part in parts.items() for key, x in outcome(part).items()}


def parameters(function):
    found = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def interface():
    """Every public name, with its parameters if it can be called."""
    found = {name: getattr(ct, name) for name in ct.__all__ if name != "datasets"}
    found |= {f"datasets.{name}": getattr(ct.datasets, name) for name in ct.datasets.__all__}
    owners = {name: cls for name, cls in found.items() if inspect.isclass(cls)}
    for name in ("regression", "excess", "black"):
        owners |= {f"{name} results": fitted(name), f"{name} model": fitted(name).model}
        owners[f"{name} windows"] = fitted(f"{name} windows")
    summary = fitted("excess").summary()
    owners |= {"summary": summary, "summary table": summary.tables[0]}
    for name, owner in owners.items():
        if not (inspect.isclass(owner) and issubclass(owner, Exception)):
            members = (member for member in dir(owner) if not member.startswith("_"))
            found |= {f"{name}.{m}": inspect.getattr_static(owner, m, None) for m in members}
    found = {name: getattr(value, "__func__", value) for name, value in found.items()}
    return {
        name: parameters(value) if ours(value) and not is_exception(value) else None
        for name, value in found.items()
    }


def ours(value):
    callable_kind = inspect.isfunction(value) or inspect.isclass(value)
    return callable_kind and value.__module__.startswith("capmtest")


def is_exception(value):
    return inspect.isclass(value) and issubclass(value, Exception)
