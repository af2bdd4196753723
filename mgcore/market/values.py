"""Chooses among a file's prices and volatilities, and tries the prices against the strikes."""

import numpy as np
import pandas as pd

from mgcore.market import parity
from mgcore.market.errors import some
from mgcore.market.headings import PER_SIDE
from mgcore.market.table import Log, ReadOptions

#: The fields of each sort of quote, from the most reliable to the least.
_LIVE, *_OTHERS = (["bid", "ask"], ["implied_vol"], ["price"], ["bid_vol", "ask_vol"], ["last"])


def settle_values(quotes: pd.DataFrame, options: ReadOptions, log: Log) -> pd.DataFrame:
    """The quotes with a ``kind``, with their value, and with what else bears witness to it.

    The value is ``implied_vol`` if that column is there, and otherwise ``price``. It has a ``bid``
    and an ``ask`` if it is their middle. Beside a volatility, ``price`` is the market's; beside a
    price, ``vendor_vol`` is the file's. ``quoted`` says where the price can be used, and ``spread``
    is its spread. ``day`` numbers the dates.
    """
    named = {key.removeprefix("call_").removeprefix("put_") for key in options.columns}
    # Naming a column brings it forward, but not past the bid and ask.
    order = [_LIVE, *sorted(_OTHERS, key=lambda fields: fields[0] not in named)]
    offered = [fields for fields in order if set(fields) <= {*quotes, *log.faults}]
    vols = [fields for fields in offered if fields[0].endswith("vol")]
    prices = [fields for fields in offered if fields not in vols]
    choices = {None: offered, "implied_vol": vols, "price": sorted(prices, key=len)}[options.values]
    if not choices:
        wanted = options.values or "price"
        raise log.error(f"no column holds the {wanted}, or a bid and an ask", "columns", wanted)
    chosen = choices[0]
    log.need(*chosen)
    if chosen == _LIVE and (
        passed := some(log.sources[f[0]] for f in choices[1:] if f[0] in named)
    ):
        log.note(f"the bid and ask are used, and not {passed}; the argument 'values' changes that")

    # Beside a volatility, a lone price may be stale or made from it, so it is a last resort.
    spotless = not {"spot", "forward"} & set(quotes)
    sound = (f for f in prices if set(f) <= set(quotes) and (f == _LIVE or spotless))
    sides = quotes[chosen if chosen in prices else next(sound, [])]
    found = quotes.drop(columns=list(PER_SIDE), errors="ignore").assign(
        day=pd.factorize(quotes["date"])[0] if "date" in quotes else 0,
        kind=quotes.get("kind", options.kind or quotes.get("heading_kind", "call")),
        price=sides.mean(axis=1, skipna=False),
        quoted=sides.min(axis=1, skipna=False) > 0,
    )
    if list(sides) == _LIVE:
        found["spread"] = sides["ask"] - sides["bid"]
    if "kind" not in quotes and chosen in prices:
        _check_kind(found, "heading_kind" in quotes and not options.kind, log)
    problem, swapped = _check_units(found, log)
    if problem:
        if "side" in quotes and swapped:
            sides_named = (f"{side}_{field}" for side in ("call", "put") for field in sides)
            raise log.error(f"probably misread: {problem}", "columns", *sides_named)
        if not vols or options.values == "price":
            raise log.error(
                f"probably misread: {problem}", "values" if vols else None, "implied_vol"
            )
        log.note(f"{problem}; the file's implied volatilities are used, and not its prices")
        chosen, found["quoted"] = vols[0], False
        log.need(*chosen)

    if len(chosen) == 2:
        found[_LIVE] = quotes[chosen]
    if chosen in vols:
        found["implied_vol"] = quotes[chosen].mean(axis=1, skipna=False)
    elif "implied_vol" in quotes:
        found["vendor_vol"] = quotes["implied_vol"]
    if chosen == ["last"]:
        log.note(f"the prices are last trades ({log.sources['last']}): some may be stale")
    if chosen == _LIVE and len(offered) > 1:
        log.fallback = "price" if len(prices) > 1 else "implied_vol"
    return found


def _check_kind(quotes: pd.DataFrame, by_heading: bool, log: Log) -> None:
    """With no column for it, the prices show the kind: that of a put rises with the strike."""
    live = quotes[quotes["quoted"]]
    steps = live.groupby("maturity")[["price", "strike"]].diff().prod(axis=1, skipna=False)
    signs = np.sign(steps[steps.abs() > 0])
    trend = signs.mean() if len(signs) > 2 else np.nan
    shown = "put" if trend > 0.5 else "call"
    if abs(trend) > 0.5 and (quotes["kind"] != shown).all():
        finding = f"the prices change with the strike as those of {shown}s do"
        if not by_heading:
            raise log.error(finding, "kind", shown)
        log.note(f"{finding}, so they count as {shown}s, whatever their headings say")
        quotes["kind"] = shown
    if abs(trend) <= 0.5 and live.duplicated(["day", "maturity", "strike"]).mean() > 0.3:
        raise log.error("calls and puts seem to be mixed; add a column that says 'call' or 'put'")


def _check_units(quotes: pd.DataFrame, log: Log) -> tuple[str, bool]:
    """Mend strikes in thousandths. Say if prices misfit the strikes, and if the sides are swapped."""
    spot = quotes.get("spot", quotes.get("forward", np.nan))
    every = 1 + len(quotes) // 100_000  # of a long file, some days show enough
    sample = quotes.assign(spot=spot)[(quotes["maturity"] > 0) & (quotes["day"] % every == 0)]
    lines = parity.parity_lines(sample)
    ratio = (quotes["strike"] / spot).dropna().median()
    slope = lines["discount"].dropna().median()
    if 300 < ratio < 3000 or np.isnan(ratio) and 5e-4 < slope < 1.5e-3:
        quotes["strike"], ratio, slope = quotes["strike"] / 1000, ratio / 1000, slope * 1000
        log.note("the strikes are in thousandths, and were divided by 1000")
    paired = len(lines) >= max(4 * lines["maturity"].nunique(), 1)
    if paired and not 0.3 < slope < 1.5:
        problem = (
            f"call minus put falls by {slope:z.3g} for each unit of strike, and not by about 1"
        )
    elif ratio < 1 / 8 or ratio > 8:
        raise log.error(f"probably misread: a typical strike is {ratio:.3g} times the spot", "spot")
    elif paired:
        return "", False
    else:
        slope = _slope(quotes.assign(spot=spot)[quotes["quoted"] & (quotes["maturity"] > 0)])
        if np.isnan(slope) or 0.01 < slope < 3:
            return "", False
        problem = f"prices change by {slope:.3g} for each unit of strike, and not by 0.1 to 1"
    if 0.1 < slope * quotes["strike"].median() < 3:
        cause = "the unit of the prices is the underlying itself, such as a coin"
    else:
        cause = "calls and puts are swapped" if slope < 0 else "their units differ"
    return f"{problem}, so {cause}", slope < 0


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
