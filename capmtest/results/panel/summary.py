"""The summary of a panel: a row an asset, or past a screenful their distribution and extremes."""

from __future__ import annotations

import pandas as pd

from capmtest.data.columns import names_of
from capmtest.data.sample import Sample
from capmtest.remarks import Remark
from capmtest.render import formatting
from capmtest.render.style import Style
from capmtest.render.table import Entry, Listing, Table
from capmtest.results.model_tables import Coefficients, asset_columns, error_entries, returns_entry
from capmtest.results.panel.assets import asset_panels, own_validity, unlisted_remarks
from capmtest.results.report import USUAL_LEVEL
from capmtest.results.wording import factors_entry
from capmtest.statistics.arrays import Array


def _size_entries(sample: Sample, counts: Array, left_out: pd.Series) -> list[Entry]:
    """The dates and assets that were used, and what was left out. A paper has one sentence."""
    assets = "1 asset" if len(counts) == 1 else f"{len(counts):,} assets"
    said = [f"{counts.sum():,} returns of {assets} on {len(sample.index):,} dates, {sample.span}"]
    entries = []
    if dropped := sample.n_dropped:
        entries.append(Entry("Dates dropped", f"{dropped}, which have returns but no factors", ""))
        more = "1 more date is" if dropped == 1 else f"{dropped:,} more dates are"
        said.append(f"{more} left out because the factors are missing")
    if sample.reordered:
        entries.append(Entry("Row order", "sorted by date", ""))
    entries.append(Entry("Assets", f"{len(counts)}, with {counts.sum()} returns in all", ""))
    for reason in left_out.unique():
        names = names_of(left_out.index[left_out == reason])
        entries.append(
            Entry("Left out", f"{len(names)} ({reason}): {formatting.listed(names)}", "")
        )
    if len(left_out):
        more = "1 more asset is" if len(left_out) == 1 else f"{len(left_out):,} more assets are"
        said.append(f"{more} left out ({', or '.join(left_out.unique())})")
    sentence = f"The sample has {'; '.join(said)}."
    return [Entry("Dates", f"{len(sample.index)}, {sample.span}", sentence), *entries]


def panel_summary(
    found: Coefficients, counts: Array, left_out: pd.Series, limits: bool, style: Style
) -> Table:
    """The table of a panel's estimates.

    `counts` has each asset's number of returns. With `limits` the alphas have intervals.
    """
    sample = found.sample
    frame = found.by_asset(with_limits=True).assign(nobs=counts)
    factors, n = sample.exog_names[1:], len(frame)
    entries = _size_entries(sample, counts, left_out)
    entries += [
        factors_entry(factors),
        returns_entry(sample),
        *error_entries(found.standard_errors),
    ]
    remarks = [
        Remark(
            "Figures are per period. Each t ratio tests that one asset's alpha is zero, and "
            f"{own_validity(found.standard_errors)}.",
            "To allow for the number of assets, use luck_test() or alpha_tests().",
            "Figures are per period, and each t ratio is for one asset alone.",
        )
    ]
    remarks += unlisted_remarks(n)
    if len(left_out):
        remarks.append(Remark(advice="Every asset that was left out is listed in left_out."))
    level = found.alpha if limits else None
    panels = asset_panels(frame, "alpha_t", lambda rows: asset_columns(rows, factors, level, style))
    significant = frame["alpha"][frame["alpha_pvalue"] <= USUAL_LEVEL]
    signs = f"{(significant > 0).sum()} positive and {(significant < 0).sum()} negative"
    said = f"Tested alone at 5%, {signs} alphas are significant."
    tally = Listing([Entry("Alphas significant at 5%, each alone", f"{signs}, of {n}", said)])
    title = f"{'CAPM' if len(factors) == 1 else 'Factor model'}, each asset on its own dates"
    return Table(title, [Listing(entries), *panels, tally], remarks)
