"""Reads option quotes into the table that the calibration takes."""

import datetime as dt
import warnings
from collections.abc import Mapping

import pandas as pd

from mgcore._support.checks import as_float, one_of
from mgcore._support.sheet import Source, load
from mgcore.market.cells import Cells
from mgcore.market.columns import named_meaning
from mgcore.market.errors import OWN_QUOTES, QuotesWarning, way_out
from mgcore.market.fields import convert
from mgcore.market.headings import QUOTES
from mgcore.market.layouts import name_fields
from mgcore.market.screening import screen
from mgcore.market.selection import select
from mgcore.market.table import Log, ReadOptions
from mgcore.market.values import settle_values
from mgcore.market.witnesses import settle_terms
from mgcore.paper.calibration.quotes import TERMS

_COLUMNS = [*TERMS, "price", "implied_vol", "reason", "date", "underlying", "root"]


def read_quotes(
    path: Source,
    spot: float | None = None,
    rate: float | None = None,
    date: str | dt.date | None = None,
    *,
    dividend: float | None = None,
    values: str | None = None,
    columns: Mapping[str, str | int] | None = None,
    vol_unit: str | None = None,
    maturity_unit: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    underlying: str | None = None,
    expiry: str | dt.date | None = None,
    kind: str | None = None,
) -> pd.DataFrame:
    """European option quotes from a file or a DataFrame, checked, and one to a row.

    Only ``path`` is always needed. Where a file leaves something open, the error is a
    :class:`MarketFileError` that names the argument to pass, if one can help. A
    :class:`QuotesWarning` tells of each assumption, each disagreement within the file, and the
    quotes that were set aside. Of several snapshots in a day, the last is read.

    Parameters
    ----------
    path
        A text file or a workbook of up to 200 MB, by name or open, or alone in a zip; or a
        DataFrame.
    spot
        Price of the underlying, in the unit of the strikes. It replaces the file's, with a
        warning if they differ. So do ``rate``, ``dividend`` and ``date``.
    rate, dividend
        Interest rate and dividend yield per year, as fractions.
        With prices of calls and puts, parity supplies these two and the spot.
    date, expiry
        The day of the quotes and their expiry, such as ``"2002-07-05"``. Each selects among
        several in the file, or supplies one that it lacks. Without ``date``, all days are read.
    values
        ``"implied_vol"`` or ``"price"``, to use that column even if there are a bid and an ask.
    columns
        For each field to name, its heading or its position counted from 1. Put ``call_`` or
        ``put_`` before a field of one side: ``{"strike": 1, "call_bid": "bid_x", "put_ask": 5}``.
    vol_unit
        ``"fraction"`` or ``"percent"``, the unit of the file's volatilities.
    maturity_unit
        ``"days"`` or ``"years"``, the unit of its maturities.
    dayfirst
        Whether 03/04/2020 is the third of April.
    decimal
        The decimal mark, ``"."`` or ``","``.
    sheet
        The name of the worksheet.
    underlying
        The name of the one to select, if the file has several.
    kind
        ``"call"`` or ``"put"``: what all quotes are, or which to select if the file has both.

    Returns
    -------
    DataFrame
        With ``spot``, ``strike``, ``maturity`` (years), ``rate``, ``dividend``, ``kind``,
        ``price``, ``implied_vol`` (a fraction) and ``reason``; and where known ``date``,
        ``underlying`` and the contract's ``root``. A quote that is set aside keeps its row, with
        no volatility and with the ``reason``.

    Examples
    --------
    >>> import io
    >>> text = "Strike;Days;IV\\n4400;75;31,08%\\n"
    >>> read_quotes(io.StringIO(text), spot=4468.17, rate=0.0341).price.round(1).tolist()
    [300.7]
    """
    options = ReadOptions(
        spot=None if spot is None else as_float("spot", spot, above=0),
        rate=None if rate is None else _fraction("rate", rate),
        dividend=None if dividend is None else _fraction("dividend", dividend),
        date=None if date is None else _day("date", date),
        expiry=None if expiry is None else _day("expiry", expiry),
        underlying=None if underlying is None else str(underlying).strip(),
        values=_choice("values", values, "implied_vol", "price"),
        columns={} if columns is None else _columns(columns),
        vol_unit=_choice("vol_unit", vol_unit, "fraction", "percent"),
        maturity_unit=_choice("maturity_unit", maturity_unit, "days", "years"),
        kind=_choice("kind", kind, "call", "put"),
    )
    with way_out(OWN_QUOTES):
        file = load(path, sheet=sheet, words=options.columns.values())
        reader, log = Cells(file, decimal=decimal, dayfirst=dayfirst), Log(file.name)
        text = name_fields(reader, options, log)
        text = select(text, options.underlying, log)
        quotes = convert(text, reader, options, log)
        del file, reader, text  # the text takes more memory than all that follows
        quotes = settle_terms(quotes, options, log)
        quotes = settle_values(quotes, options, log)
        quotes = screen(quotes, options, log)

    unused = [f"{fault.problem}; that column is not used" for fault in log.faults.values()]
    for note in [*unused, *log.notes]:
        warnings.warn(note, QuotesWarning, stacklevel=2)
    if kind is not None:  # only now, so that parity has had both kinds
        quotes = quotes[quotes["kind"] == kind]
    return quotes.filter(_COLUMNS).sort_index().reset_index(drop=True)


def _choice(name: str, value: str | None, *choices: str) -> str | None:
    return None if value is None else one_of(name, value, choices)


def _columns(columns: Mapping[str, str | int]) -> Mapping[str, str | int]:
    if not isinstance(columns, Mapping):
        raise ValueError(f"columns must be a dict such as {{'strike': 1}}, got {columns!r:.60}")
    for key in columns:
        if named_meaning(str(key)).field not in QUOTES:
            keys = f"{', '.join(QUOTES)}, also with call_ or put_ in front"
            raise ValueError(f"columns has the key {key!r}; the keys are {keys}")
    return columns


def _fraction(name: str, value: float) -> float:
    if abs(as_float(name, value)) >= 1:
        raise ValueError(f"{name} is a fraction, such as 0.035 for 3.5%; got {value}")
    return float(value)


def _day(name: str, date: str | dt.date) -> dt.date:
    try:
        return dt.datetime.fromisoformat(str(date)).date()
    except ValueError:
        raise ValueError(f"{name} must be written like 2002-07-05, got {date!r}") from None
