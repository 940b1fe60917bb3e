"""That every alpha is zero, by each of the statistics that test it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from capmtest.exceptions import SampleError
from capmtest.inference.fitted_sample import FittedSample
from capmtest.inference.hypothesis import Draws, Hypothesis
from capmtest.inference.procedure import Procedure
from capmtest.inference.regression.uniform import ChosenStatistic, single_restriction
from capmtest.inference.signs.uniform import by_signs
from capmtest.results.answer import FLIPS_RESIDUALS
from capmtest.results.hypothesis_result import Details
from capmtest.simulation.options import Options
from capmtest.simulation.pvalues import monte_carlo_pvalue
from capmtest.simulation.symmetric import over_random_signs
from capmtest.statistics.alphas import many_assets
from capmtest.statistics.arrays import Array
from capmtest.statistics.closed_form import ClosedForm, exact_wilks
from capmtest.statistics.least_squares import LeastSquares
from capmtest.statistics.uniform import UniformRestriction

NULL = "all alphas are zero"


def no_alphas(data: FittedSample) -> UniformRestriction:
    """The constant's row of B is zero."""
    k, n = data.fit.params.shape
    return UniformRestriction(np.eye(1, k), None, np.zeros((1, n)))


def without_alphas(fit: LeastSquares) -> Array:
    """The restricted estimates, whose first row is exactly zero."""
    shifts = fit.gram_inverse[..., :1] / fit.gram_inverse[..., :1, :1]
    return np.asarray(fit.params - shifts * fit.params[..., :1, :])


def f_forms(fit: LeastSquares) -> list[ClosedForm]:
    """The F of Gibbons, Ross and Shanken, for one fit or for each of a stack."""
    distances = fit.squared_distance(fit.params[..., 0, :]) / fit.gram_inverse[..., 0, 0]
    ratios = np.log1p(distances).ravel().tolist()
    return [exact_wilks(ratio, 1, fit.n_equations, fit.df_resid) for ratio in ratios]


def efficiency(procedure: Procedure, statistic: ChosenStatistic) -> Hypothesis:
    """By LR, Wald, LM, the HAC statistic or a sign test."""
    data, restriction = procedure.data, no_alphas(procedure.data)
    stated = (
        by_signs(procedure, restriction)
        if procedure.symmetric
        else single_restriction(data, restriction, statistic)
    )
    if "analytic" in stated.closed_forms:  # GRS's own, so that the two agree to the last digit
        (form,) = f_forms(data.fit)
        stated = replace(stated, closed_forms={**stated.closed_forms, "analytic": form})
    return replace(
        stated, title="Efficiency test", null=NULL, restricted_params=without_alphas(data.fit)
    )


def sign_flips(data: FittedSample, options: Options) -> Hypothesis:
    """By Gungor and Luger's bound, with the local p-value beside it."""
    fit, flips = data.fit, many_assets.SignFlips(data.fit)
    observed, _ = flips.statistics(np.ones((1, fit.nobs, 1)))[0]
    draws = over_random_signs(flips.statistics, fit.nobs, options)
    # A draw whose signs all agree is the sample again, which rounding must not rank below it.
    tied = (draws < observed) & (draws >= observed * (1 - 1e-10))
    local_draws, bound_draws = np.where(tied, observed, draws).T
    local, bound = (float(monte_carlo_pvalue(observed, x)) for x in (local_draws, bound_draws))
    verdict = "rejected" if bound <= 0.05 else "inconclusive" if local <= 0.05 else "not rejected"
    return Hypothesis(
        title="Sign-flip test",
        null=NULL,
        statistic_name="Largest relative rise in the sum of squares",
        observed=float(observed),
        draws={"bound": Draws.known(bound_draws)},
        n_restrictions=fit.n_equations,
        restricted_params=without_alphas(data.fit),
        details=Details(local_pvalue=local),
        errors="symmetric about zero at each date, given the factors and the other dates",
        violations=(FLIPS_RESIDUALS,),
        notes=(
            f"At 5%: {verdict}. A local p-value above the level confirms a non-rejection; a "
            "level between the two p-values settles nothing.",
        ),
    )


def pesaran_yamagata(data: FittedSample) -> Hypothesis:
    """By the standardised sum of squared t ratios, in the normal's upper tail."""
    fit = data.fit
    if fit.n_equations < 2:
        raise ValueError("The Pesaran-Yamagata test needs two or more assets; use grs_test().")
    if fit.df_resid <= 4:
        raise SampleError(
            f"Too few rows: the Pesaran-Yamagata test takes {fit.n_regressors + 5} observations, "
            f"and there are {fit.nobs}."
        )
    observed = many_assets.pesaran_yamagata(fit)
    return Hypothesis(
        title="Pesaran-Yamagata test",
        null=NULL,
        statistic_name="J statistic",
        observed=observed,
        closed_forms={"asymptotic": ClosedForm("normal", (), observed)},
        n_restrictions=fit.n_equations,
        restricted_params=without_alphas(data.fit),
        errors="independent over time, and only weakly correlated across many assets",
    )
