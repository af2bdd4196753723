"""What is known of one file after marking."""

from dataclasses import dataclass, field

from book.coursework.grader import Mark


@dataclass
class Record:
    """One file. ``code`` and ``written`` hold the student's answers, by task.

    The student reads the ``notes``, and only the teacher reads the ``remarks``. ``shown`` and
    ``extras`` are as in ``Answers``. ``published`` lists the tasks whose answers equal the model's.
    ``typed`` is the ID inside, and ``drawn_for`` the one that gave the parameters. ``time`` is the
    one in the file's name, and ``digest`` is that of the whole file.
    """

    student: str = ""
    file: str = ""
    marks: list[Mark] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    code: dict[str, str] = field(default_factory=dict)
    written: dict[str, str] = field(default_factory=dict)
    parameters: dict[str, float] = field(default_factory=dict)
    shown: dict[str, str] = field(default_factory=dict)
    extras: dict[str, str] = field(default_factory=dict)
    published: list[str] = field(default_factory=list)
    typed: str = ""
    drawn_for: str = ""
    time: str = ""
    digest: str = ""

    @property
    def identity(self) -> tuple[str, str]:
        """The same for one file in every download that holds it."""
        return self.file, self.digest

    @property
    def for_teacher(self) -> list[str]:
        return self.notes + self.remarks


def in_order(records: list[Record]) -> list[Record]:
    return sorted(records, key=lambda record: (not record.student, record.student, record.identity))
