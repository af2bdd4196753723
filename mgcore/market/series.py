"""Finds one series in the file of a history: its header, its dates and its values.

A header may have several rows, such as fields over tickers, or names over codes. So a column has
several labels, and any of them selects it.
"""

import re

import numpy as np
import pandas as pd

from mgcore._support.sheet import TITLE_ROWS, Sheet, plain_name
from mgcore.market.cells import is_date, is_missing, is_number
from mgcore.market.columns import headed, places, stem
from mgcore.market.errors import some
from mgcore.market.headings import HISTORY_DATE, HISTORY_VALUE
from mgcore.market.table import Log

_HEADER_ROWS = 8  # at most
_TICKERS = ("ticker", "tickers", "symbol", "symbols")


def find(file: Sheet, wanted: str | int | None, log: Log) -> tuple[str, pd.DataFrame]:
    """The name of the ``wanted`` series, and its cells as ``date`` and ``value``, by line."""
    first, date_at = _first_record(file)
    header = _header(file, first, date_at, log)
    columns, lines = file.columns(header[0], first)
    others = [at for at in range(len(columns)) if at != date_at]
    labels = {at: [row[at].strip() for row in header if row[at].strip()] for at in others}

    found = [] if wanted is None else _labelled(wanted, file, header, others)
    rows: np.ndarray | None = np.ones(len(lines), bool)
    if not found:
        figures = [at for at in others if any(map(is_number, columns[at]))]
        rows = _rows_of(wanted, columns, labels, date_at, log)
        if rows is None:
            choices = _choices(figures, labels, file.offset)[:30]
            raise log.error(f"no column is {wanted!r}", "column", *choices)
        named = [at for at in figures if not re.match("unnamed|$", stem(header[0][at]))]
        found = _closes(others, labels) or named or figures
    if not found:
        raise log.error("no column holds numbers")
    found = _closes(found, labels) or found
    if len(found) > 1:
        choices = _choices(found, labels, file.offset)
        raise log.error(f"any of {some(choices)} could be meant", "column", *choices[:8])

    (at,) = found
    asked = [labels[at][place] for place in headed(str(wanted), labels[at])]
    name = [*asked, *labels[at], ""][0]
    cells = {"date": columns[date_at], "value": columns[at]}
    return name, pd.DataFrame(cells, index=lines, dtype=object)[rows]


def _first_record(file: Sheet) -> tuple[int, int]:
    """The first row of data, and the column of the dates."""
    top = file.rows[:TITLE_ROWS]
    for number, row in enumerate(top):
        named = [at for at, cell in enumerate(row) if _heads_dates(cell)]
        for at in [] if any(map(is_date, row)) else named:
            for first, below in enumerate(top[number + 1 : number + _HEADER_ROWS], number + 1):
                # Under its heading, a date counts even if it is mistyped, so that it is reported.
                cell = "".join(below[at : at + 1]).strip()
                dated = is_date(cell, serial=True) or re.fullmatch(r"\d[-/.\d]{5,}", cell)
                if dated and len(below) > 1:
                    return first, at
    for number, row in enumerate(top):
        for at, cell in enumerate(row):
            if is_date(cell) and any(map(_is_value, row[:at] + row[at + 1 :])):
                return number, at
    raise file.error("found no row with both a date and a number")


def _heads_dates(cell: str) -> bool:
    return plain_name(cell) in HISTORY_DATE.split()


def _is_value(cell: str) -> bool:
    return bool(is_number(cell) or cell.strip() and is_missing(cell))


def _header(file: Sheet, first: int, date_at: int, log: Log) -> list[list[str]]:
    """The rows of labels over row ``first``, all of one length, with the main one in front."""
    width = max(at + 1 for at, cell in enumerate(file.rows[first]) if cell.strip())
    above = range(max(first - _HEADER_ROWS, 0), first)
    corners = {number: "".join(file.rows[number][date_at : date_at + 1]) for number in above}
    heading = max((number for number in above if _heads_dates(corners[number])), default=first)
    header: list[list[str]] = []
    for number in reversed(above):
        row, corner, dated = file.rows[number], corners[number], number == heading
        labels = [cell for at, cell in enumerate(row) if at != date_at and cell.strip()]
        if number < heading and (not labels or len(row) < width):
            break
        if not labels:  # a caption, or the row that pandas gives to the name of the index
            continue
        codes = all(map(_is_value, labels)) and plain_name(corner) not in _TICKERS
        if codes and not dated and number:
            if not corner.strip():
                log.note(f"passed over line {file.lines[number]}, which has no date")
            continue
        header = [*file.levels, *header] if file.levels and not number else [row, *header]
        if dated and len(set(labels)) == len(labels) >= (width - 1) / 2:
            break  # it names the columns by itself, so anything above it is a title
    if not header:
        return [[f"column {at + 1}" for at in range(len(file.rows[first]))]]
    width = max(map(len, header))
    header = [row + [""] * (width - len(row)) for row in header]
    # In a workbook, the upper label of several columns stands only over the first of them.
    for at in range(date_at + 2, width) if len(header) > 1 else ():
        if not header[0][at].strip() and header[-1][at].strip():
            header[0][at] = header[0][at - 1]
    return header


def _labelled(wanted: str | int, file: Sheet, header: list[list[str]], others: list) -> list[int]:
    """The columns with that label in some row or in all rows together, or at that position."""
    joined = [" ".join(labels).strip() for labels in zip(*header, strict=True)]
    for row in [*header, joined]:
        if found := [at for at in headed(wanted, row) if at in others]:
            # pandas has renamed the second "^VIX" to "^VIX.1".
            twin = re.compile(re.escape(row[found[0]]) + r"\.\d+").fullmatch
            return found + [at for at in others if len(header) > 1 and twin(row[at])]
    return [at for at in places(wanted, joined, file.offset) if at in others]


def _rows_of(
    wanted: str | int | None, columns: list[np.ndarray], labels: dict, date_at: int, log: Log
) -> np.ndarray | None:
    """The rows of the ``wanted`` ticker, where several stand below one another.

    With none wanted, these are all rows. If it is not there, the result is None.
    """
    for at in labels:
        if any(plain_name(label) in _TICKERS for label in labels[at]):
            tickers = sorted(set(columns[at]) - {""})
            if wanted is not None and (found := headed(str(wanted), tickers)):
                return columns[at] == tickers[found[0]]
            if len(tickers) > 1 and len(set(columns[date_at])) < len(columns[at]):
                raise log.error(f"there are rows of {some(tickers)}", "column", *tickers[:30])
    return np.ones(len(columns[date_at]), bool) if wanted is None else None


def _closes(found: list[int], labels: dict[int, list[str]]) -> list[int]:
    """Those of some columns whose label is the surest word for a close, if any has such a word."""
    names = {at: {stem(re.sub(r"\.\d+$", "", label)) for label in labels[at]} for at in found}
    tiers = [
        [at for at in found if names[at] & set(rank.split())] for rank in HISTORY_VALUE.split("|")
    ]
    tiers.append([at for at in found if any(name.endswith("close") for name in names[at])])
    return next((tier for tier in tiers if tier), [])


def _choices(found: list[int], labels: dict[int, list[str]], offset: int) -> list[str | int]:
    """For each of some columns, the shortest thing to pass that selects it."""

    def selects(label: str, at: int) -> bool:
        labelled = [other for other in labels if label in labels[other]]
        return (_closes(labelled, labels) or labelled) == [at]

    choices: list[str | int] = []
    for at in found:
        names = [*labels[at][::-1], " ".join(labels[at])]
        alone = sum(labels[other] == labels[at] for other in labels) == 1 and names[-1]
        choices.append(next((n for n in names if selects(n, at)), alone or at + 1 - offset))
    return choices
