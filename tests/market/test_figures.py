"""Where a file's own figures disagree with a first reading, the figures are believed."""

import numpy as np
import pandas as pd
import pytest

import mgcore as mg
from tests.market.chains import CLEAN, MID, TUESDAY, chain, is_flat, is_right, plain, read

LONE = CLEAN.drop(columns=["bid", "ask"]).assign(price=MID)
CALL = CLEAN.type == "C"


def year(rate):
    near, far = chain(days=[24], rate=rate), chain(days=[365], steps=range(-21, 46, 4), rate=rate)
    return plain(pd.concat([near, far], ignore_index=True))


@pytest.mark.parametrize(
    ("rate", "columns", "note"),
    [
        (0.002, {"InterestRate": 0.2}, "in percent: the rate is 0.2%, not 20%"),
        (0.0003, {"rate": 0.03}, "in percent"),
        (0.008, {"rate": 0.8, "dividend": 0.4}, "in percent"),
        (-0.001, {"rate": -0.1, "dividend": -0.05}, "the rate is -0.1%"),
        (0.05, {"Rate (%)": 0.05}, "in fractions: the rate is 5%"),
        (0.03, {"rate": 300}, "the rate is 3%"),
        (0.01, {"rate": 0.07}, "implies a rate of 1.0%, so the file's 7% is not used"),
        (0.2, {"rate": 0.2}, ""),
        (0.45, {"rate": 0.45}, ""),
    ],
)
def test_parity_tells_the_unit_of_a_rate(rate, columns, note):
    quotes, notes = read(year(rate).assign(**columns))
    # A missing dividend counts as 0 while that moves a volatility by less than 0.1 points.
    vols = mg.term_structure(quotes=quotes)[["atm_vol", "swap_vol"]].to_numpy()
    assert vols == pytest.approx(0.25, abs=1e-3) and quotes.rate.to_numpy() == pytest.approx(rate)
    assert note in notes and "taken to be" not in notes
    assert note or "by put-call" not in notes


def test_noise_in_the_prices_does_not_overrule_a_true_rate():
    table, rng = plain(chain(days=(3, 10, 24))).assign(rate=0.04), np.random.default_rng(0)
    for _ in range(3):
        noise = rng.normal(0, 0.1, len(table))
        quotes = read(table.assign(bid=table.bid + noise, ask=table.ask + noise))[0]
        assert set(quotes.rate) == {0.04}


def test_without_pairs_the_rate_that_was_used_is_named():
    calls = year(0.002).query("type == 'C'").assign(rate=0.2, dividend="0.1%")
    assert "the rate is taken to be 20% a year" in read(calls)[1]
    for quotes, notes in (read(calls, rate=0.002), read(calls.assign(rate="0.2%"))):
        assert is_flat(quotes) and "taken to be" not in notes
    quotes, notes = read(year(-0.002).query("type == 'C'").assign(rate=-0.2), dividend=-0.001)
    assert is_flat(quotes) and "taken to be -0.2%" in notes


def test_a_given_rate_stands_but_parity_is_heard():
    quotes, notes = read(year(0.002), rate=0.2)
    assert set(quotes.rate) == {0.2} and "parity implies a rate of 0.2%" in notes


@pytest.mark.parametrize(("call", "put"), [(12, 34), (23, 27), (25, 30), (33, 33)])
@pytest.mark.parametrize("drop", [[], ["spot"]])
def test_prices_that_obey_parity_outrank_a_vendors_volatilities(call, put, drop):
    quotes, notes = read(LONE.assign(IV=np.where(CALL, call, put)).drop(columns=drop))
    assert is_right(quotes) and "obey put-call parity" in notes


def test_volatilities_stay_if_they_agree_or_are_asked_for_or_the_prices_are_stale():
    stale = LONE.assign(price=MID * np.random.default_rng(0).uniform(0.6, 1.4, len(MID)))
    assert is_flat(read(LONE.assign(IV=25.3))[0], 0.253)
    assert is_flat(read(LONE.assign(IV=33), values="implied_vol")[0], 0.33)
    quotes, notes = read(stale.assign(IV=25))
    assert is_right(quotes) and "the volatilities are used" in notes


@pytest.mark.parametrize("spot", [499.9, 500, 500.1, 505])
def test_a_strike_at_the_forward_hides_no_tear(spot):
    table = LONE.drop(columns="price").assign(spot=spot, IV=np.where(CALL, 20, 30))
    quotes, notes = read(table)
    terms = mg.term_structure(quotes=quotes)
    assert terms.atm_vol.isna().all() and "calls and puts differ by 33%" in notes
    assert "calls have a volatility of 20.0% and puts 30.0%" in terms.reason[0]
    outside = table[(table.strike >= 500) == CALL].assign(IV=lambda t: t.IV.replace(20, 12))
    if spot < 505:
        assert mg.term_structure(quotes=read(outside)[0]).atm_vol.isna().all()


def test_at_the_forward_a_small_tear_cancels():
    quotes = read(LONE.drop(columns="price").assign(IV=np.where(CALL, 24, 26)))[0]
    assert mg.term_structure(quotes=quotes).atm_vol.tolist() == pytest.approx([0.25, 0.25])


@pytest.mark.parametrize("size", [5, 100, 0.01])
def test_a_price_per_contract_gives_way_to_one_that_fits_the_strikes(size):
    last = MID.map("{:.6f}".format) + np.where(CLEAN.index % 3, "s", "")
    quotes, notes = read(LONE.drop(columns="price").assign(Premium=size * MID, Last=last))
    assert is_right(quotes) and "'Premium' is passed over for 'Last'" in notes


def test_a_few_trades_in_coins_do_not_pass_for_prices():
    coins = CLEAN.assign(bid=CLEAN.bid / 500, ask=CLEAN.ask / 500, rate=0, mark_iv=25)
    quotes, notes = read(coins.assign(last=coins.ask.where(CLEAN.index < 2)))
    assert is_right(quotes) and "no dividend" not in notes and "'last'" not in notes


@pytest.mark.parametrize(
    ("heading", "call", "put"),
    [("PutCallDivision", 2, 1), ("cp_flag", 1, -1), ("is_put", False, True), ("type", "T", "F")],
)
def test_the_prices_tell_which_code_is_the_call(heading, call, put):
    table = CLEAN.drop(columns="type").assign(itm=CALL == (CLEAN.strike < 500))
    quotes, notes = read(table.assign(**{heading: np.where(CALL, call, put)}))
    assert is_right(quotes) and (quotes.kind == "call").equals(CALL)
    assert f"{call} under {heading!r} is a call" in notes


# Each earlier snapshot lists strikes that the last one lacks.
EARLIER = [plain(chain(0.4, steps=range(-9, 10))), plain(chain(0.3, steps=range(5, 18)))]
HOURS = pd.Timestamp(TUESDAY) + pd.to_timedelta(["9:45:00", "11:00:00", "13:05:00"])
STAMPS = {
    "in the date": lambda times: {"date": times.strftime("%FT%T.%fZ")},
    "epoch": lambda times: {"timestamp": (times - pd.Timestamp(0)) // pd.Timedelta(1, "ms")},
    "a column of its own": lambda times: {"Time": times.strftime("%I:%M:%S %p")},
    "Excel": lambda times: {"date": (times - pd.Timestamp("1899-12-30")) / pd.Timedelta(1, "D")},
    "any heading": lambda times: {"captured": times},
}


def snapshots(stamp):
    return pd.concat(
        part.assign(**stamp(start + pd.to_timedelta(part.index, "s")))
        for part, start in zip([*EARLIER, CLEAN], HOURS, strict=True)
    )


@pytest.mark.parametrize("stamp", STAMPS)
def test_of_several_snapshots_in_a_day_the_last_is_read(stamp):
    quotes, notes = read(snapshots(STAMPS[stamp]).sample(frac=1, random_state=0))
    assert is_right(quotes) and len(quotes) == len(CLEAN)
    assert "the last snapshot is used (13:05)" in notes


def test_each_day_has_its_own_last_snapshot():
    monday = plain(chain(0.2, date="2021-06-07")).assign(Time="08:00")
    quotes = read(pd.concat([monday, snapshots(STAMPS["a column of its own"])]))[0]
    assert is_flat(quotes[:52], 0.2) and is_flat(quotes[52:]) and len(quotes) == 104


def test_snapshots_may_count_their_days_to_the_hour():
    parts = [
        chain(vol, days=[days]).assign(days=days, time=time)
        for vol, days, time in ((0.4, 24.25, "10:00"), (0.25, 24.0625, "14:30"))
    ]
    assert is_right(read(plain(pd.concat(parts)).drop(columns="expiry"))[0])


def test_in_a_steady_stream_each_option_keeps_its_last_quote():
    table = pd.concat([plain(chain(0.4)), CLEAN], ignore_index=True)
    quotes = read(table.assign(date=HOURS[0] + pd.to_timedelta(table.index, "min")))[0]
    assert is_right(quotes) and len(quotes) == len(CLEAN)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Asia/Tokyo", "America/New_York"])
def test_a_chain_whose_dates_are_local_midnights_in_utc_keeps_its_monday(zone):
    table = plain(chain(date="2021-06-07", days=(25, 81)))
    for name in ("date", "expiry"):
        table[name] = pd.to_datetime(table[name]).dt.tz_localize(zone).dt.tz_convert("UTC")
    quotes = read(table)[0]
    assert is_flat(quotes) and set(quotes.date) == {pd.Timestamp("2021-06-07")}


def test_the_last_snapshot_is_the_latest_in_any_zone_and_past_midnight():
    for stamps in (("08T20:00Z", "09T00:15Z"), ("08T17:00+02:00", "08T12:00-04:00")):
        parts = zip((EARLIER[0], CLEAN), stamps, strict=True)
        table = pd.concat(part.assign(timestamp=f"2021-06-{stamp}") for part, stamp in parts)
        assert is_right(read(table)[0])


BETWEEN = plain(chain(0.3, steps=np.arange(-6.5, 7)))  # no strike in common with CLEAN


def test_snapshots_need_not_share_a_strike():
    quotes, notes = read(pd.concat([CLEAN.assign(time="15:45"), BETWEEN.assign(time="09:45")]))
    assert is_right(quotes) and len(quotes) == len(CLEAN) and "snapshot is used (15:45)" in notes


@pytest.mark.parametrize(
    "late",
    [CALL, CLEAN.strike > 500, CLEAN.expiry > "2021-08", np.random.default_rng(0).random(52)],
    ids=["calls", "high strikes", "one expiry", "last trades"],
)
def test_one_snapshot_may_arrive_in_parts(late):
    quotes, notes = read(CLEAN.assign(timestamp=HOURS[0] + pd.to_timedelta(2.0 * late, "h")))
    assert len(quotes) == len(CLEAN) and "several times" not in notes


def test_a_smile_that_zigzags_gives_its_index_only_with_a_warning():
    table = pd.concat([CLEAN.assign(IV=25), BETWEEN.assign(IV=30)])
    mixed = read(table.drop(columns=["bid", "ask"]))[0]
    with pytest.warns(mg.QuotesWarning, match="zigzags by 1.%"):
        mg.volatility_index(quotes=mixed)


def test_a_step_at_the_forward_is_a_tear_but_a_steep_skew_is_none():
    table = LONE.drop(columns="price")[(LONE.strike >= 505) == CALL].assign(spot=505)
    torn = mg.term_structure(quotes=read(table.assign(IV=np.where(table.type == "C", 22, 29)))[0])
    assert torn.atm_vol.isna().all() and "jumps from 29.0% to 22.0%" in torn.reason[0]
    steep = read(table.assign(IV=25 * 1.3 ** ((505 - table.strike) / 10)))[0]
    assert mg.term_structure(quotes=steep).atm_vol.tolist() == pytest.approx([0.25] * 2, abs=1e-3)
