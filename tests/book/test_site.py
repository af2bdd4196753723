"""The built site as a whole: its links, its menu, its search, and what it must not give away."""

import re
from functools import cache
from urllib.parse import unquote, urldefrag

import nbformat
import pytest

from book._tools.browser import ROOT, SITE, pages, visit
from book._tools.set_repository import get_repository
from book.coursework.gradebook import tasks_of
from book.coursework.handouts import SOURCES, read_source
from tests.book.built import CHAPTERS, cases, soup


@cache
def anchors(path):
    """Read without a parser, which is slow on the listings of the package."""
    return set(re.findall(r'<\w[^<>]*\sid="([^"]*)"', path.read_text(encoding="utf-8")))


@pytest.mark.parametrize("name", pages())
def test_links_resolve_and_the_page_is_light(site, name):
    path = SITE / f"{name}.html"
    for link in soup(path).select("a[href]"):
        target, fragment = urldefrag(link["href"])
        if not re.match(r"\w+:", target):
            file = (path.parent / unquote(target)).resolve() if target else path
            assert file.is_file(), link
            assert not fragment or unquote(fragment) in anchors(file), link
    images = soup(path).select("article img")
    assert path.stat().st_size < 3e6 and all(image["src"].startswith("data:") for image in images)
    assert all(len(image["alt"].split()) > 5 for image in images)
    assert len(images) == len(soup(path).select(".mg-caption"))
    assert not soup(path).select(".output.stderr, .output.text_plain, .output.traceback")


def test_the_menu_opens_on_a_phone(page, site):
    page.set_viewport_size({"width": 390, "height": 800})
    visit(page, f"{site}/book/intro.html")
    page.locator("button.primary-toggle:visible").first.tap()
    page.locator(".bd-links").get_by_role("link", name="4. Calibration").tap()
    page.wait_for_url("**/04-calibration.html")
    assert page.locator("article h1").inner_text().startswith("4. Calibration")


def test_search_finds_a_chapter(page, site):
    page.goto(f"{site}/search.html?q=Novikov")
    page.wait_for_selector("#search-results a[href*='03-risk-neutral']")
    assert "risk-neutral measure" in page.inner_text("#search-results")


@pytest.mark.parametrize(
    "words", cases(["variance", "volatility", "alpha", "state", "strike"], quick="strike")
)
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
        assert anchor in anchors(SITE / path), task.reread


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
    known = bool(get_repository(ROOT))
    assert [any(host in link for link in links) for host in ("mybinder", "colab.")] == [known] * 2
