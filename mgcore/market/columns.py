"""Says which field each column holds: by the user's word, by its cells, or by its heading."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from mgcore._support.sheet import plain_name
from mgcore.market import contracts
from mgcore.market.cells import TENOR, is_date, is_missing, is_number, time_of
from mgcore.market.headings import FIELDS, HINTS, KINDS, PER_SIDE, TIMES, kind_of

_NAMED, _GUESSED = -2, 9  # the best rank, and the worst
#: The rank of a column whose cells are contract symbols.
BY_CELLS = -1


class Meaning(NamedTuple):
    """A ``field``, the ``side`` (call or put) that it belongs to, and a ``rank``: lower is surer."""

    field: str = ""
    side: str = ""
    rank: int = 0


def named_meaning(key: str) -> Meaning:
    """What a key of the argument ``columns`` stands for, such as ``put_bid``."""
    side, _, rest = key.partition("_")
    return Meaning(rest, side, _NAMED) if side in ("call", "put") else Meaning(key, "", _NAMED)


def headed(wanted: str | int, header: list[str]) -> list[int]:
    """The columns with that heading, in the closest spelling that any of them has."""
    if isinstance(wanted, str):
        for spell in (str.strip, _folded, plain_name if wanted.isascii() else _folded):
            found = [at for at, cell in enumerate(header) if spell(cell) == spell(wanted) != ""]
            if found:
                return found
    return []


def places(wanted: str | int, header: list[str], offset: int = 0) -> list[int]:
    """The columns with that heading, or else the one at that position, counted from 1."""
    if found := headed(wanted, header):
        return found
    position = int(wanted) if str(wanted).strip().isdecimal() else 0
    return [offset + position - 1] if 1 <= position <= len(header) - offset else []


def stem(heading: str) -> str:
    """A plain heading, without what pandas adds to tell it from another."""
    return plain_name(re.sub(r"(\.1|_x|_y)\s*$", "", heading))


@lru_cache(maxsize=1024)
def by_heading(heading: str) -> Meaning:
    """What a heading says, with "call" or "put" before or after it."""
    name = stem(heading)
    words = " ".join(re.findall("[a-z]+", re.sub("([a-z])([A-Z])", r"\1 \2", heading).lower()))
    said = re.search(r"(call|put)|\b([cp])$", words)
    side = KINDS[said[1] or said[2]] if said else ""
    if known := FIELDS.get(name) or FIELDS.get(re.sub("(pct|percent)$", "", name)):
        # Letters of another script were dropped from the name, and may have said "change of".
        foreign = any(c.isalpha() and not plain_name(c) for c in heading)
        return Meaning(known[0], side * (known[0] in PER_SIDE), known[1] + foreign)
    for mark in filter(str.isascii, KINDS):
        known = FIELDS.get(name.removeprefix(mark)) or FIELDS.get(name.removesuffix(mark))
        if known and known[0] in PER_SIDE:
            return Meaning(known[0], KINDS[mark], known[1])
    field = next((field for field, hint in HINTS.items() if re.search(hint, words)), "")
    return Meaning(field, side * (field in PER_SIDE), _GUESSED)


def meanings(
    header: list[str], columns: list[np.ndarray], named: Mapping[int, Meaning], ticker: object = ""
) -> list[Meaning]:
    """The meaning of each column. A field that the user has ``named`` is in no other column."""
    found = list(map(_by_cells, header, columns))
    levels = {meaning.field: column for meaning, column in zip(found, columns, strict=True)}
    for at in places("underlying", header):
        if ticker not in sample(columns[at]) and _is_price(columns[at], levels):
            found[at] = Meaning("spot", "", 1)
    if not any(meaning.field in PER_SIDE for meaning in [*found, *named.values()]):
        # Beside a price, "Vol" is the volume.
        vols = {at: Meaning("implied_vol") for at in places("vol", header)}
        found = [vols.get(at, meaning) for at, meaning in enumerate(found)]
    taken = {meaning.field for meaning in named.values() if not meaning.side}
    found = [Meaning() if meaning.field in taken else meaning for meaning in found]
    return [named.get(at, meaning) for at, meaning in enumerate(found)]


def fits(field: str, column: np.ndarray) -> bool:
    """Whether some cell of a column could be a value of that field."""
    cells = sample(column)
    if field == "kind":
        return any(map(kind_of, cells))
    if field in ("date", "stamp", "traded"):
        return any(is_date(cell, serial=True) for cell in cells)
    if field in TIMES and any(is_date(cell) or TENOR.fullmatch(cell) for cell in cells):
        return True
    return field in ("symbol", "underlying", "root") or any(map(is_number, cells))


def _by_cells(heading: str, column: np.ndarray) -> Meaning:
    """The meaning of a heading, where the cells below it do not show another."""
    meaning, cells = by_heading(heading), sample(column)
    kinds = set(map(kind_of, cells))
    headed = meaning.field == "kind"
    if any(contracts.parts(cell)[1] for cell in cells):
        return Meaning("symbol", meaning.side, BY_CELLS)
    # One letter throughout may be the code of an exchange or of a country.
    if cells and None not in kinds and (len(kinds) == 2 or headed or len(cells[0]) > 2):
        return Meaning("kind", "", 2 * (len(kinds) == 1) + (not headed))
    if meaning.field == "expiry" and cells and all(map(TENOR.fullmatch, cells)):
        return meaning._replace(field="maturity")
    if not meaning.field and cells and all(map(is_date, cells)):
        return Meaning("other_date")
    if meaning.field in ("", "stamp") and cells and all(map(_is_clock, cells)):
        return Meaning("clock")
    if headed:
        return meaning._replace(rank=4 if fits("kind", column) else _GUESSED)
    unsure = meaning.rank == _GUESSED or meaning.field in ("stamp", "traded")
    return Meaning() if unsure and not fits(meaning.field, column) else meaning


def _is_clock(cell: str) -> bool:
    """Whether a cell is a time of day, with no date."""
    return bool(re.match(r"\d\d?:", cell)) and time_of(cell)[0] < 24 and not is_date(cell)


def _is_price(column: np.ndarray, levels: Mapping[str, np.ndarray]) -> bool:
    """Whether a column "underlying" holds prices. Whole numbers far from any price are tickers."""
    name, most = ("spot", 1.1) if "spot" in levels else ("strike", 2)
    own, other = (
        pd.to_numeric(pd.Series(sample(cells)), errors="coerce").dropna()
        for cells in (column, levels.get(name, column))
    )
    far = abs(np.log(own.median() / other.median())) > np.log(most) if own.any() else False
    return fits("spot", column) and not (far and (own % 1 == 0).all())


def sample(column: np.ndarray) -> list[str]:
    """The different values in about a hundred cells, taken from all over a column."""
    rows = np.random.default_rng(0).choice(len(column), min(len(column), 100), replace=False)
    return sorted({cell.strip() for cell in column[rows] if not is_missing(cell)})


def could_hold(field: str, column: np.ndarray) -> bool:
    """Whether a column under an unknown heading could be the ``strike``, or else a price."""
    cells = sample(column)
    figures = [cell for cell in cells if is_number(cell)]
    varies = len(figures) > 1 or len(figures) == len(column)
    zeros = any(not re.search("[1-9]", cell) for cell in figures)
    return varies and len(figures) > len(cells) / 2 and not (field == "strike" and zeros)


def _folded(heading: str) -> str:
    return unicodedata.normalize("NFKC", heading).casefold().strip()
