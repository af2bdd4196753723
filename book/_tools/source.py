"""Sphinx extension: pages of the package's source, and a link to them from each entry of the API.

Sphinx's own ``viewcode`` finds no property and no inherited method, and shows no file that lacks
an entry, such as the compiled loops.
"""

import inspect
import pkgutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.pycode import ModuleAnalyzer

API = "book/reference/api"
#: These files get a page even if the API has nothing from them.
_ALWAYS = ("mgcore/paper/**/[!_]*.py", "mgcore/_support/engine.py", "mgcore/_support/kernel.py")


def definition(name: str) -> tuple[str, str] | None:
    """The module that defines a function, a class or a member, and its name there."""
    parent, _, last = name.rpartition(".")
    try:
        owner = pkgutil.resolve_name(parent)
    except (ImportError, AttributeError, ValueError):
        return None
    if inspect.isclass(owner):
        for base in owner.__mro__:
            if last in vars(base):
                return base.__module__, f"{base.__qualname__}.{last}"
        return None
    found = getattr(owner, last, None)
    return (found.__module__, found.__qualname__) if callable(found) else None


def _always(app: Sphinx) -> list[str]:
    files = sorted(file for pattern in _ALWAYS for file in Path(app.srcdir).glob(pattern))
    return [".".join(file.relative_to(app.srcdir).with_suffix("").parts) for file in files]


def address(app: Sphinx, page: str, name: str) -> str | None:
    """The link from a page to the source of a public name, or of one in the files above."""
    for module in ["mgcore", *_always(app)]:
        found = definition(f"{module}.{name.removeprefix('mgcore.')}")
        if found and module in ("mgcore", found[0]):
            return f"{app.builder.get_relative_uri(page, _page_of(found[0]))}#{found[1]}"
    return None


def _page_of(module: str) -> str:
    return f"_modules/{module.replace('.', '/')}"


def _link_entries(app: Sphinx, tree: nodes.document, page: str) -> None:
    for entry in tree.findall(addnodes.desc_signature):
        # An attribute that a subclass must supply has no code of its own, so it leads to its class.
        name = entry["class"] if entry.parent["objtype"] == "attribute" else entry["fullname"]
        if link := address(app, page, f"{entry['module']}.{name}"):
            label = nodes.inline("", "[source]", classes=["viewcode-link"])
            entry += nodes.reference("", "", label, internal=True, refuri=link)


def _listing(app: Sphinx, module: str, entries: dict[str, str]) -> str:
    """A module's code, with an anchor on each definition and a link back to its entry."""
    source = ModuleAnalyzer.for_module(module)
    source.find_tags()
    html = app.builder.highlighter.highlight_block(source.code, "python")  # type: ignore[attr-defined]
    opening, _, code = html.partition("<pre>")
    lines, api = code.split("\n"), app.builder.get_relative_uri(_page_of(module), API)
    for name, (_, first, last) in source.tags.items():
        back = ""
        if name in entries:
            back = f'<a class="viewcode-back" href="{api}#{entries[name]}">[docs]</a>'
        lines[first - 1] = f'<span class="viewcode-block" id="{name}">{back}{lines[first - 1]}'
        lines[last - 1] += "</span>"
    return f"<h1>Source code for {module}</h1>{opening}<pre>" + "\n".join(lines)


def _pages(app: Sphinx) -> Iterator[tuple[str, dict[str, Any], str]]:
    modules: dict[str, dict[str, str]] = {module: {} for module in _always(app)}
    for name, entry in app.env.domaindata["py"]["objects"].items():
        if found := definition(name):
            modules.setdefault(found[0], {}).setdefault(found[1], entry.node_id)

    index, items = _page_of("index"), ""
    for module in sorted(modules):
        body = _listing(app, module, modules[module])
        yield _page_of(module), {"title": module, "body": body}, "page.html"
        link = app.builder.get_relative_uri(index, _page_of(module))
        items += f'<li><a href="{link}">{module}</a></li>'
    yield index, {"title": "Source", "body": f"<h1>Source</h1><ul>{items}</ul>"}, "page.html"


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", _link_entries)
    app.connect("html-collect-pages", _pages)
    return {"parallel_read_safe": True}
