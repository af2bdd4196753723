"""What a marking folder remembers, in ``records.json``, and how a run of ``mark`` changes it.

A *version* is one file of one student, with its answers as they were at one time. Its key is made
from that content, and stands in the column ``answer`` of the teacher's tables. Versions and
entries are never deleted, so a table from any earlier day still means what it meant.
"""

import copy
import json
import re
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from book.coursework.candidates import GONE, lasting
from book.coursework.downloads import Download, History, Member
from book.coursework.editions import digest
from book.coursework.grader import Mark
from book.coursework.record import Record, in_order
from book.coursework.roster import Roster, Student

FORMAT = 3
_NO_TEXT = digest("")
# Formats 1 and 2 kept these words for the teacher among the student's notes.
_FOR_TEACHER = re.compile(
    r"^(?=kept from an|her file |the file's name does not|the ID typed, .* is not the submitter)"
    r"|; (?=--same-tasks|mark again$)"
)


@dataclass(frozen=True)
class Task:
    """``reread`` is the name of a section and its address within the site, or is empty."""

    name: str
    title: str
    text: str
    points: float
    written: bool
    reread: list[str]
    rubric: str
    model: str


@dataclass(frozen=True)
class Version:
    """``prints`` has a fingerprint for each task's answer."""

    student: str
    file: str
    prints: dict[str, str]

    def same(self, other: "Version", task: str) -> bool:
        """A fingerprint of format 1 lacks the second half, which stands for the pictures."""
        if self.student != other.student or task not in self.prints or task not in other.prints:
            return False
        ours, theirs = self.prints[task], other.prints[task]
        return ours.startswith(theirs) or theirs.startswith(ours)

    def is_blank(self, task: str) -> bool:
        return self.prints[task].startswith(_NO_TEXT)


@dataclass(frozen=True)
class Entry:
    """What the teacher typed in one row. ``columns`` are those that she added to the table."""

    score: float | None = None
    comment: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    withdrawn: str = ""

    def __str__(self) -> str:
        parts = [f"{self.score:g}"] if self.score is not None else []
        return ", ".join(
            parts + [f"“{text}”" for text in (self.comment, *self.columns.values()) if text]
        )


@dataclass
class Folder:
    """``numbers`` are the keys of the first run's records, which format 1 counted from 1.

    ``out_of`` is the platform's maximum, if the teacher gave it. Written tasks count once she has
    ``begun`` to mark them. ``written_as`` holds the hashes of ``grades.csv`` as it was last written.
    The ``history`` holds only those records that do not count at present.
    """

    assignment: int
    site: str
    column: str
    roster: Roster
    tasks: list[Task]
    out_of: float | None = None
    records: dict[str, Record] = field(default_factory=dict)
    versions: dict[str, Version] = field(default_factory=dict)
    numbers: list[str] = field(default_factory=list)
    entries: dict[tuple[str, str], Entry] = field(default_factory=dict)
    chosen: list[str] = field(default_factory=list)
    begun: bool = False
    written_as: list[str] = field(default_factory=list)
    history: History = field(default_factory=History)

    def keys_of(self, student: str) -> list[str]:
        return [key for key, record in self.records.items() if record.student == student]

    def home(self, key: str, task: str) -> str:
        """The present version that has the same answer to a task, or else the version itself."""
        version = self.versions[key]
        if key in self.records:
            return key
        same = [k for k in self.keys_of(version.student) if version.same(self.versions[k], task)]
        return min(same, key=lambda k: self.versions[k].file != version.file, default=key)

    def twin(self, key: str) -> str | None:
        """The present version that has the same file name, and all the same answers."""
        old = self.versions[key]
        for present in self.keys_of(old.student):
            new = self.versions[present]
            if old.file == new.file and all(old.same(new, task) for task in old.prints):
                return present
        return None

    def elsewhere(self, key: str, task: str) -> list[Entry]:
        """What was entered for this task on the student's other versions, the latest last."""
        student = self.versions[key].student
        return [
            entry
            for (other, name), entry in self.entries.items()
            if name == task and other != key and self.versions[other].student == student
        ]

    def _version(self, record: Record) -> tuple[str, Version]:
        version = Version(record.student, record.file, _prints(record, self.tasks))
        # The letter keeps a spreadsheet from reading the key as a number.
        return "k" + digest(self.assignment, asdict(version), record.parameters), version

    def set_records(self, records: list[Record]) -> None:
        """Each entry and each choice moves on to the record that has the same answers."""
        before, self.records = list(self.records), {}
        for record in in_order(records):
            key, version = self._version(record)
            self.records[key], self.versions[key] = record, version
        self.numbers = self.numbers or list(self.records)
        for key, task in sorted(self.entries, key=lambda place: place[0] not in self.chosen):
            if (home := self.home(key, task), task) not in self.entries:
                self.entries[home, task] = self.entries.pop((key, task))
        known = set(map(self.twin, before))
        twins = filter(None, map(self.twin, self.chosen))
        # A choice does not hold against a file that was not there when it was made.
        self.chosen = [k for k in twins if set(self.keys_of(self.records[k].student)) <= known]

    def recall(self, roster: Roster) -> History:
        """All that a new run with this roster needs to know of the earlier ones."""
        former = [
            old
            for old in self._everybody()
            if roster.platform == self.roster.platform
            and not any(new.answers_to(old.id) for new in roster.students)
        ]
        records = self.history.records + [r for r in self.records.values() if r.file]
        return History(copy.deepcopy(self.history.downloads), former, records)

    def _everybody(self) -> list[Student]:
        return self.roster.students + self.history.former

    def take_run(self, records: list[Record], history: History) -> None:
        """Take what a run has made of the history. A student with marks from you keeps her rows."""
        present = {record.student for record in records}
        entered = {self.versions[key].student for key, _ in self.entries} - present
        records = records + [lasting(r) for r in self.records.values() if r.student in entered]
        enrolled = {student.id for student in self.roster.students}
        for record in records:
            if record.student and record.student not in enrolled:
                record.remarks.append(GONE)
        self.set_records(records)

        for name in history.downloads.keys() - self.history.downloads.keys():
            self.chosen = [k for k in self.chosen if not self._doubted(k, history.downloads[name])]
        counted = {record.identity for record in self.records.values()}
        spare = [record for record in history.records if record.identity not in counted]
        self.history = replace(history, records=spare)

    def _doubted(self, choice: str, download: Download) -> bool:
        """Whether a new download has only a file that was not chosen: she may have gone back to it."""
        keys = self.keys_of(self.records[choice].student)
        held = [key for key in keys if download.holds(self.records[key])]
        return bool(held) and choice not in held

    def keep_ids(self, roster: Roster) -> Roster:
        """A student keeps her ID in this folder when the platform gives her a further one."""
        present = {student.id for student in roster.students}
        gone = [old for old in self._everybody() if old.id not in present]
        students = []
        for new in roster.students:
            same = [old for old in gone if old.aliases.items() & new.aliases.items()]
            if len(same) == 1 and not self.keys_of(new.id):
                gone.remove(same[0])
                new = replace(new, id=same[0].id)
            students.append(new)
        return replace(roster, students=students)

    def to_json(self) -> bytes:
        entries = [[*place, asdict(entry)] for place, entry in self.entries.items()]
        state = asdict(replace(self, entries={})) | {"entries": entries}
        return json.dumps({"format": FORMAT} | state).encode()


def _prints(record: Record, tasks: list[Task]) -> dict[str, str]:
    if not record.marks:
        return {task.name: digest("unmarked", record.file) + record.digest for task in tasks}
    code = {m.task: digest(record.code.get(m.task), float(m.score)) for m in record.marks}
    return code | {
        task: digest(text) + record.extras.get(task, "") for task, text in record.written.items()
    }


def read_folder(out: Path) -> Folder | None:
    """The folder as it was left, in this format or an earlier one. None if nothing was marked there."""
    path = out / "records.json"
    if not path.exists():
        return None
    try:
        state = json.loads(path.read_text(encoding="utf-8"))
        if state["format"] in (1, 2, FORMAT):
            return _parse(state)
    except (ValueError, LookupError, TypeError, AttributeError):
        raise ValueError(f"{path} is damaged; move it away, and run mark again") from None
    raise ValueError(f"{path} has format {state['format']}, which needs a newer copy of the book")


def _parse(state: dict) -> Folder:
    def record(fields: dict) -> Record:
        found = replace(Record(**fields), marks=[Mark(**mark) for mark in fields["marks"]])
        return found if state["format"] == FORMAT else _with_remarks(found)

    students = [Student(**student) for student in state["roster"]["students"]]
    roster = Roster(**state["roster"] | {"students": students})
    tasks = [Task(**task) for task in state["tasks"]]
    folder = Folder(state["assignment"], state["site"], state["column"], roster, tasks)
    if state["format"] == 1:  # its entries are in the tables alone
        folder.set_records(list(map(record, state["records"])))
        folder.written_as = state["written as"]
    else:
        folder = replace(
            folder,
            records={key: record(fields) for key, fields in state["records"].items()},
            versions={key: Version(**fields) for key, fields in state["versions"].items()},
            entries={(key, task): Entry(**fields) for key, task, fields in state["entries"]},
            **{key: state[key] for key in ("out_of", "numbers", "chosen", "begun", "written_as")},
        )
    if state["format"] != FORMAT:
        # Its files are known by their records alone, and count as one download with no dates.
        members = [Member(*r.identity) for r in folder.records.values() if r.file]
        download = Download(members, ["marked by an earlier release"])
        download.came_with(roster)
        return replace(folder, history=History({"earlier": download}))

    kept = state["history"]
    for key, fields in kept["downloads"].items():
        members = [Member(**member) for member in fields["members"]]
        folder.history.downloads[key] = Download(**fields | {"members": members})
    folder.history.former = [Student(**student) for student in kept["former"]]
    folder.history.records = list(map(record, kept["records"]))
    return folder


def _with_remarks(record: Record) -> Record:
    parts = [_FOR_TEACHER.split(note, maxsplit=1) for note in record.notes]
    notes = [hers for hers, *_ in parts if hers]
    return replace(record, notes=notes, remarks=[text for _, *rest in parts for text in rest])
