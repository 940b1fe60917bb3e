"""Run the tests of zero alphas that allow more assets than observations."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from capmtest.exceptions import SampleError
from capmtest.models.procedure import Fields
from capmtest.reporting.inference import FLIPS_RESIDUALS, closed_form_fields
from capmtest.simulation.engine import Engine
from capmtest.simulation.families import ErrorFamily, Shape, Size
from capmtest.simulation.parallel import Seed
from capmtest.simulation.pvalues import monte_carlo_pvalue
from capmtest.statistics.arrays import Array
from capmtest.statistics.closed_form import ClosedForm
from capmtest.statistics.least_squares import LeastSquares
from capmtest.statistics.many_assets import SignFlips, pesaran_yamagata


class _Signs(ErrorFamily):
    name = "symmetric about zero at each date, given the factors and the other dates"

    def draw(
        self, rng: np.random.Generator, size: Size, shapes: Sequence[Shape]
    ) -> Iterator[Array]:
        yield rng.choice([-1.0, 1.0], size)


def sign_flip_fields(
    fit: LeastSquares, n_sims: int, rng: Seed, n_jobs: int | None, progress: bool | None
) -> Fields:
    """The bound's p-value, with the local one beside it."""
    engine = Engine(_Signs(), (fit.nobs, 1), n_sims, rng, n_jobs, progress)
    flips = SignFlips(fit)
    observed = float(flips.statistics(np.ones((1, fit.nobs, 1)))[0, 0])
    (draws,) = engine.run(flips.statistics, engine.family.shapes)
    # A draw whose signs all agree is the sample again, which rounding must not rank below it.
    local, bound = (float(monte_carlo_pvalue(observed * (1 - 1e-10), null)) for null in draws.T)
    verdict = "rejected" if bound <= 0.05 else "inconclusive" if local <= 0.05 else "not rejected"
    return {
        "method": "bound",
        "exact": False,
        "errors": engine.family.name,
        "n_sims": engine.n_sims,
        "seed": engine.seed,
        "statistic_name": "Largest (R - U) / U",
        "statistic": observed,
        "pvalue": bound,
        "null_distribution": draws[:, 1],
        "details": {"local_pvalue": local},
        "notes": (
            f"At 5%: {verdict}. A local p-value above the level confirms a non-rejection; a "
            "level between the two p-values settles nothing.",
            FLIPS_RESIDUALS,
        ),
    }


def pesaran_yamagata_fields(fit: LeastSquares) -> Fields:
    """The one-sided normal p-value."""
    if fit.n_equations < 2:
        raise ValueError("The Pesaran-Yamagata test needs two or more assets; use grs_test().")
    if fit.df_resid <= 4:
        raise SampleError(
            f"Too few rows: the Pesaran-Yamagata test takes {fit.n_regressors + 5} observations, "
            f"and there are {fit.nobs}."
        )
    form = ClosedForm("normal", (), pesaran_yamagata(fit))
    errors = "independent over time, and only weakly correlated across many assets"
    fields = closed_form_fields("asymptotic", errors, form)
    return fields | {"statistic_name": "J statistic", "statistic": form.value}
