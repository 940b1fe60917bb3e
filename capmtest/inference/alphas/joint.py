"""The hypothesis that every alpha is zero, by each of the statistics that test it."""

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
    """Zero intercepts, GRS (3) and (18), as R B = 0 with R = (1, 0, ..., 0), which is (1, k)."""
    k, n = data.fit.params.shape
    return UniformRestriction(np.eye(1, k), None, np.zeros((1, n)))


def without_alphas(fit: LeastSquares) -> Array:
    """The least-squares B (..., k, n) under zero intercepts. Its first row is exactly zero.

    It is Bhat - g a' / g[0], where a has the intercepts and g is the first column of (X'X)^-1.
    """
    shifts = fit.gram_inverse[..., :1] / fit.gram_inverse[..., :1, :1]
    return np.asarray(fit.params - shifts * fit.params[..., :1, :])


def f_forms(fit: LeastSquares) -> list[ClosedForm]:
    """GRS's F with its null distribution: one for a single fit, or one for each fit of a stack.

    With a (n,) the intercepts, S (n, n) the residuals' cross products, and s factors,

        W = a' S^-1 a / (X'X)^-1[0, 0],  and  F = W (T - s - n) / n, which is F(n, T - s - n).

    S is T times the maximum-likelihood covariance Sigma, and (X'X)^-1[0, 0] is (1 + theta_p^2) / T,
    where theta_p is the factors' best Sharpe ratio. So W is a' Sigma^-1 a / (1 + theta_p^2), as
    defined under GRS (5). The paper prints this F above (5), and for several factors below (18),
    in terms of W_u = W (T - s - 1) / T, which has the unbiased covariance.

    1 + W is the Lambda of BDK-2003 (3.12), by its (3.16). `exact_wilks` takes ln Lambda, and for
    one row of restrictions it undoes the logarithm and gives the F above.
    """
    alphas = fit.params[..., 0, :]
    w = fit.squared_distance(alphas) / fit.gram_inverse[..., 0, 0]
    log_ratios = np.log1p(w).ravel().tolist()
    return [exact_wilks(log_ratio, 1, fit.n_equations, fit.df_resid) for log_ratio in log_ratios]


def efficiency(procedure: Procedure, statistic: ChosenStatistic) -> Hypothesis:
    """The hypothesis of zero alphas, by LR, Wald, LM, the HAC statistic or a sign test.

    With GRS's W, LR is T ln(1 + W) and LM is T W / (1 + W), by GRS footnote 6; Wald is T W. LR is
    also BDK-2003 (3.12), and its draws are those of Theorem 3.1. That theorem prints the ratio
    upside down: it should be |W'M_0 W| / |W'MW|, where its W is our errors E.
    """
    data = procedure.data
    restriction = no_alphas(data)
    if procedure.symmetric:
        hypothesis = by_signs(procedure, restriction)
    else:
        hypothesis = single_restriction(data, restriction, statistic)
    if "analytic" in hypothesis.closed_forms:  # GRS's own, so that the two agree to the last digit
        (form,) = f_forms(data.fit)
        hypothesis = replace(hypothesis, closed_forms={**hypothesis.closed_forms, "analytic": form})
    return replace(
        hypothesis, title="Efficiency test", null=NULL, restricted_params=without_alphas(data.fit)
    )


def sign_flips(data: FittedSample, options: Options) -> Hypothesis:
    """The hypothesis of zero alphas, by Gungor and Luger's bound, with their local p-value.

    docs/methods/signs.md, "Gungor and Luger's sign flips", defines the statistic and both draws.
    """
    fit = data.fit
    flips = many_assets.SignFlips(fit)
    observed, _ = flips.statistics(np.ones((1, fit.nobs, 1)))[0]
    draws = over_random_signs(flips.statistics, fit.nobs, options)
    # A draw whose signs all agree is the sample again, which rounding must not rank below it.
    tied = (draws < observed) & (draws >= observed * (1 - 1e-10))
    local_draws, bound_draws = np.where(tied, observed, draws).T
    local_pvalue = float(monte_carlo_pvalue(observed, local_draws))
    bound_pvalue = float(monte_carlo_pvalue(observed, bound_draws))
    if bound_pvalue <= 0.05:
        verdict = "rejected"
    elif local_pvalue <= 0.05:
        verdict = "inconclusive"
    else:
        verdict = "not rejected"
    return Hypothesis(
        title="Sign-flip test",
        null=NULL,
        statistic_name="Largest relative rise in the sum of squares",
        observed=float(observed),
        draws={"bound": Draws.known(bound_draws)},
        n_restrictions=fit.n_equations,
        restricted_params=without_alphas(data.fit),
        details=Details(local_pvalue=local_pvalue),
        errors="symmetric about zero at each date, given the factors and the other dates",
        violations=(FLIPS_RESIDUALS,),
        notes=(
            f"At 5%: {verdict}. A local p-value above the level confirms a non-rejection; a "
            "level between the two p-values settles nothing.",
        ),
    )


def pesaran_yamagata(data: FittedSample) -> Hypothesis:
    """The hypothesis of zero alphas, by the standardised sum of the squared t ratios.

    It is referred to the normal's upper tail. docs/methods/alphas.md, "Pesaran and Yamagata's
    test", has the formula.
    """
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
