"""A fitted sample as a pricing model: which premia it has, and what they take."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from capmtest.data.columns import names_of
from capmtest.exceptions import SampleError
from capmtest.inference.fitted_sample import FittedSample
from capmtest.remarks import Remark
from capmtest.statistics.premia.exact import PricingErrors

ZERO_BETA = "zero_beta"


class Pricing(NamedTuple):
    """A fitted sample, and whether the model has a zero-beta rate."""

    data: FittedSample
    zero_beta: bool

    @property
    def labels(self) -> pd.Index:
        """The premia's labels: the zero-beta rate's, if there is one, and then the factors'."""
        labels = self.data.sample.exog_labels[1:].tolist()
        if self.zero_beta:
            labels.insert(0, ZERO_BETA)
        return pd.Index(labels, tupleize_cols=False)

    @property
    def names(self) -> list[str]:
        """The premia's labels as text."""
        return names_of(self.labels)

    def errors(self) -> PricingErrors:
        """The pricing errors for exact inference, if the residuals' covariance has an inverse."""
        fit = self.data.fit
        self.data.require_independent()
        if not fit.nonsingular:
            raise SampleError(
                f"Too few rows: inverting the covariance of {fit.n_equations} assets takes "
                f"{fit.n_equations + fit.n_regressors} observations, and there are {fit.nobs}. Use "
                'fewer assets. The OLS premia, and premia_test with dist="split-half", take any '
                "number."
            )
        return PricingErrors(fit, self.zero_beta)

    def likelihood_ratios(self) -> tuple[float, float]:
        """The LR statistics of the model and of reduced rank, each against the free regression.

        As the premia grow without bound the mean returns cease to count, and the best fit is that
        of betas of reduced rank. So the second less the first is the likelihood ratio of infinite
        premia against the maximum-likelihood ones, which is one restriction.
        """
        errors = self.errors()
        nobs = self.data.fit.nobs
        of_model = float(errors.smallest([], np.empty(0)))
        return nobs * math.log1p(of_model), nobs * math.log1p(errors.identification())

    def fits_better_than_reduced_rank(self, alpha: float) -> bool:
        """Whether the likelihood ratio rejects infinite premia, by chi-square(1) at this level."""
        of_model, of_reduced_rank = self.likelihood_ratios()
        return bool(of_reduced_rank - of_model > special.chdtri(1, alpha))

    def infinite_optimum(self) -> Remark | None:
        """A caution, if infinite premia are within one standard error of the likelihood's peak.

        A likelihood ratio of one marks a standard error, whatever the parametrisation.
        """
        of_model, of_reduced_rank = self.likelihood_ratios()
        if of_reduced_rank - of_model > 1:
            return None
        note = (
            "The maximum-likelihood premia are infinite in practice, so their values mean nothing: "
            f"the model (LR = {of_model:.3f}) fits hardly better than betas of reduced rank "
            f"(LR = {of_reduced_rank:.3f}), which is its limit as the premia grow without bound."
        )
        return Remark(note, "Use premia_confset, or drop a factor whose betas differ little.")

    def require_assets(self, spare: int, purpose: str) -> None:
        """Refuse a sample that has not `spare` more assets than premia, for the `purpose` named."""
        n = self.data.fit.n_equations
        count = len(self.labels)
        if n < count + spare:
            raise SampleError(
                f"Too few assets: {purpose} {count} premia takes at least {count + spare}, and "
                f"there are {n}. Add assets, or drop factors."
            )
