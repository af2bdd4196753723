"""A student with no teacher marks her own practice assignment."""

import tempfile
from pathlib import Path

from book.coursework import pages
from book.coursework.answers import read_work
from book.coursework.folder import Folder
from book.coursework.gradebook import tasks_of
from book.coursework.handouts import PRACTICE_KEY, SOURCES, read_source
from book.coursework.marking import mark_all
from book.coursework.results import results_of
from book.coursework.roster import Roster, Student
from mgcore._support.files import write_whole

_SECONDS = 120  # for each cell


def mark_own(notebook: Path) -> list[str]:
    """Run the hidden tests, and write a page beside the notebook. Returns what to say."""
    data = notebook.read_bytes()
    work = read_work(data)
    if work is None or "assignment" not in work.stamp:
        raise ValueError(f"{notebook} is not one of the book's assignments")
    number = work.stamp["assignment"]
    source = read_source(SOURCES, number)
    roster = Roster("", [], [], [Student("you", {"id": work.stamp.get("typed") or "you"}, "", 0)])
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "you.ipynb").write_bytes(data)
        progress = Path(scratch, ".progress")
        (record,) = mark_all(source, roster, PRACTICE_KEY, Path(scratch), _SECONDS, progress)
    if not record.marks:
        raise ValueError(f"{notebook} could not be marked: {'; '.join(record.notes)}")

    folder = Folder(number, "", "", roster, tasks_of(source))
    folder.set_records([record])
    (result,) = results_of(folder)
    page = notebook.with_name(f"{notebook.stem}-marked.html")
    write_whole({page: pages.practice_page(result, folder.tasks, number).encode(errors="replace")})
    said = [f"{m.task}: {m.score:g} of {m.points:g}. {m.comment}".rstrip() for m in result.marks]
    return [
        *said,
        f"Your code earns {result.score:g} of {result.out_of:g}.",
        f"Open {page} to compare your written answers with the rubric and a model answer.",
    ]
