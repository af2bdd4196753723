"""The first steps of each term project, through public names alone."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest

import mgcore as mg
from mgcore import facts, trial
from tests import chapter_cells

SHORT = {day: mg.surfaces()[f"S&P 500 {day}"].query("days <= 35") for day in (2017, 2022)}


def miss(model, quotes):
    return np.sqrt(np.mean((model.vols(quotes) - quotes.implied_vol) ** 2))


def test_returns_rule_out_a_plain_crowd_but_not_one_with_random_signs():
    def ratio(returns):
        return mg.variance_ratio(returns=returns, lags=100)[0]

    rng = np.random.default_rng(0)
    crowds = [mg.MinorityGame(N=321, P=32, seed=s).play(rounds=5030).bids for s in range(20)]
    noise = ratio(rng.normal(size=5030))
    assert noise > max(map(ratio, crowds))
    signed = [ratio(bids * rng.choice([-1, 1], 5030)) for bids in crowds]
    assert abs(noise - np.mean(signed)) < 3 * np.std(signed)


def test_the_memory_of_an_index_rules_out_some_games_and_not_others():
    def ratio(returns):
        return mg.variance_ratio(returns=returns, lags=100)[0]

    def survives(N):
        games = [mg.MinorityGame(N=N, P=64, seed=seed) for seed in range(40)]
        ratios = [ratio(game.play(rounds=5000, information="history").bids) for game in games]
        return min(ratios) < index < max(ratios)

    closes = pytest.importorskip("arch.data.sp500").load()["Close"].to_numpy()
    returns = pd.Series(np.diff(np.log(closes)))
    recent = (returns**2).ewm(alpha=0.06).mean().shift() ** 0.5
    index = ratio((returns / recent)[30:])
    assert survives(143) and not survives(641)


def test_a_smile_travels_to_another_day_with_only_its_level_fitted_again():
    then = trial.fit_model("normal", quotes=SHORT[2017])
    carried = trial.fit_model("normal", quotes=SHORT[2022], shape=then)
    moved = {name for name, value in carried.parameters.items() if value != then.parameters[name]}
    assert moved == {"log vol", "trend"}
    assert miss(carried, SHORT[2022]) < miss(then, SHORT[2022]) / 2


@pytest.mark.parametrize(
    ("name", "choice"), [("agents", {"ns": 8}), ("fear on noise", {"degrees of freedom": 6})]
)
def test_both_models_of_fear_simulate_returns_whose_falls_raise_the_volatility(name, choice):
    values = {"log vol": np.log(0.1), "gain": 0.6, "decay": 0.4, "usual fear": 1, "fear today": 1}
    model = trial.FittedModel(name, values | choice)
    returns = model.returns(days=3000)
    leverage = np.mean([np.corrcoef(r[:-1], np.abs(r[1:]))[0, 1] for r in returns])
    assert returns.shape == (64, 3000) and leverage < -0.03
    assert np.median([facts.clustering(returns=r, lags=[5]) for r in returns]) > 0.05
    calm = replace(
        model, parameters=model.parameters | {"gain": 0, "usual fear": 0, "fear today": 0}
    )
    assert calm.returns(days=3000).std() * 365**0.5 == pytest.approx(0.1, rel=0.1)


def test_the_placebo_is_a_contestant_on_request_and_has_named_parameters():
    placebo, quotes = "fear on noise", SHORT[2022].query("days == 14")
    assert set(trial.contestants(placebo=True)) - set(trial.contestants()) == {placebo}
    model = trial.fit_model(placebo, quotes=quotes)
    assert len(model.parameters) == 6 and miss(model, quotes) < quotes.implied_vol.std() / 4
    with pytest.raises(ValueError, match="shape must be a fit of 'heston'"):
        trial.fit_model("heston", quotes=quotes, shape=model)
    with pytest.raises(ValueError, match="formula"):
        trial.fit_model("heston", quotes=quotes).returns(days=5)


def test_a_game_of_her_own_stands_the_trial_and_ties_with_one_volatility():
    def opinionated(*, N, P, seed):
        opinions = np.random.default_rng(seed).normal(0, 0.5, N)
        return mg.MinorityGame(N=N, P=P, seed=seed).play(initial_scores=opinions)

    curve = mg.curve_of(play=opinionated, P=16, alphas=[0.1, 0.25, 0.45, 0.8, 2, 4], samples=8)
    models = {"hers": trial.game(curve=curve, per="surface"), "flat": trial.flat}
    dax = mg.dax_2002()
    scores = trial.score(quotes=dax, models=models, splits={"hidden": trial.checkerboard(dax)})
    assert scores.loc["hers"].tolist() == pytest.approx(scores.loc["flat"].tolist())


def test_a_game_whose_scores_fade_goes_from_a_sweep_to_a_smile():
    chapter = chapter_cells.run("09", ["logit", "rule", "play", "sweep", "measures"])
    fading = partial(chapter["play"], fade=0.5, burn_in=20, years=100)
    curve = mg.curve_of(play=fading, P=16, alphas=[0.1, 0.3, 0.6, 1, 3, 8], samples=8)
    assert mg.calibrate(quotes=mg.dax_2002(), curve=curve, variance="game").alpha > 1

    # Her crowd undoes its moves, which saves a rare hedger money, and a frequent one nothing.
    runs = [fading(N=160, P=32, seed=seed) for seed in range(8)]
    hers = pd.DataFrame(map(chapter["measures"], runs)).mean()
    formula = mg.call_price(spot=100, strike=100, maturity=1, rate=0, vol=0.2)
    assert hers["hedge, every round"] == pytest.approx(formula, rel=0.02)
    assert hers["variance ratio"] < 0.8 and hers["hedge, four trades"] < 0.95 * formula

    tree = mg.smile.Tree(mg.smile.game_moves(fading, N=64, P=32, days=41, samples=8))
    quote = mg.dax_2002().query("days == 41 and strike == 4500")
    assert tree.price(quote, mg.smile.Depth(vol=0.3)).model_vol.item() == pytest.approx(
        0.3, abs=0.02
    )
