"""Forwards, rates and dividends from put-call parity."""

import numpy as np
import pandas as pd

#: What a year's rate and dividend yield can be. Parity over a few days strays far outside.
RATES, DIVIDENDS = (-0.03, 0.25), (-0.1, 0.15)
_NEAREST = 20


def parity_lines(quotes: pd.DataFrame) -> pd.DataFrame:
    """The strikes nearest the money at which a call and a put are both quoted.

    Each row has its ``day``, ``maturity``, ``strike``, the ``gap``, call minus put, and whichever
    of ``spot``, ``rate`` and ``dividend`` the quotes have.
    Parity makes that a line in the strike, which falls by the ``discount``. That is the median of
    the slopes between all pairs of strikes, so one stale quote does no harm.
    """
    keys = ["day", "maturity", "strike"]
    figures = ["price", *quotes.columns.intersection(["spot", "rate", "dividend"])]
    live = quotes.loc[quotes["quoted"] & quotes["kind"].notna(), [*keys, "kind", *figures]]
    options = live.groupby([*keys, "kind"]).median().reset_index()
    # In this order, a put stands right below the call with its terms.
    terms, values = options[keys].to_numpy(float), options[figures].to_numpy(float)
    calls = np.flatnonzero((terms[1:] == terms[:-1]).all(axis=1))
    gaps = values[calls, 0] - values[calls + 1, 0]
    calls, gaps = calls[~np.isnan(gaps)], gaps[~np.isnan(gaps)]
    middles = dict(zip(figures, (values[calls] + values[calls + 1]).T / 2, strict=True))
    pairs = options[keys].iloc[calls].assign(**middles, gap=gaps)
    pairs = pairs.iloc[np.argsort(np.abs(gaps), kind="stable")].groupby(keys[:2]).head(_NEAREST)
    chains = pairs.groupby(keys[:2])
    chain, place = chains.ngroup().to_numpy(), chains.cumcount().to_numpy()
    strike, gap = np.full((2, chains.ngroups, _NEAREST), np.nan)
    moved = (pairs["spot"] - chains["spot"].transform("median")).fillna(0)  # between the rows
    strike[chain, place], gap[chain, place] = pairs["strike"], pairs["gap"] - moved
    first, second = np.triu_indices(_NEAREST, 1)
    run = strike[:, first] - strike[:, second]
    slopes = (gap[:, second] - gap[:, first]) / np.where(run == 0, np.nan, run)
    return pairs.assign(discount=pd.DataFrame(slopes).median(axis=1).to_numpy()[chain])


def some_days(quotes: pd.DataFrame) -> pd.DataFrame:
    """The quotes that have not expired, with a ``spot``. Of a long file, some days show enough."""
    every = 1 + len(quotes) // 100_000
    spot = quotes.get("spot", quotes.get("forward", np.nan))
    return quotes.assign(spot=spot)[(quotes["maturity"] > 0) & (quotes["day"] % every == 0)]


def per_maturity(lines: pd.DataFrame) -> pd.DataFrame:
    """A row for each ``day`` and ``maturity`` of the ``lines``, which says how straight it is.

    ``asset`` is the discounted forward, ``scatter`` the typical distance of a gap from the line,
    and ``error`` that of the ``discount``. The last two are NaN with fewer than three strikes.
    """
    keys = ["day", "maturity"]
    lines = lines.assign(asset=lines["gap"] + lines["discount"] * lines["strike"])
    distance = lines["asset"] - lines.groupby(keys)["asset"].transform("median")
    groups = lines.assign(distance=distance.abs()).groupby(keys)
    table, count = groups.median(), groups.size()
    # The median of a few distances can be 0 by luck, and that of many hides a bent line.
    table["scatter"] = 1.5 * groups["distance"].quantile(0.75).where(count >= 3)
    table["error"] = table["scatter"] / groups["strike"].std() / np.sqrt(count)
    return table.reset_index()


def error_in_vol(lines: pd.DataFrame) -> float:
    """How far volatilities are typically off if the stated spot, rate and dividend break parity."""
    T = lines["maturity"]
    asset = lines["spot"] * np.exp(-lines.get("dividend", 0) * T)
    miss = lines["gap"] - asset + lines["strike"] * np.exp(-lines.get("rate", 0) * T)
    # Call and put each take half of the miss, and their vega is about 0.4 spot sqrt(T).
    return float((miss / 2 / (0.4 * asset * np.sqrt(T))).dropna().abs().median())


def from_forwards(quotes: pd.DataFrame) -> None:
    """Set the ``dividend``, and if need be the ``spot``, so that they give each ``forward``."""
    rate = quotes["rate"] = quotes.get("rate", 0.0)
    growth = np.log(quotes["forward"].clip(1e-9) / quotes["spot"].clip(1e-9))
    dividend = rate - growth / quotes["maturity"]
    # Otherwise Black's formula: the forward is a share whose dividend is the rate.
    likely = dividend.between(*DIVIDENDS)
    quotes["dividend"] = dividend.where(likely, rate)
    quotes["spot"] = quotes["spot"].where(likely, quotes["forward"])


def carry(lines: pd.DataFrame) -> pd.DataFrame:
    """``rate``, ``dividend`` and ``scale`` for each ``day`` and ``maturity`` of the ``lines``.

    The forward is always parity's. A rate or a dividend that no market has gives way to that of
    the day's longer maturities, and the spot is then multiplied by ``scale`` to keep the forward.
    """
    keys = ["day", "maturity"]
    table = lines.groupby(keys).median().reset_index()
    T = table["maturity"]

    def believable(values: pd.Series, bounds: tuple[float, float], leeway: float) -> pd.Series:
        good = values.where(values.between(*bounds))
        longer = T.ge(T.where(good.notna()).groupby(table["day"]).transform("median"))
        typical = good.where(longer).groupby(table["day"]).transform("median").fillna(0)
        # A quarter of a year and more can speak for itself.
        return good.where(((good - typical).abs() <= leeway) | (T > 0.25)).fillna(typical)

    slope = -np.log(table["discount"].where(table["discount"] > 0)) / T
    table["rate"] = table.get("rate", believable(slope, RATES, 0.01))
    lines = lines[[*keys, "strike", "spot", "gap"]].merge(table[[*keys, "rate"]], on=keys)
    grown = lines["gap"] * np.exp(lines["rate"] * lines["maturity"])
    ratio = ((lines["strike"] + grown) / lines["spot"]).groupby([lines[k] for k in keys]).median()
    growth = np.log(ratio.where(ratio > 0).to_numpy()) / T
    if "dividend" not in table:
        table["dividend"] = believable(table["rate"] - growth, DIVIDENDS, 0.04)
    else:  # a given dividend moves the rate
        rate = growth + table["dividend"]
        table["rate"] = rate.where(rate.between(*RATES), table["rate"])
    table["scale"] = np.exp((growth - table["rate"] + table["dividend"]) * T)
    return table.dropna(subset="scale")


def spread_over(table: pd.DataFrame, quotes: pd.DataFrame) -> pd.DataFrame:
    """The result of :func:`carry` for each quote, interpolated in maturity; NaN on other days."""
    names = ["rate", "dividend", "scale"]
    found, T = np.full((len(quotes), 3), np.nan), quotes["maturity"].to_numpy()
    rows = quotes.groupby("day").indices
    for day, known in table.groupby("day"):
        for at, name in enumerate(names):
            found[rows[day], at] = np.interp(T[rows[day]], known["maturity"], known[name])
    return pd.DataFrame(found, columns=names, index=quotes.index)
