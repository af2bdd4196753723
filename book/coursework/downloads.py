"""Every download that a folder has seen, with a copy of each notebook.

All of them are judged afresh on every run. Nothing here records which was marked first, so that
order cannot change a mark.
"""

import gzip
import hashlib
import zlib
from dataclasses import asdict, dataclass, field
from pathlib import Path

from book.coursework import archives, attempts
from book.coursework.answers import Work, read_work
from book.coursework.editions import digest
from book.coursework.record import Record
from book.coursework.roster import Roster, Student
from mgcore._support.files import write_whole


@dataclass(frozen=True)
class Member:
    """A file in a download. ``date`` is the zip's, and ``problem`` says why it is no notebook."""

    name: str
    digest: str
    date: str = ""
    problem: str = ""

    @property
    def identity(self) -> tuple[str, str]:
        return self.name, self.digest


@dataclass
class Download:
    """``names`` are what the teacher has called it.

    Each of the Moodle ``worksheets`` that came with it gives the participants' last changes.
    """

    members: list[Member]
    names: list[str] = field(default_factory=list)
    worksheets: list[dict[str, str]] = field(default_factory=list)

    def came_with(self, roster: Roster) -> None:
        times = attempts.last_changes(roster)
        if times is not None and times not in self.worksheets:
            self.worksheets.append(times)

    def holds(self, record: Record) -> bool:
        return any(member.identity == record.identity for member in self.members)


@dataclass
class History:
    """``former`` students were on an earlier roster, and ``records`` are from earlier runs."""

    downloads: dict[str, Download] = field(default_factory=dict)
    former: list[Student] = field(default_factory=list)
    records: list[Record] = field(default_factory=list)

    def add(self, path: Path, roster: Roster, copies: "Copies") -> Download:
        """Read a download. The same files with the same dates are the same download."""
        members = []
        for name, data, date in archives.entries(path):
            if attempts.is_receipt(name):
                continue
            if isinstance(data, str):
                members.append(Member(name, "", date, problem=data))
            else:
                key = copies.add(data)
                problem = "" if copies.work(key) else "it is not a readable notebook"
                members.append(Member(name, key, date, problem))
        download = self.downloads.setdefault(digest(list(map(asdict, members))), Download(members))
        download.names = sorted({*download.names, path.resolve().name})
        download.came_with(roster)
        return download

    def places(self, record: Record) -> list[str]:
        """The downloads that hold a file, so that the teacher can tell namesakes apart."""
        return sorted(
            f"{name} {member.date.replace('T', ' ')}".strip()
            for download in self.downloads.values()
            for member in download.members
            if member.identity == record.identity
            for name in download.names
        )


class Copies:
    """The notebooks, each in a file that is named by its digest."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._works: dict[str, Work | None] = {}
        self._unsaved: dict[Path, bytes] = {}

    def add(self, data: bytes) -> str:
        key = hashlib.sha256(data).hexdigest()[:10]
        if self.work(key) is None:
            self._works[key] = read_work(data)
            if self._works[key]:
                self._unsaved[self._folder / key] = gzip.compress(data, compresslevel=1)
        return key

    def work(self, key: str) -> Work | None:
        """None if the file is no notebook, or if its copy is missing or damaged."""
        if key not in self._works:
            try:
                self._works[key] = read_work(gzip.decompress((self._folder / key).read_bytes()))
            except (OSError, EOFError, zlib.error):
                self._works[key] = None
        return self._works[key]

    def save(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        write_whole(self._unsaved)
        self._unsaved.clear()
