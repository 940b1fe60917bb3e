"""The families of errors: the distribution of E in U = EK, which is W in BDK-2003 (2.8)."""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from capmtest.arguments import explains_keywords, quoted, where_it_goes, whole_number
from capmtest.docstrings import documented
from capmtest.exceptions import warn
from capmtest.facts import ErrorFacts
from capmtest.statistics.arrays import Array, transposed
from capmtest.statistics.compiled import kernels_for, unless_kernel_fails
from capmtest.statistics.rescaled import Rescaled

Shape = Any
Size = tuple[int, int, int]
Candidates = float | Sequence[float] | Array | None

MAX_SHAPES = 2000
BURN_IN = 100
_SEARCH_BUDGET = 200
_MANY_SERIES = 1000  # with so many, one Python step for each date costs little
_DF_GRID = (*range(1, 31), 35, 40, 50, 60, 80, 100, 200)
_BY_KEYWORD: dict[str, type[ErrorFamily]] = {}


class ErrorFamily(ABC):
    """The base class of the error families.

    A subclass sets `shapes` and writes `draw`. Nothing else in the library needs to know of it.

    Attributes
    ----------
    name : str
        What tables call the family.
    shapes : sequence
        The candidate shapes: numbers, or tuples for several parameters. One candidate means that
        the shape is known.
    parameters : tuple of str
        The names of a shape's parameters.
    spherical : bool
        Whether rotating the columns of E leaves its distribution unchanged.
    pretested : bool
        Whether an unknown shape is first narrowed down by the skewness-kurtosis test.
    serial : bool or None
        Whether the errors depend on earlier ones. If so, and the sample's dates have gaps, `draw`
        is asked for the whole calendar. None leaves it to be judged from some draws.

    Examples
    --------
    >>> import capmtest as ct
    >>> class Skewed(ct.ErrorFamily):
    ...     name, parameters, shapes = "centred gamma", ("shape",), (1.0, 4.0, 16.0)
    ...
    ...     def draw(self, rng, size, shapes):
    ...         for shape in shapes:
    ...             yield rng.gamma(shape, size=size) - shape
    >>> returns, market = ct.datasets.simulate_returns(rng=0)
    >>> results = ct.ExcessReturnCAPM(returns, market).fit()
    >>> results.efficiency_test(Skewed(), pretest_alpha=0, rng=0).method
    'mmc'
    """

    name = "custom"
    shapes: Sequence[Shape] = ((),)
    parameters: tuple[str, ...] = ()
    spherical = False
    pretested = True
    serial: bool | None = None
    #: How many shapes off the grid the maximiser may try, through `neighbour`.
    search_budget = 0

    def __init_subclass__(cls, keyword: str | None = None) -> None:
        super().__init_subclass__()
        if keyword is not None:
            _BY_KEYWORD[keyword] = cls

    @abstractmethod
    def draw(
        self, rng: np.random.Generator, size: Size, shapes: Sequence[Shape]
    ) -> Iterator[Array]:
        """Yield errors of `size`, (draws, T, n), for each of the shapes in turn.

        Parameters
        ----------
        rng : numpy.random.Generator
            The only source of randomness to use.
        size : tuple of int
            The size of each array.
        shapes : sequence
            Some of the family's candidates, in their order.

        Yields
        ------
        numpy.ndarray
            Draws of E. Those of different shapes should share their random numbers.
        """

    def neighbour(self, rng: np.random.Generator, shape: Shape, n_columns: int) -> Shape:
        """A random shape near `shape`; only for a family with a `search_budget`."""
        raise NotImplementedError

    @property
    def known(self) -> bool:
        """Whether there is only one candidate shape."""
        return len(self.shapes) == 1

    @property
    def gaussian(self) -> bool:
        """Whether the errors are known to be normal."""
        return False

    def describe(self, shape: Shape = None) -> str:
        """The family in words, at one shape if that is given or known."""
        return str(error_facts(self, shape))

    def __repr__(self) -> str:
        return f"<{self.describe()}>"


def error_facts(family: ErrorFamily, shape: Shape = None) -> ErrorFacts:
    """What a table says of a family: at one shape, if that is given or known."""
    parameters = tuple(family.parameters)
    if shape is None and not family.known:
        return ErrorFacts(family.name, parameters, n_candidates=len(family.shapes))
    values = np.atleast_1d(family.shapes[0] if shape is None else shape)[: len(parameters)]
    return ErrorFacts(family.name, parameters, tuple(map(float, values)))


def is_users_own(family: ErrorFamily) -> bool:
    """Whether the draws come from the user's code, so that what is said of them is on trust."""
    module = type(family).draw.__module__ or ""
    return isinstance(family, CustomErrors) or not module.startswith("capmtest.")


def refuse_family(name: str, value: object) -> None:
    """Refuse a family given by position, in the place of another argument."""
    keyword = isinstance(value, str) and value in _BY_KEYWORD
    if keyword or isinstance(value, ErrorFamily):
        written = f'"{value}"' if keyword else "..."
        raise ValueError(
            f"{name} comes first here, and {value!r} is an error family. Write dist={written}."
        )


def as_family(dist: str | ErrorFamily) -> ErrorFamily:
    """The family that `dist` names."""
    if isinstance(dist, ErrorFamily):
        return dist
    if isinstance(dist, str) and dist in _BY_KEYWORD:
        return _BY_KEYWORD[dist]()
    if isinstance(dist, float) and 0 < dist < 1:
        raise ValueError(
            f"dist comes before the level here, and {dist!r} is not an error family. Write "
            f"alpha={dist!r}; or for a test, which takes no level, call its reject({dist!r})."
        )
    raise ValueError(
        f"dist={dist!r} is not an error family; use one of {quoted(_BY_KEYWORD)}, or "
        f"an object such as StudentT(5) or CustomErrors(sampler).{where_it_goes(dist)}"
    )


def _check_grid_size(name: str, count: int) -> None:
    if count > MAX_SHAPES:
        raise ValueError(
            f"{name} gives {count:,} candidates, past the limit of {MAX_SHAPES:,}; "
            "use a coarser grid."
        )


def _candidates(
    name: str, given: Candidates, default: Sequence[float], least: float, most: float
) -> list[float]:
    values = default if given is None else given
    if isinstance(values, range):
        _check_grid_size(name, len(values))
    array = np.atleast_1d(np.asarray(values))
    if array.dtype.kind not in "iuf" or array.ndim != 1 or not array.size:
        raise ValueError(f"{name} must be a number or a sequence of numbers; got {given!r}.")
    _check_grid_size(name, array.size)
    outside = array[~((array >= least) & (array <= most))]
    if outside.size:
        raise ValueError(f"{name} must lie from {least:g} to {most:g}; got {outside[0]:g}.")
    return sorted({round(float(value), 12) for value in array})


def _normals(rng: np.random.Generator, size: Size) -> Array:
    """Standard normals as (draws, n, T): each series is contiguous, as the statistics want it.

    Every family takes these first, so at one seed they all share them.
    """
    return rng.standard_normal((size[0], size[2], size[1]))


class Normal(ErrorFamily, keyword="normal"):
    """Independent standard normal errors; ``dist="normal"``.

    Examples
    --------
    >>> import capmtest as ct
    >>> ct.Normal()
    <normal>
    """

    name = "normal"
    spherical = True
    serial = False

    @property
    def gaussian(self) -> bool:
        return True

    def draw(
        self, rng: np.random.Generator, size: Size, shapes: Sequence[Shape]
    ) -> Iterator[Array]:
        yield transposed(_normals(rng, size))


class ScaleMixture(ErrorFamily):
    """Normals times a random scale for each date. All the shapes share the normals."""

    spherical = True
    serial = False

    @abstractmethod
    def rescaled(
        self, rng: np.random.Generator, size: Size, batches: Iterable[Sequence[Shape]]
    ) -> Iterator[Rescaled]:
        """The normals and their scales, for each batch of shapes in turn.

        :meta private:
        """

    def draw(
        self, rng: np.random.Generator, size: Size, shapes: Sequence[Shape]
    ) -> Iterator[Array]:
        for draws in self.rescaled(rng, size, ([shape] for shape in shapes)):
            yield draws.errors(0)


class _RisingChiSquares:
    """Chi-squares (draws, T) for rising degrees of freedom, each the last plus an increment.

    They climb the default grid whatever the candidates, so a shape's draws do not depend on which
    other shapes are asked for.
    """

    @explains_keywords
    def __init__(self, rng: np.random.Generator, size: tuple[int, int]) -> None:
        self._rng = rng
        self._size = size
        self._remainder_seed = rng.integers(2**63)
        self._total = np.zeros(size)
        self._df = 0

    def at(self, df: float) -> Array:
        """The chi-squares with `df` degrees of freedom. The next call may overwrite them."""
        for grid_df in _DF_GRID:
            if self._df < grid_df <= df:
                self._total += self._increment(grid_df - self._df)
                self._df = grid_df
        if df <= self._df:
            return self._total
        remainder = np.random.default_rng(self._remainder_seed).chisquare(df - self._df, self._size)
        return np.asarray(self._total + remainder)

    def _increment(self, df: int) -> Array:
        if df == 1:
            return self._rng.standard_normal(self._size) ** 2
        return self._rng.chisquare(df, self._size)


@documented
class StudentT(ScaleMixture, keyword="t"):
    r"""Multivariate Student t errors; ``dist="t"``.

    Each date's errors are :math:`Z / \sqrt{\chi^2_{df} / df}`, with one chi-square for all assets.

    Parameters
    ----------
    df : float or sequence of float, optional
        The degrees of freedom, or the candidates for them; at least 0.5, below which the draws
        outrun double precision. By default 1 to 30, 35, 40, 50, 60, 80, 100, 200 and infinity.

    References
    ----------
    .. [BDK-2003] Equation 2.9, where the degrees of freedom are kappa.

    Examples
    --------
    >>> import capmtest as ct
    >>> ct.StudentT(5), ct.StudentT(range(4, 14))
    (<Student t, df = 5>, <Student t, df unknown among 10 candidates>)
    """

    name = "Student t"
    parameters = ("df",)

    @explains_keywords
    def __init__(self, df: Candidates = None) -> None:
        self.shapes = _candidates("df", df, (*_DF_GRID, math.inf), 0.5, math.inf)

    def rescaled(
        self, rng: np.random.Generator, size: Size, batches: Iterable[Sequence[Shape]]
    ) -> Iterator[Rescaled]:
        normals = _normals(rng, size)
        chi_squares = _RisingChiSquares(rng, size[:2])
        for shapes in batches:
            variances = np.empty((size[0], len(shapes), size[1]))
            for place, df in enumerate(shapes):
                if math.isinf(df):
                    variances[:, place] = 1
                else:
                    np.divide(df, chi_squares.at(df), out=variances[:, place])
            yield Rescaled(normals, np.sqrt(variances, out=variances))


@documented
class NormalMixture(ScaleMixture, keyword="mixture"):
    """A random choice, date by date, between a narrow and a wide normal; ``dist="mixture"``.

    Parameters
    ----------
    prob : float or sequence of float, optional
        The chance of the wide component. By default 0.1 to 0.5 by 0.1.
    scale : float or sequence of float, optional
        The ratio of its standard deviation to the narrow one's. By default 1.1 to 3.0 by 0.1, then
        3.5, 4, 5, 7 and 10. With both left out the normal is a candidate too, as (0, 1).

    References
    ----------
    .. [BDK-zero-beta] Equation 2.16, where pi is `prob` and omega is the square of `scale`.
    .. [BDK-2003] Equation 2.10 misprints the mixture as a weighted sum of two normals, which
       would be normal. Its Table 3 calls omega a ratio of scales.

    Examples
    --------
    >>> import capmtest as ct
    >>> ct.NormalMixture(0.1, 3)
    <normal mixture, prob = 0.1, scale = 3>
    """

    name = "normal mixture"
    parameters = ("prob", "scale")

    @explains_keywords
    def __init__(self, prob: Candidates = None, scale: Candidates = None) -> None:
        probs = _candidates("prob", prob, (0.1, 0.2, 0.3, 0.4, 0.5), 0, 1)
        grid = (*(tenths / 10 for tenths in range(11, 31)), 3.5, 4, 5, 7, 10)
        scales = _candidates("scale", scale, grid, 1, 1e6)
        _check_grid_size("prob by scale", len(probs) * len(scales))
        normal = [(0.0, 1.0)] if prob is None and scale is None else []
        self.shapes = [*normal, *itertools.product(probs, scales)]

    def rescaled(
        self, rng: np.random.Generator, size: Size, batches: Iterable[Sequence[Shape]]
    ) -> Iterator[Rescaled]:
        normals = _normals(rng, size)
        uniforms = rng.random(size[:2])
        for shapes in map(np.array, batches):
            probs, wide_scales = shapes[:, :1], shapes[:, 1:]
            scales = np.where(uniforms[:, None] < probs, wide_scales, 1.0)
            yield Rescaled(normals, scales, (uniforms, shapes))


@documented
class GARCH(ErrorFamily, keyword="garch"):
    r"""Gaussian GARCH(1, 1) errors, each column on its own; ``dist="garch"``.

    :math:`e_t = \sqrt{h_t} z_t` and :math:`h_t = 1 - \alpha - \beta + \alpha e_{t-1}^2 +
    \beta h_{t-1}`, after a burn-in of 100 dates. The family is not spherical, and has no pretest.

    Parameters
    ----------
    alpha, beta : float or sequence of float, optional
        The candidates are their pairs with alpha + beta < 1. By default alpha is 0.05, 0.1, 0.15,
        0.2, 0.3 or 0.5 and beta 0, 0.2, 0.4, 0.6, 0.7, 0.8 or 0.9; with both left out, (0, 0) too.
    common : bool
        Whether all assets share one pair. If not, each may have any candidate: the p-value is
        maximised by annealing from the best common pair.
    budget : int
        How many assignments of pairs to assets the annealing tries.

    References
    ----------
    .. [BDK-zero-beta] Equation 2.17, whose variances sigma squared are part of K here.

    Examples
    --------
    >>> import capmtest as ct
    >>> ct.GARCH(0.15, 0.8)
    <GARCH(1, 1), alpha = 0.15, beta = 0.8>
    """

    name = "GARCH(1, 1)"
    parameters = ("alpha", "beta")
    pretested = False
    serial = True

    @explains_keywords
    def __init__(
        self,
        alpha: Candidates = None,
        beta: Candidates = None,
        common: bool = True,
        budget: int = _SEARCH_BUDGET,
    ) -> None:
        alphas = _candidates("alpha", alpha, (0.05, 0.1, 0.15, 0.2, 0.3, 0.5), 0, 1)
        betas = _candidates("beta", beta, (0, 0.2, 0.4, 0.6, 0.7, 0.8, 0.9), 0, 1)
        _check_grid_size("alpha by beta", len(alphas) * len(betas))
        for given, a, b in ((alpha, alphas[-1], betas[0]), (beta, alphas[0], betas[-1])):
            if given is not None and round(a + b, 12) >= 1:
                raise ValueError(
                    f"GARCH with alpha = {a:g} and beta = {b:g} is explosive: "
                    "alpha + beta must be below 1."
                )
        pairs = [(a, b) for a in alphas for b in betas if round(a + b, 12) < 1]
        self.shapes = [(0.0, 0.0), *pairs] if alpha is None and beta is None else pairs
        budget = whole_number("budget", budget, 1, 100_000)
        if not common and not self.known:
            self.name = "GARCH(1, 1) by asset"
            self.search_budget = budget
        elif budget != _SEARCH_BUDGET:
            warn(
                "budget is ignored, because there is no search unless common=False and there are "
                "several candidates. Leave it out."
            )

    def neighbour(self, rng: np.random.Generator, shape: Shape, n_columns: int) -> Shape:
        pairs = np.column_stack([np.broadcast_to(values, n_columns) for values in shape])
        moved = rng.choice(n_columns, size=min(n_columns, int(rng.integers(1, 4))), replace=False)
        pairs[moved] = rng.choice(np.array(self.shapes), size=len(moved))
        return tuple(tuple(values) for values in pairs.T.tolist())

    def draw(
        self, rng: np.random.Generator, size: Size, shapes: Sequence[Shape]
    ) -> Iterator[Array]:
        draws, nobs, n = size
        normals = _normals(rng, size)
        burn_in = rng.standard_normal((BURN_IN, draws * n))
        squares = np.ascontiguousarray(np.vstack([burn_in, normals.reshape(-1, nobs).T])) ** 2
        workspace = np.empty_like(squares)
        for shape in shapes:
            alpha, beta = (np.tile(np.broadcast_to(values, n), draws) for values in shape)
            variances = garch_variances(squares, alpha, beta, workspace)[BURN_IN:]
            deviations = np.sqrt(variances, out=variances).T.reshape(normals.shape)
            yield transposed(np.multiply(normals, deviations, order="C"))


class CustomErrors(ErrorFamily):
    """Errors from your own sampler.

    Parameters
    ----------
    sampler : callable
        ``sampler(rng, size)`` returns E with ``size == (draws, T, n)``, using only ``rng``. E is
        centred at zero.
    spherical : bool
        Your word that rotating the columns of E leaves its distribution unchanged. It allows
        tighter tests; if it is untrue, they are not exact.
    serial : bool, optional
        Whether the errors depend on earlier ones. If so, and the sample's dates have gaps, T is
        the length of the whole calendar. By default it is judged from some draws.

    Examples
    --------
    >>> import capmtest as ct
    >>> ct.CustomErrors(lambda rng, size: rng.laplace(size=size))
    <drawn by the given sampler>
    """

    name = "drawn by the given sampler"

    @explains_keywords
    def __init__(
        self,
        sampler: Callable[[np.random.Generator, Size], Array],
        spherical: bool = False,
        serial: bool | None = None,
    ) -> None:
        if not callable(sampler):
            raise ValueError(f"sampler must be a function of (rng, size); got {sampler!r}.")
        self.sampler = sampler
        self.spherical = bool(spherical)
        self.serial = None if serial is None else bool(serial)

    def draw(
        self, rng: np.random.Generator, size: Size, shapes: Sequence[Shape]
    ) -> Iterator[Array]:
        errors = np.asarray(self.sampler(rng, size))
        if errors.shape != size:
            raise ValueError(
                f"The sampler returned shape {errors.shape}; expected (draws, T, n) = {size}."
            )
        if errors.dtype.kind not in "iuf" or not np.isfinite(errors).all():
            raise ValueError("The sampler returned NaN, infinity or values that are not numbers.")
        if size[0] > 1 and (errors == errors[0]).all():
            raise ValueError("The sampler returned the same errors in every draw; draw from rng.")
        yield errors.astype(float, copy=False)


def garch_variances(squares: Array, alpha: Array, beta: Array, workspace: Array) -> Array:
    """The GARCH variances h[t] = 1 - alpha - beta + (alpha z[t-1]^2 + beta) h[t-1], from h[0] = 1.

    The error is sqrt(h) z, so alpha multiplies its lagged square. `squares` holds z^2 as (dates,
    series); `alpha` and `beta` have one value a series. `workspace`, of the same size as `squares`,
    may be overwritten to hold the answer.
    """
    dates, count = squares.shape
    if kernels := kernels_for(count):
        with unless_kernel_fails():
            return kernels.garch_variances(squares, alpha, beta, workspace)
    # The recursion is linear in h, so a few long series are cut into stretches that run side by
    # side from zero; each is then lifted by its true start times the growth accumulated since.
    stretches = 1 if count >= _MANY_SERIES else math.isqrt(dates)
    length = -(-dates // stretches)
    growth = workspace if stretches == 1 else np.zeros((stretches * length, count))
    np.multiply(squares[:-1], alpha, out=growth[1:dates])
    growth[1:dates] += beta
    growth = growth.reshape(stretches, length, count)
    lifts = np.cumprod(growth[1:], axis=1)
    floor = 1 - alpha - beta
    variances = growth  # each variance takes its growth's place
    variances[:, 0] = floor
    variances[0, 0] = 1
    for t in range(1, length):
        variances[:, t] = floor + growth[:, t] * variances[:, t - 1]
    for s, lift in enumerate(lifts, start=1):
        variances[s] += lift * variances[s - 1, -1]
    return variances.reshape(-1, count)[:dates]
