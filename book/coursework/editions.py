"""Tells whether a submission was handed out from the source that it is about to be marked with."""

import copy
import hashlib
import json
import re
import tomllib
from collections import Counter
from pathlib import Path

from nbformat import NotebookNode
from nbgrader.preprocessors import ClearHiddenTests
from nbgrader.utils import is_grade


def digest(*things: object) -> str:
    return hashlib.sha256(json.dumps(things, sort_keys=True).encode()).hexdigest()[:10]


def _lines(text: str) -> list[str]:
    return [" ".join(line.split()) for line in text.split("\n")]


def content(notebook: NotebookNode) -> list[object]:
    """What makes one source differ from another, however an editor saved it."""
    texts = [" ".join(cell.source.split()) for cell in notebook.cells if cell.id != "title"]
    return [list(filter(None, texts)), notebook.metadata.coursework.ranges]


def earlier(source: NotebookNode) -> dict[str, NotebookNode]:
    """The book's source of an assignment as it was handed out before, by edition."""
    table = tomllib.loads(Path(__file__).with_name("earlier.toml").read_text(encoding="utf-8"))
    versions = {}
    for edition, texts in table.get(str(source.metadata.coursework.assignment), {}).items():
        versions[edition] = copy.deepcopy(source)
        for cell in versions[edition].cells:
            cell.source = texts.get(cell.id, cell.source)
    return versions


def signature(text: str) -> str:
    """A text's number of lines, and its digest: enough to find it again inside a longer one."""
    lines = _lines(text.strip())
    return f"{len(lines)}:{digest(lines)}"


def remainder(text: str, cell: NotebookNode) -> str | None:
    """What a student added to a cell of the handout, or None if ``text`` does not hold the cell.

    A cell that has been reworded lists the signatures of its earlier editions in its metadata.
    """
    lines, plain = text.split("\n"), _lines(text)
    for known in [signature(cell.source), *cell.metadata.get("coursework", {}).get("earlier", [])]:
        count, wanted = known.split(":")
        for at in range(len(lines) - int(count) + 1):
            if digest(plain[at : at + int(count)]) == wanted:
                return "\n".join(lines[:at] + lines[at + int(count) :])
    return text.replace(cell.source, "") if cell.source in text else None


def mismatch(stamped: str, ours: str) -> str:
    """Why a handout of the edition ``stamped`` does not fit the edition ``ours``, if it does not."""
    (their_kind, _, theirs), (kind, _, seen) = stamped.partition("-"), ours.partition("-")
    if their_kind == "private" and kind == "book":
        return "it was handed out from private sources"
    if theirs != seen:
        origin = "the book's sources" if their_kind != kind else "another version of the sources"
        return f"it was handed out from {origin}"
    return ""


def mismatch_by_text(texts: list[str], source: NotebookNode) -> str:
    """The same for a handout that names no edition, from its tasks' wording and its ranges."""
    ranges = source.metadata.coursework.ranges
    for name, numbers in re.findall(r'^\w+ = drawn\("(\w+)", (.*)\)$', "\n".join(texts), re.M):
        if numbers != ", ".join(map(str, ranges.get(name, []))):
            return f"its range of {name} is not that of the sources"
    statements = [cell for cell in source.cells if cell.cell_type == "markdown"]
    for text in texts:
        heading = re.match(r"## ((?:Written t|T)ask \d+)", text)
        if heading and all(remainder(text, cell) is None for cell in statements if cell.source):
            return f"its {heading[1].lower()} is not worded as in the sources"
    return ""


def shared_change(notebooks: list[dict[str, str]], source: NotebookNode) -> str:
    """One student may edit a locked cell. If most have the same edit, it was handed out so."""
    for cell in source.cells:
        if cell.cell_type == "code" and (cell.id == "setup" or is_grade(cell)):
            seen = ClearHiddenTests().preprocess_cell(copy.deepcopy(cell), {}, 0)[0]
            texts = Counter(cells[cell.id] for cells in notebooks if cell.id in cells)
            for text, count in texts.most_common(1):
                if count > max(1, len(notebooks) / 2) and remainder(text, seen) is None:
                    return f"its cell {cell.id} is not that of the sources"
    return ""
