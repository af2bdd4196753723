"""Option prices from the game's own bids, with no Gaussian limit. None of this is in the paper.

The price lives on a binomial tree with one step a calendar day. The game sets the *size* m of
each step, and the price then moves to 1 + m or 1 - m times its forward. Given the size, the only
probability that leaves no arbitrage is one half, so the direction is a coin toss, and the game's
own directions, with their predictability and mean reversion, drop out. The one assumption is
that the risk in the sizes earns no premium.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy import float32 as f32
from numpy.typing import ArrayLike, NDArray

from mgcore._support import doubts, engine, own_play, stated
from mgcore._support.cache import cached
from mgcore._support.checks import FloatArray, as_float, as_int, fits_in_memory
from mgcore._support.compile import compiled
from mgcore._support.deals import deal_seeds
from mgcore._support.parallel import one_blas_thread, run_all, run_in_turn
from mgcore.beyond.descent import descend
from mgcore.beyond.monte_carlo import price_on_paths
from mgcore.paper.calibration.quotes import usable_quotes
from mgcore.paper.model.game import Game
from mgcore.paper.model.run import Run

_APART = 200  # rounds between the starts of two paths
# The lowest value, the highest and the step of log vol, leverage, log memory and trend.
_RANGES = [(-7, 3, 0.01), (-50, 50, 0.05), (0, 8, 0.01), (-2, 2, 0.002)]


def game_moves(
    game: Game | Callable[..., Run],
    *,
    days: int,
    samples: int = 32,
    paths: int = 256,
    N: int | None = None,
    P: int | None = None,
    seed: int | None = None,
) -> NDArray[f32]:
    """Bids of shape (samples, paths, days), one round a day, scaled to a mean square of 1.

    Parameters
    ----------
    game
        A :class:`mgcore.Game`, or a function ``play(N=, P=, seed=)`` as for
        :func:`mgcore.curve_of`.
    days
        The length of a path, in calendar days or as a timedelta.
    samples
        The number of deals of the strategies. Each is scaled by its own mean square.
    paths
        Paths for each deal. They are windows on one run after the burn-in, and start 200 rounds
        apart. If a function's run is too short for that, they are spread evenly over it, and may
        overlap.
    N, P, seed
        For a function only: the numbers of agents and of states, and what fixes the seeds that
        it gets, by default 0. A game has its own.

    Returns
    -------
    NDArray
        The scaled bids.

    Examples
    --------
    >>> from mgcore import MinorityGame, Run
    >>> game_moves(MinorityGame(N=33, P=16), days=30, samples=2, paths=5).shape
    (2, 5, 30)
    >>> def coins(*, N, P, seed):
    ...     buyers = np.random.default_rng(seed).binomial(N, 0.5, size=1000)
    ...     return Run(N=N, P=P, bids=2 * buyers - N)
    >>> game_moves(coins, N=64, P=32, days=30).shape
    (32, 256, 30)
    """
    days = as_int("days", days, unit="days")
    samples, paths = as_int("samples", samples), as_int("paths", paths)
    fits_in_memory(
        f"samples={samples} of paths={paths} and days={days}", samples * paths * (16 * days + 1600)
    )
    if hasattr(game, "play") and not isinstance(game, type):
        if (N, P, seed) != (None, None, None):
            raise ValueError("N, P and seed are for a function play; a game has its own")
        runs = _runs(game, _APART * (paths - 1) + days, samples)
    elif callable(game):
        if N is None or P is None:
            raise ValueError("a function play needs N and P, as in game_moves(play, N=64, P=32)")
        seeds = own_play.seeds(0 if seed is None else as_int("seed", seed, least=0), samples)
        runs = _own_runs(game, as_int("N", N), as_int("P", P), seeds)
    else:
        raise ValueError(f"game must be a Game or a function play(N=, P=, seed=), got {game!r:.60}")

    moves = np.stack([_windows(bids, days, paths) for bids in runs])
    for sample in moves:
        if not sample.any():
            raise ValueError(f"nobody ever moves the price in {game}; add producers")
        sample /= np.float32(math.sqrt(np.mean(sample**2, dtype=float)))
    if callable(game):
        own_play.doubt_seed(moves)
    return moves


@cached
def _runs(game: Any, rounds: int, samples: int) -> list[np.ndarray]:
    def bids(seed: int) -> np.ndarray:
        played = replace(game, seed=seed).play(rounds=rounds).bids
        narrow = played.astype(np.min_scalar_type(-game.N - 1))  # which is quicker to store
        return narrow if np.array_equal(narrow, played) else played

    seeds = own_play.seeds if stated.has_own_play(game) else deal_seeds
    return run_all(bids, seeds(game.seed, samples), executor=None, label="Playing")


def _own_runs(play: Callable[..., Run], N: int, P: int, seeds: list[int]) -> list[np.ndarray]:
    engine.check_size(N, P)
    runs = run_in_turn(partial(own_play.run_of, play, N, P), seeds, label="Playing")
    used = np.max([own_play.states_used(run) for run in runs])
    own_play.doubt_states(used, sum(len(run.bids) for run in runs), P)
    return [run.bids for run in runs]


def _windows(bids: np.ndarray, days: int, paths: int) -> NDArray[f32]:
    """A row for each path."""
    if len(bids) < days:
        raise ValueError(f"days={days} needs as many rounds, but play returns only {len(bids)}")
    last_start = min(_APART * (paths - 1), len(bids) - days)
    starts = np.linspace(0, last_start, paths).round().astype(int)
    return np.lib.stride_tricks.sliding_window_view(bids, days)[starts].astype(f32)


@dataclass(frozen=True, kw_only=True)
class Depth:
    r"""How far a bid moves the price.

    A move of 1 becomes a step of :math:`\text{vol}\,e^{-\operatorname{asinh}(kx)}/\sqrt{365}`,
    where k is the leverage and x a sum of past returns.

    Parameters
    ----------
    vol
        Volatility per year when x is 0, as a fraction: 0.2 for 20%.
    leverage
        Per unit of return. If it is positive, a market that has fallen is thinner.
    memory
        Days over which x forgets a return, or a timedelta.
    trend
        Today's x, as a fraction: -0.1 after a fall of 10%.
    """

    vol: float
    leverage: float = 0.0
    memory: float = 30.0
    trend: float = 0.0

    def __post_init__(self) -> None:
        doubts.doubt_vol("vol", as_float("vol", self.vol, above=0, most=100))
        as_float("leverage", self.leverage, least=-1000, most=1000)
        as_float("trend", self.trend, least=-10, most=10)
        object.__setattr__(self, "memory", as_float("memory", self.memory, least=1, unit="days"))


class Tree:
    """Prices options on simulated moves, of which only the sizes count.

    Parameters
    ----------
    moves
        Of shape (samples, paths, days) and with a mean square of 1, as from :func:`game_moves`.
        The samples must be independent, as the standard errors come from their scatter.
    seed
        Fixes the coins that give the directions. Each path is used twice, with opposite coins.

    Examples
    --------
    >>> from mgcore import dax_2002
    >>> tree = Tree(np.random.default_rng(0).normal(size=(8, 2000, 75)))
    >>> quote = dax_2002().query("days == 75 and strike == 4500")
    >>> tree.price(quote, Depth(vol=0.3)).model_vol.round(2).tolist()
    [0.3]
    """

    def __init__(self, moves: ArrayLike, *, seed: int = 0) -> None:
        sizes = np.asarray(moves, dtype=np.float32)
        if sizes.ndim != 3 or len(sizes) < 2 or not sizes.size or not np.isfinite(sizes).all():
            raise ValueError("moves must be finite, of shape (two or more samples, paths, days)")
        if not 0.05 < (typical := np.abs(sizes).mean()) < 3:
            doubts.warn(
                f"moves have a mean size of {typical:.2g}, so a Depth's vol will not be the "
                "volatility: divide them by their root mean square"
            )
        self._steps = with_random_signs(sizes, as_int("seed", seed, least=0))

    def price(self, quotes: pd.DataFrame, depth: Depth) -> pd.DataFrame:
        """``model_price``, ``model_vol`` and their errors ``price_err``, ``vol_err`` for each quote.

        A path has a whole number of days. For a maturity in between, the nearest day's log returns
        are stretched to the right variance. The final prices are scaled to average to the
        forward, so put-call parity and convexity hold exactly. Where fewer than 20 paths end
        beyond a strike, ``thin`` is true and ``model_vol`` is that of the nearest strike that is
        not. It is NaN if that maturity has no such strike.

        Parameters
        ----------
        quotes
            A table as for :func:`mgcore.calibrate`; it needs no prices or volatilities.
        depth
            How far a move takes the price.

        Returns
        -------
        DataFrame
            A row for each quote.
        """
        return price_on_paths(quotes, partial(self._final_prices, depth), len(self._steps))

    @one_blas_thread()
    def fit(self, quotes: pd.DataFrame, *, feedback: bool = True) -> Depth:
        """The depth with the least squared error in implied volatility.

        Parameters
        ----------
        quotes
            A table as for :func:`mgcore.calibrate`.
        feedback
            If false, only ``vol`` is fitted, so the smile is the game's alone.

        Returns
        -------
        Depth
            The best depth.
        """
        table = usable_quotes(quotes)
        market = table["implied_vol"].to_numpy()

        def depth(x: FloatArray) -> Depth:
            if not feedback:
                return Depth(vol=math.exp(x[0]))
            log_vol, leverage, log_memory, trend = x.tolist()
            vol, memory = math.exp(log_vol), math.exp(log_memory)
            return Depth(vol=vol, leverage=leverage, memory=memory, trend=trend)

        def vols(x: FloatArray) -> FloatArray:
            return self.price(table, depth(x))["model_vol"].to_numpy()

        start = np.array([math.log(0.85 * market.mean()), 3, math.log(40), -0.06])
        free = np.array([True, feedback, feedback, feedback])
        _, best = descend(vols, market, start, _RANGES, free, ftol=2e-3, max_nfev=20)
        return depth(best)

    def _final_prices(self, depth: Depth, wanted: set[int]) -> dict[int, FloatArray]:
        """Price over forward on the ``wanted`` days, a row for each sample."""
        shape = (2, self._steps[0].size)
        level, trend = np.ones(shape, np.float32), np.full(shape, depth.trend, np.float32)
        terms = f32(depth.vol / math.sqrt(365)), f32(depth.leverage), f32(1 - 1 / depth.memory)
        ends, done = {}, 0
        for day in sorted(wanted):
            _climb(self._steps[done:day].reshape(day - done, -1), level, trend, *terms)
            ends[day] = np.concatenate(level.reshape(2, *self._steps.shape[1:]), 1, dtype=float)
            done = day
        return ends


def with_random_signs(moves: NDArray[f32], seed: int) -> NDArray[f32]:
    """The sizes of ``moves``, as (days, samples, paths), each with the sign of a fair coin."""
    steps = np.abs(moves.transpose(2, 0, 1), order="C")
    steps *= 2 * np.random.default_rng([4, seed]).integers(2, size=steps.shape, dtype=np.int8) - 1
    return steps


@compiled
def _climb(
    steps: NDArray[f32],
    level: NDArray[f32],
    trend: NDArray[f32],
    vol: f32,
    leverage: f32,
    kept: f32,
) -> None:
    """Move each path, and its twin with the opposite coins, through the days of ``steps``."""
    one = f32(1)
    for day in range(len(steps)):
        for twin in range(2):
            scale, moves, p, x = -vol if twin else vol, steps[day], level[twin], trend[twin]
            for k in range(len(moves)):
                pull = leverage * x[k]
                step = scale * moves[k] * (np.sqrt(one + pull * pull) - pull)
                step /= np.sqrt(one + step * step)  # below 1 in size, so the price stays positive
                p[k] += p[k] * step
                x[k] = kept * x[k] + step
