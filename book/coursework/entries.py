"""The two tables that the teacher fills in: ``written.csv`` for marks, and ``choices.csv``."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from book.coursework.folder import Entry, Folder
from book.coursework.tables import as_typed, read_table, to_csv
from mgcore._support.sheet import plain_name

_MARKS = ("answer", "student", "task", "automatic", "note", "out_of", "mark", "comment")
_CHOICES = ("answer", "student", "download", "file", "score", "counts")
_OURS = set(map(plain_name, _MARKS + _CHOICES)) - {"download"}


@dataclass(frozen=True)
class _Row:
    """``cells`` are by plain heading, and ``added`` by the headings of the teacher's own columns."""

    key: str
    cells: dict[str, str]
    added: dict[str, str]
    place: str
    separator: str


def marks_table(folder: Folder) -> bytes:
    """A row for every task of every file: first the written tasks, then those in code."""
    added = list(dict.fromkeys(h for entry in folder.entries.values() for h in entry.columns))
    rows: list[list[object]] = [[*_MARKS, *added]]
    for task in sorted(folder.tasks, key=lambda task: not task.written):
        for key, record in folder.records.items():
            version, entry = folder.versions[key], folder.entries.get((key, task.name), Entry())
            earlier = [old for old in folder.elsewhere(key, task.name) if str(old)]
            listed = record.file or earlier or entry != Entry()
            if not (record.student and task.name in version.prints and listed):
                continue
            notes = [f"you had entered {entry.withdrawn}"] if entry.withdrawn else []
            mark = "" if entry.score is None else f"{entry.score:g}"
            if earlier and not mark:
                notes.append(f"the answer has changed since you entered {earlier[-1]}")
            elif version.is_blank(task.name):
                mark = mark or "0"
            automatic = "".join(f"{m.score:g}" for m in record.marks if m.task == task.name)
            about = [key, record.student, task.name, automatic, "; ".join(notes), task.points]
            rows.append([*about, mark, entry.comment, *(entry.columns.get(h, "") for h in added)])
    return to_csv(rows)


def choices_table(folder: Folder) -> bytes | None:
    """None unless some student has several files."""
    rows = []
    for key, record in folder.records.items():
        if record.student and len(folder.keys_of(record.student)) > 1:
            about = [key, record.student, "; ".join(folder.history.places(record)), record.file]
            score = sum(mark.score for mark in record.marks)
            rows.append([*about, f"{score:g}", "x" * (key in folder.chosen)])
    return to_csv([_CHOICES, *rows]) if rows else None


def take_marks(folder: Folder, path: Path) -> tuple[list[str], bool]:
    """Put the table's entries into the folder. Returns what to say, and whether it lacks rows."""
    typed: dict[tuple[str, str], Entry] = {}
    for row in _rows(path, folder, "task", "mark", "comment"):
        task = row.cells["task"].casefold()
        task = next(
            (name for name in folder.versions[row.key].prints if name.casefold() == task), ""
        )
        if not task:
            raise ValueError(f"{row.place}: this answer has no task {row.cells['task']!r}")
        place, entry = (folder.home(row.key, task), task), _entry(row, task, folder)
        other = typed.get(place, Entry())
        if str(other) and str(entry) and other != entry:
            student = folder.versions[row.key].student
            raise ValueError(f"{row.place}: {task} of {student} is listed twice, with two entries")
        typed[place] = entry if str(entry) else other

    said = []
    for (key, task), entry in typed.items():
        old = folder.entries.get((key, task), Entry())
        lost_mark = old.score is not None and entry.score is None
        if lost_mark or (old.comment and not entry.comment):
            student = folder.versions[key].student
            gone = str(old) if lost_mark else f"the comment “{old.comment}”"
            said.append(f"{task} of {student} had {gone}, which is no longer in {path.name}.")
            entry = replace(entry, withdrawn=gone)
        elif entry.score is None:
            entry = replace(entry, withdrawn=old.withdrawn)
        if entry != old:
            folder.entries[key, task] = entry
    absent = [
        (key, task)
        for key, record in folder.records.items()
        for task in folder.versions[key].prints
        if (key, task) not in typed and (task in record.written or (key, task) in folder.entries)
    ]
    if kept := sum(bool(str(folder.entries.get(place, ""))) for place in absent):
        said.append(f"{path.name} lacked {kept} of your entries. They count, and are in it again.")
    return said, bool(absent)


def _entry(row: _Row, task: str, folder: Folder) -> Entry:
    points = next(t.points for t in folder.tasks if t.name == task)
    text, comment = row.cells["mark"].replace(",", "."), row.cells["comment"]
    if text and not (re.fullmatch(r"\d*\.?\d+", text) and float(text) <= points):
        problem = f"a mark is a number from 0 to {points}, not {row.cells['mark']!r}"
        raise ValueError(f"{row.place}: {problem}")
    if row.separator == "," and text.isdecimal() and comment.isdecimal():
        raise ValueError(
            f"{row.place}: is the mark {text}.{comment}, or {text} with the comment {comment!r}? "
            "Write the mark with a point, or put a word into the comment"
        )
    if re.search(rf"\n\w*([,;\t|])[^\n]*\b({'|'.join(t.name for t in folder.tasks)})\1", comment):
        raise ValueError(f"{row.place}: a quotation mark is never closed")
    entry = Entry(float(text) if text else None, comment, row.added)
    # The zero beside a blank answer is ours, unless she has marked this task before.
    before = (row.key, task) in folder.entries or folder.elsewhere(row.key, task)
    if folder.versions[row.key].is_blank(task) and entry == Entry(0) and not before:
        return Entry()
    return entry


def take_choices(folder: Folder, path: Path) -> None:
    """Put the table's choices into the folder. One that a later file has overtaken is passed over."""
    chosen: dict[str, str] = {}
    listed: dict[str, set[str | None]] = {}
    for row in _rows(path, folder, "counts"):
        student, key = folder.versions[row.key].student, folder.twin(row.key)
        listed.setdefault(student, set()).add(key)
        ticked = row.cells["counts"].lower() not in ("", "0", "no", "false", "-")
        if ticked and key and chosen.setdefault(student, key) != key:
            raise ValueError(f"{row.place}: two files of {student} are chosen")
    for student, keys in listed.items():
        present = set(folder.keys_of(student))
        if None not in keys and (present <= keys or len(keys) == 1):
            folder.chosen = [key for key in folder.chosen if key not in present]
            folder.chosen += [chosen[student]] if student in chosen else []


def _rows(path: Path, folder: Folder, *needed: str) -> Iterator[_Row]:
    if not path.exists():
        return
    sheet = read_table(path, _OURS)
    top = next((at for at, row in enumerate(sheet.rows) if "answer" in map(plain_name, row)), 0)
    header = sheet.rows[top]
    names = list(map(plain_name, header))
    if missing := {"answer", "student", *needed} - set(names):
        raise sheet.error(f"the column {min(missing)!r} is missing", sheet.lines[top])
    if twice := [name for name in names if name in _OURS and names.count(name) > 1]:
        raise sheet.error(f"two columns are headed {twice[0]!r}", sheet.lines[top])
    for line, cells in zip(sheet.lines[top + 1 :], sheet.rows[top + 1 :], strict=True):
        if cells == header:
            continue
        unheaded = [c for at, c in enumerate(cells) if not "".join(header[at : at + 1]).strip()]
        if any(map(str.strip, unheaded)):
            raise sheet.error("a cell has no heading; a comment with a comma needs quotes", line)
        texts = list(map(as_typed, cells)) + [""] * len(header)
        row = dict(zip(names, texts, strict=False))
        pairs = zip(header, names, texts, strict=False)
        added = {heading: text for heading, name, text in pairs if text and name not in _OURS}
        place = f"{path}, line {line}"
        yield _Row(
            _key(row["answer"], row["student"], folder, place), row, added, place, sheet.separator
        )


def _key(answer: str, student: str, folder: Folder, place: str) -> str:
    """The version that a row is about. Its answer and its student must agree."""
    students = {version.student for version in folder.versions.values()} - {""}
    named = [s for s in students if s == student] or [s for s in students if _is_id(student, s)]
    if not answer:  # a row that the teacher added
        keys = [key for name in named for key in folder.keys_of(name)]
        keys = [key for key in keys if key in folder.chosen and len(named) == 1] or keys
        if len(keys) != 1:
            raise ValueError(f"{place}: {student!r} has {len(keys)} answers; fill in 'answer'")
        return keys[0]
    key = answer.lower()
    number = re.fullmatch(r"(\d{1,9})([.,]0+)?", answer)
    if number and 1 <= int(number[1]) <= len(folder.numbers):
        key = folder.numbers[int(number[1]) - 1]
    if key not in folder.versions:
        raise ValueError(
            f"{place}: there is no answer {answer!r}. Is the table from another folder?"
        )
    owner = folder.versions[key].student
    # A key settles whether 7 was 007; a row's number, which any table may have, does not.
    if not (owner in named or (key == answer.lower() and _is_id(student, owner))):
        raise ValueError(
            f"{place}: answer {answer} belongs to {owner or 'nobody'}, and not to {student!r}, so "
            "the table does not fit this folder's records. If 'student' is right and her work has "
            "not changed, empty the cell under 'answer'"
        )
    return key


def _is_id(cell: str, student: str) -> bool:
    """A spreadsheet turns 007 into 7, and a long number into 1.23457E+11."""
    cell = cell.removeprefix("'")
    number = r"\d+([.,]\d+)?(e[+-]?\d+)?"
    if all(re.fullmatch(number, text, re.I) for text in (cell, student)):
        rounded = 1e-2 if "e" in cell.lower() else 1e-14
        return math.isclose(float(cell.replace(",", ".")), float(student), rel_tol=rounded)
    return cell.casefold() == student.casefold()
