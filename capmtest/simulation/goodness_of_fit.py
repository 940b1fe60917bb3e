"""The three-stage Monte Carlo test of skewness and kurtosis."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from capmtest.simulation.engine import Engine, SharedStatistic, Statistic, Stream
from capmtest.simulation.families import Shape
from capmtest.simulation.progress import in_equal_portions, portion, shows_one_bar
from capmtest.simulation.pvalues import monte_carlo_pvalue
from capmtest.statistics.arrays import Array
from capmtest.statistics.rescaled import Rescaled
from capmtest.statistics.residual_shape.moments import mardia
from capmtest.statistics.residual_shape.rescaled_moments import rescaled_mardia, skewness_error

# For the progress bar: these three passes take most of the time of the test that they precede.
_SHARE_OF_A_CALL = 0.85


class FitPvalues(NamedTuple):
    """How well each shape fits each sample, as (shapes, samples)."""

    skewness: Array
    kurtosis: Array
    combined: Array


@shows_one_bar
def fit_pvalues(engine: Engine, basis: Array, stacks: Sequence[Array]) -> list[FitPvalues]:
    """For each stack of samples (count, T, width), which meets that many columns of the draws.

    The shared form of the skewness is the faster by working in single precision. A shape is
    simulated again in double precision if that rounding could have moved one of its p-values.
    """
    widths, shapes = [stack.shape[2] for stack in stacks], engine.family.shapes
    observed = [mardia(stack, basis) for stack in stacks]
    uniforms = engine.options.generator(Stream.TIES).random(engine.options.n_sims + 1)

    def in_full(errors: Array) -> Array:
        return np.stack([mardia(errors[..., :width], basis) for width in widths], axis=1)

    def shared(draws: Rescaled) -> Array:
        return np.stack([rescaled_mardia(draws.first(width), basis) for width in widths], axis=2)

    def simulate(statistic: Statistic, shapes: Sequence[Shape]) -> Iterator[tuple[Array, ...]]:
        streams = Stream.FIT_MEANS, Stream.FIT_REFERENCE, Stream.FIT_COMBINED
        stages = [engine.run(statistic, shapes, stream) for stream in in_equal_portions(streams)]
        return zip(*stages, strict=True)

    def pvalues(stages: Sequence[Array], errors: Sequence[float]) -> Array:
        found = (
            _three_stages(own, [stage[:, i] for stage in stages], uniforms, errors)
            for i, own in enumerate(observed)
        )
        return np.concatenate(list(found), axis=2)

    error = skewness_error(min(widths))
    errors = [error, -error] if engine.shares_normals(shapes) else [0.0]
    with portion(_SHARE_OF_A_CALL):
        drawn = simulate(SharedStatistic(in_full, shared), shapes)
    extremes = np.array([pvalues(stages, errors) for stages in drawn])
    found, unsure = extremes[:, 0], (extremes[:, 0] != extremes[:, -1]).any(axis=(1, 2))
    if unsure.any():
        with portion(unsure.mean()):
            again = simulate(in_full, list(itertools.compress(shapes, unsure)))
        found[unsure] = [pvalues(stages, [0.0])[0] for stages in again]
    ends = np.cumsum([len(stack) for stack in stacks])[:-1]
    return [FitPvalues(*part.swapaxes(0, 1)) for part in np.split(found, ends, axis=2)]


def _three_stages(
    observed: Array, stages: Sequence[Array], uniforms: Array, errors: Sequence[float]
) -> Array:
    """One set of draws centres the two statistics, a second turns them into p-values, and a third
    gives the null distribution of the smaller p-value.

    Gives (errors, 3, samples). A relative error in the skewness is taken to count wholly against
    the samples, or wholly for them if it is negative.
    """
    (centring, reference, replicas), count = stages, len(observed)
    usable = np.isfinite(centring)
    centre = np.sum(centring, axis=0, where=usable) / np.maximum(usable.sum(axis=0), 1)
    excess, null = np.abs(np.vstack([observed, replicas]) - centre), np.abs(reference - centre)
    size, lost = excess[:, 0] + centre[0], np.isnan(excess[:, 0] + excess[:, 1])
    size[count:] *= -1
    kurtosis, found = monte_carlo_pvalue(excess[:, 1], null[:, 1]), []
    for skewness in monte_carlo_pvalue(excess[:, 0] + np.outer(errors, size), null[:, 0]):
        combined = np.where(lost, np.nan, 1 - np.minimum(skewness, kurtosis))
        both = monte_carlo_pvalue(combined[:count], combined[count:], uniforms)
        found.append([skewness[:count], kurtosis[:count], both])
    return np.array(found)
