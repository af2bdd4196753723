"""Sphinx extension: links from code to the API page, previews, and the anchors of moved sections."""

import json
import re
from html import escape
from pathlib import Path
from typing import Any

import yaml
from bs4 import BeautifulSoup
from sphinx.application import Sphinx

from book._tools.source import API, address

_DOT = '<span class="o">.</span>'
_NAME = r'<span class="n">\w+</span>'
_IN_CELL = re.compile(rf"(?<!{re.escape(_DOT)}){_NAME}(?:{re.escape(_DOT)}{_NAME})+")
_IN_PROSE = re.compile(
    r'<code class="docutils literal notranslate"><span class="pre">[\w.]+</span></code>'
)
_MODULES = ("mg", "mgcore", "theory", "measure", "trial", "facts", "smile", "plots", "widgets")
_PREVIEWED = "[id^=term-], .math[id^=equation-], .mg-picture"


def _link_code(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Link each name of the package, in a cell or in prose, to its entry on the API page.

    On the equations page a name needs no prefix, and leads straight to its source.
    """
    if tree is None or page == API:
        return
    known, api = app.env.domaindata["py"]["objects"], context["pathto"](API)

    def link(code: str) -> str:
        parts = re.sub("<.*?>", "", code).split(".")
        name = ".".join(["mgcore", *parts[parts[0] in ("mg", "mgcore") :]])
        if page.endswith("equations") and (source := address(app, page, name)):
            return f'<a class="mg-code" href="{source}">{code}</a>'
        if parts[0] not in _MODULES:
            return code
        if name in known:
            return f'<a class="mg-code" href="{api}#{known[name].node_id}">{code}</a>'
        head, dot, tail = code.rpartition(_DOT)  # such as a field of a class that is known
        return link(head) + dot + tail if dot else code

    for pattern in (_IN_CELL, _IN_PROSE):
        context["body"] = pattern.sub(lambda found: link(found[0]), context["body"])


def _keep_anchors(app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    """An anchor of an earlier release stays as a hidden link, which book.js follows."""
    moved = yaml.safe_load(Path(__file__).with_name("moved.yml").read_text(encoding="utf-8"))
    for old, new in moved.get(page, {}).items():
        context["body"] += f'<a id="{old}" class="mg-moved" href="{escape(new)}" hidden></a>'


def _write_previews(app: Sphinx, error: Exception | None) -> None:
    """A small script for each term, equation and figure. Unlike a fetch, it loads from a disk too."""
    folder = Path(app.outdir, "_static/previews")
    folder.mkdir(parents=True, exist_ok=True)
    for name in [] if error else app.env.found_docs:
        html = Path(app.outdir, f"{name}.html").read_text(encoding="utf-8")
        for place in BeautifulSoup(html, "html.parser").select(_PREVIEWED):
            parts = [place]
            if "mg-picture" in place.get_attribute_list("class"):
                parts.append(place.find_all_next(class_="mg-caption", limit=1)[0])
            # Their links and anchors belong to another page.
            text = re.sub(r'</?a\b[^>]*>| id="[^"]*"', "", "".join(map(str, parts)))
            script = f"mgPreview({json.dumps(place['id'])}, {json.dumps(text)});\n"
            (folder / f"{place['id']}.js").write_text(script, encoding="utf-8")


def setup(app: Sphinx) -> dict[str, bool]:
    app.set_html_assets_policy("always")  # a preview may bring mathematics to any page
    app.connect("html-page-context", _link_code)
    app.connect("html-page-context", _keep_anchors)
    app.connect("build-finished", _write_previews)
    return {"parallel_read_safe": True}
