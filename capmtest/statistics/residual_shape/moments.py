"""Mardia's multivariate skewness and kurtosis."""

from __future__ import annotations

import numpy as np

from capmtest.statistics.arrays import Array, dots, transposed
from capmtest.statistics.compiled import kernels_for, unless_kernel_fails
from capmtest.statistics.residual_shape.third_moments import squared_third_moments
from capmtest.statistics.whitening import kernel_arguments, whiten

_ELEMENTS_AT_ONCE = 2**17


def mardia(errors: Array, basis: Array) -> Array:
    """Mardia's skewness and kurtosis, (draws, 2), of errors (draws, T, n): BDK-2003 (5.1) to (5.3).

    With U the residuals on `basis` and d_st the entries of D = T U (U'U)^-1 U', they are

        SK = the sum of d_st^3 / T^2,  and  KU = the sum of d_tt^2 / T.

    Let z_t (n,) be the whitened residuals of date t, so that d_st = T z_s'z_t. Then KU is T times
    the sum of (z_t'z_t)^2, and SK is T times the sum of (z_s'z_t)^3. That last sum is also the sum
    over i, j and l of (sum over t of z_ti z_tj z_tl)^2, which needs nothing T by T. The cheaper
    form is used. Both statistics are pivots, by Proposition 5.1.
    """
    draws, nobs, n = errors.shape
    # The thresholds are where the two forms were measured to cost the same, on each path.
    if 8 * nobs > n**2 and (kernels := kernels_for(draws)):
        with unless_kernel_fails():
            return kernels.mardia(*kernel_arguments(errors, basis))
    resid = whiten(errors, basis).resid
    cubes = _cubed_leverages(resid) if 1.4 * nobs < n**2 else squared_third_moments(resid)
    return np.asarray(nobs * np.column_stack([cubes, squared_leverages(resid)]))


def squared_leverages(resid: Array) -> Array:
    """KU / T, the sum of (z_t'z_t)^2, for whitened residuals z (draws, n, T)."""
    leverages = np.einsum("dit,dit->dt", resid, resid)
    return dots(leverages, leverages)


def _cubed_leverages(resid: Array) -> Array:
    """SK / T, as the sum of (z_s'z_t)^3, a few rows at a time: the form for many assets."""
    draws, _, nobs = resid.shape
    totals = np.zeros(draws)
    dates = np.ascontiguousarray(transposed(resid))
    rows = max(4, min(nobs // 4, _ELEMENTS_AT_ONCE // (draws * nobs)))
    for start in range(0, nobs, rows):
        # D is symmetric: what lies right of the diagonal block stands for what lies below it.
        leverages = dates[:, start : start + rows] @ resid[:, :, start:]
        weights = np.full(leverages.shape[1:], 2.0)
        weights[:, :rows] = 1
        cubes = leverages * leverages
        cubes *= leverages
        totals += np.einsum("dst,st->d", cubes, weights)
    return totals
