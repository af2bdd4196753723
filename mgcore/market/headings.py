"""What files call their columns and contracts. The words themselves are in ``headings.toml``."""

import re

from mgcore._support.files import packaged
from mgcore._support.sheet import plain_name

_WORDS = packaged("market/headings.toml")
QUOTES: dict[str, str] = _WORDS["quotes"]
#: The fields that calls and puts have apiece where they stand side by side.
PER_SIDE = ("bid", "ask", "bid_vol", "ask_vol", "implied_vol", "price", "last")
#: The fields that say when an option ends, as a count of days or years, a tenor or a date.
TIMES = ("days", "maturity", "expiry")
_NO_PRICE = "^(?!.*(size|sz|qty|quant|amount|vol|iv|exch|time|date|under|spot|yield|count|spread))"
#: Words that suggest a field in any other heading. They count only if the cells fit that field.
HINTS = {
    "bid": _NO_PRICE + r"(?!.*\bask\b).*\bbid\b",
    "ask": _NO_PRICE + r"(?!.*\bbid\b).*\bask\b",
    "price": "^(calls?|puts?)$",
    "strike": r"\bstrike( price)?$",
    "spot": r"^(underlying|spot)\b.* (price|last)$|^price of underlying",
    "forward": "^impl(ied)? (fwd|forward)$",
    "rate": r"\brisk ?free|\binterest rate",
    "expiry": r"\b(expir|maturit)(?!.*\b(type|code|month|year|id|flag)$)",
    "traded": r"\blast (day )?traded?\b(?! (price|size|qty|quantity|volume))",
    "symbol": r"\b(symbol|ticker)$",
}

HISTORY_DATE, HISTORY_VALUE = _WORDS["history"]["date"], _WORDS["history"]["value"]
KINDS: dict[str, str] = {word: k for k, words in _WORDS["kinds"].items() for word in words.split()}
FUTURES = ("xx", "f", "fut", "future", "futures")
#: Cboe's roots that settle at the close, each with its index, whose own root settles at the open.
EVENING_ROOTS = {"SPXW": "SPX", "SPXQ": "SPX", "SPXPM": "SPX", "NDXP": "NDX", "RUTW": "RUT"}

#: How each month starts in English, German, French, Spanish, Italian, Portuguese and Dutch.
MONTHS = (
    "jan ene gen", "feb fev", "mar mae mrz maa mrt", "apr avr abr", "may mai mag mei",
    "jun juin giu", "jul juil lug", "aug aou ago", "sep set", "oct okt ott out", "nov",
    "dec dez dic",
)  # fmt: skip


def kind_of(cell: str) -> str | None:
    """Whether a cell says "call" or "put": by a code, or by a word as in "European call"."""
    words = set(re.findall("[a-z]+|[0-9]", cell.lower()))
    named = words & {"call", "put"}
    if len(named) == 1 and all(map(str.isalpha, words)):
        return named.pop()
    return KINDS.get(plain_name(cell) or cell.strip())


#: The field that each heading of a table of quotes names, and its rank there, 0 for the best.
FIELDS = {
    heading: (name, n)
    for name, ranks in QUOTES.items()
    for n, rank in enumerate(ranks.split("|"))
    for heading in rank.split()
}
