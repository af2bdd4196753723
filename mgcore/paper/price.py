"""From bids to a price: the variance nu and the price process (chapter 2; the paper's section 3)."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mgcore._support import doubts, stated
from mgcore._support.checks import FloatArray, as_float, as_floats, as_int, fits_in_memory, one_of
from mgcore._support.parallel import batches, one_blas_thread
from mgcore.paper.model.diffusion import Diffusion, advance, check_step
from mgcore.paper.model.game import Game

VARIANCES = ("paper", "full", "game")

#: Takes the drift, the loadings on the P Brownian motions, their increments and the time step.
#: Returns the increments that actually drive the step, and the change in the log of the weights.
ChangeOfMeasure = Callable[
    [FloatArray, FloatArray, FloatArray, float], tuple[FloatArray, FloatArray | float]
]


def nu(
    *, alpha: ArrayLike, sigma2: ArrayLike, N: ArrayLike, w: float, variance: str = "paper"
) -> FloatArray:
    r"""The variance of the log price per unit time, whose root is the Black-Scholes volatility.

    Parameters
    ----------
    alpha, N
        States per agent, and the number of agents.
    sigma2
        Mean square of the total bid, not divided by ``N``.
    w
        Depth of the market per agent.
    variance
        Which of the three variances of chapter 2:

        - ``"paper"``: :math:`\nu = \alpha\sigma^2/(wN)^2`, as printed; equation (2.2).
        - ``"full"``: :math:`(1 + 1/\alpha)\,\nu`, that of the paper's own price process, with
          the terms that it drops; equation (2.7).
        - ``"game"``: :math:`N\nu`, that of the game's price from round to round, added up over
          ``P`` rounds; equation (2.8).

    Returns
    -------
    ndarray
        The variance per year, in the common shape of the arguments.

    Examples
    --------
    >>> float(nu(alpha=1.0, sigma2=16.0, N=64, w=0.25))
    0.0625
    >>> float(nu(alpha=1.0, sigma2=16.0, N=64, w=0.25, variance="full"))
    0.125
    """
    one_of("variance", variance, VARIANCES)
    doubts.doubt_order(alpha=alpha, sigma2=sigma2, N=N)
    alpha, N = as_floats("alpha", alpha, above=0), as_floats("N", N, above=0)
    sigma2, w = as_floats("sigma2", sigma2, least=0), as_float("w", w, above=0)

    printed = alpha * sigma2 / (w * N) ** 2
    if variance == "full":
        return (1 + 1 / alpha) * printed
    if variance == "game":
        return N * printed
    return printed


def variance_ratio(*, returns: ArrayLike, lags: ArrayLike) -> FloatArray:
    """Variance of a sum of ``lag`` returns over ``lag`` times that of one, for each lag.

    The mean return is removed and the sums overlap. A random walk gives 1, and a price that
    reverts to its mean gives less.

    Parameters
    ----------
    returns
        One series of log returns or bids, in any unit.
    lags
        How many returns each sum holds.

    Returns
    -------
    ndarray
        A ratio for each lag. It is 1 for independent returns, and less if moves are undone.

    Examples
    --------
    >>> variance_ratio(returns=[1, -1] * 50, lags=[1, 2]).tolist()
    [1.0, 0.0]
    """
    steps = doubts.as_returns("returns", returns)
    spans = [as_int("lags", lag) for lag in np.ravel(lags)]
    if len(steps) < 2 * max(spans, default=1):
        raise ValueError("returns must be one series, at least twice as long as the longest lag")
    if np.ptp(steps) == 0:
        raise ValueError("returns do not vary, so they have no variance ratio")

    log_price = np.concatenate([[0], np.cumsum(steps - steps.mean())])
    ratios = []
    for lag in spans:
        sums = log_price[lag:] - log_price[:-lag]
        ratios.append(np.mean(sums**2) / (lag * steps.var()))
    return np.array(ratios)


@dataclass(frozen=True, eq=False)
class Paths:
    """Simulated prices.

    Parameters
    ----------
    times
        Years from the start, beginning with 0.
    prices
        A row for each path and a column for each of ``times``.
    drift, variance
        Those of the log price, per year: a row for each path and a column for each step.
    weights
        One for each path, to use in averages. They are 1 unless the paths were reweighted.
    real_world
        Whether the paths are known to follow the real-world measure.
    rate
        The interest rate per year at which they are risk-neutral, or None.
    """

    times: FloatArray = field(repr=False)
    prices: FloatArray = field(repr=False)
    drift: FloatArray = field(repr=False)
    variance: FloatArray = field(repr=False)
    weights: FloatArray = field(repr=False)
    real_world: bool = False
    rate: float | None = None

    @property
    def effective_size(self) -> float:
        """How many equally weighted paths would be as informative as these."""
        scaled = self.weights / self.weights.max()
        return float(scaled.sum() ** 2 / (scaled**2).sum())


@dataclass(frozen=True, eq=False)
class PriceProcess:
    r"""A price that is driven by the game's SDE. One unit of time is P rounds, read as a year.

    The paper's process reads the bid off the scores, in a state that is redrawn at every step;
    equations (2.4) and (2.5):

    .. math:: d\log p = -\frac{c\,\alpha}{\Gamma N w}\sum_i \xi_i^{\mu(t)}\,dy_i

    The game states c and the rows of the sum, as :attr:`Game.price_constant` and
    :attr:`Game.price_rows`. The minority game has c = 2. The grand canonical one has 1, and its
    sum includes the producers and leaves out epsilon. The repaired process adds up the bids of all
    states, and has the variance and the memory of the played game; equation (2.9):

    .. math:: d\log p = \frac{1}{Nw}\sum_\mu \bigl(\langle B|\mu\rangle\,dt + \sigma\,dW_\mu\bigr)

    Parameters
    ----------
    game
        The game whose scores drive the price. Its ``gamma`` must be finite.
    w
        Depth of the market per agent.
    price
        ``"paper"`` for the paper's process, or ``"game"`` for the repaired one.

    Examples
    --------
    >>> from mgcore import MinorityGame
    >>> process = PriceProcess(MinorityGame(N=32, P=32), w=2, price="game")
    >>> process.paths(maturity=1, steps=20, paths=5).prices.shape
    (5, 21)
    >>> round(process.nu / process.nu_paper)
    32
    """

    game: Game
    _: KW_ONLY
    w: float
    price: str = "paper"

    def __post_init__(self) -> None:
        game = self.diffusion.game  # which checks it
        one_of("price", self.price, ("paper", "game"))
        object.__setattr__(self, "w", as_float("w", self.w, above=0))
        fits_in_memory(f"the price process of P={game.P}", 16 * game.P**2)

    @classmethod
    def with_volatility(cls, game: Game, *, vol: float, price: str = "paper") -> "PriceProcess":
        """The process at the depth that makes its :attr:`nu` the square of ``vol``.

        Parameters
        ----------
        game
            The game whose scores drive the price.
        vol
            Volatility per year, as a fraction: 0.2 for 20%.
        price
            ``"paper"`` or ``"game"``.

        Returns
        -------
        PriceProcess
            The process, whose ``w`` is that depth.
        """
        vol = as_float("vol", vol, above=0)
        doubts.doubt_vol("vol", vol)
        at_unit_depth = cls(game, w=1, price=price)
        process = cls(game, w=math.sqrt(at_unit_depth.nu) / vol, price=price)
        vars(process)["stationary_scores"] = at_unit_depth.stationary_scores  # w has no part in it
        return process

    @cached_property
    def diffusion(self) -> Diffusion:
        """The SDE of the scores."""
        return Diffusion(self.game)

    @cached_property
    def _actions(self) -> FloatArray:
        """The rows of the paper's sum."""
        return stated.price_rows(self.game)

    @cached_property
    def _scale(self) -> float:
        """The factor before the sum in equation (2.5)."""
        c = as_float("price_constant", self.game.price_constant, above=0)
        return c / (len(self._actions) * self.game.N * self.w)

    @cached_property
    @one_blas_thread()
    def _impact(self) -> FloatArray:
        """Row mu: how far a bid made in each state moves the log price while the state is mu."""
        if self.price == "game":
            return np.full((self.game.P, self.game.P), 1 / (self.game.N * self.w))
        return self._scale * self._actions.T @ self._actions

    @cached_property
    def stationary_scores(self) -> FloatArray:
        """32 independent sets of scores after the game's burn-in; paths start from these."""
        time = self.game.default_burn_in / self.game.P
        steps = math.ceil(time / (2 * self.diffusion.default_step))
        return self.diffusion.integrate(time=time, steps=steps, paths=32, seed=self.game.seed)

    @cached_property
    def sigma2(self) -> float:
        """Mean square bid over :attr:`stationary_scores`."""
        return float(self.diffusion.sigma2(self.stationary_scores).mean())

    @property
    def nu(self) -> float:
        """The variance per year of this process. That is ``nu_full``, or ``game`` if it is repaired."""
        return self.sigma2 * float((self._impact**2).sum()) / self.game.P

    @property
    def nu_paper(self) -> float:
        """The paper's formula (2.2), at this depth."""
        return float(nu(alpha=self.game.alpha, sigma2=self.sigma2, N=self.game.N, w=self.w))

    @property
    def nu_diagonal(self) -> float:
        """The terms with i = j of equation (2.6), averaged over the states."""
        own = (self._actions**2).sum(axis=1)
        return self.sigma2 * self._scale**2 * float((own**2).sum()) / self.game.P

    @property
    @one_blas_thread()
    def nu_full(self) -> float:
        r"""The variance of the paper's process, with all the terms of equation (2.6)."""
        J = self._actions.T @ self._actions
        return self.sigma2 * self._scale**2 * float((J**2).sum()) / self.game.P

    def paths(
        self, *, maturity: float, steps: int, paths: int, spot: float = 1.0, seed: int = 0
    ) -> Paths:
        """Prices under the real-world measure, by the Euler-Maruyama rule on the logarithm.

        Parameters
        ----------
        maturity
            Years to simulate, or a timedelta.
        steps, paths
            The number of equal steps in time, and of paths.
        spot
            The price at which every path starts.
        seed
            Fixes the noise.

        Returns
        -------
        Paths
            The times, and the prices of each path.
        """
        return simulate_paths(self, maturity, steps, paths, spot, seed)


@one_blas_thread()
def simulate_paths(
    process: PriceProcess,
    maturity: float,
    steps: int,
    paths: int,
    spot: float,
    seed: int,
    change_measure: ChangeOfMeasure | None = None,
) -> Paths:
    """Follow equation (2.5) or (2.9) for the price and (1.5) for the scores, driven by the same bids."""
    maturity = as_float("maturity", maturity, above=0, unit="years")
    steps, paths = as_int("steps", steps), as_int("paths", paths)
    spot, seed = as_float("spot", spot, above=0), as_int("seed", seed, least=0)
    sde, N, P, dt = process.diffusion, process.game.N, process.game.P, maturity / steps
    check_step(sde, dt, steps)
    fits_in_memory(f"paths={paths} of steps={steps}", 40 * paths * (steps + 2 * P + N))

    rng = np.random.default_rng([3, seed])
    starts = process.stationary_scores
    y = starts[np.arange(paths) % len(starts)]
    log_returns, drift, variance = np.zeros((3, steps, paths))
    log_weights = np.zeros(paths)
    for step in range(steps):
        states = rng.integers(P, size=paths)
        for some in batches(paths, width=P):
            mean_bids, sigma2 = sde.moments(y[some])
            sigma = np.sqrt(sigma2)[:, None]
            impact = process._impact[states[some]]
            loadings = sigma * impact
            drift[step, some] = np.vecdot(impact, mean_bids)
            variance[step, some] = np.vecdot(loadings, loadings)

            dW = rng.standard_normal(mean_bids.shape) * math.sqrt(dt)
            if change_measure is not None:
                dW, d_log_weights = change_measure(drift[step, some], loadings, dW, dt)
                log_weights[some] += d_log_weights

            bids = mean_bids * dt + sigma * dW
            log_returns[step, some] = np.vecdot(impact, bids)
            y[some] += advance(sde, bids, dt)

    log_prices = np.vstack([np.zeros(paths), np.cumsum(log_returns, axis=0)])
    return Paths(
        times=np.linspace(0, maturity, steps + 1),
        prices=spot * np.exp(log_prices).T,
        drift=drift.T,
        variance=variance.T,
        weights=np.exp(log_weights),
        real_world=change_measure is None,
    )
