"""What the releases handed out and stored still works. The files were written by their code."""

import json
import shutil
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup

from book.coursework.__main__ import _parser
from book.coursework.answers import find_answers, read_work
from book.coursework.editions import shared_change
from book.coursework.handouts import (
    SOURCES,
    course_tag,
    edition_of,
    parameters,
    personal_source,
    read_source,
)
from tests.coursework.course import KEY, RELEASED, cell, enter, mark, stripped, table
from tests.released import surface


def handout_2(number):
    """The class's handout with the ID "ann", and with the answers that then earned full marks."""
    return nbformat.read(RELEASED / f"handout-2/assignment-{number}.json", 4)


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
    source = read_source(SOURCES, number)
    assert parameters(source, "ann", course_tag(KEY)) == then["class"]
    assert parameters(source, "ann", KEY) == then["personal"]
    for save in (nbformat.writes, stripped):
        work = read_work(save(handout_2(number)).encode())
        assert find_answers(personal_source(source, "ann", KEY), work).written == {}
    assert not shared_change([{c.id: c.source for c in handout_2(number).cells}] * 2, source)


@pytest.mark.parametrize("number", range(1, 6))
def test_a_handout_of_format_2_is_marked_on_what_it_asked_for(tmp_path, number):
    notebook = handout_2(number)
    # It allowed the default burn-in, and did not ask to keep the values or the paths.
    edits = {", burn_in=1_000_000": "", "values": "mine", "paths = ": "q = ", "paths.": "q."}
    for answer in (c for c in notebook.cells if c.id.startswith("answer")):
        for old, new in edits.items():
            answer.source = answer.source.replace(old, new)
    (row,) = mark(tmp_path, number, ["ann"], {"ann.ipynb": notebook})
    assert (row["score"], row["notes"]) == ("10", "")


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


def test_the_sources_are_still_the_edition_that_was_handed_out():
    then = json.loads((RELEASED / "handout-2/editions.json").read_text())
    assert {number: edition_of(read_source(SOURCES, int(number))) for number in then} == then


def test_a_folder_of_version_2_keeps_its_grades_and_shows_the_words_that_it_hid(run):
    shutil.copytree(RELEASED / "marking-2", "out")
    before = Path("out/grades.csv").read_bytes()
    run.merge()
    assert Path("out/grades.csv").read_bytes() == before
    page = BeautifulSoup(Path("out/feedback/007.html").read_text("utf-8"), "html.parser")
    assert "If K<S the call pays and if K>S it does not." in page.text
    enter("s1003", "written1", 2)
    assert run.merge()["s1003"]["score"] == "11"


def test_a_folder_of_the_first_release_is_not_called_edited(run, capsys):
    Path("out").mkdir()
    Path("out/grades.csv").write_text("student,score\naa,10\n")
    run("aa", {"aa.ipynb": handout_2(2)}, status=1)
    said = capsys.readouterr().err
    assert "no records.json" in said and "edited" not in said
    assert Path("out/grades.csv").read_text() == "student,score\naa,10\n"
