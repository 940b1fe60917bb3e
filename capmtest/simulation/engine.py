"""Draw errors in blocks of bounded memory and evaluate a statistic on them."""

from __future__ import annotations

import contextlib
import enum
import itertools
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special, stats

from capmtest.exceptions import warn
from capmtest.simulation.families import ErrorFamily, ScaleMixture, Shape, is_users_own
from capmtest.simulation.options import Options, generator
from capmtest.simulation.parallel import one_blas_thread, thread_count
from capmtest.simulation.progress import counting, portion
from capmtest.statistics.arrays import Array
from capmtest.statistics.rescaled import Rescaled, rescaled_coefs
from capmtest.statistics.whitening import whitened_coefs

MAX_EVALUATIONS = 20_000_000
# Each block has its own stream, so changing either of these changes every seeded result.
_BLOCK_DRAWS = 250
_BLOCK_ELEMENTS = 2**18

# Sharing pays from this many shapes, and up to this many columns.
_FEWEST_SHARING, _MOST_COLUMNS_SHARED = 4, 100
_SHAPES_AT_ONCE, _SCALES_AT_ONCE = 128, 2**21

# For judging the draws of a user's own family.
_FALSE_ALARM = 1e-9
_PROBE_ELEMENTS = 2**18
_PROBE_LAGS = 24

Statistic = Callable[[Array], Array]


@dataclass(frozen=True)
class SharedStatistic:
    """A statistic with a second form, for many shapes that share their normals."""

    of_errors: Statistic
    #: Gives the rows of each shape in turn.
    of_rescaled: Callable[[Rescaled], Iterable[Array]]

    def __call__(self, errors: Array) -> Array:
        return self.of_errors(errors)


def of_coefs(
    function: Statistic, basis: Array, width: int | None = None, row_a_draw: bool = True
) -> SharedStatistic:
    """A statistic that is a function of the whitened coefficients of the first `width` columns."""

    def of_rescaled(draws: Rescaled) -> Iterable[Array]:
        coefs = rescaled_coefs(draws.first(width), basis)
        if not row_a_draw:
            return map(function, coefs)
        rows = function(coefs.reshape(-1, *coefs.shape[2:]))
        return rows.reshape(*coefs.shape[:2], *rows.shape[1:])

    return SharedStatistic(lambda x: function(whitened_coefs(x[..., :width], basis)), of_rescaled)


class Stream(enum.IntEnum):
    """Independent sets of random numbers under one seed."""

    TEST = 0
    FIT_MEANS = 1
    FIT_REFERENCE = 2
    FIT_COMBINED = 3
    TIES = 4
    SEARCH = 5
    SIGNS = 6


class Engine:
    """Simulates T by n errors from one family. The same stream always gives the same draws.

    `positions` gives each row's place in the calendar, or None if the rows are consecutive.
    """

    def __init__(
        self,
        family: ErrorFamily,
        size: tuple[int, int],
        options: Options,
        positions: Callable[[], Array | None] = lambda: None,
    ) -> None:
        self.family, self.size, self.options, self._positions = family, size, options, positions
        self._watch_centre = is_users_own(family)
        if options.n_sims * len(family.shapes) > MAX_EVALUATIONS:
            raise ValueError(
                f"n_sims={options.n_sims:,} at each of {len(family.shapes)} shapes is past the "
                f"limit of {MAX_EVALUATIONS:,} in all; use a smaller n_sims or fewer shapes."
            )

    @cached_property
    def kept_dates(self) -> Array | None:
        """If the whole calendar is simulated, the dates in it that the sample has."""
        positions = None if self.family.serial is False else self._positions()
        if positions is None or not depends_on_the_past(self.family, *self.size):
            return None
        return positions

    def _draw(
        self, rng: np.random.Generator, count: int, shapes: Sequence[Shape]
    ) -> Iterator[Array]:
        dates = self.kept_dates
        if dates is None:
            yield from self.family.draw(rng, (count, *self.size), shapes)
            return
        try:
            for errors in self.family.draw(rng, (count, int(dates[-1]) + 1, self.size[1]), shapes):
                yield errors[:, dates]
        except (ValueError, IndexError) as error:
            raise ValueError(
                "The errors depend on earlier ones and the sample has gaps, so all "
                f"{dates[-1] + 1} dates of its calendar were asked for. That failed ({error}). If "
                f"the family is written for the sample's {len(dates)} rows, give it serial=False."
            ) from error

    def shares_normals(self, shapes: Sequence[Shape]) -> bool:
        """Whether a `SharedStatistic` is worked out by its second form at these shapes."""
        pays = len(shapes) >= _FEWEST_SHARING and self.size[1] <= _MOST_COLUMNS_SHARED
        is_built_in = isinstance(self.family, ScaleMixture) and not is_users_own(self.family)
        return pays and is_built_in and self.kept_dates is None

    def _evaluate(
        self,
        statistic: Statistic,
        rng: np.random.Generator,
        count: int,
        shapes: Sequence[Shape],
        means: list[Array],
    ) -> Iterator[Array]:
        """One block's rows at each shape. A user's own draws add their means to `means`."""
        family, (nobs, n) = self.family, self.size
        if isinstance(statistic, SharedStatistic) and self.shares_normals(shapes):
            assert isinstance(family, ScaleMixture)
            step = min(_SHAPES_AT_ONCE, 8 * max(1, _SCALES_AT_ONCE // (8 * count * nobs)))
            batches = (shapes[start : start + step] for start in range(0, len(shapes), step))
            for draws in family.rescaled(rng, (count, nobs, n), batches):
                yield from statistic.of_rescaled(draws)
            return
        for errors in self._draw(rng, count, shapes):
            if self._watch_centre:
                means.append(mean_moments(errors))
            yield statistic(errors)

    def run(
        self, statistic: Statistic, shapes: Sequence[Shape], stream: Stream = Stream.TEST
    ) -> list[Array]:
        """For each shape, the statistic's rows over all the draws.

        `statistic` takes errors (draws, T, n), which it must not change.
        """
        options = self.options
        dates = self.size[0] if self.kept_dates is None else int(self.kept_dates[-1]) + 1
        per_block = min(_BLOCK_DRAWS, max(2, _BLOCK_ELEMENTS // (dates * self.size[1])))
        starts = range(0, options.n_sims, per_block)
        seed, abandoned = options.seed, threading.Event()
        moments: list[Array] = []

        def block(start: int) -> list[Array]:
            count, rng = min(per_block, options.n_sims - start), generator(seed, stream, start)
            means: list[Array] = []
            found = self._evaluate(statistic, rng, count, shapes, means)
            with np.errstate(all="ignore"):
                rows = list(itertools.takewhile(lambda _: not abandoned.is_set(), found))
            moments.append(np.array(means))
            return rows

        threads = min(thread_count(options.n_jobs), len(starts))
        # A search over further shapes may follow this pass, and needs its part of the bar.
        share = len(shapes) / (len(shapes) + self.family.search_budget)
        with contextlib.ExitStack() as cleanup:
            cleanup.enter_context(portion(share))
            counted = cleanup.enter_context(counting(len(starts), options.progress, "Simulating"))
            pending: Iterator[list[Array]] = map(block, starts)
            if threads > 1:
                cleanup.enter_context(one_blas_thread())
                pool = ThreadPoolExecutor(threads)
                cleanup.callback(pool.shutdown, cancel_futures=True)
                # After Ctrl-C or an error, running blocks stop at their next shape.
                cleanup.callback(abandoned.set)
                pending = pool.map(block, starts)
            finished = counted(pending)
            blocks = [next(finished)]
            if len(starts) > 1:
                # Joining the blocks at the end takes as much memory again.
                block_bytes = sum(rows.nbytes for rows in blocks[0])
                require_memory(2 * block_bytes * options.n_sims // per_block, options)
            blocks.extend(finished)
        if self._watch_centre and any(is_off_centre(m, options.n_sims) for m in np.sum(moments, 0)):
            self._watch_centre = False
            warn(
                "The sampler's errors are not centred at zero, so the test takes their mean for "
                "part of the errors and its p-value for the intercepts is wrong. Subtract the "
                "distribution's mean in the sampler."
            )
        return [np.concatenate([rows[i] for rows in blocks]) for i in range(len(shapes))]


def require_memory(n_bytes: int, options: Options) -> None:
    """Refuse a simulation now if the system would later refuse it this much memory."""
    try:
        np.empty(n_bytes, dtype=np.uint8)  # never written to, so it costs neither time nor memory
    except MemoryError:
        raise ValueError(
            f"With n_sims={options.n_sims:,} the draws need about {n_bytes / 1e9:,.1f} GB of "
            "memory, which is more than there is. Use a smaller n_sims, or fewer shapes or assets."
        ) from None


def _is_not_zero(totals: Array, squares: Array, count: int, least: float = 0.0) -> bool:
    """Whether some mean of `count` independent values is surely not zero, nor under `least` s.d."""
    means = totals / count
    with np.errstate(all="ignore"):
        sizes = np.abs(means) / np.sqrt(np.maximum(squares / count - means**2, 0))
        critical = -special.stdtrit(count - 1, _FALSE_ALARM / totals.size) / np.sqrt(count - 1)
    return bool((sizes > np.maximum(critical, least)).any())


def mean_moments(errors: Array) -> Array:
    """(2, n): over the draws, the sums of each column's mean and of its square."""
    means = errors.mean(axis=1)
    return np.stack([means.sum(axis=0), (means**2).sum(axis=0)])


def is_off_centre(moments: Array, n_sims: int) -> bool:
    """Whether the `mean_moments` of all the draws show a mean that would move a test."""
    return _is_not_zero(moments[0], moments[1], n_sims, least=0.1)


def depends_on_the_past(family: ErrorFamily, nobs: int, n_columns: int) -> bool:
    """Whether the family's errors, or their sizes, are correlated over time."""
    if family.serial is not None:
        return family.serial
    count = max(40, _PROBE_ELEMENTS // (nobs * n_columns))
    for errors in family.draw(np.random.default_rng(0), (count, nobs, n_columns), family.shapes):
        # Ranks across draws have no heavy tails, and none of what is fixed about a date.
        columns = np.concatenate([errors[..., :10], errors.sum(axis=2, keepdims=True)], axis=2)
        levels = stats.rankdata(columns, axis=0) - (count + 1) / 2
        sizes = np.abs(levels) - np.abs(levels).mean(axis=0)
        products = np.column_stack(
            [
                part
                for series in (levels, sizes)
                for lag in range(1, min(_PROBE_LAGS + 1, nobs))
                for by_column in [np.einsum("dti,dti->di", series[:, lag:], series[:, :-lag])]
                for part in (by_column, by_column.sum(axis=1))
            ]
        )
        if _is_not_zero(products.sum(axis=0), (products**2).sum(axis=0), count):
            return True
    return False
