"""Which covariance the standard errors and the Wald tests use: `fit`'s three arguments."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np

from capmtest.arguments import one_of, quoted, whole_number
from capmtest.exceptions import SampleError
from capmtest.statistics.arrays import dots
from capmtest.statistics.least_squares import LeastSquares
from capmtest.statistics.sandwich import Classical, Sandwich, bartlett_weights
from capmtest.storage import stored_as

CovType = Literal["nonrobust", "HC0", "HC1", "HC2", "HC3", "HAC"]

_LEVERAGE_POWERS = {"HC2": 0.5, "HC3": 1.0}
_HAC_KEYWORDS = ("maxlags", "use_correction", "kernel", "weights_func")


@stored_as("covariance")
@dataclass(frozen=True)
class CovarianceOptions:
    """`cov_type`, `cov_kwds` and `use_t`, checked, with statsmodels' meanings and defaults."""

    cov_type: CovType = "nonrobust"
    use_t: bool = True
    maxlags: int | None = None
    use_correction: bool = False
    #: Those of lags 1 and on, if they are not Bartlett's.
    lag_weights: tuple[float, ...] | None = None

    @classmethod
    def of(
        cls, cov_type: CovType, cov_kwds: Mapping[str, Any] | None, use_t: bool | None
    ) -> CovarianceOptions:
        spellings = {name.lower(): name for name in get_args(CovType)}
        cov_type = one_of(
            "cov_type", spellings.get(str(cov_type).lower(), cov_type), get_args(CovType)
        )
        if not isinstance(cov_kwds, Mapping | None):
            raise ValueError(
                f"cov_kwds must be a dict, such as {{'maxlags': 6}}; got {cov_kwds!r}."
            )
        keywords = dict(cov_kwds or {})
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

    def describe(self, nobs: int) -> str:
        """The standard errors, in words."""
        if self.cov_type != "HAC":
            return (
                f"robust to heteroskedasticity ({self.cov_type})" if self.is_robust else "classical"
            )
        kind = "Newey-West" if self.lag_weights is None else "HAC with the weights given"
        return f"{kind}, {self.lags(nobs)} lags" + ", times T / (T - k)" * self.use_correction

    def estimator(self, fit: LeastSquares) -> Classical | Sandwich:
        if not self.is_robust:
            return Classical(fit)
        power = _LEVERAGE_POWERS.get(self.cov_type, 0.0)
        if power and dots(fit.basis, fit.basis).max() > 1 - 1e-10:
            raise SampleError(
                f"cov_type={self.cov_type!r} divides by one less each row's leverage, and a row "
                "has a leverage of one, as under a dummy for one date. Use 'HC0' or 'HC1'."
            )
        corrected = self.cov_type == "HC1" or self.use_correction
        weights = (
            bartlett_weights(self.lags(fit.nobs))
            if self.lag_weights is None
            else np.array(self.lag_weights)
        )
        return Sandwich.of(
            fit, power, np.sqrt(fit.nobs / fit.df_resid) if corrected else 1.0, weights
        )
