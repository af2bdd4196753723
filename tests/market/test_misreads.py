"""Each kind of file that could be read wrongly without a word."""

import io
import pickle

import numpy as np
import openpyxl
import pandas as pd
import pytest

import mgcore as mg
from tests.market.chains import TUESDAY, chain, contracts, is_flat, plain, read

CLEAN = plain(chain())
TWO_DAYS = pd.concat([CLEAN, plain(chain(0.4, 480, "2021-06-09", (23, 79)))])


@pytest.mark.parametrize("heading", ["date", "[QUOTE_DATE]", "DataDate", "TIMESTAMP"])
@pytest.mark.parametrize("spot", [["spot"], []])
def test_days_are_kept_apart_and_one_can_be_selected(heading, spot):
    table = pd.concat([CLEAN, plain(chain(0.4, 500, "2021-06-09", (23, 79)))])
    table = table.drop(columns=spot).rename(columns={"date": heading})
    quotes, notes = read(table)
    assert "2 days" in notes and is_flat(quotes[quotes.date == TUESDAY])
    assert is_flat(quotes[quotes.date != TUESDAY], 0.4)
    assert is_flat(read(table, date="2021-06-09")[0], 0.4)
    with pytest.raises(mg.MarketFileError, match="none of 2021-06-10"):
        read(table, date="2021-06-10")


def test_nothing_pools_days_silently(small_curve):
    quotes = read(TWO_DAYS)[0]
    with pytest.raises(ValueError, match="more than one date"):
        mg.volatility_index(quotes=quotes)
    with pytest.warns(UserWarning, match="more than one date"):
        mg.calibrate(quotes=quotes, curve=small_curve)
    unlabelled = pd.concat([CLEAN, plain(chain(0.4))])
    assert "quoted more than once" in read(unlabelled)[1]
    assert "spot price varies" in read(pd.concat([CLEAN, plain(chain(0.4, 900))]))[1]


def test_times_of_last_trades_are_not_several_days():
    stamps = np.where(CLEAN.index % 3, TUESDAY, "2021-06-01")
    assert is_flat(read(CLEAN.drop(columns="date").assign(timestamp=stamps))[0])


@pytest.mark.parametrize("heading", ["symbol", "Ticker", "underlying", "root", "contractSymbol"])
def test_several_underlyings_need_a_choice(heading):
    parts = {"AAA": CLEAN, "BBB": plain(chain(0.4, 1500))}
    table = pd.concat(
        part.assign(**{heading: contracts(part, name) if "contract" in heading else name})
        for name, part in parts.items()
    )
    with pytest.raises(mg.MarketFileError) as caught:
        read(table)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (error.argument, error.choices) == ("underlying", ("AAA", "BBB"))
    quotes = read(table, underlying="bbb")[0]
    assert is_flat(quotes, 0.4) and set(quotes.underlying) == {"BBB"}


def test_weekly_roots_and_vendors_codes_are_one_underlying():
    assert set(read(CLEAN.assign(root=["SPX"] * 26 + ["SPXW"] * 26))[0].underlying) == {"SPX"}
    assert is_flat(read(CLEAN.assign(symbol=[f"X-{k}" for k in CLEAN.index]))[0])


def test_futures_among_the_options_are_passed_over():
    options = CLEAN.assign(type=CLEAN.type + "E", SETTLE_PR=CLEAN.bid + 0.05)
    table = pd.concat([options[:1].assign(type="XX", strike=0), options])
    quotes, notes = read(table.drop(columns=["bid", "ask", "spot"]))
    assert is_flat(quotes) and len(quotes) == len(CLEAN) and "futures (line 2)" in notes


@pytest.mark.parametrize("spot", [["spot"], []])
def test_strikes_in_thousandths_are_noticed(spot):
    quotes, notes = read(CLEAN.assign(strike=1000 * CLEAN.strike).drop(columns=spot))
    assert is_flat(quotes) and quotes.strike.max() == 560 and "thousandths" in notes


@pytest.mark.parametrize(
    "table",
    [
        CLEAN.assign(strike=100 * CLEAN.strike),
        CLEAN.assign(bid=100 * CLEAN.bid, ask=100 * CLEAN.ask),
        CLEAN.assign(bid=CLEAN.bid / 500, ask=CLEAN.ask / 500),
        CLEAN.assign(type=CLEAN.type.map({"C": "P", "P": "C"})),
        CLEAN.rename(columns={"bid": "ask", "ask": "bid"}),
        CLEAN.assign(date="2021-12-01"),
    ],
    ids=["strikes in cents", "prices in cents", "prices in shares", "kinds", "sides", "day"],
)
def test_a_wrong_scale_or_meaning_is_called_a_misread(table):
    try:
        message = read(table)[1]
    except mg.MarketFileError as error:
        message = str(error)
    assert "probably misread" in message


@pytest.mark.parametrize("unit", [1, 100])
@pytest.mark.parametrize("level", ["spot", "fwd"])
def test_volatilities_under_bid_and_ask_are_not_prices(unit, level):
    made = chain(spot=5000, skew=0.4).query("type == 'C'")
    table = made[["date", "expiry", "strike", level]].assign(
        bid=unit * (made.true - 0.004), ask=unit * (made.true + 0.004)
    )
    quotes, notes = read(table)
    assert (
        quotes.implied_vol.tolist() == pytest.approx(made.true.tolist()) and "volatilities" in notes
    )


@pytest.mark.parametrize(("vol", "days"), [(0.02, 30), (0.25, 2), (0.25, 900), (1.5, 300)])
@pytest.mark.parametrize("steps", [range(-1, 2), range(-20, 21, 4), range(0, 12)])
def test_prices_are_never_taken_for_volatilities(vol, days, steps):
    table = plain(chain(vol, 5000, days=[days], steps=steps)).query("type == 'C'")
    assert "cannot be prices" not in read(table, rate=0.04, dividend=0.02)[1]


@pytest.mark.parametrize("suffix", ["_1545", "_eod", " at 4pm"])
def test_a_live_bid_and_ask_come_before_a_last_trade(suffix):
    table = CLEAN.assign(close=1.3 * CLEAN.bid, underlying_bid=499, underlying_ask=501)
    table = table.rename(columns={"bid": f"bid{suffix}", "ask": f"ask{suffix}"})
    quotes = read(table.drop(columns="spot").assign(**{f"bid_size{suffix}": 7}))[0]
    assert is_flat(quotes) and set(quotes.spot) == {500}


@pytest.mark.parametrize("stamp", ["2021-06-05", "2021-06-06"])
def test_a_weekend_download_holds_fridays_quotes(stamp):
    table = plain(chain(date="2021-06-04", days=(14, 42))).assign(date=stamp)
    quotes, notes = read(table)
    assert is_flat(quotes) and "Friday, 2021-06-04" in notes
    assert not is_flat(read(table, date=stamp)[0])


def test_a_market_that_trades_at_weekends_keeps_its_days():
    table = pd.concat(plain(chain(date=f"2021-06-0{d}")) for d in (4, 5, 6))
    quotes = read(table)[0]
    assert is_flat(quotes) and quotes.date.nunique() == 3


@pytest.mark.parametrize(
    "day", ["8 de junio de 2021, 17:10 GMT-4", "8 juin 2021 à 17:10", "8 giugno 2021 alle ore 17:10", "2021年6月8日 17:10"]
)  # fmt: skip
def test_a_title_in_the_browsers_language_gives_the_day(day):
    body = CLEAN.drop(columns="date").to_csv(index=False)
    assert is_flat(read(f'"Date: {day}",Size: 1\n{body}')[0])
    with pytest.raises(mg.MarketFileError, match="'8 czerwca 2021' cannot be read.*date="):
        read(f"Date: 8 czerwca 2021\n{body}")


def test_one_expiry_comes_from_an_argument_the_title_or_the_name():
    table = plain(chain(days=[24])).drop(columns="expiry")
    for name in ("chain.csv", f"saved-{TUESDAY}.csv"):
        with pytest.raises(mg.MarketFileError, match="expiry="):
            read(table, name)
    assert is_flat(read(table, expiry="2021-07-02")[0])
    assert is_flat(read(table, "chain-X-02-Jul-2021.csv")[0])
    assert is_flat(read("Expiry: 2 July 2021\n" + table.to_csv(index=False))[0])
    assert set(read(CLEAN, expiry="2021-07-02")[0].maturity) == {24 / 365}
    with pytest.raises(mg.MarketFileError, match="2021-07-02, 2021-08-27, not 2021-07-03"):
        read(CLEAN, expiry="2021-07-03")


def test_sides_after_the_heading_and_indian_commas():
    calls, puts = (chain(spot=150_000, days=[24]).query(f"type == '{k}'") for k in "CP")
    table = pd.DataFrame({"strike": [f"1,{k / 1000 - 100:.0f},000.00" for k in calls.strike]})
    for side, part in (("c", calls), ("p", puts)):
        table[[f"bid.{side}", f"ask.{side}"]] = part[["bid", "ask"]].to_numpy()
        table[f"vol.{side}"] = 12
    assert is_flat(read(table, spot=150_000, date=TUESDAY, expiry="2021-07-02")[0])


@pytest.mark.parametrize("options", [{}, {"spot": 500}, {"rate": 0.04}])
def test_a_forward_stands_in_for_the_spot_and_the_rate(options):
    made = chain()
    quotes = read(made.drop(columns=["spot", "true"]), **options)[0]
    assert is_flat(quotes)
    assert mg.term_structure(quotes=quotes).forward.tolist() == pytest.approx(made.fwd.unique())


@pytest.mark.parametrize(
    "text",
    [
        "Tenor,90%,100%,110%\n73D,30,25,22\n",
        "Tenor,90%,ATM,110%\n73D,30,25,22\n",
        "Tenor,0.9,1,1.1\n73D,30,25,22\n",
        "Moneyness,0.2,0.4\n90,30,\n100,25,\n110,22,\n",
        "moneyness,days,iv\n0.9,73,30\n1,73,25\n1.1,73,22\n",
    ],
)
def test_strikes_may_be_moneyness(text):
    quotes = read(text, spot=5000)[0].dropna()
    assert quotes.strike.tolist() == pytest.approx([4500, 5000, 5500])
    assert quotes.implied_vol.tolist() == [0.3, 0.25, 0.22] and set(quotes.maturity) == {0.2}


@pytest.mark.parametrize("text", ["Tenor,10%,25%,50%\n1M,30,25,22\n", "Delta,90,100\n1M,30,25\n"])
def test_a_grid_by_delta_is_not_taken_for_moneyness(text):
    with pytest.raises(mg.MarketFileError, match="moneyness"):
        read(text, spot=100)


def test_a_spot_out_of_step_gives_no_absurd_rate_and_keeps_the_forward():
    made = chain(days=(2, 5, 80, 200), steps=range(-1, 2))
    made.loc[0, ["bid", "ask"]] += 0.04
    quotes, notes = read(plain(made).assign(spot=503))
    assert quotes.rate.between(0.03, 0.05).all() and quotes.dividend.between(0, 0.06).all()
    forwards = mg.term_structure(quotes=quotes).forward
    assert forwards.tolist() == pytest.approx(made.fwd.unique(), rel=1e-5) and "adjusted" in notes


@pytest.mark.parametrize("row", [12, 13, 14, 3, 24])
def test_one_mistyped_ask_moves_neither_the_index_nor_the_money(row):
    clean = plain(chain(skew=0.4))
    typed = clean.assign(ask=clean.ask + 1.5 * (clean.index == row))
    (good, _), (bad, notes) = read(clean), read(typed)
    assert bad.reason[row].startswith("mistyped") and f"(line {row + 2})" in notes
    found, right = (mg.term_structure(quotes=q)[["atm_vol", "swap_vol"]] for q in (bad, good))
    assert found.to_numpy() == pytest.approx(right.to_numpy(), abs=1e-4)


def test_butterfly_and_calendar_arbitrage_are_reported():
    assert "arbitrage" not in read(plain(chain(skew=0.4)))[1]
    dear = CLEAN.copy()
    dear.loc[12, ["bid", "ask"]] += 1.5
    assert "1 butterfly (line 14)" in read(dear)[1]
    falling = pd.concat([chain(0.5, days=[24]), chain(0.2, days=[80])])
    assert "calendar" in read(plain(falling))[1]


def workbook(cells):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for place, value in cells.items():
        book.active[place] = value
        book.active[place].number_format = "0.0%" if place[0] in "CD" else "General"
    book.save(data)
    return data.getvalue()


def test_cells_shown_as_percentages_are_not_divided_again():
    cells = {"A1": "strike", "B1": "days", "C1": "IV (%)", "D1": "Rate (%)"}
    cells |= {"A2": 100, "B2": 73, "C2": 1.8, "D2": 0.03}
    quotes = read(workbook(cells), spot=100)[0]
    assert (quotes.implied_vol[0], quotes.rate[0]) == (1.8, 0.03)
    with pytest.raises(mg.MarketFileError, match="spans over"):
        read(workbook(cells | {"XFD1000000": 1}), spot=100)
