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
HINTS: dict[str, str] = _WORDS["hints"]
MONTHS: list[str] = _WORDS["months"]
HISTORY_DATE, HISTORY_VALUE = _WORDS["history"]["date"], _WORDS["history"]["value"]
KINDS: dict[str, str] = {word: k for k, words in _WORDS["kinds"].items() for word in words.split()}
FUTURES = ("xx", "f", "fut", "future", "futures")
#: Cboe's roots that settle at the close, each with its index, whose own root settles at the open.
EVENING_ROOTS = {"SPXW": "SPX", "SPXQ": "SPX", "SPXPM": "SPX", "NDXP": "NDX", "RUTW": "RUT"}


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
