"""From a formula and data to the two sides of a regression."""

from __future__ import annotations

import ast
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import patsy
from patsy.parse_formula import parse_formula

from capmtest.data.columns import as_block, date_column, from_table
from capmtest.data.formula.missing import BUILTINS, KeepRows, hidden_rows
from capmtest.data.formula.vetting import first_unsafe
from capmtest.statistics.arrays import Array
from capmtest.storage import is_plain, stored_as

_QUOTED_NAME = re.compile(r"""Q\((["'])(.*?)\1\)""")


@stored_as("formula")
class Formula:
    """A formula, with the columns and the caller's variables that it uses.

    That is enough to build the regressors for new data, after saving too.
    """

    def __init__(
        self, text: str, frame: pd.DataFrame, variables: Mapping[str, object] | None = None
    ) -> None:
        self.text, self.frame, self.variables = text, frame, dict(variables or {})
        self._environment: Any = None
        self._design: Any = None

    def __deepcopy__(self, memo: object) -> Formula:
        return self  # it never changes, and patsy refuses to be copied

    @classmethod
    def parse(cls, text: str, frame: pd.DataFrame, environment: Any) -> Formula:
        """Read a formula whose names are columns of `frame`, or else are in `environment`."""
        _refuse_arithmetic_on_the_left(text)
        nodes = [node for code in _factors(text) for node in ast.walk(ast.parse(code))]
        words = {node.id for node in nodes if isinstance(node, ast.Name)}
        quotes = {node.value for node in nodes if isinstance(node, ast.Constant)}
        used = [isinstance(name, str) and name in words | quotes for name in frame.columns]
        scope = environment.namespace
        names = {name for name in words | quotes if isinstance(name, str)} - set(frame.columns)
        others = {name: scope[name] for name in names if name in scope}
        variables = {w: others[w] for w in sorted(words & set(others)) if is_plain(others[w])}
        formula = cls(text, _plain(frame.loc[:, used]), variables)
        formula._environment = patsy.EvalEnvironment([others, BUILTINS])
        return formula

    def evaluate(self, categories: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The two sides. Text on the right becomes dummies only if `categories` allows it."""
        frame, rows = _plain(self.frame), KeepRows()
        try:
            sides = patsy.dmatrices(self.text, frame, self._environment, rows, "dataframe")
        except patsy.PatsyError as error:
            raise ValueError(
                f"The formula cannot be evaluated: {error.message}. Each name must be a column of "
                'the data; write one such as Mkt-RF as Q("Mkt-RF").'
            ) from error
        numeric = {"endog": sides[0]} if categories else {"endog": sides[0], "exog": sides[1]}
        for argument, side in numeric.items():
            for factor, info in side.design_info.factor_infos.items():
                if info.type == "categorical":
                    as_block(argument, frame.filter([_unquoted(factor.code)]), "")
                    raise ValueError(f"{factor.code} in the formula is not numeric.")
        self._design = sides[1].design_info
        return self._marked(sides[0], frame, rows), self._marked(sides[1], frame, rows)

    def regressors(self, data: Any) -> pd.DataFrame:
        """The right side, for new data. A Series is one row, unless it is named for a variable."""
        design = self._right_side()
        is_row = isinstance(data, pd.Series) and data.name not in self.frame.columns
        if isinstance(data, Mapping) and not any(map(np.ndim, data.values())):
            data = [data]
        frame = data.to_frame().T.infer_objects() if is_row else as_frame("exog", data)
        frame, rows = _plain(frame), KeepRows()
        try:
            (exog,) = patsy.build_design_matrices([design], frame, rows, "dataframe")
        except patsy.PatsyError as error:
            raise ValueError(f"The formula cannot be applied to exog: {error.message}.") from error
        return self._marked(exog, frame, rows)

    @property
    def can_be_evaluated(self) -> bool:
        """False if it was loaded, and uses more than a loaded formula may."""
        return self._design is not None or self._first_unsafe() is None

    def _first_unsafe(self) -> str | None:
        known = {*self.frame.columns, *self.variables}
        return next(filter(None, (first_unsafe(code, known) for code in _factors(self.text))), None)

    def terms(self) -> list[Term]:
        """The terms of the right side, in the order of their columns."""
        design = self._right_side()
        names = [_unquoted(name) for name in design.column_names]
        return [
            Term(_unquoted(term.name()), frozenset(f.code for f in term.factors), names[columns])
            for term, columns in design.term_slices.items()
        ]

    def recoding(self) -> Array:
        """The matrix that takes the regressors to those with every category summing to zero."""
        design, frame = self._right_side(), _plain(self.frame)
        both = patsy.build_design_matrices([design, _sum_coded(design)], frame, "drop")
        own, wanted = map(np.asarray, both)
        lengths = np.linalg.norm(own, axis=0).clip(min=np.finfo(float).tiny)
        matrix = np.linalg.lstsq(own / lengths, wanted, rcond=None)[0] / lengths[:, None]
        if (
            np.linalg.norm(own @ matrix - wanted, axis=0) > 1e-7 * np.linalg.norm(wanted, axis=0)
        ).any():
            raise ValueError(
                "This model itself changes with the coding of its categories, so its terms have no "
                "tests of their own. Add the terms that its interactions contain, as a * b does."
            )
        return np.asarray(matrix)

    def _right_side(self) -> Any:
        if self._design is None:
            self._evaluate_after_loading()
        return self._design

    def _evaluate_after_loading(self) -> None:
        if part := self._first_unsafe():
            raise ValueError(
                f"The formula uses {part}, and a formula that was loaded may use only its own "
                "variables and the arithmetic of np and pd. Fit the model again; or to predict, "
                "build the regressors yourself and pass transform=False."
            )
        # Without Python's own functions, which a name that new data lack would otherwise reach.
        blanks = dict.fromkeys(self.frame.columns)
        self._environment = patsy.EvalEnvironment(
            [self.variables, {"np": np, "pd": pd}, BUILTINS, blanks]
        )
        self.evaluate(categories=True)

    def _marked(self, side: pd.DataFrame, frame: pd.DataFrame, rows: KeepRows) -> pd.DataFrame:
        """One side, with NaN wherever a term rests on a missing value."""
        values = side.to_numpy(copy=True)
        for term, columns in side.design_info.term_slices.items():
            for factor in term.factors:
                absent = hidden_rows(factor.code, frame, self._environment)
                absent = absent | rows.without_level.get(factor.origin.relevant_code(), False)
                values[absent, columns] = np.nan
        return pd.DataFrame(values, side.index, side.columns.map(_unquoted))


def as_frame(argument: str, data: Any) -> pd.DataFrame:
    """The variables of a formula. A polars or Arrow table's column of dates becomes the index."""
    table = from_table(argument, data)
    if table is None:
        return pd.DataFrame(data)
    dates = date_column(argument, table)
    return table if dates is None else table.set_index(dates, drop=False)


def _factors(text: str) -> list[str]:
    """The Python code of each factor."""
    try:
        parsed = patsy.ModelDesc.from_formula(text)
        codes = [f.code for term in parsed.lhs_termlist + parsed.rhs_termlist for f in term.factors]
        for code in codes:
            ast.parse(code, mode="eval")
    except (patsy.PatsyError, SyntaxError, AttributeError, TypeError) as error:
        raise ValueError(f"The formula {text!r} cannot be read: {error}") from None
    if not parsed.lhs_termlist:
        raise ValueError(f"The formula {text!r} has no left side; write it as 'a + b ~ x'.")
    return codes


def _refuse_arithmetic_on_the_left(text: str) -> None:
    """R computes ``a - RF`` there, whereas patsy takes a list of terms and removes RF from it."""
    try:
        tree = parse_formula(text)
    except (patsy.PatsyError, AttributeError, TypeError):
        return  # reading its factors says why
    if len(tree.args) < 2:
        return
    responses = _summands(tree.args[0])
    codes = [node.token.extra for node in responses if node.type == "PYTHON_EXPR"]
    if any(re.match(r"cbind *\(", code) for code in codes):
        raise ValueError("A formula has no cbind. Join the responses with +, as in `a + b ~ x`.")
    has_power = any(re.fullmatch(r"[\w.]+ *\^.*", code) for code in codes)
    if len(set(codes)) == len(responses) and not has_power:
        return
    left = text[: tree.token.origin.start].strip()
    operators = {"^": "**", ":": " * "}
    meant = re.sub(r"""(["']).*?\1|\[.*?\]|[:^]""", lambda m: operators.get(m[0], m[0]), left)
    raise ValueError(
        f"The left side of the formula, {left!r}, is read as a list of responses and not as "
        f"arithmetic. To compute it, write `I({meant})`. Give several responses an I() each, and "
        "join them with +."
    )


def _summands(node: Any) -> list[Any]:
    found, pending = [], [node]
    while pending:
        node = pending.pop()
        if node.type == "+":
            pending += node.args
        else:
            found.append(node)
    return found


def _unquoted(name: str) -> str:
    return _QUOTED_NAME.sub(r"\2", name)


def _plain(frame: pd.DataFrame) -> pd.DataFrame:
    """A copy in NumPy's dtypes: patsy misreads nullable and Arrow columns, and pandas' NA."""
    plain = frame.copy()
    for position, (_, column) in enumerate(frame.items()):
        dtype = column.dtype
        if isinstance(dtype, pd.CategoricalDtype) or (isinstance(dtype, np.dtype) and dtype != "O"):
            continue
        if dtype.kind in "iufb":
            values = column.to_numpy(dtype=float, na_value=np.nan)
        else:
            values = np.where(column.isna(), np.nan, column.to_numpy(dtype=object))
        plain.isetitem(position, pd.Series(values, frame.index, dtype=values.dtype))
    return plain


class Term(NamedTuple):
    """One term: the variables that it multiplies, and the regressors that stand for it."""

    name: str
    factors: frozenset[str]
    columns: list[str]


def _sum_coded(design: Any) -> Any:
    """A copy of a patsy design, with each category that drops one level coded by deviations."""

    def contrast(factor: Any, given: Any) -> Any:
        levels = list(design.factor_infos[factor].categories)
        drops_one = given.matrix.shape[1] == len(levels) - 1
        return patsy.Sum().code_without_intercept(levels) if drops_one else given

    def recoded(part: Any) -> Any:
        contrasts = {factor: contrast(factor, c) for factor, c in part.contrast_matrices.items()}
        return patsy.SubtermInfo(part.factors, contrasts, part.num_columns)

    codings = design.term_codings.copy()
    codings.update((term, list(map(recoded, parts))) for term, parts in design.term_codings.items())
    return patsy.DesignInfo(design.column_names, design.factor_infos, codings)
