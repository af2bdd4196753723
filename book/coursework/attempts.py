"""Whose a file is, and when it came, as far as the platform tells."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from book.coursework.roster import Roster, Student

_BLACKBOARD = re.compile(r"(.*?)_attempt_(\d{4}(?:-\d\d){5})(\.txt$)?")
MOODLE = re.compile(r"(.*?)(?:_(\d+))?_assignsubmission_")
_BRIGHTSPACE = re.compile(r"\d+-\d+ - (.*?) ?- ([^-]*\d{4}[^-]*?)(?: - .*)?")
# The sender's name, her number and the file's. Canvas takes the first two parts that are numbers.
CANVAS = re.compile(r"(?:(?!\d+_)[^_]*_)+(\d+)_(\d+)_")
_CANVAS_ANONYMOUS = re.compile(r"(?:LATE_)?anon_([^\W_]{5})_(\d+_|text\.html|link\.html)")
_LAST_CHANGE = re.compile(r"\((submission|Abgabe)\)", re.I)
_GERMAN_MONTHS = {
    "Januar": "Jan", "Jänner": "Jan", "Februar": "Feb", "März": "Mar", "Mai": "May",
    "Juni": "Jun", "Juli": "Jul", "Oktober": "Oct", "Dezember": "Dec",
}  # fmt: skip


@dataclass(frozen=True)
class Origin:
    """The ``students`` whom the name fits, and a ``time`` that sorts, if the platform gives one.

    ``named`` is true if a platform named the sender, so that nothing in the file can overrule it.
    ``problem`` says why the file must go to nobody.
    """

    students: list[Student]
    time: str = ""
    named: bool = True
    problem: str = ""


def is_receipt(name: str) -> bool:
    """Whether the platform wrote this file, and no student."""
    last = name.split("/")[-1]
    return bool((found := _BLACKBOARD.match(last)) and found[3]) or name.lower() == "index.html"


def origin(name: str, students: list[Student], platform: str = "") -> Origin:
    """The outermost part of the path that a platform wrote decides; a student chooses the rest."""
    for part in name.split("/"):
        if found := MOODLE.match(part):
            return _from_moodle(found[1], found[2], students)
        if found := _BRIGHTSPACE.fullmatch(part):
            fields = found[1].split(" - ")
            listed = [s for s in students if any(map(s.answers_to, fields))]
            return Origin(listed or _called(fields[-1], students), _time(found[2]))
        anonymous = platform == "canvas" and _CANVAS_ANONYMOUS.match(part)
        if anonymous and not any(s.aliases.get("id") == anonymous[1] for s in students):
            raise ValueError(
                f"{part!r} comes from Canvas's anonymous grading, whose files name no student. "
                "Turn that off for this assignment, and download the submissions again"
            )
        if platform == "canvas" and (found := CANVAS.match(part)):
            return Origin([s for s in students if s.aliases.get("id") == found[1]])
        if found := _BLACKBOARD.match(part):
            words = found[1].split("_")  # the title and the user's name may both hold underscores
            tails = ("_".join(words[k:]) for k in range(len(words)))
            fitting = ([s for s in students if s.answers_to(tail)] for tail in tails)
            return Origin(next(filter(None, fitting), []), found[2])
    return Origin(_mentioned(name, students), named=False)


def upload_number(name: str, platform: str) -> str:
    """Canvas numbers files in the order in which they arrive. The number, as a text that sorts."""
    found = [match for part in name.split("/") if (match := CANVAS.match(part))]
    return found[0][2].zfill(30) if found and platform == "canvas" else ""


def last_changes(roster: Roster) -> dict[str, str] | None:
    """By a Moodle worksheet, when each participant last changed her work. None if it cannot tell."""
    columns = [at for at, heading in enumerate(roster.header) if _LAST_CHANGE.search(heading)]
    if roster.platform != "moodle-worksheet" or not columns:
        return None
    cells = {
        s.aliases.get("identifier", ""): roster.rows[s.row][columns[0]] for s in roster.students
    }
    times = {number: _time(text) for number, text in cells.items() if text.strip(" -")}
    return times if all(times.values()) else None


def _from_moodle(name: str, number: str | None, students: list[Student]) -> Origin:
    """A group's file is named like a student's, with the group's number. So the name must fit too."""
    if any(s.group and _letters(s.group) == _letters(name) for s in students):
        raise ValueError(
            f"{name!r} is a Moodle group, and group submissions cannot be marked, because each "
            "student has her own parameters. Set the assignment to individual submissions"
        )
    if number is None:  # Moodle's "Default group"
        fitting = []
    elif any("identifier" in s.aliases for s in students):
        numbered = [s for s in students if s.aliases.get("identifier") == number]
        fitting = [s for s in numbered if _could_be(s, name)]
    elif any(s.name for s in students):
        fitting = _called(name, students)
    else:
        return Origin([])  # a plain list, so the ID inside the notebook decides
    problem = (
        f"{name!r} fits nobody on the roster. If it is a Moodle group, group submissions cannot "
        "be marked. If it is a student, export this assignment's worksheet again"
    )
    return Origin(fitting, problem="" if fitting else problem)


def _could_be(student: Student, name: str) -> bool:
    """Anonymous marking calls her "Participant", and some sites add a username or a middle name."""
    hers, given = set(_words(student.name)), set(_words(name))
    if _letters(name) in (_letters(student.title), _letters(student.name)):
        return True
    return len(hers & given) >= 2 and (hers <= given or given <= hers)


def _letters(name: str) -> str:
    """Moodle drops from a file's name the signs that a disk may refuse."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFC", name).casefold())


def _words(name: str) -> list[str]:
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
    )
    return sorted(re.findall(r"[^\W_]+", re.sub("['’]", "", letters.casefold())))


def _called(name: str, students: list[Student]) -> list[Student]:
    return [s for s in students if s.name and _words(s.name) == _words(name)]


def _time(text: str) -> str:
    """Brightspace's "Sep 24, 2024 926 PM", or Moodle's "Monday, 7 December 2026, 9:00 AM".

    In any language but English and German it stays unknown.
    """
    words = re.sub(r"^[^\d\s,]+,|[.,]", " ", text.strip()).split()
    text = " ".join(_GERMAN_MONTHS.get(word, word) for word in words)
    text = re.sub(r"\b(\d\d?)[_:]?(\d\d)( [AP]M)?$", r"\1:\2\3", text)
    for day in ("%b %d %Y", "%B %d %Y", "%d %B %Y", "%d %b %Y", "%Y-%m-%d"):
        for clock in ("%I:%M %p", "%H:%M"):
            with suppress(ValueError):
                return datetime.strptime(text, f"{day} {clock}").isoformat()
    return ""


def _mentioned(name: str, students: list[Student]) -> list[Student]:
    """The IDs that stand as a word in a path; 'ann' does not count inside 'ann-lee'."""
    name = re.sub(r"assignment[-_ ]?\d+|\.ipynb$|\(\d+\)", " ", name, flags=re.I)
    found = []
    for student in sorted(students, key=lambda student: -len(student.id)):
        name, hits = re.subn(
            rf"(?<![^\W_]){re.escape(student.id)}(?![^\W_])", " ", name, flags=re.I
        )
        found += [student] * bool(hits)
    return found
