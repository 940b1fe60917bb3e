"""Turn restrictions given as strings, arrays or labelled frames into plain matrices."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from capmtest.arguments import quoted
from capmtest.data.columns import names_of
from capmtest.data.sample import Sample
from capmtest.restrictions.expressions import Restriction, is_text, parse, unknown_name
from capmtest.statistics.arrays import Array
from capmtest.statistics.linear import LinearRestriction
from capmtest.statistics.uniform import UniformRestriction

# From each name to its position. Among the names of vec(B), a regressor's name alone has the pair
# ("every", its position within an equation).
Names = Mapping[str, Hashable]


class Rows(NamedTuple):
    """Linear combinations, with the values and the row labels that came with them, if any."""

    weights: Array
    values: Array
    labels: pd.Index | None = None


def _numbers(argument: str, given: Any) -> Array:
    try:
        array = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(
            f"{argument} must be numbers, a DataFrame or restrictions as text; got {given!r}."
        ) from None
    if not np.isfinite(array).all():
        raise ValueError(f"{argument} has missing or infinite entries; write zeros as 0.")
    return array


def _positions(names: list[str]) -> dict[str, int]:
    return {name: position for position, name in enumerate(names)}


def _coefficient_names(sample: Sample) -> dict[str, Hashable]:
    """Names for the entries of vec(B). A regressor's name alone stands for it in every equation."""
    k = len(sample.exog_names)
    names: dict[str, Hashable] = {}
    for separator in ":_":
        for i, equation in enumerate(sample.endog_names):
            for j, regressor in enumerate(sample.exog_names):
                name = f"{equation}{separator}{regressor}"
                # Two coefficients that spell the same are out of reach under that spelling.
                names[name] = None if name in names else i * k + j
    names = {name: place for name, place in names.items() if place is not None}
    return names | {name: ("every", j) for j, name in enumerate(sample.exog_names)}


def _as_rows(restrictions: list[Restriction], width: int, n_equations: int = 1) -> Rows:
    """A row for each restriction, or one an equation if it names a regressor alone."""
    weights, values = [], []
    k = width // n_equations
    for restriction in restrictions:
        in_every_equation = any(isinstance(key, tuple) for key in restriction.weights)
        for equation in range(n_equations if in_every_equation else 1):
            row = np.zeros(width)
            for key, weight in restriction.weights.items():
                place = equation * k + key[1] if isinstance(key, tuple) else key
                row[place] += weight
            weights.append(row)
            values.append(restriction.value)
    return Rows(np.array(weights), np.array(values))


def _equalities(text: Any, names: Names) -> list[Restriction]:
    restrictions = parse(text, names)
    if any(restriction.inequality for restriction in restrictions):
        raise ValueError(
            f"{text!r} has an inequality, and this test takes only equalities. Write it with =, "
            "or in any model but a panel, use nonlinear_test(ineq=...)."
        )
    return restrictions


def _name_of(label: Hashable, names: Names) -> str:
    """A label as the name that restrictions know it by. A pair is (equation, regressor)."""
    spellings = names_of([label])
    if isinstance(label, tuple) and len(label) == 2:
        spellings.insert(0, ":".join(names_of(label)))
    return next((name for name in spellings if name in names), spellings[0])


def _assignments(given: Mapping[Any, Any], names: Names, width: int, n: int) -> Rows:
    """statsmodels' dictionary: each coefficient, by name or position, equals its value."""
    restrictions = []
    values = _numbers("Each value in a dictionary of restrictions", list(given.values()))
    if values.shape != (len(given),) or not given:
        raise ValueError(f"A dictionary of restrictions maps names to numbers; got {given!r}.")
    for label, value in zip(given, values, strict=True):
        name = _name_of(label, names)
        place = names.get(name)
        if isinstance(label, Integral) and 0 <= int(label) < width:
            if place not in (None, label):
                raise ValueError(
                    f"{label} could be a position or a name; write the name as {name!r}."
                )
            place = int(label)
        if place is None:
            raise unknown_name(name, names)
        restrictions.append(Restriction({place: 1.0}, float(value), inequality=False))
    return _as_rows(restrictions, width, n)


def _column_places(argument: str, labels: pd.Index, names: Names, each: str) -> list[int]:
    """The position of the variable that each of a frame's columns names."""
    single = {name: place for name, place in names.items() if isinstance(place, int)}
    places = []
    for label in labels:
        name = _name_of(label, single)
        if name not in single:
            raise unknown_name(name, single)
        places.append(single[name])
    if len(set(places)) < len(places):
        raise ValueError(f"{argument} has duplicate labels; give each {each} once.")
    return places


def _rows(argument: str, given: Any, names: Names, width: int, each: str, n: int = 1) -> Rows:
    """Read a matrix with `width` columns, from text, labelled weights or an array.

    `each` is what a column stands for in messages, and `n` the number of equations if the columns
    are the entries of vec(B).
    """
    if is_text(given):
        return _as_rows(_equalities(given, names), width, n)
    if isinstance(given, Mapping):
        given = pd.Series(given)
    if isinstance(given, pd.Series):
        given = given.to_frame().T
    weights = np.atleast_2d(_numbers(argument, given))
    if isinstance(given, pd.DataFrame):
        places = _column_places(argument, given.columns, names, each)
        full = np.zeros((len(weights), width))
        full[:, places] = weights
        return Rows(full, np.zeros(len(full)), given.index)
    if weights.ndim != 2 or weights.shape[1] != width or not len(weights):
        # C arrives transposed, and is described as the user gave it.
        shape = np.shape(given)[::-1] if argument == "C" else np.shape(given)
        expected = f"({width}, c)" if argument == "C" else f"(r, {width})"
        raise ValueError(
            f"{argument} has shape {shape}; expected {expected}, with an entry for each {each}."
        )
    return Rows(weights, np.zeros(len(weights)))


def _in_order(argument: str, given: Any, axis: int, labels: pd.Index | None) -> Any:
    """Put one axis of a labelled right-hand side in the order of the restrictions' labels."""
    if labels is None:
        return given
    own = given.axes[axis]
    if own.equals(labels):
        return given
    if not (own.is_unique and labels.is_unique and set(own) == set(labels)):
        raise ValueError(
            f"{argument} is labelled {quoted(own)}; expected {quoted(labels)}. Use the same "
            "labels, or pass an array."
        )
    return given.take(own.get_indexer(labels), axis=axis)


def _right_side(
    argument: str, given: Any, rows: Rows, width: int, columns: pd.Index | None
) -> Array:
    """D or q, with `width` columns: what was given, or else the values that came with the rows."""
    shape = (len(rows.weights), width)
    if given is None:
        return np.broadcast_to(rows.values[:, None], shape).copy()
    if rows.values.any():
        raise ValueError(f"The restriction's text already has a right-hand side; drop {argument}.")
    if isinstance(given, pd.DataFrame):
        given = _in_order(argument, given, 0, rows.labels)
        given = _in_order(argument, given, 1, columns)
    elif isinstance(given, pd.Series):
        along_columns = shape[0] == 1 and width > 1
        given = _in_order(argument, given, 0, columns if along_columns else rows.labels)
    values = _numbers(argument, given)
    if values.ndim == 0:
        return np.full(shape, values)
    is_only_row_or_column = 1 in shape and values.shape == (max(shape),)
    if values.shape != shape and not is_only_row_or_column:
        expected = shape if argument == "D" else shape[:1]
        raise ValueError(f"{argument} has shape {values.shape}; expected {expected}.")
    return values.reshape(shape)


def uniform_restriction(sample: Sample, R: Any, C: Any, D: Any) -> UniformRestriction:
    """R B C = D, without its redundant rows and columns."""
    return UniformRestriction.reduced(*_uniform_matrices(sample, R, C, D), is_users=True)


def bounding_matrices(sample: Sample, R: Any, C: Any) -> tuple[Array, Array]:
    """The R and C through which constraints see B. One that is None is the identity."""
    R = np.eye(len(sample.exog_names)) if R is None else R
    # With a D, a dictionary is read as one row of weights. The bound does not depend on D.
    D = 0 if isinstance(R, Mapping) else None
    rows, columns, values = _uniform_matrices(sample, R, C, D)
    pair = UniformRestriction.reduced(rows, columns, np.zeros_like(values))
    return pair.R, pair.combined(np.eye(len(sample.endog_names)))


def linear_restriction(sample: Sample, R: Any, q: Any = None) -> LinearRestriction:
    """R vec(B) = q, without its redundant rows."""
    return LinearRestriction.reduced(*linear_matrices(sample, R, q), len(sample.exog_names))


def _uniform_matrices(sample: Sample, R: Any, C: Any, D: Any) -> tuple[Array, Array | None, Array]:
    """R (r, k), C (n, c) or None, and D (r, c), as the user gave them."""
    k, n = len(sample.exog_names), len(sample.endog_names)
    names = _positions(sample.exog_names)
    assigns = isinstance(R, Mapping) and D is None
    rows = _assignments(R, names, k, 1) if assigns else _rows("R", R, names, k, "regressor")
    if C is None:
        return rows.weights, None, _right_side("D", D, rows, n, sample.endog_labels)
    if isinstance(C, pd.DataFrame):
        C = C.T
    elif not (is_text(C) or isinstance(C, pd.Series | Mapping)):
        C = _numbers("C", C).T
    columns = _rows("C", C, _positions(sample.endog_names), n, "equation")
    if columns.values.any():
        raise ValueError("C holds combinations of equations, such as 'a - b'; put values in D.")
    values = _right_side("D", D, rows, len(columns.weights), columns.labels)
    return rows.weights, columns.weights.T, values


def _holds_q(R: Any, width: int) -> bool:
    """Whether R is statsmodels' pair (R, q), and not two restrictions."""
    if not isinstance(R, tuple) or len(R) != 2 or is_text(R):
        return False
    return np.shape(R[0]) != np.shape(R[1]) or width == 1 or isinstance(R[0], str | Mapping)


def linear_matrices(sample: Sample, R: Any, q: Any = None) -> tuple[Array, Array]:
    """R and q of R vec(B) = q, with vec(B) running equation after equation."""
    k, n = len(sample.exog_names), len(sample.endog_names)
    if q is None and _holds_q(R, n * k):
        R, q = R
    each = f"coefficient ({n} equations of {k}, equation after equation)"
    names = _coefficient_names(sample)
    assigns = isinstance(R, Mapping) and q is None
    rows = _assignments(R, names, n * k, n) if assigns else _rows("R", R, names, n * k, each, n)
    return rows.weights, _right_side("q", q, rows, 1, None)[:, 0]


def one_restriction(sample: Sample, given: Any) -> tuple[Array, float, str]:
    """The r (k,) and q of r'b = q, for the coefficients b of any one equation; and it in words."""
    regressors = sample.exog_names
    k, names = len(regressors), _positions(regressors)
    R, q = given if _holds_q(given, k) else (given, None)
    assigns = isinstance(R, Mapping) and q is None
    rows = _assignments(R, names, k, 1) if assigns else _rows("r_matrix", R, names, k, "regressor")
    if len(rows.weights) > 1:
        raise ValueError(
            f"A panel's t_test takes one restriction, which it tests on every asset; got "
            f"{len(rows.weights)}. Call it once for each."
        )
    weights, value = rows.weights[0], float(_right_side("q", q, rows, 1, None)[0, 0])
    if not weights.any():
        raise ValueError("r_matrix restricts nothing: every weight in it is zero.")
    return weights, value, describe(given, _spelled(weights, value, regressors), assigns=True)


def _spelled(weights: Array, value: float, names: list[str]) -> str:
    """A restriction as a user would write it, such as "a - 2 * b = 1"."""
    terms = []
    for weight, name in zip(weights, names, strict=True):
        if weight:
            multiple = name if abs(weight) == 1 else f"{abs(weight):g} * {name}"
            terms += ["+" if weight > 0 else "-", multiple]
    return f"{' '.join(terms).removeprefix('+ ')} = {value:g}"


def constraint_rows(sample: Sample, text: Any, inequality: bool) -> Rows:
    """Constraints given as text: weights @ vec(B) = values, or >= for inequalities."""
    restrictions = parse(text, _coefficient_names(sample))
    if any(restriction.inequality != inequality for restriction in restrictions):
        raise ValueError(f"In {text!r}: write eq with =, and ineq with >= or <=.")
    n = len(sample.endog_names)
    return _as_rows(restrictions, n * len(sample.exog_names), n)


def describe(given: Any, otherwise: str, assigns: bool = False) -> str:
    """The restrictions in the user's own words, if they came as text or a dictionary of values."""
    if assigns and isinstance(given, Mapping):
        names = (":".join(names_of(k)) if isinstance(k, tuple) else k for k in given)
        shown = (f"coefficient {name}" if isinstance(name, Integral) else name for name in names)
        return ", ".join(f"{name} = {x}" for name, x in zip(shown, given.values(), strict=True))
    if not is_text(given):
        return otherwise
    text = given if isinstance(given, str) else ", ".join(given)
    return f"{text} = 0" if assigns and "=" not in text else text
