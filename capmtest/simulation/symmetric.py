"""Errors of which only symmetry is assumed, and the signs that their tests draw.

docs/methods/signs.md defines both tests, and proves that they are exact.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from capmtest.arguments import explains_keywords, finite_number, flag, whole_number
from capmtest.docstrings import documented
from capmtest.facts import SYMMETRIC, Assumption, Assumptions
from capmtest.simulation.engine import Engine, Statistic, Stream
from capmtest.simulation.families import ErrorFamily, Shape, Size
from capmtest.simulation.options import Options
from capmtest.statistics.arrays import Array
from capmtest.statistics.persistence import automatic_length
from capmtest.statistics.signs.runs import run_numbers

MAX_BLOCKS = 1000
MAX_SIGNS = 50_000_000
MAX_RUN = 1_000_000


class SignFamily(ErrorFamily):
    """What the two exact sign tests share: an assumption, and no distribution."""

    name = SYMMETRIC.name
    pretested = False
    serial = False
    contiguous = False
    #: What the family's test is called.
    title: str

    def __init__(self, shrinkage: float | None) -> None:
        if shrinkage is not None and not 0 <= finite_number("shrinkage", shrinkage) <= 1:
            raise ValueError(f"shrinkage must lie from 0 to 1; got {shrinkage!r}.")
        self.shrinkage = shrinkage

    @property
    def label(self) -> str:
        """The keyword for ``dist`` that names this kind of test."""
        raise NotImplementedError

    def draw(
        self, rng: np.random.Generator, size: Size, shapes: Sequence[Shape]
    ) -> Iterator[Array]:
        raise ValueError(
            "Symmetric errors are an assumption and not one distribution, so they cannot be drawn. "
            "Use a family such as StudentT(5) or GARCH(0.15, 0.8)."
        )

    @property
    def assumption(self) -> str:
        """What exactness rests on, in words."""
        return str(sign_assumptions(self)[0])


def sign_assumptions(family: SignFamily) -> Assumptions:
    """What a sign test's exactness rests on."""
    if family.contiguous:
        return Assumption.SYMMETRIC_BLOCKS, Assumption.INDEPENDENT_BLOCKS
    return Assumption.SYMMETRIC_DATES, Assumption.INDEPENDENT_SIGNS


@documented
class SymmetricErrors(SignFamily, keyword="symmetric"):
    r"""Errors that are symmetric about zero date by date, with any tails; ``dist="symmetric"``.

    The assumption is that, given the regressors, reversing the sign of any date's errors leaves
    the distribution of all the errors unchanged. That allows any tails, any correlation across
    assets, symmetric GARCH, volatility that moves with the factors, and more assets than dates. It
    rules out skewed errors and, between blocks, autocorrelated ones. The p-value depends much on
    the order of the rows, so prefer `SplitHalf`, unless you need `contiguous` blocks.

    It selects the block sign test. The dates are split into G blocks, and the regressors that the
    null leaves free are removed within each. With :math:`Z_g` block g's estimating equations and
    :math:`V` the residual covariance, the statistic is :math:`\mathrm{tr}(P^{-1} Z V_*^{-1} Z')`
    for :math:`Z = \sum_g Z_g`, where :math:`P` is the information on what is tested. It is ranked
    among its values under :math:`\sum_g \pm Z_g`.

    Parameters
    ----------
    blocks : int, optional
        G. No p-value is below :math:`2^{1 - G}`, so it takes 6 to reject at 5% and 8 at 1%. By
        default T / 2k, held between 7 and 50 as far as the rows allow.
    contiguous : bool
        Whether each block is a run of consecutive dates. That costs power, but only whole blocks
        need then be symmetric: the errors may be autocorrelated within a block, and the betas may
        differ between blocks. By default the blocks are balanced, to lose little information.
    shrinkage : float, optional
        :math:`V_*` is V with its correlations multiplied by 1 - `shrinkage`. With 0 the test is
        the same for any repacking of the assets, and needs fewer assets than dates. By default
        each eigenvalue of the correlations is shrunk on its own. The level is exact either way.

    References
    ----------
    .. [Ledoit-Wolf] The estimate of the eigenvalues on which the default shrinkage builds. The
       test itself is defined and proved exact in the manual, under "Sign tests".

    Examples
    --------
    >>> import capmtest as ct
    >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(60, 200, rng=0)).fit()
    >>> test = results.efficiency_test(ct.SymmetricErrors(blocks=10))
    >>> test.exact, test.blocks.smallest_pvalue == 1 / 512
    (True, True)
    """

    label = "symmetric"
    title = "the block sign test"

    @explains_keywords
    def __init__(
        self, blocks: int | None = None, contiguous: bool = False, shrinkage: float | None = None
    ) -> None:
        self.blocks = None if blocks is None else whole_number("blocks", blocks, 2, MAX_BLOCKS)
        self.contiguous = flag("contiguous", contiguous)
        super().__init__(shrinkage)


@documented
class SplitHalf(SignFamily, keyword="split-half"):
    r"""The split-half test, for errors that are symmetric date by date, with any tails.

    It is ``dist="split-half"``. The assumption is that, given the regressors, reversing the sign of
    any date's errors leaves the distribution of all the errors unchanged. Unlike `SymmetricErrors`
    it has no blocks, so only the seed moves the p-value. Each draw tosses a coin for each date and
    fits the regression on both halves. With :math:`\Delta_h = R \hat B_h C - D`,
    :math:`P_h = R (X_h'X_h)^{-1} R'` and :math:`V_*` the halves' pooled residual covariance,
    shrunk, the halves *disagree* if either cannot be fitted, or if
    :math:`\mathrm{tr}[(P_1 + P_2)^{-1} \Delta_1 V_*^{-1} \Delta_2'] \le 0`.
    If that happens in m of N draws, the exact p-value is
    :math:`2 (1 + m) / (N + 1)`. The construction and its bound are Guan's (2023), with signs for
    her permutations.

    Residuals that persist give two halves made date by date the same luck, so that they agree too
    often. With `run`, one coin serves a whole run of L dates: each draw takes an offset o from 0 to
    L - 1, and puts date t in run :math:`\lfloor (t + o) / L \rfloor`. Two dates j apart then
    share a coin with probability :math:`1 - j / L`, which is Newey and West's weight. The test is
    exact under the same assumption, and nearly keeps its level when the errors persist.
    ``dist="split-runs"`` is ``SplitHalf(run="auto")``.

    Parameters
    ----------
    shrinkage : float, optional
        :math:`V_*` is the pooled covariance with its correlations multiplied by 1 - `shrinkage`.
        With 0 the test needs fewer assets than dates. By default each eigenvalue of the
        correlations is shrunk on its own. The level is exact whatever it is.
    doubled : bool
        If False the p-value is not doubled, and so not exact: it is then proved to reject a true
        null at most twice as often as its level.
    run : int or "auto"
        L, in periods of the calendar, so that a gap does not join distant dates. Rows without dates
        are taken in their order. "auto" is the whole number nearest to the square root of the
        number of dates; in a panel, of the median asset's number of returns.

    References
    ----------
    .. [Guan] The construction, and the bound of twice the level. Its form for signs and for many
       equations is proved in the manual, under "Sign tests".
    .. [Ledoit-Wolf] The estimate of the eigenvalues on which the default shrinkage builds.

    Examples
    --------
    >>> import capmtest as ct
    >>> results = ct.ExcessReturnCAPM(*ct.datasets.simulate_returns(alphas=0.02, rng=0)).fit()
    >>> test = results.efficiency_test("split-half", rng=0)
    >>> test.exact, test.pvalue, test.details["undoubled_pvalue"]
    (True, 0.002, 0.001)
    >>> results.efficiency_test("split-runs", rng=0).halves.run
    8
    """

    title = "the split-half test"
    run: int | Literal["auto"] = 1  # for a family that was pickled before there were runs

    @explains_keywords
    def __init__(
        self, shrinkage: float | None = None, doubled: bool = True, run: int | Literal["auto"] = 1
    ) -> None:
        super().__init__(shrinkage)
        self.doubled = flag("doubled", doubled)
        if isinstance(run, str) and run != "auto":
            raise ValueError(f'run must be a number of dates, such as 12, or "auto"; got {run!r}.')
        self.run = run if isinstance(run, str) else whole_number("run", run, 1, MAX_RUN)

    @property
    def label(self) -> str:
        """The keyword for ``dist`` that names this kind of test."""
        return "split-half" if self.run == 1 else "split-runs"

    def run_length(self, nobs: float) -> int:
        """The number of dates that share a coin, in a sample with so many dates.

        :meta private:
        """
        return automatic_length(nobs) if self.run == "auto" else self.run


class _SplitRuns(SplitHalf, keyword="split-runs"):
    """What ``dist="split-runs"`` names."""

    @explains_keywords
    def __init__(self) -> None:
        super().__init__(run="auto")


class RandomSigns(ErrorFamily):
    """A fair coin for each date."""

    serial = False

    def draw(
        self, rng: np.random.Generator, size: Size, shapes: Sequence[Shape]
    ) -> Iterator[Array]:
        yield rng.choice([-1.0, 1.0], size)


class RunSigns(ErrorFamily):
    """A fair coin for each run of dates, whose boundaries move from draw to draw.

    With fixed boundaries, the verdict would depend on where they happened to fall.
    """

    serial = False  # the dates' places are given, so the engine need not draw the whole calendar

    @explains_keywords
    def __init__(self, positions: Array, length: int) -> None:
        # A gap of a whole run parts two dates in every draw, so longer gaps need no more coins.
        steps = np.diff(positions)
        steps = np.where(steps > length, length + steps % length, steps)
        self._positions = np.append(0, np.cumsum(steps))
        self._length = length

    def draw(
        self, rng: np.random.Generator, size: Size, shapes: Sequence[Shape]
    ) -> Iterator[Array]:
        n_draws = size[0]
        most_runs = self._positions[-1] // self._length + 2
        offsets = rng.integers(self._length, size=n_draws)
        coins = rng.choice([-1.0, 1.0], (n_draws, most_runs))
        runs = run_numbers(self._positions, offsets, self._length)
        yield np.take_along_axis(coins, runs, axis=1)[..., None]


def over_run_signs(statistic: Statistic, positions: Array, length: int, options: Options) -> Array:
    """Evaluate a function of signs (draws, T, 1), drawn with one coin for each run of dates.

    The result has a row for each draw. `positions` (T,) has each date's place in the calendar. Runs
    of one date draw no offset.
    """
    if length == 1:
        return over_random_signs(statistic, len(positions), options)
    engine = Engine(RunSigns(positions, length), (len(positions), 1), options)
    return engine.run(statistic, RunSigns.shapes)[0]


def over_random_signs(statistic: Statistic, nobs: int, options: Options) -> Array:
    """Evaluate a function of signs (draws, T, 1), drawn with one coin for each date.

    The result has a row for each draw. One seed always gives the same signs.
    """
    return Engine(RandomSigns(), (nobs, 1), options).run(statistic, RandomSigns.shapes)[0]


def is_enumerated(n_blocks: int, options: Options) -> bool:
    """Whether `n_sims` allows every pattern of signs. A pattern and its opposite count as one."""
    return bool(2 ** (n_blocks - 1) <= options.n_sims + 1)


def sign_patterns(n_blocks: int, options: Options) -> Array:
    """(patterns, blocks): the signs, 1 or -1, under which the block sign test ranks its statistic.

    They are every pattern but the sample's own if there are few enough, and otherwise draws.
    """
    if is_enumerated(n_blocks, options):
        numbers = np.arange(1, 2 ** (n_blocks - 1), dtype=np.int32)
        bits = np.arange(n_blocks, dtype=np.int32)
        # Pattern i reverses the blocks at which the binary digits of i are ones.
        flips = ((numbers[:, None] >> bits) & 1).astype(np.int8)
    elif options.n_sims * n_blocks > MAX_SIGNS:
        raise ValueError(
            f"n_sims={options.n_sims:,} for each of {n_blocks} blocks is past the limit of "
            f"{MAX_SIGNS:,} in all; use a smaller n_sims or fewer blocks."
        )
    else:
        size = options.n_sims, n_blocks
        flips = options.generator(Stream.SIGNS).integers(2, size=size, dtype=np.int8)
    return np.asarray(1 - 2 * flips)
