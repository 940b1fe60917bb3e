"""What an answer rests on: its method, its assumptions, and what the data show against them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from capmtest.facts import (
    Assumptions,
    ErrorFacts,
    Facts,
    ResidualCheck,
    SampleFacts,
    as_strings,
)
from capmtest.remarks import Remark, Remarks, as_remark
from capmtest.results.answer import Method
from capmtest.results.design import Design

EXACT_METHODS: tuple[Method, ...] = ("analytic", "mc", "mmc", "bound")
IGNORE_FAMILY: tuple[Method, ...] = ("asymptotic", "bartlett", "wald")


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """What an answer rests on. Whether it is exact follows from these and from nothing else."""

    method: Method
    errors: ErrorFacts | str
    sample: SampleFacts
    assumptions: Assumptions
    #: Why the answer is not exact, whatever its method.
    violations: Remarks
    #: What casts doubt on an answer that is still called exact.
    doubts: tuple[Remark, ...] = ()
    residuals: ResidualCheck | None
    n_sims: int | None
    seed: int | None
    #: The design of a sign test.
    design: Design | None
    #: Whether a method that is in general an approximation gives the exact law here.
    coincides_with_exact: bool = False

    @property
    def exact(self) -> bool:
        return (self.method in EXACT_METHODS or self.coincides_with_exact) and not self.violations

    def provenance(self, *notes: Remark | str) -> dict[str, Any]:
        """The fields that every returned answer has: its facts, and the strings made from them."""
        facts = Facts(
            sample=self.sample,
            errors=self.errors if isinstance(self.errors, ErrorFacts) else None,
            assumptions=self.assumptions,
            remarks=tuple(map(as_remark, (*self.violations, *notes))),
            residuals=self.residuals,
            doubts=self.doubts,
        )
        return {
            "method": self.method,
            "exact": self.exact,
            "errors": str(self.errors),
            "sample": str(self.sample),
            "assumptions": as_strings(self.assumptions),
            "n_sims": self.n_sims,
            "seed": self.seed,
            "notes": as_strings(facts.remarks),
            "facts": facts,
            **(self.design.fields() if self.design else {}),
        }
