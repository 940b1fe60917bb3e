"""Fama and MacBeth's (1973) regressions of each date's returns on the betas of those present."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from capmtest.statistics.arrays import Array
from capmtest.statistics.panel.normal_equations import Design, NormalEquations
from capmtest.statistics.panel.own_dates import OwnDates, zero_filled


class CrossSections(NamedTuple):
    """The regressions across assets, on the dates that have enough assets with distinct betas."""

    is_fitted: Array  # (T,)
    slopes: Array  # (fitted dates, k)
    #: Each asset's mean residual; NaN if it is absent on every fitted date.
    pricing_errors: Array
    rsquared: float


def cross_sections(fit: OwnDates) -> CrossSections:
    """Regress each date's returns on a constant and the betas of the assets that are present.

    The betas and the constant must have full rank over all the assets.
    """
    design = Design(np.column_stack([np.ones(len(fit.kept)), fit.params[1:].T]))
    returns, present = zero_filled(fit.returns())
    # Here the assets are the rows of each regression, and there is one regression for each date.
    equations = NormalEquations(design.terms.T @ present.T)
    coefs = design.basis.T @ returns.T
    equations.solve(coefs)
    used = equations.has_full_rank
    # Each of these is a sum for each asset, over its dates among those used.
    counts, totals = used @ present, used @ returns
    fitted = (design.basis.T * ((coefs * used) @ present)).sum(axis=0)
    # Returns are compared with their own dates' average, or the assets of good years would differ.
    averages = (used * returns.sum(axis=1) / equations.nobs.clip(min=1)) @ present
    counts = np.where(counts > 0, counts, np.nan)
    errors, spreads = (totals - fitted) / counts, (totals - averages) / counts
    total = np.nansum(spreads**2)
    rsquared = float(1 - np.nansum(errors**2) / total) if total else np.nan
    return CrossSections(used, (design.loadings @ coefs[:, used]).T, errors, rsquared)
