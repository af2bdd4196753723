import math
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mgcore as mg
from mgcore.beyond.smile import Depth, Tree, game_moves
from tests.heston import quantlib_calls

QUOTES = mg.dax_2002().query("days in (41, 165) and 3800 <= strike <= 5200")
GAME = mg.GrandCanonicalGame(Ns=448, Np=16, P=16, epsilon=0.03, gamma=math.inf)


@pytest.fixture(scope="module")
def tree():
    return Tree(game_moves(GAME, days=165, samples=96, paths=128))


def test_brownian_paths_give_black_scholes():
    priced = Tree(np.random.default_rng(0).normal(size=(100, 400, 165))).price(
        QUOTES, Depth(vol=0.3)
    )
    expected = mg.call_price(**QUOTES[["spot", "strike", "maturity", "rate"]], vol=0.3)
    assert np.all(np.abs(priced.model_price - expected) < 3 * priced.price_err)
    assert priced.vol_err.max() < 0.002


def test_uncorrelated_heston_paths_give_quantlibs_prices():
    v0, kappa, theta, sigma, dt = 0.12, 3.0, 0.06, 0.9, 1 / 365
    rng, variance = np.random.default_rng(0), np.full((100, 400), v0)
    scale, moves = sigma**2 * -math.expm1(-kappa * dt) / (4 * kappa), []
    for _ in range(165):  # the variance's exact transition law
        shift = variance * math.exp(-kappa * dt) / scale
        after = scale * rng.noncentral_chisquare(4 * kappa * theta / sigma**2, shift)
        moves.append(np.sqrt((variance + after) / 2) * rng.normal(size=variance.shape))
        variance = after
    priced = Tree(np.stack(moves, axis=-1)).price(QUOTES, Depth(vol=1))
    expected = quantlib_calls(QUOTES, v0, kappa, theta, sigma, 0.0)
    assert np.all(np.abs(priced.model_price - expected) < 3 * priced.price_err)


def test_standard_errors_match_the_scatter_between_seeds():
    quotes = QUOTES.query("days == 41")
    runs = pd.concat(
        Tree(np.random.default_rng(seed).normal(size=(20, 50, 41)), seed=seed).price(
            quotes, Depth(vol=0.3, leverage=4)
        )
        for seed in range(100)
    ).groupby(level=0)
    assert runs.model_price.std().to_numpy() == pytest.approx(runs.price_err.mean(), rel=0.25)


@settings(max_examples=10)
@given(vol=st.floats(0.05, 1), leverage=st.floats(-5, 10), trend=st.floats(-0.3, 0.3))
def test_prices_obey_parity_and_are_convex_in_the_strike(tree, vol, leverage, trend):
    depth, strikes = Depth(vol=vol, leverage=leverage, trend=trend), np.linspace(50, 160, 45)
    quotes = pd.DataFrame(
        {"spot": 100, "strike": strikes, "maturity": 0.2, "rate": 0.05, "dividend": 0.01}
    )
    call, put = (tree.price(quotes.assign(kind=k), depth).model_price for k in ("call", "put"))
    parity = 100 * math.exp(-0.002) - strikes * math.exp(-0.01)
    assert (call - put).to_numpy() == pytest.approx(parity, abs=1e-9)
    assert np.diff(call, 2).min() > -1e-9 and np.diff(call).max() < 1e-9


def test_the_game_alone_smiles_and_only_leverage_skews(tree):
    quotes = pd.DataFrame(
        {"spot": 1, "strike": np.exp([-0.15, 0, 0.15]), "maturity": 0.04, "rate": 0}
    )
    low, middle, high = tree.price(quotes, Depth(vol=0.3)).model_vol
    assert low > middle + 0.02 and low == pytest.approx(high, abs=0.01)
    low, _, high = tree.price(quotes, Depth(vol=0.3, leverage=4)).model_vol
    assert low > high + 0.04


def test_fit_recovers_the_smile_of_a_known_game(tree):
    quotes, truth = (
        mg.dax_2002().query("days <= 165"),
        Depth(vol=0.2, leverage=3, memory=60, trend=-0.1),
    )
    maker = Tree(game_moves(replace(GAME, seed=5), days=165, samples=96, paths=128), seed=5)
    made = maker.price(quotes, truth)
    quotes = quotes.assign(implied_vol=made.model_vol)
    found = tree.fit(quotes)
    priced = tree.price(quotes, found)
    miss = (priced.model_vol - made.model_vol) / np.hypot(priced.vol_err, made.vol_err)
    assert miss.abs().max() < 3
    # Vol and trend can stand in for each other; the quotes pin down today's volatility.
    today = [d.vol * math.exp(-math.asinh(d.leverage * d.trend)) for d in (found, truth)]
    assert (today[0], found.leverage) == pytest.approx((today[1], 3), rel=0.2)
    calm = Tree(game_moves(replace(GAME, Ns=64), days=165, samples=32, paths=128))
    wrong = calm.price(quotes, calm.fit(quotes))
    assert (wrong.model_vol - made.model_vol).std() > 2 * (priced.model_vol - made.model_vol).std()


def test_quotes_beyond_the_paths_are_refused(tree):
    with pytest.raises(ValueError, match="from 1 to 165 days"):
        tree.price(mg.dax_2002(), Depth(vol=0.3))


def counting(*, N, P, seed, rounds=1000):
    """Bids that tell their round."""
    return mg.Run(N=N, P=P, bids=(seed % 97 + np.arange(rounds)) / 4)


@given(rounds=st.integers(30, 3000), paths=st.integers(2, 12))
def test_a_functions_paths_are_windows_spread_over_its_run(rounds, paths):
    play = partial(counting, rounds=rounds)
    moves = game_moves(play, N=3, P=2, days=30, samples=2, paths=paths).astype(float)
    assert moves.shape == (2, paths, 30) and (moves**2).mean(axis=(1, 2)) == pytest.approx(1)
    step = (moves[0, 0, -1] - moves[0, 0, 0]) / 29
    starts = (moves[0, :, 0] - moves[0, 0, 0]) / step
    assert np.diff(starts) == pytest.approx(min(200, (rounds - 30) / (paths - 1)), abs=1)


def test_a_game_as_a_function_gives_the_games_smile(tree):
    def play(*, N, P, seed):
        return replace(GAME, seed=seed).play(rounds=20_000)

    hers = Tree(game_moves(play, N=GAME.N, P=GAME.P, days=41, samples=48))
    one, other = (t.price(QUOTES.query("days == 41"), Depth(vol=0.3)) for t in (hers, tree))
    assert (abs(one.model_vol - other.model_vol) < 4 * np.hypot(one.vol_err, other.vol_err)).all()


def test_a_subclass_gives_its_own_bids_even_if_they_are_not_whole():
    class Quarters(mg.MinorityGame):
        def play(self, *, rounds):
            return counting(N=self.N, P=self.P, seed=1, rounds=rounds)

    moves = game_moves(Quarters(N=3, P=2), days=4, samples=1, paths=1)[0, 0]
    assert moves / moves[0] == pytest.approx([1, 2, 3, 4])


def test_a_subclass_with_its_own_play_gets_seeds_that_numpys_old_generator_takes():
    class Coins(mg.MinorityGame):
        def play(self, *, rounds):
            return mg.Run(N=3, P=2, bids=np.random.RandomState(self.seed).normal(size=rounds))

    moves = game_moves(Coins(N=3, P=2), days=4, samples=8, paths=1)
    assert len(np.unique(moves[:, 0, 0])) == 8


@pytest.mark.parametrize(
    ("game", "more", "message"),
    [
        (counting, {}, "needs N and P"),
        (partial(counting, rounds=20), {"N": 3, "P": 2}, "days=30 .* only 20"),
        (GAME, {"N": 3}, "a game has its own"),
        (mg.MinorityGame, {"N": 3, "P": 2}, "play must return a Run"),
        ("mg", {}, "game must be"),
    ],
)
def test_moves_that_cannot_be_made_are_refused_with_the_cause(game, more, message):
    with pytest.raises(ValueError, match=message):
        game_moves(game, days=30, **more)


def test_moves_from_a_function_that_ignores_its_seed_draw_a_warning():
    with pytest.warns(UserWarning, match="ignore its seed"):
        game_moves(lambda N, P, seed: counting(N=N, P=P, seed=0), N=3, P=2, days=5)
