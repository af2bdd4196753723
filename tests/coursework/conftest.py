from datetime import datetime, timedelta

import pytest
from nbgrader.utils import is_grade

from book.coursework import marking
from book.coursework.__main__ import main
from book.coursework.grader import Mark
from tests.coursework.course import HOSTILE, KEY, table, zipped


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Marks a zip into ``out`` with no kernel: the word "wrong" costs task 1, and calls are counted.

    Each zip is a day newer than the one before, unless it is given a ``date``.
    """

    def grade(source, submission, seconds):
        run.graded.append(source.metadata.coursework["parameters"])
        if len(run.graded) == run.stop_at:
            raise KeyboardInterrupt
        points = {c.id: c.metadata.nbgrader.points for c in source.cells if is_grade(c)}
        marks = [Mark(task, most, most, "") for task, most in points.items()]
        if any("wrong()" in cell.source for cell in submission.cells):
            marks[0] = Mark("task1", 0, points["task1"], HOSTILE)
        return marks, []

    def rows(status):
        return status or {row["student"]: row for row in table("out/grades.csv")}

    def run(roster, files, *options, status=0, date=...):
        run.today += timedelta(days=1)
        (tmp_path / "r.csv").write_text(roster, encoding="utf-16" if "\t" in roster else "utf-8")
        (tmp_path / "s.zip").write_bytes(zipped(files, run.today if date is ... else date))
        command = ["mark", "s.zip", "--assignment", "2", "--roster", "r.csv", "--key", KEY]
        command += ["--out", "out", "--site", "https://example.org/b", *map(str, options)]
        assert main(command) == status
        return rows(status)

    def merge(*options, status=0):
        assert main(["merge", "--out", "out", *options]) == status
        return rows(status)

    run.graded, run.stop_at, run.merge = [], None, merge
    run.today = datetime(2026, 3, 1)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    monkeypatch.setattr(marking, "grade", grade)
    return run
