import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mgcore as mg
from mgcore.beyond.contest import agents, results
from mgcore.beyond.contest.heston_bates import bates_vol
from mgcore.beyond.contest.models import CONTROL, ENTRANTS
from tests.heston import quantlib_calls

SHORT = mg.surfaces()["S&P 500 2022"].query("days <= 31")


def test_the_surfaces_are_whole_and_skewed():
    surfaces = mg.surfaces()
    assert [len(quotes) for quotes in surfaces.values()] == [104, 27, 63, 61, 62, 56]
    for quotes in surfaces.values():
        smiles = quotes.groupby("days").implied_vol
        assert (smiles.first() > smiles.last()).all() and quotes.implied_vol.between(
            0.05, 1.2
        ).all()


@pytest.mark.parametrize(
    "values", [(0.14, 9, 0.04, 1, -0.5, 0.2, -0.3, 0.29), (0.02, 1, 0.05, 0.4, -0.8, 5, 0.02, 0.05)]
)
def test_bates_prices_match_quantlib(values):
    quotes = mg.dax_2002()
    vols = np.nan_to_num(bates_vol(quotes, *values))
    ours = mg.call_price(**quotes[["spot", "strike", "maturity", "rate"]], vol=vols)
    assert ours == pytest.approx(quantlib_calls(quotes, *values), abs=1e-4)


@given(Ns=st.integers(1, 200), epsilon=st.sampled_from([0.01, 0.25, -0.1]), seed=st.integers(0, 99))
def test_with_no_fear_the_agents_play_the_grand_canonical_game_bid_for_bid(Ns, epsilon, seed):
    game = mg.GrandCanonicalGame(Ns=Ns, Np=16, P=16, epsilon=epsilon, gamma=math.inf, seed=seed)
    run = game.play(rounds=500, burn_in=300)
    mirrored = np.random.default_rng(seed).integers(2, size=500)
    news = (2 * run.states + mirrored).astype(np.int8)[None]
    deal = agents.Deal(game, 1, burn_in=100)  # which starts 200 rounds later
    assert deal.play(agents.Fear(0.2), news, [500])[1].tolist() == run.bids.tolist()


def test_fear_calls_in_producers_as_a_plain_game_does():
    game = mg.GrandCanonicalGame(Ns=64, Np=16, P=16, epsilon=0.25, gamma=math.inf)
    deal, fear = agents.Deal(game, 1, burn_in=0), agents.Fear(0.2, 0.7, 0.4, 1, 3)
    news = np.random.default_rng(0).integers(32, size=(1, 150), dtype=np.int8)
    actions = replace(game, Np=9000).strategies.astype(int)
    step, usual, (weight, kept, memory) = fear.terms()
    scores, price, bids = deal.scores[0] - 0.25 * 200, 1.0, []
    for code in news[0]:
        a, called = (
            actions[:, code // 2],
            int((deal.unit * max(usual - memory.sum(dtype=float), 0)) ** 2),
        )
        bids.append(a[:64] @ (scores >= 0) + a[64 : 80 + called].sum())
        scores -= a[:64] * bids[-1] + 0.25
        move = math.sin(math.atan(step * bids[-1] * (-1.0) ** code / deal.unit))
        price, memory = (
            price * (1 + move),
            kept * memory.astype(float) + weight.astype(float) * move,
        )
    ends, ours = deal.play(fear, news, [150])
    assert ours.tolist() == bids and ends[0, 0] == pytest.approx(price, rel=1e-5)


def test_the_agents_price_is_a_martingale_and_fear_skews_it():
    market = agents.Market(mg.GrandCanonicalGame(Ns=32, Np=16, P=16, gamma=math.inf), 16)
    news = np.random.default_rng(0).integers(32, size=(16, 2000, 60), dtype=np.int8)
    ends = market.final_prices(agents.Fear(0.1, 0.6, 0.4, 1.5, 1.5), news, {60})[60].ravel()
    assert abs(ends.mean() - 1) < 3.5 * ends.std() / math.sqrt(len(ends))
    assert pd.Series(np.log(ends)).skew() < -0.5


def test_steady_fear_on_noise_gives_black_scholes():
    vols = ENTRANTS[CONTROL].pricer((), 0)(np.array([math.log(0.1), 0, 0, 2, 2]), SHORT)
    near = (SHORT.strike / SHORT.spot - 1).abs() < 0.06
    assert vols[near] == pytest.approx(0.1 * math.sqrt(5), abs=0.004)


WITH_AGENTS = [pytest.param(name, marks=pytest.mark.slow) for name in ("game", "agents")]


@pytest.mark.parametrize("name", ["heston", "bates", "normal", "student-t", *WITH_AGENTS])
def test_each_contestant_predicts_unseen_strikes_from_five_columns(name):
    quotes = SHORT.query("days == 14")[["spot", "strike", "maturity", "rate", "implied_vol"]]
    seen, wanted = quotes[::2], quotes[1::2]
    found = mg.trial.contestants()[name](seen, wanted.drop(columns="implied_vol"))
    assert np.abs(found - wanted.implied_vol).mean() < quotes.implied_vol.std() / 4


def test_every_quote_is_left_out_once_in_each_split():
    for name, quotes in mg.surfaces().items():
        parts = results.folds(quotes)
        assert all((parts[f"{test}/0"] ^ parts[f"{test}/1"]).all() for test in results.SPLITS)
        assert not set(quotes.days[parts["maturities left out/0"]]) & set(
            quotes.days[parts["maturities left out/1"]]
        )
        assert {
            model: set(fits) for model, fits in results.stored()[name].items()
        } == dict.fromkeys(ENTRANTS, set(parts))


@pytest.mark.parametrize("name", ["heston", "normal"])
def test_stored_parameters_are_what_a_fit_finds_without_the_quotes_left_out(name):
    quotes, part = mg.surfaces()["EURO STOXX 50 2014"], "strikes left out/1"
    found = ENTRANTS[name].fit(quotes[~results.folds(quotes)[part]])
    assert found["x"] == pytest.approx(
        results.stored()["EURO STOXX 50 2014"][name][part]["x"], rel=0.02, abs=0.002
    )


def test_standings_average_the_fresh_paths_and_give_their_error():
    rows = {
        "test": "in sample",
        "surface": "s",
        "model": "m",
        "implied_vol": [0.2],
        "own paths": 0.2,
    }
    rows |= {"fresh 1": 0.21, "fresh 2": 0.22, "fresh 3": 0.23, "model_vol": 0.22}
    assert mg.trial.standings(pd.DataFrame(rows)).iloc[0].tolist() == pytest.approx(
        [2, 3**-0.5, 0, 2]
    )
