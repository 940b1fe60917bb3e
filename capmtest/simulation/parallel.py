"""Threads and worker processes, for the engine and for studies."""

from __future__ import annotations

import contextvars
import functools
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, TypeVar, cast

import joblib
import threadpoolctl

from capmtest.simulation.options import Options
from capmtest.simulation.progress import counting, without_bar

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
    """Hold BLAS to one thread, as its idle ones would take the cores from a simulation's own.

    The limit is the whole process's, so only the main thread sets it.
    """
    is_main = threading.current_thread() is threading.main_thread()
    return cast(
        AbstractContextManager[object], _blas().limit(limits=1) if is_main else nullcontext()
    )


@contextmanager
def thread_map(
    function: Callable[[Item], T],
    items: Sequence[Item],
    n_jobs: int | None,
    abandoned: threading.Event,
) -> Iterator[Iterator[T]]:
    """Give the results of `function` on each item, in order, as threads work them out.

    After Ctrl-C or an error in the block, waiting items are cancelled and `abandoned` is set, so
    that `function` can stop early on those that are running.
    """
    threads = min(thread_count(n_jobs), len(items))
    if threads == 1:
        yield map(function, items)
        return
    with one_blas_thread():
        pool = ThreadPoolExecutor(threads)
        try:
            yield pool.map(function, items)
        finally:
            abandoned.set()
            pool.shutdown(cancel_futures=True)


def _as_task(function: Callable[[Item], T], threads: int, item: Item) -> T:
    """Call `function` with this many threads for its simulations, and with no bar of its own."""
    token = _task_threads.set(threads)
    try:
        with without_bar():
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
    n_jobs = options.n_jobs
    alone = n_jobs is None and joblib.effective_n_jobs(None) == 1
    threads = thread_count(None) if alone else 1
    tasks = (functools.partial(_as_task, function, threads, item) for item in items)
    with counting(len(items), options.progress, label) as counted:
        if joblib.parallel.get_active_backend()[0].supports_return_generator:
            calls = (joblib.delayed(task)() for task in tasks)
            return list(counted(joblib.Parallel(n_jobs, return_as="generator")(calls)))
        # The multiprocessing backend gives all results at once, so the tasks are counted as they
        # are sent. It cannot send a lambda unaided.
        sendable = map(joblib.wrap_non_picklable_objects, tasks)
        return list(joblib.Parallel(n_jobs)(counted(joblib.delayed(task)() for task in sendable)))
