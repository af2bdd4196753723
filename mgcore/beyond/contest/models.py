"""The models of the contest, and the one way in which all of them are fitted."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from mgcore._support.checks import FloatArray
from mgcore._support.doubts import warn
from mgcore._support.files import packaged
from mgcore._support.parallel import one_blas_thread
from mgcore.beyond import smile
from mgcore.beyond.contest import agents
from mgcore.beyond.contest.heston_bates import bates_vol
from mgcore.beyond.descent import descend
from mgcore.beyond.monte_carlo import from_nearest_strike, price_on_paths
from mgcore.paper.calibration.quotes import option_terms, usable_quotes
from mgcore.paper.model.rules import GrandCanonicalGame
from mgcore.paper.options import NoImpliedVolWarning

CONTROL = "fear on noise"
#: The volatilities of some quotes, as ``pricer(x, quotes)``; NaN where the model cannot tell.
Pricer = Callable[..., FloatArray]
#: The ``choice`` from a grid, and the continuous parameters ``x``.
Fitted = dict[str, Any]

_DEALS, _PATHS = 64, 96
_SHORT = 100  # days; so soon, few paths reach a far strike, so there are four times as many


@dataclass(frozen=True)
class Entrant:
    """``pricer(choice, seed)`` prices with one of the ``choices``; ``ranges`` bound the rest.

    A range is (low, high, step of the finite difference). ``starts`` takes the mean volatility.
    The parameters in ``state`` describe the day's level; all others are the model's shape.
    """

    pricer: Callable[[tuple, int], Pricer]
    ranges: Mapping[str, tuple[float, float, float]]
    state: tuple[str, str]
    starts: Callable[[float], list[list[float]]]
    choices: Sequence[tuple] = ((),)
    simulated: bool = True
    guide: "Entrant | None" = None  # a quick likeness, whose fit is the start
    choice_names: tuple[str, ...] = ()

    @property
    def parameters(self) -> int:
        """How many numbers the quotes decide."""
        return len(self.ranges) + len(self.choices[0])

    def __call__(self, seen: pd.DataFrame, wanted: pd.DataFrame) -> FloatArray:
        return self.vols(self.fit(seen), wanted)

    def vols(self, fitted: Fitted, quotes: pd.DataFrame, seed: int = 0) -> FloatArray:
        """The volatilities on the paths of ``seed``, with a warning if any of them is NaN."""
        quotes = quotes.assign(maturity=option_terms(quotes)["maturity"])  # in years
        vols = self.pricer(fitted["choice"], seed)(np.array(fitted["x"]), quotes)
        if (lost := np.isnan(vols)).any():
            warn(
                f"{lost.sum()} of {len(vols)} quotes get NaN, first the strike "
                f"{quotes['strike'][lost].iloc[0]:g}: it is too far out for the model to price, "
                "and no nearer strike of that maturity was given to stand in",
                NoImpliedVolWarning,
            )
        return vols

    @one_blas_thread()
    def fit(self, quotes: pd.DataFrame, shape: Fitted | None = None, seed: int = 0) -> Fitted:
        """Least squares in volatility, on the paths of ``seed``. Given a ``shape``, only the state."""
        quotes = usable_quotes(quotes)
        market, ranges = quotes["implied_vol"].to_numpy(), list(self.ranges.values())
        free = np.array([shape is None or name in self.state for name in self.ranges])
        ftol, max_nfev = (4e-3, 12) if self.simulated else (1e-5, 60)
        starts = self.starts(float(quotes["implied_vol"].mean()))
        if self.guide:
            starts = [self.guide.fit(quotes, shape and shape | {"choice": (4,)}, seed)["x"]]
        if shape:
            starts = [np.where(free, start, shape["x"]).tolist() for start in starts]
        tried: list[tuple[float, tuple, list[float]]] = []
        for choice in [tuple(shape["choice"])] if shape else self.choices:
            vols = partial(self.pricer(choice, seed), quotes=quotes)
            for start in [min(tried)[2]] if tried and not self.guide else starts:
                error, x = descend(
                    vols, market, np.array(start, float), ranges, free, ftol=ftol, max_nfev=max_nfev
                )
                tried.append((error, choice, x.tolist()))
        return {"choice": min(tried)[1], "x": min(tried)[2]}


def _formula(choice: tuple, seed: int) -> Pricer:
    def vols(x: FloatArray, quotes: pd.DataFrame) -> FloatArray:
        strikes, expiries = quotes["strike"].to_numpy(), quotes["maturity"].to_numpy()
        return from_nearest_strike(bates_vol(quotes, *x), strikes, expiries)

    return vols


class Simulation:
    """A :data:`Pricer` that works on paths.

    ``prepare(days, paths)`` draws the random numbers, once. It returns a function of the
    parameters and a set of days, which gives the prices on those days.
    """

    def __init__(self, prepare: Callable[[int, int], Callable[..., dict[int, FloatArray]]]) -> None:
        self.prepare = cache(prepare)

    def __call__(self, x: FloatArray, quotes: pd.DataFrame) -> FloatArray:
        days = np.rint(365 * quotes["maturity"].to_numpy()).clip(1)
        if days.max() > 3650:
            raise ValueError("the simulated models reach maturities of up to ten years")
        found, quotes = np.empty(len(days)), quotes.assign(maturity=days / 365)
        years = 730 * math.ceil(days.max() / 730)
        for rows, longest, paths in (
            (days <= _SHORT, _SHORT, 4 * _PATHS),
            (days > _SHORT, years, _PATHS),
        ):
            if rows.any():
                final_prices = partial(self.prepare(longest, paths), x)
                found[rows] = price_on_paths(quotes[rows], final_prices, longest)["model_vol"]
        return found


def _game(ns: int, epsilon: float, seed: int) -> GrandCanonicalGame:
    return GrandCanonicalGame(Ns=16 * ns, Np=16, P=16, epsilon=epsilon, gamma=math.inf, seed=seed)


def _moves(choice: tuple, seed: int, days: int, paths: int) -> np.ndarray:
    """Normal noise for no choice, Student's for its degrees of freedom, or a game's bids."""
    rng, shape = np.random.default_rng([5, seed, days]), (_DEALS, paths, days)
    if len(choice) == 2:
        return smile.game_moves(
            _game(choice[0], choice[1], seed), days=days, samples=_DEALS, paths=paths
        )
    noise = rng.standard_normal(shape, np.float32)
    if choice:
        noise *= np.sqrt((choice[0] / 2 - 1) / rng.standard_gamma(choice[0] / 2, shape, np.float32))
    return noise


def _moving_depth(choice: tuple, seed: int) -> Pricer:
    def prepare(days: int, paths: int) -> Callable[..., dict]:
        tree = smile.Tree(_moves(choice, seed, days, paths), seed=seed)
        return lambda x, wanted: tree._final_prices(  # noqa: SLF001
            smile.Depth(vol=math.exp(x[0]), leverage=x[1], memory=math.exp(x[2]), trend=x[3]),
            wanted,
        )

    return Simulation(prepare)


def _fear(x: FloatArray) -> agents.Fear:
    return agents.Fear(math.exp(x[0]), *x[1:])


def _fear_on_noise(choice: tuple, seed: int) -> Pricer:
    def prepare(days: int, paths: int) -> Callable[..., dict]:
        steps = smile.with_random_signs(_moves(choice, seed, days, paths), seed)
        return lambda x, wanted: agents.final_prices_on_noise(steps, _fear(x), wanted)

    return Simulation(prepare)


def _agents(choice: tuple, seed: int) -> Pricer:
    market = agents.Market(_game(choice[0], 0.01, seed), _DEALS)

    def prepare(days: int, paths: int) -> Callable[..., dict]:
        rng = np.random.default_rng([6, seed, days])
        news = rng.integers(32, size=(_DEALS, paths, days), dtype=np.int8)
        return lambda x, wanted: market.final_prices(_fear(x), news, wanted)

    return Simulation(prepare)


_HESTON, _JUMPS, _DEPTH, _FEAR = packaged("beyond/contest/ranges.toml").values()
_TAILS = [(4,), (3,), (2.5,), (6,), (12,)]


def _on_depth(choices: Sequence[tuple], *names: str) -> Entrant:
    def starts(vol: float) -> list[list[float]]:
        return [
            [math.log(0.85 * vol), k / vol, math.log(days), -0.1 * vol]
            for k, days in ((1, 50), (2, 15))
        ]

    return Entrant(_moving_depth, _DEPTH, ("log vol", "trend"), starts, choices, choice_names=names)


def _on_fear(pricer: Callable[..., Pricer], share: float, **more: Any) -> Entrant:
    def starts(vol: float) -> list[list[float]]:
        return [[math.log(0.45 * vol), 0.6, 0.4, 1, 1.5]]

    ranges = {name: (low, high, share * step) for name, (low, high, step) in _FEAR.items()}
    return Entrant(pricer, ranges, ("log vol", "fear today"), starts, **more)


def _on_formula(ranges: Mapping, *jumps: list[float]) -> Entrant:
    def starts(vol: float) -> list[list[float]]:
        return [
            [vol**2, 3, vol**2, 1, -0.5, *jumps[0]],
            [vol**2, 10, vol**2, 10 * vol, -0.7, *jumps[1]],
        ]

    return Entrant(_formula, ranges, ("v0", "theta"), starts, simulated=False)


ENTRANTS = {
    "heston": _on_formula(_HESTON, [], []),
    "bates": _on_formula(_HESTON | _JUMPS, [0.2, -0.15, 0.15], [1, -0.03, 0.05]),
    "normal": _on_depth([()]),
    "student-t": _on_depth(_TAILS, "degrees of freedom"),
    "game": _on_depth(list(product((20, 28, 40, 10, 4), (0.03, 0.01, 0.1))), "ns", "epsilon"),
    CONTROL: _on_fear(_fear_on_noise, 0.15, choices=_TAILS, choice_names=("degrees of freedom",)),
    "agents": _on_fear(
        _agents,
        1,
        choices=[(2,), (8,), (24,)],
        choice_names=("ns",),
        guide=_on_fear(_fear_on_noise, 0.15, choices=[(4,)]),
    ),
}
