"""Runs one submission and its tests, in a process and a throw-away folder of its own."""

import json
import os
import re
import subprocess
import symtable
import sys
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

import psutil
from IPython.core.inputtransformer2 import TransformerManager
from nbformat import NotebookNode
from nbgrader.utils import is_grade, is_solution

HUNG = "a cell hung and was stopped"
CRASHED = "a cell crashed the kernel"
UNANSWERED = "not answered: the line `raise NotImplementedError()` is still there"
_HERE = Path(__file__).parent
_START = """import sys, types
sys.modules["_judge"] = types.ModuleType("_judge")
exec({judge!r}, vars(sys.modules["_judge"]))
sys.modules["_judge"].start({given!r})
STUDENT_ID = {student!r}
del sys, types"""


class GradingFailed(Exception):
    """The submission could not be marked. After the reason may come advice for the teacher."""


@dataclass(frozen=True)
class Mark:
    task: str
    score: float
    points: float
    comment: str  # what the test said, or the error of the answer that it rests on


@dataclass(frozen=True)
class _Step:
    """``role`` is "start", "answer", "added", "test" (of ``cell``), or "quiet" if errors do not matter."""

    code: str
    role: str
    cell: NotebookNode | None = None


def grade(
    source: NotebookNode, submission: NotebookNode, seconds: int
) -> tuple[list[Mark], list[str]]:
    """The marks, and the errors that the student's own cells raised. ``seconds`` is for each cell."""
    steps = _steps(source, submission)
    outcomes = _execute(steps, seconds)
    if not outcomes:
        raise GradingFailed("the marking could not start Python", "mark again")
    marks, errors, cause = {}, [], ""
    for at, step in enumerate(steps):
        # Steps with no outcome were not reached within the time for the whole notebook.
        outcome: dict = outcomes[at] if at < len(outcomes) else {"stopped": "hung"}
        error = _error_text(outcome)
        if step.role == "start" and error:
            raise GradingFailed("the assignment's own cells failed in the marking", error)
        if step.role == "answer":
            cause = error
        if step.role in ("answer", "added") or error in (HUNG, CRASHED):
            errors.append(error)
        if step.role == "test" and step.cell:
            points = float(step.cell.metadata.nbgrader.points)
            part = [value for value in outcome.get("values", []) if 0 <= value <= points]
            score = 0.0 if error else min([points, *part])
            marks[step.cell.id] = Mark(step.cell.id, score, points, error and (cause or error))
            cause = ""
    in_order = [marks[cell.id] for cell in source.cells if cell.id in marks]
    return in_order, list(dict.fromkeys(filter(None, errors)))


def id_when_run(cells: list[str], seconds: int) -> str:
    """The value that these cells give to ``STUDENT_ID``. Empty if they give it none."""
    tell = "raise LookupError(str(STUDENT_ID).strip())"  # only errors come back from the kernel
    steps = [_start({}, ""), *(_Step(code, "quiet") for code in [*cells, tell])]
    outcomes = _execute(steps, seconds)
    if len(outcomes) < len(steps):
        raise GradingFailed("the cells that set its ID could not be run")
    kind, message = outcomes[-1].get("error") or ("", "")
    return message if kind == "LookupError" else ""


def _start(given: dict[str, bool], student: str) -> _Step:
    judge = (_HERE / "judge.py").read_text(encoding="utf-8")
    return _Step(_START.format(judge=judge, given=given, student=student), "start")


def _steps(source: NotebookNode, submission: NotebookNode) -> list[_Step]:
    """The student's cells as she wrote them. Each test follows her copy of its visible part."""
    cells = {cell.id: cell for cell in source.cells if cell.cell_type == "code"}
    opening = list(takewhile(lambda c: not (is_solution(c) or is_grade(c)), cells.values()))
    answers = sorted({name for c in cells.values() if is_solution(c) for name in _bound(c.source)})

    def ours(cell: NotebookNode, role: str) -> _Step:
        theirs = [] if cell.id in ("parameters", "checks") else answers
        return _Step(f"__import__('_judge').run({cell.source!r}, {theirs!r})", role, cell)

    given = {"EARLIER_EDITION": bool(submission.metadata.get("earlier"))}
    steps = [_start(given, source.metadata.coursework.student)]
    steps += [ours(cell, "start") for cell in opening]
    for cell in submission.cells:
        model = cells.get(cell.id)
        if model is None:
            steps.append(_Step(cell.source, "quiet" if cell.metadata.get("quiet") else "added"))
        elif is_solution(model):
            steps.append(_Step(cell.source, "answer"))
        else:
            steps.append(_Step(cell.source, "quiet" if is_grade(model) else "added"))
            if model not in opening:
                steps.append(ours(model, "test" if is_grade(model) else "quiet"))
    while steps and steps[-1].role != "test":  # nothing after the last test can change a mark
        steps.pop()
    return steps


def _bound(code: str) -> set[str]:
    """The variables and functions that a cell defines."""
    table = symtable.symtable(TransformerManager().transform_cell(code), "answer", "exec")
    return {symbol.get_name() for symbol in table.get_symbols() if symbol.is_assigned()}


def _execute(steps: list[_Step], seconds: int) -> list[dict]:
    """How each step ended, as far as the run got."""
    # A short limit is meant for the student's loops, and not for the first import of mgcore.
    work = [
        {"code": step.code, "seconds": max(seconds, 120) if step.role == "start" else seconds}
        for step in steps
    ]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        log, home = Path(folder, "log"), Path(folder, "work")
        log.touch()
        home.mkdir()
        command = [sys.executable, "-P", str(_HERE / "kernel.py"), str(log)]
        environment = os.environ | {"MGCORE_STATIC": "1", "COURSEWORK_RUN": folder}
        quiet = subprocess.DEVNULL
        with subprocess.Popen(
            command, cwd=home, env=environment, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet
        ) as process:
            try:
                with suppress(subprocess.TimeoutExpired):
                    process.communicate(json.dumps(work).encode(), timeout=10 * seconds + 300)
                stopped = process.poll()
            finally:
                _kill_all(folder)
        lines = log.read_text(encoding="utf-8").splitlines()
    if stopped and len(lines) < len(steps):
        raise GradingFailed("it crashed the marking process")
    return list(map(json.loads, lines))


def _kill_all(folder: str) -> None:
    """Stop whatever this run started, also a kernel that has left its process group."""
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.environ().get("COURSEWORK_RUN") == folder:
                process.kill()


def _error_text(outcome: dict) -> str:
    if "stopped" in outcome:
        return HUNG if outcome["stopped"] == "hung" else CRASHED
    if not outcome["error"]:
        return ""
    kind, message = outcome["error"]
    if kind == "NotImplementedError" and not message:
        return UNANSWERED
    text = message if kind == "AssertionError" and message else f"{kind}: {message}"
    return re.sub(r"[\x00-\x1f\s]+", " ", text).strip(": ")[:300] or kind
