"""One table, saved in the many ways that people save it."""

import csv
import datetime as dt
import io
import re
import zipfile

import openpyxl
import xlwt


def _csv(rows, separator=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **options).writerows(rows)
    return text.getvalue()


def _each(rows, pattern, change):
    return [[change(c) if re.fullmatch(pattern, c) else c for c in row] for row in rows]


def _dates(rows, spelling):
    return _each(rows, r"\d{4}-\d\d-\d\d", lambda c: dt.date.fromisoformat(c).strftime(spelling))


def _typed(cell):
    if re.fullmatch(r"\d{4}-\d\d-\d\d", cell):
        return dt.date.fromisoformat(cell)
    return float(cell) if re.fullmatch(r"[\d.]+", cell) else cell


def _xlsx(rows):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in [["A title"], [], *rows]:
        book.active.append(list(map(_typed, row)))
    book.save(data)
    return data.getvalue()


def _xls(rows):
    book, data = xlwt.Workbook(), io.BytesIO()
    page, day = book.add_sheet("Data"), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for r, row in enumerate([["A title"], [], *rows]):
        for c, value in enumerate(map(_typed, row)):
            page.write(r, c, value, *[day] * isinstance(value, dt.date))
    book.save(data)
    return data.getvalue()


def _german(rows):
    swap = str.maketrans(",.", ".,")
    return _each(rows, r"\d+\.\d+", lambda c: f"{float(c):,}".translate(swap))


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", compression) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


_JUNK = {"data/": "", "__MACOSX/data/._a.csv": b"\0\5", "data/.DS_Store": b"\0", "Thumbs.db": b"\0"}
WAYS = {
    **{
        encoding: lambda rows, encoding=encoding: ("Börse €\n" + _csv(rows)).encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    **{f"separator {s!r}": lambda rows, s=s: _csv(rows, s).encode() for s in ";\t| "},
    **{
        f"dates {s}": lambda rows, s=s: _csv(_dates(rows, s)).encode()
        for s in ("%d.%m.%Y", "%d.%m.%y", "%m/%d/%Y", "%d/%m/%Y", "%Y%m%d", "%b %d, %Y",
                  "%d-%b-%y", "%A, %d %B %Y", "%Y-%m-%d 16:00:00-05:00", "%Y/%m/%d")
    },
    "upper case": lambda rows: _csv(rows).upper().encode(),
    "all quoted": lambda rows: _csv(rows, quoting=csv.QUOTE_ALL).encode(),
    "old Mac lines": lambda rows: _csv(rows, lineterminator="\r").encode(),
    "padded": lambda rows: _csv([[f" {c} " for c in row] for row in rows]).encode(),
    "trailing separators": lambda rows: _csv([[*row, "", ""] for row in rows]).encode(),
    "empty first column": lambda rows: _csv([["", *row] for row in rows]).encode(),
    "empty rows": lambda rows: _csv([r for row in rows for r in (row, [], [""] * 3)]).encode(),
    "title and footer": lambda rows: ("Export; a, b\n\n" + _csv(rows) + "Source: us, 2020\n").encode(),
    "row of units": lambda rows: _csv([rows[0], ["unit"] * len(rows[0]), *rows[1:]]).encode(),
    "repeated header": lambda rows: _csv([*rows[:2], rows[0], *rows[2:]]).encode(),
    "German": lambda rows: ("sep=;\n" + _csv(_german(_dates(rows, "%d.%m.%Y")), ";")).encode(),
    "xlsx": _xlsx,
    "xls": _xls,
    "zip": lambda rows: zipped({"a.csv": _csv(rows)}),
    "zip of a folder": lambda rows: zipped(_JUNK | {"data/a.csv": _csv(rows).encode("utf-16")}),
    "zip of a workbook": lambda rows: zipped({"a.xlsx": _xlsx(rows)}, zipfile.ZIP_STORED),
}  # fmt: skip
