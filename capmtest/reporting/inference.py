"""How an answer was reached, and the plain words for it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from capmtest.reporting import formatting
from capmtest.reporting.report import Report
from capmtest.simulation.pvalues import smallest_pvalue
from capmtest.statistics.closed_form import ClosedForm

METHODS = {
    "analytic": "closed-form distribution under normal errors",
    "mc": "Monte Carlo",
    "mmc": "Monte Carlo, maximised over the nuisance parameters",
    "bound": "a pivotal statistic that bounds the observed one",
    "lmc": "Monte Carlo at estimated nuisance parameters",
    "local-bound": "the bound, at the estimated zero-beta rate",
    "asymptotic": "large-sample approximation",
    "bartlett": "chi-square with Bartlett's correction",
    "rao": "Rao's F",
    "wald": "estimate and standard error",
}
EXACT_METHODS = ("analytic", "mc", "mmc", "bound")

CAVEATS = {
    "lmc": "Only a non-rejection is conclusive: confirm a rejection with the default method.",
    "local-bound": "A non-rejection shows that the bound would not reject either; a rejection "
    "is not conclusive.",
    "asymptotic": "In small samples this approximation can reject a true model far too often.",
    "bartlett": "With many equations this approximation can still reject too often.",
    "wald": "Unreliable: with betas near one, the Wald method can miss the true rate most of the "
    "time, however long the sample.",
}
FAMILY_REJECTED = (
    "The error distribution is rejected: no candidate shape fits the residuals. The p-value is "
    "maximised over all the candidates, but may not be exact for errors from another family."
)


EXOGENOUS = "errors that are independent of the regressors at all dates"
FLIPS_RESIDUALS = (
    "The test is not exact, because it flips the signs of estimated residuals. It is usually very "
    "conservative, but one volatile date with extreme factors can make it reject a true null "
    "nearly always."
)


def floor_note(subject: str, n_sims: int, pretest_alpha: float) -> str:
    """What a table says of a simulated p-value that could not have been smaller."""
    limits = f"{n_sims} draws" + f" and a pretest at {pretest_alpha:g}" * bool(pretest_alpha)
    fix = "pass pretest_alpha=0, and then raise n_sims" if pretest_alpha else "raise n_sims"
    floor = formatting.pvalue(smallest_pvalue(n_sims, pretest_alpha))
    return f"{subject} of {floor} is the smallest possible with {limits}. To go lower, {fix}."


def method_fields(method: str, errors: str) -> dict[str, Any]:
    """The fields of an `Inference` that follow from its method."""
    return {"method": method, "exact": method in EXACT_METHODS, "errors": errors}


def closed_form_fields(method: str, errors: str, form: ClosedForm) -> dict[str, Any]:
    """The fields of a test whose p-value comes from a closed form."""
    return method_fields(method, errors) | {"pvalue": form.pvalue, "reference": tuple(form)}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Inference(Report):
    """The part that tests, confidence sets and diagnostics share."""

    method: str
    exact: bool
    errors: str
    n_sims: int | None = None
    seed: int | None = None
    assumptions: tuple[str, ...] = (EXOGENOUS,)
    notes: tuple[str, ...] = ()

    @property
    def distribution_rejected(self) -> bool:
        """Whether the pretest found no shape that fits, so that all the candidates were used."""
        shapes = getattr(self, "shape_confset", None)
        return shapes is not None and bool(shapes.is_empty)

    def _exactness(self) -> str:
        if self.exact and self.distribution_rejected:
            return "in doubt: the error distribution is rejected"
        return "yes" if self.exact else "no"

    def _method_rows(self) -> list[tuple[str, str]]:
        rows = [
            ("Errors", self.errors),
            ("Given", "; ".join(self.assumptions)),
            ("Method", f"{self.method}: {METHODS[self.method]}"),
            ("Exact", self._exactness()),
        ]
        if self.n_sims is not None:
            rows.append(("Draws", f"{self.n_sims} (seed {self.seed})"))
        return rows

    def _caveats(self) -> list[str]:
        return [CAVEATS[self.method]] if self.method in CAVEATS else []
