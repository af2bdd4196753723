"""A grand canonical game in which falling prices call in more producers. The depth is fixed.

Every state has a mirror image in which all agents do the opposite. Scores cannot tell the two
apart, so the game is the usual one; but the direction of each move is now a fair coin, and the
price is a martingale as it stands. Options are priced under that same law, which assumes only
that the risk in the sizes of the moves earns no premium.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy import float32 as f32
from numpy import int32 as i32
from numpy.typing import NDArray

from mgcore._support.checks import FloatArray
from mgcore._support.compile import compiled
from mgcore._support.deals import deal_seeds
from mgcore._support.parallel import run_all
from mgcore.paper.model.rules import GrandCanonicalGame

_MEMORIES = np.array([4.0, 32.0, 256.0])  # days; three exponentials stand in for a power law
_RESERVE = 8192  # producers who can be called in, from a queue twice as long


@dataclass(frozen=True)
class Fear:
    """How many producers join: the calm game's sigma^2 times the square of the fear.

    Fear is ``usual`` minus ``gain`` times a sum of past returns, but not below zero. The sum
    weighs a return by its age to the power ``-decay``, and is in units of its own standard
    deviation in the calm game, whose volatility is ``vol``. Fear starts at ``today``.
    """

    vol: float
    gain: float = 0.0
    decay: float = 0.0
    usual: float = 0.0
    today: float = 0.0

    def terms(self) -> tuple[f32, f32, NDArray[f32]]:
        """A calm day's move and the usual fear; then each memory's weight, survival and start."""
        weight, step = _MEMORIES**-self.decay, self.vol / math.sqrt(365)
        weight /= math.sqrt(weight @ (1 / np.add.outer(1 / _MEMORIES, 1 / _MEMORIES)) @ weight)
        spread = weight * np.sqrt(_MEMORIES)  # each starts equally far out, for its own scatter
        start = (self.usual - self.today) * spread / spread.sum()
        memories = np.array([self.gain * weight / step, 1 - 1 / _MEMORIES, start], f32)
        return f32(step), f32(self.usual), memories


class Deal:
    """One deal of the strategies, with ``count`` sets of scores from a settled game to start at."""

    def __init__(self, game: GrandCanonicalGame, count: int, burn_in: int | None = None) -> None:
        burn_in = game.default_burn_in if burn_in is None else burn_in
        run = game.play(rounds=200 * count, snapshots=count, burn_in=burn_in)
        self.epsilon, self.unit = game.epsilon, math.sqrt(run.sigma2) or 1.0
        self.clock = burn_in + 200 * np.arange(1, count + 1)
        self.scores = np.rint(run.scores * game.P + game.epsilon * self.clock[:, None]).astype(i32)
        self.table = np.ascontiguousarray(game.strategies[: game.Ns].T)
        # A larger game with the same seed contains the smaller, so the reserve follows on.
        producers = replace(game, Np=game.Np + 2 * _RESERVE).strategies[game.Ns :]
        self.producers = np.ascontiguousarray(producers.cumsum(0, np.int16)[game.Np - 1 :].T)

    def play(
        self, fear: Fear, news: NDArray[np.int8], days: list[int]
    ) -> tuple[FloatArray, NDArray[i32]]:
        """Prices on ``days`` and the last path's bids. ``news`` holds 2 * state + mirrored."""
        ends, bids = np.empty((len(days), len(news))), np.empty(days[-1], i32)
        _play(
            self.table, self.producers, self.scores, self.clock, self.epsilon, self.unit,
            *fear.terms(), news, np.array(days), ends, bids,
        )  # fmt: skip
        return ends, bids


class Market:
    """Independent deals of ``game``, which must have an infinite gamma and some producers."""

    def __init__(self, game: GrandCanonicalGame, deals: int) -> None:
        def settled(seed: int) -> Deal:
            return Deal(replace(game, seed=seed), 64)

        self.deals = run_all(settled, deal_seeds(game.seed, deals), executor=None, label="Settling")

    def final_prices(
        self, fear: Fear, news: NDArray[np.int8], wanted: set[int]
    ) -> dict[int, FloatArray]:
        """Price over forward on the ``wanted`` days; ``news`` is (deals, paths, days)."""
        days = sorted(wanted)

        def play(which: int) -> FloatArray:
            return self.deals[which].play(fear, news[which], days)[0]

        ends = run_all(play, range(len(self.deals)), executor=None, label="Playing")
        return dict(zip(days, np.stack(ends, axis=1), strict=True))


@compiled
def _play(
    table: NDArray[np.int8],
    producers: NDArray[np.int16],
    starts: NDArray[i32],
    clock: NDArray[np.int64],
    epsilon: float,
    unit: float,
    step: f32,
    usual: f32,
    memories: NDArray[f32],
    news: NDArray[np.int8],
    days: NDArray[np.int64],
    ends: FloatArray,
    bids: NDArray[i32],
) -> None:
    weight, kept, start = memories[0], memories[1], memories[2]
    for path in range(len(news)):
        scores, now = starts[path % len(starts)].copy(), clock[path % len(starts)]
        fast, middle, slow = float(start[0]), float(start[1]), float(start[2])
        first = path * 5063 % _RESERVE  # each path calls on another part of the queue
        price, due, last, bid = 1.0, 0, 0, i32(0)
        for t in range(days[-1]):
            mu, bar, total = news[path, t] >> 1, i32(math.ceil(epsilon * (now + t))), i32(0)
            for i in range(len(scores)):
                score = i32(scores[i] - i32(table[last, i] * bid))
                scores[i] = score
                total = i32(total + i32(table[mu, i] * i32(score >= bar)))
            called = (unit * max(float(usual) - fast - middle - slow, 0.0)) ** 2
            joined = producers[mu, first + int(min(called, _RESERVE))] - producers[mu, first]
            bid = i32(total + producers[mu, 0] + joined)
            bids[t], last = bid, mu
            move = step / unit * bid * (1 - 2 * (news[path, t] & 1))
            move /= math.sqrt(1 + move * move)  # below 1 in size, so the price stays positive
            price += price * move
            fast = kept[0] * fast + weight[0] * move
            middle = kept[1] * middle + weight[1] * move
            slow = kept[2] * slow + weight[2] * move
            if t + 1 == days[due]:
                ends[due, path] = price
                due += 1


def final_prices_on_noise(
    steps: NDArray[f32], fear: Fear, wanted: set[int]
) -> dict[int, FloatArray]:
    """The control: the same fear multiplies the variance of noise, (days, samples, paths)."""
    step, usual, memories = fear.terms()
    state = np.ones((2, 4, steps[0].size), f32)
    state[:, 1:] = memories[2][:, None]
    ends, done = {}, 0
    for day in sorted(wanted):
        _shake(steps[done:day].reshape(day - done, -1), state, step, usual, memories)
        ends[day] = np.concatenate(state[:, 0].reshape(2, *steps.shape[1:]), 1, dtype=float)
        done = day
    return ends


@compiled
def _shake(
    steps: NDArray[f32], state: NDArray[f32], step: f32, usual: f32, memories: NDArray[f32]
) -> None:
    """Move each path, and its twin with the opposite coins, through the days of ``steps``."""
    one, (w0, w1, w2), (k0, k1, k2) = f32(1), memories[0], memories[1]
    for day in range(len(steps)):
        for twin in range(2):
            price, fast, middle, slow = (
                state[twin, 0],
                state[twin, 1],
                state[twin, 2],
                state[twin, 3],
            )
            scale, noise = -step if twin else step, steps[day]
            for k in range(len(noise)):
                fear = max(usual - fast[k] - middle[k] - slow[k], f32(0))
                move = scale * noise[k] * np.sqrt(one + fear * fear)
                move /= np.sqrt(one + move * move)
                price[k] += price[k] * move
                fast[k] = k0 * fast[k] + w0 * move
                middle[k] = k1 * middle[k] + w1 * move
                slow[k] = k2 * slow[k] + w2 * move
