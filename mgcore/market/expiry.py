"""The smile of one expiry as two volatilities: at the money, and that of a variance swap."""

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
from scipy.interpolate import PchipInterpolator

from mgcore._support.checks import FloatArray
from mgcore.paper.options import Option

_FEWEST_STRIKES = 5
_AT_THE_FORWARD = 1e-3  # how far off a strike may be, as a share
_MOST_BEYOND = 0.3  # of an expiry's variance, from beyond its last strikes
_MOST_NOISE = 0.02  # of an expiry's variance, from quotes that cannot be right
_MOST_JUMP = 2  # as a ratio of the volatilities at two neighbouring strikes around the forward
_MOST_TEAR = 1.25  # as a ratio of the volatilities of a call and a put near the forward
_PROPORTION = (0.8, 1.6)  # of the swap's volatility to that at the money


class Flaw(Enum):
    """Why a smile gives no swap's volatility. With the first three, it has none at the money."""

    ONE_SIDED = auto()
    TORN = auto()
    JUMPS = auto()
    FEW = auto()
    NOISY = auto()
    NARROW = auto()
    OUT_OF_PROPORTION = auto()


@dataclass(frozen=True)
class Figures:
    """What ``term_structure`` says of an expiry. A ``flaw`` may have volatilities as ``evidence``."""

    strikes: int
    atm_vol: float = np.nan
    swap_vol: float = np.nan
    beyond: float = np.nan
    zigzag: float = 0.0
    flaw: Flaw | None = None
    evidence: tuple[float, ...] = ()


def figures(
    strike: FloatArray, forward: FloatArray, vol: FloatArray, put: np.ndarray, T: float
) -> Figures:
    """The figures of the quotes of one expiry. ``vol`` is NaN for a listed option with no price."""
    x, smile, inside = _smile(strike, forward, vol, put)
    calls, puts = _near_the_forward(strike, forward, vol, put, T)
    if max(calls, puts) > _MOST_TEAR * min(calls, puts):
        return Figures(len(x), flaw=Flaw.TORN, evidence=(calls, puts))
    found = _figures(x, smile, inside, T)
    if found.flaw is Flaw.NOISY:  # the options that are out of the money may do alone
        alone = _figures(x[~inside], smile[~inside], inside[~inside], T)
        return found if alone.flaw else alone
    return found


def _near_the_forward(
    strike: FloatArray, forward: FloatArray, vol: FloatArray, put: np.ndarray, T: float
) -> tuple[float, float]:
    """The volatilities of calls and of puts at up to five shared strikes, or NaN with none near.

    Put-call parity makes the two equal. A wrong forward tears them apart.
    """
    near = np.abs(np.log(strike / forward)) < vol * np.sqrt(T)
    shared = np.intersect1d(strike[near & put], strike[near & ~put])
    shared = shared[np.argsort(np.abs(shared - np.median(forward)))[:5]]
    if not len(shared):
        return np.nan, np.nan
    rows = near & np.isin(strike, shared)
    return float(np.median(vol[rows & ~put])), float(np.median(vol[rows & put]))


def _figures(x: FloatArray, vol: FloatArray, inside: np.ndarray, T: float) -> Figures:
    """The two volatilities of the smile from :func:`_smile`, or the flaw that prevents them."""
    found = Figures(strikes=len(x))
    if not len(x) or not x[0] - _AT_THE_FORWARD <= 0 <= x[-1] + _AT_THE_FORWARD:
        return replace(found, flaw=Flaw.ONE_SIDED)
    # Puts end and calls begin at the forward. A strike that lies on it may be either.
    for edge in (-_AT_THE_FORWARD, _AT_THE_FORWARD):
        at = max(int(np.searchsorted(x, edge)) - 1, 0)
        if _jumps(x, vol, at):
            return replace(found, flaw=Flaw.JUMPS, evidence=tuple(vol[at : at + 2]))
    smile = PchipInterpolator(x, vol) if len(x) > 1 else lambda at: np.full_like(at, vol[0])
    atm = float(smile(np.clip(0.0, x[0], x[-1])))
    found = replace(found, atm_vol=atm, zigzag=_zigzag(vol[np.abs(x) < 2 * atm * np.sqrt(T)]))
    if len(x) < _FEWEST_STRIKES:
        return replace(found, flaw=Flaw.FEW)

    # Nodes crowd around the money, where the integrand has its kink and its weight.
    width, ends = atm * np.sqrt(T), x[[0, -1]] + vol[[0, -1]] * [-8, 8] * T**0.5
    left, right = (np.linspace(0, np.arcsinh(end / width), 400) for end in ends)
    grid = width * np.sinh(np.concatenate([left[:0:-1], right]))
    density = 2 / T * _out_of_the_money(grid, smile(grid.clip(x[0], x[-1])), T) * np.exp(-grid)
    variance = np.trapezoid(density, grid)
    swap = float(np.sqrt(variance))

    def share_outside(low: float, high: float) -> float:
        return np.trapezoid(density * ((grid < low) | (grid > high)), grid) / variance

    found = replace(found, beyond=share_outside(x[0], x[-1]))
    if share_outside(*_sound_range(x, vol, inside, T)) > _MOST_NOISE:
        return replace(found, flaw=Flaw.NOISY)
    if found.beyond > _MOST_BEYOND:
        return replace(found, flaw=Flaw.NARROW)
    if not _PROPORTION[0] < swap / atm < _PROPORTION[1]:
        return replace(found, flaw=Flaw.OUT_OF_PROPORTION, evidence=(swap, atm))
    return replace(found, swap_vol=swap)


def _jumps(x: FloatArray, vol: FloatArray, at: int) -> bool:
    """Whether the smile doubles from this strike to the next, or has a step there and not beside."""
    pair, slopes = vol[at : at + 2], np.abs(np.diff(vol) / np.diff(x))
    alone = 0 < at < len(slopes) - 1 and slopes[at] > 3 * slopes[[at - 1, at + 1]].max()
    return bool(pair.max() > (_MOST_TEAR if alone else _MOST_JUMP) * pair.min())


def _zigzag(vol: FloatArray) -> float:
    """By what share a volatility stands out from both its neighbours, on average.

    A smile has one turn of its own, so the largest does not count.
    """
    steps = np.diff(np.log(vol))
    turns = np.minimum(np.abs(steps[:-1]), np.abs(steps[1:])) * (steps[:-1] * steps[1:] < 0)
    return float(np.sort(turns)[:-1].mean()) if len(turns) > 1 else 0.0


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

    It is from out of the money wherever such an option is listed. At the forward, both kinds count.
    """
    strikes, which = np.unique(strike, return_inverse=True)
    outside = (put == (strike < forward)) | (np.abs(strike / forward - 1) < _AT_THE_FORWARD)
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
