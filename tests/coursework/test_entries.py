"""A mark belongs to a student and an answer, and the teacher has the last word."""

import random
import shutil
from functools import cache
from pathlib import Path

import nbformat
import pytest

from tests.coursework.course import cell, enter, save_table, table, work, wrong

CANVAS = "Student,ID,SIS User ID,Section,Assignment 2 (7)\nPoints Possible,,,,14\n"


@cache
def essay(student, text=None):
    return nbformat.writes(work(student, essay=text or f"By {student}."))


def essays(*students):
    return {f"{student}.ipynb": essay(student) for student in students}


def row_of(student, task="written1"):
    return next(r for r in table("out/written.csv") if (r["student"], r["task"]) == (student, task))


def feedback(student):
    return Path(f"out/feedback/{student}.html").read_text("utf-8")


def test_a_student_who_enrols_late_moves_nobodys_mark(run):
    run("bb\ncc", essays("bb", "cc"))
    enter("bb", "written1", 1, "For bb.")
    enter("cc", "written1", 3, "- for cc")
    shutil.move("out/written.csv", "aside.csv")
    run("aa\nbb\ncc", essays("aa", "bb", "cc"))
    shutil.move("aside.csv", "out/written.csv")
    assert [row["written1"] for row in run.merge().values()] == ["", "1", "3"]
    assert "For bb." in feedback("bb") and "For bb." not in feedback("aa")
    assert row_of("aa")["mark"] == "" and row_of("cc")["comment"] == "'- for cc"
    run.merge()
    assert "Comment: - for cc" in feedback("cc") and len(run.graded) == 3


def test_an_answer_that_changed_is_named_and_waits_for_a_new_mark(run, capsys):
    roster = CANVAS + "A,1,aa,X,\nB,2,bb,X,\n"
    run(roster, essays("aa", "bb"))
    enter("aa", "written1", 1, "Too short.")
    enter("bb", "written1", 2)
    # Only aa's text is new. The marks were never merged.
    rows = run(roster, {"aa.ipynb": essay("aa", "More."), "bb.ipynb": wrong("bb", essay="By bb.")})
    said = capsys.readouterr().out
    assert "written1 of aa changed after you marked it" in said and "came from: aa, bb." in said
    assert (rows["aa"]["written1"], rows["bb"]["score"]) == ("", "10")
    assert "1, “Too short.”" in row_of("aa")["note"] and "Too short" not in feedback("aa")
    assert [row["ID"] for row in table("out/upload-canvas.csv")] == ["", "2"]
    enter("aa", "written1", 4)
    assert run.merge()["aa"]["score"] == "14" and "changed after" not in capsys.readouterr().out


def test_a_new_picture_is_a_new_answer(run, capsys):
    for picture in ("AAAA", "BBBB"):
        notebook = work(essay="![](attachment:a.png)")
        cell(notebook, "written1").attachments = {"a.png": {"image/png": picture}}
        run("aa", {"aa.ipynb": notebook})
        enter("aa", "written1", 1)
    assert capsys.readouterr().out.count("changed after") == 1


def test_a_download_of_the_late_work_alone_takes_nothing_away(run):
    run("aa\nbb\ncc\ndd", essays("aa", "cc", "dd"))
    for student in ("aa", "cc", "dd"):
        enter(student, "written1", 3)
    rows = run("aa\nbb\ncc", essays("bb") | {"cc.ipynb": "{ broken"})
    assert [row["score"] for row in rows.values()] == ["13", "10", "13", "13"]
    assert "could not be marked" in rows["cc"]["notes"]
    assert "no longer on the roster" in rows["dd"]["notes"]


def test_a_student_keeps_her_marks_when_she_is_given_another_id(run):
    files = {"a_1_9_x.ipynb": essay("1")}
    run(CANVAS + "A,1,,X,\n", files)
    enter("1", "written1", 3)
    assert list(run(CANVAS + "A,1,s77,X,\n", files)) == ["1"]
    assert list(table("out/upload-canvas.csv")[1].values()) == ["A", "1", "s77", "X", "13"]


def test_no_entry_is_dropped_in_silence(run, capsys):
    run("aa\nbb", essays("aa", "bb"))
    enter("aa", "written1", 1, "Mine.")
    enter("bb", "written1", 2)
    save_table("out/written.csv", [row | {"seen by": "TA"} for row in table("out/written.csv")])
    run.merge()
    Path("out/written.csv").unlink()
    assert run.merge()["aa"]["written1"] == "1" and "They count" in capsys.readouterr().out
    assert row_of("aa")["seen by"] == "TA"
    enter("aa", "written1", "")
    assert run.merge()["aa"]["written1"] == "" and "had 1, “Mine.”" in capsys.readouterr().out
    run("aa\nbb", essays("aa", "bb"))
    assert "Mine." in row_of("aa")["note"]
    Path("out/written.xlsx").touch()
    assert run.merge() and "written.xlsx was not read" in capsys.readouterr().out


def test_a_choice_holds_until_a_further_file_comes(run):
    files = {"aa/1.ipynb": wrong(), "aa/2.ipynb": work()}
    run("aa", files)
    first, second = table("out/choices.csv")
    save_table("out/choices.csv", [first | {"counts": "x"}, second])
    assert run("aa\nbb", files | essays("bb"))["aa"]["score"] == "8"
    shutil.copy("out/choices.csv", "aside.csv")
    assert "choice is needed" in run("aa", files | {"aa/3.ipynb": essay("aa")})["aa"]["notes"]
    shutil.copy("aside.csv", "out/choices.csv")
    assert "choice is needed" in run.merge()["aa"]["notes"]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("{aa},bb,written1,4,3,", "belongs to aa, and not to 'bb'"),
        ("2,aa,written1,4,3,", "belongs to bb"),
        ("k0123456789,aa,written1,4,3,", "another folder"),
        (",zz,written1,4,3,", "'zz' has 0 answers"),
        ("{aa},aa,written7,4,3,", "no task 'written7'"),
        ("{aa},aa,task1,2,3,", "from 0 to 2"),
        ("{aa},aa,written1,4,3,5", "is the mark 3.5"),
        ("{aa},aa,written1,4,3,good, but short", "needs quotes"),
        ("{aa},aa,written1,4,3,\n1,aa,written1,4,2,", "listed twice"),
        ('{aa},aa,written1,4,3,"good\n2,bb,written1,4,2,', "never closed"),
        ('{aa},aa,written1,4,3,"good\n2,bb,written1,4,2,fine"', "never closed"),
    ],
)
def test_a_table_that_does_not_fit_is_refused_and_nothing_changes(run, capsys, lines, message):
    run("aa\nbb", essays("aa", "bb"))
    text = "answer,student,task,out_of,mark,comment\n" + lines.format(aa=row_of("aa")["answer"])
    Path("out/written.csv").write_text(text)
    before = {path: path.read_bytes() for path in Path("out").glob("*.*") if path.is_file()}
    for command in (run.merge, lambda status: run("aa\nbb\ncc", essays("cc"), status=status)):
        command(status=1)
        error = capsys.readouterr().err
        assert message in error and "written.csv, line" in error
    assert all(path.read_bytes() == data for path, data in before.items()) and len(run.graded) == 2


def test_a_comment_may_have_lines_commas_and_quotes(run):
    run("aa\n123456789012", essays("aa", "123456789012"))
    comment = 'Good "start".\nYou need α, the phase, a reason, a number, a plot, a unit, and more.'
    enter("aa", "written1", "3,5", comment)
    enter("123456789012", "written1", 1)
    path = Path("out/written.csv")
    path.write_text(path.read_text("utf-8").replace(",123456789012,", ",1.23457E+11,"), "utf-16")
    assert [row["written1"] for row in run.merge().values()] == ["1", "3.5"]
    assert comment in Path("out/feedback/aa.txt").read_text("utf-8")


def test_the_teacher_overrides_any_task(run, capsys):
    roster = CANVAS + "A,1,aa,X,\nB,2,bb,X,\nC,3,cc,X,\n"
    run(roster, {"aa.ipynb": wrong(essay="Yes."), "bb.pdf": "on paper"})
    assert row_of("aa", "task1")["automatic"] == "0"
    enter("aa", "task1", 1.5, "Only a sign.")
    enter("aa", "task2", 0, "Copied.")
    enter("aa", "written1", 4)
    marks = {"task1": 2, "task2": 1, "task3": 1, "task4": 1, "written1": 1}
    added = [{"student": s, "task": t, "mark": m} for s in ("bb", "cc") for t, m in marks.items()]
    save_table("out/written.csv", table("out/written.csv") + added[:-1])
    rows = run.merge()
    assert (rows["aa"]["task1"], rows["aa"]["task2"], rows["bb"]["score"]) == ("1.5", "0", "6")
    assert [row["Assignment 2 (7)"] for row in table("out/upload-canvas.csv")] == [
        "14",
        "10.5",
        "6",
    ]
    page = feedback("aa")
    assert "10.5 of 14" in page and "Only a sign." in page and "The tests gave 0." in page
    # The override was for code that she has now mended.
    rows = run(roster, {"aa.ipynb": work(essay="Yes.")})
    assert "task1 of aa changed" in capsys.readouterr().out and rows["aa"]["task2"] == "0"
    assert [row["ID"] for row in table("out/upload-canvas.csv")] == ["", "2"]


def test_a_folder_takes_one_assignment_only(run, capsys):
    run("aa", essays("aa"))
    assert run("aa", {}, "--assignment", 1, status=1)
    assert "holds assignment 2" in capsys.readouterr().err


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 4))]
)
def test_each_mark_stays_with_its_student_whatever_the_order_of_events(run, seed):
    rng, students = random.Random(seed), ["007", "08", "aa", "Bb", "s1"]
    enrolled, handed_in, seen, given = ["aa"], {"aa": 0}, {}, {}

    def mark():
        sent = [s for s in handed_in if seen.get(s) != handed_in[s] or rng.random() < 0.5]
        files = {f"{s}.ipynb": essay(s, f"Draft {handed_in[s]} of {s}.") for s in sent}
        seen.update(handed_in)
        return run("\n".join(rng.sample(enrolled, len(enrolled))), files)

    def check(rows):
        for student, draft in seen.items():
            score = given.get((student, draft), "")
            assert rows[student]["written1"] == score
            said = Path(f"out/feedback/{student}.txt").read_text("utf-8")
            assert said.count("To ") == said.count(f"To {student} on {draft}.") == bool(score)

    check(mark())
    for event in rng.choices(["enrol", "submit", "mark", "enter", "sort", "merge", "stale"], k=40):
        if event == "enrol":
            enrolled = list(dict.fromkeys([*enrolled, rng.choice(students)]))
        elif event == "submit":
            student = rng.choice(enrolled)
            handed_in[student] = handed_in.get(student, 0) + rng.randrange(2)
        elif event == "enter":
            student, draft = rng.choice(sorted(seen.items()))
            given[student, draft] = f"{rng.randrange(9) / 2:g}"
            name = row_of_either(student)
            enter(name, "written1", given[student, draft], f"To {student} on {draft}.")
        elif event == "sort":  # and saved by a spreadsheet
            rows = [r | {"student": r["student"].lstrip("0")} for r in table("out/written.csv")]
            save_table("out/written.csv", rng.sample(rows, len(rows)))
        elif event == "stale":  # the table was open during marking, and is saved afterwards
            before = Path("out/written.csv").read_bytes()
            mark()
            Path("out/written.csv").write_bytes(before)
            check(run.merge())
            mark()
        else:
            check(mark() if event == "mark" else run.merge())
    check(mark())


def row_of_either(student):
    """Her ID as the table has it now."""
    names = {row["student"] for row in table("out/written.csv")}
    return student if student in names else student.lstrip("0")
