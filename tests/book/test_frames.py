"""Every frame of every explorable of the book, and the checks' own power to fail."""

import re

import pytest

from book._tools.browser import ROOT
from mgcore import widgets
from mgcore.widgets import Frame, Panel, Scene, Slider, Step
from tests.widgets import frames


@pytest.mark.parametrize("name", frames.explorables())
def test_an_explorable_has_sound_steps_and_no_mark_cut_off_in_any_frame(name, book_cache):
    scene = frames.scene_of(name)
    assert frames.cut_off(scene) == []
    assert frames.step_faults(scene) == []


def test_the_search_finds_every_explorable_that_a_chapter_shows():
    text = "".join(path.read_text("utf-8") for path in ROOT.glob("book/*.ipynb"))
    called = {getattr(widgets, name) for name in re.findall(r"widgets\.(\w+)\(", text)}
    shown = {f.__name__ for f in called if f.__module__.startswith("mgcore.widgets.scenes")}
    assert "random_walk" in shown and shown <= set(frames.explorables())


def one_mark(mark, steps=()):
    panel = Panel("Title", "x", "y", (0, 1), (0, 1))
    slider = Slider("y", [0.5, 0.9, 2])
    return Scene([slider], [panel], lambda y: Frame("", [[mark(panel, y)]]), steps)


@pytest.mark.parametrize(
    "mark",
    [
        lambda panel, y: panel.line([0, 1], [0, y]),
        lambda panel, y: panel.bars([0, 1], [y]),
        lambda panel, y: panel.band([0, 1], 0, y),
        lambda panel, y: panel.rule(y=y),
    ],
)
def test_the_check_fails_when_the_triangles_are_missing(mark, monkeypatch):
    assert frames.cut_off(one_mark(mark)) == []
    monkeypatch.setattr("mgcore.widgets.drawing._triangles", lambda *_: "")
    [(where, sides)] = frames.cut_off(one_mark(mark))
    assert where.startswith("y: 2") and "top" in sides


def test_the_check_fails_on_a_mark_written_by_hand():
    scene = one_mark(lambda panel, y: f'<circle cx="{500 * y}" cy="10" r="5"/>')
    assert frames.cut_off(scene) == [("y: 2; panel 'Title'", {"right"})]


@pytest.mark.parametrize(
    ("second", "fault"),
    [
        ([], "fewer than two"),
        ([Step("B", "Words.", {"y": 1.7})], "does not have"),
        ([Step("B", "", {"y": 2})], "lacks words"),
        ([Step("B", "Words.")], "same settings"),
    ],
)
def test_the_check_of_the_steps_can_fail(second, fault):
    scene = one_mark(lambda *_: "", [Step("A", "Words.", {"y": 0.5}), *second])
    [found] = frames.step_faults(scene)
    assert fault in found
