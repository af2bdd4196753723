"""The teacher's tables, in and out. Unlike tables of quotes, they are mostly words."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from mgcore._support.sheet import Sheet, decode, load, plain_name

MAX_BYTES = 20_000_000
_FORMULA = r"(?=\s*[=+@]|\s*-(?![\d.]*$)|[\t\r])"


def read_table(path: Path, headings: Collection[str]) -> Sheet:
    """A text table or a workbook. Its separator is the one that lays bare the most ``headings``.

    ``load`` goes by figures instead, and would split a table of words at "see 1, 2, 3".
    """
    if not path.is_file():
        raise ValueError(f"there is no file {path}")
    if path.stat().st_size > MAX_BYTES:
        raise ValueError(f"{path}: larger than the limit of {MAX_BYTES // 10**6} MB")
    data = path.read_bytes()
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return load(path)
    text = decode(str(path), data)

    def fit(separator: str) -> tuple[int, int]:
        top = [line.split(separator) for line in text[:100_000].splitlines()[:30]]
        known = [sum(plain_name(cell) in headings for cell in row) for row in top if len(row) > 1]
        return max(known, default=0), max(map(len, top[:1]), default=0)

    separator = max(",;\t|", key=fit)
    if fit(separator) <= (0, 1):
        return load(path)  # a bare list, or no table at all
    sheet = _split(str(path), text, separator)
    if not sheet.rows:
        raise sheet.error("the file is empty")
    return sheet


def _split(name: str, text: str, separator: str) -> Sheet:
    source = io.StringIO(text, newline=None).readlines()
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    rows, lines, line = [], [], 1
    try:
        for row in reader:
            if reader.line_num > line:
                # A cell may span lines, but then its quotation marks must be in good order.
                spanned = source[line - 1 : reader.line_num]
                list(csv.reader(spanned, delimiter=separator, skipinitialspace=True, strict=True))
            if any(map(str.strip, row)):
                rows.append(row)
                lines.append(line)
            line = reader.line_num + 1
    except csv.Error as error:
        problem = (
            "a cell is too long" if "limit" in str(error) else "a quotation mark is never closed"
        )
        raise ValueError(f"{name}, line {line}: {problem}") from None
    return Sheet(name, rows, lines, separator)


def as_text(cell: object) -> str:
    """An apostrophe keeps a spreadsheet from taking a name or a message for a formula."""
    return re.sub(f"^{_FORMULA}", "'", str(cell))


def as_typed(cell: str) -> str:
    """A cell without the apostrophe of ``as_text``."""
    return re.sub(f"^'{_FORMULA}", "", cell.strip())


def to_csv(rows: Iterable[Sequence[object]], for_platform: bool = False) -> bytes:
    """For a spreadsheet, or else with every cell exactly as it is."""
    text = io.StringIO()
    csv.writer(text).writerows(rows if for_platform else (map(as_text, row) for row in rows))
    return text.getvalue().encode("utf-8" if for_platform else "utf-8-sig", errors="replace")
