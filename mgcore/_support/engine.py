"""Drives the kernel in short blocks, which keeps long runs exact and interruptible."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mgcore._support.checks import (
    FloatArray,
    IntArray,
    as_float,
    as_floats,
    as_int,
    fits_in_memory,
    one_of,
)
from mgcore._support.doubts import as_returns
from mgcore._support.kernel import LANES, play_certain, play_rounds
from mgcore._support.parallel import raise_if_cancelled

# The kernel sees 32-bit copies of the 64-bit scores, clipped to this. One block moves a score
# by at most a quarter of it, so a clipped agent stays certain of its choice and none overflows.
_CLIP = 2**30
_REACH = 10_000  # of a 16-bit lead, which can get three times as far before it is renewed
_BLOCK_WORK = 2**25  # agent-rounds between two looks at Ctrl-C: a few hundredths of a second
_MAX_AGENTS = 2**24
_watcher: ContextVar[list | None] = ContextVar("watcher", default=None)


@dataclass(frozen=True, eq=False)
class KernelInputs:
    """A game in the kernel's terms. Each agent who learns is either on or off.

    In state mu the total bid B is ``base[mu]``, plus ``gain * table[i, mu]`` for every agent i
    who is on. Her score U then falls by ``(table[i, mu] * B + epsilon) / P``, and next time she
    is on with probability 1 / (1 + exp(-gain * gamma * U)). ``N`` counts all agents.
    """

    N: int
    table: NDArray[np.int8]  # a row for each agent who learns
    base: IntArray
    gain: int
    gamma: float
    epsilon: float

    def __post_init__(self) -> None:
        # The compiled loop checks no bounds and adds up whole numbers of a fixed width.
        table, base = np.asarray(self.table), np.asarray(self.base)
        if table.ndim != 2 or base.shape != table.shape[1:]:
            raise ValueError("table must have the shape (agents, P), and base the shape (P,)")
        whole = table.dtype.kind == "i" or (table == np.rint(table)).all()
        if not whole or table.min(initial=0) < -1 or table.max(initial=0) > 1:
            raise ValueError("xi, the table of the agents who learn, must hold only -1, 0 and 1")
        object.__setattr__(self, "gain", as_int("gain", self.gain))
        as_float("gamma", self.gamma, least=0, infinite=True)
        as_float("epsilon", self.epsilon, least=-1e6, most=1e6)
        if max(len(table), self.gain * len(table) / 2) > self.N:
            raise ValueError(f"xi has {len(table)} rows, too many for N={self.N} agents")
        if np.abs(base).max() > 2 * self.N or (base != np.rint(base)).any():
            raise ValueError(f"base must hold whole bids of N={self.N} agents")

    @property
    def choices(self) -> tuple[int, int]:
        """Off and on, as a game would state them."""
        return 1 - self.gain, 1

    @property
    def xi(self) -> IntArray:
        """The table, as a game would name it."""
        return np.asarray(self.table)

    @property
    def theta(self) -> IntArray:
        """The bid if every choice were 0."""
        return self.base - self.choices[0] * self.xi.sum(axis=0)

    @property
    def largest_bid(self) -> int:
        """No bid is larger in size. It can pass N, if ``theta`` comes on top of N choices."""
        choices = max(self.gain - 1, 1) * len(self.table)
        return max(self.N, int(np.abs(self.theta).max()) + choices)


def check_size(N: int, P: int) -> None:
    """Refuse a game that is too large for the memory, or for the kernel's 32-bit bids."""
    fits_in_memory(f"a game of N={N} and P={P}", (5 * N + 64) * P + 64 * N)
    if not 1 <= N <= _MAX_AGENTS:
        raise ValueError(f"N must be from 1 to {_MAX_AGENTS:,} agents, got {N}")


@contextmanager
def watched() -> Iterator[list[tuple[KernelInputs, IntArray]]]:
    """Collects the inputs and the bids of every game that this thread plays meanwhile."""
    games: list[tuple[KernelInputs, IntArray]] = []
    token = _watcher.set(games)
    try:
        yield games
    finally:
        _watcher.reset(token)


def random_signs(rng: np.random.Generator, shape: tuple[int, ...]) -> NDArray[np.int8]:
    """A read-only array of ±1, one random bit for each, filled row by row."""
    count = math.prod(shape)
    octets = np.frombuffer(rng.bytes(math.ceil(count / 8)), np.uint8)
    signs = np.unpackbits(octets, count=count).view(np.int8).reshape(shape)
    signs *= 2
    signs -= 1
    signs.flags.writeable = False
    return signs


def play(
    inputs: KernelInputs,
    *,
    rounds: int,
    burn_in: int,
    snapshots: int,
    initial_scores: FloatArray,
    information: str | ArrayLike,
    rng: np.random.Generator,
) -> tuple[IntArray, IntArray, FloatArray]:
    """The bids, the states and the snapshots of the scores, after ``burn_in`` unrecorded rounds.

    The first k rounds do not depend on how many follow.
    """
    agents, P = inputs.table.shape
    if snapshots > rounds:
        raise ValueError(f"snapshots must be at most rounds={rounds}, got {snapshots}")
    size = 20 * rounds + 8 * snapshots * inputs.N
    fits_in_memory(f"a record of rounds={rounds} and snapshots={snapshots}", size)
    if initial_scores.shape not in ((), (agents,)):
        raise ValueError(f"initial_scores must be one number or {agents} numbers")
    if np.abs(initial_scores).max(initial=0) * P > 2**53:
        raise ValueError(f"initial_scores must stay within ±{2**53 / P:.3g}")
    own_history, series = _information(information, P)
    fastest = inputs.largest_bid + math.ceil(abs(inputs.epsilon))  # of a lead, in one round
    narrow = math.isinf(inputs.gamma) and fastest < _REACH
    lanes = 2 * LANES if narrow else LANES
    width = math.ceil(agents / lanes) * lanes
    table = _aligned((P, width), np.int16 if narrow else np.int8)
    table[:, :agents] = inputs.table.T
    scores = np.full(width, _CLIP, np.int64)  # so that the padding is set aside
    scores[:agents] = np.rint(initial_scores * P)
    window, rng_state = _aligned((2, width), np.int32)
    base, order = np.asarray(inputs.base, np.int32), np.arange(width)
    # The generators are seeded alike at every gamma, so that a seed fixes the states.
    seeds = np.zeros(width, np.int32)
    seeded = math.ceil(agents / LANES) * LANES
    choosing: tuple[Any, ...]
    if math.isinf(inputs.gamma):
        leads = _aligned((width,), np.int16 if narrow else np.int32)
        reach = _REACH if narrow else _CLIP // 2
        kernel, choosing = play_certain, (leads, reach)
    else:
        # Capped so that slope * score stays far inside float32; by then choices are certain.
        slope = min(inputs.gamma * inputs.gain / (2 * P), 1e12)
        y, sides = _aligned((width,), np.float32), _aligned((width,), np.int32)
        kernel, choosing = play_rounds, (rng_state, order, np.empty(P, np.int32), y, sides, slope)

    block = max(1, min(2**15, _BLOCK_WORK // seeded, _CLIP // 4 // fastest))
    end = burn_in + rounds
    shot_times = burn_in + np.arange(1, snapshots + 1) * rounds // snapshots
    shots = np.empty((snapshots, agents))
    taken = 0
    bids, states = np.empty(rounds, np.int64), np.empty(rounds, np.int32)
    block_bids = np.empty(block, np.int64)
    state = int(rng.integers(P)) if own_history else -1

    for first in range(0, end, block):
        raise_if_cancelled()
        last = min(first + block, end)
        seeds[:seeded] = rng.integers(-(2**31), 2**31, seeded, dtype=np.int32)
        rng_state[:] = seeds[order]
        if series is None:
            block_states = rng.integers(P, size=last - first, dtype=np.int32)
        else:
            block_states = series[np.arange(first, last) % len(series)].astype(np.int32)
        due = shot_times[taken : np.searchsorted(shot_times, last, side="right")].tolist()
        for start, stop in pairwise(sorted({first, last, *due})):
            origin = math.floor(inputs.epsilon * start)
            seen = np.maximum(np.minimum(scores - origin, _CLIP), -_CLIP)
            window[:] = seen[order]
            part = slice(start - first, stop - first)
            state = kernel(
                table, base, inputs.gain, window, *choosing, inputs.epsilon,
                start, origin, block_states[part], state, block_bids[part],
            )  # fmt: skip
            scores[order] += window - seen[order]
            if stop == shot_times[taken]:
                shots[taken] = (scores[:agents] - inputs.epsilon * stop) / P
                taken += 1
        if last > burn_in:
            skip = max(burn_in - first, 0)
            kept = slice(first + skip - burn_in, last - burn_in)
            bids[kept], states[kept] = block_bids[skip : last - first], block_states[skip:]
    if (games := _watcher.get()) is not None:
        games.append((inputs, bids.copy()))
    return bids, states, shots


def _information(information: str | ArrayLike, P: int) -> tuple[bool, IntArray | None]:
    """Whether the game follows its own outcomes, and the states that a return series dictates."""
    if isinstance(information, str):
        return one_of("information", information, ("random", "history")) == "history", None
    returns = np.squeeze(as_floats("information", information))
    memory = (P - 1).bit_length()
    if returns.ndim != 1 or len(returns) <= memory:
        raise ValueError(f"information must be a series of more than {memory} returns")
    if returns.min() > 0:
        raise ValueError("information must be returns, but every value is positive like a price")
    ups = (as_returns("information", returns) > 0).astype(np.int64)
    # The state of round t encodes the signs before t, the latest in the lowest bit.
    codes = sum((np.roll(ups, lag + 1) << lag for lag in range(memory)), np.zeros_like(ups))
    return False, codes % P


def _aligned(shape: tuple[int, ...], dtype: type) -> NDArray[Any]:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    offset = -raw.ctypes.data % 64
    return raw[offset : offset + size].view(dtype).reshape(shape)
