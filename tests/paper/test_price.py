from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest
from scipy.signal import lfilter

import mgcore as mg


@pytest.mark.parametrize(
    "game",
    [mg.MinorityGame(N=N, P=128) for N in (256, 128, 32)]
    + [mg.GrandCanonicalGame(Ns=64, Np=64, P=64, epsilon=0.1)],
    ids=repr,
)
def test_full_variance_is_the_diagonal_times_one_plus_one_over_alpha(game):
    process = mg.PriceProcess(game, w=0.3)
    vars(process)["sigma2"] = game.play().sigma2  # a common factor, quicker from the discrete game
    assert process.nu_full / process.nu_diagonal == pytest.approx(1 + 1 / game.alpha, rel=0.05)
    assert process.nu_diagonal == pytest.approx(process.nu_paper, rel=0.07)


def test_price_moves_by_the_papers_sum_over_the_scores():
    game = mg.MinorityGame(N=12, P=1, gamma=0.5)  # one state, so mu is known
    process = mg.PriceProcess(game, w=0.7)
    xi, y = process.diffusion.xi[:, 0], process.stationary_scores[0]
    paths = process.paths(maturity=0.01, steps=1, paths=1)
    factor = 2 * game.alpha / (0.5 * 12 * 0.7)
    assert paths.drift[0, 0] == pytest.approx(-factor * xi @ process.diffusion.drift(y))
    assert paths.variance[0, 0] == pytest.approx(
        factor**2 * xi @ process.diffusion.covariance(y) @ xi
    )


def test_variance_ratio_of_an_autoregression_has_its_closed_form():
    returns = lfilter([1], [1, 0.5], np.random.default_rng(0).normal(size=400_000)) + 3
    expected = [1 + 2 * sum((1 - j / k) * (-0.5) ** j for j in range(1, k)) for k in (1, 2, 10)]
    assert mg.variance_ratio(returns=returns, lags=[1, 2, 10]) == pytest.approx(expected, rel=0.02)


def test_the_discrete_price_reverts_to_its_mean_most_when_crowded():
    crowded, sparse = (
        mg.variance_ratio(returns=mg.MinorityGame(N=N, P=32).play(rounds=10**6).bids, lags=[320])[0]
        for N in (160, 17)
    )
    assert crowded < 0.2 < sparse


GAMES = [
    mg.MinorityGame(N=320, P=64),
    mg.MinorityGame(N=149, P=64),
    mg.MinorityGame(N=64, P=64),
    mg.GrandCanonicalGame(Ns=128, Np=64, P=64, epsilon=0.1),
]


@pytest.mark.parametrize("game", GAMES, ids=repr)
def test_the_repaired_process_has_the_variance_and_the_memory_of_the_played_game(game):
    process, run = mg.PriceProcess(game, w=0.2, price="game"), game.play(rounds=500_000)
    played = np.diff(run.log_price(w=0.2))
    paths = process.paths(maturity=4, steps=256, paths=1500)
    moves = np.diff(np.log(paths.prices))
    assert process.nu == pytest.approx(64 * np.mean(played**2), rel=0.06)
    assert np.mean(moves**2) == pytest.approx(np.mean(played**2), rel=0.06)
    memory = moves.sum(axis=1).var() / (256 * moves.var())
    assert memory == pytest.approx(mg.variance_ratio(returns=played, lags=256)[0], abs=0.08)


@pytest.mark.parametrize("game", GAMES, ids=repr)
def test_the_closed_form_has_the_memory_of_the_played_game(game):
    deals, years = [replace(game, seed=seed) for seed in range(8)], np.array([0.25, 1, 10])
    formula = [mg.Diffusion(deal).variance_ratio(years=years) for deal in deals]
    bids = [deal.play(rounds=200_000).bids for deal in deals]
    played = [mg.variance_ratio(returns=series, lags=64 * years) for series in bids]
    assert np.mean(formula, axis=0) == pytest.approx(np.mean(played, axis=0), abs=0.06)


def test_agents_who_do_not_learn_leave_no_memory():
    ratios = mg.Diffusion(mg.MinorityGame(N=9, P=4, gamma=0)).variance_ratio(years=[0, 1, 1e6])
    assert ratios == pytest.approx(1)


@pytest.mark.parametrize("price", ["paper", "game"])
def test_a_process_has_the_volatility_that_was_asked_for_and_keeps_its_depth(price):
    process = mg.PriceProcess.with_volatility(mg.MinorityGame(N=32, P=32), vol=0.3, price=price)
    moves = np.diff(np.log(process.paths(maturity=1, steps=200, paths=320).prices))
    assert process.nu == pytest.approx(0.09) and 200 * moves.var() == pytest.approx(0.09, rel=0.05)
    with pytest.raises(FrozenInstanceError):
        process.w = 1


def test_a_call_under_q_costs_what_its_hedge_costs_on_the_played_game():
    game, call = GAMES[0], {"strike": 100, "rate": 0.03}
    process = mg.PriceProcess.with_volatility(game, vol=0.25, price="game")
    paths = mg.measure.risk_neutral_paths(
        process, maturity=1, steps=64, paths=20_000, spot=100, rate=0.03
    )
    moves = np.diff(game.play(rounds=64 * 4000).log_price(w=process.w)).reshape(-1, 64)
    prices = 100 * np.exp(np.pad(moves, ((0, 0), (1, 0))).cumsum(axis=1))
    profit = mg.measure.hedging_error(prices=prices, maturity=1, vol=0.25, **call).mean()
    cost = mg.call_price(spot=100, maturity=1, vol=0.25, **call) - profit
    assert mg.measure.monte_carlo_call(paths, **call).value == pytest.approx(cost, rel=0.04)


def test_an_unknown_price_is_refused():
    with pytest.raises(ValueError, match="price must be one of paper, game"):
        mg.PriceProcess(GAMES[0], w=1, price="full")


def test_nu_refuses_a_depth_of_zero():
    with pytest.raises(ValueError, match="w must be above 0"):
        mg.nu(alpha=1, sigma2=1, N=1, w=0)
