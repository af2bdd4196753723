"""The games that run in the reader's browser, with no kernel. Their JavaScript is beside this."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from html import escape
from typing import Any

import numpy as np
from IPython.display import HTML

import mgcore as mg
from mgcore._support.checks import FloatArray, as_float, one_of
from mgcore._support.environment import building_site
from mgcore.paper.calibration.inversion import VolatilityMap
from mgcore.paper.calibration.steps import PAPER_FLOOR
from mgcore.paper.price import VARIANCES
from mgcore.widgets.drawing import Panel, render
from mgcore.widgets.explorable import asset, steps_of
from mgcore.widgets.scene import Step

_COSTS = (-0.1, 0.02, 0.1, 0.5)
_LEARNING_RATES = ("0.1", "0.3", "1", "10", "Infinity")  # as JavaScript writes them
#: The calmest alpha of the book's curve, for a notebook, in which no curve is played.
_CALMEST = 0.42


def live_market(*, w: float = 0.2, variance: str = "paper", unfolded: bool = False) -> HTML:
    """A market that plays in the page: alpha, the price of equation (2.1), and its variance.

    The variance is measured from the price that is drawn, so it is the one called ``"game"``.
    A fold holds the rules, the traders, a call and the other two variances. In a notebook the
    browser measures the curves itself, so the kernel plays no game. The website comes with the
    book's own curve.

    Parameters
    ----------
    w
        Depth of the market per agent in the paper's formula (2.2). It sets the floor: the
        volatility at the calmest point, about 10% by default. The price and the other two
        variances get the depths that give the default game the same floor, as in
        :func:`mgcore.market_depth`, and keep them when the reader changes the learning rate.
    variance
        The formula whose call the fold shows beside the true one: ``"paper"``, ``"full"`` or
        ``"game"``. See :func:`mgcore.nu`.
    unfolded
        Whether the fold starts open.

    Returns
    -------
    HTML
        The game, which a notebook displays.
    """
    w = as_float("w", w, least=1e-3, most=1e3)
    one_of("variance", variance, VARIANCES)
    data: dict[str, Any] = {
        "w": w,
        "meeting": _CALMEST,
        "exact": _exact_curves(),
        "crowds": {gamma: crowd_curve(float(gamma)) for gamma in _LEARNING_RATES},
        "critical": mg.theory.critical_alpha(),
        "steps": {kind: list(map(asdict, steps_of(kind))) for kind in ("mg", "gcmg")},
    }
    if building_site():
        data["book"] = _book_curve(mg.minority_curve())
        data["meeting"] = data["book"]["calmest"][0]
    steps = "".join(
        f'<button type="button" data-step="{k}">{escape(step.label)}</button>'
        f"<span>{escape(step.text)}</span>"
        for k, step in enumerate(steps_of("mg"))
    )
    controls = f'<div class="steps"><b>Try it.</b>{steps}</div>{asset("live/market.html")}'
    attributes = f'data-live-game data-variance="{variance}"'
    if unfolded:
        attributes += " data-unfolded"
        controls = controls.replace("<details", "<details open", 1)
    return _page(attributes, controls, "", ("game", "measure", "charts", "market"), data)


def play_yourself() -> HTML:
    """Thirty rounds against a crowded game, and thirty against a sparse one.

    Returns
    -------
    HTML
        The game, which a notebook displays.
    """
    winners = ["sell, sell", "sell, buy", "buy, sell", "buy, buy"]
    figures = []
    for N, step in zip((31, 5), steps_of("duel"), strict=True):
        wins = _wins_of_buying(N, pattern=N == 5)
        panel = Panel(
            "How often buying wins", "last two winners", "percent", (-0.6, 3.6), (0, 100),
            xticks=dict(enumerate(winners)),
        )  # fmt: skip
        marks = [panel.bars([mu - 0.3, mu + 0.3], [100 * wins[mu]]) for mu in range(4)]
        marks.append(panel.rule(y=50, key="a coin"))
        figures.append(still_of(step, render(panel, marks), f"{N} traders."))
    still = f'<div class="figures">{"".join(figures)}</div>'
    return _page("data-play-yourself", asset("live/duel.html"), still, ("game", "duel"), {})


def _wins_of_buying(N: int, *, pattern: bool) -> FloatArray:
    """How often buying wins in each of four states, in a deal that ``duel.js`` would accept."""
    seed = 0
    while True:
        run = mg.MinorityGame(N=N, P=4, seed=seed).play(rounds=4000)
        wins = np.array([np.mean(run.bids[run.states == mu] < 0) for mu in range(4)])
        even, strong = 0.35 < wins.mean() < 0.65, np.maximum(wins, 1 - wins).mean() > 0.75
        if even and (strong or not pattern):
            return wins
        seed += 1


def _exact_curves() -> dict[str, list[list[float]]]:
    """Pairs of alpha and sigma^2/N: for the minority game, and for each cost of the other."""
    alphas = np.geomspace(mg.theory.critical_alpha(), 4, 30)
    lines = {"mg": [(a, mg.theory.minority(alpha=a).sigma2_per_agent) for a in alphas]}
    for cost in _COSTS:
        solved = [
            (ns, mg.theory.grand_canonical(ns=ns, epsilon=cost)) for ns in np.geomspace(4, 0.11, 20)
        ]
        lines[str(cost)] = [(1 / (1 + ns), s.sigma2_per_state / (1 + ns)) for ns, s in solved]
    return {name: np.round(line, 4).tolist() for name, line in lines.items()}


def crowd_curve(gamma: float) -> list[list[float]]:
    """Pairs of alpha and the approximate sigma^2/N of the minority game, below its transition."""
    alphas = np.geomspace(0.0125, mg.theory.critical_alpha(), 24)
    line = [(a, mg.theory.minority(alpha=a, gamma=gamma).sigma2_per_agent) for a in alphas]
    return np.round(line, 4).tolist()


def _book_curve(curve: mg.Curve) -> dict[str, Any]:
    """The default curve and its calmest point, in the form of a survey by the browser."""
    table, pinned = curve.table, VolatilityMap.of(curve, PAPER_FLOOR, "game")
    # The game's variance is alpha * (sigma^2/N) / w^2, and at the calmest point it is floor^2.
    calmest = [pinned.calmest, (pinned.w * pinned.floor) ** 2 / pinned.calmest]
    points = np.column_stack([table.alpha, table.sigma2 / table.N]).tolist()
    deals = curve.samples.shape[1]
    return {"P": int(table.P[0]), "gamma": 1, "points": points, "calmest": calmest, "deals": deals}


def still_of(step: Step, picture: str, numbers: str) -> str:
    """A step as it is printed, with a picture and a line of numbers."""
    return (
        f"<div><div><b>{escape(step.label)}.</b> {escape(step.text)}</div>"
        f'<div class="panels">{picture}</div><small>{escape(numbers)}</small></div>'
    )


def _page(attributes: str, controls: str, still: str, scripts: Sequence[str], data: dict) -> HTML:
    style = asset("explorable.css") + asset("live/live.css")
    code = "".join(asset(f"live/{name}.js") for name in scripts)
    start = f"start(document.currentScript.parentElement,{json.dumps(data)})"
    return HTML(
        f'<div class="mg-live" {attributes}><style>{style}</style>'
        f'<div class="controls">{controls}</div><div class="still">{still}'
        "<p>On the website and in Jupyter, this game plays live.</p></div>"
        f"<script>{{{code}{start}}}</script></div>"
    )
