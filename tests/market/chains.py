"""Made-up chains, priced by QuantLib, to be written out in any vendor's layout."""

import io
import math
import warnings

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

import mgcore as mg

TUESDAY = "2021-06-08"


def chain(
    vol=0.25, spot=500.0, date=TUESDAY, days=(24, 80), steps=range(-6, 7), skew=0.0, rate=0.04
):
    """A row for each option, with a dividend of half the rate, and a spread of 0.1."""
    rows = []
    for d in days:
        T, expiry = d / 365, f"{pd.Timestamp(date) + pd.Timedelta(days=d):%Y-%m-%d}"
        forward = spot * math.exp(rate / 2 * T)
        for strike in (round(spot * (1 + 0.02 * k), 2) for k in steps):
            own = vol - skew * math.log(strike / forward)
            for kind, sign in (("C", 1), ("P", -1)):
                price = ql.blackFormula(sign, strike, forward, own * T**0.5, math.exp(-rate * T))
                rows.append(
                    (date, spot, expiry, strike, kind, price - 0.05, price + 0.05, forward, own)
                )
    names = ["date", "spot", "expiry", "strike", "type", "bid", "ask", "fwd", "true"]
    return pd.DataFrame(rows, columns=names)


def plain(table):
    return table.drop(columns=["fwd", "true"])


def contracts(table, root):
    return [
        f"{root}{r.expiry.replace('-', '')[2:]}{r.type}{r.strike * 1000:08.0f}"
        for r in table.itertuples()
    ]


def is_flat(quotes, vol=0.25):
    vols = quotes.implied_vol
    return vols.notna().mean() > 0.9 and vols.dropna().to_numpy() == pytest.approx(vol, abs=2e-4)


def read(table, name="the file", **options):
    """The quotes, and all notes as one text."""
    data = table if isinstance(table, str | bytes) else table.to_csv(index=False)
    file = io.BytesIO(data if isinstance(data, bytes) else data.encode())
    file.name = name
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("error")
        warnings.simplefilter("always", mg.QuotesWarning)
        quotes = mg.read_quotes(file, **options)
    return quotes, "\n".join(str(note.message) for note in notes)


MADE = chain().assign(days=lambda t: (pd.to_datetime(t.expiry) - pd.Timestamp(TUESDAY)).dt.days)
CLEAN = plain(MADE).drop(columns="days")
UNDATED, MID = CLEAN.drop(columns="date"), CLEAN.bid + 0.05
FIRST = {"date": TUESDAY, "expiry": "2021-07-02"}
CARRY = {"spot": 500, "rate": 0.04, "dividend": 0.02}
CALLS, PUTS = (MADE.query(f"days == 24 and type == '{k}'").reset_index(drop=True) for k in "CP")
WIDE = pd.concat([CALLS[["strike", "bid", "ask"]], PUTS[["bid", "ask"]]], axis=1)
POSITIONS = {"strike": 1, "call_bid": 2, "call_ask": 3, "put_bid": 4, "put_ask": 5}
SIDES = ("bid", "ask")
OUTSIDE = CLEAN[(CLEAN.type == "C") == (CLEAN.strike > 500)]  # no strike has both kinds


def is_right(quotes):
    terms = mg.term_structure(quotes=quotes)
    return (
        is_flat(quotes)
        and set(np.round(365 * terms.maturity)) <= {24, 80}
        and terms.swap_vol.to_numpy() == pytest.approx(0.25, abs=2e-4)
    )


CHINESE = pd.DataFrame({"最新价": CALLS.bid + 0.05, "量": 3, "行权价": CALLS.strike})
IN_CHINESE = FIRST | CARRY | {"columns": {"strike": "行权价", "price": "最新价"}}
