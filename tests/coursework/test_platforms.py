"""Class lists and downloads as the platforms give them. Running the code is test_marking's job."""

import json

import pytest

from book.coursework import archives
from book.coursework.__main__ import main
from tests.coursework.course import HOSTILE, KEY, table, work, wrong, zipped

# The export; a file of the first student's; an earlier one if there can be; the marks' column.
PLATFORMS = {
    "canvas": (
        "Student,ID,SIS User ID,SIS Login ID,Section,Assignment 2 (77),Assignment 21 (78)\n,,,,,Manual Posting,\n"
        '    Points Possible,,,,,20.00,5\n"Éxample, A",501,007,aa,X,,3\n"Example, B",502,008,bb,X,1,4\n',
        "examplea_LATE_501_9002_008_502_1_x.ipynb", None, "Assignment 2 (77)",
    ),
    "moodle-worksheet": (
        '\ufeffIdentifier,"Full name","Email address",Status,Grade,"Maximum Grade"\n'
        '"Participant 61","A Éxample",aa@example.org,x,,20.00\n"Participant 62","B Example",bb@example.org,x,1,20.00\n',
        "Participant_61_assignsubmission_file/bb.ipynb", None, "Grade",
    ),
    "blackboard": (
        '"Last Name"\t"First Name"\t"Username"\t"Student ID"\t"Assignment 2 [Total Pts: 20 Score] |55"\n'
        '"Éxample"\t"A"\t"aa"\t"007"\t""\n"Example"\t"B"\t"bb"\t"008"\t"1"\n',
        "Week_2_aa_attempt_2026-03-02-09-00-00_bb.ipynb", "Week_2_aa_attempt_2026-03-01-23-00-00_z.ipynb",
        "Assignment 2 [Total Pts: 20 Score] |55",
    ),
    "brightspace": (
        "OrgDefinedId,Username,Last Name,First Name,Assignment 2 Points Grade <Numeric MaxPoints:20>,End-of-Line Indicator\n"
        "#007,#aa,Éxample,A,,#\n#008,#bb,Example,B,1,#\n",
        "11-22 - A Example - Mar 2, 2026 1005 PM/bb.ipynb", "11-22 - A Example - Mar 2, 2026 926 PM - z.ipynb",
        "Assignment 2 Points Grade <Numeric MaxPoints:20>",
    ),
}  # fmt: skip


@pytest.mark.parametrize("platform", PLATFORMS)
def test_a_download_comes_back_as_an_upload(run, platform):
    roster, name, earlier, column = PLATFORMS[platform]
    files = {name: work(), "index.html": "x", "W_aa_attempt_2026-03-02-09-00-00.txt": "x"}
    first, second = run(roster, files | ({earlier: wrong()} if earlier else {})).values()
    assert (first["score"], first["notes"]) == ("10", "the latest of 2 attempts" * bool(earlier))
    assert second["notes"] == "no submission"
    upload = table(f"out/upload-{platform}.csv")
    assert upload[-1][column] == "20" and "Assignment 21 (78)" not in upload[0]
    assert len(upload) == 1 + (platform == "canvas")  # its maximum, and no row for the absent
    assert platform != "brightspace" or list(upload[0].values()) == ["#007", "#aa", "20", "#"]


def test_a_new_column_is_made_and_an_old_one_is_not_taken(run):
    roster, name = PLATFORMS["canvas"][:2]
    run(roster.replace("Assignment 2 ", "Assignment 1 "), {name: work()})
    assert [row["Assignment 2"] for row in table("out/upload-canvas.csv")] == ["10", "10"]


def test_the_class_handout_draws_what_marking_uses_and_holds_no_key(run, tmp_path):
    assert (
        main(["handouts", "--key", KEY, "--out", "h", "--repository", "https://github.com/o/n"])
        == 0
    )
    texts = [path.read_text(encoding="utf-8") for path in sorted(tmp_path.glob("h/*"))]
    assert len(texts) == 5 and all(KEY not in t and "github.com/o/n" in t for t in texts)
    notebook, names = work(" AA "), {}
    for cell in notebook.cells:
        if cell.id in ("identity", "parameters"):
            exec(cell.source, names)
    run("aa\nbb\n", {"aa.ipynb": notebook})
    assert run.graded == [{name: names[name] for name in ("N", "P", "seed", "target")}]


def test_an_id_that_is_not_the_submitters_is_noticed(run):
    files = {
        "aa.ipynb": work("aa"),
        "bb.ipynb": work("aa"),
        "cc.ipynb": work("cx"),
        "dd.ipynb": work("dd", key="old"),
    }
    rows = run("aa\nbb\ncc\ndd\n", files)
    assert rows["aa"]["notes"] == "" and "another student's" in rows["bb"]["notes"]
    assert "not the submitter's" in rows["cc"]["notes"] and "course key" in rows["dd"]["notes"]
    assert len({drawn["seed"] for drawn in run.graded}) == 3


def test_the_teacher_chooses_marks_and_merges_without_running_code(run, tmp_path, capsys):
    files = {
        "aa/1.ipynb": wrong(essay="First."),
        "aa/2.ipynb": work(essay="Second."),
        "007.ipynb": wrong("007", essay=HOSTILE),
    }
    rows = run(
        "aa\n007\nbb\n",
        files | {"bb.zip": zipped({"x/a.ipynb": work("bb"), "x/b.ipynb": work("bb")})},
    )
    assert "choice is needed" in rows["aa"]["notes"] and [r["score"] for r in rows.values()] == [
        "8",
        "",
        "10",
    ]
    runs, out = len(run.graded), tmp_path / "out"
    choices = (out / "choices.csv").read_text("utf-8-sig")
    (out / "choices.csv").write_text(choices.replace("aa/2.ipynb,10,", "aa/2.ipynb,10,x"))

    # As a German spreadsheet saves it, with the zeros of an ID lost.
    entries = "answer;student;task;out_of;mark;comment\n1;7;written1;4;{};Größe, <b>\n3;aa;written1;4;4;\n4;bb;written1;4;0;\n"
    (out / "written.csv").write_text(entries.format("5"), encoding="cp1252")
    assert main(["merge", "--out", "out"]) == 1 and "line 2: a mark is" in capsys.readouterr().err
    (out / "written.csv").write_text(entries.format("2,5"), encoding="cp1252")
    assert main(["merge", "--out", "out"]) == main(["merge", "--out", "out"]) == 0
    totals = [(row["score"], row["out_of"]) for row in table(out / "grades.csv")]
    assert totals == [("10.5", "14"), ("14", "14"), ("10", "14")] and len(run.graded) == runs

    pages = [
        (out / name).read_text("utf-8")
        for name in ("feedback/007.html", "written1.html", "class.html")
    ]
    assert all("&lt;script&gt;" in page and "<script" not in page for page in pages)
    assert "Größe, &lt;b&gt;" in pages[0] and 'href="https://example.org/b/book/02-' in pages[0]
    assert "Second." in pages[1] and "Model answer" in pages[1] and "Model answer" not in pages[0]
    (out / "grades.csv").write_text("my own edits")
    assert (
        main(["merge", "--out", "out"]) == 1 and (out / "grades.csv").read_text() == "my own edits"
    )


def test_an_interrupted_run_goes_on_where_it_stopped(run):
    students = ["aa", "bb", "cc"]
    files, run.stop_at = {f"{name}.ipynb": work(name) for name in students}, 3
    run("\n".join(students), files, status=130)
    assert [row["score"] for row in run("\n".join(students), files).values()] == ["10"] * 3
    assert len(run.graded) == 4


def test_archives_stay_within_their_limits_and_off_the_disk(run, tmp_path, monkeypatch, capsys):
    files = {
        "../../aa.ipynb": work(),
        "bb.zip": zipped(dict.fromkeys(map(str, range(501)), "")),
        "cc.zip": zipped({"in.zip": zipped({"a.ipynb": work("cc")})}),
        "dd.zip": "no zip",
        "ee.ipynb": b" " * (archives.MAX_BYTES + 1),
    }
    notes = [row["notes"] for row in run("aa\nbb\ncc\ndd\nee\n", files).values()]
    expected = ["", "more than 500 files", "not opened", "not a usable zip", "larger than 50 MB"]
    assert all(part in note for part, note in zip(expected, notes, strict=True))
    assert not list(tmp_path.rglob("*.ipynb")) and not (tmp_path / "../../aa.ipynb").exists()
    monkeypatch.setattr(archives, "WHOLE", (2, 10**6))
    assert run("aa\n", files, status=1) and "more than 2 files" in capsys.readouterr().err
    assert json.loads((tmp_path / "out/records.json").read_text())["format"] == 3
