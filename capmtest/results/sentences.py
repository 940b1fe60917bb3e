"""What the screen lists as facts, as the sentences of a paper's note.

Results hold their sample, errors and assumptions as words, and so do the files of every release.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from capmtest.remarks import Remark
from capmtest.render import formatting
from capmtest.render.cells import Math, Printed, Stated, Verbatim, joined
from capmtest.render.tables import sentence_of

EXOGENOUS = "errors that are independent of the regressors at all dates"
INDEPENDENT_OVER_TIME = "errors that are independent over time"
NO_AUTOCORRELATION = "errors whose signs are independent over time"
HAC_ASSUMPTIONS = (
    "errors that are uncorrelated with the regressors of the same date",
    "that any autocorrelation dies out within the lags",
)
PRESENCE = "that which assets are present on which dates does not depend on the errors"
CANDIDATES = "that the true shape is among the candidates"
CONSECUTIVE = "consecutive dates"
DECLARED_SPHERICAL = "errors that are spherical, as their family declares"
LARGE_SAMPLE = "distribution unspecified; the sample is taken to be large"

_CLAUSES = {
    EXOGENOUS: "that the errors are independent of the regressors at all dates",
    INDEPENDENT_OVER_TIME: "that the errors are independent over time",
    NO_AUTOCORRELATION: "that the errors' signs are independent over time",
    HAC_ASSUMPTIONS[0]: "that the errors are uncorrelated with the regressors of the same date",
    PRESENCE: "that the assets' dates do not depend on the errors",
    CONSECUTIVE: "that the dates are consecutive",
    DECLARED_SPHERICAL: "that the errors are spherical",
}
_ERRORS = {
    LARGE_SAMPLE: "",
    "symmetric about zero": "",  # The assumption that comes with it says so in full.
    "drawn by the given sampler": "distributed as in the simulation",
}
_FAMILIES = {
    "normal mixture": "a mixture of normals",
    "GARCH(1, 1) by asset": "GARCH(1,1) asset by asset",
    "GARCH(1, 1)": "GARCH(1,1)",
}
_PARAMETERS = {
    "df": "degrees of freedom",
    "prob": "mixing probability",
    "alpha": "ARCH coefficient",
    "beta": "GARCH coefficient",
}
_SHORT_PARAMETERS = {"df": "d.f.", "prob": "probability", "alpha": "ARCH", "beta": "GARCH"}
_OPENING_WORDS = frozenset(
    "A An At Block Each In Mean No Not Only Signs Standard The There These Weak What With".split()  # noqa: SIM905
)
_NOTATION = {
    "<=": Math(r"\leq"),
    ">=": Math(r"\geq"),
    "zero_beta =": "the zero-beta rate =",
    "(equal to D)": "= D",
}
_IN_NOTATION = re.compile(f"({'|'.join(map(re.escape, _NOTATION))})")
# As `ErrorFamily.describe` writes them.
_UNKNOWN_SHAPE = re.compile(r"(.*), (.*) unknown among (\d+) candidates")
_SETTING = re.compile(r", (\w+) = ([^,]+)")
# Files of formats 1 and 2 hold a note and its advice as one string. The advice began so.
_RELEASED_ADVICE = (
    'The test under dist="symmetric" has',
    'With dist="symmetric"',
    "If it does not reject, method='lmc'",
    "To bound them, use ",
    "Leave it out to have exact tests.",
)


def advice_apart(note: str) -> str:
    """A note that may come from an old file, with its advice declared."""
    for start in _RELEASED_ADVICE if type(note) is str else ():
        before, found, after = note.partition(f" {start}")
        if found:
            return Remark(before, start + after)
    return note


def series(phrases: Sequence[str]) -> Printed:
    """A, B, and C."""
    *first, last = phrases
    parts = [part for phrase in first for part in (phrase, ", ")]
    return joined(*parts, "and " * bool(first), last)


def continued(sentence: str) -> str | None:
    """Without its capital, unless that may be a name's."""
    if isinstance(sentence, Printed):
        first, *rest = filter(None, sentence.parts)
        start = continued(first)
        return start and joined(start, *rest)
    is_common = sentence.split(" ")[0] in _OPENING_WORDS
    return type(sentence)(sentence[0].lower() + sentence[1:]) if is_common else None


def attributed(note: str, names: Sequence[str], preposition: str) -> Stated:
    """A note that holds for only some of a table's windows, tests or models."""
    shown, sentence = f"For {formatting.listed(names)}: {note}", sentence_of(note)
    if not sentence:
        return Stated(shown)
    whose, rest = Verbatim(f"{preposition} {formatting.in_words(names, 3)}"), continued(sentence)
    return Stated(shown, whose, ", " if rest else ": ", rest or sentence)


def null_fact(null: str) -> tuple[str, Stated]:
    """The hypothesis, which may be in the user's own words."""
    verb = "there is " * null.startswith("no effect ")
    parts = (_NOTATION.get(part, Verbatim(part)) for part in _IN_NOTATION.split(null))
    return "Null", Stated(null, f"The null hypothesis is that {verb}", *parts, ".")


def sample_fact(sample: str) -> tuple[str, Stated]:
    """From `sample_words`."""
    used, _, dropped = sample.partition("; ")
    words = Verbatim(used + f" ({dropped})" * bool(dropped))
    return "Sample", Stated(sample, "The sample has ", words, ".")


def confidence_fact(alpha: float) -> tuple[str, Stated]:
    """For a table of sets."""
    level = formatting.percent(1 - alpha)
    return "Confidence", Stated(level, f"The sets have {level} confidence.")


def factors_fact(factors: str) -> tuple[str, Stated]:
    """From their names, with commas between."""
    if factors == "x1":  # what a series without a name is called
        return "Factors", Stated(factors, "There is one factor.")
    names = factors.split(", ")
    subject = "The factors are " if len(names) > 1 else "The factor is "
    return "Factors", Stated(factors, subject, Verbatim(formatting.in_words(names, 20)), ".")


def standard_errors_fact(kind: str) -> tuple[str, Stated]:
    """From `CovarianceOptions.describe`."""
    name, *details = kind.split(", ")
    detail = f" ({', '.join(details)})" * bool(details)
    return "Standard errors", Stated(kind, "Standard errors are ", name, detail, ".")


def premium_name(name: str) -> str:
    """A factor's name, or the zero-beta rate."""
    return Printed(name, "Zero-beta rate") if name == "zero_beta" else Verbatim(name)


def parameter_name(name: str) -> str:
    """A parameter of an error family, for a cell."""
    return Printed(name, _SHORT_PARAMETERS.get(name) or _parameter_words(name))


def _parameter_words(name: str) -> str:
    return _PARAMETERS.get(name, Verbatim(name))


def _errors(described: str) -> str:
    """What completes "the errors are"."""
    if described in _ERRORS:
        return _ERRORS[described]
    if unknown := _UNKNOWN_SHAPE.fullmatch(described):
        name, parameters, count = unknown.groups()
        first, *others = map(_parameter_words, parameters.split(" and "))
        rest = (part for other in others for part in (" and ", other))
        shape = [" with unknown ", first, *rest, f" (one of {count} candidates)"]
    else:
        name, shape = _SETTING.sub("", described), []
        for parameter, value in _SETTING.findall(described):
            number = Math(r"\infty") if value == "inf" else value
            words = [_parameter_words(parameter), " ", number]
            shape += [
                " and " if shape else " with ",
                *(words[::-1] if parameter == "df" else words),
            ]
    return joined(_FAMILIES.get(name, name), *shape)


def assumed(errors: Iterable[str], assumptions: Iterable[str]) -> Printed:
    """What completes "it assumes"."""
    described, given = dict.fromkeys(errors), list(dict.fromkeys(assumptions))
    laws = [law for law in map(_errors, described) if law]
    if CANDIDATES in given and any(map(_UNKNOWN_SHAPE.fullmatch, described)):
        given.remove(CANDIDATES)  # The errors' own words say so.
    clauses = [_CLAUSES.get(phrase, phrase) for phrase in given]
    if laws:
        either = [part for law in laws for part in (" or ", law)][1:]
        if EXOGENOUS in given:
            del clauses[given.index(EXOGENOUS)]
            is_long = any(" with " in law or ", " in law for law in laws)
            either += ["," * is_long, " and independent of the regressors"]
            if INDEPENDENT_OVER_TIME in given:
                clauses.remove(_CLAUSES[INDEPENDENT_OVER_TIME])
                either.append(" and over time")
        clauses.insert(0, joined("that the errors are ", *either))
    return series(clauses) if clauses else joined()
