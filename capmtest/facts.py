"""What a result knows of its sample and its assumptions.

A result's released strings, such as ``test.sample``, are each ``str`` of a fact. Tables are made
from the facts. Where a plain string stands for a fact, it is a user's own text.
"""

from __future__ import annotations

import enum
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

from capmtest.remarks import Remark

Fact = TypeVar("Fact")


@dataclass(frozen=True)
class SampleFacts:
    """The rows and the assets that were used, and how many were left out."""

    nobs: int
    #: The labels of the first and the last row.
    span: str
    n_dropped: int = 0
    n_assets: int = 0
    n_assets_dropped: int = 0
    #: In a panel, the fewest and the most returns that an asset has.
    lives: tuple[int, int] | None = None

    def parts(self) -> list[str]:
        """The rows in words, and then each thing more that there is to say."""
        if self.lives is not None:
            return self._panel_parts(*self.lives)
        parts = [f"{self.nobs} observations, {self.span}"]
        if self.n_dropped:
            parts.append(f"{self.n_dropped} dropped as missing from some of the data")
        if self.n_assets_dropped:
            dropped = f"{self.n_assets_dropped} dropped for missing values"
            parts.append(f"{self.n_assets} assets, and {dropped}")
        return parts

    def _panel_parts(self, fewest: int, most: int) -> list[str]:
        parts = [f"{self.nobs} dates, {self.span}"]
        if self.n_dropped:
            parts.append(f"{self.n_dropped} more dropped for want of the factors")
        assets = "1 asset" if self.n_assets == 1 else f"{self.n_assets} assets"
        returns = f"{fewest} to {most}" if fewest < most else str(most)
        others = f", and {self.n_assets_dropped} left out" if self.n_assets_dropped else ""
        return [*parts, f"{assets} with {returns} returns{others}"]

    def __str__(self) -> str:
        return "; ".join(self.parts())


@dataclass(frozen=True)
class ErrorFacts:
    """A family of errors, with its one shape or with the number of candidates for the shape."""

    name: str
    parameters: tuple[str, ...] = ()
    shape: tuple[float, ...] = ()
    n_candidates: int = 1

    @property
    def settings(self) -> list[tuple[str, float]]:
        """Each parameter that is known, with its value."""
        return list(zip(self.parameters, self.shape, strict=False))

    def __str__(self) -> str:
        if self.n_candidates > 1:
            unknown = " and ".join(self.parameters) or "shape"
            return f"{self.name}, {unknown} unknown among {self.n_candidates} candidates"
        return ", ".join([self.name, *(f"{name} = {value:g}" for name, value in self.settings)])


LARGE_SAMPLE = ErrorFacts("distribution unspecified; the sample is taken to be large")
SYMMETRIC = ErrorFacts("symmetric about zero")

_REVERSIBLE = (
    "that, given the regressors, the errors' joint distribution is unchanged by reversing their "
    "signs at any one"
)


class Assumption(enum.Enum):
    """What an answer rests on, besides its family of errors. The names are in saved files."""

    EXOGENOUS = "errors that are independent of the regressors at all dates"
    INDEPENDENT = "errors that are independent over time"
    INDEPENDENT_SIGNS = "errors whose signs are independent over time"
    SYMMETRIC_DATES = f"{_REVERSIBLE} date"
    SYMMETRIC_BLOCKS = f"{_REVERSIBLE} block of consecutive dates"
    INDEPENDENT_BLOCKS = "errors whose signs are independent over time, from block to block"
    UNCORRELATED = "errors that are uncorrelated with the regressors of the same date"
    SHORT_MEMORY = "that any autocorrelation dies out within the lags"
    SPHERICAL = "errors that are spherical, as their family declares"
    PRESENCE = "that which assets are present on which dates does not depend on the errors"
    CANDIDATES = "that the true shape is among the candidates"
    CONSECUTIVE = "consecutive dates"

    def __str__(self) -> str:
        return self.value


#: A plain string completes "it assumes".
Assumptions = tuple[Assumption | str, ...]


@dataclass(frozen=True)
class StandardErrors:
    """The kind of the standard errors, and details such as their lags."""

    kind: str
    details: tuple[str, ...] = ()
    #: One word for the kind.
    name: str = "classical"

    def __str__(self) -> str:
        return ", ".join([self.kind, *self.details])


@dataclass(frozen=True)
class ResidualCheck:
    """The residuals' pooled variance ratio, and what the check made of it."""

    variance_ratio: float
    #: Whether the ratio is both too large for chance and large enough to harm a test.
    persists: bool
    #: The mean cube of the standardised residuals, which only a panel reports.
    skewness: float | None = None


@dataclass(frozen=True, kw_only=True)
class Facts:
    """All the facts behind one result's strings. A result has only those that apply to it."""

    sample: SampleFacts | None = None
    errors: ErrorFacts | None = None
    assumptions: Assumptions = ()
    remarks: tuple[Remark, ...] = ()
    residuals: ResidualCheck | None = None
    #: What a table says if the residuals put an answer in doubt without making it inexact.
    doubts: tuple[Remark, ...] = ()
    factors: tuple[str, ...] = ()
    standard_errors: StandardErrors | None = None

    def remarks_behind(self, notes: Iterable[str]) -> list[Remark | str]:
        """The remark that each of a result's notes was made from, or else the user's own note."""
        return [behind(note, *self.remarks) for note in notes]


def behind(text: str, *facts: Fact | None) -> Fact | str:
    """The fact that a result's string was made from; or the string, if a user has put it there."""
    return next((fact for fact in facts if fact is not None and str(fact) == text), text)


def as_strings(facts: Iterable[object]) -> tuple[str, ...]:
    """The released form of several facts."""
    return tuple(map(str, facts))
