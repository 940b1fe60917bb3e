"""Carry missing values through a formula, so that they are reported or dropped like any others."""

from __future__ import annotations

import ast
from typing import Any

import numpy as np
import pandas as pd
import patsy
import patsy.builtins

from capmtest.statistics.arrays import Array

# A term that uses one of these has said what it wants done with missing values.
_HANDLERS = frozenset(
    {"fillna", "ffill", "bfill", "interpolate", "combine_first", "nan_to_num"}
    | {"isna", "isnull", "notna", "notnull", "isnan", "isfinite"}
)
_LEARNING_TRANSFORMS = ("center", "standardize", "scale", "bs", "cr", "cc")


def _has_rows(value: Any, nobs: int) -> bool:
    columns = pd.Series | pd.DataFrame | pd.Categorical | np.ndarray
    return isinstance(value, columns) and value.shape[:1] == (nobs,)


def _absent(value: Any, nobs: int) -> Array:
    """Which rows of a value are missing; none, if it does not have a row an observation."""
    if not _has_rows(value, nobs):
        return np.zeros(nobs, dtype=bool)
    return np.asarray(np.asarray(pd.isna(value)).reshape(nobs, -1).any(axis=1))


class KeepRows(patsy.NAAction):  # type: ignore[misc]
    """Keeps every row, and notes the rows in which each categorical factor has no level."""

    def __init__(self) -> None:
        super().__init__()
        self.without_level: dict[str, Array] = {}

    def handle_NA(self, values: list[Array], is_NAs: list[Array], origins: list[Any]) -> Any:
        kept = []
        for value, absent, origin in zip(values, is_NAs, origins, strict=True):
            if absent.any() and value.dtype.kind == "i":
                self.without_level[origin.relevant_code()] = absent
                value = np.where(absent, 0, value)
            kept.append(value)
        return kept


def _on_complete_rows(name: str) -> Any:
    """One of patsy's transforms, which would spread one missing value over the whole column."""

    class OnCompleteRows(getattr(patsy.builtins, name).__patsy_stateful_transform__):  # type: ignore[misc]
        def memorize_chunk(self, x: Any, *args: Any, **kwargs: Any) -> None:
            absent = _absent(x, len(x))
            super().memorize_chunk(x[~absent] if absent.any() else x, *args, **kwargs)

        def transform(self, x: Any, *args: Any, **kwargs: Any) -> Any:
            absent = _absent(x, len(x))
            if not absent.any():
                return super().transform(x, *args, **kwargs)
            complete = np.asarray(super().transform(x[~absent], *args, **kwargs))
            whole = np.full((len(x), *complete.shape[1:]), np.nan)
            whole[~absent] = complete
            return whole

    return patsy.stateful_transform(OnCompleteRows)


#: What a formula finds if neither the data nor the caller has the name.
BUILTINS = {name: getattr(patsy.builtins, name) for name in patsy.builtins.__all__}
BUILTINS |= {name: _on_complete_rows(name) for name in _LEARNING_TRANSFORMS}


def hidden_rows(code: str, frame: pd.DataFrame, environment: Any) -> Array:
    """The rows in which a factor turns a missing value into a number, as ``x > 0`` does."""
    tree, nobs = ast.parse(code, mode="eval").body, len(frame)
    hidden = np.zeros(nobs, dtype=bool)
    words = {getattr(node, "attr", getattr(node, "id", "")) for node in ast.walk(tree)}
    if isinstance(tree, ast.Name) or words & _HANDLERS:
        return hidden

    def absent_in(node: ast.AST) -> Array:
        if isinstance(node, ast.Lambda | ast.comprehension | ast.ListComp | ast.GeneratorExp):
            return np.zeros(nobs, dtype=bool)
        inputs = np.zeros(nobs, dtype=bool)
        for child in ast.iter_child_nodes(node):
            inputs |= absent_in(child)
        if not isinstance(node, ast.Name | ast.Call | ast.Compare | ast.BinOp | ast.Subscript):
            return inputs
        value = environment.eval(ast.unparse(node), inner_namespace=frame)
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "C":
            value = value.data
        own = _absent(value, nobs)
        if not _has_rows(value, nobs):
            return own
        # What has missing values of its own, as a shifted column does, has passed them on.
        if not own.any() and not _calls_users_function(node):
            hidden[inputs] = True
        return own

    with np.errstate(all="ignore"):
        absent_in(tree)
    return hidden


def _calls_users_function(node: ast.AST) -> bool:
    """Such a function may well fill in missing values on purpose."""
    function = getattr(node, "func", None)
    return isinstance(function, ast.Name) and function.id not in BUILTINS
