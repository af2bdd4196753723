"""The recipe "Adding a game", run as the Contributing page prints it."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest

import mgcore as mg
from mgcore._support.engine import KernelInputs
from mgcore.paper.model.rules import Game, kernel_inputs
from tests import plain_games

PAGE = Path(__file__).parents[3] / "book/reference/contributing.md"


@pytest.fixture(scope="module")
def recipe():
    section = PAGE.read_text("utf-8").partition("## Adding a game")[2]
    names = {"__name__": __name__}
    exec(re.search(r"```python\n(.*?)```", section, re.DOTALL)[1], names)
    return names["OppositeGame"]


def test_the_pages_game_matches_a_plain_one_bid_for_bid(recipe):
    game = recipe(N=21, P=16, gamma=math.inf)
    run = game.play(rounds=500, burn_in=0)
    both = np.stack([game.xi, -game.xi], axis=1)
    assert np.array_equal(run.bids, plain_games.minority(both, run.states, math.inf))


def test_the_pages_game_has_a_diffusion_a_price_and_a_tree(recipe):
    game = recipe(N=16, P=64)
    sde, played = mg.Diffusion(game), game.play(rounds=100_000).sigma2
    assert sde.sigma2(sde.integrate(time=50, paths=16)).mean() == pytest.approx(played, rel=0.05)
    paths = mg.PriceProcess.with_volatility(game, vol=0.2).paths(maturity=1, steps=40, paths=100)
    assert paths.variance.mean() == pytest.approx(0.04, rel=0.05)
    assert mg.smile.game_moves(game, days=5, samples=2, paths=3).shape == (2, 3, 5)


@dataclass(frozen=True, kw_only=True)
class OppositeGameOfTheKernel(Game):
    """As the Contributing page of release 9dd47b4 taught it."""

    N: int
    P: int
    gamma: float = 1.0
    seed: int = 0

    def __post_init__(self):
        self._settle()

    @property
    def strategies(self):
        return self._draw_strategies(self.N, self.P)

    def _board(self):
        return KernelInputs(self.N, self.strategies, -self.strategies.sum(axis=0), 2, self.gamma, 0)


def test_the_papers_process_of_either_recipe_has_the_papers_variance(recipe):
    for kind in (recipe, OppositeGameOfTheKernel):
        game = kind(N=64, P=128)
        sigma2 = game.play().sigma2
        for price, variance in (("paper", "full"), ("game", "game")):
            expected = mg.nu(alpha=2, sigma2=sigma2, N=64, w=0.2, variance=variance)
            assert mg.PriceProcess(game, w=0.2, price=price).nu == pytest.approx(expected, rel=0.08)


def stating(ours, **change):
    """A game that is neither of ours, and shows only its mathematics."""
    names = ("N", "P", "gamma", "seed", "xi", "theta", "choices", "epsilon")
    stated = {name: getattr(ours, name) for name in names} | change
    return type("Stated", (Game,), {k: v for k, v in stated.items() if v is not None})()


@pytest.mark.parametrize(
    "ours", [mg.MinorityGame(N=24, P=16), mg.GrandCanonicalGame(Ns=16, Np=8, P=16, epsilon=0.1)]
)
def test_the_mathematics_alone_gives_the_bids_and_the_price(ours):
    theirs = stating(ours)
    assert np.array_equal(theirs.play(rounds=99).bids, ours.play(rounds=99).bids)
    one, other = (mg.PriceProcess(game, w=1, price="game") for game in (ours, theirs))
    assert one.nu == other.nu


def test_theta_and_xi_add_up_to_the_chosen_strategies():
    game, s = mg.MinorityGame(N=7, P=5), np.array([1, -1, -1, 1, 1, 1, -1])
    chosen = game.strategies[np.arange(7), (1 - s) // 2]
    assert np.array_equal(game.theta + s @ game.xi, chosen.sum(axis=0))


@pytest.mark.parametrize(
    "change",
    [{"xi": np.ones((4, 5))}, {"xi": np.full((5, 4), 0.5)}, {"xi": np.full((5, 4), 2)},
     {"theta": np.full(4, 0.5)}, {"theta": np.full(4, 99)}, {"theta": np.zeros(3)}, {"theta": None},
     {"choices": (1, -1)}, {"choices": (0, 1, 2)}, {"gamma": -1}, {"epsilon": math.nan}],
)  # fmt: skip
def test_mathematics_that_does_not_fit_is_refused_by_name(change):
    game = stating(mg.MinorityGame(N=5, P=4), **change)
    for use in (game.play, lambda: mg.Diffusion(game)):
        with pytest.raises(ValueError, match=next(iter(change))):
            use()


def described_as(inputs, actions=None):
    """A game that is neither of ours, and shows only its description."""

    @dataclass(frozen=True)
    class Described(Game):
        N: int = inputs.N
        P: int = len(inputs.base)
        gamma: float = inputs.gamma
        seed: int = 0
        strategies = actions

        def _board(self):
            return inputs

    return Described()


@pytest.mark.parametrize(
    "ours", [mg.MinorityGame(N=24, P=16), mg.GrandCanonicalGame(Ns=16, Np=8, P=16, epsilon=0.1)]
)
def test_a_game_that_plays_the_same_bids_has_the_same_diffusion_and_price(ours):
    theirs = described_as(kernel_inputs(ours), ours.strategies)
    assert np.array_equal(theirs.play(rounds=99).bids, ours.play(rounds=99).bids)
    assert mg.Diffusion(theirs).stationary().sigma2 == mg.Diffusion(ours).stationary().sigma2
    one, other = (mg.PriceProcess(game, w=1) for game in (ours, theirs))
    assert (one.sigma2, one.nu_full) == (other.sigma2, other.nu_full)


def test_the_diffusion_follows_a_game_of_another_gain():
    rng = np.random.default_rng(0)
    table, base = rng.choice([-1, 1], (8, 64)), rng.choice([-5, 5], 64)
    game = described_as(KernelInputs(32, table, base, gain=3, gamma=0.3, epsilon=0.1))
    sde, played = mg.Diffusion(game), game.play(rounds=100_000).sigma2
    assert sde.sigma2(sde.integrate(time=300, paths=16)).mean() == pytest.approx(played, rel=0.05)
    ratio = mg.variance_ratio(returns=game.play(rounds=400_000).bids, lags=64)
    assert sde.variance_ratio(years=[1]) == pytest.approx(ratio, abs=0.06)


@pytest.mark.parametrize(
    "change",
    [{"table": np.ones((4, 5))}, {"table": np.full((5, 4), 0.5)}, {"table": np.full((5, 4), 200)},
     {"base": np.full(4, 0.5)}, {"gain": 0.5}, {"N": 3}, {"gamma": -1}],
)  # fmt: skip
def test_a_description_that_the_kernel_would_misread_is_refused(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        replace(kernel_inputs(mg.MinorityGame(N=5, P=4)), **change)
