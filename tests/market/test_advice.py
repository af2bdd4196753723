"""A refusal says what was established, and whoever follows its advice gets the right number."""

import io
import json
import re
from pathlib import Path

import pandas as pd
import pytest

import mgcore as mg
from mgcore.market.errors import OWN_HISTORY, OWN_QUOTES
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
    is_flat,
    is_right,
    plain,
    read,
)

pytestmark = pytest.mark.filterwarnings("ignore::mgcore.QuotesWarning")
SHORT = "date,expiry,strike,delta,bid,ask,type,note\n" + "".join(
    f"{r.date},{r.expiry},{r.strike},{r.bid},{r.ask},{r.type},x\n" for r in CLEAN.itertuples()
)
FEW_BIDS = CLEAN.assign(bid=CLEAN.bid * (CLEAN.index % 10 == 0), last=MID)
COINS = CLEAN.assign(bid=CLEAN.bid / 500, ask=CLEAN.ask / 500)
MONTHS = CLEAN.assign(expiry=CLEAN.expiry.str[:7])
ONE_KIND = plain(CALLS).assign(rate=0.04, dividend=0.02)
GRID = "strike,24D\n" + "".join(f"{strike},0.25\n" for strike in CALLS.strike)
NO_TIME = CLEAN.drop(columns="expiry")


def workbook(**tables):
    data = io.BytesIO()
    with pd.ExcelWriter(data, engine="openpyxl") as book:
        for name, table in tables.items():
            table.to_excel(book, sheet_name=name, index=False)
    return data.getvalue()


SHEETS = workbook(Chain=CLEAN, Other=CLEAN[:2])
ADVICE = {
    # The table, the arguments so far, the cause, and the argument that follows the advice.
    "no header": (
        WIDE.to_csv(index=False, header=False),
        FIRST,
        "position",
        {"columns": POSITIONS},
    ),
    "another script": (CHINESE, FIRST | CARRY, "'行权价'", {"columns": IN_CHINESE["columns"]}),
    "a misspelt name": (
        CLEAN,
        {"columns": {"bid": "bod"}},
        "no column 'bod'",
        {"columns": {"bid": 6}},
    ),
    "a position of 0": (CLEAN, {"columns": {"bid": 0}}, "no column 0", {"columns": {"bid": 6}}),
    "one heading twice": (
        pd.concat([CLEAN, 2 * CLEAN[["strike"]]], axis=1),
        {},
        "(column 4) and 'strike' (column 8)",
        {"columns": {"strike": 4}},
    ),
    "puts on the left": (
        WIDE.iloc[:, ::-1],
        FIRST,
        "calls and puts are swapped",
        {"columns": {"call_bid": 4, "call_ask": 3, "put_bid": 2, "put_ask": 1}},
    ),
    "short rows": (
        SHORT,
        {},
        "7 cells under 8 headings",
        {"columns": {"date": 1, "expiry": 2, "strike": 3, "bid": 4, "ask": 5}},
    ),
    "puts": (PUTS[["strike", *SIDES]], FIRST | CARRY, "those of puts", {"kind": "put"}),
    "calls": (
        CALLS[["strike", *SIDES]],
        FIRST | CARRY | {"kind": "put"},
        "of calls",
        {"kind": "call"},
    ),
    "no such kind": (plain(CALLS), CARRY | {"kind": "put"}, "no quote is a put", {"kind": "call"}),
    "no kind": (plain(CALLS).assign(type="index"), CARRY, "neither call nor put", {"kind": "call"}),
    "empty bids": (FEW_BIDS, {}, "no bid or no ask", {"values": "price"}),
    "no bids": (CLEAN.assign(bid=0, IV=0.25), {}, "no bid or no ask", {"values": "implied_vol"}),
    "coins": (COINS.assign(mark_iv=25), {"values": "price"}, "a coin", {"values": "implied_vol"}),
    "swapped": (
        CLEAN.assign(bid=CLEAN.ask, ask=CLEAN.bid),
        {},
        "swapped",
        {"columns": {"bid": "ask", "ask": "bid"}},
    ),
    "expired": (CLEAN.assign(date="2022-06-08"), {}, "before the day", {"date": TUESDAY}),
    "no day": (UNDATED, {}, "day of the quotes", {"date": TUESDAY}),
    "another clock": (
        UNDATED.assign(T=MADE.days / 252),
        {},
        "not calendar days",
        {"date": TUESDAY},
    ),
    "no expiry": (NO_TIME[:26], {}, "maturity", {"expiry": "2021-07-02"}),
    "unnamed expiries": (
        NO_TIME.assign(Ende=CLEAN.expiry),
        {},
        "maturity",
        {"columns": {"expiry": "Ende"}},
    ),
    "no spot": (
        plain(CALLS).drop(columns="spot"),
        {"rate": 0.04, "dividend": 0.02},
        "both call and put",
        {"spot": 500},
    ),
    "no rate": (plain(CALLS), {"dividend": 0.02}, "both call and put", {"rate": 0.04}),
    "a wrong spot": (CLEAN.assign(spot=5), {}, "100 times the spot", {"spot": 500}),
    "a wrong spot, and no pairs": (
        ONE_KIND.assign(spot=5),
        {},
        "Or correct the spot",
        {"spot": 500},
    ),
    "an unclear rate": (ONE_KIND.assign(rate=0.4), {}, "0.4 is unclear", {"rate": 0.04}),
    "an unclear yield": (ONE_KIND.assign(dividend=0.5), {}, "0.5 is unclear", {"dividend": 0.02}),
    "no volatilities": (
        CLEAN.drop(columns=list(SIDES)).assign(IV=0, last=MID),
        {},
        "another column",
        {"values": "price"},
    ),
    "a bid alone": (
        CLEAN.drop(columns=list(SIDES)).assign(bid=MID),
        {},
        "or a bid and an ask",
        {"columns": {"price": "bid"}},
    ),
    "another day": (
        pd.concat([CLEAN, CLEAN.assign(date="2021-06-07")]),
        {"date": "2021-06-01"},
        "none of",
        {"date": TUESDAY},
    ),
    "another expiry": (CLEAN, {"expiry": "2021-07-09"}, "not 2021-07-09", {"expiry": "2021-07-02"}),
    "another underlying": (
        CLEAN.assign(ticker="A"),
        {"underlying": "B"},
        "not B",
        {"underlying": "A"},
    ),
    "moneyness": (
        MADE.assign(moneyness=MADE.strike / 500)[["moneyness", "days", "type", *SIDES]],
        {},
        "need the spot",
        {"spot": 500},
    ),
    "several sheets": (SHEETS, {}, "several sheets", {"sheet": "Chain"}),
    "another sheet": (SHEETS, {"sheet": "Quotes"}, "no sheet 'Quotes'", {"sheet": "Chain"}),
    "a grid": (GRID, {}, "grid has no spot", {"spot": 500}),
}


@pytest.mark.parametrize("case", ADVICE)
def test_following_the_advice_gives_the_right_value(case):
    table, options, cause, remedy = ADVICE[case]
    with pytest.raises(mg.MarketFileError) as caught:
        read(table, **options)
    error = caught.value
    assert cause in error.problem and [error.argument] == list(remedy)
    if error.argument != "columns" and error.choices:
        assert remedy[error.argument] in error.choices
    assert is_right(read(table, **options | remedy)[0])


def scaled(table, factor):
    return table.assign(bid=factor * table.bid, ask=factor * table.ask)


def kinds(table, call, put):
    return table.assign(type=table.type.map({"C": call, "P": put}))


def dated(table):
    return table.assign(expiry=CLEAN.expiry)


NAMED = CLEAN.assign(strike=[f"21 Jul {strike} (X-E)" for strike in CLEAN.strike], Vol=CLEAN.index)
DEAD_ENDS = {
    # The table, what the refusal says, and what its owner does to make a table with our names.
    "coins": (COINS, "such as a coin", lambda t: scaled(t, 500)),
    "coins, calls only": (COINS[::2], "such as a coin", lambda t: scaled(t, 500)),
    "coins, no pairs": (scaled(OUTSIDE, 1 / 500), "such as a coin", lambda t: scaled(t, 500)),
    "cents": (scaled(OUTSIDE, 100), "units differ", lambda t: scaled(t, 0.01)),
    "strikes in cents": (
        CLEAN.assign(strike=100 * CLEAN.strike),
        "units differ",
        lambda t: t.assign(strike=t.strike / 100),
    ),
    "swapped": (kinds(CLEAN, "P", "C"), "calls and puts are swapped", lambda t: kinds(t, "P", "C")),
    "no bids": (
        FEW_BIDS.drop(columns="last"),
        "no bid or no ask",
        lambda t: t.assign(bid=t.ask - 0.1),
    ),
    "no bids and no trades": (
        FEW_BIDS.assign(last=0),
        "most of them. To go",
        lambda t: t.assign(bid=t.ask - 0.1),
    ),
    "no kinds": (
        CLEAN.drop(columns="type"),
        "calls and puts seem to be mixed",
        lambda t: t.assign(type=CLEAN.type),
    ),
    "codes that no price explains": (
        kinds(CLEAN, 1, 2).drop(columns=list(SIDES)).assign(iv=0.25),
        "neither call nor put",
        lambda t: t.assign(type=CLEAN.type, bid=CLEAN.bid, ask=CLEAN.ask),
    ),
    "rounded": (CLEAN.assign(expiry="1.63E+12"), "a spreadsheet has rounded it", dated),
    **{
        f"months as {spelling}": (
            CLEAN.assign(expiry=pd.to_datetime(CLEAN.expiry).dt.strftime(spelling)),
            "has a month, but no day",
            dated,
        )
        for spelling in ("%Y-%m", "%Y%m", "%b-%y", "%m/%Y", "%b %d")
    },
    "months as 2107": (
        CLEAN.assign(expiry=MONTHS.expiry.str[2:].str.replace("-", "")),
        "to name months",
        dated,
    ),
    "a count of months": (
        NO_TIME.assign(**{"Term (months)": MADE.days // 24}),
        "counts weeks or months",
        dated,
    ),
    "days that have run out": (
        NO_TIME.drop(columns="date").assign(days=-MADE.days),
        "52 expired",
        dated,
    ),
    "no strikes": (
        CLEAN.assign(strike=""),
        "strikes is empty",
        lambda t: t.assign(strike=CLEAN.strike),
    ),
    "strikes inside names": (
        NAMED.rename(columns={"strike": "Option"}),
        "none has figures that could be the strike",
        lambda t: t.assign(strike=t.Option.str.extract(r" ([\d.]+) \(")),
    ),
    "a letter for a digit": (
        CLEAN.assign(strike=CLEAN.strike.replace(440, "44O")),
        "line 2: strike '44O'",
        lambda t: t.replace("44O", 440),
    ),
    "a header alone": (CLEAN[:0], "no row of figures", lambda _: CLEAN),
    "a grid by delta": ("delta,1M,2M\n25,26,26\n50,25,25\n75,24,24", "by delta", lambda _: CLEAN),
    "a grid far from its spot": ("Spot: 5\n" + GRID, "near the spot 5", lambda _: CLEAN),
    "deltas": (
        CLEAN.rename(columns={"strike": "moneyness"}),
        "not strike over spot",
        lambda t: t.assign(strike=t.moneyness),
    ),
}


def own(table):
    """The table that every dead end advises."""
    table = table.assign(date=TUESDAY, kind=table.type, price=(table.bid + table.ask) / 2)
    return table[["date", "expiry", "strike", "kind", "price"]]


@pytest.mark.parametrize("case", DEAD_ENDS)
def test_where_no_argument_can_help_a_table_with_our_names_does(case):
    table, cause, mend = DEAD_ENDS[case]
    with pytest.raises(mg.MarketFileError) as caught:
        read(table)
    error = caught.value
    assert cause in error.problem and error.argument is None
    assert str(error).endswith(OWN_QUOTES)
    mended = own(mend(table))
    paired = mended.duplicated(["expiry", "strike"]).any()
    assert is_right(mg.read_quotes(mended, **({} if paired else CARRY)))


RECORDS = CLEAN.to_dict("records")


@pytest.mark.parametrize(
    ("text", "records"),
    [
        (json.dumps(RECORDS), json.loads),
        (json.dumps({"options": RECORDS}, indent=1), lambda text: json.loads(text)["options"]),
        (
            "\n".join(map(json.dumps, RECORDS)),
            lambda text: list(map(json.loads, text.splitlines())),
        ),
    ],
    ids=["a list", "nested", "lines"],
)
def test_json_is_called_json(text, records):
    with pytest.raises(mg.MarketFileError, match="this is JSON, not a table. To go on, make a"):
        read(text)
    assert is_right(mg.read_quotes(own(pd.json_normalize(records(text)))))


def test_an_expiry_does_not_cover_up_a_column_of_several_that_cannot_be_read():
    with pytest.raises(mg.MarketFileError, match="'near' cannot be read.*make a table"):
        read(CLEAN.assign(expiry=["near"] * 26 + ["far"] * 26), expiry="2021-07-02")


def test_an_option_with_two_volatilities_gives_no_index_and_no_guess_at_the_cause():
    table = pd.concat([CLEAN.assign(run=1), plain(chain(0.26)).assign(run=2)])
    with pytest.raises(ValueError, match="several volatilities, and nothing .* make a table"):
        mg.volatility_index(quotes=read(table)[0])
    assert is_right(mg.read_quotes(own(table[table.run == 1])))


@pytest.mark.parametrize("source", ["nowhere.csv", io.BytesIO(), pd.DataFrame(), 7])
def test_a_file_that_was_never_seen_gets_no_advice_on_its_layout(source):
    with pytest.raises(mg.MarketFileError) as caught:
        mg.read_quotes(source)
    assert "make a table" not in str(caught.value)


@pytest.mark.parametrize(
    ("rows", "cause", "mend"),
    [
        ("2021-06-07,12\n2021-06-08,14\n2021-06-08,13", "two different", lambda t: t.drop(1)),
        ("2021-06-07,12\n,15\n2021-06-08,13", "has no date", lambda t: t.dropna()),
        ("7 VI 21,12\n8 VI 21,13", "no row with", lambda t: t.assign(Day=["2021-06-07", TUESDAY])),
        ("2021-06-07,\n2021-06-08,", "holds no value", lambda t: t.assign(Last=[12, 13])),
    ],
)
def test_a_history_has_its_own_way_through(rows, cause, mend):
    text = f"Day,Last\n{rows}\n"
    with pytest.raises(mg.MarketFileError, match=f"{cause}.*{OWN_HISTORY}$"):
        mg.read_history(io.StringIO(text))
    table = mend(pd.read_csv(io.StringIO(text))).set_axis(["date", "close"], axis=1)
    history = mg.read_history(table)
    assert history.tolist() == [12, 13] and history.index[-1] == pd.Timestamp(TUESDAY)


def test_the_five_lines_on_the_data_page_work(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "book/reference/data.md").read_text(encoding="utf-8")
    heading = re.search('"(.+)"', OWN_QUOTES)[1]
    code = re.search(f"# {heading}\n.*?```python\n(.*?)```", page, re.DOTALL)[1]
    made = chain(date="2023-03-14", days=(38, 66))
    columns = {
        "Basis": made.strike,
        "Art": made.type.map({"P": 1, "C": 2}),
        "Monat": made.expiry.str[6],
        "Kurs": made.bid + 0.05,
    }
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(columns).to_csv("chain.csv", index=False)
    with pytest.raises(mg.MarketFileError, match=heading):
        mg.read_quotes("chain.csv")
    names = {"pd": pd, "mg": mg}
    exec(code, names)
    assert code.count("\n") == 5 and is_flat(names["quotes"])
    assert mg.volatility_index(quotes=names["quotes"], days=50) == pytest.approx(0.25, abs=2e-4)
