"""Turns a text file, a workbook or a DataFrame into rows of text."""

import codecs
import csv
import datetime as dt
import io
import os
import re
import unicodedata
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

from mgcore._support import archives

Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str] | pd.DataFrame

#: The largest file that is read, unpacked: about a hundred times a full index option chain.
MAX_BYTES = 200_000_000
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_SEPARATORS = ("\t", ";", "|", ",", " ")  # in order of preference at a tie
_CODE_PAGES = ("gb18030", "cp950", "cp932", "cp949", *(f"cp{n}" for n in (874, *range(1250, 1259))))
_FIGURE = re.compile(r"\s*[-+−$€£]?\d[\d.,'’%/:\-+eE\s]*")
#: The words that mark a row of totals.
TOTAL = re.compile(r"\b(?:(?:sub)?totals?|sum|summe|gesamt\w*)\b", re.I)
_NOTE = re.compile(rf"#(?!n/?[av]|value|div|ref|num)|©|[^\W\d][^\d:]*: |{TOTAL.pattern}", re.I)
#: How texts that are no tables begin.
_OTHER_TEXTS = {
    "a web page": r"<(!doctype|html)",
    "XML": r"<\?xml",
    "JSON": r'\{\s*["}]|\[\s*[\[{"\]]',
    "a PDF": r"%PDF-",
}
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


class Unopened(MarketFileError):
    """The file is absent, empty, too large or shut, so that nothing in it was seen."""


@dataclass(frozen=True)
class Sheet:
    """The non-empty ``rows`` of a file, and the ``lines`` they stand on.

    ``hides_percent`` marks a workbook that shows some of its fractions as percentages.
    The first ``offset`` cells of a row are a DataFrame's index, which has no position.
    Its header is one row; if that was joined from several, they are the ``levels``.
    """

    name: str
    rows: list[list[str]]
    lines: Sequence[int]
    separator: str
    hides_percent: bool = False
    offset: int = 0
    levels: Sequence[list[str]] = ()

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
            raise self.error("no row of figures stands under the header")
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
    name, data = _content(source)
    if isinstance(data, str):
        result = _delimited(name, data)
    elif data.startswith((archives.SIGNATURE, _OLD_WORKBOOK)):
        result = _workbook(name, data, sheet)
    else:
        result = _delimited(name, decode(name, data, words))
    if not result.rows:
        raise Unopened(f"{name}: the file is empty")
    return result


def _content(source: Any) -> tuple[str, bytes | str]:
    """The name of a file and what it holds. For a zip, that is the one file inside."""
    is_path = isinstance(source, str | os.PathLike)
    if not is_path and not hasattr(source, "read"):
        raise Unopened(f"path must be a file name, an open file or a DataFrame, got {source!r:.60}")
    name = os.fspath(source) if is_path else str(getattr(source, "name", "the file"))
    try:
        if is_path:
            path = Path(source).expanduser()
            archives.check_size(path.stat().st_size, MAX_BYTES)
            with path.open("rb") as file:
                data = file.read(MAX_BYTES + 1)
        else:
            data = source.read(MAX_BYTES + 1)
        archives.check_size(len(data), MAX_BYTES)
        if data[:4] == archives.SIGNATURE:
            inner, data = archives.unwrap(data, MAX_BYTES)
            if inner:
                name = f"{name} ({inner})"
                if data[:4] == archives.SIGNATURE and archives.unwrap(data, MAX_BYTES)[0]:
                    raise ValueError("this is a zip within a zip; unpack it first")
    except FileNotFoundError:
        raise Unopened(f"{name}: there is no such file") from None
    except (OSError, ValueError) as error:
        raise Unopened(f"{name}: {getattr(error, 'strerror', None) or error}") from None
    return name, data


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
        raise Unopened("the table is empty")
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
    levels = []
    if table.columns.nlevels > 1:
        levels = [list(map(_text, level)) for level in zip(*labels, strict=True)]
    return Sheet("the table", rows, range(1, len(rows) + 1), "", offset=offset, levels=levels)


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
    for form, start in _OTHER_TEXTS.items():
        if re.match(start, text[:1000].lstrip(), re.IGNORECASE):
            raise MarketFileError(f"{name}: this is {form}, not a table")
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
        hides_percent = data.startswith(archives.SIGNATURE) and archives.inspect_workbook(data)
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


def _text(value: Any) -> str:
    if isinstance(value, dt.timedelta):
        return f"{value / dt.timedelta(1):f} days"
    if not isinstance(value, float):
        return str(value)
    text = repr(float(value)).removesuffix(".0")
    return f"{text}0" if text[-4:-3] == "." and "e" not in text else text  # 1.234 is no thousand
