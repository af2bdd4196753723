import io
import zipfile

import pandas as pd
import pytest

import mgcore as mg
from mgcore._support import sheet
from tests.market.resave import WAYS, zipped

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


WEEKDAYS = pd.bdate_range("2023-03-01", "2023-04-14")  # both sides of the Atlantic change clocks
ZONES = ["Europe/Berlin", "Europe/London", "Asia/Kolkata", "Pacific/Auckland", "America/Chicago"]


def stamped(times):
    return pd.DataFrame({"Date": times, "Close": range(1, len(times) + 1)}).to_csv(index=False)


@pytest.mark.parametrize("zone", ZONES)
@pytest.mark.parametrize("form", ["UTC", "epoch", "no zone", "local"])
def test_a_local_midnight_keeps_its_day_however_it_was_saved(zone, form, recwarn):
    local = WEEKDAYS.tz_localize(zone)
    bare = local.tz_convert(None)
    epoch = (bare - pd.Timestamp(0)) // pd.Timedelta(1, "s")
    times = {"UTC": local.tz_convert("UTC"), "epoch": epoch, "no zone": bare, "local": local}[form]
    assert read(stamped(times)).index.tolist() == WEEKDAYS.tolist()
    assert len(recwarn) == (form != "local" and "America" not in zone)


@pytest.mark.parametrize(("zone", "hour"), [("America/New_York", 16), ("America/Chicago", 17)])
def test_a_close_in_the_evening_of_utc_keeps_its_day(zone, hour, recwarn):
    closes = (WEEKDAYS + pd.Timedelta(hours=hour)).tz_localize(zone).tz_convert("UTC")
    assert read(stamped(closes)).index.tolist() == WEEKDAYS.tolist() and not recwarn


def test_a_week_from_sunday_to_thursday_keeps_its_days():
    days = WEEKDAYS - pd.Timedelta(days=1)
    midnights = days.tz_localize("Asia/Jerusalem").tz_convert("UTC")
    for times in (midnights, (days + pd.Timedelta(hours=15)).tz_localize("Asia/Riyadh")):
        with pytest.warns(mg.QuotesWarning):
            assert read(stamped(times)).index.tolist() == days.tolist()


def test_an_evening_that_is_tomorrow_in_utc_is_noted():
    evenings = (WEEKDAYS + pd.Timedelta(hours=21)).tz_localize("America/New_York")
    with pytest.warns(mg.QuotesWarning, match="do not run from Monday to Friday"):
        read(stamped(evenings.tz_convert("UTC")))


def test_a_market_that_never_closes_cannot_show_its_midnight():
    days = pd.date_range("2023-03-01", "2023-04-14", tz="Europe/Berlin")
    with pytest.warns(mg.QuotesWarning, match="if 22:00 or 23:00 is a local midnight"):
        read(stamped(days.tz_convert("UTC")))


def download(by_ticker):
    """What yfinance gives for three tickers. Only the close of ^V is 1, 2, 3."""
    fields, tickers = ["Open", "Adj Close", "Close"], ["7203", "^V", "V"]
    labels = pd.MultiIndex.from_product([fields, tickers], names=["Price", "Ticker"])
    table = pd.DataFrame(9.5, DAYS.rename("Date"), labels)
    table["Close", "^V"] = [1.0, 2.0, 3.0]
    return table.swaplevel(axis=1).sort_index(axis=1) if by_ticker else table


def workbook(table):
    data = io.BytesIO()
    table.to_excel(data)
    return io.BytesIO(data.getvalue())


SAVED = {
    "DataFrame": lambda table: table,
    "CSV": lambda table: io.StringIO(table.to_csv()),
    "no names": lambda table: io.StringIO(table.rename_axis(columns=[None, None]).to_csv()),
    "index reset": lambda table: io.StringIO(table.reset_index().to_csv(index=False)),
    "read again": lambda table: pd.read_csv(io.StringIO(table.to_csv())),
    "workbook": workbook,
    "with remarks": lambda table: io.StringIO(table.to_csv(lineterminator=",seen\n")),
    "stacked": lambda table: table.stack("Ticker", future_stack=True),
}


@pytest.mark.parametrize("by_ticker", [False, True])
@pytest.mark.parametrize("saved", SAVED)
def test_a_download_of_several_tickers_is_chosen_by_ticker(saved, by_ticker):
    table = download(by_ticker)
    with pytest.raises(mg.MarketFileError, match="column=") as caught:
        mg.read_history(SAVED[saved](table))
    found = [mg.read_history(SAVED[saved](table), c).tolist() for c in caught.value.choices]
    assert sorted(found) == [[1, 2, 3], [9.5] * 3, [9.5] * 3]
    series = mg.read_history(SAVED[saved](table), "^V")
    assert series.tolist() == [1, 2, 3] and series.index.tolist() == DAYS.tolist()


def test_a_field_and_a_ticker_together_select_any_column():
    table = download(False)
    assert mg.read_history(io.StringIO(table.to_csv()), "Open ^V").tolist() == [9.5] * 3
    with pytest.raises(mg.MarketFileError, match=r"no column is '\^W'.*'\^V'"):
        mg.read_history(table, "^W")


@pytest.mark.parametrize(
    "header",
    [
        "Date,vol,stocks\nT-code,4,5",
        "sasdate,vol,stocks\nfactors,1,0\nTransform:,2,5",
        "Date,vol,stocks\n0,2,1",
        "Name,vol,stocks\nCode,VOLX(PI),STK(PI)",
        "Date,vol,stocks\n(end of day)\nUnit,%,USD",
        ",vol,stocks\nDates,PX_LAST,PX_LAST",
    ],
)
def test_rows_of_codes_under_the_header_are_no_data_and_no_header(header):
    text = f"{header}\n2005-02-10,12.5,900\n2005-02-11,11,901\n"
    with pytest.raises(mg.MarketFileError, match="column='vol' or 'stocks'|or 'STK|or 'USD"):
        read(text)
    assert read(text, column="vol").tolist() == read(text, column=2).tolist() == [12.5, 11]


def test_a_first_row_with_a_bad_date_or_none_is_not_dropped_in_silence():
    with pytest.raises(mg.MarketFileError, match="line 2.*not a date.*columns date and close"):
        read("Date,Close\n2020-02-30,1\n2020-03-02,2\n")
    with pytest.warns(mg.QuotesWarning, match="line 2, which has no date"):
        assert read("Date,Close\n,1\n2020-03-02,2\n").tolist() == [2]


TABLE = "Date,Close\n2020-03-02,2\n"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (zipped({"a.csv": TABLE, "b/c.csv": TABLE}), "holds 2 files, 'a.csv', 'b/c.csv'; unpack"),
        (zipped({"__MACOSX/._a.csv": TABLE}), "holds 0 files"),
        (zipped({"a.zip": zipped({"a.csv": TABLE})}), "a zip within a zip"),
        (zipped({"a.csv": TABLE}, zipfile.ZIP_BZIP2), "rare compression; unpack"),
        (zipped({"a.csv": TABLE})[:-30], "not a readable zip"),
        (zipped({"a.csv": TABLE * 50_000}), "limit of 1 MB once unpacked"),
        (zipped({"a.csv": ""}), r"\(a.csv\): the file is empty"),
    ],
    ids=["several", "junk", "nested", "bzip2", "cut off", "large", "empty"],
)
def test_a_zip_that_cannot_be_read_is_refused_with_its_cause(data, message, monkeypatch):
    monkeypatch.setattr(sheet, "MAX_BYTES", 1_000_000)
    with pytest.raises(mg.MarketFileError, match=message):
        read(data)
