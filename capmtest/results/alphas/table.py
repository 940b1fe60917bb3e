"""Alphas and their t ratios, as a journal prints them."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import median_high

import numpy as np
import pandas as pd

from capmtest.arguments import one_of, whole_number
from capmtest.data.checks.units import looks_like_percent
from capmtest.data.columns import names_of
from capmtest.facts import Facts, StandardErrors, as_strings, behind
from capmtest.remarks import Remark, as_remark
from capmtest.render.cells import ALPHA, BETA, Kind, Number, Term, Text, letter
from capmtest.render.style import IN_PERCENT, Quantity, Style, starred
from capmtest.render.table import Column, Entry, Listing, Note, Notes, Panel, Table
from capmtest.results.model_tables import Coefficients
from capmtest.results.report import AcrossWindows, Quantities, Report
from capmtest.results.wording import (
    factors_entry,
    merged_remarks,
    sample_entries,
    standard_errors_entry,
    stars_note,
)
from capmtest.statistics.arrays import Array
from capmtest.storage import stored_as

_MOST_DIGITS = 8


class _DefaultDigits(int):
    """The default of `digits`: so many, or more if the estimates are too precise for them."""


ENOUGH_DIGITS: int = _DefaultDigits(2)


@stored_as("alpha_table")
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AlphaTable(Report):
    """Alphas and their t ratios for a paper, from `ExcessReturnCAPMResults.alpha_table`.

    Attributes
    ----------
    by_asset : pandas.DataFrame
        What `summary_frame` returns: ``alpha`` in percent, ``t`` and ``pvalue``, a row an asset.
        For a factor's loadings, ``beta`` takes the place of ``alpha``.
    shape : (int, int) or None
        The rows and columns of the grid.
    stars : bool
        Whether stars mark significance.
    digits : int
        The number of decimals.
    estimate_digits : int or None
        If `digits` was not given, the number that the estimates need, which they get instead.
    rows, columns : tuple of str or None
        The grid's labels.
    coefficient : str or None
        The factor whose loadings these are; None for alphas.
    sample, factors, standard_errors : str
        What the table says of each.
    notes : tuple of str
        Its remarks, such as on the unit.

    Examples
    --------
    >>> import capmtest as ct
    >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(rng=0)).fit()
    >>> results.alpha_table(shape=(3, 4)).summary_frame().shape
    (12, 3)
    """

    by_asset: pd.DataFrame
    shape: tuple[int, int] | None
    stars: bool
    digits: int
    sample: str
    factors: str
    standard_errors: str
    notes: tuple[str, ...]
    estimate_digits: int | None = None
    rows: tuple[str, ...] | None = None
    columns: tuple[str, ...] | None = None
    coefficient: str | None = None
    facts: Facts = field(default_factory=Facts)

    def summary_frame(self) -> pd.DataFrame:
        return self.by_asset.copy()

    @property
    def _estimates(self) -> pd.Series:
        return self.by_asset["alpha" if self.coefficient is None else "beta"]

    @property
    def _symbol(self) -> Term:
        return ALPHA if self.coefficient is None else BETA

    def _quantities(self) -> Quantities:
        # Alphas are in percent already, so `percent` must not scale them again.
        values = zip(names_of(self.by_asset.index), self._estimates, strict=True)
        return {name: Quantity(value, Kind.RATIO, name) for name, value in values}

    def _table(self, style: Style) -> Table:
        title = "Alphas, in percent per period"
        if self.coefficient is not None:
            title = f"Loadings on {self.coefficient}"
        sample = sample_entries(behind(self.sample, self.facts.sample))
        parts = Listing([*sample, *self._entries()]), self._panel(style)
        return Table(title, parts, self._notes(self._remarks()))

    def _across_windows(self, results: Mapping[str, AlphaTable], style: Style) -> AcrossWindows:
        entries = dict.fromkeys(x for table in results.values() for x in AlphaTable._entries(table))
        remarks = {window: AlphaTable._remarks(table) for window, table in results.items()}
        notes = self._notes(merged_remarks(remarks, "In"))
        if self.shape is not None:
            grids = [AlphaTable._panel(table, style, window) for window, table in results.items()]
            return AcrossWindows(list(entries), notes, grids)
        by_window = [
            dict(zip(names_of(table.by_asset.index), AlphaTable._cells(table, style), strict=True))
            for table in results.values()
        ]
        assets = list(dict.fromkeys(asset for own in by_window for asset in own))
        pairs = [own.get(asset, ("", "")) for own in by_window for asset in assets]
        grid = self._grid(list(results), assets, pairs)
        return AcrossWindows(list(entries), notes, [grid._replace(may_turn=True)])

    def _entries(self) -> list[Entry]:
        is_known = ", ".join(self.facts.factors) == self.factors
        factors = factors_entry(self.facts.factors if is_known else [self.factors])
        errors = behind(self.standard_errors, self.facts.standard_errors)
        return [factors, standard_errors_entry(errors)]

    def _cells(self, style: Style) -> list[tuple[Number, Number]]:
        """Each asset's estimate and its t ratio."""
        estimates = style.column(self._estimates, self.estimate_digits or self.digits)
        if self.stars:
            estimates = starred(estimates, self.by_asset["pvalue"])
        return list(zip(estimates, style.column(self.by_asset["t"], self.digits), strict=True))

    def _panel(self, style: Style, window: str = "") -> Panel:
        pairs = self._cells(style)
        if self.shape is None:
            estimates, ratios = zip(*pairs, strict=True)
            names = Column("", names_of(self.by_asset.index))
            return Panel([names, Column(self._symbol, estimates), Column(letter("t"), ratios)])
        rows, columns = ([str(place + 1) for place in range(side)] for side in self.shape)
        return self._grid(self.rows or rows, self.columns or columns, pairs)._replace(name=window)

    def _grid(
        self, rows: Sequence[str], headings: Sequence[str], pairs: Sequence[tuple[Text, Text]]
    ) -> Panel:
        """The estimates, and their t ratios to the right, from pairs that run row by row."""
        symbol = self._symbol
        of_ratios = Term("t ratio", f"t({symbol.paper})", f"t({symbol.math})")
        columns = [Column("", rows)]
        for spanner, cells in zip((symbol, of_ratios), zip(*pairs, strict=True), strict=True):
            for place, heading in enumerate(headings):
                columns.append(Column(heading, cells[place :: len(headings)], spanner))
        return Panel(columns)

    def _remarks(self) -> list[Remark | str]:
        remarks = self.facts.remarks_behind(self.notes)
        if self.shape is None:
            return remarks
        names = names_of(self.by_asset.index)
        first_row = f"The first row runs from {names[0]} to {names[self.shape[1] - 1]}"
        order = f"{first_row}, and the last ends with {names[-1]}."
        # On the screen it shows whether the labels are the right way round.
        return [Remark(order, brief="" if self.rows and self.columns else None), *remarks]

    def _notes(self, remarks: Iterable[Remark | str]) -> Notes:
        units = "Alphas are in percent per period."
        if self.coefficient is not None:
            units = f"The entries are loadings on {self.coefficient}."
        stars = stars_note("asset") if self.stars else ""
        return [Note("", units, gives_units=True), *remarks, stars]


def _labels(name: str, given: Iterable[object] | None) -> tuple[str, ...] | None:
    if given is None:
        return None
    if isinstance(given, str | set | frozenset) or not isinstance(given, Iterable):
        raise ValueError(
            f"{name} must be a list of labels, such as ['Low', 2, 'High']; got {given!r}."
        )
    return tuple(names_of(list(given)))


def _grid_shape(
    shape: tuple[int, int] | None, labels: Mapping[str, Sequence[str] | None], n: int
) -> tuple[int, int] | None:
    """The rows and columns of a grid of `n` alphas: `shape`, or else what the labels imply."""
    rows, columns = labels.values()
    if shape is None:
        if rows is None and columns is None:
            return None
        height = len(rows) if rows is not None else n // max(len(columns or ()), 1)
        shape = height, len(columns) if columns is not None else n // max(height, 1)
        if shape[0] * shape[1] != n:
            counts = " and ".join(f"{len(x)} {name}" for name, x in labels.items() if x is not None)
            raise ValueError(f"{n} assets do not fill a grid of {counts}.")
    sides = [whole_number("shape", side, 1) for side in np.ravel(shape)]
    if len(sides) != 2 or sides[0] * sides[1] != n:
        raise ValueError(f"shape must be two numbers whose product is {n}; got {shape!r}.")
    for (name, own), side in zip(labels.items(), sides, strict=True):
        if own is not None and len(own) != side:
            raise ValueError(f"{name} must have {side} labels, to match shape; got {len(own)}.")
    return sides[0], sides[1]


def _enough_digits(estimates: Array, errors: Array) -> int:
    """So that the last is at most a quarter of the median error or a tenth of the median size."""
    step = max(np.median(errors) / 4, np.median(np.abs(estimates)) / 10, 10.0**-_MOST_DIGITS)
    return max(math.ceil(-math.log10(step)), int(ENOUGH_DIGITS))


def with_one_number_of_digits(tables: Mapping[str, AlphaTable]) -> dict[str, AlphaTable]:
    """The tables of several windows, with as many digits as most of them need."""
    chosen = [table.estimate_digits for table in tables.values() if table.estimate_digits]
    if len(set(chosen)) < 2:
        return dict(tables)
    digits = median_high(chosen)
    return {name: replace(table, estimate_digits=digits) for name, table in tables.items()}


def tabulate_alphas(
    found: Coefficients,
    shape: tuple[int, int] | None,
    stars: bool,
    digits: int,
    percent: bool | None,
    rows: Iterable[object] | None,
    columns: Iterable[object] | None,
    coefficient: Hashable | None,
) -> AlphaTable:
    """The table of a factor model's intercepts, or of its loadings on one factor."""
    sample, factors = found.sample, found.sample.exog_names[1:]
    labels = {"rows": _labels("rows", rows), "columns": _labels("columns", columns)}
    shape = _grid_shape(shape, labels, len(sample.endog_labels))
    (name,) = names_of([sample.exog_names[0] if coefficient is None else coefficient])
    position = sample.exog_names.index(one_of("coefficient", name, sample.exog_names))
    style = Style(digits, not looks_like_percent(sample.endog) if percent is None else percent)
    scaled = IN_PERCENT if style.percent else "Returns are taken to be in percent already."
    unit, remarks = style.unit, [Remark(scaled, brief="")]
    if position:
        if percent:
            raise ValueError("percent=True is for alphas: a loading is not a return. Leave it out.")
        unit, remarks = 1, []
    estimates, errors = unit * found.params[position], unit * found.bse[position]
    values = {
        "beta" if position else "alpha": estimates,
        "t": found.tvalues[position],
        "pvalue": found.pvalues[position],
    }
    is_chosen = isinstance(digits, _DefaultDigits)
    facts = Facts(
        sample=sample.facts,
        factors=tuple(factors),
        standard_errors=found.standard_errors or StandardErrors("classical"),
        remarks=(*remarks, *map(as_remark, found.violations)),
    )
    return AlphaTable(
        by_asset=pd.DataFrame(values, sample.endog_labels),
        shape=shape,
        stars=bool(stars),
        digits=int(digits) if is_chosen else digits,
        estimate_digits=_enough_digits(estimates, errors) if is_chosen else None,
        rows=labels["rows"],
        columns=labels["columns"],
        coefficient=name if position else None,
        sample=str(facts.sample),
        factors=", ".join(factors),
        standard_errors=str(facts.standard_errors),
        notes=as_strings(facts.remarks),
        facts=facts,
    )
