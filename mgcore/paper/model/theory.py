"""Solutions of both games in the limit of many agents (primer C)."""

import math
from dataclasses import dataclass
from functools import cache

from scipy.optimize import brentq

from mgcore._support.checks import as_float
from mgcore.paper.model import crowd


@dataclass(frozen=True)
class MinoritySolution:
    r"""The stationary state of an infinite minority game.

    Parameters
    ----------
    sigma2_per_agent, H_per_agent
        :math:`\sigma^2/N` and :math:`H/N`.
    frozen
        The fraction of agents who never switch strategy. Below the transition it is zero,
        although close to it some agents switch very rarely.
    """

    sigma2_per_agent: float
    H_per_agent: float
    frozen: float


@dataclass(frozen=True)
class GrandCanonicalSolution:
    r"""The stationary state of an infinite grand canonical game.

    Parameters
    ----------
    sigma2_per_state, H_per_state
        :math:`\sigma^2/P` and :math:`H/P`.
    active_per_state
        The mean number of speculators who trade, over P.
    """

    sigma2_per_state: float
    H_per_state: float
    active_per_state: float


@cache
def critical_alpha() -> float:
    r"""The minority game's phase transition :math:`\alpha_c`, where :math:`H` reaches zero.

    Returns
    -------
    float
        The number of states per agent.

    Examples
    --------
    >>> round(critical_alpha(), 4)
    0.3374
    """
    # There the agents who still switch are as many as the states: 1 - frozen = alpha.
    z = brentq(lambda z: _alpha(z) - math.erf(z / math.sqrt(2)), 0.1, 2, xtol=1e-15)
    return _alpha(z)


def minority(*, alpha: float, gamma: float | None = None) -> MinoritySolution:
    r"""Stationary state of the minority game: equation (1.8), and (C.10) below the transition.

    Above :math:`\alpha_c` the solution is exact. Below, it is an approximation for scores that
    start at zero and move in small steps. It fails close to the transition, above all in a game
    with few states. Primer C measures by how much. In the largest crowds it is 5% too low.

    Parameters
    ----------
    alpha
        States per agent.
    gamma
        The learning rate; ``inf`` is allowed. It is needed only below :math:`\alpha_c`.
        Above, every rate but zero gives the same.

    Returns
    -------
    MinoritySolution
        The volatility, the predictability and the other averages of an infinite game.

    Examples
    --------
    >>> round(minority(alpha=1.0).sigma2_per_agent, 4)
    0.3459
    >>> round(minority(alpha=0.1, gamma=1.0).sigma2_per_agent, 1)
    2.3
    """
    alpha = as_float("alpha", alpha, above=0, least=1e-12)
    if gamma is not None:
        gamma = as_float("gamma", gamma, least=0, infinite=True)
    if gamma == 0:  # coin tossers, at any alpha
        return MinoritySolution(sigma2_per_agent=1.0, H_per_agent=0.5, frozen=0.0)
    # The slack admits alpha_c as people type it, to four decimals.
    if alpha < critical_alpha() - 1e-6:
        if gamma is None:
            raise ValueError(
                f"alpha={alpha:g} is below the critical point {critical_alpha():.4f}, where the "
                "outcome depends on the learning rate: give gamma"
            )
        sigma2 = crowd.sigma2_per_agent(alpha, gamma)
        return MinoritySolution(sigma2_per_agent=sigma2, H_per_agent=0.0, frozen=0.0)
    alpha = max(alpha, critical_alpha())

    z = brentq(lambda z: _alpha(z) - alpha, 0.1, 2 * math.sqrt(alpha), xtol=1e-15)
    frozen = math.erfc(z / math.sqrt(2))
    Q = _mean_square_choice(z)
    H = (1 + Q) / 2 * (1 - (1 - frozen) / alpha) ** 2  # the bracket is 1/(1 + chi)
    sigma2 = H + (1 - Q) / 2
    return MinoritySolution(sigma2_per_agent=sigma2, H_per_agent=H, frozen=frozen)


def grand_canonical(*, ns: float, np: float = 1.0, epsilon: float) -> GrandCanonicalSolution:
    r"""Stationary state of the grand canonical game.

    A finite game follows it while :math:`n_s` is below about :func:`critical_ns`; far above,
    only as the game grows very large.

    Parameters
    ----------
    ns, np
        Speculators and producers per state, :math:`N_s/P` and :math:`N_p/P`.
    epsilon
        What a strategy must earn per round to be worth trading, in the unit of the bid.

    Returns
    -------
    GrandCanonicalSolution
        The volatility, the predictability and the other averages of an infinite game.

    Examples
    --------
    >>> round(grand_canonical(ns=2.0, np=1.0, epsilon=0.01).sigma2_per_state, 4)
    0.3921
    """
    ns, np = as_float("ns", ns, above=0, most=1e6), as_float("np", np, above=0, most=1e6)
    epsilon = as_float("epsilon", epsilon, least=-1e6, most=1e6)

    def mismatch(log_chi: float) -> float:
        chi = math.exp(log_chi)
        undecided, _, _ = _speculators(ns, np, cost=epsilon * (1 + chi))
        return ns * undecided - chi / (1 + chi)

    if mismatch(60) > 0:
        raise ValueError(
            f"at epsilon={epsilon:g} the solution ends at ns={critical_ns(np=np):.4f}, got "
            f"ns={ns:g}: beyond it the outcome depends on gamma and the initial scores"
        )
    chi = 0.0  # if every speculator's mind is made up
    if mismatch(-60) > 0:
        chi = math.exp(brentq(mismatch, -60, 60, xtol=1e-13))

    _, active, Q = _speculators(ns, np, cost=epsilon * (1 + chi))
    H = (np + ns * Q) / (1 + chi) ** 2
    sigma2 = H + ns * (active - Q)
    return GrandCanonicalSolution(sigma2, H, active_per_state=ns * active)


def critical_ns(*, np: float = 1.0) -> float:
    r"""Speculators per state at the grand canonical game's transition, for :math:`\epsilon = 0`.

    Parameters
    ----------
    np
        Producers per state.

    Returns
    -------
    float
        The number of speculators per state.

    Examples
    --------
    >>> round(critical_ns(np=1.0), 3)
    4.145
    """
    np = as_float("np", np, above=0, most=1e6)

    def mismatch(ns: float) -> float:
        undecided, _, _ = _speculators(ns, np, cost=0.0)
        return ns * undecided - 1

    return float(brentq(mismatch, 1, 1e5, xtol=1e-13))


def _mean_square_choice(z: float) -> float:
    """Q, the mean of m^2 when m is a normal variable of deviation 1/z clipped to [-1, 1]."""
    x = z / math.sqrt(2)
    return math.erfc(x) + math.erf(x) / z**2 - 2 * _density(z) / z


def _alpha(z: float) -> float:
    return z**2 * (1 + _mean_square_choice(z))


def _density(z: float) -> float:
    return math.exp(-z * z / 2) / math.sqrt(2 * math.pi)


def _speculators(ns: float, np: float, cost: float) -> tuple[float, float, float]:
    """Prob(0 < phi < 1), <phi> and <phi^2> for phi = clip(s z - cost, 0, 1), s^2 = np + ns Q."""

    def moments(Q: float) -> tuple[float, float, float]:
        s = math.sqrt(np + ns * Q)
        low, high = cost / s, (cost + 1) / s  # the z at which phi leaves 0, and reaches 1
        always = math.erfc(high / math.sqrt(2)) / 2
        between = math.erfc(low / math.sqrt(2)) / 2 - always
        # The integrals of z and of z^2 over the normal density, from low to high.
        first = _density(low) - _density(high)
        second = between + low * _density(low) - high * _density(high)
        mean = always + s * first - cost * between
        square = always + s * s * second - 2 * s * cost * first + cost**2 * between
        return between, mean, min(max(square, 0.0), 1.0)

    # Q must be the very <phi^2> that it leads to.
    Q = brentq(lambda Q: moments(Q)[2] - Q, 0, 1, xtol=1e-15)
    return moments(Q)
