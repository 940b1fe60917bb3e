"""One progress bar for a whole call, however many passes over the draws it makes.

The bar runs from 0 to 1. A loop under `counting` fills what is left of it, so work that has more
to follow is put in a `portion`, or in a loop over `in_equal_portions`.
"""

from __future__ import annotations

import contextlib
import contextvars
import functools
import sys
import threading
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any, ParamSpec, TypeVar

from capmtest.statistics.compiled import watching_compilation

Arguments = ParamSpec("Arguments")
Item = TypeVar("Item")
Returned = TypeVar("Returned")
Counted = Callable[[Iterable[Any]], Iterator[Any]]

# Unless a bar was asked for, it appears only after this many seconds.
_DELAY = 2.0
# The portions are estimates, so 100% is kept for when the call has ended.
_ALMOST_DONE = 0.99
_FORMAT = "{l_bar}{bar}| {elapsed}<{remaining}"
_COMPILING = "Compiling with numba (first use only)"


class _Bar:
    """How far a call has got, and the line on the screen that shows it."""

    def __init__(self, hidden: bool = False) -> None:
        self.done = 0.0
        self.end_of_portion = 1.0
        self._hidden = hidden
        self._progress: bool | None = False
        self._label = ""
        self._is_compiling = False
        self._started = time.monotonic()
        self._line: Any = None
        # numba compiles in whichever thread first needs a kernel.
        self._drawing = threading.Lock()

    def begin(self, label: str, progress: bool | None) -> None:
        """Name the work that starts now. `progress` is the call's own argument."""
        self._label = label
        self._progress = progress
        self._draw()

    def advance(self, step: float) -> None:
        self.done += step
        self._draw()

    def note_compilation(self, is_compiling: bool) -> None:
        self._is_compiling = is_compiling
        self._draw()

    def _is_wanted(self) -> bool:
        if self._hidden:
            return False
        if self._progress is not None:
            return self._progress
        is_long = self._is_compiling or time.monotonic() - self._started > _DELAY
        in_terminal = sys.stderr is not None and sys.stderr.isatty()
        return is_long and (in_terminal or "ipykernel" in sys.modules)

    def _draw(self) -> None:
        shown = min(self.done, _ALMOST_DONE)
        label = _COMPILING if self._is_compiling else self._label
        with self._drawing:
            if self._line is not None:
                if label != self._line.desc:
                    self._line.set_description_str(label)
                self._line.update(shown - self._line.n)
            elif self._is_wanted():
                from tqdm.auto import tqdm

                leave = bool(self._progress)
                self._line = tqdm(
                    desc=label, total=1, initial=shown, leave=leave, miniters=0, bar_format=_FORMAT
                )

    def close(self, is_complete: bool) -> None:
        with self._drawing:
            if self._line is not None:
                if is_complete:
                    self._line.n = 1
                self._line.close()


_current_bar: contextvars.ContextVar[_Bar | None] = contextvars.ContextVar("bar", default=None)


@contextlib.contextmanager
def _using(bar: _Bar) -> Iterator[None]:
    token = _current_bar.set(bar)
    try:
        yield
    finally:
        _current_bar.reset(token)


@contextlib.contextmanager
def _bar_of_call() -> Iterator[_Bar]:
    """The bar that is open already, or else a new one that lasts as long as this block."""
    if (bar := _current_bar.get()) is not None:
        yield bar
        return
    bar = _Bar()
    is_complete = False
    try:
        with _using(bar), watching_compilation(bar.note_compilation):
            yield bar
        is_complete = True
    finally:
        bar.close(is_complete)


def shows_one_bar(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Let all the simulations that a function runs share one progress bar."""

    @functools.wraps(function)
    def with_one_bar(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
        with _bar_of_call():
            return function(*args, **kwargs)

    return with_one_bar


def without_bar() -> contextlib.AbstractContextManager[None]:
    """Show no bar for the work in this block, such as one of many tasks that the caller counts."""
    return _using(_Bar(hidden=True))


@contextlib.contextmanager
def portion(share: float) -> Iterator[None]:
    """Give the work in this block a share of what is left of the enclosing portion, or the bar."""
    bar = _current_bar.get() or _Bar(hidden=True)
    enclosing_end = bar.end_of_portion
    bar.end_of_portion = bar.done + share * (enclosing_end - bar.done)
    try:
        yield
        bar.advance(bar.end_of_portion - bar.done)
    finally:
        bar.end_of_portion = enclosing_end


def in_equal_portions(items: Collection[Item]) -> Iterator[Item]:
    """The items, with an equal portion of the bar for the work that a loop does on each."""
    for position, item in enumerate(items):
        with portion(1 / (len(items) - position)):
            yield item


@contextlib.contextmanager
def counting(total: int, progress: bool | None, label: str) -> Iterator[Counted]:
    """Give a function that passes on `total` items, and fills the current portion as they go by."""
    with _bar_of_call() as bar:
        step = (bar.end_of_portion - bar.done) / max(total, 1)

        def counted(items: Iterable[Item]) -> Iterator[Item]:
            for item in items:
                bar.advance(step)
                yield item

        bar.begin(label, progress)
        yield counted
