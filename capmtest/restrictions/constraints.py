"""Turn the user's constraints on B into functions of a plain array."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from capmtest.data.sample import Sample
from capmtest.restrictions.expressions import is_text
from capmtest.restrictions.matrices import Rows, constraint_rows
from capmtest.statistics.arrays import Array


@dataclass(frozen=True)
class Constraints:
    """All the constraints of one kind, as one function from B (k, n) to a vector."""

    functions: list[Callable[[Array], Array]]
    linear: list[Rows]

    @classmethod
    def of(cls, argument: str, given: Any, sample: Sample, estimate: Array) -> Constraints:
        """Read a function, a string, or a list of either."""
        if given is None:
            return cls([], [])
        items = given if isinstance(given, list | tuple) else [given]
        for item in items:
            if not (callable(item) or is_text(item)):
                raise ValueError(
                    f"{argument} must be a function of the coefficients, a string, or a list of "
                    f"those; got {item!r}."
                )
        return cls(
            [_array_function(argument, item, sample, estimate) for item in items if callable(item)],
            [constraint_rows(sample, item, argument == "ineq") for item in items if is_text(item)],
        )

    def __bool__(self) -> bool:
        return bool(self.functions or self.linear)

    def __call__(self, params: Array) -> Array:
        values = [function(params) for function in self.functions]
        values += [rows.weights @ params.T.ravel() - rows.values for rows in self.linear]
        return np.concatenate(values) if values else np.empty(0)


def _vector(values: Any) -> Array:
    if isinstance(values, list | tuple):
        return np.concatenate([_vector(value) for value in values])
    array = np.asarray(values)
    if array.dtype == bool:
        raise TypeError("it returned True or False; for g(B) >= 0 or g(B) = 0, return g(B) itself")
    return array.astype(float).ravel()


def _array_function(
    argument: str, function: Callable[[Any], Any], sample: Sample, estimate: Array
) -> Callable[[Array], Array]:
    """The user's function of B, as a function from a plain array to a vector.

    It is passed B labelled like `params`, unless it gives the same on an array. The search calls it
    thousands of times, and building a DataFrame would be most of the cost.
    """

    def plain(params: Array) -> Array:
        return _vector(function(params.copy()))

    def labelled(params: Array) -> Array:
        return _vector(function(sample.label_params(params)))

    probes = estimate, estimate * np.linspace(0.9, 1.1, estimate.size).reshape(estimate.shape)
    errors = (LookupError, TypeError, AttributeError, ValueError, pd.errors.InvalidIndexError)
    results, failure = {}, None
    for candidate in (plain, labelled):
        try:
            results[candidate] = [candidate(probe) for probe in probes]
        except errors as error:
            failure = error
    if not results:
        raise ValueError(
            f"{argument} failed on the coefficients, a {estimate.shape} table of regressors by "
            f"equations: {type(failure).__name__}: {failure}"
        ) from failure
    chosen = plain if plain in results else labelled
    if len(results) == 2 and not np.array_equal(results[plain], results[labelled]):
        chosen = labelled
    values = results[chosen][0]
    if not values.size or not np.isfinite(values).all():
        raise ValueError(f"{argument} must return finite numbers at the estimates; got {values}.")
    return chosen
