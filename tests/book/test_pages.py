"""Each page of the site, in a browser that has no network.

Opening a page costs more than most checks of it. So it is opened once for the quick checks, and
once more for the slow ones.
"""

import re
from contextlib import suppress
from functools import partial

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import TimeoutError as PlaywrightTimeout

from book._tools.browser import pages, visit
from tests.book import test_companion as companion
from tests.book.built import CHAPTERS, cases

UNFOLD = "document.querySelectorAll('article details').forEach(fold => fold.open = true)"
TOO_WIDE = """all => all.filter(
  math => [math, ...math.querySelectorAll("mjx-container")].some(e => e.scrollWidth > math.clientWidth + 1)
).map(math => math.id || math.textContent)"""

# What does not fit a phone, in words that say where to look.
MISFITS = """() => {
  const all = selector => [...document.querySelectorAll(selector)];
  const outside = part => part.getBoundingClientRect().right > 390;
  const overflows = part => part.scrollWidth > part.clientWidth + 1 && getComputedStyle(part).overflowX == "visible";
  const wide = document.documentElement.scrollWidth > 390;
  return [
    ...all("article :is(td, th)").filter(outside).map(cell => `hidden column: ${cell.textContent}`),
    ...all("img.mg-figure").filter(i => !i.complete || i.naturalWidth >= 700).map(i => `wide figure: ${i.alt}`),
    ...(wide ? ["wide page", ...all("article :is(p, dt, li, dl.field-list)").filter(overflows).map(part => part.textContent)] : []),
  ];
}"""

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


def watch_for_problems(page):
    problems = []
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("requestfailed", lambda request: problems.append(request.url))
    page.on("response", lambda response: response.status >= 400 and problems.append(response.url))
    return problems


def assert_fits_a_phone(page):
    page.set_viewport_size({"width": 390, "height": 800})
    with suppress(PlaywrightTimeout):  # tables and figures take a moment to adapt
        page.wait_for_function(f"({MISFITS})().length === 0", timeout=30_000, polling=200)
    assert page.evaluate(MISFITS) == []
    assert page.locator("div.math").evaluate_all(TOO_WIDE) == []


def assert_no_tex_is_left(page):
    assert page.locator(".math:not(:has(mjx-container)), mjx-merror").count() == 0
    page.evaluate("document.querySelectorAll('article code').forEach(code => code.remove())")
    prose = " ".join(page.locator("article p, article td, article li").all_inner_texts())
    assert not re.search(r"\$|\\[a-zA-Z(\[]", prose)


def assert_each_step_has_its_own_picture(explorable):
    picture, steps = explorable.locator(".panels"), explorable.locator("[data-step]").all()
    opening, pictures = picture.inner_html(), []
    for step in steps:
        step.tap()
        pictures.append(picture.inner_html())
    assert pictures[0] == opening and len(set(pictures)) == len(steps) > 1


def assert_sliders_answer_to_keyboard_mouse_and_touch(explorable):
    picture = explorable.locator(".panels")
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


@pytest.mark.parametrize("name", [*pages(), "search", "genindex"])
def test_a_page_loads_cleanly_its_links_land_its_steps_work_and_it_fits_a_phone(page, site, name):
    problems = watch_for_problems(page)
    visit(page, f"{site}/{name}.html")
    explorables = page.locator(".mg-explorable .screen").all()
    if name in CHAPTERS[1:]:
        assert explorables or name.endswith("real-prices")
        companion.arrive(page)
        companion.assert_links_land(page, name)
    page.evaluate(UNFOLD)
    for explorable in explorables:
        assert_each_step_has_its_own_picture(explorable)
    assert_fits_a_phone(page)
    companion.assert_handy_on_a_phone(page)
    assert_no_tex_is_left(page)
    page.wait_for_load_state("networkidle")
    assert not problems


@pytest.mark.parametrize("name", cases(pages(), quick="b-options"))
def test_sliders_answer_back_restores_them_and_the_page_is_accessible(page, site, name):
    visit(page, f"{site}/{name}.html")
    page.evaluate(UNFOLD)
    if name in CHAPTERS[1:]:
        for explorable in page.locator(".mg-explorable .screen").all():
            explorable.locator("[data-step]").last.tap()
            assert_sliders_answer_to_keyboard_mouse_and_touch(explorable)
        companion.assert_back_restores(page, site)
        page.evaluate(UNFOLD)
    assert not serious_findings(page)
