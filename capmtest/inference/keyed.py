"""The same work on each of a keyed collection of fits, such as the windows of a sample."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from capmtest.exceptions import ConvergenceError, SampleError
from capmtest.simulation.options import Options, as_seed
from capmtest.simulation.parallel import parallel_map

Found = TypeVar("Found")


@dataclass(frozen=True)
class Outcomes(Generic[Found]):
    """What each key gave, or why it gave nothing."""

    results: dict[str, Found]
    failures: dict[str, str]


def _attempt(call: Callable[[], Found]) -> Found | str:
    """The result, or why this sample has none. An error in the options still stops the run."""
    try:
        return call()
    except (SampleError, ConvergenceError) as error:
        return str(error)


def attempt_each(
    calls: Mapping[str, Callable[[], Found]], workers: Options | None = None
) -> Outcomes[Found]:
    """Make each call: here, or on the workers given."""
    tasks = list(calls.values())
    found = (
        map(_attempt, tasks)
        if workers is None
        else parallel_map(_attempt, tasks, workers, "Windows")
    )
    outcomes: Outcomes[Found] = Outcomes({}, {})
    for key, outcome in zip(calls, found, strict=True):
        if isinstance(outcome, str):
            outcomes.failures[key] = outcome
        else:
            outcomes.results[key] = outcome
    return outcomes


def seeds_of(keys: Iterable[str], options: Options) -> dict[str, int]:
    """An independent seed for each key, by its position."""
    return {key: as_seed(options.generator(position)) for position, key in enumerate(keys)}
