"""How much to simulate, from which seed and on how many workers, as one value."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

import numpy as np

from capmtest.arguments import whole_number

Seed = int | np.random.Generator | None

MAX_SIMS = 1_000_000


@dataclass(frozen=True, kw_only=True)
class Options:
    """A call's `n_sims`, `rng`, `n_jobs` and `progress`, checked."""

    n_sims: int = 999
    rng: Seed = None
    n_jobs: int | None = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        rng = self.rng
        n_jobs = self.n_jobs
        is_seed = isinstance(rng, Integral) and not isinstance(rng, bool) and int(rng) >= 0
        if isinstance(rng, np.random.RandomState):
            raise ValueError(
                "rng cannot be a RandomState. Write rng=0 or another seed, or "
                "rng=np.random.default_rng(0)."
            )
        if not (rng is None or is_seed or isinstance(rng, np.random.Generator)):
            raise ValueError(
                f"rng must be a seed (a whole number, 0 or more) or a numpy Generator; got {rng!r}."
            )
        if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
            raise ValueError(f"n_jobs must be a number of workers, or -1 for all; got {n_jobs!r}.")
        if self.progress not in (None, True, False):
            raise ValueError(f"progress must be True, False or None; got {self.progress!r}.")
        object.__setattr__(self, "n_sims", whole_number("n_sims", self.n_sims, 1, MAX_SIMS))

    @cached_property
    def seed(self) -> int:
        """The call's seed. It is drawn on first use, so a closed form uses no random number."""
        return as_seed(self.rng)

    def generator(self, *key: int) -> np.random.Generator:
        """The stream of random numbers that has this key, under the call's seed."""
        return generator(self.seed, *key)


def as_seed(rng: Seed) -> int:
    """A seed that repeats the run: the one given, or one drawn from the generator."""
    if rng is None or isinstance(rng, np.random.Generator):
        return int(np.random.default_rng(rng).integers(2**63))
    return int(rng)


def generator(seed: int, *key: int) -> np.random.Generator:
    """An independent stream for each key, none of them that of `default_rng(seed)`."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))
