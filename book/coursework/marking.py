"""From the teacher's download to a record for each attempt that may count."""

import hashlib
import json
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from nbformat import NotebookNode

import mgcore
from book.coursework import archives, attempts, editions, similar
from book.coursework.answers import Work, find_answers, read_work
from book.coursework.grader import GradingFailed, Mark, grade
from book.coursework.handouts import course_tag, edition_of, personal_source, published, without
from book.coursework.roster import Roster, Student
from mgcore._support.files import write_whole
from mgcore._support.parallel import run_all


@dataclass
class Record:
    """One file. ``code`` and ``written`` hold the student's answers, by task.

    ``shown`` and ``extras`` are as in ``Answers``. ``published`` lists the tasks whose answers
    equal the model's, ``typed`` is the ID inside, and ``digest`` that of the whole file.
    """

    student: str = ""
    file: str = ""
    marks: list[Mark] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    code: dict[str, str] = field(default_factory=dict)
    written: dict[str, str] = field(default_factory=dict)
    parameters: dict[str, float] = field(default_factory=dict)
    shown: dict[str, str] = field(default_factory=dict)
    extras: dict[str, str] = field(default_factory=dict)
    published: list[str] = field(default_factory=list)
    typed: str = ""
    time: str = ""
    digest: str = ""


@dataclass
class _File:
    record: Record
    work: Work | None
    student: Student | None
    time: str


def mark_all(
    source: NotebookNode,
    roster: Roster,
    key: str,
    download: Path,
    seconds: int,
    progress: Path,
    same_tasks: bool = False,
) -> list[Record]:
    """A record for each student, or several where a choice is needed, and one for each stray file.

    Results are kept in ``progress`` as they come, and a later run takes them from there.
    ``same_tasks`` is the teacher's word that the source fits, though it differs from the handouts.
    """
    number, students = source.metadata.coursework.assignment, roster.students
    files = [
        _identify(name, data, roster, number)
        for name, data in archives.entries(download)
        if not attempts.is_receipt(name)
    ]
    counting = [file for file in files if file.student is None]
    for student in students:
        own = [file for file in files if file.student is student]
        counting += _counting(own) or [
            _File(Record(student.id, notes=["no submission"]), None, student, "")
        ]
    if not same_tasks:
        _check_editions([file for file in counting if file.student], source)
    progress.mkdir(parents=True, exist_ok=True)

    def mark(file: _File) -> Record:
        if file.work and file.student:
            try:
                personal = _personal(source, file.work, file.student, students, key, file.record)
                _mark(file.record, personal, file.work, seconds, progress)
            except GradingFailed as failure:
                file.record.notes.append(str(failure))
        return file.record

    records = run_all(mark, counting, executor=None, label="Marking")
    return in_order(records)


def in_order(records: list[Record]) -> list[Record]:
    return sorted(records, key=lambda record: (not record.student, record.student, record.file))


def _check_editions(files: list[_File], source: NotebookNode) -> None:
    """Refuse sources that most of the class did not get. A single odd notebook is set aside."""
    ours, reasons = edition_of(source), []
    for file in files:
        if file.work and "edition" in file.work.stamp:
            reasons.append((file, editions.mismatch(str(file.work.stamp["edition"]), ours)))
        elif file.work and "assignment" in file.work.stamp:
            texts = [cell.text for cell in file.work.cells]
            reasons.append((file, editions.mismatch_by_text(texts, source)))
    unnamed = [file.work for file, _ in reasons if file.work and "edition" not in file.work.stamp]
    shared = editions.shared_change([{c.name: c.text for c in w.cells} for w in unnamed], source)
    reasons = [(file, reason or shared * (file.work in unnamed)) for file, reason in reasons]
    odd = [(file, reason) for file, reason in reasons if reason]
    advice = (
        "Give the --sources that the handouts were made from, or pass --same-tasks if the tasks "
        "and their answers are the same"
    )
    if 2 * len(odd) > len(reasons):
        raise ValueError(
            f"the sources do not fit {len(odd)} of {len(reasons)} notebooks, such as "
            f"{odd[0][0].record.file}: {odd[0][1]}. {advice}"
        )
    for file, reason in odd:
        if file.work and "edition" in file.work.stamp:
            file.record.notes.append(f"{reason}; --same-tasks would mark it all the same")
            file.work = None
        else:  # she may have edited the wording herself
            file.record.notes.append(reason)


def _identify(name: str, data: bytes | str, roster: Roster, assignment: int) -> _File:
    students = roster.students
    origin = attempts.origin(name, students, roster.platform)
    record, work = Record(file=name, time=origin.time), None
    if isinstance(data, bytes):
        record.digest, work = hashlib.sha256(data).hexdigest()[:10], read_work(data)
    fitting = origin.students
    if origin.problem:
        record.notes.append(origin.problem)
    elif work is None:
        record.notes.append(data if isinstance(data, str) else "it is not a readable notebook")
    elif len(fitting) != 1:
        inside = str(work.stamp.get("typed") or work.stamp.get("student"))
        # Namesakes are told apart by the ID inside, which can never outvote the platform.
        known = any(student.name for student in students)
        fitting = [
            s for s in (fitting if origin.named and known else students) if s.answers_to(inside)
        ]
        record.notes.append(
            "the file's name does not give the student, so the ID inside the notebook was used"
            if len(fitting) == 1
            else "neither the file's name nor the notebook names one student on the roster"
        )
    if work and work.stamp.get("assignment", assignment) != assignment:
        record.notes.append(f"this is assignment {work.stamp['assignment']}")
        work = None
    student = fitting[0] if len(fitting) == 1 else None
    record.student = student.id if student else ""
    if work and not student:  # a later roster may know her
        record.typed = str(work.stamp.get("typed") or work.stamp.get("student") or "")
    return _File(record, work, student, origin.time)


def _counting(files: list[_File]) -> list[_File]:
    """One student's latest notebook, or each of those that the platform does not rank."""
    usable = [file for file in files if file.work]
    if usable and all(file.time for file in usable):
        latest = max(file.time for file in usable)
        usable = [file for file in usable if file.time == latest]
    # A notebook with no trace of the handout is a side note, and copies need no choice.
    usable = [f for f in usable if f.work and "assignment" in f.work.stamp] or usable
    texts = {str([cell.text for cell in f.work.cells]): f for f in reversed(usable) if f.work}
    chosen = (
        list(texts.values())
        or sorted(files, key=lambda f: not f.record.file.endswith(".ipynb"))[:1]
    )
    others = [file for file in files if not any(file is one for one in chosen)]
    for file in chosen:
        if earlier := sum(bool(other.work and other.time < file.time) for other in others):
            file.record.notes.append(f"the latest of {earlier + 1} attempts")
        skipped = [other for other in others if not other.work and other.time >= file.time]
        file.record.notes += [
            f"passed over {o.record.file}: {o.record.notes[-1]}" for o in skipped[:3]
        ]
    return chosen


def _personal(
    source: NotebookNode,
    work: Work,
    student: Student,
    students: list[Student],
    key: str,
    record: Record,
) -> NotebookNode:
    """The source as this student should have had it."""
    stamp = work.stamp
    if stamp["format"] not in (1, 2):
        raise GradingFailed(f"its format, {stamp['format']}, is newer than this copy of the book")
    if stamp["format"] == 1:
        source = without(source, "question", "written", "rubric", "model")
    wrong_key = GradingFailed(
        "its parameters do not match: was it handed out with another course key?"
    )
    if "student" in stamp:
        owner = str(stamp["student"])
        if not student.answers_to(owner):
            record.notes.append("the notebook was handed out to another student")
            return personal_source(source, student.id, key)
        personal = personal_source(source, owner, key)
        values = personal.metadata.coursework["parameters"]
        shown = str(stamp.get("shown", "")).split("\n")
        if stamp.get("parameters") != values and f"seed = {values.get('seed')}" not in shown:
            raise wrong_key
        return personal
    if stamp.get("tag", course_tag(key)) != course_tag(key):
        raise wrong_key
    typed = record.typed = str(stamp.get("typed", ""))
    if not typed:
        record.notes.append(
            f"no ID was typed, so it was marked with the parameters of {student.id}"
        )
    elif not student.answers_to(typed):
        # No student knows her number in a Moodle worksheet, so a match with one is chance.
        if any(s.answers_to(typed) and s.aliases.get("identifier") != typed for s in students):
            record.notes.append(
                f"the ID typed, {typed}, is another student's, so it was marked with the "
                f"parameters of {student.id}"
            )
            typed = ""
        elif not set(student.aliases) <= {"identifier", "emailaddress"}:
            # Most likely a slip, which should not cost the marks.
            record.notes.append(
                f"the ID typed, {typed}, is not the submitter's or anyone's on the roster; its parameters were used"
            )
    return personal_source(source, typed or student.id, course_tag(key))


def _mark(record: Record, personal: NotebookNode, work: Work, seconds: int, progress: Path) -> None:
    found = find_answers(personal, work)
    if not found.code:
        raise GradingFailed("it has none of the handout's answer cells, and defines no answer")
    record.code, record.parameters = found.code, personal.metadata.coursework["parameters"]
    questions = (cell.id for cell in personal.cells if cell.id.startswith("written"))
    record.written = {name: found.written.get(name, "") for name in questions}
    record.shown, record.extras = found.shown, found.extras
    models = (personal, published(personal.metadata.coursework.assignment))
    record.published = similar.equal_to_model(found.code | found.written, filter(None, models))
    record.notes += [f"{task}: {problem}" for task, problem in found.problems.items()]

    tests = without(personal, "question", "written", "rubric", "model")
    content = (tests.cells, [cell.source for cell in found.notebook.cells], found.notebook.metadata)
    digest = hashlib.sha256(repr((content, seconds, mgcore.__version__)).encode()).hexdigest()
    kept = progress / f"{digest[:32]}.json"
    with suppress(OSError, ValueError, TypeError):
        marks, errors = json.loads(kept.read_text(encoding="utf-8"))
        record.marks = [Mark(**mark) for mark in marks]
    if not record.marks:
        record.marks, errors = grade(tests, found.notebook, seconds)
        with suppress(ValueError, OSError):  # twins that are marked at once write the same
            write_whole({kept: json.dumps([list(map(asdict, record.marks)), errors]).encode()})
    record.notes += errors
