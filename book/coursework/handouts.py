"""From a source notebook to what students get: one for the class, or one each."""

import copy
import hashlib
import hmac
import re
from functools import cache
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader.preprocessors import ClearHiddenTests, ClearOutput, ClearSolutions, LockCells

from book.coursework import authoring, editions
from book.coursework.roster import file_name
from mgcore._support.files import write_whole

SOURCES = Path(__file__).parent / "sources"
PRACTICE_KEY = "practice"  # no secret
PLACEHOLDER = "*Write your answer here.*"
_IDENTITY = 'STUDENT_ID = ""  # type your student ID between the quotation marks'
# The same rule as in parameters(), with the tag in the key's place.
_DRAW = """# Your parameters follow from your ID. Marking works them out again, whatever this cell says.
import hmac

COURSE_TAG = "{tag}"
assert str(STUDENT_ID).strip(), "Type your student ID in the cell above, and run it."
print("STUDENT_ID =", str(STUDENT_ID).strip())


def drawn(name, low, high, step):
    message = f"{assignment}/{{name}}/{{str(STUDENT_ID).strip().casefold()}}"
    number = int.from_bytes(hmac.digest(COURSE_TAG.encode(), message.encode(), "sha256"), "big")
    value = round(low + step * (number % (round((high - low) / step) + 1)), 10)
    print(name, "=", value)
    return value

"""
_PRACTICE = """

**To mark this practice version yourself,** type any ID below, do the tasks, and save the notebook.
Then run these two commands in a terminal, in a clone of the book's repository:

```bash
pip install -e ".[teach]"
python -m book.coursework practice path/to/assignment-{}.ipynb
```

They run the hidden tests, and write a page that shows your written answers beside a model answer.
Binder and Colab cannot do this, so download your notebook from there."""
_INSTALL = """import importlib.util

REPOSITORY = "{}"  # Colab installs mgcore from here
if REPOSITORY and not importlib.util.find_spec("mgcore"):
    get_ipython().run_line_magic("pip", f"install -q git+{{REPOSITORY}}")
"""


def read_source(folder: Path, number: int) -> NotebookNode:
    """The teacher's notebook, with solutions, hidden tests, rubrics and model answers."""
    path = folder / f"assignment-{number}.ipynb"
    if not path.is_file():
        raise ValueError(f"there is no {path}")
    return authoring.read(path, number)


def all_sources(folder: Path) -> list[NotebookNode]:
    names = (re.fullmatch(r"assignment-(\d+)", path.stem) for path in folder.glob("*.ipynb"))
    return [read_source(folder, n) for n in sorted(int(m[1]) for m in names if m) or [1]]


def parameters(source: NotebookNode, student: str, key: str) -> dict[str, float]:
    """For each ``[low, high, step]`` in the source's metadata, one value that only the key predicts."""
    drawn = {}
    for name, (low, high, step) in sorted(source.metadata.coursework.ranges.items()):
        message = f"{source.metadata.coursework.assignment}/{name}/{student.casefold()}"
        digest = hmac.digest(key.encode(), message.encode(), hashlib.sha256)
        drawn[name] = round(
            low + step * (int.from_bytes(digest) % (round((high - low) / step) + 1)), 10
        )
    return drawn


@cache
def course_tag(key: str) -> str:
    """What stands for the key in a class's handout. The hash is slow, to hinder guessing."""
    return hashlib.pbkdf2_hmac("sha256", key.encode(), b"mgcore coursework", 600_000)[:10].hex()


@cache
def published(number: int) -> NotebookNode | None:
    """The book's own source of an assignment, which anybody can read."""
    exists = (SOURCES / f"assignment-{number}.ipynb").exists()
    return read_source(SOURCES, number) if exists else None


def edition_of(source: NotebookNode) -> str:
    """Whether the source is the book's or a private one, and a digest of what students see."""
    book = published(source.metadata.coursework.assignment)
    same = book is not None and editions.content(book) == editions.content(source)
    return f"{'book' if same else 'private'}-{_seen(source)}"


def _seen(source: NotebookNode) -> str:
    return editions.digest(editions.content(handout(source)))


def as_handed_out(source: NotebookNode, edition: str, texts: list[str]) -> tuple[NotebookNode, str]:
    """The source that a notebook came from, and why it does not fit if there is none.

    The book's sources also stand for their earlier editions. A notebook that names no edition is
    known by its ``texts``, and the oldest edition is tried first.
    """
    ours = edition_of(source)
    if edition == ours:
        return source, ""
    versions = editions.earlier(source) if ours.startswith("book") else {}
    if edition in versions and edition == f"book-{_seen(versions[edition])}":
        return versions[edition], ""
    if edition:
        return source, editions.mismatch(edition, ours)
    found = [(v, editions.mismatch_by_text(texts, v)) for v in [*versions.values(), source]]
    return min(found, key=lambda pair: bool(pair[1]))


def _filled(source: NotebookNode, lines: list[str], stamp: dict[str, object]) -> NotebookNode:
    notebook = copy.deepcopy(source)
    cells = {cell.id: cell for cell in notebook.cells}
    edition = edition_of(source)
    cells["parameters"].source = "\n".join([*lines, f"# Edition {edition}"])
    helpers = Path(__file__).with_name("checks.py").read_text(encoding="utf-8")
    cells["checks"].source = helpers.split("\n\n", 1)[1]
    notebook.metadata.coursework = {
        "format": 2,
        "assignment": source.metadata.coursework.assignment,
        "edition": edition,
    } | stamp
    return notebook


def personal_source(source: NotebookNode, student: str, key: str) -> NotebookNode:
    """The source with this student's parameters, and with the test helpers written in."""
    values = parameters(source, student, key)
    lines = [
        f"# The parameters of {ascii(student)[1:-1]}. Marking uses these, whatever this cell says."
    ]
    lines += [f"{name} = {value!r}" for name, value in values.items()]
    return _filled(source, lines, {"student": student, "parameters": values})


def class_source(source: NotebookNode, key: str) -> NotebookNode:
    """The source with a cell for the student's ID, from which the notebook draws her parameters."""
    about = source.metadata.coursework
    lines = [_DRAW.format(tag=course_tag(key), assignment=about.assignment)]
    lines += [
        f'{name} = drawn("{name}", {a}, {b}, {c})'
        for name, (a, b, c) in sorted(about.ranges.items())
    ]
    notebook = _filled(source, lines, {})
    place = [cell.id for cell in notebook.cells].index("parameters")
    notebook.cells.insert(place, nbformat.v4.new_code_cell(_IDENTITY, id="identity"))
    if key == PRACTICE_KEY:
        title = notebook.cells[0]
        title.source = re.sub(
            r" that (is|are) marked in writing by your teacher|: your teacher sees all[^.]*",
            "",
            title.source,
        )
        title.source += _PRACTICE.format(about.assignment)
    return notebook


def without(notebook: NotebookNode, *kinds: str) -> NotebookNode:
    """A copy that lacks the cells whose IDs are one of ``kinds`` and a number."""
    notebook = copy.deepcopy(notebook)
    notebook.cells = [
        c for c in notebook.cells if not re.fullmatch(rf"({'|'.join(kinds)})\d+", c.id)
    ]
    return notebook


def handout(filled: NotebookNode, repository: str | None = None) -> NotebookNode:
    """What the student gets: no solution, hidden test, rubric or model answer."""
    notebook = without(filled, "rubric", "model")
    for step in (LockCells(), ClearSolutions(), ClearOutput(), ClearHiddenTests()):
        notebook, _ = step.preprocess(notebook, {})
    if repository is not None:
        first = next(cell for cell in notebook.cells if cell.cell_type == "code")
        first.source = _INSTALL.format(repository) + first.source
    return notebook


def write_handouts(
    sources: list[NotebookNode], students: list[str] | None, key: str, out: Path, repository: str
) -> int:
    """One file an assignment, or a folder a student. One that differs may hold someone's work."""
    filled = {}
    for source in sources:
        name = f"assignment-{source.metadata.coursework.assignment}.ipynb"
        authoring.check_secrets(source, name)
        if students is None:
            filled[out / name] = class_source(source, key)
        for student in students or []:
            own = file_name(student)
            filled[out / own / f"{own}-{name}"] = personal_source(source, student, key)
    files = {
        path: nbformat.writes(handout(full, repository)).encode() for path, full in filled.items()
    }
    for path, data in files.items():
        if path.exists() and path.read_bytes() != data:
            raise ValueError(f"{path} exists and differs; choose another --out")
    for path in files:
        path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(files)
    return len(files)
