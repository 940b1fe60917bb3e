"""The checked data behind a model: plain arrays, and the labels to put back on the results."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from capmtest.arguments import finite_number, quoted
from capmtest.data.alignment import Aligned, align
from capmtest.data.calendar.dates import calendar_of
from capmtest.data.calendar.gaps import calendar_positions
from capmtest.data.checks.plausibility import check_assets, check_returns
from capmtest.data.checks.rounding import combination_doubt
from capmtest.data.columns import OWN_DATES, Block, as_block, names_of, span_text
from capmtest.exceptions import SampleError, warn
from capmtest.facts import SampleFacts
from capmtest.statistics.arrays import Array
from capmtest.storage import stored_as

CONSTANT = "const"


@stored_as("sample")
@dataclass(frozen=True, eq=False)
class Sample:
    """Y and X with matching rows, which are complete unless it is a panel.

    `rf` is the column that was subtracted from Y. If some assets were left out for their gaps,
    `all_endog` and `all_endog_labels` hold every asset, so that a subperiod can choose again. If
    rows were dropped or are empty, `places` has each row's position among those that were given,
    not counting the days on which the market was closed.
    """

    endog: Array
    exog: Array
    index: pd.Index
    endog_labels: pd.Index
    exog_labels: pd.Index
    labelled: bool
    single_precision: bool
    n_dropped: int
    reordered: bool
    rf_subtracted: bool
    rf: Array | None = None
    all_endog: Array | None = None
    all_endog_labels: pd.Index | None = None
    places: Array | None = None

    @cached_property
    def endog_names(self) -> list[str]:
        return names_of(self.endog_labels)

    @cached_property
    def exog_names(self) -> list[str]:
        return names_of(self.exog_labels)

    @cached_property
    def is_dated(self) -> bool:
        """Whether the rows are labelled by dates, so that their order is that of time."""
        return calendar_of(self.index, "the data") is not None

    @property
    def span(self) -> str:
        """The first and last row."""
        return span_text(self.index)

    @property
    def facts(self) -> SampleFacts:
        """What a table says of the rows that were used, and of what was left out."""
        n_assets = self.endog.shape[1]
        return SampleFacts(
            len(self.index), self.span, self.n_dropped, n_assets, self.n_assets_dropped
        )

    @property
    def n_assets_dropped(self) -> int:
        """How many assets were left out because they have gaps in these rows."""
        return 0 if self.all_endog is None else self.all_endog.shape[1] - self.endog.shape[1]

    def dates_with_returns(self) -> tuple[Array, Array | None]:
        """A mask of the rows on which some asset has a return, and their places in the calendar.

        The places are None if those rows are consecutive, as they are across empty weekends.
        """
        has_returns = np.asarray(~np.isnan(self.endog).all(axis=1))
        places = np.arange(len(self.index)) if self.places is None else self.places
        return has_returns, calendar_positions(self.index[has_returns], places[has_returns])

    def take(self, rows: Array) -> Sample:
        """The sample of some of the rows, with the assets that are complete in them."""
        is_run = len(rows) and rows[-1] - rows[0] == len(rows) - 1
        part = replace(
            self,
            endog=self.endog[rows],
            exog=self.exog[rows],
            index=self.index[rows[0] : rows[-1] + 1] if is_run else self.index[rows],
            n_dropped=0,
            rf=None if self.rf is None else self.rf[rows],
            places=None if self.places is None else self.places[rows],
        )
        if self.all_endog is not None:
            part = _with_complete_assets(part, self.all_endog[rows], self.all_endog_labels)
            require_assets(part)
        else:
            vars(part).update(endog_names=self.endog_names, exog_names=self.exog_names)
        return part

    def label(self, values: Array, index: pd.Index, columns: pd.Index | None = None) -> Any:
        """A copy for the user: pandas if pandas came in, and otherwise an array."""
        values = np.array(values)
        if not self.labelled:
            return values
        if columns is None:
            return pd.Series(values, index, copy=False)
        return pd.DataFrame(values, index, columns, copy=False)

    def label_params(self, values: Array) -> Any:
        """Label a matrix of regressors by equations."""
        return self.label(values, self.exog_labels, self.endog_labels)


def _with_complete_assets(sample: Sample, endog: Array, labels: pd.Index) -> Sample:
    complete = ~np.isnan(endog).any(axis=0)
    if complete.all():
        return replace(
            sample, endog=endog, endog_labels=labels, all_endog=None, all_endog_labels=None
        )
    return replace(
        sample,
        endog=np.ascontiguousarray(endog[:, complete]),
        endog_labels=labels[complete],
        all_endog=endog,
        all_endog_labels=labels,
    )


def sample_of(aligned: Aligned, exog: Block, rf: Block | None, missing: str = "") -> Sample:
    """The assets less `rf`; all of them, unless `missing` says to leave out those with gaps."""
    endog = aligned.blocks[0]
    has_closures = (np.diff(aligned.places) != 1).any()
    sample = Sample(
        endog=endog.values if rf is None else endog.values - rf.values,
        exog=exog.values,
        index=aligned.index,
        endog_labels=endog.columns,
        exog_labels=exog.columns,
        labelled=any(block.named for block in aligned.blocks),
        single_precision=any(block.single_precision for block in aligned.blocks),
        n_dropped=aligned.n_dropped,
        reordered=aligned.reordered,
        rf_subtracted=rf is not None,
        rf=None if rf is None else np.full((len(aligned.index), 1), rf.values),
        places=aligned.places if aligned.n_dropped or has_closures else None,
    )
    if missing == "drop-assets":
        return _with_complete_assets(sample, sample.endog, sample.endog_labels)
    return sample


def regression_sample(endog: Any, exog: Any, missing: str) -> Sample:
    """The sample of a general regression, taken as it is."""
    given = [as_block("endog", endog, "y"), as_block("exog", exog, "x")]
    aligned = align(given, missing, time_series=False)
    if doubt := combination_doubt(aligned.blocks[0], aligned.blocks[1:], are_returns=False):
        warn(doubt)
    return sample_of(aligned, aligned.blocks[1], None, missing)


def returns_sample(endog: Any, exog: Any, rf: Any, missing: str, traded: bool = True) -> Sample:
    """The sample of a factor model: checked as returns, less `rf`, with the constant first.

    Factors that are not `traded` may be anything, in any units.
    """
    aligned, rate = aligned_returns(as_block("endog", endog, "y"), exog, rf, missing)
    (check_returns if traded else check_assets)(aligned, rate)
    return sample_of(aligned, with_constant(aligned.blocks[1]), rate, missing)


def aligned_returns(
    assets: Block, exog: Any, rf: Any, missing: str, keep_empty: bool = False
) -> tuple[Aligned, Block | None]:
    """The assets and the factors on the same rows, and the rate if there is one."""
    given = [assets, without_constant(as_block("exog", exog, "x"))]
    if rf is not None and not isinstance(rf, Real):
        given.append(as_block("rf", rf, "rf"))
        if len(given[2].columns) != 1:
            raise ValueError(f"rf must be one series or a number; got {quoted(given[2].names)}.")
    aligned = align(given, missing, time_series=True, keep_empty=keep_empty)
    require_rows(len(aligned.index), len(given[1].columns) + 1)
    if isinstance(rf, Real):
        return aligned, Block("rf", np.array([[finite_number("rf", rf)]]), pd.Index(["rf"]), None)
    return aligned, None if rf is None else aligned.blocks[2]


def require_assets(sample: Sample) -> None:
    """Refuse a sample from which every asset was left out."""
    if not sample.endog.shape[1]:
        raise SampleError(
            f"No asset is complete from {sample.span}: all {sample.n_assets_dropped} have gaps. "
            'Use shorter windows with fit_subperiods, or pass missing="drop" to drop rows instead. '
            f"{OWN_DATES}"
        )


def require_rows(nobs: int, n_regressors: int) -> None:
    """Refuse a sample that leaves no residuals."""
    if nobs <= n_regressors:
        raise SampleError(
            f"Too few rows: {nobs} observations cannot fit {n_regressors} coefficients an "
            f"equation. Use at least {n_regressors + 1}."
        )


def without_constant(block: Block) -> Block:
    """The factors, without a column of ones if there was one."""
    absent = np.isnan(block.values)
    keep = ~((block.values == 1) | absent).all(axis=0) | absent.all(axis=0)
    if not keep.any():
        raise ValueError("exog holds only a constant; the CAPM needs at least one factor.")
    if not keep.all():
        columns = block.columns[keep] if block.named else block.columns[: keep.sum()]
        block = replace(block, values=block.values[:, keep], columns=columns)
    if CONSTANT in block.names:
        raise ValueError(f"The column {CONSTANT!r} of exog is not all ones; rename or drop it.")
    return block


def with_constant(factors: Block) -> Block:
    """Put the constant before the factors."""
    values = np.column_stack([np.ones(len(factors.values)), factors.values])
    columns = _after_constant(*factors.columns.tolist()).copy()
    return replace(factors, values=values, columns=columns)


@lru_cache(maxsize=16, typed=True)
def _after_constant(*labels: object) -> pd.Index:
    """Kept, because making an index of text takes longer than a short sample's fit."""
    return pd.Index([CONSTANT, *labels], tupleize_cols=False)
