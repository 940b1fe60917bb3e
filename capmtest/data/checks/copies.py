"""Find the assets of a panel that repeat another asset, or a factor, on the dates they share.

Comparing every pair would take too long. Instead each short run of dates gives every column a
fingerprint, sorting brings equal fingerprints together, and only those columns are compared.
"""

from __future__ import annotations

import numpy as np

from capmtest.data.checks.rounding import rounding_step
from capmtest.data.columns import Block
from capmtest.statistics.arrays import Array

# Any two years that a pair shares then hold a whole run.
_ROWS_BETWEEN_RUNS = 20
# A fingerprint has a run's four returns, in whole basis points, as its digits in this base.
_PLACE_VALUES = 2003.0 ** np.arange(4)
_COLUMNS_AT_ONCE = 256
# Series with fewer different values, as money funds' can be, may agree by chance.
_FEWEST_VALUES = 10
_SINGLE_PRECISION = 1e-7
_MOST_NAMED = 5


class Copies:
    """The search among one table of assets, in whose unit a `basis_point` is 0.0001 or 0.01."""

    def __init__(self, assets: Block, basis_point: float) -> None:
        self.assets, self.basis_point = assets, basis_point
        self.fingerprints = _fingerprints(assets.values, basis_point)

    def of_assets_doubt(self) -> str | None:
        """Suspect assets with the same returns, exactly or but for rounding, and name the pairs."""
        values = self.assets.values
        candidates = _likeliest_pairs(self.fingerprints)
        pairs = [(i, j) for i, j in candidates if _is_copy(values[:, i], values[:, j])]
        if not pairs:
            return None
        names = self.assets.names
        listed = "; ".join(f"{names[i]!r} and {names[j]!r}" for i, j in pairs[:_MOST_NAMED])
        if len(pairs) > _MOST_NAMED:
            listed += f"; and so on, {len(pairs)} pairs in all"
        return (
            f"Some assets have the same returns on all the dates that they share: {listed}. Each "
            "copy counts as an asset of its own in the tests and the premia. Keep one of each."
        )

    def of_factors_doubt(self, factors: Block, rf: Block | None) -> str | None:
        """Suspect an asset that is a factor, or a factor plus `rf`, but for rounding.

        An exact copy is not reported, because the fit leaves it out and says so.
        """
        targets = factors.values
        if rf is not None:
            targets = np.hstack([targets, targets + rf.values])
        for j, of_target in enumerate(_fingerprints(targets, self.basis_point).T):
            for i in np.flatnonzero((self.fingerprints == of_target[:, None]).any(axis=0)):
                asset, target = self.assets.values[:, i], targets[:, j]
                if _is_copy(asset, target) and not _is_copy(asset, target, may_be_rounded=False):
                    factor = factors.names[j % len(factors.names)]
                    return (
                        f"{self.assets.names[i]!r} is the factor {factor!r}, but for rounding, so "
                        "the t ratio of its alpha rests on the rounding error. Drop it from endog."
                    )
        return None


def _fingerprints(values: Array, basis_point: float) -> Array:
    """(runs, columns): a number that stands for each run of returns; NaN if the run has a gap."""
    nobs, n = values.shape
    starts = np.arange(0, nobs - len(_PLACE_VALUES) + 1, _ROWS_BETWEEN_RUNS)
    rows = np.add.outer(np.arange(len(_PLACE_VALUES)), starts)
    fingerprints = np.empty((len(starts), n))
    for first in range(0, n, _COLUMNS_AT_ONCE):  # a batch stays in the processor's cache
        batch = slice(first, first + _COLUMNS_AT_ONCE)
        digits = np.rint(values[:, batch].T.take(rows, axis=1) * (1 / basis_point))
        fingerprints[:, batch] = (_PLACE_VALUES @ digits).T
    # Zeros that pad a life, or a stale price, say nothing of who is who.
    fingerprints[fingerprints == 0] = np.nan
    return fingerprints


def _likeliest_pairs(fingerprints: Array) -> list[tuple[int, int]]:
    """Each column that shares a fingerprint, after the earlier column that shares the most."""
    matches = []
    for run in fingerprints:
        present = np.flatnonzero(~np.isnan(run))
        if not (np.diff(np.sort(run[present])) == 0).any():
            continue
        _, firsts, groups = np.unique(run[present], return_index=True, return_inverse=True)
        earliest = present[firsts[groups]]
        matches.append(np.column_stack([earliest, present])[earliest < present])
    if not matches:
        return []
    pairs, counts = np.unique(np.vstack(matches), axis=0, return_counts=True)
    # One partner for each column keeps the comparisons linear in the number of columns.
    pairs = pairs[np.argsort(-counts, kind="stable")]
    _, best = np.unique(pairs[:, 1], return_index=True)
    return [(int(earlier), int(later)) for earlier, later in pairs[best]]


def _is_copy(left: Array, right: Array, may_be_rounded: bool = True) -> bool:
    """Whether two series agree on all the dates that they share, and those are enough to tell."""
    shared = ~np.isnan(left + right)
    left, right = left[shared], right[shared]
    if min(len(np.unique(left)), len(np.unique(right))) < _FEWEST_VALUES:
        return False
    gap = np.abs(left - right).max() - _SINGLE_PRECISION * np.abs(left).max()
    if gap <= 0:
        return True
    return bool(may_be_rounded and gap <= max(rounding_step(left), rounding_step(right)) / 2)
