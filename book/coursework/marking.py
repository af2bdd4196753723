"""From the teacher's downloads to a record for each attempt that may count."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

import mgcore
from book.coursework import candidates, editions, similar
from book.coursework.answers import Work, find_answers
from book.coursework.candidates import File
from book.coursework.downloads import Copies, History
from book.coursework.grader import HUNG, GradingFailed, Mark, grade, id_when_run
from book.coursework.handouts import (
    as_handed_out,
    course_tag,
    parameters,
    personal_source,
    published,
    without,
)
from book.coursework.record import Record, in_order
from book.coursework.roster import Roster, Student
from mgcore._support.files import write_whole
from mgcore._support.parallel import run_all

_WRONG_KEY = (
    "its parameters are not those of this course's handout",
    "was it handed out with another course key?",
)


@dataclass(frozen=True)
class Job:
    """``seconds`` is for each cell. ``out`` keeps the notebooks, and the results as they come.

    ``same_tasks`` is the teacher's word that the source fits, though it differs from the handouts.
    """

    source: NotebookNode
    roster: Roster
    key: str
    seconds: int
    out: Path
    same_tasks: bool = False


def mark_all(job: Job, path: Path, history: History) -> tuple[list[Record], list[Record]]:
    """Add the download at ``path`` to the history, and mark all that the history then holds.

    The first list has a record for each student, or several where a choice is needed, and one for
    each stray file. The second has those of this download, whether they count or not.
    """
    copies = Copies(job.out / ".files")
    download = history.add(path, job.roster, copies)
    number = job.source.metadata.coursework.assignment
    files = candidates.gather(history, download, copies, job.roster, number)
    if not job.same_tasks:
        _check_editions([file for file in files if file.student], job.source)
    copies.save()

    def mark(file: File) -> None:
        assert file.work and file.student
        try:
            personal = _personal(job, file.work, file.student, history.former, file.record)
            _mark(job, file.record, personal, file.work)
        except GradingFailed as failure:
            file.set_aside(*failure.args)

    owned: dict[str, list[File]] = {student.id: [] for student in job.roster.students}
    for file in files:
        owned.setdefault(file.record.student, []).append(file)
    records = [file.record for file in owned.pop("", [])]
    # Where her latest file turns out not to be markable, the next round takes the one before.
    while pending := [
        file
        for own in owned.values()
        for file in candidates.contenders(own)
        if not file.record.marks
    ]:
        run_all(mark, pending, executor=None, label="Marking")
    for student, own in owned.items():
        records += candidates.counting(own) if own else [Record(student, notes=["no submission"])]
    return in_order(records), [file.record for file in files if file.fresh]


def _check_editions(files: list[File], source: NotebookNode) -> None:
    """Refuse sources that most of this download did not get. A single odd notebook is set aside."""
    works = {file: file.work for file in files if file.work and "assignment" in file.work.stamp}
    reasons = {file: as_handed_out(source, w.edition, w.texts)[1] for file, w in works.items()}
    by_time = sorted(works, key=lambda file: file.record.time)
    voters = list({file.record.student: file for file in by_time if file.fresh}.values())
    if unnamed := [file for file in voters if not works[file].edition]:
        then = as_handed_out(source, "", works[unnamed[0]].texts)[0]
        cells = [{cell.name: cell.text for cell in works[file].cells} for file in unnamed]
        shared = editions.shared_change(cells, then)
        reasons |= {file: reasons[file] or shared for file in unnamed}

    odd = [file for file in voters if reasons[file]]
    if 2 * len(odd) > len(voters):
        raise ValueError(
            f"the sources do not fit {len(odd)} of {len(voters)} notebooks, such as "
            f"{odd[0].record.file}: {reasons[odd[0]]}. Give the --sources that the handouts were "
            "made from, or pass --same-tasks if the tasks and their answers are the same"
        )
    for file, reason in reasons.items():
        if reason and works[file].edition:
            advice = "--same-tasks would mark it all the same"
            file.set_aside("it is another version of the assignment", reason, advice)
        elif reason:  # she may have edited the wording herself
            file.record.remarks.append(reason)


def _personal(
    job: Job, work: Work, student: Student, former: list[Student], record: Record
) -> NotebookNode:
    """The source as this student should have had it."""
    stamp, source = work.stamp, as_handed_out(job.source, work.edition, work.texts)[0]
    if stamp["format"] not in (1, 2):
        raise GradingFailed(f"its format, {stamp['format']}, is newer than this copy of the book")
    if stamp["format"] == 1:
        source = without(source, "question", "written", "rubric", "model")
    if "student" in stamp:
        owner = str(stamp["student"])
        if not student.answers_to(owner):
            record.notes.append("the notebook was handed out to another student")
            return personal_source(source, student.id, job.key)
        personal = personal_source(source, owner, job.key)
        values = personal.metadata.coursework["parameters"]
        shown = str(stamp.get("shown", "")).split("\n")
        if stamp.get("parameters") != values and f"seed = {values.get('seed')}" not in shown:
            raise GradingFailed(*_WRONG_KEY)
        return personal
    tag = course_tag(job.key)
    if stamp.get("tag", tag) != tag:
        raise GradingFailed(*_WRONG_KEY)

    typed = record.typed = _id_used(job, work, student)
    own = f"so it was marked with the parameters of the ID “{student.id}”"
    if not typed:
        record.notes.append(f"no ID was typed, or its line fails, {own}")
    elif not student.answers_to(typed):
        about, others = f"the ID typed, “{typed[:80]}”,", job.roster.students + former
        # No student knows her number in a Moodle worksheet, so a match with one is chance.
        if any(s.answers_to(typed) and s.aliases.get("identifier") != typed for s in others):
            record.notes.append(f"{about} is another student's, {own}")
            typed = ""
        elif not set(student.aliases) <= {"identifier", "emailaddress"}:
            # Most likely a slip, which should not cost the marks.
            record.remarks.append(
                f"{about} is not the submitter's or anyone's on the roster; its parameters were used"
            )
    return personal_source(source, typed or student.id, tag)


def _id_used(job: Job, work: Work, student: Student) -> str:
    """The value of ``STUDENT_ID`` from which her notebook drew its parameters. Empty if none."""
    typed = work.stamp.get("typed")
    if typed is None:
        typed = _kept(job, work.opening, lambda: id_when_run(work.opening, job.seconds))
    if typed:
        return str(typed).encode(errors="replace").decode()
    # It does not run as it was saved, or it asks her for the ID. Its saved output may tell.
    guesses = [work.inside, student.id, *student.aliases.values()]
    for guess in guesses:
        drawn = parameters(job.source, guess, course_tag(job.key))
        if all(f"{name} = {value}" in work.printed for name, value in drawn.items()):
            return guess
    return work.inside if student.answers_to(work.inside) else ""


def _kept(job: Job, content: object, compute: Callable[[], Any]) -> Any:
    """The result of running some code, from an earlier run if there was one.

    More time is worth another try only if a cell hung.
    """
    digest = hashlib.sha256(repr((content, mgcore.__version__)).encode()).hexdigest()
    path = job.out / ".progress" / f"{digest[:32]}.json"
    with suppress(OSError, ValueError, TypeError):
        seconds, result = json.loads(path.read_text(encoding="utf-8"))
        if seconds >= job.seconds or HUNG not in str(result):
            return result
    result = compute()
    with suppress(ValueError, OSError):  # twins that are marked at once write the same
        path.parent.mkdir(exist_ok=True)
        write_whole({path: json.dumps([job.seconds, result]).encode()})
    return result


def _mark(job: Job, record: Record, personal: NotebookNode, work: Work) -> None:
    found, about = find_answers(personal, work), personal.metadata.coursework
    if not found.code:
        raise GradingFailed("it has none of the handout's answer cells, and defines no answer")
    record.code, record.parameters = found.code, about["parameters"]
    record.drawn_for = about["student"]
    questions = (cell.id for cell in personal.cells if cell.id.startswith("written"))
    record.written = {name: found.written.get(name, "") for name in questions}
    record.shown, record.extras = found.shown, found.extras
    models = (personal, published(about.assignment))
    record.published = similar.equal_to_model(found.code | found.written, filter(None, models))
    record.notes += [f"{task}: {problem}" for task, problem in found.problems.items()]

    tests = without(personal, "question", "written", "rubric", "model")

    def run() -> list[object]:
        marks, errors = grade(tests, found.notebook, job.seconds)
        return [list(map(asdict, marks)), errors]

    content = (tests.cells, [cell.source for cell in found.notebook.cells], found.notebook.metadata)
    marks, errors = _kept(job, content, run)
    record.marks = [Mark(**mark) for mark in marks]
    record.notes += errors
