"""Reads the history of a price or of a volatility index."""

import warnings

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mgcore._support.checks import as_floats
from mgcore._support.sheet import Source, load
from mgcore.market import clocks, series
from mgcore.market.cells import Cells
from mgcore.market.errors import OWN_HISTORY, QuotesWarning, some, way_out
from mgcore.market.table import Log


def read_history(
    path: Source,
    column: str | int | None = None,
    *,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> pd.Series:
    """One column of the history of a price or an index, on a sorted index of dates.

    Days with no value are left out, and so, with a :class:`QuotesWarning`, are zeros among
    positive values. Local midnights that were saved in UTC get their local day, with a warning too.

    Parameters
    ----------
    path
        A text file or a workbook of up to 200 MB, by name or open, or alone in a zip; or a
        DataFrame.
    column
        A heading, a ticker, or a position counted from 1. Without it, the close is taken, or else
        the only column of numbers. The values keep the file's unit.
    dayfirst
        Whether 03/04/2020 is the third of April.
    decimal
        The decimal mark, ``"."`` or ``","``.
    sheet
        The name of the worksheet.

    Returns
    -------
    Series
        The values, on their dates from the earliest on.

    Examples
    --------
    >>> import io
    >>> text = "Datum;Schluss\\n14.02.2005;4.386,40\\n11.02.2005;4.387,80\\n"
    >>> read_history(io.StringIO(text)).tolist()
    [4387.8, 4386.4]
    """
    with way_out(OWN_HISTORY):
        file = load(path, sheet=sheet, words=[column])
        log = Log(file.name)
        name, text = series.find(file, column, log)
        history = _convert(text, name, Cells(file, decimal=decimal, dayfirst=dayfirst), log)
    for note in log.notes:
        warnings.warn(note, QuotesWarning, stacklevel=2)
    return history


def _convert(text: pd.DataFrame, name: str, reader: Cells, log: Log) -> pd.Series:
    """The cells under ``date`` and ``value``, which are indexed by line, as a history."""
    values = reader.numbers(text["value"].to_numpy(), text.index.to_numpy(), name)
    known = ~np.isnan(values)
    if not known.any():
        raise log.error(f"the column {name!r} holds no value")
    zero = values == 0
    if 0 < zero.sum() <= (values > 0).sum() and not (values < 0).any():
        log.note(f"took {zero.sum()} zeros for days with no value (line {some(text.index[zero])})")
        known &= ~zero
    stamps, lines = text["date"].to_numpy()[known], text.index.to_numpy()[known]
    dates = reader.dates(stamps, lines, "date", years_ahead=0)
    if np.isnat(dates).any():
        raise reader.sheet.error("a value has no date", lines[np.isnat(dates)][0])
    dates = clocks.local_days(dates, stamps, log)

    table = pd.DataFrame({"date": dates, "value": values[known]}, index=lines).drop_duplicates()
    clash = table[table["date"].duplicated()]
    if len(clash):
        day = clash["date"].iloc[0].date()
        raise reader.sheet.error(f"{day} has two different values; keep one a day", clash.index[0])
    index = pd.DatetimeIndex(table["date"], name="date").as_unit("ns")
    return pd.Series(table["value"].to_numpy(), index=index, name=name.lower()).sort_index()


def volatility_floor(history: ArrayLike) -> float:
    """The lowest value of a volatility index, as a fraction.

    Parameters
    ----------
    history
        The index's values, as from :func:`read_history`: all in percent, or all as fractions.

    Returns
    -------
    float
        The floor, such as 0.11 for 11%.

    Examples
    --------
    >>> volatility_floor(pd.Series([25.0, 12.5, 18.0]))
    0.125
    """
    values = pd.Series(as_floats("history", history, missing=True).ravel())
    typical, lowest = values.median(), values.min()
    if not lowest > 0:
        raise ValueError(f"a volatility must be positive, but the history falls to {lowest}")
    if typical > 150 or lowest >= 100:
        raise ValueError(f"this history, typically {typical:g}, is a price and not a volatility")
    if typical > 3 and lowest < 1 or 1 <= typical <= 3:
        raise ValueError(
            f"this history, typically {typical:g} and as low as {lowest:g}, is neither clearly "
            "in percent nor clearly in fractions; give the floor as a number"
        )
    return float(lowest / 100 if typical > 3 else lowest)
