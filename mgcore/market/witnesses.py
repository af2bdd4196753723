"""Settles each quote's kind, day and maturity, which a file often states more than once.

The more reliable witness is believed, and a note tells of any that disagrees with it.
"""

import numpy as np
import pandas as pd

from mgcore.market import clocks, kinds
from mgcore.market.errors import OWN_QUOTES, MarketFileError, some
from mgcore.market.headings import TIMES
from mgcore.market.table import FILE_NAME, Log, ReadOptions

_DAY, _YEAR = pd.Timedelta(days=1), pd.Timedelta(days=365)
_ENDS = [*TIMES, "symbol_expiry"]
#: By how much an argument may differ from the file in silence: as a share, and outright.
_ROUNDING = {"spot": (2e-4, 0), "rate": (0, 5e-4), "dividend": (0, 5e-4)}


def settle_terms(quotes: pd.DataFrame, options: ReadOptions, log: Log) -> pd.DataFrame:
    """The quotes of the day and the expiry that were asked for, with ``maturity`` in years.

    They have a ``date`` and a ``kind`` if the file or the user says which.
    """
    kinds.settle(quotes, options, log)
    if not set(_ENDS) & set(quotes):
        _supply_expiry(quotes, options, log)
    ends = quotes.filter(_ENDS)
    dated, counted = ends.select_dtypes("datetime"), ends.select_dtypes(float)
    counted = counted.where(counted.abs() < 100)  # no option lasts a century
    # An expiry less a count of days is one more witness of the day.
    start = _last(dated, pd.NaT) - _last(counted, np.nan) * _YEAR
    quotes = _settle_day(quotes, start, dated, options, log)

    years, expiry = counted.loc[quotes.index], _last(dated, pd.NaT)[quotes.index]
    if "date" in quotes:
        years = years.join(dated.sub(quotes["date"], axis=0) / _YEAR)
    elif years.empty or options.expiry and dated.empty:
        fault = log.faults.get("date", log.faults.get("title_date"))
        fault = fault or log.error("the day of the quotes is not given")
        raise MarketFileError(fault.problem, fault.argument or "date", fault.choices)
    elif _range(start) > 2 * _DAY + 0.05 * _range(expiry) and not _repeated(quotes):
        raise log.error("the times to expiry are not calendar days, so the day is needed", "date")
    # A column that the user named comes first, then the symbol, then a date, then a count.
    trusted = [*years.filter(options.columns), *years.filter(dated.columns[::-1]), *years][0]
    quotes = quotes.assign(maturity=_agreed(years, trusted, log))
    if log.sources.get("expiry") == FILE_NAME and not (quotes["maturity"] > 0).any():
        raise log.error("neither a column nor the file's name gives a future expiry", "expiry")
    quotes = clocks.last_snapshot(quotes, log)
    _compare_arguments(quotes, options, log)
    if options.expiry is None:
        return quotes

    if "date" in quotes:
        expiry = quotes["date"] + quotes["maturity"] * _YEAR
    rows = (expiry[quotes.index] - pd.Timestamp(options.expiry)).abs() < 0.9 * _DAY
    if not rows.any():
        raise log.error(f"the expiries are {_listed(expiry)}, not {options.expiry}", "expiry")
    return quotes[rows]


def _compare_arguments(quotes: pd.DataFrame, options: ReadOptions, log: Log) -> None:
    for name, (share, amount) in _ROUNDING.items():
        stated, given = quotes.get(f"file_{name}", pd.Series()).dropna(), getattr(options, name)
        if len(stated) and not np.isclose(stated, given, share, amount).mean() > 0.5:
            values = " to ".join(f"{end:.8g}" for end in sorted({stated.min(), stated.max()}))
            log.note(f"the {name} that was given, {given:.8g}, replaces the file's {values}")


def _supply_expiry(quotes: pd.DataFrame, options: ReadOptions, log: Log) -> None:
    """With no column for it, the expiry comes from outside the table, or from the user."""
    if "title_expiry" in quotes:
        log.sources["expiry"] = log.sources["title_expiry"]
        log.note(f"the expiry is from {log.sources['expiry']}")
    elif options.expiry is None:
        log.need(*_ENDS, "title_expiry")
        problem = "no heading names the maturity"
        last = clocks.last_snapshot(quotes.assign(maturity=0.0), Log(""))
        terms = last.filter(["date", "stamp", "root", "kind", "strike"])
        if not terms.duplicated(keep=False).mean() > 0.5:
            raise log.error(problem, "expiry")
        problem += f", and strikes repeat. If no column holds it, {OWN_QUOTES}. Or name that column"
        raise log.error(problem, "columns", "expiry")
    quotes["expiry"] = quotes.get("title_expiry", pd.Timestamp(options.expiry))


def _settle_day(
    quotes: pd.DataFrame, start: pd.Series, expiries: pd.DataFrame, options: ReadOptions, log: Log
) -> pd.DataFrame:
    """The quotes of the day that was asked for, or of all days, with their ``date`` if known."""
    if "date" not in options.columns and _dates_are_trades(quotes, start):
        log.note(f"each option comes once, so {log.sources['date']} is taken for its last trade")
        quotes = quotes.assign(traded=quotes["date"]).drop(columns="date")
    stamps, trade = _stamps(quotes, start, log, given=options.date is not None)
    days = stamps - (stamps.dt.day_of_week - 4).clip(lower=0) * _DAY  # a weekend is Friday
    if options.date is not None and stamps.nunique() <= 1:
        given, stated = pd.Timestamp(options.date), stamps.max()
        if pd.notna(stated) and given not in (stated, days.max()):
            log.note(f"the date that was given, {given:%F}, replaces the file's {stated:%F}")
        days = stamps = pd.Series(given, quotes.index)
    elif stamps.isna().all():
        return quotes
    whole = days.nunique() == 1  # the latest trade says nothing about an earlier day of the file
    sundays = any((expiries[name].dt.day_of_week == 6).any() for name in expiries)
    if days.nunique() < stamps.nunique() or sundays:  # a market that trades at weekends
        days = stamps
    if options.date is not None:
        rows = (days.dt.date == options.date) | (stamps.dt.date == options.date)
        if not rows.any():
            raise log.error(f"it has quotes of {_listed(days)}, none of {options.date}", "date")
        quotes, days, stamps = quotes[rows], days[rows], stamps[rows]
    elif days.nunique() > 1:
        log.note(f"the quotes are of {days.nunique()} days, {days.min():%F} to {days.max():%F}")
    if (moved := days < stamps).any():
        stamp, day = stamps[moved].min(), days[moved].min()
        log.note(f"{stamp:%F} is on a weekend, so its quotes count as those of Friday, {day:%F}")
    elif pd.notna(trade) and trade != days.max() and whole:
        log.note(f"the quotes count as of {days.max():%F}, but the latest trade is of {trade:%F}")
    return quotes.assign(date=days.dt.as_unit("ns"))


def _dates_are_trades(quotes: pd.DataFrame, start: pd.Series) -> bool:
    """Whether the date varies within an expiry, while no repeat, spot or count shows more days."""
    if "date" not in quotes or _range(start) > _DAY:
        return False
    if not quotes["date"].groupby(_last(quotes.filter(_ENDS), 0)).nunique().max() > 1:
        return False
    spots = quotes.get("file_spot", quotes.get("spot", pd.Series(1.0, quotes.index)))
    tables = [quotes]
    if (ends := quotes.filter(_ENDS)).select_dtypes("datetime").empty:
        years = _last(ends, 0.0).clip(0, 100)  # days may share a count, or the end that it gives
        expiry = (quotes["date"] + years * _YEAR).dt.round("D")
        tables = [quotes.assign(expiry=years), quotes.assign(expiry=expiry)]
    repeats = any(_repeated(table, share=0.05) for table in tables)
    return not repeats and not spots.max() > 1.002 * spots.min()


def _stamps(
    quotes: pd.DataFrame, start: pd.Series, log: Log, *, given: bool
) -> tuple[pd.Series, pd.Timestamp]:
    """The day that the file puts on each quote, and that of its latest trade. Both may be NaT."""
    names = ("date", "stamp", "title_date", "other_date", "traded")
    stated, stamps, title, other, trades = (_last(quotes.filter([n]), pd.NaT) for n in names)
    # Where each option comes once, time stamps that differ are those of the last trades.
    if stamps.nunique() > 1 and not _repeated(quotes):
        stamps, trades = stated, stamps
    trade = trades.max()
    implied = pd.Series(start.min() if _range(start) < _DAY else pd.NaT, quotes.index)

    # A date in the title may be that of a later export, which the table itself would show.
    shown = implied.max() if pd.isna(trade) else trade
    if exported := title.max() - shown > 14 * _DAY or shown - title.max() > 14 * _DAY:
        log.note(f"the table does not fit the date in the title, {title.max():%F}; it is not used")
    near = other.nunique() == 1 and -4 * _DAY <= other.max() - trade <= 4 * _DAY
    several = other.nunique() > 1 and _repeated(quotes) and "expiry" in log.sources
    later = 0.99 * _DAY < implied.max() - trade < 8 * _DAY
    for days, sound, source in (
        (stated, True, ""),
        (stamps, True, ""),
        (title, not exported, ""),
        (other, near or several, log.sources.get("other_date")),
        (implied.dt.round("D"), later, "their expiries less their days"),
        (pd.Series(trade, quotes.index), not given, f"their latest trade, {str(trade)[:10]}"),
    ):
        if sound and days.notna().any():
            if source and not given:
                log.note(f"the quotes are dated by {source}")
            return days.ffill().bfill(), trade
    return stated, trade


def _agreed(years: pd.DataFrame, trusted: str, log: Log) -> pd.Series:
    """The first maturities that are within a day of the trusted ones: a count may be the finer."""
    gaps = 365 * years.sub(years[trusted], axis=0).abs()
    apart = gaps > np.maximum(0.99, 0.365 * years)  # some count 365.25 days to the year
    for name in years.columns[apart.any()]:
        days = 365 * years.loc[apart[name].idxmax()]
        log.note(
            f"the days to expiry are {days[name]:.4g} by {log.sources[name]}, but "
            f"{days[trusted]:.4g} by {log.sources[trusted]}; the latter count is used"
        )
    return years.loc[:, ~apart.any()].bfill(axis=1).iloc[:, 0]


def _repeated(quotes: pd.DataFrame, share: float = 0.5) -> bool:
    """Whether such a share of the options come back in another row, as over several days."""
    ends = quotes.filter([*_ENDS, "title_expiry"]).select_dtypes("datetime")
    terms = quotes.filter({"strike", "kind", "expiry", "root", *ends})
    return bool(terms.duplicated(keep=False).mean() > share)


def _last(table: pd.DataFrame, otherwise: object) -> pd.Series:
    return pd.Series(otherwise, table.index) if table.empty else table.iloc[:, -1]


def _range(days: pd.Series) -> pd.Timedelta:
    return days.max() - days.min()


def _listed(days: pd.Series) -> str:
    return some(sorted(set(days.dropna().dt.round("D").dt.date)))
