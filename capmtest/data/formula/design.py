"""Model formulas, such as ``"a + b ~ x"``."""

from __future__ import annotations

import ast
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import patsy

from capmtest.data.columns import as_block
from capmtest.storage import stored_as

# Missing values pass through patsy, to be reported with their column and date.
_KEEP_MISSING = patsy.NAAction(NA_types=[])
_QUOTED_NAME = re.compile(r"""Q\((["'])(.*?)\1\)""")


@stored_as("formula")
@dataclass(eq=False)
class Formula:
    """A formula and the columns that it uses: enough to build the regressors for new data."""

    text: str
    frame: pd.DataFrame

    def __post_init__(self) -> None:
        self._design: Any = None

    @classmethod
    def parse(cls, text: str, data: Any) -> Formula:
        frame = pd.DataFrame(data)
        try:
            parsed = patsy.ModelDesc.from_formula(text)
            terms = [*parsed.lhs_termlist, *parsed.rhs_termlist]
            trees = [ast.parse(factor.code) for term in terms for factor in term.factors]
        except (patsy.PatsyError, SyntaxError, AttributeError, TypeError) as error:
            raise ValueError(f"The formula {text!r} cannot be read: {error}") from None
        if not parsed.lhs_termlist:
            raise ValueError(f"The formula {text!r} has no left side; write it as 'a + b ~ x'.")
        nodes = [node for tree in trees for node in ast.walk(tree)]
        words = {node.id for node in nodes if isinstance(node, ast.Name)}
        quotes = {node.value for node in nodes if isinstance(node, ast.Constant)}
        used = [isinstance(name, str) and name in words | quotes for name in frame.columns]
        return cls(text, _plain(frame.loc[:, used]))

    def evaluate(self, environment: Any, categories: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The two sides. Text on the right becomes dummies only if `categories` allows it."""
        try:
            sides = patsy.dmatrices(self.text, self.frame, environment, _KEEP_MISSING, "dataframe")
        except patsy.PatsyError as error:
            raise ValueError(
                f"The formula cannot be evaluated: {error.message}. Each name must be a column of "
                'the data; write one such as Mkt-RF as Q("Mkt-RF").'
            ) from error
        for argument, side in zip(("endog", "exog"), sides[: 2 - categories], strict=False):
            for factor, info in side.design_info.factor_infos.items():
                if info.type == "categorical":
                    as_block(argument, self.frame.filter([_unquoted(factor.code)]), "")
                    raise ValueError(f"{factor.code} in the formula is not numeric.")
        self._design = sides[1].design_info
        endog, exog = (side.rename(columns=_unquoted) for side in sides)
        return endog, exog

    def regressors(self, data: Any) -> pd.DataFrame:
        """The right side, for new data."""
        if self._design is None:
            # After loading, the names that the caller had in scope are gone.
            self.evaluate(patsy.EvalEnvironment([{"np": np, "pd": pd}]), categories=True)
        frame = _plain(pd.DataFrame(data))
        try:
            (exog,) = patsy.build_design_matrices([self._design], frame, _KEEP_MISSING, "dataframe")
        except patsy.PatsyError as error:
            raise ValueError(f"The formula cannot be applied to exog: {error.message}.") from error
        return exog.rename(columns=_unquoted)


def _unquoted(name: str) -> str:
    return _QUOTED_NAME.sub(r"\2", name)


def _plain(frame: pd.DataFrame) -> pd.DataFrame:
    """A copy in NumPy's dtypes: patsy misreads nullable and Arrow columns."""
    conversions: dict[Any, Any] = {}
    for name, dtype in frame.dtypes.items():
        if not isinstance(dtype, np.dtype | pd.CategoricalDtype):
            conversions[name] = float if dtype.kind in "iufb" else object
    return frame.astype(conversions) if conversions else frame.copy()
