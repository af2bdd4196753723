"""Explorables of the price: that of the game itself, and the paper's process."""

import math
from functools import cache, partial

import numpy as np
import pandas as pd

import mgcore as mg
from mgcore._support.checks import FloatArray, as_float, one_of
from mgcore.paper.calibration.inversion import VolatilityMap
from mgcore.paper.calibration.steps import PAPER_FLOOR
from mgcore.paper.price import VARIANCES
from mgcore.widgets.drawing import Panel
from mgcore.widgets.explorable import Choice, Explorable, Frame, Scene, Slider, steps_of
from mgcore.widgets.scenes import ALPHAS, COLOURS

_MEASURED = 3  # the colour of the drawn price, and of all that is measured from it
_YEARS = 3
_GAMMAS = (0.05, 0.1, 0.3, 1.0, math.inf)
_CROWDS = (0.005, 0.01, 0.02, 0.03)  # large enough for the slowest learners to stampede


def alpha_to_price(
    *, P: int = 64, gamma: float = 1.0, w: float = 0.2, seed: int = 0, variance: str = "paper"
) -> Explorable:
    """The price (2.1) at each alpha, its variance beside the three formulas, and a call on it.

    Parameters
    ----------
    P, gamma, seed
        The game; see :class:`mgcore.MinorityGame`. A year is ``P`` rounds. The slider for the
        learning rate starts at ``gamma``, and the floor is that of this game.
    w
        Depth per agent in the paper's formula (2.2), which sets the floor. The other two variances
        get the depths that give the same floor, and the price is drawn with that of ``"game"``.
    variance
        The formula whose call is shown at first, beside the call on the drawn price:
        ``"paper"``, ``"full"`` or ``"game"``.

    Returns
    -------
    Explorable
        The explorable, which a notebook displays.
    """
    one_of("variance", variance, VARIANCES)
    return Explorable(partial(_alpha_to_price, gamma=gamma, variance=variance), P=P, w=w, seed=seed)


def _alpha_to_price(P: int, w: float, seed: int, gamma: float, variance: str) -> Scene:
    curve = mg.minority_curve(P=P, gamma=gamma, seed=seed, alphas=ALPHAS, samples=24)
    maps = {name: VolatilityMap.of(curve, PAPER_FLOOR, name) for name in VARIANCES}
    scale = maps["paper"].w / as_float("w", w, above=0)  # every volatility goes as 1/w
    floor, calmest, depth = scale * PAPER_FLOOR, maps["game"].calmest, maps["game"].w / scale
    alphas = [*(P / round(P / alpha) for alpha in _CROWDS), *curve.table.alpha]

    @cache
    def played(alpha: float, rate: float) -> FloatArray:
        game = mg.MinorityGame(N=round(P / alpha), P=P, gamma=rate, seed=seed)
        # A mean bid relaxes in a time of about alpha / gamma, so a large crowd settles soon.
        burn_in = math.ceil(game.default_burn_in * min(1, 20 * alpha))
        return game.play(rounds=_YEARS * P, burn_in=burn_in).log_price(w=depth)

    @cache
    def variance_curve(name: str, rate: float) -> pd.Series:
        return scale**2 * _variance_curve(maps[name], rate)

    def variance_panel(rate: float) -> Panel:
        title, span = "Variance per year, from round to round", (0.02 * floor**2, 150 * floor**2)
        panel = Panel(title, "α = P/N", "variance ν", (0.004, 2.5), span, "xy")
        panel.background += [
            panel.rule(y=floor**2, label="floor", at=1),
            panel.rule(y=1 / (math.pi * depth**2), label="ceiling"),
            panel.rule(x=calmest, label="calmest", at=1),
        ]
        for name, colour in COLOURS.items():
            nu = variance_curve(name, rate)
            crowded, sparse = nu.loc[:calmest], nu.loc[calmest:]
            panel.background += [
                panel.line(sparse.index, sparse, colour, key=name),
                panel.line(crowded.index, crowded, colour, dashed=True),
            ]
        panel.background.append(
            panel.line([calmest], [floor**2], -1, dashed=True, key="approximate")
        )
        return panel

    # The frames share their scales, so that the eye can compare them. Only a price that goes
    # further than those of the first learning rate widens them.
    reach = max(np.abs(played(a, gamma)).max() for a in alphas if a <= calmest)
    largest = max(np.abs(np.diff(played(a, gamma))).max() for a in alphas if a <= 1)

    def draw(alpha: float, rate: float, name: str) -> Frame:
        log_price, nu = played(alpha, rate), variance_curve(name, rate)
        moves, times = np.diff(log_price), np.linspace(0, _YEARS, len(log_price))
        measured = P * np.mean(moves**2)
        predicted = math.exp(np.interp(math.log(alpha), np.log(nu.index), np.log(nu)))
        low, high = 1.05 * min(-reach, log_price.min()), 1.05 * max(reach, log_price.max())
        prices = Panel(
            "The price (2.1)", "years", "price", (0, _YEARS), tuple(100 * np.exp([low, high]))
        )
        top = 105 * max(largest, np.abs(moves).max())
        rounds = Panel("Its move in each round", "years", "percent", (0, _YEARS), (-top, top))
        calls, call_marks, costs = _calls(floor**2, measured, predicted, name)
        variances = variance_panels[rate]
        dot = variances.dots([alpha], [measured], _MEASURED, size=10, key="measured from the price")
        ring = variances.dots([alpha], [predicted], COLOURS[name], size=15, hollow=True, key=name)
        return Frame(
            f"With {round(P / alpha):,} traders the drawn price has a volatility of "
            f"{measured**0.5:.1%}, and the call at strike 100 costs {costs[0]:.2f}. "
            f"The formula “{name}” gives {predicted**0.5:.1%} and {costs[1]:.2f}.",
            [
                [ring, dot],
                [prices.line(times, 100 * np.exp(log_price), _MEASURED)],
                [rounds.line(times[1:], 100 * moves, _MEASURED)],
                call_marks,
            ],
            [variances, prices, rounds, calls],
        )

    rates = sorted({*_GAMMAS, gamma})
    variance_panels = {rate: variance_panel(rate) for rate in rates}
    controls = [
        Slider("α = P/N", alphas, spec=".2g"),
        Slider("learning rate Γ", rates, rates.index(gamma)),
        Choice("variance", VARIANCES, VARIANCES.index(variance)),
    ]
    steps = steps_of("alpha_to_price", calmest=min(alphas, key=lambda a: abs(a - calmest)))
    return Scene(controls, draw(calmest, gamma, variance).panels or [], draw, steps)


def _variance_curve(pinned: VolatilityMap, gamma: float) -> pd.Series:
    """Nu by alpha: the crowd's formula, and from the calmest point on the measured curve."""
    # Closer to the transition, a finite game leaves the formula of the infinite one.
    crowds = np.geomspace(_CROWDS[0], min(0.28, 0.9 * pinned.calmest), 40)
    N = pinned.curve.table["P"].iloc[0] / crowds
    sigma2 = N * [mg.theory.minority(alpha=a, gamma=gamma).sigma2_per_agent for a in crowds]
    by_formula = mg.nu(alpha=crowds, sigma2=sigma2, N=N, w=pinned.w, variance=pinned.variance)
    sparse = pinned.alphas[pinned.critical :]
    return pd.Series([*by_formula, *pinned.vol(sparse) ** 2], [*crowds, *sparse])


def _calls(
    floor: float, measured: float, predicted: float, name: str
) -> tuple[Panel, list[str], list[float]]:
    """A panel of calls at three variances, its marks, and the last two calls at strike 100."""
    strikes = np.linspace(90, 130, 41)
    at_floor, on_price, by_formula = (
        mg.call_price(spot=100, strike=strikes, maturity=1, rate=0.03, vol=math.sqrt(variance))
        for variance in (floor, measured, predicted)
    )
    top = max(20, 1.05 * on_price[0], 1.05 * by_formula[0], 1.05 * at_floor[0])
    panel = Panel(
        "A one-year call (spot 100, rate 3%)", "strike", "call price", (88, 132), (0, top)
    )
    marks = [
        panel.line(strikes, at_floor, -1, dashed=True, key="at the floor"),
        panel.line(strikes, by_formula, COLOURS[name], key=f"by “{name}”"),
        panel.dots(strikes[::5], on_price[::5], _MEASURED, size=10, key="on the drawn price"),
    ]
    return panel, marks, [float(np.interp(100, strikes, c)) for c in (on_price, by_formula)]


def returns(*, P: int = 24, w: float = 0.8, seed: int = 0) -> Explorable:
    """Paths of the paper's price process, and its returns beside the normal laws of two variances.

    Parameters
    ----------
    P, seed
        The game; see :class:`mgcore.MinorityGame`. A year is ``P`` rounds.
    w
        Depth of the market per agent.

    Returns
    -------
    Explorable
        The explorable, which a notebook displays.
    """

    def build(P: int, w: float, seed: int) -> Scene:
        @cache
        def simulated(alpha: float) -> tuple[mg.PriceProcess, mg.Paths, Panel, Panel]:
            process = mg.PriceProcess(mg.MinorityGame(N=round(P / alpha), P=P, seed=seed), w=w)
            paths = process.paths(maturity=0.5, steps=24, paths=3000, spot=100, seed=seed)
            log_prices = np.log(paths.prices / 100)
            reach = 105 * max(np.abs(log_prices[:20]).max(), math.sqrt(process.nu_full))
            fan = Panel("Twenty paths", "months", "log return (%)", (0, 6), (-reach, reach))
            months = 12 * paths.times
            spread = 100 * np.sqrt(process.nu_full * paths.times)
            fan.background += [
                fan.band(months, -spread, spread, 2, key="one standard deviation, “full”"),
                *(fan.line(months, 100 * path, -1, opacity=0.5) for path in log_prices[:20]),
            ]
            # One pair of axes holds the widest histogram and the highest peak of this game.
            widest = 101 * np.abs(log_prices - log_prices.mean(axis=0)).max()
            peak = _normal(np.zeros(1), 100**2 * process.nu_paper / 12)[0]
            law = Panel(
                "Returns at the horizon, less their mean",
                "log return (%)",
                "density",
                (-widest, widest),
                (0, 1.05 * peak),
                yticks={},
            )
            return process, paths, fan, law

        def draw(alpha: float, months: int) -> Frame:
            process, paths, fan, law = simulated(alpha)
            moves = 100 * np.log(paths.prices[:, 4 * months] / 100)
            full, paper = (100**2 * nu * months / 12 for nu in (process.nu_full, process.nu_paper))
            x = np.linspace(*law.xlim, 161)
            return Frame(
                f"The returns have a standard deviation of {moves.std():.1f}%. The full sum "
                f"predicts {full**0.5:.1f}%, and the paper’s formula {paper**0.5:.1f}%.",
                [
                    [fan.rule(x=months, colour=0, key="the horizon")],
                    [
                        law.histogram(moves - moves.mean(), -1, bins=61, key="3,000 paths"),
                        law.line(x, _normal(x, full), COLOURS["full"], key="normal, “full”"),
                        law.line(x, _normal(x, paper), COLOURS["paper"], key="normal, “paper”"),
                    ],
                ],
                [fan, law],
            )

        horizon = "horizon (months)"
        controls = [
            Slider("α = P/N", (0.25, 0.5, 0.75, 1, 1.5, 2), 3),
            Slider(horizon, range(1, 7)),
        ]
        return Scene(controls, simulated(1)[2:], draw, steps_of("returns"))

    return Explorable(build, P=P, w=w, seed=seed)


def _normal(x: FloatArray, variance: float) -> FloatArray:
    return np.exp(-x * x / (2 * variance)) / math.sqrt(2 * math.pi * variance)
