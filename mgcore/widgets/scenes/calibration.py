"""Explorables of the calibration."""

import math

import numpy as np
import pandas as pd

import mgcore as mg
from mgcore._support.checks import FloatArray, one_of
from mgcore.paper.calibration.inversion import VolatilityMap
from mgcore.paper.calibration.steps import MODES, PAPER_FLOOR
from mgcore.paper.price import VARIANCES
from mgcore.widgets.drawing import Panel
from mgcore.widgets.explorable import Choice, Explorable, Frame, Scene, Slider, steps_of

_LARGEST_ALPHA = 3  # further right the volatility is many hundred percent


def _variance_choice(variance: str) -> Choice:
    return Choice("variance", VARIANCES, VARIANCES.index(one_of("variance", variance, VARIANCES)))


def _vol_panel(title: str, ylim: tuple[float, float], calmest: float) -> Panel:
    """Axes for volatility against alpha, with the crowded side shaded."""
    xlim = (0.04, 1.1 * _LARGEST_ALPHA)
    panel = Panel(title, "α = P/N", "volatility (%)", xlim, ylim, log="xy")
    panel.background += [
        panel.shade(x=(xlim[0], calmest), label="crowded side"),
        panel.text(1.1 * calmest, 0.75 * ylim[1], "sparse side", anchor="start"),
        panel.rule(x=calmest, key="calmest point"),
    ]
    return panel


def _line(pinned: VolatilityMap) -> tuple[FloatArray, FloatArray]:
    """The alphas to draw, and the volatility at each in percent."""
    alphas = pinned.alphas[pinned.alphas <= _LARGEST_ALPHA]
    return alphas, 100 * pinned.vol(alphas)


def _solutions(pinned: VolatilityMap, vol: float) -> tuple[FloatArray, str]:
    """The alphas with this volatility on either side of the calmest point, and in words."""
    found = np.concatenate([pinned.crossing(np.array([vol]), side) for side in (1, -1)])
    sides = zip(found, ("sparse", "crowded"), strict=True)
    words = [f"α = {alpha:.2f} on the {side} side" for alpha, side in sides if not np.isnan(alpha)]
    return found, " or ".join(words) or "no α on the curve"


def floor_to_alpha(
    *, P: int = 64, gamma: float = 1.0, seed: int = 0, variance: str = "paper"
) -> Explorable:
    """The two steps of the calibration: the floor sets w, and the market's volatility sets alpha.

    Parameters
    ----------
    P, gamma, seed
        The minority game's number of states, its learning rate and the seed of its deals.
    variance
        ``"paper"``, ``"full"`` or ``"game"``: the variance that is shown first.

    Returns
    -------
    Explorable
        The explorable, which a notebook displays.
    """
    floors = (0.05, 0.06, 0.07, 0.08, 0.09, 0.1, PAPER_FLOOR, 0.12, 0.14, 0.16, 0.2)
    vols = (0.08, 0.09, 0.1, 0.12, 0.15, 0.18, 0.22, 0.26, 0.307, 0.4, 0.5)
    controls = [
        Slider("floor", floors, floors.index(PAPER_FLOOR), ".2%"),
        Slider("market volatility", vols, vols.index(0.307), ".1%"),
        _variance_choice(variance),
    ]

    def build(P: int, gamma: float, seed: int) -> Scene:
        curve = mg.minority_curve(P=P, gamma=gamma, seed=seed)
        pinned_to = {
            (floor, name): VolatilityMap.of(curve, floor, name)
            for floor in floors
            for name in VARIANCES
        }
        calmest = pinned_to[PAPER_FLOOR, variance].calmest
        panel = _vol_panel("From the floor and the market to α", (3, 300), calmest)

        def draw(floor: float, vol: float, variance: str) -> Frame:
            pinned = pinned_to[floor, variance]
            found, words = _solutions(pinned, vol)
            marks = [
                panel.line(*_line(pinned), key="the game"),
                panel.rule(y=100 * floor, colour=2, key="floor"),
                panel.dots([calmest], [100 * floor], 2, size=9, key="pinned here"),
                panel.rule(y=100 * vol, colour=1, key="market"),
                panel.dots(found, [100 * vol] * 2, 1, size=12, hollow=True, key="solution"),
            ]
            return Frame(
                f"With the “{variance}” variance the floor gives w = {pinned.w:.3f}. "
                f"The market then gives {words}.",
                [marks],
            )

        return Scene(controls, [panel], draw, steps_of("floor_to_alpha"))

    return Explorable(build, P=P, gamma=gamma, seed=seed)


def placebo(
    *,
    P: int = 64,
    gamma: float = 1.0,
    floor: float = PAPER_FLOOR,
    seed: int = 0,
    variance: str = "paper",
) -> Explorable:
    """Quotes from a game whose alpha is known, and the alpha that the calibration reads in them.

    Parameters
    ----------
    P, gamma, seed
        The minority game's number of states, its learning rate and the seed of its deals.
    floor
        The lowest volatility on record, as a fraction.
    variance
        ``"paper"``, ``"full"`` or ``"game"``: the variance that is shown first.

    Returns
    -------
    Explorable
        The explorable, which a notebook displays.
    """
    controls = [
        Slider("true α", (0.05, 0.1, 0.2, 0.3, 0.5, 1, 2), 1),
        Slider("its volatility", (0.12, 0.15, 0.2, 0.25, 0.3, 0.4), 3, ".0%"),
        _variance_choice(variance),
    ]

    def build(P: int, gamma: float, floor: float, seed: int) -> Scene:
        curve = mg.minority_curve(P=P, gamma=gamma, seed=seed)
        pinned_under = {name: VolatilityMap.of(curve, floor, name) for name in VARIANCES}
        panel = _vol_panel("Two games, one volatility", (0.8, 800), pinned_under[variance].calmest)

        def draw(alpha: float, vol: float, variance: str) -> Frame:
            pinned = pinned_under[variance]
            alphas, vols = _line(pinned)
            scale = vol / pinned.vol(np.array([alpha]))[0]
            found, words = _solutions(pinned, vol)
            marks = [
                panel.line(alphas, scale * vols, 2, key="at the true depth"),
                panel.line(alphas, vols, 0, key="at the depth that the floor gives"),
                panel.rule(y=100 * vol, colour=1, key="the quotes"),
                panel.dots([alpha], [100 * vol], 2, size=11, key="truth"),
                panel.dots(found, [100 * vol] * 2, 0, size=15, hollow=True, key="calibration"),
            ]
            return Frame(
                f"The truth is α = {alpha:g} with w = {pinned.w / scale:.3f}. "
                f"With the “{variance}” variance the calibration reports {words}.",
                [marks],
            )

        return Scene(controls, [panel], draw, steps_of("placebo"))

    return Explorable(build, P=P, gamma=gamma, floor=floor, seed=seed)


def surface(
    quotes: pd.DataFrame,
    *,
    P: int = 64,
    floor: float = PAPER_FLOOR,
    seed: int = 0,
    variance: str = "paper",
) -> Explorable:
    """A table of quotes, maturity by maturity, under each of the three ways to share alpha.

    Parameters
    ----------
    quotes
        A table of options, as for :func:`mgcore.calibrate`.
    P, seed
        The minority game's number of states, and the seed of its deals.
    floor
        The lowest volatility on record, as a fraction.
    variance
        ``"paper"``, ``"full"`` or ``"game"``: the variance of the fits.

    Returns
    -------
    Explorable
        The explorable, which a notebook displays.
    """

    def build(P: int, floor: float, seed: int) -> Scene:
        curve = mg.minority_curve(P=P, seed=seed)
        fits = {
            per: mg.calibrate(quotes=quotes, curve=curve, floor=floor, per=per, variance=variance)
            for per in MODES
        }
        known = fits["quote"].table.dropna(subset="implied_vol")
        moneyness = known.strike / known.spot
        xlabel, xlim = "strike / spot", (moneyness.min() - 0.02, moneyness.max() + 0.02)
        top_vol = 110 * known.implied_vol.max()
        top_alpha = 1.1 * np.nanmax([1, *(fit.table.alpha.max() for fit in fits.values())])
        smile = Panel("The smile", xlabel, "implied volatility (%)", xlim, (0, top_vol))
        alphas = Panel("The α behind it", xlabel, "α", xlim, (0, top_alpha))
        alphas.background.append(alphas.rule(y=fits["quote"].critical_alpha, key="calmest point"))

        def draw(days: float, per: str) -> Frame:
            table = fits[per].table.dropna(subset="implied_vol")
            part = table[365 * table.maturity == days].sort_values("strike")
            x, market, model = part.strike / part.spot, 100 * part.implied_vol, 100 * part.model_vol
            miss = math.sqrt(((model - market) ** 2).mean())
            first = [
                smile.line(x, model, key="game"),
                smile.dots(x, market, 1, size=8, hollow=True, key="market"),
            ]
            second = [alphas.dots(x, part.alpha, size=7, key="fitted α")]
            if part.alpha_other.notna().any():
                second.append(alphas.dots(x, part.alpha_other, 2, size=7, key="second solution"))
            readout = (
                f"With the “{variance}” variance the game misses the quotes at these "
                f"{part.strike.nunique()} strikes by {miss:.2f} volatility points (root mean square)."
            )
            if math.isnan(miss):
                readout = f"With the “{variance}” variance no game has these volatilities."
            return Frame(readout, [first, second])

        every_day = np.unique(365 * known.maturity).tolist()
        days = every_day[:: 1 + len(every_day) // 50]
        controls = [Slider("days to expiry", days, 0, ".0f"), Choice("one α per", MODES, 1)]
        return Scene(controls, [smile, alphas], draw, steps_of("surface", last=days[-1]))

    return Explorable(build, P=P, floor=floor, seed=seed)
