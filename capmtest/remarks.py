"""What tables and warnings say in words."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Remark:
    """A note for any reader, and advice on what to type, which is only for the screen."""

    note: str = ""
    advice: str = ""
    #: What a paper prints in the note's place, if that is shorter or is nothing.
    brief: str | None = None

    def __str__(self) -> str:
        return f"{self.note} {self.advice}".strip()

    @property
    def in_print(self) -> str:
        """What a paper's note says of it."""
        return self.note if self.brief is None else self.brief


#: A plain string is a note without advice.
Remarks = tuple[Remark | str, ...]


def as_remark(said: Remark | str) -> Remark:
    """The remark itself, or the remark that a plain string stands for."""
    return said if isinstance(said, Remark) else Remark(said)
