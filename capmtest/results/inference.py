"""How an answer was reached, and the plain words for it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypedDict, TypeVar

from capmtest.data.sample import Sample
from capmtest.render import formatting
from capmtest.render.cells import Verbatim
from capmtest.results.block_design import BlockDesign, block_facts, more_patterns
from capmtest.results.report import Report
from capmtest.simulation.pvalues import smallest_pvalue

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
]
Facts = list[tuple[str, str]]

METHODS: dict[Method, str] = {
    "analytic": "closed-form distribution under normal errors",
    "mc": "Monte Carlo",
    "mmc": "Monte Carlo, maximised over the nuisance parameters",
    "bound": "bounds test, valid at any nuisance parameters",
    "lmc": "Monte Carlo at estimated nuisance parameters",
    "local-bound": "bounds test, at the estimated zero-beta rate",
    "asymptotic": "large-sample approximation",
    "bartlett": "chi-square with Bartlett's correction",
    "rao": "Rao's F",
    "f": "the usual F approximation",
    "wald": "Wald method, from the estimate and its standard error",
}
_CAVEATS: dict[Method, str] = {
    "lmc": "Only a non-rejection is conclusive: confirm a rejection with the default method.",
    "local-bound": "A non-rejection shows that the bound would not reject either; a rejection "
    "is not conclusive.",
    "asymptotic": "In small samples this approximation can reject a true model far too often.",
    "bartlett": "With many equations this approximation can still reject too often.",
    "wald": "The Wald method is unreliable: with betas near one it can miss the true rate most of "
    "the time, however long the sample.",
}
EXOGENOUS = "errors that are independent of the regressors at all dates"
FAMILY_REJECTED = (
    "The error distribution is rejected: no candidate shape fits the residuals. The p-value is "
    "maximised over all the candidates, but may not be exact for errors from another family. "
    'With dist="symmetric" no distribution has to be specified.'
)
FLIPS_RESIDUALS = (
    "The test is not exact, because it flips the signs of estimated residuals. It is usually very "
    "conservative, but one volatile date with extreme factors can make it reject a true null "
    'nearly always. With dist="symmetric", efficiency_test is exact and far more powerful.'
)


class Provenance(TypedDict):
    """The fields of an `Inference`."""

    method: Method
    exact: bool
    errors: str
    n_sims: int | None
    seed: int | None
    sample: str
    assumptions: tuple[str, ...]
    notes: tuple[str, ...]
    blocks: BlockDesign | None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Inference(Report):
    """The part that tests, confidence sets and diagnostics share."""

    method: Method
    exact: bool
    errors: str
    n_sims: int | None = None
    seed: int | None = None
    sample: str = ""
    assumptions: tuple[str, ...] = (EXOGENOUS,)
    notes: tuple[str, ...] = ()
    blocks: BlockDesign | None = None

    @property
    def distribution_rejected(self) -> bool:
        """Whether a pretest found no shape that fits, so that all the candidates were used."""
        return False

    @property
    def caveats(self) -> tuple[str, ...]:
        """What the table says under its numbers about how far to trust them."""
        rejected = [FAMILY_REJECTED] * self.distribution_rejected
        of_method = [_CAVEATS[self.method]] if self.method in _CAVEATS else []
        return (*rejected, *of_method, *self.notes, *self._floor_notes())

    def _floor_notes(self) -> list[str]:
        return []

    def _floor_note(self, pvalue: float, pretest_alpha: float) -> list[str]:
        """The note for a simulated p-value that could not have been smaller."""
        if self.n_sims is None or pvalue > smallest_pvalue(self.n_sims, pretest_alpha):
            return []
        limits = f"{self.n_sims} draws" + f" and a pretest at {pretest_alpha:g}" * bool(
            pretest_alpha
        )
        if self.blocks is not None and self.blocks.enumerated:
            limits = f"{self.blocks.n_blocks} blocks"
        fix = (
            "pass pretest_alpha=0, and then raise n_sims"
            if pretest_alpha
            else more_patterns(self.blocks)
        )
        return [
            f"A p-value of {formatting.pvalue(pvalue)} is the smallest possible with {limits}. To "
            f"go lower, {fix}."
        ]


def method_facts(answer: Inference, draws: str = "") -> Facts:
    """The rows that say how an answer was reached. `draws` replaces the row of that name."""
    exact = "yes" if answer.exact else "no"
    if answer.exact and answer.distribution_rejected:
        exact = "in doubt: the error distribution is rejected"
    if answer.n_sims is not None and not draws:
        every = answer.blocks is not None and answer.blocks.enumerated
        drawn = f"{answer.n_sims} (seed {answer.seed})"
        draws = f"all {answer.n_sims + 1} sign patterns" if every else drawn
    facts: Facts = [
        ("Sample", Verbatim(answer.sample)),
        ("Errors", Verbatim(answer.errors)),
        ("Assumes", "; ".join(answer.assumptions)),
        ("Method", f"{answer.method}: {METHODS[answer.method]}"),
        ("Exact", exact),
        ("Draws", draws),
    ]
    return [(name, value) for name, value in facts if value] + block_facts(answer.blocks)


Answer = TypeVar("Answer", bound=Inference)


def weakest(answers: Sequence[Answer]) -> Answer:
    """What a table of several answers may claim: the least exact, given all that any assumes."""
    given = tuple(dict.fromkeys(part for answer in answers for part in answer.assumptions))
    found = min(answers, key=lambda a: (a.exact, not a.distribution_rejected, a.seed is None))
    return replace(found, assumptions=given)


def shared_caveats(answers: Mapping[str, Inference]) -> list[str]:
    """What the answers' own tables warn of, each once."""
    return merged_notes({name: answer.caveats for name, answer in answers.items()})


def merged_notes(notes: Mapping[str, Sequence[str]]) -> list[str]:
    """Each note once, with whose it is if it is not everyone's."""
    whose: dict[str, list[str]] = {}
    for name, own in notes.items():
        for note in own:
            whose.setdefault(note, []).append(name)
    return [
        note if len(names) == len(notes) else _attributed(note, names)
        for note, names in whose.items()
    ]


def _attributed(note: str, names: Sequence[str]) -> str:
    rest = f", for {note.removeprefix('For ')}" if note.startswith("For ") else f": {note}"
    return f"For {formatting.listed(names)}{rest}"


def sample_words(sample: Sample) -> str:
    """The rows that were used, and what was left out."""
    words = f"{len(sample.index)} observations, {sample.span}"
    if sample.n_dropped:
        words += f"; {sample.n_dropped} dropped as missing from some of the data"
    if sample.n_assets_dropped:
        kept, dropped = len(sample.endog_labels), sample.n_assets_dropped
        words += f"; {kept} assets, and {dropped} dropped for missing values"
    return words
