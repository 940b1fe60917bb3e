"""The hypothesis that a term of a formula has no effect, whatever the coding of its categories."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Literal

import numpy as np

from capmtest.data.formula import Formula, Term
from capmtest.data.sample import CONSTANT, Sample
from capmtest.exceptions import warn
from capmtest.statistics.arrays import Array

TermType = Literal[2, 3]

_INTERCEPT = "Intercept"


def _regressors_as_terms(sample: Sample) -> list[Term]:
    """A term for each regressor. One that never varies has no factors, like an intercept."""
    return [
        Term(name, frozenset([name] if np.ptp(column) else []), [name])
        for name, column in zip(sample.exog_names, sample.exog.T, strict=True)
    ]


class Terms:
    """A model's terms, each as combinations of its regressors. With no formula, the regressors."""

    def __init__(self, sample: Sample, formula: Formula | None) -> None:
        self._sample, self._formula = sample, formula
        self._terms = _regressors_as_terms(sample) if formula is None else formula.terms()

    @property
    def names(self) -> list[str]:
        """The name of every term but the intercept."""
        return [term.name for term in self._terms if term.factors]

    def _columns(self) -> dict[str, Array]:
        """Each term's regressors, with its categories coded to sum to zero."""
        names = self._sample.exog_names
        if self._formula is None:
            return {name: self._sample.exog[:, [j]] for j, name in enumerate(names)}
        coded = [name for term in self._terms for name in term.columns]
        own = [CONSTANT if name == _INTERCEPT and name not in names else name for name in coded]
        if not set(own) <= set(names):
            raise ValueError(
                "The terms cannot be tested, because drop_cols left some of their columns out. "
                "Write the formula without those, or name the coefficients in uniform_test."
            )
        columns = (
            self._sample.exog[:, [names.index(name) for name in own]] @ self._formula.recoding()
        )
        ends = np.cumsum([len(term.columns) for term in self._terms])
        found = dict(
            zip((term.name for term in self._terms), np.hsplit(columns, ends), strict=False)
        )
        # The factor models add a constant even where the formula has none.
        added = self._sample.exog[:, [j for j, name in enumerate(names) if name not in own]]
        return found | {"": added}

    def restriction(self, tested: Collection[str], typ: TermType) -> Array:
        """The R of R B = 0 that says the tested terms add nothing.

        For type 3 that is given all the other terms; for type 2, those that do not contain them.
        """
        columns = self._columns()
        chosen = [term for term in self._terms if term.name in tested]
        not_given = set(tested)
        if typ == 2:
            not_given |= {term.name for own in chosen for term in self._containing(own)}
        given = [x for name, x in columns.items() if name not in not_given]
        own = np.hstack([columns[name] for name in tested])
        basis = np.linalg.qr(np.hstack([*given, own]))[0][:, -own.shape[1] :]
        return np.asarray(basis.T @ self._sample.exog)

    def _containing(self, term: Term) -> list[Term]:
        """The interactions that this term is a part of."""
        return [other for other in self._terms if term.factors < other.factors]

    def named_in(self, given: object) -> list[str] | None:
        """The terms that an argument names, if it names only terms and not only regressors."""
        parts = given if isinstance(given, list | tuple) else [given]
        names = [part.strip() for part in parts if isinstance(part, str)]
        if not names or len(names) < len(parts) or not set(names) <= set(self.names):
            return None
        return None if set(names) <= set(self._sample.exog_names) else list(dict.fromkeys(names))

    def warn_of_interactions(self, restricted: Sequence[str]) -> None:
        """Warn if a term's regressors are restricted, and not those of one that contains it."""
        touched = [
            term for term in self._terms if term.factors and set(term.columns) & set(restricted)
        ]
        for term in touched:
            above = self._containing(term)
            if above and not any(t in touched for t in above):
                warn(
                    f"{term.name} is also in {above[0].name}, so this tests its effect only where "
                    "the other variables of that interaction are coded as zero, such as at their "
                    "reference levels. For the main effect use term_tests()."
                )
                return
