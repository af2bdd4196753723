"""The minority game below its transition, for scores that start at zero (primer C).

The scores move like particles at a temperature T, which the agents' own noise sets. One agent
feels a random pull ``u/z`` from the states, and a spring ``1/kappa`` from the other
agents' reply to her. Three equations fix T, z and kappa.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.special import softmax

# The standard normal u of an agent's pull. Its negative half would give the same averages.
_U = np.arange(0.05, 6, 0.1)
_CHANCE_OF_U = softmax(-(_U**2) / 2)


@lru_cache(maxsize=4096)
def sigma2_per_agent(alpha: float, gamma: float) -> float:
    r"""The volatility :math:`\sigma^2/N` that solves (C.8) and (C.10)."""
    # Beyond these bounds the answer moves by less than 0.5%, and the grid would not resolve T.
    haste = float(np.clip(gamma / (4 * alpha), 4e-3, 1e6))

    def mismatch(logs: NDArray[np.float64]) -> NDArray[np.float64]:
        z, kappa, T = np.exp(logs)
        Q, response, D = _averages(z, kappa, T)
        left = np.array([alpha, alpha, T])
        right = np.array([z**2 * (1 + Q), z * response, haste * D * (1 + T)])
        return np.log(left / right)

    # Start from the two limits of chapter 2: small scores, or a stampede at the ceiling.
    if haste < 1:
        D, T = 1.0, haste
    else:
        D, T = 1 / haste, 2 * haste / (np.pi * alpha)
    start = np.log([np.sqrt(alpha), alpha / D, T])

    # Right at the transition kappa grows without end, and more steps would change nothing.
    z, kappa, T = np.exp(least_squares(mismatch, start, method="lm", max_nfev=300).x)
    _, _, D = _averages(z, kappa, T)
    return float(D / 2 * (1 + T))


def _averages(z: float, kappa: float, T: float) -> tuple[float, float, float]:
    """Over all agents: the square of the mean choice m, u times m, and the slope of tanh."""
    y, spacing = _scores(reach=6 * (kappa / z + np.sqrt(kappa * T)))
    log_cosh = np.logaddexp(y, -y)  # up to a constant, and without overflow
    energy = log_cosh + y**2 / (2 * kappa) - np.outer(_U, y) / z  # equation (C.9)
    chance_of_y = softmax(np.log(spacing) - energy / T, axis=1)  # one row for each u

    m = chance_of_y @ np.tanh(y)
    slope = chance_of_y @ (1 - np.tanh(y) ** 2)
    return _CHANCE_OF_U @ m**2, _CHANCE_OF_U @ (_U * m), _CHANCE_OF_U @ slope


def _scores(reach: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """A grid of y out to ``reach``, and its spacing. It is fine near 0, where tanh bends."""
    core = min(1, reach / 10)
    t = np.linspace(-1, 1, 301) * np.arcsinh(reach / core)
    return core * np.sinh(t), np.cosh(t)
