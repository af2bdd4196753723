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

Each game below states these rules in the symbols of chapter 1. Its ``play``, in ``game.py``, hands
them to a compiled loop that is about a hundred times faster. The tests compare the two.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mgcore._support import stated
from mgcore._support.checks import IntArray, as_float, as_int
from mgcore.paper.model.game import Game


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

    @stated.term
    def xi(self) -> IntArray:
        """Half the difference of an agent's two strategies, by agent and state."""
        first, second = stated.two_strategies(self)
        return (first - second) // 2

    @stated.term
    def theta(self) -> IntArray:
        """Half the sum of all the strategies, by state."""
        first, second = stated.two_strategies(self)
        return (first + second).sum(axis=0, dtype=np.int32) // 2

    @property
    def price_constant(self) -> float:
        """The c of equation (2.4) is 2, as two random strategies differ in half of the states.

        A subclass that deals other strategies has the default of every :class:`Game`.
        """
        random_deal = MinorityGame(N=self.N, P=self.P, seed=self.seed)
        if np.array_equal(self.price_rows, random_deal.xi):
            return 2.0
        return super().price_constant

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

    @stated.term
    def xi(self) -> IntArray:
        """The speculators' strategies, by agent and state."""
        return self.strategies[: self.Ns]

    @stated.term
    def theta(self) -> IntArray:
        """The producers' total bid, by state."""
        return self.strategies[self.Ns :].sum(axis=0, dtype=np.int32)

    @property
    def price_rows(self) -> IntArray:
        """The sum of equation (2.4) runs over everybody's strategy, the producers' too."""
        return self.strategies

    def _settling_time(self) -> float:
        ns = self.Ns / self.P
        crowding = min(max(8 * ns**2, 8), 100)
        cost = max(abs(self.epsilon), 0.005)
        return max(200.0, crowding / cost)
