"""Takes the teacher's entries into a marking folder, and writes out all that follows from it."""

import hashlib
import re
from collections.abc import Sequence
from pathlib import Path

from nbformat import NotebookNode
from nbgrader.utils import is_grade

from book.coursework import entries, pages, uploads
from book.coursework.candidates import KEPT, UNMARKED, WAITING
from book.coursework.downloads import History
from book.coursework.folder import Folder, Task, read_folder
from book.coursework.marking import Job, mark_all
from book.coursework.record import Record
from book.coursework.results import Result, results_of
from book.coursework.roster import file_name
from book.coursework.tables import to_csv
from mgcore._support.files import write_whole


def tasks_of(source: NotebookNode) -> list[Task]:
    """The tasks in code, then the written ones."""
    texts, found, heading = {cell.id: cell.source for cell in source.cells}, [], source.cells[0]
    for cell in source.cells:
        if cell.cell_type == "markdown" and cell.source.startswith("## "):
            heading = cell
        written = bool(re.fullmatch(r"written\d+", cell.id))
        if written or is_grade(cell):
            title, _, text = heading.source.partition("\n")
            about, number = heading.metadata.get("coursework", {}), cell.id.removeprefix("written")
            found.append(
                Task(
                    name=cell.id,
                    title=title.lstrip("# "),
                    text=text.strip(),
                    points=cell.metadata.coursework.points
                    if written
                    else cell.metadata.nbgrader.points,
                    written=written,
                    reread=list(about.get("reread", [])),
                    rubric=texts.get(f"rubric{number}", ""),
                    model=texts.get(f"model{number}", ""),
                )
            )
    return sorted(found, key=lambda task: task.written)


def reopen(source: NotebookNode, out: Path) -> Folder | None:
    """What was marked in ``out`` before, if this source and the teacher's tables fit it."""
    folder, number = read_folder(out), source.metadata.coursework.assignment
    _check_grades(folder, out)
    if folder is None:
        return None
    if folder.assignment != number:
        raise ValueError(f"{out} holds assignment {folder.assignment}; choose another --out")
    if [(t.name, t.points) for t in folder.tasks] != [(t.name, t.points) for t in tasks_of(source)]:
        raise ValueError(
            f"{out} was marked with other tasks or other marks for them; give the same --sources, "
            "or choose another --out"
        )
    _take_tables(folder, out)
    return folder


def mark(
    job: Job, path: Path, history: History, column: str, site: str, out_of: float | None
) -> list[str]:
    """Take a download into the folder, and write the tables and the results so far."""
    records, brought = mark_all(job, path, history)
    # Read afresh, since the teacher may have gone on marking while the notebooks ran.
    folder, tasks, roster = read_folder(job.out), tasks_of(job.source), job.roster
    _check_grades(folder, job.out)
    if folder is None:
        number = job.source.metadata.coursework.assignment
        folder = Folder(number, site, column, roster, tasks, out_of)
        folder.take_run(records, history)
        said, _ = _take_tables(folder, job.out)
    else:
        said, _ = _take_tables(folder, job.out)
        folder.site, folder.column, folder.roster, folder.tasks = site, column, roster, tasks
        folder.out_of = out_of or folder.out_of
        before, scores = list(folder.records), _test_scores(folder)
        folder.take_run(records, history)
        said += _news(folder, brought, before, scores)
    return _publish(folder, job.out, with_tables=True) + said


def _news(
    folder: Folder, brought: list[Record], before: list[str], scores: dict[str, float]
) -> list[str]:
    """What this run has changed. It is only said, so that no file depends on the order of runs."""
    known = set(map(folder.twin, before))
    new = {r.student for key, r in folder.records.items() if key not in known and r.file}
    said = [f"New or changed work came from: {', '.join(sorted(new - {''})) or 'nobody'}."]
    files = {record.identity for record in brought}
    held = {
        key: r.student for key, r in folder.records.items() if r.student and r.identity in files
    }
    if others := {record.student for record in brought} - {"", *held.values()}:
        said.append(f"For {', '.join(sorted(others))}, a file from another download counts.")
    for key, student in held.items():
        keys = set(folder.keys_of(student))
        if not keys <= held.keys() and not keys & set(folder.chosen):
            said.append(f"Of the files of {student}, this download holds answer {key}.")
    said += [
        f"Warning: the tests now give {student} {score:g}, where they gave {scores[student]:g}. "
        "Is this her latest work?"
        for student, score in _test_scores(folder).items()
        if score < scores.get(student, 0)
    ]
    return said


def _test_scores(folder: Folder) -> dict[str, float]:
    records = [result.record for result in results_of(folder) if result.record.marks]
    return {record.student: sum(mark.score for mark in record.marks) for record in records}


def merge(out: Path, out_of: float | None = None) -> list[str]:
    """Take in ``written.csv`` and ``choices.csv``, and write the results again. No code runs."""
    folder = read_folder(out)
    _check_grades(folder, out)
    if folder is None:
        raise ValueError(f"{out} holds no usable records.json: run mark first")
    folder.out_of = out_of or folder.out_of
    said, lacking = _take_tables(folder, out)
    texts = [text for record in folder.records.values() for text in record.written.values()]
    folder.begun |= bool(texts) and not any(texts)  # there is nothing to read
    return _publish(folder, out, with_tables=lacking) + said


def _check_grades(folder: Folder | None, out: Path) -> None:
    grades = out / "grades.csv"
    if not grades.exists():
        return
    if folder is None:
        raise ValueError(
            f"{out} has a grades.csv but no records.json, like a folder of the first release. "
            "Its marks cannot be taken over, and would be replaced; choose another --out"
        )
    on_disk = hashlib.sha256(grades.read_bytes()).hexdigest()
    if on_disk not in folder.written_as:
        raise ValueError(
            f"{grades} has been edited, and would be replaced; move it away. To change a mark, "
            "enter it in written.csv"
        )
    folder.written_as = [on_disk]


def _take_tables(folder: Folder, out: Path) -> tuple[list[str], bool]:
    said, lacking = entries.take_marks(folder, out / "written.csv")
    entries.take_choices(folder, out / "choices.csv")
    marked = {task for (_, task), entry in folder.entries.items() if entry.score is not None}
    folder.begun |= any(task.written and task.name in marked for task in folder.tasks)
    for path in sorted(out.glob("written*")):
        if (
            path.suffix in (".csv", ".xlsx", ".xls", ".ods", ".numbers")
            and path.name != "written.csv"
        ):
            said.append(f"{path.name} was not read. If it holds marks, save it as written.csv.")
    return said, lacking


def _publish(folder: Folder, out: Path, with_tables: bool) -> list[str]:
    results = results_of(folder)
    said, grades = _summary(folder, results, out), _grades(folder, results)
    # The earlier hash stays valid, in case this stops between the two files.
    folder.written_as = [*folder.written_as[-1:], hashlib.sha256(grades).hexdigest()]
    # The records go first: they hold every entry, and they fit the old tables as well as the new.
    files = {"records.json": folder.to_json(), "grades.csv": grades}

    def page(result: Result, plain: bool = False) -> str:
        return pages.feedback_page(result, folder.tasks, folder.assignment, folder.site, plain)

    texts = {"class.html": pages.class_page(results, folder.tasks, folder.assignment)}
    students = [result for result in results if result.record.student]
    for result in students:
        name = f"feedback/{file_name(result.record.student)}"
        texts[f"{name}.html"] = page(result)
        texts[f"{name}.txt"] = pages.feedback_text(result, folder.assignment)
    choices = entries.choices_table(folder)
    if with_tables:
        files["written.csv"] = entries.marks_table(folder)
        for task in (task for task in folder.tasks if task.written):
            texts[f"{task.name}.html"] = pages.answers_page(task, folder)
    if choices and (with_tables or not (out / "choices.csv").exists()):
        files["choices.csv"] = choices

    final = [result for result in students if result.final]
    if folder.roster.platform:
        table, about = uploads.marks_upload(folder, final)
        files[f"upload-{folder.roster.platform}.csv"] = table
        said += about
    # A student whose file could not be marked learns the reason. All others wait for their mark.
    failed = [r for r in students if not (r.marks or r.record.marks or r.undecided)]
    enrolled = {student.id for student in folder.roster.students}
    ready = [r for r in final + failed if r.record.file and r.record.student in enrolled]
    files["feedback.zip"] = uploads.feedback_zip(ready, folder.roster.platform, page)
    said.append(f"feedback.zip has the feedback for {len(ready)} of {len(enrolled)} students.")

    files |= {name: text.encode(errors="replace") for name, text in texts.items()}
    (out / "feedback").mkdir(parents=True, exist_ok=True)
    write_whole({out / name: data for name, data in files.items()})
    if with_tables and not choices:
        (out / "choices.csv").unlink(missing_ok=True)
    return said


def _grades(folder: Folder, results: list[Result]) -> bytes:
    code, written = ([t for t in folder.tasks if t.written == kind] for kind in (False, True))
    header = [
        "student",
        "score",
        "out_of",
        *(task.name for task in code),
        "status",
        "notes",
        "file",
    ]
    rows: list[Sequence[object]] = [[*header, *(task.name for task in written), "similar"]]
    for result in results:
        record, marks = result.record, {mark.task: f"{mark.score:g}" for mark in result.marks}
        total = [f"{result.score:g}", f"{result.out_of:g}"]
        if not marks:
            total = ["", f"{sum(task.points for task in code):g}"]
        notes = record.for_teacher
        notes += [f"{task} changed after it was marked" for task in result.changed]
        if marks and not result.final:
            only_written = all(task in record.written for task in result.waiting)
            notes.append(f"{'its written answer' if only_written else 'a task'} awaits a mark")
        about = ["marked" if marks else "not marked", "; ".join(notes), record.file]
        scores = [[marks.get(task.name, "") for task in kind] for kind in (code, written)]
        similar = "; ".join(result.similar)
        rows.append([record.student, *total, *scores[0], *about, *scores[1], similar])
    return to_csv(rows)


def _summary(folder: Folder, results: list[Result], out: Path) -> list[str]:
    def names(chosen: list[Result]) -> str:
        shown = [result.record.student or result.record.file for result in chosen]
        return ", ".join(shown[:8]) + f" and {len(shown) - 8} more" * (len(shown) > 8)

    marked = [result for result in results if result.marks]
    said = [f"Marked {len(marked)} of {len(results)} rows; see {out / 'grades.csv'} and class.html"]
    said += [
        f"{task} of {result.record.student} changed after you marked it. Mark it again in written.csv."
        for result in results
        for task in result.changed
    ]
    if waiting := [result for result in marked if result.waiting]:
        effect = "They are left out of the upload"
        if not folder.begun:
            effect = "The marks so far are for code alone"
        said.append(
            f"Answers of {names(waiting)} await you: fill in written.csv, then merge. {effect}."
        )
    if undecided := [result for result in results if result.undecided]:
        said.append(f"For {names(undecided)} a choice is needed: fill in choices.csv, then merge.")
    unmarked = [r for r in results if r.record.file and not (r.marks or r.undecided)]
    if failed := [result for result in unmarked if result.record.student]:
        said.append(f"The files of {names(failed)} could not be marked; the notes say why.")
    if stray := [result.record for result in unmarked if not result.record.student]:
        said.append(
            f"Files that belong to nobody: {len(stray)}, such as {stray[0].file} "
            f"({'; '.join(stray[0].for_teacher)})."
        )
    for result in results:
        record = result.record
        if record.student and any(WAITING in remark for remark in record.remarks):
            said.append(f"A file of {record.student} is waiting: mark its download again.")
    kept = [r for r in marked if any(n.startswith((KEPT, UNMARKED)) for n in r.record.for_teacher)]
    if kept:
        said.append(f"For {names(kept)} earlier work was kept; the notes say why.")
    if alike := [result for result in results if result.similar]:
        said.append(
            f"The work of {names(alike)} equals another's or the published solution; "
            "see the column 'similar'."
        )
    return said
