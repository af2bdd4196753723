"""The options that the command and the upload form share, and how their text is read."""

import re
from argparse import ArgumentTypeError
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from mgcore._support.sheet import MarketFileError, Source
from mgcore.market.history import read_history, volatility_floor
from mgcore.market.quotes import read_quotes
from mgcore.paper.calibration.steps import MODES
from mgcore.paper.price import VARIANCES

#: Words the remedy for an error, from the name of the option that settles it and its choices.
Advice = Callable[[str, tuple], str]


class Misspelled(ArgumentTypeError, ValueError):
    """The text of an option cannot be read. The command's parser shows this error as it stands."""


def number(text: str, name: str = "it") -> float:
    """A number with either decimal mark. A percent sign divides it by a hundred."""
    bare = text.strip().removesuffix("%").strip()
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", bare):
        raise Misspelled(f"the comma in {text!r} is unclear; leave it out, or write a point")
    try:
        return float(bare.replace(",", ".")) / (100 if "%" in text else 1)
    except ValueError:
        raise Misspelled(f"{name} must be a number such as 0.5, not {text!r}") from None


def percent(text: str) -> float:
    """A volatility in percent, as a fraction."""
    value = number(text.strip().removesuffix("%"))
    if not 1 <= value < 100:
        raise Misspelled(f"give percent from 1 to 99, such as 10.98, not {text!r}")
    return round(value / 100, 14)


def pairs(text: str) -> dict[str, str]:
    """The fields and their columns, from a text such as ``strike=1, price=Settle``."""
    parts = [part.partition("=") for part in text.split(",")]
    if not all(heading for _, _, heading in parts):
        raise Misspelled(f"write FIELD=COLUMN, with a heading or a position, not {text!r}")
    return {field.strip(): heading for field, _, heading in parts}


class Setting(NamedTuple):
    """An option: its ``help``, and how to ``parse`` it or its ``choices``. A band has two ends."""

    help: str
    parse: Callable[[str], Any] = str
    choices: tuple = ()
    band: bool = False


#: The arguments of ``read_quotes``.
QUOTES = {
    "spot": Setting("price of the underlying", number),
    "rate": Setting("interest, such as 0.03", number),
    "dividend": Setting("yield, such as 0.01", number),
    "date": Setting("of the quotes: 2002-07-05"),
    "expiry": Setting("such as 2002-09-20"),
    "underlying": Setting("the one to select"),
    "columns": Setting("strike=1,call_bid=Bid", pairs),
    "sheet": Setting("worksheet of a workbook"),
    "kind": Setting("what all quotes are, or which to select", choices=("call", "put")),
    "values": Setting("use this column, not the bid and ask", choices=("implied_vol", "price")),
    "vol_unit": Setting("unit of its volatilities", choices=("fraction", "percent")),
    "maturity_unit": Setting("unit of its maturities", choices=("days", "years")),
    "dayfirst": Setting("whether 03/04 is 3 April", choices=(True, False)),
    "decimal": Setting("decimal mark", choices=(".", ",")),
}
#: The arguments of ``read_history``, for the file that gives the floor.
HISTORY = {
    "floor_column": Setting("heading, ticker or position"),
    **{f"floor_{name}": QUOTES[name] for name in ("sheet", "dayfirst", "decimal")},
}
FLOOR = Setting("lowest volatility, in percent", percent)
#: The arguments of ``calibrate``.
FIT = {
    "per": Setting("what shares one alpha (default: surface)", choices=MODES),
    "variance": Setting("of the price (default: paper)", choices=VARIANCES),
    "moneyness": Setting("strike / spot: 0.88 1.1", number, band=True),
    "days": Setting("to expiry, such as 30 365", number, band=True),
}


def quotes_in(source: Source, given: Mapping[str, Any], advise: Advice) -> pd.DataFrame:
    """The quotes in a file, read with the ``given`` ones of ``QUOTES``."""
    try:
        return read_quotes(source, **given)
    except MarketFileError as error:
        raise _advised(error, "", advise) from None


def floor_in(source: Source, given: Mapping[str, Any], advise: Advice) -> float:
    """The floor of the history in a file, read with the ``given`` ones of ``HISTORY``."""
    options = {name.removeprefix("floor_"): value for name, value in given.items()}
    try:
        return volatility_floor(read_history(source, **options))
    except MarketFileError as error:
        raise _advised(error, "floor_", advise) from None
    except ValueError as error:
        raise ValueError(f"{getattr(source, 'name', source)}: {error}") from None


def _advised(error: MarketFileError, prefix: str, advise: Advice) -> ValueError:
    if error.argument is None:
        return error
    return ValueError(f"{error.problem}; {advise(prefix + error.argument, error.choices)}")
