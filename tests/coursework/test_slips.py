"""Notebooks as editors and students leave them, through the real grader."""

import json

import pytest

from book.coursework.answers import find_answers, read_work
from book.coursework.handouts import SOURCES, personal_source, read_source
from tests.coursework.course import KEY, RELEASED, mark, solved, stripped


def changed(notebook, name, **fields):
    next(cell for cell in notebook.cells if cell.id == name).update(fields)
    return notebook


@pytest.mark.parametrize("number", range(1, 6))
@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("keep", [lambda c: True, lambda c: not c.id.startswith(("task", "text"))])
def test_answers_are_found_without_any_metadata(number, shared, keep):
    notebook = solved(number, "aa", shared=shared, essay="Because.")
    work = read_work(stripped(notebook, keep).encode())
    found = find_answers(personal_source(read_source(SOURCES, number), "aa", KEY), work)
    assert list(found.code.values()) == [
        c.source for c in notebook.cells if c.id.startswith("answer")
    ]
    assert found.written["written1"] == "Because." and not found.problems
    assert (work.stamp["assignment"], work.stamp["format"]) == (number, 2)


@pytest.mark.slow
def test_a_slip_costs_nothing_or_is_named(tmp_path):
    gone = solved(4, "gone", shared=True)
    gone.cells = [cell for cell in gone.cells if cell.id != "answer2"]
    prose = changed(
        solved(4, "prose", shared=True), "answer3", cell_type="markdown", source="See (my notes"
    )
    files = {
        "ann.ipynb": stripped(json.loads((RELEASED / "handout-1.json").read_text("utf-8"))),
        "turned.ipynb": stripped(
            changed(solved(4, "turned", shared=True), "answer2", cell_type="markdown")
        ),
        "gone.ipynb": gone,
        "prose.ipynb": json.dumps(prose),
    }
    rows = {row["student"]: row for row in mark(tmp_path, 4, [name[:-6] for name in files], files)}
    assert {name: row["score"] for name, row in rows.items()} == {
        "ann": "10",
        "turned": "10",
        "gone": "8",
        "prose": "7",
    }
    assert "turned into Markdown, and was run" in rows["turned"]["notes"]
    assert "task2: its answer cell is gone, and no cell defines depth" in rows["gone"]["notes"]
    assert (
        "task3: its answer cell had been turned into Markdown, and is not valid"
        in rows["prose"]["notes"]
    )
    # Format 1 had no written task.
    assert ",ann,written1," not in (tmp_path / "out/written.csv").read_text("utf-8")
