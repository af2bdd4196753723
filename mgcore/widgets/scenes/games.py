"""Explorables of the games themselves."""

import math
import warnings
from functools import cache

import numpy as np
import pandas as pd

import mgcore as mg
from mgcore._support.checks import as_int
from mgcore.widgets.drawing import Panel
from mgcore.widgets.explorable import Choice, Explorable, Frame, Scene, Slider, Step, steps_of
from mgcore.widgets.scenes import ALPHAS
from mgcore.widgets.scenes.price import alpha_to_price

__all__ = ["alpha_to_price", "crowd", "phases"]  # programs import the first from here too

_ALPHA, _GAMMA, _EPSILON = "α = P/N", "learning rate Γ", "cost ε"  # the controls' names
_CROWDED, _CALM = 0.06, 0.5  # the two values of alpha that the steps of `crowd` compare
_QUANTITIES = {"volatility": ("sigma2", "σ²/N"), "predictability": ("H", "H/N")}


def crowd(*, P: int = 16, gamma: float = 1.0, seed: int = 0) -> Explorable:
    """The minority game round by round, from scores of zero.

    Parameters
    ----------
    P
        The number of states. The panels show ``2 * P`` rounds at a time.
    gamma
        The learning rate.
    seed
        Fixes the strategies and the play.

    Returns
    -------
    Explorable
        The explorable, which a notebook displays.
    """
    return Explorable(_crowd, P=P, gamma=gamma, seed=seed)


def _crowd(P: int, gamma: float, seed: int) -> Scene:
    P = as_int("P", P)
    page = 2 * P  # more rounds than states, so some state must return on the first page
    last = 5 * page

    @cache
    def played(alpha: float) -> mg.Run:
        N = 2 * int(P / alpha / 2) + 1  # odd, so that there is always a minority
        return mg.MinorityGame(N=N, P=P, gamma=gamma, seed=seed).play(rounds=last, burn_in=0)

    rounds = [*range(1, page), *range(page, last + 1, page)]
    controls = [Slider(_ALPHA, (_CROWDED, 0.12, 0.25, _CALM, 1, 2)), Slider("round", rounds)]
    return Scene(
        controls,
        _round_panels(played(_CROWDED), 1, page),
        lambda alpha, now: _round_frame(played(alpha), now, page),
        _crowd_steps(played(_CROWDED), played(_CALM), page),
    )


def _round_panels(run: mg.Run, first: int, last: int) -> list[Panel]:
    """The axes for the rounds from ``first`` to ``last``: one for the bids, one for the states."""
    usual = 2 * math.sqrt(run.N)
    top = 1.1 * max(np.abs(run.bids).max(), usual)
    span = (first - 0.7, last + 0.15 * (last - first + 1))  # with room for the last bid's label
    bids = Panel(f"The bids of {run.N} agents", "round", "total bid B", span, (-top, top))
    bids.background.append(bids.band(span, -usual, usual, key="95% of coin tossers’ bids"))
    states = Panel("The news in each round", "round", "state μ", span, (0.3, run.P + 0.7))
    return [bids, states]


def _round_frame(run: mg.Run, now: int, page: int) -> Frame:
    """The page that holds the round ``now``, up to that round. Rounds and states count from 1."""
    first = max(now - page, 0) + 1
    bids, states = panels = _round_panels(run, first, first + page - 1)
    state_of = dict(enumerate(run.states[:now] + 1, start=1))
    state, bid = state_of[now], run.bids[now - 1]
    visits = [t for t in state_of if state_of[t] == state]

    bars, dots = [], [states.shade(y=(state - 0.5, state + 0.5), colour=1)]
    for t in range(first, now + 1):
        colour, key = (1, "this round’s state") if t in visits else (0, "other states")
        bars.append(bids.bars([t - 0.4, t + 0.4], [run.bids[t - 1]], colour, base=0, key=key))
        dots.append(states.dots([t], [state_of[t]], colour, size=8, key=key))
    bars.append(bids.text(now + 0.7, bid, _signed(bid), 1, anchor="start"))

    if len(visits) == 1:
        before = "for the first time"
    else:
        before = f"again, after a bid of {_signed(run.bids[visits[-2] - 1])} last time"
    readout = (
        f"Round {now} has state {state} {before}. {(run.N + bid) // 2} of the {run.N} agents "
        f"buy, so B = {_signed(bid)} and the {'sellers' if bid > 0 else 'buyers'} win."
    )
    return Frame(readout, [bars, dots], panels)


def _crowd_steps(crowded: mg.Run, calm: mg.Run, page: int) -> list[Step]:
    """Follow the state whose return brings the largest bid of the first page."""
    states, bids = crowded.states[:page], crowded.bids[:page]
    returns = [k for k in range(page) if states[k] in states[:k]]
    state = states[max(returns, key=lambda k: abs(bids[k]))]
    visits = np.flatnonzero(states == state)
    signed, rounds = list(map(_signed, bids[visits])), visits + 1
    steps = steps_of(
        "crowd",
        state=state + 1,
        agents=(crowded.N, calm.N),
        winners="sell" if bids[visits[0]] > 0 else "buy",
        bids=(*signed[:2], ", ".join(signed)),
        first=rounds[0],
        second=rounds[1],
        last=rounds[-1],
        end=len(calm.bids),
    )
    if len(visits) == 2:
        del steps[2]  # it would show the same round as the step before it
    return steps


def _signed(bid: int) -> str:
    return f"{bid:+d}".replace("-", "−")


def phases(*, P: int = 32, L: int = 1000, seed: int = 0) -> Explorable:
    """The phase diagrams of both games, as alpha, gamma and epsilon vary.

    Parameters
    ----------
    P
        The number of states in the minority game.
    L
        The size of the grand canonical game: states times speculators.
    seed
        Fixes the deals of the strategies.

    Returns
    -------
    Explorable
        The explorable, which a notebook displays.
    """
    return Explorable(_phases, P=P, L=L, seed=seed)


def _phases(P: int, L: int, seed: int) -> Scene:
    @cache
    def minority(gamma: float) -> pd.DataFrame:
        return mg.minority_curve(P=P, gamma=gamma, seed=seed, alphas=ALPHAS, samples=16).table

    @cache
    def grand(gamma: float, epsilon: float) -> pd.DataFrame:
        curve = mg.grand_canonical_curve(L=L, epsilon=epsilon, gamma=gamma, seed=seed, samples=16)
        return curve.table

    def draw(alpha: float, gamma: float, epsilon: float, shown: str) -> Frame:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", mg.NotSettledWarning)  # the readout says so
            tables = minority(gamma), grand(gamma, epsilon)
            references = minority(1), grand(1, 0.1)
        panels = _phase_panels(P, L, shown)
        column, symbol = _QUANTITIES[shown]
        marks, sentences = [], []
        names, keys = ("minority", "grand canonical"), ("Γ = 1", "Γ = 1 and ε = 0.1")
        for panel, table, reference, name, settings in zip(
            panels, tables, references, names, keys, strict=True
        ):
            value, error = table[column] / table.N, table[f"{column}_err"] / table.N
            row = np.log(table.alpha / alpha).abs().idxmin()
            marks.append(
                [
                    panel.line(reference.alpha, reference[column] / reference.N, -1, key=settings),
                    panel.dots(table.alpha, value, error=error, key="your settings"),
                    panel.dots([table.alpha[row]], [value[row]], 1, size=10, key="your α"),
                ]
            )
            drifting = "" if table.settled[row] else ", and is still drifting"
            sentences.append(
                f"At α = {table.alpha[row]:.2f} the {name} game has "
                f"{symbol} = {value[row]:.3f}{drifting}."
            )
        return Frame(" ".join(sentences), marks, panels)

    controls = [
        Slider(_ALPHA, ALPHAS),
        Choice(_GAMMA, (0.3, 1, math.inf), start=1),
        Choice(_EPSILON, (-0.1, 0.03, 0.1), start=2),
        Choice("show", tuple(_QUANTITIES)),
    ]
    return Scene(controls, _phase_panels(P, L, "volatility"), draw, steps_of("phases"))


def _phase_panels(P: int, L: int, shown: str) -> list[Panel]:
    """The axes of both games. The predictability reaches zero, so its axis is not logarithmic."""
    label = f"{shown} {_QUANTITIES[shown][1]}"
    if shown == "volatility":
        log, minority_limits, grand_limits = "xy", (0.08, 15.0), (0.005, 3.0)
    else:
        log, minority_limits, grand_limits = "x", (-0.03, 0.4), (-0.05, 0.7)
    minority = Panel(f"Minority game, P = {P}", _ALPHA, label, (0.04, 2.5), minority_limits, log)
    minority.background.append(minority.rule(x=mg.theory.critical_alpha(), label="transition"))
    grand = Panel(f"Grand canonical game, L = {L}", _ALPHA, label, (0.01, 1), grand_limits, log)
    without_cost = 1 / (1 + mg.theory.critical_ns())
    grand.background.append(grand.rule(x=without_cost, label="transition if ε = 0"))
    return [minority, grand]
