"""The three-stage Monte Carlo test of skewness and kurtosis: BDK-2003, appendix B.2."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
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
# The columns of what `mardia` returns.
_SK, _KU = 0, 1


class FitPvalues(NamedTuple):
    """How well each shape fits each sample, as (shapes, samples)."""

    skewness: Array
    kurtosis: Array
    combined: Array


class _Stages(NamedTuple):
    """Three independent sets of N draws of Mardia's SK and KU, at one shape of the errors."""

    centring: Array  # steps A1 to A3, for the means under the null
    reference: Array  # steps B2 to B4, for the p-value of each statistic
    replicas: Array  # step C2, for the p-value of the two together


@shows_one_bar
def fit_pvalues(engine: Engine, basis: Array, stacks: Sequence[Array]) -> list[FitPvalues]:
    """Test each shape of the engine's family against each stack of samples (count, T, width).

    A stack is compared with the first `width` columns of the draws. `basis` (T, k) is an
    orthonormal basis of the regressors. A test's pretest passes one stack of one sample, and the
    paper's algorithm is then `_simulate_stages` and `_pvalues_at_shape`, with N0 = N1 = N = n_sims.

    When the shapes share their normals, the skewness is summed in single precision, for speed. A
    shape is simulated again in double precision if that rounding could move one of its p-values.
    To audit a result without that arithmetic, give a family of one shape and set
    CAPMTEST_DISABLE_NUMBA=1: only the NumPy form of `mardia` then runs.
    """
    widths = [stack.shape[2] for stack in stacks]
    shapes = engine.family.shapes
    observed = [mardia(stack, basis) for stack in stacks]
    uniforms = engine.options.generator(Stream.TIES).random(engine.options.n_sims + 1)

    def in_double(errors: Array) -> Array:
        return np.stack([mardia(errors[..., :width], basis) for width in widths], axis=1)

    def in_single(draws: Rescaled) -> Array:
        by_width = [rescaled_mardia(draws.first_columns(width), basis) for width in widths]
        return np.stack(by_width, axis=2)

    def pvalues(stages: _Stages, roundings: Sequence[float]) -> Array:
        """The p-values at one shape, as (roundings, 3, the samples of all the stacks)."""
        by_stack = []
        for place, samples in enumerate(observed):
            stack_stages = _Stages(*(stage[:, place] for stage in stages))
            by_stack.append(_pvalues_at_shape(samples, stack_stages, uniforms, roundings))
        return np.concatenate(by_stack, axis=2)

    margin = skewness_error(min(widths))
    roundings = [margin, -margin] if engine.shares_normals(shapes) else [0.0]
    with portion(_SHARE_OF_A_CALL):
        drawn = _simulate_stages(engine, SharedStatistic(in_double, in_single), shapes)
    by_rounding = np.array([pvalues(stages, roundings) for stages in drawn])
    by_shape = by_rounding[:, 0]
    is_unsure = (by_rounding[:, 0] != by_rounding[:, -1]).any(axis=(1, 2))
    if is_unsure.any():
        with portion(is_unsure.mean()):
            drawn = _simulate_stages(engine, in_double, list(itertools.compress(shapes, is_unsure)))
        by_shape[is_unsure] = [pvalues(stages, [0.0])[0] for stages in drawn]
    stack_ends = np.cumsum([len(stack) for stack in stacks])[:-1]
    return [FitPvalues(*part.swapaxes(0, 1)) for part in np.split(by_shape, stack_ends, axis=2)]


def _simulate_stages(
    engine: Engine, statistic: Statistic, shapes: Sequence[Shape]
) -> list[_Stages]:
    """The three sets of draws at each shape, each set from its own stream."""
    streams = Stream.FIT_MEANS, Stream.FIT_REFERENCE, Stream.FIT_COMBINED
    by_stream = [engine.run(statistic, shapes, stream) for stream in in_equal_portions(streams)]
    return [_Stages(*at_shape) for at_shape in zip(*by_stream, strict=True)]


def _pvalues_at_shape(
    observed: Array, stages: _Stages, uniforms: Array, roundings: Sequence[float]
) -> Array:
    """The p-values of ESK, EKU and CSK (BDK-2003, 5.4 to 5.6), as (roundings, 3, samples).

    `observed` (samples, 2) and each stage (N, 2) hold SK and KU. `uniforms` (N + 1,) break the ties
    of CSK, which is discrete. Each of `roundings` is a relative error in SK, which is counted
    wholly against the samples, or wholly for them if it is negative.
    """
    n_samples = len(observed)

    # Steps A1 to A3: the means under the null, over the draws that gave a statistic.
    is_usable = np.isfinite(stages.centring)
    n_usable = np.maximum(is_usable.sum(axis=0), 1)
    means = np.sum(stages.centring, axis=0, where=is_usable) / n_usable

    # Equations 5.4 and 5.5. The replicas are treated as the samples are, in the rows below them.
    excess = np.abs(np.vstack([observed, stages.replicas]) - means)
    reference = np.abs(stages.reference - means)
    is_undefined = np.isnan(excess[:, _SK] + excess[:, _KU])

    # Not in the paper: with roundings of [0], `excess_skewness` is just ESK. Otherwise it is ESK at
    # its least favourable. A relative error in SK is at most that share of |SK - mean| + mean, and
    # it moves the rank furthest if the samples err one way and their replicas the other.
    rounding_scale = excess[:, _SK] + means[_SK]
    rounding_scale[n_samples:] *= -1
    excess_skewness = excess[:, _SK] + np.outer(roundings, rounding_scale)

    # Step B5: the p-value of each statistic alone.
    kurtosis = monte_carlo_pvalue(excess[:, _KU], reference[:, _KU])
    by_rounding = []
    for skewness in monte_carlo_pvalue(excess_skewness, reference[:, _SK]):
        # Steps C1, C3 and C4: CSK of equation 5.6, and the samples' rank among the replicas.
        csk = np.where(is_undefined, np.nan, 1 - np.minimum(skewness, kurtosis))
        combined = monte_carlo_pvalue(csk[:n_samples], csk[n_samples:], uniforms)
        by_rounding.append([skewness[:n_samples], kurtosis[:n_samples], combined])
    return np.array(by_rounding)
