"""Marks follow from the set of files, whatever the order in which downloads and rosters came."""

import random
import shutil
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path

import nbformat
import pytest

from book.coursework.attempts import last_changes
from book.coursework.roster import read_roster
from tests.coursework.course import enter, save_table, table, work, wrong

NUMBERS = {"aa": 11, "bb": 12, "cc": 13}
# The roster's headings, a student's row, and the name of a file that she hands in.
PLATFORMS = {
    "canvas": ("Student,ID,SIS User ID,Section\nPoints Possible,,,", "{s},{n},{s},X", "{s}_{n}_{serial}_w.ipynb"),
    "worksheet": (
        "Identifier,Full name,ID number,Grade,Maximum Grade,Last modified (submission)",
        'Participant {n},{s} Example,{s},,10.00,"{changed}"', "{s} Example_{n}_assignsubmission_file/w.ipynb",
    ),
    "gradebook": (
        "First name,Last name,ID number,Email address", "{s},Example,{s},{s}@example.org",
        "{s} Example_{n}_assignsubmission_file/w.ipynb",
    ),
    "blackboard": ("Last Name,First Name,Username", "Example,{s},{s}", "A_{s}_attempt_{t:%Y-%m-%d-%H-%M-%S}_w.ipynb"),
    "brightspace": (
        "OrgDefinedId,Last Name,First Name,End-of-Line Indicator", "#{s},Example,{s},#",
        "{n}-7 - {s} Example - {t:%b %d, %Y %I%M %p}/w.ipynb",
    ),
    "list": ("id", "{s}", "{s}.ipynb"),
}  # fmt: skip


@cache
def draft(student, right):
    return nbformat.writes((work if right else wrong)(student, essay=f"{student}, {right}."))


class Course:
    """A platform, on which students hand in and the teacher downloads. Each event takes 7 hours."""

    def __init__(self, platform):
        self.platform, self.now, self.attempts = platform, datetime(2026, 9, 28), []

    def hand_in(self, student, right):
        self.now += timedelta(hours=7)
        serial = 998 + len(self.attempts)  # it gains a digit
        name = PLATFORMS[self.platform][2]
        name = name.format(s=student, n=NUMBERS[student], serial=serial, t=self.now)
        self.attempts.append((student, self.now, name, draft(student, right)))

    def download(self, students=NUMBERS):
        self.now += timedelta(hours=7)
        every = self.platform in ("blackboard", "brightspace")
        held = {name if every else s: (name, text) for s, _, name, text in self.attempts if s in students}  # fmt: skip
        return dict(held.values()), self.now

    def roster(self, students=NUMBERS):
        head, row, _ = PLATFORMS[self.platform]
        times = {s: f"{t:%A, %d %B %Y, %I:%M %p}" for s, t, *_ in self.attempts}
        rows = [row.format(s=s, n=NUMBERS[s], changed=times.get(s, "-")) for s in students]
        return "\n".join([head, *rows])


def scores(rows):
    return {student: row["score"] for student, row in rows.items()}


def what_is_written():
    paths = [*Path("out").glob("*.csv"), *Path("out/feedback").iterdir()]
    return {path: path.read_bytes() for path in paths}


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 4))]
)
@pytest.mark.parametrize("platform", PLATFORMS)
def test_no_order_of_downloads_and_enrolments_changes_anything(run, platform, seed):
    rng, course = random.Random(f"{platform}{seed}"), Course(platform)
    downloads, rosters, truth = [], [], {}
    for day in range(3):
        # Only two drafts exist, so aa and often others go back to their first answers.
        active = {"aa": day != 1} | {s: rng.random() < 0.5 for s in rng.sample(["bb", "cc"], 1 + (not day))}  # fmt: skip
        for student, right in active.items():
            course.hand_in(student, right)
            truth[student] = "10" if right else "8"
        downloads.append(course.download(rng.choice([NUMBERS, active])))
        rosters += [course.roster(), course.roster(rng.sample(sorted(NUMBERS), 2))]

    written = []
    for _ in range(2):
        shutil.rmtree("out", ignore_errors=True)
        *first, (files, date) = rng.sample(downloads * 2, 2) + rng.sample(downloads, 3)
        for earlier, earlier_date in first:
            run(rng.choice(rosters), earlier, date=earlier_date)
        assert scores(run(course.roster(), files, date=date)) == truth
        written.append(what_is_written())
    assert written[0] == written[1]


@pytest.mark.parametrize("platform", ["canvas", "worksheet", "blackboard", "brightspace"])
def test_with_no_dates_the_platform_tells_that_she_went_back_to_her_first_answers(run, platform):
    course, pairs = Course(platform), []
    for right in (True, False, True):
        course.hand_in("aa", right)
        if len(pairs) == 2:
            course.hand_in("bb", True)
        pairs.append((course.roster(["aa", "bb"]), course.download()[0]))
    for order in ([0, 1, 2], [2, 0, 1]):
        shutil.rmtree("out", ignore_errors=True)
        rows = [run(*pairs[k], date=None) for k in order]
        assert scores(rows[-1]) == {"aa": "10", "bb": "10"}


@pytest.mark.parametrize(
    "runs",
    [
        pytest.param(["00", "11", "02"], id="she has changed it again, or has gone back"),
        pytest.param(["00", "10", "01"], id="the second download came with the old worksheet"),
        pytest.param(["10", "01 dated"], id="a zip from before her change"),
    ],
)
def test_a_new_worksheet_does_not_make_an_old_download_the_latest(run, runs):
    """Each run names a download and a worksheet."""
    course, downloads, rosters = Course("worksheet"), [], []
    for right in (False, True, True):
        course.hand_in("aa", right)
        downloads.append(course.download())
        rosters.append(course.roster(["aa"]))
    for download, roster, *dated in runs:
        files, date = downloads[int(download)]
        row = run(rosters[int(roster)], files, date=date if dated else None)["aa"]
    assert row["score"] == "" and "choice is needed" in row["notes"]


@pytest.mark.parametrize("dated", [True, False])
def test_the_first_download_again_does_not_undo_a_late_students_resubmission(run, dated):
    def mark(roster, download):
        return scores(run(roster, download[0], date=download[1] if dated else None))

    course = Course("worksheet")
    for student in NUMBERS:
        course.hand_in(student, student != "aa")
    first = course.download()
    assert mark(course.roster(["cc"]), first) == {"cc": "10", "": ""}
    course.hand_in("aa", True)
    second = course.download(["aa"])
    assert mark(course.roster(["aa", "cc"]), second) == {"aa": "10", "cc": "10", "": ""}
    for download in (first, second):
        assert mark(course.roster(), download) == dict.fromkeys(NUMBERS, "10")
        assert "earlier" not in Path("out/feedback/aa.html").read_text("utf-8")


def test_an_old_download_is_not_dated_by_a_worksheet_from_after_it(run):
    course, downloads = Course("worksheet"), []
    for right in (False, True):
        course.hand_in("aa", right)
        downloads.append(course.download())
    run(course.roster(["aa"]), downloads[1][0], date=downloads[1][1])
    course.hand_in("aa", True)
    assert run(course.roster(["aa"]), downloads[0][0], date=downloads[0][1])["aa"]["score"] == "10"


def test_a_zip_that_contradicts_the_worksheets_is_left_to_the_teacher(run):
    course = Course("worksheet")
    course.hand_in("aa", False)
    roster, (old, _) = course.roster(["aa"]), course.download()
    course.hand_in("aa", True)
    new, date = course.download()
    run(course.roster(["aa"]), new, date=date)
    zipped_again = run(roster, old, date=date + timedelta(days=1))
    assert "choice is needed" in zipped_again["aa"]["notes"]


@pytest.mark.parametrize("platform", ["gradebook", "list"])
@pytest.mark.parametrize("order", [(True, False), (False, True)])
def test_with_no_evidence_the_teacher_chooses_and_her_choice_holds(run, capsys, platform, order):
    course, downloads = Course(platform), []
    for right in order:
        course.hand_in("aa", right)
        downloads.append(course.download()[0])
        row = run(course.roster(), downloads[-1], date=None)["aa"]
    assert row["score"] == "" and "choice is needed" in row["notes"]
    assert "choices.csv" not in Path("out/feedback/aa.html").read_text("utf-8")
    listed = {row["score"]: row for row in table("out/choices.csv")}
    assert f"holds answer {listed['10' if right else '8']['answer']}" in capsys.readouterr().out
    save_table("out/choices.csv", [listed["10"] | {"counts": "x"}, listed["8"]])
    for files in downloads:
        assert run(course.roster(), files, date=None)["aa"]["score"] == "10"
    # A further download with only the other file may mean that she has gone back to it.
    course.hand_in("aa", False)
    course.hand_in("bb", True)
    assert run(course.roster(), course.download()[0], date=None)["aa"]["score"] == ""


def test_a_mark_for_her_first_answer_counts_again_when_she_goes_back_to_it(run):
    run("aa", {"aa.ipynb": draft("aa", True)})
    enter("aa", "written1", 3)
    assert run("aa", {"aa.ipynb": draft("aa", False)})["aa"]["written1"] == ""
    assert run("aa", {"aa.ipynb": draft("aa", True)})["aa"]["score"] == "13"


def test_an_id_that_turns_out_to_be_a_late_students_counts_as_if_she_had_been_there(run):
    run("aa", {"aa.ipynb": work("bb")})
    assert "another student's" in run("aa\nbb", {"bb.ipynb": work("bb")})["aa"]["notes"]


def test_marks_stand_if_the_copies_are_lost_or_the_key_is_wrong(run):
    run("aa\nbb", {"aa.ipynb": work()})
    row = run("aa\nbb", {"aa.ipynb": work()}, "--key", "a slip")["aa"]
    assert row["score"] == "10" and "course key" in row["notes"]
    shutil.rmtree("out/.files")
    rows = run("aa\nbb", {"bb.ipynb": wrong("bb")})
    assert scores(rows) == {"aa": "10", "bb": "8"} and rows["aa"]["notes"] == ""


@pytest.mark.parametrize(
    ("heading", "text", "time"),
    [
        ("Last modified (submission)", "Monday, 7 December 2026, 12:05 AM", "2026-12-07T00:05:00"),
        ("Last modified (submission)", "Monday, December 7, 2026, 9:00\u202fpm", "2026-12-07T21:00:00"),
        ("Zuletzt geändert (Abgabe)", "Montag, 2. März 2026, 09:00", "2026-03-02T09:00:00"),
        ("Last modified (submission)", "07/12/2026 09:00", None),
    ],
)  # fmt: skip
def test_a_worksheets_time_is_read_or_left_unknown(tmp_path, heading, text, time):
    rows = f'Identifier,Grade,{heading}\nParticipant 7,,"{text}"\nParticipant 8,,-'
    (tmp_path / "r.csv").write_text(rows, encoding="utf-8")
    assert last_changes(read_roster(tmp_path / "r.csv")) == (time and {"7": time})
