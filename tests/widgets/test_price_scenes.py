"""The steps of the explorables of chapters 2 and 3 say what their frames show, on other seeds."""

import re

import numpy as np
import pytest

import mgcore as mg
from mgcore import widgets


def numbers_by_step(explorable):
    """The numbers in the readout of each step, in the order of the steps."""
    scene = explorable._scene
    readouts = (scene._picture(scene._positions(step))[0] for step in scene.steps)
    plain = (text.replace(",", "").replace("−", "-") for text in readouts)
    return [[float(n) for n in re.findall(r"-?\d+\.?\d*", text)] for text in plain]


@pytest.mark.parametrize("seed", [1, 2])
def test_a_crowd_shakes_the_price_more_and_only_the_papers_formula_denies_it(seed):
    steps = np.array(numbers_by_step(widgets.alpha_to_price(P=32, seed=seed)))
    _, measured, _, call, formula, _ = steps.T
    calm, crowd, paper, sparse, slow, many = range(6)
    assert measured[slow] < measured[calm] < measured[many] / 1.4
    assert measured[[slow, many]] == pytest.approx(formula[[slow, many]], rel=0.25)
    assert min(measured[crowd], measured[sparse]) > 1.4 * measured[calm]
    assert call[crowd] > 1.3 * call[calm]
    assert measured[crowd] == pytest.approx(formula[crowd], rel=0.25)
    assert formula[paper] < formula[calm]


def test_the_drawn_price_moves_by_the_bid_over_one_depth_per_agent():
    # Equation (2.1) gives N * volatility / sigma the same value at every alpha.
    ratios = []
    for N, volatility, *_ in numbers_by_step(widgets.alpha_to_price(P=32, seed=1))[:4]:
        run = mg.MinorityGame(N=int(N), P=32, seed=1).play(rounds=96)
        ratios.append(N * volatility / np.sqrt(run.sigma2))
    assert ratios == pytest.approx([ratios[0]] * 4, rel=0.01)


def test_the_variance_changes_the_formula_and_not_the_price():
    opening = [
        numbers_by_step(widgets.alpha_to_price(P=32, seed=1, variance=name))[0]
        for name in ("paper", "game")
    ]
    assert opening[0][:4] == opening[1][:4] and opening[0][4:] != opening[1][4:]
    with pytest.raises(ValueError, match="variance"):
        widgets.alpha_to_price(variance="printed")


def test_returns_spread_as_the_root_of_time_and_follow_the_full_sum():
    measured, full, paper = np.array(numbers_by_step(widgets.returns(seed=1))).T
    assert measured == pytest.approx(full, rel=0.08)
    assert measured[1] == pytest.approx(2 * measured[0], rel=0.08)
    assert 1.25 < (full / paper)[1] < (full / paper)[2]


def test_the_weights_remove_the_gain_and_gather_over_a_long_horizon():
    gain, error, _, effective = np.array(numbers_by_step(widgets.change_of_measure(seed=1))).T
    assert gain[0] > 10 * error[0] and abs(gain[1]) < 3.5 * error[1]
    assert effective[2] < effective[1] / 2 and error[2] > 2 * error[1]


def test_four_times_the_trades_halve_the_hedging_error():
    _, spread = np.array(numbers_by_step(widgets.hedge(seed=1))).T
    assert spread[1] == pytest.approx(spread[0] / 2, rel=0.15)
    assert spread[2] < spread[0] / 5
