"""Compiled twins of the hot loops.

The NumPy forms, with the formulas and their sources, are `whitening.whiten`,
`residual_shape.moments.mardia`, `elimination.inverse_quadratic`, `rescaled.rescaled_coefs`,
`residual_shape.rescaled_moments.rescaled_mardia` (for `mixed_mardia` too) and
`capmtest.simulation.families.garch_variances`.
"""

from capmtest.statistics.kernels.draws import garch_variances, inverse_quadratic, mardia, whiten
from capmtest.statistics.kernels.mixed import mixed_mardia
from capmtest.statistics.kernels.rescaled import rescaled_coefs, rescaled_mardia

__all__ = [
    "garch_variances",
    "inverse_quadratic",
    "mardia",
    "mixed_mardia",
    "rescaled_coefs",
    "rescaled_mardia",
    "whiten",
]
