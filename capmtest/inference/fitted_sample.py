"""A checked sample with its least-squares fit: what every hypothesis is about."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from capmtest.data.formula import Formula
from capmtest.data.gaps import calendar_positions
from capmtest.data.lags import shifted_response
from capmtest.data.sample import Sample
from capmtest.exceptions import SampleError
from capmtest.statistics.arrays import Array
from capmtest.statistics.least_squares import LeastSquares
from capmtest.statistics.zero_beta import RateAngles, ZeroBetaFit


@dataclass(frozen=True, eq=False)
class FittedSample:
    """What a model and its results share. Each part is worked out when it is first needed."""

    sample: Sample
    formula: Formula | None = None
    #: In Black's model, the positions of the regressors that take no investment.
    zero_cost: tuple[int, ...] = ()
    #: If these are some rows of a sample with the same columns, that one's `flaws`.
    known_flaws: tuple[str, ...] | None = None

    @cached_property
    def fit(self) -> LeastSquares:
        return LeastSquares(self.sample.endog, self.sample.exog)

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
    def flaws(self) -> tuple[str, ...]:
        """Why no test on this sample can be exact, as far as the data show."""
        if self.known_flaws is not None:
            return self.known_flaws
        sample = self.sample
        responses = sample.endog
        if sample.rf is not None:  # a lagged return may be the total one
            responses = np.hstack([responses, responses + sample.rf])
        found = shifted_response(responses, sample.exog)
        if found is None:
            return ()
        regressor, column, lag = found
        response = column % len(sample.endog_names)
        return (
            f"The regressor {sample.exog_names[regressor]!r} is {'lag' if lag > 0 else 'lead'} "
            f"{abs(lag)} of the response {sample.endog_names[response]!r}, so the errors are not "
            "independent of the regressors. No test is exact then, and near a unit root they "
            "reject far too often. Leave it out to have exact tests.",
        )

    def take(self, rows: Array) -> FittedSample:
        """The same for some of the rows."""
        flaws = None if self.sample.n_assets_dropped else self.flaws
        return FittedSample(self.sample.take(rows), self.formula, self.zero_cost, flaws)

    def calendar_positions(self) -> Array | None:
        """Each row's place among all the dates that the sample spans; None if it has no gaps."""
        return calendar_positions(self.sample.index, self.sample.places)

    def require_nonsingular(self, n_equations: int | None = None) -> None:
        """Refuse a statistic that inverts the residual covariance, when that has no inverse."""
        fit = self.fit
        n = fit.n_equations if n_equations is None else n_equations
        if fit.df_resid < n:
            raise SampleError(
                f"Too few rows for {n} assets or equations: the test inverts their covariance "
                f"matrix, which takes at least {n + fit.n_regressors} observations, and there are "
                f'{fit.nobs}. Use fewer, or test with dist="symmetric", which takes any number. '
                "For zero alphas there are also sign_flip_test() or pesaran_yamagata_test(), which "
                "are not exact."
            )
