"""All the files of all the downloads: whose each is, and which of them count."""

import copy
from dataclasses import dataclass, field, replace

from book.coursework import attempts
from book.coursework.answers import Work
from book.coursework.downloads import Copies, Download, History, Member
from book.coursework.latest import Sighting, latest
from book.coursework.record import Record
from book.coursework.roster import Roster, Student

# How the notes begin that depend on her other files or on the roster. Each run writes them anew.
UNMARKED, WAITING, KEPT = "another file, ", "mark its download again", "kept from "
GONE = "no longer on the roster"
_PASSING = (UNMARKED, KEPT, GONE, "the latest of ", "passed over ")


@dataclass(eq=False)
class File:
    """``work`` is None once it is known that the file cannot be marked in this run.

    ``before`` is its record from an earlier run, and ``fresh`` says that this download holds it.
    """

    record: Record
    work: Work | None
    student: Student | None = None
    before: Record | None = None
    fresh: bool = False
    seen: list[Sighting] = field(default_factory=list)

    def set_aside(self, reason: str, *advice: str) -> None:
        """Marks that the same file has earned before stand, as under another key or other sources."""
        self.work = None
        if self.before and self.before.marks and self.before.student == self.record.student:
            self.record = self.before
            if self.fresh:
                why = "; ".join([reason, *advice])
                self.record.remarks.append(
                    f"{KEPT}an earlier run, as it could not be marked: {why}"
                )
        else:
            self.record.notes.append(reason)
            self.record.remarks += advice


def gather(
    history: History, fresh: Download, copies: Copies, roster: Roster, assignment: int
) -> list[File]:
    """Each file once, with its student and with every sighting of it."""
    everybody = replace(roster, students=roster.students + history.former)
    before = {record.identity: lasting(record) for record in history.records}
    members = {m.identity: m for download in history.downloads.values() for m in download.members}
    new = {member.identity for member in fresh.members}
    files = {}
    for identity, member in sorted(members.items()):
        record = Record(file=member.name, digest=member.digest)
        file = File(record, copies.work(member.digest), None, before.get(identity), identity in new)
        _identify(file, member, everybody, assignment)
        files[identity] = file

    _note_sightings(files, history, everybody)
    return _without_replaced(list(files.values()))


def _note_sightings(files: dict[tuple[str, str], File], history: History, roster: Roster) -> None:
    participants = {s.id: s.aliases.get("identifier", "") for s in roster.students}
    worksheets = [sheet for download in history.downloads.values() for sheet in download.worksheets]
    for key, download in history.downloads.items():
        hers: dict[str, list[Member]] = {}
        for member in download.members:
            hers.setdefault(files[member.identity].record.student, []).append(member)
        for student, own in hers.items():
            # What one download holds of hers was there at one moment, so only a time in a name
            # can rank it. Canvas numbers even the files of a single attempt.
            date = max(member.date for member in own)
            number = max(attempts.upload_number(member.name, roster.platform) for member in own)
            participant = participants.get(student, "")
            changes = frozenset(sheet.get(participant, "") for sheet in download.worksheets)
            outdated = any(sheet.get(participant, "") > date for sheet in worksheets)
            for file in (files[member.identity] for member in own):
                stamp = file.record.time or number
                file.seen.append(
                    Sighting(file.record.identity, key, stamp, date, changes, outdated)
                )


def lasting(record: Record) -> Record:
    """A copy with only the notes that are about the file itself."""
    record = copy.deepcopy(record)
    record.notes = [note for note in record.notes if not note.startswith(_PASSING)]
    record.remarks = [note for note in record.remarks if not note.startswith(_PASSING)]
    return record


def _without_replaced(files: list[File]) -> list[File]:
    """Drop a stray file that has come again renamed, and a bare name from a folder of format 1."""
    placed = {file.record.digest for file in files if file.record.student}
    read = {file.record.file for file in files if file.record.digest}

    def is_replaced(file: File) -> bool:
        record = file.record
        if record.digest:
            return not record.student and record.digest in placed
        return record is file.before and not record.marks and record.file in read

    return [file for file in files if not is_replaced(file)]


def _identify(file: File, member: Member, roster: Roster, assignment: int) -> None:
    record, work, before = file.record, file.work, file.before
    try:
        origin = attempts.origin(member.name, roster.students, roster.platform)
    except ValueError as refusal:
        if file.fresh:
            raise
        origin = attempts.Origin([], problem=str(refusal))
    record.time, fitting = origin.time, origin.students
    if work:
        record.typed = work.inside
    elif before:
        record.typed = before.typed
    if len(fitting) != 1 and not origin.problem:
        # Namesakes are told apart by the ID inside, which can never outvote the platform.
        known = any(student.name for student in roster.students)
        among = fitting if origin.named and known else roster.students
        fitting = [student for student in among if student.answers_to(record.typed)]
        if work:
            record.remarks.append(
                "the file's name does not give the student, so the ID inside the notebook was used"
                if len(fitting) == 1
                else "neither the file's name nor the notebook names one student on the roster"
            )
    if len(fitting) == 1:
        file.student = fitting[0]
        record.student, record.typed = file.student.id, ""

    # The earlier record stands if there is no copy to mark, or if her name has left the roster.
    no_copy = not (work or member.problem)
    unplaced = not (file.student or origin.students)
    if before and ((no_copy and (before.student or not fitting)) or (unplaced and before.marks)):
        file.record, file.work = before, None
        before.time = origin.time
    elif origin.problem or member.problem:
        file.set_aside(origin.problem or member.problem)
    elif work is None:
        file.set_aside("it has not been marked yet", WAITING)
    elif work.stamp.get("assignment", assignment) != assignment:
        file.set_aside(f"this is assignment {work.stamp['assignment']}")


def _latest(files: list[File]) -> list[File]:
    found = {one.file for one in latest([one for file in files for one in file.seen])}
    return [file for file in files if file.record.identity in found]


def _together(one: File, other: File) -> bool:
    """Whether they were handed in as one attempt."""
    ours, theirs = ({(s.download, s.stamp) for s in file.seen} for file in (one, other))
    return bool(ours & theirs)


def contenders(own: list[File]) -> list[File]:
    """One student's latest notebook that can be marked, or each that no evidence ranks."""
    files = _latest([file for file in own if file.work or file.record.marks])
    # A notebook with no trace of the handout is a side note, if it came beside one that has.
    sides = [file for file in files if file.work and "assignment" not in file.work.stamp]
    proper = [file for file in files if file not in sides]
    return [f for f in files if f in proper or not any(_together(f, other) for other in proper)]


def counting(own: list[File]) -> list[Record]:
    """The records of her marked contenders, with notes on what else she handed in."""
    chosen = _without_copies(contenders(own))
    failed = [file for file in own if not (file.work or file.record.marks)]
    if not chosen:
        chosen = [min(_latest(failed), key=lambda f: not f.record.file.endswith(".ipynb"))]
    for file in chosen:
        record, others = file.record, [other for other in failed if other is not file]
        earlier = {f.record.time for f in own if f not in failed and f.record.time < record.time}
        if earlier := earlier - {""}:
            record.notes.append(f"the latest of {len(earlier) + 1} attempts")
        for other in [other for other in others if other in _latest([file, other])][:3]:
            name, reason = other.record.file, other.record.notes[-1]
            if _together(file, other):
                record.notes.append(f"passed over {name}: {reason}")
            else:
                record.notes.append(f"{UNMARKED}{name}, could not be marked: {reason}")
            record.remarks += [f"passed over {name}: {advice}" for advice in other.record.remarks]
    return [file.record for file in chosen]


def _without_copies(files: list[File]) -> list[File]:
    """Copies need no choice. A file that is known only by its record gives way to itself."""

    def answers(file: File) -> object:
        return file.record.file, file.record.code, file.record.written

    read = [answers(file) for file in files if file.work]
    kept: dict[str, File] = {}
    for file in files:
        if file.work:
            kept.setdefault(str([[c.text for c in file.work.cells], file.record.extras]), file)
        elif answers(file) not in read:
            kept[str(file.record.identity)] = file
    return list(kept.values())
