"""The standard models of the smile: Heston's, and Bates's, which adds jumps to it."""

from functools import cache

import numpy as np
import pandas as pd

from mgcore._support.checks import FloatArray, as_float
from mgcore._support.doubts import warn
from mgcore._support.parallel import one_blas_thread
from mgcore.paper.calibration.quotes import options_of


def heston_vol(
    quotes: pd.DataFrame, *, v0: float, kappa: float, theta: float, sigma: float, rho: float
) -> FloatArray:
    r"""Implied volatilities when the variance follows Heston's equation from ``v0``.

    That is :math:`dv = \kappa(\theta - v)\,dt + \sigma\sqrt{v}\,dW`, with correlation ``rho`` to the
    price. The result is NaN where the time value, below 1e-9 of the spot, is lost in quadrature.

    Parameters
    ----------
    quotes
        A table as for :func:`mgcore.calibrate`; it needs no prices or volatilities.
    v0, theta
        Today's variance per year, and that of the long run: 0.04 for a volatility of 20%.
    kappa
        The rate per year at which the variance returns to ``theta``.
    sigma
        The volatility of the variance, per year.
    rho
        A correlation, from -0.99 to 0.99.

    Returns
    -------
    ndarray
        A volatility for each option, as a fraction.

    Examples
    --------
    >>> from mgcore import dax_2002
    >>> heston_vol(dax_2002(), v0=0.09, kappa=1, theta=0.09, sigma=0.001, rho=0)[50].round(4).item()
    0.3
    """
    for name, value in (("v0", v0), ("theta", theta)):
        if as_float(name, value) >= 4:
            warn(f"{name}={value:g} is a volatility of {value**0.5:.0%}; for 20%, write 0.04")
    return bates_vol(quotes, v0, kappa, theta, sigma, rho)


@one_blas_thread()
def bates_vol(
    quotes: pd.DataFrame,
    v0: float,
    kappa: float,
    theta: float,
    sigma: float,
    rho: float,
    intensity: float = 0.0,
    jump: float = 0.0,
    spread: float = 0.0,
    *,
    rate: float | None = None,
) -> FloatArray:
    """The same with ``intensity`` jumps a year in the log price, normal with mean ``jump``."""
    if rate is not None:  # its name in earlier releases
        intensity = rate
    for name, value in (("v0", v0), ("kappa", kappa), ("theta", theta), ("sigma", sigma)):
        as_float(name, value, above=0)
    as_float("rho", rho, least=-0.99, most=0.99)
    option = options_of(quotes)
    times, which = np.unique(option.maturity, return_inverse=True)
    T = times[:, None]
    variance = theta * T + (v0 - theta) * -np.expm1(-kappa * T) / kappa
    # The transform decays like a Gaussian at first, and exponentially in the end.
    reach = 10 / np.sqrt(variance) + 25 * sigma / (np.sqrt(1 - rho**2) * (v0 + kappa * theta * T))
    nodes, weights = _quadrature()
    u, du = reach * nodes**2, 2 * reach * nodes * weights
    square = u * u + 0.25
    b = kappa - rho * sigma * (0.5 + 1j * u)
    d = np.sqrt(b * b + sigma**2 * square)
    root, decay = -square / (b + d), np.exp(-d * T)  # root is (b - d)/sigma^2 without cancellation
    g = sigma**2 * root / (b + d)
    exponent = kappa * theta * (root * T - 2 / sigma**2 * np.log((1 - g * decay) / (1 - g)))
    # Jumps add their own exponent, less the drift that keeps the price a martingale.
    z, mean_jump = 0.5 + 1j * u, np.expm1(jump + spread**2 / 2)
    exponent += intensity * T * (np.expm1(z * jump + (z * spread) ** 2 / 2) - z * mean_jump)
    transform = np.exp(exponent + v0 * root * (1 - decay) / (1 - g * decay)) * du / square
    waves = np.exp(1j * u[which] * option.log_moneyness[:, None])
    integral = (waves * transform[which]).real.sum(axis=1)
    time_value = option.cap - np.sqrt(option.asset * option.cash) * integral / np.pi
    resolved = time_value > 1e-9 * option.spot
    return option.invert(np.where(resolved, option.intrinsic + time_value, np.nan))[0]


@cache
def _quadrature() -> tuple[FloatArray, FloatArray]:
    nodes, weights = np.polynomial.legendre.leggauss(512)
    return (nodes + 1) / 2, weights / 2
