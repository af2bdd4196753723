"""Black-Scholes prices, Greeks and implied volatility (chapters 3 and 4).

Rates and dividend yields compound continuously. Every function takes numbers or arrays, and
broadcasts them as NumPy does.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import ndtr

from mgcore._support import doubts
from mgcore._support.checks import FloatArray, IntArray, as_floats
from mgcore._support.time_value import spread_at, time_value_at

TERMS = ["spot", "strike", "maturity", "rate", "dividend", "kind"]
#: Why a price has no implied volatility, by the code that ``Option.invert`` gives it.
REASONS = np.array(
    [
        "",
        "price is missing",
        "no time is left to maturity, so the price does not depend on volatility",
        "price is too low: it does not exceed the discounted intrinsic value",
        "price is too high: it reaches the discounted spot (call) or strike (put)",
    ],
    dtype=object,
)


class NoImpliedVolWarning(UserWarning):
    """Some prices in an array have no implied volatility."""


def call_price(
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike,
    vol: ArrayLike,
    dividend: ArrayLike = 0.0,
) -> FloatArray:
    r"""Black-Scholes price of a European call, equations (3.4) and (3.5).

    .. math:: C = p_0e^{-qT}\,\Phi(d_+) - Ke^{-rT}\,\Phi(d_-)

    Zero maturity, volatility or strike give their limits.

    Parameters
    ----------
    spot, strike
        Today's price of the share, and the price at which the call may buy it.
    maturity
        Years to expiry, or a timedelta.
    rate, vol, dividend
        Interest rate, volatility and dividend yield per year, as fractions: 0.2 for 20%.

    Returns
    -------
    ndarray
        A price in the unit of the spot, for each option.

    Examples
    --------
    >>> float(call_price(spot=100, strike=100, maturity=1, rate=0.05, vol=0.2).round(4))
    10.4506
    """
    return Option.checked(spot, strike, maturity, rate, dividend, "call", vol=vol).price(vol)


def put_price(
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike,
    vol: ArrayLike,
    dividend: ArrayLike = 0.0,
) -> FloatArray:
    r"""Black-Scholes price of a European put.

    .. math:: Ke^{-rT}\,\Phi(-d_-) - p_0e^{-qT}\,\Phi(-d_+)

    Parameters
    ----------
    spot, strike
        Today's price of the share, and the price at which the put may sell it.
    maturity
        Years to expiry, or a timedelta.
    rate, vol, dividend
        Interest rate, volatility and dividend yield per year, as fractions: 0.2 for 20%.

    Returns
    -------
    ndarray
        A price in the unit of the spot, for each option.

    Examples
    --------
    >>> float(put_price(spot=100, strike=100, maturity=1, rate=0.05, vol=0.2).round(4))
    5.5735
    """
    return Option.checked(spot, strike, maturity, rate, dividend, "put", vol=vol).price(vol)


@dataclass(frozen=True, eq=False)
class Greeks:
    """The derivatives of an option's price, as :func:`greeks` returns them.

    Parameters
    ----------
    delta, gamma
        The first and the second derivative with respect to the spot.
    vega, rho
        Change per unit of volatility and of the rate. One point, 0.01, gives a hundredth of it.
    theta
        Change per year that passes.
    """

    delta: FloatArray
    gamma: FloatArray
    vega: FloatArray
    theta: FloatArray
    rho: FloatArray


def greeks(
    *,
    spot: ArrayLike,
    strike: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike,
    vol: ArrayLike,
    dividend: ArrayLike = 0.0,
    kind: ArrayLike = "call",
) -> Greeks:
    """Derivatives of the price. With no variance left, gamma is infinite at the money.

    Parameters
    ----------
    spot, strike
        Today's price of the share, and the option's strike.
    maturity
        Years to expiry, or a timedelta.
    rate, vol, dividend
        Interest rate, volatility and dividend yield per year, as fractions: 0.2 for 20%.
    kind
        ``"call"`` or ``"put"``.

    Returns
    -------
    Greeks
        Each derivative, for each option.

    Examples
    --------
    >>> float(greeks(spot=100, strike=100, maturity=1, rate=0.05, vol=0.2).delta.round(4))
    0.6368
    """
    option = Option.checked(spot, strike, maturity, rate, dividend, kind, vol=vol)
    vol = as_floats("vol", vol)
    d_plus, _ = option.d_plus_and_minus(vol)
    shares, loan = option.hedge(vol)
    with np.errstate(over="ignore"):
        density = option.asset * np.exp(-(d_plus**2) / 2) / math.sqrt(2 * math.pi)
    decay = _ratio(density * vol, 2 * np.sqrt(option.maturity))
    return Greeks(
        delta=shares / option.spot,
        gamma=_ratio(density, option.spot**2 * option.spread(vol)),
        vega=density * np.sqrt(option.maturity),
        theta=option.dividend * shares - option.rate * loan - decay,
        rho=option.maturity * loan,
    )


def implied_vol(
    *,
    price: ArrayLike,
    spot: ArrayLike,
    strike: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike,
    dividend: ArrayLike = 0.0,
    kind: ArrayLike = "call",
) -> FloatArray:
    """The volatility per year, as a fraction, at which Black-Scholes gives ``price``.

    A single price that has none raises ``ValueError``. In an array it gives NaN, with a
    :class:`NoImpliedVolWarning` that says which and why.

    Parameters
    ----------
    price, spot, strike
        Today's prices of the option and of the share, and the strike, all in one currency.
    maturity
        Years to expiry, or a timedelta.
    rate, dividend
        Interest rate and dividend yield per year, as fractions: 0.05 for 5%.
    kind
        ``"call"`` or ``"put"``.

    Returns
    -------
    ndarray
        A volatility for each price. It is NaN, with a warning, where none gives that price.

    Examples
    --------
    >>> float(implied_vol(price=10.4506, spot=100, strike=100, maturity=1, rate=0.05).round(4))
    0.2
    """
    option = Option.checked(spot, strike, maturity, rate, dividend, kind, price=price)
    vol, codes = option.invert(price)
    if codes.ndim == 0 and codes:
        raise ValueError(f"no implied volatility for price={price!s}: {REASONS[codes]}")
    if codes.any():
        doubts.warn(f"no implied volatility {_where_and_why(codes)}", NoImpliedVolWarning)
    return vol[()]  # a number, if the arguments were numbers


def implied_vol_table(
    *,
    price: ArrayLike,
    spot: ArrayLike,
    strike: ArrayLike,
    maturity: ArrayLike,
    rate: ArrayLike,
    dividend: ArrayLike = 0.0,
    kind: ArrayLike = "call",
) -> pd.DataFrame:
    """Like :func:`implied_vol`, as a row for each price: ``implied_vol``, or NaN and a ``reason``.

    The rows are numbered from 0. If an argument has another index, a warning says so.

    Parameters
    ----------
    price, spot, strike
        Today's prices of the option and of the share, and the strike, all in one currency.
    maturity
        Years to expiry, or a timedelta.
    rate, dividend
        Interest rate and dividend yield per year, as fractions: 0.05 for 5%.
    kind
        ``"call"`` or ``"put"``.

    Returns
    -------
    DataFrame
        A row for each price, numbered from 0. The ``reason`` is empty where there is a volatility.

    Examples
    --------
    >>> implied_vol_table(price=[10, 120], spot=100, strike=100, maturity=1, rate=0).reason[1]
    'price is too high: it reaches the discounted spot (call) or strike (put)'
    """
    option = Option.checked(spot, strike, maturity, rate, dividend, kind, price=price)
    doubts.doubt_lost_index(
        price=price, spot=spot, strike=strike, maturity=maturity, rate=rate, dividend=dividend
    )
    vol, codes = option.invert(price)
    return pd.DataFrame({"implied_vol": vol.ravel(), "reason": REASONS[codes.ravel()]})


class Option:
    """The terms of one option or of many, and what follows from them without a volatility."""

    def __init__(
        self,
        spot: ArrayLike,
        strike: ArrayLike,
        maturity: ArrayLike,
        rate: ArrayLike,
        dividend: ArrayLike,
        kind: ArrayLike,
    ) -> None:
        kinds = np.asarray(kind)
        unknown = (kinds != "call") & (kinds != "put")
        if unknown.any():
            raise ValueError(f"kind must be 'call' or 'put', got {kinds[unknown].tolist()[0]!r}")
        self.sign = np.where(kinds == "call", 1.0, -1.0)
        self.spot = as_floats("spot", spot, above=0)
        self.strike = as_floats("strike", strike, least=0)
        self.maturity = as_floats("maturity", maturity, least=0, unit="years")
        self.rate = as_floats("rate", rate)
        self.dividend = as_floats("dividend", dividend)

        # What the share and the strike, both delivered at expiry, are worth today.
        self.asset = self.spot * np.exp(-self.dividend * self.maturity)
        self.cash = self.strike * np.exp(-self.rate * self.maturity)
        # The price at zero volatility, and the most that any volatility can add to it.
        self.intrinsic = np.maximum(self.sign * (self.asset - self.cash), 0)
        self.cap = np.minimum(self.asset, self.cash)
        with np.errstate(divide="ignore"):
            self.log_moneyness = np.log(self.asset / self.cash)

    @classmethod
    def checked(cls, *terms: ArrayLike, **vol_or_price: Any) -> "Option":
        """The option of a user's call, with a warning about whatever looks like a slip."""
        option = cls(*terms)
        doubts.doubt_terms(option.maturity, option.rate, option.dividend)
        if "vol" in vol_or_price:
            doubts.doubt_vol("vol", as_floats("vol", vol_or_price["vol"]))
        arguments = dict(zip(TERMS, terms, strict=True)) | vol_or_price
        doubts.doubt_order(**arguments)
        # A column of strikes against a row of maturities is a grid. Prices and tables are not.
        has_table = any(isinstance(value, pd.DataFrame) for value in arguments.values())
        if has_table or "price" in arguments:
            doubts.doubt_crossing(**arguments)
        return option

    def spread(self, vol: ArrayLike) -> FloatArray:
        """The standard deviation of the log price at expiry."""
        return as_floats("vol", vol, least=0) * np.sqrt(self.maturity)

    def d_plus_and_minus(self, vol: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """Equation (3.5), with its limits."""
        spread = self.spread(vol)
        d_plus = _ratio(self.log_moneyness, spread) + spread / 2
        return d_plus, d_plus - spread

    def hedge(self, vol: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """The two terms of equation (3.4): the value of the shares that make it, and the loan."""
        d_plus, d_minus = self.d_plus_and_minus(vol)
        shares = self.sign * self.asset * ndtr(self.sign * d_plus)
        loan = self.sign * self.cash * ndtr(self.sign * d_minus)
        return shares, loan

    def price(self, vol: ArrayLike) -> FloatArray:
        """The Black-Scholes price, which is that of the hedge."""
        shares, loan = self.hedge(vol)
        price = shares - loan
        # Far from the money the two terms cancel, and another form keeps the digits.
        sound = price - self.intrinsic > 1e-4 * np.maximum(self.asset, self.cash)
        if sound.all():
            return price
        time_value = time_value_at(self.spread(vol), np.abs(self.log_moneyness), self.cap)
        return np.where(sound, price, self.intrinsic + time_value)[()]

    def invert(self, price: ArrayLike) -> tuple[FloatArray, IntArray]:
        """The implied volatilities, and for each an index into ``REASONS``."""
        time_value = as_floats("price", price, missing=True) - self.intrinsic
        # In the money, the intrinsic value itself is only known to this rounding error.
        rounding = 4e-16 * np.maximum(self.asset, self.cash) * (self.intrinsic > 0)
        too_low = time_value <= rounding
        too_high = time_value >= self.cap * (1 - 4e-16) - rounding
        faults = [np.isnan(time_value), self.maturity == 0, too_low, too_high]
        codes = np.select(faults, [1, 2, 3, 4])

        sound = codes == 0
        terms = np.broadcast_arrays(time_value, np.abs(self.log_moneyness), self.cap, self.maturity)
        time_value, distance, cap, maturity = (term[sound] for term in terms)
        vol = np.full(codes.shape, np.nan)
        vol[sound] = spread_at(time_value, distance, cap) / np.sqrt(maturity)
        return vol, codes


def _ratio(top: FloatArray, bottom: FloatArray) -> FloatArray:
    """top / bottom, where 0 / 0 is 0: the right limit at the money and far from it."""
    with np.errstate(all="ignore"):
        return np.where(top == 0, 0, top / bottom)[()]


def _where_and_why(codes: IntArray) -> str:
    parts = []
    for code in np.unique(codes[codes > 0]):
        where = np.flatnonzero(codes == code)
        listed = ", ".join(map(str, where[:5]))
        if len(where) > 5:
            listed += f" and {len(where) - 5} more"
        parts.append(f"at index {listed}, {REASONS[code]}")
    return "; ".join(parts)
