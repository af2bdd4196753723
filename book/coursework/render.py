"""A notebook's cells as HTML that needs no script and no network, and that can run no script."""

import base64
import re
import unicodedata
from collections.abc import Mapping
from html import escape, unescape
from typing import Any
from urllib.parse import unquote

import nh3
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

_PICTURES = ("image/png", "image/jpeg", "image/gif", "image/webp", "image/svg+xml")
_MATHML = """math mrow mi mn mo ms mtext mspace mfrac msqrt mroot mstyle mpadded mphantom menclose
    msub msup msubsup munder mover munderover mtable mtr mtd"""
_OF_MATHML = """display displaystyle mathvariant stretchy fence form accent linethickness minsize
    maxsize columnalign movablelimits width"""
_TAGS = (nh3.ALLOWED_TAGS | {*_MATHML.split(), "font"}) - {"map", "area"}
_TAG = re.compile(
    r"""<(?P<end>/?)(?P<name>[a-z]\w*)(\s+[\w-]+=("[^"]*"|'[^']*'|[^\s<>]+))*\s*/?>"""
)
_ATTRIBUTES = {tag: set(_OF_MATHML.split()) for tag in _MATHML.split()} | {
    "a": {"href"},
    "img": {"src", "alt", "width"},
    "ol": {"start"},
    "td": {"colspan", "rowspan"},
    "th": {"colspan", "rowspan"},
}


def _mathematics(tex: str, options: Mapping[str, Any] | None = None) -> str:
    block = options is None or options["display_mode"]
    # latex2mathml knows the alignment of equations under one name only.
    tex = re.sub(r"\\(begin|end)\{(aligned|align|eqnarray\*?|gather\*?)\}", r"\\\1{align*}", tex)
    try:
        mathml = str(convert(tex, display="block" if block else "inline"))
    except Exception:  # it has an exception of its own for each kind of faulty TeX
        return f"<code>{escape(tex)}</code>"
    # Browsers do not stretch the bar of an average, so the pages' style draws it over a phantom.
    return re.sub(r"<mo[^>]*>&#x02015;</mo></mover>", "<mphantom></mphantom></mover>", mathml)


def _typed_html(_: Any, tokens: list, at: int, __: Any, env: Mapping[str, str]) -> str:
    """Only what is surely meant as HTML stays HTML. "K<S ... K>S" and "<A>" are mathematics."""

    def tag_or_text(found: re.Match) -> str:
        name = found["name"] or ""
        opened = any(tag["name"] == name and not tag["end"] for tag in _TAG.finditer(env["text"]))
        paired = opened and f"</{name}>" in env["text"]
        meant = name in _TAGS and (paired or name in ("br", "hr", "img"))
        return found[0] if meant else escape(found[0])

    return re.sub(f"{_TAG.pattern}|<", tag_or_text, tokens[at].content)


def _parser() -> MarkdownIt:
    # A line such as "[1]: Hull" would define a link, and vanish.
    parser = MarkdownIt("commonmark").enable(["table", "strikethrough"]).disable("reference")
    for kind in ("html_inline", "html_block"):
        parser.add_render_rule(kind, _typed_html)
    parser.use(dollarmath_plugin, double_inline=True, allow_labels=False, renderer=_mathematics)
    return parser.use(amsmath_plugin, renderer=_mathematics)


def _text(value: Any) -> str:
    return "".join(map(str, value)) if isinstance(value, list) else str(value)


def _picture(bundle: Mapping[str, Any]) -> str:
    """The address that holds the bundle's picture. As an ``img``, even an SVG runs no script."""
    for kind in _PICTURES:
        if kind in bundle:
            data = _text(bundle[kind])
            if data.lstrip().startswith("<"):
                data = base64.b64encode(data.encode(errors="replace")).decode()
            return f"data:{kind};base64,{''.join(data.split())}"
    return ""


def _clean(html: str, attachments: Mapping[str, Any]) -> str:
    def attribute(tag: str, name: str, value: str) -> str | None:
        if name == "href":
            return value if re.match("https?://", value) else None
        if name == "src":
            pasted = value.removeprefix("attachment:")
            bundle = attachments.get(pasted) or attachments.get(unquote(pasted))
            value = _picture(bundle) if isinstance(bundle, dict) else value
            return value if value.startswith("data:image/") else None
        return value

    html = nh3.clean(
        html.encode(errors="replace").decode(),
        tags=_TAGS,
        attributes=_ATTRIBUTES,
        attribute_filter=attribute,
        url_schemes={"http", "https", "data", "attachment"},
    )
    absent = "<em>[a picture that is not inside the notebook]</em>"
    return re.sub(r'<img(?: (?:alt|width)="[^"]*")*>', absent, html)


def markdown(text: str, attachments: Mapping[str, Any] | None = None) -> str:
    """Markdown as Jupyter shows it, with its mathematics and its pasted pictures."""
    # Jupyter lets displayed mathematics follow a line of text, and start within one.
    text = re.sub(r"(?<=\S)\n(?=\\begin\{(?:align|equation|gather|eqnarray)\*?\})", "\n\n", text)
    text = text.replace("$$\n\n\\begin", "$$\n\\begin")
    return _clean(_parser().render(text, {"text": text}), attachments or {})


def shows_every_word(html: str, text: str) -> bool:
    """Whether the words and figures of ``text``, apart from its markup, are all in ``html``."""
    markup = r"\\(begin|end)\{.*?\}|\\[a-zA-Z]+|!\[.*?\]\(.*?\)|\]\(.*?\)|&\w+;|^\s*\d+[.)]|```\w*"
    words = re.findall(r"[^\W_]+", re.sub(f"{markup}|{_TAG.pattern}", " ", text, flags=re.M))
    shown, at = unicodedata.normalize("NFKC", unescape(re.sub("<[^>]*>", "", html))), 0
    for word in words:
        if (at := shown.find(unicodedata.normalize("NFKC", word), at)) < 0:
            return False
        at += 1
    return True


def _preformatted(text: Any, kind: str) -> str:
    plain = re.sub(r"\x1b\[[\d;]*[A-Za-z]|[^\n\r]*\r(?!\n)", "", _text(text)[:100_000])
    return f'<pre class="{kind}">{escape(plain)}</pre>'


def _output(output: Mapping[str, Any]) -> str:
    data = output.get("data") or {}
    if "text" in output:
        return _preformatted(output["text"], "output")
    if "ename" in output:
        return _preformatted(f"{output['ename']}: {output.get('evalue', '')}", "output")
    if address := _picture(data):
        return _clean(f'<p><img alt="output" src="{escape(address)}"></p>', {})
    html = _clean(_text(data.get("text/html", "")), {})
    if "<img" in html or unescape(re.sub("<[^>]*>", "", html)).strip():
        return html
    for kind in ("text/markdown", "text/latex"):
        if kind in data:
            return markdown(_text(data[kind]))
    return _preformatted(data.get("text/plain", ""), "output")


def cell(kind: str, text: str, attachments: Any, outputs: Any) -> str:
    """One cell, with the outputs that were saved in it."""
    try:
        if kind == "markdown":
            return markdown(text, dict(attachments or {}))
        return _preformatted(text, "code") + "".join(map(_output, outputs or []))
    except (TypeError, ValueError, AttributeError, RecursionError):  # a damaged notebook
        return _preformatted(text, "code")
