"""A checked sample with its least-squares fit: what every hypothesis is about."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from capmtest.data.calendar.gaps import calendar_positions
from capmtest.data.formula import Formula
from capmtest.data.sample import Sample
from capmtest.exceptions import SampleError
from capmtest.facts import ResidualCheck
from capmtest.inference.violations import lagged_response
from capmtest.remarks import Remark, Remarks
from capmtest.statistics.arrays import Array
from capmtest.statistics.least_squares import EXACT_FIT, LeastSquares
from capmtest.statistics.persistence import persistence
from capmtest.statistics.residual_shape.serial import sorting_column
from capmtest.statistics.zero_beta.estimates import RateAngles, ZeroBetaFit


@dataclass(frozen=True, eq=False)
class FittedSample:
    """What a model and its results share. Each part is worked out when it is first needed."""

    sample: Sample
    formula: Formula | None = None
    #: In Black's model, the positions of the regressors that take no investment.
    zero_cost: tuple[int, ...] = ()
    #: If these are some rows of a sample with the same columns, that one's `violations`.
    known_violations: Remarks | None = None
    #: In a pricing model, how some portfolio of the assets is a combination of the factors.
    dependence: str | None = None
    #: The `residual_check`, if it was worked out together with those of other windows.
    known_check: ResidualCheck | None = None

    @cached_property
    def fit(self) -> LeastSquares:
        return LeastSquares(self.sample.endog, self.sample.exog, self.dependence is not None)

    @property
    def factors(self) -> Array:
        """In a factor model, the regressors after the constant."""
        return self.sample.exog[:, 1:]

    @cached_property
    def angles(self) -> RateAngles:
        return RateAngles(self.fit, self.zero_cost)

    @cached_property
    def black(self) -> ZeroBetaFit:
        """The estimates under Black's restriction."""
        self.require_nonsingular()
        return ZeroBetaFit(self.fit, self.zero_cost)

    @cached_property
    def violations(self) -> Remarks:
        """Why no test on this sample can be exact, as far as the data show."""
        if self.known_violations is not None:
            return self.known_violations
        return lagged_response(self.sample)

    @cached_property
    def residual_check(self) -> ResidualCheck:
        """How far the residuals persist, in the order of the rows."""
        if self.known_check is not None:
            return self.known_check
        fit = self.fit
        ratios, persists = persistence(fit.resid[None], fit.basis[None], self.calendar_positions())
        return ResidualCheck(float(ratios[0]), bool(persists[0]))

    @cached_property
    def order_violations(self) -> Remarks:
        """Why blocks or runs that follow the order of the rows cannot give an exact test."""
        sample = self.sample
        fit = self.fit
        if sample.is_dated:
            return ()
        column = sorting_column(fit.endog, fit.resid)
        if column is None:
            return ()
        name = [*map(repr, sample.endog_names), "their average"][column]
        note = (
            f"The order of the rows depends on the responses: they look sorted by {name}, wholly "
            "or within groups. Blocks and runs follow that order, so the test is not exact, and "
            "can reject far too often."
        )
        advice = "Put the rows in the order in which they were observed, or shuffle them."
        return (Remark(note, advice),)

    def take(self, rows: Array, check: ResidualCheck | None = None) -> FittedSample:
        """The fitted sample of some of the rows, whose `residual_check` may be known already."""
        violations = None if self.sample.n_assets_dropped else self.violations
        sample = self.sample.take(rows)
        return FittedSample(sample, self.formula, self.zero_cost, violations, known_check=check)

    def calendar_positions(self) -> Array | None:
        """Each row's place among all the dates that the sample spans; None if it has no gaps."""
        return calendar_positions(self.sample.index, self.sample.places)

    def require_independent(self, C: Array | None = None) -> None:
        """Refuse the equations, or the combinations in C, if the regressors fit a mix of them."""
        if self.dependence is None:
            return
        fit = self.fit
        if C is not None:
            least = np.linalg.svd(fit.resid @ C, compute_uv=False)[-1]
            if least > EXACT_FIT * np.linalg.norm(fit.endog, axis=0).mean():
                return
        raise SampleError(
            f"The residuals' covariance has no inverse, and this needs one: {self.dependence}. "
            "The two-pass premia do not need it. To go further, leave out one of those assets, "
            "which changes the two-pass premia too."
        )

    def require_nonsingular(self, C: Array | None = None) -> None:
        """Refuse a statistic that inverts the residual covariance, when that has no inverse."""
        self.require_independent(C)
        fit = self.fit
        n = fit.n_equations if C is None else C.shape[1]
        if fit.df_resid < n:
            raise SampleError(
                f"Too few rows for {n} assets or equations: the test inverts their covariance "
                f"matrix, which takes at least {n + fit.n_regressors} observations, and there are "
                f'{fit.nobs}. Use fewer, or test with dist="split-half", which takes any number '
                "but assumes symmetric errors. "
                "For zero alphas there are also sign_flip_test() or pesaran_yamagata_test(), which "
                "are not exact."
            )
