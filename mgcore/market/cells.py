"""Numbers and dates, in whichever spelling a file uses."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np
import pandas as pd

from mgcore._support.checks import FloatArray, one_of
from mgcore._support.sheet import Sheet, plain_name
from mgcore.market.headings import MONTHS

_MISSING = {"", ".", "-", "--", "–", "—", "?", "null", "na", "n/a", "n.a.", "nan", "nat", "none",
            "<na>", "#n/a", "#n/a n/a", "#nv", "#value!", "#div/0!", "#num!", "#ref!",
            "k.a."}  # fmt: skip
_DECOR = re.compile(r"""[\s'’"=%$€£¥\u200b]|\b(?:EUR|USD|GBP|CHF)\b""")
_NUMBER = {
    ".": re.compile(
        r"[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:,\d\d)*(?:,\d{3})+)(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
    ),
    ",": re.compile(r"[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?|,\d+)(?:[eE][-+]?\d+)?"),
}
_PLAIN = re.compile(r"[-+.0-9eE ]*")
_MONTHS = {start: n for n, starts in enumerate(MONTHS, start=1) for start in starts.split()}
_CLOCK = re.compile(
    r"(?:T|,?\s+(?:(?:at|um|à|às|om|a las|alle ore)\s+|@\s*)?)\d{1,2}:\d\d.*$", re.IGNORECASE
)
_TIME = re.compile(
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?\s*(?:(?P<half>[ap])\.?m\.?)?"
    r"\s*(?P<utc>Z|UTC|GMT)?(?:(?P<ahead>[-+]\d\d?):?(?P<more>\d\d)?)?",
    re.IGNORECASE,
)
TENOR = re.compile(
    r"\s*(\d+(?:[.,]\d+)?)\s*(d|w|m|y)(?:ays?|eeks?|ks?|o|onths?|ears?|rs?)?\s*", re.I
)
_EXCEL_EPOCH = dt.date(1899, 12, 30)
#: Seconds since 1970, or their thousandths and so on, for the years 2001 to 2065.
_EPOCH = re.compile(r"[12]\d{9}(?:\d{3}){0,3}(?:[.,]\d*)?|[12][.,]\d+[eE]\+(?:09|12|15|18)")


def is_missing(text: str) -> bool:
    """Whether a cell is empty or holds one of the usual marks for no value."""
    return text.strip().lower() in _MISSING


def is_empty(column: np.ndarray) -> bool:
    """Whether a column holds no value at all."""
    return all(map(is_missing, column))


def is_number(text: str) -> bool:
    """Whether a cell reads as a number with either decimal mark."""
    return bool(_NUMBER["."].fullmatch(text) or _values(text))


def is_date(text: str, *, serial: bool = False) -> bool:
    """Whether a cell reads as a date; with ``serial``, also as Excel's day number or an epoch time."""
    return bool(_readings(text, serial=serial))


def is_month(text: str) -> bool:
    """Whether a cell names a month and a year, such as Apr 23 or 202304."""
    text = text.strip().removesuffix(".0")
    if parts := re.fullmatch(r"20\d\d[-/.年]?(\d\d)月?|(\d\d?)[-/.]20\d\d", text):
        return 1 <= int(parts[1] or parts[2]) <= 12
    parts = re.fullmatch(r"([^\W\d]{3,9})\W*(?:20)?\d\d", text)
    return parts is not None and plain_name(parts[1]).startswith(tuple(_MONTHS))


def time_of(text: str) -> tuple[float, float]:
    """The hour of the day in a cell, and by how many hours its zone is ahead of UTC.

    Each is NaN if the cell does not say.

    >>> time_of("2023-03-14 3:45 PM -04:00"), time_of("1678788000000")
    ((15.75, -4.0), (10.0, 0.0))
    """
    text = text.strip().strip("'\"=").replace(",", ".")
    if _EPOCH.fullmatch(text):
        seconds = float(text)
        while seconds > 1e10:
            seconds /= 1000
        return seconds % 86400 / 3600, 0.0
    if re.fullmatch(r"[1-6]\d{4}\.\d+", text):  # Excel's day number
        return round(float(text) % 1 * 86400) / 3600, np.nan
    if not (time := _TIME.search(text)):
        return np.nan, np.nan
    hour = int(time["hour"])
    if time["half"]:
        hour = hour % 12 + 12 * (time["half"].lower() == "p")
    zone = 0.0 if time["utc"] else np.nan
    if time["ahead"]:
        zone = float(time["ahead"])
        zone += np.copysign(int(time["more"] or 0) / 60, zone)
    return hour + int(time["minute"]) / 60 + float(time["second"] or 0) / 3600, float(zone)


def agreed(texts: Iterable[str]) -> str:
    """The plainest of some dates or numbers if they all spell the same one, and otherwise ''."""
    meant = {text: set(_readings(text).values()) or _values(text) or {text} for text in texts}
    if not meant or not set.intersection(*meant.values()):
        return ""
    return min(sorted(meant), key=lambda text: len(meant[text]))


def each(cells: pd.Series, read: Callable[[str], object]) -> pd.Series:
    """``read`` for every cell, without its outer spaces. It is called once for each text."""
    codes, texts = pd.factorize(cells)
    values = np.array([read(text.strip()) for text in texts], dtype=object)
    return pd.Series(values[codes], cells.index, dtype=object)


class Cells:
    """Reads the columns of one file, with one decimal mark and one order of day and month."""

    def __init__(self, sheet: Sheet, *, decimal: str | None, dayfirst: bool | None) -> None:
        if decimal is not None:
            one_of("decimal", decimal, (".", ","))
        if dayfirst not in (None, True, False):
            raise ValueError(f"dayfirst must be True or False, got {dayfirst!r}")
        self.sheet, self.decimal, self.dayfirst = sheet, decimal, dayfirst

    def numbers(self, column: np.ndarray, lines: np.ndarray, name: str) -> FloatArray:
        """A column as floats, NaN where a value is missing. A percent sign is left out."""
        codes, texts = pd.factorize(np.asarray(column, dtype=object))
        with suppress(ValueError):  # the plainest spelling needs no look at each cell
            if self._plain_dots and _PLAIN.fullmatch("".join(texts)):
                plain = np.where(texts == "", "nan", texts).astype(float)
                if np.abs(plain).max(initial=0) < 1e300:
                    return plain[codes]
        bare = ["" if is_missing(text) else _bare(text) or "?" for text in texts]
        mark = self.decimal or _decimal_mark(bare) or self._file_mark
        pattern, values = _NUMBER[mark or "."], np.full(len(bare), np.nan)
        for index, text in enumerate(bare):
            if not text:
                continue
            problem, argument = "", None
            if not pattern.fullmatch(text):
                other = f" with the decimal mark {mark!r} used elsewhere" if is_number(text) else ""
                problem = f"is not a number{other}"
            elif mark is None and not text.lstrip("+-").isdigit() and re.search("[.,]", text):
                problem, argument = "may have a decimal mark or a thousands separator", "decimal"
            else:
                values[index] = number = _float(text, mark)
                problem = "" if abs(number) < 1e300 else "is too large"
            if problem:
                line = lines[int(np.argmax(codes == index))]
                problem = f"{name} {texts[index].strip()!r:.40} {problem}"
                raise self.sheet.error(problem, line, argument, ".," if argument else ())
        return values[codes]

    def dates(
        self, column: np.ndarray, lines: np.ndarray, name: str, *, years_ahead: int = 20
    ) -> np.ndarray:
        """A column as days, NaT where one is missing. Any time of day is left out.

        A two-digit year gets the century that puts it at most ``years_ahead`` in the future.
        """
        codes, texts = pd.factorize(np.asarray(column, dtype=object))
        readings = [_readings(text, serial=True, years_ahead=years_ahead) for text in texts]
        orders = {order for each in readings if len(each) == 1 for order in each} - {None}
        order = self.dayfirst
        if order is None:
            order = orders.pop() if len(orders) == 1 else None if orders else self._file_order
        days: list[dt.date | None] = []
        for index, (text, each) in enumerate(zip(texts, readings, strict=True)):
            day = each.get(None) or each.get(order)
            if order is None and not orders and re.match(r"\s*\d+\.\s?\d+\.", text):
                day = day or each.get(True)  # with dots, the day comes first by convention
            if day is None and not is_missing(text):
                doubt: tuple = ()
                if is_month(text):  # the figures in Apr 23 may be the year or the day
                    yearless = "" if re.search(r"\d{4}", text) else ", or else no year"
                    problem = f"has a month, but no day{yearless}"
                elif not each:
                    rounded = ": a spreadsheet has rounded it too much" * ("E+" in text)
                    problem = f"cannot be read, or is not a date{rounded}"
                elif order is None and not orders:
                    problem, doubt = "could be day/month or month/day", ("dayfirst", (True, False))
                else:
                    problem = "does not share one order of day and month with the other dates"
                    problem += "" if self.dayfirst is None else " and the order that was given"
                line = lines[int(np.argmax(codes == index))]
                raise self.sheet.error(f"{name} {text.strip()!r:.40} {problem}", line, *doubt)
            days.append(day)
        return np.array(days, dtype="datetime64[D]")[codes]

    @property
    def _plain_dots(self) -> bool:
        return self.decimal == "." or (self.decimal is None and self._file_mark == ".")

    @cached_property
    def _sample(self) -> set[str]:
        rows = self.sheet.rows
        return {cell for row in rows[:: 1 + len(rows) // 2000] for cell in row}

    @cached_property
    def _file_mark(self) -> str | None:
        """The decimal mark that the rest of the file shows, for a column that leaves it open."""
        mark = _decimal_mark(_bare(cell) for cell in self._sample)
        return mark or ("." if self.sheet.separator == "," else None)

    @cached_property
    def _file_order(self) -> bool | None:
        orders = {
            order for cell in self._sample if len(each := _readings(cell)) == 1 for order in each
        }
        orders -= {None}
        return orders.pop() if len(orders) == 1 else None


def _bare(text: str) -> str:
    text = _DECOR.sub("", unicodedata.normalize("NFKC", text)).replace("−", "-")
    return f"-{text[1:-1]}" if text[:1] == "(" and text[-1:] == ")" else text


def _values(text: str) -> set:
    """What a cell is worth with each decimal mark that fits it."""
    bare = _bare(text)
    return {_float(bare, mark) for mark, pattern in _NUMBER.items() if pattern.fullmatch(bare)}


def _float(bare: str, mark: str | None) -> float:
    return float(bare.replace("." if mark == "," else ",", "").replace(",", "."))


def _decimal_mark(texts: Iterable[str]) -> str | None:
    """The mark that most of the first unambiguous numbers use."""
    votes = []
    for text in texts:
        fits = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
        if len(fits) == 1:
            votes += fits
            if len(votes) > 100:
                break
    return max(".,", key=votes.count) if votes else None


def _epoch_day(text: str) -> dict[bool | None, dt.date]:
    """The day in UTC, unless a number like 1.68E+12 has lost the digits that decide it."""
    digits, _, power = text.lower().partition("e")
    seconds = int(digits.replace(".", "").ljust(10, "0")[:10])
    doubt = 10 ** (11 - len(digits)) // 2 if power else 0
    days = {dt.datetime.fromtimestamp(seconds + k * doubt, dt.UTC).date() for k in (-1, 1)}
    return {None: days.pop()} if len(days) == 1 else {}


def _readings(
    text: str, *, serial: bool = False, years_ahead: int = 20
) -> dict[bool | None, dt.date]:
    """The date under None if it is plain, otherwise under each value of dayfirst that fits."""
    text = _CLOCK.sub("", text.strip().strip("'\"="))
    if len(text) > 40:
        return {}
    if serial and re.fullmatch(r"[1-6]\d{4}([.,]\d+)?", text):
        return {None: _EXCEL_EPOCH + dt.timedelta(int(text[:5]))}
    if serial and _EPOCH.fullmatch(text):
        return _epoch_day(text.replace(",", "."))
    orders: dict[bool | None, Sequence[str | int]] = {}
    if parts := re.fullmatch(
        r"(\d{4})([-/.]?)(\d\d)\2(\d\d)|(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?", text
    ):
        orders[None] = parts.group(1, 3, 4) if parts[1] else parts.group(5, 6, 7)
    elif parts := re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", text):
        first, _, second, year = parts.groups()
        orders = {True: (year, second, first), False: (year, first, second)}
    else:
        figures = re.findall(r"\d+", text)
        words = [plain_name(word) for word in re.findall(r"[^\W\d_]{3,}", text)]
        months = [n for word in words if (n := _MONTHS.get(word[:4]) or _MONTHS.get(word[:3]))]
        if len(figures) == 2 and len(words) <= 3 and months:
            day, year = figures[::-1] if len(figures[0]) == 4 else figures
            orders[None] = (year, months[-1], day)
    found = {}
    for order, (y, m, d) in orders.items():
        full = int(y)
        if len(str(y)) == 2:
            full += 2000 if 2000 + full <= dt.date.today().year + years_ahead else 1900
        try:
            if 1700 < full < 2200:
                found[order] = dt.date(full, int(m), int(d))
        except (ValueError, OverflowError):
            continue
    return {None: found[True]} if len(found) == 2 and found[True] == found[False] else found
