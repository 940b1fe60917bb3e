"""Facts and remarks in words: as the screen lists them, and as the sentences of a paper's note."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

from capmtest.facts import (
    LARGE_SAMPLE,
    SYMMETRIC,
    Assumption,
    Assumptions,
    ErrorFacts,
    ResidualCheck,
    SampleFacts,
    StandardErrors,
)
from capmtest.remarks import Remark, as_remark
from capmtest.render.cells import Term, Text, joined
from capmtest.render.formatting import in_words, listed, percent, plain
from capmtest.render.table import Entry, Note

Said = TypeVar("Said")

# What completes "the errors are". The names are those of the families and of their parameters.
_WITHOUT_A_LAW = {LARGE_SAMPLE: "any", SYMMETRIC: "symmetric"}
_FAMILIES = {
    "drawn by the given sampler": "distributed as in the simulation",
    "normal mixture": "a mixture of normals",
    "GARCH(1, 1) by asset": "GARCH(1,1) asset by asset",
    "GARCH(1, 1)": "GARCH(1,1)",
}
_PARAMETERS = {"df": "d.f.", "prob": "probability", "alpha": "ARCH term", "beta": "GARCH term"}
_OF_THE_ERRORS: dict[Assumption | str, str] = {
    Assumption.EXOGENOUS: "independent of the regressors",
    Assumption.INDEPENDENT: "independent over time",
    Assumption.INDEPENDENT_SIGNS: "independent in sign over time",
    Assumption.SYMMETRIC_DATES: "symmetric given the regressors",
    Assumption.SYMMETRIC_BLOCKS: "symmetric given the regressors",
    Assumption.INDEPENDENT_BLOCKS: "independent in sign from block to block",
    Assumption.UNCORRELATED: "uncorrelated with the regressors",
    Assumption.SPHERICAL: "spherical",
    Assumption.PRESENCE: "unrelated to which assets are present",
}
_CLAUSES: dict[Assumption | str, str] = {
    Assumption.CANDIDATES: "",  # the errors' own words say so
    Assumption.CONSECUTIVE: "that the dates are consecutive",
}


def null_entry(null: str) -> Entry:
    """The hypothesis, which may be in the user's own words."""
    typeset = null.replace(">=", "\N{GREATER-THAN OR EQUAL TO}")
    typeset = typeset.replace("<=", "\N{LESS-THAN OR EQUAL TO}")
    return Entry("Null", null, f"Null hypothesis: {typeset}.")


def sample_entries(sample: SampleFacts | str) -> list[Entry]:
    """The row on the sample, unless nothing is known of it."""
    rows, *more = [sample] if isinstance(sample, str) else sample.parts()
    details = f" ({'; '.join(more)})" if more else ""
    return [Entry("Sample", str(sample), f"The sample has {rows}{details}.")] if rows else []


def confidence_entry(alpha: float) -> Entry:
    """The row on the confidence level of a table's sets."""
    level = percent(1 - alpha)
    return Entry("Confidence", level, f"The sets have {level} confidence.")


def factors_entry(names: Sequence[str]) -> Entry:
    """The row that names the factors."""
    subject = "The factors are" if len(names) > 1 else "The factor is"
    is_unnamed = list(names) == ["x1"]
    sentence = "There is one factor." if is_unnamed else f"{subject} {in_words(names, 20)}."
    return Entry("Factors", ", ".join(names), sentence)


def standard_errors_entry(errors: StandardErrors | str) -> Entry:
    """The row on the kind of standard errors."""
    words = str(errors)
    if isinstance(errors, StandardErrors) and errors.details:
        words = f"{errors.kind} ({', '.join(errors.details)})"
    return Entry("Standard errors", str(errors), f"Standard errors are {words}.")


def premium_name(name: str) -> Text:
    """A factor's name, or the zero-beta rate."""
    return Term(name, "Zero-beta rate") if name == "zero_beta" else name


def parameter_name(name: str) -> Text:
    """A parameter of an error family."""
    return Term(name, _PARAMETERS[name]) if name in _PARAMETERS else name


def law(errors: ErrorFacts | str, is_short: bool = False) -> str:
    """What completes "the errors are"; empty, or in a cell one word, if no law is assumed."""
    if isinstance(errors, str):
        return errors
    if errors in _WITHOUT_A_LAW:
        return _WITHOUT_A_LAW[errors] if is_short else ""
    name = _FAMILIES.get(errors.name, errors.name)
    if errors.n_candidates > 1:
        unknown = " and ".join(_PARAMETERS.get(x, x) for x in errors.parameters) or "shape"
        return name if is_short else f"{name} ({unknown} unknown, {errors.n_candidates} candidates)"
    settings = [
        f"{_PARAMETERS.get(parameter, parameter)} " + ("∞" if math.isinf(value) else f"{value:g}")
        for parameter, value in errors.settings
    ]
    return f"{name} ({', '.join(settings)})" if settings else name


def assumed(errors: Iterable[ErrorFacts | str], assumptions: Assumptions) -> str:
    """What completes "it assumes"."""
    laws = " or ".join(filter(None, dict.fromkeys(map(law, errors))))
    properties = dict.fromkeys([laws, *(_OF_THE_ERRORS.get(x, "") for x in assumptions)])
    described = in_words(list(filter(None, properties)), 20)
    clauses = [_CLAUSES.get(x, str(x)) for x in assumptions if x not in _OF_THE_ERRORS]
    if described:
        clauses.insert(0, f"that the errors are {described}")
    return ", and ".join(filter(None, dict.fromkeys(clauses)))


def persistence_remarks(
    checks: Mapping[str, ResidualCheck], advice: str = 'Check them with dist="split-runs".'
) -> list[Remark]:
    """What a table of estimates must say if the residuals of any of its fits persist."""
    names = [name for name, check in checks.items() if check.persists]
    if not names:
        return []
    whose = f" for {in_words(names, 3)}" if len(names) < len(checks) else ""
    ratio = f" (variance ratio {checks[names[0]].variance_ratio:.2f})" if len(checks) == 1 else ""
    note = (
        f"The residuals persist over time{whose}{ratio}, so tests that take the dates to be "
        "independent are in doubt."
    )
    return [Remark(note, advice)]


def stars_note(unit: str) -> Note:
    """What the stars mean, in a table that tests each asset or each premium."""
    stars = [Term("", "*" * count, f"{{}}^{{{'*' * count}}}") for count in (1, 2, 3)]
    levels = " mark p-values of at most 10%, 5% and 1%, "
    return Note(
        f"One, two and three stars{levels}each for its own {unit} with no allowance for testing "
        "many.",
        (stars[0], ", ", stars[1], " and ", stars[2], f"{levels}for each {unit} alone."),
    )


def owners(said: Mapping[str, Iterable[Said]]) -> dict[Said, list[str]]:
    """Each distinct thing that was said, with the names of those for whom it was."""
    names: dict[Said, dict[str, None]] = {}
    for name, own in said.items():
        for thing in own:
            names.setdefault(thing, {})[name] = None
    return {thing: list(whose) for thing, whose in names.items()}


def _attributed(sentence: str, whose: str) -> str:
    """A sentence of a paper's note, which ends by saying for whom it holds."""
    if not sentence:
        return ""
    words = sentence.removesuffix(".")
    if words.endswith(")"):
        return f"{words.removesuffix(')')}; {whose})."
    return f"{words} ({whose})."


def merged_remarks(
    remarks: Mapping[str, Iterable[Remark | str]], preposition: str = "For"
) -> list[Remark]:
    """Each remark once. One that is not everyone's says whose it is."""
    found = []
    for remark, names in owners({n: map(as_remark, own) for n, own in remarks.items()}).items():
        if len(names) < len(remarks):
            brief = _attributed(remark.in_print, f"{preposition.lower()} {in_words(names, 3)}")
            remark = Remark(f"For {listed(names)}: {remark.note}".strip(), remark.advice, brief)
        found.append(remark)
    return found


def merged_entries(entries: Mapping[str, Sequence[Entry]]) -> list[Entry]:
    """Each entry once, under its name. One that is not everyone's says whose it is."""
    by_name: dict[Text, list[Entry]] = {}
    for entry, names in owners(entries).items():
        if len(names) < len(entries):
            sentence = entry.sentence and joined(
                ": ", [f"For {in_words(names, 3)}", entry.sentence]
            )
            entry = Entry(entry.name, f"For {listed(names)}: {plain(entry.value)}", sentence)
        listed_under = by_name.setdefault(entry.name, [])
        listed_under.append(entry._replace(name="") if listed_under else entry)
    return [entry for own in by_name.values() for entry in own]
