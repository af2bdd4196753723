"""The built site, in a browser that has no network."""

import re
import unicodedata
from functools import cache, partial
from urllib.parse import unquote, urldefrag

import nbformat
import pypdf
import pytest
from axe_playwright_python.sync_playwright import Axe
from bs4 import BeautifulSoup

from book._tools.browser import ROOT, SITE, pages, visit
from book._tools.pdf import print_book
from book.coursework.gradebook import tasks_of
from book.coursework.handouts import SOURCES, read_source

CHAPTERS = [name for name in pages() if "reference" not in name]
UNFOLD = "document.querySelectorAll('article details').forEach(fold => fold.open = true)"
TOO_WIDE = """all => all.filter(
  math => [math, ...math.querySelectorAll("mjx-container")].some(e => e.scrollWidth > math.clientWidth + 1)
).map(math => math.id || math.textContent)"""

HIDDEN_COLUMNS = """() => [...document.querySelectorAll("article :is(td, th)")].filter(
  cell => cell.getBoundingClientRect().right > innerWidth)"""


@cache
def soup(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


# Thousands of these are alike but for their letters, and would take most of axe's time.
ONE_OF_A_KIND = """() => {
  const seen = new Set();
  for (const part of document.querySelectorAll("article :is(pre span:not(a *), mjx-container)")) {
    const kind = [part.className, getComputedStyle(part).color, part.closest("pre")?.parentElement.className].join();
    if (seen.has(kind)) part.replaceWith(part.matches("span") ? "" : "formula");
    seen.add(kind);
  }
}"""


def serious_findings(page):
    """What axe finds in our content, in both themes."""
    page.evaluate(ONE_OF_A_KIND)
    found = []
    for theme, rules in (("light", {}), ("dark", {"runOnly": ["color-contrast"]})):
        page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        # Unfolded code fades in, and half-way through it lacks contrast.
        page.wait_for_function("document.getAnimations().every(a => a.playState !== 'running')")
        options = rules | {"resultTypes": ["violations"]}
        found += Axe().run(page, "article.bd-article", options).response["violations"]
    return [
        (v["id"], len(v["nodes"]), v["nodes"][0]["failureSummary"], v["nodes"][0]["html"])
        for v in found
        if v["impact"] in ("serious", "critical")
    ]


@pytest.mark.parametrize("name", [*pages(), "search", "genindex"])
def test_page_loads_cleanly_fits_a_phone_and_is_accessible(page, site, name):
    problems = []
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("requestfailed", lambda request: problems.append(request.url))
    page.on("response", lambda response: response.status >= 400 and problems.append(response.url))
    page.set_viewport_size({"width": 390, "height": 800})
    visit(page, f"{site}/{name}.html")
    page.evaluate(UNFOLD)
    page.wait_for_load_state("networkidle")
    assert not problems
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert page.locator(".math:not(:has(mjx-container)), mjx-merror").count() == 0
    assert page.locator("div.math").evaluate_all(TOO_WIDE) == []
    page.wait_for_function(f"({HIDDEN_COLUMNS})().length === 0")
    assert page.locator("img.mg-figure").evaluate_all("all => all.every(i => i.naturalWidth < 700)")
    page.set_viewport_size({"width": 1280, "height": 900})
    assert name not in pages() or not serious_findings(page)
    page.evaluate("document.querySelectorAll('article code').forEach(code => code.remove())")
    prose = " ".join(page.locator("article p, article td, article li").all_inner_texts())
    assert not re.search(r"\$|\\[a-zA-Z(\[]", prose)


@pytest.mark.parametrize("name", pages())
def test_links_resolve_and_the_page_is_light(site, name):
    path = SITE / f"{name}.html"
    for link in soup(path).select("a[href]"):
        target, fragment = urldefrag(link["href"])
        if not re.match(r"\w+:", target):
            file = (path.parent / unquote(target)).resolve() if target else path
            assert file.is_file(), link
            assert not fragment or soup(file).find(id=unquote(fragment)), link
    images = soup(path).select("article img")
    assert path.stat().st_size < 3e6 and all(image["src"].startswith("data:") for image in images)
    assert all(len(image["alt"].split()) > 5 for image in images)
    assert len(images) == len(soup(path).select(".mg-caption"))
    assert not soup(path).select(".output.stderr, .output.text_plain, .output.traceback")


@pytest.mark.parametrize("name", CHAPTERS[1:])
def test_every_control_changes_its_picture_by_keyboard_mouse_and_touch(page, site, name):
    visit(page, f"{site}/{name}.html")
    explorables = page.locator(".mg-explorable .screen").all()
    assert explorables or name.endswith("real-prices")
    for explorable in explorables:
        picture, steps = explorable.locator(".panels"), explorable.locator("[data-step]").all()
        opening, pictures = picture.inner_html(), []
        for step in steps:
            step.tap()
            pictures.append(picture.inner_html())
        assert pictures[0] == opening and len(set(pictures)) == len(steps) > 1

        for control in explorable.locator("label:has(input)").all():
            slider, value = control.locator("input"), control.locator(".value")
            right = {"x": slider.bounding_box()["width"] - 4, "y": 16}
            for move in (
                partial(slider.press, "End"),
                partial(slider.click, position=right),
                partial(slider.tap, position=right),
            ):
                slider.press("Home")
                before = picture.inner_html(), value.inner_text()
                move()
                assert picture.inner_html() != before[0], control.inner_text()
                assert value.inner_text() != before[1], control.inner_text()


def test_the_menu_opens_on_a_phone(page, site):
    page.set_viewport_size({"width": 390, "height": 800})
    visit(page, f"{site}/book/intro.html")
    page.locator("button.primary-toggle:visible").first.tap()
    page.get_by_role("link", name="4. Calibration").tap(timeout=5000)
    page.wait_for_url("**/04-calibration.html")
    assert page.locator("article h1").inner_text().startswith("4. Calibration")


def test_search_finds_a_chapter(page, site):
    page.goto(f"{site}/search.html?q=Novikov")
    page.wait_for_selector("#search-results a[href*='03-risk-neutral']")
    assert "risk-neutral measure" in page.inner_text("#search-results")


@pytest.mark.parametrize("words", ["variance", "volatility", "alpha", "state", "strike"])
def test_search_shows_no_tex(page, site, words):
    page.goto(f"{site}/search.html?q={words}")
    page.wait_for_selector("#search-results :text('Search finished')")
    page.wait_for_load_state("networkidle")
    page.wait_for_selector("#search-results .context")
    assert not re.search(r"\$|\\[a-zA-Z(\[)]|[_^]\{", page.inner_text("#search-results"))


def test_no_description_on_the_api_page_is_taken_for_a_type(site):
    labels = {dt.text for dt in soup(SITE / "book/reference/api.html").select(".field-list > dt")}
    assert "Parameters:" in labels and "Type:" not in labels


def test_solutions_are_folded_and_executed(site):
    for name in CHAPTERS[1:]:
        exercises = soup(SITE / f"{name}.html").select("section[id^=exercise-]")
        assert len(exercises) >= 4
        for exercise in exercises:
            hint, solution = exercise.select("details.mg-fold:not([open])")
            assert "minutes" in exercise.p.text and hint.p and solution.select(".cell_output")


@pytest.mark.parametrize("number", range(1, 6))
def test_feedback_points_to_sections_that_exist(site, number):
    for task in tasks_of(read_source(SOURCES, number)):
        path, _, anchor = task.reread[1].partition("#")
        assert soup(SITE / path).find(id=anchor), task.reread


def test_only_practice_versions_of_the_assignments_reach_the_site(site):
    secrets = {"BEGIN SOLUTION", "HIDDEN TESTS", "Model answer", "Rubric", "np.var(sums)"}
    assert not list(SITE.rglob("*assignment*")) and len(list(SITE.glob("practice-*.ipynb"))) == 5
    for path in [*SITE.rglob("*.ipynb"), *(SITE / f"{name}.html" for name in CHAPTERS)]:
        assert not [text for text in secrets if text in path.read_text(encoding="utf-8")]


@pytest.mark.parametrize("name", CHAPTERS)
def test_the_download_is_the_chapter_and_launch_buttons_need_an_address(site, name):
    links = [a["href"] for a in soup(SITE / f"{name}.html").select("a[href]")]
    download = next(link for link in links if "_sources" in link)
    cells = nbformat.read(SITE / "book" / download, 4).cells
    assert cells == nbformat.read(ROOT / f"{name}.ipynb", 4).cells
    known = 'url: ""' not in (ROOT / "_config.yml").read_text(encoding="utf-8")
    assert [any(host in link for link in links) for host in ("mybinder", "colab.")] == [known] * 2


def bare(text):
    """Without spaces, and with ligatures undone."""
    return re.sub(r"[\s#]", "", unicodedata.normalize("NFKC", text))


def test_the_pdf_is_a_book_for_paper(page, site, tmp_path):
    print_book(page, site, tmp_path / "book.pdf")
    assert page.locator(".math:not(:has(mjx-container))").count() == 0
    page.emulate_media(media="print")
    assert page.locator(":is(button, input, select):visible").count() == 0
    assert not re.findall(r".*\b(?:[Dd]rag (?:the|it|α)|[Uu]nfold).*", page.inner_text("body"))

    reader = pypdf.PdfReader(tmp_path / "book.pdf")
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

    # Each exercise and each question names the page at the back on which it stands again.
    for label, words in (("Exercise", "attheback,onpage"), ("Question", "Answeronpage")):
        pointers = page.locator(
            f"a.to-page[href*={'solution' if label == 'Exercise' else 'answer'}]"
        )
        assert front.count(words) == pointers.count() > 0
        for pointer in pointers.all():
            number = int(pointer.inner_text().split()[-1])
            target = page.locator(f"[id='{pointer.get_attribute('href')[1:]}']").inner_text()
            assert number > at and f"{words}{number}" in front
            assert bare(re.match(rf"{label} [\w.]+", target)[0]) in sheets[number - 1]
