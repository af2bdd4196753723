"""Option prices, volatilities and their errors from simulated final prices."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from mgcore._support.checks import FloatArray
from mgcore.paper.calibration.quotes import options_of

#: For a set of days, price over forward on each: a row for each independent sample of paths.
FinalPrices = Callable[[set[int]], dict[int, FloatArray]]
_ENOUGH_PATHS = 20  # ending beyond a strike, for its price to be trusted


def price_on_paths(quotes: pd.DataFrame, final_prices: FinalPrices, longest: int) -> pd.DataFrame:
    """The table that ``smile.Tree.price`` describes, for paths of up to ``longest`` days."""
    option = options_of(quotes)
    exact_days = np.round(option.maturity * 365, 9)
    days = np.rint(exact_days).astype(int)
    if not len(days) or days.min() < 1 or days.max() > longest:
        raise ValueError(f"quotes must have maturities from 1 to {longest} days")
    ratio = option.cash / option.asset  # strike over forward
    value, error, beyond = np.zeros((3, len(days)))
    ends_by_day = final_prices(set(days.tolist()))
    for expiry in np.unique(exact_days):
        rows, day = np.flatnonzero(exact_days == expiry), round(expiry)
        ends = ends_by_day[day]
        if expiry != day:  # the spread of a log return grows with the root of the time
            ends = ends ** math.sqrt(expiry / day)
        value[rows], error[rows], beyond[rows] = _settle(ends / ends.mean(), ratio[rows])
    price, price_err = option.intrinsic + option.asset * value, option.asset * error
    vol, bumped = option.invert(np.stack([price, price + price_err]))[0]
    thin = (beyond < _ENOUGH_PATHS) | np.isnan(vol)
    vol_err = np.where(thin, np.nan, bumped - vol)
    vol = from_nearest_strike(np.where(thin, np.nan, vol), ratio, days)
    columns = {"model_price": price, "price_err": price_err, "model_vol": vol, "vol_err": vol_err}
    return pd.DataFrame(columns, index=quotes.index).assign(thin=thin)


def from_nearest_strike(vols: FloatArray, strikes: FloatArray, expiries: np.ndarray) -> FloatArray:
    """Fill each NaN from the nearest strike of the same expiry that has a volatility, if any."""
    filled, known = vols.copy(), ~np.isnan(vols)
    for row in np.flatnonzero(~known):
        others = np.flatnonzero(known & (expiries == expiries[row]))
        if len(others):
            filled[row] = vols[others[np.abs(strikes[others] - strikes[row]).argmin()]]
    return filled


def _settle(ends: FloatArray, strikes: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Mean payoff out of the money, its standard error and the paths that pay, for a forward of 1."""
    samples, paths = ends.shape
    ordered, side = np.sort(ends, axis=1), np.where(strikes >= 1, 1, -1)
    below = np.array([np.searchsorted(sample, strikes) for sample in ordered])
    sums = np.pad(np.cumsum(ordered, axis=1), ((0, 0), (1, 0)))
    lower = np.take_along_axis(sums, below, axis=1)
    count = np.where(side > 0, paths - below, below)
    held = np.where(side > 0, sums[:, -1:] - lower, lower) / paths
    payoff = side * (held - strikes * count / paths)
    # Scaling to the forward acts as a control variate, which the error must follow.
    scatter = payoff - side * held.mean(axis=0) * sums[:, -1:] / paths
    return payoff.mean(axis=0), scatter.std(axis=0, ddof=1) / math.sqrt(samples), count.sum(axis=0)
