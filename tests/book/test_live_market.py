"""The live market as a reader meets it: on the start page, and as a notebook displays it."""

import re
import subprocess
import sys
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from playwright.sync_api import expect

import mgcore as mg
from book._tools.browser import SITE, visit
from mgcore import widgets
from tests.book.built import soup

# Notes what each canvas shows: the points of its lines, and boxes for its other marks and its words.
RECORD = """
const pen = CanvasRenderingContext2D.prototype;
const watch = (name, note) => {
  const original = pen[name];
  pen[name] = function (...values) { note(this, ...values); original.apply(this, values) };
};
watch("clearRect", pen => pen.canvas.seen = { lines: [], marks: [], words: [], dots: [] });
watch("beginPath", pen => pen.canvas.seen.lines.push([]));
watch("lineTo", (pen, x, y) => {
  pen.canvas.seen.lines.at(-1).push([x, y]);
  pen.canvas.seen.marks.push([x, y, x, y]);
});
watch("arc", (pen, x, y, r) => {
  pen.canvas.seen.dots.push([x, y]);
  pen.canvas.seen.marks.push([x - r, y - r, x + r, y + r]);
});
watch("fillRect", (pen, x, y, w, h) => pen.canvas.seen.marks.push([x, Math.min(y, y + h), x + w, Math.max(y, y + h)]));
watch("fillText", (pen, words, x, y) => {
  const size = pen.measureText(words);
  pen.canvas.seen.words.push([`${words}`, [x, y - size.actualBoundingBoxAscent, x + size.width, y + size.actualBoundingBoxDescent]]);
});
"""
SEEN = """root => Object.fromEntries([...root.querySelectorAll("canvas")].map(canvas =>
  [[...canvas.classList].at(-1), { ...canvas.seen, size: [canvas.clientWidth, canvas.clientHeight] }]))"""


@cache
def as_built():
    return str(soup(SITE / "book/intro.html").select_one("[data-live-game]"))


def alone(page, html):
    """A market on an otherwise empty page, which loads in a fraction of a chapter's time."""
    page.set_content(f'<script>{RECORD}</script><div style="font: 16px system-ui">{html}</div>')
    return page.locator("[data-live-game]")


@pytest.fixture
def market(page, site):
    return alone(page, as_built())


def choose(market, **menus):
    """Unfold the market, and set its menus."""
    if market.locator("details").first.get_attribute("open") is None:
        market.locator("summary").first.click()
    for name, value in menus.items():
        market.locator(f"[name={name}]").select_option(value)


def drawn_words(market):
    pictures = [picture for picture in market.evaluate(SEEN).values() if picture["size"][0]]
    return {words for picture in pictures for words, _ in picture.get("words", [])}


def height_to_value(chart):
    """Reads a logarithmic axis off its first two ticks."""
    heights = [line[0][1] for line in chart["lines"][:2]]
    logs = [np.log(float(words)) for words, _ in chart["words"][:2]]
    return lambda y: np.exp(np.polyval(np.polyfit(heights, logs, 1), y))


def place_to_alpha(chart):
    """Reads the axis of alpha off its ticks 0.1 and 1, which are the lowest words."""
    ticks = {
        words: (box[0] + box[2]) / 2 for words, box in sorted(chart["words"], key=lambda w: w[1][3])
    }
    return lambda x: 10 ** ((x - ticks["1"]) / (ticks["1"] - ticks["0.1"]))


def numbers(market):
    expect(market).to_have_attribute("data-settled", "true", timeout=60_000)
    data = market.evaluate("root => ({...root.dataset})")
    return {name: float(value) for name, value in data.items() if value[:1].isdigit()}


def press(market, name):
    market.get_by_role("button", name=name).click()
    return numbers(market)


def resting(page, market):
    page.wait_for_timeout(300)
    before = numbers(market)["rounds"]
    page.wait_for_timeout(300)
    return numbers(market)["rounds"] == before


def long_line(picture, which):
    return np.array([line for line in picture["lines"] if len(line) > 10][which])


def test_it_opens_with_alpha_the_price_and_nu_alone(market):
    now = press(market, "Pause")
    shown = re.search(r"ν = ([\d.]+)", market.inner_text())[1]
    assert float(shown) == pytest.approx(now["priceVariance"], rel=0.05)  # it has two digits
    assert market.locator("canvas:visible").count() == 2
    later = "floor|frozen|symmetric|σ²|ceiling|stampede"
    assert not re.search(later, market.inner_text() + " ".join(drawn_words(market)))
    choose(market)
    press(market, "One round")
    assert market.locator("canvas:visible").count() == 5
    assert {"paper", "full", "game", "floor", "ceiling", "stampede"} <= drawn_words(market)


def test_the_line_below_the_transition_follows_gamma_and_the_ceiling_stays(market):
    press(market, "Pause")
    ceilings = []
    for gamma in ("1", "0.3", "Infinity"):
        choose(market, gamma=gamma)
        depth, seen = numbers(market)["depth"], market.evaluate(SEEN)
        x, y = long_line(seen["swings"], -1).T
        alphas = place_to_alpha(seen["swings"])(x)
        assert alphas[0] < 0.06 and alphas[-1] == pytest.approx(0.3374, rel=0.01)
        for alpha, drawn in zip(
            alphas[:-1:3], height_to_value(seen["swings"])(y[:-1:3]), strict=True
        ):
            solved = mg.theory.minority(alpha=alpha, gamma=float(gamma))
            assert drawn == pytest.approx(solved.sigma2_per_agent, rel=0.02)
        chart = seen["variance"]
        level = [line for line in chart["lines"] if len(line) == 2][-1]
        ceilings.append(height_to_value(chart)(level[0][1]))
    assert ceilings == pytest.approx([1 / (np.pi * depth**2)] * 3)
    assert "approximate" in market.inner_text()


def test_a_crowd_shakes_more_and_its_call_costs_more_in_every_deal(market):
    choose(market, variance="paper")
    for _ in range(4):
        calm, crowd, sparse = (press(market, n) for n in ("A calm market", "A crowd", "A sparse"))
        assert crowd["priceVariance"] > 1.5 * calm["priceVariance"] and crowd["call"] > calm["call"]
        assert crowd["nu"] < 1.1 * crowd["floor"]  # the paper's formula misses it
        assert crowd["yearVariance"] < 0.7 * crowd["priceVariance"]
        assert sparse["yearVariance"] > 0.7 * sparse["priceVariance"]
        assert calm["depth"] == crowd["depth"] == sparse["depth"]
        press(market, "New deal")


@pytest.mark.parametrize("step", ["A calm market", "A crowd", "A sparse market"])
def test_the_drawn_price_its_dot_and_its_call_agree(market, step):
    choose(market, variance="paper")
    press(market, step)
    now, seen = press(market, "Pause"), market.evaluate(SEEN)
    N = round(64 / now["alpha"])

    # Read the price off the picture: by (2.1) its moves are whole bids over N w.
    tape = seen["tape"]
    reach = float(tape["words"][0][0].strip("+%")) / 100
    top, bottom = (line[0][1] for line in tape["lines"][:2])
    bids = -np.diff(long_line(tape, 0)[:, 1]) * 2 * reach / (bottom - top) * N * now["depth"]
    assert bids == pytest.approx(2 * np.round(bids / 2), abs=1e-3)  # N is even, and so is B
    assert 0.5 < np.mean(bids**2) / (N * now["sigma2"]) < 2  # only 128 rounds are in view

    game = {"alpha": now["alpha"], "sigma2": N * now["sigma2"], "N": N}
    formula = mg.nu(**game, w=now["depth"], variance="game")
    assert now["priceVariance"] == pytest.approx(formula, rel=0.05)  # it leaves out the mean bid
    assert now["nu"] == pytest.approx(mg.nu(**game, w=0.2), rel=1e-6)
    vol = now["priceVariance"] ** 0.5
    call = mg.call_price(spot=100, strike=100, maturity=1, rate=0.03, vol=vol)
    assert now["call"] == pytest.approx(call)

    chart = seen["variance"]
    [(x, y)], curve, value = chart["dots"], long_line(chart, 0), height_to_value(chart)
    assert value(y) == pytest.approx(now["priceVariance"])
    assert value(y) == pytest.approx(value(np.interp(x, *curve.T)), rel=0.5)  # three deviations


def test_the_first_thing_seen_after_a_drag_is_past_the_first_rounds(market):
    drag = """root => {
      const slider = root.querySelector("input");
      slider.value = 0.7 * slider.max;
      slider.dispatchEvent(new Event("input"));
      return +root.dataset.rounds }"""
    press(market, "Pause")
    assert market.evaluate(drag) > 1
    now = numbers(market)  # it settles even though the clock stands still
    exact = mg.theory.minority(alpha=now["alpha"]).sigma2_per_agent
    assert now["sigma2"] == pytest.approx(exact, abs=0.15)  # three deviations of a deal
    assert market.locator("[data-step][aria-pressed=true]").count() == 0


def overlap(a, b):
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def faults(market):
    for name, picture in market.evaluate(SEEN).items():
        if "words" not in picture:  # it is folded
            continue
        words, (width, height) = picture["words"], picture["size"]
        for left, top, right, bottom in [*picture["marks"], *(box for _, box in words)]:
            if not (0 <= left <= right <= width + 0.01 and 0 <= top <= bottom <= height + 0.01):
                yield f"a mark leaves {name}"
        for text, box in words:
            if any(overlap(box, mark) for mark in picture["marks"]):
                yield f"a mark covers {text!r} in {name}"
        for (first, a), (second, b) in combinations(words, 2):
            if overlap(a, b):
                yield f"{first!r} covers {second!r} in {name}"


@pytest.mark.parametrize(
    ("width", "menus"),
    [
        (1280, {}),
        (360, {"gamma": "1"}),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [
                (1280, {"gamma": "1"}),
                (360, {"P": "16", "gamma": "Infinity"}),
                (360, {"P": "32", "gamma": "0.1"}),
                (360, {"P": "128", "gamma": "10"}),
                (360, {"kind": "gcmg", "P": "16", "gamma": "Infinity", "epsilon": "0.02"}),
                (1280, {"kind": "gcmg", "P": "16", "epsilon": "-0.1"}),
                (360, {"kind": "gcmg", "P": "16", "gamma": "10", "epsilon": "0.5"}),
            ]
        ),
    ],
    ids=str,
)
def test_nothing_leaves_its_panel_or_covers_a_label(page, market, width, menus):
    page.set_viewport_size({"width": width, "height": 900})
    if menus:
        choose(market, **menus)
    assert not list(faults(market))  # before the curves are measured
    expect(market).to_have_attribute("data-measuring", "false", timeout=300_000)
    for place in ("0", "3000", "10000"):
        market.locator("input").fill(place)
        numbers(market)
        assert not list(faults(market)), place


@pytest.mark.slow
def test_in_a_notebook_the_browser_measures_the_curves_and_the_formula_is_a_choice(page):
    market = alone(page, widgets.live_market(w=0.4, variance="game", unfolded=True).data)
    expect(market.locator("[data-show=deals]")).not_to_have_text("0", timeout=120_000)
    crowd = press(market, "A crowd")
    assert crowd["nu"] == pytest.approx(crowd["priceVariance"], rel=0.05)
    assert crowd["priceVariance"] > 2 * crowd["floor"]
    w = mg.market_depth(curve=mg.minority_curve(P=16), floor=crowd["floor"] ** 0.5)
    assert w / 2 == pytest.approx(0.4, rel=0.4)  # w falls as the root of P; one deal is rough
    choose(market, variance="paper")
    crowd = numbers(market)
    assert crowd["nu"] < 0.5 * crowd["priceVariance"]


def test_a_notebook_has_the_depth_of_the_website_and_can_open_unfolded(market, page):
    built = numbers(market)["depth"]
    market = alone(page, widgets.live_market(unfolded=True).data)
    assert float(market.get_attribute("data-depth")) == pytest.approx(built, rel=0.01)
    assert market.locator("canvas:visible").count() == 5


@pytest.mark.slow
def test_in_a_notebook_it_compiles_and_plays_no_game():
    code = """from mgcore import widgets
from mgcore._support import kernel
widgets.live_market()
assert not kernel.play_rounds.signatures"""
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(("name", "value"), [("w", 0), ("w", "deep"), ("variance", '"><b>')])
def test_a_bad_argument_is_named(name, value):
    with pytest.raises(ValueError, match=f"^{name}"):
        widgets.live_market(**{name: value})


def test_it_plays_by_itself_and_can_be_paused(page, market):
    first = numbers(market)["rounds"]
    page.wait_for_function(f"document.querySelector('[data-live-game]').dataset.rounds > {first}")
    now = press(market, "Pause")
    assert resting(page, market)
    assert press(market, "One round")["rounds"] == now["rounds"] + 1
    expect(market.get_by_role("status")).to_contain_text(f"Round {now['rounds'] + 1:.0f}")


def test_keys_and_touch_reach_any_number_of_agents(market):
    press(market, "Pause")
    slider = market.locator("input").first
    keys = {"ArrowLeft": 153, "End": 16, "ArrowDown": 17, "Home": 1300, "ArrowRight": 1299}
    for key, N in keys.items():
        slider.press(key)
        assert numbers(market)["alpha"] == 64 / N
    slider.tap(position={"x": slider.bounding_box()["width"] / 2, "y": 18})
    assert 0.4 < numbers(market)["alpha"] < 0.5
    choose(market, P="16", kind="gcmg")
    slider.press("End")
    assert 0.85 < numbers(market)["alpha"] < 1
    market.get_by_role("button", name="A crowd").click()
    expect(market).to_have_attribute("data-alpha", "0.1")
    expect(market.locator("[name=kind]")).to_have_value("gcmg")


def swipe(page, element, right, down):
    """A finger that starts in the middle of an element, and wobbles a little at first."""
    element.scroll_into_view_if_needed()
    box, screen = element.bounding_box(), page.context.new_cdp_session(page)
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    path = [(x, y), (x + 1, y), *((x + 3 + k * right / 5, y + k * down / 5) for k in range(1, 6))]
    for k, (x, y) in enumerate(path):
        touch = {"type": "touchMove" if k else "touchStart", "touchPoints": [{"x": x, "y": y}]}
        screen.send("Input.dispatchTouchEvent", touch)
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def test_a_finger_scrolls_past_the_curves_and_sets_alpha_by_a_tap_or_sideways(page, market):
    page.set_viewport_size({"width": 390, "height": 600})
    choose(market)
    press(market, "Pause")
    press(market, "A crowd")
    for element in [*market.locator("canvas.curve").all(), market.locator("input")]:
        swipe(page, element, 10, -120)
        assert numbers(market)["alpha"] == 0.1
    swipe(page, market.locator("canvas.variance"), 100, 5)
    assert numbers(market)["alpha"] > 1
    swipe(page, market.locator("input"), -40, 5)
    assert 0.1 < numbers(market)["alpha"] < 0.4
    market.locator("canvas.variance").tap(position={"x": 60, "y": 60})
    assert numbers(market)["alpha"] < 0.1


def test_scrolling_over_an_explorable_keeps_its_setting_and_its_task_outlasts_a_move(page):
    page.set_viewport_size({"width": 390, "height": 400})
    page.set_content(widgets.one_step_hedge().html())
    slider = page.locator("input").first
    swipe(page, slider, 10, -100)
    assert slider.input_value() == "0"
    swipe(page, slider, -20, 0)
    assert slider.input_value() != "0"
    assert "put both dots in their rings" in page.locator(".screen").inner_text()


def test_the_grand_canonical_game_shows_nothing_that_its_measurement_takes_back(market):
    press(market, "Pause")
    choose(market)
    first = market.evaluate("""root => {
      for (const [name, value] of [["P", 16], ["kind", "gcmg"]]) {
        const menu = root.querySelector(`[name=${name}]`);
        menu.value = value;
        menu.dispatchEvent(new Event("change"));
      }
      const seen = [...root.querySelectorAll("canvas")].flatMap(canvas => canvas.seen.words);
      return { ...root.dataset, words: seen.map(([words]) => words), nu: root.querySelector("[data-show=nu]").textContent } }""")
    assert not {"calmest point", "floor", "ceiling"} & set(first["words"])
    assert (first["nu"] == "…") == (first["settled"] == "false")
    settled = numbers(market)
    expect(market.locator("[data-show=deals]")).not_to_have_text("0", timeout=120_000)
    assert numbers(market)["priceVariance"] == settled["priceVariance"]
    assert settled["depth"] == float(first["depth"])
    assert "is meant for the minority game" in market.inner_text()


@pytest.mark.slow
def test_the_grand_canonical_game_has_steps_and_labels_that_are_true_of_it(market):
    choose(market, kind="gcmg")
    expect(market).to_have_attribute("data-measuring", "false", timeout=300_000)
    few, crowd = press(market, "Few speculators"), press(market, "A crowd")
    assert crowd["priceVariance"] < few["priceVariance"] / 10
    words = market.inner_text() + " ".join(drawn_words(market))
    assert not re.search("phase|transition|calmest|shakes|stampede|ceiling", words)

    market.get_by_role("button", name="Bursts").click()
    for _ in range(3):
        before = numbers(market)
        moves = np.abs(np.diff(long_line(market.evaluate(SEEN)["tape"], 0)[:, 1]))
        assert moves.max() > 10 * np.median(moves)  # for normal moves it is about 4 times
        assert press(market, "One round")["rounds"] == before["rounds"] + 1
        market.get_by_role("button", name="New deal").click()
    market.locator("[name=kind]").select_option("mg")
    assert press(market, "A calm market")["alpha"] == pytest.approx(0.42, abs=0.01)


def test_it_rests_off_screen_and_when_motion_is_unwelcome(page, site):
    visit(page, f"{site}/book/intro.html")
    market = page.locator("[data-live-game]")
    page.set_viewport_size({"width": 800, "height": 400})
    page.locator("article h2").last.scroll_into_view_if_needed()
    assert resting(page, market)
    page.emulate_media(reduced_motion="reduce")
    page.reload()
    market.scroll_into_view_if_needed()
    assert resting(page, market) and numbers(market)["rounds"] > 500


def test_printing_shows_the_stills_and_does_not_freeze_the_page(page, market):
    choose(market)
    page.emulate_media(media="print")
    market.locator("[name=step]").dispatch_event("click")  # it draws, on canvases of no size
    expect(market.locator(".still circle").first).to_be_visible()
    page.emulate_media(media="screen")
    press(market, "One round")
    assert not list(faults(market))


def test_stills_of_the_steps_stand_in_without_scripts(browser, site):
    with browser.new_context(java_script_enabled=False) as context:
        page = context.new_page()
        page.goto(f"{site}/book/intro.html")
        assert page.locator("[data-live-game] .still circle").first.is_visible()
        assert not page.locator("[data-live-game] input").is_visible()
        stills = page.locator("[data-live-game] .figures small").all_inner_texts()
        calm, crowd, _ = (float(text.split()[-1].rstrip(".")) for text in stills)
        assert crowd > calm
        assert "floor" not in page.locator("[data-live-game]").inner_text()
