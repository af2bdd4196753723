"""What a marking folder remembers, in ``records.json``, and how a new download changes it.

A *version* is one file of one student, with its answers as they were at one time. Its key is made
from that content, and stands in the column ``answer`` of the teacher's tables. Versions and
entries are never deleted, so a table from any earlier day still means what it meant.
"""

import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from book.coursework import attempts
from book.coursework.editions import digest
from book.coursework.grader import Mark
from book.coursework.marking import Record, in_order
from book.coursework.roster import Roster, Student

FORMAT = 2
_NO_TEXT = digest("")
_KEPT = "kept from an earlier download"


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

    def take_download(self, records: list[Record]) -> None:
        """New work replaces old, but a download that lacks a student's work takes nothing away."""
        by_student: dict[str, list[Record]] = {}
        for record in records:
            by_student.setdefault(record.student, []).append(record)
        for student in {record.student for record in self.records.values()} - {""}:
            old = [self.records[key] for key in self.keys_of(student)]
            new = by_student.get(student, [])
            timed = all(record.time for record in old + new)
            if not new and any(self.versions[key].student == student for key, _ in self.entries):
                by_student[student] = _kept(old, "no longer on the roster")
            elif _worth(old, timed) > _worth(new, timed):
                reason = "no longer on the roster" if not new else "this one has no newer work"
                if new and new[0].file and not new[0].marks:
                    reason = f"{new[0].file} could not be marked: {'; '.join(new[0].notes)}"
                by_student[student] = _kept(old, reason)
            elif not timed and any(r.marks for r in old) and self._is_earlier(new, old):
                by_student[student] = _kept(old, "this one holds her earlier work")
        taken = [record for own in by_student.values() for record in own]
        self.set_records(taken + self._waiting(taken))

    def _is_earlier(self, new: list[Record], old: list[Record]) -> bool:
        """Whether ``old`` has replaced these very files before, or came later by Canvas's count."""
        if not new or {record.digest for record in old} & {record.digest for record in new}:
            return False
        ours, theirs = (max(attempts.upload_number(r.file) for r in rs) for rs in (old, new))
        if self.roster.platform == "canvas" and ours and theirs and ours != theirs:
            return theirs < ours
        replaced = self.versions.keys() - self.records.keys()
        return all(self._version(record)[0] in replaced for record in new)

    def _waiting(self, taken: list[Record]) -> list[Record]:
        """Earlier files that belonged to nobody, and that this download does not hold again."""
        seen = {record.digest for record in taken} - {""} | {record.file for record in taken}
        strays = [r for r in self.records.values() if not r.student]
        waiting = []
        for stray in (r for r in strays if not {r.digest, r.file} & seen):
            owners = [r for r in taken if r.student in self.owners(stray)]
            if not any(record.marks for record in owners):
                waiting += _kept(
                    [stray], "mark that download again once its sender is on the roster"
                )
            for record in (record for record in owners if not record.file):
                record.notes = [f"her file {stray.file} is waiting: mark its download again"]
        return waiting

    def owners(self, stray: Record) -> list[str]:
        """The students on today's roster whom a file that belonged to nobody now fits."""
        students = self.roster.students
        fitting = attempts.origin(stray.file, students, self.roster.platform).students
        return [s.id for s in fitting or students if fitting or s.answers_to(stray.typed)]

    def keep_ids(self, roster: Roster) -> Roster:
        """A student keeps her ID in this folder when the platform gives her a further one."""
        present = {student.id for student in roster.students}
        gone = [old for old in self.roster.students if old.id not in present]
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


def _worth(records: list[Record], by_time: bool) -> tuple[bool, bool, str]:
    """Marked work ranks above a file that could not be marked, and that above no file."""
    time = max((record.time for record in records), default="") if by_time else ""
    return any(r.marks for r in records), any(r.file for r in records), time


def _kept(records: list[Record], reason: str) -> list[Record]:
    return [
        replace(r, notes=[*(n for n in r.notes if _KEPT not in n), f"{_KEPT}: {reason}"])
        for r in records
    ]


def _prints(record: Record, tasks: list[Task]) -> dict[str, str]:
    if not record.marks:
        return {task.name: digest("unmarked", record.file) + record.digest for task in tasks}
    code = {m.task: digest(record.code.get(m.task), float(m.score)) for m in record.marks}
    return code | {
        task: digest(text) + record.extras.get(task, "") for task, text in record.written.items()
    }


def read_folder(out: Path) -> Folder | None:
    """The folder as it was left, in this format or in format 1. None if nothing was marked there."""
    path = out / "records.json"
    if not path.exists():
        return None
    try:
        state = json.loads(path.read_text(encoding="utf-8"))
        if state["format"] in (1, FORMAT):
            return _parse(state)
    except (ValueError, LookupError, TypeError, AttributeError):
        raise ValueError(f"{path} is damaged; move it away, and run mark again") from None
    raise ValueError(f"{path} has format {state['format']}, which needs a newer copy of the book")


def _parse(state: dict) -> Folder:
    def record(fields: dict) -> Record:
        return replace(Record(**fields), marks=[Mark(**mark) for mark in fields["marks"]])

    students = [Student(**student) for student in state["roster"]["students"]]
    roster = Roster(**state["roster"] | {"students": students})
    tasks = [Task(**task) for task in state["tasks"]]
    folder = Folder(state["assignment"], state["site"], state["column"], roster, tasks)
    if state["format"] == 1:  # its entries are in the tables alone
        folder.set_records(list(map(record, state["records"])))
        return replace(folder, written_as=state["written as"])
    return replace(
        folder,
        records={key: record(fields) for key, fields in state["records"].items()},
        versions={key: Version(**fields) for key, fields in state["versions"].items()},
        entries={(key, task): Entry(**fields) for key, task, fields in state["entries"]},
        **{name: state[name] for name in ("out_of", "numbers", "chosen", "begun", "written_as")},
    )
