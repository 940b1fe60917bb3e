"""The three-stage Monte Carlo test of skewness and kurtosis."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from capmtest.simulation.engine import Engine, Stream
from capmtest.simulation.pvalues import monte_carlo_pvalue
from capmtest.statistics.arrays import Array
from capmtest.statistics.moments import mardia


class FitPvalues(NamedTuple):
    """How well each shape fits each sample, as (shapes, samples)."""

    skewness: Array
    kurtosis: Array
    combined: Array


def fit_pvalues(engine: Engine, basis: Array, stacks: Sequence[Array]) -> list[FitPvalues]:
    """For each stack of samples (count, T, width), which meets that many columns of the draws."""

    def statistic(errors: Array) -> Array:
        return np.stack([mardia(errors[..., : stack.shape[2]], basis) for stack in stacks], axis=1)

    streams = Stream.FIT_MEANS, Stream.FIT_REFERENCE, Stream.FIT_COMBINED
    stages = [engine.run(statistic, engine.family.shapes, stream) for stream in streams]
    uniforms = engine.options.generator(Stream.TIES).random(engine.options.n_sims + 1)
    results = []
    for i, stack in enumerate(stacks):
        observed = mardia(stack, basis)
        by_shape = ([stage[:, i] for stage in draws] for draws in zip(*stages, strict=True))
        pvalues = [_three_stages(observed, uniforms, *draws) for draws in by_shape]
        results.append(FitPvalues(*np.stack(pvalues, axis=1)))
    return results


def _three_stages(
    observed: Array, uniforms: Array, centring: Array, reference: Array, replicas: Array
) -> Array:
    """One set of draws centres the two statistics, a second turns them into p-values, and a third
    gives the null distribution of the smaller p-value.
    """
    count, usable = len(observed), np.isfinite(centring)
    centre = np.sum(centring, axis=0, where=usable) / np.maximum(usable.sum(axis=0), 1)
    excess, null = np.abs(np.vstack([observed, replicas]) - centre), np.abs(reference - centre)
    single = np.array([monte_carlo_pvalue(*pair) for pair in zip(excess.T, null.T, strict=True)])
    combined = np.where(np.isnan(excess).any(axis=1), np.nan, 1 - single.min(axis=0))
    both = monte_carlo_pvalue(combined[:count], combined[count:], uniforms)
    return np.vstack([single[:, :count], both])
