"""What every test, set and diagnostic knows of how it was reached."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from capmtest.facts import Assumption, Facts, as_strings
from capmtest.remarks import Remark, Remarks, as_remark
from capmtest.results.block_design import BlockDesign
from capmtest.results.design import Design, MonteCarlo, NoDraws
from capmtest.results.halves_design import UNDOUBLED, HalvesDesign
from capmtest.results.report import Report

Method = Literal[
    "analytic",
    "mc",
    "mmc",
    "bound",
    "lmc",
    "local-bound",
    "asymptotic",
    "bartlett",
    "rao",
    "f",
    "wald",
    "bootstrap",
]


class MethodWords(NamedTuple):
    """What tables say of a method."""

    listed: str
    #: What completes "inference uses". A method that simulates has a place for the draws.
    uses: str
    #: For a cell. It may have a place for the design's name.
    short: str
    caveat: Remark | str = ""


METHODS: dict[Method, MethodWords] = {
    "analytic": MethodWords("closed-form distribution under normal errors", "{}", "closed form"),
    "mc": MethodWords("Monte Carlo", "{}", "{}"),
    "mmc": MethodWords(
        "Monte Carlo, maximised over the nuisance parameters",
        "{}, maximised over the nuisance parameters",
        "maximised {}",
    ),
    "bound": MethodWords(
        "bounds test, valid at any nuisance parameters", "a bound from {}", "bound ({})"
    ),
    "lmc": MethodWords(
        "Monte Carlo at estimated nuisance parameters",
        "{} at the estimated nuisance parameters",
        "local {}",
        Remark(
            "Only a non-rejection is conclusive.", "Confirm a rejection with the default method."
        ),
    ),
    "local-bound": MethodWords(
        "bounds test, at the estimated zero-beta rate",
        "a bound at the estimated zero-beta rate from {}",
        "local bound",
        "A non-rejection shows that the bound would not reject either; a rejection is not "
        "conclusive.",
    ),
    "asymptotic": MethodWords(
        "large-sample approximation",
        "a large-sample approximation",
        "large-sample",
        "In small samples this approximation can reject a true model far too often.",
    ),
    "bartlett": MethodWords(
        "chi-square with Bartlett's correction",
        "the chi-square distribution with Bartlett's correction",
        "Bartlett's correction",
        "With many equations this approximation can still reject too often.",
    ),
    "rao": MethodWords("Rao's F", "Rao's F approximation", "Rao's F"),
    "f": MethodWords("the usual F approximation", "the usual F approximation", "F approximation"),
    "bootstrap": MethodWords(
        "Fama and French's resampling of whole dates",
        "Fama and French's bootstrap of whole dates, with {}",
        "Fama-French bootstrap",
    ),
    "wald": MethodWords(
        "Wald method, from the estimate and its standard error",
        "the Wald method",
        "Wald",
        "The Wald method is unreliable: with betas near one it can miss the true rate most of the "
        "time, however long the sample.",
    ),
}
FAMILY_REJECTED = Remark(
    "The error distribution is rejected: no candidate shape fits the residuals. The p-value is "
    "maximised over all the candidates, but may not be exact for errors from another family.",
    'With dist="split-half" or "split-runs" no distribution has to be specified.',
    "No candidate shape fits the residuals, so all are used.",
)
FLIPS_RESIDUALS = Remark(
    "The test is not exact, because it flips the signs of estimated residuals. It is usually very "
    "conservative, but one volatile date with extreme factors can make it reject a true null "
    "nearly always.",
    'Under the same assumption, efficiency_test(dist="split-half") is exact.',
    "The test flips the signs of estimated residuals, and one extreme date can break it.",
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Answer(Report):
    """The part that tests, confidence sets and diagnostics share."""

    method: Method
    exact: bool
    errors: str
    n_sims: int | None = None
    seed: int | None = None
    sample: str = ""
    assumptions: tuple[str, ...] = (str(Assumption.EXOGENOUS),)
    notes: tuple[str, ...] = ()
    blocks: BlockDesign | None = None
    halves: HalvesDesign | None = None
    facts: Facts = field(default_factory=Facts)

    @property
    def distribution_rejected(self) -> bool:
        """Whether a pretest found no shape that fits, so that all the candidates were used."""
        return False

    @property
    def caveats(self) -> tuple[str, ...]:
        """What the table says under its numbers about how far to trust them."""
        return as_strings(remarks_of(self))

    @property
    def _pretest_alpha(self) -> float:
        return 0.0

    def _floor_remarks(self, design: Design) -> Remarks:
        return ()

    def _answers(self) -> Mapping[str, Answer]:
        return {"": self}


def design_of(answer: Answer) -> Design:
    """How the answer was simulated, if it was."""
    if answer.n_sims is None:
        return NoDraws()
    return answer.halves or answer.blocks or MonteCarlo(answer.n_sims, answer._pretest_alpha)


def remarks_of(answer: Answer, has_room: bool = True) -> Remarks:
    """All that must be said of how far to trust the answer. With room, a paper gives its floor."""
    design = design_of(answer)
    notes, floors = answer.facts.remarks_behind(answer.notes), answer._floor_remarks(design)
    if not has_room:
        floors = tuple(replace(as_remark(remark), brief="") for remark in floors)
    rejected = FAMILY_REJECTED if answer.distribution_rejected else ""
    caveat = METHODS[answer.method].caveat
    remarks = rejected, *answer.facts.doubts, caveat, *notes, *design.remarks(), *floors
    return tuple(filter(None, remarks))


def remarks_by_name(answers: Mapping[str, Answer]) -> dict[str, list[Remark | str]]:
    """Each answer's remarks for a table of them all, which shows no undoubled p-value."""
    return {
        name: [remark for remark in remarks_of(answer, len(answers) == 1) if remark != UNDOUBLED]
        for name, answer in answers.items()
    }
