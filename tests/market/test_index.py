import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mgcore as mg
from mgcore.market.errors import NO_BID
from tests.heston import quantlib_calls


def grid(days, strikes, vol=0.2, **columns):
    rows = [(100.0, float(K), d / 365, 0.03, d) for d in days for K in strikes]
    table = pd.DataFrame(rows, columns=["spot", "strike", "maturity", "rate", "days"])
    return table.assign(implied_vol=vol, **columns)


@pytest.mark.parametrize("step", [1, 4])
@pytest.mark.parametrize("heston", [(0.04, 2, 0.09, 0.6, -0.7), (0.2, 5, 0.05, 1.2, -0.4)])
def test_a_heston_chain_gives_the_closed_form(heston, step):
    quotes = grid([23, 37, 120], range(24, 200, step)).drop(columns="implied_vol")
    quotes["price"] = quantlib_calls(quotes, *heston)
    quotes = quotes[
        quotes.price - (100 - quotes.strike * np.exp(-0.03 * quotes.maturity)).clip(0) > 1e-5
    ]
    v0, kappa, theta = heston[:3]

    def exact(T):
        return np.sqrt(theta + (v0 - theta) * -np.expm1(-kappa * T) / (kappa * T))

    terms = mg.term_structure(quotes=quotes)
    assert terms.swap_vol.to_numpy() == pytest.approx(exact(terms.maturity), rel=0.002)
    assert terms.forward.to_numpy() == pytest.approx(100 * np.exp(0.03 * terms.maturity))
    assert (terms.atm_vol < terms.swap_vol).all()
    halfway = np.sqrt((23 * exact(23 / 365) ** 2 + 37 * exact(37 / 365) ** 2) / 60)
    assert mg.volatility_index(quotes=quotes) == pytest.approx(halfway, rel=0.001)


@given(vol=st.floats(0.03, 2), days=st.integers(1, 900), extra=st.integers(0, 20))
def test_a_flat_smile_gives_its_volatility_however_many_far_strikes_are_listed(vol, days, extra):
    T = days / 365
    strikes = 100 * np.exp(0.03 * T + vol * math.sqrt(T) * np.arange(-4 - extra, 5))
    terms = mg.term_structure(quotes=grid([days], strikes, vol))
    assert [terms.atm_vol[0], terms.swap_vol[0]] == pytest.approx([vol, vol], rel=1e-4)


def test_total_variance_is_interpolated_between_fridays_to_the_hour_of_settlement():
    quotes = grid([28, 31, 35], range(60, 150, 2), date=pd.Timestamp("2021-06-04"), root="SPXW")
    quotes["implied_vol"] = quotes.days.map({28: 0.3, 31: 0.9, 35: 0.2})
    morning = quotes.query("days == 28").assign(root="SPX", implied_vol=0.4)

    def by_hand(near, ends):
        share = (35 - 30) / (35 - ends)
        return math.sqrt((share * near**2 * 28 + (1 - share) * 0.2**2 * 35) / 30)

    assert mg.volatility_index(quotes=quotes) == pytest.approx(by_hand(0.3, 28), rel=1e-4)
    both = mg.volatility_index(quotes=pd.concat([quotes, morning]))
    assert both == pytest.approx(by_hand(0.4, 28 - 6.5 / 24), rel=1e-4)


def test_strikes_beyond_two_missing_bids_do_not_count():
    quotes = grid([30], range(40, 150, 5), kind="put", reason="")
    quotes.loc[quotes.strike <= 50, "implied_vol"] = 1.2

    def index(*missing):
        gaps = quotes.strike.isin(missing)
        vols = quotes.implied_vol.mask(gaps)
        return mg.volatility_index(
            quotes=quotes.assign(implied_vol=vols, reason=np.where(gaps, NO_BID, ""))
        )

    assert index(55, 60) == pytest.approx(0.2, rel=1e-4) and index(55) > 0.21


@pytest.mark.parametrize(
    ("quotes", "message"),
    [
        (grid([23, 37], [90, 100, 110]), "3 strikes are too few"),
        (grid([23, 37], [99, 99.5, 100, 100.5, 101]), "span too little"),
        (grid([23, 37], range(105, 150)), "one side"),
        (grid([5, 200], range(50, 150)), "no expiry is near 30 days"),
    ],
)
def test_what_cannot_be_known_is_a_message(quotes, message):
    with pytest.raises(ValueError, match=message):
        mg.volatility_index(quotes=quotes)


def test_a_lone_expiry_and_thin_wings_are_named():
    with pytest.warns(mg.QuotesWarning, match="one expiry at 40 days, and has .* beyond"):
        mg.volatility_index(quotes=grid([40], range(92, 109)))


def test_an_index_out_of_all_proportion_to_the_money_is_withheld():
    quotes = grid([30], range(40, 150, 2))
    quotes["kind"] = np.where(quotes.strike < 100, "put", "call")
    quotes.loc[quotes.strike.between(60, 90), "implied_vol"] = 0.9
    with pytest.raises(ValueError, match="out of all proportion to 20.0%"):
        mg.volatility_index(quotes=quotes)


def test_two_chains_in_one_table_make_no_index():
    quotes = pd.concat(grid([30], range(70, 130, 2), vol) for vol in (0.2, 0.3))
    with pytest.raises(ValueError, match="several volatilities"):
        mg.volatility_index(quotes=quotes)
