"""What a program can see of the library: its signatures, and the contents of what it returns."""

import functools
import inspect
import numbers

import numpy as np
import pandas as pd
from released_calls import fitted

import capmtest as ct

ATTRIBUTES = """
    statistic pvalue max_pvalue normal_pvalue pretest_alpha method exact n_sims seed df
    n_restrictions shape profile distribution_rejected details steps null_distribution
    shape_confset restricted_params intervals estimate bounds is_empty is_bounded alpha name sets
    simultaneous system by_asset lags mispriced stars digits models pairwise tests typ n_equations
    blocks n_blocks contiguous information n_patterns enumerated smallest_pvalue
    weights risk_free_share k t_squared benchmark_weights benchmark_mean
    results failures nobs n_assets overlapping windows tables combined
    params bse tvalues pvalues cov pricing_errors rsquared rsquared_se cov_type maxlags use_t
    endog exog endog_names exog_names zero_beta
    effect sd tvalue fvalue df_num df_denom
""".split()  # noqa: SIM905
# A release may reword these, but a file gives back the words that were saved in it.
WORDING = """
    notes sample null title statistic_name errors assumptions adjustment factors standard_errors
    reference
""".split()  # noqa: SIM905
# Text that programs compare. Of any other text, only whether there is some is read.
CODES = ("method", "cov_type", "name", "mispriced", "endog_names", "exog_names", "tag", "adjust")


def digest(values):
    """A few numbers as they are. Of more, sums with weights that differ, so the order counts."""
    values = np.asarray(values, dtype=float).ravel()
    if len(values) > 3:
        weights, finite = np.linspace(1, 2, len(values)), np.isfinite(values)
        others = np.nan_to_num(values[~finite], nan=1, posinf=10, neginf=100)
        values = [len(values), values[finite] @ weights[finite], others @ weights[~finite]]
    return [float(f"{value:.10g}") for value in values]


def labels(index):
    ends = index if len(index) <= 6 else index[[0, 1, -1]]
    return " ".join(map(str, ends))


def reading(value, name="", attributes=ATTRIBUTES):
    """A flat dict of numbers, flags and labels, to which a later release may add."""
    if value is None or callable(value):
        return {}
    if isinstance(value, str):
        return {"": str(value) if name in CODES or name in WORDING else bool(value)}
    if isinstance(value, bool | np.bool_ | numbers.Integral):
        return {"": np.asarray(value).item()}
    if isinstance(value, numbers.Real):
        return {"": digest(value)[0]}
    if isinstance(value, pd.Series | np.ndarray | list | tuple):
        cells = np.asarray(value, dtype=object).ravel().tolist()
        if any(isinstance(cell, str) for cell in cells):
            return {"": [reading(cell, name)[""] for cell in cells if isinstance(cell, str)]}
        is_named = isinstance(value, pd.Series) and value.index.dtype.kind == "O"
        return {"": digest(cells)} | ({" rows": labels(value.index)} if is_named else {})
    found = {}
    if isinstance(value, pd.DataFrame):
        parts = {label: column.to_numpy() for label, column in value.items()}
        found = {} if value.index.dtype.kind == "f" else {" rows": labels(value.index)}
    elif isinstance(value, dict):
        parts = value
    else:
        parts = {attribute: offered(value, attribute) for attribute in attributes}
        if parts["intervals"] is not None:
            # Points of the plotted curve lie on the set's ends, where it jumps.
            del parts["pvalues"]
    for label, part in parts.items():
        found |= {f".{label}{key}": x for key, x in reading(part, label, attributes).items()}
    return found


def offered(value, name):
    """An attribute, or what a method without arguments returns, if this object has one."""
    try:
        found = getattr(value, name)
        return found() if name.startswith("summary_") else found
    except (AttributeError, NotImplementedError, ct.SampleError):
        return None


def parameters(function):
    """Those that a caller passes, if it is a function or class of the library's."""
    is_error = inspect.isclass(function) and issubclass(function, Exception)
    is_ours = str(getattr(function, "__module__", "")).startswith("capmtest")
    if is_error or not (is_ours and callable(function)):
        return None
    found = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def members(owner):
    """The public members, as a caller gets them. Properties are left unevaluated."""
    found = {}
    for name in (name for name in dir(owner) if not name.startswith("_")):
        member = inspect.getattr_static(owner, name, None)
        is_property = isinstance(member, property | functools.cached_property)
        found[name] = member if is_property else getattr(owner, name)
    return found


def public_names(examples):
    """Everything public by its name. `examples` show the attributes that only instances have."""
    found = {name: getattr(ct, name) for name in ct.__all__ if name != "datasets"}
    found |= {f"datasets.{name}": getattr(ct.datasets, name) for name in ct.datasets.__all__}
    classes = {name: cls for name, cls in found.items() if inspect.isclass(cls)}
    owners = [(name, cls) for name, cls in classes.items() if not issubclass(cls, Exception)]
    # Windows differ by model, so each model's are listed below.
    examples = [x for x in examples if not isinstance(x, ct.SubperiodResults)]
    owners += [(name, x) for name, cls in classes.items() for x in examples if type(x) is cls]
    for name in ("regression", "excess", "black", "pricing"):
        owners += [(f"{name} results", fitted(name)), (f"{name} model", fitted(name).model)]
        owners.append((f"{name} windows", fitted(f"{name} windows")))
    summary = fitted("excess").summary()
    for name, owner in [*owners, ("summary", summary), ("summary table", summary.tables[0])]:
        found |= {f"{name}.{member}": value for member, value in members(owner).items()}
    return found
