"""The real grader, on model solutions, blank handouts and broken files."""

import re

import pytest

from book.coursework.__main__ import main
from book.coursework.handouts import (
    SOURCES,
    handout,
    parameters,
    personal_source,
    read_source,
)
from book.coursework.roster import read_roster
from tests.coursework.course import KEY, handout_2, mark, solved


@pytest.mark.slow
@pytest.mark.parametrize("number", range(1, 6))
def test_the_model_solution_gets_all_marks_and_so_do_the_released_handouts(tmp_path, number):
    # Format 2 allowed the default burn-in, and did not ask to keep the values or the paths.
    released = handout_2(number)
    edits = {", burn_in=1_000_000": "", "values": "mine", "paths = ": "q = ", "paths.": "q."}
    for answer in (c for c in released.cells if c.id.startswith("answer")):
        for old, new in edits.items():
            answer.source = answer.source.replace(old, new)
    files = {"ann.ipynb": released, "model.ipynb": solved(number, "model", shared=True)}
    rows = mark(tmp_path, number, ["ann", "model"], files)
    assert [(row["score"], row["out_of"], row["notes"]) for row in rows] == [("10", "10", "")] * 2
    assert "equals the published solution" in rows[1]["similar"]


def test_bad_submissions_get_their_own_rows_and_stop_nothing(tmp_path):
    tamperer = handout(personal_source(read_source(SOURCES, 2), "tamper", KEY))
    tamperer.cells = [cell for cell in tamperer.cells if not cell.id.startswith("task")]
    names = {}
    for cell in solved(2, "ann").cells:
        if cell.id in ("imports", "parameters", "setup", "answer4"):
            exec(cell.source, names)
    copier = solved(
        2, "copy", "w = np.sqrt(game.alpha * sigma2) / (N * target)", f"w = {names['w']}"
    )
    next(c for c in copier.cells if c.id == "parameters").source = solved(2, "ann").cells[2].source
    files = {
        "=HYPERLINK(1) final.txt": solved(2, "ann"),
        "ann-lee/work (1).ipynb": solved(2, "ann-lee"),
        "copy.ipynb": copier,
        "corrupt.ipynb": '{"cells": [',
        "tamper.ipynb": tamperer,
        "key.ipynb": solved(2, "key", key="last year's"),
        "other.ipynb": solved(1, "other"),
        "notes.docx": "x",
    }
    students = [
        "ann",
        "ann-lee",
        "copy",
        "corrupt",
        "tamper",
        "key",
        "other",
        "absent",
    ]
    rows = {row["student"]: row for row in mark(tmp_path, 2, students, files)}
    scores = {"ann": "10", "ann-lee": "10", "copy": "8", "tamper": "0"}
    assert {name: row["score"] for name, row in rows.items()} == dict.fromkeys(
        [*students, ""], ""
    ) | scores
    assert rows["ann"]["file"] == "'=HYPERLINK(1) final.txt"
    reasons = {
        "ann": "ID inside",
        "corrupt": "not a readable",
        "key": "course key",
    }
    for name, reason in (
        reasons | {"other": "assignment 1", "absent": "no submission", "": "readable"}
    ).items():
        assert reason in rows[name]["notes"], name


def test_handouts_are_personal_repeatable_and_hold_no_secret(tmp_path, capsys):
    (tmp_path / "r.csv").write_text("Name;ID\nA, B;007\nC;bo@uni.example\n", encoding="utf-16")
    command = [
        "handouts",
        "--roster",
        str(tmp_path / "r.csv"),
        "--key",
        KEY,
        "--out",
        str(tmp_path / "h"),
    ]
    assert main(command) == main(command) == 0
    texts = [path.read_text(encoding="utf-8") for path in sorted(tmp_path.glob("h/*/*.ipynb"))]
    assert len(set(texts)) == 10 and (tmp_path / "h/007/007-assignment-1.ipynb").exists()
    for text in texts:
        assert not re.search(
            f"SOLUTION|HIDDEN|Five standard|book.coursework|Rubric|Model answer|{KEY}", text
        )
        assert text.count("raise NotImplementedError()") == 1 + text.count("## Task")
    (tmp_path / "h/007/007-assignment-1.ipynb").write_text("someone's work")
    assert main(command) == 1 and "exists and differs" in capsys.readouterr().err


def test_parameters_stay_the_same_from_release_to_release():
    # The seed is 1 + HMAC-SHA256("k", "1/seed/ann") mod 999999, computed with openssl.
    assert parameters(read_source(SOURCES, 1), "Ann", "k")["seed"] == 943113


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\n../b\n", "line 2"),
        ("a\nA\n", "twice"),
        ("id\n", "no student"),
        ("a,b\nc,d\n", "several columns"),
        ("Identifier,Status,Grade\nParticipant 7,,\nTotal,,\n", "line 3.*has a number"),
    ],
)
def test_a_bad_roster_is_refused(tmp_path, text, message):
    (tmp_path / "r.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        read_roster(tmp_path / "r.csv")


@pytest.mark.parametrize("space", [" ", "\u00a0"])
def test_the_kind_of_space_does_not_change_a_students_id(tmp_path, space):
    canvas = f"Student,ID,SIS User ID\nPoints{space}Possible,,\nOne,10231,s001\n"
    for text, right in (
        (canvas, "s001"),
        (f"Identifier,Status,Grade\nParticipant{space}7,,\n", "7"),
    ):
        (tmp_path / "r.csv").write_text(text, encoding="utf-8")
        assert [student.id for student in read_roster(tmp_path / "r.csv").students] == [right]
