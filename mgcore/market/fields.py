"""Converts each field of a table of quotes to numbers or dates, in their right units."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from mgcore._support.checks import FloatArray
from mgcore._support.sheet import plain_name
from mgcore.market import clocks
from mgcore.market.cells import (
    TENOR,
    Cells,
    each,
    is_date,
    is_empty,
    is_missing,
    is_month,
    is_number,
)
from mgcore.market.errors import MarketFileError
from mgcore.market.headings import PER_SIDE, TIMES, kind_of
from mgcore.market.table import CODE, FILE_NAME, TITLE, Log, ReadOptions

_YEARS_IN = {"d": 1 / 365, "w": 7 / 365, "m": 1 / 12, "y": 1.0}
_SERIAL = re.compile(r"^\s*\d{5}|[eE]\+(09|1)")  # Excel's number for a day, or an epoch time
#: A mark after a price, such as the s of a settlement, or the a and b of an ask and a bid.
_MARK = re.compile(r"(?<=\d) ?[sab*]\s*$", re.IGNORECASE)
_DATES = ("date", "stamp", "traded", "other_date", "title_date", "symbol_expiry", "title_expiry")


def convert(table: pd.DataFrame, reader: Cells, options: ReadOptions, log: Log) -> pd.DataFrame:
    """The quotes, with their ``line`` and each field that can be read, or that was given.

    Where an argument replaces a field, the file's values stay as ``file_spot`` and so on.
    A stamp whose time of day varies also gives ``stamp_hour``, and so do its like.
    """
    quotes = pd.DataFrame({"line": table.index})
    for name in table.columns.drop("clock", errors="ignore"):
        if name not in log.faults and not is_empty(table[name].to_numpy()):
            try:
                quotes[name] = _read(table[name], reader, options, log)
            except MarketFileError as error:
                log.faults[name] = error
    for name in table.columns.intersection(clocks.STAMPED):
        hours, zones = clocks.times(table[name].to_numpy())
        if pd.Series(hours).nunique() > 1:  # all in the zone of the last row
            quotes[f"{name}_hour"] = hours - np.nan_to_num(zones - zones[-1])
    clocks.local_expiries(table, quotes, log)
    if (
        "spot" not in quotes
        and {"spot_bid", "spot_ask"} <= set(quotes)
        and quotes["spot_bid"].any()
    ):
        quotes["spot"] = (quotes["spot_bid"] + quotes["spot_ask"]) / 2
    for name in ("spot", "forward", "rate", "dividend"):
        if name in quotes and quotes[name].nunique() == 1:
            quotes[name] = quotes[name].max()  # often written only once
        if (given := getattr(options, name, None)) is not None:
            quotes = quotes.rename(columns={name: f"file_{name}"}).assign(**{name: given})
            log.faults.pop(name, None)
            log.bare.pop(name, None)
    # To pass over a column of several days, or the only one of several expiries, would pool them.
    needed = ["date", "stamp", *([] if {*TIMES, "symbol_expiry"} & set(quotes) else TIMES)]
    log.need(*(name for name in needed if name in table and table[name].nunique() > 1))
    log.need("strike", "spot", "rate", "dividend", "forward")
    if "strike" not in quotes:
        _add_strikes(quotes, log)

    if {"bid", "ask"} <= set(quotes) and _are_vols(quotes, options, log):
        quotes = quotes.drop(columns=list(PER_SIDE), errors="ignore")
        for side in ("bid", "ask"):
            log.sources[f"{side}_vol"] = log.sources[side]
            quotes[f"{side}_vol"] = _read(table[side].rename(f"{side}_vol"), reader, options, log)
    return quotes


def _read(cells: pd.Series, reader: Cells, options: ReadOptions, log: Log) -> np.ndarray:
    """The values of the field that ``cells`` is named after."""
    name, source = str(cells.name), log.sources.get(str(cells.name), "").lower()
    texts, first = cells.to_numpy(), next(text for text in cells if not is_missing(text))
    lines = cells.index.to_numpy() * (source not in (TITLE, FILE_NAME))
    if name in ("underlying", "root", "side"):
        return texts
    if name.startswith(CODE):
        return each(cells, str).to_numpy()
    if name.endswith("kind"):
        return _parse(cells, kind_of, "is neither call nor put", reader)
    if name in TIMES and TENOR.fullmatch(first):
        return _parse(cells, _tenor, "is not a tenor like the others", reader).astype(float)
    dated = is_date(first) or not is_number(first) or _SERIAL.search(first)
    if name in _DATES or dated and name in ("maturity", "expiry"):
        never = (texts == "0") | (texts == "0.0")
        days = reader.dates(np.where(never, "", texts), lines, name.split("_")[-1])
        return days.astype("datetime64[ns]")
    if name == "moneyness":
        atm = each(cells, plain_name) == "atm"
        levels = pd.Series(reader.numbers(np.where(atm, "", texts), lines, name))
        return np.where(atm, 1, levels / (100 if levels.median() > 10 else 1))

    if name in PER_SIDE and any(map(_MARK.search, pd.unique(texts))):
        texts = each(cells, lambda text: _MARK.sub("", text)).to_numpy()
    values = reader.numbers(texts, lines, name)
    if name in TIMES:
        unit = options.maturity_unit or _time_unit(name, source, values, log)
        return values / (365 if unit == "days" else 1)
    if not name.endswith(("_vol", "rate", "dividend")):
        return values
    marked = each(cells, lambda text: "%" in text).to_numpy(bool)
    headed = bool(re.search("%|pct|percent|prozent", source))
    bare, formatted = np.abs(values[~marked & (np.abs(values) > 0)]), reader.sheet.hides_percent
    if not len(bare):
        percent = False
    elif name.endswith("_vol"):
        percent = (options.vol_unit or _vol_unit(bare, headed, formatted, log)) == "percent"
    else:
        percent = bare.max() >= 1 or headed and not (formatted and bare.max() < 0.25)
        log.bare[name] = 100 if percent else 1  # a first reading, which parity may correct
    return np.where(marked | percent, values / 100, values)


def _parse(cells: pd.Series, read: Callable, problem: str, reader: Cells) -> np.ndarray:
    """``read`` for every cell. It may give None only for an empty one."""
    values = each(cells, read)
    for line, text in cells[values.isna()].items():
        if not is_missing(text):
            remedy = ("kind", ("call", "put")) if cells.nunique() == 1 else ()
            raise reader.sheet.error(f"{text!r:.40} {problem}", line, *remedy)
    return values.to_numpy()


def _vol_unit(vols: FloatArray, headed: bool, formatted: bool, log: Log) -> str:
    """Whether volatilities are percent, as their heading may say; a cell's format does not count."""
    typical = np.median(vols)
    if typical > 3 or headed and vols.max() > 1 and not formatted:
        return "percent"
    if typical <= 1.5 or formatted:
        return "fraction"
    problem = f"implied volatilities near {typical:g} could be fractions or percent"
    raise log.error(problem, "vol_unit", "fraction", "percent")


def _time_unit(name: str, heading: str, values: FloatArray, log: Log) -> str:
    longest, whole = np.nanmax(values), bool(np.all(np.nan_to_num(values) % 1 == 0))
    if re.search("year|yr|jahr", heading):
        return "years"
    if name == "days" or re.search("day|tage", heading):
        return "days"
    if re.search("month|week|monat", heading):
        raise log.error(f"{heading} counts weeks or months, but not like 3M or 2W")
    if name == "expiry" and whole and all(is_month(f"20{v:.0f}") for v in values[values > 0]):
        raise log.error(f"{heading} seems to name months, such as {longest:.0f}, but no day")
    if longest > 50:
        return "days"
    if not whole or (longest <= 5 and name == "maturity"):
        return "years"
    problem = f"maturities up to {longest:g} are not clearly days or years, nor written like 3M"
    raise log.error(problem, "maturity_unit", "days", "years")


def _tenor(text: str) -> float | None:
    parts = TENOR.fullmatch(text)
    return float(parts[1].replace(",", ".")) * _YEARS_IN[parts[2].lower()] if parts else None


def _add_strikes(quotes: pd.DataFrame, log: Log) -> None:
    log.need("moneyness")
    if "moneyness" not in quotes:
        raise log.error("the column of strikes is empty")
    if not 0.6 < quotes["moneyness"].median() < 1.6:
        raise log.error("the moneyness is not strike over spot, around 1 or 100%")
    if "spot" not in quotes and "forward" not in quotes:
        if "implied_vol" not in quotes:
            raise log.error("prices by moneyness need the spot price", "spot")
        quotes["spot"] = 100.0
        log.note("no spot price is given, so it is 100; volatilities are unaffected")
    log.note("the strikes are given as moneyness, taken to be strike over spot")
    quotes["strike"] = quotes["moneyness"] * quotes.get("spot", quotes.get("forward"))


def _are_vols(quotes: pd.DataFrame, options: ReadOptions, log: Log) -> bool:
    """Whether bid and ask are volatilities: by the user's word, or as they cannot be prices.

    Far from the money a price vanishes or grows steeply, while a volatility stays level.
    """
    if options.values:
        return options.values == "implied_vol" and not {"implied_vol", "bid_vol"} & {
            *quotes,
            *log.faults,
        }
    level = quotes.get("forward", quotes.get("spot"))
    live = quotes[(quotes["bid"] > 0) & (quotes["ask"] > 0)]
    if level is None or not len(live) or live["ask"].median() > 300:
        return False
    distance = (live["strike"] / level[live.index] - 1).abs().fillna(np.inf)
    keys = [live[name] for name in ("date", "symbol_expiry", *TIMES) if name in live]
    nearest = distance.groupby(keys or np.zeros(len(live)), dropna=False).transform("idxmin")
    centre = live.loc[nearest].set_axis(live.index)
    # At the money a price is 0.4 standard deviations of the spot, so this is two deviations out.
    far = (live["strike"] - centre["strike"]).abs() > 5 * centre["ask"]
    far &= distance[nearest].to_numpy() < 0.05
    if far.sum() < 2 or (live["ask"] / centre["ask"])[far].between(0.6, 4).mean() <= 0.7:
        return False
    log.note("bid and ask cannot be prices, and are read as volatilities")
    return True
