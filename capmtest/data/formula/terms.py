"""A formula's terms, and its categories coded so that their effects sum to zero."""

from __future__ import annotations

from typing import Any, NamedTuple

import patsy


class Term(NamedTuple):
    """One term: the variables that it multiplies, and the regressors that stand for it."""

    name: str
    factors: frozenset[str]
    columns: list[str]


def sum_coded(design: Any) -> Any:
    """The same patsy design, with each category that drops one level coded by deviations."""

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
