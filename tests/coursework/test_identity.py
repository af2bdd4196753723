"""The ID that counts is the one from which her notebook drew its parameters."""

import contextlib
import io
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_output

from book.coursework import marking
from book.coursework.identity import typed_id
from tests.coursework.course import cell, work


def run_opening(notebook, names):
    """Run the two cells as she does, and save what they print."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        for name in ("identity", "parameters"):
            exec(cell(notebook, name).source, names)
    cell(notebook, "parameters").outputs = [new_output("stream", text=printed.getvalue())]
    return {name: names[name] for name in ("N", "P", "seed", "target")}


@pytest.mark.parametrize(
    "code",
    [
        'STUDENT_ID = "Zoë O\'Neil"',
        'me = "s77"\nSTUDENT_ID = me',
        "STUDENT_ID: str = '''s 77 # 1'''  # STUDENT_ID = 'other'",
        'STUDENT_ID = "first"; STUDENT_ID = "s" "77"',
        "STUDENT_ID = 1_000",
        f'STUDENT_ID = "{"long" * 30}"',
    ],
)
def test_marking_draws_what_she_drew_and_names_the_id(run, code):
    notebook, names = work(), {}
    cell(notebook, "identity").source = code
    drawn = run_opening(notebook, names)
    cell(notebook, "parameters").outputs = []
    run("aa", {"aa.ipynb": notebook})
    assert run.graded == [drawn]
    assert f"“{names['STUDENT_ID']}”" in Path("out/feedback/aa.txt").read_text("utf-8")


@pytest.mark.parametrize(
    "code",
    [
        'STUDENT_ID = "s" + "1"',
        'STUDENT_ID = "s"\nSTUDENT_ID += "1"',
        'STUDENT_ID = "s1"\nif False:\n    STUDENT_ID = "s2"',
        'me = "S1"\nme = me.lower()\nSTUDENT_ID = me',
        'STUDENT_ID, other = "s1"',
    ],
)
def test_an_id_that_is_computed_is_not_guessed(code):
    assert typed_id([code]) is None


def test_an_id_that_she_is_asked_for_is_read_from_the_saved_output(run, monkeypatch):
    monkeypatch.setattr(marking, "id_when_run", lambda cells, seconds: "")
    notebook = work()
    cell(notebook, "identity").source = "STUDENT_ID = input()"
    drawn = run_opening(notebook, {"input": lambda: "s77"})
    run("aa", {"aa.ipynb": notebook})
    assert run.graded == [drawn]


@pytest.mark.parametrize(("line", "note"), [("= me", "no ID was typed"), ("= “aa”", "")])
def test_a_line_that_fails_leaves_her_the_id_of_the_roster(run, monkeypatch, line, note):
    monkeypatch.setattr(marking, "id_when_run", lambda cells, seconds: "")
    drawn, notebook = run_opening(work(), {}), work()
    cell(notebook, "identity").source = f"STUDENT_ID {line}"
    row = run("aa", {"aa.ipynb": nbformat.writes(notebook)})["aa"]
    assert run.graded == [drawn] and row["notes"].split(",")[0] == note
