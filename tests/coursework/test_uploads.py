"""Uploads do no harm and feedback gets home, by the rules in Canvas's and Moodle's own source."""

import re
import zipfile
from pathlib import Path

import nbformat
import pytest

from book.coursework.roster import read_roster
from tests.coursework.course import enter, table, work, zipped

CANVAS = (
    "LastName,FirstName,ID,SIS User ID,SIS Login ID,Root Account,Section,Assignment 2 (7)\n"
    '    Points Possible,,,,,,,"1,000.00"\n'
    "One,=A,501,aa,a,x.org,X,EX\nTwo,B,502,bb,b,x.org,X,\nThree,C,503,cc,c,x.org,X,5\n"
)
WORKSHEET = (
    'Identifier,"Full name","Email address",Status,Grade,"Maximum Grade","Last modified (grade)","Feedback comments"\n'
    '"Participant 12","Ann One",aa@example.org,Submitted,,100.00,-,"- agreed,\n+1 day"\n'
    '"Participant 13","Bo Twö",bb@example.org,Submitted,,100.00,-,\n'
)
GRADEBOOK = (
    '"First name","Last name","ID number","Email address","Assignment: Assignment 2 (Real)",'
    '"Assignment: Assignment 2 (Percentage)","Last downloaded from this course"\n'
    "Ann,One,aa,aa@example.org,-,-,1790000000\nBo,Twö,,bb@example.org,-,-,1790000000\n"
)
ANN, BO = "Ann One_12_assignsubmission_file/a.ipynb", "Bo Twö_13_assignsubmission_file_b.ipynb"


def returned():
    with zipfile.ZipFile("out/feedback.zip") as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_canvas_gets_only_final_marks_and_feedback_under_the_students_file(run, capsys):
    names = "onea_LATE_501_91_my_2_1.ipynb", "twob_502_92_x.ipynb", "threec_503_93_x.zip"
    files = [work("aa", essay="$5"), work("bb", essay="B"), zipped({"x.ipynb": work("cc")})]
    run(CANVAS, dict(zip(names, files, strict=True)))
    enter("aa", "written1", 0.5, "Für dich")
    run.merge()
    assert (
        "replaces other marks that the export holds for aa (EX), cc (5)" in capsys.readouterr().out
    )
    assert Path("out/upload-canvas.csv").read_text("utf-8").splitlines() == [
        CANVAS.split("\n")[0],
        'Points Possible,,,,,,,"1,000.00"',
        "One,'=A,501,aa,a,x.org,X,750",
        "Three,C,503,cc,c,x.org,X,714.29",
    ]
    # Canvas takes the first two numbers for the student and her file, whose name the reply gets.
    feedback = returned()
    numbers = [[part for part in name.split("_") if part.isdigit()][:2] for name in feedback]
    assert numbers == [["501", "91"], ["503", "93"]]
    text = nbformat.reads(feedback[names[0]].decode(), 4).cells[0].source
    assert "Für dich" in text and "10.5 of 14" in text and not re.search("[$\n]", text)
    assert feedback[names[2]].startswith(b"PK")


def test_a_worksheet_keeps_its_comments_and_blames_nobody_for_her_id(run):
    run(WORKSHEET, {ANN: work("s1001"), BO: work("12")})
    rows = run.merge()
    assert [row["notes"] for row in rows.values()] == ["", ""]
    upload = table("out/upload-moodle-worksheet.csv")
    assert (upload[0]["Grade"], upload[0]["Feedback comments"]) == ("71.43", "- agreed,\n+1 day")
    for (name, page), number, student in zip(returned().items(), (12, 13), rows, strict=True):
        assert name.split("_", 4)[1:] == [str(number), "assignsubmission", "file", "feedback.html"]
        assert student in page.decode()


def test_the_zeros_that_moodles_import_may_skip_are_listed(run, capsys):
    run(WORKSHEET, {ANN: work("aa"), BO: work("bb")})
    assert "mark of 0" not in capsys.readouterr().out
    for task in ("task1", "task2", "task3", "task4"):
        enter("bb@example.org", task, 0)
    run.merge()
    (line,) = (line for line in capsys.readouterr().out.splitlines() if "mark of 0" in line)
    assert line.endswith(": Bo Twö (bb@example.org).")


@pytest.mark.parametrize(
    ("header", "title"),
    [
        ('ID,"Vollständiger Name",E-Mail-Adresse,Status,Bewertung,Bestwertung,Geändert', "Teilnehmer/in"),
        ('Identifiant,"Nom complet",Courriel,Statut,Note,"Note maximale",Modification', "Participant\u00a0"),
    ],
)  # fmt: skip
def test_a_worksheet_in_another_language_is_read(run, header, title):
    run(f'{header}\n{title}12,"Ann One",aa@example.org,ok,,"100,00",-\n', {ANN: work()})
    run.merge()
    (row,) = table("out/upload-moodle-worksheet.csv")
    assert list(row.values()) == [f"{title}12", "Ann One", "aa@example.org", "ok", "71,43", "100,00", "-"]  # fmt: skip


def test_moodles_gradebook_asks_for_its_maximum_and_keeps_its_guard(run, capsys):
    files = {ANN: work("aa"), BO: work("bb")}
    run(GRADEBOOK, files)
    run.merge()
    assert "states no maximum, so the marks are out of 14" in capsys.readouterr().out
    run.merge("--out-of", "70")
    run(GRADEBOOK, files)
    assert "states no maximum" not in capsys.readouterr().out
    # Matched by an ID number that he lacks, Bo's mark would go to Ann.
    assert table("out/upload-moodle.csv")[1] == {
        "First name": "Bo",
        "Last name": "Twö",
        "Email address": "bb@example.org",
        "Assignment: Assignment 2 (Real)": "50",
        "Last downloaded from this course": "1790000000",
    }


def test_a_maximum_that_is_no_number_or_contradicts_the_export_is_refused(run, capsys):
    run(WORKSHEET.replace("100.00", "n/a"), {ANN: work()}, status=1)
    assert "'n/a' as the maximum" in capsys.readouterr().err and not run.graded
    run(WORKSHEET, {ANN: work()})
    assert run.merge("--out-of", "20", status=1) and "is 100.00" in capsys.readouterr().err


@pytest.mark.parametrize("roster", [WORKSHEET, GRADEBOOK])
@pytest.mark.parametrize("group", ["Team Blue_12", "Ann_12", "Default group"])
def test_a_groups_number_is_not_taken_for_a_participants(run, capsys, roster, group):
    rows = run(roster, {f"{group}_assignsubmission_file/x.ipynb": work("aa")})
    assert not run.graded and "Moodle group" in rows[""]["notes"] and not returned()
    assert "group submissions cannot be marked" in capsys.readouterr().out


def test_a_group_assignment_is_refused(run, capsys):
    roster = WORKSHEET.replace("Status,", "Group,").replace("Submitted", "Team Blue")
    run(roster, {"Team Blue_12_assignsubmission_file/x.ipynb": work()}, status=1)
    assert "is a Moodle group" in capsys.readouterr().err and not Path("out").exists()


def test_an_export_with_no_mark_in_it_yet_is_read(tmp_path):
    (tmp_path / "r.csv").write_text(
        "OrgDefinedId,Last Name,First Name,Assignment 1 Points Grade <Numeric MaxPoints:14 Weight:10>,End-of-Line Indicator\n"
        "#s1,One,Ann,,#\n"
    )
    roster = read_roster(tmp_path / "r.csv")
    assert (roster.platform, roster.students[0].id) == ("brightspace", "s1")
