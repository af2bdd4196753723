"""Finds a student's answers in her notebook, by the cells' names or else by their content."""

import ast
import json
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher

import nbformat
from nbformat import NotebookNode
from nbgrader.utils import is_grade, is_solution

from book.coursework import editions, identity, render
from book.coursework.handouts import PLACEHOLDER, handout

_OWNER = re.compile(r"^# The parameters of (\S+)\. Marking", re.M)
_EDITION = re.compile(r"^# Edition (\w+-\w+)$", re.M)
_PRINTED_ID = re.compile(r"^STUDENT_ID = (.+)$", re.M)
_TAG = re.compile(r'^COURSE_TAG = "(\w+)"', re.M)


@dataclass(eq=False)
class Cell:
    name: str
    kind: str
    text: str
    attachments: object = None
    outputs: list = field(default_factory=list)


@dataclass(frozen=True)
class Work:
    """A submission. Its ``stamp`` is the handout's, rebuilt from the cells if it was lost.

    ``opening`` is the code that runs before the parameters are drawn, and ``printed`` has the lines
    that their cell last printed.
    """

    cells: list[Cell]
    stamp: dict
    opening: list[str]
    printed: list[str]

    @property
    def texts(self) -> list[str]:
        return [cell.text for cell in self.cells]

    @property
    def edition(self) -> str:
        return str(self.stamp.get("edition", ""))

    @property
    def inside(self) -> str:
        """The ID in the notebook, as far as it can be told without running it."""
        printed = "".join(_PRINTED_ID.findall("\n".join(self.printed))[-1:])
        known = self.stamp.get("typed") or self.stamp.get("student") or printed
        return str(known or identity.intended_id("\n".join(self.texts)))


@dataclass
class Answers:
    """``notebook`` is the code to run; the rest is by task.

    ``shown`` is a written answer as HTML, and ``extras`` a digest of its pictures and outputs.
    """

    notebook: NotebookNode
    code: dict[str, str] = field(default_factory=dict)
    written: dict[str, str] = field(default_factory=dict)
    shown: dict[str, str] = field(default_factory=dict)
    extras: dict[str, str] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)


def read_work(data: bytes) -> Work | None:
    """None unless the bytes are a notebook."""
    try:
        notebook, cells = json.loads(data), []
        for cell in notebook["cells"]:
            name = (cell.get("metadata") or {}).get("nbgrader", {}).get("grade_id") or cell.get(
                "id"
            )
            text = "".join(cell["source"]).encode(errors="replace").decode()
            saved = cell.get("attachments"), list(cell.get("outputs") or [])
            cells.append(
                Cell(str(name), str(cell["cell_type"]), text.replace("\r\n", "\n"), *saved)
            )
        stamp = dict((notebook.get("metadata") or {}).get("coursework", {}))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None
    everything = "\n".join(cell.text for cell in cells)
    if title := re.search(r"^# Assignment (\d+)", everything, re.M):
        stamp.setdefault("assignment", int(title[1]))
    for cell in cells:
        if (owner := _OWNER.search(cell.text)) and "student" not in stamp:
            stamp |= {"student": owner[1], "shown": cell.text}
    opening, printed = _drawing(cells)
    stamp["typed"] = identity.typed_id(opening)
    if tag := _TAG.search(everything):
        stamp["tag"] = tag[1]
    if edition := _EDITION.search(everything):
        stamp.setdefault("edition", edition[1])
    # Format 1 is always personal, and has no written task.
    old = "student" in stamp and not re.search(
        r"^## Written task|writing by your teacher", everything, re.M
    )
    stamp.setdefault("format", 1 if old else 2)
    return Work(cells, stamp, opening, printed)


def _drawing(cells: list[Cell]) -> tuple[list[str], list[str]]:
    """The code up to where the parameters are drawn from the ID, and what that cell printed."""
    opening: list[str] = []
    for cell in (cell for cell in cells if cell.kind == "code"):
        opening.append(re.split(r"^\w+ = drawn\(", cell.text, flags=re.M)[0])
        if _TAG.search(cell.text) and identity.typed_id(opening) != "":
            break
    printed = ""
    for output in (output for cell in cells if _TAG.search(cell.text) for output in cell.outputs):
        with suppress(LookupError, TypeError):
            printed += "".join(output["text"])
    return opening, printed.encode(errors="replace").decode().splitlines()


def find_answers(personal: NotebookNode, work: Work) -> Answers:
    """Name the student's cells after the handout's, and collect her answers."""
    cells = [Cell(**vars(cell)) for cell in work.cells]
    slots = {cell.id: cell for cell in handout(personal).cells}
    _name_fixed_cells(cells, slots)
    found = Answers(nbformat.v4.new_notebook(metadata={"earlier": "edition" not in work.stamp}))
    for model, test in _tasks(personal):
        _name_answer(cells, slots[model.id], _needed(model, test), test.id, found)
    prose = _collect_written(cells, slots, found)

    code = {name: slot for name, slot in slots.items() if slot.cell_type == "code"}
    hers = [
        cell
        for cell in cells
        if cell.kind == "code" and (cell.name in code or not (cell.name or cell in prose))
    ]
    for cell in _completed(hers, code, _tasks(personal)):
        found.notebook.cells += _runnable(cell, code)
    return found


def _collect_written(
    cells: list[Cell], slots: dict[str, NotebookNode], found: Answers
) -> list[Cell]:
    """All that stands under a question is its answer, but for what was handed out.

    Returns the cells of code among them that hold prose.
    """
    parts: dict[str, list[Cell]] = {}
    question = ""
    for cell in cells:
        if cell.name in slots:
            asks = re.fullmatch(r"(?:question|written)(\d+)", cell.name)
            question = asks[1] if asks else ""
        if not question:
            continue
        text = cell.text.replace(PLACEHOLDER, "")
        for name in (f"question{question}", f"written{question}"):
            if name in slots and (rest := editions.remainder(text, slots[name])) is not None:
                text = rest
        if text.strip():
            parts.setdefault(f"written{question}", []).append(replace(cell, text=text.strip()))
    for name, own in parts.items():
        found.written[name] = "\n\n".join(cell.text for cell in own)
        found.shown[name] = "".join(
            render.cell(cell.kind, cell.text, cell.attachments, cell.outputs) for cell in own
        )
        outputs = [output for cell in own for output in cell.outputs if isinstance(output, dict)]
        found.extras[name] = editions.digest(
            [cell.attachments for cell in own if cell.attachments],
            [[output.get(key) for key in ("text", "data", "evalue")] for output in outputs],
        )
    texts = {cell.text for own in parts.values() for cell in own}
    return [cell for cell in cells if cell.text.strip() in texts and not identity.parsed(cell.text)]


def _completed(
    hers: list[Cell], code: dict[str, NotebookNode], tasks: list[tuple[NotebookNode, NotebookNode]]
) -> list[Cell]:
    """Her cells, with the handout's in place of those that are gone, and each test after its answer."""
    cells, order = list(hers), list(code)

    def place(name: str) -> int:
        return next(at for at, cell in enumerate(cells) if cell.name == name)

    for at, name in reversed(list(enumerate(order))):
        if all(cell.name != name for cell in cells):
            before = min(map(place, order[at + 1 :]), default=len(cells))
            text = "" if is_solution(code[name]) else code[name].source
            cells.insert(before, Cell(name, "code", text))
    for answer, test in tasks:
        if (late := place(answer.id)) > place(test.id):
            cells.insert(late, cells.pop(place(test.id)))
    return cells


def _runnable(cell: Cell, code: dict[str, NotebookNode]) -> list[NotebookNode]:
    """Her cell, and then the handout's if she has changed it, or if it sets the parameters."""
    new, slot = nbformat.v4.new_code_cell, code.get(cell.name)
    if cell.name == "parameters" or _sets_parameters(cell):
        hers = new(cell.text, metadata={"quiet": True})
        if slot and cell.name != "parameters":
            hers.id = cell.name
        return [hers, new(code["parameters"].source)]
    if slot is None:
        return [new(cell.text)]
    if is_solution(slot) or is_grade(slot) or _holds(cell, slot):
        return [new(cell.text, id=cell.name)]
    return [new(cell.text), new(slot.source, id=cell.name)]


def _holds(cell: Cell, slot: NotebookNode) -> bool:
    """Whether she has only added to the handout's cell."""
    lines = set(map(str.strip, cell.text.split("\n")))
    kept = all(line.strip() in lines for line in slot.source.split("\n") if line.strip())
    return kept or editions.remainder(cell.text, slot) is not None


def _sets_parameters(cell: Cell) -> bool:
    return bool(_OWNER.search(cell.text) or _TAG.search(cell.text))


def _tasks(source: NotebookNode) -> list[tuple[NotebookNode, NotebookNode]]:
    """Each cell for an answer in code, with the next cell that is marked."""
    code = [cell for cell in source.cells if cell.cell_type == "code"]
    tests = (next(filter(is_grade, code[at:]), None) for at in range(len(code)))
    return [
        (cell, test) for cell, test in zip(code, tests, strict=True) if is_solution(cell) and test
    ]


def _name_fixed_cells(cells: list[Cell], slots: dict[str, NotebookNode]) -> None:
    """A name counts once. A cell with none gets that of the handout's cell that it resembles."""
    free = dict(slots)
    for cell in cells:
        if free.pop(cell.name, None) is None:
            cell.name = ""
    for name, slot in free.items():
        if not is_solution(slot) and not name.startswith("written"):
            for cell in cells:
                if not cell.name and _resembles(cell, slot):
                    cell.name = name
                    break


def _resembles(cell: Cell, slot: NotebookNode) -> bool:
    if slot.cell_type != "code":
        # Up to the colon, since the title of a task may have been reworded.
        return re.split("[:\n]", cell.text.strip())[0] == re.split("[:\n]", slot.source)[0]
    if slot.id == "parameters" and _sets_parameters(cell):
        return True
    if slot.source.strip() and editions.remainder(cell.text, slot) is not None:
        return True
    ours, theirs = (re.findall(r"\w+", text[:5000]) for text in (slot.source, cell.text))
    return SequenceMatcher(None, ours, theirs, autojunk=False).ratio() > 0.9


def _needed(model: NotebookNode, test: NotebookNode) -> list[str]:
    """The names that the model answer defines and its test uses."""
    defined = _defined(model.source) - _defined(test.source)
    return sorted(name for name in defined if re.search(rf"\b{name}\b", test.source))


def _defined(code: str) -> set[str]:
    try:
        statements = ast.parse(code).body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return set(re.findall(r"^(?:def )?(\w+) ?[(=]", code, re.M))
    names = {node.name for node in statements if isinstance(node, ast.FunctionDef)}
    for node in (node for node in statements if isinstance(node, ast.Assign)):
        names |= {
            n.id for target in node.targets for n in ast.walk(target) if isinstance(n, ast.Name)
        }
    return names


def _code_of(cell: Cell) -> str:
    fenced = re.findall(r"^```\w*\n(.*?)^```", cell.text, re.M | re.S)
    return "\n".join(fenced) if fenced and cell.kind != "code" else cell.text


def _name_answer(
    cells: list[Cell], slot: NotebookNode, needed: list[str], task: str, found: Answers
) -> None:
    """The cell with the slot's name, unless it is untouched and another one defines the answer."""
    named = next((cell for cell in cells if cell.name == slot.id), None)
    blanks = [c for c in cells if not c.name and c.text.strip() == slot.source.strip()]
    if named is None or named.text.strip() in ("", slot.source.strip()):
        others = [
            c
            for c in cells
            if not c.name and c not in blanks and _defined(_code_of(c)) & set(needed)
        ]
        # The last one before the task's test is what the student's own check saw.
        test = next((at for at, cell in enumerate(cells) if cell.name == task), len(cells))
        before = [cell for cell in cells[:test] if cell in others]
        choices = [c for c in before if c.kind == "code"] or before or others[:1]
        for spare in [named, *blanks] if choices else []:
            if spare:
                spare.name, spare.kind, spare.text = "", "raw", ""
        named = choices[-1] if choices else named or next(iter(blanks), None)
    if named is None:
        found.problems[task] = f"its answer cell is gone, and no cell defines {' or '.join(needed)}"
        return
    found.code[task] = _code_of(named)
    if named.kind != "code":
        outcome = "was run as code" if identity.parsed(found.code[task]) else "is not valid Python"
        found.problems[task] = (
            f"its answer cell had been turned into {named.kind.title()}, and {outcome}"
        )
    named.name, named.kind, named.text = slot.id, "code", found.code[task]
