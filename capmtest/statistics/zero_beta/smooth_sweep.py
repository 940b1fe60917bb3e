"""Count, at every angle, how many of many smooth functions are not negative.

The functions are linear in one array that is costly to compute. So that array is interpolated by
polynomials, in as many pieces as it needs, and each function's roots are those of a polynomial.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from capmtest.statistics.arrays import Array
from capmtest.statistics.sweep import events

_DEGREE = 16
_TOLERANCE = 1e-8
_FIRST_PIECES = 4
# A piece this narrow holds a kink or a jump, and is taken as it is.
_NARROWEST = 1e-7
_ROOT_HALVINGS = 34

_ORDERS = np.arange(_DEGREE + 1)
_NODES = (1 - np.cos(np.pi * _ORDERS / _DEGREE)) / 2
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, _DEGREE))
_TO_BERNSTEIN = np.linalg.inv(
    special.comb(_DEGREE, _ORDERS)
    * _NODES[:, None] ** _ORDERS
    * (1 - _NODES[:, None]) ** (_DEGREE - _ORDERS)
)
# From a polynomial's Bernstein coefficients to those of its left half.
_TO_LEFT_HALF = special.comb(_ORDERS[:, None], _ORDERS) / 2.0 ** _ORDERS[:, None]


class Piece(NamedTuple):
    """A stretch of angles, with an array's values at the nodes in it."""

    angles: Array
    values: Array

    @property
    def coefficients(self) -> Array:
        """The interpolating polynomial's Bernstein coefficients, between which its values lie."""
        return np.tensordot(_TO_BERNSTEIN, self.values, axes=1)


def interpolate(function: Callable[[Array], Array]) -> Iterator[Piece]:
    """Pieces from -pi/2 to pi/2, in order, for a function from angles to arrays."""
    edges = np.linspace(np.pi / 2, -np.pi / 2, _FIRST_PIECES + 1)
    pending = list(zip(edges[1:], edges[:-1], strict=True))
    while pending:
        low, high = pending.pop()
        angles = low + (high - low) * _NODES
        values = function(angles)
        error = np.abs(np.tensordot(_TO_CHEBYSHEV[-2:], values, axes=1)).sum()
        if error > _TOLERANCE * np.abs(values).sum() / len(values) and high - low > _NARROWEST:
            pending += [((low + high) / 2, high), (low, (low + high) / 2)]
        else:
            yield Piece(angles, values)


def sign_events(pieces: list[Piece], functions: Callable[[Array], Array]) -> Array:
    """Sweep events, in tan(angle), of each function being zero or more.

    `functions` takes a piece's coefficients to those of each function, as (functions, degree + 1).
    """
    positions = []
    changes = []
    count = 0
    for piece in pieces:
        coefficients = functions(piece.coefficients)
        low, high = piece.angles[[0, -1]]
        roots, directions = _roots(coefficients)
        at_start = int((coefficients[:, 0] >= 0).sum())
        positions += [np.array([low]), low + (high - low) * roots]
        changes += [np.array([at_start - count]), directions]
        count = at_start + int(directions.sum())
    slopes = np.tan(np.concatenate(positions))
    steps = np.concatenate(changes)
    # The first position is the start of the line, and its step the count there.
    return events(slopes[1:], steps[1:], int(steps[0]))


def _roots(coefficients: Array) -> tuple[Array, Array]:
    """Every change of sign in [0, 1], and its direction, by halving whatever may still hold one."""
    starts = np.zeros(len(coefficients))
    width = 1.0
    for _ in range(_ROOT_HALVINGS):
        may_cross = (coefficients.min(axis=1) < 0) & (coefficients.max(axis=1) >= 0)
        coefficients = coefficients[may_cross]
        starts = starts[may_cross]
        width = width / 2
        left = coefficients @ _TO_LEFT_HALF.T
        right = coefficients @ _TO_LEFT_HALF[::-1, ::-1].T
        right[:, 0] = left[:, -1]
        coefficients = np.vstack([left, right])
        starts = np.append(starts, starts + width)
    directions = (coefficients[:, -1] >= 0).astype(int) - (coefficients[:, 0] >= 0)
    return starts[directions != 0] + width / 2, directions[directions != 0]
