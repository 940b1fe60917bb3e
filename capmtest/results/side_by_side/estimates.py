"""Several models' premia or alphas side by side: a column a model, with t ratios beneath."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from capmtest.data.columns import names_of
from capmtest.facts import ResidualCheck, SampleFacts, StandardErrors, behind
from capmtest.render.cells import P_VALUE, RSQUARED, Kind, Number, Term, Text, letter
from capmtest.render.formatting import capitalised
from capmtest.render.style import Style, starred
from capmtest.render.table import Column, Entry, Listing, Note, Notes, Panel, Table
from capmtest.results.hypothesis_result import HypothesisTest
from capmtest.results.model_tables import IF_NORMAL, Coefficients
from capmtest.results.premia.estimates import ASYMPTOTIC, NOT_EXACT, Premia, estimation_entries
from capmtest.results.premia.estimates import short_names as premia_names
from capmtest.results.wording import (
    factors_entry,
    merged_entries,
    merged_remarks,
    persistence_remarks,
    premium_name,
    sample_entries,
    standard_errors_entry,
    stars_note,
)
from capmtest.statistics.arrays import Array

Row = tuple[Text, Sequence[Text]]

_OBSERVATIONS = Term("Observations", "T", "T")
_ASSETS = Term("Assets", "N", "N")


class ModelAlphas(NamedTuple):
    """What a table of several models shows of one fit."""

    found: Coefficients
    sample: SampleFacts
    residuals: ResidualCheck
    #: None for a panel, and with too many assets.
    grs: HypothesisTest | None


def _aligned(frames: Sequence[pd.DataFrame], names: Sequence[str]) -> Array:
    """(3, names, models): the estimates, t ratios and p-values of frames with those columns."""
    return np.stack([frame.reindex(names).to_numpy() for frame in frames]).T


def _over_ratios(
    names: Iterable[Text], estimates: list[Number], figures: Array, stars: bool, style: Style
) -> list[Row]:
    """For each name, a row of estimates and one of t ratios. The estimates run row by row."""
    _, ratios, pvalues = figures.reshape(3, -1)
    if style.percent:  # many columns must fit
        estimates = [replace(cell, kind=Kind.PERCENT) for cell in estimates]
    if stars:
        estimates = starred(estimates, pvalues)
    beneath = [replace(cell, in_parentheses=True) for cell in style.column(ratios, 2)]
    rows: list[Row] = []
    for place, name in enumerate(names):
        own = slice(place * figures.shape[2], (place + 1) * figures.shape[2])
        rows += [(name, estimates[own]), ("", beneath[own])]
    return rows


def _panel(
    models: Iterable[str], rows: Sequence[Row], footer: Sequence[Row], window: str = ""
) -> Panel:
    names, cells = zip(*rows, *footer, strict=True)
    by_model = map(Column, models, zip(*cells, strict=True))
    return Panel([Column(Term(window, ""), names), *by_model], window, n_footer=len(footer))


def _where_they_differ(name: str, cells: Sequence[Text]) -> list[Row]:
    return [(name, cells)] if len(set(cells)) > 1 else []


def _shared(entries: Mapping[str, Sequence[Entry]]) -> list[Entry]:
    """The models' facts. A paper's note has those that all share, and its table has the others."""
    first, *others = entries.values()
    common = set(first).intersection(*others)
    return merged_entries(
        {
            name: [entry if entry in common else entry._replace(sentence="") for entry in own]
            for name, own in entries.items()
        }
    )


def _span_rows(samples: Sequence[SampleFacts | str]) -> list[Row]:
    spans = [sample if isinstance(sample, str) else sample.span for sample in samples]
    return _where_they_differ("Sample", spans)


def premia_table(models: Mapping[str, Premia], stars: bool, style: Style) -> Table:
    """A premium over its t ratio, with each model's T, N and R-squared beneath."""
    every = list(models.values())
    frames = [p.summary_frame().set_axis(names_of(p.params.index)) for p in every]
    names = sorted(
        dict.fromkeys(n for f in frames for n in f.index), key=lambda n: n != "zero_beta"
    )
    figures = _aligned([frame[["premium", "t", "pvalue"]] for frame in frames], names)
    # Each premium has its own factor's unit, and so its own decimals.
    estimates = [cell for row in figures[0] for cell in style.returns(row)]
    rows = _over_ratios(map(premium_name, names), estimates, figures, stars, style)
    samples = [behind(premia.sample, premia.facts.sample) for premia in every]
    methods, errors, lags = zip(*map(premia_names, every), strict=True)
    footer = [
        *_where_they_differ("Method", methods),
        *_where_they_differ("Errors", errors),
        *_where_they_differ("Lags", style.cells(Kind.COUNT, lags)),
        *_span_rows(samples),
        (_OBSERVATIONS, style.cells(Kind.COUNT, [getattr(x, "nobs", None) for x in samples])),
        (_ASSETS, style.cells(Kind.COUNT, [len(premia.pricing_errors) for premia in every])),
        (RSQUARED, style.column([premia.rsquared for premia in every], 3)),
    ]
    entries = {
        name: [*sample_entries(sample), *estimation_entries(premia), NOT_EXACT]
        for (name, premia), sample in zip(models.items(), samples, strict=True)
    }
    weights = ", with each method's own weights" if any(p.method != "ols" for p in every) else ""
    key = f" is that of the cross-section{weights}."
    lead = "The t ratios are in parentheses, and "
    remarks = merged_remarks({name: p.facts.remarks_behind(p.notes) for name, p in models.items()})
    reading = Note(f"{lead}R-squared{key}", (lead, RSQUARED, key))
    notes: Notes = [reading, ASYMPTOTIC, *remarks, stars_note("premium") if stars else ""]
    parts = Listing(_shared(entries)), _panel(models, rows, footer)
    return Table("Risk premia", parts, notes)


def alphas_frame(models: Mapping[str, ModelAlphas]) -> pd.DataFrame:
    """A row an asset, with each model's alpha under its name and then its t ratio."""
    columns = [
        pd.Series(values[0], model.found.labels, name=name + suffix)
        for name, model in models.items()
        for suffix, values in (("", model.found.params), ("_t", model.found.tvalues))
    ]
    return pd.concat(columns, axis=1, sort=False)


def _alpha_rows(every: Sequence[ModelAlphas], stars: bool, style: Style) -> list[Row]:
    frames = [
        pd.DataFrame(np.transpose([c.params[0], c.tvalues[0], c.pvalues[0]]), names_of(c.labels))
        for c in (model.found for model in every)
    ]
    assets = list(dict.fromkeys(asset for frame in frames for asset in frame.index))
    figures = _aligned(frames, assets)
    return _over_ratios(assets, style.returns(figures[0].ravel()), figures, stars, style)


def _alpha_footer(every: Sequence[ModelAlphas], style: Style) -> list[Row]:
    footer: list[Row] = []
    if any(model.grs for model in every):
        figures = [(m.grs.statistic, m.grs.pvalue) if m.grs else (None, None) for m in every]
        statistics, pvalues = zip(*figures, strict=True)
        footer.append((("GRS ", letter("F")), style.column(statistics, 2)))
        footer.append((capitalised(P_VALUE), style.cells(Kind.PVALUE, pvalues)))
    if any(model.residuals.persists for model in every):
        ratios = style.column([model.residuals.variance_ratio for model in every], 2)
        footer.append(("Variance ratio", ratios))
    return [
        *footer,
        *_where_they_differ("Errors", [_short_name(_errors(model)) for model in every]),
        *_span_rows([model.sample for model in every]),
        (_OBSERVATIONS, style.cells(Kind.COUNT, [model.sample.nobs for model in every])),
        (("Mean ", RSQUARED), style.column([model.found.rsquared.mean() for model in every], 3)),
    ]


def _errors(model: ModelAlphas) -> StandardErrors:
    return model.found.standard_errors or StandardErrors("classical")


def _short_name(errors: StandardErrors) -> str:
    return ", ".join([errors.name, *errors.details[:1]])


def alphas_table(
    windows: Mapping[str, Mapping[str, ModelAlphas]], stars: bool, style: Style
) -> Table:
    """An alpha over its t ratio, with each model's GRS test, T and mean R-squared beneath.

    Each window has a panel. The whole sample is one window with no name.
    """
    panels, entries, fits = [], dict[str, list[Entry]](), {}
    for window, models in windows.items():
        every = list(models.values())
        rows = _alpha_rows(every, stars, style)
        panels.append(_panel(models, rows, _alpha_footer(every, style), window))
        for name, model in models.items():
            fits[f"{name} in {window}" if window else name] = model
            own = entries.setdefault(name, [] if window else sample_entries(model.sample))
            own.append(factors_entry(model.found.sample.exog_names[1:]))
            own.append(standard_errors_entry(_errors(model)))
    has_grs = any(model.grs for model in fits.values())
    notes: Notes = [
        "Alphas are per period, with t ratios in parentheses.",
        f"The GRS test of zero alphas is exact {IF_NORMAL}." if has_grs else "",
        *persistence_remarks({name: model.residuals for name, model in fits.items()}),
        *merged_remarks({name: model.found.violations for name, model in fits.items()}),
        stars_note("asset") if stars else "",
    ]
    return Table("Alphas", [Listing(_shared(entries)), *panels], notes)
