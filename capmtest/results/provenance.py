"""How answers were reached, in the words of the screen, of a paper's note, and of cells."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence

from capmtest.facts import behind
from capmtest.render.cells import Number, Text, joined
from capmtest.render.formatting import in_words, listed, plain
from capmtest.render.table import Entry, Listing, Notes, Part, Table
from capmtest.results.answer import METHODS, Answer, design_of, remarks_by_name, remarks_of
from capmtest.results.report import Report
from capmtest.results.wording import assumed, law, merged_remarks, owners, sample_entries


class Provenance:
    """How some answers, given by name, were reached, with all that any of them assumes.

    `window_seed` is given if the answers are those of windows, and repeats them all.
    """

    def __init__(self, answers: Mapping[str, Answer], window_seed: int | None = None) -> None:
        self._answers, self._every = answers, list(answers.values())
        self._errors = [behind(answer.errors, answer.facts.errors) for answer in self._every]
        self._where, self._seed = " in each window", window_seed
        if window_seed is None:
            seeds = (answer.seed for answer in self._every if answer.seed is not None)
            self._where, self._seed = "", next(seeds, None)
        self.assumptions = tuple(
            behind(text, *answer.facts.assumptions)
            for answer in self._every
            for text in answer.assumptions
        )

    def entries(self) -> list[Entry]:
        """The rows that say so, of which a paper makes one sentence and one on the residuals."""
        return [entry for entry in self._rows() if entry.value]

    def in_one_row(self) -> str:
        """The same without the method, for the screen of a table of several tests."""
        errors, assumes, _, *others = self._rows()
        said = [f"{row.name}: {plain(row.value)}." for row in (errors, *others) if row.value]
        if assumes.value:
            said.insert(1, f"Assumes {assumes.value}.")
        return " ".join(said)

    def cells(self) -> dict[str, str]:
        """The same by headings, for a paper's panel of several tests."""
        designs = list(map(design_of, self._every))
        methods = dict.fromkeys(map(method_name, self._every))
        most = max(designs, key=lambda design: design.n_draws)
        draws = f"{most.n_draws:,}" if most.is_random else f"all {most.n_draws + 1:,}"
        return {
            "errors": " or ".join(dict.fromkeys(law(x, is_short=True) for x in self._errors)),
            "method": in_words(list(methods), 2),
            "draws": draws if most.n_draws else "",
            "seed": str(self._seed) if any(design.is_random for design in designs) else "",
            "exact": self._exactness()[0],
        }

    def _rows(self) -> list[Entry]:
        word, detail, claim = self._exactness()
        methods = (f"{answer.method}: {METHODS[answer.method].listed}" for answer in self._every)
        given = assumed(self._errors, self.assumptions) or "nothing of the errors"
        sentence = f"Inference {self._uses()}{claim} {given}."
        return [
            Entry("Errors", "; ".join(dict.fromkeys(map(str, self._errors))), ""),
            Entry("Assumes", "; ".join(dict.fromkeys(map(str, self.assumptions))), ""),
            Entry("Method", "; ".join(dict.fromkeys(methods)), sentence),
            Entry("Exact", word + detail, ""),
            residuals_entry(self._answers),
            Entry("Draws", self._draws(), ""),
        ]

    def _exactness(self) -> tuple[str, str, str]:
        """In a word, what the screen adds to that, and as a sentence claims it."""
        inexact = [name for name, answer in self._answers.items() if not answer.exact]
        if inexact:
            whose = f" for {in_words(inexact, 3)}" if len(inexact) < len(self._every) else ""
            return "no", whose, f"is not exact{whose}; it assumes"
        if any(answer.distribution_rejected for answer in self._every):
            doubt = "the error distribution is rejected"
        elif any(a.facts.residuals and a.facts.residuals.persists for a in self._every):
            doubt = "the residuals persist over time"
        else:
            return "yes", "", "is exact, assuming"
        return "in doubt", f": {doubt}", "may not be exact; it assumes"

    def _draws(self) -> str:
        """The number of draws and the seed; if the answers differ in those, with their names."""

        def counted(answer: Answer, where: str = "") -> str:
            design = design_of(answer)
            if design.is_random:
                return f"{design.n_draws}{where} (seed {self._seed})"
            return f"all {design.n_draws + 1} sign patterns" if design.n_draws else ""

        whose = owners({name: [counted(answer)] for name, answer in self._answers.items()})
        if len(whose) == 1:
            return counted(self._every[0], self._where)
        return "; ".join(f"{draws or 'none'} for {listed(names)}" for draws, names in whose.items())

    def _uses(self) -> str:
        """What the note says of the methods and the draws, which is nothing of closed forms."""
        if all(answer.method == "analytic" for answer in self._every):
            return ""
        whose = owners({name: [self._way(answer)] for name, answer in self._answers.items()})
        ways = [f"{x} for {in_words(n, 3)}" if len(whose) > 1 else x for x, n in whose.items()]
        uses = ", and ".join(ways)
        return f"uses {uses}, and " if ", " in uses else f"uses {uses} and "

    def _way(self, answer: Answer) -> str:
        design, draws = design_of(answer), "a closed-form distribution"
        if design.is_random:
            draws = f"{design.n_draws:,} {design.words.draws}{self._where} (seed {self._seed})"
        elif design.n_draws:
            draws = f"all {design.n_draws + 1:,} patterns of signs"
        level = answer._pretest_alpha
        pretest = f" after a pretest at {level:g}, which the p-value includes" if level else ""
        return METHODS[answer.method].uses.format(draws) + pretest


def method_name(answer: Answer) -> str:
    """The answer's method, in a few words."""
    return METHODS[answer.method].short.format(design_of(answer).words.method)


def answer_table(
    title: str,
    result: Report,
    about: Sequence[Entry],
    parts: Sequence[Part] = (),
    notes: Notes = (),
    details: Sequence[Entry] = (),
) -> Table:
    """The table of a result of one sample, with how its answers were reached and their caveats.

    The entries `about` it stand above those on the sample and the method, and the `details` below.
    """
    answers = result._answers()
    first = next(iter(answers.values()))
    entries = [*about, *sample_entries(behind(first.sample, first.facts.sample))]
    entries += Provenance(answers).entries()
    of_designs = {tuple(design_of(answer).entries()) for answer in answers.values()}
    if len(of_designs) == 1:
        entries += of_designs.pop()
    is_one = isinstance(result, Answer)
    caveats = remarks_of(first) if is_one else merged_remarks(remarks_by_name(answers))
    return Table(title, [Listing([*entries, *details]), *parts], [*notes, *caveats])


def residuals_entry(answers: Mapping[str, Answer], name_them: bool = True) -> Entry:
    """The row on the variance ratio. It is empty unless the residuals persist or are a panel's."""
    checks = {name: a.facts.residuals for name, a in answers.items() if a.facts.residuals}
    persisting = [name for name, check in checks.items() if check.persists]
    skews = [check.skewness for check in checks.values() if check.skewness is not None]
    ratios = [checks[name].variance_ratio for name in (checks if skews else persisting)]
    if not ratios:
        return Entry("Residuals", "", "")
    figures: Text = "variance ratio of ", _range(ratios)
    if skews:
        figures = figures, " and a skewness of ", _range(skews)
    whose = ""
    if 0 < len(persisting) < len(checks):
        whose = f" for {in_words(persisting, 3)}" if name_them else " in some samples"
    verb = f"persist over time{whose}, with" if persisting else "have"
    value = figures if skews else (figures, whose)
    return Entry("Residuals", value, (f"The residuals {verb} a ", figures, "."))


def _range(values: Collection[float]) -> Text:
    ends = dict.fromkeys(round(end, 2) for end in (min(values), max(values)))
    return joined(" to ", [Number(end, decimals=2) for end in ends])
