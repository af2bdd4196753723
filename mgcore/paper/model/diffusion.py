"""The continuous-time limit of both games (chapter 1; the paper's equations 3 and 5)."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize
from scipy.special import exprel

from mgcore._support.cache import cached
from mgcore._support.checks import FloatArray, as_float, as_floats, as_int, fits_in_memory
from mgcore._support.parallel import one_blas_thread
from mgcore._support.stated import kernel_inputs, mathematics
from mgcore.paper.model.game import Game


@dataclass(frozen=True, eq=False)
class StationaryState:
    """The minimum of H, or of equation (1.10) in the grand canonical game.

    Where the minimum is H = 0 many choices reach it, and ``sigma2`` is that of just one.

    Parameters
    ----------
    sigma2, H
        The mean square bid and the predictability, neither divided by N.
    frozen
        The fraction of the learning agents whose choice is stuck at a bound.
    choices
        The mean choice of each of them.
    """

    sigma2: float
    H: float
    frozen: float
    choices: FloatArray = field(repr=False)


class Diffusion:
    r"""The stochastic differential equation (1.5) for the scaled scores :math:`y = \Gamma U`.

    .. math:: dy_i = -\frac{\Gamma}{P}\sum_\mu \xi_i^\mu\,dB_\mu - \Gamma\epsilon\,dt

    with :math:`dB_\mu = \langle B|\mu\rangle\,dt + \sigma\,dW_\mu`.
    One unit of time is P rounds. ``xi`` has a row for each agent who learns (a speculator's row
    is her strategy), and ``theta`` is the part of the bid that no choice affects.

    Parameters
    ----------
    game
        Supplies the strategies. To move in time, its ``gamma`` must be finite. A subclass with a
        ``play`` of its own is played once, and refused if that is another game than it states.

    Examples
    --------
    >>> from mgcore import MinorityGame
    >>> sde = Diffusion(MinorityGame(N=32, P=32))
    >>> sde.integrate(time=5, paths=3).shape
    (3, 32)
    """

    def __init__(self, game: Game) -> None:
        if not isinstance(game, Game):
            raise ValueError(
                f"game must be a Game such as MinorityGame, got {game!r:.60}. A function play "
                "states no equation: it goes to curve_of and smile.game_moves"
            )
        fits_in_memory(f"the diffusion of N={game.N} and P={game.P}", 24 * game.N * game.P)
        stated = mathematics(game)
        self.game = game
        self.xi: FloatArray = np.array(stated.xi, dtype=float)
        self.theta: FloatArray = np.array(stated.theta, dtype=float)
        self._epsilon = stated.epsilon
        self._xi_squared = (self.xi**2).mean(axis=1)

    def __getstate__(self) -> dict[str, object]:
        # For the cache's key, which must not depend on what has been looked at.
        derived = ("default_step", "_lowest")
        return {name: value for name, value in vars(self).items() if name not in derived}

    @cached_property
    def _lowest(self) -> float:
        """A choice is 1 or this: -1 for a second strategy, and 0 for staying out."""
        return float(kernel_inputs(self.game).choices[0])

    @property
    def _gamma(self) -> float:
        if math.isinf(self.game.gamma):
            raise ValueError("gamma must be finite for the continuous-time limit")
        return self.game.gamma

    def choices(self, y: ArrayLike) -> FloatArray:
        r"""The mean choice: :math:`\tanh y`, or a speculator's chance of trading, 1/(1 + exp(-y)).

        Parameters
        ----------
        y
            Scaled scores, with the agents on the last axis.

        Returns
        -------
        ndarray
            A value for each score, in the same shape.
        """
        y = np.asarray(y, dtype=float)
        if y.shape[-1:] != (len(self.xi),):
            raise ValueError(f"y must end in an axis of {len(self.xi)} agents, got {y.shape}")
        if self._lowest == -1:
            return np.tanh(y)
        # The same curve, shifted and scaled to run from the lowest choice to 1.
        half_range = (1 - self._lowest) / 2
        return self._lowest + half_range * (1 + np.tanh(half_range * y))

    @one_blas_thread()
    def moments(self, y: ArrayLike) -> tuple[FloatArray, FloatArray]:
        r"""The mean bid :math:`\langle B|\mu\rangle` in every state, and :math:`\sigma^2(y)`.

        Parameters
        ----------
        y
            Scaled scores, with the agents on the last axis.

        Returns
        -------
        tuple
            The mean bids, with the states along the last axis, and the mean square bid.
        """
        return self._moments(self.choices(y))

    def _moments(self, m: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Equation (1.6), at the mean choices ``m``."""
        mean_bids = self.theta + m @ self.xi
        H = np.vecdot(mean_bids, mean_bids) / self.game.P
        choice_variance = (1 - m) * (m - self._lowest)  # 1 - m^2 in the minority game
        return mean_bids, H + choice_variance @ self._xi_squared

    def sigma2(self, y: ArrayLike) -> FloatArray:
        """The mean square bid: the predictable part H plus the variance of the agents' choices.

        Parameters
        ----------
        y
            Scaled scores, with the agents on the last axis.

        Returns
        -------
        ndarray
            One value for each row of scores.
        """
        _, sigma2 = self.moments(y)
        return sigma2

    def H(self, y: ArrayLike) -> FloatArray:
        """The predictability at given scores, as in equation (1.6).

        Parameters
        ----------
        y
            Scaled scores, with the agents on the last axis.

        Returns
        -------
        ndarray
            One value for each row of scores.
        """
        mean_bids, _ = self.moments(y)
        return (mean_bids**2).mean(axis=-1)

    @one_blas_thread()
    def drift(self, y: ArrayLike) -> FloatArray:
        """The expected change of ``y`` per unit time.

        Parameters
        ----------
        y
            Scaled scores, with the agents on the last axis.

        Returns
        -------
        ndarray
            A value for each score, in the same shape.
        """
        mean_bids, _ = self.moments(y)
        return advance(self, mean_bids, dt=1.0)

    @one_blas_thread()
    def covariance(self, y: ArrayLike) -> FloatArray:
        r"""The noise covariance per unit time, :math:`\Gamma^2\sigma^2\overline{\xi_i\xi_j}/P`.

        Parameters
        ----------
        y
            Scaled scores, with the agents on the last axis.

        Returns
        -------
        ndarray
            A square matrix, with a row and a column for each agent who learns.
        """
        fits_in_memory(f"the covariance of N={len(self.xi)} agents", 16 * len(self.xi) ** 2)
        overlaps = self.xi @ self.xi.T / self.game.P
        strength = self._gamma**2 * self.sigma2(y) / self.game.P
        return np.multiply.outer(strength, overlaps)

    @cached_property
    @one_blas_thread()
    def default_step(self) -> float:
        """A tenth of the fastest relaxation time, and at most 0.25."""
        steepest = (1 - self._lowest) ** 2 / 4  # the slope of choices(y) at y = 0
        fastest = self._gamma * steepest * np.linalg.norm(self.xi, 2) ** 2 / self.game.P
        return 0.1 / max(float(fastest), 0.4)

    @one_blas_thread()
    def integrate(
        self,
        *,
        time: float,
        paths: int = 1,
        start: ArrayLike = 0.0,
        steps: int | None = None,
        seed: int = 0,
        dW: ArrayLike | None = None,
    ) -> FloatArray:
        """The scaled scores after ``time``, by the Euler-Maruyama rule: a row for each path.

        Parameters
        ----------
        time
            How long to run, in units of P rounds.
        paths
            The number of independent paths.
        start
            Scaled scores at time 0: one number, one for each agent, or a row for each path.
        steps
            The number of equal steps. By default each is about :attr:`default_step` long.
        seed
            Fixes the noise.
        dW
            Brownian increments of shape (steps, paths, P), in place of ``steps``, ``paths`` and
            ``seed``. With them one path can be followed at several step sizes.

        Returns
        -------
        ndarray
            A row for each path, and a column for each agent who learns.
        """
        time, P = as_float("time", time, above=0), self.game.P
        if dW is not None:
            dW = as_floats("dW", dW)
            if dW.ndim != 3 or dW.shape[2] != P:
                raise ValueError(f"dW must have shape (steps, paths, {P}), got {dW.shape}")
            steps, paths = dW.shape[:2]
        if steps is None:
            steps = math.ceil(time / self.default_step)
        steps, paths = as_int("steps", steps), as_int("paths", paths)
        check_step(self, time / steps, steps)
        fits_in_memory(f"paths={paths}", 40 * paths * (len(self.xi) + P))

        y = np.zeros((paths, len(self.xi))) + as_floats("start", start)
        return _euler(self, y, time / steps, steps, as_int("seed", seed, least=0), dW)

    @one_blas_thread()
    def variance_ratio(self, *, years: ArrayLike) -> FloatArray:
        r"""The memory of the game's price (2.1) in closed form, for this deal; equation (2.11).

        The drift is linearised about the settled scores of the played game. That is good to a few
        hundredths at :math:`\Gamma = 1`, and too low over long horizons for much faster learners.

        Parameters
        ----------
        years
            The horizons, in units of P rounds.

        Returns
        -------
        numpy.ndarray
            For each horizon, the variance of the return over that of a random walk.

        Examples
        --------
        >>> from mgcore import MinorityGame
        >>> crowd = Diffusion(MinorityGame(N=320, P=32))
        >>> crowd.variance_ratio(years=[0, 10]).round(1).tolist()
        [1.0, 0.1]
        """
        years, P = as_floats("years", years, least=0, unit="years"), self.game.P
        fits_in_memory(f"the modes of P={P} states", 32 * P**2)
        run = self.game.play(snapshots=min(self.game.default_rounds, 100))
        m = self.choices(self._gamma * run.scores)
        slopes = ((1 - m) * (m - self._lowest)).mean(axis=0)
        rates, modes = np.linalg.eigh(self._gamma * (self.xi.T * slopes) @ self.xi / P)
        weights = modes.sum(axis=0) ** 2 / P
        # exprel(-x) is (1 - exp(-x)) / x. Rounding can make a rate of zero negative.
        return exprel(-np.multiply.outer(years, rates.clip(0))) @ weights

    @one_blas_thread()
    def stationary(self) -> StationaryState:
        """Where the drift vanishes. By equation (1.7) that is a minimum, so nothing is simulated.

        Returns
        -------
        StationaryState
            The mean choices there, and the volatility and the predictability that follow.
        """

        def cost_and_gradient(m: FloatArray) -> tuple[float, FloatArray]:
            mean_bids = self.theta + m @ self.xi
            cost = (mean_bids**2).mean() + 2 * self._epsilon * m.sum()  # equation (1.10)
            gradient = 2 * (self.xi @ mean_bids / self.game.P + self._epsilon)
            return cost, gradient

        agents = len(self.xi)
        undecided = np.full(agents, (1 + self._lowest) / 2)
        m = minimize(
            cost_and_gradient,
            undecided,
            jac=True,
            method="L-BFGS-B",
            bounds=[(self._lowest, 1.0)] * agents,
            options={"ftol": 1e-15, "gtol": 1e-9, "maxiter": 50_000, "maxfun": 100_000},
        ).x
        mean_bids, sigma2 = self._moments(m)
        H = (mean_bids**2).mean()
        frozen = np.mean((m == self._lowest) | (m == 1))
        return StationaryState(float(sigma2), float(H), float(frozen), m)


@cached
def _euler(
    sde: Diffusion, y: FloatArray, dt: float, steps: int, seed: int, noise: FloatArray | None
) -> FloatArray:
    rng = np.random.default_rng([2, seed])
    for step in range(steps):
        mean_bids, sigma2 = sde._moments(sde.choices(y))
        sigma = np.sqrt(sigma2)[:, None]
        # The covariance of y is singular for alpha < 1, so the noise is drawn by state.
        dW = rng.normal(0, math.sqrt(dt), mean_bids.shape) if noise is None else noise[step]
        bids = mean_bids * dt + sigma * dW
        y = y + advance(sde, bids, dt)
    return y


def advance(sde: Diffusion, bids: FloatArray, dt: float) -> FloatArray:
    """The change of y, equation (1.5), given the sum of the bids in each state during ``dt``."""
    return -sde._gamma * (bids @ sde.xi.T / sde.game.P + sde._epsilon * dt)


def check_step(sde: Diffusion, dt: float, steps: int) -> None:
    """Euler's rule is unstable beyond twice the fastest relaxation time."""
    needed = math.ceil(steps * dt / (20 * sde.default_step))
    if steps < needed:
        raise ValueError(f"steps={steps} is too few for a stable solution: use {needed} or more")
