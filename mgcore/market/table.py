"""What the stages of the quote reader share, beside the table of quotes itself."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

from mgcore.market.errors import MarketFileError

#: The sources of a field that stand on no line of the table.
TITLE, FILE_NAME = "the title", "the file's name"
#: How the fields begin that hold two values of unknown meaning, which may be the kinds.
CODE = "code "


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The checked arguments of ``read_quotes``, which describes them."""

    spot: float | None
    rate: float | None
    dividend: float | None
    date: dt.date | None
    expiry: dt.date | None
    underlying: str | None
    values: str | None
    columns: Mapping[str, str | int]
    vol_unit: str | None
    maturity_unit: str | None
    kind: str | None = None


class Log:
    """What the stages find out about the file called ``name``.

    ``notes`` are for the user, and ``sources`` says where in the file each field came from.
    ``faults`` holds the error of each field that is ambiguous or unreadable. Such a field is left
    out of the table, and its error is raised only if no other field can take its place.
    ``fallback`` is the choice of ``values`` that would still work if the quotes prove to be empty.
    ``bare`` holds the rates that had no percent sign, each with what it was divided by: 1 or 100.
    """

    def __init__(self, name: str) -> None:
        self.name, self.fallback = name, ""
        self.notes: list[str] = []
        self.sources: dict[str, str] = {}
        self.bare: dict[str, int] = {}
        self.faults: dict[str, MarketFileError] = {}

    def note(self, text: str) -> None:
        """Keep a note that names the file, unless it is there already."""
        if (note := f"{self.name}: {text}") not in self.notes:
            self.notes.append(note)

    def error(self, text: str, argument: str | None = None, *choices: object) -> MarketFileError:
        """An error that names the file and, if there is one, the argument that settles it."""
        return MarketFileError(f"{self.name}: {text}", argument, choices)

    def need(self, *fields: str) -> None:
        """Raise the fault of the first of these fields that has one."""
        for field in fields:
            if field in self.faults:
                raise self.faults[field]
