import io

import pandas as pd
import pytest

import mgcore as mg
from mgcore._support import sheet
from tests.market.resave import WAYS

DAYS = pd.to_datetime(["2005-02-10", "2005-02-11", "2005-02-14"])


def read(text, **options):
    return mg.read_history(
        io.BytesIO(text if isinstance(text, bytes) else text.encode()), **options
    )


LAYOUTS = {
    "STOXX": "Price Indices - EURO\n;Europe\nDate;Symbol;Indexvalue;\n"
    "10.02.2005;V1X;1012.5;\n11.02.2005;V1X;1011.25;\n14.02.2005;V1X;1013;\n",
    "Cboe": "Cboe data is provided as is.,,,,\nDATE,OPEN,HIGH,LOW,VIX Close\n"
    "02/10/2005,1,2,1,1012.5\n02/11/2005,1,2,1,1011.25\n02/14/2005,1,2,1,1013\n",
    "FRED": "observation_date,VIXCLS\n2005-02-09,.\n2005-02-10,1012.5\n2005-02-11,1011.25\n"
    "2005-02-12,\n2005-02-14,1013\n",
    "Yahoo": "Date,Open,Close,Adj Close,Volume\n2005-02-10,1,1012.5,9,0\n2005-02-11,1,1011.25,9,0\n"
    "2005-02-12,null,null,null,null\n2005-02-14,1,1013,9,0\n",
    "yfinance": "Price,Close,High\nTicker,^X,^X\nDate,,\n2005-02-10,1012.5,2\n"
    "2005-02-11,1011.25,2\n2005-02-14,1013,2\n",
    "stooq": "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<CLOSE>\nX,D,20050210,000000,1,1012.5\n"
    "X,D,20050211,000000,1,1011.25\nX,D,20050214,000000,1,1013\n",
    "German": "Datum;Erster;Schlusskurs;Stücke\n14.02.05;1,0;1.013;\n11.02.05;1,0;1.011,25;\n"
    "10.02.05;1,0;1.012,50;1.200\n",
    "US thousands": 'Date,Price,Change %\n"Feb 14, 2005","1,013.00",1%\n"Feb 11, 2005","1,011.25",1%\n'
    '"Feb 10, 2005","1,012.50",1%\n',
    "no header": "2005-02-10,1012.5\n2005-02-11,1011.25\n2005-02-11,1011.25\n2005-02-14,1013\n",
    "Excel day numbers": "Date,Close\n38393,1012.5\n38394,1011.25\n38397,1013\n",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_vendors_layout_is_read(layout):
    series = read(LAYOUTS[layout])
    assert series.tolist() == [1012.5, 1011.25, 1013] and series.index.tolist() == DAYS.tolist()


@pytest.mark.parametrize("way", WAYS)
def test_a_history_saved_another_way_reads_the_same(way):
    rows = [
        ["Date", "Open", "Close"],
        ["2005-02-10", "1.5", "4342.01"],
        ["2005-02-14", "2", "1.125"],
    ]
    clean = read("\n".join(map(",".join, rows)))
    assert clean.tolist() == [4342.01, 1.125]
    pd.testing.assert_series_equal(read(WAYS[way](rows)), clean)


@pytest.mark.parametrize(
    ("text", "message", "option", "first"),
    [
        ("Date,Close\n03/04/2020,1\n04/04/2020,2\n", "line 2.*dayfirst=", {"dayfirst": True}, ("2020-04-03", 1)),
        ("Date,V2TX,V6I1\n2020-03-04,1,2\n", "V2TX.*V6I1.*column=", {"column": "v6i1"}, ("2020-03-04", 2)),
        ("Date;Close\n2020-03-04;1.234\n", "line 2.*decimal=", {"decimal": ","}, ("2020-03-04", 1234)),
    ],
)  # fmt: skip
def test_what_is_ambiguous_names_the_argument_that_settles_it(text, message, option, first):
    with pytest.raises(mg.MarketFileError, match=message):
        read(text)
    series = read(text, **option)
    assert (str(series.index[0].date()), series.iloc[0]) == first


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("Date,Close\n", "no row"),
        ("Date,Close\n2020-01-01,1\n2020-01-02,1O\n", "line 3.*'1O' is not a number"),
        ("Date,Close\n2020-01-01,1\n2020-02-30,2\n", "line 3.*not a date"),
        ("Date,Close\n2020-01-01,1\n2020-01-01,2\n", "line 3.*two different values"),
        ("Date,Close\n13/01/2020,1\n01/14/2020,2\n", "one order of day and month"),
        ("Date,Close\n2020-01-01,1\n2020-01-02,1,5\n", "line 3.*3 cells"),
        ("Date;Close\n2020-01-01;1.5\n2020-01-02;1,5\n", "line 3.*decimal mark"),
        ('Date,Close,Note\n2020-01-01,1,"a\n2020-01-02,2,b\n', "line 2.*never closed"),
        ("<!DOCTYPE html><p>Log in", "web page"),
        (b"\x1f\x8b\x08\x00\x01\x02abcdefghijk", "neither a text table"),
        (b"PK\x03\x04 broken", "not a readable"),
    ],
)
def test_a_broken_history_is_refused_with_its_cause(text, message):
    with pytest.raises(mg.MarketFileError, match=message):
        read(text)


def test_missing_and_oversized_files_are_refused_by_name(tmp_path):
    with pytest.raises(mg.MarketFileError, match="huge.csv: there is no such file"):
        mg.read_history(tmp_path / "huge.csv")
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(sheet.MAX_BYTES + 1)
    with pytest.raises(mg.MarketFileError, match="huge.csv: larger than the limit of 200 MB"):
        mg.read_history(tmp_path / "huge.csv")


def test_floor_is_found_in_either_unit_and_not_in_a_price():
    assert mg.volatility_floor(pd.Series([0.2, 0.11, 0.3])) == 0.11
    assert mg.volatility_floor(pd.Series([20, 11, 30])) == 0.11
    with pytest.raises(ValueError, match="is a price"):
        mg.volatility_floor(pd.Series([4400, 4500]))


def test_two_digit_years_of_a_history_lie_in_the_past():
    assert read("Date,Close\n13.01.45,1\n13.01.05,2\n").index.year.tolist() == [1945, 2005]


def test_a_holiday_saved_as_zero_is_a_gap_but_a_return_of_zero_is_not():
    rows = [["Date", "VIX"], ["2021-07-02", "15.07"], ["2021-07-05", "0"], ["2021-07-06", "16.44"]]
    with pytest.warns(mg.QuotesWarning, match=r"zeros .*\(line 5\)"):
        assert mg.volatility_floor(read(WAYS["xls"](rows))) == pytest.approx(0.1507)
    assert read("Date,r\n2021-07-01,1\n2021-07-02,0\n2021-07-06,-1\n").tolist() == [1, 0, -1]
