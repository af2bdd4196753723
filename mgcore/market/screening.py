"""Turns the numbers of a file into checked quotes: each has a volatility, or a reason for none."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from mgcore.market import arbitrage, parity, rates
from mgcore.market.errors import HIDDEN, NO_BID, OWN_QUOTES, UNTOLD, some
from mgcore.market.table import Log, ReadOptions
from mgcore.market.values import DISAGREEMENT
from mgcore.paper.calibration.quotes import TERMS
from mgcore.paper.options import REASONS, Option, implied_vol_table

_WIDE = "mistyped or stale: the spread is far wider than its neighbours'"
_EXPIRED, _CROSSED = "expired", "crossed: the bid is above the ask"
_NO_VOL, _NO_PRICE = "empty: no implied volatility", "empty: no price"
_DISORDER = "arbitrage: out of order with the neighbouring strikes"
_OUT_OF_BOUNDS = {reason: f"arbitrage: {reason}" for reason in REASONS if reason}
_NO_PAIR = "no strike has a usable price for both call and put"
_EMPTY = (NO_BID, _NO_VOL, _NO_PRICE)
_SLIGHT, _NOTABLE = 0.001, 0.005  # as changes of volatility
_PART = 50_000  # quotes that are worked on at once, which bounds the memory


def screen(quotes: pd.DataFrame, options: ReadOptions, log: Log) -> pd.DataFrame:
    """The quotes with all of ``TERMS``, and with ``price``, ``implied_vol`` and ``reason``."""
    spotless = "spot" not in quotes
    quotes = quotes.assign(reason="", spot=quotes.get("spot", quotes.get("forward", 1.0)))
    for name in quotes.columns.intersection(TERMS):
        _set_aside(quotes, quotes[name].isna(), f"{name} is missing")
    _set_aside(quotes, ~(quotes["maturity"] > 0), _EXPIRED)
    positive = (quotes[["spot", "strike"]] > 0).all(axis=1)
    _set_aside(quotes, ~positive, "spot or strike is not positive")
    keys = [name for name in ("day", "root", "maturity", "spot", "kind") if name in quotes]
    quotes["series"] = quotes.groupby(keys, dropna=False).ngroup()
    quotes = quotes.sort_values(["series", "strike"])  # and so by day
    _screen_values(quotes)
    if (quotes["reason"] == "").any():
        _screen_neighbours(quotes)
        _fill_carry(quotes, options, log, spotless)
        _complete(quotes, log)
    _count(quotes, options, log)
    _remark(quotes, log)
    return quotes


def _set_aside(quotes: pd.DataFrame, rows: pd.Series, reason: str) -> None:
    if rows.any():
        at_fault = quotes.loc[rows.index[rows], "reason"]
        quotes.loc[at_fault.index[at_fault == ""], "reason"] = reason


def _of_usable(
    work: Callable, quotes: pd.DataFrame, whole: str = "day", reasons: tuple = ("",)
) -> Any:
    """The result of some ``work`` on the usable quotes, done for a part of them at a time.

    Each day, or each series, stays ``whole``. Usable are the quotes with one of the ``reasons``,
    or all if none is listed.
    """
    groups, usable = quotes[whole].to_numpy(), quotes["reason"].isin(reasons) | (not reasons)
    if len(quotes) <= _PART:
        return work(quotes[usable])
    starts = np.unique(np.searchsorted(groups, groups[::_PART]))
    parts = map(slice, starts, [*starts[1:], None])
    found = [work(quotes[part][usable[part]]) for part in parts if usable[part].any()]
    return pd.concat(found or [work(quotes[:0])])


def _screen_values(quotes: pd.DataFrame) -> None:
    if "bid" in quotes:
        _set_aside(quotes, ~((quotes["bid"] > 0) & (quotes["ask"] > 0)), NO_BID)
        _set_aside(quotes, quotes["bid"] > quotes["ask"], _CROSSED)
    if "implied_vol" in quotes:
        vol = quotes["implied_vol"]
        _set_aside(quotes, ~(vol > 1e-4), _NO_VOL)
        astray = ~(vol / vol[vol > 1e-4].median()).between(1 / 30, 30)
        _set_aside(quotes, astray, "implied volatility is not in the unit of the others")
    else:
        _set_aside(quotes, ~quotes["quoted"], _NO_PRICE)


def _screen_neighbours(quotes: pd.DataFrame) -> None:
    if "bid" in quotes:
        if "implied_vol" not in quotes:
            _set_aside(quotes, _of_usable(arbitrage.out_of_order, quotes, "series"), _DISORDER)
        _set_aside(quotes, _of_usable(arbitrage.far_too_wide, quotes, "series"), _WIDE)


def _fill_carry(quotes: pd.DataFrame, options: ReadOptions, log: Log, spotless: bool) -> None:
    """Add whichever of ``rate`` and ``dividend`` is absent, and the spot if a forward stands in."""
    lines = _of_usable(parity.parity_lines, quotes)
    rates.settle(quotes, lines, options, log)
    has_rate = "rate" in quotes
    complete = not spotless and has_rate and "dividend" in quotes
    own_rate = has_rate and (options.rate is None or complete)
    error = parity.error_in_vol(lines)
    if "forward" in quotes and not complete:
        _use_forwards(quotes, lines, log)
    elif complete and options.dividend is not None:
        if error > _NOTABLE:
            log.note(
                f"spot, rate and dividend disagree with put-call parity, which moves volatilities "
                f"by about {100 * error:.1f} points; without a dividend, parity gives the forward"
            )
    # The file's own rate and dividend (0 if it has none) stand, unless parity contradicts them.
    elif len(lines) and (spotless or not own_rate or error > (_NOTABLE if complete else _SLIGHT)):
        stale = ["dividend"] if has_rate or spotless else []
        _use_parity(quotes, lines.drop(columns=stale, errors="ignore"), log, spotless)
    elif spotless or not has_rate and "implied_vol" not in quotes:
        if len(parity.parity_lines(quotes.assign(quoted=quotes["price"].notna()))):
            _count(quotes, options, log, refuse=True)  # the pairs are there, but cannot be used
        name = "spot" if spotless else "rate"
        raise log.error(f"no {name} is given, and parity cannot supply it: {_NO_PAIR}", name)
    elif not has_rate:
        quotes["rate"] = 0.0
        log.note("no rate is given, so prices assume 0; volatilities are unaffected")
    elif "dividend" not in quotes and "spread" in quotes and not len(lines):
        log.note(f"no dividend is given, and {_NO_PAIR}, so it counts as 0")
    quotes["dividend"] = quotes.get("dividend", 0.0)


def _use_forwards(quotes: pd.DataFrame, lines: pd.DataFrame, log: Log) -> None:
    """The file's forwards stand, unless parity contradicts them."""
    if "rate" not in quotes and len(lines):
        found = parity.carry(lines.drop(columns="dividend", errors="ignore"))
        quotes["rate"] = parity.spread_over(found, quotes)["rate"].fillna(0)
    _set_aside(quotes, ~(quotes["forward"] > 0), "forward is missing")
    parity.from_forwards(quotes)
    lines = _of_usable(parity.parity_lines, quotes)
    if parity.error_in_vol(lines) > _NOTABLE:
        log.note("the file's forwards disagree with put-call parity, and are not used")
        _use_parity(quotes, lines.drop(columns="dividend"), log, spotless=False)
    else:
        log.note("the quotes are priced on the file's forwards")


def _use_parity(quotes: pd.DataFrame, lines: pd.DataFrame, log: Log, spotless: bool) -> None:
    known = parity.carry(lines)
    found = parity.spread_over(known, quotes)
    if "rate" in quotes and not spotless:  # on a day with no pairs, the stated figures stand
        found = found.fillna(quotes.filter(["rate", "dividend"])).fillna(
            {"dividend": 0, "scale": 1}
        )
    _set_aside(quotes, found["scale"].isna(), "no call and put of that day share a strike")
    quotes["rate"], quotes["dividend"] = found["rate"], found["dividend"]
    quotes["spot"] *= found["scale"].where((found["scale"] - 1).abs() > 1e-9, 1)
    total = len(_of_usable(lambda part: part.drop_duplicates(["day", "maturity"]), quotes))
    note = f"put-call parity gave the forward at {len(known)} of {total} maturities"
    if spotless:
        quotes["spot"] *= np.exp((quotes["rate"] - quotes["dividend"]) * quotes["maturity"])
        quotes["dividend"] = quotes["rate"]
        note += ", and it stands in for the spot price"
    elif moved := int((np.abs(known["scale"] - 1) > 1e-9).sum()):
        note += f"; at {moved} no likely rate or dividend explains it, so their spot is adjusted"
    log.note(note)


def _complete(quotes: pd.DataFrame, log: Log) -> None:
    """Derive the volatility from the price, or the price from the volatility, and compare them."""
    usable = ("", _WIDE)  # an arbitrage is the better reason

    def invert(part: pd.DataFrame) -> pd.DataFrame:
        part = part.dropna(subset=TERMS)
        prices = part["price"].where(part["quoted"] | ("spread" not in part)).to_numpy()
        found = implied_vol_table(price=prices, **_terms(part))
        return found[["implied_vol", "reason"]].set_axis(part.index)

    def price(part: pd.DataFrame) -> pd.DataFrame:
        part = part.dropna(subset=TERMS)
        option, vols = Option(**_terms(part)), part.filter(["implied_vol", "bid", "ask"])
        return vols.apply(option.price).rename(columns={"implied_vol": "price"})

    def hidden(part: pd.DataFrame) -> pd.Series:
        return arbitrage.hidden_time_value(part, vols[part.index])

    found = _of_usable(invert, quotes, "series", usable)
    vols, priced = found["implied_vol"].reindex(quotes.index), "implied_vol" not in quotes
    if priced:
        failed = found["reason"][found["reason"] != ""]
        quotes.loc[failed.index, "reason"] = failed.map(_OUT_OF_BOUNDS)
    if priced or "spread" in quotes:
        reason = HIDDEN["spread" if "spread" in quotes else "rounding"]
        _set_aside(quotes, _of_usable(hidden, quotes, reasons=()), reason)
    vendor = quotes.get("vendor_vol", quotes.get("implied_vol", np.nan))
    gap = (vendor / vols - 1)[(quotes["reason"] == "") & (vendor > 1e-4)].dropna().abs().median()
    if gap > DISAGREEMENT:
        log.note(
            f"the file's implied volatilities typically differ by {gap:.0%} from those of its "
            f"prices; the {'prices' if priced else 'volatilities'} are used"
        )
    if not priced:
        for name, prices in _of_usable(price, quotes, "series", usable).items():
            quotes[name] = prices
    quotes["implied_vol"] = quotes.get("implied_vol", vols).where(quotes["reason"] == "")


def _terms(quotes: pd.DataFrame) -> dict[str, np.ndarray]:
    return {name: quotes[name].to_numpy() for name in TERMS}


def _count(quotes: pd.DataFrame, options: ReadOptions, log: Log, *, refuse: bool = False) -> None:
    """Tell what was set aside. If that is all, or most and we are to ``refuse``, raise it."""
    aside = quotes.loc[quotes["reason"] != "", ["reason", "line"]]
    text = f"set aside {len(aside)} of {len(quotes)} quotes: " + "; ".join(
        f"{len(lines)} {reason} (line {some(np.unique(lines), 3)})"
        for reason, lines in aside.groupby("reason")["line"]
    )
    if len(aside) > len(quotes) / 2:
        finding, *remedy = _diagnosis(quotes, aside["reason"], options, log)
        text += f". That is most of them{finding}"
        if refuse or len(aside) == len(quotes):
            raise log.error(text, *remedy)
        text += f"; the argument {remedy[0]!r} may mend that" if remedy else ""
    if len(aside):
        log.note(text)


def _diagnosis(
    quotes: pd.DataFrame, reasons: pd.Series, options: ReadOptions, log: Log
) -> tuple[str, ...]:
    """What it means that most quotes have these ``reasons``, and any argument that mends it."""
    misread = ", so the file is probably misread"

    def mostly(*group: str) -> bool:
        return reasons.isin(group).mean() > 0.5

    if mostly(*_EMPTY):
        if log.fallback:
            return ", but another column has values", "values", log.fallback
        return ("",)
    if mostly(*_EMPTY, *HIDDEN.values()):
        return (", so only those near the money, or out of it, count",)
    if mostly(_CROSSED):
        return f"{misread}: bid and ask seem to be swapped", "columns", "bid", "ask"
    if mostly(_EXPIRED) and "date" in quotes and quotes["date"].nunique() == 1:
        day = f"the day of the quotes, {quotes['date'].max():%F}"
        finding = f"{misread}: they end on or before {day}"
        if options.expiry:
            return f"{finding}. Check the expiry too", "date"
        return f"{finding}. If that day is right, {OWN_QUOTES}. Or correct the day", "date"
    return (misread,)


def _remark(quotes: pd.DataFrame, log: Log) -> None:
    """Note what is odd about the quotes that are kept."""
    odd = _of_usable(_oddities, quotes)
    if odd["repeat"].mean() > 0.3:
        log.note(f"many options are quoted more than once, {UNTOLD}")
        return
    if odd["other spot"].any():
        log.note("the spot price varies by over 10% within one day and expiry")
    if (tear := odd["tear"].dropna().abs().median()) > 2 * DISAGREEMENT:
        log.note(f"near the money, the volatilities of calls and puts differ by {tear:.0%}")
    found = [
        f"{odd[name].sum()} {name} (line {some(np.unique(odd['line'][odd[name]]), 3)})"
        for name in ("butterfly", "calendar")
        if odd[name].any()
    ]
    if found:
        log.note(f"kept quotes that allow an arbitrage: {'; '.join(found)}")


def _oddities(usable: pd.DataFrame) -> pd.DataFrame:
    option = usable.columns.intersection(["day", "root", "maturity", "kind", "strike"])
    lowest = usable.groupby(["day", "maturity"])["spot"].transform("min")
    if "bid" not in usable:  # allow for the rounding of a lone price
        slack = 5e-5 * usable["spot"]
        usable = usable.assign(bid=usable["price"] - slack, ask=usable["price"] + slack)
    odd = {"repeat": usable.duplicated(option), "other spot": usable["spot"] > 1.1 * lowest}
    odd |= {"butterfly": arbitrage.butterflies(usable), "calendar": arbitrage.calendars(usable)}
    return usable[["line"]].assign(**odd, tear=arbitrage.tears(usable))
