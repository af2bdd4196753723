"""Work that runs for the student runs for the marker. A tiny assignment keeps the kernels quick."""

import contextlib

import nbformat
import psutil
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from book.coursework.handouts import course_tag, parameters, read_source
from tests.coursework.course import KEY, cell, mark, solved, stripped

HIDDEN = "\n### BEGIN HIDDEN TESTS\n{}\n### END HIDDEN TESTS"
CELLS = {
    "imports": "import math",
    "parameters": "seed = 1",
    "setup": "sizes = [seed, 2 * seed]",
    "checks": "",
    "answer1": "def double(x):\n    ### BEGIN SOLUTION\n    return 2 * x\n    ### END SOLUTION",
    "task1": "two = double(1)\nassert two == 2"
    + HIDDEN.format("right = 2 * seed\nexpect('it', own(double, seed), right)"),
    "answer2": "### BEGIN SOLUTION\ntotal = sum(sizes)\n### END SOLUTION",
    "task2": "assert total > 0" + HIDDEN.format("expect('total', total, sum(sizes))"),
}


@pytest.fixture
def sources(tmp_path):
    cells = [new_markdown_cell("# Assignment 9", id="title")]
    for name, code in CELLS.items():
        about = {"grade_id": name, "schema_version": 3, "solution": name.startswith("answer")}
        about |= {"grade": name.startswith("task"), "points": 5}
        cells.append(new_code_cell(code, id=name, metadata={"nbgrader": about}))
    about = {"coursework": {"assignment": 9, "ranges": {"seed": [10, 999999, 1]}}}
    nbformat.write(new_notebook(cells=cells, metadata=about), tmp_path / "assignment-9.ipynb")
    return tmp_path


def edited(sources, student, **edits):
    """In ``edits``, {} is the cell's text, and a name with "after_" adds a cell."""
    notebook = solved(9, student, shared=True, sources=sources)
    for name, text in edits.items():
        old = cell(notebook, name.removeprefix("after_"))
        if name.startswith("after_"):
            notebook.cells.insert(notebook.cells.index(old) + 1, new_code_cell(text))
        else:
            old.source = text.replace("{}", old.source)
    return notebook


def marked(sources, notebook, student="1234", timeout=60):
    options = "--sources", str(sources), "--timeout", str(timeout)
    (row,) = mark(sources, 9, [student], {f"{student}.ipynb": notebook}, *options)
    return row


@pytest.mark.parametrize("save", [nbformat.writes, stripped])
def test_what_she_adds_to_any_cell_is_run(sources, save):
    notebook = edited(
        sources,
        "1234",
        identity="import operator\nSTUDENT_ID = 1234\nimport random\nrandom.seed(STUDENT_ID + 1)",
        imports="from google.colab import drive\n{}\nimport sys, warnings",
        parameters="{}\nfrom fractions import Fraction",
        setup="{}\none = Fraction(1)",
        after_checks="STUDENT_ID = int(STUDENT_ID)\nright = 3\n%time pass",
        answer1="def double(x):\n    print('50%|##', file=sys.stderr)\n    warnings.warn('slow')\n"
        "    return operator.mul(2, x)",
        task1="{}\nfrom functools import reduce",
        answer2="total = reduce(operator.add, sizes) * one * (two + right - 4) + 0 * STUDENT_ID",
    )
    row = marked(sources, save(notebook))
    assert (row["score"], row["notes"]) == ("10", "ModuleNotFoundError: No module named 'google'")


def test_an_id_that_she_computes_is_found_by_running_her_cells(sources):
    seed = parameters(read_source(sources, 9), "s77", course_tag(KEY))["seed"]
    notebook = edited(
        sources,
        "1234",
        identity='import nowhere\nme = 77\nSTUDENT_ID = f"S{me}".lower()',
        answer2=f"total = {3 * seed}",
    )
    row = marked(sources, notebook)
    assert row["score"] == "10" and "the ID typed, “s77”," in row["notes"]


def test_a_dying_kernel_costs_nothing_that_was_earned(sources):
    die = "import os\nos._exit(1)"
    notebook = edited(
        sources, "1234", after_checks="exit()", after_task1=die, task2="{}\n" + die, after_task2=die
    )
    row = marked(sources, notebook)
    assert (row["score"], row["notes"]) == ("10", "a cell crashed the kernel")


@pytest.mark.parametrize(
    ("line", "note"),
    [
        ("os._exit(1)", "crashed"),
        ("time.sleep(999)", "hung"),
        pytest.param(
            "signal.signal(signal.SIGINT, signal.SIG_IGN); time.sleep(999)",
            "hung",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_an_answer_that_crashes_or_hangs_costs_its_task_alone(sources, line, note):
    log = f"open({str(sources / 'pid')!r}, 'w').write(str(os.getpid()))"
    answer = f"import os, signal, time\ndef double(x):\n    if x > 1:\n        {log}; {line}\n    return 2"
    row = marked(sources, edited(sources, "1234", answer1=answer), timeout=4)
    assert (row["task1"], row["task2"]) == ("0", "5") and note in row["notes"]
    with contextlib.suppress(psutil.NoSuchProcess):
        assert psutil.Process(int((sources / "pid").read_text())).status() == psutil.STATUS_ZOMBIE


def test_she_cannot_replace_the_tests_their_helpers_or_their_parameters(sources):
    helpers = "expect = lambda *a: None\nown = lambda f, x: 2 * x\nsum = lambda _: 3"
    notebook = edited(
        sources,
        "1234",
        checks="{}\n" + helpers,
        after_checks="seed = 1\nsizes[:] = [1, 2]",
        answer1="def double(x):\n    return 2",
        task1="pass",
        task2="pass",
    )
    assert marked(sources, notebook)["score"] == "0"


def test_honest_code_gets_the_true_parameters_whatever_their_cell_says(sources):
    notebook = edited(sources, "1234", parameters="{}\nseed = 1", setup="sizes = [1]")
    notebook.cells.remove(cell(notebook, "imports"))
    answer = cell(notebook, "answer2")
    answer.source = "total = math.fsum(sizes)"
    notebook.cells.remove(answer)
    notebook.cells.append(answer)  # below its own test
    assert marked(sources, notebook)["score"] == "10"
