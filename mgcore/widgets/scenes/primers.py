"""The explorables of the three primers."""

import math
from functools import cache

import numpy as np
from scipy.special import ndtri

import mgcore as mg
from mgcore._support.checks import FloatArray, as_int
from mgcore.widgets.drawing import Panel
from mgcore.widgets.explorable import Choice, Explorable, Frame, Scene, Slider, steps_of

_STEP_COUNTS = (4, 16, 64, 256, 1024)


def _nested_walks(rng: np.random.Generator) -> dict[int, FloatArray]:
    """A coin-tossing walk for each number of steps, in paces. All follow one path.

    Each walk takes a step whenever the next finer one has moved two paces. That is as likely
    to be up as down, whatever came before, so each is a fair walk in its own right.
    """
    tosses = rng.choice([-1, 1], size=40 * _STEP_COUNTS[-1])  # far more than the coarsest needs
    walk, walks = np.concatenate([[0], tosses.cumsum()]), {}
    for n in reversed(_STEP_COUNTS):
        walks[n] = walk[: n + 1]
        coarser = walk[::2] // 2  # after two tosses the walk has moved by 0 or by 2
        walk = coarser[np.concatenate([[True], np.diff(coarser) != 0])]
    return walks


def _end_of_walk(n: int, length: float) -> tuple[Panel, list[str]]:
    """The exact distribution of the end of ``n`` steps, beside the standard normal one."""
    heads = np.arange(n + 1)
    ends = (2 * heads - n) * length
    density = np.array([math.comb(n, k) / 2**n for k in range(n + 1)]) / (2 * length)
    seen = np.abs(ends) <= 3.5  # the other bars are too low to see
    edges = np.append(ends[seen], ends[seen][-1] + 2 * length) - length
    top = max(0.5, 1.15 * density.max())
    panel = Panel("Where all such walks end", "position at time 1", "density", (-4, 4), (0, top))
    x = np.linspace(-4, 4, 81)
    normal = np.exp(-(x**2) / 2) / math.sqrt(2 * math.pi)
    return panel, [
        panel.bars(edges, density[seen], key="the walks"),
        panel.line(x, normal, 1, key="normal, with variance 1"),
    ]


def random_walk(*, seed: int = 1) -> Explorable:
    """A coin-tossing walk turns into a Brownian motion as its steps shrink.

    Parameters
    ----------
    seed
        Chooses the paths. With 0, by chance, the three coarsest walks hide one another.

    Returns
    -------
    Explorable
        The explorable, which a notebook displays.
    """

    def build(seed: int) -> Scene:
        rng = np.random.default_rng(as_int("seed", seed, least=0))
        walks = [_nested_walks(rng) for _ in range(3)]
        farthest = max(np.abs(walk[n]).max() / math.sqrt(n) for walk in walks for n in walk)
        reach = 1.1 * max(2, farthest)
        path = Panel("Three walks", "time", "position", (0, 1), (-reach, reach))
        t = np.linspace(0, 1, 41) ** 2
        path.background.append(path.band(t, -2 * t**0.5, 2 * t**0.5, key="two standard deviations"))

        def draw(n: int, rule: str) -> Frame:
            length = 1 / math.sqrt(n) if rule == "1/√n" else 1 / n
            times, marks = np.linspace(0, 1, n + 1), []
            for colour, walk in zip((0, 2, 3), walks, strict=True):
                marks.append(path.line(times, length * walk[n], colour, key="one walk"))
                if n <= 16:
                    marks.append(path.dots(times, length * walk[n], colour, size=7, key="one walk"))
            ends, law = _end_of_walk(n, length)
            return Frame(
                f"Each walk takes {n:,} steps of length 1/{1 / length:,.0f}. The variance "
                f"of its final position is {n * length**2:.2g}.",
                [marks, law],
                [path, ends],
            )

        controls = [
            Slider("steps n", _STEP_COUNTS, spec=","),
            Choice("step length", ("1/√n", "1/n")),
        ]
        return Scene(controls, [path, _end_of_walk(4, 0.5)[0]], draw, steps_of("random_walk"))

    return Explorable(build, seed=seed)


def _gap(miss: float) -> str:
    """A portfolio's value minus the call's, in words."""
    if abs(miss) < 1e-9:
        return "exactly right"
    return f"{abs(miss):.2f} too {'much' if miss > 0 else 'little'}"


def one_step_hedge() -> Explorable:
    """Copy a call by hand, on a share that goes from 100 to 120 or to 90.

    Returns
    -------
    Explorable
        The explorable, which a notebook displays.
    """
    ends = np.array([120, 90])
    payoffs = np.maximum(ends - 100, 0)
    prices = {90.0: "90", 100.0: "100", 120.0: "120"}

    def build() -> Scene:
        days = {0.0: "today", 1.0: "tomorrow"}
        tree = Panel("The tree", "", "price of the share", (-0.7, 2.3), (79, 131))
        tree.xticks, tree.yticks = days, prices
        tree.background += [
            tree.line([1, 0, 1], [120, 100, 90], -1),
            tree.dots([1, 0, 1], [120, 100, 90], -1, size=9),
        ]
        value = Panel(
            "What each pays tomorrow", "price of the share", "value", (86, 124), (-12, 37)
        )
        value.xticks = prices
        value.background.append(value.dots(ends, payoffs, 1, size=15, hollow=True, key="the call"))

        def draw(shares: float, money: float) -> Frame:
            cash = money - 100 * shares
            worth = shares * ends + cash
            words = [
                tree.text(-0.1, 109, "you put in", 0),
                tree.text(-0.1, 104.5, f"{money:.2f}", 0),
            ]
            for end, payoff, yours in zip(ends, payoffs, worth, strict=True):
                owned = f"portfolio {yours:z.2f}".replace("-", "−")
                words += [
                    tree.text(1.1, end + 5, f"call {payoff}", 1, anchor="start"),
                    tree.text(1.1, end, owned, 0, anchor="start"),
                    tree.text(1.1, end - 5, _gap(yours - payoff), anchor="start"),
                ]
            verdict = "Find the shares and the money that put both dots in their rings."
            if np.allclose(worth, payoffs):
                verdict = "The portfolio copies the call in both cases."
            bank = "borrow" if cash < 0 else "keep cash of"
            portfolio = [
                value.line(ends, worth, key="your portfolio"),
                value.dots(ends, worth, size=9, key="your portfolio"),
            ]
            return Frame(
                f"You put in {money:.2f}, buy shares for {100 * shares:.2f} and {bank} "
                f"{abs(cash):.2f}. {verdict}",
                [words, portfolio],
            )

        controls = [
            Slider("shares Δ", [k / 6 for k in range(7)], spec=".2f"),
            Slider("money put in", [5 * k / 3 for k in range(10)], spec=".2f"),
        ]
        return Scene(controls, [tree, value], draw, steps_of("one_step_hedge"))

    return Explorable(build)


def _cavity_choices(alpha: float, shares: FloatArray) -> FloatArray:
    """The mean choice below which these shares of the agents lie, by (C.6)."""
    z = -ndtri(mg.theory.minority(alpha=alpha).frozen / 2)
    return np.clip(ndtri(shares) / z, -1, 1)


def cavity(*, seed: int = 0) -> Explorable:
    """The cavity solution beside one deal of a finite game, played round by round.

    Parameters
    ----------
    seed
        Chooses the deals of the strategies.

    Returns
    -------
    Explorable
        The explorable, which a notebook displays.
    """
    alphas, critical = (0.2, 0.3, 0.4, 0.5, 0.7, 1, 1.5, 2), mg.theory.critical_alpha()

    def build(seed: int) -> Scene:
        title = "The agents, in order of mean choice"
        order = Panel(title, "share of the agents", "mean choice m", (0, 1), (-1.15, 1.15))
        curve = Panel("Predictability", "α = P/N", "H/N", (0.17, 2.4), (-0.02, 0.62), log="x")
        solved = np.geomspace(critical, 2.4, 40)
        exact = [mg.theory.minority(alpha=alpha).H_per_agent for alpha in solved]
        curve.background += [
            curve.rule(x=critical, label="transition"),
            curve.line(solved, exact, 1, key="cavity solution"),
            curve.line([0.17, critical], [0, 0], 1, dashed=True, key="a crowd, approximate"),
        ]

        @cache
        def played(P: int, alpha: float) -> tuple[float, FloatArray]:
            deal = len(alphas) * seed + alphas.index(alpha)  # games with one seed share agents
            game = mg.MinorityGame(N=round(P / alpha), P=P, gamma=1, seed=deal)
            run = game.play(rounds=1000 * P, burn_in=500 * P, snapshots=200)
            return run.H / run.N, np.sort(np.tanh(run.scores).mean(axis=0))

        def draw(P: int, alpha: float) -> Frame:
            H, choices = played(P, alpha)
            N = len(choices)
            shares, every = (np.arange(N) + 0.5) / N, math.ceil(N / 64)
            shown = slice(every // 2, None, every)
            who = "one agent" if every == 1 else f"one agent in {every}"
            agents = [order.dots(shares[shown], choices[shown], size=6, key=who)]
            theory = "Below the transition an infinite game has zero."
            if alpha > critical:
                x = np.linspace(0, 1, 201)
                agents.append(order.line(x, _cavity_choices(alpha, x), 1, key="cavity solution"))
                theory = (
                    f"The cavity solution is {mg.theory.minority(alpha=alpha).H_per_agent:.3f}."
                )
            games = [
                curve.dots(alphas, [played(P, a)[0] for a in alphas], size=7, key="a played game"),
                curve.dots([alpha], [H], size=15, hollow=True, key="this game"),
            ]
            return Frame(
                f"This game has {N:,} agents and {P} states, and its H/N is {H:.3f}. {theory}",
                [agents, games],
            )

        controls = [Slider("states P", (16, 64, 256)), Slider("α = P/N", alphas)]
        return Scene(controls, [order, curve], draw, steps_of("cavity"))

    return Explorable(build, seed=seed)
