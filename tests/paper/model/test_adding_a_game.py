"""The recipe "Adding a game", run as the Contributing page prints it."""

import copy
import math
import pickle
import re
from dataclasses import dataclass, field, make_dataclass, replace
from pathlib import Path

import numpy as np
import pytest

import mgcore as mg
from mgcore import Game
from mgcore._support.engine import KernelInputs
from mgcore._support.stated import kernel_inputs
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
    assert one.sigma2 == other.sigma2
    assert one.nu / ours.price_constant**2 == pytest.approx(other.nu / theirs.price_constant**2)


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


def with_strategies(strategies):
    """A subclass of the minority game that has these."""
    N, _, P = strategies.shape
    return type("Hers", (mg.MinorityGame,), {"strategies": strategies})(N=N, P=P)


@pytest.mark.parametrize("share", [0.35, 0.5, 0.65, 1])
def test_the_constant_is_one_over_the_share_of_states_in_which_strategies_differ(share):
    rng = np.random.default_rng(0)
    first, differ = rng.choice([-1, 1], (16, 16)), rng.random((16, 16)) < share
    hers = with_strategies(np.stack([first, np.where(differ, -first, first)], axis=1))
    for game in (hers, stating(hers)):
        process, J = mg.PriceProcess(game, w=1), hers.xi.T @ hers.xi
        expected = (J**2).sum() / 16 / (differ.mean() * 16 * 16) ** 2
        assert process.nu / process.sigma2 == pytest.approx(expected)


def test_a_game_states_the_constant_and_the_rows():
    ours, grand = mg.MinorityGame(N=5, P=4), mg.GrandCanonicalGame(Ns=3, Np=2, P=4)
    assert (ours.price_constant, grand.price_constant) == (2, 1)
    assert np.array_equal(grand.price_rows, grand.strategies)
    for game, said in ((ours, {"price_constant": 2}), (grand, {"price_rows": grand.strategies})):
        one, other = (mg.PriceProcess(g, w=1) for g in (game, stating(game, **said)))
        assert one.nu / one.sigma2 == pytest.approx(other.nu / other.sigma2)
    for slip in ({"price_constant": 0}, {"price_rows": np.ones(4)}, {"xi": np.zeros((5, 4))}):
        with pytest.raises(ValueError, match=next(iter(slip))):
            mg.PriceProcess(stating(ours, **slip), w=1).paths(maturity=1, steps=20, paths=2)


def playing(play):
    return type("Hers", (mg.MinorityGame,), {"play": play})(N=9, P=8)


PLAIN = mg.MinorityGame.play


def fading(game):
    run = PLAIN(game, rounds=8)
    return PLAIN(game, rounds=8, burn_in=0, initial_scores=run.scores[-1] / 2)


@pytest.mark.parametrize(
    "play",
    [
        lambda game, **_: mg.Run(N=9, P=8, bids=np.ones(50)),
        lambda game, **how: PLAIN(replace(game, gamma=5), **how),
        lambda game: replace(run := PLAIN(game), bids=run.bids.clip(-1, 1)),
        fading,
    ],
)
def test_a_play_that_is_another_game_gets_no_diffusion_and_no_price(play):
    for use in (mg.Diffusion, lambda game: mg.PriceProcess(game, w=1)):
        with pytest.raises(ValueError, match="Hers has a play of its own.*curve_of"):
            use(playing(play))


@pytest.mark.parametrize(
    "play",
    [
        lambda game, *, rounds=300, **how: PLAIN(game, rounds=rounds, **how),
        lambda game, **how: PLAIN(game, burn_in=7, information="history", **how),
        lambda game, rounds: PLAIN(game, rounds=rounds, initial_scores=1),
        lambda game: replace(run := PLAIN(game), bids=run.bids[10:]),
    ],
)
def test_a_play_that_only_changes_a_default_keeps_the_price(play):
    ours = mg.PriceProcess(mg.MinorityGame(N=9, P=8), w=1)
    assert mg.PriceProcess(playing(play), w=1).nu == ours.nu


@pytest.mark.parametrize(
    "strategies", [np.ones((5, 3, 4)), np.ones((5, 1, 4)), np.tile([[1], [0]], (5, 1, 4))]
)
def test_strategies_that_are_not_two_of_plus_or_minus_one_are_refused(strategies):
    with pytest.raises(ValueError, match="two strategies.*curve_of"):
        with_strategies(strategies).play()


@pytest.mark.parametrize("N", [3, 40, 9000])
def test_any_theta_up_to_n_is_played_exactly_whatever_the_deal(recipe, N):
    for seed, size in enumerate([1, N // 2, N, -N]):
        opposite = recipe(N=N, P=4, gamma=math.inf, seed=seed)
        xi, theta = np.abs(opposite.xi) if size == N else opposite.xi, np.full(4, size)
        run, scores = stating(opposite, xi=xi, theta=theta).play(rounds=60, burn_in=0), np.zeros(N)
        for mu, bid in zip(run.states, run.bids, strict=True):
            assert bid == theta[mu] + np.where(scores >= 0, 1, -1) @ xi[:, mu]
            scores -= xi[:, mu] * bid
    with pytest.raises(ValueError, match=f"theta reaches {N + 1}.*Let N count"):
        stating(opposite, theta=np.full(4, N + 1)).play()


@dataclass(frozen=True, kw_only=True)
class Dealt(mg.MinorityGame):
    strategies: np.ndarray = field(default=None, compare=False)


def test_a_field_of_strategies_survives_a_copy_and_a_pickle():
    game = Dealt(N=5, P=4, strategies=mg.MinorityGame(N=5, P=4, seed=9).strategies)
    for twin in (copy.copy(game), copy.deepcopy(game), pickle.loads(pickle.dumps(game))):
        assert np.array_equal(twin.play().bids, game.play().bids)


@pytest.mark.parametrize("default", [(), (0.3,)])
@pytest.mark.parametrize("name", ["epsilon", "theta", "xi", "choices"])
def test_a_field_that_a_subclass_adds_is_its_own_as_in_release_9dd47b4(name, default):
    for ours in (mg.MinorityGame(N=9, P=8), mg.GrandCanonicalGame(Ns=8, Np=4, P=8, epsilon=0.3)):
        options = {"bases": (type(ours),), "frozen": True, "kw_only": True}
        kind = make_dataclass("Hers", [(name, float, *default)], **options)
        hers = kind(**ours.__getstate__() | {name: 0.3})
        assert getattr(hers, name) == 0.3 and np.array_equal(hers.play().bids, ours.play().bids)
        assert mg.Diffusion(hers).stationary().sigma2 == mg.Diffusion(ours).stationary().sigma2
        assert hers.price_constant == ours.price_constant


def test_a_subclass_may_still_state_a_cost_for_the_whole_class():
    ours = mg.MinorityGame(N=9, P=8)
    costly = type("Costly", (mg.MinorityGame,), {"epsilon": 2.0})(N=9, P=8)
    assert np.array_equal(costly.play().bids, stating(ours, epsilon=2.0).play().bids)
    assert not np.array_equal(costly.play().bids, ours.play().bids)


@pytest.mark.parametrize("P", [1, 2])
def test_the_smallest_crowds_have_a_variance_ratio(P):
    now, later = mg.Diffusion(mg.MinorityGame(N=40, P=P)).variance_ratio(years=[0, 100])
    assert now == pytest.approx(1) and later < 0.5
