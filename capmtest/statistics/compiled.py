"""Decide whether a call goes to the numba kernels."""

from __future__ import annotations

import contextlib
import functools
import os
import threading
from collections.abc import Callable, Iterator
from typing import Protocol

from capmtest.exceptions import warn
from capmtest.statistics.arrays import Array


class Kernels(Protocol):
    """What the `kernels` package has."""

    def whiten(
        self, series: Array, basis: Array, lost_rank: float, with_resid: bool
    ) -> tuple[Array, Array, Array]: ...
    def mardia(self, series: Array, basis: Array, lost_rank: float) -> Array: ...
    def rescaled_coefs(
        self,
        normals: Array,
        basis: Array,
        scales: Array,
        pairs: tuple[Array, Array],
        least_share: float,
    ) -> Array: ...
    def rescaled_mardia(
        self,
        normals: Array,
        basis: Array,
        scales: Array,
        pairs: tuple[Array, Array],
        least_share: float,
        plan: tuple[Array, Array, Array],
    ) -> Array: ...
    def mixed_mardia(
        self,
        series: Array,
        k: int,
        scales: Array,
        products: Array,
        least_share: float,
        thirds: tuple[Array, Array, Array, Array],
    ) -> Array: ...
    def inverse_quadratic(self, matrices: Array, vectors: Array) -> Array: ...
    def garch_variances(
        self, squares: Array, alpha: Array, beta: Array, variances: Array
    ) -> Array: ...


# Taken for good by the first failure, so that only one of several threads warns.
_failed = threading.Lock()
_watchers: list[Callable[[bool], None]] = []


@functools.cache
def _kernels() -> Kernels | None:
    try:
        from capmtest.statistics import kernels
    except Exception:  # a broken numba or llvmlite raises much else than ImportError
        return None
    return kernels


def kernels_for(count: int) -> Kernels | None:
    """The compiled kernels for a stack of `count` problems, or None to use NumPy.

    One problem alone is an observed statistic, which is not worth loading numba for.
    """
    disabled = os.environ.get("CAPMTEST_DISABLE_NUMBA", "") not in ("", "0")
    return None if count < 2 or disabled or _failed.locked() else _kernels()


@contextlib.contextmanager
def watching_compilation(watcher: Callable[[bool], None]) -> Iterator[None]:
    """Within this block, call `watcher` with True while numba compiles, and False when it stops."""
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)


def report_compilation(is_compiling: bool) -> None:
    """Tell each current watcher whether numba is compiling."""
    for watcher in _watchers.copy():
        watcher(is_compiling)


@contextlib.contextmanager
def unless_kernel_fails() -> Iterator[None]:
    """Warn once and go on to the NumPy form if a kernel cannot be compiled, loaded or saved."""
    try:
        yield
    except MemoryError:  # the job's size is at fault, and not numba
        raise
    except Exception as error:  # numba and LLVM have no common class of error
        if _failed.acquire(blocking=False):
            cause = f"{type(error).__name__}: {error}".splitlines()[0].rstrip(":. ")
            warn(
                f"numba could not compile or load a loop ({cause}), so NumPy is used from here "
                "on. The p-values are the same, but take longer. Update or reinstall numba, or "
                "set the environment variable CAPMTEST_DISABLE_NUMBA=1 to do without it."
            )
