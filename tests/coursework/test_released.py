"""What the releases handed out and stored still works. The files were written by their code."""

import json
import shutil
from datetime import datetime
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup

from book.coursework import marking
from book.coursework.__main__ import _parser
from book.coursework.answers import find_answers, read_work
from book.coursework.editions import earlier, shared_change
from book.coursework.handouts import (
    SOURCES,
    as_handed_out,
    class_source,
    course_tag,
    edition_of,
    handout,
    parameters,
    personal_source,
    read_source,
)
from tests.coursework.course import (
    KEY,
    RELEASED,
    cell,
    enter,
    handout_2,
    mark,
    solved,
    stripped,
    table,
    work,
    wrong,
)
from tests.released import surface


@pytest.mark.parametrize("record", sorted(RELEASED.glob("surface-*.json")), ids=lambda p: p.stem)
def test_released_flags_remain(record):
    surface.assert_flags_remain(record, _parser(), "coursework")


def test_a_handout_of_format_1_is_still_marked(tmp_path):
    """With the answers that earned full marks when it was handed out."""
    (row,) = mark(
        tmp_path, 4, ["ann"], {"ann.ipynb": (RELEASED / "handout-1.json").read_text("utf-8")}
    )
    assert (row["score"], row["out_of"], row["notes"]) == ("10", "10", "")


@pytest.mark.parametrize("number", range(1, 6))
def test_a_handout_of_format_2_has_the_same_parameters_and_a_blank_written_answer(number):
    then = json.loads((RELEASED / "handout-2/parameters.json").read_text())[str(number)]
    texts = [cell.source for cell in handout_2(number).cells]
    source, misfit = as_handed_out(read_source(SOURCES, number), "", texts)
    assert not misfit
    assert parameters(source, "ann", course_tag(KEY)) == then["class"]
    assert parameters(source, "ann", KEY) == then["personal"]
    for save in (nbformat.writes, stripped):
        saved = read_work(save(handout_2(number)).encode())
        assert find_answers(personal_source(source, "ann", KEY), saved).written == {}
    assert not shared_change([{c.id: c.source for c in handout_2(number).cells}] * 2, source)


@pytest.fixture
def folder_1(run):
    shutil.copytree(RELEASED / "marking-1", "out")
    return table("out/grades.csv")


def test_a_folder_of_version_1_merges_to_the_same_grades(run, folder_1):
    written = Path("out/written.csv").read_bytes()
    for _ in range(2):
        for new, old in zip(run.merge().values(), folder_1, strict=True):
            assert {heading: new[heading] for heading in old} == old
    assert Path("out/written.csv").read_bytes() == written
    assert "Good, but short." in Path("out/feedback/007.html").read_text("utf-8")
    enter("s1005", "written1", 1)
    assert run.merge()["s1005"]["score"] == "11"


def test_a_folder_of_version_1_takes_in_late_work(run, folder_1, capsys):
    def submission(student, essay):
        notebook = handout_2(2)
        cell(notebook, "identity").source = f'STUDENT_ID = "{student}"'
        cell(notebook, "written1").source = essay
        return notebook

    roster = Path("out/roster.csv").read_text("utf-8") + '"Example, F",506,001,ff,X,\n'
    files = {
        "examplef_506_9007_work.ipynb": submission("001", "Late."),
        "examplea_501_9001_work.ipynb": submission("007", "Answer of 007."),
        "exampleb_502_9008_third.ipynb": submission("s1002", "Third answer of s1002."),
    }
    marked = run(roster, files)
    shutil.copy(RELEASED / "marking-1/written.csv", "out")  # the old table, with its row numbers
    for rows in (marked, run.merge()):
        marks = {student: row["written1"] for student, row in rows.items() if row["written1"]}
        assert marks == {"007": "3.5", "s1003": "0"}
    assert capsys.readouterr().out.count("written1 of s1002 changed") == 2


@pytest.mark.parametrize("number", "12345")
def test_each_edition_that_was_handed_out_can_be_rebuilt_from_the_sources(number):
    """If a source has changed, extend earlier.toml, and add the new edition to editions.json."""
    source = read_source(SOURCES, int(number))
    editions = json.loads((RELEASED / "handout-2/editions.json").read_text())[number]
    assert edition_of(source) == editions[-1]
    for edition in editions:
        then, misfit = as_handed_out(source, edition, [])
        assert not misfit and edition_of(then).split("-")[1] == edition.split("-")[1]


def test_only_the_present_assignment_3_is_marked_on_the_repaired_price(run, monkeypatch):
    setups, grade = {}, marking.grade

    def watched(source, *others):
        setups[source.metadata.coursework.student] = cell(source, "setup").source
        return grade(source, *others)

    monkeypatch.setattr(marking, "grade", watched)
    (then,) = earlier(read_source(SOURCES, 3)).items()
    named = handout(class_source(then[1], KEY))
    named.metadata.coursework.edition = then[0]
    cell(named, "identity").source = 'STUDENT_ID = "bb"'
    files = {"ann.ipynb": handout_2(3), "bb.ipynb": named, "cc.ipynb": solved(3, "cc", shared=True)}
    rows = run("ann\nbb\ncc", files, "--assignment", 3)
    assert [row["notes"] for row in rows.values()] == [""] * 3
    repaired = {student: 'price="game"' in setup for student, setup in setups.items()}
    assert repaired == {"ann": False, "bb": False, "cc": True}


def test_a_folder_of_version_2_takes_in_late_work_and_keeps_the_rest(run):
    shutil.copytree(RELEASED / "marking-2", "out")
    roster, before = Path("out/roster.csv").read_text("utf-8"), table("out/grades.csv")
    files = {"exampled_504_9006_w.ipynb": work("s1004"), "examplea_501_8000_w.ipynb": wrong("007")}
    rows = run(roster + '"Example, Z",599,zz,zz,X,\n', files)
    for old in before[:3]:
        assert rows[old["student"]] | {"similar": ""} == old | {"similar": ""}
    assert rows["s1004"]["score"] == "10"
    # That version kept no copy of a file that belonged to nobody.
    assert "mark its download again" in rows["zz"]["notes"]
    rows = run(roster + '"Example, Z",599,zz,zz,X,\n', {"examplez_599_9007_w.ipynb": work("zz")})
    assert (rows["zz"]["score"], rows["zz"]["notes"], rows["007"]["score"]) == ("10", "", "13.5")


def test_what_version_2_noted_for_the_teacher_no_longer_reaches_the_student(run):
    shutil.copytree(RELEASED / "marking-2", "out")
    note = "kept from an earlier download: this one holds her earlier work"
    state = json.loads(Path("out/records.json").read_text("utf-8"))
    next(iter(state["records"].values()))["notes"] = ["the latest of 2 attempts", note]
    Path("out/records.json").write_text(json.dumps(state))
    assert run.merge()["007"]["notes"] == f"the latest of 2 attempts; {note}"
    page = Path("out/feedback/007.html").read_text("utf-8")
    assert "2 attempts" in page and "earlier" not in page


def test_a_folder_of_version_2_keeps_its_grades_and_shows_the_words_that_it_hid(run):
    shutil.copytree(RELEASED / "marking-2", "out")
    before = Path("out/grades.csv").read_bytes()
    run.merge()
    assert Path("out/grades.csv").read_bytes() == before
    page = BeautifulSoup(Path("out/feedback/007.html").read_text("utf-8"), "html.parser")
    assert "If K<S the call pays and if K>S it does not." in page.text
    enter("s1003", "written1", 2)
    assert run.merge()["s1003"]["score"] == "11"


def test_a_folder_of_version_3_keeps_its_grades_its_copies_and_its_dates(run):
    shutil.copytree(RELEASED / "marking-3", "out")
    before = Path("out/grades.csv").read_bytes()
    run.merge()
    assert Path("out/grades.csv").read_bytes() == before
    # It holds a file of bb, who was not enrolled, and one of aa from 6 October.
    roster = Path("out/roster.csv").read_text("utf-8") + "Participant 12,B Example,bb,,14.00,-\n"
    files = {"A Example_11_assignsubmission_file/work.ipynb": wrong("aa")}
    rows = run(roster, files, date=datetime(2026, 10, 4))
    assert {student: row["score"] for student, row in rows.items()} == {"aa": "13.5", "bb": "10"}


def test_a_folder_of_the_first_release_is_not_called_edited(run, capsys):
    Path("out").mkdir()
    Path("out/grades.csv").write_text("student,score\naa,10\n")
    run("aa", {"aa.ipynb": handout_2(2)}, status=1)
    said = capsys.readouterr().err
    assert "no records.json" in said and "edited" not in said
    assert Path("out/grades.csv").read_text() == "student,score\naa,10\n"
