import math

import numpy as np
import pytest

import mgcore as mg
from mgcore import measure

RATE, VOL = 0.03, 0.25
GAMES = [mg.MinorityGame(N=32, P=32), mg.GrandCanonicalGame(Ns=32, Np=16, P=16, epsilon=0.1)]


@pytest.fixture(scope="module", params=GAMES, ids=repr)
def process(request):
    depth = math.sqrt(mg.PriceProcess(request.param, w=1).nu_full) / VOL
    return mg.PriceProcess(request.param, w=depth)


def gain_from_following_the_drift(paths):
    holdings = np.sign(paths.drift + paths.variance / 2 - RATE)
    gain = measure.trading_gain(
        prices=paths.prices, times=paths.times, holdings=holdings, rate=RATE
    )
    return measure.expectation(paths, values=gain)


@pytest.mark.parametrize("method", ["simulate", "reweight"])
def test_under_q_the_price_is_a_martingale_and_the_call_is_black_scholes(process, method):
    paths = measure.risk_neutral_paths(
        process, maturity=0.5, steps=16, paths=60_000, rate=RATE, method=method
    )
    call = measure.monte_carlo_call(paths, strike=1, rate=RATE)
    closed_form = mg.call_price(spot=1, strike=1, maturity=0.5, rate=RATE, vol=VOL)
    assert abs(call.value - closed_form) < 3 * call.error < 0.03 * closed_form
    spot, gain = (
        measure.monte_carlo_call(paths, strike=0, rate=RATE),
        gain_from_following_the_drift(paths),
    )
    assert abs(spot.value - 1) < 3 * spot.error
    assert abs(gain.value) < 3 * gain.error


def test_under_p_the_discounted_price_is_no_martingale_but_has_the_full_variance(process):
    paths = process.paths(maturity=0.5, steps=16, paths=10_000)
    gain = gain_from_following_the_drift(paths)
    assert gain.value > 10 * gain.error
    assert np.log(paths.prices[:, -1]).var() / 0.5 == pytest.approx(process.nu_full, rel=0.06)


def test_weights_degenerate_as_the_horizon_grows(process):
    short, long = (
        measure.risk_neutral_paths(
            process, maturity=T, steps=16 * T, paths=1000, rate=RATE, method="reweight"
        ).effective_size
        for T in (1, 16)
    )
    assert long < short / 4


def test_market_price_of_risk_is_the_least_norm_solution():
    s = np.array([0.1, -0.3, 0.2])
    expected = np.linalg.lstsq(s[None], [0.07 + s @ s / 2 - RATE])[0]
    assert measure.market_price_of_risk(drift=0.07, loadings=s, rate=RATE) == pytest.approx(
        expected
    )


def test_hedging_error_falls_as_the_square_root_of_the_step(process):
    prices = process.paths(maturity=0.5, steps=256, paths=2000).prices
    every = np.array([4, 8, 16, 32])
    errors = [
        measure.hedging_error(prices=prices, maturity=0.5, strike=1, rate=RATE, vol=VOL, every=k)
        for k in every
    ]
    assert np.polyfit(np.log(every), np.log(np.std(errors, axis=1)), 1)[0] == pytest.approx(
        0.5, abs=0.07
    )


def test_hedge_matches_a_ledger_of_cash_and_shares():
    prices, cash, shares = [100, 104, 97, 108], 0.0, 0.0
    terms = {"strike": 101, "rate": RATE, "vol": VOL}
    cash += mg.call_price(spot=100, maturity=3, **terms)
    for year, price in enumerate(prices[:-1]):
        wanted = mg.greeks(spot=price, maturity=3 - year, **terms).delta
        cash, shares = (cash - (wanted - shares) * price) * math.exp(RATE), wanted
    expected = (cash + shares * 108 - 7) * math.exp(-3 * RATE)
    assert measure.hedging_error(prices=prices, maturity=3, **terms)[0] == pytest.approx(expected)


def test_a_put_and_a_call_leave_the_same_hedging_error_by_parity():
    prices = 100 * np.exp(np.random.default_rng(0).normal(0, 0.05, (50, 17)).cumsum(axis=1))
    terms = {"prices": prices, "maturity": 1, "strike": 105, "rate": 0.04, "vol": 0.2, "every": 2}
    put, call = (mg.measure.hedging_error(kind=kind, **terms) for kind in ("put", "call"))
    assert put == pytest.approx(call, abs=1e-9) and put.std() > 1
    with pytest.raises(ValueError, match="kind"):
        mg.measure.hedging_error(kind="straddle", **terms)
