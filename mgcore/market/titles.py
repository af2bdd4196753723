"""What a file says outside its table: in its title, between its rows, and in its name."""

import re
from pathlib import PurePath

import numpy as np

from mgcore._support.sheet import Sheet, is_caption
from mgcore.market.cells import agreed, is_date, is_number

_SPOT = re.compile(
    r"\b(?:last(?: trade(?=\W*\$))?|spot|underlying|current(?= price))(?: price)?"
    r"\s*[:=\t]?\s*\$?(\d[\d.,]*\d|\d)(?![\d/:-])",
    re.I,
)
_DATE = re.compile(
    r"[^\W\d]{3,9}\.? \d\d?,?\s+\d{4}|\d{4}[-/年]\d\d?[-/月]\d\d?|\d\d?[./]\d\d?[./](?:\d\d){1,2}"
    r"|\d\d?\.?[ -](?:de )?[^\W\d]{3,10}[.,]?[ -](?:de )?(?:\d\d){1,2}\b(?!:)"
)


def in_title(rows: list[list[str]]) -> dict[str, str]:
    """The ``spot``, ``title_date`` and ``title_expiry``, if the rows above the header state one."""
    lines = ["\t".join(cell.strip() for cell in row) for row in rows]
    # Cboe's older table opens with "SPX (its name), last, change".
    spots = {row[1] for row in rows if row[0].endswith(")") and is_number("".join(row[1:2]))}
    found = {"spot": set(_SPOT.findall("\n".join(lines))) or spots}
    for line in lines:
        name = "title_expiry" if re.search("expir|matur|verfall", line, re.I) else "title_date"
        labelled = re.findall(r"^(?:date|datum)\s*:\s*([^\t]+)", line, re.I)
        found.setdefault(name, set()).update(dates_in(line) or labelled)
    return {name: text for name, texts in found.items() if (text := agreed(texts))}


def in_captions(file: Sheet, number: int, lines: np.ndarray) -> dict[int, str]:
    """The date of each caption that stands over some of the ``lines``, by its own line.

    Such a file has a block of rows for each expiry. The first caption may stand above the header,
    which is row ``number``.
    """
    header, numbers = file.lines[max(number, 0)], np.array(file.lines)
    unquoted = np.flatnonzero(~np.isin(numbers, lines) & (numbers < lines[-1]))
    others = [at for at in unquoted.tolist() if at > number or is_caption(file.rows[at])]
    dates = {file.lines[at]: agreed(dates_in("\t".join(file.rows[at]))) for at in others}
    found = {line: date for line, date in dates.items() if date}
    first = max((line for line in found if line < lines[0]), default=0)
    between = max(found, default=0) > header
    return {line: date for line, date in found.items() if between and first and line >= first}


def in_name(file: Sheet) -> str:
    """The one date in the file's name, or ''."""
    return agreed(dates_in(PurePath(file.name).name.replace("_", " ")))


def dates_in(text: str) -> set[str]:
    """The dates in a line of words."""
    return set(filter(is_date, _DATE.findall(text)))
