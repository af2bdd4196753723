"""Tables in which a row holds two quotes: a call's columns, and a put's beside them."""

import re

from mgcore._support.sheet import plain_name
from mgcore.market.columns import Meaning, stem
from mgcore.market.headings import PER_SIDE

#: The columns of each meaning.
Found = dict[Meaning, list[int]]


def labels(rows: list[list[str]]) -> str:
    """The letters c and p, for the words "call" and "put" in some rows, from left to right."""
    words = " ".join(plain_name(cell) for row in rows for cell in row)
    return "".join(re.findall(r"\b[cp](?=(?:all|ut)s?\b)", words))


def split(found: Found, header: list[str], puts_first: bool) -> Found:
    """Where the quotes come twice in a row, give each pair of columns to the calls and the puts."""
    strike = next((ats[0] for meaning, ats in found.items() if meaning.field == "strike"), -1)
    pairs = {meaning: ats for meaning, ats in found.items() if len(ats) == 2 and not meaning.side}
    prices = {meaning.field for meaning in found} & {"bid", "ask", "price", "last"}
    mirrored = any(
        left < strike < right or stem(header[left]) == stem(header[right])
        for meaning, (left, right) in pairs.items()
        if meaning.field in (prices or PER_SIDE)
    )
    # A column of both kinds makes each row one quote, unless its twin has only one kind.
    kinds = [stem(header[at]) for at in found.get(Meaning("kind"), [])]
    if not mirrored or kinds and list(map(stem, header)).count(kinds[0]) <= len(kinds):
        return found
    order = ("put", "call") if puts_first else ("call", "put")
    halves = {
        meaning._replace(side=side): [at]
        for meaning, ats in pairs.items()
        for side, at in zip(order, ats, strict=True)
    }
    return halves | {meaning: ats for meaning, ats in found.items() if meaning not in pairs}


def in_each_row(found: Found, says_kind: bool) -> list[str]:
    """The sides that a row holds: both, the one that its headings mark, or [""] with no mark.

    The unmarked twin of a marked column is the other side. But where the cells of a column
    ``says_kind``, a row is one quote, and the letter means something else, such as "previous".
    """
    priced = [meaning for meaning in found if meaning.field in PER_SIDE]
    marked = sorted({meaning.side for meaning in priced} - {""})
    twins = len({meaning.field for meaning in priced}) < len(priced)
    paired = {m.field for m in priced if m.side == "call"} & {
        m.field for m in priced if m.side == "put"
    }
    if says_kind and not paired and (twins or len(marked) == 2):
        return [""]
    return ["call", "put"] if marked and twins else marked or [""]
