"""What print calls each column of a frame, and how it writes the column's numbers."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from capmtest.render.style import Style
from capmtest.results.diagnostics import NULLS

_NAMES = {
    "f": "F",
    "f_statistic": "F statistic",
    "information": "information kept",
    "least_adjusted_pvalue": "smallest adjusted p-value",
    "max_pvalue": "maximum over shapes",
    "mean_abs_alpha": "mean absolute alpha",
    "mean_rsquared": "mean R-squared",
    "n_assets": "assets",
    "n_assets_dropped": "assets dropped",
    "smallest_pvalue": "smallest possible p-value",
    "n_blocks": "blocks",
    "n_mispriced": "mispriced",
    "n_significant": "alphas with |t| of 1.96 or more",
    "nobs": "observations",
    "pvalue": "p-value",
    "q": "minimum distance, q",
    "risk_free_share": "risk-free share",
    "rsquared": "R-squared",
    "sharpe_benchmark": "factors' Sharpe ratio",
    "sharpe_max": "maximum Sharpe ratio",
    "t_squared": "squared t",
    "w": "W",
    "w_mean": "mean of W under the null",
    "w_std": "std dev of W under the null",
    "w_u": "W with the unbiased covariance",
    "zero_beta": "zero-beta rate",
    "zero_beta_se": "Wald standard error",
} | {key: name for key, (name, _) in NULLS.items()}
_RETURNS = ("alpha", "estimate", "mean_abs_alpha", "zero_beta", "zero_beta_se")


def column_name(key: str, capital: bool = False) -> str:
    """The column in words."""
    name = _NAMES.get(key) or key.removesuffix("_pvalue") + " p-value" * key.endswith("_pvalue")
    if key not in _NAMES and key.endswith(("_f", "_t", "_statistic")):
        name = " ".join(map(column_name, key.rsplit("_", 1)))
    return name[0].upper() + name[1:] if capital else name


def is_return(key: str) -> bool:
    return key in _RETURNS


def column_cells(key: str, values: Sequence[float], style: Style, alone: bool = False) -> list[str]:
    """The numbers as text; one that stands `alone` gets more digits than a column would."""
    if key.endswith("pvalue") or key in NULLS:
        return [style.pvalue(value) for value in values]
    if key.startswith("n_") or key == "nobs":
        return ["" if pd.isna(count) else f"{count:.0f}" for count in values]
    scaled = [value * (style.unit if is_return(key) else 1) for value in values]
    return [style.number(value) for value in scaled] if alone else style.column(scaled)
