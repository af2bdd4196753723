"""Cells outrank headings, an argument is a witness, and a table is found by its shape."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mgcore as mg
from mgcore.beyond.report import Report
from mgcore.market import screening
from tests.market.chains import TUESDAY, chain, is_flat, plain, read

CLEAN = plain(chain())
CALLS, PUTS = (
    CLEAN[CLEAN.type == kind].drop(columns="type").reset_index(drop=True) for kind in "CP"
)
CARRY = {"rate": 0.04, "dividend": 0.02}
BARE = {"spot": 500, "date": TUESDAY}


def whole(quotes, rows=52):
    return len(quotes) == rows and is_flat(quotes)


def marked(table, pattern):
    return table.rename(columns={name: pattern.format(name.title()) for name in ("bid", "ask")})


@pytest.mark.slow
@pytest.mark.parametrize("pattern", ["P{}", "{}P", "{}_Puts", "{} (Put)", "put {}", "{} (P)"])
def test_a_mark_on_the_headings_says_less_than_the_cells(pattern):
    assert whole(read(marked(CLEAN, pattern))[0])
    calls, notes = read(marked(CALLS, pattern), **CARRY)
    assert whole(calls, 26) and set(calls.kind) == {"call"} and "whatever their headings" in notes
    puts, notes = read(marked(PUTS, pattern), **CARRY)
    assert whole(puts, 26) and set(puts.kind) == {"put"} and "headings" not in notes
    twins = marked(PUTS, pattern).assign(Bid=CALLS.bid, Ask=CALLS.ask)
    assert whole(read(twins)[0])


def test_beside_a_column_of_kinds_a_marked_twin_is_no_put():
    assert whole(read(CLEAN.assign(PBid=1.1 * CLEAN.bid, PAsk=1.1 * CLEAN.ask))[0])


@pytest.mark.slow
@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    day=st.sampled_from(["%y%m%d", "%Y%m%d", "%m%d%y", "%m/%d/%y", "%d%b%y", "%b %d %Y", "%F"]),
    gap=st.sampled_from([" ", "-", "_", "|", "  "]),
    order=st.sampled_from(["{side}{strike:g}", "{side}{gap}{strike:.2f}", "{strike:g}{gap}{side}"]),
    root=st.sampled_from(["XYZ", ".XYZ", "O:XYZ", "ＸＹＺ"]),
    words=st.booleans(),
)
def test_a_contract_is_a_root_a_date_a_side_and_a_strike(day, gap, order, root, words):
    sides = {"C": "Call", "P": "Put"} if words else {"C": "C", "P": "P"}
    names = [
        gap.join([root, f"{pd.Timestamp(row.expiry):{day}}", order]).format(
            side=sides[row.type], strike=row.strike, gap=gap
        )
        for row in CLEAN.itertuples()
    ]
    quotes = read(CLEAN[["bid", "ask"]].assign(Name=names), **BARE)[0]
    assert whole(quotes) and set(quotes.underlying) == {"XYZ"}


def test_a_ticker_that_changes_with_every_option_is_no_underlying():
    codes = ["XY" + chr(65 + n // 26) + chr(65 + n % 26) for n in range(len(CLEAN))]
    assert whole(read(CLEAN.assign(Ticker=codes))[0])


@pytest.mark.parametrize("columns", [[], ["spot"]])
@pytest.mark.parametrize("names", [(510300, 159919), (1306, 1321), ("ＡＢ", "CD")])
def test_tickers_may_be_numbers_or_in_any_unicode_form(names, columns):
    first, second = CLEAN.assign(underlying=names[0]), plain(chain(0.3)).assign(underlying=names[1])
    table = pd.concat([first, second]).drop(columns=columns)
    with pytest.raises(mg.MarketFileError, match="underlying="):
        read(table)
    assert whole(read(table, underlying=str(names[0]).replace("ＡＢ", "ab"))[0])


def test_a_column_called_underlying_can_still_be_the_spot():
    assert set(read(CLEAN.rename(columns={"spot": "underlying"}), **CARRY)[0].spot) == {500}


def test_a_date_that_varies_while_each_option_comes_once_is_its_last_trade():
    trades = [("0", "2021-06-03", "2021-06-07", TUESDAY)[n % 4] for n in range(len(CLEAN))]
    counted = CLEAN.drop(columns="expiry").assign(days=[24] * 26 + [80] * 26)
    for table, given_date in (
        (CLEAN, {}),
        (CLEAN, {"date": TUESDAY}),
        (counted, {"date": TUESDAY}),
    ):
        quotes, notes = read(table.assign(date=trades), **given_date)
        assert whole(quotes) and "last trade" in notes


@pytest.mark.parametrize(
    ("argument", "stated"),
    [({"spot": 490}, "500"), ({"rate": 0.01}, "0.04"), ({"dividend": 0.05}, "0.02"), ({"date": "2021-06-01"}, TUESDAY)],
)  # fmt: skip
def test_an_argument_that_contradicts_the_file_is_used_and_both_are_named(argument, stated):
    ((name, value),) = argument.items()
    table = CALLS.assign(**CARRY)
    quotes, notes = read(table, **argument)
    assert f"the {name} that was given, {value}, replaces the file's {stated}" in notes
    assert str(quotes[name][0]).startswith(str(value))
    assert "was given" not in read(table, **BARE, **CARRY)[1]


def test_a_title_may_spell_its_day_and_its_spot_twice():
    title = "XYZ Last Trade $500.00 as of 6/8/2021 3:41 PM\n2021-06-08 15:41,Spot: 500\n"
    assert whole(read(title + CALLS.drop(columns=list(BARE)).to_csv(index=False), **CARRY)[0], 26)


def test_a_row_with_no_strike_is_passed_over_but_a_mistyped_strike_is_not():
    header, *rows = CLEAN.to_csv(index=False).splitlines()
    extra = ["Day 1,Level,End,Level 2,Side,Best 1,Best 1", ",,,Grand total,,2176,2210"]
    assert whole(read("\n".join([header, extra[0], *rows, extra[1]]))[0])
    short = CALLS[:13][["strike", "bid", "ask"]].to_csv(index=False) + "Grand Total,301.2,303.4"
    assert whole(read(short, **BARE, **CARRY, expiry="2021-07-02")[0], 13)
    with pytest.raises(mg.MarketFileError, match="line 2: strike '44O.0' is not a number"):
        read("\n".join([header, rows[0].replace("440", "44O"), *rows[1:]]))


def test_a_grid_may_have_other_columns_beside_its_edge():
    grid = """Act Date,Spot,Expiry,Exp Date,Risk Free,90%,100%,110%
2021-06-08,500,24D,2021-07-02,4.0,26,25,24
,,80D,2021-08-27,4.0,23,22,21"""
    quotes = read(grid, date=TUESDAY)[0]
    assert quotes.strike.tolist() == pytest.approx([450, 500, 550] * 2)
    assert (365 * quotes.maturity).tolist() == pytest.approx([24] * 3 + [80] * 3)
    assert (100 * quotes.implied_vol).tolist() == pytest.approx([26, 25, 24, 23, 22, 21])
    assert set(quotes.rate) == {0.04}


def test_expiries_abreast_are_read_by_their_contracts_or_refused_as_such():
    def block(rows):
        names = [f"XYZ {pd.Timestamp(r.expiry):%m/%d/%y} C{r.strike:g}" for r in rows.itertuples()]
        return rows[["strike", "bid", "ask"]].assign(ticker=names).reset_index(drop=True)

    near, far, farther = block(CALLS[:13]), block(CALLS[13:]), block(CALLS[14:])
    assert whole(read(pd.concat([near, far], axis=1), **BARE, **CARRY)[0], 26)
    nameless = pd.concat([near, far], axis=1).drop(columns="ticker").to_csv(index=False)
    for table in (pd.concat([near, far, farther], axis=1), "Calls,,,Calls,,\n" + nameless):
        with pytest.raises(mg.MarketFileError, match="side by side.*make a table"):
            read(table, **BARE, **CARRY)


def days(*spans):
    return pd.concat(plain(chain(date=f"2021-06-0{7 + n}", days=d)) for n, d in enumerate(spans))


def test_a_day_with_nothing_in_the_band_is_passed_over(small_curve):
    quotes = read(days([24, 80], [79], [22, 78]))[0]
    with pytest.warns(UserWarning, match="passed over 2021-06-08"):
        report = Report.of(quotes, curve=small_curve, floor=0.1, days=(10, 40))
    assert len(report.fits) == 2 and report.levels.date.nunique() == 2
    with pytest.raises(ValueError, match="no usable quote lies in that band"):
        Report.of(quotes, curve=small_curve, floor=0.1, days=(200, 300))


def test_working_in_parts_changes_nothing(monkeypatch):
    table = days([24, 80], [23, 79], [22, 78]).reset_index(drop=True)
    table.loc[[5, 70, 140], "bid"] *= 1.5
    table.loc[[30, 100], ["bid", "ask"]] *= 3
    at_once = read(table)
    monkeypatch.setattr(screening, "_PART", 7)
    in_parts = read(table)
    pd.testing.assert_frame_equal(in_parts[0], at_once[0])
    assert in_parts[1] == at_once[1] and "set aside" in at_once[1]


def test_the_floor_of_a_list():
    assert mg.volatility_floor([25, 12.5, 18]) == 0.125


def test_one_wrong_label_does_not_undo_two_sides():
    calls, puts = (CLEAN[CLEAN.type == k][:13].reset_index()[["type", "bid", "ask"]] for k in "CP")
    puts.loc[0, "type"] = "C"
    table = pd.concat([calls, CLEAN.strike[:26:2].reset_index(drop=True), puts], axis=1)
    assert whole(read(table, date=TUESDAY, expiry="2021-07-02")[0], 26)
