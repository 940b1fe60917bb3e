"""A formula is Python code. One that came from a file is evaluated only if it is arithmetic."""

from __future__ import annotations

import ast

import numpy as np

from capmtest.data.formula.missing import BUILTINS

_FUNCTIONS = frozenset(
    {
        *BUILTINS,
        *[
            "abs",
            "bool",
            "float",
            "int",
            "len",
            "list",
            "max",
            "min",
            "pow",
            "range",
            "round",
            "str",
            "sum",
        ],
    }
)
# Functions of NumPy and pandas, and methods of a column, that touch nothing but their arguments.
_ATTRIBUTES = frozenset(
    [
        "Categorical",
        "Series",
        "T",
        "abs",
        "add",
        "arange",
        "around",
        "array",
        "asarray",
        "astype",
        "between",
        "bfill",
        "clip",
        "codes",
        "column_stack",
        "contains",
        "cat",
        "cummax",
        "cummin",
        "cumprod",
        "cumsum",
        "cut",
        "day",
        "dayofweek",
        "diff",
        "digitize",
        "div",
        "dt",
        "e",
        "endswith",
        "eq",
        "ewm",
        "expanding",
        "ffill",
        "fillna",
        "float64",
        "ge",
        "gt",
        "index",
        "inf",
        "int64",
        "interp",
        "interpolate",
        "isin",
        "isna",
        "isnull",
        "le",
        "linspace",
        "lower",
        "lt",
        "mask",
        "max",
        "mean",
        "median",
        "min",
        "month",
        "mul",
        "nan",
        "nan_to_num",
        "ne",
        "notna",
        "notnull",
        "ones",
        "ones_like",
        "pct_change",
        "percentile",
        "pi",
        "pow",
        "qcut",
        "quantile",
        "quarter",
        "rank",
        "replace",
        "roll",
        "rolling",
        "round",
        "select",
        "shape",
        "shift",
        "size",
        "startswith",
        "std",
        "str",
        "strip",
        "sub",
        "sum",
        "to_datetime",
        "to_numeric",
        "to_numpy",
        "upper",
        "values",
        "var",
        "vander",
        "weekday",
        "where",
        "year",
        "zeros",
        "zeros_like",
    ]
) | {name for name, value in vars(np).items() if isinstance(value, np.ufunc)}
_SYNTAX = (
    *(ast.Expression, ast.Constant, ast.Call, ast.keyword, ast.Subscript, ast.Slice, ast.Load),
    *(ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.List, ast.Tuple, ast.Dict, ast.Set),
    *(ast.operator, ast.unaryop, ast.boolop, ast.cmpop),
)


def first_unsafe(code: str, variables: set[str]) -> str | None:
    """The first part of a factor that is not known to be harmless, if any."""
    names = {"np", "pd", *_FUNCTIONS, *variables}
    for node in ast.walk(ast.parse(code, mode="eval")):
        if isinstance(node, ast.Name):
            harmless = node.id in names
        elif isinstance(node, ast.Attribute):
            harmless = node.attr in _ATTRIBUTES
        elif isinstance(node, ast.Call):
            called = node.func
            harmless = isinstance(called, ast.Attribute) or getattr(called, "id", "") in _FUNCTIONS
        else:
            harmless = isinstance(node, _SYNTAX)
        if not harmless:
            return ast.unparse(node)
    return None
