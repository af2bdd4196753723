"""A second download, a locked file or an odd name never changes a mark in silence."""

import os
import shutil
import zipfile
from datetime import datetime
from pathlib import Path

import pytest

from book.coursework.__main__ import main
from book.coursework.handouts import SOURCES
from tests.coursework.course import KEY, enter, table, work, wrong

CANVAS = "Student,ID,SIS User ID,Section,Assignment 2 (7)\nPoints Possible,,,,14\nA,501,aa,=1+1,\n"


@pytest.mark.parametrize(
    ("roster", "first", "second"),
    [("aa", "aa.ipynb", "aa.ipynb"), (CANVAS, "a_501_9001_x.ipynb", "a_501_9002_x.ipynb")],
)
def test_the_older_download_again_leaves_the_later_work(run, capsys, roster, first, second):
    before = datetime(2026, 1, 1)
    run(roster, {first: wrong()}, date=before)
    run(roster, {second: work()})
    for _ in range(2):
        capsys.readouterr()
        row = run(roster, {first: wrong()}, date=before)["aa"]
        assert (row["score"], row["notes"]) == ("10", "")
        said = capsys.readouterr().out
        assert "work came from: nobody" in said and "For aa, a file from another download" in said


def test_canvas_tells_an_older_download_that_was_never_marked(run):
    run(CANVAS, {"a_501_9002_x.ipynb": work()})
    assert run(CANVAS, {"a_501_9001_x.ipynb": wrong()})["aa"]["score"] == "10"
    assert run(CANVAS, {"a_501_9003_x.ipynb": wrong()})["aa"]["score"] == "8"


def test_a_mark_that_falls_is_named(run, capsys):
    run("aa", {"aa.ipynb": work()})
    assert run("aa", {"aa.ipynb": wrong()})["aa"]["score"] == "8"
    assert "now give aa 8, where they gave 10" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["bb.ipynb", "homework.ipynb"])
def test_a_file_from_before_she_was_on_the_roster_is_marked_once_she_is(run, name):
    assert run("aa\ncc", {"aa.ipynb": work(), name: work("bb")})[""]["file"] == name
    rows = run("aa\nbb\ncc", {"cc.ipynb": work("cc")})
    assert rows["bb"]["score"] == "10" and "" not in rows


def test_a_student_reads_why_her_later_file_did_not_count_but_no_advice_to_the_teacher(run, capsys):
    run("aa", {"aa.ipynb": wrong()})
    row = run("aa", {"aa-2.ipynb": work(key="last year's")})["aa"]
    assert row["score"] == "8" and "course key" in row["notes"]
    assert "For aa earlier work was kept" in capsys.readouterr().out
    hers = Path("out/feedback/aa.txt").read_text("utf-8")
    assert "aa-2.ipynb, could not be marked: its parameters" in hers and "course key" not in hers


def test_every_path_may_start_with_a_tilde(run, tmp_path, monkeypatch, capsys):
    run("aa", {"aa.ipynb": work()})
    shutil.copytree(SOURCES, "own")
    Path("clone").mkdir()
    monkeypatch.chdir("clone")
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    common = ["--key", KEY, "--assignment", "2", "--roster", "~/r.csv", "--sources", "~/own"]
    assert main(["handouts", *common, "--out", "~/handouts"]) == 0
    assert main(["mark", "~/s.zip", *common, "--out", "~/marks"]) == 0
    assert main(["merge", "--out=~/marks"]) == 0
    assert main(["practice", "~/r.csv"]) == 1 and "not one of" in capsys.readouterr().err
    assert (tmp_path / "marks/grades.csv").exists() and not list(Path().iterdir())
    # Marks that an earlier release has put there are not passed over.
    Path("~/old").mkdir(parents=True)
    with pytest.raises(SystemExit):
        main(["mark", "~/s.zip", *common, "--out", "~/old"])
    assert "a folder called ~" in capsys.readouterr().err


@pytest.mark.parametrize("locked", ["grades.csv", "feedback.zip", "aa.txt"])
def test_a_file_that_is_open_elsewhere_is_named_and_nothing_changes(run, capsys, locked):
    def contents():
        return {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()}

    def as_on_windows(source, target, real=os.replace):
        if Path(target).name == locked:
            raise PermissionError(13, "Access is denied")
        real(source, target)

    run("aa", {"aa.ipynb": work(essay="Yes.")})
    for mark in (2, 3):
        enter("aa", "written1", mark)
        before = contents()
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(os, "replace", as_on_windows)
            run.merge(status=1)
        said = capsys.readouterr().err
        assert locked in said and "close it" in said and contents() == before
    assert run.merge()["aa"]["score"] == "13"


def test_no_file_bears_the_name_of_a_windows_device(run):
    students = ["con", "NUL", "aux.b", "com1", "conny"]
    run("\n".join(students), {f"work-{s}.ipynb": work(s) for s in students})
    assert main(["handouts", "--key", KEY, "--out", "h", "--roster", "r.csv"]) == 0
    names = [p.name for p in Path().rglob("*")] + zipfile.ZipFile("out/feedback.zip").namelist()
    assert not {name.split(".")[0].lower() for name in names} & {"con", "nul", "aux", "com1"}
    assert {"(con).html", "conny.html"} <= set(names)


@pytest.mark.parametrize("name", ["anon_Ab3xZ_9001_501_2_x.ipynb", "LATE_anon_12345_9001_x.ipynb"])
def test_anonymous_grading_on_canvas_is_refused_with_that_cause(run, capsys, name):
    run(CANVAS, {name: work()}, status=1)
    assert "anonymous grading" in capsys.readouterr().err and not run.graded


def test_a_section_like_a_formula_stays_text(run):
    run(CANVAS, {"a_501_9001_x.ipynb": work()})
    assert table("out/upload-canvas.csv")[-1]["Section"] == "'=1+1"
