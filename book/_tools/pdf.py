"""`make pdf`: prints the site as a book, with contents, and with its solutions at the back."""

from html import escape
from pathlib import Path
from urllib.parse import urljoin, urlsplit

import pypdf
from bs4 import BeautifulSoup, Tag
from playwright.sync_api import Page

from book._tools.browser import SITE, launch, pages, serve, visit

_TITLE = "From Minority Game to Black-Scholes"
_STYLE = """
body { display: block; background: white; font-size: 10pt; line-height: 1.45 }
body .bd-content a { text-decoration: none }
body table.table { font-size: 9pt }
article.bd-article { break-before: page; padding: 0 }
.headerlink, .copybtn, .cell details.hide { display: none !important }
pre { white-space: pre-wrap !important; font-size: 8pt !important }
img { max-width: 100% }
img, tr, .mg-caption, .mg-table, .cell_input { break-inside: avoid }
.cell:has(.mg-explorable, .mg-live) .cell_input { display: none }
h1, h2, h3, summary { break-after: avoid }
.cell:has(+ .mg-caption) { break-after: avoid }
details.mg-fold > summary { list-style: none }
body .bd-content dl.py { margin-bottom: .8em !important }
/* Three steps in a row are small, so their labels grow. */
body .mg-explorable .stills[style*="columns:3"] text { font-size: 30px }
body .stills .drawn > div > svg { overflow: visible }
/* A fixed width, so that filling the numbers in moves nothing. */
.page-number { display: inline-block; width: 3ch }
.to-page { font-size: .9em; white-space: nowrap; break-before: avoid }
.title-page { padding-top: 60mm; text-align: center }
.title-page .name { font-size: 30pt; font-weight: 700; line-height: 1.2 }
article .mg-diagram { max-width: 85mm !important }
.title-page .mg-diagram { margin-top: 20mm !important }
.contents a { display: flex; color: inherit; text-decoration: none }
.contents a::after { content: ""; flex: 1; order: 1; margin: 0 .4em .35em; border-bottom: 1px dotted #888 }
.contents a span { order: 2; text-align: right }
.contents .to-h1 { margin-top: .6em; font-weight: 700 }
.contents .to-h2 { margin-left: 1.5em; font-size: 9.5pt; line-height: 1.4 }
body h1 { font-size: 22pt } body h2 { font-size: 15pt } body h3 { font-size: 12pt }
"""
_FILL_IN = """numbers => {
  for (const blank of document.querySelectorAll(".page-number"))
    blank.textContent = numbers[blank.closest("a").hash.slice(1)];
  return [...document.querySelectorAll(".contents a")].map(link => [
    link.firstChild.textContent, +link.lastChild.textContent, link.matches(".to-h1"),
  ]);
}"""
# A chapter's last eight centimetres stay together, so that its last page is not nearly empty.
_KEEP_ENDINGS = """() => {
  const endings = [...document.querySelectorAll("article")].flatMap(article => {
    const start = article.getBoundingClientRect().bottom - 300;
    return [...article.querySelectorAll("*")].filter(part => part.getBoundingClientRect().top > start);
  });
  for (const { style } of endings) style.breakBefore = style.breakInside = "avoid";
}"""
_TEXT_WIDTH = 658  # pixels: A4 without its margins
_BLANK = '<span class="page-number"></span>'


def _anchor(path: str, fragment: str = "") -> str:
    return f"{Path(path).stem}--{fragment}"


def _parse(name: str) -> BeautifulSoup:
    return BeautifulSoup((SITE / f"{name}.html").read_text(encoding="utf-8"), "html.parser")


def _fragment(html: str) -> Tag:
    return BeautifulSoup(html, "html.parser").select("*")[0]


def _article(name: str) -> Tag:
    """A page's text, with links that stay inside the one document."""
    article = _parse(name).select("article.bd-article")[0]
    for_the_screen = [
        ".headerlink, script, picture source",
        "a:has(> .viewcode-link)",
        'p:has(> strong:first-child:-soup-contains("Next:"))',
    ]
    for tag in article.select(", ".join(for_the_screen)):
        tag.decompose()
    for tag in article.select("[id]"):
        tag["id"] = _anchor(name, str(tag["id"]))
    article["id"], printed = _anchor(name), pages()
    for tag in article.select("a[href]"):
        target = urlsplit(urljoin(f"/{name}.html", str(tag["href"])))
        if target.scheme:
            continue
        if target.path.removeprefix("/").removesuffix(".html") in printed:
            tag["href"] = "#" + _anchor(target.path, target.fragment)
        else:  # a download, or a listing of the package
            tag.unwrap()
    for tag in article.select("details.mg-fold"):
        tag["open"] = ""
    # Before a heading, an empty anchor would let the page break between it and the one above.
    for tag in article.select("span:empty:has(+ h3)"):
        tag.find_next_siblings("h3")[0].append(tag)
    return article


def _pointer(words: str, place: str) -> str:
    """A link that paper can follow: the words, and the number of the page."""
    return f'<a class="to-page" href="#{place}">{words} page {_BLANK}</a>'


def _folds(part: Tag, *titles: str) -> list[Tag]:
    return [
        fold for fold in part.select("details.mg-fold") if fold.select("summary")[0].text in titles
    ]


def _take_solutions(article: Tag) -> str:
    """Move a chapter's answers, hints and solutions out, and leave their page numbers."""
    title, parts = article.select("h1")[0].get_text(), []
    for count, fold in enumerate(_folds(article, "Answer"), start=1):
        number, place = f"{title.split('.')[0]}.{count}", f"{article['id']}answer-{count}"
        label = next(tag for tag in fold.find_all_previous("strong") if tag.text == "Question.")
        label.string = f"Question {number}."
        label.find_parents("p")[0].extend([" ", _fragment(_pointer("Answer on", place))])
        fold.select("summary")[0].string = f"Question {number}"
        parts.append(f'<div id="{place}">{fold.extract()}</div>')
    for exercise in article.select('section[id*="--exercise-"]'):
        place, heading = f"{exercise['id']}-solution", exercise.select("h3")[0].get_text()
        folds = "".join(str(fold.extract()) for fold in _folds(exercise, "Hint", "Solution"))
        back = _pointer("from", str(exercise["id"]))
        parts.append(
            f'<p id="{place}" style="break-after:avoid"><b>{escape(heading)}</b> {back}</p>{folds}'
        )
        pointer = _pointer("Hint and solution at the back, on", place)
        exercise.append(_fragment(f'<p style="break-before:avoid">{pointer}</p>'))
    section = (
        f'<section id="{article["id"]}solutions"><h2>{escape(title)}</h2>{"".join(parts)}</section>'
    )
    return section if parts else ""


def _contents(articles: list[Tag]) -> str:
    lines = []
    for article in articles:
        for heading in article.select("h1" if "reference" in article.attrs else "h1, h2"):
            place = heading.find_parents(id=True)[0]["id"]
            lines.append(
                f'<a class="to-{heading.name}" href="#{place}">{escape(heading.get_text())}{_BLANK}</a>'
            )
    return f'<article class="bd-article contents"><h1>Contents</h1>{"".join(lines)}</article>'


def joined_page() -> str:
    """The whole book in the head of chapter 1."""
    articles = list(map(_article, pages()))
    for name, article in zip(pages(), articles, strict=True):
        if "reference" in name:
            article["reference"] = ""
    solutions = "".join(map(_take_solutions, articles))
    articles.append(
        _fragment(
            f'<article class="bd-article" id="solutions" reference><h1>Solutions</h1>{solutions}</article>'
        )
    )
    front = (
        f'<div class="title-page"><p class="name">{_TITLE}</p><p>An executable textbook on the paper '
        f"by Ortisi and Zuccolo, arXiv:1205.2521</p>{articles[0].select('.mg-diagram')[0]}</div>"
    )
    body = front + _contents(articles) + "".join(map(str, articles))
    needed = 'link[rel=stylesheet], script:-soup-contains("MathJax"), script[src*=mathjax]'
    assets = "".join(map(str, _parse(pages()[1]).select("head")[0].select(needed)))
    return (
        '<!DOCTYPE html><html lang="en" data-theme="light"><meta charset="utf-8">'
        f"<title>{_TITLE}</title>{assets}<style>{_STYLE}</style>"
        f'<body><div class="bd-content">{body}</div></body></html>'
    )


def open_book(page: Page, url: str) -> None:
    """Show the whole book in the browser, laid out as on paper."""
    page.set_default_timeout(900_000)  # typesetting takes minutes on a busy machine
    page.set_viewport_size({"width": _TEXT_WIDTH, "height": 1000})
    page.emulate_media(media="print")
    address, html = f"{url}/book/print.html", joined_page()
    page.route(address, lambda route: route.fulfill(body=html, content_type="text/html"))
    visit(page, address)
    page.evaluate(_KEEP_ENDINGS)


def fill_in_pages(page: Page, reader: pypdf.PdfReader) -> list[tuple[str, int, bool]]:
    """Write a printing's page numbers into the open book, and return the lines of its contents."""
    numbers = {
        name.lstrip("/"): (reader.get_destination_page_number(to) or 0) + 1
        for name, to in reader.named_destinations.items()
    }
    return page.evaluate(_FILL_IN, numbers)


def print_book(page: Page, url: str, target: Path) -> None:
    """Prints twice: the first printing tells on which page each section starts."""
    print("1/4 Typesetting the book", flush=True)
    open_book(page, url)
    for last in (False, True):
        print("3/4 Printing with page numbers" if last else "2/4 Counting the pages", flush=True)
        page.pdf(
            path=target,
            format="A4",
            margin={"top": "18mm", "bottom": "20mm", "left": "18mm", "right": "18mm"},
            display_header_footer=True,
            header_template="<span></span>",
            footer_template='<div style="font-size:9px;margin:auto" class="pageNumber"></div>',
            print_background=True,
            tagged=last,
        )
        reader = pypdf.PdfReader(target)
        entries = fill_in_pages(page, reader)
    print(f"4/4 Adding bookmarks to {len(reader.pages)} pages", flush=True)
    writer, chapter = pypdf.PdfWriter(reader, incremental=True), None
    for title, number, main in entries:  # Chromium's own bookmarks garble their titles
        mark = writer.add_outline_item(
            title=title, page_number=number - 1, parent=None if main else chapter, is_open=False
        )
        chapter = mark if main else chapter
    writer.write(target)


if __name__ == "__main__":
    with launch() as browser, serve() as site:
        print_book(browser.new_page(), site, SITE.parent / "book.pdf")
    print(f"Wrote {SITE.parent / 'book.pdf'}")
