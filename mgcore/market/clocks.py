"""What the time of day says: to which day a stamp belongs, and which snapshot is the last."""

import numpy as np
import pandas as pd

from mgcore.market.cells import time_of
from mgcore.market.headings import TIMES
from mgcore.market.table import Log

#: The fields that may hold the time of a quote, from the most reliable to the least.
STAMPED = ("date", "stamp", "clock", "other_date")
_EARLIEST = 11  # the hour in UTC of New Zealand's midnight in summer
_MONDAY, _FRIDAY = 0, 4
_FEWEST = 0.2  # of a day's options, to make a snapshot
_PAUSE = 30 / 3600  # hours, between two sweeps over the strikes
_SWEEP = 5  # strikes, at least


def times(texts: np.ndarray) -> np.ndarray:
    """Two rows: the hours and the zones of :func:`time_of`."""
    codes, distinct = pd.factorize(texts)
    return np.array([time_of(text) for text in distinct]).reshape(-1, 2)[codes].T


def maybe_midnight(hours: np.ndarray, zones: np.ndarray) -> np.ndarray:
    """Whether it was then midnight further east. A stamp in an eastern zone is local already."""
    return (hours >= _EARLIEST) & (hours % 0.25 == 0) & ~(zones > 0)


def local_days(
    days: np.ndarray, texts: np.ndarray, log: Log, *, likely: bool = False
) -> np.ndarray:
    """The ``days`` that were read from some ``texts``, a day later if those are local midnights.

    Monday's midnight in Berlin is 23:00 on Sunday in UTC. But Monday's close in New York is 21:00
    on Monday, so the hour cannot tell. The week can: midnights give Sundays, and no Fridays.
    Where they are ``likely``, it is enough that no Friday speaks against them.
    """
    hours, zones = times(texts)
    late = maybe_midnight(hours, zones) & ~np.isnat(days)
    weekdays = pd.DatetimeIndex(np.unique(days[late] if late.any() else days)).day_of_week
    weekend, fridays = (weekdays > _FRIDAY).sum(), (weekdays == _FRIDAY).sum()
    clock = " or ".join(map(_written, np.unique(hours[late])[:3]))
    # London's midnight is 0:00 in winter and 23:00 in summer.
    london = set(hours[~np.isnan(hours)]) == {0, 23}
    if late.any() and (weekend > 3 * fridays or london or likely and not fridays):
        log.note(f"the times of {clock} are local midnights, so each counts for the next day")
        return days + late * np.timedelta64(1, "D")
    if weekend > 3 * min(fridays, (weekdays == _MONDAY).sum()) and weekdays.nunique() > 3:
        log.note("the weeks do not run from Monday to Friday; the dates are taken as written")
    elif (zones[late] == 0).any() and late.mean() >= 0.5 and not fridays > 3 * weekend:
        log.note(f"the days are those in UTC; if {clock} is a local midnight, each is one early")
    return days


def local_expiries(table: pd.DataFrame, quotes: pd.DataFrame, log: Log) -> None:
    """Correct expiries that the ``table`` gives as local midnights in UTC, and any day like them."""
    dated = quotes.select_dtypes("datetime").columns
    for end in dated.intersection(TIMES):
        hours, zones = times(table[end].to_numpy())
        if (late := hours[maybe_midnight(hours, zones) & (zones == 0)]).size:
            starts = dated.intersection(["date", "stamp"])
            names = [end, *(n for n in starts if abs(time_of(table[n].iloc[0])[0] - late[0]) <= 1)]
            days, texts = (part[names].to_numpy().ravel() for part in (quotes, table))
            # From 22:00 in UTC on, Europe's day has ended and America's exchanges have closed.
            days = local_days(days, texts, log, likely=late.min() >= 22)
            quotes[names] = days.reshape(len(quotes), -1)
            return


def last_snapshot(quotes: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Where options are quoted at several times of a day, the latest quotes of each day."""
    for name in (field for field in STAMPED if f"{field}_hour" in quotes):
        timed = quotes.dropna(subset=f"{name}_hour")
        hour, day = timed[f"{name}_hour"], timed.get("date", pd.Series(0, timed.index))
        if {name, "date"} <= set(timed):  # a session may run past the stamp's midnight
            hour = hour + 24 * (timed[name] - day).dt.days.fillna(0)
        # A count of days to expiry may run down with the clock.
        days = (365 * timed["maturity"]).round(6)
        end = days.where(days % 1 == 0, np.floor(days + hour / 24 + 0.02))
        terms = [day, end, *(timed[term] for term in timed.filter(["root", "kind"]))]
        series, strike = hour.groupby(terms, dropna=False).ngroup(), timed["strike"]
        latest = hour == hour.groupby([series, strike], dropna=False).transform("max")
        latest &= ~_swept_again(hour, series, strike)
        if latest.all():
            continue
        starts = {key: _start(part, latest[part.index]) for key, part in hour.groupby(day)}
        if "kind" not in quotes and not any(starts.values()):
            continue  # these may be calls and puts, with the times of their last trades
        kept = latest & (hour >= day.map(starts))
        last = hour[kept & (day == day[~kept].max())]
        span = " to ".join(dict.fromkeys(map(_written, (last.min(), last.max()))))
        used = "the last snapshot" if starts[day[last.index[0]]] else "the last quote of each"
        log.note(
            f"options are quoted at several times of a day; {used} is used ({span}), "
            f"and {(~kept).sum()} earlier quotes are not"
        )
        return quotes.drop(index=hour.index[~kept])
    return quotes


def _swept_again(hour: pd.Series, series: pd.Series, strike: pd.Series) -> pd.Series:
    """Quotes that lie among the strikes of a later sweep, which need not list the same ones.

    The times of last trades come singly, and make no sweeps.
    """
    pauses = hour.sort_values().groupby(series).diff() > _PAUSE
    sweep = pauses.groupby(series).cumsum()[hour.index]
    swept = (strike.groupby([series, sweep]).transform("size") >= _SWEEP).mean() > 0.9
    is_last = sweep == sweep.groupby(series).transform("max")
    last = strike.where(is_last).groupby(series)
    return swept & ~is_last & strike.between(last.transform("min"), last.transform("max"))


def _start(hour: pd.Series, latest: pd.Series) -> float:
    """When one day's last snapshot began, or 0 if its quotes came in a steady stream.

    An option that this snapshot lacks has its ``latest`` quote in an earlier one, and must go too.
    So look for a pause since the last outdated quote, which is longer than all that follows it.
    """
    since = np.unique(hour[hour >= hour[~latest].max()])
    if len(since) < 2:
        return 0.0
    at = np.diff(since).argmax() + 1
    paused = since[at] - since[at - 1] > since[-1] - since[at]
    return since[at] if paused and (hour[latest] >= since[at]).mean() >= _FEWEST else 0.0


def _written(hour: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(3600 * hour) // 60 % 1440, 60))
