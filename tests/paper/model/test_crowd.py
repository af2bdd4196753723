"""The minority game below its transition, against played games and closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mgcore as mg
from tests import plain_games


def formula(alpha, gamma):
    return mg.theory.minority(alpha=alpha, gamma=gamma).sigma2_per_agent


def plain(alpha, gamma, P, seed):
    rng, N = np.random.default_rng(seed), round(P / alpha)
    burn_in = P * round(40 / min(gamma, 1))
    states = rng.integers(P, size=burn_in + 40 * P)
    bids = plain_games.minority(rng.choice([-1, 1], (N, 2, P)), states, gamma, rng)
    return np.mean(bids[burn_in:] ** 2) / N


def test_a_plain_game_has_the_formulas_volatility():
    assert plain(0.1, 1.0, P=128, seed=0) == pytest.approx(formula(0.1, 1.0), rel=0.12)


# The compiled game, which other tests compare with the plain one bid for bid.
@pytest.mark.slow
@pytest.mark.parametrize("alpha", [0.02, 0.05, 0.1, 0.2, 0.28])
@pytest.mark.parametrize(("gamma", "tolerance"), [(0.1, 0.12), (1.0, 0.12), (np.inf, 0.15)])
def test_a_large_game_has_the_formulas_volatility(alpha, gamma, tolerance):
    N = round(256 / alpha)
    games = [mg.MinorityGame(N=N, P=256, gamma=gamma, seed=s) for s in range(round(2 + 40 * alpha))]
    played = np.mean([game.play(rounds=50_000).sigma2 for game in games]) / N
    assert played == pytest.approx(formula(alpha, gamma), rel=tolerance)


@pytest.mark.parametrize("gamma", [1e-3, 0.1, 1, np.inf])
def test_the_formula_runs_from_the_ceiling_to_the_exact_solution(gamma):
    assert 1e-8 * formula(1e-8, gamma) == pytest.approx(1 / np.pi, rel=1e-3)
    critical = mg.theory.critical_alpha()
    exact = mg.theory.minority(alpha=critical).sigma2_per_agent
    assert formula(critical - 1e-5, gamma) == pytest.approx(exact, rel=0.03)


@pytest.mark.parametrize("share", [0.01, 0.5, 0.9])
def test_small_scores_give_the_spring_with_the_slope_one(share):
    assert formula(1e-6, 4e-6 * share) == pytest.approx(0.5 / (1 - share), rel=1e-3)


@settings(max_examples=20)
@given(st.floats(-4, -0.5), st.floats(-4, 2))
def test_more_agents_or_faster_learning_is_wilder_but_below_the_ceiling(log_alpha, log_gamma):
    alpha, gamma = 10**log_alpha, 10**log_gamma
    here = formula(alpha, gamma)
    assert alpha * here < 1 / np.pi
    assert min(formula(alpha / 2, gamma), formula(alpha, 2 * gamma)) > 0.999 * here


def test_agents_who_never_learn_toss_coins():
    run = mg.MinorityGame(N=1024, P=256, gamma=0).play(rounds=50_000, burn_in=0)
    found = mg.theory.minority(alpha=0.25, gamma=0)
    expected = found.sigma2_per_agent, found.H_per_agent
    assert (run.sigma2 / 1024, run.H / 1024) == pytest.approx(expected, rel=0.2)


def test_the_learning_rate_matters_only_in_a_crowd_which_is_unpredictable():
    assert mg.theory.minority(alpha=0.5, gamma=0.1) == mg.theory.minority(alpha=0.5)
    assert mg.theory.minority(alpha=0.3, gamma=0.1).H_per_agent == 0


@pytest.mark.parametrize("gamma", [-1, np.nan, "fast"])
def test_a_learning_rate_that_is_none_is_refused(gamma):
    with pytest.raises(ValueError, match="gamma must be"):
        mg.theory.minority(alpha=0.1, gamma=gamma)
