"""Workers and progress bars, for the engine and for studies."""

from __future__ import annotations

import contextvars
import functools
import sys
import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, TypeVar, cast

import joblib
import threadpoolctl

from capmtest.simulation.options import Options

T = TypeVar("T")
Item = TypeVar("Item")

# Inside a study or a window: the threads that a simulation there may use.
_task_threads: contextvars.ContextVar[int | None] = contextvars.ContextVar("threads", default=None)


def thread_count(n_jobs: int | None) -> int:
    """Threads for one simulation: by default every core, unless a study already has them."""
    if n_jobs is None:
        return _task_threads.get() or joblib.cpu_count()
    return int(n_jobs) if n_jobs > 0 else max(1, joblib.cpu_count() + 1 + int(n_jobs))


@functools.cache
def _blas() -> Any:
    return threadpoolctl.ThreadpoolController().select(user_api="blas")


def one_blas_thread() -> AbstractContextManager[object]:
    """For a simulation with threads of its own, from which BLAS's idle ones would take the cores.

    The limit is the whole process's, so only the main thread sets it.
    """
    is_main = threading.current_thread() is threading.main_thread()
    return cast(
        AbstractContextManager[object], _blas().limit(limits=1) if is_main else nullcontext()
    )


def tracked(items: Iterable[T], total: int, progress: bool | None, label: str) -> Iterable[T]:
    """Show a bar if asked, or by default once the work proves long, where a person can see it."""
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not (progress or (progress is None and watched and _task_threads.get() is None)):
        return items
    from tqdm.auto import tqdm

    delay, leave = 0 if progress else 2, bool(progress)
    return cast(Iterable[T], tqdm(items, desc=label, total=total, delay=delay, leave=leave))


def _as_task(function: Callable[[Item], T], threads: int, item: Item) -> T:
    token = _task_threads.set(threads)
    try:
        return function(item)
    finally:
        _task_threads.reset(token)


def parallel_map(
    function: Callable[[Item], T],
    items: Sequence[Item],
    options: Options,
    label: str,
) -> list[T]:
    """Apply `function` to each item, in order, on whatever backend joblib is configured with."""
    n_jobs, progress = options.n_jobs, options.progress
    alone = n_jobs is None and joblib.effective_n_jobs(None) == 1
    threads = thread_count(None) if alone else 1
    tasks = (functools.partial(_as_task, function, threads, item) for item in items)
    if not joblib.parallel.get_active_backend()[0].supports_return_generator:
        # The multiprocessing backend gives all results at once, and cannot send a lambda unaided.
        sendable = map(joblib.wrap_non_picklable_objects, tasks)
        calls = tracked((joblib.delayed(task)() for task in sendable), len(items), progress, label)
        return list(joblib.Parallel(n_jobs=n_jobs)(calls))
    results = joblib.Parallel(n_jobs, return_as="generator")(joblib.delayed(t)() for t in tasks)
    return list(tracked(results, len(items), progress, label))
