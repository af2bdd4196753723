"""The record of one play of a game."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from mgcore._support.checks import FloatArray, IntArray, as_float, as_int, as_record


@dataclass(frozen=True, eq=False)
class Run:
    """The rounds played after the burn-in.

    Parameters
    ----------
    N, P
        The numbers of agents and of states.
    bids
        For each round, the sum of the agents' actions.
    states
        For each round, the state from 0 to P - 1. Only :attr:`H` needs them.
    scores
        A row for each snapshot and a column for each agent who learns: half the difference of
        the two scores in the minority game, the score itself in the grand canonical one. A game
        of your own may leave them out.
    """

    N: int
    P: int
    bids: IntArray = field(repr=False)
    states: IntArray = field(repr=False, default=None)  # type: ignore[arg-type]
    scores: FloatArray = field(repr=False, default_factory=lambda: np.empty((0, 0)))

    def __post_init__(self) -> None:
        N, P = as_int("N", self.N), as_int("P", self.P)
        bids, states = as_record(self.bids, self.states, P)
        vars(self).update(N=N, P=P, bids=bids, states=states)

    @cached_property
    def sigma2(self) -> float:
        r"""Mean square of the total bid, :math:`\sigma^2 = \langle B^2\rangle`; equation (1.3)."""
        return float(np.square(self.bids, dtype=float).mean())

    @cached_property
    def H(self) -> float:
        r"""Predictability :math:`H`, the mean of :math:`\langle B|\mu\rangle^2` over the rounds.

        This is equation (1.3). Sampling noise adds up to ``sigma2 * P / rounds`` to it.
        """
        if np.shape(self.states) != self.bids.shape:
            given = "no" if self.states is None else np.size(self.states)
            raise ValueError(
                f"H needs the state of each round, but the Run has {len(self.bids)} bids "
                f"and {given} states"
            )
        visits = np.bincount(self.states)
        totals = np.bincount(self.states, weights=self.bids)
        mean_bids = totals / np.maximum(visits, 1)
        return float(np.average(mean_bids**2, weights=visits))

    def log_price(self, *, w: float) -> FloatArray:
        """The log price, which starts at 0 and moves by ``B/(N w)`` each round; equation (2.1).

        Parameters
        ----------
        w
            Depth of the market per agent.

        Returns
        -------
        ndarray
            The start, and then a value for each round.
        """
        depth = self.N * as_float("w", w, above=0)
        return np.concatenate([[0.0], np.cumsum(self.bids) / depth])
