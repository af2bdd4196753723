"""The risk-neutral measure, Monte Carlo prices and the delta hedge (chapter 3; the paper's section 4)."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from mgcore._support import doubts
from mgcore._support.checks import FloatArray, as_float, as_floats, as_int, one_of
from mgcore.paper.options import call_price, greeks, put_price
from mgcore.paper.price import Paths, PriceProcess, simulate_paths


def market_price_of_risk(*, drift: ArrayLike, loadings: ArrayLike, rate: float) -> FloatArray:
    r"""The shortest shift :math:`\theta` of the noise that makes the price fair, equation (3.2).

    .. math:: \theta = \frac{b + |\ell|^2/2 - r}{|\ell|^2}\,\ell

    Any vector orthogonal to :math:`\ell` could be added to the answer.

    Parameters
    ----------
    drift, loadings
        :math:`b` per year and :math:`\ell` per root of a year, in
        :math:`d\log p = b\,dt + \ell\cdot dW`. The Brownian motions are on the last axis.
    rate
        Interest rate per year, as a fraction.

    Returns
    -------
    ndarray
        The shift of each source of noise, along the last axis.

    Examples
    --------
    >>> market_price_of_risk(drift=0.08, loadings=[0.2, 0.0], rate=0.02).round(3).tolist()
    [0.4, 0.0]
    """
    drift, rate = as_floats("drift", drift), doubts.as_rate(rate)
    loadings = np.atleast_1d(as_floats("loadings", loadings))
    doubts.doubt_crossing(drift=drift, loadings=loadings.sum(axis=-1))
    return _theta(drift, loadings, rate)


def _theta(drift: FloatArray, loadings: FloatArray, rate: float) -> FloatArray:
    variance = np.vecdot(loadings, loadings)
    if not variance.all():
        raise ValueError("loadings are all zero: a price with no risk has no market price of risk")
    excess_return = drift + variance / 2 - rate
    return (excess_return / variance)[..., None] * loadings


def risk_neutral_paths(
    process: PriceProcess,
    *,
    maturity: float,
    steps: int,
    paths: int,
    rate: float,
    spot: float = 1.0,
    method: str = "simulate",
    seed: int = 0,
) -> Paths:
    """Paths whose weighted averages are expectations under the risk-neutral measure Q.

    Their field ``drift`` still holds the real-world drift.

    Parameters
    ----------
    process
        The game's price.
    maturity
        Years to simulate, or a timedelta.
    steps, paths
        The number of equal steps in time, and of paths.
    rate
        Interest rate per year, as a fraction.
    spot
        The price at which every path starts.
    method
        ``"simulate"`` shifts the noise that drives both the price and the scores. ``"reweight"``
        keeps the real-world paths and weights them by Girsanov's density, equation (3.3). The
        weights degenerate over long horizons: watch ``effective_size``.
    seed
        Fixes the noise.

    Returns
    -------
    Paths
        The times, the prices of each path, and its weight.

    Examples
    --------
    >>> from mgcore import MinorityGame, PriceProcess
    >>> process = PriceProcess(MinorityGame(N=16, P=16), w=1.0)
    >>> risk_neutral_paths(process, maturity=1, steps=20, paths=50, rate=0.02).effective_size
    50.0
    """
    one_of("method", method, ("simulate", "reweight"))
    rate = doubts.as_rate(rate)

    def change_measure(
        drift: FloatArray, loadings: FloatArray, dW: FloatArray, dt: float
    ) -> tuple[FloatArray, FloatArray | float]:
        theta = _theta(drift, loadings, rate)
        if method == "simulate":
            return dW - theta * dt, 0.0
        d_log_Z = -np.vecdot(theta, dW) - np.vecdot(theta, theta) * dt / 2
        return dW, d_log_Z

    result = simulate_paths(process, maturity, steps, paths, spot, seed, change_measure)
    if not result.weights.any():
        raise ValueError(
            f"every weight has underflowed by maturity={maturity}: use method='simulate'"
        )
    return replace(result, rate=rate)


@dataclass(frozen=True)
class Estimate:
    """The result of a Monte Carlo average.

    Parameters
    ----------
    value, error
        The mean and its standard error, in the unit of what was averaged.
    """

    value: float
    error: float


def expectation(paths: Paths, *, values: ArrayLike) -> Estimate:
    """The weighted mean over the paths, with its standard error.

    Parameters
    ----------
    paths
        Supplies the weights, and so the measure.
    values
        One number for each path, in any unit.

    Returns
    -------
    Estimate
        The mean and its standard error.
    """
    values = as_floats("values", values)
    if values.shape != paths.weights.shape or len(values) < 2:
        raise ValueError("values must hold one number for each of two or more paths")
    terms = paths.weights * values
    error = terms.std(ddof=1) / math.sqrt(len(terms))
    return Estimate(float(terms.mean()), float(error))


def monte_carlo_call(paths: Paths, *, strike: float, rate: float) -> Estimate:
    """Mean discounted payoff of a call that expires where the paths end.

    That is the call's price only on risk-neutral paths made at the same rate; others draw a
    warning. To average a payoff over them on purpose, use :func:`expectation`.

    Parameters
    ----------
    paths
        From :func:`risk_neutral_paths`.
    strike
        The price at which the call may buy the share.
    rate
        Interest rate per year, as a fraction.

    Returns
    -------
    Estimate
        The price and its standard error.
    """
    strike, rate = as_float("strike", strike, least=0), doubts.as_rate(rate)
    if paths.real_world and (paths.weights == 1).all():
        doubts.warn("these are real-world paths, so the result is no price: use risk_neutral_paths")
    if paths.rate is not None and not math.isclose(paths.rate, rate):
        doubts.warn(f"the paths are risk-neutral at rate={paths.rate:g}, not at rate={rate:g}")

    payoff = np.maximum(paths.prices[:, -1] - strike, 0)
    discount = math.exp(-rate * paths.times[-1])
    return expectation(paths, values=discount * payoff)


def trading_gain(
    *, prices: ArrayLike, times: ArrayLike, holdings: ArrayLike, rate: float
) -> FloatArray:
    """Present value, for each path, of a self-financing portfolio that starts from nothing.

    This is the sum of equation (3.6) over the steps. If the discounted price is a martingale, no
    holdings chosen from the past gain on average.

    Parameters
    ----------
    prices
        Prices of the share, with time on the last axis.
    times
        Years from now of each price, or timedeltas, in rising order.
    holdings
        Shares held from each time to the next, so one fewer than the times.
    rate
        Interest rate per year on what is borrowed or lent, as a fraction.

    Returns
    -------
    ndarray
        The gain on each path. A loss is negative.

    Examples
    --------
    >>> float(trading_gain(prices=[10, 12, 11], times=[0, 1, 2], holdings=[1, -1], rate=0))
    3.0
    """
    prices, holdings = as_floats("prices", prices), as_floats("holdings", holdings)
    times, rate = np.atleast_1d(as_floats("times", times, unit="years")), doubts.as_rate(rate)
    if rate != 0:  # otherwise the times do not matter
        if times.shape[-1:] != prices.shape[-1:] or (np.diff(times) < 0).any():
            raise ValueError("times must rise, with one for each price on the last axis of prices")
        doubts.doubt_maturity("times", times)

    discounted = prices * np.exp(-rate * times)
    moves = np.diff(discounted)
    doubts.doubt_crossing(holdings=holdings, prices=moves)
    return (holdings * moves).sum(axis=-1)


def hedging_error(
    *,
    prices: ArrayLike,
    maturity: float,
    strike: float,
    rate: float,
    vol: float,
    every: int = 1,
    kind: str = "call",
) -> FloatArray:
    """Present value, for each path, of selling an option and hedging it with its delta.

    A positive error is a profit.

    Parameters
    ----------
    prices
        A row for each path, with evenly spaced columns from now to expiry.
    maturity
        Years to expiry, or a timedelta.
    strike
        The price at which a call may buy the share, or a put may sell it.
    rate, vol
        The interest rate, and the volatility at which it is sold and hedged. Both are per
        year, as fractions: 0.2 for 20%.
    every
        Steps between two adjustments of the hedge.
    kind
        ``"call"`` or ``"put"``.

    Returns
    -------
    ndarray
        What is left for the seller on each path. A loss is negative.

    Examples
    --------
    >>> error = hedging_error(prices=[[100, 100]], maturity=1, strike=100, rate=0, vol=0.2)
    >>> error.round(2).tolist()  # nothing moved, so the seller keeps the premium
    [7.97]
    """
    prices = np.atleast_2d(as_floats("prices", prices, above=0))
    maturity = as_float("maturity", maturity, above=0, unit="years")
    strike, rate, vol = as_float("strike", strike), as_float("rate", rate), as_float("vol", vol)
    every, steps = as_int("every", every), prices.shape[1] - 1
    if steps < 1 or steps % every:
        raise ValueError(f"every={every} must divide the {steps} steps of prices")
    if np.ptp(prices[0]) == 0 and np.ptp(prices[:, 0]) > 0:
        doubts.warn("the first row of prices never moves: if the paths are columns, pass prices.T")

    prices = prices[:, ::every]
    times = np.linspace(0, maturity, prices.shape[1])
    terms = {"strike": strike, "rate": rate, "vol": vol}
    price_of = {"call": call_price, "put": put_price}[one_of("kind", kind, ("call", "put"))]
    premium = price_of(spot=prices[:, 0], maturity=maturity, **terms)
    delta = greeks(spot=prices[:, :-1], maturity=maturity - times[:-1], kind=kind, **terms).delta
    gain = trading_gain(prices=prices, times=times, holdings=delta, rate=rate)
    payoff = price_of(spot=prices[:, -1], maturity=0, **terms)
    return premium + gain - math.exp(-rate * maturity) * payoff
