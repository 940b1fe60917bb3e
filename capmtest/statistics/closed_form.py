"""Null distributions that need no simulation.

Throughout, the hypothesis is R B C = D with D r by c, `df_resid` is T - k, and `log_ratio` is
-ln L = LR / T, where L is Wilks' criterion. BDK-2003 writes h and e for r and c, and Lambda for
1 / L.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from capmtest.statistics.arrays import Array

_NODES_AT_ONCE = 512


def wilks_sf(value: float, r: float, c: float, df_resid: float) -> float:
    """P(-ln L >= value) under normal errors, for r and c of 3 or more.

    By DK Theorem A.1, L is a product of independent Beta(a_i, b), i = 1..c, with
    a_i = (df_resid - c + i) / 2 and b = r / 2. So -ln L has the moment generating function

        m(s) = product of Gamma(a_i - s) Gamma(a_i + b) / (Gamma(a_i + b - s) Gamma(a_i)).

    The integral of m(s) exp(-s value) / (2 pi i s) along a vertical line is the probability if the
    line is right of zero, and the probability less one if it is left. The line taken is the one
    through the saddlepoint. The integrand falls like a power rc / 2, too slowly for a small r or c.
    """
    if value <= 0:
        return 1.0
    a = (df_resid - c + np.arange(1, c + 1)) / 2
    b = r / 2
    offset = np.sum(special.gammaln(a + b) - special.gammaln(a))

    def exponent(s: Array) -> Array:
        """ln m(s) - s value."""
        shifted = a - s[:, None]
        ratios = special.loggamma(shifted) - special.loggamma(shifted + b)
        return np.asarray(ratios.sum(axis=1) + offset - s * value)

    def tilted_mean(s: float) -> float:
        """The derivative of ln m(s)."""
        return float(np.sum(special.digamma(a + b - s) - special.digamma(a - s)))

    # Integrate the smaller tail; the line then lies on that tail's side of the pole at zero.
    upper = value >= tilted_mean(0)
    ends = (1e-9, a[0] * (1 - 1e-12)) if upper else (-(b * c + 2) / value - a[-1], -1e-9)
    saddle = optimize.brentq(lambda s: tilted_mean(s) - value - 1 / s, *ends)
    peak = float(exponent(np.array([saddle]))[0])
    if peak < (-750 if upper else -40):
        return 0.0 if upper else 1.0
    # The trapezoid rule adds copies of the tail one period away; this period makes them negligible.
    period = max((40 - peak) / abs(saddle), 60 / (a[0] - saddle))
    integral = _line_integral(exponent, saddle, peak, step=2 * math.pi / period)
    return float(np.clip(integral if upper else 1 + integral, 0, 1))


def _line_integral(
    exponent: Callable[[Array], Array], saddle: float, peak: float, step: float
) -> float:
    """The integral of exp(exponent(s)) / (2 pi i s) along Re s = saddle, by the trapezoid rule.

    `peak` is the exponent at the saddle. The lower half of the line mirrors the upper.
    """
    total = 0.5 / saddle
    start = 1
    while True:
        s = saddle + 1j * step * np.arange(start, start + _NODES_AT_ONCE)
        terms = np.exp(exponent(s) - peak) / s
        total += terms.real.sum()
        start += _NODES_AT_ONCE
        if abs(terms[-1]) < 1e-13 * abs(total):
            return float(math.exp(peak) * total * step / math.pi)


def _larger_exponential_sf(value: float) -> float:
    """P(-ln min(p1, p2) >= value), for two independent uniform p-values."""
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
    """Rao's tau, and the two degrees of freedom of his F: rc and rho tau - 2 lambda.

    These are the constants of BDK-2003 (A.4). DK (A.1) misprints rho and tau.
    """
    denominator = r**2 + c**2 - 5
    tau = math.sqrt((r**2 * c**2 - 4) / denominator) if denominator > 0 else 1.0
    rho = df_resid - (c - r + 1) / 2
    twice_lambda = (r * c - 2) / 2
    return tau, r * c, rho * tau - twice_lambda


def rao_statistic(log_ratio: Any, r: int, c: int, df_resid: int) -> Any:
    """Rao's F, BDK-2003 (A.4): (Lambda^(1/tau) - 1) (rho tau - 2 lambda) / rc.

    For zero alphas on s factors, r = 1 and c = n. Then tau = 1 and Lambda - 1 is GRS's W, so this
    is W (T - s - n) / n: the F of GRS section 7 and BDK-2003 (3.15). GRS writes it with the W_u of
    (5), which has the unbiased covariance and so is W (T - s - 1) / T.
    """
    tau, first, second = rao_constants(r, c, df_resid)
    return np.expm1(log_ratio / tau) * second / first


def rao_f(log_ratio: float, r: int, c: int, df_resid: int) -> ClosedForm:
    """Refer -ln L to Rao's F, which is exact under normal errors when min(r, c) <= 2."""
    value = float(rao_statistic(log_ratio, r, c, df_resid))
    return ClosedForm("F", rao_constants(r, c, df_resid)[1:], value)


def exact_wilks(log_ratio: float, r: int, c: int, df_resid: int) -> ClosedForm:
    """Refer -ln L to its exact distribution under normal errors, DK Theorem A.1.

    It is also the bound of DK Theorem 4.2 for a general restriction, with the r and c of a uniform
    hypothesis that implies it. In the notation of DK (4.8), 1 / L is Psi(T - k, c, r). The theorem
    misprints that as Psi(T - k, n, min(r, c)), which is right only if c = n and r <= n.
    """
    if min(r, c) <= 2:
        return rao_f(log_ratio, r, c, df_resid)
    return ClosedForm("-ln Wilks", (r, c, df_resid), log_ratio)


def least_root_f(q: float, n: int, n_free: int, df_resid: int) -> ClosedForm:
    """Refer q = Lambda - 1, minimised over `n_free` parameters, to its Gaussian bound.

    With m = `n_free`, q (T - k - n + 1 + m) / (n - m) is at most F(n - m, T - k - n + 1 + m). The
    bound is reached as the parameters become strongly identified. With m = 0 it is the exact law at
    a given zero-beta rate, BDK-zero-beta (3.2), and so Shanken's bound on the minimum, (6.2). The
    tighter bound for m > 0 is not in that paper.
    """
    return rao_f(math.log1p(q), 1, n - n_free, df_resid)


def chi_square(value: float, df: int) -> ClosedForm:
    """Refer a statistic to the chi-square."""
    return ClosedForm("chi-square", (df,), float(value))


def bartlett(log_ratio: float, r: int, c: int, df_resid: int) -> ClosedForm:
    """Refer Bartlett's LR (1 - d) to the chi-square(rc), where d = (k + (c - r + 1) / 2) / T."""
    return chi_square(log_ratio * (df_resid - (c - r + 1) / 2), r * c)


def approximate_f(criterion: str, value: float, r: int, c: int, df_resid: int) -> ClosedForm | None:
    """The F that other software refers a criterion to; None if it has no degrees of freedom.

    `criterion` is a key of `uniform.CRITERIA`, and `value` what that function gives.
    """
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
