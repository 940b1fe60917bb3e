"""Results of formats 1 to 3 held only words. This works out the facts behind them.

The phrases here are those of the releases, and never change. Words that are not recognised stay as
they are, and print as a user's own text would.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from capmtest.facts import Assumption, ErrorFacts, Facts, SampleFacts, StandardErrors, as_strings
from capmtest.remarks import Remark

_SAMPLE = re.compile(
    r"(?P<nobs>\d+) (?:observations|dates), (?P<span>.*?)"
    r"(?:; (?P<n_dropped>\d+) (?:dropped as missing from some of the data|more dropped for want "
    r"of the factors))?"
    r"(?:; (?P<n_assets>\d+) assets?(?: with (?P<fewest>\d+)(?: to (?P<most>\d+))? returns)?"
    r"(?:, and (?P<n_assets_dropped>\d+) (?:dropped for missing values|left out))?)?"
)
_UNKNOWN_SHAPE = re.compile(r"(.*), (.*) unknown among (\d+) candidates")
_SETTING = re.compile(r", (\w+) = (inf|[-+.\de]+)")
# Formats 1 and 2 hold a note and its advice as one string. The advice began so.
_ADVICE = (
    'The test under dist="symmetric" has',
    'With dist="symmetric"',
    "If it does not reject, method='lmc'",
    "To bound them, use ",
    "Leave it out to have exact tests.",
)
# Format 1 called the sign-flip test exact.
_FLIPS_RESIDUALS = Remark(
    "The test is not exact, because it flips the signs of estimated residuals. It is usually very "
    "conservative, but one volatile date with extreme factors can make it reject a true null "
    "nearly always.",
    'With dist="split-half", efficiency_test is exact.',
)
_UNDOUBLED = Remark(
    "The undoubled p-value is proved only to reject a true null at most twice as often as its "
    "level.",
    brief="The undoubled p-value is not exact.",
)


def with_facts(fields: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a result from before there were facts, as today's class takes them."""
    fields = dict(fields)
    if fields.get("title") == "Sign-flip test" and fields["exact"]:
        fields.update(exact=False, notes=(_FLIPS_RESIDUALS,))
    remarks = [_remark(note) for note in fields.get("notes", ())]
    if "notes" in fields:
        fields["notes"] = as_strings(remarks)
    standard_errors = None
    if "standard_errors" in fields:  # a table of alphas or loadings
        kind, *details = fields["standard_errors"].split(", ")
        standard_errors = StandardErrors(kind, tuple(details))
        if remarks and fields.get("coefficient") is None:  # the first says how they were scaled
            remarks[0] = Remark(remarks[0].note, brief="")
    assumptions = fields.get("assumptions", [str(Assumption.EXOGENOUS)])
    fields["facts"] = Facts(
        sample=_sample(fields.get("sample", "")),
        errors=_errors(fields["errors"]) if "errors" in fields else None,
        assumptions=tuple(known for known in Assumption if str(known) in assumptions),
        remarks=tuple(remarks),
        factors=tuple(fields["factors"].split(", ")) if "factors" in fields else (),
        standard_errors=standard_errors,
    )
    return fields


def _remark(note: Remark | str) -> Remark:
    if str(note) == _UNDOUBLED.note:
        return _UNDOUBLED
    if isinstance(note, Remark):
        return note
    for start in _ADVICE:
        before, found, after = note.partition(f" {start}")
        if found:
            return Remark(before, start + after)
    return Remark(note)


def _sample(words: str) -> SampleFacts | None:
    found = _SAMPLE.fullmatch(words)
    if found is None:
        return None
    nobs, *counts = (
        int(found[n] or 0) for n in ("nobs", "n_dropped", "n_assets", "n_assets_dropped")
    )
    lives = (
        (int(found["fewest"]), int(found["most"] or found["fewest"])) if found["fewest"] else None
    )
    return SampleFacts(nobs, found["span"], counts[0], counts[1], counts[2], lives)


def _errors(words: str) -> ErrorFacts:
    if unknown := _UNKNOWN_SHAPE.fullmatch(words):
        name, parameters, count = unknown.groups()
        return ErrorFacts(name, tuple(parameters.split(" and ")), n_candidates=int(count))
    settings = dict(_SETTING.findall(words))
    return ErrorFacts(
        _SETTING.sub("", words), tuple(settings), tuple(map(float, settings.values()))
    )
