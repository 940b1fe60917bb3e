"""How a kernel is compiled."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TypeVar, cast

import numba
from numba.core import event

from capmtest.statistics.compiled import report_compilation

Function = TypeVar("Function", bound=Callable[..., object])


class _CompilationListener(event.Listener):
    """Reports when numba compiles. Loading a kernel from the cache on disk is no such event."""

    # Compiling a function also compiles those that it calls. numba's own lock guards the count.
    depth = 0

    def on_start(self, _: event.Event) -> None:
        self.depth += 1
        report_compilation(True)

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1
        report_compilation(self.depth > 0)


event.register("numba:compile", _CompilationListener())


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the result on disk if there is anywhere to write it."""
    # Reordering sums lets them vectorise. The other fastmath flags assume that there is no NaN.
    jit = partial(numba.njit, nogil=True, fastmath={"reassoc", "contract"}, error_model="numpy")
    try:
        return cast(Function, jit(cache=True)(function))
    except RuntimeError:
        return cast(Function, jit(cache=False)(function))
