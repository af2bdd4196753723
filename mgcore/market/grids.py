"""The layout with strikes along one edge and maturities along the other."""

import re

import numpy as np
import pandas as pd

from mgcore._support.sheet import plain_name
from mgcore.market.cells import TENOR, Cells, is_date, is_number
from mgcore.market.columns import by_heading, meanings
from mgcore.market.headings import FIELDS, PER_SIDE, TIMES
from mgcore.market.table import Log, ReadOptions

_EDGES = ("strike", "moneyness", *TIMES)


def _field(heading: str) -> str:
    return FIELDS.get(plain_name(heading), ("",))[0]


def _is_label(cell: str) -> bool:
    return bool(is_number(cell) or is_date(cell) or TENOR.fullmatch(cell) or _is_atm(cell))


def _is_atm(cell: str) -> bool:
    return plain_name(cell) == "atm"


def _lead(row: list[str]) -> int:
    """How many cells stand before the first label."""
    return max(next((at for at, cell in enumerate(row) if _is_label(cell)), 1), 1)


def find_header(rows: list[list[str]]) -> int | None:
    """The first row of labels with figures below it. Other columns may stand to their left."""
    for number, row in enumerate(rows[:-1]):
        lead = _lead(row)
        labels = [cell for cell in row[lead:] if cell.strip()]
        fields = {by_heading(cell).field for cell in row[:lead]}
        if (
            len(labels) >= (1 if _field(row[0]) == "strike" and lead == 1 else 2)
            and (fields & set(_EDGES) or lead == 1 and not fields & {"spot", "date", "rate"})
            and (lead == 1 or not fields & set(PER_SIDE))
            and not _is_label(row[0])
            and all(map(_is_label, labels))
            and any(map(is_number, rows[number + 1][lead:]))
            and any(any(map(_is_label, below[:lead])) for below in rows[number + 1 : number + 5])
        ):
            return number
    return None


def read(
    reader: Cells, number: int, title_spot: str | None, options: ReadOptions, log: Log
) -> pd.DataFrame:
    """The grid whose header is row ``number``, as a table of text with a row for each quote."""
    file, values = reader.sheet, options.values
    header, line = file.rows[number], file.lines[number]
    while not header[-1].strip():
        header = header[:-1]
    columns, lines = file.columns(header, number + 1)
    lead = _lead(header)
    worst_first = sorted(
        enumerate(meanings(header[:lead], columns[:lead], {})), key=lambda p: -p[1].rank
    )
    beside = {meaning.field: at for at, meaning in worst_first if meaning.field and lead > 1}
    edge = next((beside.pop(field) for field in _EDGES if field in beside), 0)
    stated = columns[beside["spot"]][:1] if "spot" in beside else np.array([title_spot or ""])
    spot = options.spot or reader.numbers(stated, lines, "spot")[0]
    body, extra = np.column_stack(columns[lead:]), list(map(_field, columns[edge]))
    keep = np.array([name not in ("rate", "dividend", "forward") for name in extra])
    down, across = columns[edge][keep], np.array(header[lead:], dtype=object)
    words = " ".join(cell for row in file.rows[: number + 1] for cell in row).lower()
    corner = [_field(part) for part in re.split(r"[/\\]", header[edge])]
    strikes_down, level = _strike_edge(reader, line, [down, across], corner[0], words, spot)

    if values is None:
        priced = re.search(r"(call|put|option)s? (price|premium)|\bprices\b|\bpremiums?\b", words)
        values = "price" if priced and "vol" not in words else "implied_vol"
    rows, cols = np.repeat(down, len(across)), np.tile(across, len(down))
    strikes, times = (rows, cols) if strikes_down else (cols, rows)
    time = "days" if "days" in corner else "maturity"
    table = {level: strikes, time: times, values: body[keep].ravel()}
    log.sources[time] = repr(header[edge])
    for field, at in beside.items():
        table.setdefault(field, np.repeat(columns[at][keep], len(across)))
        log.sources.setdefault(field, repr(header[at]))
    if re.search(r"\bputs?\b", words) and not re.search(r"\bcalls?\b", words):
        table["kind"] = np.full(len(rows), "put")
    for at in np.flatnonzero(~keep).tolist() if strikes_down else ():
        table[extra[at]], log.sources[extra[at]] = np.tile(body[at], len(down)), extra[at]
    return pd.DataFrame(table, np.repeat(lines[keep], len(across)), dtype=object)


def _strike_edge(
    reader: Cells, line: int, edges: list[np.ndarray], corner: str, words: str, spot: float
) -> tuple[bool, str]:
    """Whether the strikes run down, and whether they are a ``strike`` or a ``moneyness``."""

    def figures(edge: np.ndarray) -> np.ndarray:
        edge = edge[[not _is_atm(label) for label in edge]]
        if not len(edge) or not all(map(is_number, edge)):
            return np.array([np.inf])
        return np.maximum(reader.numbers(edge, np.full(len(edge), line), "label"), 1e-9)

    numbers = list(map(figures, edges))

    def distances(level: float) -> np.ndarray:
        return np.array([np.median(np.abs(np.log(edge / level))) for edge in numbers])

    if re.search(r"\bdeltas?\b", words):
        raise reader.sheet.error("the grid is by delta; give strikes or moneyness", line)
    marked = [any("%" in label or _is_atm(label) for label in edge) for edge in edges]
    if any(marked):
        return marked[0], "moneyness"
    near = distances(spot)
    if near.min() < 1 and ("moneyness" not in words or corner == "strike" and near[0] < 1):
        return bool(near[0] <= near[1] or corner == "strike" and near[0] < 1), "strike"
    # With no word for it, only an edge of dates or tenors shows that the other is no time.
    near = np.minimum(distances(1), distances(100))
    alone = near.max() == np.inf and (spot > 0 or distances(1).min() < 0.3)
    if near.min() < 0.3 and ("moneyness" in words or alone):
        return bool(near[0] <= near[1]), "moneyness"
    if np.isnan(spot):
        raise reader.sheet.error("the grid has no spot price", None, "spot")
    raise reader.sheet.error(f"neither edge of the grid holds strikes near the spot {spot:g}", line)
