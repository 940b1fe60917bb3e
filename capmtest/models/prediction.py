"""Match the coefficients and the new regressors that ``predict`` is given with a model's own."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from capmtest.arguments import quoted
from capmtest.data.columns import Block, as_block, names_of
from capmtest.data.sample import CONSTANT, Sample, with_constant
from capmtest.statistics.arrays import Array


def coefficients(params: Any, regressors: list[str], equations: list[str]) -> Array:
    """`params` as a matrix of these regressors by these equations.

    A frame is matched by its labels. A vector holds the equations one after another.
    """
    if isinstance(params, pd.DataFrame):
        labelled = params.set_axis(names_of(params.index)).set_axis(
            names_of(params.columns), axis=1
        )
        params = labelled.loc[regressors, equations]
    values, shape = np.asarray(params, dtype=float), (len(regressors), len(equations))
    if values.shape not in (shape, (shape[0] * shape[1],)):
        raise ValueError(f"params has shape {values.shape}; expected {shape}, or that as a vector.")
    return values.reshape(shape, order="F")


def new_regressors(sample: Sample, exog: Any, adds_constant: bool) -> tuple[Array, pd.Index | None]:
    """The regressors for the rows of `exog`, and those rows' labels if `exog` is a table.

    Columns are matched by name if both `exog` and the sample have names. With no `exog` the rows
    are the sample's. A model that `adds_constant` takes the factors with or without one.
    """
    if exog is None:
        return sample.exog, sample.index if sample.labelled else None
    names = sample.exog_names
    n_given = len(names) - 1 if adds_constant else len(names)
    if isinstance(exog, pd.Series) and set(names_of(exog.index)) <= set(names):
        exog = exog.to_frame().T
    elif np.ndim(exog) == 1 and not isinstance(exog, pd.Series) and n_given > 1:
        exog = [exog]
    block = as_block("exog", exog, "x")
    by_name = block.named and sample.labelled
    if adds_constant:
        block = with_constant(_factors(block, n_given, by_name))
    values = block.values
    if by_name:
        if absent := [name for name in names if name not in block.names]:
            raise ValueError(
                f"exog lacks the columns {quoted(absent)}; add them, or pass an array."
            )
        values = values[:, [block.names.index(name) for name in names]]
    if values.shape[1] != len(names):
        raise ValueError(f"exog has shape {np.shape(exog)}; expected {quoted(names)}.")
    if not block.named:
        return values, None
    return values, pd.RangeIndex(len(values)) if block.index is None else block.index


def _factors(exog: Block, n_factors: int, by_name: bool) -> Block:
    """The columns of `exog` other than the constant."""
    # A factor may be 1 too, so the constant is known by its name, or by being one too many.
    keep = np.ones(len(exog.names), dtype=bool)
    if by_name:
        keep = np.array([name != CONSTANT for name in exog.names])
    elif len(exog.names) > n_factors:
        keep[np.flatnonzero((exog.values == 1).all(axis=0))[:1]] = False
    return replace(exog, values=exog.values[:, keep], columns=exog.columns[keep])
