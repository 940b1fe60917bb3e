"""Every kind of result, under each note and warning that it can carry.

`CASES` has a function of no arguments for each. Many of them warn, and all use only public names.
"""

from functools import cache, partial

import numpy as np

import capmtest as ct

DRAWS = {"n_sims": 79, "rng": 0}
FEW_SHAPES = ct.StudentT([3, 9, np.inf])
HAC = {"cov_type": "HAC", "cov_kwds": {"maxlags": 3}}
NOBS = 72
ROWS = np.arange(NOBS)


def laplace(rng, size):
    return rng.standard_normal(size) * np.sqrt(rng.exponential(size=(*size[:2], 1)))


def sometimes_collinear(rng, size):
    errors = rng.standard_normal(size)
    errors[::10, :, 1] = errors[::10, :, 0]
    return errors


class Gamma(ct.ErrorFamily):
    name, parameters, shapes = "centred gamma", ("shape",), (2.0, 50.0)

    def draw(self, rng, size, shapes):
        for shape in shapes:
            yield rng.gamma(shape, size=size) - shape


def clean(n_assets=4):
    return ct.datasets.simulate_returns(NOBS, n_assets, 2, rng=0)


def with_errors(errors):
    """The clean factors, and returns that have these errors and a market beta of one."""
    returns, factors = clean(errors.shape[1])
    return (0 * returns + 0.02 * errors).add(factors["market"], axis=0), factors


def skewed():
    return with_errors(np.random.default_rng(0).gamma(0.5, size=(NOBS, 30)) - 0.5)


def autocorrelated():
    shocks = np.random.default_rng(0).standard_normal((NOBS + 1, 12))
    return with_errors(shocks[1:] + 0.9 * shocks[:-1])


def heavy_tails():
    return with_errors(np.random.default_rng(0).standard_t(1.5, (NOBS, 4)))


def lagged_return():
    returns, factors = clean()
    return returns[1:], factors.assign(factor2=returns["asset1"].shift())[1:]


def sorted_rows():
    returns, factors = clean()
    order = np.argsort(returns["asset1"].to_numpy())
    return returns.to_numpy()[order], factors.to_numpy()[order]


def holes():
    returns, factors = clean()
    return returns.assign(asset4=returns["asset4"].mask(np.isin(ROWS, [5, 6, 30]))), factors


def event(*dates):
    returns, factors = clean()
    return returns, factors.assign(event=1.0 * np.isin(ROWS, dates))


def odd_names():
    returns, factors = clean()
    names = ["Small & 50% value", "x_1^2", "<b>", "Zürich"]
    return returns.set_axis(names, axis=1), factors.set_axis(["Market, all", "H-L"], axis=1)


def funds(n_funds=30):
    return ct.datasets.simulate_funds(NOBS, n_funds, 2, rng=0)


def closing_after_losses():
    returns, factors = with_errors(np.random.default_rng(0).standard_normal((NOBS, 40)))
    last = np.arange(30, 70)
    return (returns - 0.05 * (ROWS[:, None] == last)).mask(ROWS[:, None] > last), factors


def short_lives():
    returns, factors = clean(30)
    ages = ROWS[:, None] - 2 * np.arange(30)
    return returns.mask((ages < 0) | (ages >= 8)), factors


def unfit_funds():
    returns, factors = funds(6)
    young = returns.iloc[:, 0].where(ROWS > 60)
    return returns.assign(young=young, constant=0.01, tracker=factors["market"]), factors


def lost_dates():
    returns, factors = funds()
    return returns, factors.drop(factors.index[[40, 41]])


#: Each sample's data, and the options of its model.
SAMPLES = {
    "clean": (clean, {}),
    "skewed": (skewed, {}),
    "autocorrelated": (autocorrelated, {}),
    "heavy tails": (heavy_tails, {}),
    "lagged return": (lagged_return, {}),
    "sorted rows": (sorted_rows, {}),
    "gaps": (holes, {"missing": "drop"}),
    "dropped assets": (holes, {"missing": "drop-assets"}),
    "odd names": (odd_names, {}),
    "one event": (partial(event, 10), {}),
    "three events": (partial(event, 10, 30, 50), {}),
    "few spare rows": (partial(clean, 66), {}),
    "wide": (partial(clean, 80), {}),
    "funds": (funds, {}),
    "many funds": (partial(funds, 60), {}),
    "closing after losses": (closing_after_losses, {}),
    "short lives": (short_lives, {"min_nobs": 8}),
    "unfit funds": (unfit_funds, {}),
    "lost dates": (lost_dates, {}),
}
MODELS = {
    "excess": ct.ExcessReturnCAPM,
    "black": ct.BlackCAPM,
    "pricing": ct.BetaPricingModel,
    "regression": ct.MultivariateRegression,
    "panel": ct.PanelCAPM,
}
# The second window is too short to fit.
WITH_A_STUB = [("2000-01", "2003-12"), ("2005-11", "2005-12")]


@cache
def model(kind, sample="clean"):
    data, options = SAMPLES[sample]
    returns, factors = data()
    if kind == "regression":
        factors = factors.assign(const=1.0)
    return MODELS[kind](returns, factors, **options)


def fit(kind, sample="clean", **covariance):
    return model(kind, sample).fit(**covariance)


def windows(kind, sample="clean", periods=36, step=None, **covariance):
    return model(kind, sample).fit_subperiods(periods, step, **covariance)


def simulated(kind, sample, test, dist, /, **arguments):
    return getattr(fit(kind, sample), test)(dist=dist, **DRAWS | arguments)


def nested(sample="clean"):
    """The models with the market alone and with both factors."""
    data, options = SAMPLES[sample]
    returns, factors = data()
    small = ct.ExcessReturnCAPM(returns, factors.iloc[:, :1], **options)
    return {"One": small, "Two": model("excess", sample)}


def nearly_nested():
    returns, factors = clean()
    blurred = (factors["market"] + 0.1 * factors["factor2"]).rename("blurred")
    return {"One": nested()["One"], "Blurred": ct.ExcessReturnCAPM(returns, blurred)}


def compared(models, dist="normal", periods=None):
    fits = {
        name: each.fit() if periods is None else each.fit_subperiods(periods)
        for name, each in models.items()
    }
    return ct.compare(fits, dist, **DRAWS)


def industries_compared():
    data = ct.datasets.load_french().loc["1963":"1992"]
    models = {
        name: ct.ExcessReturnCAPM(data[ct.datasets.INDUSTRIES], data[factors], data["RF"])
        for name, factors in {"CAPM": ["MktRF"], "FF3": ["MktRF", "SMB", "HML"]}.items()
    }
    return ct.compare({name: each.fit() for name, each in models.items()}, "symmetric", rng=0)


def skewed_added_factor():
    """Only the pair's own test has skewed residuals: those of the factors that are added."""
    returns, factors = clean()
    added = 0.02 * (np.random.default_rng(1).gamma(0.2, size=(NOBS, 12)) - 0.2)
    every = factors.assign(**{f"added{i}": column for i, column in enumerate(added.T)})
    return {"One": nested()["One"], "Many": ct.ExcessReturnCAPM(returns, every)}


def families_side_by_side(results):
    families = {"Normal": "normal", "Blocks": "symmetric", "Halves": "split-half"}
    return ct.SideBySide(
        {name: results.efficiency_test(dist, **DRAWS) for name, dist in families.items()}
    )


def premia_side_by_side():
    premia = {
        "OLS": fit("pricing", **HAC).premia(),
        "GLS": fit("pricing", "gaps").premia("gls", "shanken"),
        "Funds": fit("panel", "short lives").premia(),
    }
    return ct.SideBySide(premia)


def with_interactions():
    returns, factors = clean()
    data = returns.join(factors).assign(group=np.array(["a", "b", "c"])[ROWS % 3])
    return ct.MultivariateRegression.from_formula("asset1 + asset2 ~ market * group", data).fit()


def one_premium():
    returns, factors = clean()
    return ct.BetaPricingModel(returns, factors["market"]).fit()


CASES = {}

for kind in ("excess", "black", "pricing", "regression"):
    for sample in ("gaps", "dropped assets", "lagged return", "odd names"):
        CASES[f"{kind} results, {sample}"] = partial(fit, kind, sample)
    CASES[f"{kind} results, HAC"] = partial(fit, kind, **HAC)
for sample in (
    *("many funds", "unfit funds", "lost dates", "odd names", "lagged return"),
    *("autocorrelated", "closing after losses"),
):
    CASES[f"panel results, {sample}"] = partial(fit, "panel", sample)
for kind in MODELS:
    CASES[f"{kind} windows, a failure"] = partial(windows, kind, periods=WITH_A_STUB)

FAMILIES = {
    "unknown t": FEW_SHAPES,
    "known t": ct.StudentT(5),
    "unknown mixture": ct.NormalMixture([0.1, 0.3], [1.5, 4]),
    "GARCH": ct.GARCH(0.1, [0, 0.8]),
    "GARCH by asset": ct.GARCH(0.1, [0, 0.8], common=False, budget=5),
    "spherical sampler": ct.CustomErrors(laplace, spherical=True),
    "failing sampler": ct.CustomErrors(sometimes_collinear),
    "user's family": Gamma(),
    "blocks": "symmetric",
    "three blocks": ct.SymmetricErrors(3),
    "contiguous blocks": ct.SymmetricErrors(24, contiguous=True),
    "halves": "split-half",
    "undoubled halves": ct.SplitHalf(doubled=False),
    "thin tails": ct.StudentT([30, np.inf]),
    "normal": "normal",
}
DISTS = FAMILIES | {"bootstrap": "bootstrap"}
#: The model, its method and the arguments, then the samples and families to try it with.
SIMULATED = [
    ("excess", "efficiency_test", {}, ["clean"], list(FAMILIES)),
    ("excess", "efficiency_test", {}, ["skewed", "autocorrelated"], ["blocks", "halves"]),
    ("excess", "efficiency_test", {}, ["autocorrelated"], ["contiguous blocks"]),
    ("excess", "efficiency_test", {}, ["heavy tails"], ["thin tails"]),
    ("excess", "efficiency_test", {}, ["sorted rows"], ["blocks"]),
    ("excess", "efficiency_test", {}, ["gaps"], ["GARCH"]),
    ("excess", "efficiency_test", {}, ["lagged return", "few spare rows"], ["normal"]),
    ("excess", "efficiency_test", {"method": "lmc"}, ["clean"], ["unknown t"]),
    ("excess", "efficiency_test", {"method": "asymptotic"}, ["dropped assets"], ["normal"]),
    ("excess", "efficiency_test", {"statistic": "hac", "maxlags": 2}, ["gaps"], ["known t"]),
    ("excess", "alpha_tests", {}, ["skewed", "autocorrelated"], ["blocks", "halves"]),
    ("excess", "alpha_tests", {}, ["odd names"], ["normal", "unknown t", "three blocks"]),
    ("excess", "alpha_tests", {"adjust": "fdr"}, ["clean"], ["known t", "undoubled halves"]),
    ("excess", "alpha_tests", {"n_sims": 19}, ["clean"], ["known t", "halves"]),
    ("excess", "shape_confset", {}, ["heavy tails", "lagged return"], ["thin tails"]),
    ("excess", "shape_confset", {}, ["gaps"], ["GARCH", "user's family"]),
    ("excess", "diagnostics", {}, ["clean"], ["unknown t", "GARCH", "spherical sampler"]),
    ("excess", "diagnostics", {}, ["heavy tails", "lagged return"], ["thin tails"]),
    ("black", "efficiency_test", {}, ["clean"], ["normal", "unknown t", "blocks", "halves"]),
    ("black", "efficiency_test", {"bounds": (0, 0.01)}, ["clean"], ["normal"]),
    ("black", "efficiency_test", {"method": "bound"}, ["clean"], ["known t"]),
    ("black", "zero_beta_test", {"value": 0.01}, ["skewed"], ["halves"]),
    ("black", "zero_beta_confset", {}, ["clean"], ["normal", "unknown t", "three blocks"]),
    ("black", "zero_beta_confset", {}, ["autocorrelated"], ["blocks", "halves"]),
    ("black", "zero_beta_confset", {"bounds": (0.5, 0.6)}, ["gaps"], ["normal"]),
    ("black", "zero_beta_confset", {"method": "wald"}, ["clean"], ["normal"]),
    ("black", "zero_beta_confset", {"pretest_alpha": 0.025}, ["heavy tails"], ["thin tails"]),
    ("black", "spanning_test", {"kind": "step-down"}, ["clean"], ["unknown t", "blocks"]),
    ("black", "spanning_test", {"kind": "step-down"}, ["skewed"], ["halves"]),
    ("regression", "uniform_test", {"R": "event"}, ["three events"], ["blocks", "halves"]),
    ("regression", "linear_test", {"R": "asset1:const = asset2:market"}, ["clean"], ["known t"]),
    ("regression", "nonlinear_test", {"ineq": "asset1:market <= 0.4"}, ["clean"], ["normal"]),
    ("regression", "term_tests", {}, ["three events"], ["unknown t", "blocks", "halves"]),
    ("regression", "term_tests", {}, ["lagged return"], ["normal"]),
    ("pricing", "efficiency_test", {}, ["clean"], ["normal", "known t"]),
    ("pricing", "identification_test", {}, ["dropped assets"], ["normal", "unknown t"]),
    ("pricing", "premia_test", {"values": {"market": 0.01}}, ["clean"], ["normal", "known t"]),
    ("pricing", "premia_confset", {}, ["clean"], ["normal", "known t"]),
    ("panel", "efficiency_test", {}, ["funds"], ["halves", "undoubled halves"]),
    ("panel", "alpha_tests", {}, ["many funds", "autocorrelated"], ["normal"]),
    ("panel", "alpha_tests", {"adjust": "fdr"}, ["funds"], ["halves"]),
    ("panel", "luck_test", {"n_sims": 19}, ["lost dates"], ["halves"]),
    ("panel", "luck_test", {}, ["autocorrelated", "closing after losses"], ["bootstrap"]),
    ("panel", "luck_test", {}, ["short lives"], ["bootstrap"]),
    *(
        ("panel", test, {}, ["skewed", "closing after losses", "short lives"], ["halves"])
        for test in ("efficiency_test", "alpha_tests", "luck_test")
    ),
]
for kind, test, arguments, samples, families in SIMULATED:
    for sample in samples:
        for family in families:
            name = ", ".join([f"{kind} {test}", *arguments, sample, family])
            CASES[name] = partial(simulated, kind, sample, test, DISTS[family], **arguments)

CASES |= {
    "excess results, wide": lambda: fit("excess", "wide"),
    "regression results, HC1 with an event": lambda: fit("regression", "one event", cov_type="HC1"),
    "panel results, HC3 with an event": lambda: fit("panel", "one event", cov_type="HC3"),
    "panel results, HAC": lambda: fit("panel", "funds", **HAC),
    "black results, zero cost": lambda: ct.BlackCAPM(*clean(), zero_cost="factor2").fit(),
    "formula results": with_interactions,
    "formula term_tests": lambda: with_interactions().term_tests(3),
    "formula uniform_test": lambda: with_interactions().uniform_test("market"),
    "grs_test, lagged return": lambda: fit("excess", "lagged return").grs_test(),
    "sign_flip_test": lambda: fit("excess", "wide").sign_flip_test(**DRAWS),
    "pesaran_yamagata_test": lambda: fit("excess", "wide").pesaran_yamagata_test(),
    "active_portfolio": lambda: fit("excess", "gaps").active_portfolio(),
    "alpha_table, HAC": lambda: fit("excess", "odd names", **HAC).alpha_table((2, 2), stars=True),
    "alpha_table, an event": lambda: fit("excess", "one event", cov_type="HC1").alpha_table(),
    "alpha_table, lagged return": lambda: fit("excess", "lagged return").alpha_table(),
    "premia, HAC fit": lambda: fit("pricing", **HAC).premia(),
    "premia, HC3 fit": lambda: fit("pricing", cov_type="HC3", use_t=True).premia("gls"),
    "premia, likelihood": lambda: fit("pricing", "dropped assets").premia("ml", maxlags=2),
    "panel t_test, autocorrelated": lambda: fit("panel", "autocorrelated").t_test("const"),
    "panel t_test, many funds": lambda: fit("panel", "many funds", **HAC).t_test("market = 1"),
    "panel t_test, an event": lambda: fit("panel", "one event", cov_type="HC3").t_test("event"),
    "window t_test": lambda: windows("panel", "autocorrelated", WITH_A_STUB).t_test("market = 1"),
    "panel premia, HAC fit": lambda: fit("panel", "funds", **HAC).premia(),
    "panel premia, dates left out": lambda: fit("panel", "short lives").premia(),
    "premium set, unknown t": lambda: one_premium().premia_confset(dist=FEW_SHAPES, **DRAWS)[
        "market"
    ],
    "premia sets, halves": lambda: one_premium().premia_confset(dist="split-half", **DRAWS),
    "pricing test, halves": lambda: one_premium().efficiency_test("split-half", **DRAWS),
    "comparison, industries": industries_compared,
    "comparison, nearly nested": lambda: compared(nearly_nested()),
    "comparison, skewed factors": lambda: compared(skewed_added_factor(), "split-half"),
    "comparison, skewed assets": lambda: compared(nested("skewed"), "split-half"),
    "comparison, heavy tails": lambda: compared(nested("heavy tails"), FAMILIES["thin tails"]),
    "comparison, lagged return": lambda: compared(nested("lagged return")),
    "comparison, wide": lambda: compared(nested("wide"), "symmetric"),
    "window comparison, nearly nested": lambda: compared(nearly_nested(), periods=36),
    "window comparison, a failure": lambda: compared(nested(), "symmetric", WITH_A_STUB),
    "tests side by side": lambda: families_side_by_side(fit("excess", "skewed")),
    "window tests side by side": lambda: families_side_by_side(
        windows("excess", periods=WITH_A_STUB)
    ),
    "luck tests side by side": lambda: ct.SideBySide(
        {
            "Halves": simulated("panel", "funds", "luck_test", "split-half"),
            "Bootstrap": fit("panel", "autocorrelated").luck_test(2.5, dist="bootstrap", **DRAWS),
        }
    ),
    "premia side by side": premia_side_by_side,
    "excess windows, HAC and dropped assets": lambda: windows("excess", "dropped assets", **HAC),
    "window tests, overlapping": lambda: windows("excess", step=12).efficiency_test(
        FEW_SHAPES, **DRAWS
    ),
    "window tests, dropped assets": lambda: windows("excess", "dropped assets").grs_test(),
    "window tests, all failures": lambda: windows("excess", "wide").grs_test(),
    "window tests, skewed": lambda: windows("excess", "skewed").efficiency_test(
        "split-half", **DRAWS
    ),
    "window alpha_tests": lambda: windows("excess").alpha_tests("symmetric", **DRAWS),
    "window alpha_table": lambda: windows("excess", periods=WITH_A_STUB, **HAC).alpha_table(),
    "window active_portfolio": lambda: windows("excess", "gaps").active_portfolio(),
    "window diagnostics": lambda: windows("excess", "heavy tails").diagnostics(
        FAMILIES["thin tails"], 3, **DRAWS
    ),
    "window shape_confset": lambda: windows("excess").shape_confset(FEW_SHAPES, **DRAWS),
    "window term_tests": lambda: windows("regression", "one event").term_tests(),
    "window zero_beta_confset": lambda: windows("black", periods=WITH_A_STUB).zero_beta_confset(),
    "window step-down": lambda: windows("black").spanning_test("step-down", "symmetric", **DRAWS),
    "window premia": lambda: windows("pricing", **HAC).premia(),
    "window premia_confset": lambda: windows("pricing").premia_confset(),
    "window luck_test": lambda: windows("panel", "short lives").luck_test((5, 95), **DRAWS),
    "panel windows, expanding": lambda: windows("panel", "funds", "4Y", "1Y", expanding=True),
    "window bootstrap": lambda: windows("panel", "funds").luck_test(95, dist="bootstrap", **DRAWS),
    "window panel premia": lambda: windows("panel", "short lives").premia(),
}
