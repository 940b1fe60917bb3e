"""Null distributions that need no simulation."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from capmtest.statistics.arrays import Array


def wilks_sf(value: float, r: float, c: float, df_resid: float) -> float:
    """P(-ln L >= value), with L a product of Beta((df_resid - c + i)/2, r/2), i = 1..c.

    Inverts the moment generating function along the vertical line through its saddlepoint, by the
    trapezoid rule. The integrand falls like a power rc/2, so this is for r and c of 3 or more.
    """
    if value <= 0:
        return 1.0
    a, b = (df_resid - c + np.arange(1, c + 1)) / 2, r / 2
    offset = np.sum(special.gammaln(a + b) - special.gammaln(a))

    def exponent(s: Array) -> Array:
        shifted = a - s[:, None]
        ratios = special.loggamma(shifted) - special.loggamma(shifted + b)
        return np.asarray(ratios.sum(axis=1) + offset - s * value)

    def tilted_mean(s: float) -> float:
        return float(np.sum(special.digamma(a + b - s) - special.digamma(a - s)))

    # Integrate the smaller tail; the line then lies on that tail's side of the pole at zero.
    upper = value >= tilted_mean(0)
    ends = (1e-9, a[0] * (1 - 1e-12)) if upper else (-(b * c + 2) / value - a[-1], -1e-9)
    saddle = optimize.brentq(lambda s: tilted_mean(s) - value - 1 / s, *ends)
    peak = float(exponent(np.array([saddle]))[0])
    if peak < (-750 if upper else -40):
        return 0.0 if upper else 1.0
    # The rule adds copies of the tail one period away; this period makes them negligible.
    period = max((40 - peak) / abs(saddle), 60 / (a[0] - saddle))
    step, total, start = 2 * math.pi / period, 0.5 / saddle, 1
    while True:
        s = saddle + 1j * step * np.arange(start, start + 512)
        terms = np.exp(exponent(s) - peak) / s
        total, start = total + terms.real.sum(), start + 512
        if abs(terms[-1]) < 1e-13 * abs(total):
            break
    return float(np.clip((not upper) + math.exp(peak) * total * step / math.pi, 0, 1))


def _larger_exponential_sf(value: float) -> float:
    return math.exp(-value) * (2 - math.exp(-value))


_LAWS: dict[str, Callable[..., Any]] = {
    "F": lambda value, first, second: special.fdtrc(first, second, max(value, 0)),
    "chi-square": lambda value, df: special.chdtrc(df, max(value, 0)),
    "normal": lambda value: special.ndtr(-value),
    "-ln Wilks": wilks_sf,
    "max of two exponentials": _larger_exponential_sf,
}


class ClosedForm(NamedTuple):
    """An observed value, on the scale of the upper-tailed law that it is referred to."""

    law: str
    df: tuple[float, ...]
    value: float

    @property
    def pvalue(self) -> float:
        return float(_LAWS[self.law](self.value, *self.df))

    @property
    def label(self) -> str:
        return self.law + (f"({', '.join(f'{df:.7g}' for df in self.df)})" if self.df else "")


def rao_constants(r: int, c: int, df_resid: int) -> tuple[float, int, float]:
    """Rao's tau, and the two degrees of freedom of his F."""
    spread = r**2 + c**2 - 5
    tau = math.sqrt((r**2 * c**2 - 4) / spread) if spread > 0 else 1.0
    return tau, r * c, (df_resid - (c - r + 1) / 2) * tau - (r * c - 2) / 2


def rao_statistic(log_ratio: Any, r: int, c: int, df_resid: int) -> Any:
    """Rao's F from -ln L."""
    tau, first, second = rao_constants(r, c, df_resid)
    return np.expm1(log_ratio / tau) * second / first


def rao_f(log_ratio: float, r: int, c: int, df_resid: int) -> ClosedForm:
    """Refer -ln L to Rao's F, which is exact under normal errors when min(r, c) <= 2."""
    value = float(rao_statistic(log_ratio, r, c, df_resid))
    return ClosedForm("F", rao_constants(r, c, df_resid)[1:], value)


def exact_wilks(log_ratio: float, r: int, c: int, df_resid: int) -> ClosedForm:
    """Refer -ln L to its exact Gaussian distribution."""
    if min(r, c) <= 2:
        return rao_f(log_ratio, r, c, df_resid)
    return ClosedForm("-ln Wilks", (r, c, df_resid), log_ratio)


def least_root_f(q: float, n: int, n_free: int, df_resid: int) -> ClosedForm:
    """Refer a q that was minimised over some parameters to its Gaussian bound.

    The bound is reached as they become strongly identified, and is the exact law with none.
    """
    return rao_f(math.log1p(q), 1, n - n_free, df_resid)


def chi_square(value: float, df: int) -> ClosedForm:
    """Refer a statistic to the chi-square."""
    return ClosedForm("chi-square", (df,), float(value))


def bartlett(log_ratio: float, r: int, c: int, df_resid: int) -> ClosedForm:
    """Refer LR (1 - d) to the chi-square, d = (k + (c - r + 1)/2) / T."""
    return chi_square(log_ratio * (df_resid - (c - r + 1) / 2), r * c)


def approximate_f(criterion: str, value: float, r: int, c: int, df_resid: int) -> ClosedForm | None:
    """The F that other software refers a criterion to; None if it has no degrees of freedom."""
    least, most = min(r, c), max(r, c)
    if criterion == "wilks":
        return rao_f(value, r, c, df_resid)
    if criterion == "pillai":
        ratio, first, second = value / (least - value), r * c, least * (df_resid - c + least)
    elif criterion == "lawley-hotelling":
        ratio, first, second = value / least, r * c, least * (df_resid - c - 1) + 2
    else:
        ratio, first, second = value, most, df_resid - most + r
    return ClosedForm("F", (first, second), ratio * second / first) if second > 0 else None
