"""One day's chain as a few numbers: forwards, at-the-money volatilities and a volatility index."""

import warnings

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from mgcore._support.checks import FloatArray, as_float
from mgcore.market.errors import HIDDEN, NO_BID, QuotesWarning, some
from mgcore.market.headings import EVENING_ROOTS
from mgcore.paper.calibration.quotes import mixture, option_terms, with_implied_vols
from mgcore.paper.options import Option

_FEWEST_STRIKES = 5
_MOST_BEYOND = 0.3  # of an expiry's variance, from beyond its last strikes
_MOST_NOISE = 0.02  # of an expiry's variance, from quotes that cannot be right
_MOST_JUMP = 2  # as a ratio of the volatilities at the two strikes around the forward
_PROPORTION = (0.8, 1.6)  # of the swap's volatility to that at the money
_NOISY = "it would rest on options deep in the money, whose spread hides their time value"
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
    strike on one side of the forward, or if the volatility doubles from one side to the other.
    The ``reason`` then says why.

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
    the result is a ``ValueError``.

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
        known = np.isin(reasons, ["", NO_BID, *HIDDEN.values()]) & (T > 0) & (self._strike > 0)
        rows = np.flatnonzero(known & (self._forward > 0))
        groups = pd.Series(rows).groupby(T[rows]).indices
        self._rows = {t: rows[at] for t, at in groups.items() if (self._vol[rows[at]] > 0).any()}
        day = table["date"].iloc[0] if "date" in table else ""
        self._weekday = pd.to_datetime(str(day), errors="coerce").weekday()

    def table(self) -> pd.DataFrame:
        """Every expiry."""
        names = ["maturity", "forward", "atm_vol", "swap_vol", "strikes", "beyond", "reason"]
        return pd.DataFrame(map(self._expiry, self._rows), columns=names)

    def at(self, days: float, name: str) -> tuple[float, str]:
        """``atm_vol`` or ``swap_vol`` at a horizon, and any doubt; or NaN, and the reason."""
        horizon = as_float("days", days, above=0) / 365
        times = np.array(list(self._rows))
        friday = (self._weekday + np.rint(365 * times)) % 7 == 4
        pair = self._bracket(times[friday & (np.abs(times - horizon) < 7.5 / 365)], horizon, name)
        if len(pair) < 2:
            pair = self._bracket(times, horizon, name)
        near = [expiry for expiry in pair if 0.49 < expiry["maturity"] / horizon < 2.04]
        if not near:
            close = times[(times > 0.49 * horizon) & (times < 2.04 * horizon)]
            if len(close):
                expiry = self._expiry(close[np.abs(close - horizon).argmin()])
                return np.nan, f"at {365 * expiry['maturity']:.0f} days, {expiry['reason']}"
            listed = some(f"{365 * t:.0f}" for t in sorted(times, key=lambda t: abs(t - horizon)))
            return np.nan, f"no expiry is near {days:g} days; the nearest are at {listed}"
        T, ends, vol = (np.array([e[key] for e in pair]) for key in ("maturity", "ends", name))
        doubts = []
        if len(pair) == 1 and abs(T[0] - horizon) > 1 / 365:
            doubts.append(f"rests on one expiry at {365 * T[0]:.0f} days")
        if name == "swap_vol" and (beyond := max(e["beyond"] for e in near)) > 0.05:
            doubts.append(f"has {beyond:.0%} of its variance from beyond the quoted strikes")
        time = np.clip(horizon, ends[0], ends[-1])
        return float(np.sqrt(np.interp(time, ends, vol**2 * T) / time)), ", and ".join(doubts)

    def _bracket(self, times: FloatArray, horizon: float, name: str) -> list[dict]:
        """The nearest expiry up to the horizon, and the nearest after it, that have a value."""
        sides = times[times <= horizon + 1e-9][::-1], times[times > horizon + 1e-9]
        found = (next((e for e in map(self._expiry, side) if e[name] > 0), None) for side in sides)
        return [expiry for expiry in found if expiry]

    def _expiry(self, T: float) -> dict:
        rows = self._rows[T]
        morning = rows[self._morning[rows]]
        early = (self._vol[morning] > 0).any()
        rows = morning if early else rows  # where two roots share a day, the standard one
        forward = float(np.median(self._forward[rows]))
        if np.ptp(self._forward[rows]) > 0.1 * forward:
            raise ValueError("the spot price varies by over 10%: select one day and underlying")
        quoted = pd.Series(self._vol[rows]).groupby([self._strike[rows], self._put[rows]])
        if (quoted.max() / quoted.min()).median() > 1.1:
            raise ValueError(
                "most options have several volatilities: select one day and underlying"
            )
        smile = _smile(self._strike[rows], self._forward[rows], self._vol[rows], self._put[rows])
        figures = _figures(*smile, T)
        if figures["reason"] == _NOISY:  # the options that are out of the money may do alone
            x, vol, inside = smile
            alone = _figures(x[~inside], vol[~inside], inside[~inside], T)
            figures = figures if alone["reason"] else alone
        return {"maturity": T, "ends": T - early * _SESSION, "forward": forward} | figures


def _figures(x: FloatArray, vol: FloatArray, inside: np.ndarray, T: float) -> dict:
    """The two volatilities of the smile from :func:`_smile`, or the reason why it has none."""
    found = {"strikes": len(x), "atm_vol": np.nan, "swap_vol": np.nan, "beyond": np.nan}
    if not len(x) or not x[0] - 1e-3 <= 0 <= x[-1] + 1e-3:
        return found | {"reason": "the strikes all lie on one side of the forward"}
    # Put and call meet at the forward. With a wrong one, their volatilities are torn apart there.
    pair = vol[max(np.searchsorted(x, 0) - 1, 0) :][:2]
    if pair.max() > _MOST_JUMP * pair.min():
        jump = f"the volatility jumps from {pair[0]:.1%} to {pair[1]:.1%} at the forward"
        return found | {"reason": f"{jump}; check the spot, the rate and the dividend"}
    smile = PchipInterpolator(x, vol) if len(x) > 1 else lambda at: np.full_like(at, vol[0])
    atm = found["atm_vol"] = float(smile(np.clip(0.0, x[0], x[-1])))
    if len(x) < _FEWEST_STRIKES:
        return found | {"reason": f"{len(x)} strikes are too few"}

    # Nodes crowd around the money, where the integrand has its kink and its weight.
    width, ends = atm * np.sqrt(T), x[[0, -1]] + vol[[0, -1]] * [-8, 8] * T**0.5
    left, right = (np.linspace(0, np.arcsinh(end / width), 400) for end in ends)
    grid = width * np.sinh(np.concatenate([left[:0:-1], right]))
    density = 2 / T * _out_of_the_money(grid, smile(grid.clip(x[0], x[-1])), T) * np.exp(-grid)
    variance = np.trapezoid(density, grid)
    swap = float(np.sqrt(variance))

    def share_outside(low: float, high: float) -> float:
        return np.trapezoid(density * ((grid < low) | (grid > high)), grid) / variance

    found["beyond"] = share_outside(x[0], x[-1])
    if share_outside(*_sound_range(x, vol, inside, T)) > _MOST_NOISE:
        return found | {"reason": _NOISY}
    if found["beyond"] > _MOST_BEYOND:
        return found | {"reason": "the strikes span too little of the smile"}
    if not _PROPORTION[0] < swap / atm < _PROPORTION[1]:
        reason = f"it would be {swap:.1%}, out of all proportion to {atm:.1%} at the money"
        return found | {"reason": reason}
    return found | {"swap_vol": swap, "reason": ""}


def _out_of_the_money(x: FloatArray, vol: FloatArray, T: float) -> FloatArray:
    """The price of the cheaper of call and put, for a forward of 1 and no interest."""
    return Option(1.0, np.exp(x), T, 0.0, 0.0, np.where(x < 0, "put", "call")).price(vol)


def _sound_range(x: FloatArray, vol: FloatArray, inside: np.ndarray, T: float) -> list[float]:
    """Where each wing turns to noise, from quotes that are in the money; or infinity.

    Away from the money a call's price must keep falling, and so must a put's price over its
    strike. A volatility that breaks this rule measures a spread, and not a time value.
    """
    falling, edges = _out_of_the_money(x, vol, T) * np.exp(-x.clip(max=0)), []
    for sign in (-1, 1):
        turn = x[np.argmin(np.where(sign * x >= 0, falling, np.inf))]
        edges.append(turn if inside[sign * x > max(sign * turn, 0)].any() else sign * np.inf)
    return edges


def _smile(
    strike: FloatArray, forward: FloatArray, vol: FloatArray, put: np.ndarray
) -> tuple[FloatArray, FloatArray, np.ndarray]:
    """For each strike, log(strike / forward), a volatility, and whether that is from in the money.

    It is from out of the money wherever such an option is listed.
    """
    strikes, which = np.unique(strike, return_inverse=True)
    outside = put == (strike < forward)
    inside = np.bincount(which, outside) == 0
    quoted = (outside | inside[which]) & (vol > 0)
    count = np.bincount(which, quoted)
    x = np.log(strikes) - np.bincount(which, np.log(forward)) / np.bincount(which)
    vols = np.bincount(which, np.where(quoted, vol, 0)) / np.maximum(count, 1)
    gaps = x[1:][(count[1:] == 0) & (count[:-1] == 0)]
    first, last = gaps[gaps < 0].max(initial=-np.inf), gaps[gaps > 0].min(initial=np.inf)
    kept = np.flatnonzero((count > 0) & (x > first) & (x < last))
    x, at = np.unique(x[kept], return_index=True)
    return x, vols[kept][at], inside[kept][at]
