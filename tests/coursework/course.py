"""Made-up submissions, and the teacher's commands."""

import csv
import io
import json
import zipfile
from pathlib import Path

import nbformat

from book.coursework.__main__ import main
from book.coursework.handouts import SOURCES, class_source, handout, personal_source, read_source

KEY = "a test key"
HOSTILE = '=1+1 <script>alert("x")</script>'
RELEASED = Path(__file__).parents[1] / "released"


def table(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def save_table(path, rows, **options):
    with open(path, "w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, {name: None for row in rows for name in row}, **options)
        writer.writeheader()
        writer.writerows(rows)


def enter(student, task, mark, comment="", path="out/written.csv"):
    """As the teacher fills in a row."""
    rows = table(path)
    (row,) = (row for row in rows if (row["student"], row["task"]) == (student, task))
    row.update(mark=mark, comment=comment)
    save_table(path, rows)


def zipped(files, date=None):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            member = zipfile.ZipInfo(name, *([date.timetuple()[:6]] if date else []))
            text = content if isinstance(content, str | bytes) else nbformat.writes(content)
            archive.writestr(member, text, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def cell(notebook, name):
    return next(cell for cell in notebook.cells if cell.id == name)


def stripped(notebook, keep=lambda cell: True):
    """As an editor saves it that knows nothing of IDs or metadata."""
    cells = [
        {"cell_type": c["cell_type"], "source": c["source"]} for c in notebook["cells"] if keep(c)
    ]
    return json.dumps({"cells": cells, "metadata": {}, "nbformat": 4, "nbformat_minor": 2})


def work(student="aa", **options):
    """Assignment 2, solved."""
    return solved(2, student, shared=True, **options)


def wrong(student="aa", **options):
    """The same, but the pretended grader takes away the 2 marks of task 1."""
    return work(student, old="return spot", new="return wrong() * spot", **options)


def handout_2(number):
    """The released class's handout with the ID "ann", and answers that then earned full marks."""
    return nbformat.read(RELEASED / f"handout-2/assignment-{number}.json", 4)


def solved(number, student, old="", new="", key=KEY, shared=False, essay=None, sources=SOURCES):
    """The student's handout, or the class's with her ID typed in, with the model's code."""
    source = read_source(sources, number)
    personal = class_source(source, key) if shared else personal_source(source, student, key)
    notebook = handout(personal, "")
    if shared:
        cell(notebook, "identity").source = f'STUDENT_ID = "{student}"'
    if essay:
        cell(notebook, "written1").source = essay
    answers = [
        (c, m)
        for c, m in zip(notebook.cells, personal.cells, strict=False)
        if c.id.startswith("answer")
    ]
    assert any(old in model.source for _, model in answers)
    for answer, model in answers:
        answer.source = model.source.replace(old, new)
    return notebook


def mark(tmp_path, number, students, files, *options):
    (tmp_path / "roster.txt").write_text("\n".join(students))
    for name, content in files.items():
        path = tmp_path / "in" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(
            content if isinstance(content, str) else nbformat.writes(content), encoding="utf-8"
        )
    arguments = [
        "mark",
        tmp_path / "in",
        "--assignment",
        number,
        "--roster",
        tmp_path / "roster.txt",
    ]
    assert main([*map(str, arguments), "--key", KEY, "--out", str(tmp_path / "out"), *options]) == 0
    return table(tmp_path / "out/grades.csv")
