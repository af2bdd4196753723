"""Tries the prices against the strikes, and the strikes against the spot: all share one unit."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mgcore.market import parity
from mgcore.market.errors import OWN_QUOTES
from mgcore.market.table import Log


class Misfit(NamedTuple):
    """How the prices fail to fit the strikes, and whether they would with the sides swapped."""

    text: str
    swapped: bool


def check(quotes: pd.DataFrame, log: Log, *, suspect: bool = False) -> Misfit | None:
    """Mend strikes in thousandths, refuse a spot far from them, and try the ``price``.

    Prices that are too few to show their unit pass, unless they are ``suspect``.
    """
    spot = quotes.get("spot", quotes.get("forward", np.nan))
    lines = parity.parity_lines(parity.some_days(quotes))
    ratio = (quotes["strike"] / spot).dropna().median()
    slope = lines["discount"].dropna().median()
    if 300 < ratio < 3000 or np.isnan(ratio) and 5e-4 < slope < 1.5e-3:
        quotes["strike"], ratio, slope = quotes["strike"] / 1000, ratio / 1000, slope * 1000
        log.note("the strikes are in thousandths, and were divided by 1000")
    paired = len(lines) >= max(4 * lines["maturity"].nunique(), 1)
    if paired and not 0.3 < slope < 1.5:
        seen = f"call minus put falls by {slope:z.3g} for each unit of strike, and not by about 1"
    elif ratio < 1 / 8 or ratio > 8:
        problem = f"probably misread: a typical strike is {ratio:.3g} times the spot"
        if not paired:  # so the prices do not vouch for the strikes
            problem += f". If the strikes have another unit, {OWN_QUOTES}. Or correct the spot"
        raise log.error(problem, "spot")
    elif paired:
        return None
    else:
        slope = _slope(quotes.assign(spot=spot)[quotes["quoted"] & (quotes["maturity"] > 0)])
        if np.isnan(slope) and not suspect or 0.01 < slope < 3:
            return None
        seen = f"prices change by {slope:.3g} for each unit of strike, and not by 0.1 to 1"

    swapped = -1.5 < slope < -0.3
    if swapped:
        seen += ", so calls and puts are swapped"
    elif (0.7 if paired else 0.1) < slope * quotes["strike"].median() < (1.4 if paired else 3):
        seen += ", as when the unit of the prices is the underlying itself, such as a coin"
    elif slope > 1e-9:
        seen += ", as when their units differ"
    return Misfit(seen, swapped)


def _slope(quotes: pd.DataFrame) -> float:
    """How fast prices change with the strike, near the money and in it. NaN if they do not show."""
    quotes = quotes.sort_values("strike")
    below = quotes.groupby(["day", "maturity", "kind"])[["price", "strike"]].shift()
    step, middle = quotes["strike"] - below["strike"], (quotes["strike"] + below["strike"]) / 2
    side = np.where(quotes["kind"] == "call", 1, -1)
    outside = (middle - quotes["spot"]) * side
    # Between strikes that are far apart, a price fades to nothing and shows no slope.
    close = (quotes["price"] / below["price"]).between(1 / 4, 4) & (outside < 3 * step)
    slopes = (side * (below["price"] - quotes["price"]) / step)[close & (step > 0)]
    # Prices that scatter, as single trades do, rise as often as they fall and show none either.
    scattered = min((slopes > 0).mean(), (slopes < 0).mean()) > 0.2
    return np.nan if scattered or len(slopes) <= 2 else float(slopes.abs().quantile(0.75))
