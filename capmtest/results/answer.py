"""What every test, set and diagnostic knows of how it was reached, and the rows that say so."""

from __future__ import annotations

import enum
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from capmtest.facts import Assumption, Assumptions, ErrorFacts, Facts, as_strings, behind
from capmtest.remarks import Remark, Remarks, as_remark
from capmtest.render.cells import Number, Term, Text, joined
from capmtest.render.formatting import in_words, listed
from capmtest.render.table import Entry, Note
from capmtest.results.block_design import BlockDesign
from capmtest.results.design import Design, MonteCarlo
from capmtest.results.halves_design import UNDOUBLED, HalvesDesign
from capmtest.results.report import Quantities, Report
from capmtest.results.wording import assumed, merged_remarks, notes_of, owners, sample_entries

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


class Exactness(enum.Enum):
    """What a table claims, as a cell says it and as a sentence does."""

    YES = "yes", "is exact{}, assuming"
    IN_DOUBT = "in doubt", "may not be exact{}; it assumes"
    NO = "no", "is not exact{}; it assumes"

    def __init__(self, word: str, claim: str) -> None:
        self.word, self.claim = word, claim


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

    def _design_quantities(self) -> Quantities:
        design = design_of(self)
        return design.quantities() if design else {}


def design_of(answer: Answer) -> Design | None:
    """How the answer was simulated; None if it has a closed form."""
    if answer.n_sims is None:
        return None
    return answer.halves or answer.blocks or MonteCarlo(answer.n_sims, answer._pretest_alpha)


def errors_of(answer: Answer) -> ErrorFacts | str:
    """The family of errors that the answer assumes."""
    return behind(answer.errors, answer.facts.errors)


def assumptions_of(answer: Answer) -> Assumptions:
    """What else the answer assumes."""
    return tuple(behind(text, *answer.facts.assumptions) for text in answer.assumptions)


def remarks_of(answer: Answer, is_alone: bool = True) -> Remarks:
    """All that a table must say of how far to trust the answer."""
    design = design_of(answer)
    floors = answer._floor_remarks(design) if design else ()
    if not is_alone:  # a paper's note has no room for each answer's floor
        floors = tuple(replace(as_remark(remark), brief="") for remark in floors)
    remarks = [
        FAMILY_REJECTED if answer.distribution_rejected else "",
        *answer.facts.doubts,
        METHODS[answer.method].caveat,
        *(behind(note, *answer.facts.remarks) for note in answer.notes),
        *(design.remarks() if design else ()),
        *floors,
    ]
    return tuple(filter(None, remarks))


def shared_notes(answers: Mapping[str, Answer], preposition: str = "For") -> list[Note]:
    """What the answers' own tables warn of, each once."""
    remarks = {name: remarks_of(answer, len(answers) == 1) for name, answer in answers.items()}
    return notes_of(merged_remarks(remarks, preposition))


def without_undoubled(notes: Iterable[Note]) -> list[Note]:
    """The notes of a table that shows no undoubled p-value, and so need not explain it."""
    (undoubled,) = notes_of([UNDOUBLED])
    return [note for note in notes if note.on_screen != undoubled.on_screen]


def _doubt(answers: Collection[Answer]) -> str:
    """The first reason to doubt that the answers are exact; empty if there is none."""
    if any(answer.distribution_rejected for answer in answers):
        return "the error distribution is rejected"
    if any(answer.facts.residuals and answer.facts.residuals.persists for answer in answers):
        return "the residuals persist over time"
    return ""


def exactness(answers: Collection[Answer]) -> Exactness:
    """Exact only if all the answers are, and if their residuals raise no doubt of it."""
    if not all(answer.exact for answer in answers):
        return Exactness.NO
    return Exactness.IN_DOUBT if _doubt(answers) else Exactness.YES


def _inexact_ones(answers: Mapping[str, Answer]) -> str:
    """Which of the answers are not exact, if the others are."""
    names = [name for name, answer in answers.items() if not answer.exact]
    return f" for {in_words(names, 3)}" if 0 < len(names) < len(answers) else ""


def method_cell(answer: Answer) -> Term:
    """The answer's method, in a few words."""
    design = design_of(answer)
    short = METHODS[answer.method].short.format(design.method_name if design else "closed form")
    return Term(answer.method, short)


def method_entries(result: Report) -> list[Entry]:
    """The rows that say on what sample the answers in a result were reached, and how."""
    answers = result._answers()
    first, designs = next(iter(answers.values())), map(design_of, answers.values())
    # The answers' designs are described only if they are alike.
    described = {tuple(design.entries()) if design else () for design in designs}
    return [
        *sample_entries(behind(first.sample, first.facts.sample)),
        *shared_entries(answers),
        *(described.pop() if len(described) == 1 else ()),
    ]


def shared_entries(
    answers: Mapping[str, Answer], seed: int | None = None, where: str = ""
) -> list[Entry]:
    """The rows that say how several answers were reached, with all that any of them assumes.

    `seed` repeats them all, and is by default their own. `where` says what the draws are for.
    """
    every = answers.values()
    if seed is None:
        seed = next((answer.seed for answer in every if answer.seed is not None), None)
    claim = exactness(every)
    doubts = f": {_doubt(every)}" if claim is Exactness.IN_DOUBT else ""
    methods = (f"{answer.method}: {METHODS[answer.method].listed}" for answer in every)
    entries = [
        Entry("Errors", "; ".join(dict.fromkeys(answer.errors for answer in every)), ""),
        Entry("Assumes", "; ".join(dict.fromkeys(x for a in every for x in a.assumptions)), ""),
        Entry("Method", "; ".join(dict.fromkeys(methods)), _sentence(answers, seed, where)),
        Entry("Exact", claim.word + _inexact_ones(answers) + doubts, ""),
        *residual_entries(answers),
        Entry("Draws", _draws(answers, seed, where), ""),
    ]
    return [entry for entry in entries if entry.value]


def residual_entries(answers: Mapping[str, Answer], name_them: bool = True) -> list[Entry]:
    """The row on the variance ratio: for a panel always, and otherwise if the residuals persist."""
    checks = {name: a.facts.residuals for name, a in answers.items() if a.facts.residuals}
    persisting = [name for name, check in checks.items() if check.persists]
    skews = [check.skewness for check in checks.values() if check.skewness is not None]
    ratios = [checks[name].variance_ratio for name in (checks if skews else persisting)]
    if not ratios:
        return []
    figures: Text = "variance ratio of ", _range(ratios)
    if skews:
        figures = figures, " and a skewness of ", _range(skews)
    whose = ""
    if 0 < len(persisting) < len(checks):
        whose = f" for {in_words(persisting, 3)}" if name_them else " in some samples"
    verb = f"persist over time{whose}, with" if persisting else "have"
    value = figures if skews else (figures, whose)
    return [Entry("Residuals", value, (f"The residuals {verb} a ", figures, "."))]


def _range(values: Collection[float]) -> Text:
    ends = dict.fromkeys(round(end, 2) for end in (min(values), max(values)))
    return joined(" to ", [Number(end, decimals=2) for end in ends])


def _draws(answers: Mapping[str, Answer], seed: int | None, where: str) -> str:
    def words(answer: Answer, where: str) -> str:
        design = design_of(answer)
        if design is None:
            return "none"
        if design.is_random:
            return f"{design.n_draws}{where} (seed {seed})"
        return f"all {design.n_draws + 1} sign patterns"

    whose = owners({name: [words(answer, "")] for name, answer in answers.items()})
    if len(whose) > 1:
        return "; ".join(f"{draws} for {listed(names)}" for draws, names in whose.items())
    first = next(iter(answers.values()))
    return "" if first.n_sims is None else words(first, where)


def _sentence(answers: Mapping[str, Answer], seed: int | None, where: str) -> str:
    """What a paper's note says of the methods, the draws and the assumptions."""

    def way(answer: Answer) -> str:
        design, draws = design_of(answer), "a closed-form distribution"
        if design and design.is_random:
            draws = f"{design.n_draws:,} {design.draws_name}{where} (seed {seed})"
        elif design:
            draws = f"all {design.n_draws + 1:,} patterns of signs"
        level = answer._pretest_alpha
        pretest = f" after a pretest at {level:g}, which the p-value includes" if level else ""
        return METHODS[answer.method].uses.format(draws) + pretest

    every = answers.values()
    whose = owners({name: [way(answer)] for name, answer in answers.items()})
    ways = [f"{x} for {in_words(names, 3)}" if len(whose) > 1 else x for x, names in whose.items()]
    uses = f"uses {', and '.join(ways)}{',' if len(ways) > 1 or ', ' in ways[0] else ''} and "
    if all(answer.method == "analytic" for answer in every):
        uses = ""
    claim = exactness(every).claim.format(_inexact_ones(answers))
    assumptions = tuple(x for answer in every for x in assumptions_of(answer))
    given = assumed(map(errors_of, every), assumptions) or "nothing of the errors"
    return f"Inference {uses}{claim} {given}."
