"""A student with no teacher marks her own practice assignment."""

import tempfile
from pathlib import Path

from book.coursework import archives, pages
from book.coursework.answers import read_work
from book.coursework.downloads import History
from book.coursework.folder import Folder
from book.coursework.gradebook import tasks_of
from book.coursework.handouts import (
    PRACTICE_KEY,
    SOURCES,
    as_handed_out,
    course_tag,
    published,
    read_source,
)
from book.coursework.marking import Job, mark_all
from book.coursework.results import results_of
from book.coursework.roster import Roster, Student
from mgcore._support.files import write_whole

_SECONDS = 120  # for each cell


def mark_own(notebook: Path) -> list[str]:
    """Run the hidden tests, and write a page beside the notebook. Returns what to say."""
    data = archives.read_file(notebook.resolve()) if notebook.exists() else "there is no such file"
    if isinstance(data, str):
        raise ValueError(f"{notebook}: {data}")
    work = read_work(data)
    number = work and work.stamp.get("assignment")
    if work is None or not isinstance(number, int) or published(number) is None:
        raise ValueError(f"{notebook} is not one of the book's assignments")
    if "student" in work.stamp or work.stamp.get("tag") not in (None, course_tag(PRACTICE_KEY)):
        raise ValueError(
            f"{notebook} is a teacher's handout, which only her course key can mark. Copy your "
            f"answers into book/practice/assignment-{number}.ipynb, and mark that"
        )
    source = read_source(SOURCES, number)
    if as_handed_out(source, work.edition, work.texts)[1]:
        raise ValueError(
            f"{notebook} is another version of the assignment than this copy of the book has. Copy "
            f"your answers into book/practice/assignment-{number}.ipynb, and mark that"
        )
    roster = Roster("", [], [], [Student("you", {}, "", 0)])
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "you.ipynb").write_bytes(data)
        job = Job(source, roster, PRACTICE_KEY, _SECONDS, Path(scratch, ".out"))
        (record,), _ = mark_all(job, Path(scratch), History())
    if not record.marks:
        raise ValueError(f"{notebook} could not be marked: {'; '.join(record.notes)}")

    folder = Folder(number, "", "", roster, tasks_of(source))
    folder.set_records([record])
    (result,) = results_of(folder)
    page = notebook.with_name(f"{notebook.stem}-marked.html")
    write_whole({page: pages.practice_page(result, folder.tasks, number).encode(errors="replace")})
    said = [f"{m.task}: {m.score:g} of {m.points:g}. {m.comment}".rstrip() for m in result.marks]
    return [
        f"Your parameters were drawn for the ID “{record.drawn_for}”.",
        *said,
        f"Your code earns {result.score:g} of {result.out_of:g}.",
        f"Open {page} to compare your written answers with the rubric and a model answer.",
    ]
