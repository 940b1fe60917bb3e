"""Decide whether a call goes to the numba kernels."""

from __future__ import annotations

import contextlib
import functools
import os
import pickle
from collections.abc import Iterator
from typing import Protocol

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


_failures: list[Exception] = []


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
    if count < 2 or _failures or os.environ.get("CAPMTEST_DISABLE_NUMBA", "") not in ("", "0"):
        return None
    return _kernels()


@contextlib.contextmanager
def unless_cache_fails() -> Iterator[None]:
    """Go on to the NumPy form if a kernel finds its cache damaged, or the disk full."""
    try:
        yield
    except (OSError, EOFError, pickle.UnpicklingError) as error:
        _failures.append(error)
