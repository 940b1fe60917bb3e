"""The writers of text and CSV, which show each part of a table on its own."""

from __future__ import annotations

import csv
import io
import itertools
import re
import textwrap
from collections.abc import Iterable, Sequence

from capmtest.render.formatting import plain
from capmtest.render.table import Column, Listing, Medium, Part, cut, inseparable

Row = Sequence[str]

WIDTH = 78
_WIDEST = 100
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*(e[-+]?\d+)?|inf)")


def screen_parts(part: Part) -> list[Part]:
    """A part as the screen shows it: the columns under each spanner are a panel of their own."""
    if isinstance(part, Listing):
        return [part]
    columns = part.columns_for(Medium.SCREEN)
    found: list[Part] = []
    for spanner, own in itertools.groupby(columns[1:], lambda column: column.spanner):
        stub = columns[0]
        if spanner:
            stub = stub._replace(heading=(spanner, ", ", part.name) if part.name else spanner)
        plain_columns = [column._replace(spanner="", only=None) for column in (stub, *own)]
        found.append(part._replace(columns=plain_columns, may_turn=False, only=None))
    return found


def strings(part: Part) -> tuple[list[str], list[list[str]]]:
    """The header and the rows of one of the `screen_parts`. A listing has no header."""
    if isinstance(part, Listing):
        return [], [[plain(entry.name), plain(entry.value)] for entry in part.entries]
    cells = [map(plain, column.cells) for column in part.columns]
    return [plain(c.heading) for c in part.columns], list(map(list, zip(*cells, strict=True)))


def as_text(title: str, header: Row, body: Sequence[Row], columns: Sequence[Column]) -> str:
    """The rows between two rules, under the title."""
    lines = _panel_lines(header, body, columns) if header else _listing_lines(body)
    rule = "=" * max(WIDTH, *map(len, lines))
    above = [title.center(len(rule)).rstrip()] if title else []
    return "\n".join([*above, rule, *lines, rule])


def _listing_lines(body: Sequence[Row]) -> list[str]:
    indent = max(len(name) for name, _ in body) + 2
    lines = []
    for name, value in body:
        first, *rest = textwrap.wrap(value, max(WIDTH - indent, 30)) or [""]
        lines += [name.ljust(indent) + first, *(" " * indent + line for line in rest)]
    return lines


def _panel_lines(header: Row, body: Sequence[Row], columns: Sequence[Column]) -> list[str]:
    """A panel that is too wide is cut into pieces of at least three columns of figures."""
    rows = [header, *zip(*map(_stars_aligned, zip(*body, strict=True)), strict=True)]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]

    def fits(piece: list[int]) -> bool:
        return len(piece) <= 4 or sum(widths[i] + 2 for i in piece) - 2 <= _WIDEST

    lines: list[str] = []
    for piece in cut(inseparable(columns, range(1, len(widths))), fits):
        spare = WIDTH - sum(widths[i] for i in piece)
        gap = " " * max(2, min(6, spare // (len(piece) - 1)))
        heading, *figures = (
            gap.join([row[0].ljust(widths[0]), *(row[i].rjust(widths[i]) for i in piece[1:])])
            for row in rows
        )
        rule = "-" * max(WIDTH, len(heading))
        lines += [rule, heading, rule, *map(str.rstrip, figures)]
    return lines[1:]


def _stars_aligned(column: Row) -> Row:
    """Pad a column of numbers, some with stars, so that their digits line up."""
    if not any(cell.endswith("*") for cell in column):
        return column
    ends = [len(cell) - len(cell.rstrip("*)")) for cell in column]
    most = max(ends)
    return [cell + " " * (most - own) for cell, own in zip(column, ends, strict=True)]


def as_csv(rows: Iterable[Row]) -> str:
    """The rows, with nothing in them that a spreadsheet would run."""
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(map(inert, row) for row in rows)
    return output.getvalue()


def inert(cell: str) -> str:
    """A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first."""
    return f"'{cell}" if re.match(r"\s*[-+=@]", cell) and not _NUMBER.fullmatch(cell) else cell
