"""What the readers raise and warn."""

from collections.abc import Iterable

from mgcore._support.sheet import MarketFileError as MarketFileError

NO_BID = "empty: no bid or no ask"
#: The reasons for setting aside a quote whose price says nothing about the volatility.
HIDDEN = {cause: f"the {cause} hides the time value" for cause in ("spread", "rounding")}


class QuotesWarning(UserWarning):
    """Quotes were set aside, or a reader had to assume something."""


def some(values: Iterable[object], most: int = 5) -> str:
    """The first few of ``values``, for a message."""
    names = list(map(str, values))
    return ", ".join(names[:most]) + (", ..." if len(names) > most else "")
