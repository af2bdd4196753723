"""Chooses among a file's prices and volatilities."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mgcore.market import kinds, parity, units
from mgcore.market.errors import OWN_QUOTES, some
from mgcore.market.headings import PER_SIDE
from mgcore.market.table import Log, ReadOptions
from mgcore.paper.options import implied_vol_table

#: The fields of each sort of quote, from the most reliable to the least.
_LIVE, *_OTHERS = (["bid", "ask"], ["implied_vol"], ["price"], ["bid_vol", "ask_vol"], ["last"])
#: Two volatilities of one option disagree if they differ by more than this share.
DISAGREEMENT = 0.03
_WEEK = 7 / 365  # closer to the expiry, the hour of the day explains a disagreement


def settle_values(quotes: pd.DataFrame, options: ReadOptions, log: Log) -> pd.DataFrame:
    """The quotes with a ``kind``, with their value, and with what else bears witness to it.

    The value is ``implied_vol`` if that column is there, and otherwise ``price``. It has a ``bid``
    and an ``ask`` if it is their middle. Beside a volatility, ``price`` is the market's; beside a
    price, ``vendor_vol`` is the file's. ``quoted`` says where the price can be used, and ``spread``
    is its spread. ``day`` numbers the dates.
    """
    choices = _choices(quotes, options, log)
    log.need(*choices[0])
    readable = [fields for fields in _offered(quotes, options, log) if set(fields) <= set(quotes)]
    vols = next((fields for fields in readable if _are_vols(fields)), [])
    ranked = dict.fromkeys(map(tuple, [*choices, *readable]))
    prices = [
        list(fields) for fields in ranked if list(fields) in readable and not _are_vols(fields)
    ]
    quotes = quotes.assign(day=pd.factorize(quotes["date"])[0] if "date" in quotes else 0)
    by_price = not _are_vols(choices[0])

    found, used, misfit = _first_that_fits(quotes, prices, by_price, options, log)
    if misfit:
        _refuse_or_note(misfit, quotes, prices[0], vols, options, log)
    if not used:
        chosen = vols
        units.check(found, log)
    elif by_price and (used == choices[0] or not vols or options.values):
        chosen = used
    else:
        chosen = _vols_or_prices(found, quotes, vols, used, options, log)

    if len(chosen) == 2:
        found[_LIVE] = quotes[chosen]
    if vols:
        found["implied_vol" if chosen == vols else "vendor_vol"] = _middle(quotes[vols])
    if chosen == ["last"]:
        log.note(f"the prices are last trades ({log.sources['last']}): some may be stale")
    # What values="price" and values="implied_vol" would take, if that is filled.
    for values, fields in (("implied_vol", vols), ("price", min(prices, key=len, default=[]))):
        if fields and fields != chosen and (_middle(quotes[fields]) > 1e-4).mean() > 0.5:
            log.fallback = values
    return found


def _are_vols(fields: Sequence[str]) -> bool:
    return fields[0].endswith("vol")


def _middle(sides: pd.DataFrame) -> pd.Series:
    return sides.mean(axis=1, skipna=False)


def _named(options: ReadOptions) -> set[str]:
    return {key.removeprefix("call_").removeprefix("put_") for key in options.columns}


def _offered(quotes: pd.DataFrame, options: ReadOptions, log: Log) -> list[list[str]]:
    """The sorts of quote that the file has. A named column comes forward, up to the bid and ask."""
    order = [_LIVE, *sorted(_OTHERS, key=lambda fields: fields[0] not in _named(options))]
    return [fields for fields in order if set(fields) <= {*quotes, *log.faults}]


def _choices(quotes: pd.DataFrame, options: ReadOptions, log: Log) -> list[list[str]]:
    """Those of the offered sorts that the argument ``values`` allows, the best first."""
    choices = offered = _offered(quotes, options, log)
    if options.values:
        choices = [f for f in offered if _are_vols(f) == (options.values == "implied_vol")]
    if options.values == "price":
        choices.sort(key=len)
    if not choices:
        wanted = options.values or "price"
        problem = f"no heading names the {wanted}, or a bid and an ask"
        raise log.error(
            f"{problem}. If no column holds it, {OWN_QUOTES}. Or name it", "columns", wanted
        )
    passed = some(log.sources[f[0]] for f in choices[1:] if f[0] in _named(options))
    if choices[0] == _LIVE and passed:
        log.note(f"the bid and ask are used, and not {passed}; the argument 'values' changes that")
    return choices


def _first_that_fits(
    quotes: pd.DataFrame, prices: list[list[str]], by_price: bool, options: ReadOptions, log: Log
) -> tuple[pd.DataFrame, list[str], units.Misfit | None]:
    """The quotes with the first of the ``prices`` that fits the strikes, and which that is.

    If none fits, the quotes have no price, and the last result says how the first one failed.
    """
    misfits: list[units.Misfit] = []
    for fields in prices:
        found = _priced(quotes, fields, options)
        if "kind" not in quotes and by_price:
            kinds.check(found, "heading_kind" in quotes and not options.kind, log)
        elif "kind" not in quotes and fields != _LIVE:
            continue  # beside a volatility, a lone price of an unknown kind proves nothing
        if misfit := units.check(found, log, suspect=bool(misfits)):
            misfits.append(misfit)
            continue
        if misfits:
            source = log.sources[fields[0]]
            log.note(f"{log.sources[prices[0][0]]} is passed over for {source}: {misfits[0].text}")
        return found, fields, None
    return _priced(quotes, [], options), [], next(iter(misfits), None)


def _priced(quotes: pd.DataFrame, fields: list[str], options: ReadOptions) -> pd.DataFrame:
    """The quotes with the ``price`` that these fields give, and no other value."""
    found = quotes.drop(columns=list(PER_SIDE), errors="ignore").assign(
        kind=quotes.get("kind", options.kind or quotes.get("heading_kind", "call")),
        price=_middle(quotes[fields]),
        quoted=quotes[fields].min(axis=1, skipna=False) > 0,
    )
    if fields == _LIVE:
        found["spread"] = quotes["ask"] - quotes["bid"]
    return found


def _refuse_or_note(
    misfit: units.Misfit,
    quotes: pd.DataFrame,
    fields: list[str],
    vols: list[str],
    options: ReadOptions,
    log: Log,
) -> None:
    """No price fits the strikes. Refuse, unless the file's volatilities can stand in."""
    problem = f"probably misread: {misfit.text}"
    if misfit.swapped and "side" in quotes:
        keys = (f"{side}_{field}" for side in ("call", "put") for field in fields)
        raise log.error(problem, "columns", *keys)
    if not vols:
        log.need("implied_vol")
        raise log.error(problem)
    if options.values == "price":
        raise log.error(problem, "values", "implied_vol")
    log.note(f"{misfit.text}; the file's implied volatilities are used, and not its prices")


def _vols_or_prices(
    found: pd.DataFrame,
    quotes: pd.DataFrame,
    vols: list[str],
    prices: list[str],
    options: ReadOptions,
    log: Log,
) -> list[str]:
    """The file's volatilities, unless prices that obey parity contradict them.

    A lone price may be stale. So if it does not obey parity, it serves only for lack of a spot.
    """
    chains = _compare(parity.some_days(found.assign(vol=_middle(quotes[vols]))))
    if (chains["maturity"] >= _WEEK).any():
        chains = chains[chains["maturity"] >= _WEEK]
    obeys = chains["noise"] < np.fmax(chains["gap"], DISAGREEMENT) / 2
    if obeys.mean() >= 0.5:
        if (obeys & (chains["gap"] > DISAGREEMENT)).any() and options.values is None:
            log.note("the prices obey put-call parity, so they outrank the volatilities")
            return prices
    elif prices != _LIVE and {"spot", "forward"} & set(found):
        found["quoted"] = False
    return vols


def _compare(quotes: pd.DataFrame) -> pd.DataFrame:
    """For each maturity with a line of parity: the ``gap`` between ``vol`` and that of the price.

    It is a share, taken near the money and for the kind that is further off. ``noise`` is the
    share by which the scatter around the line moves a volatility.
    """
    keys = ["day", "maturity"]
    chains = parity.per_maturity(parity.parity_lines(quotes)).dropna(subset="scatter")
    chains = chains[(chains["discount"] > 0) & (chains["asset"] > 0)]
    line = chains[[*keys, "asset", "discount", "scatter"]]
    near = quotes[quotes["quoted"] & (quotes["vol"] > 1e-4)].merge(line, on=keys)
    width = near["vol"] * np.sqrt(near["maturity"])
    near = near[np.log(near["strike"] * near["discount"] / near["asset"]).abs() < 1.5 * width]
    if near.empty:
        return pd.DataFrame(columns=["maturity", "gap", "noise"], dtype=float)
    # With these terms, the formula is Black's on the forward that parity gives.
    own = implied_vol_table(
        price=(near["price"] / near["discount"]).to_numpy(),
        spot=(near["asset"] / near["discount"]).to_numpy(),
        rate=0.0,
        **{name: near[name].to_numpy() for name in ("strike", "maturity", "kind")},
    )["implied_vol"].to_numpy()
    at_the_money = 0.4 * near["asset"] * own * np.sqrt(near["maturity"])  # the price, about
    near = near.assign(gap=(near["vol"] / own - 1).abs(), noise=near["scatter"] / 2 / at_the_money)
    by_kind = near.groupby([*keys, "kind"])[["gap", "noise"]].median()
    return by_kind.groupby(keys).max().reset_index()
