"""The teacher's three commands, and one for a student who has no teacher."""

import argparse
import math
import os
import re
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from book.coursework import gradebook, practice, uploads
from book.coursework.downloads import History
from book.coursework.handouts import SOURCES, all_sources, read_source, write_handouts
from book.coursework.marking import Job
from book.coursework.roster import grade_column, read_roster

_ROOT = Path(__file__).parents[2]
_GITHUB = re.compile(r"(?:https://|git@)github\.com[/:]([\w.-]+)/([\w.-]+?)(?:\.git)?/?")


def _path(text: str) -> Path:
    """Windows leaves ``~`` to the program, and so does any shell within quotation marks."""
    literal, path = Path(text), Path(os.path.expanduser(text))
    if literal.exists() and not path.exists():
        if literal.parts[0] != "~":
            return literal  # such as ~draft.zip, which Windows would take for a user
        raise argparse.ArgumentTypeError(
            f"{text} means {path}, but it lies in a folder called ~, at {literal.resolve()}. "
            "Move it, or give that whole path"
        )
    return path


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m book.coursework")
    commands = parser.add_subparsers(dest="command", required=True)
    handouts = commands.add_parser("handouts", help="make one notebook for each assignment")
    mark = commands.add_parser("mark", help="mark a download; this RUNS the students' code")
    merge = commands.add_parser("merge", help="take in written.csv and choices.csv; runs no code")
    own = commands.add_parser("practice", help="mark your own practice assignment")
    own.add_argument("notebook", type=_path, help="your saved notebook")
    for add in (handouts.add_argument, mark.add_argument):
        add("--key", required=True, help="a secret phrase, the same for handing out and marking")
        add("--out", type=_path, required=True, help="folder to write to")
        add("--sources", type=_path, default=SOURCES, help="your own assignment-N.ipynb files")
    add = handouts.add_argument
    add("--roster", type=_path, help="make a notebook for each student on this list instead")
    add("--assignment", type=int, help="only this one")
    add("--repository", metavar="URL", help="the book on GitHub, for Colab (default: this clone's)")
    add = mark.add_argument
    add("submissions", type=_path, help="the platform's zip, or a folder")
    add("--roster", type=_path, required=True, help="the platform's export, or one ID a line")
    add("--assignment", type=int, required=True)
    add("--timeout", type=int, default=120, help="seconds a cell may take (default: 120)")
    add("--column", metavar="NAME", help="the gradebook's column (default: Assignment N)")
    add("--site", metavar="URL", help="the book's website, for links in the feedback")
    add("--same-tasks", action="store_true", help="accept sources that differ from the handouts")
    for command in (mark, merge):
        command.add_argument(
            "--out-of",
            type=float,
            metavar="N",
            help="the platform's maximum, if its export has none",
        )
    merge.add_argument("--out", type=_path, required=True, help="the folder that mark wrote to")
    return parser


def _on_github(given: str | None = None) -> tuple[str, str] | None:
    """The owner and the name of the repository: as given, as in _config.yml, or the clone's."""
    if given is not None:
        if not (found := _GITHUB.fullmatch(given)):
            raise ValueError(
                f"--repository must be like https://github.com/OWNER/NAME, not {given!r}"
            )
        return found[1], found[2]
    addresses = re.findall(r'url: "(.+)"', (_ROOT / "_config.yml").read_text(encoding="utf-8"))
    with suppress(OSError):
        command = ["git", "-C", str(_ROOT), "remote", "get-url", "origin"]
        addresses.append(subprocess.run(command, capture_output=True, text=True).stdout.strip())
    return next(
        ((found[1], found[2]) for found in map(_GITHUB.fullmatch, addresses) if found), None
    )


def _handouts(given: argparse.Namespace) -> list[str]:
    students = given.roster and [student.id for student in read_roster(given.roster).students]
    one, home = given.assignment, _on_github(given.repository)
    sources = all_sources(given.sources) if one is None else [read_source(given.sources, one)]
    address = "https://github.com/{}/{}".format(*home) if home else ""
    count = write_handouts(sources, students, given.key, given.out, address)
    warning = ["On Colab they need to know where the book is: pass --repository."] * (not home)
    return [f"Wrote {count} notebooks to {given.out}", *warning]


def _mark(given: argparse.Namespace) -> list[str]:
    roster, source = read_roster(given.roster), read_source(given.sources, given.assignment)
    before = gradebook.reopen(source, given.out)
    if before:
        roster = before.keep_ids(roster)
    # What was chosen in an earlier run holds until it is given again.
    column = before.column if before and before.column in roster.header else None
    column = grade_column(roster, given.assignment, given.column or column)
    uploads.stated_maximum(roster, column)  # a faulty one is refused before any code runs
    home = _on_github()
    site = (
        given.site
        or (before and before.site)
        or ("https://{}.github.io/{}".format(*home) if home else "")
    )
    if site and not re.match("https?://", site):
        raise ValueError(f"--site must start with https://, unlike {site!r}")
    if given.timeout < 1:
        raise ValueError("--timeout must be at least 1")
    if given.out.resolve().is_relative_to(given.submissions.resolve()):
        raise ValueError("--out must lie outside the submissions")
    print("Marking runs the students' code with your permissions.", file=sys.stderr)
    job = Job(source, roster, given.key, given.timeout, given.out, given.same_tasks)
    history = before.recall(roster) if before else History()
    site = site and site.rstrip("/") + "/"
    said = gradebook.mark(job, given.submissions, history, column, site, given.out_of)
    return said + ["The feedback's links need the website's address: pass --site."] * (not site)


def main(argv: Sequence[str] | None = None) -> int:
    given = _parser().parse_args(argv)
    try:
        if getattr(given, "out_of", None) is not None and not 0 < given.out_of < math.inf:
            raise ValueError(f"--out-of must be a positive number, not {given.out_of:g}")
        if given.command == "merge":
            said = gradebook.merge(given.out, given.out_of)
        elif given.command == "practice":
            said = practice.mark_own(given.notebook)
        elif not given.key.strip():
            raise ValueError("the course key is empty")
        else:
            said = _handouts(given) if given.command == "handouts" else _mark(given)
    except (ValueError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted. The same command goes on from here.", file=sys.stderr)
        return 130
    print(*said, sep="\n")
    return 0


if __name__ == "__main__":
    sys.exit(main())
