"""Chapter 9 is there to be edited. Its cells run here on small sweeps, changed or left out."""

import math
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import softmax

import mgcore as mg
from mgcore import plots, widgets
from tests import chapter_cells, plain_games

pytestmark = pytest.mark.filterwarnings("ignore::mgcore.NotSettledWarning")
FOLDED = ["strategies-figure", "calibrate-result", "no-minimum-figure", "no-calibration"]
FOLDED += ["five-games", "compare-result", "smiles-figure"]


@pytest.fixture(scope="module")
def game():
    return chapter_cells.run("09", ["logit", "rule", "play"])


@pytest.fixture
def notebook(game, monkeypatch):
    """The names after the first section. What cells display is in ``shown``."""
    shown, failed = [], []
    monkeypatch.setattr(plt, "show", lambda: shown.append(plt.gcf()))
    names = game | {"plt": plt, "plots": plots, "widgets": widgets}
    names |= {"shown": shown, "failed": failed, "display": shown.append}
    names["table"] = lambda data, *_, **__: shown.append(data)
    names["check"] = lambda holds, finding: holds or failed.append(finding)
    names["say"] = lambda *_: None
    yield chapter_cells.run("09", ["sweep", "helpers"], names)
    plt.close("all")


def small(notebook, **knobs):
    return notebook["sweep"](P=16, samples=8, burn_in=60, alphas=[0.15, 0.45, 1, 3, 8], **knobs)


def shares(game, scores, gamma, agents=16_000):
    played = game["logit"](np.tile(scores, (agents, 1)), gamma, np.random.default_rng(0))
    return np.bincount(played, minlength=len(scores)) / agents


@given(scores=st.lists(st.floats(-1000, 1000), min_size=1, max_size=5), gamma=st.floats(0, 100))
def test_the_chapters_choice_is_the_logit_rule(game, scores, gamma):
    expected = softmax(gamma * np.array(scores))
    assert shares(game, scores, gamma) == pytest.approx(expected, abs=0.02)  # five errors


def test_at_an_infinite_gamma_the_best_strategies_share_the_chance(game):
    assert shares(game, [1.0, 0.99, 1.0], math.inf) == pytest.approx([0.5, 0, 0.5], abs=0.02)


def test_the_chapters_rule_matches_a_plain_game_bid_for_bid(game):
    rng = np.random.default_rng(0)
    a, states = rng.choice([-1.0, 1.0], size=(8, 21, 2)), rng.integers(8, size=500)
    expected = plain_games.minority(a.transpose(1, 2, 0), states, 1.0, np.random.default_rng(1))
    assert np.array_equal(game["rounds"](a, states, np.random.default_rng(1)), expected)


def test_chapter_5_plays_chapter_9s_games_at_the_same_sizes(notebook, monkeypatch):
    monkeypatch.setattr(mg, "curve_of", lambda **sweep: sweep)
    chapter_cells.run("09", ["more-strategies"], notebook)
    five = {"variants": {}, "floor": None, "partial": partial}
    chapter_cells.run("05", ["more-strategies"], five)
    for name in ("S = 3", "S = 4"):
        here, (there, _) = notebook["curves"][name], five["variants"][name]
        one, other = (sweep.pop("play")(N=9, P=8, seed=1).bids for sweep in (here, there))
        assert np.array_equal(one, other) and here == there


@pytest.mark.parametrize("count", [1, 2, 4, 7])
def test_any_number_of_games_share_a_phase_diagram(notebook, count):
    names = [f"game {number}" for number in range(count)]
    notebook["curves"].update(dict.fromkeys(names, small(notebook)))
    notebook["phase_diagrams"](names)
    assert set(names) <= {text.get_text() for text in notebook["shown"][0].legends[0].texts}


@pytest.mark.parametrize("played", [[], ["S = 3"], ["hers"]])
def test_folded_cells_run_when_the_reader_has_skipped_the_sweeps(notebook, played):
    notebook["curves"].update({name: small(notebook) for name in played})
    chapter_cells.run("09", FOLDED, notebook)
    assert "four strategies triple α" in notebook["failed"]
    assert "neither game has a calmest point" in notebook["failed"]


def test_the_table_and_the_explorable_follow_the_game_and_not_its_name(notebook):
    notebook["curves"].update({"S = 2": small(notebook, sign=+1), "majority": small(notebook)})
    after = chapter_cells.run("09", ["no-calibration", "five-games"], notebook)
    found = after["everyone"]
    assert found.loc["S = 2"].isna().all() and 1 < found.loc["majority", "the DAX’s α"] < 3
    assert "no clear dip" in after["story"]("S = 2") and "ring" in after["story"]("majority")
    assert "no α" in after["draw"]("S = 2").readout
