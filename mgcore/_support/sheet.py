"""Turns a text file, a workbook or a DataFrame into rows of text."""

import codecs
import csv
import datetime as dt
import io
import os
import re
import unicodedata
import zipfile
from array import array
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
import pandas as pd

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str] | pd.DataFrame

#: The largest file that is read, unpacked: about a hundred times a full index option chain.
MAX_BYTES = 200_000_000
_MAX_CELLS = 25_000_000  # of a worksheet, the empty ones among them
_SEPARATORS = ("\t", ";", "|", ",", " ")  # in order of preference at a tie
_CODE_PAGES = ("gb18030", "cp950", "cp932", "cp949", *(f"cp{n}" for n in (874, *range(1250, 1259))))
_FIGURE = re.compile(r"\s*[-+−$€£]?\d[\d.,'’%/:\-+eE\s]*")
_NOTE = re.compile(r"#(?!n/?[av]|value|div|ref|num)|©|[^\W\d][^\d:]*: |(total|sum|summe)\b", re.I)
#: How many rows may stand above the table.
TITLE_ROWS = 200


class MarketFileError(ValueError):
    """A file of quotes or prices is unreadable or ambiguous.

    Parameters
    ----------
    problem
        What is wrong, and where.
    argument
        The name of the reader's argument that settles it, if there is one.
    choices
        The values to pick from; for ``columns``, the fields to name.
    """

    def __init__(
        self, problem: str = "", argument: str | None = None, choices: Iterable[object] = ()
    ) -> None:
        self.problem, self.argument, self.choices = problem, argument, tuple(choices)
        values = " or ".join(map(repr, self.choices))
        if argument == "columns":
            values = "{" + ", ".join(f"{name!r}: ..." for name in self.choices) + "}"
        super().__init__(f"{problem}; pass {argument}={values}" if argument else problem)


@dataclass(frozen=True)
class Sheet:
    """The non-empty ``rows`` of a file, and the ``lines`` they stand on.

    ``hides_percent`` marks a workbook that shows some of its fractions as percentages.
    The first ``offset`` cells of a row are a DataFrame's index, which has no position.
    """

    name: str
    rows: list[list[str]]
    lines: Sequence[int]
    separator: str
    hides_percent: bool = False
    offset: int = 0

    def error(
        self,
        problem: str,
        line: int | None = None,
        argument: str | None = None,
        choices: Iterable[object] = (),
    ) -> MarketFileError:
        """An error that names the file and, if given, the line and the argument that settles it."""
        place = f"{self.name}, line {line}" if line else self.name
        return MarketFileError(f"{place}: {problem}", argument, choices)

    def columns(self, header: Sequence[str], first: int) -> tuple[list[np.ndarray], np.ndarray]:
        """The cells under ``header`` from row ``first`` on, by column, and their lines.

        Repeats of the header, and notes and footers without any figure, are passed over.
        """
        width, rows, lines = len(header), [], []
        for row, line in zip(self.rows[first:], self.lines[first:], strict=True):
            if row == header or (_is_note(row) and width > 1):
                continue
            if len(row) != width:
                if any(map(str.strip, row[width:])):
                    cause = "is a heading missing, or is there a number with a comma and no quotes?"
                    raise self.error(
                        f"{len(row)} cells stand under {width} headings: {cause}", line
                    )
                row = (row + [""] * width)[:width]
            rows.append(row)
            lines.append(line)
        if not rows:
            raise self.error("there is a header but no data")
        return list(np.array(rows, dtype=object).T), np.array(lines)


def load(source: Source, *, sheet: str | None = None, words: Iterable[object] = ()) -> Sheet:
    """Read a table, telling its format, encoding and separator from its content.

    Parameters
    ----------
    source
        A path, an open file or a DataFrame.
    sheet
        The worksheet, if a workbook has several.
    words
        Headings that the file should hold. They reveal the code page of a file in another script.
    """
    if isinstance(source, pd.DataFrame):
        return _frame(source)
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        try:
            path = Path(source).expanduser()
            _check_size(name, path.stat().st_size)
            with path.open("rb") as file:
                data: bytes | str = file.read(MAX_BYTES + 1)
        except FileNotFoundError:
            raise MarketFileError(f"{name}: there is no such file") from None
        except OSError as error:
            raise MarketFileError(f"{name}: {error.strerror or error}") from None
    elif hasattr(source, "read"):
        name, data = str(getattr(source, "name", "the file")), source.read(MAX_BYTES + 1)
    else:
        raise MarketFileError(
            f"path must be a file name, an open file or a DataFrame, got {source!r:.60}"
        )
    _check_size(name, len(data))
    if isinstance(data, bytes) and data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        result = _workbook(name, data, sheet)
    else:
        data = decode(name, data, words) if isinstance(data, bytes) else data
        result = _delimited(name, data)
    if not result.rows:
        raise result.error("the file is empty")
    return result


def _check_size(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise MarketFileError(f"{name}: larger than the limit of {MAX_BYTES // 10**6} MB")


def plain_name(heading: str) -> str:
    """A heading without case, accents, punctuation or a unit in brackets."""
    text = re.sub(r"(?<=\S)\s*[(\[].*?[)\]]", "", unicodedata.normalize("NFKD", heading))
    return re.sub(r"[^a-z0-9]", "", text.casefold())


def is_caption(row: list[str]) -> bool:
    """Whether a row holds only one text, which is no figure."""
    texts = set(map(str.strip, row)) - {""}
    return len(texts) == 1 and not _FIGURE.fullmatch(texts.pop())


def _is_note(row: list[str]) -> bool:
    """A caption, a comment, a footer, or nothing but words."""
    return bool(
        is_caption(row) or _NOTE.match(row[0].lstrip()) or not re.search(r"\d", "".join(row))
    )


def _frame(table: pd.DataFrame) -> Sheet:
    """The rows that ``to_csv`` would write, with the index only if it is more than row numbers."""
    width = table.shape[1]
    if table.empty:
        raise MarketFileError("the table is empty")
    if any(table.index.names) or table.index.dtype.kind != "i":
        table = table.reset_index(allow_duplicates=True)
    offset = table.shape[1] - width
    # A table with no header has the labels 0, 1, 2 and so on, which are no figures.
    labels = [
        f"no. {at + 1}" if label == at else label for at, label in enumerate(table.columns, -offset)
    ]
    header = [" ".join(map(_text, h)) if isinstance(h, tuple) else _text(h) for h in labels]
    cells = np.where(table.isna(), "", table.to_numpy(object))
    rows = [header, *(list(map(_text, row)) for row in cells)]
    return Sheet("the table", rows, range(1, len(rows) + 1), "", offset=offset)


def decode(name: str, data: bytes, words: Iterable[object] = ()) -> str:
    """The text in a file, in the encoding that its bytes show, or that holds one of the words."""
    head = data[:2000]
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif head.count(0) > len(head) / 4:
        order = "le" if head[1::2].count(0) > head[::2].count(0) else "be"
        encodings = [f"utf-{32 if head.count(0) > 0.7 * len(head) else 16}-{order}"]
    else:
        # Figures and the headings that we know are ASCII, so for them any code page will do.
        foreign = [word for word in map(str, words) if not word.isascii()]
        pages = [
            p for p in _CODE_PAGES for word in foreign if word in data[:50_000].decode(p, "replace")
        ]
        encodings = ["utf-8", *pages, "cp1252", "latin-1"]
    for encoding in encodings:
        try:
            text = data.decode(encoding).replace("\ufeff", "").rstrip("\0\x1a")
        except UnicodeDecodeError:
            continue
        if not re.search(r"[\x00-\x08]", text[:5000]):
            return text
    raise MarketFileError(f"{name}: neither a text table nor a workbook")


def _split(text: str, separator: str) -> Any:
    # A StringIO would take four bytes for each letter.
    stream = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8")
    lines = (line.strip() for line in stream) if separator == " " else stream
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _delimited(name: str, text: str) -> Sheet:
    text = text.replace("\ufeff", "")
    if re.match(r"\s*<(!doctype|html|\?xml)", text[:200], re.IGNORECASE):
        raise MarketFileError(f"{name}: this is a web page, not a table; download it again as CSV")
    sample = text[:100_000]

    def figures(separator: str) -> float:
        """How many cells that look like figures this separator gives in rows of one length."""
        counts: Counter[int] = Counter()
        headed: set[int] = set()
        try:
            for row in islice(_split(sample, separator), 2 * TITLE_ROWS):
                # A word that ends in another separator was cut from a row of empty cells.
                if len(row) > 1 and not (separator == " " and row[-1].endswith((",", ";"))):
                    counts[len(row)] += sum(bool(_FIGURE.fullmatch(cell)) for cell in row)
                    headed |= set() if counts[len(row)] else {len(row)}
        except csv.Error:
            return 0
        # Spaces also stand inside dates, so they must win clearly, as must rows with no header.
        best = max((n if width in headed else n / 2 for width, n in counts.items()), default=0)
        return best / (3 if separator == " " else 1)

    separator = max(_SEPARATORS, key=figures)
    if not figures(separator):
        separator = max(_SEPARATORS[:-1], key=sample.count)
    rows: list[list[str]] = []
    reader, lines, line = _split(text, separator), array("q"), 1
    # Equal cells share one string. Most of a large file is dates, kinds and strikes that repeat.
    shared = lru_cache(maxsize=2**17)(str)
    try:
        for row in reader:
            if any(map(str.strip, row)):
                # A cell may span a few lines; one that holds whole rows lost its closing quote.
                if reader.line_num > line and any(
                    part.count(separator) >= max(len(rows[-1]) - 1, 1) if rows else False
                    for cell in row
                    for part in cell.split("\n")[1:]
                ):
                    raise csv.Error("a quotation mark is never closed")
                rows.append(list(map(shared, row)))
                lines.append(line)
            line = reader.line_num + 1
    except csv.Error as error:
        raise MarketFileError(f"{name}, line {line}: {error}") from None
    return Sheet(name, rows, lines, separator)


def _workbook(name: str, data: bytes, wanted: str | None) -> Sheet:
    from python_calamine import CalamineWorkbook

    def figures(title: str) -> bool:
        top = book.get_sheet_by_name(title).to_python(nrows=TITLE_ROWS)
        return any(_FIGURE.fullmatch(_text(value)) for row in top for value in row)

    try:
        hides_percent = data.startswith(b"PK") and _inspect_archive(name, data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = book.sheet_names
        if wanted is None:
            filled = list(filter(figures, titles)) if len(titles) > 1 else titles
            if len(filled) > 1:
                raise MarketFileError(f"{name}: several sheets hold figures", "sheet", filled)
            wanted = (filled or titles)[0]
        if wanted not in titles:
            raise MarketFileError(f"{name}: there is no sheet {wanted!r}", "sheet", titles)
        values = book.get_sheet_by_name(wanted).to_python(skip_empty_area=False)
    except (MarketFileError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in calamine's Rust is no Exception
        raise MarketFileError(f"{name}: not a readable workbook ({error})") from None
    texts = (list(map(_text, row)) for row in values)
    rows = {line: row for line, row in enumerate(texts, start=1) if any(map(str.strip, row))}
    if not any(any(row[1:]) for row in rows.values()):  # a CSV that Excel opened into one column
        return _delimited(name, "\n".join(row[0] for row in rows.values()))
    return Sheet(name, list(rows.values()), list(rows), "", hides_percent)


def _inspect_archive(name: str, data: bytes) -> bool:
    """Refuse an .xlsx file that is too large, and say whether it formats cells as percentages."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_size(f"{name}, unpacked", sum(item.file_size for item in archive.infolist()))
        for part in archive.namelist():
            # One stray cell in a far corner makes calamine allocate the whole rectangle.
            xml = archive.read(part) if "worksheets/" in part else b""
            height = max(map(int, re.findall(rb'row r="(\d+)', xml)), default=0)
            letters = set(re.findall(rb'c r="([A-Z]{2,3})\d', xml))
            width = max((int(column, 36) - 360 for column in letters), default=0)  # about right
            if height * width > _MAX_CELLS:
                raise MarketFileError(f"{name}: a sheet spans over {_MAX_CELLS:,} cells")
        styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
    return bool(re.search(rb'numFmtId="(9|10)"|formatCode="[^"]*%', styles))


def _text(value: Any) -> str:
    if isinstance(value, dt.timedelta):
        return f"{value / dt.timedelta(1):f} days"
    if not isinstance(value, float):
        return str(value)
    text = repr(float(value)).removesuffix(".0")
    return f"{text}0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 is no thousand
