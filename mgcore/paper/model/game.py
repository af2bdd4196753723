"""What all games share: the mathematics that each one states, and how it is played."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mgcore._support import engine, stated
from mgcore._support.checks import IntArray, as_float, as_floats, as_int
from mgcore.paper.model.run import Run


class Game:
    """A game in which each agent who learns has two choices. A subclass states its mathematics.

    In the state ``mu`` the total bid is ``B = theta[mu] + s @ xi[:, mu]``, where ``s`` holds the
    agents' choices. Then each score falls by ``(xi[i, mu] * B + epsilon) / P``. An agent makes a
    choice with a probability proportional to ``exp(gamma * U * choice)``.

    A subclass has the fields ``N``, ``P``, ``gamma`` and ``seed``, and the attributes below. The
    Contributing page has an example. Any other game is a function, as for :func:`curve_of`.
    A subclass of one of our two games changes an attribute for the whole class, or by a property.
    A dataclass field that it adds is its own, whatever the name, and does not enter the rules.

    Attributes
    ----------
    xi
        A row for each agent who learns and a column for each state, all -1, 0 or 1.
    theta
        The part of the bid that no choice affects: a whole number from -N to N for each state.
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

    @property
    def alpha(self) -> float:
        r"""States per agent, :math:`\alpha = P/N`; equation (1.2)."""
        return self.P / self.N

    @property
    def price_rows(self) -> IntArray:
        """The rows of the sum in equation (2.4), with a column for each state.

        By default they are ``xi``. If some agents do not learn, and the game has ``strategies``
        of the shape (N, P), they are those.
        """
        return stated.default_rows(self)

    @property
    def price_constant(self) -> float:
        """The c of equation (2.4), which by default is 1 over the mean square of its rows."""
        mean_square = np.square(self.price_rows, dtype=float).mean()
        if mean_square == 0:
            raise ValueError("xi is all zero, so equation (2.4) reads no bid off the scores")
        return float(1 / mean_square)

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

    def _settling_time(self) -> float:
        """Time to reach the stationary state, in units of P rounds."""
        return 200.0

    def _board(self) -> engine.KernelInputs:
        """The game, checked and laid out for the compiled loop."""
        return stated.lay_out(self)

    def _settle(self, **checked: float) -> None:
        """Store the checked parameters of a frozen game, and refuse one that is too large."""
        checked["P"] = as_int("P", self.P)
        checked["gamma"] = as_float("gamma", self.gamma, least=0, infinite=True)
        checked["seed"] = as_int("seed", self.seed, least=0)
        vars(self).update(checked)
        engine.check_size(self.N, self.P)

    def _draw_strategies(self, *shape: int) -> NDArray[np.int8]:
        """Actions of ±1. A larger game with the same seed contains the smaller one."""
        return engine.random_signs(np.random.default_rng([0, self.seed]), shape)

    def __getstate__(self) -> dict[str, object]:
        # In our games the seed fixes the strategies, so neither a worker nor the cache needs them.
        left_out = ["strategies"] if stated.is_ours(type(self)) else []
        return {name: value for name, value in vars(self).items() if name not in left_out}
