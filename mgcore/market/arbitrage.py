"""What the absence of arbitrage says about the quotes of a chain.

Each function takes quotes in order of ``series`` (one kind of option on one day, root and
maturity) and of strike, and most return true for those at fault.
"""

from bisect import bisect_right

import numpy as np
import pandas as pd

from mgcore._support.checks import FloatArray


def far_too_wide(quotes: pd.DataFrame) -> pd.Series:
    """A spread over five times that of all but one of the six quotes around it."""
    spread, middle = quotes["ask"] - quotes["bid"], (quotes["ask"] + quotes["bid"]) / 2

    def usual(values: pd.Series) -> np.ndarray:
        groups = values.groupby(quotes["series"])
        around = np.column_stack([groups.shift(k) for k in (-3, -2, -1, 1, 2, 3)])
        ranked = -np.sort(-around, axis=1)
        return np.where(np.isnan(ranked[:, 2]), np.nan, ranked[:, 1])

    # Spreads may grow with the price, and one of a few ticks cannot matter.
    return (spread > 5 * usual(spread)) & (
        spread / middle > np.maximum(usual(spread / middle), 0.005)
    )


def out_of_order(quotes: pd.DataFrame) -> pd.Series:
    """A bid and ask that would let a spread with a neighbouring strike make free money.

    A call must get cheaper, and a put dearer, as the strike rises. The longest run of quotes
    that does so is trusted, and each of the others is tried against its neighbours in that run.
    """
    names = ("series", "strike", "price", "bid", "ask")
    series, strike, price, bid, ask = (quotes[name].to_numpy() for name in names)
    put, bad = (quotes["kind"] == "put").to_numpy(), np.zeros(len(quotes), bool)
    against = (np.diff(series) == 0) & (np.where(put[1:], -1, 1) * np.diff(price) > 0)
    for which in np.unique(series[1:][against]):
        rows = np.arange(*np.searchsorted(series, [which, which + 1]))
        rows = rows if put[rows[0]] else rows[::-1]
        run = _longest_rise(price[rows])
        others = np.setdiff1d(np.arange(len(rows)), run)
        place, rest = np.searchsorted(run, others), rows[others]
        cheaper, dearer = rows[run[(place - 1).clip(0)]], rows[run[place.clip(max=len(run) - 1)]]
        low = (place > 0) & (ask[rest] < bid[cheaper]) & (strike[rest] != strike[cheaper])
        high = (place < len(run)) & (bid[rest] > ask[dearer]) & (strike[rest] != strike[dearer])
        bad[rest[low | high]] = True
    return pd.Series(bad, index=quotes.index)


def butterflies(quotes: pd.DataFrame) -> pd.Series:
    """A bid above the line between the asks at the strikes on either side."""
    chains, strike = quotes.groupby("series")[["strike", "ask"]], quotes["strike"]
    left, right = chains.shift(1), chains.shift(-1)
    share = (strike - left["strike"]) / (right["strike"] - left["strike"])
    line = left["ask"] + share * (right["ask"] - left["ask"])
    return share.between(0, 1, "neither") & (quotes["bid"] > line + 1e-9 * strike)


def calendars(quotes: pd.DataFrame) -> pd.Series:
    """A bid above the next maturity's ask at the same strike over forward."""
    asset = quotes["spot"] * np.exp(-quotes["dividend"] * quotes["maturity"])
    ratio = (quotes["strike"] * np.exp(-quotes["rate"] * quotes["maturity"]) / asset).clip(upper=99)
    # Each maturity gets a stretch of one long axis, so that one interpolation serves them all.
    stretch = quotes.groupby(["day", "kind", "maturity"]).ngroup().to_numpy()
    family = quotes.groupby(["day", "kind"]).ngroup().to_numpy()
    x = 100 * stretch + ratio.to_numpy()
    order = np.argsort(x)
    after = np.searchsorted(x[order], x + 100)
    ends = order[[(after - 1).clip(0), after.clip(max=len(x) - 1)]]
    inside = ((stretch[ends] == stretch + 1) & (family[ends] == family)).all(axis=0)
    inside &= after < len(x)
    later = np.interp(x + 100, x[order], (quotes["ask"] / asset).to_numpy()[order])
    return inside & (quotes["bid"] / asset > later + 1e-7)


def tears(quotes: pd.DataFrame) -> pd.Series:
    """For a call near the money, the share by which its volatility exceeds its put's; else NaN."""
    T, vol, put = quotes["maturity"], quotes["implied_vol"], quotes["kind"] == "put"
    growth = (quotes["rate"] - quotes["dividend"]) * T
    near = (np.log(quotes["strike"] / quotes["spot"]) - growth).abs() < vol * np.sqrt(T) / 2
    twin = vol.where(put).groupby([quotes["day"], T, quotes["strike"]]).transform("median")
    return (vol / twin - 1).where(near & ~put)


def hidden_time_value(quotes: pd.DataFrame, vols: pd.Series) -> pd.Series:
    """Quotes whose volatility, in ``vols``, comes from the spread or the rounding of their price.

    In the money, that is so if the spread is wider than the time value. The option of the other
    kind at the same strike must share the volatility. Where it is listed, it can clear a quote by
    agreeing to within a tenth, and only a bid below the intrinsic value counts against one.
    """
    asset = quotes["spot"] * np.exp(-quotes["dividend"] * quotes["maturity"])
    cash = quotes["strike"] * np.exp(-quotes["rate"] * quotes["maturity"])
    intrinsic = (asset - cash).where(quotes["kind"] == "call", cash - asset).clip(lower=0)
    time_value, out = quotes["price"].where(quotes["quoted"]) - intrinsic, intrinsic == 0
    twins = quotes.assign(vol=vols.where(out), out=out).groupby(["day", "maturity", "strike"])
    cleared = ~out & ((vols / twins["vol"].transform("median") - 1).abs() <= 0.1)
    if "spread" in quotes:
        blur = quotes["spread"].mask(out) / np.where(twins["out"].transform("sum") > 0, 2, 1)
    else:  # a single tick is also what an exchange writes for a worthless option
        millionths = (1e6 * quotes["price"].fillna(0)).round().clip(0, 1e18).astype("int64")
        blur = 1.5 * np.minimum(np.gcd.reduce(millionths.to_numpy()) / 1e6, 2e-4 * quotes["spot"])
    return (time_value < blur) & ~cleared


def _longest_rise(values: FloatArray) -> np.ndarray:
    """Positions of a longest subsequence that never falls."""
    tails: list[float] = []
    lengths = []
    for value in values.tolist():
        length = bisect_right(tails, value)
        tails[length : length + 1] = [value]
        lengths.append(length)
    chosen, wanted = [], len(tails) - 1
    for position in reversed(range(len(values))):
        if lengths[position] == wanted:
            chosen.append(position)
            wanted -= 1
    return np.array(chosen[::-1])
