"""Finds the table in a file of quotes, and brings each of its layouts to one quote a row."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mgcore._support.sheet import TITLE_ROWS, TOTAL, Sheet
from mgcore.market import contracts, grids, sides, titles
from mgcore.market.cells import Cells, each, is_empty, is_missing, is_number
from mgcore.market.columns import (
    BY_CELLS,
    Meaning,
    by_heading,
    could_hold,
    fits,
    meanings,
    named_meaning,
    places,
    sample,
)
from mgcore.market.errors import OWN_QUOTES, some
from mgcore.market.headings import PER_SIDE, TIMES
from mgcore.market.table import CODE, FILE_NAME, TITLE, Log, ReadOptions

#: Of several columns for one of these, any will do.
_ANY_ONE = ("symbol", "traded", "stamp", "kind", "other_date", "clock")


@dataclass(frozen=True)
class _Body:
    """The ``columns`` under a ``header``, and their ``lines``. See ``Sheet`` for the ``offset``."""

    header: list[str]
    columns: list[np.ndarray]
    lines: np.ndarray
    offset: int

    def label(self, at: int) -> str:
        """What a message calls a column: its heading, or else its position."""
        return repr(self.header[at].strip() or at + 1 - self.offset)

    def listing(self) -> str:
        """All the labels, for a message."""
        return f"the columns are {some(map(self.label, range(self.offset, len(self.header))), 30)}"


def name_fields(reader: Cells, options: ReadOptions, log: Log) -> pd.DataFrame:
    """A table of text, with a column for each field and a row for each quote, indexed by line."""
    file = reader.sheet
    top = file.rows[:TITLE_ROWS]
    number, grid = _find_header(top, options.columns), grids.find_header(top)
    if grid is not None and number in (None, grid) and not options.columns:
        number = grid
        table = grids.read(reader, number, titles.in_title(top[:number]).get("spot"), options, log)
    else:
        number = _above_the_figures(top) if number is None else number
        table = _only_quotes(_long(file, number, options, log))

    lines = table.index.to_numpy()
    if captions := titles.in_captions(file, number, lines):
        table["title_expiry"] = pd.Series(captions).reindex(lines, method="ffill").to_numpy()
        log.sources["title_expiry"] = "the captions between the rows"
    title = [top[n] for n in range(number) if file.lines[n] not in captions]
    stated = {name: (text, TITLE) for name, text in titles.in_title(title).items()}
    if options.expiry is None and (named := titles.in_name(file)):
        stated.setdefault("title_expiry", (named, FILE_NAME))
    for name, (text, source) in stated.items():
        if name not in table:
            table[name], log.sources[name] = text, source
    return table


def _find_header(rows: list[list[str]], named: Mapping[str, str | int]) -> int | None:
    """The row that names the strike and the most other fields; or else words with bid and ask."""
    headings = {key: text for key, text in named.items() if not str(text).strip().isdecimal()}
    scores = []
    for row in rows:
        fields = {by_heading(cell).field for cell in row if not is_number(cell)} - {""}
        fields |= {named_meaning(key).field for key, text in headings.items() if places(text, row)}
        if fields & {"strike", "moneyness"} and len(fields) > 1:
            scores.append(len(fields))
        else:
            scores.append({"bid", "ask"} <= fields and not any(map(is_number, row)))
    return int(np.argmax(scores)) if max(scores) else None


def _above_the_figures(rows: list[list[str]]) -> int:
    """The last row of words before the figures begin, or -1 if the file has no header."""
    counts = np.array([sum(map(is_number, row)) for row in rows])
    first = int(np.argmax(counts > np.median(counts) / 2))
    full = (n for n in range(first) if sum(map(bool, rows[n])) > counts[first] / 2)
    return max(full, default=first - 1)


def _long(file: Sheet, number: int, options: ReadOptions, log: Log) -> pd.DataFrame:
    """The table under row ``number``: a quote a row, or a call and a put side by side."""
    body = _body(file, number, options.columns, log)
    named = _named(body, options.columns, log)
    meant = meanings(body.header, body.columns, named, options.underlying)
    found = _best(meant, body.columns)
    order = sides.labels(file.rows[max(number - 1, 0) : number + 2])
    symbols = [at for at, meaning in enumerate(meant) if meaning.rank == BY_CELLS]
    blocks = [meaning.field for meaning in meant].count("strike")
    repeated = max((len(ats) for m, ats in found.items() if m.field in PER_SIDE), default=0)
    if min(blocks, repeated) > (1 if order in ("cc", "pp") and not symbols else 2):
        raise log.error(f"{blocks} tables stand side by side, each with its own strikes")
    found = sides.split(found, body.header, puts_first=order.startswith("pc"))
    _check_fields(body, meant, bool(symbols), log)

    table = _stack(body, found, symbols, log)
    if "side" not in table and not symbols:
        table = table.assign(**_codes(body, meant, log))
    return table


def _body(file: Sheet, number: int, wanted: Mapping[str, str | int], log: Log) -> _Body:
    """What stands under row ``number``. Headings that stand over the wrong cells are left out."""
    header = file.rows[number] if number >= 0 else []
    by_position = any(str(place).strip().isdecimal() for place in wanted.values())
    if by_position or number < 0:
        header = header + [""] * (max(map(len, file.rows)) - len(header))
    body = _Body(header, *file.columns(header, number + 1), file.offset)
    if not (shift := _shift(header, body.columns)):
        return body
    if not by_position:
        raise log.error(f"{shift}; name them by position", "columns", "strike", "bid", "ask")
    return replace(body, header=[""] * len(header))


def _named(body: _Body, wanted: Mapping[str, str | int], log: Log) -> dict[int, Meaning]:
    """The meaning of each column that the user has named."""
    named: dict[int, Meaning] = {}
    for key, place in wanted.items():
        if not (ats := places(place, body.header, body.offset)):
            raise log.error(f"there is no column {place!r}; {body.listing()}", "columns", key)
        named |= dict.fromkeys(ats, named_meaning(key))
    return named


def _check_fields(body: _Body, meant: list[Meaning], symbols: bool, log: Log) -> None:
    """Refuse a table with no strike or no price. Ask for a column only if one could be it."""
    fields = {meaning.field for meaning in meant}
    missing = [] if symbols or {"strike", "moneyness"} & fields else ["strike"]
    missing += [] if set(PER_SIDE) & fields else ["price"]
    if not missing:
        return
    problem = f"no heading names the {' or the '.join(missing)}; {body.listing()}"
    spare = [column for column, m in zip(body.columns, meant, strict=True) if not m.field]
    for field in missing:
        if not any(could_hold(field, column) for column in spare):
            raise log.error(f"{problem}; none has figures that could be the {field}")
    others = "In place of price, name implied_vol, bid and ask, or call_bid, put_bid and so on. "
    raise log.error(
        f"{problem}. If no column holds it, {OWN_QUOTES}. {others * ('price' in missing)}"
        "Give a column's heading, or its position counted from 1",
        "columns",
        *missing,
    )


def _stack(body: _Body, found: sides.Found, symbols: list[int], log: Log) -> pd.DataFrame:
    """The columns that were ``found``, with a row for each side that a row of the body holds."""
    columns, count = body.columns, len(body.lines)
    kinds = {contracts.parts(name)[2] for at in symbols[:1] for name in sample(columns[at])}
    says_kind = kinds >= {"C", "P"} or any(m.field == "kind" and m.rank < 2 for m in found)
    held = sides.in_each_row(found, says_kind)
    chosen = {(meaning.field, meaning.side): ats for meaning, ats in found.items()}
    table = {}
    for field in dict.fromkeys(meaning.field for meaning in found):
        own = [chosen.get((field, side)) or chosen.get((field, ""), []) for side in held]
        parts = [columns[ats[0]] if ats else np.full(count, "", object) for ats in own]
        table[field], ats = np.column_stack(parts).ravel(), max(own, key=len)
        log.sources[field] = body.label(ats[0]) if ats else field
        if len(ats) > 1 and field not in _ANY_ONE:
            rivals = " and ".join(
                f"{body.label(at)} (column {at + 1 - body.offset})" for at in ats[:2]
            )
            keys = [f"{side}_{field}" for side in held if side and field in PER_SIDE] or [field]
            log.faults[field] = log.error(f"both {rivals} could be the {field}", "columns", *keys)
    if any(held):
        # A lone mark, or a place beside the names of the contracts, says less than the cells do.
        weak = len(held) == 1 or symbols and all(("symbol", side) in chosen for side in held)
        table["heading_kind" if weak else "side"] = np.tile(np.array(held, object), count)
    return pd.DataFrame(table, np.repeat(body.lines, len(held)), dtype=object, copy=False)


def _codes(body: _Body, meant: list[Meaning], log: Log) -> dict[str, np.ndarray]:
    """The columns of two values that may be calls and puts, if no column has both in words."""
    if any(meaning.field == "kind" and 0 <= meaning.rank < 2 for meaning in meant):
        return {}
    codes = {}
    for at, (column, meaning) in enumerate(zip(body.columns, meant, strict=True)):
        if meaning.field in ("", "kind") and 2 <= len(sample(column)) <= 3:  # the third is a future
            codes[f"{CODE}{at}"], log.sources[f"{CODE}{at}"] = column, body.label(at)
    return codes


def _only_quotes(table: pd.DataFrame) -> pd.DataFrame:
    """The table without captions, second headers and totals, which are rows with no strike.

    A row with a price and all its other terms is a quote all the same, and a later stage says
    that its strike is wrong.
    """
    quotes = np.zeros(len(table), bool)

    def rest(names: list[str], test: Callable[[str], object]) -> pd.DataFrame:
        cells = table.filter(names)[~quotes].reset_index(drop=True)
        return cells.apply(each, read=test).astype(bool)

    quotes[~quotes] = rest(["strike", "moneyness"], is_number).any(axis=1)
    if quotes.all():
        return table
    quotes[~quotes] = rest(["symbol"], lambda name: any(contracts.parts(name))).any(axis=1)
    whole = ~rest([*TIMES, "kind"], is_missing).any(axis=1)
    whole &= ~rest(["strike"], TOTAL.search).any(axis=1)
    quotes[~quotes] = rest(list(PER_SIDE), is_number).any(axis=1) & whole
    return table[quotes] if quotes.any() else table


def _shift(header: list[str], columns: list[np.ndarray]) -> str:
    """What to say if all rows are short, and some cells stand to the left of their heading."""
    headings = max((at + 1 for at, cell in enumerate(header) if cell.strip()), default=0)
    cells = max((at + 1 for at, column in enumerate(columns) if any(column)), default=0)
    for heading, column, left in zip(header[1:], columns[1:], columns, strict=False):
        field = by_heading(heading).field if cells < headings and not is_empty(column) else ""
        if field and not fits(field, column) and fits(field, left):
            return f"each row has {cells} cells under {headings} headings, so columns are misplaced"
    return ""


def _best(found: list[Meaning], columns: list[np.ndarray]) -> sides.Found:
    """For each field and side, the columns of its best rank, leaving out copies."""
    best: sides.Found = defaultdict(list)
    for at, meaning in enumerate(found):
        first = meaning.field and meaning == min(m for m in found if m[:2] == meaning[:2])
        if first and not any(np.array_equal(columns[at], columns[k]) for k in best[meaning]):
            best[meaning].append(at)
    return best
