"""The JavaScript game against mgcore's, what it measures, and the duel, in a real browser."""

import math
from functools import cache

import numpy as np
import pytest

import mgcore as mg
from mgcore import widgets
from mgcore.widgets.explorable import asset


def in_browser(page, body, data):
    return page.evaluate(
        f"data => {{{asset('live/game.js')}{asset('live/measure.js')}{body}}}", data
    )


@pytest.mark.parametrize(
    "game",
    [
        mg.MinorityGame(N=64, P=64, gamma=math.inf),
        mg.MinorityGame(N=1300, P=16, gamma=math.inf, seed=1),
        mg.GrandCanonicalGame(Ns=200, Np=16, P=16, epsilon=0.02, gamma=math.inf),
        mg.GrandCanonicalGame(Ns=50, Np=32, P=32, epsilon=-0.1, gamma=math.inf),
    ],
)
def test_it_equals_mgcore_bid_for_bid(page, game):
    run = game.play(rounds=3000, burn_in=0)
    options = {
        "N": game.N,
        "P": game.P,
        "gamma": math.inf,
        "strategies": game.strategies.ravel().tolist(),
    }
    options |= {"producers": getattr(game, "Np", 0), "epsilon": getattr(game, "epsilon", 0)}
    body = """const game = new Game(data.options);
        const sum = () => [...Array(game.N).keys()].reduce((total, i) => total + game.action(i), 0);
        return data.states.map(mu => [game.round(mu), sum()])"""
    found = in_browser(page, body, {"options": options, "states": run.states.tolist()})
    assert found == [[bid, bid] for bid in run.bids.tolist()]


@pytest.mark.slow
@pytest.mark.parametrize("N", [320, 75, 32])
def test_its_volatility_at_gamma_one_agrees_within_errors(page, N):
    row = mg.minority_curve(
        P=32, alphas=[32 / N], samples=200, burn_in=6000, rounds=6000
    ).table.iloc[0]
    body = """return [...Array(100).keys()].map(seed => {
        const game = new Game({N: data, P: 32, seed}), mean = new LateMean();
        for (let k = 0; k < 12000; k++) mean.add(game.round() ** 2);
        return mean.value })"""
    found = np.array(in_browser(page, body, N))
    assert abs(found.mean() - row.sigma2) < 3.5 * math.hypot(found.std() / 10, row.sigma2_err)


@pytest.mark.parametrize("N", [160, 38, 16])
def test_its_price_has_the_variances_of_the_same_bids_in_numpy(page, N):
    bids = mg.MinorityGame(N=N, P=16).play(rounds=8192).bids
    body = """const price = new Price({N: data.N, P: 16});
        data.bids.forEach(bid => price.add(bid));
        return [price.tape, price.variance("round"), price.variance("year")]"""
    tape, by_round, by_year = in_browser(page, body, {"N": N, "bids": bids.tolist()})
    log_price = np.cumsum(bids / N)  # equation (2.1) with w = 1
    assert tape == pytest.approx(log_price[-129:])
    assert by_round == pytest.approx(16 * np.var(bids[4096:] / N))
    yearly, drift = log_price[4096:] - log_price[4080:-16], 16 * np.mean(bids[4096:] / N)
    assert by_year == pytest.approx(np.mean(yearly**2) - drift**2)


def test_its_formulas_are_those_of_mgcore(page):
    rng = np.random.default_rng(0)
    for name in ("paper", "full", "game"):
        N, per_agent, vol = int(rng.integers(8, 1300)), rng.uniform(0.1, 5), rng.uniform(0.01, 3)
        body = "return [nu(...data[0]), callPrice(data[1])]"
        nu, call = in_browser(page, body, [[name, 32 / N, per_agent, 32], vol**2])
        wanted = mg.nu(alpha=32 / N, sigma2=N * per_agent, N=N, w=1, variance=name)
        assert nu == pytest.approx(wanted)
        assert call == pytest.approx(
            mg.call_price(spot=100, strike=100, maturity=1, rate=0.03, vol=vol)
        )


@pytest.mark.slow
def test_its_survey_finds_the_curve_and_the_calmest_point_of_mgcore(page):
    curve = mg.minority_curve(P=16, alphas=np.geomspace(0.15, 1.5, 13), samples=200)
    body = """const curve = {}, rules = {P: 16, gamma: 1, producers: 0};
        for (const _ of survey(curve, rules, data));
        return curve"""
    found = in_browser(page, body, curve.table.N.tolist())
    played = curve.samples / curve.table.N.to_numpy()[:, None]
    error = played.std(axis=1) * math.sqrt(1 / 200 + 1 / found["deals"])
    assert (abs(np.array(found["points"])[:, 1] - played.mean(axis=1)) < 4 * error).all()
    calmest = mg.calibrate(quotes=mg.dax_2002(), curve=curve).critical_alpha
    assert found["calmest"][0] == pytest.approx(calmest, rel=0.2)  # one step of this grid


@cache
def duel_html():
    return widgets.play_yourself().data


def test_taps_beyond_the_last_round_leave_the_score(page):
    page.set_viewport_size({"width": 390, "height": 800})
    page.set_content(duel_html())
    duel = page.locator("[data-play-yourself]")
    duel.evaluate("root => root.scrollIntoView({block: 'center', behavior: 'instant'})")
    boxes = [duel.locator(f"[name={side}]").bounding_box() for side in ("buy", "sell")]
    for box in boxes * 17:
        page.touchscreen.tap(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    assert duel.get_attribute("data-round") == "30" and "You won" in duel.inner_text()


def test_the_hint_wins_in_the_sparse_market_and_not_in_the_crowded_one(page):
    page.set_content(
        f"<script>let k = 0; Math.random = () => (++k * 0.6180339887) % 1</script>{duel_html()}"
    )
    wins = page.locator("[data-play-yourself]").evaluate(
        """root => [...Array(80).keys()].map(() => {
          const press = name => root.querySelector(`[name=${name}]`).click();
          press("hint");
          for (let k = 0; k < 30; k++)
            press(root.querySelector("[aria-current]").textContent.match(/\\d+/) >= 50 ? "buy" : "sell");
          const wins = +root.dataset.wins;
          press("next");
          return wins })"""
    )
    assert 13 < np.mean(wins[::2]) < 17 and np.mean(wins[1::2]) > 20
