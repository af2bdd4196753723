"""Feedback for each student, and the teacher's pages. Every text is escaped, or cleaned by ``render``."""

import re
from collections import Counter
from html import escape

from book.coursework import render
from book.coursework.folder import Folder, Task
from book.coursework.grader import CRASHED, HUNG, Mark
from book.coursework.record import Record
from book.coursework.results import Result

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
:root { color-scheme: light dark }
body { font: 1rem/1.5 system-ui, sans-serif; max-width: 46em; margin: auto; padding: 1em }
section { border-top: 1px solid #888; margin-top: 1.5em } h2 { font-size: 1.15em }
.comment { white-space: pre-line } small { font-weight: normal }
.answer { border-left: 4px solid #888; padding: .1em 0 .1em 1em; overflow: auto; contain: paint }
.answer pre { margin: .5em 0 } .answer pre.output { background: none } .answer :is(h1, h2) { font-size: 1em }
mover:has(> mphantom:last-child) { border-top: 1px solid; padding-top: .1em }
img { max-width: 100%; background: white }
pre { white-space: pre-wrap; overflow-wrap: anywhere; background: #8882; margin: 0; padding: .7em }
table { border-collapse: collapse } td, th { text-align: left; padding: .3em .8em .3em 0 }
p, li { overflow-wrap: anywhere }
"""
# What Python's errors usually mean in these assignments.
_CAUSES = {
    "NotImplementedError": "The line `raise NotImplementedError()` is still there, so the task was not answered.",
    "NameError": "A name is not defined. Check its spelling, and run the notebook from the top in a fresh kernel.",
    "SyntaxError": "The cell is not valid Python, so none of it ran.",
    "IndentationError": "The cell's indentation is broken, so none of it ran.",
    "IndexError": "An index is out of range. Check the order of the axes, and where a loop ends.",
    "TypeError": "Check the function's arguments, and that it returns its result.",
    "ValueError": "Most often two arrays have shapes that do not fit.",
    "ModuleNotFoundError": "Only NumPy, SciPy, pandas, matplotlib and mgcore are sure to be installed.",
    HUNG: "Look for a loop that never ends.",
    CRASHED: "Look for an array that is too large for the memory.",
}


def _tag(name: str, text: object) -> str:
    return f"<{name}>{escape(str(text))}</{name}>"


def _page(title: str, *parts: str) -> str:
    return (
        '<!DOCTYPE html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        f"{_tag('title', title)}<style>{_STYLE}</style>{_tag('h1', title)}{''.join(parts)}</html>\n"
    )


def _list(items: list[str]) -> str:
    return f"<ul>{''.join(_tag('li', item) for item in items)}</ul>" if items else ""


def _parameters(record: Record) -> str:
    values = ", ".join(f"{name} = {value}" for name, value in record.parameters.items())
    return f"{values}, drawn for the ID “{record.drawn_for}”" if record.drawn_for else values


def _total(result: Result) -> str:
    return f"{result.score:g} of {result.out_of:g}" if result.marks else "not marked"


def _likely_mistake(mark: Mark) -> str:
    """A test that recognises a slip names it; otherwise the kind of error is the best clue."""
    if " is off: " in mark.comment:
        advice = mark.comment.split(" is off: ", 1)[1]
        return f"{advice[:1].upper()}{advice[1:]}."
    if "should be" in mark.comment:
        return (
            "The code runs, but gives another value. Try it on a case small enough to do by hand."
        )
    return _CAUSES.get(mark.comment.split(":")[0], "")


def _written(record: Record, task: str, plain: bool = False) -> str:
    """The answer as its author saw it. Records of format 1 hold only its text."""
    text = record.written.get(task) or "(no answer)"
    if plain:
        return _tag("pre", text)
    html = record.shown.get(task) or render.markdown(text)
    if not render.shows_every_word(html, text):
        html += "<p><mark>Some words may be lost above. As it was typed:</mark></p>"
        html += _tag("pre", text)
    return f'<div class="answer">{html}</div>'


def _task_feedback(result: Result, task: Task, site: str, plain: bool) -> str:
    record, entry = result.record, result.entries[task.name]
    mark = next((mark for mark in result.marks if mark.task == task.name), None)
    tested = next((mark for mark in record.marks if mark.task == task.name), None)
    verdict = f"{mark.score:g} of {mark.points:g}" if mark else "not yet marked"
    title = re.sub(r" \(\d+ marks?\)", "", task.title)
    parts = [_tag("h2", f"{title}: {verdict}")]
    if task.name in record.written:
        parts += ["<p>Your answer:</p>", _written(record, task.name, plain)]
    elif tested:
        parts += ["<p>Your answer:</p>", _tag("pre", record.code.get(task.name) or "(no answer)")]
    if tested and entry.score is not None and entry.score != tested.score:
        parts.append(_tag("p", f"Your teacher set this mark. The tests gave {tested.score:g}."))
    if entry.comment:
        parts.append(f'<p class="comment">Comment: {escape(entry.comment)}</p>')
    if mark and task.written:
        parts.append(render.markdown(task.rubric))
    if mark and tested and (tested.comment or tested.score == tested.points):
        parts.append(_tag("p", f"Result: {tested.comment or 'every test passed.'}"))
        if mark.score < mark.points and (mistake := _likely_mistake(tested)):
            parts.append(_tag("p", f"Likely mistake: {mistake}"))
    if task.reread:
        name, address = map(escape, task.reread)
        link = f'<a href="{escape(site)}{address}">{name}</a>' if site else name
        parts.append(f"<p>To reread: {link}</p>")
    return f"<section>{''.join(parts)}</section>"


def feedback_page(
    result: Result, tasks: list[Task], assignment: int, site: str, plain: bool = False
) -> str:
    """A whole page, or if ``plain`` its content alone, with written answers as they were typed."""
    record, marked = result.record, {mark.task for mark in result.marks}
    parts = [_list(record.notes)]
    if record.parameters:
        parts.append(_tag("p", f"File: {record.file}"))
        parts.append(_tag("p", f"Your parameters: {_parameters(record)}"))
    for task in tasks:
        if task.name in result.entries and (record.marks or task.name in marked):
            parts.append(_task_feedback(result, task, site, plain))
    title = f"{record.student}, assignment {assignment}: {_total(result)}"
    return _tag("h1", title) + "".join(parts) if plain else _page(title, *parts)


def feedback_text(result: Result, assignment: int) -> str:
    record = result.record
    lines = [f"{record.student}, assignment {assignment}: {_total(result)}", record.file]
    if record.parameters:
        lines.append(f"Your parameters: {_parameters(record)}")
    for mark in result.marks:
        tested = "Correct." if mark.score == mark.points else mark.comment
        if tested == "NotImplementedError":
            tested = _CAUSES[tested]
        comment = result.entries[mark.task].comment or tested
        lines.append(f"{mark.task}: {mark.score:g} of {mark.points:g}. {comment}")
    return "\n".join([*lines, *(f"Note: {note}" for note in record.notes), "", ""])


def practice_page(result: Result, tasks: list[Task], assignment: int) -> str:
    """For a student with no teacher: her results, and each written answer beside its rubric."""
    parts = [
        _list(result.record.notes),
        _tag("p", f"Your parameters: {_parameters(result.record)}"),
    ]
    for task in tasks:
        parts.append(_task_feedback(result, task, "", plain=False))
        parts += [render.markdown(text) for text in (task.rubric, task.model) if task.written]
    return _page(f"Assignment {assignment}: {_total(result)} for the code", *parts)


def answers_page(task: Task, folder: Folder) -> str:
    """All the answers to one question, in the order of ``written.csv``."""
    parts = [render.markdown(text) for text in (task.text, task.rubric, task.model)]
    for key, record in folder.records.items():
        if task.name not in record.written:
            continue
        parts.append(f"<section><h2>{escape(record.student)} <small>answer {key}</small></h2>")
        parts.append(_tag("p", f"{record.file}: {_parameters(record)}"))
        earlier = [entry for entry in folder.elsewhere(key, task.name) if str(entry)]
        if earlier and (key, task.name) not in folder.entries:
            parts.append(f"<p>{_tag('mark', f'Changed since you entered {earlier[-1]}')}</p>")
        parts += [_written(record, task.name), "</section>"]
    return _page(task.title, *parts)


def class_page(results: list[Result], tasks: list[Task], assignment: int) -> str:
    """How the class did at each task, and the rows that need a look."""
    rows, details = ["<tr><th>Task</th><th>Mean</th><th></th><th>Full marks</th></tr>"], []
    for task in tasks:
        marks = [mark for result in results for mark in result.marks if mark.task == task.name]
        if not marks:
            continue
        mean, full = (
            sum(m.score for m in marks) / len(marks),
            sum(m.score == m.points for m in marks),
        )
        bar = f'<td><meter max="{task.points}" value="{mean:.2f}"></meter></td>'
        rows.append(
            f"<tr>{_tag('td', task.title)}<td>{mean:.1f}</td>{bar}<td>{full} of {len(marks)}</td></tr>"
        )
        # Each student's own numbers would make one mistake look like many.
        said = Counter(
            re.sub(r"-?\d[\d.e+-]*", "…", m.comment)
            for m in marks
            if m.score < m.points and m.comment
        )
        if said:
            details += [
                _tag("h2", task.title),
                _list([f"{n} × {text}" for text, n in said.most_common(5)]),
            ]
    notes = [
        f"{r.record.student or r.record.file}: {'; '.join(r.record.for_teacher)}"
        for r in results
        if r.record.for_teacher
    ]
    details += ["<h2>Rows with notes</h2>" * bool(notes), _list(notes)]
    alike = [f"{r.record.student} {'; '.join(r.similar)}" for r in results if r.similar]
    details += ["<h2>Similar work</h2>" * bool(alike), _list(alike)]
    count = sum(bool(result.marks) for result in results)
    return _page(
        f"Assignment {assignment}: {count} marked", f"<table>{''.join(rows)}</table>", *details
    )
