"""The minority game and the grand canonical minority game (chapter 1; the paper's section 2).

In NumPy, one round of the minority game in the state ``mu`` is::

    lead = U[:, 0] - U[:, 1]
    first = rng.random(N) < 1 / (1 + np.exp(-gamma * lead))
    B = np.where(first, a[:, 0, mu], a[:, 1, mu]).sum()
    U -= a[:, :, mu] * B / P                                  # equation (1.1)

where ``a`` holds the strategies and ``U`` their scores. One of the grand canonical game is::

    trades = rng.random(Ns) < 1 / (1 + np.exp(-gamma * U))
    B = a[:Ns, mu] @ trades + a[Ns:, mu].sum()
    U -= (a[:Ns, mu] * B + epsilon) / P                       # equation (1.9)

``play`` hands these rules to a compiled loop in ``_support``, which is about a hundred times
faster. The tests compare it with the plain form.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mgcore._support import engine
from mgcore._support.checks import IntArray, as_float, as_floats, as_int, fits_in_memory
from mgcore.paper.model.run import Run

_MAX_AGENTS = 2**24  # the kernel adds bids up in 32 bits


class Game:
    """A game in which each agent who learns has two choices. A subclass states its mathematics.

    In the state ``mu`` the total bid is ``B = theta[mu] + s @ xi[:, mu]``, where ``s`` holds the
    agents' choices. Then each score falls by ``(xi[i, mu] * B + epsilon) / P``. An agent makes a
    choice with a probability proportional to ``exp(gamma * U * choice)``.

    Attributes
    ----------
    xi
        A row for each agent who learns and a column for each state, all -1, 0 or 1.
    theta
        The part of the bid that no choice affects: a whole number for each state.
    choices
        ``(-1, 1)`` for one of two strategies, or ``(0, 1)`` for staying out or trading.
    epsilon
        The cost of trading.
    """

    P: int
    gamma: float
    seed: int
    choices: tuple[int, int]
    epsilon: float

    if TYPE_CHECKING:

        @property
        def N(self) -> int: ...
        @property
        def xi(self) -> IntArray: ...
        @property
        def theta(self) -> IntArray: ...

    def __post_init__(self) -> None:
        self._settle(N=as_int("N", self.N))

    def _board(self) -> engine.KernelInputs:
        """The game, checked and laid out for the compiled loop."""
        return engine.lay_out(self)

    def _settling_time(self) -> float:
        """Time to reach the stationary state, in units of P rounds."""
        return 200.0

    def __getstate__(self) -> dict[str, object]:
        # The seed fixes the strategies, so neither a worker nor the cache's key needs them.
        return {name: value for name, value in vars(self).items() if name != "strategies"}

    @property
    def alpha(self) -> float:
        r"""States per agent, :math:`\alpha = P/N`; equation (1.2)."""
        return self.P / self.N

    @property
    def default_burn_in(self) -> int:
        r"""Rounds that :meth:`play` discards unless told otherwise.

        Learning takes a time :math:`P/\Gamma`, so as a rule this is :math:`200P/\Gamma`. The
        minority game gets three times that near its transition (:math:`\alpha` from 0.33 to 0.55),
        where it slows down, and a fifth when crowded (:math:`\alpha \le 0.2`). Idle speculators
        leave the grand canonical game at a rate :math:`\epsilon`, slowly when they are many, so
        there it is at least :math:`cP/(\Gamma|\epsilon|)`, with :math:`c = 8n_s^2` clipped to
        [8, 100]. Here :math:`\Gamma` is clipped to [0.01, 1], and :math:`|\epsilon|` counts as
        at least 0.005.
        """
        learning_rate = np.clip(self.gamma, 0.01, 1.0)
        return math.ceil(self.P * self._settling_time() / learning_rate)

    @property
    def default_rounds(self) -> int:
        """Rounds that :meth:`play` records by default, which is 100 P, kept within 1/8 to 1 burn-in."""
        return min(max(100 * self.P, self.default_burn_in // 8), self.default_burn_in)

    def play(
        self,
        *,
        rounds: int | None = None,
        burn_in: int | None = None,
        initial_scores: ArrayLike = 0.0,
        snapshots: int = 1,
        information: str | ArrayLike = "random",
    ) -> Run:
        """Play ``burn_in`` rounds unrecorded, then record ``rounds``. Every call starts afresh.

        Parameters
        ----------
        rounds, burn_in
            Numbers of rounds; by default :attr:`default_rounds` and :attr:`default_burn_in`.
        initial_scores
            One number, or one for each agent who learns. It is rounded to a multiple of 1/P.
        snapshots
            How often the scores are recorded, at evenly spaced times, the last at the end.
        information
            Where the states come from: ``"random"`` (a uniform draw), ``"history"`` (the signs
            of the game's own last bids) or a series of returns. Their past signs are used, and
            the series repeats as often as needed; a zero return counts as a fall.

        Returns
        -------
        Run
            The bid and the state of each recorded round, and the scores at the end.
        """
        if rounds is None:
            rounds = self.default_rounds
        if burn_in is None:
            burn_in = self.default_burn_in
        bids, states, scores = engine.play(
            self._board(),
            rounds=as_int("rounds", rounds),
            burn_in=as_int("burn_in", burn_in, least=0),
            snapshots=as_int("snapshots", snapshots),
            initial_scores=as_floats("initial_scores", initial_scores),
            information=information,
            rng=np.random.default_rng([1, self.seed]),
        )
        return Run(N=self.N, P=self.P, bids=bids, states=states, scores=scores)

    def _settle(self, **checked: float) -> None:
        """Store the checked parameters of a frozen game, and refuse one that is too large."""
        checked["P"] = as_int("P", self.P)
        checked["gamma"] = as_float("gamma", self.gamma, least=0, infinite=True)
        checked["seed"] = as_int("seed", self.seed, least=0)
        vars(self).update(checked)
        size = (5 * self.N + 64) * self.P + 64 * self.N
        fits_in_memory(f"a game of N={self.N} and P={self.P}", size)
        if not 1 <= self.N <= _MAX_AGENTS:
            raise ValueError(f"N must be from 1 to {_MAX_AGENTS:,} agents, got {self.N}")

    def _draw_strategies(self, *shape: int) -> NDArray[np.int8]:
        """Actions of ±1. A larger game with the same seed contains the smaller one."""
        return engine.random_signs(np.random.default_rng([0, self.seed]), shape)


@dataclass(frozen=True, kw_only=True)
class MinorityGame(Game):
    r"""``N`` agents, each with two strategies over ``P`` states of the world.

    Each round every score changes by :math:`-a^\mu B/P`, equation (1.1), and an agent picks a
    strategy with probability proportional to :math:`e^{\Gamma U}`.

    Parameters
    ----------
    N, P
        The numbers of agents and of states.
    gamma
        The learning rate :math:`\Gamma`. ``math.inf`` picks the better strategy (the first at a
        tie), and 0 tosses a coin.
    seed
        Fixes the strategies and the play.

    Examples
    --------
    >>> run = MinorityGame(N=101, P=64, gamma=1.0, seed=0).play(rounds=20_000)
    >>> run.sigma2 / 101 < 0.5  # coin tossers would give 1
    True
    """

    N: int
    P: int
    gamma: float = 1.0
    seed: int = 0

    choices = (-1, 1)  # the second strategy, or the first
    epsilon = 0.0

    @cached_property
    def strategies(self) -> NDArray[np.int8]:
        """Actions of ±1, indexed by agent, strategy and state."""
        return self._draw_strategies(self.N, 2, self.P)

    @property
    def xi(self) -> IntArray:
        """Half the difference of an agent's two strategies, by agent and state."""
        return (self.strategies[:, 0] - self.strategies[:, 1]) // 2

    @property
    def theta(self) -> IntArray:
        """Half the sum of all the strategies, by state."""
        return self.strategies.sum(axis=(0, 1), dtype=np.int32) // 2

    def _settling_time(self) -> float:
        if self.alpha <= 0.2:
            return 40.0
        if 0.33 <= self.alpha <= 0.55:
            return 600.0
        return 200.0


@dataclass(frozen=True, kw_only=True)
class GrandCanonicalGame(Game):
    r"""``Ns`` speculators, who may stay out, and ``Np`` producers, who always trade.

    Each agent has one strategy. A speculator's score changes by :math:`-(a^\mu B + \epsilon)/P`
    each round, and she trades with probability :math:`1/(1 + e^{-\Gamma U})`; equation (1.9).

    Parameters
    ----------
    Ns, Np, P
        The numbers of speculators, of producers and of states.
    epsilon
        What a strategy must earn per round to be worth trading, in the unit of the bid.
    gamma
        The learning rate :math:`\Gamma`. At ``math.inf`` a speculator trades whenever her score
        is not negative.
    seed
        Fixes the strategies and the play.

    Examples
    --------
    >>> game = GrandCanonicalGame(Ns=128, Np=64, P=64, epsilon=0.01, seed=0)
    >>> game.play().H < 64  # the producers alone would leave H near Np
    True
    """

    Ns: int
    Np: int
    P: int
    epsilon: float = 0.01
    gamma: float = 1.0
    seed: int = 0

    choices = (0, 1)  # to stay out, or to trade

    def __post_init__(self) -> None:
        self._settle(
            Ns=as_int("Ns", self.Ns),
            Np=as_int("Np", self.Np, least=0),
            epsilon=as_float("epsilon", self.epsilon, least=-1e6, most=1e6),
        )

    @property
    def N(self) -> int:
        """Speculators and producers together."""
        return self.Ns + self.Np

    @cached_property
    def strategies(self) -> NDArray[np.int8]:
        """Actions of ±1, indexed by agent and state; the speculators come first."""
        return self._draw_strategies(self.N, self.P)

    @property
    def xi(self) -> IntArray:
        """The speculators' strategies, by agent and state."""
        return self.strategies[: self.Ns]

    @property
    def theta(self) -> IntArray:
        """The producers' total bid, by state."""
        return self.strategies[self.Ns :].sum(axis=0, dtype=np.int32)

    def _settling_time(self) -> float:
        ns = self.Ns / self.P
        crowding = min(max(8 * ns**2, 8), 100)
        cost = max(abs(self.epsilon), 0.005)
        return max(200.0, crowding / cost)


def kernel_inputs(game: Game) -> engine.KernelInputs:
    """The game in the kernel's terms."""
    return game._board()


def mathematics(game: Game) -> Game | engine.KernelInputs:
    """What holds the game's ``xi``, ``theta``, ``choices`` and ``epsilon``, once they are checked.

    That is the game itself, unless it overrides ``_board`` and so describes only the kernel.
    """
    layout = game._board()
    return game if type(game)._board is Game._board else layout


def deal_seeds(seed: int, count: int) -> list[int]:
    """Seeds for independent deals of the strategies. A longer list starts with the shorter."""
    return list(np.random.SeedSequence(seed).generate_state(count, np.uint64).tolist())
