"""The name of a contract: a root, a date, a side and a strike, whatever stands between them."""

import re
import unicodedata

import pandas as pd

from mgcore.market.cells import is_date

_GAP = r"[\W_]"
_MONTH = "(?:JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC)[A-Z]*"
_YEAR = r"(?:\d\d){1,2}"
_DAY = (
    rf"(?:19|20)?\d{{6}}|\d{{1,4}}[-/.]\d\d?[-/.]{_YEAR}"
    rf"|\d\d?\W?{_MONTH}\W?{_YEAR}|{_MONTH}\W*\d\d?\W+{_YEAR}"
)
_SIDE, _STRIKE = r"([CP])(?:ALL|UT|E)?", r"(\d+(?:[.,]\d+)*)"
_CONTRACT = re.compile(
    rf"\W*(?:\w+:)?([A-Z][A-Z\d]*?(?:[./][A-Z])?|\d+\b)?(?: [A-Z]{{2}})?{_GAP}*({_DAY})"
    rf"(?:{_GAP}*{_SIDE}{_GAP}*{_STRIKE}|{_GAP}+{_STRIKE}{_GAP}*{_SIDE})(?:{_GAP}+[A-Z]+)?\W*"
)


def parts(name: str) -> tuple[str, ...]:
    """The root, day, side and strike in a name, as text. Any other text gives four empty ones.

    >>> parts("SPX230421C03400000"), parts("btc-21Apr23-28000-P")
    (('SPX', '230421', 'C', '03400000e-3'), ('BTC', '21APR23', 'P', '28000'))
    """
    found = len(name) < 60 and _CONTRACT.fullmatch(unicodedata.normalize("NFKC", name).upper())
    if not found:
        return ("", "", "", "")
    root, day, side, strike, strike_first, side_last = found.groups("")
    strike = strike or strike_first
    thousandths = len(strike) == 8 and strike.isdecimal()  # the American standard
    return root, day, side or side_last, strike + "e-3" * thousandths


def take_apart(names: pd.Series) -> pd.DataFrame:
    """The ``root``, ``symbol_expiry``, ``symbol_kind`` and ``strike`` of each name, as text."""
    codes, distinct = pd.factorize(names)
    fields = ["root", "symbol_expiry", "symbol_kind", "strike"]
    table = pd.DataFrame(map(parts, distinct), columns=fields, dtype=object)
    # Six digits start with the year, unless some are no date that way.
    short = [day for day in table["symbol_expiry"].unique() if len(day) == 6 and day.isdecimal()]
    spelled = {day: f"20{day}" for day in short}
    if not all(map(is_date, spelled.values())):
        spelled = {day: f"{day[:2]}/{day[2:4]}/{day[4:]}" for day in short}
    table["symbol_expiry"] = [spelled.get(day, day) for day in table["symbol_expiry"]]
    return table.astype(object).iloc[codes].set_axis(names.index)
