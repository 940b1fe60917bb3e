"""Which covariance the standard errors and the Wald tests use: `fit`'s three arguments."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np

from capmtest.arguments import one_of, quoted, whole_number
from capmtest.data.sample import Sample
from capmtest.exceptions import SampleError, warn
from capmtest.facts import StandardErrors
from capmtest.inference.fitted_sample import FittedSample
from capmtest.remarks import Remark, Remarks
from capmtest.statistics.arrays import Array, dots
from capmtest.statistics.sandwich import (
    Classical,
    Sandwich,
    bartlett_weights,
    dates_carrying,
    expected_share,
)
from capmtest.storage import stored_as

CovType = Literal["nonrobust", "HC0", "HC1", "HC2", "HC3", "HAC"]

_LEVERAGE_POWERS = {"HC2": 0.5, "HC3": 1.0}
_HAC_KEYWORDS = ("maxlags", "use_correction", "kernel", "weights_func")
# A regressor rests on the dates that hold this share of its variation. With a dummy for five
# dates the robust t tests at 5% reject from 8% (HC3) to 15% (HC0) of the time, and HAC does as
# badly with more dates if its lags leave less than three quarters of the variance.
_MOST_VARIATION, _FEW_DATES, _ENOUGH_VARIANCE = 0.95, 5, 0.75
_CLASSICAL_INSTEAD = (
    'To test it, use cov_type="nonrobust" or uniform_test, which take the errors at those dates to '
    "be like the others."
)


@stored_as("covariance")
@dataclass(frozen=True)
class CovarianceOptions:
    """`cov_type`, `cov_kwds` and `use_t`, checked, with statsmodels' meanings and defaults."""

    cov_type: CovType = "nonrobust"
    use_t: bool = True
    maxlags: int | None = None
    use_correction: bool = False
    #: The weights of lags 1 and on, if they are not Bartlett's.
    lag_weights: tuple[float, ...] | None = None

    @classmethod
    def of(
        cls, cov_type: CovType, cov_kwds: Mapping[str, Any] | None, use_t: bool | None
    ) -> CovarianceOptions:
        """Check the three arguments of ``fit``."""
        spellings = {name.lower(): name for name in get_args(CovType)}
        cov_type = one_of(
            "cov_type", spellings.get(str(cov_type).lower(), cov_type), get_args(CovType)
        )
        if not isinstance(cov_kwds, Mapping | None):
            raise ValueError(
                f"cov_kwds must be a dict, such as {{'maxlags': 6}}; got {cov_kwds!r}."
            )
        keywords = dict(cov_kwds or {})
        if use_t is not None and keywords.get("use_t", use_t) != use_t:
            warn(f"The 'use_t' in cov_kwds is ignored, as use_t={use_t!r} is given too.")
        given = keywords.pop("use_t", cov_type == "nonrobust")
        use_t = given if use_t is None else use_t
        if use_t not in (True, False):
            raise ValueError(f"use_t must be True, False or None; got {use_t!r}.")
        if unknown := [key for key in keywords if cov_type != "HAC" or key not in _HAC_KEYWORDS]:
            raise ValueError(
                f"cov_type={cov_type!r} does not take {quoted(unknown)} in cov_kwds. Only 'HAC' "
                f"takes any: {quoted(_HAC_KEYWORDS)}."
            )
        return cls._hac(keywords, bool(use_t)) if cov_type == "HAC" else cls(cov_type, bool(use_t))

    @classmethod
    def _hac(cls, keywords: Mapping[str, Any], use_t: bool) -> CovarianceOptions:
        """The options of "HAC", from its `cov_kwds`."""
        if "kernel" in keywords and "weights_func" in keywords:
            warn("The 'weights_func' in cov_kwds is ignored, as 'kernel' is given too.")
        kernel = keywords.get("kernel", keywords.get("weights_func", "bartlett"))
        is_bartlett = (
            not callable(kernel) and one_of("kernel", kernel, ("bartlett", "uniform")) == "bartlett"
        )
        if "maxlags" not in keywords or (keywords["maxlags"] is None and not is_bartlett):
            raise ValueError("cov_type='HAC' needs the number of lags: cov_kwds={'maxlags': 6}.")
        lags = keywords["maxlags"]
        lags = None if lags is None else whole_number("maxlags", lags, 0, 100_000)
        weights = None
        if not is_bartlett and lags is not None:
            weights = tuple(map(float, kernel(lags)[1:])) if callable(kernel) else (1.0,) * lags
        return cls("HAC", use_t, lags, bool(keywords.get("use_correction", False)), weights)

    @property
    def is_robust(self) -> bool:
        return self.cov_type != "nonrobust"

    def lags(self, nobs: int) -> int:
        """The last lag; without `maxlags`, by Newey and West's rule."""
        if self.cov_type != "HAC":
            return 0
        return int(4 * (nobs / 100) ** (2 / 9)) if self.maxlags is None else self.maxlags

    def keywords(self) -> dict[str, object] | None:
        """A `cov_kwds` that gives these options again."""
        if self.cov_type != "HAC":
            return None
        keywords: dict[str, object] = {
            "maxlags": self.maxlags,
            "use_correction": self.use_correction,
        }
        if (weights := self.lag_weights) is not None:
            keywords["weights_func"] = lambda lags: np.array([1.0, *weights])
        return keywords

    def facts(self, nobs: int | Array) -> StandardErrors:
        """The kind of the standard errors. In a panel, `nobs` has an entry for each asset."""
        if not self.is_robust:
            return StandardErrors("classical")
        if self.cov_type != "HAC":
            return StandardErrors(
                f"robust to heteroskedasticity ({self.cov_type})", (), self.cov_type
            )
        most, fewest = self.lags(int(np.max(nobs))), self.lags(int(np.min(nobs)))
        details = [f"{most} lags"]
        if self.use_correction:
            details.append("times T / (T - k)")
        if fewest < most:
            details[0] += f" for the longest life and {fewest} for the shortest"
        if np.ndim(nobs):
            details[-1] += "; lags count calendar periods"
        if self.lag_weights is None:
            return StandardErrors("Newey-West", tuple(details), "Newey-West")
        return StandardErrors("HAC with the weights given", tuple(details), "HAC")

    def stated(self, nobs: int | Array) -> StandardErrors | None:
        """What a table says of the standard errors; None for classical ones with Student's t."""
        errors = self.facts(nobs)
        has_usual_law = self.use_t != self.is_robust  # t if classical, and the normal if robust
        if has_usual_law:
            return errors if self.is_robust else None
        law = "Student's t" if self.use_t else "the normal"
        return replace(errors, details=(*errors.details, f"with p-values from {law}"))

    def unused_by_alpha_tests(self) -> Remarks:
        """What the tests of each alpha must say, if the fit has other standard errors."""
        if self == CovarianceOptions():
            return ()
        theirs = f"{self.cov_type} ones" if self.is_robust else "p-values from the normal"
        note = f"These tests use classical standard errors, and not the fit's {theirs}."
        advice = "The fit's own t ratios and p-values are in its summary_frame()."
        return (Remark(note, advice, "The tests use classical standard errors."),)

    @property
    def leverage_power(self) -> float:
        """Each residual is divided by one less its leverage, to this power."""
        return _LEVERAGE_POWERS.get(self.cov_type, 0.0)

    def correction(self, nobs: int | Array, df_resid: int | Array) -> float | Array:
        """What a robust covariance is multiplied by: T / (T - k), or one."""
        return nobs / df_resid if self.cov_type == "HC1" or self.use_correction else 1.0

    def weights(self, nobs: int) -> Array:
        """The kernel's weights on lags 1 and on, in a sample of `nobs` dates."""
        if self.lag_weights is None:
            return bartlett_weights(self.lags(nobs))
        return np.array(self.lag_weights)

    def estimator(self, data: FittedSample) -> Classical | Sandwich:
        """The covariance of a balanced sample's coefficients under these options."""
        fit = data.fit
        if not self.is_robust:
            return Classical(fit)
        power, leverage = self.leverage_power, dots(fit.basis, fit.basis)
        if power and leverage.max() > 1 - 1e-10:
            pulls = fit.inverse_root @ fit.basis[leverage.argmax()]
            name = data.sample.exog_names[np.argmax(pulls**2 / fit.gram_inverse.diagonal())]
            raise SampleError(
                f"cov_type={self.cov_type!r} divides by one less each row's leverage, and a row "
                f"has a leverage of one: {name!r} rests on that date alone, so no robust standard "
                f"error holds for it. {_CLASSICAL_INSTEAD} For robust errors of the other "
                "coefficients, drop that row and the regressor."
            )
        scale = float(np.sqrt(self.correction(fit.nobs, fit.df_resid)))
        return Sandwich.of(fit, power, scale, self.weights(fit.nobs))

    def violations(self, sample: Sample) -> Remarks:
        """Which robust standard errors cannot be trusted, as they come from few residuals."""
        if not self.is_robust:
            return ()
        exog, nobs = sample.exog, len(sample.exog)
        basis, root = np.linalg.qr(exog)
        influence = basis @ np.linalg.inv(root).T
        # A dummy shows in its own values, and a difference of two regressors in the influence.
        forms = exog - np.median(exog, axis=0), influence
        counts = np.min([dates_carrying(form, _MOST_VARIATION) for form in forms], axis=0)
        weights = self.weights(nobs)
        few = {
            sample.exog_names[j]: int(counts[j])
            for j in np.flatnonzero(counts <= nobs / 5).tolist()
            if counts[j] <= _FEW_DATES
            or expected_share(influence[:, j], basis, weights) < _ENOUGH_VARIANCE
        }
        if not few:
            return ()
        most = max(few.values())
        dates = f"{most} dates" if len(few) == 1 else f"at most {most} dates"
        if most == 1:
            dates = "one date"
        subject = quoted(few) if len(few) == 1 else f"Each of {quoted(few)}"
        note = (
            f"{subject} rests on {dates}, where the fit takes up much of the errors. Its "
            f"{self.cov_type} standard error is then unreliable, and finds an effect far too often."
        )
        return (Remark(note, _CLASSICAL_INSTEAD),)
