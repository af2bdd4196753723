"""Class lists, plain or as a course platform exports them."""

import re
from dataclasses import dataclass
from pathlib import Path

from book.coursework.tables import read_table
from mgcore._support.sheet import Sheet, plain_name

# For each platform: the headings that give it away, and those of its IDs, the main one first.
PLATFORMS = {
    "canvas": ("student id sisloginid|student id sisuserid|student id section|"
               "lastname firstname id section", "sisuserid sisloginid id"),
    "brightspace": ("endoflineindicator|orgdefinedid", "orgdefinedid username email"),
    "moodle-worksheet": ("identifier grade", "idnumber username emailaddress identifier"),
    "moodle": ("firstname emailaddress", "id idnumber username emailaddress"),
    "blackboard": ("lastname firstname username", "id username studentid"),
}  # fmt: skip
_PLAIN = {"id", "student", "studentid", "username", "userid", "sisuserid", "idnumber"}
NAMES = ("student", "fullname", "firstname", "lastname", "surname")
_GERMAN = {
    "vorname": "firstname", "nachname": "lastname", "vollstandigername": "fullname",
    "idnummer": "idnumber", "anmeldename": "username", "emailadresse": "emailaddress",
    "gruppe": "group", "bewertung": "grade", "bestwertung": "maximumgrade",
}  # fmt: skip
_HEADINGS = {*_PLAIN, *NAMES, *_GERMAN, *_GERMAN.values(), "identifier", "orgdefinedid", "section"}
_PARTICIPANT = re.compile(r"(\D+?)\s*(\d+)")
_ID = re.compile(r"\w[\w.@+-]{0,79}")


@dataclass(frozen=True)
class Student:
    """``aliases`` are all the IDs that the list gives, by heading; ``row`` is its place there.

    In a Moodle worksheet, ``title`` is the word before her number, and ``group`` her group.
    """

    id: str
    aliases: dict[str, str]
    name: str
    row: int
    title: str = "Participant"
    group: str = ""

    def answers_to(self, text: str) -> bool:
        known = {self.id, *self.aliases.values()}
        known |= {alias.split("@")[0] for alias in known}
        return text.strip().casefold() in {alias.casefold() for alias in known}


@dataclass(frozen=True)
class Roster:
    platform: str
    header: list[str]
    rows: list[list[str]]
    students: list[Student]

    @property
    def names(self) -> list[str]:
        """The headings, plain and in English."""
        return _names(self.header, self.rows)


def _names(header: list[str], rows: list[list[str]]) -> list[str]:
    names = [_GERMAN.get(name, name) for name in map(plain_name, header)]
    if {"id", "grade", "maximumgrade"} <= set(names) and "identifier" not in names:
        names[names.index("id")] = "identifier"  # in German
    elif "maximumgrade" not in names and (at := _column_of_maximum(header, rows)):
        names[0], names[at - 1], names[at] = "identifier", "grade", "maximumgrade"
        for k in range(1, at - 1):
            if all(re.fullmatch(r"\S+@\S+", row[k].strip()) for row in rows):
                names[k], names[1] = "emailaddress", "fullname"
    return names


def _column_of_maximum(header: list[str], rows: list[list[str]]) -> int:
    """Knows a Moodle worksheet in any language: "Participant 12", a status, a grade, "100.00", dates."""
    firsts = [_PARTICIPANT.fullmatch(row[0].strip()) for row in rows]
    titles = {found[1] if found else "" for found in firsts}
    if len(titles) != 1 or len(min(titles)) < 3 or any(len(row) != len(header) for row in rows):
        return 0
    for at in range(3, len(header) - 1):
        values = {row[at].strip() for row in rows}
        dated = all(re.search(r"(^|\|)-($|\|)|\d:\d\d", "|".join(row[at + 1 :])) for row in rows)
        if dated and len(values) == 1 and re.fullmatch(r"\d+[.,]\d\d", min(values)):
            return at
    return 0


def read_roster(path: Path) -> Roster:
    """One ID a line, a table with a column headed ``id``, or a platform's export."""
    sheet = read_table(path, _HEADINGS)
    platform, first, id_columns = _layout(sheet)
    header = sheet.rows[first - 1] if first else ["id"]
    rows = [row + [""] * (len(header) - len(row)) for row in sheet.rows[first:]]
    names = _names(header, rows)
    students: dict[str, Student] = {}
    for at, (line, row) in enumerate(zip(sheet.lines[first:], rows, strict=True)):
        if row == header:
            continue  # two exports, one below the other
        if platform and any(map(str.strip, row[len(header) :])):
            raise sheet.error("there are more cells than headings; a comma needs quotes", line)
        if platform == "canvas" and not row[names.index("id")].strip():
            continue  # Points Possible, and the row above it that says how marks are posted
        if platform == "moodle-worksheet" and not re.search(r"\d", row[names.index("identifier")]):
            raise sheet.error("a worksheet's identifier has a number, as in 'Participant 12'", line)
        if not first and any(map(str.strip, row[1:])):
            raise sheet.error("there are several columns; head the one with the IDs 'id'", line)
        aliases = {names[k]: _bare(row[k], names[k], platform) for k in id_columns}
        aliases = {heading: text for heading, text in aliases.items() if text}
        student = next(filter(_ID.fullmatch, aliases.values()), next(iter(aliases.values()), ""))
        if not _ID.fullmatch(student):
            raise sheet.error(f"an ID is letters, digits and . @ + - _ only, not {student!r}", line)
        if student.casefold() in students:
            raise sheet.error(f"the ID {student!r} appears twice", line)
        name = " ".join(row[k] for k, heading in enumerate(names) if heading in NAMES)
        cells = dict(zip(names, map(str.strip, row), strict=False))
        title = cells.get("identifier", "Participant").rstrip("0123456789").strip()
        students[student.casefold()] = Student(
            student, aliases, name if platform else "", at, title, cells.get("group", "")
        )
    if not students:
        raise sheet.error("there is no student ID")
    return Roster(platform, header, rows, list(students.values()))


def file_name(student: str) -> str:
    """An ID as the start of a file's name. Windows keeps some names for its devices."""
    reserved = re.fullmatch(r"(con|prn|aux|nul|(com|lpt)[\d¹²³])(\..*)?|.*\.", student, re.I)
    return f"({student})" if reserved else student


def is_maximum(row: list[str]) -> bool:
    """Whether this is Canvas's row with the maximum of each column."""
    return "pointspossible" in map(plain_name, row)


def _bare(cell: str, heading: str, platform: str) -> str:
    cell = cell.strip()
    if heading == "identifier" and (found := _PARTICIPANT.fullmatch(cell)):
        return found[2]
    return cell.removeprefix("#") if platform else cell


def _layout(sheet: Sheet) -> tuple[str, int, list[int]]:
    """The platform, the first row of students, and the columns of their IDs."""
    for number, row in enumerate(sheet.rows):
        names = _names(row, sheet.rows[number + 1 :] if number < 30 else [])
        for platform, (signs, ids) in PLATFORMS.items():
            columns = [names.index(name) for name in ids.split() if name in names]
            if columns and any(set(sign.split()) <= set(names) for sign in signs.split("|")):
                top = sheet.rows[number + 1 : number + 3]
                if platform == "canvas" and not any(map(is_maximum, top)):
                    columns = columns[-1:] + columns[:-1]  # trimmed by hand: 'id' is meant
                return platform, number + 1, columns
        columns = [at for at, name in enumerate(names) if name in _PLAIN]
        columns = [at for at in columns if names[at] == "id"] or columns
        if len(columns) > 1:
            problem = "several columns could hold the IDs; head one of them 'id'"
            raise sheet.error(problem, sheet.lines[number])
        if columns:
            return "", number + 1, columns
    return "", 0, [0]


def grade_column(roster: Roster, assignment: int, wanted: str | None) -> str:
    """The heading under which marks go back: the export's own if it has one, or else a new one."""
    if roster.platform == "moodle-worksheet":
        return roster.header[roster.names.index("grade")]
    name = wanted or f"Assignment {assignment}"
    pattern = r"(?<!\w)" + r"\s*".join(map(re.escape, name.split())) + r"(?!\w|\.\d)"
    found = [
        h
        for h in roster.header
        if re.search(pattern, h, re.I) and not re.search("symbol|feedback", h, re.I)
    ]
    found = [heading for heading in found if heading == wanted] or found
    # Moodle can export one mark three times: in points, as a percentage and as a letter.
    found = [heading for heading in found if re.search(r"\((Real|Punkte)\)$", heading)] or found
    if found and re.search(r"\((Percentage|Letter|Prozent|Note)\)$", found[0]):
        raise ValueError(f"the column {found[0]!r} does not hold points; export the grades as Real")
    if len(found) > 1:
        raise ValueError(f"the marks could go under any of {found}; choose with --column")
    return found[0] if found else name + " Points Grade" * (roster.platform == "brightspace")
