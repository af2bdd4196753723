"""Looking things up on the site: terms, equations, figures and code, search, and coming back."""

import json
import re

import pytest
from playwright.sync_api import expect

import mgcore as mg
from book._tools.browser import ROOT, SITE, pages
from tests.book.built import CHAPTERS, cases, soup

PHONE = {"width": 390, "height": 800}
# Follows each link, and returns those whose picture or formula is then not wholly in view.
LANDINGS = """async ids => {
  const faults = [], formulas = [...document.querySelectorAll("article div.math")];
  const pressed = document.querySelectorAll(".screen [data-step][aria-pressed=true]");
  for (const id of ids) {
    const link = Object.assign(document.createElement("a"), { href: `#${id}` });
    const changed = new Promise(done => addEventListener("hashchange", () => setTimeout(done), { once: true }));
    document.body.append(link), link.click(), link.remove();
    await changed;
    const target = document.getElementById(id), middle = e => e.getBoundingClientRect().top + e.offsetHeight / 2;
    const nearest = () => formulas.filter(f => f.checkVisibility()).sort(
      (a, b) => Math.abs(middle(a) - middle(target)) - Math.abs(middle(b) - middle(target)))[0];
    const step = target.closest("section").querySelector(".screen [data-step][aria-pressed=true]");
    const picture = target.closest(".mg-picture")?.querySelector("img")
      ?? (step?.textContent.endsWith(`.${id.split("-").at(-1)}`) ? step.closest(".screen").querySelector(".panels") : null);
    const thing = id.includes("figure") ? picture : nearest();
    const box = thing?.getBoundingClientRect(), header = document.querySelector(".bd-header-article").offsetHeight;
    if (!box?.height || box.top < header - 1 || box.bottom > innerHeight + 1) faults.push(id);
  }
  pressed.forEach(step => step.ariaPressed === "true" || step.click());  // as the page was found
  return faults;
}"""
STATE = """() => [
  [...document.querySelectorAll("article details")].map(fold => fold.open),
  [...document.querySelectorAll(".mg-explorable .screen")].map(screen => screen.innerText + screen.querySelector(".panels").innerHTML),
  [...document.querySelectorAll("article [data-step], article .choice button")].map(button => button.ariaPressed),
  [...document.querySelectorAll("article :is(input, select)")].map(field => field.value),
  document.querySelector("[data-live-game]")?.dataset.alpha,
  document.querySelector("[data-play-yourself] .controls")?.innerText,
]"""
# Plays the duel into its second try, and returns what it then says.
PLAY = """root => {
  for (const name of [...Array(30).fill("buy"), "next", "sell", "buy", "hint", "sell"])
    root.querySelector(`[name=${name}]`).click();
  return root.innerText }"""


def arrive(page, url=None):
    if url:
        page.goto(url)
    page.wait_for_selector("html[data-arrived]", state="attached")


def links(name, kind):
    return soup(SITE / f"{name}.html").select(f"article a[href*='#{kind}']")


def test_every_entry_of_the_glossary_has_an_anchor(site):
    entries = soup(SITE / "book/reference/glossary.html").select("article p:has(> strong)")
    assert len(entries) > 100 and len({entry.get("id") for entry in entries} - {None}) == len(
        entries
    )


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_term_is_linked_at_its_first_use_and_only_there(site, name):
    words = [link.text.lower() for link in links(name, "term-")]
    assert len(words) > 5 and len(words) == len(set(words))
    prose = soup(SITE / f"{name}.html").select(
        "article p:not(details *, .mg-live *, .mg-explorable *)"
    )
    texts = [
        t for p in prose for t in p.find_all(string=True) if not t.find_parent(["strong", "code"])
    ]
    for term in ("martingale", "arbitrage", "placebo", "calmest point", "risk-neutral measure"):
        uses = [text for text in texts if re.search(rf"\b{term}s?\b", text, re.I)]
        assert not uses or uses[0].find_parent("a"), term


@pytest.mark.parametrize("name", pages())
def test_every_term_equation_and_figure_that_is_mentioned_has_its_preview(site, name):
    for kind, mark in (("term-", "<strong>"), ("equation-", "tag{"), ("figure-", "<img")):
        for link in links(name, kind):
            script = SITE / f"_static/previews/{link['href'].partition('#')[2]}.js"
            assert mark in script.read_text(encoding="utf-8")


def test_the_preview_of_floor_opens_on_the_meaning_that_a_reader_meets_first(site):
    assert links("book/02-price-dynamics", "term-floor")
    preview = (SITE / "_static/previews/term-floor.js").read_text(encoding="utf-8")
    assert preview.index("calmest point") < preview.index("on record")


@pytest.mark.parametrize("way", cases(["hover", "focus", "tap"], quick="tap"))
def test_a_preview_shows_in_place_even_from_a_disk(page, site, way):
    page.set_viewport_size(PHONE if way == "tap" else {"width": 1280, "height": 900})
    address = (SITE / "book/02-price-dynamics.html").as_uri()
    arrive(page, address)
    box = page.locator("#mg-preview")
    for kind, part in (("term-", "strong"), ("equation-2", "mjx-container"), ("figure-", "img")):
        link = page.locator(f"article a.reference[href*='#{kind}']:visible").first
        getattr(link, way)()
        expect(box.locator(part).first).to_be_in_viewport(ratio=0.99)
        assert page.url == address and box.locator("mjx-merror").count() == 0
        page.keyboard.press("Escape")
        expect(box).to_be_hidden()
    link.tap()
    box.get_by_text("Go there").tap()
    page.wait_for_url("**/*#figure-*")


def assert_links_land(page, name):
    targets = "[id^=figure-], [id^=equation-], [id^=paper-eq-], [id^=paper-figure-]"
    ids = [
        tag["id"] for tag in soup(SITE / f"{name}.html").select(f":is({targets}):not(.mg-moved)")
    ]
    assert ids and page.evaluate(LANDINGS, ids) == []


def test_back_restores_the_live_market(page, site):
    arrive(page, f"{site}/book/intro.html")
    page.locator("[data-live-game] summary").first.click()
    page.locator("[name=P]").select_option("16")
    page.locator("[name=kind]").select_option("gcmg")
    assert_back_restores(page, site)


def test_back_restores_the_duel(page, site):
    arrive(page, f"{site}/book/01-model.html")
    duel = page.locator("[data-play-yourself]")
    before = duel.evaluate(PLAY)
    page.goto(f"{site}/genindex.html")
    page.go_back()
    arrive(page)
    assert "Try 2" in before and duel.inner_text() == before


def assert_back_restores(page, site):
    for control in page.locator("article .choice button:last-child:visible").all():
        control.click()
    for slider in page.locator("article input[type=range]:visible").all():
        slider.press("End")
    for duel in page.locator("[data-play-yourself]:visible").all():
        duel.evaluate(PLAY)
    page.locator("article details").evaluate_all(
        "all => all.forEach((d, k) => d.open = k % 3 == 0)"
    )
    state, place = page.evaluate(STATE), page.evaluate("scrollY")
    page.goto(f"{site}/genindex.html")
    page.go_back()
    arrive(page)
    assert page.evaluate(STATE) == state and page.evaluate("scrollY") == pytest.approx(
        place, abs=40
    )


def assert_handy_on_a_phone(page):
    """A slider is seen with each panel, mere choices cover nothing, and a step's sentence is seen
    only while it holds.
    """
    page.set_viewport_size(PHONE)
    for explorable in page.locator(".mg-explorable .screen:visible").all():
        for panel in explorable.locator(".panels > div").all():
            panel.evaluate("panel => panel.scrollIntoView({block: 'end', behavior: 'instant'})")
            box, controls = panel.bounding_box(), explorable.locator(".controls").bounding_box()
            if explorable.locator("input").count():
                assert controls["y"] >= 0
            else:
                box = explorable.locator(".readout").bounding_box()
            assert controls["y"] + controls["height"] <= box["y"] + 1
        explorable.locator("[data-step]").first.click()
        assert explorable.locator(".steps > span:visible").count() == 1
        for slider in explorable.locator("input").all()[:1]:
            slider.press("End" if slider.input_value() == "0" else "Home")
            pressed = explorable.locator("[data-step][aria-pressed=true] + span").all_inner_texts()
            assert explorable.locator(".steps > span:visible").all_inner_texts() == pressed


def test_code_in_a_chapter_leads_to_the_api_page(site):
    for name in CHAPTERS:
        for cell in soup(SITE / f"{name}.html").select(".cell_input pre"):
            linked = {link.text for link in cell.select("a.mg-code")}
            used = set(re.findall(r"\bmg\.(\w+)\(", re.sub(r'(["#]).*', "", cell.text)))
            assert {f"mg.{function}" for function in used} <= linked


def code_behind(link):
    """The text at which a link of a reference page arrives."""
    file, anchor = link["href"].split("#")
    return soup((SITE / "book/reference" / file).resolve()).find(id=anchor).text


def defines(code, name):
    """Whether some code opens by defining the last part of a dotted name."""
    return re.search(r"(?:def|class) (\w+)", code)[1] == name.rpartition(".")[2]


def test_every_entry_of_the_api_leads_to_its_source(site):
    entries = soup(SITE / "book/reference/api.html").select("dl.py > dt")
    assert {f"mgcore.{name}" for name in mg.__all__ if callable(getattr(mg, name))} <= {
        entry["id"] for entry in entries
    }
    for entry in entries:
        link = entry.select_one("a:has(.viewcode-link)")
        assert link, entry["id"]
        code, (owner, _, last) = code_behind(link), entry["id"].rpartition(".")
        if "attribute" in entry.parent["class"]:
            assert defines(code, owner) and last in code, entry["id"]
        else:
            assert defines(code, entry["id"]), entry["id"]


def test_every_equation_of_the_paper_leads_to_code_and_a_compiled_one_to_numpy_too(site):
    page = soup(SITE / "book/reference/equations.html")
    cells = page.select("#equations-and-propositions td:last-child")
    assert len(cells) >= 22
    for cell in cells:
        names = cell.select("code")
        assert names and all(defines(code_behind(n.find_parent("a")), n.text) for n in names)
        plain = [code_behind(link) for link in cell.select("a[href*='#cell-']")]
        assert all("np." in code for code in plain)
        assert plain or ".play" not in cell.text


def search(page, site, words):
    page.goto(f"{site}/search.html?q={words}")
    page.wait_for_selector("#search-results :text('Search finished')")
    return page.locator("#search-results li > a")


def test_search_finds_a_definition_an_equation_or_a_figure_first(page, site):
    wanted = {
        "ν": "variance of the log price", "nu": "variance of the log price", "Γ": "learning rate",
        "alpha": "states per agent", "martingale": "expected change is zero", "λ": "the rate at which",
        "Φ": "normal distribution function", "φ": "frozen", "ϕ": "frozen", "Θ": "fixed part",
        "θ": "market price of risk", "hedge": "Hedge.", "option": "Option.", "payoff": "Payoff.",
        "(2.11)": "tag{2.11}", "2.1": "tag{2.1}", "eq. B.2": "tag{B.2}", "Figure 1.1": "<img",
    }  # fmt: skip
    first = """words => {
      const [page, , anchor] = Search._performSearch(...Search._parseQuery(words)).at(-1);
      return [page, anchor.slice(1)] }"""
    search(page, site, "(2.11)")
    expect(page.locator("#search-results .context").first).to_contain_text("Equation (2.11)")
    link = search(page, site, "Γ").first
    for words, text in wanted.items():
        name, anchor = page.evaluate(first, words)
        assert text in str(soup(SITE / f"{name}.html").find(id=anchor)), words
    link.click()
    arrive(page)
    expect(page.locator(":target")).to_contain_text("learning rate")
    expect(page.locator(":target")).to_be_in_viewport()


@pytest.mark.slow
@pytest.mark.parametrize("word", ["Novikov", "erf", "Karpoff"])
def test_a_search_result_opens_at_the_word(page, site, word):
    found = search(page, site, word).evaluate_all("all => all.map(a => a.getAttribute('href'))")
    for address in [address for address in found if "#" not in address][:2]:
        search(page, site, word).and_(page.locator(f"[href='{address}']")).first.click()
        page.wait_for_url(f"**/{address}")
        arrive(page)
        expect(page.locator("article .highlighted").first).to_be_in_viewport()
        assert page.locator("mjx-merror").count() == 0
    assert found


@pytest.mark.slow
def test_a_search_opens_the_fold_that_holds_the_word(page, site):
    article = soup(SITE / "book/01-model.html").article
    folded = {
        w for p in article.select("details.mg-fold p") for w in re.findall(r"[a-z]{8,}", p.text)
    }
    word = min(w for w in folded if article.text.lower().count(w[:5]) == 1)
    search(page, site, word).and_(page.locator("[href='book/01-model.html']")).click()
    arrive(page)
    expect(page.locator("details[open] .highlighted")).to_be_in_viewport()


def test_every_anchor_of_a_release_still_leads_somewhere(page, site):
    releases = list(ROOT.glob("tests/released/anchors-*.json"))
    assert releases
    for release in releases:
        for name, anchors in json.loads(release.read_text()).items():
            present = {tag["id"] for tag in soup(SITE / f"{name}.html").select("[id]")}
            assert not set(anchors.split()) - present, (release.name, name)
    page.goto(f"{site}/book/01-model.html#figure-1-3")
    page.wait_for_url("**/c-solving-the-game.html#figure-c-4")
    expect(page.locator("#figure-c-4 img")).to_be_in_viewport()
