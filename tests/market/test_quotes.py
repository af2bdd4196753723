import io
import math

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from hypothesis import given, settings
from hypothesis import strategies as st

import mgcore as mg
from tests.market.resave import WAYS

pytestmark = pytest.mark.filterwarnings("ignore::mgcore.QuotesWarning")
STRIKES = (90, 95, 100, 105, 110)


def read(text, **options):
    return mg.read_quotes(io.BytesIO(text if isinstance(text, bytes) else text.encode()), **options)


def fair(sign, strike, days):
    """QuantLib's price at spot 100, rate 4%, dividend 2% and volatility 25%."""
    T = days / 365
    return ql.blackFormula(
        sign, strike, 100 * math.exp(0.02 * T), 0.25 * T**0.5, math.exp(-0.04 * T)
    )


def sides(sign, strike, days):
    return f"{fair(sign, strike, days) - 0.05:.8f},{fair(sign, strike, days) + 0.05:.8f}"


ROWS = [
    ["date", "spot", "strike", "expiry", "rate", "kind", "price"],
    ["2002-07-05", "4468.17", "4400", "2002-09-18", "0.0341", "call", "300.7"],
    ["2002-07-05", "4468.17", "4000.5", "2002-12-06", "0.0355", "put", "150.125"],
]


@pytest.fixture(scope="module")
def clean():
    return read("\n".join(map(",".join, ROWS)))


@pytest.mark.parametrize("way", WAYS)
def test_quotes_saved_another_way_read_the_same(way, clean):
    assert clean.implied_vol[0] == pytest.approx(0.3108, abs=1e-4)
    pd.testing.assert_frame_equal(read(WAYS[way](ROWS)), clean)


@pytest.mark.parametrize(
    "title",
    [
        '\nX INDEX,Last: 100,Change: -1.5\n"Date: July 5, 2002 at 4:15 PM EDT",Bid: 99,Ask: 101\n',
        "X (X INDEX),100,+1.1,\nJul 05 2002 @ 15:45 ET,Bid,99,Ask,101\n",
    ],
)
def test_cboe_table_gives_spot_date_and_the_forward_from_parity(title):
    side = "Last Sale,Net,Bid,Ask,Volume,IV"
    rows = [
        f"{expiry},XC,0,0,{sides(1, K, days)},5,0.9,{K},XP,0,0,{sides(-1, K, days)},7,0.9"
        for expiry, days in (("Wed Sep 18 2002", 75), ("Tue Dec 17 2002", 165))
        for K in STRIKES
    ]
    with pytest.warns(mg.QuotesWarning, match="parity gave the forward at 2 of 2"):
        quotes = read(f"{title}Expiration Date,Calls,{side},Strike,Puts,{side}\n" + "\n".join(rows))
    assert quotes.kind.tolist() == ["call", "put"] * 10
    found = quotes[["spot", "rate", "dividend", "implied_vol"]].to_numpy()
    assert found == pytest.approx(np.tile([100, 0.04, 0.02, 0.25], (20, 1)), abs=1e-6)


def test_yfinance_chain_takes_expiry_and_kind_from_the_symbol():
    text = (
        ",contractSymbol,lastTradeDate,strike,lastPrice,bid,ask,change,impliedVolatility,currency\n"
    )
    text += "".join(
        f"0,X020918{letter}{K * 1000:08},2002-07-05 19:59:00+00:00,{K},1,{sides(sign, K, 75)},0,0.6,USD\n"
        for letter, sign in (("C", 1), ("P", -1))
        for K in STRIKES
    )
    for options in ({}, {"spot": 100}, {"spot": 100, "rate": 0.04, "date": "2002-07-05"}):
        assert read(text, **options).implied_vol.to_numpy() == pytest.approx(0.25, abs=1e-6)
    assert read(text, spot=100, values="implied_vol").implied_vol.tolist() == [0.6] * 10


@pytest.mark.parametrize(
    "text",
    [
        "Strike,73,365\n90,30,28\n110,22,24\n",
        "days,73,365\nrate,.03,.03\n90,.30,.28\n110,.22,.24\n",
        "Implied volatility\n;73D;1Y\n90;30%;28%\n110;22%;24%\n",
        "K,2002-09-16,2003-07-05\n90,0.3,0.28\n110,0.22,0.24\n",
        "maturity,90,110\n0.2,0.3,0.22\n1,0.28,0.24\n",
        "strike,T,IV (%)\n90,0.2,30\n110,0.2,22\n90,1,28\n110,1,24\n",
        "Strike,DTE,Vol\n90,73,.3\n110,73,.22\n90,365,.28\n110,365,.24\n",
    ],
)
def test_grids_and_long_tables_give_the_same_surface(text):
    quotes = read(text, spot=100, date="2002-07-05").sort_values(["strike", "maturity"])
    expected = [[90, 0.2, 0.3], [90, 1, 0.28], [110, 0.2, 0.22], [110, 1, 0.24]]
    assert quotes[["strike", "maturity", "implied_vol"]].to_numpy() == pytest.approx(
        np.array(expected)
    )


def test_bad_quotes_are_set_aside_with_count_reason_and_line():
    rows = [f"{K},75,{sides(1, K, 75)}" for K in STRIKES]
    rows += ["97,75,7,6", "120,75,,", "50,75,20,21", "102,75,30,31", "100,0,1,2", ",75,1,2"]
    with pytest.warns(mg.QuotesWarning, match=r"set aside 6 of 11 .* 1 crossed.*\(line 7\)"):
        quotes = read("strike,days,bid,ask\n" + "\n".join(rows), spot=100, rate=0.04, dividend=0.02)
    assert quotes.implied_vol[:5].to_numpy() == pytest.approx(0.25, abs=1e-6)
    assert quotes.implied_vol[5:].isna().all()
    kinds = [reason.split(":")[0] for reason in quotes.reason[5:]]
    assert kinds == ["crossed", "empty", "arbitrage", "arbitrage", "expired", "strike is missing"]


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ("strike,maturity,iv\n100,0.5,0.2\n", {"spot": 100}),
        ("spot,strike,maturity,price\n100,100,0.5,5\n", {"rate": 0.01}),
        ("spot,strike,expiry,iv\n100,100,2020-06-19,0.2\n", {"date": "2020-01-02"}),
        ("spot,strike,maturity,iv\n100,100,30,0.2\n", {"maturity_unit": "days"}),
        ("spot,strike,maturity,iv\n100,100,0.5,2.5\n", {"vol_unit": "percent"}),
        ("spot,strike,maturity,rate,iv\n100,100,0.5,0.5,0.2\n", {"rate": 0.005}),
        ("date,spot,strike,expiry,iv\n01/02/2020,9,9,03/04/2020,0.2\n", {"dayfirst": True}),
        ("spot,strike,T,rate,mid,settle\n100,100,0.5,0,5,6\n", {"columns": {"price": "settle"}}),
        ("spot,X,T,rate,value\n100,100,0.5,0,5\n", {"columns": {"strike": "X", "price": "value"}}),
    ],
)
def test_what_is_ambiguous_names_the_argument_that_settles_it(text, option):
    with pytest.raises(mg.MarketFileError, match=f"{next(iter(option))}="):
        read(text)
    assert read(text, **option).reason.tolist() == [""]


def test_the_csv_of_a_fit_reads_back(small_curve):
    table = mg.calibrate(quotes=mg.dax_2002(), curve=small_curve).table
    columns = ["spot", "strike", "maturity", "rate", "implied_vol"]
    pd.testing.assert_frame_equal(read(table.to_csv(index=False))[columns], table[columns])


@pytest.mark.slow
@settings(max_examples=150)
@given(st.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(data):
    text = data.draw(
        st.sampled_from(
            [
                "spot,strike,days,kind,bid,ask\n100,95,30,C,6,7\n100,95,30,P,1,2\n100,105,30,C,1,2\n",
                "Spot: 100\nStrike;1M;1Y\n90;30%;28%\n110;22,5%;24%\n",
                "Date,Open,Close\n2020-01-13,1,2.5\n2020-01-14,2,3.5\n",
            ]
        )
    )
    start = data.draw(st.integers(0, len(text)))
    patch = data.draw(st.text(',;"\n-.%0e9/ x', max_size=4))
    damaged = (text[:start] + patch + text[start + data.draw(st.integers(0, 25)) :]).encode()
    for reader in (mg.read_quotes, mg.read_history):
        try:
            assert len(reader(io.BytesIO(damaged))) > 0
        except mg.MarketFileError as error:
            assert str(error).startswith("the file")


def test_a_deep_in_the_money_spread_does_not_pass_for_volatility():
    text = f"strike,kind,bid,ask,days\n70,C,29,33,75\n70,P,0.005,0.006,75\n100,C,{sides(1, 100, 75)},75"
    quotes = read(text, spot=100, rate=0.04, dividend=0.02)
    assert quotes.reason.tolist() == ["the spread hides the time value", "", ""]


def test_a_column_of_symbols_headed_calls_is_no_price():
    text = "Days,Calls,Last Sale,Strike,Puts,Last Sale\n75,XC,5.5,100,XP,4.5\n"
    assert read(text, spot=100, rate=0.04).price.tolist() == [5.5, 4.5]
