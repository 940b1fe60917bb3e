"""Black's model under symmetric errors: one set of signs serves every rate.

docs/methods/signs.md defines the tests. A rate is held as an angle, as in
`capmtest.statistics.zero_beta.estimates`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import optimize

from capmtest.inference.hypothesis import Hypothesis
from capmtest.inference.procedure import Procedure
from capmtest.inference.signs.blocks import SignedBlocks
from capmtest.inference.signs.split_half import by_agreement, combinations
from capmtest.results.answer import Method
from capmtest.statistics.arrays import Array
from capmtest.statistics.signs.block_statistics import TIED, Scores
from capmtest.statistics.signs.blocks import Split
from capmtest.statistics.sweep import Counts, Interval
from capmtest.statistics.zero_beta.smooth_sweep import Piece, interpolate, sign_events

_ELEMENTS_AT_ONCE = 2**21


class RateSigns(ABC):
    """A sign test of the zero-beta rate, as a function of the rate's angle."""

    def __init__(self, procedure: Procedure) -> None:
        self._fit = procedure.data.fit
        self.angles = procedure.data.angles

    @staticmethod
    def of(procedure: Procedure) -> RateSigns:
        """The split-half or the block sign test, whichever the family names."""
        return _RateHalves(procedure) if procedure.split_half else _RateBlocks(procedure)

    @abstractmethod
    def _hypothesis(self, angle: float, method: Method) -> Hypothesis: ...

    @property
    @abstractmethod
    def counts(self) -> Counts:
        """How many draws count against rejecting, against tan(angle)."""

    @property
    @abstractmethod
    def estimate(self) -> float:
        """The angle at which the statistic is smallest."""

    def at(self, angle: float, method: Method = "mc") -> Hypothesis:
        """The hypothesis that the zero-beta rate has this angle."""
        restricted = self.angles.restriction(angle).restricted_params(self._fit)
        return replace(self._hypothesis(angle, method), restricted_params=restricted)

    def least_rejected(self, arc: Interval) -> float:
        """An angle in the arc with the largest p-value; if possible, that nearest the estimate."""
        most, slope = self.counts.highest_within(arc)
        nearest = float(np.clip(self.estimate, *arc))
        return nearest if self.counts.at(np.tan(nearest)) == most else float(np.arctan(slope))


class _RateHalves(RateSigns):
    """The split-half test. Each draw disagrees where a quadratic in the rate is not positive."""

    def __init__(self, procedure: Procedure) -> None:
        super().__init__(procedure)
        loadings = self.angles.directions.T
        (errors,) = self.angles.errors
        self._draws, self._design = combinations(procedure, loadings, errors)

    def _hypothesis(self, angle: float, method: Method) -> Hypothesis:
        agreements = self._draws.agreement(np.array([np.cos(angle), np.sin(angle)]))
        hypothesis = by_agreement(self._design, agreements, method)
        return replace(hypothesis, n_restrictions=self._fit.n_equations)

    @cached_property
    def counts(self) -> Counts:
        return self._draws.counts(*np.eye(2))

    @cached_property
    def estimate(self) -> float:
        return float(np.arctan(self._draws.least_agreed(*np.eye(2))))


class _RateBlocks(RateSigns):
    """The block sign test, whose statistic is interpolated between angles."""

    def __init__(self, procedure: Procedure) -> None:
        super().__init__(procedure)
        self._signed = SignedBlocks.of(procedure, [self._split(self.angles.angle_at(0.0))])

    def _split(self, angles: Array | float) -> Split:
        return Split.of(self._fit, self.angles.rows(angles))

    def _scores(self, angles: Array) -> Scores:
        (errors,) = self.angles.errors
        n_groups = min(len(angles), 1 + angles.size * errors.size // _ELEMENTS_AT_ONCE)
        splits = map(self._split, np.array_split(angles, n_groups))
        return Scores(np.vstack([self._signed.scores(split, errors).matrix for split in splits]))

    def _hypothesis(self, angle: float, method: Method) -> Hypothesis:
        return self._signed.hypothesis(self._split(angle), self.angles.errors[0], method)

    @cached_property
    def _pieces(self) -> list[Piece]:
        return list(interpolate(lambda angles: self._scores(angles).matrix))

    @cached_property
    def counts(self) -> Counts:
        """How many patterns reach the observed statistic, against tan(angle)."""

        def excess(coefficients: Array) -> Array:
            scores = Scores(coefficients)
            return np.asarray(scores.excess(self._signed.signs) + TIED * scores.mean)

        return Counts.of(sign_events(self._pieces, excess))

    @cached_property
    def estimate(self) -> float:
        angles = np.concatenate([piece.angles[:-1] for piece in self._pieces])
        values = np.concatenate([Scores(piece.values[:-1]).observed for piece in self._pieces])
        # The two ends are one rate, infinity.
        wrapped = np.concatenate([angles[-1:] - np.pi, angles, [np.pi / 2]])
        lowest = values.argmin() + 1
        minimum = optimize.minimize_scalar(
            lambda angle: self._scores(np.array([angle])).observed[0],
            bounds=(wrapped[lowest - 1], wrapped[lowest + 1]),
            method="bounded",
            options={"xatol": 1e-9},
        )
        return float(np.arctan(np.tan(minimum.x)))
