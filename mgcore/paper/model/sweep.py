"""Many games over a range of alpha: means, standard errors and a check that they settled."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace

import numpy  # not as np, which here is the paper's producers per state
import pandas as pd
from numpy.typing import ArrayLike

from mgcore._support import deals, engine
from mgcore._support.cache import cached
from mgcore._support.checks import FloatArray, as_float, as_floats, as_int, fits_in_memory
from mgcore._support.deals import Point, deal_seeds
from mgcore._support.doubts import warn
from mgcore._support.parallel import check_executor
from mgcore.paper.model.minimum import LOPSIDED, ROUGH, Valley
from mgcore.paper.model.rules import GrandCanonicalGame, MinorityGame
from mgcore.paper.model.run import Run

# Both grids are densest near the minimum of sigma^2/N, on which the calibration rests.
_ALPHAS = (
    0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.34, 0.37, 0.4, 0.43, 0.46, 0.5,
    0.6, 0.7, 0.85, 1, 1.4, 2, 2.8, 4, 8,
)  # fmt: skip
_NS = (250, 160, 110, 80, 60, 45, 34, 26, 20, 16, 12.5, 10, 8, 6.5, 5, 4, 3, 2, 1.4, 1, 0.5)


class NotSettledWarning(UserWarning):
    """Some games of a sweep were still drifting while they were measured."""


@dataclass(frozen=True, eq=False)
class Curve:
    """Volatility and predictability of one game over a range of alpha.

    Parameters
    ----------
    game
        ``"mg"``, ``"gcmg"``, or ``"own"`` for a curve from :func:`curve_of`.
    table
        A row for each size, by rising ``alpha``, with ``N``, ``P``, ``sigma2`` and ``H`` (not
        divided by N), their standard errors ``sigma2_err`` and ``H_err``, ``rounds``, ``burn_in``
        and ``settled``. The grand canonical game adds ``Ns`` and ``ns``.
    samples
        Every deal's ``sigma2``, a row for each row of the table. A column uses one seed
        throughout, which makes the curve smooth and the errors of its points correlated.
    whole_alphas
        Every alpha in range that whole numbers of agents and states allow.
    extra
        Further deals, if any, played only in the rows around the minimum and NaN elsewhere. They
        serve to place the calmest point, and are not in the table.
    """

    game: str
    table: pd.DataFrame = field(repr=False)
    samples: FloatArray = field(repr=False)
    whole_alphas: FloatArray = field(repr=False)
    extra: FloatArray | None = field(default=None, repr=False)

    @property
    def _valley(self) -> Valley:
        """How this curve looks around its minimum."""
        return ROUGH if self.game == "gcmg" else LOPSIDED


def minority_curve(
    *,
    P: int = 64,
    gamma: float = 1.0,
    seed: int = 0,
    alphas: ArrayLike | None = None,
    samples: int | None = None,
    rounds: int | None = None,
    burn_in: int | None = None,
    executor: Executor | None = None,
) -> Curve:
    """Play the minority game at fixed ``P``, with ``N = round(P / alpha)`` for each alpha.

    Parameters
    ----------
    P, gamma
        The number of states and the learning rate, as in :class:`MinorityGame`.
    seed
        Fixes every deal of the strategies, and its play.
    alphas
        States per agent; by default 21 values from 0.05 to 8.
    samples
        Deals at each alpha. By default as many as fit in a fixed amount of work, from 16 to 400.
        With default ``alphas`` too, up to 256 more go to the points around the minimum.
    rounds, burn_in
        Rounds recorded and discarded in each deal; by default each game's own.
    executor
        Where to play; by default on all cores. The numbers are the same either way.

    Returns
    -------
    Curve
        The mean volatility at each alpha, with its error and the value of each deal.

    Examples
    --------
    >>> table = minority_curve(P=32, alphas=[0.5, 2]).table
    >>> table.N.tolist()
    [64, 16]
    """
    sizes = _sizes(as_int("P", P), alphas)
    games = [MinorityGame(N=N, P=P, gamma=gamma, seed=seed) for N in sizes]
    points = [Point.of(game, rounds, burn_in) for game in games]
    return _sweep("mg", points, _whole_alphas(P, sizes), alphas is None, seed, samples, executor)


def curve_of(
    *,
    play: Callable[..., Run],
    P: int,
    alphas: ArrayLike | None = None,
    samples: int = 24,
    seed: int = 0,
    executor: Executor | None = None,
) -> Curve:
    """Play a game of your own at fixed ``P``, with ``N = round(P / alpha)`` for each alpha.

    The result is never stored in the cache, which cannot see when you edit ``play``.
    A warning says if ``play`` seems to ignore one of its arguments. To find that out, it is
    called up to twice more.

    The burn-in is up to ``play``. A point counts as ``settled`` unless sigma^2 moves between the
    two halves of the run, by more than 5% and beyond chance. A slow drift, or one that differs from
    deal to deal, passes that test. So try a burn-in several times as long, above all in a crowd.

    Parameters
    ----------
    play
        A function ``play(N=, P=, seed=)`` that deals and plays one game, and returns the
        :class:`Run` after its burn-in. If that has no states, the table's ``H`` is NaN.
    P
        The number of states.
    alphas
        States per agent; by default 21 values from 0.05 to 8.
    samples
        Deals at each alpha.
    seed
        Fixes the seeds that ``play`` gets. Each is a whole number below 2**32.
    executor
        Where to play; by default here, one deal after another. A loop in Python gains from more
        processes, but not from more threads. For a function from a notebook, use
        ``joblib.externals.loky.get_reusable_executor()``. The numbers are the same either way.

    Returns
    -------
    Curve
        For :func:`calibrate` and the rest. Its ``burn_in`` is NaN, as only ``play`` knows it.

    Examples
    --------
    >>> def play(*, N, P, seed):
    ...     return MinorityGame(N=N, P=P, seed=seed).play(information="history")
    >>> curve_of(play=play, P=16, alphas=[0.5, 2], samples=8).table.N.tolist()
    [32, 8]
    """
    if not callable(play):
        raise ValueError(f"play must be a function play(N=, P=, seed=), got {play!r:.60}")
    P, samples = as_int("P", P), as_int("samples", samples)
    sizes = _sizes(P, alphas)
    points = [Point(N, P, play) for N in sizes]
    return _sweep("own", points, _whole_alphas(P, sizes), False, seed, samples, executor)


def grand_canonical_curve(
    *,
    L: int = 8000,
    epsilon: float = 0.01,
    np: float = 1.0,
    gamma: float = 1.0,
    seed: int = 0,
    alphas: ArrayLike | None = None,
    samples: int | None = None,
    rounds: int | None = None,
    burn_in: int | None = None,
    executor: Executor | None = None,
) -> Curve:
    r"""Play the grand canonical game at a fixed size, over a range of :math:`\alpha = 1/(n_s + n_p)`.

    Parameters
    ----------
    L
        The size :math:`P N_s`: states times speculators.
    epsilon, gamma
        The cost of trading and the learning rate, as in :class:`GrandCanonicalGame`.
    np
        Producers per state.
    seed
        Fixes every deal of the strategies, and its play.
    alphas
        States per agent. Each goes to the nearest whole ``P``, with ``Ns = round(L / P)``. By
        default :math:`n_s` runs from 0.5 to 250, as far as ``P >= 4`` allows.
    samples, rounds, burn_in, executor
        Deals at each alpha, rounds recorded and discarded in each, and where to play; see
        :func:`minority_curve`.

    Returns
    -------
    Curve
        The mean volatility at each alpha, with its error and the value of each deal.

    Examples
    --------
    >>> table = grand_canonical_curve(L=1024, epsilon=0.1, alphas=[0.2, 0.5]).table
    >>> table.P.tolist(), table.Ns.tolist()
    ([16, 32], [64, 32])
    """
    L, np = as_int("L", L, least=8), as_float("np", np, least=0, most=1e6)

    def states(ns: float) -> int:
        return round(math.sqrt(L / ns))  # since L = P * Ns = ns * P^2

    def game(P: int) -> GrandCanonicalGame:
        Ns, Np = round(L / P), round(np * P)
        return GrandCanonicalGame(Ns=Ns, Np=Np, P=P, epsilon=epsilon, gamma=gamma, seed=seed)

    if alphas is None:
        sizes = {max(states(ns), 4) for ns in _NS}
    else:
        wanted = _checked_alphas(alphas, below=1 / np if np else math.inf)
        sizes = {min(max(states(1 / alpha - np), 1), L) for alpha in wanted}
    games = sorted((game(P) for P in sizes), key=lambda game: game.alpha)

    whole = numpy.unique([game(P).alpha for P in range(min(sizes), max(sizes) + 1)])
    whole = whole[(games[0].alpha <= whole) & (whole <= games[-1].alpha)]
    points = [Point.of(game, rounds, burn_in) for game in games]
    curve = _sweep("gcmg", points, whole, alphas is None, seed, samples, executor)
    curve.table.insert(3, "Ns", [game.Ns for game in games])
    curve.table.insert(4, "ns", curve.table.Ns / curve.table.P)
    return curve


def _sizes(P: int, alphas: ArrayLike | None) -> list[int]:
    """The numbers of agents, from the most crowded game to the sparsest."""
    if alphas is None:
        alphas = [alpha for alpha in _ALPHAS if alpha <= P]
    wanted = _checked_alphas(alphas, below=2 * P)
    sizes = sorted({round(as_float("P / alphas", P / alpha)) for alpha in wanted}, reverse=True)
    try:
        engine.check_size(sizes[0], P)
    except ValueError as error:
        raise ValueError(f"alphas go down to {min(wanted):g}, where {error}") from None
    return sizes


def _whole_alphas(P: int, sizes: list[int]) -> FloatArray:
    return P / numpy.arange(max(sizes), min(sizes) - 1, -1)


def _checked_alphas(alphas: ArrayLike, *, below: float) -> list[float]:
    values = as_floats("alphas", alphas, above=0).ravel()
    if not len(values):
        raise ValueError("alphas is empty")
    if values.max() >= below:
        raise ValueError(f"alphas must be below {below:g} to leave any agent, got {values.max():g}")
    return list(values.tolist())


def _sweep(
    name: str,
    points: list[Point],
    whole_alphas: FloatArray,
    whole_range: bool,
    seed: int,
    samples: int | None,
    executor: Executor | None,
) -> Curve:
    """Play every point. A default sweep over the whole range then plays more in its valley."""
    refine_valley = whole_range and samples is None
    if samples is None:
        samples = deals.affordable(points, whole_range=whole_range)
    seed, samples = as_int("seed", seed, least=0), as_int("samples", samples)
    fits_in_memory(f"a sweep with samples={samples}", 256 * samples * len(points))
    check_executor(executor)

    if name == "own":
        results = deals.measure_own(points, seed, samples, executor)
    else:
        results = _play_all(points, deal_seeds(seed, samples), executor=executor)
    table = deals.summarise(points, results)
    if not table["settled"].all():
        where = ", ".join(f"{alpha:.3g}" for alpha in table["alpha"][~table["settled"]])
        warn(
            f"the game has not settled at alpha = {where}: sigma2 still moves between the two "
            "halves of the run; give it a longer burn_in",
            NotSettledWarning,
        )
    curve = Curve(name, table, results[:, :, 0], whole_alphas)
    if not refine_valley:
        return curve

    per_agent = (table["sigma2"] / table["N"]).to_numpy()
    valley = numpy.flatnonzero(curve._valley.weights(per_agent))  # noqa: SLF001
    more = deals.affordable_in_valley([points[row] for row in valley])
    if more == 0:
        return curve
    extra = numpy.full((len(points), more), numpy.nan)
    new_seeds = deal_seeds(seed, samples + more)[samples:]
    further = _play_all([points[row] for row in valley], new_seeds, executor=executor)
    extra[valley] = further[:, :, 0]
    return replace(curve, extra=extra)


@cached
def _play_all(points: list[Point], seeds: list[int], *, executor: Executor | None) -> FloatArray:
    return deals.measure_all(points, seeds, executor)
