"""Seeds, workers and progress bars, for the engine and for studies."""

from __future__ import annotations

import contextvars
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from numbers import Integral
from typing import Any, TypeVar

import joblib
import numpy as np

Seed = int | np.random.Generator | None
T = TypeVar("T")

# Inside a study or a window: the threads that a simulation there may use.
_task_threads: contextvars.ContextVar[int | None] = contextvars.ContextVar("threads", default=None)


def check_options(rng: Seed, n_jobs: int | None, progress: bool | None) -> None:
    """Refuse a seed, a number of workers or a progress switch that makes no sense."""
    is_seed = isinstance(rng, Integral) and not isinstance(rng, bool) and int(rng) >= 0
    if not (rng is None or is_seed or isinstance(rng, np.random.Generator)):
        raise ValueError(
            f"rng must be a seed (a whole number, 0 or more) or a numpy Generator; got {rng!r}."
        )
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(f"n_jobs must be a number of workers, or -1 for all; got {n_jobs!r}.")
    if progress not in (None, True, False):
        raise ValueError(f"progress must be True, False or None; got {progress!r}.")


def as_seed(rng: Seed) -> int:
    """A seed that repeats the run: the one given, or one drawn from the generator."""
    if rng is None or isinstance(rng, np.random.Generator):
        return int(np.random.default_rng(rng).integers(2**63))
    return int(rng)


def generator(seed: int, *key: int) -> np.random.Generator:
    """An independent stream for each key, none of them that of `default_rng(seed)`."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=key)))


def thread_count(n_jobs: int | None) -> int:
    """Threads for one simulation: by default every core, unless a study already has them."""
    if n_jobs is None:
        return _task_threads.get() or joblib.cpu_count()
    return int(n_jobs) if n_jobs > 0 else max(1, joblib.cpu_count() + 1 + int(n_jobs))


def tracked(items: Iterable[T], total: int, progress: bool | None, label: str) -> Iterable[T]:
    """Show a bar if asked, or by default once the work proves long, where a person can see it."""
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not (progress or (progress is None and watched and _task_threads.get() is None)):
        return items
    from tqdm.auto import tqdm

    return tqdm(items, desc=label, total=total, delay=0 if progress else 2, leave=bool(progress))


def _as_task(function: Callable[[Any], T], threads: int, item: Any) -> T:
    token = _task_threads.set(threads)
    try:
        return function(item)
    finally:
        _task_threads.reset(token)


def parallel_map(
    function: Callable[[Any], T],
    items: Sequence[Any],
    n_jobs: int | None,
    progress: bool | None,
    label: str,
) -> list[T]:
    """Apply `function` to each item, in order, on whatever backend joblib is configured with."""
    alone = n_jobs is None and joblib.effective_n_jobs(None) == 1
    threads = thread_count(None) if alone else 1
    tasks = (partial(_as_task, function, threads, item) for item in items)
    if not joblib.parallel.get_active_backend()[0].supports_return_generator:
        # The multiprocessing backend gives all results at once, and cannot send a lambda unaided.
        sendable = map(joblib.wrap_non_picklable_objects, tasks)
        calls = tracked((joblib.delayed(task)() for task in sendable), len(items), progress, label)
        return list(joblib.Parallel(n_jobs=n_jobs)(calls))
    results = joblib.Parallel(n_jobs, return_as="generator")(joblib.delayed(t)() for t in tasks)
    return list(tracked(results, len(items), progress, label))
