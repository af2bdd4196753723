import math

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import ndtr

import mgcore as mg
from mgcore._support.time_value import time_value_at
from mgcore.paper.options import Option

PRICE = {"call": mg.call_price, "put": mg.put_price}
TERMS = {"spot": 100.0, "strike": 90.0, "maturity": 2.0, "rate": 0.05}


@given(
    strike=st.floats(20, 500),
    maturity=st.floats(1e-3, 10),
    rate=st.floats(-0.02, 0.1),
    dividend=st.floats(0, 0.1),
    vol=st.floats(0.01, 2),
    kind=st.sampled_from(["call", "put"]),
)
def test_prices_and_greeks_match_quantlib(strike, maturity, rate, dividend, vol, kind):
    reference = ql.BlackCalculator(
        ql.PlainVanillaPayoff(ql.Option.Call if kind == "call" else ql.Option.Put, strike),
        100 * math.exp((rate - dividend) * maturity),
        vol * math.sqrt(maturity),
        math.exp(-rate * maturity),
    )
    terms = {"spot": 100, "strike": strike, "maturity": maturity, "rate": rate, "vol": vol}
    assert PRICE[kind](**terms, dividend=dividend) == pytest.approx(reference.value(), abs=1e-10)
    g = mg.greeks(**terms, dividend=dividend, kind=kind)
    expected = [reference.delta(100), reference.gamma(100), reference.vega(maturity)]
    expected += [reference.theta(100, maturity), reference.rho(maturity)]
    assert [g.delta, g.gamma, g.vega, g.theta, g.rho] == pytest.approx(expected, abs=1e-8)


@given(
    strike=st.floats(20, 500),
    maturity=st.floats(1e-3, 10),
    vol=st.floats(0.01, 2),
    kind=st.sampled_from(["call", "put"]),
)
def test_the_careful_form_is_the_plain_formula(strike, maturity, vol, kind):
    option = Option(100, strike, maturity, 0.03, 0.01, kind)
    d_plus, d_minus = option.d_plus_and_minus(vol)
    call = option.asset * ndtr(d_plus) - option.cash * ndtr(d_minus)
    plain = {"call": call, "put": call - option.asset + option.cash}[kind]
    time_value = time_value_at(option.spread(vol), abs(option.log_moneyness), option.cap)
    assert option.intrinsic + time_value == pytest.approx(plain, abs=1e-11)
    assert option.price(vol) == pytest.approx(plain, abs=1e-11)


@pytest.mark.parametrize(("strike", "vol"), [(300, 0.1), (2000, 0.1), (100.001, 1e-6), (100, 1e-9)])
def test_tiny_prices_keep_their_relative_precision(strike, vol):
    edge = (math.log(strike / 100) + vol**2 / 2) / vol
    integral = quad(
        lambda z: math.expm1(vol * z) * math.exp(-z * edge - z * z / 2), 0, 12, epsabs=0
    )
    expected = strike * integral[0] * math.exp(-(edge**2) / 2) / math.sqrt(2 * math.pi)
    price = mg.call_price(spot=100, strike=strike, maturity=1, rate=0, vol=vol)
    assert price == pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.filterwarnings("ignore:.*is taken as")
@pytest.mark.parametrize("kind", ["call", "put"])
def test_implied_vol_recovers_the_volatility_wherever_the_price_determines_it(kind):
    rng, n = np.random.default_rng(0), 100_000
    strike = 100 * np.exp(rng.normal(size=n) * 10 ** rng.uniform(-5, 0.5, n))
    terms = {"spot": 100, "strike": strike, "maturity": 10 ** rng.uniform(-7, 1.5, n), "rate": 0.03}
    vol = 10 ** rng.uniform(-3, 0.7, n)
    price = PRICE[kind](**terms, vol=vol)
    # Determined: a change of 1e-8 in the volatility moves the price by many rounding errors.
    moved = PRICE[kind](**terms, vol=vol + 1e-8) - price
    determined = (moved > 1e-14 * price) & (price > 1e-300)
    floor = PRICE[kind](**terms, vol=0)
    determined &= (floor == 0) | (price - floor > 1e-15 * np.maximum(strike, 100))
    table = mg.implied_vol_table(price=price, kind=kind, **terms)
    assert determined.mean() > 0.5 and price[determined].min() < 1e-250
    assert np.abs(table.implied_vol - vol)[determined].max(skipna=False) < 1e-8
    assert (table.implied_vol.isna() == (table.reason != "")).all()


@pytest.mark.filterwarnings("ignore:.*is taken as")
def test_zero_maturity_volatility_and_strike_give_their_limits():
    assert mg.call_price(**TERMS | {"maturity": 0}, vol=0.2) == 10
    assert mg.call_price(**TERMS, vol=0) == pytest.approx(100 - 90 * math.exp(-0.1))
    assert mg.call_price(**TERMS | {"strike": 0}, vol=0.2) == 100
    assert mg.put_price(**TERMS | {"strike": 0}, vol=0.2) == 0
    assert mg.call_price(spot=1, strike=1, maturity=0, rate=0, vol=0) == 0
    assert mg.call_price(**TERMS, vol=1e3) == pytest.approx(100)
    g = mg.greeks(**TERMS | {"maturity": 0, "strike": [0, 90, 100, 110]}, vol=0.2)
    assert g.delta.tolist() == [1, 1, 0.5, 0] and g.gamma.tolist() == [0, 0, math.inf, 0]


@pytest.mark.parametrize(("price", "why"), [(5, "low"), (-1, "low"), (100, "high"), (101, "high")])
def test_a_single_impossible_price_raises_with_its_reason(price, why):
    with pytest.raises(ValueError, match=f"too {why}"):
        mg.implied_vol(price=price, **TERMS)


def test_an_array_goes_on_past_impossible_prices_and_says_which():
    with pytest.warns(mg.NoImpliedVolWarning, match="index 0, price is too low.*index 2, .*high"):
        vols = mg.implied_vol(price=[5, 25, 101, np.nan], **TERMS)
    assert np.isnan(vols).tolist() == [True, False, True, True]
    assert mg.implied_vol_table(price=[0, 0], **TERMS).implied_vol.isna().all()


@pytest.mark.parametrize(
    "bad", [{"spot": 0}, {"strike": -1}, {"maturity": [1, -1]}, {"rate": np.nan}, {"vol": "high"}]
)
def test_bad_terms_are_refused_by_name(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        mg.call_price(**TERMS | {"vol": 0.2} | bad)
