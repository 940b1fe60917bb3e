"""The figures. Matplotlib is imported only when one is drawn."""

from capmtest.render.plots.axes import Axes, Figure, row_of_axes, unit_of
from capmtest.render.plots.pvalues import (
    agreement,
    by_shape,
    by_value,
    closed_form_null,
    luck,
    power_curves,
    simulated_null,
)
from capmtest.render.plots.returns import frontier, market_line
from capmtest.render.plots.windows import pvalue_map, pvalues_by_window, sets_by_window

__all__ = [
    "Axes",
    "Figure",
    "agreement",
    "by_shape",
    "by_value",
    "closed_form_null",
    "frontier",
    "luck",
    "market_line",
    "power_curves",
    "pvalue_map",
    "pvalues_by_window",
    "row_of_axes",
    "sets_by_window",
    "simulated_null",
    "unit_of",
]
