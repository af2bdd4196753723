"""Explorables of the change of measure and of the hedge."""

import math
from functools import cache
from typing import Any

import numpy as np

import mgcore as mg
from mgcore._support.checks import FloatArray
from mgcore.widgets.drawing import Panel
from mgcore.widgets.explorable import Choice, Explorable, Frame, Scene, Slider, steps_of

_RATE = 0.03


def change_of_measure(*, N: int = 16, P: int = 32, vol: float = 0.25, seed: int = 0) -> Explorable:
    """The weights of real-world paths as P turns into Q.

    Parameters
    ----------
    N, P, seed
        The game; see :class:`mgcore.MinorityGame`. A year is ``P`` rounds.
    vol
        Volatility of the price per year, as a fraction: 0.25 for 25%.

    Returns
    -------
    Explorable
        The explorable, which a notebook displays.
    """

    def build(N: int, P: int, vol: float, seed: int) -> Scene:
        process = mg.PriceProcess.with_volatility(mg.MinorityGame(N=N, P=P, seed=seed), vol=vol)

        @cache
        def simulated(years: int) -> tuple[mg.Paths, FloatArray]:
            paths = mg.measure.risk_neutral_paths(
                process,
                maturity=years,
                steps=12 * years,
                paths=6000,
                rate=_RATE,
                method="reweight",
                seed=seed,
            )
            side = np.sign(paths.drift + paths.variance / 2 - _RATE)
            discounted = paths.prices * np.exp(-_RATE * paths.times)
            gains = 100 * side * np.diff(discounted) / discounted[:, :-1]  # she stakes 100
            return paths, np.cumsum(np.pad(gains, ((0, 0), (1, 0))), axis=1)

        def draw(share: float, years: int) -> Frame:
            paths, gains = simulated(years)
            weights = paths.weights**share / np.mean(paths.weights**share)
            ends, shown = gains[:, -1], gains[:40]
            mean = float(np.mean(weights * ends))
            error = np.std(weights * (ends - mean)) / math.sqrt(len(weights))

            reach = (1.05 * shown.min() - vol, 1.05 * shown.max() + vol)
            fan = Panel(
                "An informed trader who stakes 100", "years", "gain so far", (0, years), reach
            )
            fan.legend = {0: "40 paths; a faint one weighs little"}
            lines = [
                fan.line(paths.times, path, opacity=min(0.45 * weight, 1))
                for path, weight in zip(shown, weights, strict=False)
            ]

            span = (ends.min() - vol, ends.max() + vol)
            peak = max(
                np.histogram(ends, 40, span, weights=mass, density=True)[0].max()
                for mass in (None, weights, paths.weights)
            )
            law = Panel(
                "Her final gain on 6,000 paths", "gain", "density", span, (0, 1.2 * peak), yticks={}
            )
            histograms = [law.histogram(ends, -1, key="under P")]
            if share > 0:
                name = "under Q" if share == 1 else f"{share:.0%} of the way to Q"
                histograms.append(law.histogram(ends, weights=weights, key=name))
            gain = f"{mean:z.1f} ± {error:.1f}".replace("-", "−")
            return Frame(
                f"Her mean gain is {gain}. The 6,000 paths are worth "
                f"{len(weights) / np.mean(weights**2):,.0f} equally weighted ones.",
                [
                    [*lines, fan.rule(y=0, key="no gain")],
                    [
                        *histograms,
                        law.rule(x=0, key="no gain"),
                        law.rule(x=mean, colour=1, key="weighted mean"),
                    ],
                ],
                [fan, law],
            )

        towards, horizon = "from P to Q", "horizon (years)"
        controls = [
            Slider(towards, (0, 0.2, 0.4, 0.6, 0.8, 1), spec=".0%"),
            Slider(horizon, (1, 2, 4, 8), 1),
        ]
        return Scene(controls, draw(0, 2).panels or [], draw, steps_of("change_of_measure"))

    return Explorable(build, N=N, P=P, vol=vol, seed=seed)


def hedge(*, N: int = 32, P: int = 32, vol: float = 0.25, seed: int = 0) -> Explorable:
    """The delta hedge of a one-year call, as it is rebalanced more and more often.

    Parameters
    ----------
    N, P, seed
        The game; see :class:`mgcore.MinorityGame`. A year is ``P`` rounds.
    vol
        Volatility of the price per year, as a fraction: 0.25 for 25%.

    Returns
    -------
    Explorable
        The explorable, which a notebook displays.
    """

    def build(N: int, P: int, vol: float, seed: int) -> Scene:
        process = mg.PriceProcess.with_volatility(mg.MinorityGame(N=N, P=P, seed=seed), vol=vol)
        paths = process.paths(maturity=1, steps=256, paths=1500, spot=100, seed=seed)
        terms: dict[str, Any] = {"strike": 100, "rate": _RATE, "vol": vol}
        times, prices, discount = paths.times, paths.prices, np.exp(-_RATE * paths.times)
        calls = mg.call_price(spot=prices[:4], maturity=1 - times, **terms) * discount
        counts = (4, 8, 16, 32, 64, 128, 256)

        @cache
        def errors(count: int) -> FloatArray:
            return mg.measure.hedging_error(prices=prices, maturity=1, every=256 // count, **terms)

        def portfolio(count: int, path: int) -> FloatArray:
            every, price = 256 // count, prices[path]
            delta = mg.greeks(spot=price[:-1:every], maturity=1 - times[:-1:every], **terms).delta
            gains = np.repeat(delta, every) * np.diff(price * discount)
            return calls[path, 0] + np.concatenate([[0], np.cumsum(gains)])

        # One axis serves all the hedges, so that the eye can compare their widths.
        span = (-4 * errors(counts[0]).std(), 4 * errors(counts[0]).std())

        def draw(count: int, number: int) -> Frame:
            path, every = number - 1, 256 // count
            values = np.array([calls[path], *(portfolio(n, path) for n in counts)])
            reach = (values.min() - 1, values.max() + 1)
            track = Panel("The call and its hedge on one path", "years", "value", (0, 1), reach)
            held = portfolio(count, path)
            marks = [
                track.line(times, calls[path], key="the call"),
                track.line(times, held, 1, key="shares and cash"),
            ]
            if count <= 16:
                marks.append(
                    track.dots(times[:-1:every], held[:-1:every], 1, size=8, key="a trade")
                )
            peak = np.histogram(errors(count), 70, span, density=True)[0].max()
            title = "Hedging errors on 1,500 paths"
            law = Panel(title, "seller’s profit", "density", span, (0, 1.1 * peak), yticks={})
            histograms = [law.histogram(errors(count), 1, bins=70, key=f"{count} trades")]
            if count != counts[0]:
                histograms.insert(0, law.histogram(errors(counts[0]), -1, bins=70, key="4 trades"))
            return Frame(
                f"The call costs {calls[0, 0]:.2f}. The hedging error has a standard deviation of "
                f"{errors(count).std():.2f}. All values are in today’s money.",
                [marks, histograms],
                [track, law],
            )

        trades = "trades per year"
        controls = [Slider(trades, counts), Choice("path", (1, 2, 3, 4))]
        return Scene(controls, draw(4, 1).panels or [], draw, steps_of("hedge"))

    return Explorable(build, N=N, P=P, vol=vol, seed=seed)
