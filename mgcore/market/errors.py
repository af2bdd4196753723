"""What the readers raise and warn."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from mgcore._support.sheet import MarketFileError as MarketFileError
from mgcore._support.sheet import Unopened

NO_BID = "empty: no bid or no ask"
#: The reasons for setting aside a quote whose price says nothing about the volatility.
HIDDEN = {cause: f"the {cause} hides the time value" for cause in ("spread", "rounding")}
#: The reasons of options that are listed in good order, but have no price that can be used.
UNPRICED = (NO_BID, *HIDDEN.values())

UNTOLD = "and nothing that was read tells them apart, such as a time, a kind or an expiry"

_HOW = 'as the Data page shows under "A way through for any table"'
#: What works for any file of quotes, and for any history.
OWN_QUOTES = f"make a table with the columns date, expiry, strike, kind and price, {_HOW}"
OWN_HISTORY = f"make a table with the columns date and close, {_HOW}"


class QuotesWarning(UserWarning):
    """Quotes were set aside, or a reader had to assume something."""


@contextmanager
def way_out(remedy: str) -> Iterator[None]:
    """End on the ``remedy`` each refusal of a file's content that no argument settles."""
    try:
        yield
    except MarketFileError as error:
        if error.argument or isinstance(error, Unopened):
            raise
        stop = "" if error.problem.endswith("?") else "."
        raise MarketFileError(f"{error.problem}{stop} To go on, {remedy}") from None


def some(values: Iterable[object], most: int = 5) -> str:
    """The first few of ``values``, for a message."""
    names = list(map(str, values))
    return ", ".join(names[:most]) + (", ..." if len(names) > most else "")
