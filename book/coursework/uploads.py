"""What goes back to the course platform: a table of marks, and a zip of feedback."""

import io
import re
import zipfile
from collections.abc import Callable, Mapping

import nbformat

from book.coursework.attempts import CANVAS, MOODLE
from book.coursework.folder import Folder
from book.coursework.results import Result
from book.coursework.roster import NAMES, PLATFORMS, Roster, file_name, is_maximum
from book.coursework.tables import as_text, to_csv


def marks_upload(folder: Folder, final: list[Result]) -> tuple[bytes, list[str]]:
    """The table that the platform imports, and what to tell the teacher about it.

    Only students with a final mark have a row. Canvas and Moodle take an empty cell as an order to
    clear the mark, and the exported mark would undo whatever has been entered since.
    """
    roster, column = folder.roster, folder.column
    header = roster.header + [column] * (column not in roster.header)
    at, width = header.index(column), len(roster.header)
    rows = [row[:width] + [""] * (len(header) - width) for row in roster.rows]
    stated = stated_maximum(roster, column)
    ours = max((result.out_of for result in final), default=0)
    most = _number(stated) or folder.out_of or ours
    if folder.out_of and folder.out_of != most:
        raise ValueError(f"--out-of is {folder.out_of:g}, but the export's maximum is {stated}")

    places, replaced, table = {s.id: s.row for s in roster.students}, [], []
    for row in rows:
        if is_maximum(row):
            row[at] = row[at] or (f"{most:g}" if most else "")
            table.append(row)
    zeros = []
    listed = [result for result in final if result.record.student in places]
    for result in sorted(listed, key=lambda result: places[result.record.student]):
        row = rows[places[result.record.student]]
        mark = round(result.score * most / result.out_of, 2) if result.out_of else 0
        if row[at].strip() not in ("", "-") and _number(row[at]) != mark:
            replaced.append(f"{result.record.student} ({row[at].strip()})")
        row[at] = f"{mark:g}".replace(".", "," if re.search(r",\d\d?$", stated) else ".")
        table.append(row)
        if mark == 0:
            zeros.append(result.record.student)

    name = f"upload-{roster.platform}.csv"
    scaled = f", scaled from {ours:g} to its {most:g}" if listed and most != ours else ""
    said = [f"{name} has {len(listed)} of {len(places)} marks, under {column!r}{scaled}."]
    if listed and not (_number(stated) or folder.out_of):
        said.append(
            f"Warning: the export states no maximum, so the marks are out of {ours:g}. If the "
            "platform's maximum is another, such as 100, run merge with --out-of 100."
        )
    if roster.platform == "moodle-worksheet":
        said.append(
            "Upload it before feedback.zip. For any later upload, tick 'Allow updating records "
            "that have been modified more recently', or Moodle skips those marks."
        )
        if zeros:
            names = {student.id: student.name.strip() or student.id for student in roster.students}
            said.append(
                "Moodle's import can skip a mark of 0. Look at these students afterwards, and enter "
                f"it by hand if it is missing: {', '.join(f'{names[s]} ({s})' for s in zeros)}."
            )
    if replaced:
        said.append(f"It replaces other marks that the export holds for {', '.join(replaced)}.")
    return to_csv(_trimmed(roster, [header, *table], at), for_platform=True), said


def stated_maximum(roster: Roster, column: str) -> str:
    """The most marks that the export allows in a column, as it writes them. Empty if it does not say."""
    found = re.search(r"(?:Max ?Points: ?|Total Pts: (?:up to )?)(\d[\d.,]*)", column, re.I)
    texts = [found[1]] if found else []
    if "maximumgrade" in roster.names:
        texts = [roster.rows[0][roster.names.index("maximumgrade")]]
    elif column in roster.header:
        texts += [row[roster.header.index(column)] for row in roster.rows if is_maximum(row)]
    text = "".join(texts[:1]).strip()
    if text and _number(text) is None:
        raise ValueError(
            f"the export gives {text!r} as the maximum of {column!r}; it must be a number"
        )
    return text


def _number(text: str) -> float | None:
    """As a platform writes it: 14, 100,00 or 1,000.00."""
    found = re.fullmatch(r"(\d+(?:[.,\s]\d{3}(?=\D))*)(?:[.,](\d+))?", text.strip())
    if not found:
        return None
    whole = re.sub(r"\D", "", found[1])
    return float(f"{whole}.{found[2] or 0}")


def _trimmed(roster: Roster, table: list[list[str]], at: int) -> list[list[str]]:
    """Other marks stay out, so that the upload cannot undo what was entered since the export."""
    names, ids = roster.names, PLATFORMS[roster.platform][1].split()
    kept = {*ids, *NAMES, "section", "integrationid", "rootaccount"}
    if roster.platform == "brightspace":
        kept = {"orgdefinedid", "username"}
    order = [k for k, name in enumerate(names) if name in kept and k != at] + [at]
    if roster.platform == "moodle-worksheet":
        order = list(range(len(names)))
    elif roster.platform == "moodle":
        # Moodle gives a row with an empty ID to the student of the row above.
        gaps = [k for k in order if k != at and names[k] in ids and not all(r[k] for r in table)]
        order = [k for k in order if k not in gaps]
        # By the time of the export, Moodle refuses to replace a mark that was entered later.
        if all(re.fullmatch(r"\d{10}", row[len(names) - 1].strip()) for row in roster.rows):
            order.append(len(names) - 1)
        elif "lastdownloadedfromthiscourse" in names:
            order.append(names.index("lastdownloadedfromthiscourse"))
    # People choose these texts, and no platform imports them. All else must go back unchanged.
    free_text = (*NAMES, "onlinetext", "section", "group", "rootaccount")
    chosen = {k for k, name in enumerate(names) if name in free_text}
    table = [[as_text(row[k]) if k in chosen else row[k] for k in order] for row in table]
    if roster.platform == "brightspace":
        table = [[*row, "#" if k else "End-of-Line Indicator"] for k, row in enumerate(table)]
    return table


def feedback_zip(
    results: list[Result], platform: str, page: Callable[[Result, bool], str]
) -> bytes:
    """Each page under a name from which the platform finds its student.

    ``page`` makes a student's page: a whole one, or a plain one to stand inside a notebook.
    """
    files = {}
    for result in results:
        name, data = (
            f"{file_name(result.record.student)}.html",
            page(result, False).encode(errors="replace"),
        )
        for part in result.record.file.split("/"):
            if (found := MOODLE.match(part)) and found[2]:
                # Moodle reads the number after the first underscore, and skips hidden files.
                sender = found[1].replace("_", " ").lstrip(".~")
                name = f"{sender}_{found[2]}_assignsubmission_file_feedback.html"
                break
            if platform == "canvas" and (found := CANVAS.match(part)):
                # Canvas gives the feedback the name of the student's file, so it has her file's type.
                name = found[0] + "feedback.html"
                if part.lower().endswith(".ipynb"):
                    name, data = part, _notebook(page(result, True))
                elif part.lower().endswith(".zip"):
                    name, data = part, _zipped({"feedback.html": data})
                break
        files[name] = data
    return _zipped(files)


def _notebook(html: str) -> bytes:
    # In Markdown a blank line would end the HTML, and a pair of dollars begin mathematics.
    text = "<div>" + html.replace("\n", "&#10;").replace("$", "<span>&#36;</span>") + "</div>"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(text, id="feedback")])
    return str(nbformat.writes(notebook)).encode(errors="replace")


def _zipped(files: Mapping[str, bytes]) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()
