"""How an answer was reached, and the plain words for it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypedDict

from capmtest.data.sample import Sample
from capmtest.remarks import Remark
from capmtest.render import formatting
from capmtest.render.cells import Number, Printed, Stated, Verbatim, joined
from capmtest.results.block_design import (
    BlockDesign,
    block_facts,
    block_quantities,
    luck_of_the_deal,
    more_patterns,
)
from capmtest.results.halves_design import (
    HalvesDesign,
    halves_facts,
    halves_quantities,
    more_splits,
)
from capmtest.results.report import Facts, Quantities, Report
from capmtest.results.residual_check import ResidualCheck
from capmtest.results.sentences import (
    EXOGENOUS,
    advice_apart,
    assumed,
    attributed,
    sample_fact,
    series,
)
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
# What completes "inference uses". Those that simulate have a place for the draws.
_USES: dict[Method, str] = {
    "analytic": "a closed-form distribution",
    "mc": "{}",
    "mmc": "{}, maximised over the nuisance parameters",
    "bound": "a bound from {}",
    "lmc": "{} at the estimated nuisance parameters",
    "local-bound": "a bound at the estimated zero-beta rate from {}",
    "asymptotic": "a large-sample approximation",
    "bartlett": "the chi-square distribution with Bartlett's correction",
    "rao": "Rao's F approximation",
    "f": "the usual F approximation",
    "wald": "the Wald method",
}
_IN_DOUBT = "in doubt: the error distribution is rejected"
_PERSISTING = "in doubt: the residuals persist over time"
IN_DOUBT_OVER_TIME = Remark(
    "The residuals persist over time, so a test that takes the dates to be independent can reject "
    "a true null far too often.",
    'Check it with dist="split-runs", as in efficiency_test(dist="split-runs").',
)
_CLAIMS = {
    "yes": ("is exact", ", assuming "),
    "no": ("is not exact", "; it assumes "),
    _IN_DOUBT: ("may not be exact", "; it assumes "),
    _PERSISTING: ("may not be exact", "; it assumes "),
}
_CAVEATS: dict[Method, str] = {
    "lmc": Remark(
        "Only a non-rejection is conclusive.", "Confirm a rejection with the default method."
    ),
    "local-bound": "A non-rejection shows that the bound would not reject either; a rejection "
    "is not conclusive.",
    "asymptotic": "In small samples this approximation can reject a true model far too often.",
    "bartlett": "With many equations this approximation can still reject too often.",
    "wald": "The Wald method is unreliable: with betas near one it can miss the true rate most of "
    "the time, however long the sample.",
}
FAMILY_REJECTED = Remark(
    "The error distribution is rejected: no candidate shape fits the residuals. The p-value is "
    "maximised over all the candidates, but may not be exact for errors from another family.",
    'With dist="split-half" no distribution has to be specified.',
)
FLIPS_RESIDUALS = Remark(
    "The test is not exact, because it flips the signs of estimated residuals. It is usually very "
    "conservative, but one volatile date with extreme factors can make it reject a true null "
    "nearly always.",
    'With dist="split-half", efficiency_test is exact.',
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
    halves: HalvesDesign | None
    residual_check: ResidualCheck | None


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
    halves: HalvesDesign | None = None
    residual_check: ResidualCheck | None = None

    @property
    def distribution_rejected(self) -> bool:
        """Whether a pretest found no shape that fits, so that all the candidates were used."""
        return False

    @property
    def caveats(self) -> tuple[str, ...]:
        """What the table says under its numbers about how far to trust them."""
        rejected = [FAMILY_REJECTED] * self.distribution_rejected
        of_method = [_CAVEATS[self.method]] if self.method in _CAVEATS else []
        dealt = luck_of_the_deal(self.blocks) if self.blocks else []
        own = map(advice_apart, self.notes)
        doubts = [IN_DOUBT_OVER_TIME] if self._is_in_doubt_over_time else []
        return (*rejected, *doubts, *of_method, *own, *dealt, *self._floor_notes())

    @property
    def _is_in_doubt_over_time(self) -> bool:
        persists = self.residual_check is not None and self.residual_check.persists
        return persists and not any("residuals persist" in note for note in self.notes)

    def _answers(self) -> Mapping[str, Inference]:
        return {"": self}

    def _design_quantities(self) -> Quantities:
        if self.halves:
            return halves_quantities(self.halves)
        return block_quantities(self.blocks) if self.blocks else {}

    def _floor_notes(self) -> list[str]:
        return []

    def _floor_note(self, pvalue: float, pretest_alpha: float) -> list[str]:
        """The note for a simulated p-value that could not have been smaller."""
        if self.n_sims is None:
            return []
        floor, fix = smallest_pvalue(self.n_sims, pretest_alpha), "raise n_sims"
        limits = f"{self.n_sims} draws"
        if pretest_alpha:
            limits += f" and a pretest at {pretest_alpha:g}"
            fix = "pass pretest_alpha=0, and then raise n_sims"
        if self.blocks is not None:
            fix = more_patterns(self.blocks)
            limits = f"{self.blocks.n_blocks} blocks" if self.blocks.enumerated else limits
        if self.halves is not None:
            floor, fix = replace(self.halves, n_tests=1).smallest_pvalue, more_splits(self.halves)
        if pvalue > floor:
            return []
        shown = formatting.pvalue(pvalue)
        least = shown if shown.endswith("0") else Number(shown)
        note = joined("A p-value of ", least, f" is the smallest possible with {limits}.")
        return [Remark(note, f"To go lower, {fix}.")]


def method_facts(answer: Inference) -> Facts:
    """The rows that say how an answer was reached."""
    sample: Facts = [sample_fact(answer.sample)] * bool(answer.sample)
    return sample + shared_facts({"": answer}, answer.seed) + design_facts(answer)


def design_facts(answer: Inference) -> Facts:
    """The row on a sign test's halves or blocks."""
    if answer.halves:
        return halves_facts(answer.halves)
    return block_facts(answer.blocks) if answer.blocks else []


def shared_facts(answers: Mapping[str, Inference], seed: int | None, where: str = "") -> Facts:
    """The same for several answers: exact only if all are, given all that any of them assumes.

    `seed` repeats them all, and `where` says what the number of draws is for.
    """
    every = list(answers.values())
    facts = {
        "Errors": _distinct(answer.errors for answer in every),
        "Assumes": _distinct(part for answer in every for part in answer.assumptions),
        "Method": _distinct(f"{a.method}: {METHODS[a.method]}" for a in every),
        "Exact": _exactness(every),
        "Residuals": _residuals(every),
        "Draws": _draws(answers, seed, where),
    }
    said = {
        "Method": joined("Inference ", inference_clause(answers, seed, where)),
        "Residuals": joined("The residuals have a ", facts["Residuals"], "."),
    }
    return [(name, Stated(value, said.get(name, ""))) for name, value in facts.items() if value]


def _exactness(answers: Sequence[Inference]) -> str:
    if not all(answer.exact for answer in answers):
        return "no"
    if any(answer.residual_check and answer.residual_check.persists for answer in answers):
        return _PERSISTING
    return _IN_DOUBT if any(answer.distribution_rejected for answer in answers) else "yes"


def _residuals(answers: Sequence[Inference]) -> str:
    checks = [answer.residual_check for answer in answers if answer.residual_check]
    skews = [check.skewness for check in checks if check.skewness is not None]
    ratios = [check.variance_ratio for check in checks if check.persists or skews]

    def span(values: Sequence[float]) -> str:
        return " to ".join(dict.fromkeys(f"{end:.2f}" for end in (min(values), max(values))))

    if not ratios:
        return ""
    words = f"variance ratio of {span(ratios)}"
    return f"{words} and a skewness of {span(skews)}" if skews else words


def inference_clause(
    answers: Mapping[str, Inference], seed: int | None, where: str = ""
) -> Printed:
    """The same facts, to follow the subject of a sentence."""
    every, whose = list(answers.values()), dict[str, list[str]]()
    for name, answer in answers.items():
        draws = "a closed-form distribution"
        if answer.blocks is not None and answer.blocks.enumerated:
            draws = f"all {answer.blocks.n_patterns + 1:,} patterns of signs"
        elif answer.n_sims is not None:
            kind = "Monte Carlo draws" if answer.halves is None else "random splits of the dates"
            draws = f"{answer.n_sims:,} {kind}{where} (seed {seed})"
        way = _USES[answer.method].format(draws)
        if level := getattr(answer, "pretest_alpha", 0):
            way += f" after a pretest at {level:g}, which the p-value includes"
        whose.setdefault(way, []).append(name)
    ways = [
        joined(way, Verbatim(f" for {formatting.in_words(names, 3)}" * (len(whose) > 1)))
        for way, names in whose.items()
    ]
    given = assumed((a.errors for a in every), (part for a in every for part in a.assumptions))
    claim, link = _CLAIMS[_exactness(every)]
    how = ["uses ", series(ways), "," * (len(ways) > 1 or ", " in ways[0]), " and "]
    return joined(
        *how * (list(whose) != [_USES["analytic"]]), claim, link * bool(given), given, "."
    )


def seed_of(answers: Mapping[str, Inference]) -> int | None:
    """The seed of answers that were simulated from one."""
    return next((answer.seed for answer in answers.values() if answer.seed is not None), None)


def _distinct(phrases: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(phrases))


def _draws(answers: Mapping[str, Inference], seed: int | None, where: str) -> str:
    whose: dict[str, list[str]] = {}
    for name, answer in answers.items():
        if answer.blocks is not None and answer.blocks.enumerated:
            words = f"all {answer.blocks.n_patterns + 1} sign patterns"
        elif answer.n_sims is None:
            words = "none"
        else:
            words = f"{answer.n_sims}{where} (seed {seed})"
        whose.setdefault(words, []).append(name)
    if len(whose) == 1:
        return "" if "none" in whose else next(iter(whose))
    return "; ".join(
        f"{words.replace(where, '', 1)} for {formatting.listed(names)}"
        for words, names in whose.items()
    )


def shared_caveats(answers: Mapping[str, Inference], preposition: str = "For") -> list[str]:
    """What the answers' own tables warn of, each once."""
    return merged_notes({name: answer.caveats for name, answer in answers.items()}, preposition)


def merged_notes(notes: Mapping[str, Sequence[str]], preposition: str = "For") -> list[str]:
    """Each note once, with whose it is if it is not everyone's."""
    whose: dict[str, list[str]] = {}
    for name, own in notes.items():
        for note in own:
            whose.setdefault(note, []).append(name)
    return [
        note if len(names) == len(notes) else attributed(note, names, preposition)
        for note, names in whose.items()
    ]


def sample_words(sample: Sample) -> str:
    """The rows that were used, and what was left out."""
    words = f"{len(sample.index)} observations, {sample.span}"
    if sample.n_dropped:
        words += f"; {sample.n_dropped} dropped as missing from some of the data"
    if sample.n_assets_dropped:
        kept, dropped = len(sample.endog_labels), sample.n_assets_dropped
        words += f"; {kept} assets, and {dropped} dropped for missing values"
    return words
