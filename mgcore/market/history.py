"""Reads the history of a price or of a volatility index."""

import re
import warnings

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mgcore._support.checks import as_floats
from mgcore._support.sheet import TITLE_ROWS, Sheet, Source, load, plain_name
from mgcore.market.cells import Cells, is_date, is_missing, is_number
from mgcore.market.columns import places
from mgcore.market.errors import QuotesWarning, some
from mgcore.market.headings import HISTORY_DATE, HISTORY_VALUE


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
    positive values.

    Parameters
    ----------
    path
        A text file or a workbook of up to 200 MB, by name or open; or a DataFrame.
    column
        A heading, or a position counted from 1. Without it, the close is taken, or else the only
        column of numbers. The values keep the file's unit.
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
    file = load(path, sheet=sheet, words=[column])
    header, first, date_at = _locate(file)
    columns, lines = file.columns(header, first)
    value_at = _value_column(file, header, columns, date_at, column)
    cells, name = Cells(file, decimal=decimal, dayfirst=dayfirst), header[value_at].strip()
    values = cells.numbers(columns[value_at], lines, name)
    known = ~np.isnan(values)
    if not known.any():
        raise file.error(f"the column {name!r} holds no value")
    zero = values == 0
    if 0 < zero.sum() <= (values > 0).sum() and not (values < 0).any():
        note = f"took {zero.sum()} zeros for days with no value (line {some(lines[zero])})"
        warnings.warn(f"{file.name}: {note}", QuotesWarning, stacklevel=2)
        known &= ~zero
    values, lines = values[known], lines[known]
    dates = cells.dates(columns[date_at][known], lines, "date", years_ahead=0)
    if np.isnat(dates).any():
        raise file.error("a value has no date", lines[np.isnat(dates)][0])

    table = pd.DataFrame({"date": dates, "value": values}, index=lines).drop_duplicates()
    clash = table[table["date"].duplicated()]
    if len(clash):
        day = clash["date"].iloc[0].date()
        raise file.error(f"{day} has two different values; keep one a day", clash.index[0])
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


def _locate(file: Sheet) -> tuple[list[str], int, int]:
    """The header, the first row of data and the column of the dates."""
    top = file.rows[:TITLE_ROWS]

    def is_record(row: list[str], at: int) -> bool:
        return (
            at < len(row)
            and is_date(row[at])
            and any(
                is_number(cell) or (cell.strip() and is_missing(cell))
                for cell in row[:at] + row[at + 1 :]
            )
        )

    for number, row in enumerate(top[:-1]):
        named = [at for at, cell in enumerate(row) if plain_name(cell) in HISTORY_DATE.split()]
        below = next((r for r in top[number + 1 : number + 3] if re.search(r"\d", "".join(r))), [])
        for at in named:
            if at >= len(below) or not (is_date(below[at]) or is_number(below[at])):
                continue
            if sum(map(bool, map(str.strip, row))) > 1 and not any(map(is_date, row)):
                return row, number + 1, at
            if number >= 2 and plain_name(top[number - 1][0]) == "ticker":  # yfinance's three rows
                return top[number - 2], number + 1, at
    for number, row in enumerate(top):
        for at in range(len(row)):
            if is_record(row, at):
                above = top[number - 1] if number else []
                if len(above) >= max(k + 1 for k, cell in enumerate(row) if cell.strip()):
                    return above, number, at
                return [f"column {k + 1}" for k in range(len(row))], number, at
    raise file.error("found no row with both a date and a number")


def _value_column(
    file: Sheet,
    header: list[str],
    columns: list[np.ndarray],
    date_at: int,
    wanted: str | int | None,
) -> int:
    others = [at for at in range(len(header)) if at != date_at]
    names, choices = [plain_name(cell) for cell in header], [header[at] for at in others]
    if wanted is not None:
        found = [at for at in places(wanted, header, file.offset) if at != date_at]
        if not found:
            raise file.error(f"no column is {wanted!r}", None, "column", choices)
    else:
        figures = [at for at in others if any(map(is_number, columns[at]))]
        figures = [at for at in figures if not re.match("unnamed|$", names[at])] or figures
        tiers = [
            [k for k in others if names[k] in rank.split()] for rank in HISTORY_VALUE.split("|")
        ]
        tiers.append([at for at in figures if names[at].endswith("close")])
        found = next((tier for tier in tiers if tier), figures)
        if not found:
            raise file.error("no column holds numbers")
    if len(found) > 1:
        raise file.error(f"any of {some(header[k] for k in found)} could be meant", None, "column")
    return found[0]
