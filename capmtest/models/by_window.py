"""One definition of a test serves a model's results and its subperiods."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, cast, overload

from capmtest.results.report import Report
from capmtest.results.subperiod_table import SubperiodTable

Arguments = ParamSpec("Arguments")
Found = TypeVar("Found", bound=Report)

_MARK = "runs_by_window"


class Windowed:
    """The base of what holds a fit for each window."""


class _Test(Protocol[Arguments, Found]):
    """What a type checker sees: the same arguments, and on windows a table of the results."""

    @overload
    def __get__(
        self, instance: None, owner: type
    ) -> Callable[Concatenate[Any, Arguments], Found]: ...
    @overload
    def __get__(
        self, instance: Windowed, owner: type
    ) -> Callable[Arguments, SubperiodTable[Found]]: ...
    @overload
    def __get__(self, instance: object, owner: type) -> Callable[Arguments, Found]: ...


def by_window(method: Callable[Concatenate[Any, Arguments], Found]) -> _Test[Arguments, Found]:
    """Offer a method of the results under ``fit_subperiods`` too. It is otherwise left as it is."""
    setattr(method, _MARK, True)
    return cast("_Test[Arguments, Found]", method)


def window_methods(results_class: type) -> set[str]:
    """The names of the methods so offered, whether or not a user's subclass overrides them."""
    members = (item for base in results_class.__mro__ for item in vars(base).items())
    return {name for name, member in members if getattr(member, _MARK, False) is True}
