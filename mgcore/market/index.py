"""One day's chain as a few numbers: forwards, at-the-money volatilities and a volatility index."""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from mgcore._support.checks import FloatArray, as_float
from mgcore.market.errors import OWN_QUOTES, UNPRICED, UNTOLD, QuotesWarning, some
from mgcore.market.expiry import Figures, Flaw, figures
from mgcore.market.headings import EVENING_ROOTS
from mgcore.paper.calibration.quotes import mixture, option_terms, with_implied_vols

#: The words for each flaw. The numbered gaps take its evidence.
_REASONS = {
    None: "",
    Flaw.ONE_SIDED: "the strikes all lie on one side of the forward",
    Flaw.TORN: "at the forward, calls have a volatility of {0:.1%} and puts {1:.1%}; "
    "on the right forward the two are equal",
    Flaw.JUMPS: "the volatility jumps from {0:.1%} to {1:.1%} at the forward, "
    "as it does when that forward is wrong",
    Flaw.FEW: "{strikes} strikes are too few",
    Flaw.NOISY: "it would rest on options deep in the money, whose spread hides their time value",
    Flaw.NARROW: "the strikes span too little of the smile",
    Flaw.OUT_OF_PROPORTION: "it would be {0:.1%}, out of all proportion to {1:.1%} at the money",
}
_MOST_SPREAD = 1.03  # as a ratio of the volatilities of one option that is quoted twice
_MOST_ZIGZAG = 0.02  # as a share of the volatility
_SESSION = 6.5 / 24 / 365  # from the opening bell to the close


def term_structure(*, quotes: pd.DataFrame) -> pd.DataFrame:
    r"""For each ``maturity`` of one day: its ``forward``, ``atm_vol`` and ``swap_vol``.

    ``atm_vol`` is the smile at the forward. ``swap_vol`` is the fair volatility of a variance swap,
    :math:`\sqrt{(2/T)\int Q(K)\,dK/K^2}`, with Q the undiscounted price of the option that is out
    of the money. The smile is interpolated between the ``strikes`` that have a quote, out to two
    missing bids in a row, and is flat from there on; ``beyond`` is the share of the variance from
    those flat wings.

    ``swap_vol`` is NaN with fewer than five strikes, or a share above 0.3; if it rests on unsound
    quotes deep in the money; or if it is not 0.8 to 1.6 times ``atm_vol``. Both are NaN with no
    strike on one side of the forward; if the volatility doubles there, or jumps by a quarter in an
    otherwise smooth smile; or if those of calls and puts differ there by a quarter. The ``reason``
    then says why.

    Parameters
    ----------
    quotes
        One underlying on one day, as from :func:`read_quotes`. Maturities are years, and
        volatilities are fractions, there and in the result.

    Returns
    -------
    DataFrame
        A row for each maturity, from the shortest on.

    Examples
    --------
    >>> from mgcore import dax_2002
    >>> term_structure(quotes=dax_2002()).loc[1, ["atm_vol", "swap_vol"]].astype(float).round(2).tolist()
    [0.33, 0.35]
    """
    return Chain(quotes).table()


def volatility_index(*, quotes: pd.DataFrame, days: float = 30) -> float:
    """The chain's variance-swap volatility over ``days``, in the manner of the VIX.

    Total variance is interpolated in time between the nearest expiry on each side; see
    :func:`term_structure`. As at Cboe, Friday expiries come first if there is one within a week
    on each side, and SPX, NDX and RUT contracts end at the opening bell. If only one side has an
    expiry, its volatility is taken, with a warning. With none from half to twice the horizon,
    the result is a ``ValueError``. A smile that zigzags by over 2% gets a warning too.

    Parameters
    ----------
    quotes
        One underlying on one day, as from :func:`read_quotes`.
    days
        The horizon in calendar days. The result is a volatility per year, as a fraction.

    Returns
    -------
    float
        The index, such as 0.2 for 20%.

    Examples
    --------
    >>> from mgcore import dax_2002
    >>> round(volatility_index(quotes=dax_2002()), 2)
    0.36
    """
    days = as_float("days", days, above=0, unit="days")
    vol, doubt = Chain(quotes).at(days, "swap_vol")
    if np.isnan(vol):
        raise ValueError(f"no {days:g}-day index: {doubt}")
    if doubt:
        warnings.warn(f"the {days:g}-day index {doubt}", QuotesWarning, stacklevel=2)
    return vol


class _Expiry(NamedTuple):
    """Its ``maturity`` counts to the close, and it ``ends`` then or at the opening bell."""

    maturity: float
    ends: float
    forward: float
    figures: Figures

    def reason(self) -> str:
        """Its flaw in words, or ''."""
        found = self.figures
        return _REASONS[found.flaw].format(*found.evidence, strikes=found.strikes)


class Chain:
    """The quotes of one underlying on one day. An expiry is worked out when it is first needed."""

    def __init__(self, quotes: pd.DataFrame) -> None:
        table, reasons = with_implied_vols(quotes)
        if mixed := mixture(table):
            raise ValueError(f"{mixed}; select one")
        terms = option_terms(table)
        T = terms["maturity"]
        self._forward = terms["spot"] * np.exp((terms["rate"] - terms["dividend"]) * T)
        self._strike, self._put = terms["strike"], terms["kind"] == "put"
        self._vol = np.where(reasons == "", table["implied_vol"], np.nan)
        self._morning = table.get("root", table["strike"]).isin(EVENING_ROOTS.values()).to_numpy()
        known = np.isin(reasons, ["", *UNPRICED]) & (T > 0) & (self._strike > 0)
        rows = np.flatnonzero(known & (self._forward > 0))
        groups = pd.Series(rows).groupby(T[rows]).indices
        self._rows = {t: rows[at] for t, at in groups.items() if (self._vol[rows[at]] > 0).any()}
        day = table["date"].iloc[0] if "date" in table else ""
        self._weekday = pd.to_datetime(str(day), errors="coerce").weekday()

    def table(self) -> pd.DataFrame:
        """Every expiry."""
        names = ["atm_vol", "swap_vol", "strikes", "beyond"]
        rows = [
            (e.maturity, e.forward, *(getattr(e.figures, name) for name in names), e.reason())
            for e in map(self._expiry, self._rows)
        ]
        return pd.DataFrame(rows, columns=["maturity", "forward", *names, "reason"])

    def at(self, days: float, name: str) -> tuple[float, str]:
        """``atm_vol`` or ``swap_vol`` at a horizon, and any doubt; or NaN, and the reason."""
        horizon = as_float("days", days, above=0) / 365
        times = np.array(list(self._rows))
        friday = (self._weekday + np.rint(365 * times)) % 7 == 4
        pair = self._bracket(times[friday & (np.abs(times - horizon) < 7.5 / 365)], horizon, name)
        if len(pair) < 2:
            pair = self._bracket(times, horizon, name)
        near = [expiry for expiry in pair if 0.49 < expiry.maturity / horizon < 2.04]
        if not near:
            close = times[(times > 0.49 * horizon) & (times < 2.04 * horizon)]
            if len(close):
                expiry = self._expiry(close[np.abs(close - horizon).argmin()])
                return np.nan, f"at {365 * expiry.maturity:.0f} days, {expiry.reason()}"
            listed = some(f"{365 * t:.0f}" for t in sorted(times, key=lambda t: abs(t - horizon)))
            return np.nan, f"no expiry is near {days:g} days; the nearest are at {listed}"
        T, ends, vol = np.transpose([(e.maturity, e.ends, getattr(e.figures, name)) for e in pair])
        doubts = []
        if len(pair) == 1 and abs(T[0] - horizon) > 1 / 365:
            doubts.append(f"rests on one expiry at {365 * T[0]:.0f} days")
        if name == "swap_vol" and (beyond := max(e.figures.beyond for e in near)) > 0.05:
            doubts.append(f"has {beyond:.0%} of its variance from beyond the quoted strikes")
        if (zigzag := max(e.figures.zigzag for e in near)) > _MOST_ZIGZAG:
            doubts.append(f"rests on a smile that zigzags by {zigzag:.0%} from strike to strike")
        time = np.clip(horizon, ends[0], ends[-1])
        return float(np.sqrt(np.interp(time, ends, vol**2 * T) / time)), ", and ".join(doubts)

    def _bracket(self, times: FloatArray, horizon: float, name: str) -> list[_Expiry]:
        """The nearest expiry up to the horizon, and the nearest after it, that have a value."""
        sides = times[times <= horizon + 1e-9][::-1], times[times > horizon + 1e-9]
        sound = ((e for e in map(self._expiry, s) if getattr(e.figures, name) > 0) for s in sides)
        return [expiry for side in sound if (expiry := next(side, None))]

    def _expiry(self, T: float) -> _Expiry:
        rows = self._rows[T]
        morning = rows[self._morning[rows]]
        early = (self._vol[morning] > 0).any()
        rows = morning if early else rows  # where two roots share a day, the standard one
        forward = float(np.median(self._forward[rows]))
        strike, vol, put = self._strike[rows], self._vol[rows], self._put[rows]
        quoted = pd.Series(vol).groupby([strike, put])
        seen = ""
        if np.ptp(self._forward[rows]) > 0.1 * forward:
            seen = "the spot price varies by over 10% within one expiry"
        elif (quoted.max() / quoted.min()).median() > _MOST_SPREAD:
            seen = f"most options have several volatilities, {UNTOLD}"
        if seen:
            raise ValueError(
                f"{seen}. Keep one quote of each option on one underlying: {OWN_QUOTES}"
            )
        found = figures(strike, self._forward[rows], vol, put, T)
        return _Expiry(T, T - early * _SESSION, forward, found)
