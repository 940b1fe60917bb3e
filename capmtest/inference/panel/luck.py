"""Luck against skill: percentiles of the alphas' t ratios, beside those that luck alone gives."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from capmtest.arguments import finite_number, whole_number
from capmtest.exceptions import SampleError, warn
from capmtest.facts import LARGE_SAMPLE, Assumption
from capmtest.inference.conditions import Conditions
from capmtest.inference.panel.alphas import CLOSINGS, MOST_UNUSABLE, PanelTests
from capmtest.inference.panel.fitted_panel import FittedPanel
from capmtest.inference.violations import USE_RUNS
from capmtest.remarks import Remark, Remarks
from capmtest.results.design import MonteCarlo
from capmtest.results.panel.luck import LuckTest
from capmtest.simulation.engine import Engine
from capmtest.simulation.families import ErrorFamily, Shape, Size
from capmtest.simulation.options import Options
from capmtest.simulation.symmetric import SplitHalf
from capmtest.statistics.arrays import Array
from capmtest.statistics.panel.bootstrap import PanelBootstrap
from capmtest.statistics.panel.percentiles import extremeness, percentiles_of
from capmtest.statistics.signs.each_alpha import HalfEstimates
from capmtest.statistics.signs.split_half import TIED

#: Each draw keeps a hundred percentiles for the plot, so this bounds the memory.
MAX_LUCK_SIMS = 100_000

_PLOTTED = np.arange(1.0, 100)
_KOSOWSKIS = re.compile("kosowski|ktww|resid", re.IGNORECASE)
_PERSISTS = Remark(
    "The residuals persist over time, and the bootstrap takes the dates to be independent: good "
    "and bad spells can pass for alphas of either sign.",
    USE_RUNS,
    brief="",  # a paper's note says that they persist where it gives the variance ratio
)


class DatesWithReplacement(ErrorFamily):
    """As many dates as the sample has, drawn with replacement, as their positions."""

    serial = False

    def draw(
        self, rng: np.random.Generator, size: Size, shapes: Sequence[Shape]
    ) -> Iterator[Array]:
        yield rng.integers(size[1], size=size)


class _Luck(NamedTuple):
    """What either method finds. The p-values have an entry for each percentile that is tested."""

    #: (draws, percentiles): the t ratios of luck alone, at those tested and then those plotted.
    draws: Array
    pvalues: Array
    undoubled_pvalues: Array
    smallest_pvalues: Array
    conditions: Conditions
    notes: Remarks


def luck_test(
    data: FittedPanel, percentiles: Any, dist: str | ErrorFamily, options: Options
) -> LuckTest:
    """Test each of the percentiles, by the split-half test or by the bootstrap."""
    _check_method(dist)
    index = _percentiles(percentiles)
    whole_number("n_sims", options.n_sims, 1, MAX_LUCK_SIMS)
    tested, ratios = index.to_numpy(dtype=float), data.fit.alpha_tvalues
    if dist == "bootstrap":
        found = _by_bootstrap(data, tested, options)
    else:
        found = _by_halves(PanelTests(data, dist, options, takes_normal=False), tested)
    luck, curves = np.hsplit(found.draws, [len(tested)])
    columns = {
        "t": percentiles_of(ratios, tested),
        "luck": luck.mean(axis=0),
        "pvalue": found.pvalues,
    }
    plotted = {"t": percentiles_of(ratios, _PLOTTED), "luck": curves.mean(axis=0)}
    plotted["lower"], plotted["upper"] = np.percentile(curves, [5, 95], axis=0)
    return LuckTest(
        by_percentile=pd.DataFrame(columns, index),
        undoubled_pvalues=pd.Series(found.undoubled_pvalues, index, copy=True),
        smallest_pvalues=pd.Series(found.smallest_pvalues, index),
        distributions=pd.DataFrame(plotted, pd.Index(_PLOTTED, name="percentile")),
        **found.conditions.provenance(*found.notes),
    )


def _by_halves(tests: PanelTests, tested: Array) -> _Luck:
    """Compare, within each draw, a percentile of the halves' sums t with that of their gaps u."""
    n, every = len(tests.data.labels), np.concatenate([tested, _PLOTTED])

    def summary(found: HalfEstimates) -> Array:
        n_usable = (~np.isnan(found.scale)).sum(axis=1)
        t, u = percentiles_of(found.t, tested), percentiles_of(found.u, every)
        return np.column_stack([n_usable, t, u])

    n_usable, t, u = np.hsplit(tests.draws(summary), [1, 1 + len(tested)])
    by_luck = extremeness(u[:, : len(tested)], tested)
    counts = (by_luck >= extremeness(t, tested) - TIED).sum(axis=0)
    # Where so few assets are usable that a percentile is zero whatever they earned.
    place = tested * (n - 1) / 100
    is_tied = (n_usable <= place) & (place <= n - 1 - n_usable)
    design = tests.coins.design(is_tied.all(axis=1))
    return _Luck(
        draws=u,
        pvalues=design.pvalue(counts),
        undoubled_pvalues=replace(design, doubled=False).pvalue(counts),
        smallest_pvalues=design.pvalue(is_tied.sum(axis=0)),
        conditions=tests.conditions(design),
        notes=(*design.cannot_reject(), *tests.notes(1 - n_usable.mean() / n)),
    )


def _by_bootstrap(data: FittedPanel, tested: Array, options: Options) -> _Luck:
    """Compare each percentile of the sample's t ratios with the same percentile in each draw."""
    bootstrap, every = PanelBootstrap(data.fit), np.concatenate([tested, _PLOTTED])
    conditions = _bootstrap_conditions(data, options)

    def summary(drawn: Array) -> Array:
        rows = []
        for ratios in bootstrap.t_ratios(drawn[..., 0]):
            n_fitted = (~np.isnan(ratios)).sum(axis=1)
            rows.append(np.column_stack([n_fitted, percentiles_of(ratios, every)]))
        return np.concatenate(rows)

    engine = Engine(DatesWithReplacement(), (len(bootstrap.dates), 1), options)
    (rows,) = engine.run(summary, DatesWithReplacement.shapes)
    n_fitted = rows[:, 0]
    if not n_fitted.any():
        raise SampleError(
            f"Too few rows for the bootstrap: an asset needs {bootstrap.fewest_dates} distinct "
            "dates in a draw, and none had them in any. Use a longer sample."
        )
    draws = rows[n_fitted > 0, 1:]
    observed = extremeness(percentiles_of(data.fit.alpha_tvalues, tested), tested)
    counts = (extremeness(draws[:, : len(tested)], tested) >= observed).sum(axis=0)
    # A draw in which no asset can be fitted counts against rejecting.
    design, n_empty = MonteCarlo(options.n_sims), len(rows) - len(draws)
    pvalues = design.pvalue(counts + n_empty)
    floors = design.pvalue(np.full(len(tested), n_empty))
    notes = CLOSINGS, *_left_out_remarks(1 - n_fitted.mean() / len(data.labels))
    return _Luck(draws, pvalues, pvalues, floors, conditions, notes)


def _bootstrap_conditions(data: FittedPanel, options: Options) -> Conditions:
    """What the bootstrap rests on. It warns of what the data show against that."""
    violations = data.violations
    if data.residual_check.persists:
        violations += (_PERSISTS,)
    for violation in violations:
        warn(violation)
    return Conditions(
        method="bootstrap",
        errors=LARGE_SAMPLE,
        sample=data.facts,
        assumptions=(Assumption.UNCORRELATED, Assumption.INDEPENDENT, Assumption.PRESENCE),
        violations=violations,
        residuals=data.residual_check,
        n_sims=options.n_sims,
        seed=options.seed,
        design=None,
    )


def _left_out_remarks(share: float) -> Remarks:
    """What to say if the bootstrap's average draw leaves out this share of the assets."""
    if share <= MOST_UNUSABLE:
        return ()
    brief = f"In the average draw {share:.0%} of the assets cannot be fitted."
    note = f"{brief} They are left out of that draw's percentiles, but not of the sample's."
    return (Remark(note, "A higher min_nobs leaves out the short lives.", brief),)


def _check_method(dist: object) -> None:
    """Refuse anything but the bootstrap of whole dates and the split-half tests."""
    if isinstance(dist, SplitHalf) or (
        isinstance(dist, str) and dist in ("split-half", "split-runs", "bootstrap")
    ):
        return
    cause = f"dist={dist!r} does not apply to this test of assets that have their own dates."
    if isinstance(dist, str) and _KOSOWSKIS.search(dist):
        cause = (
            "The bootstrap of Kosowski, Timmermann, Wermers and White is not offered. It resamples "
            "each fund's residuals on their own, which loses the correlation between funds, and so "
            "it finds skill where there is none."
        )
    raise ValueError(
        f'{cause} Use dist="split-half" or "split-runs", which allow any symmetric errors, or '
        'dist="bootstrap", which is Fama and French\'s resampling of whole dates.'
    )


def _percentiles(given: Any) -> pd.Index:
    values: Any = [given] if isinstance(given, Real) else given
    if isinstance(values, str) or not isinstance(values, Iterable) or not (values := list(values)):
        raise ValueError(
            f"percentiles must be numbers from 0 to 100, such as (5, 50, 95); got {given!r}. The "
            "method is given by keyword, as dist=."
        )
    if not all(0 <= finite_number("Each of percentiles", value) <= 100 for value in values):
        raise ValueError(f"percentiles must lie from 0 to 100; got {given!r}.")
    if len(set(values)) < len(values):
        raise ValueError(f"percentiles has a value twice: {given!r}. Give each once.")
    if 0.5 <= max(values) < 1:
        warn(
            f"Every one of percentiles={given!r} is below the first percentile, so only the very "
            "worst assets are tested. If they are fractions, multiply them by 100."
        )
    # Unsigned percentiles would wrap round when 50 is taken from them.
    plain = [value.item() if isinstance(value, np.generic) else value for value in values]
    return pd.Index(plain, name="percentile")
