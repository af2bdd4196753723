"""What stands for the live market in the PDF, and on the site for a reader without scripts."""

import numpy as np

import mgcore as mg
from mgcore.paper.calibration.inversion import VolatilityMap
from mgcore.paper.calibration.steps import PAPER_FLOOR
from mgcore.widgets.drawing import Panel, render
from mgcore.widgets.explorable import steps_of
from mgcore.widgets.live import crowd_curve, still_of
from mgcore.widgets.scenes import COLOURS


def market_still(w: float = 0.2) -> str:
    """The price at each step, and below them the curves with a dot for each step.

    What the live market has in its fold is marked "more", and shown only if that starts open.
    """
    curve = mg.minority_curve()
    table = curve.table.query("alpha <= 4")
    maps = {name: VolatilityMap.of(curve, PAPER_FLOOR, name) for name in COLOURS}
    floor, depth = PAPER_FLOOR * maps["paper"].w / w, maps["game"].w * w / maps["paper"].w
    span, reach = (0.04, 5), 400 * floor
    tape = Panel("The price", "round", "log price (%)", (0, 128), (-reach, reach))
    variance = Panel(
        "Its variance per year", "α = P/N", "ν", span, (floor**2 / 2, 70 * floor**2), "xy"
    )
    formulas = Panel("Three formulas for ν", "α = P/N", "times the floor", span, (0.3, 700), "xy")
    swings = Panel("Swings per trader", "α = P/N", "σ²/N", span, (0.08, 10), "xy")

    figures, dots = [], []
    for step in steps_of("mg"):
        P, alpha = int(table.P[0]), step.settings["alpha"]
        run = mg.MinorityGame(N=round(P / alpha), P=P).play()
        returns = run.bids / (run.N * depth)
        vol = np.sqrt(P * returns.var())
        path = 100 * np.cumsum(returns[:129])
        picture = render(tape, [tape.line(np.arange(129), path - (path.max() + path.min()) / 2)])
        numbers = f"α = {alpha:g}, {run.N} traders, volatility {vol:.0%}, ν\xa0=\xa0{vol**2:.3f}."
        figures.append(still_of(step, picture, numbers))
        dots.append((alpha, (vol / floor) ** 2, run.sigma2 / run.N))

    alphas, measured, per_agent = np.transpose(dots)
    overall = {name: (m.vol(table.alpha) / m.floor) ** 2 for name, m in maps.items()}
    story = [
        variance.line(table.alpha, floor**2 * overall["game"], key="mean of many markets"),
        variance.rule(x=maps["game"].calmest, key="calmest point"),
        variance.dots(alphas, floor**2 * measured, -1, size=10, key="the three prices"),
    ]
    lines = [formulas.line(table.alpha, overall[name], COLOURS[name], key=name) for name in maps]
    lines.append(formulas.dots(alphas, measured, -1, size=10, key="the three prices"))
    crowded, approximate = np.transpose([point for point in crowd_curve(1) if point[0] > span[0]])
    sparse = np.geomspace(mg.theory.critical_alpha(), 4, 30)
    exact = [mg.theory.minority(alpha=alpha).sigma2_per_agent for alpha in sparse]
    bids = [
        swings.line(table.alpha, table.sigma2 / table.N, 3, key="mean of many games"),
        swings.line(sparse, exact, -1, key="exact"),
        swings.line(crowded, approximate, -1, dashed=True, key="approximate"),
        swings.rule(y=1, label="coin tossers", at=1),
        swings.dots(alphas, per_agent, -1, size=10, key="the three markets"),
    ]
    return (
        f'<div class="figures">{"".join(figures)}</div>'
        f'<div class="panels alone">{render(variance, story)}</div>'
        f'<div class="panels more">{render(formulas, lines)}{render(swings, bids)}</div>'
    )
