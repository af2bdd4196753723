"""Settles which quotes are calls and which are puts."""

import numpy as np
import pandas as pd

from mgcore.market.headings import TIMES
from mgcore.market.table import CODE, Log, ReadOptions


def settle(quotes: pd.DataFrame, options: ReadOptions, log: Log) -> None:
    """Set the ``kind``, if the table says it.

    The side of the table comes first, then the contract symbol, then a column of kinds, and last
    a column of two codes that the prices explain.
    """
    order = ["kind"] if "kind" in options.columns else ["symbol_kind", "kind"]
    stated = quotes.filter(["side"] if "side" in quotes else order)
    if stated.empty:
        _decode(quotes, log)
        if "kind" not in quotes and options.kind is None and "heading_kind" not in quotes:
            log.need("kind")
        return
    kinds = stated.iloc[:, 0].fillna(stated.iloc[:, -1])
    if (stated.ne(kinds, axis=0) & stated.notna()).any(axis=None):
        log.note(f"{log.sources['kind']} contradicts the contract symbols, which are used")
    quotes["kind"] = kinds.fillna(quotes.get("heading_kind", kinds))
    if options.kind and not (quotes["kind"] == options.kind).any():
        raise log.error(f"no quote is a {options.kind}", "kind", *quotes["kind"].dropna().unique())


def check(quotes: pd.DataFrame, by_heading: bool, log: Log) -> None:
    """Try the ``kind`` that all quotes were assumed to have against their ``price``."""
    live = quotes[quotes["quoted"]]
    trend = _trend(live, "price", ["maturity"])
    shown = "put" if trend > 0.5 else "call"
    if abs(trend) > 0.5 and (quotes["kind"] != shown).all():
        finding = f"the prices change with the strike as those of {shown}s do"
        if not by_heading:
            raise log.error(finding, "kind", shown)
        log.note(f"{finding}, so they count as {shown}s, whatever their headings say")
        quotes["kind"] = shown
    if abs(trend) <= 0.5 and live.duplicated(["day", "maturity", "strike"]).mean() > 0.3:
        raise log.error(
            "strikes repeat, their prices both rise and fall, and no column gives the kind: "
            "calls and puts seem to be mixed"
        )


def _decode(quotes: pd.DataFrame, log: Log) -> None:
    """Take for the kind a column with one value where prices rise, and one where they fall."""
    keys = list(quotes.filter(["date", "title_expiry", *TIMES]))
    best, names = 0.5, [name for name in quotes if name.startswith(CODE)]
    for price in quotes.filter(["ask", "price", "last"]) if names else ():
        live = quotes[quotes[price] > 0].sort_values("strike", kind="stable")
        for name in names:
            trends = pd.Series(
                {code: _trend(rows, price, keys) for code, rows in live.groupby(name)}
            )
            if len(trends) > 1 and (clear := min(trends.max(), -trends.min())) > best:
                best, column, call, put = clear, name, trends.idxmin(), trends.idxmax()
    if best > 0.5:
        quotes["kind"] = quotes[column].map({call: "call", put: "put"})
        log.faults.pop("kind", None)
        log.note(f"by the prices, {call} under {log.sources[column]} is a call, and {put} a put")


def _trend(quotes: pd.DataFrame, price: str, keys: list[str]) -> float:
    """From -1 if prices always fall with the strike, as those of calls do, to 1 if they rise."""
    chains = quotes.groupby(keys or np.zeros(len(quotes)), dropna=False)
    steps = chains[[price, "strike"]].diff().prod(axis=1, skipna=False)
    signs = np.sign(steps[steps.abs() > 0])
    return signs.mean() if len(signs) > 2 else np.nan
