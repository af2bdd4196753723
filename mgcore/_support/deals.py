"""The chores of a sweep: how many deals it can afford, how they are shared out, and their errors.

Work is counted in agent-rounds.
"""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from mgcore._support import own_play
from mgcore._support.checks import FloatArray, as_int, fits_in_memory
from mgcore._support.doubts import warn
from mgcore._support.parallel import run_all, run_in_turn

_SWEEP_WORK = 4 * 10**9  # in a default sweep: a second or two on two cores
_FULL_WORK = 14 * 10**9  # the same for the default alphas, on which a calibration rests
_VALLEY_WORK = 6 * 10**10  # and the most that their valley gets besides
_TASK_WORK = 2**27  # in one task: enough to hide the cost of sending it


@dataclass(frozen=True)
class Replay:
    """One of our games as a ``play``. Unlike a closure, it can be part of the cache's key."""

    game: Any
    rounds: int
    burn_in: int

    def __call__(self, *, N: int, P: int, seed: int) -> Any:
        return replace(self.game, seed=seed).play(rounds=self.rounds, burn_in=self.burn_in)


@dataclass(frozen=True)
class Point:
    """One size of a curve. The burn-in and the work of a deal are known only for our games."""

    N: int
    P: int
    play: Callable[..., Any]
    burn_in: float = math.nan
    work: int = 0

    @classmethod
    def of(cls, game: Any, rounds: int | None, burn_in: int | None) -> "Point":
        """The point of one of our games, with the game's own lengths by default."""
        rounds = as_int("rounds", game.default_rounds if rounds is None else rounds, least=2)
        burn_in = as_int("burn_in", game.default_burn_in if burn_in is None else burn_in, least=0)
        fits_in_memory(f"a record of rounds={rounds}", 20 * rounds)
        # A round costs about as much as 64 agents, and setting a game up 500,000 agent-rounds.
        work = (game.N + 64) * (rounds + burn_in) + 500_000
        return cls(game.N, game.P, Replay(game, rounds, burn_in), burn_in, work)

    def measure(self, seed: int) -> tuple[float, ...]:
        """For one deal: sigma^2, H, the drift between its halves, its rounds and its states."""
        run = own_play.run_of(self.play, self.N, self.P, seed)
        first_half = np.square(run.bids[: len(run.bids) // 2], dtype=float).mean()
        drift = 2 * (run.sigma2 - float(first_half))
        H = math.nan if run.states is None else run.H
        return run.sigma2, H, drift, len(run.bids), own_play.states_used(run)


def deal_seeds(seed: int, count: int) -> list[int]:
    """Seeds for independent deals of our games. A longer list starts with the shorter."""
    return list(np.random.SeedSequence(seed).generate_state(count, np.uint64).tolist())


def affordable(points: Sequence[Point], *, whole_range: bool) -> int:
    """The default number of deals at each point of a curve."""
    work = sum(point.work for point in points)
    deals = min(max(_SWEEP_WORK // work, 16), 400)
    if whole_range:
        return max(deals, min(_FULL_WORK // work, 128))
    return deals


def affordable_in_valley(points: Sequence[Point]) -> int:
    """The number of further deals at each of these points around the minimum."""
    return min(_VALLEY_WORK // sum(point.work for point in points), 256)


def measure_all(points: Sequence[Point], seeds: list[int], executor: Executor | None) -> FloatArray:
    """The results of :meth:`Point.measure`, by point and by seed."""
    tasks = []
    for point in points:
        size = max(1, _TASK_WORK // point.work) if point.work else 1
        tasks += [(point, seeds[k : k + size]) for k in range(0, len(seeds), size)]
    if executor is None and not points[0].work:
        batches = run_in_turn(_measure_batch, tasks, label="Playing")
    else:
        batches = run_all(_measure_batch, tasks, executor=executor, label="Playing")
    return np.concatenate(batches).reshape(len(points), len(seeds), -1)


def measure_own(
    points: Sequence[Point], seed: int, samples: int, executor: Executor | None
) -> FloatArray:
    """The same for a user's ``play``, with a warning if it ignores one of its arguments."""
    seeds, smallest = own_play.seeds(seed, samples), points[-1]

    def first_deal(point: Point) -> float:
        return float(measure_all([point], seeds[:1], executor)[0, 0, 0])

    with own_play.sent_to(executor, smallest.play):
        results = measure_all(points, seeds, executor)
    sigma2, _, _, rounds, states_used = np.moveaxis(results, -1, 0)

    own_play.doubt_seed(sigma2.T)
    if not math.isclose(first_deal(smallest), sigma2[-1, 0]):
        warn(
            "play seems to ignore its seed: the same seed gave other bids the second time. Draw "
            "every number from np.random.default_rng(seed), which a compiled loop can take too"
        )
    if len(points) > 1 and (sigma2 == sigma2[0]).all():
        warn("play seems to ignore N: it gives the same sigma2 for every number of agents")

    own_play.doubt_states(states_used.max(), rounds.sum(), smallest.P)
    # With no states to look at, try another P. Only coin tossers have no use for it.
    coin_tossers = np.allclose(sigma2.mean(axis=1), [point.N for point in points], rtol=0.1)
    other = math.nan
    if np.isnan(states_used).any() and not coin_tossers and np.ptp(sigma2[-1]) > 0:
        with suppress(Exception):  # she did not ask for this game, so it may fail
            other = first_deal(replace(smallest, P=2 * smallest.P))
    if other == sigma2[-1, 0]:
        warn(
            f"play seems to ignore P: it gives the same bids for P={smallest.P} and "
            f"P={2 * smallest.P}, so every alpha would be wrong"
        )
    return results


def _measure_batch(task: tuple[Point, list[int]]) -> list[tuple[float, ...]]:
    point, seeds = task
    return [point.measure(seed) for seed in seeds]


def summarise(points: Sequence[Point], results: FloatArray) -> pd.DataFrame:
    """A curve's table: the means over the deals, their errors, and whether they have settled."""
    samples = results.shape[1]
    means = results.mean(axis=1)
    errors = np.full_like(means, np.nan)
    if samples > 1:
        errors = results.std(axis=1, ddof=1) / math.sqrt(samples)
    sigma2, H, drift, rounds, _ = means.T
    sigma2_err, H_err, drift_err, _, _ = errors.T

    # A drift counts if it is both large (5% of sigma^2) and beyond chance (p < 1e-4).
    if samples >= 4:
        chance = stdtrit(samples - 1, 1 - 5e-5) * drift_err
    else:
        # Too few games to measure the spread: allow twice that of independent normal bids.
        chance = 8 * sigma2 * np.sqrt(8 / (rounds * samples))
    settled = np.abs(drift) <= np.maximum(0.05 * sigma2, chance)

    table = pd.DataFrame([(p.P / p.N, p.N, p.P) for p in points], columns=["alpha", "N", "P"])
    table = table.assign(sigma2=sigma2, sigma2_err=sigma2_err, H=H, H_err=H_err)
    burn_in = [point.burn_in for point in points]
    return table.assign(rounds=rounds.astype(int), burn_in=burn_in, settled=settled)
