"""Checks on scalar arguments, each refusing by name, and advice on those that are mixed up."""

from __future__ import annotations

import functools
import inspect
import math
from collections.abc import Callable, Collection
from numbers import Integral, Real
from typing import Any, TypeVar, cast

Choice = TypeVar("Choice", bound=str)
Function = TypeVar("Function", bound=Callable[..., Any])

# Sibling methods use one name in two senses, and put their arguments in different orders.
_WHERE_WORDS_GO = {
    "ols gls ml": "an estimator of risk premia: write premia(method={})",
    "fama-macbeth shanken gmm misspecified": "for risk premia: write premia(cov_type={})",
    "nonrobust HC0 HC1 HC2 HC3 HAC": "a covariance of the regression's coefficients: write "
    "fit(cov_type={}). For the premia's lags, write premia(maxlags=...)",
    "analytic mc mmc lmc bound asymptotic bartlett": "a source of a p-value: give a test method={}",
    "normal t mixture garch symmetric split-half split-runs": "about the errors: give a test "
    "dist={}",
    "lr lm hac wilks lawley-hotelling pillai roy": "a statistic: give a test statistic={}",
    "raise drop drop-assets": "a rule for missing values: write missing={}",
}
_WHERE_KEYWORDS_GO = {
    "rf": "Give the risk-free rate to the model, as in ExcessReturnCAPM(returns, factors, rf).",
    "missing": "Give that to the model, as in ExcessReturnCAPM(returns, factors, missing='drop').",
    "maxlags": "Write fit(cov_type='HAC', cov_kwds={'maxlags': ...}).",
    "method": "The estimator of risk premia goes in premia(method=...), and the source of a "
    "p-value in a test such as efficiency_test(method=...).",
    "dist": "The errors' distribution goes in a test such as efficiency_test(dist=...).",
    "cov_kwds": "Write premia(maxlags=...), or give cov_kwds to fit for the betas' errors.",
    "cov_type": "The exact tests use no such covariance. Give cov_type to fit for the standard "
    "errors, or write statistic='hac' for a robust statistic.",
    "alpha": "A test gives a p-value; for a decision at a level, call its reject(alpha).",
    "pretest_alpha": "It has no pretest, so leave that out.",
    "rng": "Leave it out here, and give rng=... to a test that simulates.",
    "n_sims": "Leave it out here, and give n_sims=... to a test that simulates.",
}
_ABSENT_RETURNS = (
    "A panel takes NaN as absent, so leave it out. To drop assets with few returns, set min_nobs."
)
# In these functions the general advice would be wrong.
_ADVICE_BY_FUNCTION = {
    ("BlackCAPM", "rf"): "Black's model has no risk-free asset, so give it total returns. To "
    "subtract a rate, use ExcessReturnCAPM.",
    ("PanelCAPM", "missing"): _ABSENT_RETURNS,
    ("from_long", "missing"): _ABSENT_RETURNS,
}
# Each line has names that other libraries give to one argument. It begins with our usual name.
_SYNONYMS = [
    "rng seed random_state random_seed generator",
    "n_sims n_trials nsim nsims n_sim n_simulations n_resamples n_boot n_draws draws reps n_reps",
    "n_jobs njobs workers n_workers cores n_cores threads n_threads processes",
    "progress verbose disp progress_bar show_progress",
    "dist distribution family",
    "alpha significance significance_level",
    "maxlags lags nlags n_lags maxlag max_lags",
    "rf risk_free riskfree risk_free_rate",
]


# Attributes that other libraries' results have, by ours that takes their place.
_OTHER_ATTRIBUTES = {
    "pvalue": "pval p_value pv",
    "pvalues": "pval pvals p_values pvalue",
    "statistic": "stat test_statistic fvalue",
    "bse": "std_errors se",
    "tvalues": "tstats",
}
_FORMATS = ("latex", "html", "csv", "text", "frame", "excel")


def attribute_advice(owner: object, name: str) -> str:
    """What to type for an attribute that other libraries have; empty if it is no known slip."""
    prefix, _, form = name.partition("_")
    if prefix in ("to", "as") and form in _FORMATS:
        call = "as_frame().to_excel(path)" if form == "excel" else f"as_{form}()"
        ours = [f"summary().{call}" if hasattr(type(owner), "summary") else call]
    else:
        meant = [x for x, others in _OTHER_ATTRIBUTES.items() if name in others.split()]
        ours = [x for x in meant if x in dir(owner)]
    return f"{type(owner).__name__} has no {name}. Write .{ours[0]} instead." if ours else ""


def explain_attribute(owner: object, name: str) -> Any:
    """For ``__getattr__``: raise the usual error, or one that says what to type."""
    if advice := attribute_advice(owner, name):
        raise AttributeError(advice)
    # A property that raised an AttributeError of its own comes here too, and raises it again.
    return object.__getattribute__(owner, name)


def where_it_goes(value: object) -> str:
    """A sentence to add to an error, if `value` is a word of some other argument."""
    for words, place in _WHERE_WORDS_GO.items():
        if isinstance(value, str) and value in words.split():
            return f" {value!r} is {place.format(repr(value))}."
    return ""


def refuse_word(name: str, value: object) -> None:
    """Refuse a word of some other argument, given by position in the place of data or a flag."""
    if advice := where_it_goes(value):
        raise ValueError(f"{name} comes in that place here.{advice}")


def _advice_on_keyword(keyword: str, called: str, parameters: Collection[str]) -> str | None:
    """What to type in place of a keyword that the function lacks; None if it is no known slip."""
    synonyms = next((line.split() for line in _SYNONYMS if keyword in line.split()), [keyword])
    for name in synonyms:
        if name in parameters:
            return f"Write {name}=... instead."
    usual_name = synonyms[0]
    return _ADVICE_BY_FUNCTION.get((called, usual_name), _WHERE_KEYWORDS_GO.get(usual_name))


def explains_keywords(function: Function) -> Function:
    """Say what to type for a keyword that belongs to a sibling function, or to another library."""
    parameters = inspect.signature(function).parameters
    called = function.__qualname__.removesuffix(".__init__").split(".")[-1]

    @functools.wraps(function)
    def checked(*args: Any, **kwargs: Any) -> Any:
        for keyword in kwargs:
            if keyword in parameters:
                continue
            if advice := _advice_on_keyword(keyword, called, parameters):
                raise TypeError(f"{called} takes no {keyword}. {advice}")
        return function(*args, **kwargs)

    return cast(Function, checked)


def quoted(names: Collection[Any], most: int = 12) -> str:
    """List names for a message, cutting a long list short."""
    shown = ", ".join(repr(str(name)) for name in list(names)[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def flag(name: str, value: bool) -> bool:
    """Return `value` if it is True or False."""
    if value not in (True, False):
        raise ValueError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def one_of(name: str, value: Choice, valid: Collection[str]) -> Choice:
    """Return `value` if it is among the valid options."""
    if not isinstance(value, str) or value not in valid:
        shown = repr(value) if isinstance(value, str | Real | None) else f"<{type(value).__name__}>"
        raise ValueError(
            f"{name}={shown} is not an option here; use one of {quoted(valid)}."
            + where_it_goes(value)
        )
    return value


def whole_number(name: str, value: Any, least: int, most: int | None = None) -> int:
    """Return `value` as an int between `least` and `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number, {least} or more; got {value!r}.")
    if most is not None and int(value) > most:
        raise ValueError(f"{name}={int(value):,} is past the limit of {most:,}; use a smaller one.")
    return int(value)


def finite_number(name: str, value: Any) -> float:
    """Return `value` as a finite float."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number; got {value!r}.")
    return float(value)


def probability(name: str, value: Any, allow_zero: bool = False) -> float:
    """Return `value` as a float strictly between 0 and 1."""
    number = finite_number(name, value)
    if not (0 < number < 1 or (allow_zero and number == 0)):
        raise ValueError(f"{name} must lie between 0 and 1 (5% is 0.05); got {value!r}.")
    return number


def checked_bounds(bounds: Any) -> tuple[float, float] | None:
    """Return `bounds` as two floats, with infinity for an open end."""
    if bounds is None:
        return None
    try:
        low, high = bounds
        low = -math.inf if low is None else float(low)
        high = math.inf if high is None else float(high)
    except (TypeError, ValueError):
        low = high = math.nan
    if not low < high:
        raise ValueError(f"bounds must be (lower, upper), with lower below upper; got {bounds!r}.")
    return low, high
