"""Any table has a way through, and two witnesses of one thing are compared."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mgcore as mg
from tests.market.chains import (
    CALLS,
    CARRY,
    CHINESE,
    CLEAN,
    FIRST,
    IN_CHINESE,
    MADE,
    MID,
    OUTSIDE,
    POSITIONS,
    PUTS,
    SIDES,
    TUESDAY,
    UNDATED,
    WIDE,
    chain,
    contracts,
    is_flat,
    is_right,
    plain,
    read,
)

pytestmark = pytest.mark.filterwarnings("ignore::mgcore.QuotesWarning")


def epoch(dates, unit):
    return (pd.to_datetime(dates) + pd.Timedelta(hours=8) - pd.Timestamp(0)) // pd.Timedelta(
        1, unit
    )


WITNESSES = {
    "years on another clock": (
        UNDATED.drop(columns="expiry").assign(
            T=MADE.days / 252, code=contracts(CLEAN, "X"), lastTradeDate=TUESDAY
        ),
        "by the contract symbols; the latter",
    ),
    "trading days": (CLEAN.assign(DTE=(MADE.days * 5 / 7).round()), "17 by 'DTE', but 24"),
    "both ends counted": (CLEAN.assign(DTE=MADE.days + 1), "25 by 'DTE', but 24"),
    "a later trade": (CLEAN.assign(last_trade_date="2021-06-09"), "latest trade is of 2021-06-09"),
    "a day under any heading": (
        UNDATED.assign(Stichtag=TUESDAY, last_trade_date="2021-06-09"),
        "dated by 'Stichtag'",
    ),
    "a far date under any heading": (
        UNDATED.assign(earnings="2021-06-24", last_trade_date=TUESDAY),
        "dated by their latest trade",
    ),
    "stale trades": (
        UNDATED.assign(dte=MADE.days, last_trade_date="2021-06-04"),
        "less their days",
    ),
    "the date of an export, and trades": (
        "Exported 2019-01-07\n" + UNDATED.assign(last_trade_date=TUESDAY).to_csv(index=False),
        "does not fit the date in the title",
    ),
    "the date of an export, and days": (
        "Exported 2024-01-08\n" + UNDATED.assign(days=MADE.days).to_csv(index=False),
        "does not fit the date in the title",
    ),
    "a vendor's volatility": (CLEAN.assign(IV=0.275), "differ by 10%"),
    "two volatilities": (CLEAN.assign(IV=0.3, ImpVol=0.4), "both 'IV' (column 8) and 'ImpVol'"),
    "an unreadable volatility": (CLEAN.assign(IV="#FIELD!"), "that column is not used"),
    "kinds": (CLEAN.assign(type="C", code=contracts(CLEAN, "X")), "contradicts the contract"),
    "a rate with no dividend": (CLEAN.assign(rate=0.04), "parity gave the forward"),
    "a wrong dividend": (CLEAN.assign(rate=0.04, dividend=0.06), "parity gave the forward"),
    "coins": (CLEAN.assign(bid=CLEAN.bid / 500, ask=CLEAN.ask / 500, mark_iv=25), "a coin"),
    "coins, out of the money": (
        OUTSIDE.assign(bid=CLEAN.bid / 500, ask=CLEAN.ask / 500, mark_iv=25),
        "a coin",
    ),
    "a stale forward": (CLEAN.assign(forward=0.98 * MADE.fwd), "forwards disagree with put-call"),
    "a stale forward, and no spot": (
        CLEAN.drop(columns="spot").assign(forward=1.02 * MADE.fwd),
        "forwards disagree with put-call",
    ),
}


@pytest.mark.parametrize("case", WITNESSES)
def test_the_more_reliable_witness_is_taken_and_the_other_is_named(case):
    table, note = WITNESSES[case]
    quotes, notes = read(table)
    assert is_right(quotes) and note in notes


def test_witnesses_that_agree_cause_no_note_and_the_finer_one_counts():
    table = CLEAN.assign(IV=0.25, code=contracts(CLEAN, "X"), lastTradeDate=TUESDAY)
    assert read(table.assign(dte=MADE.days, rate=0.04, dividend=0.02))[1] == ""
    assert 365 * read(table.assign(dte=MADE.days + 0.25))[0].maturity[0] == pytest.approx(24.25)


def test_the_user_has_the_last_word_and_hears_of_the_other_witness():
    quotes, notes = read(CLEAN.assign(mine=MADE.days + 5), columns={"days": "mine"})
    assert 365 * quotes.maturity[0] == pytest.approx(29) and "by 'mine'; the latter" in notes
    quotes, notes = read(CLEAN, rate=0.04, dividend=0.08)
    assert set(quotes.dividend) == {0.08} and "disagree with put-call parity" in notes


@pytest.mark.parametrize(("field", "value"), [("implied_vol", 0.3), ("price", 1.2 * MID)])
def test_naming_a_column_does_not_demote_the_bid_and_ask(field, value):
    table = CLEAN.assign(mine=value)
    quotes, notes = read(table, columns={field: "mine"})
    assert is_right(quotes) and "and not 'mine'; the argument 'values'" in notes
    assert read(table, columns={field: "mine"}, values=field)[0][field].tolist() == pytest.approx(
        table.mine.tolist()
    )


def test_a_spread_or_a_rounding_that_hides_the_time_value_is_no_evidence():
    calls = plain(chain(days=[24], steps=range(-35, 15))).query("type == 'C'")
    deep = calls.strike < 440
    spread = calls.assign(bid=calls.bid - 0.7 * deep, ask=calls.ask + 1.3 * deep)
    rounded = calls.assign(price=((20 * calls.bid + 1) // 1 + 1) / 20).drop(columns=["bid", "ask"])
    for table, cause, error in ((spread, "spread", 1e-4), (rounded, "rounding", 3e-3)):
        quotes = read(table, **CARRY)[0]
        assert set(quotes.reason[quotes.strike < 400]) == {f"the {cause} hides the time value"}
        assert mg.volatility_index(quotes=quotes, days=24) == pytest.approx(0.25, abs=error)


def test_a_vendors_volatilities_from_deep_in_the_money_make_no_index():
    made = chain(days=[30], steps=range(-35, 12)).assign(dividend=0.02, rate=0.04)
    deep = made.strike < 420
    terms = {"spot": 500, "strike": made.strike, "maturity": 30 / 365, "rate": 0.04}
    too_dear = mg.call_price(**terms, dividend=0.02, vol=0.25) + 0.25
    junk = mg.implied_vol(**terms, dividend=0.02, price=too_dear)
    table = made.drop(columns=[*SIDES, "fwd", "true"])
    table["IV"] = np.where(deep, junk * (made.type == "C"), 0.25)
    assert mg.volatility_index(quotes=read(table)[0]) == pytest.approx(0.25, abs=1e-4)
    calls = read(table.query("type == 'C'"))[0]
    assert mg.term_structure(quotes=calls).atm_vol[0] == pytest.approx(0.25)
    with pytest.raises(ValueError, match="deep in the money"):
        mg.volatility_index(quotes=calls)


def test_a_wrong_forward_that_parity_cannot_mend_gives_no_volatility_at_the_money():
    below = CLEAN[(CLEAN.type == "C") == (CLEAN.strike > 470)].assign(forward=475)
    terms = mg.term_structure(quotes=read(below)[0])
    assert terms.atm_vol.isna().all() and terms.reason.str.contains("at the forward").all()
    assert is_right(read(below, **CARRY)[0])


def test_a_dividend_that_nothing_supplies_is_mentioned():
    assert "it counts as 0" in read(OUTSIDE, rate=0.04)[1]


@pytest.mark.slow
@settings(max_examples=20)
@given(
    vol=st.floats(0.03, 1.5),
    days=st.integers(1, 700),
    stride=st.integers(1, 5),
    kinds=st.sampled_from(["C", "P", "outside"]),
)
def test_sound_prices_of_one_kind_per_strike_raise_no_alarm(vol, days, stride, kinds):
    made = chain(vol, days=(days, days + 30), steps=range(-4 * stride, 5 * stride, stride))
    keep = (made.type == "C") == (made.strike > 500) if kinds == "outside" else made.type == kinds
    quotes, notes = read(plain(made[keep]), **CARRY)
    assert "unit" not in notes and "allow an arbitrage" not in notes
    assert quotes.implied_vol.dropna().to_numpy() == pytest.approx(vol, rel=1e-3)


def test_a_title_with_figures_is_not_taken_for_a_grid():
    rows = "".join(f"21 Jul {r.strike} (X),{r.bid},{r.ask}\n" for r in CALLS.itertuples())
    with pytest.raises(mg.MarketFileError, match="no heading names the strike.*make a table"):
        read("X (A SHARE),500.02,-4.74\nJun 8 2021,Bid,499.9,Ask,500.1\nCalls,Bid,Ask\n" + rows)


def in_blocks():
    text = "Calls,,,,Puts,,,\nStrike,Ticker,Bid,Ask,Strike,Ticker,Bid,Ask\n"
    for expiry, block in CLEAN.groupby("expiry"):
        text += f"{pd.Timestamp(expiry):%d-%b-%y} (size 100),,,,,,,\n"
        for _, pair in block.groupby("strike"):
            cells = (
                f"{r.strike},X {r.type}{r.strike:.0f},{r.bid},{r.ask}" for r in pair.itertuples()
            )
            text += ",".join(cells) + "\n"
    return text


MERGED = pd.merge(
    *(side.assign(code=contracts(side, "X"))[["code", "strike", *SIDES]] for side in (PUTS, CALLS)),
    on="strike",
)
UNAIDED = {
    "kinds under any heading": (CLEAN.rename(columns={"type": "Art"}), {}),
    "kinds in longer words": (
        CLEAN.drop(columns="type").assign(
            style=CLEAN.type.map({"C": "European Call", "P": "OptionType.PUT"})
        ),
        {},
    ),
    "contract symbols alone": (CLEAN[["date", *SIDES]].assign(code=contracts(CLEAN, "X")), {}),
    "a type that is no kind": (CLEAN.assign(side=CLEAN.type, type="equity", exchange="C"), {}),
    "no spot": (CLEAN.drop(columns="spot"), {}),
    "no spot and no day": (UNDATED.drop(columns="spot").assign(days=MADE.days), {}),
    "a spot that ticks": (CLEAN.assign(spot=500 + 0.001 * (CLEAN.type == "P")), {}),
    **{
        f"epoch in {unit}": (
            UNDATED.assign(expiry=epoch(CLEAN.expiry, unit), timestamp=epoch(CLEAN.date, unit)),
            {},
        )
        for unit in ("s", "ms", "us", "ns")
    },
    "epoch from a spreadsheet": (
        CLEAN.assign(expiry=epoch(CLEAN.expiry, "ms").map("{:.5E}".format)),
        {},
    ),
    "a long heading": (CLEAN.assign(q=0.02, **{"Risk-Free Interest Rate": 4})[::2], {}),
    "blocks under captions": (in_blocks(), {"date": TUESDAY}),
    "blocks through pandas": (pd.read_csv(io.StringIO(in_blocks())), {"date": TUESDAY}),
    "merged by pandas, puts first": (MERGED, {"date": TUESDAY}),
    "each side named": (
        MERGED,
        FIRST
        | {"columns": {"call_bid": "bid_y", "call_ask": 7, "put_bid": "3", "put_ask": "ask_x"}},
    ),
    "a known word inside another script": (
        pd.DataFrame({"IV涨跌幅": 0.5, "IV": 0.25, "strike": CALLS.strike}),
        FIRST | CARRY,
    ),
    "two volatilities beside one price": (
        pd.concat(
            [CALLS[["strike", *SIDES]].assign(IV=0.25), pd.Series(0.5, CALLS.index, name="IV")],
            axis=1,
        ),
        FIRST | CARRY,
    ),
    **{
        f"Chinese in {encoding}": (CHINESE.to_csv(index=False).encode(encoding), IN_CHINESE)
        for encoding in ("utf-8-sig", "gbk", "utf-16")
    },
}


@pytest.mark.parametrize("case", UNAIDED)
def test_nothing_is_asked_that_the_table_supplies(case):
    table, options = UNAIDED[case]
    assert is_right(read(table, **options)[0])


def test_several_days_under_any_heading_are_kept_apart():
    table = pd.concat([CLEAN, plain(chain(0.4, date="2021-06-09", days=(23, 79)))])
    quotes = read(table.rename(columns={"date": "Stichtag"}))[0]
    assert is_right(quotes[quotes.date == TUESDAY]) and quotes.date.nunique() == 2


def test_a_day_with_no_pairs_keeps_its_stated_dividend():
    lone = plain(chain(date="2021-06-09", days=[23])).query("type == 'C'").assign(dividend=0.02)
    quotes = read(pd.concat([CLEAN.assign(dividend=0.06), lone]).assign(rate=0.04))[0]
    assert is_flat(quotes) and quotes.date.nunique() == 2


def test_a_market_with_expiries_on_sundays_keeps_a_saturday():
    assert is_flat(read(plain(chain(date="2021-06-05", days=(22, 27))))[0])


def test_kind_selects_after_parity_has_used_both():
    quotes = read(CLEAN.drop(columns="spot"), kind="put")[0]
    assert is_right(quotes) and set(quotes.kind) == {"put"}


@pytest.mark.parametrize(
    "frame",
    [
        CLEAN,
        CLEAN.convert_dtypes().astype({"type": "category"}),
        CLEAN.assign(date=pd.Timestamp(TUESDAY, tz="UTC"), expiry=pd.to_datetime(CLEAN.expiry)),
        CLEAN.assign(expiry=pd.to_timedelta(MADE.days, "D")),
        CLEAN.set_index(["expiry", "strike"]),
        CLEAN.sample(frac=1, random_state=0),
        CLEAN.pivot(index=["date", "expiry", "strike"], columns="type", values=list(SIDES)),
        MADE.query("type == 'C'").pivot(index="strike", columns="days", values="true"),
    ],
    ids=["plain", "nullable", "dates", "timedeltas", "index", "shuffled", "two levels", "grid"],
)
def test_a_dataframe_reads_like_a_file_and_is_left_alone(frame):
    before = frame.copy()
    assert is_right(mg.read_quotes(frame, spot=500))
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.slow
@settings(max_examples=15)
@given(order=st.permutations(range(5)), header=st.booleans(), frame=st.booleans())
def test_positions_serve_columns_in_any_order(order, header, frame):
    table = WIDE.iloc[:, order].set_axis(list("абвгд") if header else range(5), axis=1)
    columns = {field: order.index(at - 1) + 1 for field, at in POSITIONS.items()}
    source = (
        table.rename_axis("row") if frame else io.StringIO(table.to_csv(index=False, header=header))
    )
    quotes = mg.read_quotes(source, columns=columns, **FIRST)
    assert is_right(quotes) and len(quotes) == 2 * len(WIDE)


@pytest.mark.parametrize("kind", ["call", "put"])
def test_prices_that_scatter_between_close_strikes_are_not_taken_for_another_unit(kind):
    rng = np.random.default_rng(0)
    terms = {"spot": 100, "rate": 0.03, "maturity": 0.5, "strike": np.arange(90, 110, 0.1)}
    vols = rng.uniform(0.2, 0.5, len(terms["strike"]))
    price = {"call": mg.call_price, "put": mg.put_price}[kind](**terms, vol=vols)
    quotes = mg.read_quotes(pd.DataFrame(terms).assign(kind=kind, price=price))
    assert quotes.implied_vol.to_numpy() == pytest.approx(vols)
