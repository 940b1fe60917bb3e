"""What a sample's residuals show against errors that are independent over time."""

from __future__ import annotations

from dataclasses import dataclass

from capmtest.storage import stored_as


@stored_as("residual_check")
@dataclass(frozen=True)
class ResidualCheck:
    """The residuals' pooled variance ratio, and what the check made of it."""

    variance_ratio: float
    #: Whether the ratio is both too large for chance and large enough to harm a test.
    persists: bool
    #: The mean cube of the standardised residuals; only a panel reports it.
    skewness: float | None = None
