"""Draw errors in blocks of bounded memory and evaluate a statistic on them."""

from __future__ import annotations

import enum
import itertools
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from capmtest.exceptions import warn
from capmtest.simulation.families import ErrorFamily, ScaleMixture, Shape, is_users_own
from capmtest.simulation.options import Options, generator
from capmtest.simulation.parallel import thread_map
from capmtest.simulation.progress import counting, portion
from capmtest.simulation.sampler_checks import depends_on_the_past, is_off_centre, mean_moments
from capmtest.statistics.arrays import Array
from capmtest.statistics.rescaled import Rescaled, rescaled_coefs
from capmtest.statistics.whitening import whitened_coefs

MAX_EVALUATIONS = 20_000_000
# Each block has its own stream, so changing either of these changes every seeded result.
_BLOCK_DRAWS = 250
_BLOCK_ELEMENTS = 2**18

# Sharing the normals saves time from this many shapes, and up to this many columns.
_FEWEST_SHARING = 4
_MOST_COLUMNS_SHARED = 100
# Shapes that share their normals are taken in batches, to bound the memory of their scales.
_SHAPES_AT_ONCE = 128
_SCALES_AT_ONCE = 2**21

Statistic = Callable[[Array], Array]


@dataclass(frozen=True)
class SharedStatistic:
    """A statistic with a second, faster form for Student's t and for mixtures of normals.

    Every shape of such a family rescales the dates of one set of normals, so `of_rescaled` can
    work out the statistic at many shapes in one pass. `of_errors` takes errors (draws, T, n).
    """

    of_errors: Statistic
    #: Gives the rows of each shape in turn.
    of_rescaled: Callable[[Rescaled], Iterable[Array]]

    def __call__(self, errors: Array) -> Array:
        return self.of_errors(errors)


def of_coefs(
    function: Statistic, basis: Array, width: int | None = None, row_a_draw: bool = True
) -> SharedStatistic:
    """A statistic that is a function of the whitened coefficients of the first `width` columns.

    `function` takes them as (draws, width, k). Unless it returns one row for each draw,
    `row_a_draw` must be False, and it is then called on one shape at a time.
    """

    def of_rescaled(draws: Rescaled) -> Iterable[Array]:
        coefs = rescaled_coefs(draws.first_columns(width), basis)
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
        self.family = family
        self.size = size
        self.options = options
        self._positions = positions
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
        """The errors (count, T, n) at each shape in turn, on the dates that the sample has."""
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
        moments: list[Array],
    ) -> Iterator[Array]:
        """One block's rows at each shape. A user's draws add their `mean_moments` to `moments`."""
        family = self.family
        (nobs, n) = self.size
        if isinstance(statistic, SharedStatistic) and self.shares_normals(shapes):
            assert isinstance(family, ScaleMixture)
            step = min(_SHAPES_AT_ONCE, 8 * max(1, _SCALES_AT_ONCE // (8 * count * nobs)))
            batches = (shapes[start : start + step] for start in range(0, len(shapes), step))
            for draws in family.rescaled(rng, (count, nobs, n), batches):
                yield from statistic.of_rescaled(draws)
            return
        for errors in self._draw(rng, count, shapes):
            if self._watch_centre:
                moments.append(mean_moments(errors))
            yield statistic(errors)

    def _draws_per_block(self) -> int:
        """How many draws are made at once, so that a block's memory is bounded."""
        n_dates = self.size[0] if self.kept_dates is None else int(self.kept_dates[-1]) + 1
        return min(_BLOCK_DRAWS, max(2, _BLOCK_ELEMENTS // (n_dates * self.size[1])))

    def run(
        self, statistic: Statistic, shapes: Sequence[Shape], stream: Stream = Stream.TEST
    ) -> list[Array]:
        """For each shape, the statistic's rows over all the draws.

        `statistic` takes errors (draws, T, n), which it must not change. Each block of draws has
        its own random numbers, so the result does not depend on the number of threads.
        """
        options = self.options
        per_block = self._draws_per_block()
        starts = range(0, options.n_sims, per_block)
        seed = options.seed  # drawn on first use, which must not happen in several threads
        abandoned = threading.Event()
        moments_by_block: list[Array] = []

        def block(start: int) -> list[Array]:
            count = min(per_block, options.n_sims - start)
            moments: list[Array] = []
            evaluated = self._evaluate(
                statistic, generator(seed, stream, start), count, shapes, moments
            )
            with np.errstate(all="ignore"):
                rows = list(itertools.takewhile(lambda _: not abandoned.is_set(), evaluated))
            moments_by_block.append(np.array(moments))
            return rows

        # A search over further shapes may follow this pass, and needs its part of the bar.
        share = len(shapes) / (len(shapes) + self.family.search_budget)
        with (
            portion(share),
            counting(len(starts), options.progress, "Simulating") as counted,
            thread_map(block, starts, options.n_jobs, abandoned) as pending,
        ):
            finished = counted(pending)
            blocks = [next(finished)]
            if len(starts) > 1:
                # Joining the blocks at the end takes as much memory again.
                block_bytes = sum(rows.nbytes for rows in blocks[0])
                require_memory(2 * block_bytes * options.n_sims // per_block, options)
            blocks.extend(finished)
        if self._watch_centre:
            self._warn_if_off_centre(np.sum(moments_by_block, axis=0))
        return [np.concatenate([rows[i] for rows in blocks]) for i in range(len(shapes))]

    def _warn_if_off_centre(self, moments_by_shape: Array) -> None:
        """Warn, once for this engine, if a user's draws have a mean that is not zero."""
        if any(is_off_centre(moments, self.options.n_sims) for moments in moments_by_shape):
            self._watch_centre = False
            warn(
                "The sampler's errors are not centred at zero, so the test takes their mean for "
                "part of the errors and its p-value for the intercepts is wrong. Subtract the "
                "distribution's mean in the sampler."
            )


def require_memory(n_bytes: int, options: Options) -> None:
    """Refuse a simulation now if the system would later refuse it this much memory."""
    try:
        np.empty(n_bytes, dtype=np.uint8)  # never written to, so it costs neither time nor memory
    except MemoryError:
        raise ValueError(
            f"With n_sims={options.n_sims:,} the draws need about {n_bytes / 1e9:,.1f} GB of "
            "memory, which is more than there is. Use a smaller n_sims, or fewer shapes or assets."
        ) from None
