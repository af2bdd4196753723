"""Explorables of the smile that agents make."""

import math
from functools import cache

import numpy as np
import pandas as pd

import mgcore as mg
from mgcore.widgets.drawing import Panel
from mgcore.widgets.explorable import Choice, Explorable, Frame, Scene, Slider, steps_of

_SPECULATORS, _COST = "speculators per state", "cost ε"
_MATURITIES = {14: 1, 45: 0, 180: 2}  # days, and the colour of their smile


def smile_from_agents(
    *, P: int = 16, vol: float = 0.3, leverage: float = 0.0, seed: int = 0
) -> Explorable:
    """Speculators and their cost bend the smile of the grand canonical game.

    Parameters
    ----------
    P
        The number of states, which is also the number of producers.
    vol
        The volatility per year at the usual depth, as a fraction.
    leverage
        How strongly a fall makes the market thinner: k in (8.2). With 0 the depth is fixed.
    seed
        Fixes the deals and the paths.

    Returns
    -------
    Explorable
        The explorable, which a notebook displays.
    """

    def build(P: int, vol: float, leverage: float, seed: int) -> Scene:
        depth = mg.smile.Depth(vol=vol, leverage=leverage, memory=50)
        bids = Panel(
            "The bids of one deal", "day", "bid / standard deviation", (0, 1000), (-30, 30)
        )
        smiles = Panel(
            "The smiles, from all deals",
            "log(strike / spot)",
            "implied volatility (%)",
            (-0.21, 0.21),
            (50 * vol, 200 * vol),
        )
        smiles.background.append(smiles.rule(y=100 * vol, key="Black-Scholes"))
        strikes = np.exp(np.linspace(-0.2, 0.2, 17))
        grid = [(1.0, K, days / 365, 0.0, days) for days in _MATURITIES for K in strikes]
        quotes = pd.DataFrame(grid, columns=["spot", "strike", "maturity", "rate", "days"])

        @cache
        def draw(ns: int, epsilon: float) -> Frame:
            game = mg.GrandCanonicalGame(
                Ns=ns * P, Np=P, P=P, epsilon=epsilon, gamma=math.inf, seed=seed
            )
            moves = mg.smile.game_moves(game, days=200, samples=48, paths=256)
            priced = quotes.join(mg.smile.Tree(moves, seed=seed).price(quotes, depth))
            lines = []
            for days, colour in _MATURITIES.items():
                part = priced[priced.days == days]
                percent = 100 * part.model_vol.mask(part.thin)
                lines.append(smiles.line(np.log(strikes), percent, colour, key=f"{days} days"))

            kurtosis = (moves**4).mean(axis=(1, 2)) - 3
            typical = moves[np.abs(kurtosis - kurtosis.mean()).argmin()].ravel()
            stretches = typical[: len(typical) // 1000 * 1000].reshape(-1, 1000)
            wildest = stretches[np.abs(stretches).max(axis=1).argmax()]
            key = "the wildest stretch of an average deal"
            return Frame(
                f"All deals together have an excess kurtosis of {kurtosis.mean():.1f}. "
                f"Deals with fat tails (a kurtosis above 1): {(kurtosis > 1).sum()} of {len(moves)}.",
                [[bids.line(np.arange(1000), wildest, 3, key=key)], lines],
            )

        sliders = [Slider(_SPECULATORS, (4, 10, 20, 28, 40, 64)), Slider(_COST, (0.01, 0.1, 0.3))]
        return Scene(sliders, [bids, smiles], draw, steps_of("smile_from_agents"))

    return Explorable(build, P=P, vol=vol, leverage=leverage, seed=seed)


def contest() -> Explorable:
    """Pick a surface, a model and a test of chapter 8's contest.

    Returns
    -------
    Explorable
        The explorable, which a notebook displays.
    """

    def build() -> Scene:
        results = mg.trial.contest()
        scores = mg.trial.standings(results)
        names = ("surface", "model", "test")
        choices = [Choice(name, results[name].unique().tolist()) for name in names]

        # In standard deviations, the smiles of all maturities are about equally wide.
        moneyness = np.log(results.strike / results.spot)
        nearest = moneyness.abs().groupby([results.surface, results.days]).transform("idxmin")
        at_the_money = results.implied_vol[nearest].to_numpy()
        results["x"] = moneyness / (at_the_money * np.sqrt(results.maturity))
        results["market"], results["fitted"] = 100 * results.implied_vol, 100 * results.model_vol
        parts = dict(list(results.sort_values("x").groupby(["test", "surface", "model"])))
        # All models share their axes, so that they can be compared by eye.
        axes = {key: _contest_panels(part) for key, part in results.groupby(["test", "surface"])}

        def draw(surface: str, model: str, test: str) -> Frame:
            quotes, (smiles, misses) = parts[test, surface, model], axes[test, surface]
            readout = (
                f"With {quotes.parameters.iloc[0]} parameters, “{model}” misses by "
                f"{scores.miss[test, surface, model]:.2f} volatility points."
            )
            lines = _miss_marks(parts[test, surface, "heston"], misses, "heston")
            if model != "heston":
                readout += f" Heston misses by {scores.miss[test, surface, 'heston']:.2f}."
                lines += _miss_marks(quotes, misses, model)
            return Frame(readout, [_smile_marks(quotes, smiles), lines], [smiles, misses])

        return Scene(choices, next(iter(axes.values())), draw, steps_of("contest"))

    return Explorable(build)


def _misses(results: pd.DataFrame) -> pd.Series:
    """The root-mean-square miss of each model at each maturity, in volatility points."""
    squares = (results.fitted - results.market) ** 2
    return squares.groupby([results.model, results.days]).mean() ** 0.5


def _contest_panels(results: pd.DataFrame) -> tuple[Panel, Panel]:
    """Axes for the smiles and for the misses, wide enough for all of ``results``."""
    vols = results[["market", "fitted"]].to_numpy()
    smiles = Panel(
        "Market (circles) and model (lines)",
        "log(strike / spot), in standard deviations",
        "implied volatility (%)",
        (results.x.min() - 0.2, results.x.max() + 0.2),
        (0.85 * vols.min(), 1.05 * vols.max()),
    )
    misses = Panel(
        "The miss at each maturity",
        "days to maturity",
        "volatility points",
        (results.days.min() / 1.5, results.days.max() * 1.5),
        (0, 1.1 * _misses(results).max()),
        log="x",
    )
    return smiles, misses


def _smile_marks(quotes: pd.DataFrame, panel: Panel) -> list[str]:
    """The smiles of the shortest maturity, of one in between, and of the longest."""
    maturities = np.unique(quotes.days)
    shown = maturities[[0, len(maturities) // 3, -1]]
    marks = []
    for days, colour in zip(shown, _MATURITIES.values(), strict=True):
        part, key = quotes[quotes.days == days], f"{days:.0f} days"
        marks.append(panel.dots(part.x, part.market, colour, size=6, hollow=True, key=key))
        marks.append(panel.line(part.x, part.fitted, colour, key=key))
    return marks


def _miss_marks(quotes: pd.DataFrame, panel: Panel, model: str) -> list[str]:
    """One model's miss against the maturity. Heston, the yardstick, is grey and dashed."""
    miss, yardstick = _misses(quotes)[model], model == "heston"
    colour = -1 if yardstick else 3
    return [
        panel.line(miss.index, miss, colour, dashed=yardstick, key=model),
        panel.dots(miss.index, miss, colour, size=6, key=model),
    ]
