"""Sphinx extension: folds the sections that a first reading may skip.

Such a section opens with a paragraph in italics that starts "A first reading may skip this". On
the site that paragraph stays in view under the heading, and unfolds the rest.
"""

from html import escape

from docutils import nodes
from sphinx.application import Sphinx

MARK = "A first reading may skip this"


def _fold(app: Sphinx, tree: nodes.document) -> None:
    for section in list(tree.findall(nodes.section)):
        if len(section) > 1 and section[1].astext().startswith(MARK):
            summary = f"<summary><i>{escape(section[1].astext())}</i></summary>"
            section[1] = nodes.raw("", f'<details class="mg-fold">{summary}', format="html")
            section += nodes.raw("", "</details>", format="html")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", _fold, priority=90)  # before any of its words becomes a link
    return {"parallel_read_safe": True}
