"""The student with no teacher."""

import nbformat
from bs4 import BeautifulSoup

from book._tools.browser import ROOT
from book.coursework.__main__ import main
from book.coursework.archives import MAX_BYTES
from book.coursework.handouts import SOURCES, read_source
from tests.coursework.course import cell, work


def test_she_marks_her_own_notebook_and_sees_the_rubric(tmp_path, capsys):
    notebook = nbformat.read(ROOT / "book/practice/assignment-2.ipynb", 4)
    cell(notebook, "identity").source = 'STUDENT_ID = "Zoë O\'Neil"'
    cell(notebook, "answer1").source = cell(read_source(SOURCES, 2), "answer1").source
    cell(notebook, "written1").source = "Rounds are not independent."
    nbformat.write(notebook, tmp_path / "mine.ipynb")
    assert main(["practice", str(tmp_path / "mine.ipynb")]) == 0
    said = capsys.readouterr().out
    assert "task1: 2 of 2" in said and "task2: 0 of 3. not answered" in said and "2 of 10" in said
    assert "“Zoë O'Neil”" in said and "book.coursework practice" in notebook.cells[0].source
    page = BeautifulSoup((tmp_path / "mine-marked.html").read_text("utf-8"), "html.parser").text
    assert all(words in page for words in ("Rounds are not independent.", "Rubric", "Model answer"))


def test_what_is_no_practice_assignment_is_refused(tmp_path, capsys):
    nbformat.write(work(), tmp_path / "class.ipynb")
    other = nbformat.read(ROOT / "book/practice/assignment-2.ipynb", 4)
    other.metadata.coursework.edition = "book-0123456789"
    nbformat.write(other, tmp_path / "other.ipynb")
    with open(tmp_path / "large.ipynb", "wb") as file:
        file.truncate(MAX_BYTES + 1)
    for path, cause in (
        (tmp_path / "class.ipynb", "course key"),
        (tmp_path / "other.ipynb", "another version"),
        (tmp_path / "large.ipynb", "larger than 50 MB"),
        (tmp_path / "absent.ipynb", "no such file"),
        (ROOT / "README.md", "not one of"),
    ):
        assert main(["practice", str(path)]) == 1
        said = capsys.readouterr().err
        assert cause in said and " --" not in said
