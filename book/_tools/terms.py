"""Sphinx extension: anchors for the glossary, a link from each term's first use in a chapter, and
index entries, through which a search finds a term, a symbol, an equation or a figure first.
"""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

from book._tools.structure import label_of, linkable, reference, register

GLOSSARY = Path(__file__).parents[1] / "reference/glossary.md"
#: These are verbs too, so they count only after an article or the like.
_VERBS = {"call", "put", "deal", "state", "measure", "score", "strike", "spot", "forward", "drift",
          "hedge"}  # fmt: skip
_BEFORE = ("a", "an", "the", "each", "every", "one", "this", "its", "her", "their", "of", "per")
#: These have other meanings elsewhere, so they count only on the pages that start like this.
_ONLY_IN: dict[str, tuple[str, ...]] = {
    "memory": ("01",),
    "leverage": ("c-",),
    "chain": ("06",),
    "spread": ("06",),
}
_ONLY_IN["floor"] = ("0", "intro")


@cache
def terms() -> dict[str, str]:
    """Each term, with the label of its entry. An entry may define more terms, in italics."""
    entries = re.findall(r"^\*\*(.+?)\.\*\* (.*)", GLOSSARY.read_text(encoding="utf-8"), re.M)
    inner = {term: head for head, text in entries for term in re.findall(r"\*(.+?)\*", text)}
    heads = {" ".join(head.split(", ")[::-1]): head for head, _ in entries}
    return {term.lower(): label_of("term", head) for term, head in (inner | heads).items()}


@cache
def _pattern() -> re.Pattern[str]:
    """Any term, in the singular or the plural. Group n is the n-th of the longest terms."""
    spelled = [re.escape(term).replace("'", "['’]") for term in _longest_first()]
    groups = [f"({re.sub('y$', '(?:y|ie)', term)}s?)" for term in spelled]
    return re.compile(rf"(?<![\w-])(?:{'|'.join(groups)})(?![\w-])", re.IGNORECASE)


def _longest_first() -> list[str]:
    return sorted(terms(), key=len, reverse=True)


def _open_text(tree: nodes.document) -> Iterator[nodes.Text]:
    """The prose that a reader sees without unfolding anything."""
    folds = 0
    for node in list(tree.findall(lambda node: isinstance(node, nodes.raw | nodes.Text))):
        if isinstance(node, nodes.raw):
            folds += node.astext().count("<details") - node.astext().count("</details")
        elif not folds and linkable(node):
            yield node


def _link_first_uses(tree: nodes.document, docname: str) -> None:
    linked, names = set(), _longest_first()
    for text in _open_text(tree):
        words, done, pieces = text.astext(), 0, []
        for found in _pattern().finditer(words):
            term, before = names[(found.lastindex or 0) - 1], words[: found.start()].lower().split()
            noun = isinstance(text.parent, nodes.emphasis) or "".join(before[-1:]) in _BEFORE
            here = Path(docname).name.startswith(_ONLY_IN.get(term, ""))
            if term not in linked and here and (noun or term not in _VERBS):
                linked.add(term)
                link = reference(found[0], terms()[term], docname)
                pieces += [nodes.Text(words[done : found.start()]), link]
                done = found.end()
        if pieces:
            text.parent.replace(text, [*pieces, nodes.Text(words[done:])])


def _definitions(tree: nodes.document, page: str) -> Iterator[tuple[str, nodes.Element, list[str]]]:
    """The label, the place and the names of each definition on a page."""
    for entry in tree.findall(nodes.strong) if page == "glossary" else ():
        label = label_of("term", entry.astext().rstrip("."))
        yield label, entry.parent, [term for term, its in terms().items() if its == label]
    if page == "notation":
        yield from _symbols(tree)


def _symbols(tree: nodes.document) -> Iterator[tuple[str, nodes.Element, list[str]]]:
    """The first row for each Greek letter: among the book's symbols, or else among the paper's."""
    seen, tables = set(), list(tree.findall(nodes.tbody))
    for row in [*tables[-1].findall(nodes.row), *tables[0].findall(nodes.row)]:
        symbols = re.sub(
            r"[_^](\{.*?\}|\\?\w+)", "", row[0].astext()
        )  # an index is not defined here
        for name in re.findall(r"\\([A-Za-z]+)", symbols):
            case = "CAPITAL" if name.istitle() else "SMALL"
            if name not in seen and (letter := _greek(f"GREEK {case} LETTER {name.upper()}")):
                seen.add(name)
                # The search ignores case, so book.js asks for "capital Φ" in place of "Φ".
                words = f"capital {letter}" if name.istitle() else letter
                yield label_of("symbol", case, name), row, [name, words]


def _greek(name: str) -> str:
    try:
        return unicodedata.lookup(name.replace("LAMBDA", "LAMDA"))  # as Unicode spells it
    except KeyError:
        return ""


def _numbered(tree: nodes.document) -> Iterator[tuple[str, str]]:
    """How the text mentions each equation and figure of a page, and its anchor."""
    for node in tree.findall(nodes.Element):
        for label in node["ids"]:
            if found := re.fullmatch(r"(equation|figure)-(\w)-(\d+)", label):
                number = f"{found[2].upper()}.{found[3]}"
                yield f"({number})" if found[1] == "equation" else f"Figure {number}", label


def _transform(app: Sphinx, tree: nodes.document) -> None:
    docname, found = app.env.docname, list(_numbered(tree))
    if "/reference/" not in docname:
        _link_first_uses(tree, docname)
    for label, place, names in list(_definitions(tree, Path(docname).name)):
        label = place["ids"][0] if place["ids"] else label  # a row may hold several symbols
        register(app, label, place)
        found += [(name, label) for name in names]
    tree += addnodes.index(entries=[("single", name, label, "main", None) for name, label in found])
    app.env.get_domain("index").process_doc(app.env, docname, tree)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", _transform, priority=110)  # after the other links are made
    return {"parallel_read_safe": True}
