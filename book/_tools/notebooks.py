"""`make notebooks`: writes what follows from the sources, so that it is there in a plain clone.

That is the practice assignments, each chapter's closing links, and the folds in Colab's terms.
"""

import re
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from book._tools.browser import ROOT, pages
from book.coursework import handouts

#: The assignment that goes with a chapter. The other chapters have their own exercises only.
PRACTICE = {"01": 1, "02": 2, "03": 3, "04": 4, "05": 5, "06": 4, "08": 5}


def _onward(path: Path, following: Path | None) -> str:
    lines = []
    if number := PRACTICE.get(path.name[:2]):
        lines.append(
            f"**Practise** with [assignment {number}](practice/assignment-{number}.ipynb). "
            "The instructors page says how to mark it yourself."
        )
    if following:
        cells = nbformat.read(following, 4).cells
        title = next(cell.source for cell in cells if re.match(r"# \w\. ", cell.source))
        lines.append(f"**Next:** [{title.splitlines()[0][2:]}]({following.name})")
    return "\n\n".join(lines) or "**Back** to the [start page](intro.ipynb)."


def _fold_for_colab(notebook: NotebookNode) -> None:
    """Colab ignores JupyterLab's marks. It knows a heading by the ID in its metadata."""
    folded = []
    for cell in notebook.cells:
        if cell.metadata.get("jp-MarkdownHeadingCollapsed"):
            cell.metadata["id"] = cell.id
            folded.append(cell.id)
        if cell.metadata.get("jupyter", {}).get("source_hidden"):
            cell.metadata["cellView"] = "form"
    notebook.metadata["colab"] = {"collapsed_sections": folded}


def derived(repository: str = "") -> dict[Path, NotebookNode]:
    """Each notebook as it should be."""
    found = {}
    chapters = [path for name in pages() if (path := ROOT / f"{name}.ipynb").exists()]
    for path, following in zip(chapters, [*chapters[1:], None], strict=True):
        notebook = found[path] = nbformat.read(path, 4)
        notebook.cells = [cell for cell in notebook.cells if cell.id != "onward"]
        notebook.cells.append(nbformat.v4.new_markdown_cell(_onward(path, following), id="onward"))
        _fold_for_colab(notebook)
    for source in handouts.all_sources(handouts.SOURCES):
        name = f"book/practice/assignment-{source.metadata.coursework.assignment}.ipynb"
        filled = handouts.class_source(source, handouts.PRACTICE_KEY)
        found[ROOT / name] = handouts.handout(filled, repository)
    return found


if __name__ == "__main__":
    for target, content in derived().items():
        nbformat.write(content, target)
