r"""Sphinx extension: gives plain Markdown the site's captions, cross-references and folds.

The chapters hold no directive, so that they read well in Jupyter and on Colab. Instead:

- a paragraph that opens with **Figure 1.2.** is a caption, and ``\tag{1.2}`` numbers an equation;
- "Figure 1.2", "(1.2)", "chapter 1", "primer A", "Exercise 1.2", "erratum 1", "Sepp (2003)" and "the notation
  page" become links, and a missing target is a warning;
- an emphasised "Paper, eq. 7", "Paper, Prop. 4.1" or "Paper, section 2.1" is a tag. The first one in
  chapters 1 to 4 marks the place, and one on a reference page links to it;
- a link to ``#cell-01-sde-step`` leads to the code cell of chapter 1 that has the id ``sde-step``;
- a link to a practice assignment is a download;
- a section headed "Hint" or "Solution" is folded.
"""

import re
from collections.abc import Iterator
from pathlib import PurePosixPath

import nbformat
from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx

_MENTION = re.compile(
    r"\b(?P<kind>[Ff]igure|[Ee]xercise) (?P<number>[\dA-C]\.\d+)"
    r"|\((?P<equation>[1-9A-C]\.\d\d?)\)"
    r"|\b(?P<unit>[Cc]hapter|[Ee]rratum|[Pp]rimer) (?P<count>\d+|[A-C])\b"
    r"|\b(?P<author>(?:Börse |Challet, )?[A-Z]\w+(?: and [A-Z]\w+| et al\.)?) \((?P<year>\d{4})\)"
    r"|\b(?P<page>notation|glossary|equations|API|data|instructors|marking|speed|contributing) page\b"
)
_PAPER_TAG = re.compile(r"Paper, (eq\.|Prop\.|section|figure) \d+(\.\d+)?")
_NO_LINKS = (nodes.title, nodes.reference, pending_xref, nodes.literal, nodes.FixedTextElement,
             nodes.math, nodes.raw, nodes.strong)  # fmt: skip


def label_of(*parts: str | None) -> str:
    """The anchor for some words."""
    return re.sub(r"\W+", "-", " ".join(filter(None, parts)).lower(), flags=re.ASCII)


def register(app: Sphinx, label: str, place: nodes.Element) -> None:
    """Give ``place`` an anchor. Links to ``label`` lead to the earliest page that has one."""
    labels, docname = app.env.domaindata["std"]["anonlabels"], app.env.docname
    if label not in place["ids"]:
        place["ids"].append(label)
    labels[label] = min(labels.get(label, (docname, label)), (docname, label))


def linkable(text: nodes.Node) -> bool:
    """Whether a text is prose, and not a heading, a link, code or mathematics."""
    parent = text.parent
    while parent is not None and not isinstance(parent, _NO_LINKS):
        parent = parent.parent
    return parent is None


def _picture_above(caption: nodes.Element) -> nodes.Element:
    """A frame around the picture that a caption belongs to."""
    cell = caption.previous_sibling()
    picture = next(raw for raw in cell.findall(nodes.raw) if "<picture>" in raw.astext())
    output, frame = picture.parent.parent, nodes.container(classes=["mg-picture"])
    output.parent.replace(output, frame)  # an output holds the picture in each of its formats
    frame += output
    return frame


def _targets(tree: nodes.document, name: str) -> Iterator[tuple[str, nodes.Element]]:
    sections = list(tree.findall(nodes.section))
    if sections:
        mark = name.split("-")[0]
        unit = ("chapter", mark.lstrip("0")) if mark.isdigit() else ("primer", mark)
        yield label_of(*unit) if len(mark) <= 2 else label_of(name, "page"), sections[0]
    for section in sections:
        if found := re.match(r"(Exercise|Erratum) ([\d.A-C]*\d)", section[0].astext()):
            yield label_of(*found.groups()), section
    for block in tree.findall(nodes.math_block):
        if found := re.search(r"\\tag\{(.+?)\}", block.astext()):
            yield label_of("equation", found[1]), block
    for paragraph in list(tree.findall(nodes.paragraph)):
        lead = next((child for child in paragraph.children if child.astext()), None)
        if isinstance(lead, nodes.strong) and (found := _MENTION.match(lead.astext())):
            if found["kind"]:
                paragraph["classes"].append("mg-caption")
                picture = _picture_above(paragraph)
                yield label_of(*found.groups()), picture
                for tag in _PAPER_TAG.finditer(paragraph.astext()):
                    if tag[1] == "figure" and re.match("0[1-4]", name):
                        yield label_of(tag[0]), picture
            else:
                yield label_of(*found.groups()), paragraph


def _cells(app: Sphinx, tree: nodes.document) -> Iterator[tuple[str, nodes.Element]]:
    """The code cells that a reader sees, each with its label."""
    source = app.env.doc2path(app.env.docname)
    if not source.endswith(".ipynb"):
        return
    cells, chapter = nbformat.read(source, 4).cells, PurePosixPath(app.env.docname).name[:2]
    for node in tree.findall(nodes.container):
        if node.get("nb_element") == "cell_code" and not node["cell_metadata"].get("tags"):
            yield label_of("cell", chapter, cells[node["cell_index"]].id), node


def reference(words: str, target: str, docname: str) -> pending_xref:
    """A link to a label. The build warns if there is no such label."""
    options = {"refdomain": "std", "reftype": "ref", "refexplicit": True, "refwarn": True}
    return pending_xref("", nodes.inline("", words), reftarget=target, refdoc=docname, **options)


def _tag(app: Sphinx, tag: nodes.emphasis, taken: set[str]) -> None:
    """Make a tag of the paper a target in the paper's chapters, and a link on a reference page."""
    words, label, docname = tag.astext(), label_of(tag.astext()), app.env.docname
    if "/reference/" in docname:
        tag.parent.replace(tag, reference(words.removeprefix("Paper, "), label, docname))
        return
    tag["classes"].append("mg-paper")
    if re.match(r"book/0[1-4]", docname) and label not in taken:
        register(app, label, tag)
        taken.add(label)


def _link(text: nodes.Text, docname: str) -> None:
    pieces: list[nodes.Node] = []
    words, done = text.astext(), 0
    for found in _MENTION.finditer(words):
        parts = [*found.groups(), "page" if found["page"] else None]
        target = label_of("equation" if found["equation"] else None, *parts)
        pieces += [nodes.Text(words[done : found.start()]), reference(found[0], target, docname)]
        done = found.end()
    if pieces:
        text.parent.replace(text, [*pieces, nodes.Text(words[done:])])


def _fold(section: nodes.section) -> None:
    title = section[0].astext()
    opening = nodes.raw("", f'<details class="mg-fold"><summary>{title}</summary>', format="html")
    closing = nodes.raw("", "</details>", format="html")
    section.parent.replace(section, [opening, *section.children[1:], closing])


def _keep_punctuation(formula: nodes.math) -> None:
    """Browsers may break a line between inline mathematics and a comma or a bracket beside it."""
    siblings, at = formula.parent, formula.parent.index(formula)
    before, after = (
        siblings[k].astext()
        if 0 <= k < len(siblings) and isinstance(siblings[k], nodes.Text)
        else ""
        for k in (at - 1, at + 1)
    )
    head, tail = before.removesuffix("("), after.lstrip(",.;:?)’")
    opening, closing = before[len(head) :], after[: len(after) - len(tail)]
    if opening or closing:
        parts = nodes.Text(opening), formula.deepcopy(), nodes.Text(closing)
        joined = [
            nodes.Text(head),
            nodes.inline("", "", *parts, classes=["mg-whole"]),
            nodes.Text(tail),
        ]
        siblings[at - bool(before) : at + 1 + bool(after)] = joined


def _transform(app: Sphinx, tree: nodes.document) -> None:
    docname, taken = app.env.docname, set()
    for label, node in [*_targets(tree, PurePosixPath(docname).name), *_cells(app, tree)]:
        register(app, label, node)
        taken.add(label)
    for link in list(tree.findall(pending_xref)):
        if found := re.search(r"practice/assignment-(\d+)", link["reftarget"]):
            html = f'<a download href="../practice-{found[1]}.ipynb">{link.astext()}</a>'
            link.parent.replace(link, nodes.raw("", html, format="html"))
    for tag in list(tree.findall(nodes.emphasis)):
        if _PAPER_TAG.fullmatch(tag.astext()):
            _tag(app, tag, taken)
    for section in list(tree.findall(nodes.section)):
        if section[0].astext() in ("Hint", "Solution"):
            _fold(section)
    for text in list(filter(linkable, tree.findall(nodes.Text))):
        _link(text, docname)
    for formula in list(tree.findall(nodes.math)):
        _keep_punctuation(formula)
    for block in tree.findall(nodes.math_block):
        # Sphinx would wrap one of several lines in "split", which allows no tag.
        block[0] = nodes.Text(rf"\[{block.astext()}\]")
        block["nowrap"] = True


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-read", _transform, priority=100)  # before the table of contents is taken
    return {"parallel_read_safe": True}
