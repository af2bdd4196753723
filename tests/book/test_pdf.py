"""The PDF that `make pdf` has printed, and the page from which it prints."""

import re
import unicodedata

import pypdf
import pytest
from bs4 import BeautifulSoup

from book._tools.browser import SITE, pages
from book._tools.folds import MARK
from book._tools.pdf import fill_in_pages, joined_page, open_book
from tests.book.built import soup

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1800)]

# The size in points of the smallest words in each printed step's pictures.
SMALLEST_WORDS = """all => all.map(step => Math.min(...[...step.querySelectorAll("svg text")].map(
  text => 0.75 * parseFloat(getComputedStyle(text).fontSize) * Math.hypot(text.getScreenCTM().a, text.getScreenCTM().b))))"""


def bare(text):
    """Without spaces, and with ligatures undone."""
    return re.sub(r"[\s#]", "", unicodedata.normalize("NFKC", text))


def test_every_link_inside_the_book_has_its_target(site):
    book = BeautifulSoup(joined_page(), "html.parser")
    targets = {f"#{tag['id']}" for tag in book.select("[id]")}
    links = {a["href"] for a in book.select("a[href]") if not re.match(r"\w+:", a["href"])}
    assert len(links) > 100 and links - targets == set()
    assert not book.select(".viewcode-link")
    folded = [summary.parent for summary in book.select("summary") if summary.text.startswith(MARK)]
    assert folded and all(section.has_attr("open") for section in folded)


def assert_laid_out_for_paper(page):
    assert page.locator(".math:not(:has(mjx-container))").count() == 0
    assert page.locator(":is(button, input, select):visible").count() == 0
    assert page.locator("details:not([open]):visible").count() == 0
    assert not re.findall(r".*\b(?:[Dd]rag (?:the|it|α)|[Uu]nfolds?\b).*", page.inner_text("body"))
    steps = page.locator(".mg-explorable .stills .figure:visible")
    assert steps.count() == page.locator(".mg-explorable [data-step]").count() > 0
    assert min(steps.evaluate_all(SMALLEST_WORDS)) > 6
    captions = page.locator(":is(.mg-caption strong, .stills b):visible").all_inner_texts()
    assert {f"Figure 4.{k}" for k in range(1, 10)} <= {words.rstrip(".") for words in captions}


def assert_pointers_are_right(page, sheets, at):
    """Each exercise and each question names the page at the back on which it stands again."""
    front = "".join(sheets[:at])
    for label, words in (("Exercise", "attheback,onpage"), ("Question", "Answeronpage")):
        pointers = page.locator(
            f"a.to-page[href*={'solution' if label == 'Exercise' else 'answer'}]"
        ).evaluate_all(
            "all => all.map(a => [a.innerText, document.getElementById(a.hash.slice(1)).innerText])"
        )
        assert front.count(words) == len(pointers) > 0
        for pointer, target in pointers:
            number = int(pointer.split()[-1])
            assert number > at and f"{words}{number}" in front
            assert bare(re.match(rf"{label} [\w.]+", target)[0]) in sheets[number - 1]


def test_the_pdf_is_a_book_for_paper(page, site, printed):
    reader = pypdf.PdfReader(printed)
    sheets = [bare(sheet.extract_text()) for sheet in reader.pages]
    text, marks = "".join(sheets), {m.title: m for m in reader.outline if not isinstance(m, list)}
    for title in ("1. The model", "Solutions"):
        at = reader.get_destination_page_number(marks[title])
        assert sheets[at].startswith(bare(title))
        assert f"{bare(title)}{at + 1}" in "".join(sheets[1:5])
    front, back = "".join(sheets[:at]), "".join(sheets[at:])
    hints = soup(SITE / "book/01-model.html").select("section[id^=exercise-] .mg-fold > p")
    secret = bare(max((p.find(string=True) for p in hints), key=len))[:60]
    assert secret in back and secret not in front
    for name in pages():
        for words in soup(SITE / f"{name}.html").select("article h1, .steps > *:not(b)"):
            assert bare(words.text) in text
    nearly_empty = [k + 1 for k, sheet in enumerate(sheets) if len(sheet) < 100]
    assert [number for number in nearly_empty if not reader.pages[number - 1].images] == []

    open_book(page, site)
    fill_in_pages(page, reader)
    assert_laid_out_for_paper(page)
    assert_pointers_are_right(page, sheets, at)
