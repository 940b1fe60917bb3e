"""Which method gives the p-value."""

from __future__ import annotations

from capmtest.arguments import one_of, quoted
from capmtest.inference.evidence import EXACT_METHODS
from capmtest.inference.hypothesis import Draws, Hypothesis
from capmtest.results.inference import METHODS, Method
from capmtest.simulation.families import ErrorFamily

NEED_NORMAL: tuple[Method, ...] = ("analytic", "rao", "f")
IGNORE_FAMILY: tuple[Method, ...] = ("asymptotic", "bartlett", "wald")


def simulations(hypothesis: Hypothesis, family: ErrorFamily) -> dict[Method, Draws]:
    """The methods that simulate, with their draws."""
    if hypothesis.pivot is None:
        return dict(hypothesis.draws)
    draws, local = Draws.of(hypothesis.pivot), Draws.of(hypothesis.pivot, at_best_fit=True)
    unknown: dict[Method, Draws] = {"mmc": draws, "lmc": local}
    return {"mc": draws, **unknown} if family.known else unknown


def choose(hypothesis: Hypothesis, family: ErrorFamily, method: Method | None) -> Method:
    """The method to use, or an error that names the right one."""
    closed = hypothesis.closed_forms if family.gaussian else {}
    offered = list({**closed, **simulations(hypothesis, family)})
    default = next((name for name in offered if name in EXACT_METHODS), offered[0])
    if method is None or (method == "bound" and hypothesis.is_own_bound):
        return default
    if method not in list(METHODS):
        one_of("method", method, offered)
    advice = f"Use method={default!r}, the default"
    if method in NEED_NORMAL + IGNORE_FAMILY and not family.gaussian:
        cause = "holds only for normal errors" if method in NEED_NORMAL else "ignores dist"
        raise ValueError(f"method={method!r} {cause}. {advice}, or leave dist out.")
    if method not in offered:
        raise ValueError(
            f"method={method!r} does not apply to this hypothesis, statistic and error family "
            f"({family.describe()}). {advice}; the choices are {quoted(offered)}."
        )
    # With a pivot and a known shape there is nothing to maximise over or to estimate.
    return "mc" if "mc" in offered and hypothesis.pivot and method not in closed else method
